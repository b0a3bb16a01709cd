"""Non-performance charges: shortfalls at their rates, within the stop-loss."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from functools import cache, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from capmkt.core.clock import Month
from capmkt.core.figure import Abridged, Figure, long_total, total
from capmkt.core.figures import Figures
from capmkt.core.long_sum import weighted_sum
from capmkt.core.numbers import ZERO
from capmkt.core.progress import tracked
from capmkt.core.vector import Array, Vector
from capmkt.model.events import hours_of
from capmkt.model.ledger import Ledger
from capmkt.pjm.settlement.overlap import Cost
from capmkt.pjm.settlement.performance import netting, terms, working
from capmkt.pjm.settlement.performance.accrual import Accrual
from capmkt.pjm.settlement.performance.emergencies import Emergencies, Interval


class Posted(NamedTuple):
    """The charges of some intervals that have the same rule values."""

    touched: Array
    """Those who were short in any."""
    capped: Figures


class Charges:
    """A position is that of a resource in the fleet. An aggregate's stands for all its members'."""

    def __init__(self, found: Emergencies, ledger: Ledger) -> None:
        self._found, self._run, self._ledger, self._resources = found, found.run, ledger, found.fleet.resources
        self._priced = np.zeros(len(self._resources), dtype=bool)
        for interval in found.intervals:
            self._priced |= interval.shortfall.positive()
        self.short = np.isin(np.arange(len(self._resources)), found.payer[self._priced])
        self._pooled = found.pooled
        firsts: dict[object, date] = {}
        days = dict.fromkeys(each.day for each in found.intervals)
        self._alike = {day: firsts.setdefault((Month.of(day), terms.in_force(found.run, day)), day) for day in days}
        """For each day, the first of its month that has the same rule values."""
        self._rate = cache(partial(terms.charge_rate, found.run))
        self._rates, self._stop_losses = cache(self._rates_on), cache(self._stop_losses_on)
        self.waived: dict[date, dict[int, Figure]] = defaultdict(dict)
        """By day and position, the 0 that cancels its charge."""
        self.charged = self.gross = Vector.zeros(len(self._resources))
        self.posted: list[Posted] = []

    def _stop_losses_on(self, day: date) -> Figures:
        until = self._ledger.days_of(Month.of(day)).last
        return terms.stop_losses(self._run, self._found.fleet.book, self.short, until, day)

    def stop_losses(self, day: date) -> Figures:
        """In $, on a day of an emergency, of those that are ever short. Manual 18, p. 186."""
        return self._stop_losses(self._alike[day])

    def _rates_on(self, day: date) -> Vector:
        """An aggregate's rate is 1, as its members' shortfalls are turned into $ before they are gathered."""
        rates = self._found.fleet.book.values(lambda each: self._rate(each.area, day).value, self._priced, ["area"])
        return rates.where(self._priced | ~self._pooled, 1)

    def _billable(self, interval: Interval) -> Vector:
        if not self._pooled.any():
            return interval.shortfall
        valued = (interval.shortfall * self._rates(self._alike[interval.day])).where(self._pooled, interval.shortfall)
        return netting.gathered(valued, self._found.payer)

    def costs(self, positions: list[int]) -> dict[int, list[Cost]]:
        """In $: these resources' charges on each day, before the stop-loss and any overlap. Manual 18, p. 186."""
        found, pick = defaultdict(list), np.array(positions, dtype=int)
        for day, intervals in groupby(self._found.intervals if positions else (), key=lambda each: each.day):
            each_mw = ((self._billable(each).take(pick), hours_of(each.period).value) for each in intervals)
            mwh = weighted_sum(each_mw, len(pick))
            gross = mwh * self._rates(self._alike[day]).take(pick)
            for at in gross.nonzero():
                found[positions[at]].append(Cost(day, gross[at], self.stop_losses(day).values[positions[at]]))
        return found

    def _worked(self, at: int, intervals: list[Interval]) -> Iterator[Figure]:
        for own in np.flatnonzero((self._found.payer == at) & self._priced).tolist():
            rate = self._rate(self._resources[own].area, self._alike[intervals[0].day])
            rated = ((each, rate * zero if (zero := self.waived[each.day].get(at)) else rate) for each in intervals)
            yield from working.amounts(self._found, own, "shortfall", rated)

    def _capped(self, intervals: list[Interval], gross: Vector, billed: Vector) -> Figures:
        limits, charged, earlier = self.stop_losses(intervals[0].day), self.charged, list(self.posted)

        def working(at: int) -> Figure:
            left = limits[at]
            if charged.numerators[at]:
                parts = [each.capped[at] for each in earlier if each.touched[at]]
                before = Abridged(Figure("charged before", charged[at], "$"), partial(total, parts))
                left = (left - before).at_least(0).named("rest of the stop-loss", "$")
            charges = long_total(gross[at], partial(self._worked, at, intervals))
            return charges.named("charges before the stop-loss", "$").capped_by(left)

        return Figures(billed, working)

    def _post_lines(self, month: Month, posted: Posted, so_far: dict[date, Vector]) -> None:
        run, positions = self._run, np.flatnonzero(posted.touched)

        def by_day(_: Month, place: int) -> dict[date, Fraction]:
            sums = [ZERO, *(each[positions[place]] for each in so_far.values())]
            return {day: after - before for day, before, after in zip(so_far, sums, sums[1:], strict=False)}

        amounts = posted.capped.take(positions).scaled_by(partial(terms.after_reduction, run, month))
        accounts, rule = self._found.fleet.book.accounts(positions), run.rules.non_performance_charge
        self._ledger.credit_all([month], accounts, "non_performance_charge", -amounts, rule, by_day)

    def _post_alike(self, first: date, intervals: list[Interval]) -> list[Fraction]:
        limits = self.stop_losses(first).values
        accrued, size = Accrual(self._rates(first), (limits - self.charged).at_least(0)), len(self._resources)
        collected, so_far, touched = [], {}, np.zeros(size, dtype=bool)
        for day, own in groupby(tracked(intervals, f"Charges of {Month.of(first)}"), key=lambda each: each.day):
            billed = np.ones(size, dtype=bool)
            billed[list(self.waived[day])] = False
            billable = [(self._billable(each), hours_of(each.period).value) for each in own]
            for mw, _ in billable:
                touched |= mw.positive()
            collected += accrued.add([(mw.where(billed), hours) for mw, hours in billable])
            so_far[day] = accrued.billed()
        if touched.any():
            gross, billed_in_all = accrued.gross(), so_far[intervals[-1].day]
            self.posted.append(Posted(touched, self._capped(intervals, gross, billed_in_all)))
            self._post_lines(Month.of(first), self.posted[-1], so_far)
            self.gross, self.charged = self.gross + gross, self.charged + billed_in_all
        return collected

    def post(self, intervals: list[Interval]) -> list[Fraction]:
        """Post a month's charges, and give what each of its intervals collected in $. Manual 18, p. 186-187."""
        alike = groupby(intervals, key=lambda each: self._alike[each.day])
        return [amount for first, own in alike for amount in self._post_alike(first, list(own))]
