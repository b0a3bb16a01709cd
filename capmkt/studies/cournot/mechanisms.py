"""The middle stage: what each design pays for, a year before the peak."""

from typing import NamedTuple

import attrs
import numpy as np

from capmkt.core.cache import cached
from capmkt.core.ties import exceeds, first_highest
from capmkt.core.vector import Array
from capmkt.studies.cournot.output import Industry, Spot, equilibrium, floor_price
from capmkt.studies.cournot.settings import Settings

DESIGNS = ("EOM", "RO", "CM1", "CM2", "CP")
_ROUNDS, _GRID, _ZOOMS = 40, 9, 6
SETTLED = 1e-5
"""A gain of less than this share of the peak's turnover does not move a firm."""


class Contracts(NamedTuple):
    committed: Array
    payment: Array
    settled: Array
    """For each case, whether no owner would change its commitment."""


@attrs.frozen(eq=False, slots=False)
class Peak:
    """Next year's peak season in many cases. `demands` has a row for low growth and one for high."""

    given: Settings
    industry: Industry
    design: str
    capacity: Array
    demands: Array

    @property
    @cached
    def strike(self) -> Array:
        """The capacity markets' is the peaking technology's marginal cost. RO's is set, and is held to that."""
        floor = floor_price(self.industry, self.given.peak, self.capacity, self.demands[1])
        return np.minimum(floor, self.given.strike_price) if self.design == "RO" else floor

    def spots(self, committed: Array) -> list[Spot]:
        return [
            equilibrium(self.industry, self.given.peak, self.capacity, d, committed, self.strike) for d in self.demands
        ]

    def expected(self, low: Array, high: Array) -> Array:
        return np.asarray(low + self.given.high_chance * (high - low))

    def bids(self) -> Array:
        """Equations 19 and 25: the more of the price and the full cost that an owner expects if it alone stays out, less the strike."""
        firms, bids = self.industry, np.zeros_like(self.capacity)
        for own in firms.players:
            others = np.where(own[:, None], 0, self.capacity)
            low, high = self.spots(np.clip(self.demands[1] - firms.cheaper @ others, 0, others))
            cost = (
                firms.cost
                + firms.slope * self.expected(low.output, high.output)
                + firms.annuity / self.given.peak.hours
            )
            bids[own] = np.maximum(self.expected(low.price, high.price), cost)[own]
        return np.asarray(np.maximum(0, bids - self.strike))

    def auction(self) -> Contracts:
        """The lowest bids are taken, the cheaper to run first at a tie, and all are paid the highest bid taken."""
        bids = self.bids()
        lower, higher = exceeds(bids[:, None], bids[None]), exceeds(bids[None], bids[:, None])
        ahead = lower | (~higher & (self.industry.cheaper[..., None] > 0))
        before = (ahead * self.capacity).sum(axis=1)
        taken = np.clip(self.demands[1] - before, 0, self.capacity)
        committed = self.industry.spread(self.industry.together @ taken, self.capacity)
        called = exceeds(self.demands[1], before)
        return Contracts(
            committed, np.where(called, bids, 0).max(axis=0) * committed, np.ones(len(self.strike), dtype=bool)
        )

    def payment(self, committed: Array) -> Array:
        """What each firm is paid for these commitments, at the price on CM2's demand curve. Equation 27."""
        curve, short = self.given.capacity_demand, self.demands[1] - committed.sum(axis=0)
        return np.asarray((curve.base_price / self.given.peak.hours + curve.slope * short) * committed)

    def payoff(self, committed: Array) -> Array:
        low, high = self.spots(committed)
        return np.asarray(self.payment(committed) + self.expected(low.profit, high.profit))

    def only(self, cases: Array) -> "Peak":
        return attrs.evolve(self, capacity=self.capacity[:, cases], demands=self.demands[:, cases])

    def best_reply(self, committed: Array, own: Array) -> tuple[Array, Array]:
        """The commitments after an owner's best reply, found on ever finer grids, and what it gains.

        Of commitments that pay the same, it takes the smallest.
        """
        cases = np.arange(committed.shape[1])
        wide, others = self.only(np.tile(cases, _GRID)), np.tile(committed, _GRID)
        most = np.clip(self.demands[1] - committed[~own].sum(axis=0), 0, self.capacity[own].sum(axis=0))
        low, high = np.zeros_like(most), most
        for _ in range(_ZOOMS):
            grid = np.linspace(low, high, _GRID)
            tried = np.where(own[:, None], self.industry.spread(grid.ravel(), wide.capacity), others)
            values = wide.payoff(tried)[own].sum(axis=0).reshape(_GRID, -1)
            best = first_highest(values)
            low, high = grid[np.maximum(best - 1, 0), cases], grid[np.minimum(best + 1, _GRID - 1), cases]
        return tried[:, best * len(cases) + cases], values[best, cases] - self.payoff(committed)[own].sum(axis=0)

    def on_the_curve(self) -> Contracts:
        """Owners reply in turn, from no commitment, until none gains."""
        committed, moving = np.zeros_like(self.capacity), np.arange(len(self.strike))
        for _ in range(_ROUNDS):
            open_cases, moved = self.only(moving), np.zeros(len(moving), dtype=bool)
            for own in self.industry.players:
                reply, gain = open_cases.best_reply(committed[:, moving], own)
                better = gain > SETTLED * open_cases.strike * open_cases.demands[1]
                committed[:, moving[better]] = reply[:, better]
                moved |= better
            moving = moving[moved]
            if not len(moving):
                break
        return Contracts(committed, self.payment(committed), ~np.isin(np.arange(len(self.strike)), moving))

    def contracts(self) -> Contracts:
        if self.design in ("EOM", "CP"):
            rate = self.given.capacity_payment / self.given.peak.hours if self.design == "CP" else 0
            return Contracts(np.zeros_like(self.capacity), rate * self.capacity, np.ones(len(self.strike), dtype=bool))
        return self.on_the_curve() if self.design == "CM2" else self.auction()
