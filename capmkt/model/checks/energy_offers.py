"""What a resource offered in the energy markets, held against what it owed there."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Annotated

import attrs

from capmkt.core.clock import Period, local, stamp
from capmkt.core.daily import Daily
from capmkt.core.errors import MissingInputError
from capmkt.core.figure import Figure
from capmkt.core.numbers import ZERO, rounded
from capmkt.model.checks.findings import Finding, at_least
from capmkt.model.inputs.records import Col, Number, ResourceName, Timed


@attrs.frozen(kw_only=True)
class EnergyOffer(Timed):
    """What a resource offered in the energy markets. Rows for the same time are segments, and add up."""

    table = "energy_offers"
    resource: ResourceName
    mw: Annotated[Fraction, Col("PJM: its day-ahead offer. ISO-NE: the lower of that and its real-time offer", "MW")]
    available_mw: Annotated[Number, Col("what the whole resource had available; blank is all of it", "MW")] = None


def _steps(rows: Sequence[EnergyOffer], owed: Daily) -> Iterator[tuple[int, list[EnergyOffer], Fraction]]:
    """From the first row to the last, each instant at which something changes, its rows and the MW then owed."""
    if not rows:
        return
    span = Period(min(row.start for row in rows), max(row.end for row in rows)).within(owed.days.period)
    edges = {*span, *(at for row in rows for at in row.period), *(days.period.start for days in owed.spans())}
    waiting, current = sorted(rows, key=lambda row: -row.start), list[EnergyOffer]()
    for start, _ in pairwise(sorted(at for at in edges if span.start <= at <= span.end)):
        while waiting and waiting[-1].start <= start:
            current.append(waiting.pop())
        current = [row for row in current if row.end > start]
        if mw := owed.value_on(local(start).date()):
            yield start, current, mw


def finding(rows: Sequence[EnergyOffer], owed: Daily, rule: object) -> Finding:
    """For the worst time between the first row and the last. A gap between rows is never taken for an offer."""
    offers, gaps = [], []
    for start, current, mw in _steps(rows, owed):
        if not current:
            gaps.append(start)
            continue
        available = [row.available_mw for row in current]
        due = mw if None in available else min(mw, max(each or ZERO for each in available))
        offers.append((start, sum((row.mw for row in current), ZERO), rounded(due, 6)))
    if not offers:
        raise MissingInputError("it has no rows in 'energy_offers' for a time at which it is committed")
    start, offered, due = min(offers, key=lambda each: each[1] - each[2])
    found = at_least(
        Figure(f"the offer from {stamp(start)}", offered, "MW"),
        Figure("what it owed, as far as available", due, "MW", rule),
        "offer {gap} MW more",
    )
    if found.status != "pass":
        return found
    if gaps:
        raise MissingInputError(f"its rows in 'energy_offers' comply, but leave a gap from {stamp(gaps[0])}")
    span = Period(min(row.start for row in rows), max(row.end for row in rows))
    return attrs.evolve(found, detail=f"{found.detail}; only {span} was checked")
