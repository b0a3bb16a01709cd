"""Merit-order dispatch."""

from typing import NamedTuple

import numpy as np

from capmkt.adequacy.convolution import largest_within
from capmkt.core.ties import exceeds
from capmkt.core.vector import Array

_WATT = 1e-6
"""In MW. Load is above a level only if it is more than this above it."""


class Dispatch(NamedTuple):
    """The price and the unserved load in each period, and each plant's output in each period."""

    price: Array
    output: Array
    unserved: Array


def merit_order(load: Array, available: Array, costs: Array, cap: float) -> Dispatch:
    """The dearest plant that runs sets the price, or in a shortage the cap. `available` is by plant and period."""
    order = np.argsort(costs, kind="stable")
    offered = np.where(exceeds(costs[order, None], cap), 0, available[order])
    reached = offered.cumsum(axis=0)
    output = np.empty_like(offered)
    output[order] = np.clip(load - reached + offered, 0, offered)
    price = np.append(costs[order], cap)[(reached < load - _WATT).sum(axis=0)]
    short = load - offered.sum(axis=0)
    return Dispatch(price, output, np.where(short > _WATT, short, 0))


def marginal_prices(load: Array, available: Array, costs: Array, cap: float) -> Array:
    """The prices of `merit_order`, without the work of finding each plant's output."""
    order = np.argsort(costs, kind="stable")
    marginal = (available[order].cumsum(axis=0) < load - _WATT).sum(axis=0)
    return np.asarray(np.minimum(cap, np.append(costs[order], cap)[marginal]))


class LoadDurations:
    """Years of hourly load, sorted once, so that a merit order of a few steady steps costs a search and not a pass."""

    def __init__(self, years: list[Array], hours: Array) -> None:
        """`hours` is what one value of each year stands for."""
        self._span = 2 * max(0, *(float(year.max()) for year in years)) + 1
        self._shifts = self._span * np.arange(len(years))[:, None]
        ordered = [np.sort(np.maximum(year, 0)) for year in years]
        self._keys = np.concatenate([year + shift for year, shift in zip(ordered, self._shifts, strict=True)])
        self._sums = np.append(0, np.concatenate(ordered).cumsum())
        self._ends, self._hours = np.cumsum([len(year) for year in years])[:, None], hours[:, None]

    def _first_above(self, levels: Array) -> Array:
        keys = np.clip(levels, 0, self._span / 2) + _WATT + self._shifts
        return np.asarray(np.searchsorted(self._keys, keys, "right"))

    def hours_above(self, levels: Array) -> Array:
        """The hours in which load is above each level, by year and level."""
        return np.asarray((self._ends - self._first_above(levels)) * self._hours)

    def energy_above(self, levels: Array) -> Array:
        first = self._first_above(levels)
        return np.asarray((self._sums[self._ends] - self._sums[first] - (self._ends - first) * levels) * self._hours)

    def level_exceeded(self, hours: float) -> float:
        """The least MW that load is above for no more than these hours in the mean year."""
        return -largest_within(
            lambda less: float(self.hours_above(np.array([-less])).mean()), hours, -self._span / 2, 0
        )

    def rents(self, available: Array, costs: Array, cap: float) -> Array:
        """What an available MW of each step earns over its cost, by year and step. `costs` rise, and are under the cap."""
        gains = self.hours_above(available.cumsum()) * np.diff(costs, append=cap)
        return np.asarray(gains[:, ::-1].cumsum(axis=1)[:, ::-1])


def sloped_order(load: Array, starts: Array, slopes: Array, widths: Array) -> Array:
    """What each step gives when its cost rises from `starts` along `slopes`. Arrays are by step and case, and `load` by case."""
    edges = np.concatenate([starts, starts + slopes * widths])
    given = np.zeros_like(edges)
    for start, slope, width in zip(starts, slopes, widths, strict=True):
        given += np.clip((edges - start) / slope, 0, width)
    under = given <= load
    low, low_given = np.where(under, edges, -np.inf).max(axis=0), np.where(under, given, 0).max(axis=0)
    rising = ((starts <= low) & (low < edges[len(starts) :])) / slopes
    cost = low + (load - low_given) / np.maximum(rising.sum(axis=0), 1e-12)
    # Where no step is rising, a remainder in the last bits must not carry the cost past the next edge.
    cost = np.minimum(cost, np.where(under, np.inf, edges).min(axis=0))
    return np.asarray(np.clip((cost - starts) / slopes, 0, widths))
