"""Turns a meter's clock times into intervals, through the nights on which the clocks change."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime, time, timedelta
from typing import NamedTuple, TypeVar

import numpy as np

from capmkt.core.categorical import Categorical, combined
from capmkt.core.clock import HOUR, MINUTE, Days, instants_at
from capmkt.core.errors import InputError, Place
from capmkt.core.vector import Array
from capmkt.io.limits import FAULTS_LISTED
from capmkt.io.tables import conventions
from capmkt.io.tables.grid import Grid
from capmkt.values import cells, times
from capmkt.values.typed_cells import TypedCell

T = TypeVar("T")
UNPLACED = -1
_JITTER = 5
_SHORT_DAY = {timedelta(hours=n) for n in range(1, 24)}


class TimeColumn(NamedTuple):
    """A column of times, and how to read them."""

    cells: Categorical[str]
    heading: str
    order: str
    zone: str

    def possible_instants(self, cell: str, before: int = 0) -> list[int]:
        """A time within a few seconds of a whole minute, such as 07:59:59, is that minute."""
        found = times.possible_instants(cell, self.order, self.zone, before)
        minutes = [round(each / MINUTE) * MINUTE for each in found]
        return [near if abs(near - each) <= _JITTER else each for near, each in zip(minutes, found, strict=True)]


def read_each(grid: Grid, column: Categorical[str], heading: str, read: Callable[[str], T]) -> list[T]:
    """The value of each distinct cell. If any cannot be read, the file is refused and their rows are named."""
    values, causes = [], {}
    for code, cell in enumerate(column.distinct):
        try:
            cells.check_sound(cell)
            values.append(read(cell))
        except ValueError as error:
            causes[code] = str(error)
    if causes:
        rows = np.flatnonzero(np.isin(column.codes, list(causes)))[:FAULTS_LISTED].tolist()
        raise InputError(*(grid.place(at).says(causes[column.codes[at]], heading.strip()) for at in rows))
    return values


def _since_midnight(cell: str) -> timedelta:
    """An hour's number, such as 7, `02X` or `HE 24`; a time of day; or a spreadsheet's fraction of a day."""
    text = cell.strip().casefold()
    if label := re.fullmatch(r"(?:(?:h[ebr]?|hour)\s*)?([01]?\d|2[0-5])(?:[.,]0+)?\s*[x*]?", text):
        return timedelta(hours=int(label[1]))
    if military := re.fullmatch(r"([01]\d|2[0-4])([0-5]\d)", text):
        return timedelta(hours=int(military[1]), minutes=int(military[2]))
    if re.fullmatch(r"0?[.,]\d+", text):
        return timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
    try:
        clock, offset = times.moment(f"2000-01-01 {text.rstrip('x*')}", "mdy")
        if offset is None and text and not text.endswith("t"):
            return clock - datetime(2000, 1, 1)
    except ValueError:
        pass
    raise ValueError(f"'{cell.strip()}' is not an hour from 0 to 25, or a time of day such as 14:30")


def of_day_and_hour(grid: Grid, day_at: int, hour_at: int, zone: str, expected: Days | None) -> TimeColumn:
    """Two columns as one. A day whose hours are numbered to 25, or to 23 without a gap in spring, counts from its midnight."""
    days, hours = grid.columns[day_at], grid.columns[hour_at]
    order = conventions.date_order(grid, days.distinct, expected)
    dates = read_each(grid, days, grid.header[day_at], lambda cell: times.day(cell, order))
    midnights = [datetime.combine(day, time()) for day in dates]
    spans = read_each(grid, hours, grid.header[hour_at], _since_midnight)
    _, firsts, codes = np.unique(combined([days, hours]), return_index=True, return_inverse=True)
    pairs = [(midnights[days.codes[at]], spans[hours.codes[at]]) for at in firsts.tolist()]
    listed: dict[datetime, set[timedelta]] = {}
    for midnight, span in pairs:
        listed.setdefault(midnight, set()).add(span)

    def written(midnight: datetime, span: timedelta) -> str:
        counted = timedelta(hours=25) in listed[midnight] or listed[midnight] == _SHORT_DAY
        if counted and (starts := instants_at(midnight, zone)):
            return TypedCell(f"{datetime(1970, 1, 1) + timedelta(seconds=starts[0]) + span:%Y-%m-%dT%H:%M:%SZ}")
        return TypedCell((midnight + span).isoformat())

    return TimeColumn(Categorical([written(*pair) for pair in pairs], codes), grid.header[hour_at], order, zone)


def _step(grid: Grid, known: Array, rows: Array) -> int:
    """The seconds from one reading to the next, which must be regular."""
    if grid.options.minutes:
        return grid.options.minutes * MINUTE
    ordered = np.unique(known[known != UNPLACED])
    gaps, counts = np.unique(np.diff(ordered), return_counts=True)
    cure = "set minutes under [tables] to the length of an interval"
    if not len(gaps):
        raise InputError(grid.place(rows[0]).says(f"one time does not show how long the interval is; {cure}"))
    usual = int(gaps[counts.argmax()])
    if HOUR % usual:
        raise InputError(
            f"{grid.name}: its times are {usual / MINUTE:g} minutes apart, which is no part of an hour; {cure}"
        )
    if gaps[0] < usual:
        early = rows[np.argmax(known == ordered[1:][np.diff(ordered) == gaps[0]][0])]
        cause = f"it is {gaps[0] / MINUTE:g} minutes after the time before it, and most are {usual / MINUTE:g} apart"
        raise InputError(grid.place(early).says(f"{cause}; export the readings at even intervals"))
    return usual


def _by_position(known: Array, choices: dict[int, list[int]], step: int) -> None:
    """Fill in each run of doubtful times that only one unbroken series, from the row before or the row after, fits."""
    if not choices:
        return
    sure = known[known != UNPLACED]
    step = -step if len(sure) > 1 and (np.diff(sure) < 0).mean() > 0.5 else step
    doubtful = np.array(sorted(choices), dtype=np.int64)
    for run in np.split(doubtful, np.flatnonzero(np.diff(doubtful) > 1) + 1):
        anchors = [at for at in (run[0] - 1, run[-1] + 1) if 0 <= at < len(known)]
        series = {tuple((known[at] + (run - at) * step).tolist()) for at in anchors}
        fitting = [each for each in series if all(t in choices[at] for t, at in zip(each, run.tolist(), strict=True))]
        if len(fitting) == 1 and not np.isin(fitting[0], sure).any():
            known[run] = fitting[0]


def intervals(grid: Grid, clock: TimeColumn, edge: str, series: Array | None) -> tuple[Array, Array]:
    """The start and the end of each row; the start is UNPLACED where the clock's change leaves it in doubt.

    `series` tells the rows of one meter from another's.
    """
    found = dict(enumerate(read_each(grid, clock.cells, clock.heading, clock.possible_instants)))
    sure = np.array([each[0] if len(each) == 1 else UNPLACED for each in found.values()], dtype=np.int64)
    near = [code for code, each in found.items() if len(each) != 1 or (edge == "end" and not each[0] % HOUR)]
    meters = np.zeros(len(grid), dtype=np.int32) if series is None else series
    order = np.argsort(meters, kind="stable")
    start, end = np.empty(len(grid), dtype=np.int64), np.empty(len(grid), dtype=np.int64)
    by_step: dict[int, tuple[Array, dict[int, list[int]]]] = {}
    for rows in np.split(order, np.flatnonzero(np.diff(meters[order])) + 1):
        codes = clock.cells.codes[rows]
        step = _step(grid, sure[codes], rows)
        since_start = step if edge == "end" else 0
        if step not in by_step:
            again = {code: clock.possible_instants(clock.cells.distinct[code], since_start) for code in near}
            doubts = {code: each for code, each in again.items() if len(each) != 1 or not found[code]}
            by_step[step] = np.where(np.isin(np.arange(len(sure)), list(doubts)), UNPLACED, sure), doubts
        known, doubts = by_step[step][0][codes], by_step[step][1]
        _by_position(known, {at: doubts[codes[at]] for at in np.flatnonzero(known == UNPLACED).tolist()}, step)
        start[rows] = np.where(known == UNPLACED, UNPLACED, known - since_start)
        end[rows] = start[rows] + step
    return start, end


def doubt_standard_time(grid: Grid, heading: str, zone: str | None, instants: Iterable[int]) -> None:
    """Meters do keep EST all year, but people also write it for the clock that changes."""
    named = re.search(r"(?<![A-Z])[ECMP][SD]T(?![A-Z])", heading.upper())
    if named and zone and times.leaves_fixed_clock(named[0], instants):
        cause = f"it was read as {named[0]} all year; if its clock changes in summer, write {named[0][0]}PT"
        grid.log.warn(Place(grid.name).says(cause, heading))
