"""Where two charges fall on the same MW on the same day, this decides which is billed, by the items' declared order."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from capmkt.core import ZERO, Daily, Days, Figure, Period, SettlementError, format_number, merged
from capmkt.model.inputs.records import Event
from capmkt.model.rules.items import OVERLAPS, Item
from capmkt.pjm.records import Resource
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement.deficiency import DailyCharge, Shortfall, shortage_of

AGAINST_NON_PERFORMANCE = tuple(item for item, overlap in OVERLAPS.items() if overlap.against_non_performance)


def less_deficiency(run: PjmRun, resource: Resource, committed: Daily) -> Daily:
    """In MW: the committed UCAP that is not already deficient. The rating and DER tests start from it. Manual 18, p. 180, 191."""
    if short := shortage_of(run, resource):
        return (committed - short).named("committed UCAP that it has", "MW", run.rules.charged_once)
    return committed


class ChargedOnce:
    """`shortfalls` holds what is left of each daily test once the MW charged under another are taken off."""

    def __init__(self, run: PjmRun, found: Iterable[Shortfall]) -> None:
        self._run = run
        self._charged: dict[str, dict[Item, Daily]] = defaultdict(dict)
        self.shortfalls: list[Shortfall] = []
        together: dict[tuple[int, Item, str], Shortfall] = {}
        for each in found:
            if each.item not in OVERLAPS:
                raise SettlementError(f"'{each.item}' is a daily test's charge, and its declaration gives no overlap")
            if each.mw.any():
                key = OVERLAPS[each.item].order, each.item, each.resource.resource
                together[key] = each._replace(mw=together[key].mw + each.mw) if key in together else each
        for _, each in sorted(together.items()):
            mw = self._charged[each.resource.resource][each.item] = self._left(each)
            if mw.any():
                self.shortfalls.append(each._replace(mw=mw))

    def _under(self, resource: Resource, items: Iterable[Item]) -> Daily | None:
        charged = self._charged[resource.resource]
        found = [charged[item] for item in items if item in charged]
        return sum(found[1:], found[0]).named("charged under another test", "MW") if found else None

    def _left(self, short: Shortfall) -> Daily:
        mw, overlap = short.mw, OVERLAPS[short.item]
        before = self._under(short.resource, overlap.yields_to)
        if not before or not before.where(mw).any():
            return mw
        left = mw - before
        if overlap.tests_mean:  # a test of the summer's mean commitment cannot know of a deficiency in another season
            left = mw.at_most(self._run.obligations[short.resource.resource].mw() - before)
        return left.at_least(0).named("UCAP not yet charged", "MW", self._run.rules.charged_once).where(before, mw)

    def left_on(self, resource: Resource, short: Figure, day: date) -> Figure:
        """An event's shortfall in MW of UCAP, less what the daily tests charge on its day. Manual 18, p. 286."""
        before = self._under(resource, self._charged[resource.resource])
        if not before or not before.value_on(day):
            return short
        return (short - before.on(day)).at_least(0).named("UCAP not yet charged", "MW", self._run.rules.charged_once)


def one_call_at_a_time(rows: Iterable[Event]) -> dict[str, list[Period]]:
    """The events that reach one resource, in order. Our reading: those that share any time are one, named as the first."""
    named: dict[str, list[Period]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: (row.period, row.event)):
        named[row.event].append(row.period)
    calls: dict[str, list[Period]] = {}
    for name, periods in named.items():
        met = [other for other, own in calls.items() if any(a.within(b).seconds > 0 for a in own for b in periods)]
        joined = [*periods, *(period for other in met for period in calls.pop(other))]
        calls[met[0] if met else name] = merged(joined)
    return dict(sorted(calls.items(), key=lambda each: each[1][0]))


class Cost(NamedTuple):
    """One resource's non-performance on one day, in $: its charges before the stop-loss, and that stop-loss."""

    day: date
    gross: Fraction
    stop_loss: Fraction


class GreaterCharges(NamedTuple):
    """What is billed of one resource once its daily charges have been held against its non-performance."""

    charges: list[DailyCharge]
    waived: dict[date, Figure]
    """The days whose non-performance is not billed, each with a share of 0 whose working says why."""


def _billed(costs: Sequence[Cost], waived: Mapping[date, Figure]) -> dict[date, Fraction]:
    found, used = {}, ZERO
    for day, gross, stop_loss in costs:
        found[day] = ZERO if day in waived else min(gross, max(ZERO, stop_loss - used))
        used += found[day]
    return found


def _zero_share(run: PjmRun, item: Item, days: Days, daily: Fraction, rival: Fraction) -> Figure:
    """The share that is billed of the smaller of two charges."""
    note = f"over {days} the {item} is ${format_number(daily, 2)}, and the non_performance_charge ${format_number(rival, 2)}"
    return Figure("", 0).named("share billed of the smaller", "", run.rules.charge_overlap, note)


def greater_only(run: PjmRun, charges: Sequence[DailyCharge], costs: Sequence[Cost], settled: Days) -> GreaterCharges:
    """Over each test's continuous shortage, only the greater of its $ and non-performance's. Manual 18, p. 206-208.

    Each test is held against non-performance by itself. What is waived leaves the stop-loss for later emergencies.
    """
    shortages = sorted(
        (days, at, charge.per_day.total(days, "").value)
        for at, charge in enumerate(charges)
        for days in charge.per_day.stretches(settled)
    )
    waived: dict[date, Figure] = {}
    while True:
        billed = _billed(costs, waived)
        rivals = [sum((cost for day, cost in billed.items() if days.holds(day)), ZERO) for days, *_ in shortages]
        contests = [(*each, rival) for each, rival in zip(shortages, rivals, strict=True) if rival]
        won = [(days, at, daily, rival) for days, at, daily, rival in contests if rival <= daily]
        if not won:
            break
        days, at, daily, rival = won[0]
        share = _zero_share(run, charges[at].item, days, daily, rival)
        waived = {day: share for day in billed if days.holds(day)} | waived
    left = list(charges)
    for days, at, daily, rival in contests:
        per_day, during = left[at].per_day, Daily.of(run.year.days, [(days, Figure("", 1))])
        cancelled = per_day * _zero_share(run, charges[at].item, days, daily, rival)
        left[at] = left[at]._replace(per_day=cancelled.where(during, per_day))
    return GreaterCharges(left, waived)
