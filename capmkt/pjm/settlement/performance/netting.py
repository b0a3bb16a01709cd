"""Sums over groups of resources, for a whole market at once."""

from fractions import Fraction
from math import gcd
from typing import NamedTuple

import numpy as np

from capmkt.core.vector import Array, Vector, integers
from capmkt.pjm.settlement.performance.formulas import NETTED_PLACES

ALONE = -1
"""The group of a resource that is netted with no other."""


class Sums(NamedTuple):
    """The resources that were netted, in order, and for each its group's shortfall and bonus before netting."""

    members: Array
    shortfall: Vector
    bonus: Vector

    def of(self, at: int) -> tuple[Fraction, Fraction] | None:
        place = int(self.members.searchsorted(at))
        netted = place < len(self.members) and self.members[place] == at
        return (self.shortfall[place], self.bonus[place]) if netted else None


_NO_SUMS = Sums(np.zeros(0, dtype=np.int64), Vector.zeros(0), Vector.zeros(0))


class Netted(NamedTuple):
    shortfall: Vector
    bonus: Vector
    sums: Sums = _NO_SUMS


def _replaced(vector: Vector, members: Array, same: Vector, other: Vector, size: int) -> Vector:
    """`formulas.netted` in whole numbers."""
    own, left = vector.take(members), (same - other).at_least(0)
    at, scale = np.flatnonzero(own.positive() & left.positive()), 10**NETTED_PLACES
    top, bottom = 2 * scale * same.denominator, own.denominator * left.denominator
    mw, net, whole = (each.numerators[at].astype(object) for each in (own, left, same))
    common = gcd(top, bottom)
    values = (mw * net * (top // common) + (whole := whole * (bottom // common))) // (2 * whole)
    kept = np.ones(size, dtype=bool)
    kept[members] = False
    return vector.where(kept, Vector(integers(values.tolist()), scale).reduced().summed_by(members[at], size))


def net(shortfall: Vector, bonus: Vector, groups: Array) -> Netted:
    """Set each group's bonus MW against its shortfall MW, and share what is left pro rata. Manual 18, p. 110, 195."""
    if not len(members := np.flatnonzero(groups != ALONE)):
        return Netted(shortfall, bonus)
    distinct, own = np.unique(groups[members], return_inverse=True)
    short, over = (each.take(members).summed_by(own, len(distinct)).take(own) for each in (shortfall, bonus))
    if not len(mixed := np.flatnonzero(short.positive() & over.positive())):
        return Netted(shortfall, bonus)
    members, short, over = sums = Sums(members[mixed], short.take(mixed), over.take(mixed))
    size = len(groups)
    return Netted(_replaced(shortfall, members, short, over, size), _replaced(bonus, members, over, short, size), sums)


def gathered(vector: Vector, payer: Array) -> Vector:
    """Each resource's amount, moved to the one at its `payer`: a member's to its aggregate. Manual 18, p. 110."""
    if not len(members := np.flatnonzero(payer != np.arange(len(payer)))):
        return vector
    values = vector.numerators.astype(object)
    np.add.at(values, payer[members], values[members])
    values[members] = 0
    return Vector(values, vector.denominator)
