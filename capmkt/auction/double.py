"""Double auctions, with limits on what each area may import and export.

A bid to buy is cleared as a fixed demand together with an offer to forgo it, which makes it one auction of linked zones.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from capmkt.auction import certificate, linked
from capmkt.auction.model import FIRM, Auction, Offer
from capmkt.core.curve import DemandCurve, Point
from capmkt.core.numbers import ZERO
from capmkt.core.tree import Tree


class Trade(NamedTuple):
    prices: dict[str, Fraction]
    sold: list[Fraction]
    bought: list[Fraction]
    make_whole: list[Fraction]
    gap: float
    faults: list[str]


def clear(
    tree: Tree,
    sells: Sequence[Offer],
    buys: Sequence[Offer],
    import_room: Mapping[str, Fraction],
    export_room: Mapping[str, Fraction],
    seconds: float = 60,
) -> Trade:
    """A sloped bid has its lowest price as `price` and its highest as `top`. The price is the lowest that clears."""
    wanted = tree.rolled_up({area: sum((bid.mw for bid in buys if bid.area == area), ZERO) for area in tree.downward})
    curves = {tree.root: DemandCurve([Point(wanted[tree.root], FIRM), Point(wanted[tree.root], ZERO)])}
    for area in tree.downward[1:]:
        least = wanted[area] - import_room[area] if area in import_room else None
        most = wanted[area] + export_room[area] if area in export_room else None
        if curve := linked.limits_curve(least, most):
            curves[area] = curve
    auction = Auction(tree, curves, [*sells, *(bid._replace(last=True) for bid in buys)])
    outcome = linked.clear(auction, seconds)
    return Trade(
        {area: max(ZERO, price) for area, price in outcome.prices.items()},
        outcome.awards[: len(sells)],
        [bid.mw - forgone for bid, forgone in zip(buys, outcome.awards[len(sells) :], strict=True)],
        [outcome.short_of_minimum(at, offer) for at, offer in enumerate(sells)],
        outcome.gap,
        certificate.linked_faults(auction, outcome),
    )
