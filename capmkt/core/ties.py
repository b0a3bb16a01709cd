"""Comparisons of floats that come out the same on every processor.

The last bits of `exp`, `log`, a power or a matrix product depend on the processor. Where a simulation chooses, it therefore counts
figures within `TOLERANCE` of each other as equal, and takes the first of equal candidates.
"""

import numpy as np

from capmkt.core.vector import Array

TOLERANCE = 1e-10
"""A share of the figure that is compared with, or of 1 if that figure is smaller."""
CENT = 0.01
"""A simulated gain or loss of less than this counts as none."""
_GUARD_PLACES = 4


def exceeds(value: Array | float, limit: Array | float) -> Array:
    """Whether the value is above the limit by more than the tolerance."""
    return np.asarray(value > limit + TOLERANCE * np.maximum(1, np.abs(limit)))


def first_lowest(values: Array) -> Array:
    """The index, along the first axis, of the first value that equals the lowest."""
    return np.asarray(exceeds(values, values.min(axis=0)).argmin(axis=0))


def first_highest(values: Array) -> Array:
    """The index, along the first axis, of the first value that equals the highest."""
    return first_lowest(-values)


def rounded(value: float, places: int) -> float:
    """Round in two steps, so that a figure halfway between two results goes the same way whatever its last bits. Never -0.0."""
    return round(round(float(value), places + _GUARD_PLACES), places) + 0.0


def all_rounded(values: Array, places: int) -> Array:
    """Round an array in the two steps of `rounded`."""
    return values.round(places + _GUARD_PLACES).round(places) + 0.0
