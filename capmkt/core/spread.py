"""A vector of millions of values of which few are distinct, as a market's meter readings are."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from capmkt.core.coded import looked_up, narrowest
from capmkt.core.vector import Array, Vector

_TURNED_AT_ONCE = 128


class Spread(Vector):
    """It holds each distinct value once, and a code for each row. A step that needs all the values spells them out."""

    __slots__ = ("_codes", "_distinct", "_turned", "_whole")

    def __init__(self, distinct: Vector, codes: Array) -> None:
        """Every distinct value is some row's."""
        self._distinct, self._codes = distinct, codes
        self.denominator, self._most = distinct.denominator, distinct.bound()
        self._whole: Array | None = None
        self._turned: Array | None = None

    @property
    def numerators(self) -> Array:  # type: ignore[override]
        if self._whole is None:
            self._whole = looked_up(self._distinct.numerators, self._codes)
        return self._whole

    def __reduce__(self) -> tuple[type["Spread"], tuple[Vector, Array]]:
        return Spread, (self._distinct, self._codes)

    def __getitem__(self, position: int) -> Fraction:
        return self._distinct[self._codes[position]]

    def any(self) -> bool:
        return self._distinct.any()

    def take(self, positions: Array) -> Vector:
        return Vector(self._distinct.numerators.take(self._codes[positions]), self.denominator, self._most)

    def column(self, at: int, width: int) -> Vector:
        if self._turned is None or len(self._turned) != width:
            rows = self._codes.reshape(-1, width)
            self._turned = np.empty(rows.shape[::-1], rows.dtype)
            for first in range(0, len(rows), _TURNED_AT_ONCE):
                self._turned[:, first : first + _TURNED_AT_ONCE] = rows[first : first + _TURNED_AT_ONCE].T
        return Vector(self._distinct.numerators.take(self._turned[at]), self.denominator, self._most)

    def permuted(self, order: Array) -> Vector:
        return Spread(self._distinct, self._codes[order])

    def reduced(self) -> Vector:
        return Spread(self._distinct.reduced(), self._codes)

    def extremes(self, starts: Array) -> tuple[Array, Array]:
        values, ranks = np.unique(self._distinct.numerators, return_inverse=True)
        least, most = Vector(looked_up(ranks.astype(narrowest(len(values))), self._codes)).extremes(starts)
        return values[least], values[most]

    def pieces(self, length: int) -> Iterator[Array]:
        for at in range(0, len(self._codes), length):
            yield self._distinct.numerators.take(self._codes[at : at + length])

    @property
    def is_wide(self) -> bool:
        return self._distinct.is_wide
