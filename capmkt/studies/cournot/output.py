"""The last stage: Cournot competition in one season. Arrays are by firm and case, and quantities are MWh."""

from typing import NamedTuple

import numpy as np

from capmkt.core.ties import exceeds
from capmkt.core.vector import Array
from capmkt.studies.cournot.settings import Firm, Season
from capmkt.studies.dispatch import sloped_order


class Industry:
    """The firms' costs, and who owns them. `owners` names the player who controls each firm."""

    def __init__(self, firms: list[Firm], owners: list[int], moving_floors: bool) -> None:
        self.cost = np.array([[firm.variable_cost] for firm in firms])
        self.slope = np.array([[firm.cost_slope] for firm in firms])
        self.annuity = np.array([[firm.annuity] for firm in firms])
        self.first_mw, self.moving_floors = np.array([[firm.initial_mw] for firm in firms]), moving_floors
        self.together = np.equal.outer(owners, owners).astype(float)
        self.players = np.unique(self.together, axis=0)[::-1].astype(bool)
        ranks = np.argsort(np.argsort(self.cost[:, 0], kind="stable"))
        self.cheaper = np.greater.outer(ranks, ranks).astype(float)
        self.before = self.together * self.cheaper
        """For each firm, those that its owner runs first."""

    def marginal_cost(self, mwh: Array) -> Array:
        return np.asarray(self.cost + 2 * self.slope * mwh)

    def spread(self, mwh: Array, capacity: Array) -> Array:
        """An owner's MWh among its firms, the cheapest first."""
        return np.asarray(np.clip(mwh - self.before @ capacity, 0, capacity))


class Spot(NamedTuple):
    output: Array
    price: Array
    shed: Array
    refund: Array
    profit: Array
    """After the refund, and before any premium or annuity."""


def floor_price(industry: Industry, season: Season, capacity: Array, demand: Array) -> Array:
    """The paper's a: the marginal cost, at full output, of the dearest technology that demand calls on."""
    if not industry.moving_floors:
        capacity, demand = industry.first_mw * season.hours, np.full_like(demand, season.load_mw * season.hours)
    called = exceeds(demand, industry.cheaper @ capacity)
    return np.asarray(np.where(called, industry.marginal_cost(capacity), 0).max(axis=0))


def equilibrium(
    industry: Industry, season: Season, capacity: Array, demand: Array, committed: Array, strike: Array
) -> Spot:
    """Commitments are met first, at least cost. On the rest, each owner weighs what a MWh takes off its own uncommitted sales.

    Those first-order conditions are a merit order of rising steps, in which shedding is one more step.
    """
    floor, ones = floor_price(industry, season, capacity, demand), np.ones_like(capacity)
    owed, free = np.minimum(demand, committed.sum(axis=0)), capacity - committed
    first = np.clip(owed - industry.cheaper @ committed, 0, committed)
    steps = (
        np.vstack([industry.marginal_cost(committed) + season.slope * industry.before @ free, floor]),
        np.vstack([(2 * industry.slope + season.slope) * ones, season.slope * ones[0]]),
        np.vstack([free, demand]),
    )
    rest = sloped_order(demand - owed, *steps)
    output, price = first + rest[:-1], floor + season.slope * rest[-1]
    refund = np.maximum(0, price - strike) * first
    return Spot(output, price, rest[-1], refund, (price - industry.cost - industry.slope * output) * output - refund)
