"""New Entry Pricing: a large new unit that sets its area's price may keep a price for two more years."""

from collections.abc import Sequence
from fractions import Fraction

from capmkt.auction.model import Offer
from capmkt.core import ZERO
from capmkt.model.results.result import Table
from capmkt.pjm.auction import offer_records
from capmkt.pjm.auction.base_auction import BaseClearing
from capmkt.pjm.planning import vrr
from capmkt.pjm.records import Area
from capmkt.pjm.run import PjmRun


def first_year(run: PjmRun, rows: Sequence[offer_records.Offer], solved: BaseClearing) -> Table:
    """Whether each unit that asked qualifies, and the `locked_price` that it then offers at in the next two auctions.

    In MW of UCAP and $/MW-day. Manual 18, pp. 127 and 128.
    """
    auction, outcome, found = solved.auction, solved.outcome, []
    committed = [award + outcome.short_of_minimum(at, auction.offers[at]) for at, award in enumerate(outcome.awards)]
    for name in sorted({row.resource for row in rows if row.new_entry}):
        resource = run.resources[name]
        area = next(each for each in run.tree.path[resource.area] if each in auction.curves)
        own = [at for at, offer in enumerate(auction.offers) if offer.name == name and committed[at]]
        mw, net_cone = sum((committed[at] for at in own), ZERO), run.area_figure(area, Area.net_cone).value
        inside = sum(c for c, offer in zip(committed, auction.offers, strict=True) if run.tree.holds(area, offer.area))
        held = inside + auction.limits.get(area, ZERO)
        needed = vrr.requirement(run, run.areas[area]) or run.areas[area].figure(Area.requirement_mw)
        point = auction.curves[area].mw_at(run.rules.new_entry["curve_point"].value * net_cone)
        asked = max((auction.offers[at].price for at in own), default=None)
        if resource.status == "existing" or resource.kind != "generator":
            verdict = "no: it is not planned generation"
        elif asked != outcome.prices[area]:
            verdict = "no: it did not set the price"
        elif point is None or not held - mw < needed.value or held < point:
            verdict = "no: it does not carry its area from below the requirement to the rule's point on the curve"
        else:
            verdict = "yes"
        later = (
            min(outcome.prices[area], run.rules.new_entry["later_offer"].value * net_cone) if verdict == "yes" else None
        )
        found.append((name, area, mw, verdict, later))
    return Table("New Entry Pricing", ("resource", "area", "committed_mw", "qualifies", "locked_price"), found)


def later_year(offer: Offer, locked_price: Fraction) -> Offer:
    """In the next two auctions the unit always clears. What the price leaves of its locked price is made whole.

    The price is in $/MW-day. Manual 18, p. 128.
    """
    return offer._replace(price=locked_price, must=True)
