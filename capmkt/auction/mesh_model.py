"""What an auction on a mesh of zones is given, and what it gives back. Its figures are floats."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import attrs

Need: TypeAlias = Literal["total", "peak"]
"""Every product meets the total requirement, and only peak products the peak one."""


class MeshOffer(NamedTuple):
    resource: str
    owner: str
    zone: str
    peak: bool
    mw: float
    price: float
    min_mw: float = 0
    storage_ratio: float = 0
    """The base MW that each MW of it adds to its zone's total demand."""

    @property
    def needs(self) -> tuple[Need, ...]:
        return ("total", "peak") if self.peak else ("total",)


class Demand(NamedTuple):
    """The cap up to `flat_mw`, falling to 0 at `end_mw`."""

    cap: float
    flat_mw: float
    end_mw: float


class Link(NamedTuple):
    start: str
    end: str
    limit: float


@attrs.frozen(kw_only=True)
class Mesh:
    zones: Sequence[str]
    demands: Mapping[tuple[str, Need], Demand]
    links: Sequence[Link]
    offers: Sequence[MeshOffer]
    lost: int = 1
    """How many of the largest resources must be covered."""
    by_zone: bool = False
    """Each zone covers its own."""
    transfer_cost: float = 0.001

    @property
    def needs(self) -> tuple[Need, ...]:
        return ("total", "peak") if any(need == "peak" for _, need in self.demands) else ("total",)


@attrs.frozen(kw_only=True)
class MeshResult:
    awards: list[float]
    flows: list[tuple[float, float]]
    """Base and peak MW on each link."""
    demand: dict[tuple[str, Need], float]
    prices: dict[tuple[str, Need], float]
    """On each requirement's curve. A base product earns the total's, and a peak product both."""
    cover_prices: dict[Need, float]
    """The part of every zone's price that pays for the market-wide cover."""
    refused: frozenset[int]
    gap: float = 0
    allowed_gap: float = 0

    def price_of(self, offer: MeshOffer) -> float:
        """Storage pays for the base MW that it adds."""
        peak = self.prices.get((offer.zone, "peak"), 0) if offer.peak else 0
        return self.prices[offer.zone, "total"] * (1 - offer.storage_ratio) + peak


def cost(mesh: Mesh, awards: Sequence[float]) -> float:
    return sum(offer.price * mw for offer, mw in zip(mesh.offers, awards, strict=True))


def shares(mesh: Mesh, awards: Sequence[float]) -> dict[str, float]:
    """Each owner's, in per cent, the largest first."""
    own, whole = dict.fromkeys((offer.owner for offer in mesh.offers), 0.0), sum(awards) or 1
    for offer, mw in zip(mesh.offers, awards, strict=True):
        own[offer.owner] += 100 * mw / whole
    return dict(sorted(own.items(), key=lambda item: -item[1]))


def hhi(mesh: Mesh, awards: Sequence[float]) -> float:
    return sum(share**2 for share in shares(mesh, awards).values())
