"""The formulas for one interval. Most run on one resource's `Figure` and on a whole market's `Vector` alike."""

from capmkt.core.figure import Figure
from capmkt.core.vector import Amount, Exact

FOLLOWS_RATIO = ("generator", "intermittent", "storage", "import")
"""The kinds whose expected performance follows the balancing ratio."""
NETTED_PLACES = 9


def actual_performance(output: Amount, reserve: Amount) -> Amount:
    """In MW: output or load reduction, plus reserves and regulation, and not below 0. Manual 18, p. 184, 194."""
    return (output + reserve).at_least(0).named("actual", "MW")


def dispatched_part(committed: Amount, not_dispatched: Amount) -> Amount:
    """In MW: the load reduction expected of the registrations that PJM dispatched. Manual 18, p. 80, 195."""
    return (committed - not_dispatched).at_least(0).named("expected", "MW")


def scheduled_down(owed: Exact, available: Exact, scheduled: Exact, actual: Exact) -> Exact:
    """In MW: what it owed and had available, above both PJM's dispatch and what it gave. Manual 18, p. 185."""
    return (owed.at_most(available) - scheduled.at_least(actual)).at_least(0).named("scheduled down", "MW")


def shortfall(expected: Amount, actual: Amount, excused: Amount) -> Amount:
    """In MW: expected less actual performance, less the exempt MW. Manual 18, p. 185."""
    return (expected - actual - excused).at_least(0).named("shortfall", "MW")


def bonus(expected: Amount, actual: Amount, scheduled: Amount) -> Amount:
    """In MW: performance beyond what was expected, up to what PJM scheduled. Manual 18, p. 186."""
    return (actual.at_most(scheduled) - expected).at_least(0).named("bonus", "MW")


def balancing_ratio(generation: Figure, net_imports: Figure, demand_bonus: Figure, committed: Figure) -> Figure:
    """The fraction of committed generation that the system used, before its cap. Manual 18, p. 184-185."""
    return (generation + net_imports + demand_bonus) / committed


def netted(own: Figure, same_side: Figure, other_side: Figure) -> Figure:
    """In MW: a resource's part of its group's net shortfall or net bonus, pro rata. Manual 18, p. 110, 195."""
    return (own * (same_side - other_side).at_least(0) / same_side).rounded(NETTED_PLACES)
