"""Leads a meter reading in a working back to its rows of the performance table."""

from fractions import Fraction
from functools import partial
from typing import Literal, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from capmkt.core.clock import Period
from capmkt.core.errors import Places
from capmkt.core.figure import Abridged, Figure, Given, total
from capmkt.core.vector import Vector
from capmkt.model.readings import Readings

Column: TypeAlias = Literal["mw", "excused_mw", "scheduled_mw", "reserve_mw"]
COLUMNS: tuple[Column, ...] = ("mw", "excused_mw", "scheduled_mw", "reserve_mw")
_SCHEDULED: WeakKeyDictionary[Readings, Vector] = WeakKeyDictionary()


def column_of(readings: Readings, column: str) -> Vector:
    found: Vector | None = getattr(readings, column.removesuffix("_mw"))
    return found or Vector.zeros(len(readings))


def beyond_provided(readings: Readings) -> Vector:
    """The schedule less output and reserves, which is 0 in a row that gives no schedule."""
    if readings not in _SCHEDULED:
        _SCHEDULED[readings] = readings.scheduled - readings.mw - column_of(readings, "reserve_mw")
    return _SCHEDULED[readings]


def _given(readings: Readings, column: Column, rows: list[int]) -> Figure:
    return Given(column, column_of(readings, column)[rows[0]], "MW", Places(map(readings.place, rows)), column, rows)


def _mean(readings: Readings, column: Column, rows: list[int], period: Period) -> Figure | None:
    values = column_of(readings, column).numerators[rows]
    if column == "scheduled_mw":
        if not (beyond := beyond_provided(readings).numerators).any():
            parts = (_mean(readings, each, rows, period) for each in ("mw", "reserve_mw"))
            return total(part for part in parts if part and (part.name or part.parts))
        if not beyond[rows].all():
            return None  # a blank schedule follows the meter, a written one does not, and the two are held alike
    elif column != "mw" and not values.any():
        return Figure("", 0)
    if (values == values[0]).all():
        return _given(readings, column, rows)
    seconds = (readings.period(row).within(period).seconds for row in rows)
    weighted = (_given(readings, column, [row]) * Fraction(part) for row, part in zip(rows, seconds, strict=True))
    return total(weighted) / period.seconds


def _in_full(readings: Readings, resource: str, period: Period, column: Column) -> Figure | None:
    if resource not in readings.names:
        return None
    code = readings.resource.dtype.type(readings.names.index(resource))
    low, high = (int(readings.resource.searchsorted(code, side)) for side in ("left", "right"))
    start, end = (readings.times[edge[low:high]] for edge in (readings.opens, readings.closes))
    within = (start < period.end) & (end > period.start)
    rows = (np.flatnonzero(within) + low).tolist()
    return _mean(readings, column, rows, period) if rows else None


def metered(shown: Figure, readings: Readings, resource: str, period: Period, *columns: Column) -> Figure:
    """`shown`, which is the sum of these columns of a resource's readings, as means over `period`."""
    return Abridged(shown, partial(_summed, readings, resource, period, columns))


def _summed(readings: Readings, resource: str, period: Period, columns: tuple[Column, ...]) -> Figure | None:
    parts = [_in_full(readings, resource, period, column) for column in columns]
    known = [part for part in parts if part]
    if len(known) < len(parts):
        return None
    return total([part for part in known if part.name or part.parts] or known[:1])
