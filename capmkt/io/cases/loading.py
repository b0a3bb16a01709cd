"""Reads each table from its sources."""

import warnings
from operator import attrgetter
from os import PathLike
from pathlib import Path
from typing import TypeVar, cast

import attrs

from capmkt.core.clock import DAY, Days, DeliveryYear
from capmkt.core.errors import InputError, InputWarning, Problems
from capmkt.core.gathered import Cells
from capmkt.core.progress import tracked
from capmkt.io.cases.sources import Source
from capmkt.io.formats import frames
from capmkt.io.meters import exports, performance
from capmkt.io.postings import prices
from capmkt.io.reading_log import Account, Warn
from capmkt.io.tables import companion_columns, headings, links, parsing, repeats
from capmkt.io.tables.grid import Grid, Options
from capmkt.io.tables.opening import open_grid
from capmkt.io.tables.parsing import Parsed, Reading
from capmkt.model.market import AnyMarket
from capmkt.model.readings import Readings
from capmkt.model.records import Dated, Performance, Record, Resource, Timed

Row = TypeVar("Row", bound=Record)


def _grid_of(source: Source, record: type[Record], reading: Reading, account: Account) -> Grid | None:
    """The table in a source, with an operator's layout rewritten as ours."""
    options, layout = source.options, prices.LAYOUTS.get(record.table)
    ours = exports.fit(record, options, reading) if exports.can_hold(record) else headings.fit(record, options)
    fit = attrs.evolve(ours, score=lambda row: max(ours(row), prices.fit(row))) if layout else ours
    grid = open_grid(source.data, record.table, fit, options, account, source.name)
    return layout(grid) if grid and layout else grid


def _shaped(grid: Grid, record: type[Record], reading: Reading) -> list[Grid]:
    grid = companion_columns.obeyed(grid, record, reading.expected)
    return exports.reshaped(grid, record, reading) if exports.can_hold(record) else [grid]


def grid_of_table(data: object, record: type[Record], options: Options, warn: Warn) -> Grid:
    """A table that is no part of a case: a path, a frame or a list of dicts."""

    def tell(warning: str) -> None:
        warn(warning)
        warnings.warn(warning, InputWarning, stacklevel=2)

    source = Source(Path(data) if isinstance(data, str | PathLike) else frames.as_frame(data), options)
    grid = _grid_of(source, record, Reading(warn), account := Account(tell))
    account.close()
    if grid is None or not len(grid):
        raise InputError(f"{grid.name if grid else data}: it has no rows")
    return grid


def one_table(data: object, record: type[Row], options: Options, reading: Reading) -> list[Row]:
    problems, grids = Problems(), _shaped(grid_of_table(data, record, options, reading.warn), record, reading)
    rows = [row for grid in grids for row in parsing.read_records(grid, record, reading, problems)]
    problems.stop_if_any()
    return rows


class Loader:
    def __init__(self, market: AnyMarket, year: DeliveryYear, warn: Account, problems: Problems) -> None:
        self.market, self.year, self.warn, self.problems = market, year, warn, problems
        self.tables: dict[str, list[Record]] = {}
        self.cells: dict[str, Cells[Record]] = {}
        self.readings: list[Readings] = []
        self.damaged: set[str] = set()

    def read_all(self, sources: dict[str, list[Source]]) -> None:
        """The resources come before any table whose headings may be their names."""
        for record in sorted(self.market.tables.values(), key=exports.can_hold):
            self.read(record, sources.get(record.table, []))
        self.warn.close()

    def _reading(self, record: type[Record]) -> Reading:
        days = self.year.days
        expected = Days(days.first, days.last + DAY) if issubclass(record, Dated | Timed) else None
        known = exports.can_hold(record) and "resources" not in self.damaged
        rows = cast("list[Resource]", self.tables.get("resources", []))
        names = frozenset(map(attrgetter("resource"), rows))
        listed = names.union(map(attrgetter("owner"), rows))
        return Reading(
            self.warn, expected, self.market.price_unit, days.length, names if known else None, listed=listed
        )

    def read(self, record: type[Record], sources: list[Source]) -> None:
        if not sources:
            return
        reading, before = self._reading(record), len(self.problems.found)
        for source in tracked(sources, f"Reading {record.table}"):
            with self.problems.gather():
                self._read(source, record, reading)
        if len(self.problems.found) > before:
            self.damaged.add(record.table)
        elif len(sources) > 1 and not links.key_of(record):
            repeats.name_between_files(self.tables.get(record.table, []), self.warn)

    def _read(self, source: Source, record: type[Record], reading: Reading) -> None:
        at, before = len(self.warn.entries), len(self.problems.found)
        grid, count = _grid_of(source, record, reading, self.warn), 0
        if isinstance(source.data, Path) and (grid is None or not len(grid)):
            self.warn(f"{source.name} has no rows")
        if grid is None:
            self.warn.unused(source.name or f"table '{record.table}'", "", "it is empty")
            return
        for each in _shaped(grid, record, reading):
            parsed = Parsed(each, record, reading)
            count += len(parsed.grid)
            if record is Performance:
                self.readings += filter(None, [performance.read(parsed, self.problems)])
            elif (cells := parsing.records(parsed, record, self.problems)).rows:
                self.tables.setdefault(record.table, []).extend(cells.rows)
                self.cells[record.table] = cells
                if not links.key_of(record):
                    repeats.name_within(parsed)
        if len(self.problems.found) == before:
            self.warn.used(grid.name, "", f"as the table '{record.table}', {count:,} row{'s' * (count != 1)}")
            self.warn.entries.insert(at, self.warn.entries.pop())
