"""The rows of a table, such as a market's resources, with the one way to run a rule on them all.

A rule is an ordinary function of one record. `Subjects.each` calls it with a `Batch`, which stands for many records:
their numbers come as columns, and they are split wherever the rule would treat them differently. A rule may be begun
more than once for a subject, so it must do nothing but give its result, make notes and raise errors.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from operator import attrgetter
from typing import Any, Generic, NoReturn, TypeVar, cast

import numpy as np

from capmkt.core.cache import cached
from capmkt.core.column import Column
from capmkt.core.daily import Daily
from capmkt.core.figure import Branch, Figure
from capmkt.core.split import Split, in_groups, same
from capmkt.core.vector import Array, Vector
from capmkt.model.inputs.columns import Field, Record, columns, name_of

Row = TypeVar("Row", bound=Record)
T = TypeVar("T")


class _Numbers:
    """The bare cells of a batch, none of them blank. A rule may test them for None or 0; any other use splits them."""

    def __init__(self, cells: list[Fraction]) -> None:
        self.cells = cells

    def __bool__(self) -> bool:
        return same(list(map(bool, self.cells)))

    def _split(self, *_: object) -> NoReturn:
        raise Split(self.cells)

    __add__ = __sub__ = __mul__ = __truediv__ = __floordiv__ = __mod__ = __pow__ = __neg__ = __abs__ = _split
    __radd__ = __rsub__ = __rmul__ = __rtruediv__ = __rfloordiv__ = __rmod__ = __rpow__ = __round__ = _split
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = __getattr__ = _split
    __class__ = property(_split)
    __int__ = __float__ = __repr__ = __format__ = __floor__ = __ceil__ = _split


def _in_words(cell: object) -> str:
    if isinstance(cell, _Numbers | Fraction):
        return "given"
    if isinstance(cell, bool):
        return str(cell).lower()
    return "blank" if cell is None else str(cell)


class Batch:
    """Some records of one table, which a rule reads as it would one."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.records = records
        self.asked: dict[str, object] = {}
        """The cells that the rule has read."""

    def __getattr__(self, name: str) -> Any:
        """A cell that they all have, or a method or property of the record, which then reads the batch."""
        record = type(self.records[0])
        if name == "place" or name in record.key:
            self._needs_the_record()
        if name not in columns(record):
            member = getattr(record, name)
            return member.__get__(self) if hasattr(member, "__get__") else member
        self.asked[name] = cell = self._cell(name)
        return cell

    def _needs_the_record(self, *_: object) -> NoReturn:
        """A rule that asks which record this is, by its name, its row or a comparison, is run on each real one."""
        raise Split(range(len(self.records)))

    __eq__ = __hash__ = __repr__ = _needs_the_record
    __class__ = property(lambda self: type(self.records[0]))
    """`isinstance` and `match` take a batch for one of its records."""

    @cached
    def _cell(self, name: str) -> object:
        cells = list(map(attrgetter(name), self.records))
        if isinstance(cells[0], Fraction) or cells[0] is None:
            same([cell is None for cell in cells])
        if isinstance(cells[0], Fraction) and any(cell != cells[0] for cell in cells):
            return _Numbers(cells)
        return same(cells)

    def path(self) -> str:
        """What the rule has asked of them, and the answers, in words."""
        return ", ".join(f"{name} is {_in_words(cell)}" for name, cell in self.asked.items())

    @cached
    def figure(self, column: Field, name: str = "", unit: str = "") -> Figure:
        if len(self.records) == 1:
            return self.records[0].figure(column, name, unit)
        if self._cell(name_of(column)) is None:
            self._needs_the_record()  # so that each has its own error
        values = Vector.of(map(attrgetter(name_of(column)), self.records))
        return Column(values, lambda at: self.records[at].figure(column, name, unit))

    def look_up(self, entries: Mapping[str, T]) -> T | None:
        if not entries:
            return None
        found = [record.look_up(entries) for record in self.records]
        same(list(map(id, found)))
        return found[0]


def _own(result: Any, at: int) -> Any:
    """One subject's part of what a rule gave for a batch."""
    if isinstance(result, _Numbers):
        return result.cells[at]
    if isinstance(result, Batch):
        return result.records[at]
    if isinstance(result, Figure | Daily):
        return result.at(at)
    if isinstance(result, dict):
        return {key: _own(each, at) for key, each in result.items()}
    if type(result) in (tuple, list) or hasattr(result, "_make"):
        return getattr(result, "_make", type(result))(_own(each, at) for each in result)
    return result


class Subjects(Generic[Row]):
    """Records in a fixed order, on all of which a rule can be run. A subject's index is its place in that order.

    A method's `among` is true for the subjects to which the rule applies. Without it, the rule applies to all.
    """

    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = rows

    def __len__(self) -> int:
        return len(self.rows)

    @cached
    def _batch(self, *indices: int) -> Batch:
        return Batch([self.rows[at] for at in indices])

    def _run(self, rule: Callable[[Row], T], indices: Array) -> T:
        batch = self._batch(*indices.tolist())
        batch.asked.clear()
        try:
            result = rule(cast(Row, batch))
        except Split:
            if len(indices) > 1:
                raise
            return rule(self.rows[indices[0]])
        if isinstance(result, _Numbers):
            raise Split(result.cells)
        if isinstance(result, Figure | Daily) and (path := batch.path()):
            return cast(T, result.chosen(Branch(path)))
        return result

    def each(self, rule: Callable[[Row], T], among: Array | None = None) -> list[tuple[Array, T]]:
        """The indices of each group of subjects that took one path through the rule, and its result for them."""
        indices = np.arange(len(self)) if among is None else np.flatnonzero(among)
        return in_groups(indices, partial(self._run, rule))

    def column(self, rule: Callable[[Row], Figure], among: Array | None = None) -> Column:
        """Each subject's figure, and 0 for those to which the rule does not apply."""
        return Column.joined(len(self), self.each(rule, among))

    def where(self, test: Callable[[Row], object], among: Array | None = None) -> Array:
        """Which subjects pass a test."""
        found = np.zeros(len(self), dtype=bool)
        for indices, passed in self.each(lambda row: bool(test(row)), among):
            found[indices] = passed
        return found

    def results(self, rule: Callable[[Row], T | None], among: Array | None = None) -> Iterator[tuple[Row, T]]:
        """In order, each subject for which the rule gives anything, with its own result."""
        found: dict[int, Any] = {}
        for indices, result in self.each(rule, among):
            if result is not None:
                for place, at in enumerate(indices.tolist()):
                    found[at] = _own(result, place)
        return ((self.rows[at], found[at]) for at in sorted(found))

    def marked(self, among: Array) -> list[tuple[int, Row]]:
        return [(at, self.rows[at]) for at in np.flatnonzero(among).tolist()]
