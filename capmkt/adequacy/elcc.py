"""Effective load carrying capability (ELCC): what a unit or a class is worth in firm MW, by the energy left unserved.

The average ELCC is that of all of the class: the firm MW that could take its place. The marginal ELCC is that of the
next MW of it, which is the kind that PJM's class ratings are from 2025/26.
"""

from typing import NamedTuple

import attrs
import numpy as np

from capmkt.adequacy.convolution import largest_within
from capmkt.adequacy.simulation import Trial, steady_mw
from capmkt.core.executor import Executor
from capmkt.core.ties import exceeds
from capmkt.core.vector import Array

_LEVELS, _MOST_PASSES, _STEEPEST = 9, 6, 2
_STEP_OF_PEAK = 0.001


class Elcc(NamedTuple):
    name: str
    capacity_mw: float
    elcc_mw: float
    elcc: float
    """The average."""
    standard_error: float
    """The sampling error of `elcc`; 0 where it is exact."""
    marginal_elcc: float | None


def _by_convolution(name: str, trial: Trial, size: float) -> Elcc | None:
    system, rest = trial.system, trial.rest
    load, without = system.net_load(trial.scale), rest.net_load(trial.scale)
    chances = system.available.loss_chance(load)
    if not chances.any():
        return None
    firm = -largest_within(lambda mw: rest.eue_mwh(without + mw), system.eue_mwh(load), -size, 0)
    output = system.variable - rest.variable + steady_mw(trial.chosen)
    return Elcc(name, size, firm, firm / size, 0, float((chances * output).sum() / chances.sum() / size))


def _firm_mw(sums: Array, levels: Array) -> float:
    """The level that loses as much energy as the whole system. Between close levels the loss falls exponentially."""
    logs = -np.log(np.maximum(sums, 1e-9))
    return float(np.interp(logs[0] - 1e-9, logs[-len(levels) :], levels))


def _by_simulation(name: str, trial: Trial, size: float, years: int, executor: Executor) -> Elcc | None:
    """The levels close in until the loss no more than halves between the two around the answer."""
    low, high = 0.0, size
    for _ in range(_MOST_PASSES):
        levels = np.linspace(low, high, _LEVELS)
        tried = attrs.evolve(trial, levels=tuple(levels), step=min(size, _STEP_OF_PEAK * trial.system.weather.peak))
        sums, _ = tried.sums(years, executor, f"ELCC of {name}")
        lost, _, with_firm, with_like, *by_level = whole = sums.sum(axis=0)
        if not lost:
            return None
        at = int(np.clip(exceeds(_firm_mw(whole, levels), levels).sum(), 1, _LEVELS - 1))
        if not exceeds(by_level[at - 1], _STEEPEST * by_level[at]):
            break
        low, high = levels[max(0, at - 2)], levels[min(_LEVELS - 1, at + 1)]
    firm = _firm_mw(whole, levels)
    jackknife = [_firm_mw(whole - batch, levels) for batch in sums]
    error = np.std(jackknife) * (len(sums) - 1) ** 0.5 / size
    marginal = float((lost - with_like) / (lost - with_firm)) if exceeds(lost, with_firm) else None
    return Elcc(name, size, firm, firm / size, float(error), marginal)


def elcc(name: str, trial: Trial, years: int, executor: Executor) -> Elcc | None:
    """The ELCC of the trial's chosen units, or None if no load is lost. It is exact, unless the fleet has storage."""
    size = float(sum(unit.capacity_mw for unit in trial.chosen))
    if any(unit.energy_mwh for unit in trial.system.units):
        return _by_simulation(name, trial, size, years, executor)
    return _by_convolution(name, trial, size)
