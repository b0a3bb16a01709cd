"""The UCAP that a resource has left to offer, and what it must offer."""

from capmkt.core import Daily, Figure
from capmkt.model.engine.timeline import Stated
from capmkt.pjm.auction.offer_cap import is_capped
from capmkt.pjm.auction.offer_records import Update
from capmkt.pjm.compliance.aggregates import members, offers_through_another, underlying
from capmkt.pjm.compliance.frr import is_entity
from capmkt.pjm.compliance.papers import held_by
from capmkt.pjm.compliance.sales import DELIVERY, Participation, auctions, participation_in
from capmkt.pjm.planning import accreditation
from capmkt.pjm.records import Resource
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement import positions


def is_intermittent_or_storage(resource: Resource) -> bool:
    """Whether it is an Intermittent or a Capacity Storage Resource, by its kind or its class (Manual 18, p. 110)."""
    stored = resource.kind == "storage" or (resource.elcc_class or "").casefold().startswith("storage")
    return stored or accreditation.is_variable(resource)


def _is_bound(run: PjmRun, resource: Resource) -> bool:
    if not is_capped(resource) or "must_offer_exception" in held_by(run, resource):
        return False
    version = run.rules.must_offer.value
    if is_intermittent_or_storage(resource):
        return version == "all_generation"
    return resource.kind != "import" or version != "all_ucap"


def is_excused(run: PjmRun, resource: Resource) -> bool:
    """Whether it has an exception, is offered by another, or is an FRR entity's (Manual 18, p. 68, 109, 123 and 146)."""
    unit = run.resources[resource.share_of or resource.resource]
    by_another = resource.must_run or unit.must_run or offers_through_another(run, resource)
    return bool(by_another) or "must_offer_exception" in held_by(run, resource) or is_entity(run, resource.owner)


def has_to_offer(run: PjmRun, resource: Resource) -> bool:
    """Whether it is existing generation under the must-offer requirement, or holds some (Manual 18, p. 59, 109, 123)."""
    return not is_excused(run, resource) and any(_is_bound(run, each) for each in underlying(run, resource))


def must_offer_in_later_auctions(run: PjmRun) -> bool:
    """Whether the duty to offer is known to hold in incremental auctions too (Manual 18, p. 58 and 150).

    For the years before those of the manual, Benedettini (2013), section 3.2, speaks of the base auction alone.
    """
    return run.rules.must_offer.value != "all_ucap"


def auction_buys_in_its_area(participation: Participation) -> bool:
    """Whether the auction buys where it lies: a conditional one does so only in the areas of `updates` (Manual 18, p. 150)."""
    run = participation.run
    areas = [row.area for row in run.case.rows(Update) if row.auction == participation.stage == "conditional"]
    return not areas or any(run.tree.holds(area, participation.resource.area) for area in areas)


def rated(participation: Participation) -> Daily:
    """Accredited UCAP in MW on each day, under the ratings posted for that stage (Manual 18, p. 67 and 125)."""
    return accreditation.daily_ucap(participation.run, participation.resource)


def _stated(participation: Participation) -> Stated | None:
    """A share takes its part of the whole unit's position, and an aggregate the sum of its members', as in settlement."""
    run, resource = participation.run, participation.resource
    if participation.stage != DELIVERY and not participation.as_stated:
        return None
    others = (resource.share_of, *(each.resource for each in members(run, resource)))
    if any(name in run.timeline.positions for name in others):
        return positions.position(run, resource)
    return run.timeline.positions.get(resource.resource)


def _is_stated_throughout(participation: Participation) -> bool:
    return positions.is_known_all_year(_stated(participation))


def accredited(participation: Participation) -> Daily:
    """`rated` or, on the days of delivery for which the case gives one, the daily position in MW (Manual 18, p. 95-96)."""
    if not (stated := _stated(participation)):
        return rated(participation)
    if _is_stated_throughout(participation):
        return stated.value
    return stated.value.where(stated.given, rated(participation))


def is_accreditation_known(participation: Participation) -> bool:
    """Whether `accredited` follows the year's method, with no EFORd standing in for a rating (Manual 18, p. 66-67)."""
    given = participation.resource.ucap_mw is not None or _is_stated_throughout(participation)
    return given or accreditation.is_accredited(participation.run, participation.resource)


def uncommitted(participation: Participation) -> Daily:
    """Accredited UCAP less RPM and FRR commitments, in MW on each day (Manual 18, p. 146 and 151)."""
    return (accredited(participation) - participation.held()).at_least(0)


def must_be_offered(participation: Participation) -> Daily:
    """The Current Available Position in whole steps, in MW of UCAP: the least that is free on any day (Manual 18, p. 95)."""
    step = participation.run.rules.offer_step_mw.value
    free = (uncommitted(participation) - unoffered(participation)).at_least(0).least().rounded(6).value
    return participation.run.steady(Figure("", free // step * step))


def unoffered(participation: Participation) -> Daily:
    """MW of UCAP that it had to offer in the case's earlier auctions, and did not (Manual 18, p. 96 and 151).

    PJM counts them in ICAP, so they move with the resource's accreditation.
    """
    run = participation.run
    withheld = run.steady(Figure("", 0))
    for stage in auctions(run):
        if stage == participation.stage:
            break
        earlier = participation_in(run, participation.resource, stage)._replace(
            with_undated=participation.with_undated, as_stated=participation.as_stated
        )
        if stage != "base" and not (run.obligations and must_offer_in_later_auctions(run)):
            break
        if not auction_buys_in_its_area(earlier):
            continue
        left = (must_be_offered(earlier) - earlier.offered()).at_least(0)
        if left.any():
            withheld += left * rated(participation).per(rated(earlier))
    return withheld
