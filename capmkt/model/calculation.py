"""One call of a rule set's method: its arguments as figures, the rules that it reads, and its result."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, datetime
from fractions import Fraction
from functools import partial
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar, cast

import attrs

from capmkt.core.clock import Days
from capmkt.core.curve import DemandCurve
from capmkt.core.daily import Daily
from capmkt.core.errors import InputError, MissingInputError, NotInForceError, suggest
from capmkt.core.figure import Figure, Given
from capmkt.core.notes import Note, kind_of
from capmkt.core.numbers import format_number
from capmkt.model.engine.obligation import Holding, Obligation
from capmkt.model.inputs.almanac import Almanac
from capmkt.model.inputs.records import Col, Commitment, Record, columns, made
from capmkt.model.profile import MarketRun
from capmkt.model.results.quantity import Number, Quantity, as_written, joined
from capmkt.model.results.result import Provenance
from capmkt.model.rules.rule import Rule

Day: TypeAlias = date | str | None
"""A day of the delivery year, as a date or as "2013-10-01"."""
Row = TypeVar("Row", bound=Record)
_PRICE = "the market's price unit"
_LARGEST = 10**12

ARGUMENTS = {
    "area": Col("the area or zone whose published figures fill what is left out; by default the whole market"),
    "acr": Col("avoidable cost rate, in ICAP", "$/MW-year"),
    "auctions_since": Col("forward auctions held since this year's"),
    "available_mw": Col("capacity that was available", "MW"),
    "actual_mw": Col("output or load reduction in the event, reserves included", "MW", signed=True),
    "auction_price": Col("the price of the annual reconfiguration auction", _PRICE),
    "average_per": Col("mean of the last twelve months' Peak Energy Rents", _PRICE),
    "balancing_ratio": Col("the share of its obligation that each resource owes in the event", rate=2),
    "bilateral_mw": Col("load obligation taken on by contract; negative passes it to another", "MW", signed=True),
    "bonus_rate": Col("what a bonus MWh earned, as PJM published it", "$/MWh"),
    "ceto_mw": Col("capacity emergency transfer objective", "MW", signed=True),
    "cetl_mw": Col("capacity emergency transfer limit", "MW"),
    "cone_icap": Col("gross cost of new entry, in ICAP", _PRICE),
    "charge": Col("the non-performance charge that is paid in instalments", "$"),
    "cleared_mw": Col("all capacity that cleared in the auction", "MW"),
    "clearing_price": Col("the area's price in the base or forward auction", _PRICE),
    "ctr_rate": Col("the zone's CTR credit rate", _PRICE, signed=True),
    "day": Col("the day whose rules apply, which is needed only if they change within the year"),
    "eford": Col("equivalent forced outage rate in hours of demand", rate=1),
    "eford5": Col("five-year EFORd", rate=1),
    "eforp": Col("forced outage rate in peak hours", rate=1),
    "end": Col("last day, included; by default 31 May"),
    "floor_price": Col("the forward auction's floor", _PRICE),
    "fpr": Col("forecast pool requirement", rate=2),
    "gas": Col("day-ahead gas at Algonquin", "$/MMBtu", signed=True),
    "gross_cone": Col("gross cost of new entry, in UCAP", _PRICE),
    "hours": Col("length of the event", "h"),
    "interest_rate": Col("yearly rate of interest", rate=1),
    "irm": Col("installed reserve margin", rate=1),
    "lmp": Col("real-time price of the hour", "$/MWh", signed=True),
    "mw": Col("the MW that are offered, held or traded", "MW"),
    "net_cone": Col("net cost of new entry; in PJM, in UCAP", _PRICE),
    "net_imports_mw": Col("net energy imports in the interval", "MW", signed=True),
    "net_cone_icap": Col("net cost of new entry in ICAP", _PRICE),
    "obligation_mw": Col("committed UCAP in PJM, or the supply obligation in New England; for load, its own", "MW"),
    "oil": Col("No. 2 oil at New York Harbor", "$/MMBtu"),
    "on_peak_events": Col("on-peak events of the year in which it was dispatched"),
    "per": Col("the year's PER deductions", "$"),
    "performance": Col("what the portfolio gave in past scarcity, over its obligation", rate=2),
    "point_one_price": Col("the price at point (1) of the area's curve, before any collar", _PRICE),
    "pool_eford": Col("pool-wide EFORd, to 2024/25", rate=1),
    "pool_ucap_factor": Col("pool-wide accredited UCAP factor, from 2025/26", rate=1),
    "price": Col("what the capacity is paid, or what load pays for it", _PRICE),
    "rate": Col("the failure-to-cover rate that the ISO posted", _PRICE),
    "reference_rating": Col("ELCC rating of the reference resource", rate=1),
    "scaling_factor": Col("the zone's final scaling factor", rate=2),
    "source_price": Col("the price where the capacity comes from", _PRICE),
    "start": Col("first day; by default 1 June"),
    "starting_price": Col("the forward auction's starting price", _PRICE),
    "strike": Col("the PER strike price", "$/MWh", signed=True),
    "ucap_factor": Col("UCAP for each MW of ICAP", rate=2),
    "uplift": Col("what is paid on top of the price", _PRICE),
    "years_at_cap": Col("years running, before this one, at the peak-hour cap"),
}
"""What each keyword means, in every method that has it. Any other is a table's column, or MW that its name describes."""
_COUNTS = ("auctions_since", "on_peak_events", "years_at_cap")


def checked(name: str, number: object, spec: Col) -> Fraction:
    """An argument's exact value. One that the figure cannot have is refused."""
    value = None if isinstance(number, bool) else as_written(number)
    if value is None:
        raise InputError(f"{name}: {number!r} is not a number")
    if isinstance(number, Quantity) and number.unit not in ("", "fraction", spec.unit):
        raise InputError(f"{name}: {number!r} is not in {spec.unit or 'the form of a ratio'}")
    if value < 0 and not spec.signed:
        raise InputError(f"{name}: {number} is negative, and this figure cannot be")
    if spec.rate and value > spec.rate:
        raise InputError(
            f"{name}: {number} is a fraction above {spec.rate}; for {number}%, write {format_number(value / 100)}"
        )
    if abs(value) >= _LARGEST:
        raise InputError(f"{name}: {number} is too large")
    if name in _COUNTS and value.denominator != 1:
        raise InputError(f"{name}: {number} is not a whole number")
    return value


def one_of(name: str, given: str, choices: Sequence[str]) -> None:
    if given not in choices:
        raise InputError(f"{name}: there is no {given!r}{suggest(str(given), choices)}")


def _below(figure: Figure) -> Iterator[Figure]:
    yield figure
    for part in figure.parts:
        yield from _below(part)


class Corner(NamedTuple):
    mw: Quantity
    price: Quantity


@attrs.frozen(repr=False)
class Curve:
    """A demand curve: flat to the left of its first point, and straight between its points."""

    _line: DemandCurve
    _inputs: tuple[Figure, ...] = attrs.field(eq=False)
    _unit: str
    citation: str = attrs.field(eq=False)
    _provenance: Provenance = attrs.field(eq=False)

    def _read(self, name: str, value: Fraction, unit: str, *at: Figure) -> Quantity:
        return Quantity(Figure(name, value, unit, self.citation, "curve", (*at, *self._inputs)), self._provenance)

    @property
    def points(self) -> tuple[Corner, ...]:
        """The `mw` and the `price` of each point, from left to right."""
        return tuple(
            Corner(self._read("quantity", mw, "MW"), self._read("price", price, self._unit))
            for mw, price in self._line.points
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or not used, and each unverified or overridden rule behind it."""
        return self._provenance.notes()

    def price_at(self, mw: Number) -> Quantity:
        """What the last of so many MW is worth. Beyond the last point it is the floor, or else 0."""
        at = Figure("mw", checked("mw", mw, ARGUMENTS["mw"]), "MW")
        return self._read("price", self._line.price_at(at.value), self._unit, at)

    def __repr__(self) -> str:
        points = (f"{format_number(mw, 1)} MW at {format_number(price, 3)}" for mw, price in self._line.points)
        return f"<demand curve in {self._unit}: {'; '.join(points)}{', without end' if self._line.endless else ''}>"


class Calculation(Generic[MarketRun]):
    """A market's subclass says which of its figures are published, and how an amount accrues.

    Its run is of a case with no tables, and serves to record the rules that are used and the notes that are made.
    """

    def __init__(
        self, run: MarketRun, almanac: Almanac, what: str, rule: str, area: str | None, day: Day, start: Day, end: Day
    ) -> None:
        self.run, self.almanac, self._what, self._rule = run, almanac, what, rule
        first, last = self._day("start", start), self._day("end", end)
        self.day = self._day("day", day)
        self.days = Days(self.day or first or run.year.days.first, self.day or last or run.year.days.last)
        if not self.days.length:
            raise InputError(f"end: {last} is before the start, {first}")
        run.rules = run.rules.during(self.days)
        run.rules.advise("name the day, or the days, that you mean")
        run.notes.clear()
        self.area = self._place(area)
        self._earlier: list[Provenance] = []
        self._given: dict[str, None] = {}
        self._read: set[str] = set()
        """The names of the arguments that were given, and of those among them that a rule has read."""
        self.require(rule, what)

    def _day(self, name: str, given: Day) -> date | None:
        if given is None:
            return None
        try:
            day = given if isinstance(given, date) else date.fromisoformat(given)
        except (TypeError, ValueError):
            raise InputError(f"{name}: {given!r} is not a day; write it as {self.run.year.days.first}") from None
        day = day.date() if isinstance(day, datetime) else day
        if not self.run.year.days.holds(day):
            raise InputError(f"{name}: {day} is not in {self.run.year}, which runs from {self.run.year.days}")
        return day

    def _place(self, label: str | None) -> str:
        places = self.almanac.geography
        if label is None:
            return places.root
        if not (name := places.known(str(label))):
            raise InputError(f"area: there is no {label!r}{suggest(str(label), places.parents)}")
        return name

    @property
    def is_whole_market(self) -> bool:
        return self.area == self.almanac.geography.root

    def require(self, rule: str, what: str, version: str | None = None) -> None:
        """Refuse to go on unless the rule, or this version of it, applies."""
        rules = self.run.rules
        if not rules.has(rule) or (version and rules.rule(rule).value != version):
            raise self.not_in_force(rule, what, version)

    def not_in_force(self, rule: str, what: str, version: str | None = None) -> NotInForceError:
        case, years = self.run.case, self.run.rules.years_covered(rule, version)
        return NotInForceError(f"{what} is not in force in {case.market.title} in {case.year}; it holds for {years}")

    def published(self, name: str) -> Figure | None:
        """The year's figure for an argument that was left out."""
        return self.run.rules.figure(name) if self.run.rules.is_held(name) else None

    def posted(self, table: str, column: str, unit: str, area: str | None = None) -> Figure | None:
        """An area's figure in the base auction, or a zone's latest."""
        area = area or self.area
        if not (rule := self.almanac.find(table, column, area, "base" if table == "areas" else None)):
            return None
        if table == "zones" and rule.vintage != "final":
            self.run.note(f"No final {column} of {area} is held, so an auction's stands in for it.", "doubt")
        return self.cited(rule, f"{column} of {area}", unit)

    def cited(self, rule: Rule, name: str, unit: str) -> Figure:
        """A figure of the almanac."""
        self._earlier.append(Provenance(rules=(rule,)))
        return Figure(name, cast(Fraction, rule.value), unit, rule)

    def figure(self, name: str, number: Number | None) -> Figure:
        """An argument, checked or, if it was left out, as published."""
        if number is not None:
            self._read.add(name)
        return self._figure(name, number)

    def _figure(self, name: str, number: Number | None, spec: Col | None = None) -> Figure:
        if number is None:
            with suppress(MissingInputError):
                if found := self.published(name):
                    return found
            raise MissingInputError(f"{self._what} needs {name}: none is held for {self.area} in {self.run.year}")
        spec = spec or ARGUMENTS.get(name) or Col("", "MW")
        spec = attrs.evolve(spec, unit=self.run.case.market.price_unit) if spec.unit == _PRICE else spec
        value, self._given[name] = checked(name, number, spec), None
        if not isinstance(number, Quantity):
            return Figure(name, value, spec.unit)
        self._earlier.append(number.provenance)
        return number.figure if number.figure.name else number.figure.named(name, spec.unit)

    def figures(self, **given: Number | None) -> list[Figure]:
        return [self.figure(name, number) for name, number in given.items()]

    def optional(self, **given: Number | None) -> list[Figure | None]:
        """For arguments that a formula can do without."""
        return [None if number is None else self.figure(name, number) for name, number in given.items()]

    def steady(self, **given: Number | None) -> list[Daily]:
        """For a formula that is worked out day by day."""
        return [self.run.steady(figure) for figure in self.figures(**given)]

    def each_day(self, **given: Number | None) -> Daily:
        """As `steady`, for one argument."""
        (amount,) = self.steady(**given)
        return amount

    def if_needed(self, **given: Number | None) -> list[Callable[[], Figure]]:
        """For arguments that only some years' rules read. The result notes one that was given and not read."""
        for name, number in given.items():
            if number is not None:
                self._figure(name, number)
        return [partial(self.figure, name, number) for name, number in given.items()]

    def record(self, kind: type[Row], words: dict[str, Any], **numbers: Number | None) -> Row:
        """A record whose numbers are arguments. The result notes one that is not in its working."""
        given = {name: number for name, number in numbers.items() if number is not None}
        cells = {name: self._figure(name, number, columns(kind)[name].spec).value for name, number in given.items()}
        row = made(kind, **words, **cells)
        if faults := [f"{column}: {cause}" for column, cause in row.faults()]:
            raise InputError(*faults)
        return row

    def set_parameters(self, **numbers: Number | None) -> None:
        """Arguments that stand for a case's [parameters], and so come before the published figures."""
        case = self.run.case
        self.run.case = attrs.evolve(case, parameters=self.record(case.market.parameters, {}, **numbers))

    @contextmanager
    def in_own_words(self) -> Iterator[None]:
        """A parameter that a formula lacks is asked for as an argument."""
        try:
            yield
        except MissingInputError as error:
            problems = (each.replace("[parameters] of the case", self._what) for each in error.problems)
            raise MissingInputError(*problems) from None

    def obligation(self, mw: Figure, price: Figure, uplift: Figure | None = None) -> Obligation:
        """One commitment for the whole year."""
        terms, year = Commitment(resource="the resource", mw=mw.value, price=price.value), self.run.year
        return Obligation([Holding(terms, year.days).changed(mw, price, uplift)], year)

    def has_read(self, *figures: Figure) -> None:
        """The cells in the working of these figures count as used."""
        for part in (part for figure in figures for part in _below(figure)):
            if isinstance(part, Given):
                self._read.add(part.column)

    def _provenance(self, *figures: Figure) -> Provenance:
        run = self.run
        self.has_read(*figures)
        for name in (name for name in self._given if name not in self._read):
            run.note(f"{name} was not used: the rules of {run.year} do not read it here.", "unused")
        notes = (Note(each.replace(" under [parameters]", " as an argument"), kind_of(each)) for each in run.notes)
        return joined(*self._earlier, Provenance((), run.rules.used(), (*notes, *run.rules.remarks())))

    def on_any_day(self, formula: Callable[[date], Figure]) -> Figure:
        """For a formula that changes on a set date. The day must be named if it matters."""
        first, last = formula(self.days.first), formula(self.days.last)
        if first.value != last.value:
            raise InputError(f"{self._what} changes within {self.run.year}; name the day that you mean")
        return first

    def on_one_day(self, amount: Daily) -> Figure:
        if not amount.is_level(self.days):
            raise InputError(f"{self._what} changes on {amount.spans(self.days)[1].first}; name the day that you mean")
        return amount.on(self.days.first)

    def result(self, amount: Figure | Daily, name: str, unit: str = "", rule: str = "") -> Quantity:
        """A formula's figure keeps its own source, if it has one. Otherwise it cites `rule`, or the method's own."""
        figure = self.on_one_day(amount) if isinstance(amount, Daily) else amount
        source = figure.source or self.run.rules.rule(rule or self._rule)
        if figure.name.casefold() == name.casefold() or not figure.operator:
            figure = Figure(name, figure.value, unit, source, figure.operator, figure.parts)
        else:
            figure = figure.named(name, unit, source)
        return Quantity(figure, self._provenance(figure))

    def curve(self, line: DemandCurve, inputs: Sequence[Figure]) -> Curve:
        citation = str(self.run.rules.rule(self._rule))
        return Curve(line, tuple(inputs), self.run.case.market.price_unit, citation, self._provenance(*inputs))
