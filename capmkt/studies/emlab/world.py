"""One drawn future of demand and fuel prices, and what an agent expects of it."""

from typing import NamedTuple

import numpy as np

from capmkt.core.vector import Array
from capmkt.studies.emlab.settings import Settings


class Conditions(NamedTuple):
    """The load and fuel prices of one year, real or expected. `fuel` is by technology, in €/MWh of heat."""

    year: int
    load: Array
    fuel: Array


def extrapolated(history: Array, years: int) -> Array:
    """Each column's geometric trend, by least squares, this long after its last row."""
    logs, times = np.log(history), np.arange(len(history)) - (len(history) - 1) / 2
    slope = times @ logs / (times @ times or 1)
    return np.asarray(np.exp(logs.mean(axis=0) + slope * (times[-1] + years)))


def _growth(given: Settings, random: np.random.Generator) -> Array:
    least, likeliest, most = given.demand.growth
    rates = random.triangular(least, likeliest, most, given.years) if least < most else np.full(given.years, least)
    if given.demand_shock:
        shock, since = given.shock, np.arange(given.years) - given.shock.year
        mean = np.select([since == 0, (since > 0) & (since < shock.flat_years)], [-shock.drop, 0], shock.growth)
        rates += mean - (least + likeliest + most) / 3
    rates[0] = 0
    return np.cumprod(1 + rates)


class World:
    """Every scenario meets the same world in the same run."""

    def __init__(self, given: Settings, run: int) -> None:
        random, self.given = np.random.default_rng([given.seed, run]), given
        columns = [_growth(given, random)]
        for fuel in given.fuels.values():
            distance = np.append(0, fuel.swing * random.triangular(-1, 0, 1, given.years - 1))
            for year in range(1, given.years):
                distance[year] += fuel.memory * distance[year - 1]
            columns.append(3.6 * np.interp(range(given.years), given.milestones, fuel.trend) * np.exp(distance))
        self.paths = np.array(columns).T
        places: dict[str | None, int] = {name: at for at, name in enumerate(given.fuels, 1)}
        self._burns = [places.get(kind.fuel, -1) for kind in given.technologies.values()]
        self._load = np.array(given.demand.load_mw)

    def _conditions(self, year: int, row: Array) -> Conditions:
        return Conditions(year, row[0] * self._load, np.append(row, 0)[self._burns])

    def real(self, year: int) -> Conditions:
        return self._conditions(year, self.paths[year])

    def expected(self, now: int, year: int, years_back: int) -> Conditions:
        return self._conditions(year, extrapolated(self.paths[max(0, now + 1 - years_back) : now + 1], year - now))
