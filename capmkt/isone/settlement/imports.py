"""The imports of owners that have several, scored together.

They have small vectors of their own, since their shares would swell the denominators of the whole market's.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np

from capmkt.core.vector import Array, Vector
from capmkt.isone.records import Resource
from capmkt.isone.settlement import performance


class Shares(NamedTuple):
    """Each import's part of its owner's obligations, on one day and among those that a scarcity reaches."""

    pooled: Array
    alone: Array
    """Over the whole fleet: the resources that are scored by themselves."""
    held: Vector
    obliged: Vector
    share: Vector


class Pooled(NamedTuple):
    """One interval's figures, in MW. `delivered` is the owner's total."""

    shares: Shares
    delivered: Vector
    tested: Vector
    untested: Vector


class Imports:
    def __init__(self, imports: Iterable[tuple[int, Resource]]) -> None:
        """Each has its position in the fleet."""
        owned = defaultdict(list)
        for at, resource in imports:
            owned[resource.owner].append(at)
        groups = [positions for positions in owned.values() if len(positions) > 1]
        self.place = {at: number for number, at in enumerate(at for group in groups for at in group)}
        """From a resource's position in the fleet to its place in these vectors."""
        self._positions, self._sizes = np.array(list(self.place), dtype=np.int64), [len(group) for group in groups]
        self._shares: dict[tuple[date, bytes], Shares] = {}

    def placed(self, amounts: Vector, size: int) -> Vector:
        """As a vector of the whole fleet."""
        return amounts.summed_by(self._positions, size)

    def _by_owner(self, amounts: Vector) -> Vector:
        sums = np.add.reduceat(amounts.numerators.astype(object), np.cumsum([0, *self._sizes[:-1]]))
        return Vector(np.repeat(sums, self._sizes), amounts.denominator)

    def _shares_on(self, day: date, held: Vector, scored: Array) -> Shares:
        reached = scored[self._positions]
        if (key := (day, reached.tobytes())) not in self._shares:
            own = held.take(self._positions)
            obliged, alone = self._by_owner(own), np.ones(len(scored), dtype=bool)
            pooled = reached & (obliged.numerators > 0)
            alone[self._positions[pooled]] = False
            share = Vector.of(own[n] / obliged[n] if pooled[n] else 0 for n in self.place.values())
            self._shares[key] = Shares(pooled, alone, own, obliged, share)
        return self._shares[key]

    def scored(self, day: date, delivered: Vector, held: Vector, ratio: Vector, scored: Array) -> Pooled | None:
        """In MW, or None if no owner's imports are pooled. `held` is 0 where not `scored`. Market Rule 1, III.13.7.2.2 (not seen)."""
        if not self.place or not (shares := self._shares_on(day, held, scored)).pooled.any():
            return None
        whole = self._by_owner(delivered.take(self._positions).where(shares.pooled))
        actual = whole * shares.share
        tested = performance.score(actual, shares.held, ratio.take(self._positions))
        return Pooled(shares, whole, tested, performance.excess(actual, shares.held))
