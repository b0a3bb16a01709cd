"""Resources that belong together: the shares of a jointly owned unit, and the members of an aggregate."""

from collections.abc import Iterator

from capmkt.core import Daily, Figure, InputError, Tree, cached, format_number, group_by, total
from capmkt.pjm.records import Resource, Test
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement.positions import aggregates


@cached
def joint_units(run: PjmRun) -> dict[str, list[Resource]]:
    """The owners' shares of each jointly owned unit. Manual 18, p. 184."""
    return group_by((each for each in run.resources.values() if each.share_of), lambda each: each.share_of or "")


def listed_share(run: PjmRun, unit: Resource) -> Figure:
    """The fraction of a joint unit's ICAP whose owners are in the case. Manual 18, p. 184."""
    owned = total(each.figure(Resource.icap_mw, f"ICAP of {each.resource}") for each in joint_units(run)[unit.resource])
    return (owned / unit.figure(Resource.icap_mw, "ICAP of the unit")).named("share of the unit that is listed")


def ownership(run: PjmRun, share: Resource) -> Daily:
    """The fraction of a joint unit that one owner holds on each day, by ICAP. Manual 18, p. 184, 195.

    On a day for which every owner has a position, those say who holds what, so that a sale can be followed.
    """
    unit = unit_of(run, share)
    fixed = run.steady(share.figure(Resource.icap_mw) / unit.figure(Resource.icap_mw, "ICAP of the unit"))
    positions, shares = run.timeline.positions, joint_units(run)[unit.resource]
    if listed_share(run, unit).value == 1 and all(each.resource in positions for each in shares):
        stated = [positions[each.resource] for each in shares]
        whole = sum((each.value for each in stated[1:]), stated[0].value)
        for each in stated:
            whole = whole.where(each.given)
        fixed = positions[share.resource].value.per(whole).where(whole, fixed)
    return fixed.named("owner's share")


def common_area(tree: Tree, areas: list[str]) -> str:
    """The smallest area that holds all of `areas`, in which their aggregate is paid. Manual 18, p. 108."""
    return next(outer for outer in tree.path[areas[0]] if all(tree.holds(outer, each) for each in areas))


def _joint_faults(run: PjmRun, unit: Resource, shares: list[Resource]) -> Iterator[str]:
    name = unit.resource
    if unit.share_of or unit.aggregate or name in aggregates(run):
        yield unit.place.says(f"{name} is jointly owned, so it cannot also be a share, an aggregate or a member of one")
    if name in run.obligations:
        yield unit.place.says(f"{name} is jointly owned, so its commitments belong on its owners' shares")
    for each in shares:
        if {name, each.resource} <= run.by_resource(Test).keys():
            yield run.by_resource(Test)[each.resource][0].place.says(f"{name} is tested whole, and its shares are not")
        if (each.area, each.kind) != (unit.area, unit.kind):
            yield each.place.says(f"a share of {name} has its area and kind, {unit.area} and {unit.kind}", "share_of")
    if blank := [each for each in (unit, *shares) if not each.icap_mw]:
        yield from (each.place.says(f"the shares of {name} are set by ICAP", "icap_mw") for each in blank)
    elif (listed := listed_share(run, unit).value) > 1 or (listed < 1 and run.whole_market):
        yield unit.place.says(f"the shares of {name} add up to {format_number(100 * listed)}% of it", "icap_mw")


def _aggregate_faults(run: PjmRun, whole: Resource, members: list[Resource]) -> Iterator[str]:
    name, common = whole.resource, common_area(run.tree, [each.area for each in members])
    if whole.aggregate or whole.share_of:
        yield whole.place.says(f"{name} is an aggregate, so it cannot also be a member or a share")
    if name in run.case.performance.names:
        yield whole.place.says(f"{name} is an aggregate, so the table 'performance' takes readings of its members")
    if not run.tree.holds(whole.area, common):
        yield whole.place.says(f"an aggregate lies in the smallest area that holds all its members, {common}", "area")
    elif whole.area != common:
        run.note(f"The members of {name} all lie in {common}, where PJM places it if that area is modelled.")
    for each in members:
        if each.owner != whole.owner:
            yield each.place.says(f"the members of {name} must all be held by its seller, {whole.owner}", "owner")
        if each.kind == "transmission":
            yield each.place.says("a transmission upgrade cannot be part of an aggregate", "aggregate")
        if each.resource in run.obligations:
            yield each.place.says(f"{each.resource} is part of {name}, which holds the commitments; see 'allocations'")


def refuse_faults(run: PjmRun) -> None:
    """Refuse joint units and aggregates that the rules do not allow. Manual 18, p. 108-109, 184."""
    faults = [f for name, own in joint_units(run).items() for f in _joint_faults(run, run.resources[name], own)]
    faults += [f for name, own in aggregates(run).items() for f in _aggregate_faults(run, run.resources[name], own)]
    if faults:
        raise InputError(*faults)


def unit_of(run: PjmRun, resource: Resource) -> Resource:
    """The jointly owned unit of which a resource is a share, or else the resource itself. Manual 18, p. 184."""
    return run.resources[resource.share_of] if resource.share_of else resource


def shares_of(run: PjmRun, unit: Resource) -> list[Resource]:
    """The owners' shares of a jointly owned unit, or else the unit alone. Manual 18, p. 184."""
    return joint_units(run).get(unit.resource, [unit])
