"""The rounds of a descending clock.

Bidders' offers are their exit prices, so the clock's end is the exact crossing, and the rounds show the way to it.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction

from capmkt.auction.model import FIRM, Auction
from capmkt.core.numbers import ZERO
from capmkt.model.results.result import Table


def rounds(
    auction: Auction,
    closing: Mapping[str, Fraction],
    wanted: Callable[[Fraction], Fraction],
    start: Fraction,
    end: Fraction,
    count: int,
) -> Table:
    """For each round and each zone that is still open: what is left at the round's end, or at the zone's closing price."""
    tree, rows = auction.tree, []
    for number in range(1, count + 1):
        high, low = (start - (start - end) * step / count for step in (number - 1, number))
        stop = {area: max(low, price) for area, price in closing.items()}
        own = dict.fromkeys(tree.downward, ZERO)
        for offer in auction.offers:
            if offer.must or offer.price <= stop[offer.area]:
                own[offer.area] += offer.mw
        supply = tree.rolled_up(own)
        for area in tree.downward:
            if number > 1 and closing[area] >= high:
                continue
            curve, need = auction.curves.get(area), None
            if area == tree.root:
                need = wanted(stop[area])
            elif curve and any(abs(point.price) >= FIRM for point in curve.points):
                need = curve.points[0].mw
            excess = None if need is None else supply[area] - need
            state = "closed" if closing[area] >= low else "open"
            rows.append((number, area, high, stop[area], supply[area], need, excess, state))
    columns = ("round", "area", "start_price", "end_price", "supply_mw", "needed_mw", "excess_mw", "state")
    return Table("Rounds", columns, rows)
