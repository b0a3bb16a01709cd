"""Resources in a fixed order, so that a figure of each makes a vector and a rule is worked once for all that are alike."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from operator import attrgetter, itemgetter
from typing import Generic, TypeVar

import numpy as np

from capmkt.core.clock import Days
from capmkt.core.coded import Coded
from capmkt.core.daily import Daily
from capmkt.core.figure import Figure
from capmkt.core.figures import Figures
from capmkt.core.gathered import Cells
from capmkt.core.vector import Array, Vector
from capmkt.model.level import Obligations
from capmkt.model.lines import Account
from capmkt.model.obligation import Holding, Obligation, Sources
from capmkt.model.records import Resource

Row = TypeVar("Row", bound=Resource)
T = TypeVar("T")


class Book(Generic[Row]):
    def __init__(self, cells: Cells[Row], obligations: Obligations) -> None:
        self.resources, self.obligations, self.cells = (resources := cells.rows), obligations, cells
        self.names: list[str] = list(map(attrgetter("resource"), resources))
        self._at = obligations.level.positions(self.names)
        self.all = np.ones(len(resources), dtype=bool)
        self.held: Array = self._at >= 0
        """Which have commitments."""
        self.level = self._own(obligations.level.is_level)
        """Which hold the same MW all year."""

    def __len__(self) -> int:
        return len(self.names)

    def _own(self, array: Array) -> Array:
        """From the order of the obligations to the book's, with 0 for a resource that has none."""
        return np.asarray(np.append(array, np.zeros(1, array.dtype))[self._at])

    def _vector(self, vector: Vector) -> Vector:
        return Vector(self._own(vector.numerators), vector.denominator)

    @cached_property
    def position(self) -> dict[str, int]:
        return dict(zip(self.names, range(len(self)), strict=True))

    @cached_property
    def _accounts(self) -> list[Account]:
        return list(map(attrgetter("owner", "resource"), self.resources))

    def accounts(self, positions: Array) -> Coded[Account]:
        return Coded(self._accounts, positions)

    def named(self, names: Iterable[str]) -> Array:
        """Which of the resources have one of these names."""
        found = np.zeros(len(self), dtype=bool)
        found[[self.position[name] for name in names if name in self.position]] = True
        return found

    def only(self, marked: Array) -> "Book[Row]":
        return self if marked.all() else Book(Cells([row for _, row in self.each(marked)]), self.obligations)

    def names_of(self, marked: Array) -> list[str]:
        return list(map(self.names.__getitem__, np.flatnonzero(marked).tolist()))

    def each(self, marked: Array) -> Iterator[tuple[int, Row]]:
        return ((at, self.resources[at]) for at in np.flatnonzero(marked).tolist())

    def has(self, sources: Sequence[str]) -> Array:
        """Which have a row of commitments from one of these sources."""
        return self._own(self.obligations.level.has(sources))

    @cached_property
    def mw(self) -> Vector:
        """Each level resource's MW, and 0 for the others."""
        return self._vector(self.obligations.level.mw())

    def by_area(self, own_price: Array) -> tuple[str, Array]:
        """A `by` for a rule that reads the area and, for the committed resources so marked, their own price."""
        return "area", np.where(own_price, self._own(self.obligations.level.terms) * 2 + 1, 0)

    def payments(self, sources: Sources, days: Days) -> tuple[Coded[Account], Figures]:
        """The level resources that are paid anything for these sources, and their MW × price."""
        paid = self._vector(self.obligations.level.payment(sources))
        found = Figures(paid, lambda at: self.obligations[self.names[at]].payment(sources).on(days.first))
        return self.accounts(kept := np.flatnonzero(paid.numerators)), found.take(kept)

    def alike(
        self, work: Callable[[Row], T], among: Array, by: Sequence[str | Array] = (), apart: Array | None = None
    ) -> tuple[Array, Coded[T]]:
        """The positions of those `among` it, and what `work` gives for each.

        It is worked for the first of those that are the same `by` some columns and arrays, and for each that stands
        `apart`, in their order. So `by` must cover all that `work` reads, and all that its notes name, of those that
        do not stand apart.
        """
        chosen = np.flatnonzero(among)
        firsts, codes = self._peers(chosen, by, apart)
        return chosen, Coded([work(self.resources[at]) for at in firsts.tolist()], codes)

    def _peers(self, chosen: Array, by: Sequence[str | Array], apart: Array | None) -> tuple[Array, Array]:
        keys = np.zeros(len(chosen), dtype=np.int64)
        for each in (*by, *([] if apart is None else [np.where(apart, np.arange(len(self)), -1)])):
            own = (self.cells[each].codes if isinstance(each, str) else each)[chosen]
            if (own != own[:1]).any():
                keys = np.unique(keys * len(chosen) + np.unique(own, return_inverse=True)[1], return_inverse=True)[1]
        firsts = np.unique(keys, return_index=True)[1]
        order = np.argsort(firsts)
        return chosen[firsts[order]], np.argsort(order)[keys]

    def marked(
        self, test: Callable[[Row], bool], among: Array, by: Sequence[str | Array] = (), apart: Array | None = None
    ) -> Array:
        """Which of those `among` it pass a test, as `alike` works it."""
        chosen, passed = self.alike(test, among, by, apart)
        found = np.zeros(len(self), dtype=bool)
        found[chosen] = passed.where(bool)
        return found

    def values(
        self, work: Callable[[Row], Fraction], among: Array, by: Sequence[str | Array] = (), apart: Array | None = None
    ) -> Vector:
        """A number for those `among` it, as `alike` works it, and 0 for the rest."""
        chosen, found = self.alike(work, among, by, apart)
        return Vector.of(found.distinct).take(found.codes).summed_by(chosen, len(self))

    def by_mw(
        self, rule: Callable[[Row], Figure], among: Array, by: Sequence[str | Array] = (), apart: Array | None = None
    ) -> Figures:
        """As `values`, for a rule that is in proportion to the MW of a level resource. The others stand apart."""
        alone = ~self.level if apart is None else ~self.level | apart
        sizes = self.mw.where(~alone, 1)

        def for_each_mw(resource: Row) -> Fraction:
            value, at = rule(resource).value, self.position[resource.resource]
            return value if alone[at] else value / sizes[at]

        values = self.values(for_each_mw, among, by, alone) * sizes
        return Figures(values, lambda at: rule(self.resources[at]))

    def holdings(self, by: Sequence[str]) -> Iterator[tuple[Row, Holding]]:
        """Every holding, for sums over a market.

        Those of level resources that are the same `by` some columns come as one for each set of terms, under the first
        resource. The book must be a run's, which has every resource in the order of their names.
        """
        chosen = np.flatnonzero(self.held)
        found = list(self.obligations.level.pooled(self._peers(chosen, by, None)[1]))
        found += [(name, each) for name, own in self.obligations.varying.items() for each in own.holdings]
        return ((self.resources[self.position[name]], each) for name, each in sorted(found, key=itemgetter(0)))

    def mw_held(self, year: Days, sources: Sources = None, among: Array | None = None) -> list[Daily]:
        """The MW of those `among` it, to be added up. The level ones' come as one term, with no working."""
        return self._terms(year, self.obligations.level.mw(sources), lambda each: each.mw(sources), among)

    def paid(self, year: Days, sources: Sources, among: Array | None = None) -> list[Daily]:
        """As `mw_held`, for MW × price."""
        return self._terms(year, self.obligations.level.payment(sources), lambda each: each.payment(sources), among)

    def _terms(self, year: Days, level: Vector, own: Callable[[Obligation], Daily], among: Array | None) -> list[Daily]:
        among = self.held if among is None else self.held & among
        others = (own(self.obligations[name]) for name in self.names_of(among & ~self.level))
        return [Daily.steady(year, self._vector(level).where(among).sum()), *others]
