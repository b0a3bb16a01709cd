"""The ledger to which the rules post the lines of a statement."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import TypeAlias

import numpy as np

from capmkt.core.clock import Days, DeliveryYear, Month
from capmkt.core.coded import Coded, chained, coded, of_integers
from capmkt.core.daily import Daily
from capmkt.core.figure import Abridged, Figure, total
from capmkt.core.figures import Figures
from capmkt.core.numbers import ONE, Ratio, dollars, exact_sum, scaled, split_whole
from capmkt.core.vector import Vector, integers
from capmkt.model.items import ITEMS, Item, declared
from capmkt.model.lines import Account as Account
from capmkt.model.lines import Line as Line
from capmkt.model.lines import Lines, Workings, as_lines
from capmkt.model.postings import Accounts, Batch, Postings
from capmkt.model.records import Resource
from capmkt.model.result import Table

ALL_LOAD: Account = ("(all load)", "")


def account(resource: Resource) -> Account:
    return resource.owner, resource.resource


ByDay: TypeAlias = Callable[[], Mapping[date, Fraction]]
"""The proportions in which the days gave rise to an amount. It is called only if daily lines are asked for."""
_Spread: TypeAlias = tuple[Account, Fraction, Mapping[date, Fraction]]
"""An amount, and those proportions."""


def _times_days(per_day: Daily, day: date, length: int, sign: int) -> list[Figure]:
    amount = per_day.on(day) * Figure("days", length, "days")
    return [amount if sign > 0 else -amount]


def _share_of(pool: Figure, weight: Figure, whole: Figure, part: Fraction, currency: str) -> Figure:
    exact = pool * weight / whole
    odd = Figure("rounding by largest remainder", part - exact.value, currency)
    return exact + odd if odd.value else exact


class _Posted(dict[tuple[Month, Item], Postings]):
    """The lines of each month and item. An item that is not declared can be neither posted nor read."""

    def __init__(self, accounts: Accounts) -> None:
        self._accounts = accounts

    def __missing__(self, key: tuple[Month, Item]) -> Postings:
        declared(key[1])
        return self.setdefault(key, Postings(self._accounts))


class Ledger:
    """Holds each line's exact figure, and its cents. Where lines are many and alike, their working waits to be asked for.

    It covers `days`: the whole year, or the year so far. A rule posts nothing for a later day, and asks no data of it.
    """

    def __init__(self, currency: str, days: Days) -> None:
        self.currency, self.days = currency, days
        self.months = tuple(month for month in DeliveryYear.of(days.first).months if month.days.first <= days.last)
        self.accounts = Accounts()
        self._posted: dict[tuple[Month, Item], Postings] = _Posted(self.accounts)
        self._lengths: dict[int, list[Month]] = defaultdict(list)
        """The months, by how many of their days the statement covers."""
        for month in self.months:
            self._lengths[self.days_of(month).length].append(month)
        self._by_day: list[tuple[Item, Callable[[], Iterable[_Spread]]]] = []
        self._accrued: list[tuple[Account, Item, Daily, int]] = []
        self.towards_stop_loss: dict[Month, Vector] = {}
        """Each resource's net amount that a stop-loss tests, in a market where that is not a whole line."""
        self.details: dict[str, Table] = {}
        """Workings that are worth a table of their own, by JSON key."""
        self.headlines: list[str] = []
        """The keys of those that the summary shows."""

    def days_of(self, month: Month) -> Days:
        """Those of a month's days that the statement covers."""
        return month.days.within(self.days)

    def credit(
        self, month: Month, to: Account, item: Item, amount: Figure, rule: object, by_day: ByDay | None = None
    ) -> None:
        """Without `by_day`, the amount belongs to the month as a whole."""
        if by_day:
            self._by_day.append((item, lambda: [(to, amount.value, by_day())]))
        self._posted[month, item].add(to, amount.named(item, self.currency, rule), scaled(amount.value, 2))

    def credit_each(
        self, months: Sequence[Month], to: Account, item: Item, amount: Figure, rule: object, by_day: bool
    ) -> None:
        """The same amount in each of these months. With `by_day`, it arises evenly on a month's days."""
        if by_day:
            self._by_day.append((item, lambda: ((to, amount.value, self.evenly(month)) for month in months)))
        line, cents = amount.named(item, self.currency, rule), scaled(amount.value, 2)
        for month in months:
            self._posted[month, item].add(to, line, cents)

    def evenly(self, month: Month) -> dict[date, Fraction]:
        """The proportions of an amount that arises alike on each day of a month."""
        return dict.fromkeys(self.days_of(month).each(), ONE)

    def credit_all(
        self,
        months: Sequence[Month],
        accounts: Coded[Account],
        item: Item,
        amounts: Figures,
        rule: object,
        by_day: Callable[[Month, int], Mapping[date, Fraction]] | None = None,
    ) -> None:
        """As `credit`, to many accounts and in each of these months. `by_day` takes a position among the accounts."""
        if not len(amounts):
            return
        if by_day:
            each = range(len(amounts))
            self._by_day.append(
                (item, lambda: ((accounts[at], amounts.values[at], by_day(m, at)) for at in each for m in months))
            )
        batch = Batch(self.accounts.of_coded(accounts), item, amounts, self.currency, rule)
        for month in months:
            self._posted[month, item].add_batch(batch)

    def credit_all_daily(self, accounts: Coded[Account], item: Item, per_day: Figures, rule: object) -> None:
        """As `credit_daily`, for amounts that are the same on every day."""
        for length, months in self._lengths.items():
            amounts = per_day * Figure("days", length, "days")
            self.credit_all(months, accounts, item, amounts, rule, lambda month, _: self.evenly(month))

    def charge(
        self, month: Month, to: Account, item: Item, amount: Figure, rule: object, by_day: ByDay | None = None
    ) -> None:
        self.credit(month, to, item, -amount, rule, by_day)

    def credit_daily(self, to: Account, item: Item, per_day: Daily, rule: object) -> None:
        """Post an amount for each day, as one line for each month in which there is any."""
        self._post_daily(to, item, per_day, rule, 1)

    def charge_daily(self, to: Account, item: Item, per_day: Daily, rule: object) -> None:
        self._post_daily(to, item, per_day, rule, -1)

    def _post_daily(self, to: Account, item: Item, per_day: Daily, rule: object, sign: int) -> None:
        self._accrued.append((to, item, per_day, sign))
        if (steady := per_day.constant) is None:
            name, post = ("credit", self.credit) if sign > 0 else ("charge", self.charge)
            for month, amount in per_day.by_month(self.months, self.days.last, name, self.currency):
                post(month, to, item, amount, rule)
        elif steady[0]:
            self._post_steady(to, item, per_day, rule, sign, steady)

    def _post_steady(self, to: Account, item: Item, per_day: Daily, rule: object, sign: int, amount: Ratio) -> None:
        """Months of one length share one figure."""
        for length, months in self._lengths.items():
            value = Fraction(sign * length * amount[0], amount[1])
            working = partial(_times_days, per_day, self.days.first, length, sign)
            line, cents = Figure(item, value, self.currency, rule, "is", working), scaled(value, 2)
            for month in months:
                self._posted[month, item].add(to, line, cents)

    def by_day(self, items: Collection[Item] = ITEMS) -> dict[tuple[Account, Item], dict[date, Fraction]]:
        """The exact amounts of these items that belong to single days."""
        found: dict[tuple[Account, Item], dict[date, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        for to, item, per_day, sign in self._accrued:
            for days in per_day.spans(self.days) if item in items else ():
                for day in days.each() if (amount := sign * per_day.value_on(days.first)) else ():
                    found[to, item][day] += amount
        for item, spreads in self._by_day:
            for to, amount, weights in spreads() if item in items else ():
                if whole := exact_sum(weights.values()):
                    so_far, part = found[to, item], amount / whole
                    for day, weight in weights.items():
                        own = part if weight is ONE else part * weight
                        so_far[day] = so_far[day] + own if day in so_far else own
        return found

    def figures(self, month: Month, item: Item) -> Postings:
        """A month's lines of one item, before they are rounded."""
        return self._posted[month, item]

    def cents(self, month: Month, item: Item) -> Mapping[Account, int]:
        """A month's lines of one item, as billed."""
        return self._posted[month, item].billed()

    def amounts(self, month: Month, item: Item) -> dict[Account, Fraction]:
        return {to: Fraction(cents, 100) for to, cents in self.cents(month, item).items()}

    def amounts_of(self, month: Month, item: Item, accounts: Coded[Account]) -> Vector:
        """As `amounts`, for each of these accounts."""
        wanted, posted = self.accounts.of_coded(accounts), self._posted[month, item]
        numbers = posted.numbers()
        return Vector(posted.cents(), 100).summed_by(numbers, len(self.accounts.listed)).take(wanted)

    def billed(self, to: Account, item: Item) -> Fraction:
        """What has been posted to one account so far in the year."""
        return Fraction(sum(self._posted[month, item].cents_of(to) for month in self.months), 100)

    def charged_so_far(self, name: str, to: Account, item: Item) -> Figure:
        """As `billed`, for a rule's working: the charges of one account so far in the year, as a positive amount."""
        figures = [posted[to] for month in self.months if to in (posted := self._posted[month, item])]
        shown = Figure(name, -self.billed(to, item), self.currency)
        return Abridged(shown, lambda: -total(figure.rounded(2) for figure in figures))

    def pool(self, name: str, month: Month, items: Iterable[Item], among: set[Account] | None = None) -> Figure:
        """The net of the lines posted so far, as billed: positive if they paid out."""
        parts = []
        for item in items:
            posted = self._posted[month, item]
            cents = posted.cents() if among is None else integers([posted.cents_of(to) for to in among if to in posted])
            if len(cents):
                parts.append(
                    Figure(f"{item} lines", Vector(cents, 100).sum(), self.currency, f"this statement, {month}")
                )
        return total(parts).named(name, self.currency)

    def share(
        self,
        month: Month,
        item: Item,
        pool: Figure,
        weights: Mapping[Account, Figure],
        rule: object,
        by_day: Callable[[Account], Mapping[date, Fraction]] | None = None,
    ) -> None:
        """Credit `pool` by weight, so that the lines add up to it to the cent."""
        if pool.value:
            self.share_all(month, coded(list(weights)), item, pool, Figures.of(weights.values()), rule, by_day)

    def share_all(
        self,
        month: Month,
        accounts: Coded[Account],
        item: Item,
        pool: Figure,
        weights: Figures,
        rule: object,
        by_day: Callable[[Account], Mapping[date, Fraction]] | None = None,
    ) -> None:
        """As `share`, for weights that are held by column."""
        if not pool.value:
            return
        whole = Figure("sum of all shares", weights.values.sum(), weights[0].unit)
        cents = split_whole(scaled(pool.value, 2), weights.values.numerators.tolist(), accounts.__getitem__)
        parts = Vector(integers(cents), 100)
        amounts = Figures(parts, lambda at: _share_of(pool, weights[at], whole, parts[at], self.currency))
        self.credit_all([month], accounts, item, amounts, rule, by_day and (lambda _, at: by_day(accounts[at])))

    def lines(self) -> Lines:
        """By month, party, resource and item."""
        keys = sorted(key for key, posted in self._posted.items() if posted)
        if not (found := [self._posted[key] for key in keys]):
            return as_lines([])
        which = np.repeat(np.arange(len(keys), dtype=np.int32), sizes := list(map(len, found)))
        months, items = coded([str(month) for month, _ in keys]), coded([item for _, item in keys])
        numbers = np.concatenate([posted.numbers() for posted in found])
        ranks = self.accounts.ranks()
        places = np.array([ITEMS.index(item) for _, item in keys]) + months.codes * np.int64(len(ranks) * len(ITEMS))
        order = np.argsort(places[which] + ranks[numbers] * len(ITEMS), kind="stable")
        cents = np.concatenate([posted.cents() for posted in found])[order]
        starts, workings = list(accumulate(sizes, initial=0)), [posted.workings() for posted in found]
        return Lines(
            months.take(which[order]),
            Coded(self.accounts.listed, numbers).take(order),
            items.take(which[order]),
            of_integers(cents).mapped(dollars),
            Vector(cents, 100),
            chained([posted.rules() for posted in found]).mapped(str).take(order),
            Workings(lambda at: workings[which[at]](at - starts[which[at]]), order),
            Coded([""], np.zeros(len(order), dtype=np.int32)),
        )
