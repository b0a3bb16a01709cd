"""A portfolio under one rule set, and its drawn years settled."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from capmkt.analysis.risk.hazards import Hazards
from capmkt.core.numbers import KW_PER_MW
from capmkt.core.vector import Array
from capmkt.model.inputs.records import Resource
from capmkt.model.inputs.scarcity_years import PenaltyRules
from capmkt.model.profile import AnyProfile
from capmkt.model.rules.items import DEDUCTIONS, REVENUE
from capmkt.settlement import year as settlement

SHARES = np.linspace(0, 1, 11)


class Exposure(NamedTuple):
    """What the portfolio is paid under one rule set, and the rules that can take it back."""

    penalty_rules: PenaltyRules
    installed: Array
    revenue: Array
    """Each resource's revenue in a year with no events."""
    per_price: Array
    """What a price of 1 pays each resource in a year."""
    deducted: Array
    """What is taken back from each whatever it does, such as PER."""


def exposure_of(profile: AnyProfile, resources: list[Resource], assumed: Mapping[str, float]) -> Exposure:
    run = profile.run.carried_on(profile.quiet())
    run.notes = {}  # what a year without its events leaves out is no concern of the result
    paid = {each.resource: 0.0 for each in resources}
    taken = dict(paid)
    for line in settlement.of_run(run, run.case).lines:
        if line.resource in paid and line.item in REVENUE:
            paid[line.resource] += float(line.amount)
        elif line.resource in paid and line.item in DEDUCTIONS:
            taken[line.resource] -= float(line.amount)
    deducted = np.array(list(taken.values()))
    per_price = np.array([float(profile.committed(each) * profile.per_kw_year * KW_PER_MW) for each in resources])
    installed = np.array([float(profile.installed(each)) for each in resources])
    penalty_rules = profile.penalty_rules(resources, assumed, deducted.tolist())
    return Exposure(penalty_rules, installed, np.array(list(paid.values())) - deducted, per_price, deducted)


class BatchTotals(NamedTuple):
    net: Array
    """The portfolio's net revenue, by share committed and year."""
    bound: Array
    """Years in which a stop-loss bound: for any resource, and then for each."""
    performance: Array
    """Each resource's bonuses less its charges, summed over the years."""


def settle_batch(hazards: Hazards, exposures: list[Exposure], seed: int, batch: tuple[int, int]) -> list[BatchTotals]:
    drawn, found = hazards.draw(seed, *batch), []
    for each in exposures:
        settled = [each.penalty_rules.settle(drawn, drawn.output * each.installed, share) for share in SHARES]
        net = np.array([amounts.sum(axis=1) for amounts, _ in settled]) + SHARES[:, None] * each.revenue.sum()
        performance, bound = settled[-1]
        years_bound = np.append(bound.any(axis=1).sum(), bound.sum(axis=0))
        found.append(BatchTotals(net, years_bound, performance.sum(axis=0)))
    return found
