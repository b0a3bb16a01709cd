"""Tied blocks, gathered so that the solver chooses how much of them to take, and not which.

Left apart, n tied blocks give it 2^n choices of the same few surpluses, and no way to prove that one is best.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import gcd
from typing import NamedTuple

from capmkt.core.cache import cached

_FEWEST_UNLIKE = 8
_MOST_BITS = 4 * 10**8
_PER_MW = 10**9


class Candidate(NamedTuple):
    """An offer, as the choice of blocks sees it."""

    mw: float
    min_mw: float
    margin: float
    """Its area's price less its own."""
    start: float
    """What it clears when blocks are divisible."""
    terms: tuple[int, ...] = (0,)
    """The curves that it counts towards."""

    def loss(self, mw: float) -> float:
        return self.margin * (self.start - mw)


class Lot:
    """Blocks of one price and place, each a whole number of units. A unit clears from `unit_min` to `unit_mw`."""

    def __init__(self, blocks: Mapping[int, Candidate], sizes: list[int]) -> None:
        first = next(iter(blocks.values()))
        self.members, self._sizes, self.units = list(blocks), sizes, sum(sizes)
        self.kinds = Counter(sizes)
        """How many blocks there are of each size, in units."""
        self.unit_mw, self.unit_min = first.mw / sizes[0], first.min_mw / sizes[0]
        self.item = first._replace(mw=self.unit_mw * self.units, start=sum(each.start for each in blocks.values()))

    @property
    @cached
    def _sums(self) -> list[int]:
        """Bit k of entry n is set if some of the first n blocks come to k units."""
        sums = [1]
        for size in self._sizes:
            sums.append(sums[-1] | sums[-1] << size)
        return sums

    def around(self, units: int) -> tuple[int, int]:
        """The nearest sums of blocks, at most and at least `units`."""
        if self.units == len(self.members):
            return units, units
        below, above = self._sums[-1] & ((2 << units) - 1), self._sums[-1] >> units
        return below.bit_length() - 1, units + (above & -above).bit_length() - 1

    def making(self, units: int) -> list[int]:
        """Blocks that come to `units`, the earlier ones by preference."""
        if self.units == len(self.members):
            return self.members[:units]
        taken = []
        for at in reversed(range(len(self.members))):
            if not self._sums[at] >> units & 1:
                taken.append(self.members[at])
                units -= self._sizes[at]
        return taken


def _summable(group: Mapping[int, Candidate]) -> dict[int, int]:
    """As many of the smallest blocks as leave the table of their sums small, each in their common unit."""
    sizes: dict[int, int] = {}
    unit = whole = 0
    for size, at in sorted((round(block.mw * _PER_MW), at) for at, block in group.items()):
        if size and (len(sizes) + 1) * (whole + size) // gcd(unit, size) <= _MOST_BITS:
            sizes[at], unit, whole = size, gcd(unit, size), whole + size
    return {at: size // unit for at, size in sorted(sizes.items())}


def lots(blocks: Mapping[int, Candidate]) -> Iterator[Lot]:
    """Many tied all-or-nothing blocks make one lot whatever their sizes. Other blocks are gathered if they are alike."""
    tied: dict[object, dict[int, Candidate]] = defaultdict(dict)
    for at, block in blocks.items():
        tied[block.margin, block.terms, block.min_mw == block.mw or (block.mw, block.min_mw)][at] = block
    for group in tied.values():
        together = _summable(group)
        if len(together) >= _FEWEST_UNLIKE:
            yield Lot({at: group.pop(at) for at in together}, list(together.values()))
        alike: dict[float, dict[int, Candidate]] = defaultdict(dict)
        for at, block in group.items():
            alike[block.mw][at] = block
        yield from (Lot(each, [1] * len(each)) for each in alike.values())


def pools(blocks: Mapping[int, Candidate], found: Sequence[Lot]) -> Iterator[tuple[Lot, dict[int, int]]]:
    """Lots that are tied across zones, as one: what is taken of them together must also be a sum of blocks.

    Each comes with the positions of its lots, and how many of its own units make one of theirs.
    """
    tied: dict[float, list[int]] = defaultdict(list)
    for at, lot in enumerate(found):
        if lot.unit_min == lot.unit_mw:
            tied[lot.item.margin].append(at)
    for parts in tied.values():
        group = {member: blocks[member] for at in parts for member in found[at].members}
        sizes = _summable(group) if len(parts) > 1 else {}
        if len(sizes) == len(group) >= _FEWEST_UNLIKE:
            pool = Lot({at: group[at] for at in sizes}, list(sizes.values()))
            yield pool, {at: sum(sizes[member] for member in found[at].members) // found[at].units for at in parts}
