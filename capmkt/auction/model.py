"""What an auction is given, and what it gives back."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from operator import itemgetter
from typing import Any, NamedTuple, overload

import attrs

from capmkt.core.curve import DemandCurve
from capmkt.core.numbers import ZERO
from capmkt.core.tree import Tree

FIRM = Fraction(10**9)
"""A curve at this price is a minimum, which is met if it can be."""
BARRED = -1000 * FIRM
"""A curve at this price is a maximum. It holds even where minimums go unmet for it."""


class Offer(NamedTuple):
    name: str
    area: str
    mw: Fraction
    price: Fraction
    min_mw: Fraction | None = None
    """A block is taken for at least this much, or refused."""
    must: bool = False
    """It clears whole at any price."""
    top: Fraction | None = None
    """In linked zones: the price of its last MW, if that is higher than the first's."""
    last: bool = False
    """In linked zones: at a tie it clears after the others."""


@attrs.frozen(eq=False)
class Offers(Sequence[Offer]):
    """Offers held as a list for each of their fields, which is how many of them are quickest to make and to clear."""

    name: list[str]
    area: list[str]
    mw: list[Fraction]
    price: list[Fraction]
    min_mw: list[Fraction | None]
    must: list[bool]
    top: list[Fraction | None]
    last: list[bool]

    @classmethod
    def of(cls, offers: Sequence[Offer]) -> "Offers":
        if isinstance(offers, Offers):
            return offers
        return cls(*(list(map(itemgetter(at), offers)) for at in range(len(Offer._fields))))

    def _columns(self) -> tuple[list[Any], ...]:
        return self.name, self.area, self.mw, self.price, self.min_mw, self.must, self.top, self.last

    def __len__(self) -> int:
        return len(self.name)

    def __iter__(self) -> Iterator[Offer]:
        return map(Offer._make, zip(*self._columns(), strict=True))

    @overload
    def __getitem__(self, at: int) -> Offer: ...
    @overload
    def __getitem__(self, at: slice) -> "Offers": ...
    def __getitem__(self, at: int | slice) -> "Offer | Offers":
        if isinstance(at, slice):
            return self if at.indices(len(self)) == (0, len(self), 1) else Offers(*(c[at] for c in self._columns()))
        return Offer._make([column[at] for column in self._columns()])

    def __setitem__(self, at: int, offer: Offer) -> None:
        for column, value in zip(self._columns(), offer, strict=True):
            column[at] = value


@attrs.frozen(eq=False)
class Auction:
    """In nested areas a child's curve gives its whole price at its own MW plus its import limit.

    In linked zones a child's curve gives a congestion price that is added to its parent's, and there are no limits.
    """

    tree: Tree
    curves: Mapping[str, DemandCurve]
    offers: Sequence[Offer]
    limits: Mapping[str, Fraction] = attrs.Factory(dict)


@attrs.frozen(eq=False)
class AuctionResult:
    prices: dict[str, Fraction]
    cleared: dict[str, Fraction]
    """The MW cleared in each area, including the areas that lie in it."""
    set_by: dict[str, str]
    awards: list[Fraction]
    """In the order of the offers. A block that was taken may clear less than its minimum."""
    refused: frozenset[int] = frozenset()
    gap: float = 0.0
    """The most that a better choice of blocks could add to the surplus. 0 is proven optimal."""
    marginal: Sequence[int] = ()
    """In nested areas: the offers at their area's price of which something cleared."""

    def short_of_minimum(self, at: int, offer: Offer) -> Fraction:
        if not offer.min_mw or at in self.refused:
            return ZERO
        return max(ZERO, offer.min_mw - self.awards[at])


def reason(offer: Offer, award: Fraction, price: Fraction, refused: bool) -> str:
    """Why an offer cleared or did not."""
    if offer.must:
        return "taken at any price"
    if refused and offer.price <= price:
        side = "under" if offer.price < price else "at"
        return f"block refused though {side} the price: taking it lowers the surplus"
    if offer.price > price:
        return "above the price"
    if offer.price < price:
        return "below the price"
    if award == offer.mw:
        return "at the price"
    return "at the price, and needed in part" if award else "at the price, and not needed"
