"""The product's auction, for a study's bids."""

from fractions import Fraction

import numpy as np

from capmkt.auction import nested
from capmkt.auction.model import Auction, Offer
from capmkt.core.curve import DemandCurve
from capmkt.core.numbers import from_float
from capmkt.core.ties import all_rounded, rounded
from capmkt.core.tree import Tree
from capmkt.core.vector import Array

_ZONE = "system"
_TREE = Tree({_ZONE: None})


def hundredths(number: float) -> Fraction:
    return from_float(rounded(number, 2), 2)


def auction(curve: DemandCurve, sizes: Array, bids: Array) -> tuple[float, Array]:
    """The price and the awards, with MW and bids rounded to 0.01.

    Equal bids are taken in the order given. Sharing among them, as the operators do, would keep every idle plant under contract.
    """
    sizes = all_rounded(sizes, 2)
    levels, level = np.unique(all_rounded(bids, 2), return_inverse=True)
    offers = [
        Offer("", _ZONE, hundredths(mw), hundredths(bid))
        for mw, bid in zip(np.bincount(level, sizes).tolist(), levels.tolist(), strict=True)
    ]
    outcome = nested.clear(Auction(_TREE, {_ZONE: curve}, offers))
    order = np.argsort(level, kind="stable")
    awards = np.empty(len(sizes))
    awards[order] = np.clip(float(outcome.cleared[_ZONE]) - sizes[order].cumsum() + sizes[order], 0, sizes[order])
    return float(outcome.prices[_ZONE]), awards.round(6)
