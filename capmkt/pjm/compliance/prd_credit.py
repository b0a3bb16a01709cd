"""The credit that providers of price-responsive demand (PRD) post."""

from capmkt.core import Figure, group_by, total
from capmkt.model.engine.timeline import by_day
from capmkt.pjm.compliance import credit
from capmkt.pjm.records import PRICE, Area, Zone
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement.load_records import Located, Prd, PrdRegistration


def auction_for(row: Prd) -> str:
    """The auction before which its plan is due; an FRR plan's is the base auction (Manual 18, p. 101)."""
    return "third" if row.source == "third" else "base"


def _area(run: PjmRun, row: Located) -> str:
    return row.area or next(zone.area for zone in run.case.rows(Zone) if zone.zone == row.zone)


def _registered(run: PjmRun, owner: str, area: str) -> Figure:
    """The nominal MW that are registered on every day of the year. A registration that states none counts for none."""
    rows = [row for row in run.case.rows(PrdRegistration) if row.owner == owner and _area(run, row) == area]
    return by_day(rows, run.year, PrdRegistration.mw, "registered PRD").value.least()


def daily_rate(run: PjmRun, area: str, auction: str, cleared: bool) -> Figure:
    """In $/MW-day: that of a planned resource in the same auction (Manual 18, p. 105-106).

    A case does not hold the third auction's price, so the rate from before it stands.
    """
    price = run.inherited(area, Area.clearing_price, PRICE) if cleared and auction == "base" else None
    return credit.daily_rate_after(run, area, price) if price else credit.daily_rate_before(run, area)


def requirement(run: PjmRun, owner: str, auctions: tuple[str, ...], cleared: tuple[str, ...]) -> Figure:
    """In $: the largest nominal PRD value, less what is registered, × FPR × the credit rate (Manual 18, p. 105).

    It covers the plans for `auctions`, of which those in `cleared` have their results.
    """
    plans = group_by(
        (row for row in run.case.rows(Prd) if row.owner == owner and auction_for(row) in auctions),
        lambda row: (_area(run, row), auction_for(row)),
    )
    amounts, registered = [], {area: _registered(run, owner, area) for area, _ in plans}
    for (area, auction), rows in sorted(plans.items()):
        posted = run.at("third" if auction == "third" else "base")
        nominal = by_day(rows, run.year, Prd.mw, "nominal PRD").value.largest().at_least(0)
        unregistered = (nominal - registered[area]).at_least(0)
        registered[area] = (registered[area] - nominal).at_least(0)  # what is left for the area's later plan
        if unregistered.value:
            rate = daily_rate(posted, area, auction, auction in cleared)
            amount = unregistered * posted.fpr * rate * run.days
            amounts.append(amount.named(f"credit for PRD in {area}", "$", run.rules.prd_collateral))
    return total(amounts)
