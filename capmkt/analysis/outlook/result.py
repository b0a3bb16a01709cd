"""The years side by side, with the change from each to the next."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import attrs

from capmkt.analysis.outlook import years
from capmkt.analysis.outlook.years import Complete, Year, YearlyAmount
from capmkt.core.clock import DeliveryYear
from capmkt.core.errors import InputError
from capmkt.core.notes import Note
from capmkt.core.numbers import ZERO, money
from capmkt.core.progress import tracked
from capmkt.model.inputs.case import Case
from capmkt.model.inputs.records import Commitment, Load
from capmkt.model.results.answer import Headline, amount
from capmkt.model.results.charts import Chart, Series
from capmkt.model.results.result import Listing, Provenance, Table
from capmkt.settlement.statement import NOTHING

_ASSUMED = {
    "supply": "Each resource commits the same installed MW on the same days, all at the base auction's published price, "
    "except in a year for which the case has rows. Charges and deductions are left out.",
    "load": "Each load keeps its peak contribution, with any growth asked for, except in a year for which the case has rows. "
    "The amount is the load charge less the credit for transfer rights.",
}


class Row(NamedTuple):
    delivery_year: str
    side: str
    mw: Fraction
    amount: Decimal
    change: Decimal | None
    from_price: Decimal | None
    from_accreditation: Decimal | None
    from_quantity: Decimal | None


def _row(year: DeliveryYear, side: str, before: YearlyAmount | None, after: YearlyAmount | None, first: bool) -> Row:
    mw, amount = (after.mw, after.amount) if after else (ZERO, NOTHING)
    if first:
        return Row(str(year), side, mw, amount, None, None, None, None)
    change = amount - (before.amount if before else NOTHING)
    _, accreditation, quantity = map(money, years.split(before, after))
    return Row(str(year), side, mw, amount, change, change - accreditation - quantity, accreditation, quantity)


def _added(rows: Sequence[Row]) -> Row:
    def whole(cells: Iterable[Decimal | None]) -> Decimal:
        return sum((cell or NOTHING for cell in cells), NOTHING)

    changes = [None if rows[0].change is None else whole(cells) for cells in list(zip(*rows, strict=True))[4:]]
    return Row(*rows[0][:2], sum((row.mw for row in rows), ZERO), whole(row.amount for row in rows), *changes)


def _year_ranges(listed: Sequence[DeliveryYear]) -> str:
    runs: list[list[DeliveryYear]] = []
    for year in listed:
        if runs and runs[-1][-1].first + 1 == year.first:
            runs[-1].append(year)
        else:
            runs.append([year])
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs)


def _settled(
    work: Callable[[DeliveryYear], Year], priced: Sequence[DeliveryYear], left_out: dict[str, list[DeliveryYear]]
) -> list[Year]:
    found = []
    for year in tracked(priced, "Years"):
        try:
            found.append(work(year))
        except InputError as error:
            left_out[error.problems[0].rpartition(", since ")[2].replace(str(year), "the year")].append(year)
    return found


def _charts(totals: Sequence[Row], currency: str) -> list[Chart]:
    charts = []
    for side in dict.fromkeys(row.side for row in totals):
        rows = [row for row in totals if row.side == side]
        names, label = [row.delivery_year for row in rows], "Revenue" if side == "supply" else "Load's amount"
        parts = [
            Series("price", names[1:], [row.from_price or NOTHING for row in rows[1:]], "stacked"),
            Series("accreditation", names[1:], [row.from_accreditation or NOTHING for row in rows[1:]], "stacked"),
            Series("quantity", names[1:], [row.from_quantity or NOTHING for row in rows[1:]], "stacked"),
        ]
        charts.append(
            Chart(f"{label} by year", "", currency, [Series("", names, [row.amount for row in rows], "stacked")])
        )
        if rows[1:]:
            charts.append(Chart(f"{label}: the change from the year before", "", currency, parts))
    return charts


def _headline(totals: Sequence[Row], currency: str) -> Headline:
    """The latest year of each side."""
    sentences = []
    for side, row in {row.side: row for row in totals}.items():
        verb, sign = ("The resources earn", 1) if side == "supply" else ("Load pays", -1)
        text = f"{verb} {amount(sign * row.amount, currency)} in {row.delivery_year}"
        if row.change:
            before = [each.delivery_year for each in totals if each.side == side][-2]
            way = "more" if sign * row.change > 0 else "less"
            text += f", {amount(abs(row.change), currency)} {way} than in {before}"
        sentences.append(f"{text}.")
    return Headline(" ".join(sentences))


def outlook(case: Case, priced: Sequence[DeliveryYear], complete: Complete, growth: Fraction) -> Listing:
    kept, notes = defaultdict[str, list[DeliveryYear]](list), list[str]()
    outlooks: dict[str, Callable[[DeliveryYear], Year]] = {}
    if case.rows(Commitment):
        if unpriced := years.never_priced(case, priced, complete):
            notes.append(
                Note(f"With no published price in any year, these are left out: {', '.join(unpriced)}.", "left_out")
            )
        rest = tuple(row for row in case.rows(Commitment) if row.resource not in unpriced)
        outlooks["supply"] = partial(
            years.supply,
            attrs.evolve(case, tables={**case.tables, "commitments": rest}),
            complete=complete,
            note=lambda text, year: kept[text].append(year),
        )
    if case.rows(Load):
        outlooks["load"] = partial(years.load, case, complete=complete, growth=growth)
    if not outlooks or not priced:
        raise InputError(
            "an outlook needs commitments or loads" if priced else f"{case.market.title} has no published prices"
        )
    totals, details, found = list[Row](), [], list[Year]()
    for side, work in outlooks.items():
        left_out = defaultdict[str, list[DeliveryYear]](list)
        settled = _settled(work, priced, left_out)
        found += settled
        if settled:
            notes.append(_ASSUMED[side])
        for cause, listed in left_out.items():
            notes.append(Note(f"The {side} of {_year_ranges(listed)} is left out: {cause}.", "left_out"))
        for at, (year, accounts, *_) in enumerate(settled):
            before = settled[at - 1].accounts if at else {}
            rows = {
                to: _row(year, side, before.get(to), accounts.get(to), not at) for to in sorted({*before, *accounts})
            }
            totals.append(_added(list(rows.values())))
            details += [(*row[:2], *to, *row[2:]) for to, row in rows.items()]
    if not totals:
        raise InputError(*notes)
    notes += [Note(f"{text} in {_year_ranges(listed)}.", "doubt") for text, listed in kept.items()]
    remarks: dict[str, list[DeliveryYear]] = defaultdict(list)
    for year, _, _, doubts in found:
        for remark in doubts:
            remarks[remark.replace(str(year), "the year")].append(year)
    notes += [Note(f"{_year_ranges(sorted(set(listed)))}: {remark}", "doubt") for remark, listed in remarks.items()]
    summed = Table(f"By year ({case.market.currency}; positive is paid to the party)", Row._fields, totals)
    detail = Table("By resource and load", (*Row._fields[:2], "party", "resource", *Row._fields[2:]), details)
    used = tuple(dict.fromkeys(rule for each in found for rule in each.statement.provenance.rules))
    return Listing(
        title=f"{case.market.title}, the case of {case.year} in every year with published prices",
        provenance=Provenance((case,), used, tuple(notes), (("", str(growth)),)),
        document={"years": summed.records(), "lines": detail.records()},
        listed=[summed, detail],
        brief=[summed],
        answer=_headline(totals, case.market.currency),
        drawn=_charts(totals, case.market.currency),
    )
