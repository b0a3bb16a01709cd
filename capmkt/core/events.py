"""Event rows cut into settlement intervals, and the readings that they need."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np

from capmkt.core.clock import Period, merged
from capmkt.core.errors import InputError
from capmkt.core.readings import Readings, Sample
from capmkt.core.records import Event
from capmkt.core.vector import Array

EventRow = TypeVar("EventRow", bound=Event)


def intervals(events: Sequence[EventRow], seconds: int) -> Iterator[tuple[Period, list[EventRow]]]:
    """Each settlement interval that has an event, in order, with the rows in force in it.

    An interval in which a row starts or ends is given in parts, each counting for its length.
    """
    found: dict[int, list[tuple[Period, EventRow]]] = defaultdict(list)
    for event in sorted(events, key=lambda event: (event.area or "", event.start)):
        for part in event.period.cut(seconds):
            found[part.start // seconds].append((part, event))
    for _, parts in sorted(found.items()):
        for start, end in pairwise(sorted({edge for part, _ in parts for edge in part})):
            if rows := [event for part, event in parts if part.start <= start < part.end]:
                yield Period(start, end), rows


class Meter:
    """Reads a fixed list of resources, and remembers the readings that were needed and absent."""

    def __init__(self, readings: Readings, resources: Sequence[str]) -> None:
        self._readings, self._resources = readings, resources
        self._codes = readings.codes(resources)
        self._gaps: dict[str, list[Period]] = defaultdict(list)

    def read(self, period: Period, needed: Array) -> Sample:
        sample = self._readings.sample(self._codes, period)
        for position in np.flatnonzero(needed & ~sample.known).tolist():
            self._gaps[self._resources[position]].append(period)
        return sample

    def stop_at_gaps(self) -> None:
        if self._gaps:
            file = ", ".join(self._readings.files) or "the table 'performance'"
            raise InputError(
                *(
                    f"{file}: a reading of {name} is missing during {period}; write 0 MW if it gave nothing"
                    for name, periods in self._gaps.items()
                    for period in merged(periods)
                )
            )
