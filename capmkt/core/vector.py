"""Exact arithmetic on a figure of every resource at once.

A rule written for `Amount` runs unchanged on one resource's `Figure`, which explains itself, and on a whole market's
`Vector`, which is fast. Values are integers over one denominator: machine integers while they fit, Python's beyond.
"""

from collections.abc import Iterable
from fractions import Fraction
from math import gcd, lcm
from operator import mul
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from capmkt.core.figure import Figure

Array: TypeAlias = NDArray[Any]
Operand: TypeAlias = "Vector | Figure | Fraction | int"
_LARGEST = 2**62
_ZERO = np.zeros(1, dtype=np.int64)


def _size(array: Array) -> int:
    return _LARGEST if array.dtype == object else max(int(array.max(initial=1)), -int(array.min(initial=0)))


def _product(left: Array, right: Array) -> Array:
    if _size(left) * _size(right) >= _LARGEST:
        left, right = left.astype(object, copy=False), right.astype(object, copy=False)
    return np.asarray(left * right)


def _integers(values: list[int]) -> Array:
    return np.array(values, dtype=np.int64 if max(map(abs, values), default=0) < _LARGEST else object)


class Vector:
    __slots__ = ("bottom", "tops")

    def __init__(self, tops: Array, bottom: int = 1) -> None:
        self.tops, self.bottom = tops, bottom

    @classmethod
    def of(cls, values: Iterable[Fraction | int]) -> Self:
        ratios = [value.as_integer_ratio() for value in values]
        common = lcm(*{bottom for _, bottom in ratios})
        return cls(_integers([top * (common // bottom) for top, bottom in ratios]), common)

    @classmethod
    def zeros(cls, length: int) -> Self:
        return cls(np.zeros(length, dtype=np.int64))

    @classmethod
    def joined(cls, vectors: list["Vector"]) -> Self:
        if len(vectors) == 1:
            return cls(vectors[0].tops, vectors[0].bottom)
        common = lcm(*(vector.bottom for vector in vectors))
        return cls(np.concatenate([vector._over(common) for vector in vectors]), common)

    def _over(self, bottom: int) -> Array:
        if bottom == self.bottom or not self.tops.any():
            return self.tops
        return _product(self.tops, _integers([bottom // self.bottom]))

    def _beside(self, other: Operand) -> tuple[Array, Array, int]:
        if isinstance(other, int) and not other:
            return self.tops, _ZERO, self.bottom
        vector = _vector(other)
        common = lcm(self.bottom, vector.bottom)
        return self._over(common), vector._over(common), common

    def __add__(self, other: Operand) -> "Vector":
        left, right, common = self._beside(other)
        if _size(left) + _size(right) >= _LARGEST:
            left = left.astype(object, copy=False)
        return Vector(left + right, common)

    def __sub__(self, other: Operand) -> "Vector":
        vector = _vector(other)
        return self + -vector if vector.tops.any() or len(self.tops) == 1 else self

    def __neg__(self) -> "Vector":
        return Vector(-self.tops, self.bottom)

    def __mul__(self, other: Operand) -> "Vector":
        vector = _vector(other)
        if len(vector.tops) == 1 and vector.tops[0] == 1:
            return Vector(self.tops, self.bottom * vector.bottom)
        return Vector(_product(self.tops, vector.tops), self.bottom * vector.bottom)

    def at_least(self, other: Operand) -> "Vector":
        left, right, common = self._beside(other)
        return Vector(np.maximum(left, right), common)

    def at_most(self, other: Operand) -> "Vector":
        if other is self:
            return self
        left, right, common = self._beside(other)
        return Vector(np.minimum(left, right), common)

    capped_by = at_most

    def named(self, name: str, unit: str = "", source: object = "", note: str = "") -> Self:
        return self

    def where(self, mask: Array, other: Operand = 0) -> "Vector":
        """Its own value where `mask` holds, and `other` elsewhere."""
        if mask.all() and len(mask) == len(self.tops):
            return self
        left, right, common = self._beside(other)
        return Vector(np.where(mask, left, right), common)

    def take(self, positions: Array) -> "Vector":
        return Vector(self.tops[positions], self.bottom)

    def reduced(self) -> "Vector":
        """The same values over their least denominator."""
        if not self.tops.any():
            return Vector(self.tops)
        common = gcd(self.bottom, int(np.gcd.reduce(self.tops[:1000], initial=0)))
        if (self.tops % common).any():
            common = gcd(common, int(np.gcd.reduce(self.tops)))
        return Vector(self.tops // common, self.bottom // common)

    def __getitem__(self, position: int) -> Fraction:
        return Fraction(int(self.tops[position]), self.bottom)

    def nonzero(self) -> list[int]:
        positions: list[int] = np.flatnonzero(self.tops).tolist()
        return positions

    def dot(self, other: "Vector") -> Fraction:
        return Fraction(sum(map(mul, self.tops.tolist(), other.tops.tolist())), self.bottom * other.bottom)

    def floats(self) -> Array:
        return np.asarray(
            self.tops / self.bottom if self.bottom < _LARGEST else self.tops.astype(object) / self.bottom, dtype=float
        )

    def sum(self) -> Fraction:
        if _size(self.tops) * len(self.tops) < _LARGEST:
            return Fraction(int(self.tops.sum()), self.bottom)
        return Fraction(sum(self.tops.tolist()), self.bottom)


def _vector(operand: Operand) -> Vector:
    if isinstance(operand, Vector):
        return operand
    return Vector.of([operand.value if isinstance(operand, Figure) else operand])


class Floats:
    """The same arithmetic in floats, for thousands of drawn years, where a cent is far within the sampling error."""

    __slots__ = ("values",)

    def __init__(self, values: Array) -> None:
        self.values = values

    def __add__(self, other: "Floats") -> "Floats":
        return Floats(self.values + other.values)

    def __sub__(self, other: "Floats") -> "Floats":
        return Floats(self.values - other.values)

    def __mul__(self, other: "Floats") -> "Floats":
        return Floats(self.values * other.values)

    def __neg__(self) -> "Floats":
        return Floats(-self.values)

    def at_least(self, other: int) -> "Floats":
        return Floats(np.maximum(self.values, other))

    def at_most(self, other: "Floats") -> "Floats":
        return Floats(np.minimum(self.values, other.values))

    capped_by = at_most

    def named(self, name: str, unit: str = "", source: object = "", note: str = "") -> Self:
        return self


Amount = TypeVar("Amount", Figure, Vector, Floats)
