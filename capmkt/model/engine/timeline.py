"""What each resource holds, and each load serves, on each day of the year.

Rules read this and never the rows behind it, so how a user splits or orders her rows cannot change a result.
"""

from collections.abc import Callable, Sequence
from itertools import compress, pairwise
from operator import attrgetter, itemgetter
from typing import NamedTuple

import numpy as np

from capmkt.core.cache import cached
from capmkt.core.clock import Days, DeliveryYear
from capmkt.core.column import Column
from capmkt.core.daily import Daily, ordinals
from capmkt.core.errors import InputError
from capmkt.core.grouping import group_by
from capmkt.core.vector import Vector
from capmkt.model.engine.holdings import Holding, holdings
from capmkt.model.engine.ledger import Account
from capmkt.model.engine.obligation import Obligation, Obligations
from capmkt.model.inputs.case import Case, cells_of
from capmkt.model.inputs.columns import Field, name_of
from capmkt.model.inputs.records import Commitment, Dated, Load, Position


class Stated(NamedTuple):
    """A figure that the case may give for some days only."""

    value: Daily
    given: Daily
    """Above 0 on the days for which it is given."""


def by_day(rows: Sequence[Dated], year: DeliveryYear, column: Field, name: str = "") -> Stated:
    """A column of dated rows, added up on each day. Blank cells add nothing."""
    cell = attrgetter(name_of(column))
    held = [row for row in rows if cell(row) is not None]
    spans = [row.days(year) for row in held]
    if not all(within := [first <= last for first, last in spans]):
        held, spans = list(compress(held, within)), list(compress(spans, within))
    if not held:
        return Stated(Daily.steady(year.days, 0), Daily.steady(year.days, 0))
    cells, edges = Vector.of(map(cell, held)).as_rows(), ordinals(spans)
    value = Daily.of_rows(year.days, edges, Column(cells, lambda at, _: held[at].figure(column, name)), by_size=True)
    count = Daily.of_rows(year.days, edges, Column.given("", Vector(np.ones(cells.shape, dtype=np.int64))))
    return Stated(value, Daily.steady(year.days, count.value_on(year.days.first)) if count.is_level() else count)


class Timeline:
    def __init__(self, case: Case, as_paid: Callable[[Holding], Holding] | None = None) -> None:
        """`as_paid` is a market's own change to what was written, such as proration."""
        self._case, self._year, self._as_paid = case, case.year, as_paid

    @property
    @cached
    def as_written(self) -> Obligations:
        """The obligation of each resource that has commitments, at the prices in its rows."""
        year, unit = self._year, self._case.market.price_unit
        rows = group_by(self._case.rows(Commitment), attrgetter("resource"))
        return Obligations({name: Obligation(holdings(rows[name], year, unit), year) for name in sorted(rows)})

    @property
    @cached
    def obligations(self) -> Obligations:
        """The obligations as the market pays them."""
        found = Obligations(self.as_written)
        if self._as_paid:
            for name, written in self.as_written.items():
                paid = list(map(self._as_paid, written.holdings))
                if paid != written.holdings:
                    found[name] = Obligation(paid, self._year)
        return found

    @property
    @cached
    def positions(self) -> dict[str, Stated]:
        """What each resource is able to supply, on the days for which the case says so."""
        rows = group_by(self._case.rows(Position), attrgetter("resource"))
        found = {name: by_day(rows[name], self._year, Position.mw, "position") for name in sorted(rows)}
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

    @property
    @cached
    def _load_rows(self) -> dict[Account, list[Load]]:
        return dict(sorted(group_by(self._case.rows(Load), attrgetter("owner", "location")).items()))

    @cached
    def loads(self, column: Field) -> dict[Account, Stated]:
        """One column of the loads, by party and zone, for those that give it."""
        rows = self._load_rows if cells_of(self._case, Load).given(name_of(column)).any() else {}
        found = {to: by_day(own, self._year, column) for to, own in rows.items()}
        return {to: stated for to, stated in found.items() if stated.given.any()}
