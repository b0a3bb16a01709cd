"""The exact distribution of a fleet's available capacity."""

from collections.abc import Callable
from math import ceil, log10

import numpy as np

from capmkt.core.cache import cached
from capmkt.core.ties import TOLERANCE
from capmkt.core.vector import Array

_NEGLIGIBLE = 1e-18
_MOST_POINTS = 4_000_000
_PLACES = 6
_GROUP = 48


def _trimmed(first: int, chances: Array) -> tuple[int, Array]:
    kept = np.flatnonzero(chances > _NEGLIGIBLE)
    return first + int(kept[0]), chances[kept[0] : kept[-1] + 1]


def _one_by_one(sizes: list[float], rates: list[float]) -> tuple[int, Array]:
    """The chance of each amount of outage. A size between two points of the grid is shared between them."""
    chances, used = np.zeros(int(sum(sizes)) + len(sizes) + 1), 1
    chances[0] = 1
    for size, rate in zip(sizes, rates, strict=True):
        whole, out = int(size), chances[:used] * rate
        chances[:used] *= 1 - rate
        if part := size - whole:
            chances[whole + 1 : whole + 1 + used] += out * part
            out *= 1 - part
        chances[whole : whole + used] += out
        used += whole + bool(part)
    return _trimmed(0, chances)


def _joined(parts: list[tuple[int, Array]]) -> tuple[int, Array]:
    """Groups are convolved in pairs by FFT, whose rounding noise is cut off."""
    if len(parts) == 1:
        return parts[0]
    (one, left), (two, right) = _joined(parts[: len(parts) // 2]), _joined(parts[len(parts) // 2 :])
    size = len(left) + len(right) - 1
    padded = min(base << ((size - 1) // base).bit_length() for base in (1, 3, 5, 9, 15))
    chances = np.fft.irfft(np.fft.rfft(left, padded) * np.fft.rfft(right, padded), padded)[:size]
    return _trimmed(one + two, np.where(chances > 1e-15 * chances.max(), chances, 0))


class Availability:
    """Independent two-state units, on the coarsest grid that holds every size, unless `step` sets one."""

    def __init__(self, capacities: Array, rates: Array, step: float | None = None) -> None:
        self.installed = float(capacities.sum())
        failing = np.flatnonzero((rates > 0) & (capacities > 0))
        failing = failing[np.argsort(capacities[failing], kind="stable")]
        millionths = np.rint(capacities[failing] * 10**_PLACES).astype(np.int64)
        common = int(np.gcd.reduce(millionths, initial=0)) / 10**_PLACES or 1.0
        self.step = step or common
        if not step and self.installed > _MOST_POINTS * common:
            self.step = max(common, 10.0 ** ceil(log10(max(self.installed, 1) / _MOST_POINTS)))
        self.exact = self.step <= common
        sizes, chances = np.round(capacities[failing] / self.step, _PLACES).tolist(), rates[failing].tolist()
        groups = [
            _one_by_one(sizes[at : at + _GROUP], chances[at : at + _GROUP]) for at in range(0, len(sizes) or 1, _GROUP)
        ]
        self._first, self.chances = _joined(groups)
        self._at_least = np.append(self.chances[::-1].cumsum()[::-1], 0)

    @property
    def levels(self) -> Array:
        """The available MW that go with `chances`."""
        return np.asarray(self.installed - (self._first + np.arange(len(self.chances))) * self.step)

    def _reserve(self, load: Array) -> tuple[Array, Array]:
        """The reserve over this load, in steps of the grid, and the index of the first outage that exceeds it."""
        reserve = (self.installed - load) / self.step - self._first
        return reserve, np.clip(np.floor(reserve + 10.0**-_PLACES) + 1, 0, len(self.chances)).astype(np.int64)

    def loss_chance(self, load: Array) -> Array:
        """The chance that what is available is strictly less than the load."""
        return np.asarray(self._at_least[self._reserve(load)[1]])

    @property
    @cached
    def _beyond(self) -> Array:
        return np.append(self._at_least[:0:-1].cumsum()[::-1], 0)

    def unserved(self, load: Array) -> Array:
        """The expected MW of this load that are not served."""
        reserve, first = self._reserve(load)
        return np.asarray((self._beyond[first] + (first - reserve) * self._at_least[first]) * self.step)


def largest_within(risk: Callable[[float], float], target: float, low: float, high: float) -> float:
    """The largest figure between `low` and `high` at which a rising risk is still within the target."""
    for _ in range(40):
        middle = (low + high) / 2
        if risk(middle) <= target * (1 + TOLERANCE):
            low = middle
        else:
            high = middle
    return low
