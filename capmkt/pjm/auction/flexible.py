"""Flexible self-schedules: they clear as far as their owner's load needs them, and the rest asks its price."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import ceil

from capmkt.auction.model import Offer
from capmkt.core import ZERO, InputError, MissingInputError, format_number
from capmkt.pjm.auction import offer_records
from capmkt.pjm.auction.offer_records import FlexibleShare
from capmkt.pjm.records import Zone
from capmkt.pjm.run import PjmRun


def load_shares(run: PjmRun) -> dict[str, Fraction]:
    """The fraction of the RTO's obligation that each owner covers itself, by forecast peak. Manual 18, p. 126."""
    rows, shares = run.need(FlexibleShare), defaultdict[str, Fraction](Fraction)
    peaks = {zone.zone: zone.figure(Zone.peak_load_mw).value for zone in run.need(Zone)}
    covered: dict[str, Fraction] = defaultdict(Fraction)
    for row in rows:
        covered[row.zone] += row.share
        if covered[row.zone] > 1:
            cause = f"the shares of {row.zone} come to {format_number(covered[row.zone])}, which is more than all of its load"
            raise InputError(row.place.says(cause, "share"))
        shares[row.owner] += row.share * peaks[row.zone] / (sum(peaks.values()) or 1)
    return shares


class FlexibleSchedules:
    """The flexible segments of a base auction. `offers` are its annual ones in UCAP, in the order of `rows`."""

    def __init__(self, run: PjmRun, rows: Sequence[offer_records.Offer], offers: Sequence[Offer]) -> None:
        run.rules.rule("flexible_self_schedule")
        self._shares, self._step, self._offers = load_shares(run), run.rules.offer_step_mw.value, offers
        self._firm: dict[str, Fraction] = defaultdict(Fraction)
        self._segments: dict[str, dict[Fraction, list[int]]] = defaultdict(lambda: defaultdict(list))
        for at, (row, offer) in enumerate(zip(rows, offers, strict=False)):
            owner = run.resources[row.resource].owner
            if row.flexible and owner not in self._shares:
                cause = f"a flexible self-schedule needs a row for its owner, {owner}, in 'flexible_shares'"
                raise MissingInputError(row.place.says(cause, "flexible"))
            if row.flexible:
                self._segments[owner][offer.price].append(at)
            elif offer.must and row.locked_price is None:
                self._firm[owner] += offer.mw

    def needed(self, cleared: Fraction) -> dict[int, Fraction]:
        """The MW of each segment that its owner's obligation needs, if the RTO clears `cleared` MW.

        Plain self-schedules are used first, and the dearest segments are the excess. Manual 18, p. 126.
        """
        found: dict[int, Fraction] = {}
        for owner, segments in self._segments.items():
            short = self._shares[owner] * cleared - self._firm[owner]
            left = max(ZERO, ceil(short / self._step) * self._step)
            for _, tied in sorted(segments.items()):
                whole = sum(self._offers[at].mw for at in tied)
                taken = min(left, whole)
                found |= {at: self._offers[at].mw * taken / whole for at in tied if taken}
                left -= taken
        return found


def split(offers: Sequence[Offer], scheduled: Mapping[int, Fraction]) -> list[Offer]:
    """The offers less their `scheduled` MW, and then those MW as self-schedules.

    What is left of a minimum stays with the excess, which alone can be made whole. Manual 18, pp. 126 and 149.
    """
    rest = list(offers)
    for at, mw in scheduled.items():
        least = max(ZERO, (offers[at].min_mw or ZERO) - mw)
        rest[at] = offers[at]._replace(mw=offers[at].mw - mw, min_mw=least or None)
    return rest + [Offer(offers[at].name, offers[at].area, mw, ZERO, must=True) for at, mw in scheduled.items()]
