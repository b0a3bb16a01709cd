"""What each resource holds, and each load serves, on each day of the year.

Rules read this and never the rows behind it, so how a user splits or orders her rows cannot change a result.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from capmkt.core.clock import Days, DeliveryYear
from capmkt.core.daily import Daily
from capmkt.core.errors import InputError
from capmkt.core.figure import total
from capmkt.core.gathered import Cells
from capmkt.core.vector import Array
from capmkt.model.case import Case, cells_of
from capmkt.model.ledger import Account
from capmkt.model.level import Level, Obligations
from capmkt.model.obligation import Holding, Obligation, days_of, holdings
from capmkt.model.records import Commitment, Dated, Load, Position


class Stated(NamedTuple):
    """A figure that the case may give for some days only."""

    value: Daily
    given: Daily
    """Above 0 on the days for which it is given."""


def by_day(rows: Sequence[Dated], year: DeliveryYear, column: str, name: str = "") -> Stated:
    """A column of dated rows, added up on each day. Blank cells add nothing."""
    given = [row for row in rows if getattr(row, column) is not None]
    held = [each for each in zip(days_of(given, year), given, strict=True) if each[0].first <= each[0].last]
    value = Daily.summed(
        year.days,
        [(days, getattr(row, column).as_integer_ratio()) for days, row in held],
        lambda day: total(
            sorted((row.figure(column, name) for days, row in held if days.holds(day)), key=lambda f: f.value)
        ),
    )
    return Stated(value, Daily.summed(year.days, [(days, (1, 1)) for days, _ in held], value.on))


class Alteration(NamedTuple):
    """A market's own change to what was written, such as proration."""

    reaches: Callable[[Cells[Commitment]], Array]
    """Which rows it may change or refuse."""
    as_paid: Callable[[Holding], Holding]


class Timeline:
    def __init__(self, case: Case, alteration: Alteration | None = None) -> None:
        self._case, self._year, self._alteration = case, case.year, alteration
        self._loads: dict[str, dict[Account, Stated]] = {}

    @cached_property
    def as_written(self) -> Obligations:
        """Each resource's commitments before any alteration."""
        year, unit = self._year, self._case.market.price_unit
        level = Level(cells_of(self._case, Commitment), year, unit, self._alteration and self._alteration.reaches)
        return Obligations(level, lambda name: Obligation(holdings(level.rows_of(name), year, unit), year))

    @cached_property
    def obligations(self) -> Obligations:
        """By resource, for those that have commitments."""
        written = self.as_written
        if (alteration := self._alteration) is None:
            return written

        def as_paid(name: str) -> Obligation:
            paid = list(map(alteration.as_paid, written[name].holdings))
            return written[name] if paid == written[name].holdings else Obligation(paid, self._year)

        return Obligations(written.level, as_paid)

    @cached_property
    def positions(self) -> dict[str, Stated]:
        """By resource, what it is able to supply on the days for which the case says so."""
        rows = defaultdict(list)
        for row in self._case.rows(Position):
            rows[row.resource].append(row)
        found = {name: by_day(rows[name], self._year, "mw", "position") for name in sorted(rows)}
        for name, stated in found.items():
            if (stated.given - 1).stretches():
                self._refuse_overlap(rows[name])
        return found

    def _refuse_overlap(self, rows: list[Position]) -> None:
        dated: list[tuple[Days, Position]] = [(row.days(self._year), row) for row in rows]
        for (earlier, before), (days, row) in pairwise(
            sorted((each for each in dated if each[0].length), key=itemgetter(0))
        ):
            if (both := earlier.within(days)).length:
                raise InputError(
                    row.place.says(f"the position of {row.resource} overlaps that of {before.place}, {both}")
                )

    @cached_property
    def _load_rows(self) -> dict[Account, list[Load]]:
        rows = defaultdict(list)
        for row in self._case.rows(Load):
            rows[row.owner, row.location].append(row)
        return dict(sorted(rows.items()))

    def loads(self, column: str) -> dict[Account, Stated]:
        """One column of the loads, by party and zone, for those that give it."""
        if column not in self._loads:
            rows = self._load_rows if cells_of(self._case, Load).given(column).any() else {}
            found = {to: by_day(own, self._year, column) for to, own in rows.items()}
            self._loads[column] = {to: stated for to, stated in found.items() if stated.given.any()}
        return self._loads[column]
