"""One resource's charges and bonus as figures that explain themselves, by the same formulas as the arrays."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Literal, get_args

from capmkt.core.clock import Period
from capmkt.core.figure import Abridged, Figure, total
from capmkt.model.events import hours_of, stretches
from capmkt.model.metered import COLUMNS, metered
from capmkt.model.readings import Sample
from capmkt.pjm.settlement.performance import formulas, terms
from capmkt.pjm.settlement.performance.emergencies import Emergencies, Interval

Side = Literal["shortfall", "bonus"]
_READINGS = ("metered", "excused", "scheduled", "reserve")


def _before_netting(found: Emergencies, at: int, side: Side, interval: Interval, sample: Sample) -> Figure:
    resource = found.fleet.resources[at]
    source = f"performance, its share of {resource.share_of}" if found.metering.is_shared(at) else "performance"
    source += ", any part hour scaled up" * found.metering.is_hourly(at)
    output, excused, scheduled, reserve = (
        metered(
            Figure(name, mw[0], "MW", source), found.run.case.performance, resource.resource, interval.period, column
        )
        for name, mw, column in zip(_READINGS, (*sample[:3], sample.reserve), COLUMNS, strict=True)
    )
    expected, actual = terms.committed(found.run, resource, interval.day), formulas.actual_performance(output, reserve)
    if resource.kind in formulas.FOLLOWS_RATIO:
        expected = (expected * interval.ratio).named("expected", "MW")
    elif resource.kind == "demand" and excused.value:
        expected, excused = formulas.dispatched_part(expected, excused), Figure("", 0)
    if side == "shortfall":
        if available := found.metering.available_to(at, interval.period):
            mw = Figure("available", available, "MW", "scheduled_down")
            excused += formulas.scheduled_down(expected - excused, mw, scheduled, actual)
        return formulas.shortfall(expected, actual, excused)
    return formulas.bonus(expected, actual, scheduled)


def _of_group(found: Emergencies, at: int, side: Side, interval: Interval) -> Figure:
    groups = {
        own: (each := found.fleet.resources[own]).aggregate or (each.owner,)
        for own in interval.netted.sums.members.tolist()
    }
    return total(
        _before_netting(found, own, side, interval, found.metering.read_one(own, interval.period))
        for own, group in groups.items()
        if group == groups[at]
    )


def _mw(found: Emergencies, at: int, side: Side, interval: Interval, sample: Sample) -> Figure:
    mw, rules = _before_netting(found, at, side, interval, sample), found.run.rules
    if sums := interval.netted.sums.of(at):
        member = found.fleet.resources[at].aggregate
        short, over = (
            Abridged(
                Figure(f"{name} of {member or 'the seller’s demand resources'}", amount, "MW"),
                partial(_of_group, found, at, name, interval),
            )
            for name, amount in zip(get_args(Side), sums, strict=True)
        )
        mw = formulas.netted(mw, *((short, over) if side == "shortfall" else (over, short)))
        mw = mw.named(f"net {side}", "MW", rules.aggregate_netting if member else rules.demand_netting)
    return mw * (1 - found.physical[at].on(interval.day)) if at in found.physical else mw


def amounts(found: Emergencies, at: int, side: Side, rated: Iterable[tuple[Interval, Figure]]) -> Iterator[Figure]:
    """In $: MW × rate × hours, for each stretch of intervals that are alike. Manual 18, p. 186-187."""

    def parts() -> Iterator[tuple[Period, tuple[object, ...], tuple[Interval, Figure, Sample]]]:
        for each, rate in rated:
            if getattr(each, side)[at]:
                sample = found.metering.read_one(at, each.period)
                readings = (mw[0] for mw in (*sample[:3], sample.reserve))
                available = found.metering.available_to(at, each.period)
                key = (*readings, available, each.ratio.value, rate.value, each.day, each.netted.sums.of(at))
                yield each.period, key, (each, rate, sample)

    resource = found.fleet.resources[at]
    label = ("charge" if side == "shortfall" else "bonus") + f" of {resource.resource}" * bool(resource.aggregate)
    for period, _, (first, rate, sample) in stretches(parts()):
        mw = _mw(found, at, side, first._replace(period=period), sample)
        yield (mw * rate * hours_of(period)).named(f"{label} for {period}", "$")
