"""A month's lines, laid out by day."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from fractions import Fraction

import attrs

from capmkt.core.clock import Month
from capmkt.core.figure import Figure
from capmkt.core.numbers import ZERO, money
from capmkt.model.engine.ledger import Ledger, Line

_CARRIED = "each day's odd part of a cent is carried to the next, so that the days add up to the month's line"


def _of_line(line: Line, amounts: Mapping[date, Fraction]) -> Iterator[Line]:
    so_far, shown, unit, rule = ZERO, money(ZERO), line.why.unit, line.why.source
    for day, exact in sorted(amounts.items()):
        so_far += exact
        amount, shown = money(so_far) - shown, money(so_far)
        why = Figure(f"the part of {line.month} that arose on {day}", exact, unit).named(
            line.item, unit, rule, _CARRIED
        )
        yield attrs.evolve(line, day=str(day), amount=amount, why=why)
    if not amounts:
        yield line
    else:
        rest = line.why - Figure("the part that arose on single days", so_far, unit)
        yield attrs.evolve(line, amount=line.amount - shown, why=rest.named(line.item, unit, rule))


def daily_lines(lines: Iterable[Line], ledger: Ledger) -> list[Line]:
    """They add up to the months' lines to the cent. What arose on no single day comes last in its month."""
    by_month: dict[tuple[str, str, str, str], dict[date, Fraction]] = {}
    for (to, item), amounts in ledger.by_day().items():
        for day, amount in amounts.items():
            by_month.setdefault((str(Month.of(day)), *to, item), {})[day] = amount
    found = (
        each
        for line in lines
        for each in _of_line(line, by_month.get((line.month, line.party, line.resource, line.item), {}))
    )
    return sorted((line for line in found if line.amount), key=lambda line: (line.month, not line.day, line.day))
