"""Pro rata netting: the shortfalls of a group are set against its excesses, and those who caused the rest share it."""

from collections.abc import Sequence

from capmkt.core.arithmetic import Amount
from capmkt.core.figure import Figure, total


def net_share(own: Amount, same_side: Amount, other_side: Amount) -> Amount:
    """One member's part of what is left of its side, which is the group's shortfalls or else its excesses."""
    return (own * (same_side - other_side).at_least(0)).per(same_side)


class NettingGroup:
    """The gaps in MW that are netted together. A shortfall is positive, and an excess negative."""

    def __init__(self, gaps: Sequence[Figure]) -> None:
        short, over = [gap for gap in gaps if gap.value > 0], [gap for gap in gaps if gap.value < 0]
        self._shortfall = total(short).named("shortfall of all that fell short", "MW")
        self._excess = (-total(over)).named("excess of all that did more", "MW")

    def netted(self, own: Figure) -> Figure:
        """The `net_share` of one of its gaps, with that gap's sign."""
        shortfall, excess = self._shortfall, self._excess
        if not shortfall.value or not excess.value:
            return own
        return net_share(own, shortfall, excess) if own.value > 0 else net_share(own, excess, shortfall)
