"""What one resource is committed for on each day, by source and price."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import cache, reduce
from itertools import pairwise
from operator import attrgetter, itemgetter, mul
from typing import NamedTuple, TypeAlias, TypeVar, cast

from capmkt.core.cache import cached
from capmkt.core.clock import DAY, Days, DeliveryYear
from capmkt.core.column import Column
from capmkt.core.daily import Daily
from capmkt.core.errors import InputError, Place, Places
from capmkt.core.figure import Figure, Given, total
from capmkt.core.numbers import ZERO, exact_sum, format_number
from capmkt.core.split import same
from capmkt.model.engine.subjects import Batch
from capmkt.model.inputs.records import Commitment, Source, columns

Sources: TypeAlias = Collection[str] | None
"""None is all of them."""
Key = TypeVar("Key", bound=Hashable)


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


def holding(
    row: Commitment, days: Days, unit: str, mw: Fraction | None = None, rows: Sequence[Commitment] = ()
) -> Holding:
    """`mw` and `rows` are for a holding that several rows make up."""
    place = Places(each.place for each in rows) if len(rows) > 1 else row.place
    rows, names, cited = rows or (row,), _names(row.source), row.source_of(Commitment.price)
    return Holding(
        row,
        days,
        Given(names[0], row.mw if mw is None else mw, "MW", place, "mw", rows),
        Given(names[1], _price(row), unit, place if cited is row.place else cited, "price", rows),
        Given("uplift", row.uplift, unit, place, "uplift", rows) if row.uplift else None,
    )


def _price(row: Commitment) -> Fraction:
    return row.figure(Commitment.price).value if row.price is None else row.price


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
        days = rows[0].days(year)
        return [holding(rows[0], days, unit)] if days.length and rows[0].mw else []
    terms, groups = _other_terms(rows[0]), defaultdict(list)
    for row in rows:
        days = row.days(year)
        if days.first <= days.last:
            groups[_price(row).as_integer_ratio(), row.uplift or None, terms(row)].append((days, row))
    found: list[Holding] = []
    written = {terms: str(terms) for terms in {terms for _, _, terms in groups}}
    for _, group in sorted(groups.items(), key=lambda each: (written[each[0][2]], each[0][0], each[0][1] or 0)):
        if len(group) > 1:
            found += _netted(group, unit)
        elif group[0][1].mw:
            found.append(holding(group[0][1], group[0][0], unit))
    return found


def _other_terms(row: Commitment) -> Callable[[Commitment], Hashable]:
    record: type = type(row)
    return _terms_of(record)


@cache
def _terms_of(record: type) -> Callable[[Commitment], Hashable]:
    """Gives the cells, beside the price and the uplift, in which two rows must agree to be one holding."""
    apart = ("resource", "mw", "price", "uplift", "start", "end", "date", "area_prices")
    return attrgetter(*(name for name in columns(record) if name not in apart))


def pooled(holdings: Iterable[tuple[Key, Holding]]) -> Iterator[tuple[Key, Holding]]:
    """Holdings that have the same key, terms, price and days, and that all take on or all shed, as one."""
    groups: dict[tuple[object, ...], list[tuple[Key, Holding]]] = defaultdict(list)
    for key, held in holdings:
        terms = _other_terms(held.terms)(held.terms), held.uplift and held.uplift.value
        groups[key, terms, held.price.value.as_integer_ratio(), held.days, held.mw.is_positive()].append((key, held))
    for group in groups.values():
        key, first = group[0]
        yield key, first._replace(mw=Figure("", exact_sum(held.mw.value for _, held in group), "MW"))


def _together(held: Sequence[Holding]) -> Holding:
    """One holding of each of many resources, as that of their batch."""
    uplifts = [each.uplift for each in held if each.uplift] if same([bool(each.uplift) for each in held]) else []
    return Holding(
        cast(Commitment, Batch([each.terms for each in held])),
        held[0].days,
        Column.of([each.mw for each in held]),
        Column.of([each.price for each in held]),
        Column.of(uplifts) if uplifts else None,
    )


class Obligation:
    """`sources` narrows a figure to the MW that came from them. `taken` leaves out what was shed."""

    def __init__(self, held: Iterable[Holding], year: DeliveryYear) -> None:
        self.holdings, self._year = list(held), year.days
        self.sources = {each.terms.source for each in self.holdings}
        if not all(each.mw.is_positive() for each in self.holdings):
            self._refuse_shedding_more_than_is_held()

    @classmethod
    def together(cls, obligations: Sequence["Obligation"], year: DeliveryYear) -> "Obligation":
        """That of a batch of resources. Those whose holdings are for other days are parted."""
        if len(obligations) == 1:
            return obligations[0]
        same([tuple([held.days for held in each.holdings]) for each in obligations])
        return cls(map(_together, zip(*(each.holdings for each in obligations), strict=True)), year)

    def _refuse_shedding_more_than_is_held(self) -> None:
        for days in (-self.mw()).stretches():
            span, short = self.mw().spans(days)[0], -self.mw_on(days.first)
            shed = next(each for each in self.holdings if each.mw.value < 0 and each.days.holds(days.first))
            place = shed.mw.source if isinstance(shed.mw.source, Place | Places) else shed.terms.place
            raise InputError(
                place.says(f"{shed.terms.resource} sheds {format_number(short)} MW more than it holds, {span}", "mw")
            )

    def _of(self, sources: Sources, taken: bool = False) -> list[Holding]:
        held = self.holdings
        if sources is not None and not self.sources.issubset(sources):
            held = [each for each in held if each.terms.source in sources]
        return [each for each in held if each.mw.is_positive()] if taken else held

    def _summed(self, held: Sequence[Holding], *factors: Sequence[Figure]) -> Daily:
        """On each day, the sum over its holdings of a product. Each of the `factors` has a figure for each holding."""
        if not held:
            return Daily.steady(self._year, 0)
        if all(each.days == self._year for each in held):
            return Daily.steady(self._year, total(reduce(mul, figures) for figures in zip(*factors, strict=True)))
        return Daily.of_rows(self._year, [each.days for each in held], reduce(mul, map(Column.of_rows, factors)))

    def mw(self, sources: Sources = None, taken: bool = False) -> Daily:
        """The MW held on each day."""
        return self._mw(self._narrowed(sources), taken)

    def _narrowed(self, sources: Sources) -> frozenset[str] | None:
        return None if sources is None or self.sources.issubset(sources) else frozenset(sources)

    @cached
    def _mw(self, sources: frozenset[str] | None, taken: bool) -> Daily:
        held = self._of(sources, taken)
        return self._summed(held, [each.mw for each in held])

    def payment(self, sources: Sources = None, taken: bool = False) -> Daily:
        """MW × price on each day, for the period that the market's price is for."""
        return self._payment(self._narrowed(sources), taken)

    @cached
    def _payment(self, sources: frozenset[str] | None, taken: bool) -> Daily:
        held = self._of(sources, taken)
        return self._summed(held, [each.mw for each in held], [each.price for each in held])

    def uplift(self, sources: Sources = None) -> Daily | None:
        """MW × uplift on each day; None if there is never any."""
        held = [each for each in self._of(sources) if each.uplift]
        uplifts = [each.uplift for each in held if each.uplift]
        return self._summed(held, [each.mw for each in held], uplifts) if held else None

    def daily_price(self, sources: Sources) -> Daily:
        """The price of what was taken on, weighted by MW; 0 on a day with none."""
        held = self._of(sources, taken=True)
        if len(held) == 1:
            return self._summed(held, [held[0].price])
        return self.payment(sources, taken=True).per(self.mw(sources, taken=True))

    def price(self, sources: Sources, days: Days) -> Figure | None:
        """The price of what was taken on, weighted by MW and days; None if there is none in `days`."""
        held = [each for each in self._of(sources, taken=True) if each.days.within(days).length]
        if len(held) <= 1 or len({each.price.value for each in held}) == 1:
            return held[0].price if held else None
        return self.payment(sources, taken=True).mean(days) / self.mw(sources, taken=True).mean(days, "MW")

    @property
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


class Obligations(dict[str, Obligation]):
    """By resource, in the order of their names."""

    def holding(self, *sources: str) -> dict[str, Obligation]:
        """Those that hold MW from any of these sources."""
        return {name: each for name, each in self.items() if not each.sources.isdisjoint(sources)}
