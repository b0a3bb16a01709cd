"""Which of a statement's notes may concern some of its lines."""

import re
from collections.abc import Iterable, Sequence

from capmkt.core.figure import Figure
from capmkt.model.engine.ledger import Line
from capmkt.model.results.working import is_interval
from capmkt.model.rules.items import ITEMS
from capmkt.model.rules.rule import Rule

_NAME = re.compile(r"\b[a-z]+(?:_[a-z\d]+)+\b|(?<=\W')[a-z]+(?=')")
_COMMON = frozenset({"charge", "credit", "payment", "penalty", "capacity", "non", "to", "mw", "auction", "per"})
_OF_INTERVALS = ("emergency", "emergencies", "scarcity", "interval", "intervals", "reading", "readings", "performance")


def _topics(items: Iterable[str]) -> set[str]:
    """The words that tell one item from another, such as "deficiency" and "load"."""
    return {word for item in items for word in item.split("_")} - _COMMON


def _figures(lines: Sequence[Line]) -> set[Figure]:
    found, waiting = set[Figure](), [line.why for line in lines]
    while waiting:
        if (figure := waiting.pop()) not in found:
            found.add(figure)
            waiting += figure.parts
    return found


class Relevance:
    """A note is passed over only if it names other things, and nothing that these lines or their working name."""

    def __init__(self, lines: Sequence[Line]) -> None:
        figures = _figures(lines)
        self._items = {str(line.item) for line in lines}
        self._whose = {name for line in lines for name in (line.resource, line.party) if name}
        self._names = {figure.name.casefold().replace(" ", "_") for figure in figures} | _topics(self._items)
        for source in {figure.source for figure in figures}:
            self._names.add(source.name.partition(".")[0] if isinstance(source, Rule) else "")
            self._names.update(re.findall(r"^[a-z_]+", str(source)))
        if any(map(is_interval, figures)):
            self._names.update(_OF_INTERVALS)

    def __call__(self, note: str) -> bool:
        names, words = set(_NAME.findall(note)), set(re.findall(r"\w+", note.casefold()))
        if note.startswith(("Unverified", "Rules overridden", "Overrides")) or not names.isdisjoint(self._items):
            return True
        if not names.isdisjoint(ITEMS):
            return not self._names.isdisjoint(names.difference(ITEMS))
        if not words.isdisjoint(self._names) or any(name in note for name in self._whose):
            return True
        return not names and words.isdisjoint({*_topics(ITEMS), *_OF_INTERVALS})
