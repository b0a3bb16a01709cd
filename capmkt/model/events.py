"""Event rows cut into settlement intervals, and the readings that they need."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np

from capmkt.core.clock import HOUR, Period, merged
from capmkt.core.errors import InputError
from capmkt.core.figure import Figure
from capmkt.core.numbers import dollars
from capmkt.core.progress import tracked
from capmkt.core.tree import Tree
from capmkt.core.vector import Array, Vector
from capmkt.model.book import Book
from capmkt.model.readings import Readings, Sample
from capmkt.model.records import Event, Resource
from capmkt.model.spelling import Cell

EventRow = TypeVar("EventRow", bound=Event)
ResourceRow = TypeVar("ResourceRow", bound=Resource)
Key = TypeVar("Key")
Extra = TypeVar("Extra")


def intervals(events: Sequence[EventRow], seconds: int) -> Iterator[tuple[Period, list[EventRow]]]:
    """Each settlement interval that has an event, in order, with the rows in force in it.

    An interval in which a row starts or ends is given in parts, each counting for its length.
    """
    found: dict[int, list[tuple[Period, EventRow]]] = defaultdict(list)
    for event in sorted(events, key=lambda event: (event.area or "", event.start)):
        for part in event.period.cut(seconds):
            found[part.start // seconds].append((part, event))
    for _, parts in tracked(sorted(found.items()), "Intervals"):
        for start, end in pairwise(sorted({edge for part, _ in parts for edge in part})):
            if rows := [event for part, event in parts if part.start <= start < part.end]:
                yield Period(start, end), rows


class Meter:
    """Reads a fixed list of resources, and remembers the readings that were needed and absent."""

    def __init__(self, readings: Readings, resources: Sequence[str]) -> None:
        self._readings, self._resources = readings, resources
        self.codes = readings.codes(resources)
        self._gaps: dict[str, list[Period]] = defaultdict(list)

    def read(self, period: Period, needed: Array) -> Sample:
        sample = self._readings.sample(self.codes, period)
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


class Fleet(Generic[ResourceRow]):
    """A book of resources, with where they lie and what they gave."""

    def __init__(self, book: Book[ResourceRow], tree: Tree, readings: Readings) -> None:
        self.book, self.resources, self._tree, self._readings = book, book.resources, tree, readings
        self._inside: dict[str | None, Array] = {}

    @cached_property
    def meter(self) -> Meter:
        return Meter(self._readings, self.book.names)

    @property
    def position(self) -> dict[str, int]:
        return self.book.position

    def of_kind(self, *kinds: str) -> Array:
        return self.book.cells["kind"].where(kinds.__contains__)

    def inside(self, area: str | None) -> Array:
        if area not in self._inside:
            self._inside[area] = self.book.cells["area"].where(partial(self._tree.holds, area))
        return self._inside[area]

    def sample(self, at: int, period: Period) -> Sample:
        """One resource's readings, each as a vector of one."""
        return self._readings.sample(self.meter.codes[at : at + 1], period)


def stretches(parts: Iterable[tuple[Period, Key, Extra]]) -> Iterator[tuple[Period, Key, Extra]]:
    """Intervals that follow one another with the same key, as one. It keeps an explanation short."""
    held: tuple[Period, Key, Extra] | None = None
    for period, key, extra in parts:
        if held and held[0].end == period.start and held[1] == key:
            held = Period(held[0].start, period.end), key, held[2]
        else:
            yield from [held] if held else []
            held = period, key, extra
    yield from [held] if held else []


def stop_loss_cells(gross: Vector, charged: Vector, limits: Vector) -> list[Sequence[Cell]]:
    """By column: the three amounts as money, and the share of each limit that is used."""
    over, under = charged.denominator, limits.denominator
    pairs = zip(charged.numerators.tolist(), limits.numerators.tolist(), strict=True)
    shares = [Fraction(used * under, limit * over) if limit else None for used, limit in pairs]
    return [*(list(map(dollars, each.scaled(2).tolist())) for each in (gross, charged, limits)), shares]


def hours_of(period: Period) -> Figure:
    return Figure("hours", Fraction(period.seconds, HOUR), "h")
