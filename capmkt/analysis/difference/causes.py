"""What each input moved: the case is settled again after every step."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from capmkt.analysis.difference.steps import Change, Step, steps
from capmkt.core.errors import InputError
from capmkt.core.progress import tracked
from capmkt.model.inputs.case import Case
from capmkt.settlement import year as settlement
from capmkt.settlement.statement import NOTHING, Statement

_MOST_CHANGES = 3


class Key(NamedTuple):
    month: str
    party: str
    resource: str
    item: str


Amounts: TypeAlias = Mapping[Key, Decimal]


class Cause(NamedTuple):
    input: str
    amount: Decimal
    change: str


def added_up(lines: Iterable[tuple[Key, Decimal]]) -> dict[Key, Decimal]:
    sums: dict[Key, Decimal] = defaultdict(lambda: NOTHING)
    for key, amount in lines:
        sums[key] += amount
    return dict(sums)


def amounts(statement: Statement) -> dict[Key, Decimal]:
    return added_up((Key(line.month, line.party, line.resource, line.item), line.amount) for line in statement.lines)


def by_calendar_month(found: Amounts) -> dict[Key, Decimal]:
    """The amounts by month of any year, so that two years can be compared: "2025-06" becomes "--06", as in ISO 8601."""
    return added_up((key._replace(month="-" + key.month[4:]), amount) for key, amount in found.items())


def _words(changes: list[Change]) -> str:
    more = len(changes) - _MOST_CHANGES
    shown = "; ".join(each.words for each in changes[:_MOST_CHANGES])
    return f"{shown}; and {more} more" if more > 0 else shown


def _settled(case: Case, path: list[Step], last: Amounts) -> Iterator[tuple[list[Step], Amounts]]:
    """A step that cannot be settled alone, such as an event before its readings, is taken with those after it."""
    together: list[Step] = []
    for step in tracked(path, "Inputs"):
        case, together = step.apply(case), [*together, step]
        try:
            yield together, last if step is path[-1] else amounts(settlement.settle(case))
        except InputError:
            continue
        together = []


def causes(first: Case, second: Case, before: Amounts, after: Amounts) -> dict[Key, list[Cause]]:
    """Each line's causes add up to its difference. Where two inputs multiply, the later one takes their joint effect."""
    aligned = by_calendar_month if first.year != second.year else dict
    found: dict[Key, list[Cause]] = defaultdict(list)
    before = aligned(before)
    for together, settled in _settled(first, steps(first, second), after):
        now, changes = aligned(settled), [change for step in together for change in step.changes]
        label, named = ", with ".join(step.input for step in together), defaultdict(list)
        for change in changes:
            for name in change.names:
                named[name].append(change)
        for key in {*before, *now}:
            moved = now.get(key, NOTHING) - before.get(key, NOTHING)
            if moved:
                own = named.get(key.resource) or named.get(key.party) or changes
                found[key].append(Cause(label, moved, _words(own)))
        before = now
    return found
