"""What a line would come to if some figures of its working were others."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

from capmkt.core.arithmetic import evaluate
from capmkt.core.cache import cached
from capmkt.core.figure import Figure

Changes: TypeAlias = Mapping[Figure, Fraction]


class Recalculation:
    """The rules are not run again: the steps that made the line are, and only those that a change reaches."""

    def __init__(self, line: Figure) -> None:
        self._line = line
        self._users: dict[Figure, list[Figure]] = defaultdict(list)
        self._order: dict[Figure, int] = {}
        """Each figure comes after its parts."""
        waiting, seen = [(line, False)], set()
        while waiting:
            figure, done = waiting.pop()
            if done:
                self._order[figure] = len(self._order)
            elif figure not in seen:
                seen.add(figure)
                waiting += [(figure, True), *((part, False) for part in reversed(figure.parts))]
                for part in figure.parts:
                    self._users[part].append(figure)
        self.named = [figure for figure in self._order if figure.name]

    @cached
    def _steps(self, changed: frozenset[Figure]) -> list[tuple[Figure, Sequence[Figure]]]:
        """The steps that a change to these figures reaches, in order, each with those of its parts that move."""
        reached, waiting = set(changed), list(changed)
        moved: dict[Figure, list[Figure]] = defaultdict(list)
        while waiting:
            part = waiting.pop()
            for user in self._users[part]:
                moved[user].append(part)
                if user not in reached:
                    reached.add(user)
                    waiting.append(user)
        return [(figure, moved[figure]) for figure in sorted(reached - changed, key=self._order.__getitem__)]

    def value(self, changes: Changes) -> Fraction | None:
        """The line's value with these figures changed, or None if that would divide by 0."""
        values = dict(changes)
        try:
            for figure, moved in self._steps(frozenset(changes)):
                if figure.operator == "sum":  # it may have thousands of terms, of which few move
                    values[figure] = figure.value + sum(values[part] - part.value for part in moved)
                else:
                    values[figure] = evaluate(figure.operator, [values.get(part, part.value) for part in figure.parts])
        except ZeroDivisionError:
            return None
        return values.get(self._line, self._line.value)
