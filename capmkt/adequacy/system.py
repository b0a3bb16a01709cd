"""A fleet and its weather years, and their loss of load."""

import hashlib
from collections.abc import Mapping

import attrs
import numpy as np

from capmkt.adequacy.convolution import Availability, largest_within
from capmkt.adequacy.records import GeneratingUnit
from capmkt.core.cache import cached
from capmkt.core.vector import Array


@attrs.frozen(eq=False)
class Weather:
    load: Array
    taken_off: Array
    """Wind and solar output that belongs to no unit."""
    columns: Mapping[str, Array]
    days: Array
    """The first hour of each day, and in `years` of each year."""
    years: Array

    def digest(self) -> str:
        arrays = (self.load, self.taken_off, *self.columns.values(), self.days, self.years)
        return hashlib.sha256(b"".join(array.astype("<f8").tobytes() for array in arrays)).hexdigest()

    @property
    def peak(self) -> float:
        """The 50/50 peak: the median of the years' own."""
        return float(np.median(np.maximum.reduceat(self.load, self.years)))


@attrs.frozen(eq=False, slots=False)
class System:
    """Here storage is a unit that never runs out; only the simulation holds it to its energy."""

    units: tuple[GeneratingUnit, ...]
    weather: Weather

    @property
    @cached
    def firm(self) -> tuple[Array, Array]:
        """The capacity and outage rate of each unit that has no profile."""
        own = [unit for unit in self.units if not unit.profile]
        return np.array([float(u.capacity_mw) for u in own]), np.array([float(u.forced_outage_rate or 0) for u in own])

    @property
    @cached
    def available(self) -> Availability:
        return Availability(*self.firm)

    @property
    @cached
    def variable(self) -> Array:
        """Hourly output of the units that have a profile, less their mean outage, and what belongs to no unit."""
        sizes: dict[str, float] = {}
        for unit in (each for each in self.units if each.profile):
            sizes[unit.profile] = sizes.get(unit.profile, 0) + float(
                unit.capacity_mw * (1 - (unit.forced_outage_rate or 0))
            )
        return np.asarray(self.weather.taken_off + sum(mw * self.weather.columns[name] for name, mw in sizes.items()))

    @property
    def outage_rate(self) -> float:
        capacities, rates = self.firm
        return float(capacities @ rates / capacities.sum()) if capacities.any() else 0.0

    def net_load(self, scale: float = 1) -> Array:
        return np.asarray(self.weather.load * scale - self.variable)

    def lole_hours(self, net_load: Array) -> float:
        return float(self.available.loss_chance(net_load).sum() / len(self.weather.years))

    def lole_days(self, net_load: Array) -> float:
        """The expected days of lost load in a year, judged at each day's peak of net load."""
        return self.lole_hours(np.maximum.reduceat(net_load, self.weather.days))

    def eue_mwh(self, net_load: Array) -> float:
        return float(self.available.unserved(net_load).sum() / len(self.weather.years))

    def scale_at(self, days: float) -> float:
        """The multiple of the load that the fleet carries with this loss of load."""
        most = 10 * (self.available.installed + float(self.variable.max())) / self.weather.peak
        return largest_within(lambda scale: self.lole_days(self.net_load(scale)), days, 0, most)

    def spare_at(self, days: float, load: Array) -> float:
        """The firm MW that could be taken away, or if negative must be added, to give this loss of load."""
        peaks = np.maximum.reduceat(load, self.weather.days)
        bound = self.available.installed + float(np.abs(load).max())
        return largest_within(lambda mw: self.lole_hours(peaks + mw), days, -bound, bound)
