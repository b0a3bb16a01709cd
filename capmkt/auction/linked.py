"""Clears linked zones: chooses their blocks, and then prices what is left as divisible."""

from fractions import Fraction
from math import inf
from time import monotonic
from typing import NamedTuple

import attrs

from capmkt.auction import blocks, solvers
from capmkt.auction.linked_prices import divisible
from capmkt.auction.lots import Candidate
from capmkt.auction.model import BARRED, FIRM, Auction, AuctionResult, Offer
from capmkt.core.curve import DemandCurve, Point
from capmkt.core.errors import InputError
from capmkt.core.numbers import ONE, ZERO

_OUT_OF_TIME = (
    "the time limit was reached before it was known how far the blocks can meet the zones' limits; allow more time"
)


def limits_curve(least: Fraction | None, most: Fraction | None) -> DemandCurve | None:
    """The congestion curve of a zone that must hold at least, or at most, so many MW."""
    points = [Point(least, FIRM), Point(least, ZERO)] if least is not None else []
    points += [Point(most, ZERO), Point(most, BARRED)] if most is not None else []
    return DemandCurve(points, endless=True) if points else None


def clear(auction: Auction, seconds: float = 60) -> AuctionResult:
    """A price of about `FIRM` means that a minimum could not be met."""
    relaxed, deadline = divisible(auction), monotonic() + seconds
    if not any(offer.min_mw and not offer.must for offer in auction.offers):
        return relaxed
    choice = _choose(auction, relaxed, deadline) if max(map(abs, relaxed.prices.values())) < FIRM / 2 else None
    if choice is None:
        within = _attainable(auction, deadline)
        choice = _choose(within, divisible(within), deadline)
        if choice is None:
            raise solvers.failure("SCIP", "INFEASIBLE")
    return attrs.evolve(divisible(auction, choice.refused), gap=choice.gap)


class _Choice(NamedTuple):
    refused: frozenset[int]
    gap: float


def _attainable(auction: Auction, deadline: float) -> Auction:
    """Where supply is short: the auction with its minimums lowered to the least shortfall that any blocks leave.

    That is found in an auction in which supply is free, and each MW towards a minimum is worth 1.
    """
    least, curves = dict[str, Fraction](), dict[str, DemandCurve]()
    for area, curve in auction.curves.items():
        first, last = curve.points[0], curve.points[-1]
        if first.price >= FIRM:
            least[area] = first.mw
        points = [Point(first.mw, ONE), Point(first.mw, ZERO)] if area in least else [Point(ZERO, ZERO)]
        points += [Point(last.mw, ZERO), Point(last.mw, BARRED)] if last.price <= -FIRM else []
        curves[area] = DemandCurve(points, endless=True)
    free = Auction(auction.tree, curves, [offer._replace(price=ZERO, top=None) for offer in auction.offers])
    choice = _choose(free, divisible(free), deadline)
    if choice is None:
        raise InputError("no choice of the offers that cannot be rationed keeps every zone within its limits")
    if choice.gap:
        raise InputError(_OUT_OF_TIME)
    kept = [offer for at, offer in enumerate(free.offers) if at not in choice.refused]
    minimums = [offer._replace(mw=offer.min_mw, must=True) for offer in kept if offer.min_mw and not offer.must]
    rest = [offer if offer.must else offer._replace(mw=offer.mw - (offer.min_mw or ZERO)) for offer in kept]
    reached, curves = divisible(attrs.evolve(free, offers=minimums + rest)).cleared, dict(auction.curves)
    for area in (area for area, mw in least.items() if reached[area] < mw):
        _, *others = curves[area].points
        lowered = [Point(reached[area], FIRM), Point(reached[area], others[0].price), *others]
        curves[area] = DemandCurve(lowered, curves[area].endless)
    return attrs.evolve(auction, curves=curves)


def _choose(auction: Auction, relaxed: AuctionResult, deadline: float) -> _Choice | None:
    """The best blocks within the limits, or None if there are none."""
    tree, offers = auction.tree, auction.offers
    indivisible = [at for at, offer in enumerate(offers) if offer.min_mw and not offer.must]
    curved = [area for area in tree.downward if area in auction.curves]
    added = {
        area: relaxed.prices[area] - (relaxed.prices[tree.path[area][1]] if area != tree.root else 0) for area in curved
    }
    terms = [blocks.CurveTerm(auction.curves[area], added[area], relaxed.cleared[area]) for area in curved]

    def item(at: int) -> Candidate:
        offer, award = offers[at], relaxed.awards[at]
        within = tuple(position for position, area in enumerate(curved) if tree.holds(area, offer.area))
        margin = relaxed.prices[offer.area] - offer.price
        return Candidate(float(offer.mw), float(offer.min_mw or 0), float(margin), float(award), within)

    def order(at: int) -> tuple[object, ...]:
        return offers[at].price, offers[at].mw, offers[at].min_mw or 0, offers[at].area, offers[at].name

    indivisible.sort(key=order)
    steps = []
    for at in sorted((at for at, offer in enumerate(offers) if not offer.must and not offer.min_mw), key=order):
        steps += _steps(offers[at], item(at))
    choice = blocks.choose([item(at) for at in indivisible], steps, terms, deadline)
    if choice is None:
        return None
    if choice.gap == inf:
        raise InputError(_OUT_OF_TIME)
    return _Choice(frozenset(at for position, at in enumerate(indivisible) if position not in choice.taken), choice.gap)


def _steps(offer: Offer, item: Candidate, count: int = 50) -> list[Candidate]:
    """For the choice of blocks alone, a sloped offer stands as short steps on each side of where it cleared."""
    if offer.top is None or offer.top == offer.price:
        return [item]
    slope, steps = float((offer.top - offer.price) / offer.mw), []
    for first, size, taken in ((0.0, item.start / count, True), (item.start, (item.mw - item.start) / count, False)):
        margins = (item.margin - slope * (first + size * (n + 0.5)) for n in range(count if size else 0))
        steps += [Candidate(size, 0, margin, size if taken else 0, item.terms) for margin in margins]
    return steps
