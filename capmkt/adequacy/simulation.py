"""Hour-by-hour simulation, for storage and for effective load carrying capability (ELCC)."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import attrs
import numpy as np

from capmkt.adequacy.records import GeneratingUnit
from capmkt.adequacy.system import System
from capmkt.core.executor import Executor, batches
from capmkt.core.vector import Array

REPAIR_HOURS, EFFICIENCY = 50, 0.85
_BATCHES, _MOST_YEARS_AT_ONCE = 20, 100
_LEVELS = np.linspace(0, 1, 9)


class Elcc(NamedTuple):
    name: str
    capacity_mw: float
    elcc_mw: float
    elcc: float
    standard_error: float
    """Of `elcc`, from the sampling."""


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


def available(units: Sequence[GeneratingUnit], hours: int, draw: np.random.Generator) -> Array:
    """Hourly MW of two-state units whose times to failure and to repair are exponential."""
    own = [unit for unit in units if not unit.profile and not unit.energy_mwh and unit.forced_outage_rate != 1]
    size, rate, repair = (
        np.array([(u.capacity_mw, u.forced_outage_rate or 0, u.mttr_h or REPAIR_HOURS) for u in own], dtype=float)
        .reshape(-1, 3)
        .T
    )
    out, changes = draw.random(len(own)) < rate, np.zeros(hours + 1)
    changes[0] = size[~out].sum()
    for at in np.flatnonzero(rate > 0).tolist():
        means = np.array([repair[at], repair[at] * (1 - rate[at]) / rate[at]])[:: 1 if out[at] else -1]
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

    def run(self, batch: tuple[int, int]) -> Array:
        """MWh lost with the chosen units, its hours, and MWh lost with each level of firm MW in their place."""
        number, passes = batch
        ids, weather = set(map(id, self.chosen)), self.system.weather
        rest = System(tuple(unit for unit in self.system.units if id(unit) not in ids), weather)
        draw, hours = np.random.default_rng([self.seed, number]), passes * len(weather.load)
        without = available(rest.units, hours, draw) - np.tile(rest.net_load(self.scale), passes)
        margin = without + available(self.chosen, hours, draw) + np.tile(self.system.variable - rest.variable, passes)
        size, others = float(sum(unit.capacity_mw for unit in self.chosen)), stores(rest.units)
        firm = [unserved(without + level * size, others)[0] for level in _LEVELS] if size else []
        return np.array([*unserved(margin, stores(self.system.units)), *firm])

    def sums(self, years: int, executor: Executor, label: str) -> tuple[Array, int]:
        """By batch, and the years that were run: whole passes of the weather, in equal batches."""
        count = len(self.system.weather.years)
        passes = int(np.clip(-(-years // (count * _BATCHES)), 1, max(1, _MOST_YEARS_AT_ONCE // count)))
        tasks = batches(max(2, -(-years // (count * passes))) * passes, passes)
        return np.array(executor.map(partial(Trial.run, self), tasks, label)), len(tasks) * passes * count


def _share(sums: Array) -> float:
    """The level of firm MW that loses as much energy, which falls almost exponentially between levels."""
    logs = -np.log(np.maximum(sums, 1e-9))
    return float(np.interp(logs[0] - 1e-9, logs[2:], _LEVELS))


def elcc(name: str, trial: Trial, years: int, executor: Executor) -> Elcc | None:
    """None if no load was lost. The error is the jackknife's, over batches."""
    sums, _ = trial.sums(years, executor, f"ELCC of {name}")
    whole, size = sums.sum(axis=0), float(sum(unit.capacity_mw for unit in trial.chosen))
    if not whole[2]:
        return None
    error = np.std([_share(whole - batch) for batch in sums]) * (len(sums) - 1) ** 0.5
    return Elcc(name, size, _share(whole) * size, _share(whole), float(error))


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
