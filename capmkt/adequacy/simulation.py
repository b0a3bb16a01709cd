"""Hour-by-hour simulation, for fleets with storage."""

from collections.abc import Sequence
from functools import partial
from math import ceil
from typing import NamedTuple

import attrs
import numpy as np

from capmkt.adequacy.records import GeneratingUnit
from capmkt.adequacy.system import System
from capmkt.core.executor import Executor, batches
from capmkt.core.ties import rounded
from capmkt.core.vector import Array

REPAIR_HOURS, EFFICIENCY = 50, 0.85
_BATCHES, _MOST_YEARS_AT_ONCE = 20, 100


class Store(NamedTuple):
    mw: float
    mwh: float
    efficiency: float


def stores(units: Sequence[GeneratingUnit]) -> list[Store]:
    """Longest first, which is the order of discharge. Alike units are pooled, and each is cut by its outage rate."""
    pooled: dict[tuple[float, float], float] = {}
    for unit in (each for each in units if each.energy_mwh and each.capacity_mw):
        key = (
            float((unit.energy_mwh or 0) / unit.capacity_mw),
            float(EFFICIENCY if unit.efficiency is None else unit.efficiency),
        )
        pooled[key] = pooled.get(key, 0) + float(unit.capacity_mw * (1 - (unit.forced_outage_rate or 0)))
    return [Store(mw, mw * hours, efficiency) for (hours, efficiency), mw in sorted(pooled.items(), reverse=True)]


def steady_mw(units: Sequence[GeneratingUnit]) -> float:
    """The mean MW of the units that have neither a profile nor a store."""
    own = (unit for unit in units if not unit.profile and not unit.energy_mwh)
    return float(sum(unit.capacity_mw * (1 - (unit.forced_outage_rate or 0)) for unit in own))


def available(units: Sequence[GeneratingUnit], hours: int, draw: np.random.Generator) -> Array:
    """Hourly MW of two-state units whose times to failure and to repair are exponential."""
    own = [unit for unit in units if not unit.profile and not unit.energy_mwh and unit.forced_outage_rate != 1]
    size = np.array([unit.capacity_mw for unit in own], dtype=float)
    rate = np.array([unit.forced_outage_rate or 0 for unit in own], dtype=float)
    repair = np.array([unit.mttr_h or REPAIR_HOURS for unit in own], dtype=float)
    out, changes = draw.random(len(own)) < rate, np.zeros(hours + 1)
    changes[0] = size[~out].sum()
    for at in np.flatnonzero(rate > 0).tolist():
        down, up = repair[at], repair[at] * (1 - rate[at]) / rate[at]
        means = np.array([down, up] if out[at] else [up, down])
        cycles = hours / means.sum()
        times = (draw.standard_exponential((int(cycles + 8 * cycles**0.5) + 8, 2)) * means).cumsum()
        times = np.ceil(times[times < hours]).astype(np.int64)
        sign = size[at] if out[at] else -size[at]
        np.add.at(changes, times[::2], sign)
        np.add.at(changes, times[1::2], -sign)
    return changes[:-1].cumsum()


def unserved(margin: Array, fleet: Sequence[Store]) -> tuple[float, int]:
    """MWh and hours lost. Storage starts full, discharges only to prevent a loss, and charges from any surplus."""
    short = np.flatnonzero(margin < -1e-6)
    if not fleet:
        return float(-margin[short].sum()), len(short)
    lost, hours, hour, full = 0.0, 0, -1, [store.mwh for store in fleet]
    for start in short.tolist():
        held = list(full)
        while hour < start or (hour + 1 < len(margin) and hour >= start and held != full):
            hour = max(hour + 1, start)
            left = float(margin[hour])
            for at, store in enumerate(fleet):
                if left < 0:
                    given = min(-left, store.mw, held[at])
                    held[at], left = held[at] - given, left + given
                elif held[at] < store.mwh and store.efficiency:
                    taken = min(left, store.mw, (store.mwh - held[at]) / store.efficiency + 1e-9)
                    held[at], left = min(store.mwh, held[at] + taken * store.efficiency), left - taken
            if left < -1e-6:
                lost, hours = lost - left, hours + 1
    return lost, hours


@attrs.frozen
class Trial:
    """The system without some of its units, and those units."""

    system: System
    chosen: tuple[GeneratingUnit, ...]
    scale: float
    seed: int
    levels: tuple[float, ...] = ()
    """MW of firm capacity to try in their place."""
    step: float = 0
    """MW to add to the whole system: once firm, and once like the chosen units."""

    @property
    def rest(self) -> System:
        ids = set(map(id, self.chosen))
        return System(tuple(unit for unit in self.system.units if id(unit) not in ids), self.system.weather)

    def run(self, batch: tuple[int, int]) -> Array:
        """MWh and hours lost by the whole system; MWh lost with each `step` added; MWh lost with each of `levels`."""
        number, passes = batch
        rest = self.rest
        draw, hours = np.random.default_rng([self.seed, number]), passes * len(rest.weather.load)
        without = available(rest.units, hours, draw) - np.tile(rest.net_load(self.scale), passes)
        variable = np.tile(self.system.variable - rest.variable, passes)
        margin, fleet = without + available(self.chosen, hours, draw) + variable, stores(self.system.units)
        found = [*unserved(margin, fleet)]
        if self.step:
            part = self.step / float(sum(unit.capacity_mw for unit in self.chosen))
            more = [Store(each.mw * part, each.mwh * part, each.efficiency) for each in stores(self.chosen)]
            like = margin + part * (variable + steady_mw(self.chosen))
            found += [
                unserved(margin + self.step, fleet)[0],
                unserved(like, sorted([*fleet, *more], key=lambda store: -rounded(store.mwh / (store.mw or 1), 6)))[0],
            ]
        return np.array([*found, *(unserved(without + level, stores(rest.units))[0] for level in self.levels)])

    def sums(self, years: int, executor: Executor, label: str) -> tuple[Array, int]:
        """What `run` gives for each batch, and the number of years run. Batches are equal, and hold whole passes of the weather."""
        count = len(self.system.weather.years)
        passes = int(np.clip(ceil(years / (count * _BATCHES)), 1, max(1, _MOST_YEARS_AT_ONCE // count)))
        tasks = batches(max(2, ceil(years / (count * passes))) * passes, passes)
        return np.array(executor.map(partial(Trial.run, self), tasks, label)), len(tasks) * passes * count


def loss_of_load(system: System, seed: int, years: int, executor: Executor) -> dict[str, float]:
    sums, run = Trial(system, (), 1, seed).sums(years, executor, "Simulating")
    means, errors = sums.sum(axis=0) / run, sums.std(axis=0, ddof=1) * len(sums) ** 0.5 / run
    return {
        "years": run,
        "lole_hours": means[1],
        "lole_hours_error": errors[1],
        "eue_mwh": means[0],
        "eue_mwh_error": errors[0],
    }
