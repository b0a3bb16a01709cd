"""The charge on an obligation that a resource has not shown that it can meet, from 2019/20."""

from functools import cache, partial, reduce

from capmkt.core.clock import Days
from capmkt.core.daily import Daily
from capmkt.core.figure import Figure
from capmkt.isone.records import PRICE, Resource
from capmkt.isone.run import KW, IsoneRun
from capmkt.isone.settlement import billing
from capmkt.isone.settlement.unused import listed
from capmkt.isone.settlement.zones import ANNUAL, zones_of
from capmkt.model.ledger import Ledger, account

RATE = "failure_to_cover_rate"


def failure_to_cover_charge(obligation: Daily, demonstrated: Daily, rate: Figure) -> Daily:
    """In $/month: (obligation − maximum demonstrated output) × $/kW-month × 1,000. Market Rule 1, III.13.3.4 (not seen)."""
    return (obligation - demonstrated).at_least(0).named("MW not covered", "MW") * rate * KW


def charge_rate(run: IsoneRun, area: str) -> Figure | None:
    """In $/kW-month: as posted or, failing that, the least that the case's prices allow. Market Rule 1, III.13.3.4 (not seen).

    To 2021/22 it is the highest of the forward and annual auctions' prices. Later the third annual auction is cleared
    again with the uncovered MW as demand, which can only raise its price.
    """
    if posted := run.inherited(area, RATE) or run.given(RATE):
        return posted
    zones, early = zones_of(run), run.rules.failure_to_cover.value == "highest_price"
    later = sorted(zones.reconfiguration_prices(area, ANNUAL if early else ("third",)), key=lambda price: price.value)
    if not (forward := zones.price[area]) or not (early or later):
        return None
    run.note(
        f"The case gives no {RATE} for {area}, so the highest of its forward and "
        f"{'annual' if early else 'third annual'} auction prices there is used. The ISO's rate may be higher.",
        "doubt",
    )
    return reduce(Figure.at_least, later[-1:], forward).named("failure-to-cover rate", PRICE)


def _demonstrated(run: IsoneRun, resource: Resource) -> Daily:
    """A day for which the case says nothing is taken as covered."""
    dated = run.timeline.positions.get(resource.resource)
    if resource.demonstrated_mw is not None:
        usual = run.steady(resource.figure("demonstrated_mw"))
    else:
        usual = run.obligations[resource.resource].mw()
    return dated.value.named("demonstrated_mw", "MW").where(dated.given, usual) if dated else usual


def _is_partly_known(run: IsoneRun, resource: Resource, days: Days) -> bool:
    """Whether it has an obligation on days that its dated rows leave out, and no figure for the whole year."""
    if resource.demonstrated_mw is not None or not (dated := run.timeline.positions.get(resource.resource)):
        return False
    return (dated.given * 0).where(dated.given, run.obligations[resource.resource].mw()).any(days)


def _is_in_doubt(run: IsoneRun, resource: Resource) -> bool:
    """Whether it matters that the case does not say what it has shown."""
    return bool(resource.status != "existing" or run.given(RATE) or run.inherited(resource.area, RATE))


def post(run: IsoneRun, ledger: Ledger) -> Daily:
    """Charge each resource, and give the sum in $/month, which goes to load. Market Rule 1, III.13.3.4 (not seen)."""
    charges, assumed, unpriced = list[Daily](), list[str](), list[str]()
    book, rate_in = run.book, cache(partial(charge_rate, run))
    dated, stated = book.named(run.timeline.positions), book.cells.given("demonstrated_mw")
    unknown = book.names_of(book.marked(partial(_is_in_doubt, run), book.held & ~dated & ~stated, ("status", "area")))
    tested = book.held & (dated | stated)
    if tested.any() and not run.rules.has("failure_to_cover"):
        run.note(f"There is no failure-to-cover charge in {run.year}; demonstrated output was not used.", "unused")
    covered = book.level & ~dated & ((book.cells.amounts("demonstrated_mw") - book.mw).numerators >= 0)
    for _, resource in book.each(tested & ~covered) if run.rules.has("failure_to_cover") else ():
        obligation = run.obligations[name := resource.resource]
        if _is_partly_known(run, resource, ledger.days):
            assumed.append(name)
        if (obligation.mw() - (shown := _demonstrated(run, resource))).stretches(ledger.days):
            if rate := rate_in(resource.area):
                charges.append(failure_to_cover_charge(obligation.mw().named("obligation", "MW"), shown, rate))
                rule = run.rules.failure_to_cover
                billing.post(run, ledger, account(resource), "failure_to_cover_charge", -charges[-1], rule)
            else:
                unpriced.append(name)
    if unknown and run.rules.has("failure_to_cover"):
        run.note(
            f"Failure to cover is not assessed for {listed(unknown)}: give demonstrated_mw in 'resources'.", "left_out"
        )
    if assumed and run.rules.has("failure_to_cover"):
        run.note(
            f"Failure to cover is not assessed for {listed(assumed)} on the days that 'positions' leaves out: "
            "give demonstrated_mw in 'resources', which is 0 for a unit that has not yet run.",
            "left_out",
        )
    if unpriced:
        run.note(
            f"The failure-to-cover charge of {listed(unpriced)} is left out: give {RATE} under [parameters].",
            "left_out",
        )
    return billing.pooled(run, charges, "failure-to-cover charges", billing.A_MONTH)
