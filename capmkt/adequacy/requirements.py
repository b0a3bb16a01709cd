"""Reserve margin, import objectives, zonal limits, and a demand curve from marginal reliability."""

from typing import NamedTuple

import attrs
import numpy as np

from capmkt.adequacy.convolution import Availability, largest_within
from capmkt.adequacy.records import LoadArea
from capmkt.adequacy.system import System

ZONAL_ALLOWANCE = 1.05
"""A zone's limit binds where it has raised the system's loss of load by this factor: 0.105 days for 0.1."""
_TWO_AREA_POINTS = 5000


class Requirement(NamedTuple):
    scale: float
    """The multiple of the load at which the fleet just meets the criterion."""
    peak_load_mw: float
    counted_mw: float
    """Installed capacity, with wind and solar at the firm MW that they are worth."""
    pool_eford: float

    @property
    def irm(self) -> float:
        return self.counted_mw / (self.scale * self.peak_load_mw) - 1

    @property
    def fpr(self) -> float:
        return (1 + self.irm) * (1 - self.pool_eford)

    @property
    def icr_mw(self) -> float:
        return self.counted_mw / self.scale


def requirement(system: System, days: float) -> Requirement | None:
    """The requirement at this criterion, or None if the fleet could carry no load at all, or any load, within it."""
    scale = system.scale_at(days)
    if scale < 1e-6 or len(system.weather.days) <= days * len(system.weather.years):
        return None
    worth = max(0, -system.spare_at(days, system.weather.load * scale)) if system.variable.any() else 0
    installed = system.available.installed
    return Requirement(
        scale, system.weather.peak, installed + worth, system.outage_rate * installed / (installed + worth)
    )


def split(system: System, area: LoadArea) -> tuple[System, System]:
    """The area, and the rest."""
    weather = system.weather
    own = weather.columns[area.load_column] if area.load_column else weather.load * float(area.load_share or 0)
    inside = attrs.evolve(weather, load=own, taken_off=weather.taken_off * 0)
    return (
        System(tuple(unit for unit in system.units if unit.area == area.area), inside),
        System(
            tuple(unit for unit in system.units if unit.area != area.area),
            attrs.evolve(weather, load=weather.load - own),
        ),
    )


def ceto(area: System, days: float) -> float:
    """The firm imports that the area needs, if the rest can always supply them."""
    return -area.spare_at(days, area.net_load())


def least_capacity(short: System, rest: System, limit: float, needed: Requirement) -> float:
    """The fewest installed MW that `short` can hold behind its import limit, the rest holding what it gives up.

    The system stands at its criterion. Load is lost if the whole is short, or if `short` is after all its imports.
    """
    scale, weather = needed.scale, short.weather
    own, whole = short.net_load(scale), short.net_load(scale) + rest.net_load(scale)
    peaks = np.maximum.reduceat(whole, weather.days)
    own_peaks = np.maximum.reduceat(own, weather.days)
    coarse = short.available
    if len(coarse.chances) > _TWO_AREA_POINTS:
        coarse = Availability(*short.firm, step=coarse.step * np.ceil(len(coarse.chances) / _TWO_AREA_POINTS))
    levels = coarse.levels
    # For each day and each level of its own, from the highest: the chance of no lower level, with the whole system short.
    joint = np.array(
        [np.append(0, (coarse.chances * rest.available.loss_chance(peak - levels)).cumsum()) for peak in peaks]
    )
    held = np.append(0, coarse.chances.cumsum())

    def lole(moved: float) -> float:
        enough = np.searchsorted(-levels, -(own_peaks + moved - limit * scale), side="right")
        return float((joint[np.arange(len(peaks)), enough] + held[-1] - held[enough]).sum())

    bound = short.available.installed + rest.available.installed + (limit + weather.peak + 1) * scale
    moved = largest_within(lole, ZONAL_ALLOWANCE * float(joint[:, -1].sum()) + 1e-12, -bound, bound)
    return max(0.0, short.available.installed - moved / (1 - short.outage_rate or 1)) / scale


def demand_curve(system: System, needed: Requirement, net_cone: float, cap: float) -> list[tuple[float, float]]:
    """Installed MW and price. A firm MW cuts unserved energy by the hours of loss; at the ICR that is worth Net CONE."""
    load = system.net_load(needed.scale)
    at_requirement, bound = system.lole_hours(load), needed.counted_mw

    def added(multiple: float) -> float:
        return -largest_within(lambda mw: system.lole_hours(load + mw), multiple * at_requirement, -bound, bound)

    multiples = sorted(
        {cap, *(m for m in (3, 2.5, 2, 1.6, 1.3, 1, 0.8, 0.6, 0.45, 0.3, 0.2, 0.1, 0.05, 0.02) if m < cap)},
        reverse=True,
    )
    points = [(0.0 if multiple == 1 else added(multiple), multiple * net_cone) for multiple in multiples]
    return [
        (needed.icr_mw + mw / needed.scale / (1 - needed.pool_eford), price)
        for mw, price in (*points, (added(0.005), 0.0))
    ]
