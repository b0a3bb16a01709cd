"""Posts each month's performance payments within both stop-losses, and balances each scarcity's area."""

from collections import defaultdict
from datetime import date
from fractions import Fraction
from functools import partial
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from capmkt.core.clock import Month
from capmkt.core.figure import Abridged, Figure, long_total, total
from capmkt.core.figures import Figures
from capmkt.core.long_sum import weighted_sum
from capmkt.core.numbers import exact_sum
from capmkt.core.vector import Array, Vector
from capmkt.isone.run import IsoneRun
from capmkt.isone.settlement import allocation, billing, details, performance
from capmkt.isone.settlement.scarcity import Interval, Scarcity
from capmkt.model.events import hours_of
from capmkt.model.ledger import Ledger

Unshared: TypeAlias = dict[tuple[Month, str], Figure]
"""By month and area, the $ of a surplus or deficit that no resource could take."""


class Pool(NamedTuple):
    """Each resource's payments in $, for one month's scarcity of one area."""

    tested: Vector
    untested: Vector
    sharing: Array


class Tested(NamedTuple):
    """A month's payments after the stop-loss, in $, and the resources that have any line."""

    paid: Figures
    posted: Array


class Payments:
    """A position is that of a resource in the run's book."""

    def __init__(self, run: IsoneRun, ledger: Ledger) -> None:
        self.run, self.ledger, self.found, self.book = run, ledger, Scarcity(run), run.book
        self.so_far = self._nothing = Vector.zeros(len(self.book))
        """The net of the year's amounts that count towards the annual stop-loss."""
        self._tested: dict[Month, Tested] = {}
        self.losses: list[details.Losses] = []
        self.unshared: Unshared = {}

    def _limits(self, month: Month, among: Array) -> tuple[Figures, Figures]:
        """The monthly stop-loss, and what earlier months left of the annual one."""
        (monthly, annual), earlier = performance.stop_losses(self.run, among, month), self.so_far

        def rest(at: int) -> Figure:
            if not earlier.numerators[at]:
                return annual[at]
            terms = [each.paid[at] for when, each in self._tested.items() if when < month and each.posted[at]]
            left = annual[at] + Abridged(Figure("net of earlier months", earlier[at], "$"), partial(total, terms))
            return left.at_least(0).named("rest of the annual stop-loss", "$")

        return monthly, Figures((annual.values + earlier).at_least(0), rest)

    def _per_mw(self, interval: Interval) -> Fraction:
        return (self.run.rules.on(interval.period.day).performance_rate * hours_of(interval.period)).value

    def _summed(self, intervals: list[tuple[Interval, Fraction]], inside: Array, tested: bool) -> Vector:
        imports = self.found.imports
        scores = ((each.tested if tested else each.untested, per_mw) for each, per_mw in intervals)
        alone, pooled = weighted_sum(scores, len(self.book)), Vector.zeros(len(imports.place))
        for each, per_mw in intervals:
            if each.imports:
                pooled += (each.imports.tested if tested else each.imports.untested) * per_mw
        return (alone + imports.placed(pooled, len(self.book))).where(inside)

    def _pool(self, area: str, intervals: list[Interval]) -> Pool:
        inside, priced = self.found.fleet.inside(area), [(each, self._per_mw(each)) for each in intervals]
        sharing = inside & np.logical_or.reduce([each.counted for each in intervals])
        return Pool(self._summed(priced, inside, True), self._summed(priced, inside, False), sharing)

    def _pools(self, intervals: list[Interval]) -> dict[str, Pool]:
        """An interval belongs to the widest area that is short in it. Inner areas come first."""
        tree, short = self.run.tree, defaultdict(list)
        for each in intervals:
            areas = {row.area or tree.root for row, _ in each.ratios}
            for area in (area for area in areas if areas.isdisjoint(tree.path[area][1:])):
                short[area].append(each)
        return {area: self._pool(area, short[area]) for area in tree.upward if area in short}

    def _by_day(self, at: int, intervals: list[Interval], tested: bool) -> dict[date, Fraction]:
        days: dict[date, Fraction] = defaultdict(Fraction)
        for each in intervals:
            days[each.period.day] += self.found.score(at, each, tested) * self._per_mw(each)
        return days

    def _gross(self, intervals: list[Interval], amounts: Vector, tested: bool) -> Figures:
        name = "payments before the stop-loss" if tested else "payments outside the stop-loss"
        worked = partial(self.found.worked, month=intervals, tested=tested)
        return Figures(amounts, lambda at: long_total(amounts[at], partial(worked, at)).named(name, "$"))

    def _after_stop_loss(self, month: Month, gross: Figures) -> Figures:
        if not (losing := gross.values.numerators < 0).any():
            return gross
        monthly, annual = self._limits(month, losing)
        paid = performance.after_stop_loss(gross.values, monthly.values, annual.values).where(losing, gross.values)
        used = (
            each.take(np.flatnonzero(losing)) for each in (-gross.values, -paid, monthly.values.at_most(annual.values))
        )
        self.losses.append(details.Losses(month, self.book.names_of(losing), *used))
        return Figures(
            paid,
            lambda at: performance.after_stop_loss(gross[at], monthly[at], annual[at]) if losing[at] else gross[at],
        )

    def _credit(self, intervals: list[Interval], amounts: Figures, among: Array, tested: bool) -> None:
        if len(at := np.flatnonzero(among)):
            self.ledger.credit_all(
                [intervals[0].month],
                self.book.accounts(at),
                "performance_payment",
                amounts.take(at),
                self.run.rules.performance_payment,
                lambda _, place: self._by_day(int(at[place]), intervals, tested),
            )

    def post_month(self, month: Month, intervals: list[Interval]) -> None:
        """Each resource's payment in $ and, in market scope, its share of the rest. Market Rule 1, III.13.7.2 to 4 (not seen)."""
        pools = self._pools(intervals)
        within = sum((pool.tested for pool in pools.values()), self._nothing)
        beyond = sum((pool.untested for pool in pools.values()), self._nothing)
        posted = np.logical_or.reduce([each.numerators != 0 for pool in pools.values() for each in pool[:2]])
        paid = self._after_stop_loss(month, self._gross(intervals, within, True))
        self._tested[month] = Tested(paid, posted)
        self._credit(intervals, paid, posted, True)
        self._credit(intervals, self._gross(intervals, beyond, False), beyond.numerators != 0, False)
        if self.run.whole_market:
            self._balance(month, pools, paid.values - within)
        else:
            self.run.note(
                "The share of each month's surplus or deficit is left out: it depends on the whole market.", "left_out"
            )
        self.ledger.towards_stop_loss[month] = net = self._with_allocations(month)
        self.so_far += net

    def _with_allocations(self, month: Month) -> Vector:
        shares = self.ledger.amounts_of(month, "performance_allocation", self.book.accounts(np.arange(len(self.book))))
        return self._tested[month].paid.values + shares.at_most(0)

    def _room(self, month: Month, among: Array) -> Figures:
        (monthly, annual), so_far = self._limits(month, among), self._with_allocations(month)

        def working(at: int) -> Figure:
            return performance.room(monthly[at], annual[at], Figure("this month's payments", so_far[at], "$"))

        return Figures(performance.room(monthly.values, annual.values, so_far), working)

    def _spared(self, pools: dict[str, Pool], forgiven: Vector) -> dict[str, dict[int, Figure]]:
        """What a stop-loss forgave is divided among the areas by the losses that arose in each."""
        spared: dict[str, dict[int, Figure]] = {area: {} for area in pools}
        for at in forgiven.nonzero():
            losses = {area: pool.tested[at] for area, pool in pools.items() if pool.tested.numerators[at] < 0}
            for area, loss in losses.items():
                part = forgiven[at] * loss / sum(losses.values()) if len(losses) > 1 else forgiven[at]
                spared[area][at] = Figure("forgiven by the stop-loss", part, "$")
        return spared

    def _balance(self, month: Month, pools: dict[str, Pool], forgiven: Vector) -> None:
        run, ledger, spared = self.run, self.ledger, self._spared(pools, forgiven)
        nets = {
            area: Figure(
                f"performance payments for the scarcity of {area}",
                pool.tested.sum() + pool.untested.sum() + exact_sum(each.value for each in spared[area].values()),
                "$",
                f"this statement, {month}",
            )
            for area, pool in pools.items()
        }
        mw = self.book.by_mw(lambda each: run.obligations[each.resource].mean(month.days, "obligation"), self.book.held)
        sharing = allocation.Sharing(run, ledger, month, mw)
        for area, net in billing.to_the_cent(nets, ledger.pool("", month, ["performance_payment"]).value).items():
            surplus = (-net).named("surplus", "$", "" if area == run.tree.root else run.rules.zonal_allocation)
            among = pools[area].sharing & (mw.values.numerators != 0)
            if surplus.value >= 0:
                left = sharing.surplus(surplus, among, spared[area])
            else:
                left = sharing.deficit(surplus, among, self._room(month, among))
            if left.value:
                self.unshared[month, area] = left


def post(run: IsoneRun, ledger: Ledger) -> Unshared:
    """Settle the year's scarcity, in $, and give what is left for load. Market Rule 1, III.13.7.2 to III.13.7.4 (not seen)."""
    if run.rules.has("proposed_rate") and not run.rules.is_overridden("performance_rate"):
        rate = run.rules.on(run.year.days.last).proposed_rate.value
        run.note(
            f"A cut of the rate to ${rate}/MWh from 1 September was proposed in 2026. Its acceptance was not seen, so it "
            f"is not applied; to apply it, write performance_rate = {{ value = {rate}, from = 2026-09-01 }} under [overrides].",
            "doubt",
        )
    payments = Payments(run, ledger)
    for month, group in groupby(payments.found.intervals, key=lambda interval: interval.month):
        payments.post_month(month, list(group))
    ledger.details["stop_loss"] = details.stop_loss_table(payments.losses)
    ledger.details["events"] = details.events_table(payments.found.intervals)
    ledger.headlines.append("events")
    return payments.unshared
