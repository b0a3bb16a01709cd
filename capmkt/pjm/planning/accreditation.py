"""From installed capacity (ICAP) to unforced capacity (UCAP)."""

from collections.abc import Callable

from capmkt.core import Daily, Days, Figure, InputError, MissingInputError, cached
from capmkt.pjm.planning import fpr
from capmkt.pjm.records import OutageRecord, Resource
from capmkt.pjm.rules import Rules
from capmkt.pjm.run import PjmRun

_VARIABLE = ("wind", "solar", "landfill", "intermittent")
"""The words that mark a class of variable resources."""


def demand_factor(record: OutageRecord, rules: Rules) -> Figure:
    """f, the share of forced outage hours in which the unit would have been needed. IEEE 762."""
    if not record.reserve_shutdown_hours or not record.forced_outage_hours:
        return Figure("f", 1, source="the unit was always needed, or never out")
    repairs = (record.figure(OutageRecord.forced_outages) / record.figure(OutageRecord.forced_outage_hours)).named(
        "1/r", "per hour"
    )
    calls = (record.figure(OutageRecord.attempted_starts) / record.figure(OutageRecord.reserve_shutdown_hours)).named(
        "1/T", "per hour"
    )
    stops = (record.figure(OutageRecord.actual_starts) / record.figure(OutageRecord.service_hours)).named(
        "1/D", "per hour"
    )
    return ((repairs + calls) / (repairs + calls + stops)).named("f", source=rules.demand_factor_formula)


def eford_from_outages(record: OutageRecord, rules: Rules) -> Figure:
    """The chance that a unit is out or derated when it is needed, as a fraction. PJM Manual 22."""
    service = record.figure(OutageRecord.service_hours)
    available = service + record.figure(OutageRecord.reserve_shutdown_hours)
    if record.available_hours is not None:
        available = record.figure(OutageRecord.available_hours)
    out = demand_factor(record, rules) * record.figure(OutageRecord.forced_outage_hours)
    derated = record.figure(OutageRecord.derated_hours) * service / available
    return ((out + derated) / (service + out)).named("EFORd", source=rules.eford_formula)


def eford(run: PjmRun, resource: Resource) -> Figure:
    """A unit's EFORd as a fraction: as given, or from its outage statistics. Manual 18, p. 65."""
    if resource.eford is None and (records := resource.look_up(run.by_resource(OutageRecord))):
        return eford_from_outages(records[0], run.rules)
    return resource.figure(Resource.eford, "EFORd")


def _has_eford(run: PjmRun, resource: Resource) -> bool:
    return resource.eford is not None or resource.look_up(run.by_resource(OutageRecord)) is not None


def _class_of(resource: Resource) -> str:
    return "_".join((resource.elcc_class or "").casefold().replace("-", " ").split())


def is_variable(resource: Resource) -> bool:
    """Whether it is wind, solar, run-of-river hydro or landfill gas, by kind or by class. Manual 18, Attachment A."""
    name = _class_of(resource) if resource.elcc_class else None
    return resource.kind == "intermittent" or (name is not None and any(word in name for word in _VARIABLE))


def _is_stored(resource: Resource) -> bool:
    return resource.kind == "storage" or _class_of(resource).startswith("storage")


def _takes_rating(resource: Resource, rules: Rules) -> bool:
    if rules.accreditation.value == "elcc":
        return True
    early = rules.has("variable_accreditation") and (is_variable(resource) or _is_stored(resource))
    return early and rules.variable_accreditation.value == "elcc"


def _rated_as(run: PjmRun, resource: Resource) -> Resource:
    """An owner's share that says nothing of its accreditation has that of the whole unit."""
    silent = resource.ucap_mw is None and resource.elcc_class is None and not _has_eford(run, resource)
    return run.resources[resource.share_of] if resource.share_of and silent else resource


def _elcc_factor(run: PjmRun, resource: Resource, rules: Rules) -> Figure:
    if resource.elcc_class is None:
        if not _has_eford(run, resource):
            cause = f"{resource.resource} needs a class, or its accredited ucap_mw, to be accredited in {run.year}"
            raise MissingInputError(resource.place.says(cause, "elcc_class"))
        run.note(
            "A resource with neither elcc_class nor ucap_mw was accredited at 1 − EFORd, which PJM no longer does.",
            "doubt",
        )
        return 1 - eford(run, resource)
    if (name := _class_of(resource)) not in rules.elcc:
        hint = f"; expected one of: {', '.join(rules.elcc.members())}"  # the nearest name may be of another duration
        raise InputError(resource.place.says(f"there is no class '{resource.elcc_class}'{hint}", "elcc_class"))
    rating = rules.elcc[name]
    if resource.performance_adjustment is not None:
        adjustment = resource.figure(Resource.performance_adjustment)
    elif rules.accreditation.value != "elcc" and _is_stored(resource) and _has_eford(run, resource):
        adjustment = 1 - eford(run, resource)
    else:
        return rating
    return (rating * adjustment).named("adjusted rating", "", rules.unit_accreditation)


def is_accredited(run: PjmRun, resource: Resource) -> bool:
    """Whether the case gives what the year's method needs, so that no other has to stand in. Manual 18, p. 66-67."""
    unit = _rated_as(run, resource)
    if (unit.ucap_mw and unit.icap_mw) or unit.kind in ("demand", "efficiency", "transmission"):
        return True
    return unit.elcc_class is not None if _takes_rating(unit, run.rules) else _has_eford(run, unit)


def _fpr(run: PjmRun, rules: Rules) -> Figure:
    if rules.vintage != "final":
        return run.fpr
    if run.rules.is_overridden("fpr") and rules.is_held("fpr"):
        return rules.fpr
    if fpr.is_superseded(run):
        run.note("The case's FPR is the base auction's, so demand and efficiency are accredited at the final one.")
        return rules.fpr.named("final FPR")
    return run.fpr


def ucap_factor(run: PjmRun, resource: Resource, rules: Rules | None = None) -> Figure:
    """The UCAP of one MW of ICAP, under the run's posting or under `rules`. Manual 18, p. 66-67, 78, 84.

    It is 1 − EFORd through 2024/25 and then the ELCC rating, which variable resources and storage take from 2023/24.
    """
    rules, resource = rules or run.rules, _rated_as(run, resource)
    if resource.ucap_mw and resource.icap_mw:
        return (resource.figure(Resource.ucap_mw) / resource.figure(Resource.icap_mw)).named("UCAP factor")
    if resource.kind in ("demand", "efficiency"):
        by_class = resource.kind == "demand" and rules.demand_accreditation.value == "elcc"
        return (rules.elcc["demand"] if by_class else _fpr(run, rules)).named(
            "UCAP factor", "", rules.demand_accreditation
        )
    if resource.kind == "transmission":
        return Figure("UCAP factor", 1, source="an upgrade counts for the import limit that it adds")
    factor = _elcc_factor(run, resource, rules) if _takes_rating(resource, rules) else 1 - eford(run, resource)
    if not factor.is_positive():
        raise InputError(resource.place.says(f"{resource.resource} is accredited with nothing"))
    return factor.named("UCAP factor", "", rules.accreditation)


def ucap(run: PjmRun, resource: Resource, rules: Rules | None = None) -> Figure:
    """Accredited UCAP in MW: as given, or ICAP × its factor within the interconnection rights. Manual 18, p. 67."""
    if resource.ucap_mw is not None:
        return resource.figure(Resource.ucap_mw, "UCAP")
    accredited = resource.figure(Resource.icap_mw) * ucap_factor(run, resource, rules)
    if resource.cir_mw is not None:
        accredited = accredited.capped_by(resource.figure(Resource.cir_mw))
    elif resource.share_of and (unit := run.resources[resource.share_of]).cir_mw is not None:
        share = resource.figure(Resource.icap_mw) / unit.figure(Resource.icap_mw, "ICAP of the unit")
        accredited = accredited.capped_by((unit.figure(Resource.cir_mw) * share).named("its share of cir_mw", "MW"))
    return accredited.named("UCAP", "MW")


@cached
def _steady_ratings(run: PjmRun) -> list[Days]:
    return run.year.days.cut(
        [rule.days for rule in run.rules.listed() if rule.name.partition(".")[0] in ("elcc", "fpr")]
    )


def daily(run: PjmRun, work: Callable[[Rules], Figure]) -> Daily:
    """Accredited MW or a rating for each day, as a rating may be overridden from some day on. Manual 18, p. 175."""
    if len(_steady_ratings(run)) == 1:
        return run.steady(work(run.rules))
    return Daily.of(run.year.days, [(days, work(run.rules.during(days))) for days in _steady_ratings(run)])


def daily_factor(run: PjmRun, resource: Resource) -> Daily:
    """`ucap_factor` on each day. Manual 18, p. 175."""
    return daily(run, lambda rules: ucap_factor(run, resource, rules))
