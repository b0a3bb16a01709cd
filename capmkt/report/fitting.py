"""Lays a table out in a given width. Text gives way, and a number is never cut or wrapped.

The steps, until one fits: wrap the headings and the text; put long, repeated texts in footnotes; set other long texts
under their rows; set a name that many rows share above them; set short texts under their rows too; and split the
columns among several blocks, each of which repeats the rows' names.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import attrs

from capmkt.model.results.cells import TableText, Tone
from capmkt.report.wrapping import FIGURE, length, wrapped

_GAP = "  "
_SHORT, _NARROWEST_PROSE, _WIDEST = 22, 30, 64
_LONGEST_WORD = 42
_MARKS: dict[Tone, str] = {"bad": "! "}


class Line(NamedTuple):
    text: str
    tone: Tone = "plain"
    strong: bool = False


@attrs.frozen
class _Column:
    heading: str
    cells: Sequence[str]
    numeric: bool
    longest: int
    least: int
    """The width below which it would be hard to read."""

    @classmethod
    def of(cls, heading: str, cells: Sequence[str], numeric: bool) -> "_Column":
        longest = max(map(length, set(cells)))
        roomy = min(longest, _SHORT) if numeric or longest <= 2 * _SHORT else _NARROWEST_PROSE
        return cls(heading, cells, numeric, longest, max(roomy, _unbroken([heading, *cells])))

    @property
    def wanted(self) -> int:
        return max(self.least, min(self.longest, _WIDEST))

    @property
    def is_prose(self) -> bool:
        return not self.numeric and self.longest > _SHORT

    def narrowed(self) -> "_Column":
        """The column, allowed to shrink to a word on each line."""
        return attrs.evolve(self, least=max(_unbroken([self.heading, *self.cells]), min(self.longest, 10)))


class _Layout(NamedTuple):
    columns: Sequence[_Column]
    above: _Column | None = None
    under: Sequence[_Column] = ()


def _unbroken(texts: Sequence[str]) -> int:
    words = {word for text in set(texts) for word in text.split()}
    return max((length(w) if FIGURE.fullmatch(w) else min(length(w), _LONGEST_WORD) for w in words), default=1)


def _fits(columns: Sequence[_Column], width: int) -> bool:
    return sum(column.least + len(_GAP) for column in columns) - len(_GAP) <= width


def _widths(columns: Sequence[_Column], width: int) -> list[int]:
    """Spare room goes to the cells first, and then to the headings."""
    widths = [column.least for column in columns]
    spare = width - sum(widths) - len(_GAP) * (len(widths) - 1)
    for wishes in ([column.wanted for column in columns], [length(column.heading) for column in columns]):
        for at in sorted(range(len(widths)), key=lambda at: wishes[at] - widths[at]):
            more = wishes[at] - widths[at]
            if 0 < more <= spare:
                widths[at], spare = wishes[at], spare - more
        while spare > 0:
            short = [at for at, column in enumerate(columns) if widths[at] < column.wanted]
            if not short:
                break
            widths[min(short, key=widths.__getitem__)] += 1
            spare -= 1
    return widths


def _across(
    columns: Sequence[_Column], widths: Sequence[int], texts: Sequence[str], low: bool = False
) -> Iterator[str]:
    cells = [wrapped(text, width) for text, width in zip(texts, widths, strict=True)]
    height = max(map(len, cells))
    padded = [[""] * (height - len(cell)) + cell if low else cell + [""] * (height - len(cell)) for cell in cells]
    for parts in zip(*padded, strict=True):
        yield _GAP.join(
            " " * (width - length(part)) + part if column.numeric else part + " " * (width - length(part))
            for column, width, part in zip(columns, widths, parts, strict=True)
        ).rstrip()


def _beneath(under: Sequence[_Column], at: int) -> Iterator[str]:
    """The short texts share a line."""
    for is_prose, columns in groupby((column for column in under if column.cells[at]), lambda column: column.is_prose):
        texts = [f"{column.heading}: {column.cells[at]}" for column in columns]
        yield from texts if is_prose else ["; ".join(texts)]


def _block(table: TableText, layout: _Layout, width: int, margin: str) -> Iterator[Line]:
    columns, above, under = layout
    widths = _widths(columns, width)
    rule = Line(margin + _GAP.join("-" * each for each in widths))
    yield from (Line(margin + text) for text in _across(columns, widths, [c.heading for c in columns], low=True))
    yield rule
    for at, tone in enumerate(table.tones):
        is_total = table.total and at == len(table.tones) - 1
        if is_total:
            yield rule
        elif above and (not at or above.cells[at] != above.cells[at - 1]):
            name = f"{above.heading}: {above.cells[at] or 'none'}"
            yield from (Line(margin + text, strong=True) for text in wrapped(name, width))
        for number, text in enumerate(_across(columns, widths, [column.cells[at] for column in columns])):
            yield Line((margin if number else _MARKS.get(tone, margin)) + text, tone, is_total)
        yield from (
            Line(margin + line) for text in _beneath(under, at) for line in wrapped(text, width, " " * 4, " " * 6)
        )


def _footnoted(column: _Column, notes: dict[str, int]) -> _Column:
    cells = [f"[{notes.setdefault(cell, len(notes) + 1)}]" if cell else "" for cell in column.cells]
    return _Column.of(column.heading, cells, False)


def _blocks(columns: Sequence[_Column], width: int) -> Iterator[list[_Column]]:
    """The columns that name a row are the first, and as many more as tell the rows apart in half the width."""
    count = 1
    while (
        len(set(zip(*(column.cells for column in columns[:count]), strict=True))) < len(columns[0].cells)
        and count < len(columns) - 1
        and _fits(columns[: count + 1], width // 2 + 10)
    ):
        count += 1
    block = list(columns[:count])
    for column in columns[count:]:
        if len(block) > count and not _fits([*block, column], width):
            yield block
            block = list(columns[:count])
        block.append(column)
    yield block


def _squeezed(columns: Sequence[_Column], width: int) -> list[_Column] | None:
    """The columns with as few as possible narrowed, the widest first; or None if they still do not fit."""
    narrow = list(columns)
    for at in sorted(range(len(columns)), key=lambda at: -columns[at].least):
        narrow[at] = narrow[at] if _fits(narrow, width) else narrow[at].narrowed()
    return narrow if _fits(narrow, width) else None


def _comes_in_runs(column: _Column) -> bool:
    runs = len(list(groupby(column.cells)))
    return not column.numeric and (runs == 1 < len(column.cells) or 2 * runs <= len(column.cells))


def _layouts(columns: list[_Column], width: int) -> list[_Layout]:
    """A layout for each block of columns."""
    under = list[_Column]()
    for at in range(len(columns) - 1, 0, -1):
        if not _fits(columns, width) and columns[at].is_prose and any(each.numeric for each in columns):
            under.insert(0, columns.pop(at))
    if _fits(columns, width):
        return [_Layout(columns, None, under)]
    last = max((at for at, column in enumerate(columns) if column.numeric), default=0)
    names = [column for column in columns[:last] if _comes_in_runs(column)]
    choices = [_Layout([c for c in columns if c is not above], above, under) for above in (None, *names)]
    for choice in choices:
        if _fits(choice.columns, width):
            return [choice]
    choices += [_Layout(columns[:end], None, [*columns[end:], *under]) for end in range(len(columns) - 1, last, -1)]
    for choice in choices:
        if narrow := _squeezed(choice.columns, width):
            return [choice._replace(columns=narrow)]
    *first, final = (_squeezed(block, width) or block for block in _blocks(columns, width))
    return [*map(_Layout, first), _Layout(final, None, under)]


def laid_out(table: TableText, width: int) -> list[Line]:
    lines = [Line(text, strong=True) for text in wrapped(table.title, width)]
    if not table.rows:
        return lines
    margin = "  " if "bad" in table.tones else ""
    cells = zip(*table.rows, strict=True)
    columns = [_Column.of(*each) for each in zip(table.headings, cells, table.numeric, strict=True)]
    notes, room = dict[str, int](), width - len(margin)
    for at, column in reversed(list(enumerate(columns))[1:]):
        repeats = 3 * len(set(column.cells) - {""}) <= sum(map(bool, column.cells))
        cramped = not _fits(columns, room - (column.wanted - column.least))
        if cramped and repeats and column.is_prose and column.longest > _NARROWEST_PROSE:
            columns[at] = _footnoted(column, notes)
    for number, layout in enumerate(_layouts(columns, room)):
        if number:
            lines.append(Line(""))
        lines += _block(table, layout, room, margin)
    for note, number in notes.items():
        lines += map(Line, wrapped(note, width, f"[{number}] ", "    "))
    return lines
