"""Finds the table in a file: its separator, its header under any title, and its rows."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import attrs

from capmkt.core.clock import EASTERN
from capmkt.core.errors import InputError, Place
from capmkt.io import files, limits
from capmkt.io.files import Rows

Warn = Callable[[str], None]
Fit = Callable[[list[str]], int]
"""How well a row would serve as the header; 0 is not at all."""


@attrs.frozen(kw_only=True)
class Options:
    """How to read what a file does not say itself."""

    encoding: str | None = None
    decimal_mark: Literal[".", ","] | None = None
    date_order: Literal["mdy", "dmy"] | None = None
    time_zone: str = EASTERN.name
    sheet: str | None = None
    area: str | None = None
    columns: Mapping[str, str] = attrs.Factory(dict)
    """Our name for a column, and the file's."""


def simple(name: str) -> str:
    """A name without its case, spaces or punctuation."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold()))


@attrs.define(slots=False, eq=False)
class Grid:
    name: str
    header: list[str]
    header_row: int
    body: Callable[[], Rows]
    options: Options
    separator: str = ""
    text: str = ""
    """The whole of a CSV file, for the reader of long tables."""
    raw: bytes = b""
    """The same, where the file is plain ASCII."""

    @cached_property
    def rows(self) -> list[tuple[int, list[str]]]:
        """The rows under the header that hold anything, each as wide as the header."""
        width, kept, faults = len(self.header), [], []
        for number, cells in self.body():
            if not "".join(cells).strip() or (cells[0].startswith("#") and not any(cells[1:]) and width > 1):
                continue
            if len(cells) != width:
                if "".join(cells[width:]).strip():
                    cause = f"it has more cells than the header's {width}; quote any value that holds a separator"
                    faults.append(Place(self.name, number).says(cause))
                cells = cells[:width] + [""] * (width - len(cells))
            if cells != self.header:
                kept.append((number, cells))
        if faults:
            raise InputError(*faults)
        return kept

    def position(self, *names: str) -> int | None:
        """Where the first of these columns stands."""
        found = [simple(cell) for cell in self.header]
        return next((found.index(name) for name in names if name in found), None)

    def remade(self, header: list[str], rows: list[tuple[int, list[str]]]) -> "Grid":
        return Grid(
            self.name, header, self.header_row, lambda: rows, attrs.evolve(self.options, columns={}), self.separator
        )


def _report_rows(rows: Rows) -> Iterator[tuple[int, list[str]]]:
    """The D rows of an ISO Express report."""
    return ((number, cells) for number, cells in rows if cells[:1] == ["D"])


def _find(name: str, rows: Callable[[], Rows], fit: Fit, options: Options) -> tuple[int, Grid] | None:
    head = [(number, cells) for number, cells in islice(rows(), limits.HEADER_SEARCH_ROWS) if "".join(cells).strip()]
    if not head:
        return None
    number, header = max(head, key=lambda row: (fit(row[1][: limits.COLUMNS]), -row[0]))
    while not header[-1].strip():
        header = header[:-1]
    if len(header) > limits.COLUMNS:
        raise InputError(f"{name}: it has more than the limit of {limits.COLUMNS:,} columns")

    def body() -> Rows:
        below = (row for row in rows() if row[0] > number)
        return _report_rows(below) if header[0] == "H" else below

    return fit(header), Grid(name, header, number, body, options)


def _from_text(text: str, name: str, fit: Fit, options: Options) -> Grid | None:
    head, found = text[:200_000], []
    for separator in files.SEPARATORS:
        if each := _find(name, partial(files.split_rows, head, separator, name), fit, options):
            found.append((each[0], len(each[1].header), separator))
    if not found:
        return None
    separator = max(found, key=lambda each: each[:2])[2]
    best = _find(name, partial(files.split_rows, text, separator, name), fit, options)
    return best and attrs.evolve(best[1], separator=separator, text=text)


def from_workbook(book: files.Workbook, table: str, fit: Fit, options: Options) -> Grid | None:
    """The sheet that is asked for, or named as the table, or else the only one that fits best."""
    named = [sheet for sheet in book.sheets if simple(sheet) == table]
    found = []
    for sheet in [options.sheet] if options.sheet else named or book.sheets:
        label = book.name if len(book.sheets) == 1 else f"{book.name}, sheet {sheet}"
        if each := _find(label, book.rows(sheet).copy, fit, options):
            found.append((*each, sheet))
    best = [each for each in found if each[0] == max(fits for fits, _, _ in found)]
    if len(best) > 1 and best[0][0]:
        sheets = ", ".join(sheet for _, _, sheet in best)
        raise InputError(f"{book.name}: the sheets {sheets} could each be '{table}'; name one as sheet under [tables]")
    return best[0][1] if best else None


def open_grid(source: Any, table: str, fit: Fit, options: Options, warn: Warn, name: str = "") -> Grid | None:
    """The table in a file, workbook, frame or list of rows; None if there is nothing in it."""
    if isinstance(source, files.Workbook):
        return from_workbook(source, table, fit, options)
    if not isinstance(source, str | Path):
        rows = files.object_rows(source)
        return Grid(name or f"table '{table}'", rows[0][1], 0, lambda: rows[1:], options) if rows[0][1] else None
    raw, name = files.read_bytes(Path(source)), name or str(source)
    if files.is_workbook(raw):
        return from_workbook(files.Workbook(raw, name), table, fit, options)
    grid = _from_text(text := files.decode(raw, name, options.encoding, warn), name, fit, options)
    return grid and attrs.evolve(grid, raw=raw if len(raw) == len(text) and text.isascii() else b"")
