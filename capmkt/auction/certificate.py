"""Tests a result against the conditions that define a correct clearing.

It shares no code with the solvers: it reads only the offers, the curves' points and the result, and does its own sums.
"""

from collections import defaultdict
from fractions import Fraction
from itertools import compress, count, pairwise

from capmkt.auction.model import Auction, AuctionResult, Offer, Offers
from capmkt.core.numbers import ratios


def _height(auction: Auction, area: str, mw: Fraction) -> tuple[Fraction, Fraction]:
    """The lowest and highest price that the area's curve has at `mw`."""
    curve = auction.curves[area]
    (first_mw, first_price), (last_mw, last_price) = curve.points[0], curve.points[-1]
    found = [price for at, price in curve.points if at == mw]
    found += [p0 + (p1 - p0) * (mw - q0) / (q1 - q0) for (q0, p0), (q1, p1) in pairwise(curve.points) if q0 < mw < q1]
    if mw < first_mw:
        found.append(first_price)
    if mw >= last_mw:
        found.append(last_price if curve.endless else Fraction(0))
    return min(found), max(found)


class _Audit:
    """Condition 1 on every offer, and the sums that the other conditions need."""

    def __init__(self, auction: Auction, outcome: AuctionResult) -> None:
        self.faults: list[str] = []
        self.tied: dict[str, set[tuple[bool, Fraction]]] = defaultdict(set)
        """The shares that cleared of the offers at each area's price."""
        prices = {area: price.as_integer_ratio() for area, price in outcome.prices.items()}
        sums: dict[str, dict[int, int]] = {area: defaultdict(int) for area in prices}
        offers, awards, refused = Offers.of(auction.offers), outcome.awards, outcome.refused
        special = {*refused, *compress(count(), offers.must), *compress(count(), offers.top)}
        # Each fraction is taken apart into its top and bottom, since whole numbers compare many times faster.
        columns = range(len(offers)), offers.area, offers.mw, awards, *ratios(awards), *ratios(offers.price)
        for at, area, mw, award, award_top, award_bottom, offer_top, offer_bottom in zip(*columns, strict=True):
            price_top, price_bottom = prices[area]
            side = offer_top * price_bottom - price_top * offer_bottom
            if award_top:
                sums[area][award_bottom] += award_top
            if not side or at in special:
                self._special(offers[at], award, outcome.prices[area], at in refused)
            elif side > 0:
                if award_top:
                    self.faults.append(f"1: {offers.name[at]} is above the price, and cleared")
            elif award is not mw and award != mw:
                self.faults.append(f"1: {offers.name[at]} is below the price, and did not clear whole")
        self.cleared = dict.fromkeys(prices, Fraction(0))
        for area, parts in sums.items():
            own, outer = sum(Fraction(numerator, denominator) for denominator, numerator in parts.items()), area
            self.cleared[outer] += own
            while (parent := auction.tree.parent[outer]) is not None:
                self.cleared[parent] += own
                outer = parent
        for area in prices:
            if self.cleared[area] != outcome.cleared[area]:
                self.faults.append(f"the MW of {area} are not the sum of its awards")
        for area, shares in self.tied.items():
            if len(shares) > len({last for last, _ in shares}):
                self.faults.append(f"5: tied offers in {area} do not share pro rata")

    def _special(self, offer: Offer, award: Fraction, price: Fraction, refused: bool) -> None:
        if refused:
            right = not award and offer.min_mw is not None and not offer.must
        elif offer.must:
            right = award == offer.mw
        elif offer.top is not None and offer.top != offer.price:
            along = (price - offer.price) / (offer.top - offer.price)
            right = award == offer.mw * min(Fraction(1), max(Fraction(0), along))
        elif offer.price != price:
            right = award == (offer.mw if offer.price < price else 0)
        else:
            right = 0 <= award <= offer.mw
            if offer.mw:
                self.tied[offer.area].add((offer.last, award / offer.mw))
        if not right:
            self.faults.append(f"1: {offer.name} cannot clear {float(award)} MW at this price")


def nested_faults(auction: Auction, outcome: AuctionResult) -> list[str]:
    """Each broken condition, by its number in docs/auctions.md. None means that the result is right."""
    audit, parents, prices = _Audit(auction, outcome), auction.tree.parent, outcome.prices
    faults = audit.faults

    def region(area: str) -> list[str]:
        """The area, and those within it that are joined to it at the same price."""
        children = [child for child, above in parents.items() if above == area and prices[child] == prices[area]]
        return [area, *(each for child in children for each in region(child))]

    def on_curve(area: str) -> bool:
        if area not in auction.curves:
            return False
        low, high = _height(auction, area, audit.cleared[area] + auction.limits.get(area, 0))
        return low <= prices[area] <= high

    for area, parent in parents.items():
        mw = audit.cleared[area] + auction.limits.get(area, 0)
        foot = _height(auction, area, mw)[0] if area in auction.curves else 0
        if parent is None and not on_curve(area):
            faults.append(f"2: the price and MW of {area} are not on its curve")
        if parent is not None and prices[area] < max(prices[parent], foot):
            faults.append(f"3: the price of {area} is below its parent's or its own curve's")
        if parent is not None and prices[area] > prices[parent] and not on_curve(area):
            faults.append(f"3: the price of {area} is above its parent's, and not on its curve")
        if parent is None or prices[area] > prices[parent]:
            if prices[area] > foot and not any(share for each in region(area) for _, share in audit.tied[each]):
                faults.append(f"4: a lower price would do in {area}")
            faults += _unequal_shares(
                audit, {each: parents[each] for each in region(area)}, {a for a in region(area)[1:] if on_curve(a)}
            )
    return faults


def _unequal_shares(audit: _Audit, parents: dict[str, str | None], pinned: set[str]) -> list[str]:
    """Within one price, an area's tied offers may clear a greater share than others only if its own curve needs them."""
    shares = {area: max(share for _, share in audit.tied[area]) for area in parents if audit.tied[area]}

    def path(area: str | None) -> set[str]:
        return {area, *path(parents[area])} if area is not None and area in parents else set()

    return [
        f"5: tied offers clear a greater share in {high} than in {low}, for no need of its own"
        for high in shares
        for low in shares
        if shares[high] > shares[low] and not (path(high) - path(low)) & pinned
    ]


def linked_faults(auction: Auction, outcome: AuctionResult) -> list[str]:
    """The same for linked zones, where a zone's curve gives the difference from its parent's price."""
    audit, prices = _Audit(auction, outcome), outcome.prices
    for area, parent in auction.tree.parent.items():
        low, high = _height(auction, area, audit.cleared[area]) if area in auction.curves else (0, 0)
        if not low <= prices[area] - (0 if parent is None else prices[parent]) <= high:
            audit.faults.append(f"{2 if parent is None else 3}: the price and MW of {area} are not on its curve")
    root, offered = auction.tree.root, {offer.area for offer in auction.offers}
    if offered <= {root} and prices[root] > _height(auction, root, audit.cleared[root])[0]:
        sloped = any(offer.top is not None and offer.price < prices[root] <= offer.top for offer in auction.offers)
        if not sloped and not any(share for _, share in audit.tied[root]):
            audit.faults.append(f"4: a lower price would do in {root}")
    return audit.faults
