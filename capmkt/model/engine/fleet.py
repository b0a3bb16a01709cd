"""A market's resources, as the subjects of its rules."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np

from capmkt.core.cache import cached
from capmkt.core.vector import Array
from capmkt.model.engine.subjects import Subjects
from capmkt.model.inputs.records import Resource
from capmkt.model.results.lines import Account

Row = TypeVar("Row", bound=Resource)


def account(resource: Resource) -> Account:
    return resource.owner, resource.resource


class Fleet(Subjects[Row]):
    def __init__(self, rows: Sequence[Row]) -> None:
        super().__init__(rows)
        self.names = [row.resource for row in rows]
        self.index_of = {name: at for at, name in enumerate(self.names)}
        self._accounts = list(map(account, rows))

    def accounts(self, indices: Array) -> list[Account]:
        return list(map(self._accounts.__getitem__, indices.tolist()))

    def names_of(self, among: Array) -> list[str]:
        return [row.resource for _, row in self.marked(among)]

    def named(self, names: Iterable[str]) -> Array:
        """Which of the resources have one of these names."""
        found = np.zeros(len(self), dtype=bool)
        found[[self.index_of[name] for name in names if name in self.index_of]] = True
        return found

    @cached
    def of_kind(self, *kinds: str) -> Array:
        return np.array([row.kind in kinds for row in self.rows], dtype=bool)

    @cached
    def in_areas(self, *areas: str) -> Array:
        """Which lie in one of these areas itself, and not in a smaller one."""
        return np.array([row.area in areas for row in self.rows], dtype=bool)

    def only(self, among: Array) -> "Fleet[Row]":
        return self if among.all() else Fleet([row for _, row in self.marked(among)])
