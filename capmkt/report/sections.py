"""The tables of a page, with what their rows open into, as far as the page has room."""

from collections import deque
from collections.abc import Sequence

import attrs

from capmkt.model.results.cells import TableText, Tone
from capmkt.model.results.result import Table

MOST_ROWS, _MOST_INNER_ROWS, _MOST_CARDS = 100, 60, 200
_MOST_UNCUT = 1000
"""A table of up to so many rows is shown whole, so that a portfolio's page needs no file beside it."""
_MOST_WORKING_LINES = 120
_ROOM, _ROOM_IF_CUT = 7000, 4000
"""For all that rows open into, in lines of working. A row of a table counts as two, whether it is shown or not."""
_PROSE, _SNUG, _PHONE, _PAPER = 32, 46, 56, 130
"""Widths, in characters."""


@attrs.define
class Row:
    cells: Sequence[str]
    tone: Tone
    working: str = ""
    inside: "Section | None" = None


@attrs.define
class Section:
    title: str
    headings: Sequence[str]
    kinds: Sequence[str]
    """For each column: "n" for numbers, "p" for prose, "t" for other text that may wrap, or nothing."""
    rows: list[Row]
    total: bool
    count: int
    """The number of rows in the whole table."""
    looks: str
    """Its style: "wordy" if it has prose, "cards" or "tight" for how it fits a phone, "wide" if print must be small."""
    file: str = ""
    unopened: int = 0
    """How many of its rows have a working for which there was no room."""

    @property
    def opens(self) -> bool:
        return any(row.working or row.inside for row in self.rows)


def _kind(cells: Sequence[str], numeric: bool) -> str:
    if numeric:
        return "n"
    longest = max(cells, key=len)
    if len(longest) > _PROSE:
        return "p"
    return "t" if " " in longest and not longest[0].isdigit() else ""


def _section(shown: TableText, count: int) -> Section:
    longest = [max(map(len, cells)) for cells in zip(*shown.rows, strict=True)]
    kinds = list(map(_kind, zip(*shown.rows, strict=True), shown.numeric))
    rows = [Row(*each) for each in zip(shown.rows, shown.tones, strict=True)]
    words = (max(map(len, heading.split()), default=0) for heading in shown.headings)
    width = sum(min(max(most, word), 24) + 1 for most, word in zip(longest, words, strict=True))
    cards = len(kinds) > 2 and len(rows) <= _MOST_CARDS and (width > _PHONE or "p" in kinds)
    looks = {"wordy": "p" in kinds, "cards": cards, "tight": not cards and width > _SNUG, "wide": width > _PAPER}
    return Section(shown.title, shown.headings, kinds, rows, shown.total, count, " ".join(filter(looks.get, looks)))


def _shortened(working: str) -> str:
    lines = working.split("\n")
    more = len(lines) - _MOST_WORKING_LINES
    return "\n".join([*lines[:_MOST_WORKING_LINES], f"... and {more:,} more lines"]) if more > 0 else working


def build(tables: Sequence[Table]) -> list[Section]:
    """A section for each table. Rows that failed or are marked get their working first, and then the others from the top."""
    urgent, usual = deque[tuple[Table, int, Section]](), deque[tuple[Table, int, Section]]()

    def added(table: Table, most: int) -> Section:
        kept = table.cut(most)
        section = _section(kept.as_text(), len(table.rows))
        if kept.working or kept.inside:
            for at, row in enumerate(section.rows):
                queue = urgent if row.tone in ("bad", "warn") else usual
                queue.append((kept, at, section))
        return section

    built = [added(table, _MOST_UNCUT if len(table.rows) <= _MOST_UNCUT else MOST_ROWS) for table in tables]
    room = _ROOM_IF_CUT if any(table.inside and len(table.rows) > _MOST_UNCUT for table in tables) else _ROOM
    while urgent or usual:
        table, at, section = (urgent or usual).popleft()
        if room <= 0:
            section.unopened += 1
            continue
        row = section.rows[at]
        if table.working:
            row.working = _shortened(table.working(at))
            room -= row.working.count("\n") + 1
        inner = table.inside(at) if table.inside else None
        if inner and inner.rows:
            row.inside = added(inner, _MOST_INNER_ROWS)
            room -= 2 * len(inner.rows)
    return built
