"""Finds the rows of a timed table that run in each of many intervals."""

from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

from capmkt.core.clock import Period
from capmkt.model.records import Timed

T = TypeVar("T")


class Running(Generic[T]):
    def __init__(self, rows: Sequence[tuple[Timed, T]]) -> None:
        """Each row comes with what to give for it."""
        self._given = [each for _, each in rows]
        self._start, self._end = (np.array([row.period[edge] for row, _ in rows], dtype=np.int64) for edge in (0, 1))
        self._edges = np.sort(np.concatenate([self._start, self._end]))

    def during(self, period: Period) -> list[T]:
        """In the order of the rows."""
        found = np.flatnonzero((self._start < period.end) & (self._end > period.start)).tolist() if self._given else []
        return list(map(self._given.__getitem__, found))

    def stretch(self, period: Period) -> int | Period:
        """Two periods have the same only if the same rows run throughout both."""
        low, high = self._edges.searchsorted([period.start + 1, period.end]).tolist()
        return int(low) if low == high else period
