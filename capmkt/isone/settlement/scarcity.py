"""Each resource's score in the intervals of scarcity, from 2018/19."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from capmkt.core.clock import MINUTE, Month, Period
from capmkt.core.errors import InputError
from capmkt.core.figure import Figure
from capmkt.core.numbers import ZERO, spell
from capmkt.core.vector import Array, Vector
from capmkt.isone.records import Event, Resource, ScoreTrade
from capmkt.isone.run import IsoneRun
from capmkt.isone.settlement import performance
from capmkt.isone.settlement.imports import Imports, Pooled
from capmkt.model.events import Fleet, hours_of, intervals, stretches
from capmkt.model.metered import metered
from capmkt.model.running import Running


class Interval(NamedTuple):
    period: Period
    month: Month
    ratios: list[tuple[Event, Figure]]
    """The highest first, which is the one that counts where conditions overlap."""
    tested: Vector
    """The MW of score that count towards the stop-loss."""
    untested: Vector
    imports: Pooled | None
    """The scores of pooled imports, which the two vectors leave out."""
    traded: dict[int, Fraction]
    counted: Array
    """The resources whose obligations count, in the ratio and in the sharing."""


class Scarcity:
    def __init__(self, run: IsoneRun) -> None:
        self.run, self.fleet = run, Fleet(run.book, run.tree, run.case.performance)
        self._held: dict[date, Vector] = {}
        self._efficiency = self.fleet.of_kind("efficiency")
        self.imports = Imports(run.book.each(self.fleet.of_kind("import")))
        self._trades = Running([(row, row) for row in run.case.rows(ScoreTrade)])
        rows = run.case.rows(Event)
        step = min(int(run.rules.on(row.period.day).interval_minutes.value * MINUTE) for row in rows)
        if any(row.start % step or row.end % step for row in rows):
            run.note(
                "An event starts or ends within an interval, and only that part of it is settled. "
                "The ISO settles whole intervals: give those of its scarcity report.",
                "doubt",
            )
        self.intervals = [self._assess(period, found) for period, found in intervals(rows, step)]
        self.fleet.meter.stop_at_gaps()
        for interval in self.intervals:
            self._refuse_overselling(interval)

    def _held_by(self, resource: Resource, day: date) -> Figure:
        held = self.run.obligations.get(resource.resource)
        return held.on(day, "obligation") if held else Figure("obligation", 0, "MW")

    def _obligation(self, at: int, day: date) -> Figure:
        return self._held_by(self.fleet.resources[at], day)

    def _ratio(self, row: Event, day: date, provided: Vector, held: Vector) -> Figure:
        run, inside = self.run, self.fleet.inside(row.area)
        whole = Figure("all obligations", held.where(inside).sum(), "MW")
        if not whole.value and row.balancing_ratio is None:
            return Figure("balancing ratio", 0, source="no obligation is held here")
        if row.balancing_ratio is not None or not run.whole_market:
            ratio = row.figure("balancing_ratio", "balancing ratio")
        elif row.load_mw is not None:
            ratio = performance.balancing_ratio(row.figure("load_mw"), row.figure("reserve_mw"), whole)
        else:
            run.note(
                "An event with no ratio, load or reserve requirement takes what was supplied as the need, so its ratio runs low.",
                "doubt",
            )
            supplied = Figure("all output and reserves", provided.where(inside).sum(), "MW")
            ratio = (supplied / whole).named("balancing ratio")
        ratio, rules = performance.capped_ratio(ratio, day, run.rules), run.rules.on(day)
        if ratio.value > 1 and rules.has("ratio_refund_from") and day >= cast(date, rules.ratio_refund_from.value):
            run.note(
                f"The ratio of {day} is above 1 and is not capped, but the day falls after FERC's refund date, "
                f"{rules.ratio_refund_from.value}. Override ratio_capped_from to see it resettled.",
                "doubt",
            )
        return ratio

    def _traded(self, period: Period, scored: Array) -> dict[int, Fraction]:
        traded: dict[int, Fraction] = defaultdict(Fraction)
        for row in self._trades.during(period):
            if not scored[at := self.fleet.position[row.resource]]:
                cause = f"the scarcity of {period} does not reach {row.resource}, so it has no score to trade"
                raise InputError(row.place.says(cause))
            traded[at] += row.mw * Fraction(row.period.within(period).seconds, period.seconds)
            self.run.rules.rule("score_trades")
        if self.run.whole_market and sum(traded.values(), ZERO):
            self.run.note(
                f"The scores bought and sold on {period.day} do not cancel, so all resources share the difference. "
                "In market scope each trade needs a row for both of its sides.",
                "doubt",
            )
        return dict(traded)

    def _read(self, period: Period, reached: Array, held: Vector) -> tuple[Vector, Vector, Array, Array]:
        """Output, reserves, who is scored, and whose obligation counts. Only efficiency is ever left out."""
        run, others = self.run, reached & ~self._efficiency
        rules = run.rules.on(period.day)
        treatment = rules.efficiency_performance.value if (others != reached).any() else "exempt"
        if treatment == "exempt" and (others != reached).any():
            run.note("Efficiency is outside Pay-for-Performance, so it is neither paid nor charged for scarcity.")
        on_peak = treatment != "exempt" and performance.is_on_peak(period.start, rules)
        sample = self.fleet.meter.read(period, (held.numerators > 0) & (reached if on_peak else others))
        scored = others if treatment == "exempt" else reached if on_peak else others | (reached & sample.known)
        if not on_peak and (scored != others).any():
            run.note(
                "An efficiency resource has a reading outside the on-peak hours, so it is scored there as a seasonal "
                "peak resource is. Leave out the readings of hours in which the ISO did not measure it."
            )
        if sample.excused.any():
            run.note("Pay-for-Performance excuses nothing; excused_mw was not used.", "unused")
        if sample.reserve.any():
            rules.rule("reserves_provided")
        return sample.mw, sample.reserve, scored, reached if treatment == "scored_when_measured" else scored

    def _assess(self, period: Period, rows: list[Event]) -> Interval:
        day, size = period.day, len(self.fleet.resources)
        if day not in self._held:
            self._held[day] = self.run.book.by_mw(partial(self._held_by, day=day), self.run.book.held).values
        reached = np.logical_or.reduce([self.fleet.inside(row.area) for row in rows])
        output, reserves, scored, counted = self._read(period, reached, self._held[day])
        actual, held = performance.capacity_provided(output, reserves).where(scored), self._held[day].where(scored)
        ratios = [(row, self._ratio(row, day, actual, self._held[day].where(counted))) for row in rows]
        ratios.sort(key=lambda each: -each[1].value)
        ratio = Vector.zeros(size)
        for row, figure in reversed(ratios):
            ratio = ratio.where(~self.fleet.inside(row.area), figure)
        if imports := self.imports.scored(day, output + reserves, held, ratio, scored):
            actual, held = actual.where(imports.shares.alone), held.where(imports.shares.alone)
            self.run.rules.on(day).rule("imports_together")
        tested, untested = performance.score(actual, held, ratio), performance.excess(actual, held)
        if traded := self._traded(period, scored):
            moved = Vector.of(traded.values()).summed_by(np.array(list(traded)), size)
            tested, untested = tested + moved.at_least(0), untested + moved.at_most(0)
        return Interval(period, Month.of(day), ratios, tested, untested, imports, traded, counted)

    def score(self, at: int, interval: Interval, tested: bool) -> Fraction:
        """In MW: one resource's score within the stop-loss, or outside it. Market Rule 1, III.13.7.2.4 (not seen)."""
        own, pooled = (interval.tested if tested else interval.untested)[at], interval.imports
        if pooled and at in self.imports.place:
            own += (pooled.tested if tested else pooled.untested)[self.imports.place[at]]
        return own

    def _refuse_overselling(self, interval: Interval) -> None:
        period = interval.period
        for at, mw in interval.traded.items():
            if mw < 0 and (left := self.score(at, interval, True) + self.score(at, interval, False)) < 0:
                name = self.fleet.resources[at].resource
                sales = (row for row in self.run.case.rows(ScoreTrade) if row.resource == name and row.mw < 0)
                row = next(row for row in sales if row.period.within(period).seconds > 0)
                cause = f"{name} sells {spell(-mw)} MW in {period}, and its score is {spell(left - mw)}"
                raise InputError(row.place.says(cause, "mw"))

    def _provided(self, at: int, interval: Interval) -> Figure:
        day = interval.period.day
        if (pooled := interval.imports) and not pooled.shares.alone[at]:
            place = self.imports.place[at]
            delivered = Figure("delivered by the owner's imports", pooled.delivered[place], "MW", "performance")
            obliged = Figure("their obligations", pooled.shares.obliged[place], "MW")
            return performance.import_share(delivered, self._obligation(at, day), obliged, self.run.rules.on(day))
        sample = self.fleet.sample(at, interval.period)
        rows = self.run.case.performance, self.fleet.resources[at].resource, interval.period
        output = metered(Figure("actual", sample.mw[0], "MW", "performance"), *rows, "mw")
        if reserves := sample.reserve[0]:
            held = metered(Figure("reserves", reserves, "MW", "performance"), *rows, "reserve_mw")
            return performance.capacity_provided(output, held)
        return output

    def worked(self, at: int, month: list[Interval], tested: bool) -> Iterator[Figure]:
        """One resource's payments as figures in $, by the same formulas. Market Rule 1, III.13.7.2.6 (not seen)."""
        parts = (
            (each.period, (actual.value, each.traded.get(at, ZERO), ratio.value, each.period.day), (each, ratio))
            for each in month
            if self.score(at, each, tested)
            for actual in [self._provided(at, each)]
            for ratio in [next(ratio for row, ratio in each.ratios if self.fleet.inside(row.area)[at])]
        )
        for period, (_, traded, _, day), (first, ratio) in stretches(parts):
            actual, held = self._provided(at, first._replace(period=period)), self._obligation(at, day)
            score = performance.score(actual, held, ratio) if tested else performance.excess(actual, held)
            if traded and (traded > 0) == tested:
                score += Figure("score traded", traded, "MW", "score_trades")
            payment = self.run.rules.on(day).performance_rate * score * hours_of(period)
            yield payment.named(f"payment for {period}", "$")
