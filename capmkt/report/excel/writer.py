"""Cells and sheets. Text is always written as text, never as a formula or a link."""

import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from itertools import chain, count
from typing import Any, NamedTuple, TypeAlias

import xlsxwriter

from capmkt.core.cache import cached
from capmkt.core.progress import tracked
from capmkt.model.results.cells import is_number, printable, shown
from capmkt.model.results.table import Cell, Table

Sheet: TypeAlias = Any
"""XlsxWriter has no types."""
SHEET_ROWS = 1_048_575
_RESERVED_SHEET = "history"
"""Excel keeps this name for its own record of changes."""
_CELL_UNITS = 32_767
_CUT = " [... cut: a cell holds at most 32,767 characters]"
LOOKS: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 15, "font_color": "#1B4965"},
    "answer": {"bold": True, "font_size": 12},
    "section": {"bold": True, "font_size": 12, "font_color": "#1B4965"},
    "head": {"bold": True, "bg_color": "#2A6F97", "font_color": "white", "text_wrap": True},
    "money": {"num_format": "#,##0.00;[Red]-#,##0.00"},
    "number": {"num_format": "#,##0.0###"},
    "fine": {"num_format": "#,##0.0#####"},
    "whole": {"num_format": "#,##0"},
    "date": {"num_format": "yyyy-mm-dd", "align": "left"},
    "text": {"num_format": "@"},
    "general": {"num_format": "General"},
    "indented": {"align": "left", "indent": 1},
    "right": {"align": "right"},
    "middle": {"valign": "vcenter"},
    "wrap": {"text_wrap": True},
    "code": {"font_name": "Courier New", "font_size": 9},
    "small": {"font_color": "#595959", "font_size": 9},
    "total": {"bold": True, "top": 1},
    "input": {
        "num_format": "General",
        "font_color": "#0000FF",
        "bg_color": "#FFFDE7",
        "border": 1,
        "border_color": "#D9D9D9",
    },
    "held": {"bg_color": "#E7E6E6", "italic": True},
    "bad": {"bg_color": "#FADBD8", "font_color": "#922B21"},
    "warn": {"bg_color": "#FDEBD0", "font_color": "#7E5109"},
    "good": {"bg_color": "#DFF0D8", "font_color": "#1E6B34"},
    "stale": {"font_color": "#7F7F7F", "font_strikeout": True},
}


class Formula(NamedTuple):
    """A formula of ours, with what it comes to, for a viewer that does not calculate. No user's text is ever in one."""

    written: str
    value: Cell


class Marked(NamedTuple):
    """A cell with a look of its own."""

    cell: Cell | Formula
    look: str


Content: TypeAlias = Cell | Formula | Marked


def value_of(content: Content) -> Cell:
    content = content.cell if isinstance(content, Marked) else content
    return content.value if isinstance(content, Formula) else content


@lru_cache(maxsize=4096)
def fitted(text: str) -> str:
    """Excel counts a cell's length in UTF-16, and XlsxWriter cuts a longer text without a sign."""
    text = printable(text)
    units = text.encode("utf-16-le")
    if len(units) <= 2 * _CELL_UNITS:
        return text
    return units[: 2 * (_CELL_UNITS - len(_CUT))].decode("utf-16-le", errors="ignore") + _CUT


def _as_float(cell: Cell) -> float | None:
    """The cell as a float, or None if it is not a number that Excel can hold."""
    if cell is None or isinstance(cell, str | date | bool):
        return None
    try:
        number = float(cell)
    except (OverflowError, ValueError):
        return None
    return number if math.isfinite(number) else None


def _number_look(cell: Cell, number: float) -> str:
    """An `int` is a count or a year, and takes no separator."""
    if isinstance(cell, Decimal):
        return "money"
    if isinstance(cell, int) or 0 < abs(number) < 1e-6:
        return ""
    if number.is_integer():
        return "whole"
    return "fine" if abs(number) < 10 else "number"


def widths(columns: Sequence[str], rows: Sequence[Sequence[Content]], most: int) -> list[int]:
    """Enough for each column's first cells, and for its heading on two lines."""
    found = []
    for at, name in enumerate(columns):
        heading = max(len(name) // 2 + 3, *map(len, name.split() or [""])) if len(name) > 16 else len(name)
        found.append(min(most, max([heading + 2, *(len(shown(value_of(row[at]))) for row in rows[:500])]) + 3))
    return found


class Writer:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook

    @cached
    def look(self, *names: str) -> object:
        """These looks laid over one another."""
        merged = {key: value for name in names for key, value in LOOKS.get(name, {}).items()}
        return self.workbook.add_format({"valign": "top", **merged})

    def when(self, sheet: Sheet, cells: tuple[int, int, int, int], condition: str, look: str) -> None:
        """Give cells a look for as long as a formula holds. The first condition given for them wins."""
        rule = {"type": "formula", "criteria": condition, "stop_if_true": True}
        sheet.conditional_format(*cells, rule | {"format": self.workbook.add_format(LOOKS[look])})

    def sheet(self, title: str) -> Sheet:
        name = re.sub(r"\s*\(.*|[\[\]:*?/\\']", "", printable(title))[:28].strip() or "Table"
        taken = {_RESERVED_SHEET, *(sheet.name.casefold() for sheet in self.workbook.worksheets())}
        names = chain([name], (f"{name[:26]} {n}" for n in count(2)))
        sheet = self.workbook.add_worksheet(next(each for each in names if each.casefold() not in taken))
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def cell(self, sheet: Sheet, row: int, column: int, content: Content, *looks: str) -> None:
        indent = "indented" if column else ""
        if isinstance(content, str) and content:
            sheet.write_string(row, column, fitted(content), self.look("text", indent, *looks))
            return
        if isinstance(content, Marked):
            looks, content = (*looks, content.look), content.cell
        cell = content.value if isinstance(content, Formula) else content
        number = _as_float(cell)
        if isinstance(content, Formula):
            kind = indent if number is None else _number_look(cell, number)
            look = self.look("fine" if kind == "whole" else kind, *looks)  # it may not stay whole
            sheet.write_formula(row, column, content.written, look, shown(cell) if number is None else number)
        elif number is not None:
            sheet.write_number(row, column, number, self.look(_number_look(cell, number), *looks))
        elif isinstance(cell, date):
            sheet.write_datetime(row, column, cell, self.look("date", indent, *looks))
        elif cell not in (None, ""):
            sheet.write_string(row, column, fitted(shown(cell)), self.look("text", indent, *looks))
        elif any(looks):
            sheet.write_blank(row, column, None, self.look(*looks))

    def headings(self, sheet: Sheet, top: int, columns: Sequence[str], rows: Sequence[Sequence[Content]]) -> None:
        for at, name in enumerate(columns):
            numeric = any(is_number(value_of(row[at])) for row in rows[:500])
            indent = "indented" if at else ""
            look = self.look("head", "right" if numeric else indent)
            sheet.write_string(top, at, fitted(name), look)

    def fill(
        self,
        sheet: Sheet,
        columns: Sequence[str],
        rows: Sequence[Sequence[Content]],
        looks: Mapping[int, str] | None = None,
        sortable: bool = True,
    ) -> None:
        """A whole sheet under a frozen heading. `looks` are by row. Rows that formulas point into get no sorting arrows."""
        sizes = widths(columns, rows, 70)
        for at, width in enumerate(sizes):
            sheet.set_column(at, at, width)
        self.headings(sheet, 0, columns, rows)
        if any(len(name) + 2 > width for name, width in zip(columns, sizes, strict=True)):
            sheet.set_row(0, 32)
        for number, row in enumerate(tracked(rows, f"Sheet {sheet.name}", len(rows))):
            look = looks.get(number, "") if looks else ""
            for at, cell in enumerate(row):
                self.cell(sheet, number + 1, at, cell, look)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        if sortable:
            summed = "total" in (looks or {}).values()
            sheet.autofilter(0, 0, len(rows) - summed, len(columns) - 1)

    def table(self, table: Table) -> list[Sheet]:
        """A sheet, or several if it is too long for one."""
        sheets = []
        for start in range(0, len(table.rows) or 1, SHEET_ROWS):
            rows = table.rows[start : start + SHEET_ROWS]
            sheet = self.sheet(table.title)
            sheets.append(sheet)
            self.fill(sheet, table.columns, rows, row_looks(table, range(start, start + len(rows))))
        return sheets


def row_looks(table: Table, positions: range) -> dict[int, str]:
    """The look of each row that failed, warns or is a total, by its place among `positions`."""
    looks = {n: tone for n, tone in enumerate(map(table.tone, positions)) if tone in ("bad", "warn")}
    last = {len(positions) - 1: "total"} if table.total and len(table.rows) - 1 in positions else {}
    return {**last, **looks}


@contextmanager
def writing(out: io.BytesIO) -> Iterator[Writer]:
    with xlsxwriter.Workbook(out, {"in_memory": True, "nan_inf_to_errors": True}) as workbook:
        workbook.set_properties({"created": datetime(2000, 1, 1)})  # so that the same result gives the same file
        yield Writer(workbook)
