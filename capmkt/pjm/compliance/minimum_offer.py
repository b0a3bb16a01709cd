"""The minimum offer price rule."""

from capmkt.core import Figure, MissingInputError, weighted_mean
from capmkt.pjm.auction.offer_cap import avoidable_cost_rate, default_cost, default_type, has_costs, net_of_revenue
from capmkt.pjm.auction.offer_records import Cost
from capmkt.pjm.compliance.aggregates import members
from capmkt.pjm.compliance.papers import held_by
from capmkt.pjm.planning.accreditation import eford, ucap, ucap_factor
from capmkt.pjm.records import PRICE, Area, Resource
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement.groups import unit_of

_CLASSES = {"combined_cycle": "gas_cc", "combustion_turbine": "gas_ct"}
_THERMAL = ("nuclear", "coal", *_CLASSES)


def _new_gas_floor(run: PjmRun, resource: Resource) -> Figure | None:
    rules = run.rules
    if resource.status == "existing" or resource.kind != "generator":
        return None
    if resource.elcc_class is None:
        raise MissingInputError(
            resource.place.says("it needs a class: new gas_cc and gas_ct units have a floor", "elcc_class")
        )
    if not resource.elcc_class.casefold().startswith("gas"):
        return None
    if rules.minimum_offer.value == "new_gas_in_constrained_areas":
        exempt = resource.area == run.tree.root
    else:
        exempt = unit_of(run, resource).figure(Resource.icap_mw).value <= rules.minimum_offer_exempt_mw.value
    return None if exempt else rules.minimum_offer_share * run.area_figure(resource.area, Area.net_cone)


def class_rating(run: PjmRun, resource: Resource, cost: Cost) -> Figure:
    """The UCAP of one MW of the resource's class, whatever its own accreditation (Manual 18, p. 142)."""
    rules, kind = run.rules, default_type(cost)
    name = "_".join((resource.elcc_class or _CLASSES.get(kind, kind)).casefold().replace("-", " ").split())
    if rules.accreditation.value == "eford" and kind in _THERMAL:
        return 1 - eford(run, resource)
    if name not in rules.elcc:
        cause = f"the default floor of {resource.resource} needs a class that has a rating in {run.year}"
        raise MissingInputError(resource.place.says(cause, "elcc_class"))
    derated = kind == "storage" and rules.accreditation.value == "eford" and resource.eford
    return rules.elcc[name] * (1 - eford(run, resource)) if derated else rules.elcc[name]


def new_entry_floor(run: PjmRun, resource: Resource, cost: Cost) -> Figure:
    """Its type's default CONE less net revenue, in $/MW-day of UCAP; × 2.5 for a battery (Manual 18, p. 141-143)."""
    rules, kind = run.rules, default_type(cost)
    if not kind:
        raise MissingInputError(
            cost.place.says("it needs a type of the rule default_cone, or a floor_price", "default_type")
        )
    gross = default_cost(rules.default_cone, cost, run.case.parameters, rules, run.note)
    if kind in rules.depreciation_factor:
        for _ in range(run.year.first - int(rules.default_cost_year.value)):
            gross *= rules.depreciation_factor[kind]
    net = net_of_revenue(cost, gross, run.note)
    net = net * rules.storage_floor_multiple if kind == "storage" else net
    return net / rules.offer_cap_days / class_rating(run, resource, cost)


def cleared_floor(run: PjmRun, resource: Resource, cost: Cost) -> Figure:
    """Net ACR without the 10% adder, in $/MW-day of the unit's own UCAP (Manual 18, p. 140 and 143)."""
    if not has_costs(cost):
        raise MissingInputError(cost.place.says("it needs its costs, a default_type or a floor_price", "floor_price"))
    acr = avoidable_cost_rate(cost, run.case.parameters, run.rules, run.note, run.rules.floor_acr_factor)
    net = net_of_revenue(cost, acr, run.note)
    return net / run.rules.offer_cap_days / ucap_factor(run, resource)


def _designated_floor(run: PjmRun, resource: Resource, cost: Cost | None) -> Figure:
    if cost is None:
        raise MissingInputError(f"{resource.resource} needs a row in 'costs'")
    if resource.status == "existing":
        return cleared_floor(run, resource, cost)
    return new_entry_floor(run, resource, cost)


def floor(run: PjmRun, resource: Resource) -> Figure | None:
    """In $/MW-day of UCAP (Manual 18, p. 131-132); None for a resource that has none.

    An aggregate with none of its own has the mean of its members' floors, weighted by their UCAP.
    """
    if "minimum_offer_exemption" in held_by(run, resource):
        return None
    if own := _own_floor(run, resource):
        return own
    floors = [(floor(run, member), member) for member in members(run, resource)]
    if not any(found for found, _ in floors):
        return None
    mean = weighted_mean((found or Figure("", 0), ucap(run, member)) for found, member in floors)
    return mean.named("its members' mean minimum offer price", PRICE, run.rules.minimum_offer)


def _own_floor(run: PjmRun, resource: Resource) -> Figure | None:
    rule, cost = run.rules.minimum_offer, next(iter(run.by_resource(Cost).get(resource.resource, [])), None)
    if cost and cost.floor_price is not None:
        found: Figure | None = cost.figure(Cost.floor_price)
    elif rule.value == "none":
        found = None
    elif rule.value == "by_designation":
        found = _designated_floor(run, resource, cost) if resource.minimum_offer else None
    else:
        found = _new_gas_floor(run, resource)
    return found and found.named("the minimum offer price", PRICE, rule)
