"""The formulas for one interval."""

from capmkt.core import Amount, Figure
from capmkt.pjm.rules import Rules

FOLLOWS_RATIO = ("generator", "intermittent", "storage", "import")
"""The kinds whose expected performance follows the balancing ratio."""


def actual_performance(output: Amount, reserve: Amount) -> Amount:
    """In MW: output or load reduction, plus reserves and regulation, and not below 0. Manual 18, p. 184, 194."""
    return (output + reserve).at_least(0).named("actual", "MW")


def expected_performance(committed: Amount, ratio: Amount) -> Amount:
    """In MW: what generation owes, which is its committed UCAP × the balancing ratio. Manual 18, p. 184."""
    return (committed * ratio).named("expected", "MW")


def dispatched_part(committed: Amount, not_dispatched: Amount) -> Amount:
    """In MW: the load reduction expected of the registrations that PJM dispatched. Manual 18, p. 80, 195."""
    return (committed - not_dispatched).at_least(0).named("expected", "MW")


def scheduled_down(owed: Amount, available: Amount, scheduled: Amount, actual: Amount) -> Amount:
    """In MW: what it owed and had available, above both PJM's dispatch and what it gave. Manual 18, p. 185."""
    return (owed.at_most(available) - scheduled.at_least(actual)).at_least(0).named("scheduled down", "MW")


def shortfall(expected: Amount, actual: Amount, excused: Amount) -> Amount:
    """In MW: expected less actual performance, less the exempt MW. Manual 18, p. 185."""
    return (expected - actual - excused).at_least(0).named("shortfall", "MW")


def within_stop_loss(charges: Amount, room: Amount) -> Amount:
    """In $: charges, up to what is left of the stop-loss. Manual 18, p. 186."""
    return charges.capped_by(room)


def bonus(expected: Amount, actual: Amount, scheduled: Amount) -> Amount:
    """In MW: performance beyond what was expected, up to what PJM scheduled. Manual 18, p. 186."""
    return (actual.at_most(scheduled) - expected).at_least(0).named("bonus", "MW")


def capped_ratio(ratio: Figure, rules: Rules) -> Figure:
    """The balancing ratio, which is at most 1. Manual 18, p. 184-185."""
    return ratio.capped_by(rules.most_balancing_ratio).named("balancing ratio")


def balancing_ratio(generation: Figure, net_imports: Figure, demand_bonus: Figure, committed: Figure) -> Figure:
    """The fraction of committed generation that the system used, before its cap. Manual 18, p. 184-185."""
    return (generation + net_imports + demand_bonus) / committed
