"""Each zone's charge rates from June 2022, when costs are shared by zonal obligation times zonal price."""

from collections.abc import Mapping

from capmkt.core import Daily, Figure
from capmkt.isone.records import PRICE
from capmkt.isone.run import KW, IsoneRun
from capmkt.isone.settlement import billing
from capmkt.isone.settlement.load import rights
from capmkt.isone.settlement.load.costs import Costs
from capmkt.isone.settlement.load.market import MarketLoad
from capmkt.isone.settlement.load.obligation import in_all
from capmkt.isone.settlement.load.parts import Part, Rates

BY_PRICE: tuple[Part, ...] = ("forward_auction", "annual_reconfiguration", "multi_year")
ALIKE: tuple[Part, ...] = ("monthly_reconfiguration", "winter_intermittent", "unmatched")


def peak_load_allocator(zonal_obligation: Daily, price: Figure) -> Daily:
    """In $/month: a zone's capacity obligation × its clearing price × 1,000. Market Rule 1, III.13.7.5.1.1.1 (not seen)."""
    return zonal_obligation * price * KW


def rate_by_price(cost: Daily, price: Figure, all_allocators: Daily) -> Daily:
    """In $/kW-month: the zone's share of a cost, by its allocator, over its obligation. Market Rule 1, III.13.7.5.1.1.1 (not seen)."""
    return cost.per(all_allocators) * price


def even_rate(cost: Daily, mw: Daily) -> Daily:
    """In $/kW-month: a cost in $/month that every MW bears alike. Market Rule 1, III.13.7.5.1.1.3 (not seen)."""
    return cost.per(mw * KW)


def value_at(run: IsoneRun, mw: Mapping[str, Daily], rates: Mapping[str, Rates], name: str) -> Daily:
    """In $/month: the charges that some MW in each zone avoid, at the rates so far. Market Rule 1, III.13.7.5.1.1.4 and 5 (not seen)."""
    amounts = (mw[zone] * rate * KW for zone in mw if mw[zone].any() for rate in rates[zone].values())
    return billing.pooled(run, amounts, name, billing.A_MONTH)


def failure_to_cover_rate(charges: Daily, allocator: Daily, all_allocators: Daily, owed: Daily) -> Daily:
    """In $/kW-month, negative: the zone's share of the charges, over its load obligations. Market Rule 1, III.13.7.5.1.1.10 (not seen)."""
    return -even_rate((charges * allocator).per(all_allocators), owed)


def _upgrade_rate(market: MarketLoad, zone: str) -> Daily:
    run, rates = market.run, []
    for right in rights.held(run):
        paying = rights.receiving_zones(run, right) if right.kind == "transmission_upgrade" else []
        if zone in paying:
            rates.append(even_rate(right.credit, in_all(run, (market.zonal[each] for each in paying), "")))
    return billing.pooled(run, rates, "credits for upgrades, over the obligations that they serve", PRICE)


def _pool_planned_rate(market: MarketLoad) -> Daily:
    run = market.run
    credits = (right.credit for right in rights.held(run) if right.kind == "pool_planned_unit")
    own = in_all(run, rights.pool_planned_mw(run).values(), "rights for pool-planned units")
    cost = billing.pooled(run, credits, "credits for pool-planned units", billing.A_MONTH)
    return even_rate(cost, (market.owed_in(market.owed) - own).at_least(0))


def zonal_rates(market: MarketLoad, costs: Costs, uncovered: Daily) -> dict[str, Rates]:
    """In $/kW-month, by zone and part. Market Rule 1, III.13.7.5.1.1 (not seen).

    Credits for the HQICC and self-supply lower a holder's obligation, so their value is charged to all that is left.
    """
    run, zones = market.run, market.zones
    allocators = {zone: peak_load_allocator(mw, zones.priced(zone)) for zone, mw in market.zonal.items()}
    whole = billing.pooled(run, allocators.values(), "all zones' obligation × price", billing.A_MONTH)
    zonal, owed = in_all(run, market.zonal.values(), "all zonal obligations"), market.owed_in(zones.names)
    rates: dict[str, Rates] = {}
    for zone in zones.names:
        rates[zone] = {part: rate_by_price(costs.by_part[part], zones.priced(zone), whole) for part in BY_PRICE}
        rates[zone] |= {part: even_rate(costs.by_part[part], zonal) for part in ALIKE}
        rates[zone]["transmission_upgrade"] = _upgrade_rate(market, zone)
    avoided = value_at(run, market.self_supply, rates, "charges that self-supply avoids")
    common: Rates = {
        "hqicc": even_rate(value_at(run, market.hqicc, rates, "value of the HQICC"), owed),
        "self_supply": even_rate(avoided - costs.foregone, owed),
        "pool_planned_unit": _pool_planned_rate(market),
    }
    for zone in zones.names:
        allocator = allocators[zone].named(f"obligation × price of {zone}", billing.A_MONTH)
        returned = failure_to_cover_rate(uncovered, allocator, whole, market.owed_in([zone], f"obligations in {zone}"))
        rates[zone] |= {**common, "failure_to_cover_credit": returned}
    if run.rules.has("load_parts"):
        run.rules.rule("load_parts")
    return rates
