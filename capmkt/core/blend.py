"""A vector that is one small vector plus another times a long fraction, such as a balancing ratio.

Over one denominator its values would outgrow a machine integer, and every step would take many times as long. The two
parts do not. Floats only settle a comparison that is far from a tie; any other is worked exactly.
"""

from fractions import Fraction

import numpy as np

from capmkt.core.numbers import ONE
from capmkt.core.vector import Array, Operand, Vector, as_vector

_ROOMY = 2**52
"""A numerator below this leaves room for the few steps that follow."""
_FEWEST = 300
"""For fewer values, long integers cost less than the further steps of a blend."""
_SURE = 2.0**-40
"""Far more than the error of a float, as a share of the two parts."""


def blend(plain: Vector, weighted: Vector, factor: Fraction) -> Vector:
    """`plain + weighted × factor`, as a `Blend` if it would be long."""
    if len(plain.numerators) < _FEWEST:
        return plain + weighted * factor
    weighted = weighted.reduced()
    size = max(plain.bound() * weighted.denominator, weighted.bound() * plain.denominator)
    if size * max(factor.numerator, factor.denominator) < _ROOMY or not weighted.any():
        return plain + weighted * factor
    return Blend(plain, weighted, factor)


class Blend(Vector):
    """A step that it has no shorter way for spells its values out."""

    __slots__ = ("_factor", "_plain", "_weighted", "_whole")

    def __init__(self, plain: Vector, weighted: Vector, factor: Fraction) -> None:
        self._plain, self._weighted, self._factor, self._most = plain, weighted, factor, 0
        self._whole: Vector | None = None

    def __reduce__(self) -> tuple[type["Blend"], tuple[Vector, Vector, Fraction]]:
        return Blend, (self._plain, self._weighted, self._factor)

    def _spelt_out(self) -> Vector:
        if self._whole is None:
            self._whole = self._plain + self._weighted * self._factor
        return self._whole

    @property
    def numerators(self) -> Array:  # type: ignore[override]
        return self._spelt_out().numerators

    @property
    def denominator(self) -> int:  # type: ignore[override]
        return self._spelt_out().denominator

    def parts(self) -> list[tuple[Vector, Fraction]]:
        return [(self._plain, ONE), (self._weighted, self._factor)]

    def _like(self, plain: Vector, weighted: Vector) -> Vector:
        return Blend(plain, weighted, self._factor)

    def _sides(self, other: Operand) -> tuple[Vector, Operand]:
        """The two parts of another operand."""
        if isinstance(other, Blend) and other._factor == self._factor:
            return other._plain, other._weighted
        return (other._spelt_out() if isinstance(other, Blend) else as_vector(other)), 0

    def __add__(self, other: Operand) -> Vector:
        plain, weighted = self._sides(other)
        return self._like(self._plain + plain, self._weighted + weighted)

    def __sub__(self, other: Operand) -> Vector:
        plain, weighted = self._sides(other)
        return self._like(self._plain - plain, self._weighted - weighted)

    def __radd__(self, other: Vector) -> Vector:
        return self + other

    def __rsub__(self, other: Vector) -> Vector:
        return -self + other

    def __neg__(self) -> Vector:
        return self._like(-self._plain, -self._weighted)

    def __mul__(self, other: Operand) -> Vector:
        return self._like(self._plain * other, self._weighted * other)

    def positive(self) -> Array:
        plain, weighted = self._plain.floats(), self._weighted.floats() * float(self._factor)
        found = (about := plain + weighted) > 0
        if len(close := np.flatnonzero(np.abs(about) < np.abs(plain) * _SURE)):
            found[close] = self.take(close).numerators > 0
        return np.asarray(found)

    def at_least(self, other: Operand) -> Vector:
        return self.where((self - other).positive(), other)

    def at_most(self, other: Operand) -> Vector:
        return self.where(~(self - other).positive(), other)

    capped_by = at_most

    def where(self, mask: Array, other: Operand = 0) -> Vector:
        plain, weighted = self._sides(other)
        return self._like(self._plain.where(mask, plain), self._weighted.where(mask, weighted))

    def take(self, positions: Array) -> Vector:
        plain, weighted = self._plain.take(positions), self._weighted.take(positions)
        return self._like(plain, weighted) if weighted.any() else plain

    def __getitem__(self, position: int) -> Fraction:
        return self._plain[position] + self._weighted[position] * self._factor

    def any(self) -> bool:
        return bool(self.sum() or self.positive().any() or (-self).positive().any())

    def dot(self, other: Vector) -> Fraction:
        return self._plain.dot(other) + self._weighted.dot(other) * self._factor

    def floats(self) -> Array:
        return np.asarray(self._plain.floats() + self._weighted.floats() * float(self._factor))

    def sum(self) -> Fraction:
        return self._plain.sum() + self._weighted.sum() * self._factor
