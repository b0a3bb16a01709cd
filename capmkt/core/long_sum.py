"""The sum of many vectors, each times its weight.

It soon outgrows a machine integer. So both factors are cut into pieces, whose products are added up apart, as in long
multiplication, and joined only when a value is wanted.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce
from math import ceil
from operator import add

import numpy as np

from capmkt.core.vector import Array, Vector, bit_fields

Term = tuple[Vector, Fraction]


class _Column:
    """The sum of terms that are of about one size."""

    def __init__(self, terms: Sequence[Term], length: int) -> None:
        weights, room = Vector.of(weight / vector.denominator for vector, weight in terms), 60 - len(terms).bit_length()
        size = max(vector.bound() for vector, _ in terms).bit_length()
        long = int(abs(weights.numerators).max()).bit_length()
        self._wide = min(range(1, room), key=lambda bits: ceil(size / bits) * ceil(max(1, long) / (room - bits)))
        """The bits of a piece of a term, for which there are the fewest products."""
        self._digits, self._denominator = list(bit_fields(weights, room - self._wide)), weights.denominator
        self._terms = enumerate(terms)
        self._sums: dict[tuple[int, int], Array] = defaultdict(lambda: np.zeros(length, dtype=np.int64))

    def add_next(self) -> None:
        at, (vector, _) = next(self._terms)
        for piece, shift in bit_fields(vector, self._wide):
            for digit, place in self._digits:
                self._sums[shift, place] += piece * digit[at]

    def value(self, positions: Array | slice) -> Vector:
        if len(self._sums) <= 1:
            return Vector(self._sums[0, 0][positions].copy(), self._denominator)
        whole = reduce(add, (each[positions].astype(object) << sum(key) for key, each in self._sums.items()))
        return Vector(np.asarray(whole), self._denominator)


class LongSum:
    def __init__(self, terms: Iterable[Term], length: int) -> None:
        by_place: dict[int, list[Term]] = defaultdict(list)
        counts = []
        for vector, weight in terms:
            counts.append(len(parts := vector.parts()))
            for place, (part, factor) in enumerate(parts):
                by_place[place].append((part, weight * factor))
        self._columns = [_Column(own, length) for own in by_place.values()]
        self._counts, self._length = iter(counts), length

    def add_next(self) -> bool:
        """Add one more of the terms. It gives False if none was left."""
        for column in self._columns[: (count := next(self._counts, 0))]:
            column.add_next()
        return count > 0

    def so_far(self, positions: Array | None = None) -> Vector:
        """At some positions, or at all."""
        found = Vector.zeros(self._length if positions is None else len(positions))
        return sum((column.value(slice(None) if positions is None else positions) for column in self._columns), found)


def weighted_sum(terms: Iterable[Term], length: int) -> Vector:
    summed = LongSum(terms, length)
    while summed.add_next():
        pass
    return summed.so_far()
