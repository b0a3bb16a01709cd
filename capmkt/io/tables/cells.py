"""Reads cells by their column's type, once a file's decimal mark and order of dates are settled."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date
from fractions import Fraction
from functools import partial
from typing import Any

import attrs

from capmkt.core.clock import DAY, EASTERN, MINUTE, Days, Instant, Month, midnight
from capmkt.core.errors import InputError, suggest
from capmkt.io.formats.typed_cells import UncalculatedCell
from capmkt.io.reading_log import Warn
from capmkt.io.tables import headings
from capmkt.io.tables.grid import Grid, slug
from capmkt.io.tables.headings import Notation
from capmkt.io.tables.tidying import is_error
from capmkt.io.values import numerals, times, units
from capmkt.model.inputs.records import Column

NUMBERS, TIMES = (Fraction, int), (date, Instant, Month)
_FLAGS = dict.fromkeys(["yes", "y", "true", "t", "1", "x"], True) | dict.fromkeys(["no", "n", "false", "f", "0"], False)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


def text(cell: str) -> str:
    """A name, without the marks that spreadsheets add to keep it text."""
    if cell.isascii() and cell.isalnum():
        return str(cell)
    cell = " ".join(unicodedata.normalize("NFC", cell).translate(_INVISIBLE).split())
    if match := re.fullmatch(r'="(.*)"|\'([=+\-@].*)', cell):
        return match[1] or match[2] or ""
    return cell


def check_sound(cell: str) -> None:
    """Raise ValueError for a spreadsheet's error, or a formula that was never worked out. Neither is a blank."""
    if isinstance(cell, UncalculatedCell):
        raise ValueError(
            f"the formula '{cell[:60]}' has no stored value; open the workbook in a spreadsheet program and save it"
        )
    if ("#" in cell or "Err:" in cell) and is_error(cell):
        raise ValueError(f"'{cell.strip()}' is a spreadsheet's error, not a value; mend the formula, or empty the cell")


def decimal_mark(grid: Grid, cells: Iterable[str], warn: Warn) -> str:
    if grid.options.decimal_mark:
        return grid.options.decimal_mark
    shown, doubtful = numerals.marks_shown(cells)
    fix = 'set decimal_mark = "." or "," under [read]'
    if len(shown) == 2:
        return "," if grid.separator == ";" else "."  # the cells that disagree are refused one by one
    if shown or doubtful is None:
        return next(iter(shown), ".")
    if grid.separator == ";":
        mark = "," if "," in doubtful else "."
        warn(f"{grid.name}: the '{mark}' in '{doubtful}' was read as a decimal mark; if it marks thousands, {fix}")
        return mark
    if "," in doubtful and grid.separator == ",":
        warn(f"{grid.name}: the ',' in '{doubtful}' was read as marking thousands; if it is a decimal mark, {fix}")
    elif "," in doubtful:
        raise InputError(f"{grid.name}: '{doubtful}' is ambiguous: its comma may mark thousands or decimals; {fix}")
    return "."


def date_order(grid: Grid, cells: Iterable[str], expected: Days | None, months: bool = False) -> str:
    """From a heading that says it, a date that proves it, or else the only order that puts every date where it is `expected`.

    Cells that stand for `months` are expected on the first, which is how a spreadsheet saves them.
    """
    if grid.options.date_order:
        return grid.options.date_order
    formats = re.findall(r"(?<![a-z])(?:(d)d?[/.\-]mm?|(m)m?[/.\-]dd?)[/.\-]yy", " ".join(grid.header).casefold())
    if len(set(formats)) == 1:
        return "dmy" if formats[0][0] else "mdy"
    shown, doubtful = times.orders_shown(cells)
    doubtful = [cell for cell in doubtful if not (times.is_open(cell, "start") or times.is_open(cell, "end"))]
    fix = 'write dates as 2013-06-01, or set date_order = "mdy" or "dmy" under [read]'
    if len(shown) == 2:
        raise InputError(f"{grid.name}: '{shown['mdy']}' has the month first and '{shown['dmy']}' the day; {fix}")
    if shown or not doubtful:
        return next(iter(shown), "mdy")
    try:
        days = {order: [times.moment(cell, order)[0].date() for cell in doubtful] for order in ("mdy", "dmy")}
    except ValueError:
        return "mdy"  # the faulty cell is refused with its row
    fitting = [order for order, found in days.items() if months and all(day.day == 1 for day in found)]
    fitting = fitting or [order for order, found in days.items() if expected and all(map(expected.holds, found))]
    if len(fitting) != 1:
        raise InputError(f"{grid.name}: '{doubtful[0]}' is ambiguous: the day or the month may come first; {fix}")
    return fitting[0]


@attrs.frozen
class Style:
    """How one file writes its numbers and dates."""

    mark: str = "."
    order: str = "mdy"
    zone: str = EASTERN.name
    expected: Days | None = None
    """The days in which dates should fall, whose edges an open start or end stands for."""
    price_unit: str = ""
    days_in_year: int | None = None

    def parser(self, column: Column, notation: Notation | None = None) -> Callable[[str], Any]:
        """A function from a cell to its value, or to None if it is blank. It raises ValueError with the cause."""
        read = text if column.type is str else self._reader(column, notation or Notation())

        def parse(cell: str) -> Any:
            check_sound(cell)
            if column.type is str:
                return read(cell) or None
            return None if cell.strip().casefold() in numerals.MISSING else read(cell)

        return parse

    def _day(self, column: Column, notation: Notation, cell: str) -> date | None:
        if column.name not in ("start", "end"):
            return times.day(cell, self.order)
        if times.is_open(cell, column.name):
            return None
        if notation.exclusive:
            return times.edge_day(cell, self.order, last=False) - DAY
        return times.edge_day(cell, self.order, last=column.name == "end")

    def _instant(self, column: Column, notation: Notation, cell: str) -> int:
        if column.name == "end" and self.expected and times.is_open(cell, "end"):
            return midnight(self.expected.last)
        found = times.instant(cell, self.order, notation.zone or self.zone)
        last_second = column.name == "end" and found % MINUTE == MINUTE - 1  # 08:59:59 stands for 09:00
        return found + 1 if last_second else found

    def _number(self, column: Column, notation: Notation, cell: str) -> Fraction:
        """A cell may name a unit of its own, as `1500 kW` does."""
        try:
            return numerals.number(cell, self.mark, column.spec, notation.percent)
        except ValueError:
            match = re.fullmatch(r"(.*\d\)?) ?(/?[a-zA-Z][\w/ -]*)", cell.strip())
            if not match:
                raise
            theirs = units.parse(f"${match[2]}" if match[2].startswith("/") else match[2])
            ours = units.parse(headings.unit_of(column, self.price_unit))
            scale = units.factor(theirs, ours, self.days_in_year) if theirs and ours else None
            if not scale:
                raise
            return _scaled(numerals.number(match[1], self.mark, column.spec), scale)

    def _reader(self, column: Column, notation: Notation) -> Callable[[str], Any]:
        spec = attrs.evolve(column.spec, unit=notation.unit) if notation.unit else column.spec
        if column.type is Fraction and not notation.unit:
            return partial(self._number, column, notation)
        if column.type is Fraction:
            return lambda cell: _scaled(numerals.number(cell, self.mark, spec), notation.scale)
        if column.type is int:
            return lambda cell: _whole(numerals.number(cell, self.mark, spec) * notation.scale, cell)
        if column.type is Month:
            return lambda cell: times.month(cell, self.order)
        if column.type in TIMES:
            return partial(self._day if column.type is date else self._instant, column, notation)
        choices = _FLAGS if column.type is bool else {choice: choice for choice in column.choices}

        def choose(cell: str) -> object:
            if slug(cell) not in choices:
                hint = "; write yes or no" if column.type is bool else suggest(cell, column.choices)
                hint = hint or f"; expected one of: {', '.join(column.choices)}"
                raise ValueError(f"'{cell.strip()}' is not known{hint}")
            return choices[slug(cell)]

        return choose


def _whole(value: Fraction, cell: str) -> int:
    if value.denominator != 1:
        raise ValueError(f"'{cell.strip()}' is not a whole number")
    return value.numerator


def _scaled(value: Fraction, scale: Fraction) -> Fraction:
    return type(value)(value * scale)  # a bound stays one
