"""Areas that nest."""

from collections.abc import Mapping
from fractions import Fraction

from capmkt.core.numbers import ZERO

SYSTEM = "(system)"
"""The root's name, where a case gives it none."""


class Tree:
    """Iterates parents before children, and siblings by name."""

    def __init__(self, parents: Mapping[str, str | None]) -> None:
        self.parent = dict(parents)
        self.children: dict[str, list[str]] = {name: [] for name in parents}
        for name, parent in sorted(parents.items()):
            if parent is None:
                self.root = name
            else:
                self.children[parent].append(name)
        self.path: dict[str, tuple[str, ...]] = {}
        """Each area, then those that hold it, out to the root."""
        self._walk(self.root, ())
        self.downward = tuple(self.path)
        self.upward = self.downward[::-1]

    def _walk(self, name: str, above: tuple[str, ...]) -> None:
        self.path[name] = (name, *above)
        for child in self.children[name]:
            self._walk(child, self.path[name])

    def holds(self, outer: str | None, inner: str) -> bool:
        """Whether `inner` is `outer` or lies in it. None is the whole system."""
        return outer is None or outer in self.path[inner]

    def within(self, outer: str | None) -> tuple[str, ...]:
        """An area and all that lie in it."""
        return tuple(area for area in self.downward if self.holds(outer, area))

    def rolled_up(self, own: Mapping[str, Fraction]) -> dict[str, Fraction]:
        """Each area's own amount plus those of the areas in it."""
        totals = {name: own.get(name, ZERO) for name in self.downward}
        for name in self.upward:
            if (parent := self.parent[name]) is not None:
                totals[parent] += totals[name]
        return totals
