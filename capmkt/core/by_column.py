"""A table's records, gathered by column."""

from collections.abc import Mapping, Sequence
from operator import attrgetter, is_
from typing import Any, Generic, TypeVar, cast

from capmkt.core.categorical import Categorical, by_identity
from capmkt.core.numbers import ZERO
from capmkt.core.vector import Array, Vector

T = TypeVar("T")
U = TypeVar("U")


class ByColumn(Generic[T]):
    """Records by column. A column that is not `known` is gathered when it is first asked for, `by_identity`."""

    def __init__(self, rows: Sequence[T], known: Mapping[str, Categorical[Any]] | None = None) -> None:
        self.rows, self._columns = rows, dict(known or {})

    def of(self, rows: Sequence[U]) -> "ByColumn[U]":
        """The columns of some rows. It gives itself if they are the same rows."""
        same = rows is self.rows or (len(rows) == len(self.rows) and all(map(is_, rows, self.rows)))
        return cast("ByColumn[U]", self) if same else ByColumn(rows)

    def __getitem__(self, column: str) -> Categorical[Any]:
        if column not in self._columns:
            self._columns[column] = by_identity(list(map(attrgetter(column), self.rows)))
        return self._columns[column]

    def given(self, column: str) -> Array:
        """Which rows do not leave it blank."""
        return self[column].where(lambda cell: cell is not None)

    def amounts(self, column: str) -> Vector:
        """A column's numbers, with 0 for a blank."""
        found = self[column]
        return Vector.of(ZERO if cell is None else cell for cell in found.distinct).take(found.codes)
