"""A table as it stands in a file: a header, and columns of text."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from capmkt.core.clock import EASTERN
from capmkt.core.errors import Place
from capmkt.core.vector import Array
from capmkt.io.formats.coded import Coded, coded_by_kind
from capmkt.io.formats.delimited import Row
from capmkt.io.reading_log import Account, Warn

__all__ = ["Fit", "Grid", "Options", "Warn", "simple"]


@attrs.frozen
class Fit:
    """Calling it tells how well a row would serve as the header; 0 is not at all."""

    score: Callable[[list[str]], int]
    holds_names: Callable[[str], bool]
    """Whether a heading is that of a column of text."""

    def __call__(self, row: list[str]) -> int:
        return self.score(row)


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
    """Our name for a column, or for a meter's resource, and the file's."""
    stamps: Literal["start", "end"] | None = None
    """Which edge of its interval a meter's one time marks."""
    minutes: int | None = None
    """The length of that interval, where the times do not show it."""
    unit: str | None = None
    """That of the readings, where their headings give none."""
    ignore: Sequence[str] = ()
    """The names of files, sheets and columns that are known to be of no use. A `*` stands for any text."""

    def ignores(self, name: str) -> bool:
        name = name.strip().casefold()
        return any(name == each or fnmatchcase(name, each) for each in map(str.casefold, self.ignore))


class Meter(NamedTuple):
    resource: str
    heading: str
    """Its column's heading, without the resource's name."""
    mapped: bool = False
    """Whether the user has vouched for the heading, so that words in it that are not understood are let be."""


@lru_cache(maxsize=4096)
def simple(name: str) -> str:
    """A name without its case, spaces or punctuation."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold()))


@attrs.frozen(slots=False, eq=False)
class Grid:
    name: str
    header: list[str]
    header_row: int
    numbers: Array
    """That of each row, as the user's editor counts."""
    columns: list[Coded[str]]
    options: Options
    account: Account
    separator: str = ""
    """Blank unless the file is delimited text."""
    titles: Sequence[str] = ()
    """The lines above the header."""
    report: bool = False
    """Whether the file is one of ISO-NE's reports."""
    merged: Mapping[str, int] = attrs.Factory(dict)
    """By heading, the first row of a cell that is merged over several."""
    rewritten: bool = False
    """Whether the headings are our own, the file's having been accounted for."""
    meter: Meter | None = None
    """Where the first column holds one resource's readings."""
    given: Mapping[str, Coded[Any]] = attrs.Factory(dict)
    """Values already worked out for some of a record's columns, such as the start and end of a meter's intervals."""

    def __len__(self) -> int:
        return len(self.numbers)

    def __bool__(self) -> bool:
        return True

    @cached_property
    def rows(self) -> list[Row]:
        cells = map(list, zip(*(column.values() for column in self.columns), strict=True))
        return list(zip(self.numbers.tolist(), cells, strict=True))

    def place(self, position: int) -> Place:
        return Place(self.name, int(self.numbers[position]))

    def position(self, *names: str) -> int | None:
        """Where the first of these columns stands."""
        found = [simple(cell) for cell in self.header]
        return next((found.index(name) for name in names if name in found), None)

    def without(self, dropped: Array) -> "Grid":
        """Less the rows for which `dropped` is true."""
        if not dropped.any():
            return self
        kept = ~dropped
        return attrs.evolve(
            self,
            numbers=self.numbers[kept],
            columns=[column.take(kept) for column in self.columns],
            given={name: column.take(kept) for name, column in self.given.items()},
        )

    def only(self, positions: Sequence[int]) -> "Grid":
        """These of its columns."""
        header, columns = [self.header[at] for at in positions], [self.columns[at] for at in positions]
        return attrs.evolve(self, header=header, columns=columns)

    def remade(self, header: list[str], rows: list[Row]) -> "Grid":
        """The same file, rewritten under our own headings."""
        return attrs.evolve(
            self,
            header=header,
            numbers=np.array([number for number, _ in rows], dtype=np.int32),
            columns=[coded_by_kind([cells[at] for _, cells in rows]) for at in range(len(header))],
            options=attrs.evolve(self.options, columns={}, stamps=None, unit=None),
            titles=(),
            merged={},
            rewritten=True,
        )
