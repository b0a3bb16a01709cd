"""Bonus credits: what each interval collected, shared among those who did more than was expected."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from fractions import Fraction
from functools import partial
from itertools import groupby

import numpy as np

from capmkt.core.clock import Month
from capmkt.core.coded import chained, coded
from capmkt.core.daily import Daily
from capmkt.core.figure import Figure, long_total, total
from capmkt.core.figures import Figures
from capmkt.core.long_sum import weighted_sum
from capmkt.core.numbers import ZERO
from capmkt.core.vector import Vector
from capmkt.model.events import hours_of
from capmkt.model.ledger import Account, Ledger
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement import transactions
from capmkt.pjm.settlement.performance import netting, terms, working
from capmkt.pjm.settlement.performance.emergencies import Emergencies, Interval

_RATE_PLACES = 12
Rated = list[tuple[Interval, Figure]]


def bonus_rate(run: PjmRun, interval: Interval, collected: Fraction) -> Figure | None:
    """In $/MWh: what the interval collected over all its bonus MWh, or as published. Manual 18, p. 187.

    It is None if nobody earned a bonus, or if the rate cannot be known.
    """
    if not interval.bonus.any() and not any(interval.other_bonus.values()):
        return None
    if run.whole_market:
        mwh = (interval.bonus.sum() + sum(interval.other_bonus.values())) * hours_of(interval.period).value
        rate = Figure("charges collected", collected, "$") / Figure("bonus of all who earned one", mwh, "MWh")
        return rate.rounded(_RATE_PLACES).named("bonus rate", "$/MWh")
    if interval.row.bonus_rate is None:
        run.note(
            "Bonus credits are left out where an event has no bonus_rate: it depends on the whole market.", "left_out"
        )
        return None
    return interval.row.figure("bonus_rate", "bonus rate")


class Earnings:
    """What each account earned in one month at the intervals' rates, in all and by day."""

    def __init__(self, found: Emergencies, rated: Rated) -> None:
        self._found, self._by_day = found, dict[date, Vector]()
        self._rated = {day: list(own) for day, own in groupby(rated, key=lambda each: each[0].day)}
        whole = Vector.zeros(len(found.payer))
        for day, own in self._rated.items():
            paid = ((each.bonus, rate.value * hours_of(each.period).value) for each, rate in own)
            self._by_day[day] = netting.gathered(weighted_sum(paid, len(found.payer)), found.payer)
            whole += self._by_day[day]
        self._parts: dict[Account, dict[date, list[Figure]]] = defaultdict(lambda: defaultdict(list))
        book, earning = found.fleet.book, whole.numerators != 0
        for at, resource in book.each(earning & book.named(transactions.sold(found.run))):
            if sold := transactions.bonus_shares(found.run, resource):
                self._share_with_buyers(at, sold)
                earning[at] = False
        for each, rate in rated:
            for to, mw in each.other_bonus.items():
                amount = Figure("bonus", mw, "MW", each.row.place) * rate * hours_of(each.period)
                self._parts[to][each.day].append(amount.named(f"bonus for {each.period}", "$"))
        sums = {to: total(part for parts in days.values() for part in parts) for to, days in self._parts.items()}
        others = {to: amount.named("bonus earned", "$") for to, amount in sums.items() if amount.value}
        earners = np.flatnonzero(earning)
        plain = Figures(whole, lambda at: self._earned(at, whole[at])).take(earners)
        self.accounts = book.accounts(earners)
        if others:
            self.accounts = chained([self.accounts, coded(list(others))])
        self.amounts = plain.followed_by(Figures.of(others.values()))

    def _worked(self, at: int, days: list[date]) -> Iterator[Figure]:
        for own in np.flatnonzero(self._found.payer == at).tolist():
            yield from working.amounts(self._found, own, "bonus", (each for day in days for each in self._rated[day]))

    def _earned(self, at: int, amount: Fraction) -> Figure:
        return long_total(amount, partial(self._worked, at, list(self._rated))).named("bonus earned", "$")

    def _share_with_buyers(self, at: int, sold: dict[str, Daily]) -> None:
        resource = self._found.fleet.resources[at]
        for day, vector in self._by_day.items():
            earned = long_total(vector[at], partial(self._worked, at, [day])).named(f"bonus on {day}", "$")
            shares = {buyer: share.on(day) for buyer, share in sold.items()}
            for party, share in (*shares.items(), (resource.owner, 1 - total(shares.values()))):
                if transactions.is_settled_here(self._found.run, party):
                    self._parts[party, resource.resource][day].append(earned * share)

    def by_day(self, to: Account) -> Mapping[date, Fraction]:
        """An account's bonus on each day, in $. Manual 18, p. 187."""
        if to not in self._parts:
            return {day: vector[self._found.fleet.position[to[1]]] for day, vector in self._by_day.items()}
        return {day: total(parts).value for day, parts in self._parts[to].items()}


def post(found: Emergencies, ledger: Ledger, month: Month, collected: list[tuple[Interval, Fraction]]) -> None:
    """Credit a month's bonuses in $. In market scope they add up to what was charged for them. Manual 18, p. 187."""
    run, rated, shared = found.run, [], ZERO
    for interval, amount in collected:
        if rate := bonus_rate(run, interval, amount):
            rated.append((interval, rate))
            shared += amount
    earnings = Earnings(found, rated)
    if not len(earnings.amounts):
        return
    accounts, rule = earnings.accounts, run.rules.bonus_credit
    if not run.whole_market:
        credits = earnings.amounts.scaled_by(partial(terms.after_reduction, run, month))
        ledger.credit_all([month], accounts, "bonus_credit", credits, rule, lambda _, at: earnings.by_day(accounts[at]))
    else:
        pool = -ledger.pool("non-performance charges", month, ["non_performance_charge"])
        if (part := shared / sum(amount for _, amount in collected)) < 1:
            pool = (pool * Figure("share from intervals that had a bonus", part)).rounded(2)
        pool = pool.named("bonus pool", "$")
        ledger.share_all(month, accounts, "bonus_credit", pool, earnings.amounts, rule, earnings.by_day)
