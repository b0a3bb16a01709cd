"""What each zone of a forward auction is paid: proration at the floor, and the prices for too little supply or competition."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from capmkt.auction.model import FIRM
from capmkt.core import ONE, ZERO, Figure
from capmkt.isone.auction.forward import ForwardAuction
from capmkt.isone.planning import cone
from capmkt.isone.records import Parameters
from capmkt.isone.run import IsoneRun, payment_rate, prorated_mw, proration_factor


class PaymentTerms(NamedTuple):
    """How a zone's payment differs from its clearing price."""

    factor: Fraction = ONE
    """The share of the floor, or of the MW, that is kept."""
    existing_price: Fraction | None = None
    """The administrative price of existing capacity, if the zone's auction failed."""
    failure: str = ""
    """Why it failed: inadequate supply or insufficient competition."""

    def rate(self, price: Fraction) -> Fraction:
        """In $/kW-month, for a resource that keeps its MW."""
        return payment_rate(Figure("", price), Figure("", self.factor)).value

    def mw_kept(self, mw: Fraction) -> Fraction:
        """For a resource that keeps its price."""
        return prorated_mw(Figure("", mw), Figure("", self.factor)).value


def administrative_price(run: IsoneRun, multiple: str) -> Fraction | None:
    """In $/kW-month: the published price, or the rule `multiple` × CONE. Benedettini (2013), section 5.2."""
    if run.knows(Parameters.administrative_price):
        return run.parameter(Parameters.administrative_price).value
    return (run.rules.figure(multiple) * cone.cone(run)).value if run.rules.has(multiple) else None


def _need(auction: ForwardAuction, area: str) -> Fraction | None:
    """The net ICR or the LSR, where demand is vertical."""
    curve = auction.auction.curves.get(area)
    if curve is None or curve.points[0].price != FIRM:
        return None
    return auction.run.net_icr.value if area == auction.tree.root else curve.points[0].mw


def insufficient_competition(auction: ForwardAuction, area: str, needed: Fraction) -> str:
    """The trigger that holds at the starting price, if any, where `needed` MW are. Benedettini (2013), section 5.2."""
    run, existing = auction.run, ZERO
    new: dict[str, Fraction] = defaultdict(Fraction)
    in_market: dict[str, Fraction] = defaultdict(Fraction)
    for offer, row, _ in (entry for entry in auction.entries if auction.tree.holds(area, entry.offer.area)):
        resource = run.resources[offer.name]
        if resource.status == "existing" or (row and row.locked_price is not None):
            existing += offer.mw
        else:
            new[resource.owner] += offer.mw
            in_market[resource.owner] += ZERO if row and row.out_of_market else offer.mw
    gap, offered = needed - existing, sum(new.values())
    if gap <= 0 or not run.rules.has("competition_multiple"):
        return ""
    if offered < run.rules.competition_least_new_mw.value:
        return f"under {run.rules.competition_least_new_mw.value} MW of new capacity"
    if offered < run.rules.competition_multiple.value * gap:
        return f"new capacity under {run.rules.competition_multiple.value} times what is needed"
    pivotal = sorted(owner for owner, mw in in_market.items() if offered - mw < gap)
    return f"{pivotal[0]} is pivotal" if pivotal else ""


def _failure(auction: ForwardAuction, area: str, above: PaymentTerms) -> PaymentTerms:
    run, price, needed = auction.run, auction.prices[area], _need(auction, area)
    curve = auction.auction.curves.get(area)
    if needed is not None and curve and auction.outcome.cleared[area] < curve.points[0].mw:
        return PaymentTerms(ONE, administrative_price(run, "inadequate_supply_multiple"), "inadequate supply")
    if needed is not None and (trigger := insufficient_competition(auction, area, needed)):
        most = administrative_price(run, "insufficient_competition_multiple")
        return PaymentTerms(ONE, most and min(price, most), f"insufficient competition: {trigger}")
    if above.existing_price is not None:
        return PaymentTerms(ONE, min(price, above.existing_price), above.failure)
    return PaymentTerms()


def _factors(auction: ForwardAuction) -> dict[str, Fraction]:
    """The system pays the floor on the net ICR. A zone over its MCL is first cut to it; one above the floor is not cut."""
    run, tree = auction.run, auction.tree
    factors = dict.fromkeys(tree.downward, ONE)
    if auction.floor is None or not run.rules.has("proration"):
        return factors
    cut, spared = defaultdict[str, Fraction](Fraction), defaultdict[str, Fraction](Fraction)
    for entry, mw in zip(auction.entries, auction.awards, strict=True):
        at_floor = auction.prices[entry.offer.area] == auction.floor and not entry.offer.must
        if at_floor:
            cut[entry.offer.area] += mw
        else:
            spared[entry.offer.area] += mw
    for area in tree.upward:
        for child in tree.children[area]:
            cut[area] += cut[child] * factors[child]
            spared[area] += spared[child]
        most = auction.most(area)
        if area == tree.root and auction.prices[area] == auction.floor:
            most = auction.auction.curves[area].points[-1].mw
        if most is not None and cut[area]:
            whole, kept = Figure("cleared", cut[area] + spared[area]), Figure("not prorated", spared[area])
            factors[area] = proration_factor(Figure("needed", most), whole, kept, run.rules).value
    for area in tree.downward[1:]:
        factors[area] *= factors[tree.path[area][1]]
    return {area: factor if auction.prices[area] == auction.floor else ONE for area, factor in factors.items()}


def terms(auction: ForwardAuction) -> dict[str, PaymentTerms]:
    """Each zone's share kept at the floor, and its $/kW-month for existing capacity. Benedettini (2013), 5.2."""
    found: dict[str, PaymentTerms] = {}
    for area, factor in _factors(auction).items():
        parent = auction.tree.parent[area]
        found[area] = _failure(auction, area, found[parent] if parent else PaymentTerms())._replace(factor=factor)
    return found
