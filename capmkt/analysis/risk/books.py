"""A portfolio under one rule set, and its drawn years settled."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from capmkt.analysis.risk.hazards import Hazards
from capmkt.core.numbers import KW_PER_MW
from capmkt.core.vector import Array
from capmkt.model.items import DEDUCTIONS, REVENUE
from capmkt.model.records import Resource
from capmkt.model.rule_set import AnyRuleSet
from capmkt.model.scarcity_years import PenaltyRules
from capmkt.settlement import year as settlement

SHARES = np.linspace(0, 1, 11)


class Book(NamedTuple):
    """The portfolio under one rule set."""

    penalty_rules: PenaltyRules
    installed: Array
    revenue: Array
    """By resource, with no events."""
    per_price: Array
    """What a price of 1 pays each resource in a year."""
    deducted: Array
    """What is taken back from each whatever it does, such as PER."""


def book(rule_set: AnyRuleSet, resources: list[Resource], assumed: Mapping[str, float]) -> Book:
    run = rule_set.run.carried_on(rule_set.quiet())
    run.notes = {}  # what a year without its events leaves out is no concern of the result
    sums = {each.resource: [0.0, 0.0] for each in resources}
    for line in settlement.of_run(run, run.case).lines:
        if line.resource in sums and line.item in (*REVENUE, *DEDUCTIONS):
            sums[line.resource][line.item in DEDUCTIONS] += float(line.amount)
    paid, deducted = np.array(list(sums.values())).T
    per_price = np.array([float(rule_set.committed(each) * rule_set.per_kw_year * KW_PER_MW) for each in resources])
    installed = np.array([float(rule_set.installed(each)) for each in resources])
    return Book(
        rule_set.penalty_rules(resources, assumed, (-deducted).tolist()),
        installed,
        paid + deducted,
        per_price,
        -deducted,
    )


class Batch(NamedTuple):
    net: Array
    """The portfolio's, by share committed and year."""
    bound: Array
    """Years in which a stop-loss bound: for any resource, and then for each."""
    performance: Array
    """Summed over the years, for each resource."""


def settle_batch(hazards: Hazards, books: list[Book], seed: int, batch: tuple[int, int]) -> list[Batch]:
    drawn, found = hazards.draw(seed, *batch), []
    for each in books:
        settled = [each.penalty_rules.settle(drawn, drawn.output * each.installed, share) for share in SHARES]
        net = np.array(
            [
                amounts.sum(axis=1) + share * each.revenue.sum()
                for share, (amounts, _) in zip(SHARES, settled, strict=True)
            ]
        )
        bound = settled[-1][1]
        found.append(
            Batch(
                net,
                np.append(bound.any(axis=1).sum(), bound.sum(axis=0)),
                settled[-1][0].sum(axis=0),
            )
        )
    return found
