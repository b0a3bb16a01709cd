"""Demand curves."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import attrs

from capmkt.core.numbers import ZERO


class Point(NamedTuple):
    mw: Fraction
    price: Fraction


def _distinct(points: Iterable[Point]) -> tuple[Point, ...]:
    return tuple(dict.fromkeys(points))


@attrs.frozen
class DemandCurve:
    """Straight lines between points, flat left of the first. Demand ends at the last point, unless it is `endless`."""

    points: tuple[Point, ...] = attrs.field(converter=_distinct)
    endless: bool = False

    def price_at(self, mw: Fraction) -> Fraction:
        """What the last of `mw` is worth: the top of a vertical step."""
        if mw <= self.points[0].mw:
            return self.points[0].price
        for left, right in pairwise(self.points):
            if mw <= right.mw:
                return _price_between(left, right, mw)
        return self.points[-1].price if self.endless else ZERO

    def price_after(self, mw: Fraction) -> Fraction:
        """What the next MW after `mw` is worth: the foot of a vertical step."""
        if mw < self.points[0].mw:
            return self.points[0].price
        for left, right in pairwise(self.points):
            if mw < right.mw:
                return _price_between(left, right, mw)
        return self.points[-1].price if self.endless else ZERO

    def mw_at(self, price: Fraction) -> Fraction | None:
        """The most that is wanted at `price`; None if there is no end to it."""
        if price > self.points[0].price:
            return ZERO
        for left, right in pairwise(self.points):
            if price > right.price:
                return _mw_between(left, right, price)
        return None if self.endless else self.points[-1].mw

    def value_of(self, mw: Fraction) -> Fraction:
        """The area under the curve up to `mw`."""
        first, last = self.points[0], self.points[-1]
        area = first.price * min(mw, first.mw)
        for left, right in pairwise(self.points):
            if (end := min(mw, right.mw)) > left.mw:
                area += (end - left.mw) * (left.price + _price_between(left, right, end)) / 2
        return area + (last.price * (mw - last.mw) if self.endless and mw > last.mw else 0)

    def stretches(self, start: Fraction, end: Fraction) -> Iterable[tuple[Fraction, Fraction]]:
        """From `start` to `end` MW, cut wherever the curve bends."""
        return pairwise([start, *sorted({p.mw for p in self.points if start < p.mw < end}), end] if end > start else [])

    def shifted(self, mw: Fraction) -> "DemandCurve":
        return DemandCurve([Point(point.mw + mw, point.price) for point in self.points], self.endless)

    def shifted_above(self, price: Fraction, mw: Fraction) -> "DemandCurve":
        """Move the part at or above `price` left by `mw`."""
        edge = self.mw_at(price)
        if edge is None or price <= self.points[-1].price:
            return self.shifted(-mw)
        if price > self.points[0].price:
            return self
        above = [Point(point.mw - mw, point.price) for point in self.points if point.price >= price]
        below = [point for point in self.points if point.price < price]
        return DemandCurve([*above, Point(edge - mw, price), Point(edge, price), *below], self.endless)

    def collared(self, cap: Fraction, floor: Fraction) -> "DemandCurve":
        """Cut off above `cap`, and run along `floor` without end."""
        last = self.points[-1]
        at_cap, at_floor = self.mw_at(cap), self.mw_at(floor)
        points = [Point(at_cap, cap)] if at_cap else []
        points += [point for point in self.points if floor < point.price < cap]
        points += [Point(at_floor, floor)] if at_floor else []
        return DemandCurve([*points, Point(last.mw, floor)], endless=True)


def _price_between(left: Point, right: Point, mw: Fraction) -> Fraction:
    return left.price + (right.price - left.price) * (mw - left.mw) / (right.mw - left.mw)


def _mw_between(left: Point, right: Point, price: Fraction) -> Fraction:
    return left.mw + (right.mw - left.mw) * (left.price - price) / (left.price - right.price)
