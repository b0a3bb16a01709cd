"""Checks on how much is offered, shed and held, in every auction and on every day."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from capmkt.core.cache import cached
from capmkt.core.clock import Days
from capmkt.core.daily import Daily
from capmkt.core.errors import InputError, MissingInputError
from capmkt.core.figure import Figure, value_if_known
from capmkt.core.numbers import ZERO
from capmkt.isone.auction.offer_records import Bid, Offer
from capmkt.isone.planning.qualification import qualified
from capmkt.isone.records import Resource
from capmkt.isone.run import FORWARD, IsoneRun
from capmkt.model.findings import Checks, Finding, at_least, at_most, daily_at_most, each_resource
from capmkt.model.obligation import Holding
from capmkt.model.rule import Vintage

checks = Checks[IsoneRun]()
_VINTAGES: dict[str, Vintage] = {"forward": "base", "first": "first", "second": "second", "third": "third"}
_STAGES = (*_VINTAGES, "monthly", "delivery")
_NO_RESULTS = "what it cleared in the forward auction decides this, so it needs the table 'commitments'"


class Position(NamedTuple):
    """A resource at one auction, or in delivery, with the MW that it offers to take on and bids to shed."""

    run: IsoneRun
    resource: Resource
    stage: str
    where: str
    days: Days
    sells: Figure
    buys: Figure

    def daily(self, mw: Figure) -> Daily:
        """MW on the days that the auction is for."""
        return self.run.steady(mw).only([self.days])

    def held(self) -> Daily:
        """The MW of obligation that it holds on those days when the auction opens."""
        obligation, rank = self.run.obligations.get(self.resource.resource), _STAGES.index(self.stage)
        earlier = [each for each in (obligation.holdings if obligation else []) if _rank(each) < rank]
        parts = [(each.days, each.mw.value.as_integer_ratio()) for each in earlier]
        mw = Daily.summed(self.run.year.days, parts, lambda day: Figure("obligation", mw.value_on(day), "MW"))
        return mw.only([self.days])


def _rank(held: Holding) -> int:
    """A commitment that names no auction that we know follows the forward one, and so is held in all the others."""
    named = "" if held.source in FORWARD else (held.terms.auction or "").casefold()
    named = "monthly" if re.fullmatch(r"\d{4}-\d\d", named) else named
    return next((at for at, stage in enumerate(_STAGES[:-1]) if named.startswith(stage)), 0)


@cached
def _positions(run: IsoneRun, name: str) -> list[Position]:
    resource, year, none = run.resources[name], run.year.days, Figure("", 0)
    found = []
    if offers := run.by_resource(Offer).get(name):
        offered = Figure("", sum((row.size for row in offers), ZERO))
        found.append(Position(run.at("base"), resource, "forward", "the forward auction", year, offered, none))
    bids = run.by_resource(Bid).get(name, [])
    for auction, month in sorted({(r.auction, r.month) for r in bids}, key=lambda k: (_STAGES.index(k[0]), k[1] or ())):
        rows = [row for row in bids if (row.auction, row.month) == (auction, month)]
        if month and month not in run.year.months:
            raise InputError(rows[0].place.says(f"{month} is not a month of {run.year}", "month"))
        sells, buys = (Figure("", sum((r.mw for r in rows if r.side == side), ZERO)) for side in ("sell", "buy"))
        where, days = f"the {month or auction} reconfiguration auction", month.days if month else year
        found.append(Position(run.at(_VINTAGES.get(auction, "final")), resource, auction, where, days, sells, buys))
    if name in run.obligations:
        found.append(Position(run.at("final"), resource, "delivery", "its obligations", year, none, none))
    return found


def positions(run: IsoneRun, resource: Resource) -> Sequence[Position]:
    """The resource in each auction in which it takes part, and in delivery (Benedettini 2013, section 5.2)."""
    return _positions(run, resource.resource)


def each_position(run: IsoneRun) -> Iterable[tuple[str, Position]]:
    """Every resource at every stage (Benedettini 2013, section 5.2)."""
    return [(name, each) for name, resource in run.resources.items() for each in positions(run, resource)]


def first_day(run: IsoneRun, resource: Resource) -> date:
    """The first day for which it offers or holds MW; 1 June if there is none (Benedettini 2013, section 3.3)."""
    taken = (at.daily(at.sells) + at.held() for at in positions(run, resource))
    return min((days.first for mw in taken for days in mw.stretches()), default=run.year.days.first)


def capability(at: Position) -> Daily:
    """Qualified MW on each day: the winter's from October to May, where it is known (Benedettini 2013, section 3.3).

    An intermittent resource takes on a year's obligation by its summer figure, so its winter one binds monthly offers only.
    """
    run, resource = at.run, at.resource
    summer = run.steady(qualified(run, resource))
    if (winter := value_if_known(lambda: qualified(run, resource, "winter"))) is None:
        return summer
    in_summer = run.steady(Figure("", 1)).only([Days(run.year.days.first, date(run.year.first, 9, 30))])
    seasonal = summer.where(in_summer, winter)
    return seasonal.at_least(summer) if resource.kind == "intermittent" and at.stage != "monthly" else seasonal


def _forward_offer(run: IsoneRun, resource: Resource) -> Figure:
    return next((at.sells for at in positions(run, resource) if at.stage == "forward"), Figure("", 0))


@checks.on(each_resource, "resources")
def minimum_size(run: IsoneRun, resource: Resource) -> Finding:
    """A resource is at least 0.1 MW (Benedettini 2013, section 3.3)."""
    taken = max(((at.daily(at.sells) + at.held()).largest().value for at in positions(run, resource)), default=ZERO)
    known = value_if_known(lambda: qualified(run, resource)) is not None
    size = qualified(run, resource) if known or not taken else Figure("what it offers or holds", taken, "MW")
    return at_least(size, run.rules.minimum_size_mw, "aggregate it to {limit} MW or more")


@checks.on(each_position, ("offers", "bids", "commitments"))
def qualified_capacity(run: IsoneRun, at: Position) -> Finding | None:
    """On no day do its obligation and offer together pass its qualified MW (Benedettini 2013, section 3.3)."""
    if not (mw := at.daily(at.sells) + at.held()).any() or (at.stage != "delivery" and not at.sells.value):
        return None
    limit = capability(at)
    held = "its obligation" if at.stage == "delivery" else "what it offers and holds"
    names, rule = (held, "qualified capacity"), at.run.rules.qualified_capacity
    finding = daily_at_most(mw, limit, names, "offer or hold {gap} MW less", rule)
    if finding.status == "pass" and at.stage != "forward" and not run.obligations:
        entered_whole = at.resource.status == "existing" and "offers" in run.case.tables
        if entered_whole or (mw + at.daily(_forward_offer(run, at.resource)) - limit).stretches():
            raise MissingInputError(_NO_RESULTS)
        run.note(
            "The case has no commitments, so a reconfiguration offer is held against the whole qualified capacity."
        )
    return finding


@checks.on(each_position, "bids")
def shed_obligation(run: IsoneRun, at: Position) -> Finding | None:
    """A demand bid sheds no more MW than the resource holds on each of its days (Benedettini 2013, section 5.2)."""
    if not at.buys.value:
        return None
    if not run.obligations:
        raise MissingInputError(_NO_RESULTS)
    held = at.held().least(at.days).rounded(6).named("the least that it holds", "MW")
    return at_most(at.buys.named("its demand bid", "MW"), held, "bid {gap} MW less", at.run.rules.shed_obligation)
