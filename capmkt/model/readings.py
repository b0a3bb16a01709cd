"""The performance table, held by column because a market's runs to a million rows."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import attrs
import numpy as np

from capmkt.core.clock import Period
from capmkt.core.coded import looked_up, recoded
from capmkt.core.errors import Place
from capmkt.core.spread import Spread
from capmkt.core.vector import Array, Vector

_HASHED_AT_ONCE = 2**19
_MANY = 5_000
"""From so many resources on, it pays to lay their readings out by time."""


class Sample(NamedTuple):
    """The mean readings of many resources over one period. Where `known` is false there is a gap."""

    mw: Vector
    excused: Vector
    scheduled: Vector
    known: Array
    reserve: Vector

    def take(self, positions: Array) -> "Sample":
        mw, excused, scheduled, reserve = (each.take(positions) for each in (*self[:3], self.reserve))
        return Sample(mw, excused, scheduled, self.known[positions], reserve)


@attrs.frozen(eq=False, slots=False)
class Readings:
    """Rows in order of resource and time. `scheduled` is `mw` plus `reserve` where no schedule was given."""

    names: tuple[str, ...]
    resource: Array
    times: Array
    """Every instant at which a row starts or ends, in order."""
    opens: Array
    """With `closes`, the place among `times` of each row's start and end."""
    closes: Array
    mw: Vector
    excused: Vector
    scheduled: Vector
    files: tuple[str, ...]
    file: Array
    row: Array
    reserve: Vector | None = None
    """None where no file has the column."""

    def __len__(self) -> int:
        return len(self.opens)

    @cached_property
    def start(self) -> Array:
        return looked_up(self.times, self.opens)

    @cached_property
    def end(self) -> Array:
        return looked_up(self.times, self.closes)

    def in_order(self) -> "Readings":
        if self._shared:
            return self
        later, same = self.resource[1:] > self.resource[:-1], self.resource[1:] == self.resource[:-1]
        if (later | (same & (timely := self.opens[1:] >= self.opens[:-1]))).all():
            return self
        order = np.argsort(self.resource, kind="stable") if timely.all() else np.lexsort((self.opens, self.resource))
        arrays = {name: getattr(self, name)[order] for name in ("resource", "opens", "closes", "row")}
        arrays["file"] = self.file[order] if len(self.files) > 1 else self.file
        mw = self.mw.permuted(order)
        excused = self.excused.permuted(order) if self.excused.any() else self.excused
        scheduled = mw if self.scheduled is self.mw else self.scheduled.permuted(order)
        return attrs.evolve(
            self,
            **arrays,
            mw=mw,
            excused=excused,
            scheduled=scheduled,
            reserve=self.reserve and self.reserve.permuted(order),
        )

    def content(self) -> Iterator[bytes | memoryview]:
        """What the readings say, for a hash."""
        mw, others = self.mw.reduced(), filter(None, (self.excused, self.scheduled, self.reserve))
        vectors = [mw, *(mw if column is self.mw else column.reduced() for column in others)]
        yield repr(self.names).encode()
        yield repr([vector.denominator for vector in vectors]).encode()
        instants = (Spread(Vector(self.times), edge) for edge in (self.opens, self.closes))
        for vector in (Vector(self.resource), *instants, *vectors):
            if vector.is_wide:
                yield repr(vector.numerators.tolist()).encode()
            else:
                yield from (part.astype("<i8", order="C", copy=False).data for part in vector.pieces(_HASHED_AT_ONCE))

    def place(self, position: int) -> Place:
        return Place(self.files[self.file[position]], int(self.row[position]))

    def period(self, position: int) -> Period:
        return Period(int(self.times[self.opens[position]]), int(self.times[self.closes[position]]))

    def overlaps(self) -> Iterator[str]:
        if (each := self._shared) and (self.opens[1:each] >= self.closes[: each - 1]).all():
            return
        same = self.resource[1:] == self.resource[:-1]
        for at in np.flatnonzero(same & (self.opens[1:] < self.closes[:-1]))[:1000].tolist():
            verb = "duplicates" if self.period(at) == self.period(at + 1) else "overlaps"
            what = f"the reading of {self.names[self.resource[at]]} for {self.period(at + 1)}"
            yield self.place(at + 1).says(f"{what} {verb} that of {self.place(at)}")

    @cached_property
    def _keys(self) -> Array:
        """One integer holds a resource and a start, so that a sorted search finds a reading."""
        return np.asarray(self.resource.astype(np.int64) * len(self.times) + self.opens)

    @cached_property
    def _shared(self) -> int:
        """How many rows each resource has, if all have the same periods, as in a market's meter data; else 0."""
        each, spare = divmod(len(self), len(self.names) or 1)
        if spare or not each or (self.opens[1:each] <= self.opens[: each - 1]).any():
            return 0
        if (self.resource.reshape(-1, each) != np.arange(len(self.names), dtype=self.resource.dtype)[:, None]).any():
            return 0
        return each * all((edge.reshape(-1, each) == edge[:each]).all() for edge in (self.opens, self.closes))

    def _covering(self, codes: Array, start: int) -> tuple[list[Vector], Array]:
        """Each resource's cells in the row that would cover `start` to the next of `times`, and whether it does."""
        edge = int(np.searchsorted(self.times, start, side="right")) - 1
        if each := self._shared:
            at = int(np.searchsorted(self.opens[:each].astype(np.int64), edge, side="right")) - 1
            covered, at = (codes >= 0) & (at >= 0 and int(self.closes[at]) > edge), max(at, 0)
            if len(codes) > _MANY:
                return [column.column(at, each).take(codes) for column in self._columns], covered
            rows = codes * each + at
        else:
            rows = np.searchsorted(self._keys, codes * len(self.times) + edge, side="right") - 1
            covered = (rows >= 0) & (self.resource[rows] == codes) & (self.closes[rows].astype(np.int64) > edge)
        return [column.take(rows) for column in self._columns], covered

    @cached_property
    def _columns(self) -> tuple[Vector, ...]:
        """Only `mw`, if the others add nothing to it."""
        unscheduled = self.scheduled is self.mw or not (self.scheduled - self.mw).numerators.any()
        plain = unscheduled and not self.excused.any()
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
        low, high = np.searchsorted(self.times, [period.start + 1, period.end])
        known = np.ones(len(codes), dtype=bool)
        means: list[Vector] = []
        for start, end in pairwise([period.start, *self.times[low:high].tolist(), period.end]):
            parts, covered = self._covering(codes, start)
            known &= covered
            if low < high:
                parts = [part * Fraction(end - start, period.seconds) for part in parts]
            means = [before + part for before, part in zip(means, parts, strict=True)] if means else parts
        mw, *more = means if known.all() else (mean.where(known) for mean in means)
        nothing = Vector.zeros(len(codes))
        excused, scheduled, *reserve = more or (nothing, mw)
        return Sample(mw, excused, scheduled, known, reserve[0] if reserve else nothing)


def ranked(columns: Sequence[tuple[Array, Array]]) -> tuple[Array, list[Array]]:
    """From columns of distinct instants and their codes: all the instants in order, and each row's place among them."""
    times = np.sort(np.concatenate([instants for instants, _ in columns]))
    times = times[np.diff(times, prepend=times[:1] - 1) > 0]
    return times, [recoded(codes, times.searchsorted(instants), len(times)) for instants, codes in columns]


@lru_cache(maxsize=2)
def absent_column(rows: int) -> Vector:
    """A column that a file does not have. It takes no memory."""
    return Spread(Vector.zeros(1), np.broadcast_to(np.uint16(0), rows))


def from_samples(names: Sequence[str], samples: Sequence[tuple[Period, Vector]]) -> Readings:
    """Readings of every resource in each of some periods, with nothing excused."""
    if not samples:
        return no_readings()
    mw, count = Vector.joined([values for _, values in samples]), len(names)
    which = np.repeat(np.arange(len(samples)), count)
    times, (opens, closes) = ranked([(np.array([period[edge] for period, _ in samples]), which) for edge in (0, 1)])
    codes, none = np.tile(np.arange(count), len(samples)), np.zeros(len(which), dtype=np.int64)
    return Readings(tuple(names), codes, times, opens, closes, mw, Vector(none), mw, ("",), none, none).in_order()


def no_readings() -> Readings:
    none, zeros = np.zeros(0, dtype=np.int64), Vector.zeros(0)
    return Readings((), none, none, none, none, zeros, zeros, zeros, (), none, none)
