"""The Avoidable Cost Rate (ACR) and the market seller offer cap."""

from capmkt.core import Figure, InputError, MissingInputError, suggest, total
from capmkt.model.rules.rule import Vintage
from capmkt.model.rules.rulebook import Group
from capmkt.pjm.auction.offer_records import YEARLY, Cost
from capmkt.pjm.planning.accreditation import ucap_factor
from capmkt.pjm.records import PRICE, Area, Parameters, Resource
from capmkt.pjm.rules import Rules
from capmkt.pjm.run import PjmRun

DEFAULT_CAP = "the default offer cap"
_VINTAGES: dict[str, Vintage] = {"base": "base", "first": "first", "second": "second"}


def vintage_of(auction: str) -> Vintage:
    """The posting that an auction reads (Manual 18, p. 121-122). A conditional auction has none, and reads the third's."""
    return _VINTAGES.get(auction, "third")


def is_capped(resource: Resource) -> bool:
    """Only existing generation has a cap (Manual 18, p. 125 and 129-130)."""
    return resource.status == "existing" and resource.kind in ("generator", "intermittent", "storage", "import")


def capital_recovery_factor(cost: Cost, rules: Rules) -> Figure:
    """The share of a project investment that is recovered each year (Attachment DD, section 6.8)."""
    if cost.crf is not None:
        return cost.figure(Cost.crf)
    if cost.crf_election:
        return rules.crf[cost.crf_election]
    if cost.age is None:
        raise MissingInputError(cost.place.says("a project investment needs a crf, or the unit's age", "crf"))
    return rules.crf[next((f"to_{limit}" for limit in (5, 10, 15, 20, 25) if cost.age <= limit), "over_25")]


def default_type(cost: Cost) -> str:
    """The resource's type as the tables of default costs name it (Manual 18, p. 142 and 144)."""
    return "_".join((cost.default_type or "").casefold().split())


def default_cost(run: PjmRun, table: Group, cost: Cost) -> Figure:
    """A default cost in $/MW-year of ICAP, in the dollars of the delivery year (Manual 18, p. 142-144)."""
    name = default_type(cost)
    if name not in table:
        cause = f"the rule {table.name} has no type '{cost.default_type}' in {run.year}{suggest(name, table.members())}"
        raise InputError(cost.place.says(cause, "default_type"))
    yearly, rise = table[name] * run.rules.offer_cap_days, run.given(Parameters.default_cost_inflation)
    for _ in range(run.year.first - int(run.rules.default_cost_year.value)):
        if rise is None:
            run.note("Default costs are in their base year's dollars: [parameters] has no default_cost_inflation.")
        else:
            yearly *= 1 + rise
    return yearly


def avoidable_cost_rate(run: PjmRun, cost: Cost, adjustment: Figure | None = None) -> Figure:
    """ACR in $/MW-year of ICAP (Benedettini 2013, section 5.1). `adjustment` replaces the cap's factor of 1.10."""
    rules = run.rules
    if cost.default_type and not any(cost.avoidable_costs().values()):
        return default_cost(run, rules.default_acr, cost).named("default ACR", YEARLY)
    inflation = run.given(Parameters.acr_inflation)
    if inflation is None:
        run.note("The ACR has no allowance for inflation: [parameters] has no acr_inflation.")
    adjustment = adjustment or rules.acr_factor
    factor = adjustment + inflation if inflation else adjustment
    terms = [factor * total(cost.figure(column) for column, amount in cost.avoidable_costs().items() if amount)]
    if cost.arpir:
        terms.append(cost.figure(Cost.arpir))
    if cost.project_investment:
        terms.append(
            (cost.figure(Cost.project_investment) * capital_recovery_factor(cost, rules)).named("APIR", YEARLY)
        )
    if cost.cpqr and rules.acr_formula.value == "costs_and_risk":
        terms.append(cost.figure(Cost.cpqr))
    return total(terms).named("ACR", YEARLY, rules.acr_formula)


def net_of_revenue(run: PjmRun, cost: Cost, gross: Figure) -> Figure:
    """A cost less projected market revenue, in $/MW-year of ICAP (Manual 18, p. 129)."""
    if cost.net_revenue is None:
        run.note("A resource with no net_revenue has none taken off its costs.")
        return gross
    return (gross - cost.figure(Cost.net_revenue)).at_least(0)


def has_costs(cost: Cost) -> bool:
    """Whether the row gives anything from which an ACR follows (Manual 18, p. 129)."""
    cells = (*cost.avoidable_costs().values(), cost.arpir, cost.cpqr, cost.project_investment, cost.default_type)
    return any(cell is not None for cell in cells)


def unit_specific_cap(run: PjmRun, resource: Resource) -> Figure | None:
    """Net ACR in $/MW-day of UCAP (Manual 18, p. 129); None if the case has no costs for the resource."""
    cost, rules = next(iter(run.by_resource(Cost).get(resource.resource, [])), None), run.rules
    if cost and cost.offer_cap is not None:
        return cost.figure(Cost.offer_cap).named("its own cap", PRICE, "The market monitor's figure, in 'costs'")
    if not cost or not has_costs(cost):
        return None
    net = net_of_revenue(run, cost, avoidable_cost_rate(run, cost))
    if cost.cpqr and rules.offer_cap.value == "net_acr_or_risk":
        net = net.at_least(cost.figure(Cost.cpqr))
    return (net / rules.offer_cap_days / ucap_factor(run, resource)).named("offer cap", PRICE, rules.offer_cap)


def default_cap(run: PjmRun, resource: Resource) -> Figure | None:
    """Net CONE in ICAP × B, in $/MW-day, from 2018/19 to the base auction of 2022/23 (FERC, 18 March 2021)."""
    rules = run.rules
    if not rules.has("default_offer_cap") or rules.default_offer_cap.value == "none":
        return None
    if not run.under_capacity_performance(resource):
        return None
    try:
        net_cone = run.net_cone_icap(resource.area)
    except MissingInputError:
        run.note("The default offer cap, Net CONE × B, was left out: 'areas' needs net_cone_icap.", "left_out")
        return None
    return (net_cone * rules.expected_balancing_ratio).named(DEFAULT_CAP, PRICE, rules.default_offer_cap)


def third_auction_cap(run: PjmRun, resource: Resource, base_price: Figure | None) -> Figure | None:
    """1.1 × the base auction's price in the resource's area, in $/MW-day of UCAP (Manual 18, p. 125)."""
    if not (price := base_price or run.inherited(resource.area, Area.clearing_price, PRICE)):
        run.note(
            "The third auction's default offer cap was left out: 'areas' needs the base auction's clearing_price.",
            "left_out",
        )
        return None
    multiple = run.rules.third_auction_cap_multiple
    return (multiple * price).named("the third auction's default cap", PRICE, multiple.source)


def offer_cap(
    run: PjmRun, resource: Resource, auction: str = "base", base_price: Figure | None = None
) -> Figure | None:
    """The highest cap that the seller may elect in an auction, in $/MW-day of UCAP (Manual 18, p. 125 and 129).

    It is None if the case gives no way to any. `base_price` replaces the area's `clearing_price`.
    """
    run = run.at(vintage_of(auction))
    open_to_it = [unit_specific_cap(run, resource), default_cap(run, resource)]
    if auction == "third":
        open_to_it.append(third_auction_cap(run, resource, base_price))
    return max(filter(None, open_to_it), key=lambda cap: cap.value, default=None)
