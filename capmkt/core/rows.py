"""The rows of a result's table that is too long to be made before it is read."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from capmkt.core.categorical import Categorical


class Rows(Sequence[tuple[Any, ...]]):
    """The rows of a long table, each made when it is asked for."""

    def __init__(self, length: int, row: Callable[[int], tuple[Any, ...]]) -> None:
        self._length, self._row = length, row

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return map(self._row, range(self._length))

    def __getitem__(self, at: int | slice) -> Any:
        found = range(self._length)[at]
        return list(map(self._row, found)) if isinstance(found, range) else self._row(found)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


class Columns(Rows):
    """The rows of a table that is held by column."""

    def __init__(self, columns: Sequence[Categorical[Any]]) -> None:
        super().__init__(len(columns[0].codes), lambda at: tuple(column[at] for column in columns))
        self.columns = columns

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return zip(*(column.values() for column in self.columns), strict=True)
