"""Exact arithmetic on a figure of every resource at once.

A rule written for `Amount` runs unchanged on one resource's `Figure`, which explains itself, and on a whole market's
`Vector`, which is fast. Values are integers over one denominator: machine integers while they fit, Python's beyond.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import product
from math import gcd, lcm
from operator import add, mul
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from capmkt.core.daily import Daily
from capmkt.core.figure import Figure
from capmkt.core.numbers import ONE, ratios

Array: TypeAlias = NDArray[Any]
Operand: TypeAlias = "Vector | Figure | Fraction | int"
_LARGEST = 2**62


def _size(array: Array) -> int:
    if array.dtype == object:
        return _LARGEST
    return max(abs(array.item()), 1) if array.size == 1 else max(int(array.max(initial=1)), -int(array.min(initial=0)))


def integers(values: list[int]) -> Array:
    """Machine integers if all fit, and otherwise Python's."""
    with suppress(OverflowError):
        if _size(found := np.fromiter(values, np.int64, len(values))) < _LARGEST:
            return found
    return np.array(values, dtype=object)


def bit_fields(vector: "Vector", bits: int) -> Iterator[tuple[Array, int]]:
    """Machine integers of at most so many bits, each with the shift at which they add up to the numerators."""
    array = vector.numerators
    shift, size = 0, int(np.abs(array).max(initial=0)) if vector.is_wide else vector.bound()
    while size >> shift >> bits:
        yield ((array >> shift) & ((1 << bits) - 1)).astype(np.int64, copy=False), shift
        shift += bits
    yield (array >> shift if shift else array).astype(np.int64, copy=False), shift


class Vector:
    __slots__ = ("_most", "denominator", "numerators")

    def __init__(self, numerators: Array, denominator: int = 1, most: int = 0) -> None:
        """`most`, if known, is a size that no numerator exceeds. It spares a search of them all at each step."""
        self.numerators, self.denominator, self._most = numerators, denominator, most

    def bound(self) -> int:
        """A size that no numerator exceeds, unless they are Python's integers."""
        self._most = self._most or _size(self.numerators)
        return self._most

    def _worked(self, how: np.ufunc, grown: Callable[[int, int], int], other: "Vector", denominator: int) -> "Vector":
        """Both sets of numerators put together. `grown` gives the size of the result from theirs."""
        left, right = self.numerators, other.numerators
        if (most := grown(self.bound(), other.bound())) >= _LARGEST:
            most = grown(_size(left), _size(right))
        if most >= _LARGEST:
            left, right = left.astype(object, copy=False), right.astype(object, copy=False)
        return Vector(how(left, right), denominator, min(most, _LARGEST))

    @classmethod
    def of(cls, values: Iterable[Fraction | int]) -> Self:
        numerators, denominators = ratios(list(values))
        common = lcm(*set(denominators))
        return cls(integers([n * (common // d) for n, d in zip(numerators, denominators, strict=True)]), common)

    @classmethod
    def zeros(cls, length: int) -> Self:
        return cls(np.zeros(length, dtype=np.int64), 1, 1)

    @classmethod
    def joined(cls, vectors: list["Vector"]) -> "Vector":
        if len(vectors) == 1:
            return vectors[0]
        common = lcm(*(vector.denominator for vector in vectors))
        return cls(np.concatenate([vector._over(common).numerators for vector in vectors]), common)

    def _over(self, denominator: int) -> "Vector":
        """With the numerators that it has over a multiple of its denominator. Zeros are left as they are."""
        if denominator == self.denominator or not self.any():
            return self
        return self._worked(np.multiply, mul, as_vector(denominator // self.denominator), denominator)

    def _beside(self, other: Operand) -> tuple["Vector", "Vector", int]:
        if (vector := as_vector(other)) is _ZERO:
            return self, _ZERO, self.denominator
        common = lcm(self.denominator, vector.denominator)
        return self._over(common), vector._over(common), common

    def _joined(self, how: np.ufunc, other: Operand) -> "Vector":
        if not (vector := as_vector(other)).any() and len(self.numerators) > 1:
            return self
        left, right, common = self._beside(vector)
        return left._worked(how, add, right, common)

    def __add__(self, other: Operand) -> "Vector":
        return self._joined(np.add, other)

    def __sub__(self, other: Operand) -> "Vector":
        return self._joined(np.subtract, other)

    def __neg__(self) -> "Vector":
        return Vector(-self.numerators, self.denominator, self._most)

    def __mul__(self, other: Operand) -> "Vector":
        vector = as_vector(other)
        if len(vector.numerators) == 1 and vector.numerators[0] == 1:
            return Vector(self.numerators, self.denominator * vector.denominator, self._most)
        return self._worked(np.multiply, mul, vector, self.denominator * vector.denominator)

    def _chosen(self, choose: Callable[[Array, Array], Array], other: Operand) -> "Vector":
        left, right, common = self._beside(other)
        return Vector(choose(left.numerators, right.numerators), common, max(left.bound(), right.bound()))

    def at_least(self, other: Operand) -> "Vector":
        return self._chosen(np.maximum, other)

    def at_most(self, other: Operand) -> "Vector":
        return self if other is self else self._chosen(np.minimum, other)

    capped_by = at_most

    def named(self, name: str, unit: str = "", source: object = "", note: str = "") -> Self:
        return self

    def where(self, mask: Array, other: Operand = 0) -> "Vector":
        """Its own value where `mask` holds, and `other` elsewhere."""
        if mask.all() and len(mask) == len(self.numerators):
            return self
        if not (rest := as_vector(other)).any():
            return Vector(self.numerators * mask, self.denominator, self._most)
        return self._chosen(lambda own, others: np.where(mask, own, others), rest)

    def take(self, positions: Array) -> "Vector":
        return Vector(self.numerators[positions], self.denominator, self.bound())

    def column(self, at: int, width: int) -> "Vector":
        """One column, where its values are the rows of a table of this `width`."""
        return self.take(np.arange(at, len(self.numerators), width))

    def permuted(self, order: Array) -> "Vector":
        """As `take`, for all its positions in another order."""
        return self.take(order)

    def parts(self) -> list[tuple["Vector", Fraction]]:
        """The vectors of which it is the sum, each with its factor."""
        return [(self, ONE)]

    def positive(self) -> Array:
        return np.asarray(self.numerators > 0)

    def any(self) -> bool:
        return bool(len(self.numerators) and self.numerators[0]) or bool(np.count_nonzero(self.numerators))

    @property
    def is_wide(self) -> bool:
        """Whether its numerators are Python's integers."""
        return bool(self.numerators.dtype == object)

    def extremes(self, starts: Array) -> tuple[Array, Array]:
        """The least and the greatest numerator of each run of values."""
        return np.minimum.reduceat(self.numerators, starts), np.maximum.reduceat(self.numerators, starts)

    def pieces(self, length: int) -> Iterator[Array]:
        """Its numerators, so many at a time."""
        return (self.numerators[at : at + length] for at in range(0, len(self.numerators), length))

    def summed_by(self, groups: Array, length: int) -> "Vector":
        """The sum of each of `length` groups. `groups` has each value's."""
        fits = self.bound() * int(np.bincount(groups).max(initial=0)) < _LARGEST
        sums = np.zeros(length, dtype=np.int64 if fits else object)
        np.add.at(sums, groups, self.numerators.astype(sums.dtype, copy=False))
        return Vector(sums, self.denominator)

    def group_sums(self, groups: Array) -> dict[int, int]:
        """The sum of the numerators of each group that has any."""
        present = np.flatnonzero(counts := np.bincount(groups))
        sums = self.summed_by(groups, len(counts)).numerators[present]
        return dict(zip(present.tolist(), sums.tolist(), strict=True))

    def scaled(self, places: int) -> Array:
        """Each value in units of its last decimal place, a half rounded away from zero."""
        common = gcd(self.denominator, 10**places)
        factor, per = 10**places // common, self.denominator // common
        fits = 2 * self.bound() * factor + 2 * per < _LARGEST
        values = self.numerators if fits else self.numerators.astype(object, copy=False)
        sizes = (np.abs(values) * (2 * factor) + per) // (2 * per)
        found = np.where(values < 0, -sizes, sizes)
        return found if fits else integers(found.tolist())

    def rounded(self, places: int) -> "Vector":
        return Vector(self.scaled(places), 10**places)

    def reduced(self) -> "Vector":
        """The same values over their least denominator."""
        if not self.numerators.any():
            return Vector(self.numerators)
        common = gcd(self.denominator, int(np.gcd.reduce(self.numerators[:1000], initial=0)))
        if common > 1 and (self.numerators % common).any():
            common = gcd(common, int(np.gcd.reduce(self.numerators)))
        return Vector(self.numerators // common, self.denominator // common) if common > 1 else self

    def __getitem__(self, position: int) -> Fraction:
        return Fraction(int(self.numerators[position]), self.denominator)

    def nonzero(self) -> list[int]:
        positions: list[int] = np.flatnonzero(self.numerators).tolist()
        return positions

    def dot(self, other: "Vector") -> Fraction:
        if self.bound() * other.bound() * len(self.numerators) < _LARGEST:
            return Fraction(int(self.numerators @ other.numerators), self.denominator * other.denominator)
        bits = (62 - len(self.numerators).bit_length()) // 2
        pairs = product(bit_fields(self, bits), bit_fields(other, bits))
        whole = sum(int(left @ right) << (shift + place) for (left, shift), (right, place) in pairs)
        return Fraction(whole, self.denominator * other.denominator)

    def floats(self) -> Array:
        numerators = self.numerators if self.denominator < _LARGEST else self.numerators.astype(object)
        return np.asarray(numerators / self.denominator, dtype=float)

    def sum(self) -> Fraction:
        if self.bound() * len(self.numerators) < _LARGEST:
            return Fraction(int(self.numerators.sum()), self.denominator)
        if self.numerators.dtype == object:
            return Fraction(sum(self.numerators.tolist()), self.denominator)
        pieces = bit_fields(self, 62 - len(self.numerators).bit_length())
        return Fraction(sum(int(piece.sum()) << shift for piece, shift in pieces), self.denominator)


_ZERO = Vector.zeros(1)


def as_vector(operand: Operand) -> Vector:
    if isinstance(operand, Vector):
        return operand
    if isinstance(operand, int) and not operand:
        return _ZERO
    numerator, denominator = (operand.value if isinstance(operand, Figure) else operand).as_integer_ratio()
    size = min(max(abs(numerator), 1), _LARGEST)
    return Vector(np.array([numerator], np.int64 if size < _LARGEST else object), denominator, size)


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


Amount = TypeVar("Amount", Figure, Daily, Vector, Floats)
Exact = TypeVar("Exact", Figure, Vector)
