"""Summer and winter offers, which clear only in matched pairs."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol, TypeVar

from capmkt.auction.model import Offer
from capmkt.core import ZERO, Tree
from capmkt.pjm.auction.offer_records import Season
from capmkt.pjm.run import PjmRun


class PricesAndAwards(Protocol):
    """The result of a base or an incremental auction."""

    @property
    def prices(self) -> Mapping[str, Fraction]:
        """In $/MW-day, by area. Manual 18, p. 148."""

    @property
    def cleared(self) -> Mapping[str, Fraction]:
        """MW of UCAP by area, those in it included. Manual 18, p. 148."""

    @property
    def sold(self) -> Sequence[Fraction]:
        """MW of UCAP by offer. Manual 18, p. 148."""


Result = TypeVar("Result", bound=PricesAndAwards)


class SeasonalOffer(NamedTuple):
    """An offer for the summer or the winter alone."""

    offer: Offer
    season: Season
    share: Fraction
    """The season's share of the year's days."""


class SeasonalPair(NamedTuple):
    """A summer offer matched with a winter one. `parts` has their indexes among the seasonal offers."""

    offer: Offer
    """An annual offer in the area where the two were matched, at their mean price by days."""
    parts: tuple[int, int]


class SeasonalAward(NamedTuple):
    """MW of one seasonal offer that cleared, and the area at whose price they did."""

    at: int
    area: str
    mw: Fraction


def seasonal(run: PjmRun, offers: Sequence[Offer], seasons: Sequence[Season]) -> list[SeasonalOffer]:
    """Offers in MW of UCAP and $/MW-day, with their seasons. They have no minimum. Manual 18, pp. 124 and 126."""
    if not offers:
        return []
    run.rules.rule("seasonal_products")
    if any(offer.min_mw and not offer.must for offer in offers):
        run.note("A seasonal offer has no minimum, so its min_mw was not used.", "unused")
    shares = {season: run.season_share(season) for season in set(seasons)}
    return [SeasonalOffer(offer, season, shares[season]) for offer, season in zip(offers, seasons, strict=True)]


def matched(
    tree: Tree, listed: Sequence[SeasonalOffer], areas: Collection[str], most: Mapping[str, Fraction]
) -> Iterator[SeasonalPair]:
    """In each of `areas`, leaves first, the cheapest summer MW go with the cheapest winter MW, up to `most` MW.

    Manual 18, p. 148.
    """
    left = [each.offer.mw for each in listed]
    asked = [ZERO if each.offer.must else each.offer.price for each in listed]
    order = sorted(range(len(listed)), key=lambda at: (asked[at], listed[at].offer.name, listed[at].offer.mw))
    for area in (name for name in tree.upward if name in areas):
        summer, winter = (
            [
                at
                for at in reversed(order)
                if left[at] and listed[at].season == season and tree.holds(area, listed[at].offer.area)
            ]
            for season in ("summer", "winter")
        )
        room = most.get(area, sum(left, ZERO))
        while summer and winter and room:
            parts = summer[-1], winter[-1]
            mw = min(room, *(left[at] for at in parts))
            price = sum((asked[at] * listed[at].share for at in parts), ZERO)
            yield SeasonalPair(Offer(" with ".join(listed[at].offer.name for at in parts), area, mw, price), parts)
            room -= mw
            for queue in (summer, winter):
                left[queue[-1]] -= mw
                if not left[queue[-1]]:
                    queue.pop()


def has_adder(tree: Tree, prices: Mapping[str, Fraction], area: str) -> bool:
    """Whether the area's price, in $/MW-day, is above that of the area that holds it. Manual 18, p. 148."""
    return prices[area] > prices[tree.parent[area] or area]


def solve(
    tree: Tree, listed: Sequence[SeasonalOffer], clear: Callable[[list[Offer]], Result]
) -> tuple[Result, list[SeasonalAward]]:
    """Match MW across the RTO, then also within each area that has an adder. Manual 18, pp. 148 and 154.

    What an area does not take is matched further up. `clear` puts the pairs after its own offers.
    """

    def attempt(
        areas: Collection[str], most: Mapping[str, Fraction]
    ) -> tuple[Result, list[tuple[SeasonalPair, Fraction]]]:
        pairs = list(matched(tree, listed, areas, most))
        result = clear([pair.offer for pair in pairs])
        return result, list(zip(pairs, result.sold[len(result.sold) - len(pairs) :], strict=True))

    areas = {tree.root}
    result, awards = attempt(areas, {})
    while listed:
        dearer = {area for area in tree.downward if has_adder(tree, result.prices, area)}
        if dearer <= areas:
            break
        areas |= dearer
        result, awards = attempt(areas, {})
    if inner := areas - {tree.root}:
        taken = {area: sum((mw for pair, mw in awards if pair.offer.area == area), ZERO) for area in inner}
        result, awards = attempt(areas, taken)
    sums: dict[tuple[int, str], Fraction] = defaultdict(Fraction)
    for pair, mw in awards:
        for at in pair.parts:
            sums[at, pair.offer.area] += mw
    return result, [SeasonalAward(at, area, mw) for (at, area), mw in sums.items() if mw]
