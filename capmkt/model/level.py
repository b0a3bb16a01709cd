"""The commitments of the resources that hold the same MW all year, as columns.

Most of a market's resources are of this kind. Their sums need no `Obligation`, which is made only for a resource whose
working is asked for, or that a rule takes by itself.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from capmkt.core.clock import DeliveryYear
from capmkt.core.coded import coded, combined, merged
from capmkt.core.gathered import Cells
from capmkt.core.vector import Array, Vector
from capmkt.model.obligation import Holding, Obligation, Sources, days_of, holding, other_terms
from capmkt.model.records import Commitment


class Level:
    """A resource is level if each of its rows takes on MW for the whole year, at a price and with no uplift."""

    def __init__(
        self,
        cells: Cells[Commitment],
        year: DeliveryYear,
        unit: str,
        is_altered: Callable[[Cells[Commitment]], Array] | None,
    ) -> None:
        """`is_altered` marks the rows that the market does not pay as they are written."""
        self._year, self._unit, self._cells = year, unit, cells
        named = merged(cells["resource"])
        self.names = sorted(named.distinct)
        self.position = dict(zip(self.names, range(len(self.names)), strict=True))
        """By name, for every resource that has commitments, level or not."""
        self._owner = self.positions(named.distinct)[named.codes]
        self._mw, self._price = (cells.amounts(column) for column in ("mw", "price"))
        odd = (self._mw.numerators <= 0) | ~cells.given("price") | cells["uplift"].where(bool)
        if is_altered:
            odd |= is_altered(cells)
        if any(cells.given(column).any() for column in ("start", "end", "date")):
            odd |= coded(days_of(cells.rows, year)).where(year.days.__ne__)
        self.is_level = ~self._any(odd)
        self._kept = self.is_level[self._owner]

    def positions(self, names: Sequence[str]) -> Array:
        """With -1 for a resource that has no commitments."""
        if names == self.names:
            return np.arange(len(names))
        return np.fromiter((self.position.get(name, -1) for name in names), np.int64, len(names))

    def _any(self, marked: Array) -> Array:
        return np.bincount(self._owner[marked], minlength=len(self.names)) > 0

    @cached_property
    def _by_owner(self) -> tuple[list[int], list[int]]:
        order = np.argsort(self._owner, kind="stable")
        return order.tolist(), np.searchsorted(self._owner[order], np.arange(len(self.names) + 1)).tolist()

    def rows_of(self, name: str) -> list[Commitment]:
        (order, starts), at = self._by_owner, self.position[name]
        return list(map(self._cells.rows.__getitem__, order[starts[at] : starts[at + 1]]))

    def _from(self, sources: Sources) -> Array:
        return self._cells["source"].where(lambda source: sources is None or source in sources)

    def has(self, sources: Collection[str]) -> Array:
        """For each resource, level or not, whether any of its rows is from these sources."""
        return self._any(self._from(sources))

    def mw(self, sources: Sources = None) -> Vector:
        """Each level resource's MW, and 0 for the others."""
        return self._mw.where(self._kept & self._from(sources)).summed_by(self._owner, len(self.names))

    def payment(self, sources: Sources = None) -> Vector:
        """Each level resource's MW × price, and 0 for the others."""
        paid = (self._mw * self._price).where(self._kept & self._from(sources))
        return paid.summed_by(self._owner, len(self.names))

    @cached_property
    def _row_terms(self) -> Array:
        return combined([self._cells[name] for name in ("price", *other_terms(type(self._cells.rows[0])))])

    @cached_property
    def terms(self) -> Array:
        """A number for each resource, the same for two only if each has one row and they differ in MW alone."""
        found = -1 - np.arange(len(self.names))
        if self.names:
            alone = np.bincount(self._owner)[self._owner] == 1
            found[self._owner[alone]] = self._row_terms[alone]
        return found

    def pooled(self, groups: Array) -> Iterator[tuple[str, Holding]]:
        """The level rows of each group of resources that are on the same terms, as one holding of the first of them."""
        if len(rows := np.flatnonzero(self._kept)):
            rows = rows[np.argsort(self._owner[rows], kind="stable")]
            terms = np.unique(self._row_terms[rows], return_inverse=True)[1]
            keys = groups[self._owner[rows]].astype(np.int64) * len(rows) + terms
            _, firsts, codes = np.unique(keys, return_index=True, return_inverse=True)
            sums = self._mw.take(rows).summed_by(codes, len(firsts))
            for code, at in enumerate(rows[firsts].tolist()):
                row = self._cells.rows[at]
                yield row.resource, holding(row, self._year.days, self._unit, sums[code])


class Obligations(Mapping[str, Obligation]):
    """By resource, in the order of their names. Those that are not level are made at once, and refused if unsound."""

    def __init__(self, level: Level, make: Callable[[str], Obligation]) -> None:
        self.level, self._make = level, make
        self.varying: dict[str, Obligation] = {name: make(name) for name in compress(level.names, ~level.is_level)}
        """Those that are not level."""
        self._made = dict(self.varying)

    def __len__(self) -> int:
        return len(self.level.names)

    def __iter__(self) -> Iterator[str]:
        return iter(self.level.names)

    def __contains__(self, name: object) -> bool:
        return name in self.level.position

    def __getitem__(self, name: str) -> Obligation:
        if name not in self._made:
            self._made[name] = self._make(name)
        return self._made[name]

    def holding(self, *sources: str) -> dict[str, Obligation]:
        """Those that hold MW from any of these sources."""
        found = ((name, self[name]) for name in compress(self.level.names, self.level.has(sources)))
        return {name: each for name, each in found if each.sources.intersection(sources)}
