"""The performance table, held by column because a market's runs to a million rows."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import attrs
import numpy as np

from capmkt.core.clock import Period
from capmkt.core.errors import Place
from capmkt.core.vector import Array, Vector

_TIME_BITS = 34  # one integer holds a resource and an instant, so that a sorted search finds a reading
_HASHED_AT_ONCE = 65_536


class Sample(NamedTuple):
    """The mean readings of many resources over one period. Where `known` is false there is a gap."""

    mw: Vector
    excused: Vector
    scheduled: Vector
    known: Array
    reserve: Vector


@attrs.frozen(eq=False, slots=False)
class Readings:
    """Rows in order of resource and time. `scheduled` is `mw` plus `reserve` where no schedule was given."""

    names: tuple[str, ...]
    resource: Array
    start: Array
    end: Array
    mw: Vector
    excused: Vector
    scheduled: Vector
    files: tuple[str, ...]
    file: Array
    row: Array
    reserve: Vector | None = None
    """None where no file has the column."""

    def __len__(self) -> int:
        return len(self.start)

    def in_order(self) -> "Readings":
        later, same = self.resource[1:] > self.resource[:-1], self.resource[1:] == self.resource[:-1]
        if (later | (same & (self.start[1:] >= self.start[:-1]))).all():
            return self
        order = np.argsort(self._keys, kind="stable")
        arrays = {name: getattr(self, name)[order] for name in ("resource", "start", "end", "file", "row")}
        mw = self.mw.take(order)
        excused = self.excused.take(order) if self.excused.numerators.any() else self.excused
        scheduled = mw if self.scheduled is self.mw else self.scheduled.take(order)
        return attrs.evolve(
            self,
            **arrays,
            mw=mw,
            excused=excused,
            scheduled=scheduled,
            reserve=self.reserve and self.reserve.take(order),
        )

    def content(self) -> Iterator[bytes | memoryview]:
        """What the readings say, for a hash."""
        mw, others = self.mw.reduced(), filter(None, (self.excused, self.scheduled, self.reserve))
        vectors = [mw, *(mw if column is self.mw else column.reduced() for column in others)]
        yield repr(self.names).encode()
        yield repr([vector.denominator for vector in vectors]).encode()
        for array in (self.resource, self.start, self.end, *(vector.numerators for vector in vectors)):
            if array.dtype == object:
                yield repr(array.tolist()).encode()
            else:
                parts = (array[at : at + _HASHED_AT_ONCE] for at in range(0, len(array), _HASHED_AT_ONCE))
                yield from (part.astype("<i8", order="C", copy=False).data for part in parts)

    def place(self, position: int) -> Place:
        return Place(self.files[self.file[position]], int(self.row[position]))

    def period(self, position: int) -> Period:
        return Period(int(self.start[position]), int(self.end[position]))

    def overlaps(self) -> Iterator[str]:
        same = self.resource[1:] == self.resource[:-1]
        for at in np.flatnonzero(same & (self.start[1:] < self.end[:-1]))[:1000].tolist():
            verb = "duplicates" if self.period(at) == self.period(at + 1) else "overlaps"
            what = f"the reading of {self.names[self.resource[at]]} for {self.period(at + 1)}"
            yield self.place(at + 1).says(f"{what} {verb} that of {self.place(at)}")

    @cached_property
    def _keys(self) -> Array:
        return np.asarray((self.resource.astype(np.int64) << _TIME_BITS) + self.start)

    @cached_property
    def _shared(self) -> int:
        """How many rows each resource has, if all have the same periods, as in a market's meter data; else 0."""
        each, spare = divmod(len(self), len(self.names))
        if spare or not each or (self.resource.reshape(-1, each) != np.arange(len(self.names))[:, None]).any():
            return 0
        return each * all((edge.reshape(-1, each) == edge[:each]).all() for edge in (self.start, self.end))

    @cached_property
    def _edges(self) -> Array:
        rows = slice(self._shared or None)
        return np.union1d(np.unique(self.start[rows]), np.unique(self.end[rows]))

    def _covering(self, codes: Array, start: int, end: int) -> tuple[Array, Array]:
        """For each resource, the row that would cover a time with no edge in it, and whether it does."""
        if each := self._shared:
            at = int(np.searchsorted(self.start[:each], start, side="right")) - 1
            return codes * each + max(at, 0), (codes >= 0) & (at >= 0 and self.end[at] >= end)
        rows = np.searchsorted(self._keys, (codes << _TIME_BITS) + start, side="right") - 1
        return rows, (rows >= 0) & (self.resource[rows] == codes) & (self.end[rows] >= end)

    @cached_property
    def _columns(self) -> tuple[Vector, ...]:
        """Only `mw`, if the others add nothing to it."""
        unscheduled = self.scheduled is self.mw or not (self.scheduled - self.mw).numerators.any()
        plain = unscheduled and not self.excused.numerators.any()
        if self.reserve:
            return self.mw, self.excused, self.scheduled, self.reserve
        return (self.mw,) if plain else (self.mw, self.excused, self.scheduled)

    def codes(self, resources: Sequence[str]) -> Array:
        """The handle that `sample` takes for these resources; -1 for one with no rows."""
        if tuple(resources) == self.names:
            return np.arange(len(resources))
        known = {name: code for code, name in enumerate(self.names)}
        return np.array([known.get(name, -1) for name in resources], dtype=np.int64)

    def sample(self, codes: Array, period: Period) -> Sample:
        if not len(self):
            nothing = Vector.zeros(len(codes))
            return Sample(nothing, nothing, nothing, np.zeros(len(codes), dtype=bool), nothing)
        low, high = np.searchsorted(self._edges, [period.start + 1, period.end])
        known = np.ones(len(codes), dtype=bool)
        means: list[Vector] = []
        for start, end in pairwise([period.start, *self._edges[low:high].tolist(), period.end]):
            rows, covered = self._covering(codes, start, end)
            known &= covered
            parts = [column.take(rows) for column in self._columns]
            if low < high:
                parts = [part * Fraction(end - start, period.seconds) for part in parts]
            means = [before + part for before, part in zip(means, parts, strict=True)] if means else parts
        mw, *more = means if known.all() else (mean.where(known) for mean in means)
        nothing = Vector.zeros(len(codes))
        excused, scheduled, *reserve = more or (nothing, mw)
        return Sample(mw, excused, scheduled, known, reserve[0] if reserve else nothing)


def from_samples(names: Sequence[str], samples: Sequence[tuple[Period, Vector]]) -> Readings:
    """Readings of every resource in each of some periods, with nothing excused."""
    if not samples:
        return no_readings()
    mw, count = Vector.joined([values for _, values in samples]), len(names)
    start, end = (np.repeat([period[edge] for period, _ in samples], count) for edge in (0, 1))
    codes, none = np.tile(np.arange(count), len(samples)), np.zeros(len(start), dtype=np.int64)
    return Readings(tuple(names), codes, start, end, mw, Vector(none), mw, ("",), none, none).in_order()


def no_readings() -> Readings:
    none, zeros = np.zeros(0, dtype=np.int64), Vector.zeros(0)
    return Readings((), none, none, none, zeros, zeros, zeros, (), none, none)
