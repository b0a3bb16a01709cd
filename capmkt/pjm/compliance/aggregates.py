"""Aggregates and owners' shares, which offer in the place of other resources, and the checks on their terms."""

from capmkt.core import total, value_if_known
from capmkt.model.checks.findings import Checks, Finding, at_most, each_resource, gravest, lacks
from capmkt.pjm.compliance.sales import AUCTIONS, offers_in
from capmkt.pjm.planning.accreditation import ucap
from capmkt.pjm.records import Resource
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement.groups import common_area, joint_units
from capmkt.pjm.settlement.positions import aggregates

checks = Checks[PjmRun]()


def members(run: PjmRun, resource: Resource) -> list[Resource]:
    """The resources that make up an aggregate (Manual 18, p. 108); none for any other resource."""
    return aggregates(run).get(resource.resource, [])


def underlying(run: PjmRun, resource: Resource) -> list[Resource]:
    """Those whose kind and status decide a resource's duties: its members, or itself (Manual 18, p. 109)."""
    return members(run, resource) or [resource]


def is_shared(run: PjmRun, resource: Resource) -> bool:
    """Whether it is a jointly owned unit, of which each owner offers her own share (Manual 18, p. 95)."""
    return resource.resource in joint_units(run)


def offers_through_another(run: PjmRun, resource: Resource) -> bool:
    """Whether its aggregate, or each owner's share of it, offers in its place (Manual 18, p. 95 and 109)."""
    return bool(resource.aggregate) or is_shared(run, resource)


def auctions_of(run: PjmRun, resource: Resource) -> list[str]:
    """The auctions in which it is sold: by itself, by its aggregate or by its owners (Manual 18, p. 95 and 109)."""
    sellers = [resource, run.resources[resource.aggregate or resource.resource]]
    found = {
        auction for each in sellers + joint_units(run).get(resource.resource, []) for auction in offers_in(run, each)
    }
    return [auction for auction in AUCTIONS if auction in found]


def _offers_or_holds(run: PjmRun, resource: Resource) -> bool:
    return bool(offers_in(run, resource)) or resource.resource in run.obligations


@checks.on(each_resource, "resources")
def joint_shares(run: PjmRun, resource: Resource) -> Finding | None:
    """The owners' shares of a unit have at most its MW of ICAP and of UCAP, and lie in its area (Manual 18, p. 95).

    They hold the commitments, and the unit itself none.
    """
    if not (shares := joint_units(run).get(resource.resource)):
        return None
    rule, cure = run.rules.offer_within_ucap, "lower the shares by {gap} MW"
    missing = []
    if resource.resource in run.obligations:
        missing.append("commitments by its owners' shares in place of its own")
    missing += [f"the area {resource.area} for {each.resource}" for each in shares if each.area != resource.area]
    if missing:
        return lacks(missing, rule)
    owned = total(each.figure(Resource.icap_mw) for each in shares).named("the shares' ICAP", "MW")
    found = at_most(owned, resource.figure(Resource.icap_mw, "the unit's"), cure, rule)
    if found.status == "fail" or value_if_known(lambda: ucap(run, resource)) is None:
        return found
    theirs = total(ucap(run, each) for each in shares).rounded(6).named("the shares' UCAP", "MW")
    return at_most(theirs, ucap(run, resource).rounded(6).named("the unit's", "MW"), cure, rule)


@checks.on(each_resource, "resources")
def aggregate_terms(run: PjmRun, resource: Resource) -> Finding | None:
    """An aggregate has at most its members' MW of UCAP, their owner and their common area (Manual 18, p. 108-109).

    A member has no offer and no commitment of its own.
    """
    if resource.aggregate:
        needed = [f"offers and commitments by {resource.aggregate} in place of its own"]
        return lacks(needed if _offers_or_holds(run, resource) else [], run.rules.aggregate_terms)
    if not (parts := members(run, resource)):
        return None
    rule = run.rules.aggregate_terms
    common = common_area(run.tree, [part.area for part in parts])
    missing = [] if resource.area == common else [f"the area {common}, the smallest that holds its members"]
    missing += [f"the ownership of {part.resource}" for part in parts if part.owner != resource.owner]
    theirs = total(ucap(run, part) for part in parts).rounded(6).named("that of its members", "MW")
    own = ucap(run, resource).rounded(6).named("its UCAP", "MW")
    return gravest([at_most(own, theirs, "ask for {gap} MW less", rule), lacks(missing, rule)])
