"""What one resource is committed for on each day, by source and price."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import pairwise
from operator import attrgetter, itemgetter
from typing import NamedTuple, TypeAlias

from capmkt.core.clock import DAY, Days, DeliveryYear
from capmkt.core.daily import Daily
from capmkt.core.errors import InputError, Place, Places
from capmkt.core.figure import Figure, Given, total, weighted_mean
from capmkt.core.numbers import ZERO, Ratio, spell
from capmkt.model.records import Commitment, Dated, Source, columns

Sources: TypeAlias = Collection[str] | None
"""None is all of them."""
_DATES = attrgetter("start", "end", "date")


class Holding(NamedTuple):
    """The net MW held on one set of terms, for as long as they stay the same."""

    terms: Commitment
    """For the columns that a market adds. Its MW and dates are those of one row only, and no rule may read them."""
    days: Days
    mw: Figure
    price: Figure
    uplift: Figure | None

    @property
    def source(self) -> Source:
        return self.terms.source


def days_of(rows: Sequence[Dated], year: DeliveryYear) -> list[Days]:
    """Each row's `days`. Daily rows repeat the same few hundred dates, which are worked out once."""
    if rows and type(rows[0]).days is Dated.days:
        return list(map(_dated(year), map(_DATES, rows)))
    return [row.days(year) for row in rows]


@lru_cache(maxsize=4)
def _dated(year: DeliveryYear) -> Callable[[tuple[date | None, ...]], Days]:
    return lru_cache(maxsize=4096)(lambda cells: Dated(start=cells[0], end=cells[1], date=cells[2]).days(year))


def holding(
    row: Commitment, days: Days, unit: str, mw: Fraction | None = None, rows: Sequence[Commitment] = ()
) -> Holding:
    """`mw` and `rows` are for a holding that several rows make up."""
    place = Places(each.place for each in rows) if len(rows) > 1 else row.place
    rows, names, cited = rows or (row,), _names(row.source), row.source_of("price")
    return Holding(
        row,
        days,
        Given(names[0], row.mw if mw is None else mw, "MW", place, "mw", rows),
        Given(names[1], _price(row), unit, place if cited is row.place else cited, "price", rows),
        Given("uplift", row.uplift, unit, place, "uplift", rows) if row.uplift else None,
    )


def _price(row: Commitment) -> Fraction:
    return row.figure("price").value if row.price is None else row.price


@cache
def _names(source: Source) -> tuple[str, str]:
    return f"{source} MW", f"{source} price"


def _netted(rows: list[tuple[Days, Commitment]], unit: str) -> Iterator[Holding]:
    """Rows on the same terms, as the fewest holdings."""
    rows.sort(key=itemgetter(0))
    steps: list[tuple[Days, Fraction, list[Commitment]]] = []
    if all(before.last < after.first for (before, _), (after, _) in pairwise(rows)):
        steps = [(days, row.mw, [row]) for days, row in rows]
    else:
        waiting, held = rows[::-1], list[tuple[Days, Commitment]]()
        for days in Days(rows[0][0].first, max(days.last for days, _ in rows)).cut([days for days, _ in rows]):
            held = [each for each in held if each[0].last >= days.first]
            while waiting and waiting[-1][0].first <= days.first:
                held.append(waiting.pop())
            steps.append((days, sum((row.mw for _, row in held), ZERO), [row for _, row in held]))
    joined = steps[:1]
    for days, mw, behind in steps[1:]:
        if joined[-1][0].last + DAY == days.first and joined[-1][1] == mw:
            joined[-1][2].extend(behind)
            joined[-1] = Days(joined[-1][0].first, days.last), mw, joined[-1][2]
        else:
            joined.append((days, mw, behind))
    for days, mw, behind in joined:
        if mw:
            yield holding(behind[0], days, unit, mw, behind)


def holdings(rows: Sequence[Commitment], year: DeliveryYear, unit: str) -> list[Holding]:
    """One resource's rows, in a form that does not depend on how they were split or ordered."""
    if len(rows) == 1:
        return [holding(rows[0], days, unit)] if (days := rows[0].days(year)).length and rows[0].mw else []
    terms, groups = attrgetter(*other_terms(type(rows[0]))), defaultdict(list)
    for row, days in zip(rows, days_of(rows, year), strict=True):
        if days.first <= days.last:
            groups[_price(row).as_integer_ratio(), row.uplift or None, terms(row)].append((days, row))
    found: list[Holding] = []
    spelt = cache(str)
    for _, group in sorted(groups.items(), key=lambda each: (spelt(each[0][2]), each[0][0], each[0][1] or 0)):
        if len(group) > 1:
            found += _netted(group, unit)
        elif group[0][1].mw:
            found.append(holding(group[0][1], group[0][0], unit))
    return found


def other_terms(record: type[Commitment]) -> list[str]:
    """The columns, beside the price and the uplift, in which two rows must agree to be one holding."""
    apart = ("resource", "mw", "price", "uplift", "start", "end", "date", "area_prices")
    return [name for name in columns(record) if name not in apart]


def _product(left: Figure, right: Figure) -> Ratio:
    (a, b), (c, d) = left.value.as_integer_ratio(), right.value.as_integer_ratio()
    return a * c, b * d


class Obligation:
    """`sources` narrows a figure to the MW that came from them. `taken` leaves out what was shed."""

    def __init__(self, held: Iterable[Holding], year: DeliveryYear) -> None:
        self.holdings, self._year = list(held), year.days
        self._mw: dict[tuple[frozenset[str] | None, bool], Daily] = {}
        self.sources = {each.terms.source for each in self.holdings}
        if any(each.mw.value.numerator < 0 for each in self.holdings):
            self._refuse_shedding_more_than_is_held()

    def _refuse_shedding_more_than_is_held(self) -> None:
        for days in (-self.mw()).stretches():
            span, short = self.mw().spans(days)[0], -self.mw_on(days.first)
            shed = next(each for each in self.holdings if each.mw.value < 0 and each.days.holds(days.first))
            place = shed.mw.source if isinstance(shed.mw.source, Place | Places) else shed.terms.place
            raise InputError(
                place.says(f"{shed.terms.resource} sheds {spell(short)} MW more than it holds, {span}", "mw")
            )

    def _of(self, sources: Sources, taken: bool = False) -> list[Holding]:
        held = self.holdings
        if sources is not None and not self.sources.issubset(sources):
            held = [each for each in held if each.terms.source in sources]
        return [each for each in held if each.mw.value.numerator > 0] if taken else held

    def mw(self, sources: Sources = None, taken: bool = False) -> Daily:
        """The MW held on each day."""
        key = None if sources is None or self.sources.issubset(sources) else frozenset(sources), taken
        if key not in self._mw:
            held = self._of(sources, taken)
            self._mw[key] = Daily.summed(
                self._year,
                [(each.days, each.mw.value.as_integer_ratio()) for each in held],
                lambda day: total(each.mw for each in held if each.days.holds(day)),
            )
        return self._mw[key]

    def payment(self, sources: Sources = None, taken: bool = False) -> Daily:
        """MW × price on each day, for the period that the market's price is for."""
        held = self._of(sources, taken)
        return Daily.summed(
            self._year,
            [(each.days, _product(each.mw, each.price)) for each in held],
            lambda day: total(each.mw * each.price for each in held if each.days.holds(day)),
        )

    def uplift(self, sources: Sources = None) -> Daily | None:
        """MW × uplift on each day; None if there is never any."""
        if not (held := [(each, each.uplift) for each in self._of(sources) if each.uplift]):
            return None
        return Daily.summed(
            self._year,
            [(each.days, _product(each.mw, uplift)) for each, uplift in held],
            lambda day: total(each.mw * uplift for each, uplift in held if each.days.holds(day)),
        )

    def daily_price(self, sources: Sources) -> Daily:
        """The price of what was taken on, weighted by MW; 0 on a day with none."""
        held = self._of(sources, taken=True)

        def working(day: date) -> Figure:
            today = [(each.price, each.mw) for each in held if each.days.holds(day)]
            return weighted_mean(today) if today else Figure("", 0)

        return self.payment(sources, taken=True).per(self.mw(sources, taken=True)).worked_as(working)

    def price(self, sources: Sources, days: Days) -> Figure | None:
        """The price of what was taken on, weighted by MW and days; None if there is none in `days`."""
        held = [each for each in self._of(sources, taken=True) if each.days.within(days).length]
        if len({each.price.value for each in held}) <= 1:
            return held[0].price if held else None
        return self.payment(sources, taken=True).mean(days) / self.mw(sources, taken=True).mean(days, "MW")

    @cached_property
    def spans(self) -> list[Days]:
        """The parts of the year in which the MW held do not change."""
        return self.mw().spans()

    def mw_on(self, day: date) -> Fraction:
        return self.mw().value_on(day) if self._year.holds(day) else ZERO

    def on(self, day: date, name: str) -> Figure:
        return self.mw().on(day).named(name, "MW")

    def mean(self, days: Days, name: str, sources: Sources = None) -> Figure:
        """The mean daily MW over `days`."""
        return self.mw(sources).mean(days, "MW").named(name, "MW")

    def largest(self, until: date, name: str) -> Figure:
        """The largest daily MW from 1 June to `until`."""
        return self.mw().largest(Days(self._year.first, until)).named(name, "MW")
