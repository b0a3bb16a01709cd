"""A monthly statement of numbered lines, with its charges and its credits both positive, as PJM issues it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

import attrs

from capmkt.core.clock import Month
from capmkt.core.errors import InputError, Place, Problems
from capmkt.core.numbers import money
from capmkt.io.bills import pages, titles
from capmkt.io.bills.pages import Asked
from capmkt.io.bills.statement_rows import Printed, Written
from capmkt.io.reading_log import quoted, some
from capmkt.io.tables.grid import simple
from capmkt.model.answer import amount as dollars
from capmkt.model.bills import (
    NOT_CAPACITY,
    PLAIN_ITEMS,
    Aside,
    Bill,
    Billed,
    BillLayout,
    Cover,
    LineItem,
    Side,
    plain_name,
    words_of,
)
from capmkt.model.items import ITEMS
from capmkt.model.notes import Note

_NO = ("", "n", "no", "false", "f", "0", "0_0", "none", "na", "n_a", "null", "current", "original", "regular")
_ADJUSTED = re.compile(
    r"[\s(\[:,–-]*\b(?:prior[- ](?:period|month) )?(?:adj|adjustments?)\b\.?(?: (?:for|to|of)\b)?[:\s]*", re.I
)


class Statement(NamedTuple):
    """One statement, read. Another of the same customer and months replaces it if it was issued later."""

    bill: Bill
    issued: datetime | None


def is_issued(found: Sequence[Printed], layout: BillLayout, flags: bool) -> bool:
    """Whether a file is in the operator's layout, and not a plain table of month, item and signed amount."""
    lines = [row for statement in found for row in statement.lines if row.amount or row.number]
    if not any(
        layout.side_of(row.number) or layout.named(row.name) or layout.is_other(None, row.name) for row in lines
    ):
        return False
    blocks, dated = {side for each in found for side in each.blocks}, [bool(row.month) for row in lines]
    mapped = all(not row.number and layout.given(row.name) for row in lines)
    ours = any(not row.number and row.name in ITEMS for row in lines)
    if all(dated):
        ours = ours or all(layout.given(row.label) or plain_name(row.label) in PLAIN_ITEMS for row in lines)
        return len(blocks) > 1 or not (flags or ours)
    return bool(blocks) or not (ours or mapped or (flags and any(dated)))


class _Reader:
    def __init__(self, printed: Printed, layout: BillLayout, asked: Asked) -> None:
        options, month = asked.options, asked.month
        self._printed, self._layout, self._options = printed, layout, options
        self.bill = Bill(name=printed.name, layout=layout)
        texts = [*(" ".join(cells) for cells in printed.titles), *(f"{x.source} {x.month}" for x in printed.rows)]
        self._order = pages.date_order(texts, options)
        self._mark = pages.decimal_mark((row.amount for row in printed.rows), options)
        self._customer, self._period, self.issued = titles.read(printed.titles, self._order, asked.parties)
        self._by_number: dict[str, str] = {}
        if not self._period and not all(row.month for row in printed.lines):
            if not month:
                cure = "add a line such as 'Billing Period: 07/01/2025 to 07/31/2025' above the table, or give --month"
                raise InputError(f"{printed.name}: its title gives no billing period; {cure}")
            self._period = month.days

    def _line(self, row: Written, name: str) -> LineItem | None:
        layout = self._layout
        if given := layout.given(row.label, name, str(row.number)):
            return given
        side = layout.side_of(row.number) or _side_named(name) or row.block
        if found := layout.named(name) or layout.named(re.sub(r"\(.*?\)", "", name)):
            return next((line for line in found if line.side == side), found[0])
        if line := layout.numbered(row.number):
            self._by_number[f"{row.number} {name}".strip()] = line.names[0]
        return line

    def _side(self, row: Written, name: str) -> Side | None:
        """The block says which way the money goes, whatever the line is."""
        sides = {line.side for line in self._layout.named(name)}
        return (
            row.block
            or self._layout.side_of(row.number)
            or _side_named(name)
            or (sides.pop() if len(sides) == 1 else None)
        )

    def _months(self, row: Written) -> tuple[Month, bool, Month | None, str]:
        """The month billed, whether the line adjusts another, that other, and the line's name without such words."""
        name, flagged = row.name, simple(row.flag) not in _NO or row.flag == "*"
        written = row.source or (row.month if self._period else "")
        written = "" if simple(written) in _NO else written
        if _ADJUSTED.search(name) and not self._layout.is_other(row.number, name):
            flagged, name = True, _ADJUSTED.sub(" ", name)
        for text in (name, row.flag):
            for when in pages.dates_in(text, self._order):
                written, name = written or when.written, name.replace(when.written, "")
        month = Month.of(self._period.first) if self._period else pages.month_in(row.month, self._order)
        source = pages.month_in(written, self._order) if written else None
        name = name if name == row.name else name.strip(" ()[]:,–-")
        return month, source != month and (flagged or source is not None), source, name

    def _read(self, row: Written, signed: bool) -> None:
        bill = self.bill
        if self._is_aside(row):
            value, side = self._value(row), self._side(row, row.name)
            shown = None if value is None else money(-value if side == "charge" and not signed else value)
            reason = "it is listed under ignore" if self._is_ignored(row) else NOT_CAPACITY
            bill.aside.append(Aside(str(row.place), row.label, shown, reason))
            return
        if row.fault:
            raise ValueError(row.fault)
        (month, adjustment, source, name), value = self._months(row), pages.amount(row.amount, self._mark)
        if not (side := self._side(row, name)) and value and not signed:
            raise ValueError(
                f"nothing shows whether {quoted(row.label)} is a charge or a credit; "
                "give its number, or put it under a row that says Charges or Credits"
            )
        for heading, cell in row.unread:
            if abs(other := pages.amount(cell, self._mark)) != abs(value) and not self._options.ignores(heading):
                reason = f"its {dollars(money(other))} are not understood; give each amount a row of its own"
                bill.cannot_check(
                    month, row.place, f"the column {quoted(heading)} of {row.label}", money(other), reason
                )
        if source and source > month:
            bill.warnings.append(row.place.says(f"the bill of {month} adjusts {source}, which is later"))
        bill.amounts.append(
            Billed(
                place=row.place,
                month=month,
                label=f"{row.number or ''} {name}".strip() or "A line with no name",
                amount=-value if side == "charge" and not signed else value,
                line=self._line(row, name),
                customer=row.party or self._customer,
                resource=tuple(reversed(row.resource)),
                adjustment=adjustment,
                source=source if adjustment else None,
            )
        )

    def _is_ignored(self, row: Written) -> bool:
        return any(self._options.ignores(each) for each in (row.label, row.name, str(row.number)))

    def _is_aside(self, row: Written) -> bool:
        layout = self._layout
        listed = layout.given(row.label, row.name, str(row.number)) or layout.named(row.name)
        return self._is_ignored(row) or (not listed and layout.is_other(row.number, row.name))

    def _value(self, row: Written) -> Fraction | None:
        try:
            return pages.amount(row.amount, self._mark)
        except ValueError:
            return None

    def _is_signed(self) -> bool:
        """A table with no blocks, in which every charge is negative, has been given signs."""
        rows = (row for row in self._printed.lines if self._side(row, row.name) == "charge")
        values = [value for row in rows if simple(row.flag) in _NO and not row.source and (value := self._value(row))]
        return not self._printed.blocks and bool(values) and max(values) < 0 and (len(values) > 1 or not self._period)

    def _check_totals(self) -> None:
        sums: dict[Side | None, list[Fraction | None]] = defaultdict(list)
        for row in self._printed.lines:
            sums[self._side(row, row.name)].append(self._value(row))
        for row in (row for row in self._printed.rows if row.is_total):
            words, stated = sorted(words_of(row.name)), self._value(row)
            side = (
                _side_named(row.name)
                if len(words) == 2 and "total" in words
                else row.block
                if words == ["total"]
                else None
            )
            self.bill.aside.append(Aside(str(row.place), row.name, None, "it is a total"))
            if side and stated is not None and None not in sums[side] and (len(words) == 2 or self._ends_block(row)):
                summed = sum(filter(None, sums[side]), Fraction(0))
                if money(abs(summed)) != money(abs(stated)):
                    self.bill.warnings.append(
                        row.place.says(
                            f"the {side}s add up to {dollars(money(summed))}, and their total says "
                            f"{dollars(money(stated))}, so a line is missing or was changed; download the bill again"
                        )
                    )

    def _ends_block(self, total: Written) -> bool:
        own = [row for row in self._printed.rows if row.block == total.block and row.is_total]
        return own[0] is total and not any(
            x.block == total.block and x.place.row > total.place.row for x in self._printed.lines
        )

    def _name_bare_totals(self) -> None:
        """A row with only an amount is a total if the lines since the last one come to it."""
        so_far = Fraction(0)
        for row in self._printed.rows:
            if not row.label and self._value(row) == so_far:
                row.name = "Total"
            so_far = Fraction(0) if row.is_total else so_far + (self._value(row) or 0)

    def read(self) -> None:
        printed, bill, period, problems = self._printed, self.bill, self._period, Problems()
        if period and period != Month.of(period.first).days:
            reason = (
                f"its period, {period}, is not one whole month; give the monthly statement, which holds the weekly ones"
            )
            bill.leave_out(printed.name, "this bill", None, reason)
            return
        self._name_bare_totals()
        if signed := self._is_signed():
            bill.notes.append(f"Every charge of {printed.name} is negative, so its amounts are taken with their signs.")
        for row in printed.lines:
            try:
                self._read(row, signed)
            except ValueError as error:
                problems.add(row.place.says(str(error)))
        problems.stop_if_any()
        self._check_totals()
        if self._by_number:
            taken = "; ".join(f"{quoted(label)} as {name}" for label, name in self._by_number.items())
            cure = 'That is in doubt, for our list of numbers is unverified; --item "NUMBER=ITEM" says otherwise.'
            bill.notes.append(Note(f"Some lines are known by their numbers alone: {taken}. {cure}", "doubt"))
        bill.aside += [Aside(str(place), what, None, "it is not read") for place, what in printed.unused]
        if columns := list(dict.fromkeys(what[11:] for _, what in printed.unused if what.startswith("the column"))):
            bill.notes.append(Note(f"These columns of {printed.name} are not used: {some(columns)}.", "unused"))
        covers = [Cover(each.customer, each.month) for each in bill.amounts]
        bill.covers += dict.fromkeys(covers or ([Cover(self._customer, Month.of(period.first))] if period else []))
        _name_repeats(bill)


def _side_named(name: str) -> Side | None:
    words = words_of(name)
    return None if ("charge" in words) == ("credit" in words) else "charge" if "charge" in words else "credit"


def _name_repeats(bill: Bill) -> None:
    firsts: dict[Billed, Place] = {}
    for each in (each for each in bill.amounts if each.amount):
        if (first := firsts.setdefault(attrs.evolve(each, place=Place()), each.place)) != each.place:
            bill.warnings.append(each.place.says(f"it is the same as row {first.row}, and both were counted"))


def read(printed: Printed, layout: BillLayout, asked: Asked) -> Statement:
    reader = _Reader(printed, layout, asked)
    reader.read()
    return Statement(reader.bill, reader.issued)
