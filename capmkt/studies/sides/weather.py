"""Weather years, and the net load that they give in each year of a run."""

from typing import NamedTuple

import attrs
import numpy as np

from capmkt.adequacy.system import Weather
from capmkt.core.cache import cached
from capmkt.core.vector import Array
from capmkt.studies.dispatch import LoadDurations
from capmkt.studies.sides.settings import Settings, Synthetic

HOURS = 8760
_DAYS = 365


def _drifting(random: np.random.Generator, days: int, memory: float) -> Array:
    """A standard normal figure for each hour, of which each day keeps `memory` of the last."""
    daily = random.standard_normal(days + 1)
    for day in range(days):
        daily[day + 1] = memory * daily[day] + np.sqrt(1 - memory**2) * daily[day + 1]
    return np.asarray(np.interp(np.arange(days * 24) / 24, np.arange(days + 1), daily))


def synthetic(given: Synthetic, seed: int) -> Weather:
    """Electric heating below 15 °C on a working week, and wind that is stronger in winter and weaker in a cold spell."""
    random, hour = np.random.default_rng(seed), np.arange(given.years * HOURS)
    winter = np.cos(2 * np.pi * (hour / 24 - 20) / _DAYS)
    warmth, gusts = (_drifting(random, given.years * _DAYS, memory) for memory in (0.85, 0.6))
    heating = np.maximum(0, 15 - (12.5 - 8 * winter + 3 * warmth))
    daytime = np.interp(hour % 24, [0, 4, 8, 12, 16, 19, 24], [-2, -8, 3, 6, 2, 6, -2])
    shape = daytime - 6 * (hour // 24 % 7 >= 5) + 2.1 * heating
    shape -= shape.mean()
    load = (
        given.mean_load_mw
        + shape * (given.three_hour_load_mw - given.mean_load_mw) / np.sort(shape)[-3 * given.years - 1]
    )
    wind = 1 / (1 + np.exp(1.5 - 0.4 * winter - 0.9 * gusts - 0.2 * warmth))
    columns = {"wind_cf": np.minimum(1, wind * given.mean_wind / wind.mean())}
    return Weather(np.maximum(0, load), np.zeros(len(hour)), columns, hour[::24], hour[::HOURS])


class Year(NamedTuple):
    wind_mw: float
    gross: float
    """The load's multiple of the weather years'."""
    net: LoadDurations


@attrs.frozen(eq=False, slots=False)
class Future:
    """What the investor knows: each year's demand and wind farms, and the chances of the weather."""

    given: Settings
    weather: Weather

    @property
    @cached
    def hours(self) -> Array:
        """What a value of each weather year stands for: an hour, unless the year is far from whole."""
        counts = np.diff(self.weather.years, append=len(self.weather.load))
        return np.where(abs(counts / HOURS - 1) < 0.01, 1, HOURS / counts)

    @property
    @cached
    def _wind(self) -> Array:
        return np.asarray(
            np.clip(self.given.wind_scale * self.weather.columns["wind_cf"] + self.given.wind_shift, 0, 1)
        )

    def durations(self, gross: float, wind_mw: float) -> LoadDurations:
        net = gross * self.weather.load - self.weather.taken_off - wind_mw * self._wind
        return LoadDurations(np.split(net, self.weather.years[1:]), self.hours)

    @property
    @cached
    def years(self) -> list[Year]:
        """Demand goes on growing after the last year, and wind stops."""
        given, numbers = self.given, np.arange(self.given.years + self.given.foresight_years)
        winds = np.interp(numbers, np.linspace(0, given.years - 1, len(given.wind_mw)), given.wind_mw)
        growth = (1 + given.demand_growth) ** numbers
        return [
            Year(wind, gross, self.durations(gross, wind))
            for wind, gross in zip(winds.tolist(), growth.tolist(), strict=True)
        ]

    @cached
    def needed(self, year: int, hours: float) -> float:
        """The thermal MW that give this loss of load: K2 in the paper."""
        return self.years[year].net.level_exceeded(hours)

    def wind_credit(self, year: int, hours: float) -> float:
        """The thermal MW that wind replaces, as a share of installed wind. Equation 7."""
        own = self.years[year]
        without = self.durations(own.gross, 0).level_exceeded(hours)
        return (without - self.needed(year, hours)) / own.wind_mw if own.wind_mw else 0
