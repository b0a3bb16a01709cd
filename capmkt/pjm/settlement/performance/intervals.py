"""The intervals that are assessed, and those who take part in them beside the resources."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from operator import attrgetter
from typing import Protocol, TypeAlias

import attrs

from capmkt.core import MINUTE, ZERO, Instant, Period, group_by, merged
from capmkt.model.engine import events
from capmkt.model.engine.ledger import Account, Ledger
from capmkt.pjm.records import Event
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement import overlap

NET_IMPORTERS: Account = ("(net importers)", "")


class Participants(Protocol):
    """Those who are assessed by a rule of their own, such as the providers of price-responsive demand."""

    def bonus(self, period: Period, row: Event) -> Mapping[Account, Fraction]:
        """Their bonus in MW, which counts in the balancing ratio and shares the pool. Manual 18, p. 184, 187."""

    def collected(self, period: Period, row: Event) -> Fraction:
        """What they are charged in the interval, in $. Manual 18, p. 187."""

    def post(self, ledger: Ledger) -> None:
        """Post their charges, and in portfolio scope their bonus, in $. Manual 18, p. 211."""


Others: TypeAlias = Callable[[Sequence[tuple[Period, Event]]], Participants]


def whole_intervals(period: Period, seconds: int) -> Period:
    """The settlement intervals that an emergency fills from start to end. Manual 18, p. 182."""
    return Period(period.start + -period.start % seconds, period.end - period.end % seconds)


def _trimmed(run: PjmRun, rows: list[Event], within: Period, seconds: int) -> Iterator[Event]:
    """Rows of one area that follow on from each other are one emergency."""
    areas = group_by(rows, lambda row: row.area or run.tree.root)
    for own in areas.values():
        emergencies = merged([row.period for row in own])
        for row in own:
            whole = emergencies[bisect_right(emergencies, row.start, key=attrgetter("start")) - 1]
            part = row.period.within(whole_intervals(whole.within(within), seconds))
            kept = [part] if part.seconds > 0 else []
            if kept != [row.period.within(within)]:
                run.note(f"{row.event} is assessed only in the {seconds // MINUTE}-minute intervals that it fills.")
            yield from (attrs.evolve(row, start=Instant(part.start), end=Instant(part.end)) for part in kept)


def assessed(run: PjmRun) -> Iterator[tuple[Period, Event]]:
    """Each performance assessment interval in order, once for each area that has an emergency. Manual 18, p. 182-183."""
    for days, _ in run.rules.periods("interval_minutes"):
        if rows := [row for row in run.case.rows(Event) if row.period.within(days.period).seconds > 0]:
            seconds = int(run.rules.during(days).interval_minutes.value * MINUTE)
            for period, found in events.intervals(list(_trimmed(run, rows, days.period, seconds)), seconds):
                yield from ((period, row) for row in overlap.outermost(run, found))


def net_imports(run: PjmRun, row: Event) -> Fraction:
    """In MW: net energy imports, which count only in a system-wide emergency, and not below 0. Manual 18, p. 184."""
    if row.area not in (None, run.tree.root):
        return ZERO
    if row.net_imports_mw is None:
        run.note(
            "Net imports are left out of the ratio and the bonus_credit of a system-wide emergency: "
            "they need the column net_imports_mw of 'events'.",
            "left_out",
        )
    return max(ZERO, row.net_imports_mw or ZERO)
