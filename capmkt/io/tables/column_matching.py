"""Which of a file's columns fills which of a record's, with an account of the others."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import attrs

from capmkt.core.clock import Days, Instant
from capmkt.core.errors import Place, Problems, suggest
from capmkt.io.reading_log import Warn, letters, quoted
from capmkt.io.tables import headings
from capmkt.io.tables.grid import Grid, Meter, simple
from capmkt.io.tables.headings import Said
from capmkt.model.records import Col, Column, Record, columns

_FREE_TEXT = {"provenance", "rule", "hour", "note", "notes", "comment", "comments", "remark", "remarks"}
_IN_TITLE = re.compile(r"(?i)\b(?:in|are|units?:?|zone:?|times?:?)\s+(kWh?|MWh|GW|UTC|GMT)\b|\((kWh?|MWh|GW|UTC|GMT)\)")


@attrs.frozen
class Reading:
    """What the reader knows besides the file."""

    warn: Warn
    expected: Days | None = None
    """The days in which this table's dates should fall, which can settle the order of day and month."""
    price_unit: str = ""
    days_in_year: int | None = None
    resources: frozenset[str] | None = None
    """The names that a meter's headings may have; None for any."""
    further: Mapping[str, Col] = attrs.Factory(dict)
    """Columns of numbers that must be there besides the record's, under the user's own names."""
    listed: frozenset[str] = frozenset()
    """The names in the table of resources, none of which is the label of a total."""

    def columns(self, record: type[Record]) -> dict[str, Column]:
        return columns(record) | {name: Column(name, Fraction, (), True, col) for name, col in self.further.items()}


class Placed(NamedTuple):
    at: int
    said: Said


def is_hourly(record: type[Record]) -> bool:
    """Whether each row is the hour that begins at its `start`."""
    known = columns(record)
    return "start" in known and known["start"].type is Instant and "end" not in known


def with_unit(grid: Grid, at: int, unit: str) -> str:
    """A heading, with the `unit` of the file's options if it is a column of MW that gives none itself."""
    heading = grid.meter.heading if grid.meter and not at else grid.header[at]
    base, remarks = headings.parts(heading)
    unsaid = re.fullmatch(r"([a-z_]+_)?mw", heading) or not any(map(headings.is_amount, (base, *remarks)))
    if grid.options.unit and unit == "MW" and unsaid:
        return f"{heading} ({grid.options.unit})"
    return heading


def _said(grid: Grid, at: int, column: Column, record: type[Record], reading: Reading, mapped: bool) -> Said:
    unit = headings.unit_of(column, reading.price_unit)
    said = headings.said(with_unit(grid, at, unit), column, unit, reading.days_in_year, mapped)
    if column.name == "start" and is_hourly(record) and not said.edge:
        heading = simple(grid.header[at])
        ending = re.search(r"(^|_)(end|ending|he)(_|$)", heading) or grid.options.stamps == "end"
        said = attrs.evolve(said, edge="end") if ending and not re.search("start|begin", heading) else said
    start = columns(record).get("start")
    if said.energy and not (start and start.type is Instant):
        raise ValueError(f"its heading gives the unit '{said.unit}'; convert it to {unit}")
    if said.edge and said.edge != column.name and not is_hourly(record):
        raise ValueError(f"its heading says that it is an interval's {said.edge}, and the column is its {column.name}")
    return said


def positions(grid: Grid, record: type[Record], reading: Reading) -> dict[str, Placed]:
    """Where each of the record's columns stands in the grid, and what its heading says."""
    names, known = headings.names_of(record, grid.options, reading.further), reading.columns(record)
    here = Place(grid.name, grid.header_row)
    ignored = {at for at, cell in enumerate(grid.header) if grid.options.ignores(cell)}
    matches = sorted(
        (*m, at) for at, cell in enumerate(grid.header) if at not in ignored and (m := headings.match(names, cell))
    )
    matches = [(0, "mw", 0), *(each for each in matches if each[2])] if grid.meter else matches
    found: dict[str, Placed] = {}
    ranks: dict[str, int] = {}
    problems = Problems()
    for rank, name, at in (each for each in matches if each[1] not in grid.given):
        if name not in ranks:
            ranks[name] = rank
            try:
                found[name] = Placed(at, _said(grid, at, known[name], record, reading, mapped=rank == 0))
            except ValueError as error:
                found[name] = Placed(at, Said())
                problems.add(here.says(str(error), grid.header[at].strip()))
        elif ranks[name] == rank:
            problems.add(here.says("the header has it twice", name))
    taken = {at for at, _ in found.values()}
    unused = [at for at in range(len(grid.header)) if at not in taken]
    absent = [name for name in known if name not in found and name not in grid.given]
    for name in absent:
        wanted, spec = known[name].required or name in grid.options.columns, known[name].spec
        others = [grid.header[at].strip() for at in unused if at not in ignored and grid.header[at].strip()]
        near = suggest(name, others) if wanted or spec.published else ""
        seen = near.replace("did you mean", "is it the column") if "did you mean" in near else ""
        if wanted or seen:
            seen = seen or f"; the header has: {', '.join(grid.header[:20])}"
            if known[name].type is Instant and "mw" in known and "resource" in known:
                seen += '; for a file with one time column, set stamps = "end" or "start" under [tables]'
            elif not near.startswith("; did you mean"):
                seen += "; add it, or say which column holds it with columns under [tables]"
            theirs = grid.options.columns.get(name, name)
            message = here.says(f"the column '{theirs}' is missing ({known[name].spec.about}){seen}")
            (problems.add if known[name].required or spec.published else grid.account)(message)
    problems.stop_if_any()
    if not grid.rewritten:
        for name, (at, said) in sorted(found.items(), key=lambda each: each[1].at):
            grid.account.used(
                grid.name, f"column {grid.header[at].strip()}", _how(known[name], said, reading, grid.meter)
            )
        for at in unused:
            name_unused(grid, at, absent)
    _doubt(grid, record, known, found)
    return found


def _how(column: Column, said: Said, reading: Reading, meter: Meter | None) -> str:
    unit = headings.unit_of(column, reading.price_unit)
    remarks = [f"from {said.unit} to {unit}" * bool(said.unit), "in percent" * said.percent]
    remarks += [f"on the clock of {said.zone}" * bool(said.zone), f"the interval's {said.edge}" * bool(said.edge)]
    return ", ".join(filter(None, [f"as {column.name}" + (f" of {meter.resource}" if meter else ""), *remarks]))


def is_free_text(heading: str) -> bool:
    return simple(heading) in _FREE_TEXT


def name_unused(grid: Grid, at: int, absent: list[str]) -> None:
    heading, cells = grid.header[at].strip(), grid.columns[at].distinct
    if heading and (is_free_text(heading) or grid.options.ignores(heading)):
        grid.account.unused(grid.name, f"column {heading}", "it is free text, or is listed under ignore")
    elif heading:
        hint = suggest(simple(heading), absent)
        hint = hint if "did you mean" in hint else ""
        grid.account.unused(grid.name, f"column {heading}", f"it is not a column of this table{hint}")
        grid.account(f"{grid.name}: the column '{heading}' is not used{hint}")
    elif (
        not at
        and len(cells) == len(grid)
        and cells in ([str(n + first) for n in range(len(cells))] for first in (0, 1))
    ):
        grid.account.unused(grid.name, "column A", "it numbers the rows")
    elif held := next((cell for cell in cells if cell.strip()), ""):
        grid.account.left_out(
            grid.name, f"column {letters(at)}", f"it holds {quoted(held)} under no heading, and is not used"
        )


def unit_in_title(grid: Grid) -> str:
    named = (match[1] or match[2] for title in grid.titles if (match := _IN_TITLE.search(title)))
    return next(filter(headings.is_amount, named), "")


def _doubt(grid: Grid, record: type[Record], known: dict[str, Column], found: dict[str, Placed]) -> None:
    for name, (at, _) in found.items():
        if (row := grid.merged.get(grid.header[at])) and known[name].spec.unit in ("MW", "$") and not record.key:
            cause = "the cell is merged over several rows, and its whole amount was counted in each"
            grid.account(Place(grid.name, row).says(cause, grid.header[at].strip()))
    for title in grid.titles:
        if match := _IN_TITLE.search(title):
            clock = (spelt := match[1] or match[2]).upper() in ("UTC", "GMT")
            if clock:
                unsaid = grid.options.time_zone != "UTC" and any(
                    known[n].type is Instant and not p.said.zone for n, p in found.items()
                )
            else:
                unsaid = any(known[name].spec.unit == "MW" and not placed.said.unit for name, placed in found.items())
            if unsaid:
                cure = f"put ({spelt}) in the headings, or set {'time_zone' if clock else 'unit'} under [tables]"
                grid.account(
                    f"{grid.name}: its title says {spelt}, and its headings do not; if the title is right, {cure}"
                )
