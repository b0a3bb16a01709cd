"""PJM's own bids and offers in the incremental auctions, and the room that the import limits leave."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from capmkt.auction.later import Award, LaterAuctions
from capmkt.auction.model import Offer
from capmkt.core import ZERO, DemandCurve, Figure
from capmkt.pjm.auction import base_auction
from capmkt.pjm.auction.offer_records import Update
from capmkt.pjm.planning import vrr
from capmkt.pjm.records import Area
from capmkt.pjm.run import PjmRun

PJM = "(PJM)"
SEASONS = ("summer", "winter")


def along(curve: DemandCurve, area: str, start: Fraction, end: Fraction) -> Iterator[Offer]:
    """The curve from `start` to `end` MW, as sloped bids or offers in $/MW-day. Manual 18, pp. 38 and 39."""
    for left, right in curve.stretches(start, end):
        yield Offer(PJM, area, right - left, curve.price_at(right), top=curve.price_after(left))


def _target(run: PjmRun, area: str, needed: Fraction, auction: str) -> Fraction:
    return vrr.short_term_target(run, run.areas[area], Figure("", needed), auction).value


class PjmBids:
    """Works out PJM's own bids, keeping its requirements, unmet needs and used imports from one auction to the next.

    `run` is the base auction's, with its prices.
    """

    def __init__(self, run: PjmRun, later_auctions: LaterAuctions) -> None:
        self._later_auctions, self._year = later_auctions, run.year.days
        self._upgrades = {name for name, resource in run.resources.items() if resource.kind == "transmission"}
        curves, self._limits = base_auction.demand(run, root_needed=False)
        requirements = {area: vrr.requirement(run, run.areas[area]) for area in curves}
        self._needed = {area: mw.value for area, mw in requirements.items() if mw}
        self._held_back = {area: _target(run, area, mw, "base") for area, mw in self._needed.items()}
        self._posted: set[str] = set()
        self._unmet: dict[str, Fraction] = defaultdict(Fraction)
        for name in self._upgrades & later_auctions.obligations.keys():
            if (area := run.resources[name].area) in self._limits:
                self._limits[area] += later_auctions.obligations[name].mean(self._year, "", ("auction",)).value
        self._imports: dict[str, dict[str, Fraction]] = {}
        committed = self.committed()
        for area in self._limits:
            wanted = curves[area].mw_at(run.area_figure(area, Area.clearing_price).value)
            used = (curves[area].points[-1].mw if wanted is None else wanted) - committed[area]
            self._imports[area] = dict.fromkeys(SEASONS, used)

    def committed(self) -> dict[str, Fraction]:
        """Mean MW of UCAP in each area. Seasonal MW count where they were matched. Manual 18, p. 148."""
        held = self._later_auctions.held_in_areas(without=self._upgrades)
        return {area: mw.mean(self._year).value for area, mw in held.items()}

    def _requirement(self, run: PjmRun, update: Update) -> Fraction:
        """The last one posted; if none was, the one that follows from this auction's own rule values."""
        area = run.areas[update.area]
        if update.requirement_mw is not None:
            self._posted.add(update.area)
            return update.requirement_mw
        if update.area in self._posted:
            return self._needed[update.area]
        return (vrr.requirement(run, area) or area.figure(Area.requirement_mw)).value

    def _change(self, run: PjmRun, update: Update, committed: Fraction) -> tuple[Fraction, DemandCurve]:
        """What PJM seeks in an area (negative releases), and the updated curve on which it prices that."""
        auction, name, area = update.auction, update.area, run.areas[update.area]
        before = self._needed[name] if name in self._needed else area.figure(Area.requirement_mw).value
        needed = self._needed[name] = self._requirement(run, update)
        curve = vrr.with_prd(run, area, vrr.curve_before_prd(run, area, Figure("", needed), auction))
        threshold = min(run.rules.update_threshold["mw"].value, run.rules.update_threshold["share"].value * before)
        change = needed - before if auction == "third" or abs(needed - before) > threshold else ZERO
        held_back, target = self._held_back.get(name, ZERO), _target(run, name, needed, auction)
        sought = change + held_back - target + self._unmet[name]
        if before - held_back - committed > threshold:
            sought = max(sought, curve.points[-1].mw - committed)
        self._held_back[name] = target
        return sought, curve

    def own_bids(self, run: PjmRun, auction: str) -> tuple[list[Offer], list[Offer]]:
        """PJM's offers and bids in MW and $/MW-day, under the rule values of `run`. Manual 18, pp. 38 and 39.

        What it seeks in an area counts towards what it seeks in those that hold it.
        """
        updates = {row.area: row for row in run.case.rows(Update) if row.auction == auction}
        committed, sells, buys = self.committed() if updates else {}, list[Offer](), list[Offer]()
        below: dict[str, Fraction] = defaultdict(Fraction)
        for area in run.tree.upward:
            sought = ZERO
            update = updates.get(area)
            if update and update.cetl_mw is not None:
                self._limits[area] = update.cetl_mw
            if update and update.conditional_mw is not None:
                price = run.rules.conditional_bid_multiple * run.area_figure(area, Area.net_cone)
                buys.append(Offer(PJM, area, update.conditional_mw, price.value))
            elif update:
                level = committed[area] + self._limits.get(area, ZERO)
                whole, curve = self._change(run, update, level)
                sought, level = whole - below[area], level + below[area]
                buys += along(curve, area, level, min(level + sought, curve.points[-1].mw))
                sells += along(curve, area, level + sought, level)
                self._unmet[area] = whole
            if parent := run.tree.parent[area]:
                below[parent] += below[area] + sought
        return sells, buys

    def import_room(self, run: PjmRun, auction: str, season: str) -> dict[str, Fraction]:
        """The MW that each area may still import, in a season or all year. Manual 18, pp. 39 and 154."""
        room = {
            area: max(ZERO, self._limits[area] - (used[season] if season in used else max(used.values())))
            for area, used in self._imports.items()
        }
        return room | {row.area: ZERO for row in run.case.rows(Update) if row.auction == auction == "conditional"}

    def record(self, run: PjmRun, auction: str, awards: Sequence[Award]) -> None:
        """Count the awards' MW against the import limits, and against what PJM sought. Manual 18, p. 38."""
        for award in awards:
            for area in run.tree.path[award.area]:
                for season in self._imports.get(area, ()):
                    if award.period.season in (None, season):
                        self._imports[area][season] -= award.signed_mw
                if award.offer.name == PJM and area in self._unmet and auction != "conditional":
                    self._unmet[area] += award.signed_mw
