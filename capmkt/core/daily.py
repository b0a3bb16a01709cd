"""An exact figure for each day of a year.

A rule written on `Daily` figures reads as it does for one day, and needs no loop over rows or dates. The values are
worked out at once in whole numbers. The working of a day is built only when it is asked for, by the same operations on
that day's `Figure`s.
"""

import operator
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from itertools import accumulate, chain, pairwise, repeat
from math import gcd, lcm
from typing import TypeAlias

from capmkt.core.clock import Days, Month
from capmkt.core.figure import Abridged, Figure, extreme, long_total
from capmkt.core.numbers import Ratio, ratio_sum

Operand: TypeAlias = "Daily | Figure | Fraction | int"
_Values: TypeAlias = Sequence[Ratio]
_NONE: Ratio = (0, 1)
_NUMERATOR, _DENOMINATOR = operator.itemgetter(0), operator.itemgetter(1)
_LONG, _FEW = 2**120, 3


def _in_bounds(values: _Values) -> _Values:
    """Reduced only once they grow long, since values with one denominator are the quickest to add."""
    if max(map(_DENOMINATOR, values)) <= _LONG:
        return values
    return [(n // g, d // g) for n, d in values for g in (gcd(n, d),)]


def _plus(left: _Values, right: _Values, sign: int = 1) -> _Values:
    found = [
        (a + sign * c, b) if b == d else (a * ((common := lcm(b, d)) // b) + sign * c * (common // d), common)
        for (a, b), (c, d) in zip(left, right, strict=True)
    ]
    return _in_bounds(found)


def _minus(left: _Values, right: _Values) -> _Values:
    return _plus(left, right, -1)


def _times(left: _Values, right: _Values) -> _Values:
    return [(a * c, b * d) for (a, b), (c, d) in zip(left, right, strict=True)]


def _over(left: _Values, right: _Values) -> _Values:
    """0 where the divisor is 0."""
    pairs = zip(left, right, strict=True)
    return _in_bounds([(a * d, b * c) if c > 0 else (-a * d, -b * c) if c else _NONE for (a, b), (c, d) in pairs])


def _larger(left: _Values, right: _Values) -> _Values:
    return [x if x[0] * y[1] >= y[0] * x[1] else y for x, y in zip(left, right, strict=True)]


def _smaller(left: _Values, right: _Values) -> _Values:
    return [x if x[0] * y[1] <= y[0] * x[1] else y for x, y in zip(left, right, strict=True)]


class Daily:
    """A step function over `days`. Neither its value nor its working changes within a step.

    In arithmetic with a `Figure`, the `Daily` stands on the left.
    """

    __slots__ = ("_starts", "_values", "_working", "days")

    def __init__(self, days: Days, starts: Sequence[int], values: _Values, working: Callable[[date], Figure]) -> None:
        """`starts` has the ordinal of each step's first day. `working` gives one day's figure."""
        self.days, self._starts, self._values, self._working = days, starts, values, working

    @classmethod
    def steady(cls, days: Days, amount: Figure | Fraction | int) -> "Daily":
        figure = amount if isinstance(amount, Figure) else Figure("", amount)
        return cls(days, (days.first.toordinal(),), (figure.value.as_integer_ratio(),), lambda _: figure)

    @classmethod
    def of(cls, days: Days, parts: Iterable[tuple[Days, Figure]]) -> "Daily":
        """From figures for stretches that do not overlap. Any other day has 0."""
        given = sorted(((span.within(days), figure) for span, figure in parts), key=lambda each: each[0])
        steps = {days.first.toordinal(): Figure("", 0)}
        for span, figure in (each for each in given if each[0].length):
            steps[span.first.toordinal()] = figure
            if span.last < days.last:
                steps[span.last.toordinal() + 1] = Figure("", 0)
        starts, figures = list(steps), list(steps.values())
        values = [figure.value.as_integer_ratio() for figure in figures]
        return cls(days, starts, values, lambda day: figures[bisect_right(starts, day.toordinal()) - 1])

    @classmethod
    def summed(cls, days: Days, parts: Sequence[tuple[Days, Ratio]], working: Callable[[date], Figure]) -> "Daily":
        """The sum of amounts, each of which holds for some of `days`."""
        first, last = days.first.toordinal(), days.last.toordinal()
        if len(parts) == 1 and parts[0][0] == days:
            return cls(days, (first,), (parts[0][1],), working)
        if not parts:
            return cls(days, (first,), (_NONE,), working)
        firsts, afters = [span[0].toordinal() for span, _ in parts], [span[1].toordinal() + 1 for span, _ in parts]
        common = lcm(*{d for _, (_, d) in parts})
        if [first, *afters] == [*firsts, last + 1]:  # one follows another, as daily rows do
            return cls(days, firsts, [(n * (common // d), common) for _, (n, d) in parts], working)
        changes = dict.fromkeys([first, *firsts, *afters], 0)
        for at, after, (_, (n, d)) in zip(firsts, afters, parts, strict=True):
            changes[at] += (size := n * (common // d))
            changes[after] -= size
        changes.pop(last + 1, None)
        starts = sorted(changes)
        return cls(days, starts, [(n, common) for n in accumulate(map(changes.__getitem__, starts))], working)

    @property
    def constant(self) -> Ratio | None:
        """Its value, if it has one step."""
        return self._values[0] if len(self._values) == 1 else None

    def worked_as(self, working: Callable[[date], Figure]) -> "Daily":
        """The same values, with a plainer working."""
        return Daily(self.days, self._starts, self._values, working)

    def _lifted(self, other: Operand) -> "Daily":
        return other if isinstance(other, Daily) else Daily.steady(self.days, other)

    def _at(self, starts: Sequence[int]) -> _Values:
        """Its values at finer steps."""
        own, values = self._starts, self._values
        if len(own) == len(starts):
            return values
        if len(own) == 1:
            return [values[0]] * len(starts)
        if len(own) * _FEW > len(starts):
            return [values[bisect_right(own, at) - 1] for at in starts]
        edges = [*(bisect_left(starts, at) for at in own), len(starts)]
        return list(chain.from_iterable(map(repeat, values, map(operator.sub, edges[1:], edges))))

    def _steps_with(self, *others: "Daily") -> Sequence[int]:
        starts = self._starts
        for other in others:
            if len(other._starts) > 1 and other._starts != starts:
                starts = other._starts if len(starts) == 1 else sorted({*starts, *other._starts})
        return starts

    def _with(
        self, operand: Operand, values: Callable[[_Values, _Values], _Values], work: Callable[[Figure, Figure], Figure]
    ) -> "Daily":
        other = self._lifted(operand)
        starts = self._steps_with(other)
        found = values(self._at(starts), other._at(starts))
        return Daily(self.days, starts, found, lambda day: work(self.on(day), other.on(day)))

    def __add__(self, other: Operand) -> "Daily":
        return self._with(other, _plus, operator.add)

    def __sub__(self, other: Operand) -> "Daily":
        return self._with(other, _minus, operator.sub)

    def __mul__(self, other: Operand) -> "Daily":
        return self._with(other, _times, operator.mul)

    def times(self, rate: "Daily", factor: Figure) -> "Daily":
        """As `self * rate * factor`, in one pass over its steps."""
        return (self * (rate * factor)).worked_as(lambda day: self.on(day) * rate.on(day) * factor)

    def __truediv__(self, other: Operand) -> "Daily":
        """Dividing by 0 on any day is refused, as it is for a `Figure`."""
        divisor = self._lifted(other)
        for start, (numerator, _) in zip(divisor._starts, divisor._values, strict=True):
            if not numerator:
                self.on(day := date.fromordinal(start)) / divisor.on(day)
        return self.per(divisor)

    def per(self, other: Operand) -> "Daily":
        """As /, but 0 on the days on which `other` is 0: a price on a day with no MW."""
        return self._with(other, _over, lambda left, right: left / right if right.value else Figure("", 0))

    def __neg__(self) -> "Daily":
        return Daily(self.days, self._starts, [(-n, d) for n, d in self._values], lambda day: -self.on(day))

    def at_least(self, other: Operand) -> "Daily":
        return self._with(other, _larger, Figure.at_least)

    def at_most(self, other: Operand) -> "Daily":
        return self._with(other, _smaller, Figure.at_most)

    def capped_by(self, cap: "Daily | Figure") -> "Daily":
        return self._with(cap, _smaller, Figure.capped_by)

    def named(self, name: str, unit: str = "", source: object = "", note: str = "") -> "Daily":
        return Daily(self.days, self._starts, self._values, lambda day: self.on(day).named(name, unit, source, note))

    def where(self, condition: "Daily", otherwise: Operand = 0) -> "Daily":
        """Itself on the days on which `condition` is above 0, and `otherwise` on the rest."""
        other = self._lifted(otherwise)
        starts = self._steps_with(condition, other)
        each = zip(condition._at(starts), self._at(starts), other._at(starts), strict=True)
        values = [own if test[0] > 0 else rest for test, own, rest in each]
        return Daily(self.days, starts, values, lambda day: (self if condition.value_on(day) > 0 else other).on(day))

    def only(self, spans: Iterable[Days]) -> "Daily":
        """Itself on these days, which do not overlap, and 0 on the rest."""
        return self.where(Daily.of(self.days, ((span, Figure("", 1)) for span in spans)))

    def on(self, day: date) -> Figure:
        """One day's figure, with its working."""
        return self._working(day)

    def value_on(self, day: date) -> Fraction:
        return Fraction(*self._values[max(0, bisect_right(self._starts, day.toordinal()) - 1)])

    def _within(self, days: Days | None) -> Iterator[tuple[int, int, Ratio]]:
        """Each step's first ordinal, the one after its last, and its value."""
        first, last = days.within(self.days) if days else self.days
        start, end = first.toordinal(), last.toordinal() + 1
        low, high = bisect_right(self._starts, start), bisect_right(self._starts, end - 1)
        edges = [start, *self._starts[low:high], end]
        return zip(edges, edges[1:], self._values[low - 1 : high], strict=False) if start < end else iter(())

    def _values_in(self, days: Days | None) -> _Values:
        if days is None:
            return self._values
        first, last = days
        if first > last or first > self.days.last or last < self.days.first:
            return ()
        low = bisect_right(self._starts, first.toordinal())
        return self._values[low and low - 1 : bisect_right(self._starts, last.toordinal())]

    def any(self, days: Days | None = None) -> bool:
        """Whether it is other than 0 on any day."""
        return any(map(_NUMERATOR, self._values_in(days)))

    def is_level(self, days: Days | None = None) -> bool:
        """Whether its value is the same on all of these days."""
        values = self._values_in(days)
        return all(n * values[0][1] == values[0][0] * d for n, d in values)

    def spans(self, days: Days | None = None) -> list[Days]:
        """The longest stretches in which the value does not change."""
        if days is None and len(self._values) == 1:
            return [self.days]
        steps = list(self._within(days))
        starts = [b[0] for a, b in pairwise(steps) if a[2][0] * b[2][1] != b[2][0] * a[2][1]]
        return [_days(*pair) for pair in pairwise([steps[0][0], *starts, steps[-1][1]])] if steps else []

    def stretches(self, days: Days | None = None) -> list[Days]:
        """The longest stretches in which it is above 0."""
        found: list[list[int]] = []
        if max(self._values)[0] <= 0:
            return []
        for start, end, (numerator, _) in self._within(days):
            if numerator > 0 and found and found[-1][1] == start:
                found[-1][1] = end
            elif numerator > 0:
                found.append([start, end])
        return [_days(*each) for each in found]

    def sum(self, days: Days, divisor: int = 1) -> Fraction:
        """The value of `total`, over a divisor."""
        steps = self._values_in(days)
        if len(steps) != days.length:  # not a step for each day
            steps = [(n * (end - start), d) for start, end, (n, d) in self._within(days)]
        if len(denominators := set(map(_DENOMINATOR, steps))) == 1:
            return Fraction(sum(map(_NUMERATOR, steps)), denominators.pop() * divisor)
        return ratio_sum(steps) / divisor

    def total(self, days: Days, name: str, unit: str = "") -> Figure:
        """The sum over `days`. In the working each stretch is one term, called `name` and its days."""

        def terms() -> Iterator[Figure]:
            for span in (_days(start, end) for start, end, (n, _) in self._within(days) if n):
                yield (self.on(span.first) * Figure("days", span.length, "days")).named(f"{name} for {span}", unit)

        return long_total(self.sum(days), terms)

    def by_month(self, months: Iterable[Month], until: date, name: str, unit: str) -> Iterator[tuple[Month, Figure]]:
        """The `total` of each month in which it is not always 0. No day after `until` counts."""
        for month in months:
            if self.any(days := Days(month.days.first, min(month.days.last, until))):
                yield month, self.total(days, name, unit)

    def mean(self, days: Days, unit: str = "") -> Figure:
        """The mean over `days`: the figure itself if it does not change in them."""
        low, high = (bisect_right(self._starts, day.toordinal()) for day in days)
        if low == high:
            return self.on(days.first)
        summed = self.total(days, f"{unit}-days" if unit else "sum", f"{unit}-days" if unit else "")
        return summed / Figure("days in the period", days.length, "days")

    def _extreme(self, days: Days | None, sign: int) -> Figure:
        if len(self._values) == 1:
            return self.on((days or self.days).first)
        start, *_ = max(self._within(days), key=lambda step: sign * Fraction(*step[2]))

        def of_every_step() -> Figure:
            return extreme(
                "max" if sign > 0 else "min", (self.on(date.fromordinal(at)) for at, *_ in self._within(days))
            )

        return Abridged(self.on(date.fromordinal(start)), of_every_step)

    def largest(self, days: Days | None = None) -> Figure:
        return self._extreme(days, 1)

    def least(self, days: Days | None = None) -> Figure:
        return self._extreme(days, -1)


def _days(start: int, end: int) -> Days:
    return Days(date.fromordinal(start), date.fromordinal(end - 1))
