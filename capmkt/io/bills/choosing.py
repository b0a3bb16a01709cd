"""Where several bills, reports or sections give the same money, one is taken, and they are never added together."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from fractions import Fraction
from typing import NamedTuple, get_args

import attrs

from capmkt.core.clock import Month
from capmkt.core.errors import InputError, Place
from capmkt.core.numbers import money
from capmkt.io.bills.monthly import Statement
from capmkt.io.bills.sections import Money, Report
from capmkt.io.reading_log import some
from capmkt.model.answer import amount as dollars
from capmkt.model.bills import Aside, Bill, Billed, Cover, Level, plain_name
from capmkt.model.notes import Note

REPLACED = "a later version replaces it"


def _said(amounts: Iterable[Billed]) -> list[str]:
    return sorted(repr(attrs.evolve(each, place=Place())) for each in amounts)


def _take(bill: Bill, other: Bill) -> None:
    bill.aside += other.aside
    bill.unchecked += other.unchecked
    bill.notes += other.notes
    bill.warnings += other.warnings


def _pass_over(
    bill: Bill, names: tuple[str, str], versions: tuple[datetime | None, datetime | None], alike: bool
) -> None:
    """The first gives way to the second, if it is older or says the same."""
    older, later = versions
    if older and later and older < later:
        bill.aside.append(Aside(names[0], f"the version of {older}", None, REPLACED))
        bill.notes.append(Note(f"{names[0]} is not used, for {names[1]} is a later version, of {later}.", "unused"))
    elif alike:
        bill.aside.append(Aside(names[0], "this bill", None, f"it is the same as {names[1]}"))
        bill.notes.append(Note(f"{names[0]} is not used, for it is the same as {names[1]}.", "unused"))
    else:
        raise InputError(
            f"{names[0]} and {names[1]} are for the same customer and period and differ, and nothing in them shows "
            "which is the later; take one away, or choose a workbook's sheet under [read] of --map"
        )


def add_statements(bill: Bill, statements: Sequence[Statement]) -> None:
    kept: dict[tuple[str, Month], Statement] = {}
    for each in sorted(statements, key=lambda each: each.issued or datetime.min, reverse=True):
        keys = [(plain_name(cover.customer), cover.month) for cover in each.bill.covers]
        if later := next((kept[key] for key in keys if key in kept), None):
            alike = _said(each.bill.amounts) == _said(later.bill.amounts)
            _pass_over(bill, (each.bill.name, later.bill.name), (each.issued, later.issued), alike)
        else:
            kept |= dict.fromkeys(keys, each)
            bill.amounts += each.bill.amounts
            bill.covers += each.bill.covers
            _take(bill, each.bill)


def _latest(bill: Bill, reports: Sequence[Report]) -> list[Report]:
    """Each subaccount has a report of its own, and so versions of its own."""
    kept: dict[tuple[str, str, date], list[Report]] = defaultdict(list)
    for each in sorted(reports, key=lambda each: each.version or datetime.min, reverse=True):
        others = kept[each.code, plain_name(each.customer), each.day if each.daily else each.day.replace(day=1)]
        same = (x for x in others if not (x.subaccounts and each.subaccounts) or x.subaccounts & each.subaccounts)
        if later := next(same, None):
            one, two = (_said(row for part in x.money for row in part.amounts) for x in (each, later))
            _pass_over(bill, (each.bill.name, later.bill.name), (each.version, later.version), one == two)
        else:
            others.append(each)
    return [each for found in kept.values() for each in found]


class _Telling(NamedTuple):
    """One way in which the reports give an item's money for a month: the like sections of one kind of report."""

    parts: list[Money]
    reports: list[Report]

    @property
    def total(self) -> Fraction:
        return sum((part.total for part in self.parts), Fraction(0))

    @property
    def detail(self) -> tuple[int, bool, bool]:
        first = self.parts[0]
        return get_args(Level).index(first.level), not first.line.beside, not first.line.part

    @property
    def standing(self) -> tuple[object, ...]:
        """A customer's report comes before its subaccounts', which may not all be here, and a resettlement before both."""
        version = max(report.version or datetime.min for report in self.reports).date()
        return version, not any(report.subaccounts for report in self.reports), self.detail

    def by_resource(self) -> dict[tuple[str, ...], list[Fraction]]:
        found = defaultdict(list)
        for row in (row for part in self.parts for row in part.amounts if row.resource):
            found[row.resource].append(row.amount)
        return found

    def shifts(self, other: "_Telling") -> bool:
        """Whether a resource that both name has other amounts in the two, beyond the rounding of each row."""
        ours, theirs = self.by_resource(), other.by_resource()
        both = ((ours[name], theirs[name]) for name in ours.keys() & theirs.keys())
        return any(abs(sum(one, Fraction(0)) - sum(two, Fraction(0))) * 200 > len(one) + len(two) for one, two in both)

    def lacks(self, month: Month) -> int:
        """The days that daily reports do not cover, of an amount that arises on every day."""
        days = {day for part in self.parts for day in part.days}
        accrues = self.parts[0].line.items[0] in self.reports[0].bill.layout.by_the_day
        return month.days.length - len(days) if accrues and (len(days) > 1 or self.reports[0].daily) else 0


def _tellings(reports: Sequence[Report]) -> dict[tuple[str, Month, tuple[str, ...]], list[_Telling]]:
    found: dict[tuple[str, Month, tuple[str, ...]], list[_Telling]] = defaultdict(list)
    for report, whole in ((each, part) for each in reports for part in each.money):
        for month in sorted({Month.of(day) for day in whole.days}):
            days, amounts = (
                frozenset(filter(month.days.holds, whole.days)),
                [x for x in whole.amounts if x.month == month],
            )
            part = attrs.evolve(whole, days=days, amounts=amounts)
            others = found[plain_name(report.customer), month, tuple(part.line.items)]
            for each in others:
                alike = (each.reports[0].code, each.parts[0].what) == (report.code, part.what)
                own = (x for x, of in zip(each.parts, each.reports, strict=True) if of is report)
                if alike and all(x.keys.isdisjoint(part.keys) for x in own):
                    each.parts.append(part)
                    each.reports.append(report)
                    break
            else:
                others.append(_Telling([part], [report]))
    return found


def _choose(bill: Bill, month: Month, tellings: list[_Telling]) -> None:
    if not (whole := [each for each in tellings if not each.lacks(month)]):
        first = min(tellings, key=lambda each: each.lacks(month))
        reason = f"the daily reports lack {first.lacks(month)} of the days of {month}; give them all"
        bill.cannot_check(month, first.parts[0].where, first.parts[0].what, money(first.total), reason)
        return
    best = max(whole, key=lambda each: each.standing)
    best = max((each for each in whole if each.total == best.total), key=lambda each: (each.detail, each.standing))
    taken = best.parts[0]
    bill.amounts += [row for part in best.parts for row in part.amounts]
    bill.covers.append(Cover(best.reports[0].customer, month, taken.line))
    for other in (each for each in tellings if each is not best):
        part, rows = other.parts[0], sum(len(part.amounts) for part in (*best.parts, *other.parts))
        if other.lacks(month) or (abs(other.total - best.total) * 200 <= rows and not other.shifts(best)):
            bill.aside.append(Aside(part.where, part.what, money(other.total), f"it is the same money as {taken.what}"))
        else:
            reason = (
                f"it comes to {dollars(money(other.total))}, and should be the same money as {taken.what} "
                f"({taken.where}), which comes to {dollars(money(best.total))} and is compared"
            )
            reason += ", but they share it otherwise among the resources" * (other.total == best.total)
            bill.cannot_check(month, part.where, part.what, money(other.total), reason)
    if best.total and not taken.line.seen:
        item = " and ".join(taken.line.items)
        bill.notes.append(
            Note(f"{taken.what} is taken to be our {item}, which is in doubt: no such report was seen.", "doubt")
        )
    if len(tellings) > 1 and best.total:
        bill.notes.append(
            f"Of the sections that give the same money, {taken.what} is compared, and no other is added to it."
        )


def add_reports(bill: Bill, reports: Sequence[Report]) -> None:
    kept = _latest(bill, reports)
    for report in kept:
        _take(bill, report.bill)
        if not report.money:
            bill.leave_out(report.bill.name, "this report", None, "it has no column of dollars that is understood")
    for (_, month, _), tellings in _tellings(kept).items():
        _choose(bill, month, tellings)
    if subaccounts := sorted({number for report in kept for number in report.subaccounts}):
        bill.notes.append(f"The subaccounts read: {some(subaccounts)}. A resource of any other shows as missing.")
