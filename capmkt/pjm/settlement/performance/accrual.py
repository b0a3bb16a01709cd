"""Adds up charges interval by interval, each resource within its room under the stop-loss."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from capmkt.core.long_sum import LongSum, Term
from capmkt.core.vector import Vector

_SHARE, _MWH = 1e-6, 1e-6
"""Margins, far beyond the error of a sum of floats, around the MWh at which a resource meets its stop-loss."""


class Accrual:
    """`rates` are in $/MWh and `room` in $, for each resource."""

    def __init__(self, rates: Vector, room: Vector) -> None:
        self._rates, self._room = rates, room
        self._mwh = Vector.zeros(len(rates.numerators))
        limit = np.divide(
            room.floats(), rates.floats(), out=np.full(len(rates.numerators), np.inf), where=rates.positive()
        )
        self._below, self._above = limit * (1 - _SHARE) - _MWH, limit * (1 + _SHARE) + _MWH

    def gross(self) -> Vector:
        """Each resource's charges so far in $, before the stop-loss. Manual 18, p. 186."""
        return self._mwh * self._rates

    def billed(self) -> Vector:
        """Each resource's charges so far in $, within the stop-loss. Manual 18, p. 186."""
        return self.gross().at_most(self._room)

    def add(self, intervals: Sequence[Term]) -> list[Fraction]:
        """What each of some intervals collects in $, from its MW and its hours. Manual 18, p. 187.

        Floats only pick out those that are at their limit in an interval, which are then worked exactly.
        """
        summed, about, collected = LongSum(intervals, len(self._below)), self._mwh.floats(), []
        for mw, hours in intervals:
            summed.add_next()
            short, stopped = mw.positive(), about > self._above
            about += mw.floats() * float(hours)
            clear = np.flatnonzero(short & (under := about < self._below))
            amount = mw.take(clear).dot(self._rates.take(clear)) * hours
            if len(close := np.flatnonzero(short & ~under & ~stopped)):
                rates, room = self._rates.take(close), self._room.take(close)
                after = self._mwh.take(close) + summed.so_far(close)
                now, earlier = ((each * rates).at_most(room).sum() for each in (after, after - mw.take(close) * hours))
                amount += now - earlier
            collected.append(amount)
        self._mwh += summed.so_far()
        return collected
