"""One month's lines of one item: those that were posted singly, and those that were posted for many resources at once."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import chain

import numpy as np

from capmkt.core.coded import Coded, by_identity
from capmkt.core.figure import Figure
from capmkt.core.figures import Figures
from capmkt.core.numbers import scaled
from capmkt.core.vector import Array, Vector, integers
from capmkt.model.items import Item
from capmkt.model.lines import Account


class Accounts:
    """Gives each account a number."""

    def __init__(self) -> None:
        self._numbers: dict[Account, int] = {}
        self._known: dict[int, tuple[list[Account], Array]] = {}
        self._listed: list[Account] = []
        self._ranks: Array = np.zeros(0, dtype=np.int64)

    def numbers(self, accounts: list[Account]) -> Array:
        known = self._numbers
        return np.fromiter([known.setdefault(to, len(known)) for to in accounts], np.int64, len(accounts))

    def of_coded(self, accounts: Coded[Account]) -> Array:
        """A market's list is looked through once, however many items are posted to it."""
        if (key := id(accounts.distinct)) not in self._known:
            self._known[key] = accounts.distinct, self.numbers(accounts.distinct)
        return np.asarray(self._known[key][1][accounts.codes])

    def number(self, to: Account) -> int:
        """It is -1 for one that has none."""
        return self._numbers.get(to, -1)

    @property
    def listed(self) -> list[Account]:
        """By number."""
        if len(self._listed) < len(self._numbers):
            self._listed = list(self._numbers)
        return self._listed

    def ranks(self) -> Array:
        """By number, each one's place in the order of party and resource."""
        if len(self._ranks) < len(listed := self.listed):
            self._ranks = np.argsort(sorted(range(len(listed)), key=listed.__getitem__))
        return self._ranks


class Batch:
    """An amount for each of many accounts, under one rule. Months that have the same amounts share one."""

    def __init__(self, numbers: Array, item: Item, amounts: Figures, currency: str, rule: object) -> None:
        self.numbers, self.item, self.amounts, self.currency, self.rule = numbers, item, amounts, currency, rule
        self.cents = amounts.values.scaled(2)
        self._lines: dict[int, Figure] = {}

    def line(self, at: int) -> Figure:
        if at not in self._lines:
            amounts = self.amounts
            self._lines[at] = Figure(
                self.item, amounts.values[at], self.currency, self.rule, "is", lambda: [amounts[at]]
            )
        return self._lines[at]

    @cached_property
    def position(self) -> dict[int, int]:
        """By the account's number."""
        return dict(zip(self.numbers.tolist(), range(len(self.numbers)), strict=True))

    def plus(self, other: "Batch") -> "Batch":
        """An account that is in both has the sum."""
        numbers, places = np.unique(np.concatenate([self.numbers, other.numbers]), return_inverse=True)
        values = Vector.joined([self.amounts.values, other.amounts.values]).summed_by(places, len(numbers))

        def working(at: int) -> Figure:
            number = int(numbers[at])
            first, *more = (each.amounts[each.position[number]] for each in (self, other) if number in each.position)
            return first.plus_term(*more) if more else first

        return Batch(numbers, self.item, Figures(values, working), self.currency, self.rule)


class Postings(Mapping[Account, Figure]):
    """Each account's line, before it is rounded. One that gets a single amount on top of its batch's leaves the batch."""

    def __init__(self, accounts: Accounts) -> None:
        self._accounts = accounts
        self._figures: dict[Account, Figure] = {}
        self._cents: dict[Account, int] = {}
        self._batch: Batch | None = None
        self._left: set[int] = set()
        """The numbers of those that have left the batch."""

    def _in_batch(self, to: Account) -> int | None:
        number = self._accounts.number(to)
        if self._batch is None or number < 0 or number in self._left:
            return None
        return self._batch.position.get(number)

    def add(self, to: Account, line: Figure, cents: int) -> None:
        if (before := self.get(to) if self._batch else self._figures.get(to)) is not None:
            line = before.parts[0].plus_term(line.parts[0]).named(line.name, line.unit, before.source)
            cents = scaled(line.value, 2)
            if to not in self._figures:
                self._left.add(self._accounts.number(to))
        self._figures[to], self._cents[to] = line, cents

    def add_batch(self, batch: Batch) -> None:
        listed, before = self._accounts.listed, self._batch
        joins = before is None or before.rule is batch.rule
        single = {self._accounts.number(to) for to in self._figures} if joins else set(batch.position)
        for at in np.flatnonzero(np.isin(batch.numbers, list(single))).tolist() if single else ():
            self.add(listed[number := int(batch.numbers[at])], batch.line(at), int(batch.cents[at]))
            self._left.add(number)
        if joins:
            self._batch = before.plus(batch) if before else batch

    def _kept(self) -> Array:
        """The positions in the batch that still count."""
        if self._batch is None:
            return np.zeros(0, dtype=np.int64)
        numbers = self._batch.numbers
        return np.flatnonzero(~np.isin(numbers, list(self._left))) if self._left else np.arange(len(numbers))

    def __getitem__(self, to: Account) -> Figure:
        if self._batch and (at := self._in_batch(to)) is not None:
            return self._batch.line(at)
        return self._figures[to]

    def __contains__(self, to: object) -> bool:
        return to in self._figures or (isinstance(to, tuple) and self._in_batch(to) is not None)

    def __iter__(self) -> Iterator[Account]:
        many = self._batch.numbers[self._kept()].tolist() if self._batch else []
        return chain(map(self._accounts.listed.__getitem__, many), self._figures)

    def __len__(self) -> int:
        return len(self._figures) + (len(self._kept()) if self._batch else 0)

    def numbers(self) -> Array:
        """Each line's account. This and the other columns are in the order in which it iterates."""
        own = self._accounts.numbers(list(self._figures))
        return np.concatenate([self._batch.numbers[self._kept()], own]) if self._batch else own

    def cents(self) -> Array:
        own = integers(list(self._cents.values()))
        return np.concatenate([self._batch.cents[self._kept()], own]) if self._batch else own

    def rules(self) -> Coded[object]:
        own = by_identity([figure.source for figure in self._figures.values()])
        if self._batch is None:
            return own
        return Coded([self._batch.rule, *own.distinct], np.concatenate([0 * self._kept(), own.codes + 1]))

    def workings(self) -> Callable[[int], Figure]:
        """Gives the figure of a line by its position."""
        batch, kept, own = self._batch, self._kept(), list(self._figures.values())
        return lambda at: batch.line(int(kept[at])) if batch and at < len(kept) else own[at - len(kept)]

    def billed(self) -> Mapping[Account, int]:
        """In cents."""
        return dict(zip(self, self.cents().tolist(), strict=True)) if self._batch else self._cents

    def cents_of(self, to: Account) -> int:
        if self._batch and (at := self._in_batch(to)) is not None:
            return int(self._batch.cents[at])
        return self._cents.get(to, 0)
