"""Cells as text. Nothing in a user's text is taken as a control code."""

import math
import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from capmkt.core.numbers import decimal, format_number

Cell: TypeAlias = str | int | float | Fraction | Decimal | date | None
Tone: TypeAlias = Literal["bad", "warn", "good", "plain"]
_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\u2028\u2029\ud800-\udfff\ufffe\uffff]")


class TableText(NamedTuple):
    """A table in the words and digits that a reader sees."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    """For each column, whether it holds any number."""
    tones: Sequence[Tone]
    total: bool


def printable(text: str) -> str:
    """The text with each control character spelt out, as in `\\x1b`."""
    return text if text.isprintable() else _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float | Fraction | Decimal) and not isinstance(cell, bool)


def shown(cell: Cell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float) and not math.isfinite(cell):
        return "not a number" if math.isnan(cell) else "infinite" if cell > 0 else "-infinite"
    if isinstance(cell, Decimal):
        return f"{cell:,}"
    if isinstance(cell, Fraction | float):
        text = format_number(Fraction(cell), (5 if isinstance(cell, float) else 4) if -100 < cell < 100 else 2)
        return f"{float(cell):.2g}" if text == "0" and abs(float(cell)) > 1e-9 else text
    return "" if cell is None else printable(str(cell))


def aligned(cells: Sequence[Cell], least: int = 0) -> list[str]:
    """A column of like figures, all with the same decimal places, so that their points line up. Prices have `least` 2."""
    texts = [shown(cell) for cell in cells]
    exact = {
        at: Fraction(cell)
        for at, cell in enumerate(cells)
        if isinstance(cell, Fraction | float) and "e" not in texts[at] and math.isfinite(cell)
    }
    places = max((len(texts[at].partition(".")[2]) for at in exact), default=0)
    if any(abs(value) >= 100 for value in exact.values()) and not any(0 < abs(value) < 1 for value in exact.values()):
        places = min(places, 2)
    places = max(places, least)
    return [f"{decimal(exact[at], places):,f}" if at in exact else text for at, text in enumerate(texts)]


def with_unit(value: Cell, unit: str) -> str:
    """Such as -$1,250.00, $269.92/MW-day and 100 MW."""
    text = shown(value)
    if not is_number(value):
        return text
    if unit.startswith(("$", "€", "£")):
        whole, _, cents = text.removeprefix("-").partition(".")
        sign = "-" if text.startswith("-") else ""
        return f"{sign}{unit[0]}{whole}.{cents:0<2}{unit[1:]}"
    return f"{text}%" if unit == "%" else f"{text} {unit}".strip()
