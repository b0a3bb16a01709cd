"""Every cell is held as text. These kinds of text remember what a workbook or a frame knew about the cell."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

from capmkt.core.categorical import Categorical, factorize

FIRST_YEAR, LAST_YEAR = 1970, 2200


class TypedCell(str):
    """A number or date that came typed, so that its spelling is not in doubt."""

    __slots__ = ()


class PercentCell(TypedCell):
    """A number that its workbook shows as a percentage: 0.85 for 85%."""

    __slots__ = ()


class UncalculatedCell(str):
    """A formula for which the workbook stores no value."""

    __slots__ = ()


def factorize_by_kind(cells: Sequence[str]) -> Categorical[str]:
    """A column of a workbook or a frame, where the number 1.234 and the text "1.234" are different cells."""
    found = factorize([(cell, type(cell)) for cell in cells])
    return Categorical([cell for cell, _ in found.distinct], found.codes)


def text_of(value: object) -> str:
    if isinstance(value, str):
        return value
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, float):
        return TypedCell(f"{value:.15g}")
    if isinstance(value, Fraction):
        return TypedCell(Decimal(value.numerator) / value.denominator)
    if isinstance(value, datetime):  # a workbook's times are binary fractions of a day, a little off the second
        near = value + timedelta(milliseconds=500) if value.year < LAST_YEAR else value
        return TypedCell(near.replace(microsecond=0).isoformat(timespec="seconds"))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return TypedCell(f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}")
    return TypedCell(value.isoformat() if isinstance(value, date) else value)
