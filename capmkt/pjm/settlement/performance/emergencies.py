"""Each resource's shortfall and bonus MW in every interval of an emergency, for a whole market at once."""

from collections import defaultdict
from datetime import date
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from capmkt.core.blend import blend
from capmkt.core.clock import Month, Period
from capmkt.core.coded import coded
from capmkt.core.figure import Figure
from capmkt.core.numbers import ONE, ZERO
from capmkt.core.vector import Array, Vector
from capmkt.model.events import Fleet
from capmkt.model.ledger import Account
from capmkt.model.readings import Sample
from capmkt.pjm.records import Event, Resource
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement import dispatch, duties, frr_commitments, groups
from capmkt.pjm.settlement.performance import formulas, intervals, netting, terms
from capmkt.pjm.settlement.performance.metering import Metering
from capmkt.pjm.settlement.positions import aggregates, grouped
from capmkt.pjm.settlement.seller_records import Allocation


class Interval(NamedTuple):
    period: Period
    day: date
    row: Event
    ratio: Figure
    netted: netting.Netted
    shortfall: Vector
    """With `bonus`, the part of `netted` that is settled in money."""
    bonus: Vector
    other_bonus: dict[Account, Fraction]
    """In market scope, the MW of those who share the pool and are not resources."""

    @property
    def month(self) -> Month:
        """That in which its charges are incurred. Manual 18, p. 187."""
        return Month.of(self.day)


def _takes_part(run: PjmRun, resource: Resource) -> bool:
    whole = duties.billed_as(run, resource)
    if resource.resource in groups.joint_units(run) or duties.is_exempt(run, resource):
        return False
    return whole.resource not in run.obligations or run.under_capacity_performance(whole)


def _netted(
    expected: Vector, sample: Sample, demand: Array, reached: Array, within: Array, available: Vector | None = None
) -> netting.Netted:
    actual, excused = formulas.actual_performance(sample.mw, sample.reserve), sample.excused.where(~demand)
    if available:
        excused += formulas.scheduled_down(expected - excused, available, sample.scheduled, actual)
    short = formulas.shortfall(expected, actual, excused).where(reached)
    return netting.net(short, formulas.bonus(expected, actual, sample.scheduled).where(reached), within)


class Emergencies:
    def __init__(self, run: PjmRun, others: intervals.Others | None) -> None:
        every = run.book
        taking_part = every.marked(
            partial(_takes_part, run), every.all, ("must_run", "product", every.held), grouped(run)
        )
        self.run, book = run, every.only(taking_part)
        self.fleet = fleet = Fleet(book, run.tree, run.case.performance)
        self.metering, resources = Metering(run, fleet), book.resources
        self._member, self._real = book.cells.given("aggregate"), ~book.named(aggregates(run))
        self._grouped = grouped(run)[taking_part]
        self.pooled = self._member | ~self._real
        """The aggregates and their members."""
        self.payer = np.arange(len(book))
        """The position of the resource that is billed for each."""
        for at, member in book.each(self._member):
            self.payer[at] = book.position.get(member.aggregate or "", at)
        self._follows = fleet.of_kind(*formulas.FOLLOWS_RATIO)
        self._demand, self._upgrade = fleet.of_kind("demand"), fleet.of_kind("transmission")
        self._called: dict[tuple[Period, ...], list[int]] = defaultdict(list)
        for at in np.flatnonzero(self._demand & self._real).tolist():
            self._called[dispatch.dispatched(run, resources[at])].append(at)
        self.physical = {
            at: share
            for at, each in book.each(book.has(frr_commitments.FRR) | self._member)
            if (share := frr_commitments.physical_share(run, duties.billed_as(run, each)))
        }
        """By position, the fraction of a commitment that is made good in MW and not in money."""
        self._financial = cache(self._financial_on)
        self._committed: dict[date, Vector] = {}
        self._assessed = np.zeros(len(resources), dtype=bool)
        found = list(intervals.assessed(run))
        self.others = others(found) if others else None
        self.intervals = [self._assess(period, row) for period, row in found]
        self.metering.meter.stop_at_gaps()
        self.demand_assessed = {resources[at].resource for at in np.flatnonzero(self._assessed).tolist()}

    @cached_property
    def _seller(self) -> Array:
        owners = coded([each.owner for each in self.fleet.resources])
        return owners.codes.astype(np.int64) + len(self.payer)

    def _committed_on(self, day: date) -> Vector:
        if day not in self._committed:
            run, before = self.run, max(self._committed, default=None)
            dated = run.case.rows(Allocation) or run.rules.is_overridden("elcc.demand", "fpr")
            spans = (span for each in run.obligations.varying.values() if not each.mw().constant for span in each.spans)
            if before and not dated and not any(before < span.first <= day for span in spans):
                self._committed[day] = self._committed[before]
            else:
                book, reduces_load = self.fleet.book, self.fleet.of_kind("demand", "efficiency")
                owing, apart = self._real & (book.held | self._member), self._grouped | reduces_load
                self._committed[day] = book.by_mw(
                    partial(terms.committed, run, day=day), owing, ["must_run"], apart
                ).values
        return self._committed[day]

    def _financial_on(self, day: date) -> Vector:
        return Vector.of(
            1 - self.physical[at].value_on(day) if at in self.physical else ONE for at in range(len(self.payer))
        )

    def _reached(self, period: Period, row: Event, committed: Vector) -> Array:
        """An upgrade is assessed only in an emergency of its own area, and committed demand only when it was called."""
        reached = self.fleet.inside(row.area) & self._real
        if self._upgrade.any():
            reached &= ~self._upgrade | self.fleet.book.cells["area"].where(lambda area: area == row.area)
        owing = reached & self._demand & (committed.numerators > 0)
        for called, own in self._called.items() if owing.any() else ():
            if owing[own].any() and not dispatch.is_assessed(self.run.rules, called, period):
                reached[own] &= ~owing[own]
            elif owing[own].any() and dispatch.part_of_hour(called, period) < 1:
                self._note_part_hour([at for at in own if owing[at]])
        if owing.any() and dispatch.is_listed(self.run):
            self.run.note("A demand resource is assessed only at the times that the table 'dispatches' gives for it.")
        elif owing.any():
            self.run.note(
                "Demand resources are taken to be dispatched for just as long as each emergency; "
                "the table 'dispatches' would say otherwise."
            )
        return reached

    def _note_part_hour(self, positions: list[int]) -> None:
        if not all(map(self.metering.is_hourly, positions)):
            self.run.note(
                "In an hour that was dispatched in part, a demand resource's readings are taken as they stand; "
                "hourly_meter in 'resources' would scale an hour's mean up to those minutes."
            )

    def _ratio(
        self, row: Event, sample: Sample, owed: Vector, reached: Array, sellers: Array, others: Fraction
    ) -> Figure:
        run, generation = self.run, reached & self._follows
        held = owed.where(generation).sum() if row.balancing_ratio is None else ZERO
        if row.balancing_ratio is not None or (held and not run.whole_market):
            if run.whole_market:
                run.note("An event's own balancing_ratio was used in place of the one that the readings give.")
            return row.figure("balancing_ratio", "published ratio")
        if not held:
            return Figure("ratio", 0, source="no generation is committed here")
        if len(demand := np.flatnonzero(reached & self._demand)):
            own = _netted(
                owed.take(demand), sample.take(demand), self._demand[demand], reached[demand], sellers[demand]
            )
            others += own.bonus.sum()
        output = formulas.actual_performance(sample.mw, sample.reserve).where(generation).sum()
        return formulas.balancing_ratio(
            Figure("generation", output, "MW", "performance"),
            Figure("net imports", intervals.net_imports(run, row), "MW", row.place),
            Figure("demand bonus", others, "MW"),
            Figure("committed generation UCAP", held, "MW"),
        )

    def _assess(self, period: Period, row: Event) -> Interval:
        run, day = self.run, period.day
        reached = self._reached(period, row, committed := self._committed_on(day))
        sample = self.metering.read(period, owed := committed.where(reached))
        if (reached & ~sample.known & (owed.numerators == 0) & (self._member | run.whole_market)).any():
            run.note("An uncommitted resource with no reading earns no bonus, and adds nothing to the balancing ratio.")
        sellers = np.full(len(reached), netting.ALONE)
        if (owing := self._demand & (owed.numerators > 0)).any():
            owed = formulas.dispatched_part(owed, sample.excused).where(owing, owed)
            reached &= ~owing | (owed.numerators > 0)
            self._assessed |= owing & reached
            sellers = np.where(owing & reached & ~self._member, self._seller, netting.ALONE)
        other = dict(self.others.bonus(period, row)) if self.others and run.whole_market else {}
        ratio = self._ratio(row, sample, owed, reached, sellers, sum(other.values(), ZERO))
        ratio = ratio.capped_by(run.rules.on(day).most_balancing_ratio).named("balancing ratio")
        if run.whole_market and (imported := intervals.net_imports(run, row)):
            other[intervals.NET_IMPORTERS] = imported
        within = np.where(self._member, self.payer, sellers)
        expected = blend(owed.where(~self._follows), owed.where(self._follows), ratio.value)
        netted = _netted(expected, sample, self._demand, reached, within, self.metering.available(period))
        short, bonus = (each * self._financial(day) if self.physical else each for each in netted[:2])
        return Interval(period, day, row, ratio, netted, short, bonus, other)
