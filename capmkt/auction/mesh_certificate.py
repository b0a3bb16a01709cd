"""Tests a result on a mesh: balances, limits, cover and prices. It shares no code with the solver."""

from collections import defaultdict
from collections.abc import Iterator

from capmkt.auction.mesh_model import Mesh, MeshResult, Need

MW, PRICE = 0.01, 0.01
"""The tolerances."""


class _Sums:
    def __init__(self, mesh: Mesh, outcome: MeshResult) -> None:
        self.spare: dict[tuple[str, Need], float] = defaultdict(float)
        sizes: dict[tuple[str, Need], dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for offer, mw in zip(mesh.offers, outcome.awards, strict=True):
            self.spare[offer.zone, "total"] -= mw * offer.storage_ratio
            for need in offer.needs:
                self.spare[offer.zone, need] += mw
                sizes[offer.zone if mesh.by_zone else "", need][offer.resource] += mw
        for link, (base, peak) in zip(mesh.links, outcome.flows, strict=True):
            for zone, sign in ((link.start, -1), (link.end, 1)):
                self.spare[zone, "total"] += sign * (base + peak)
                self.spare[zone, "peak"] += sign * peak
        for key, mw in outcome.demand.items():
            self.spare[key] -= mw
        largest = {
            key: sorted([*own.values(), *[0.0] * mesh.lost], reverse=True)[: mesh.lost] for key, own in sizes.items()
        }
        self.cover = {key: sum(own) for key, own in largest.items()}
        self.covered = {
            (name, key[1])
            for key, own in sizes.items()
            for name, mw in own.items()
            if mesh.lost and mw >= largest[key][-1] - MW
        }
        self.in_all = {
            need: sum(self.spare[zone, need] for zone in mesh.zones) - self.cover.get(("", need), 0)
            for need in mesh.needs
        }
        if mesh.by_zone:
            for key, mw in self.cover.items():
                self.spare[key] -= mw


def quantity_faults(mesh: Mesh, outcome: MeshResult) -> Iterator[str]:
    sums = _Sums(mesh, outcome)
    for at, (offer, mw) in enumerate(zip(mesh.offers, outcome.awards, strict=True)):
        least, most = (0, 0) if at in outcome.refused else (offer.min_mw, offer.mw)
        if not least - MW <= mw <= most + MW or (at in outcome.refused and not offer.min_mw):
            yield f"{offer.resource} cannot clear {mw:.3f} MW"
    for link, flows in zip(mesh.links, outcome.flows, strict=True):
        if min(flows) < -MW or sum(flows) > link.limit + MW:
            yield f"the link from {link.start} to {link.end} is past its limit"
    for zone in mesh.zones:
        for need in mesh.needs:
            if sums.spare[zone, need] < -MW:
                yield f"the {need} balance of {zone} is short"
    yield from (f"the {need} requirement is not covered" for need, mw in sums.in_all.items() if mw < -MW)


def _curve_price(cap: float, flat: float, end: float, mw: float) -> float:
    if mw <= flat:
        return cap
    return 0 if mw >= end else cap * (end - mw) / (end - flat)


def _zone_faults(mesh: Mesh, outcome: MeshResult, sums: _Sums) -> Iterator[str]:
    for (zone, need), (cap, flat, end) in mesh.demands.items():
        mw, price = outcome.demand[zone, need], outcome.prices[zone, need]
        high, low = _curve_price(cap, flat, end, mw - 1e-5), _curve_price(cap, flat, end, mw + 1e-5)
        if not low - PRICE <= price <= high + PRICE or not -MW <= mw <= end + MW:
            yield f"the {need} price and MW of {zone} are not on its curve"
    for (zone, need), price in outcome.prices.items():
        own = price - outcome.cover_prices.get(need, 0)
        if own < -PRICE or (own > PRICE and sums.spare[zone, need] > MW):
            yield f"the {need} price of {zone} does not follow from its balance"
    for need, price in outcome.cover_prices.items():
        if price < -PRICE or (price > PRICE and sums.in_all[need] > MW):
            yield f"the {need} cover has a price, and does not bind"


def price_faults(mesh: Mesh, outcome: MeshResult) -> Iterator[str]:
    sums, prices = _Sums(mesh, outcome), outcome.prices
    yield from _zone_faults(mesh, outcome, sums)
    for link, flows in zip(mesh.links, outcome.flows, strict=True):
        total = prices.get((link.end, "total"), 0) - prices.get((link.start, "total"), 0)
        peak = prices.get((link.end, "peak"), 0) - prices.get((link.start, "peak"), 0)
        gains = [total - mesh.transfer_cost, total + peak - mesh.transfer_cost]
        rent = max(0, *gains)
        if (rent > PRICE and sum(flows) < link.limit - MW) or any(
            mw > MW and gain < rent - PRICE for mw, gain in zip(flows, gains, strict=True)
        ):
            yield f"the flow from {link.start} to {link.end} does not follow the prices"
    for at, (offer, mw) in enumerate(zip(mesh.offers, outcome.awards, strict=True)):
        margin = outcome.price_of(offer) - offer.price
        held_back = sum(
            outcome.cover_prices.get(need, prices.get((offer.zone, need), 0))
            for need in offer.needs
            if (offer.resource, need) in sums.covered
        )
        if at not in outcome.refused and (
            (margin < -PRICE and mw > offer.min_mw + MW) or (margin > held_back + PRICE and mw < offer.mw - MW)
        ):
            yield f"{offer.resource} is {'above' if margin < 0 else 'below'} the price, and cleared {mw:.3f} MW"
