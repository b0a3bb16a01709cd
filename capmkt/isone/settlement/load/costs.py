"""What supply costs the whole market, sorted into the parts that load is billed."""

from collections import defaultdict
from typing import NamedTuple

from capmkt.core import Daily, Days, Figure
from capmkt.isone.run import KW, RECONFIGURED, IsoneRun
from capmkt.isone.settlement import billing
from capmkt.isone.settlement.load.parts import Part
from capmkt.isone.settlement.zones import is_annual, is_multi_year, zones_of
from capmkt.model.engine.obligation import Holding, Obligation

_SUMMER_MONTHS = 4


def winter_addition(run: IsoneRun, obligation: Obligation) -> Daily:
    """In MW: an intermittent resource's forward MW of October to May above its summer's. Market Rule 1, III.13.7.5.1.1 (not seen)."""
    months, mw = run.year.months, obligation.mw(("auction",))
    summer = mw.largest(Days(months[0].days.first, months[_SUMMER_MONTHS - 1].days.last))
    return (mw - summer).at_least(0)


class Costs(NamedTuple):
    by_part: dict[Part, Daily]
    """In $/month. The forward auction's includes self-supply, as if it were paid."""
    foregone: Daily
    """In $/month: what self-supply would have been paid."""
    winter_mw: Daily


def _part_of(run: IsoneRun, held: Holding) -> Part:
    if held.source in RECONFIGURED:
        return "annual_reconfiguration" if is_annual(held, run.year.days) else "monthly_reconfiguration"
    return "unmatched" if held.source == "bilateral" else "forward_auction"


def supply_costs(run: IsoneRun) -> Costs:
    """The year's payments to supply by part, in $/month, from June 2022. Market Rule 1, III.13.7.5.1.1 (not seen)."""
    zones, year = zones_of(run), run.year.days
    terms = defaultdict[Part | None, list[tuple[Days, Figure]]](list)
    winter_mw, winter_cost = list[Daily](), list[Daily]()
    for area, held in run.pooled_holdings(lambda resource: resource.area):
        clearing, prices = zones.priced(area).value, {_part_of(run, held): held.price.value}
        if held.source == "self_supply":
            prices = {"forward_auction": clearing}
            terms[None].append((held.days, held.mw * clearing))
        elif is_multi_year(run, held):
            prices = {"forward_auction": clearing, "multi_year": held.price.value - clearing}
        for part, price in prices.items():
            terms[part].append((held.days, held.mw * price))
    for _, resource in run.fleet.marked(run.committed & run.fleet.of_kind("intermittent")):
        if (added := winter_addition(run, run.held(resource))).any():
            winter_mw.append(added)
            winter_cost.append(added * zones.priced(resource.area).value * KW)

    def summed(part: Part | None) -> Daily:
        return Daily.summed(year, terms[part]) * KW

    winter = billing.pooled(run, winter_cost, "cost of winter intermittent", billing.A_MONTH)
    parts: tuple[Part, ...] = ("annual_reconfiguration", "monthly_reconfiguration", "multi_year", "unmatched")
    costs: dict[Part, Daily] = {"forward_auction": summed("forward_auction") - winter, "winter_intermittent": winter}
    costs |= {part: summed(part) for part in parts}
    return Costs(
        {
            part: billing.pooled(run, [cost], f"cost of {part.replace('_', ' ')}", billing.A_MONTH)
            for part, cost in costs.items()
        },
        billing.pooled(run, [summed(None)], "payments that self-supply forgoes", billing.A_MONTH),
        billing.pooled(run, winter_mw, "winter intermittent MW", "MW"),
    )
