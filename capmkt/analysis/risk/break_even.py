"""The price at which committing pays as much as staying out, with penalties and stop-losses that follow that price."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import attrs
import numpy as np

from capmkt.analysis.risk.exposure import Exposure, exposure_of
from capmkt.analysis.risk.hazards import Hazards
from capmkt.core.cache import cached
from capmkt.core.executor import Executor
from capmkt.core.numbers import from_float
from capmkt.core.ties import all_rounded, rounded
from capmkt.core.vector import Array
from capmkt.model.inputs.records import Commitment
from capmkt.model.profile import AnyProfile

_PLACES, _SHOWN, _MOST_STEPS = 6, 4, 16
_CLOSE = 10.0**-5
_AMPLE = 100
"""A multiple of the price paid at which no deduction is cut short by the payment."""


class SimulatedYears(NamedTuple):
    """The same years, however often they are settled."""

    hazards: Hazards
    seed: int
    batches: Sequence[tuple[int, int]]
    executor: Executor


class BreakEven(NamedTuple):
    """The break-even price of the portfolio and of each resource, in the market's own unit of price."""

    portfolio: float
    resources: Array


def _at_price(profile: AnyProfile, price: Fraction) -> AnyProfile:
    run = profile.run
    held = (attrs.evolve(row, price=price, uplift=None, area_prices=None) for row in run.case.rows(Commitment))
    areas = [attrs.evolve(row, clearing_price=price) for row in run.areas.values()]
    return type(profile)(run.carried_on({"commitments": tuple(held)}).with_areas(*areas))


def _forgone(hazards: Hazards, exposure: Exposure, seed: int, batch: tuple[int, int]) -> Array:
    drawn = hazards.draw(seed, *batch)
    free, committed = (
        exposure.penalty_rules.settle(drawn, drawn.output * exposure.installed, share)[0] for share in (0, 1)
    )
    return np.asarray((free - committed).sum(axis=0))


def highest_fixed_point(cost: Callable[[float], float], start: float) -> float | None:
    """The price above which the price exceeds the cost. The cost rises with the price, ever more slowly.

    The secant comes down from a price that pays, and so never passes the answer. It is None if no price is found to pay.
    """
    doublings = (start * 2**n for n in range(_MOST_STEPS))
    high = next((price for price in doublings if cost(price) < price * (1 - _CLOSE)), None)
    if high is None:
        return None
    low = cost(high)
    for _ in range(_MOST_STEPS):
        gain, before = low - cost(low), high - cost(high)
        if gain <= _CLOSE * low or gain >= before or low < _CLOSE:
            return low
        high, low = low, max(0.0, low - gain * (high - low) / (before - gain))
    return low


class _Costs:
    """What committing costs, if the market clears at a given price."""

    def __init__(
        self, profile: AnyProfile, names: list[str], assumed: Mapping[str, float], simulated: SimulatedYears
    ) -> None:
        self._profile, self._names, self._assumed, self._simulated = profile, names, assumed, simulated
        self.first_price = 2 * max(float(row.price or 0) for row in profile.run.case.rows(Commitment)) or 1
        self._deducted = self._exposure(_AMPLE * max(self.first_price, 1)).deducted

    def _exposure(self, price: float) -> Exposure:
        priced = _at_price(self._profile, from_float(price, _PLACES))
        return exposure_of(priced, [priced.run.resources[name] for name in self._names], self._assumed)

    @cached
    def at(self, price: float) -> BreakEven:
        hazards, seed, batches, executor = self._simulated
        exposure = self._exposure(price)
        parts = executor.map(partial(_forgone, hazards, exposure, seed), batches, "Break-even price")
        yearly = np.sum(parts, axis=0) / sum(count for _, count in batches) + self._deducted
        return BreakEven(float(yearly.sum() / exposure.per_price.sum()), yearly / exposure.per_price)


def break_even(
    profile: AnyProfile, names: list[str], assumed: Mapping[str, float], simulated: SimulatedYears
) -> BreakEven | None:
    """The portfolio's price, and what committing costs each resource when the market clears at that price.

    Staying out spares the deductions too. They count in full, though at a low price they stop at the payment.
    """
    costs = _Costs(profile, names, assumed, simulated)
    price = highest_fixed_point(lambda each: costs.at(each).portfolio, costs.first_price)
    if price is None:
        return None
    return BreakEven(rounded(costs.at(price).portfolio, _SHOWN), all_rounded(costs.at(price).resources, _SHOWN))
