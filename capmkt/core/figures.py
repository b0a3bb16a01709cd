"""A figure for each of many resources.

The values are worked out at once, as a `Vector`. One resource's working is built only when it is asked for, by the rule
as it is written for a single `Figure`, and is then held against the value that was settled.
"""

from collections.abc import Callable, Iterable

from capmkt.core.figure import Figure
from capmkt.core.numbers import spell
from capmkt.core.vector import Array, Vector


class Figures:
    __slots__ = ("_made", "_working", "values")

    def __init__(self, values: Vector, working: Callable[[int], Figure]) -> None:
        """`working` gives the figure at one position."""
        self.values, self._working = values, working
        self._made: dict[int, Figure] = {}

    @classmethod
    def of(cls, figures: Iterable[Figure]) -> "Figures":
        listed = list(figures)
        return cls(Vector.of(figure.value for figure in listed), listed.__getitem__)

    def __len__(self) -> int:
        return len(self.values.numerators)

    def __getitem__(self, at: int) -> Figure:
        if at not in self._made:
            figure = self._working(at)
            if figure.value != self.values[at]:
                raise AssertionError(f"the working of an amount does not come to {spell(self.values[at])}")
            self._made[at] = figure
        return self._made[at]

    def __neg__(self) -> "Figures":
        return Figures(-self.values, lambda at: -self[at])

    def __mul__(self, other: Figure) -> "Figures":
        return Figures(self.values * other, lambda at: self[at] * other)

    def scaled_by(self, rule: Callable[[Figure], Figure]) -> "Figures":
        """Each put through a rule that multiplies by some factor."""
        return Figures(self.values * rule(Figure("", 1)), lambda at: rule(self[at]))

    def followed_by(self, more: "Figures") -> "Figures":
        if not len(more):
            return self
        values = Vector.joined([self.values, more.values])
        return Figures(values, lambda at: self[at] if at < len(self) else more[at - len(self)])

    def take(self, positions: Array) -> "Figures":
        return Figures(self.values.take(positions), lambda at: self[int(positions[at])])
