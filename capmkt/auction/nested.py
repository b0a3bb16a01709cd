"""Nested areas with import limits, cleared leaves first in exact arithmetic.

Each area clears against its own curve, and passes to its parent what it must take and what is left. An area's *cut-off*
is a price and the share that clears of offers at that price; it ends at the higher of its own cut-off and its parent's.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection
from fractions import Fraction
from itertools import accumulate, repeat
from time import monotonic
from typing import NamedTuple

from capmkt.auction import blocks
from capmkt.auction.lots import Candidate
from capmkt.auction.model import Auction, AuctionResult
from capmkt.auction.scaled import ScaledOffers
from capmkt.core.curve import DemandCurve
from capmkt.core.grouping import group_by
from capmkt.core.numbers import ONE, ZERO
from capmkt.core.progress import tracked


class CutOff(NamedTuple):
    price: Fraction
    share: Fraction


class _Stack:
    """Supply that is still open, by price, and the amount that is already taken."""

    def __init__(self, scaled: ScaledOffers) -> None:
        self.scaled = scaled
        self.taken = ZERO
        self.whole: dict[int, int] = defaultdict(int)
        self.started: dict[int, list[tuple[int, Fraction]]] = defaultdict(list)
        """Offers of which a child area has taken a share: their size, and that share."""

    def absorb(self, other: "_Stack") -> None:
        self.taken += other.taken
        for price, mw in other.whole.items():
            self.whole[price] += mw
        for price, groups in other.started.items():
            self.started[price] += groups

    def open_at(self, price: int) -> Fraction | int:
        whole = self.whole.get(price, 0)
        return whole + sum(mw * (1 - share) for mw, share in self.started[price]) if price in self.started else whole

    def clear(self, curve: DemandCurve) -> tuple[CutOff, str]:
        """Take what the curve calls for, at the lowest price that does."""
        per_mw, per_dollar = self.scaled.per_mw, self.scaled.per_dollar
        prices = sorted(self.whole.keys() | self.started.keys() if self.started else self.whole)
        sizes = list(map(self.whole.get, prices, repeat(0)))
        sums = list(accumulate(sizes, initial=0))
        started = {price: self.open_at(price) - self.whole.get(price, 0) for price in self.started}

        def below(steps: int) -> Fraction:
            extra = sum(mw for price, mw in started.items() if steps and price <= prices[steps - 1])
            return (self.taken + sums[steps] + extra) / per_mw

        at = bisect_left(
            range(len(prices)), True, key=lambda n: curve.price_after(below(n + 1)) * per_dollar <= prices[n]
        )
        before, worth = below(at), curve.price_after(below(at))
        marginal = at < len(prices) and worth * per_dollar >= prices[at]
        cutoff, extra = CutOff(worth, ZERO), ZERO
        self.whole = defaultdict(int, zip(prices[at:], sizes[at:], strict=True))
        for cheaper in [price for price in self.started if at and price <= prices[at - 1]]:
            del self.started[cheaper]
        if marginal:
            price = Fraction(prices[at], per_dollar)
            groups = [(self.whole.pop(prices[at], 0), ZERO), *self.started.pop(prices[at], [])]
            wanted, most = curve.mw_at(price), sum(mw * (1 - share) for mw, share in groups)
            extra = Fraction(most) if wanted is None else min(Fraction(most), max(ZERO, wanted - before) * per_mw)
            cutoff = CutOff(price, _common_share(groups, extra))
            self.started[prices[at]] = [(mw, max(share, cutoff.share)) for mw, share in groups]
        self.taken = before * per_mw + extra
        return cutoff, "offer" if extra else "curve"


def _common_share(groups: list[tuple[int, Fraction]], extra: Fraction) -> Fraction:
    """The share to which the least-taken groups must be raised together to give `extra` more."""
    if not extra:
        return ZERO
    ordered = sorted((group for group in groups if group[0]), key=lambda group: group[1])
    size, held = 0, ZERO
    for at, (mw, share) in enumerate(ordered):
        size, held = size + mw, held + mw * share
        if at + 1 == len(ordered) or (held + extra) / size <= ordered[at + 1][1]:
            return (held + extra) / size
    return ZERO


def _own_stacks(auction: Auction, scaled: ScaledOffers, without: Collection[int]) -> dict[str, _Stack]:
    stacks = {area: _Stack(scaled) for area in auction.tree.downward}
    for area, stack in stacks.items():
        stack.taken += scaled.firm(area)
        stack.whole.update(scaled.steps(area, without))
    return stacks


def _local_curve(auction: Auction, area: str) -> DemandCurve | None:
    curve = auction.curves.get(area)
    return curve.shifted(-auction.limits[area]) if curve and area != auction.tree.root else curve


def _choose_blocks(auction: Auction, scaled: ScaledOffers, deadline: float) -> tuple[frozenset[int], float]:
    """Each area takes the blocks that give it the greatest surplus, and offers the rest to its parent."""
    stacks, tree, gap = _own_stacks(auction, scaled, scaled.blocks), auction.tree, 0.0
    waiting = group_by(scaled.blocks, lambda at: scaled.offers.area[at])
    for area in tracked(tree.upward, "Choosing blocks"):
        stack, open_blocks = stacks[area], waiting[area]
        for child in tree.children[area]:
            stack.absorb(stacks[child])
            open_blocks += waiting[child]
        curve = _local_curve(auction, area)
        if not curve:
            continue
        open_blocks.sort(key=lambda at: (scaled.price[at], scaled.mw[at], scaled.least[at], scaled.offers.name[at]))
        relaxed = _Stack(scaled)
        relaxed.absorb(stack)
        for at in open_blocks:
            relaxed.whole[scaled.price[at]] += scaled.mw[at]
        cutoff, _ = relaxed.clear(curve)
        top = float(cutoff.price * scaled.per_dollar)

        def item(price: int, mw: Fraction | int, least: int, left: Fraction, top: float = top) -> Candidate:
            margin, size = (top - price) / scaled.per_dollar, float(mw / scaled.per_mw)
            if margin:
                return Candidate(size, least / scaled.per_mw, margin, size if margin > 0 else 0)
            return Candidate(size, least / scaled.per_mw, margin, size * float(1 - left))

        items = [item(scaled.price[at], scaled.mw[at], scaled.least[at], 1 - cutoff.share) for at in open_blocks]
        steps = []
        for price in sorted(stack.whole.keys() | stack.started.keys()):
            if mw := stack.open_at(price):
                tied = sum(scaled.mw[at] for at in open_blocks if scaled.price[at] == price) if price == top else 0
                left = Fraction(relaxed.open_at(price) - tied * (1 - cutoff.share)) / mw if price == top else ONE
                steps.append(item(price, mw, 0, left))
        choice = blocks.choose(
            items, steps, [blocks.CurveTerm(curve, cutoff.price, relaxed.taken / scaled.per_mw)], deadline
        )
        assert choice, "an area has no firm limit"
        gap += choice.gap
        for at in (open_blocks[position] for position in choice.taken):
            stack.taken += scaled.least[at]
            stack.whole[scaled.price[at]] += scaled.mw[at] - scaled.least[at]
        waiting[area] = [at for position, at in enumerate(open_blocks) if position not in choice.taken]
        stack.clear(curve)
    return frozenset(waiting[tree.root]), gap


def clear(auction: Auction, seconds: float = 60) -> AuctionResult:
    tree, scaled = auction.tree, ScaledOffers(auction)
    refused, gap = _choose_blocks(auction, scaled, monotonic() + seconds) if scaled.blocks else (frozenset[int](), 0.0)
    stacks, own = _own_stacks(auction, scaled, refused), {}
    for area in tree.upward:
        for child in tree.children[area]:
            stacks[area].absorb(stacks[child])
        if curve := _local_curve(auction, area):
            own[area] = stacks[area].clear(curve)
    cutoffs, set_by = {tree.root: own[tree.root][0]}, {tree.root: own[tree.root][1]}
    for area in tree.downward[1:]:
        above = cutoffs[tree.path[area][1]]
        cutoff, cause = own.get(area, (above, "parent"))
        cutoffs[area], set_by[area] = max(cutoff, above), cause if cutoff.price > above.price else "parent"
    offers, cleared, marginal = scaled.offers, dict[str, Fraction](), list[int]()
    below, tied = scaled.against({area: cutoff.price for area, cutoff in cutoffs.items()}, refused)
    awards = [mw if whole else ZERO for mw, whole in zip(offers.mw, below.tolist(), strict=True)]
    for at in tied.nonzero()[0].tolist():
        awards[at] = offers.mw[at] * cutoffs[offers.area[at]].share
        if awards[at]:
            marginal.append(at)
    for area, cutoff in cutoffs.items():
        cleared[area] = (scaled.total(area, below) + scaled.total(area, tied) * cutoff.share) / scaled.per_mw
    prices = {area: cutoff.price for area, cutoff in cutoffs.items()}
    return AuctionResult(prices, tree.rolled_up(cleared), set_by, awards, refused, gap, marginal)
