"""What each registration of price-responsive demand gave in each interval of an emergency."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise

from capmkt.core import HOUR, ZERO, InputError, Period, group_by, merged
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement.load_records import PrdPerformance, PrdRegistration


def load_reduction(peak_load: Fraction, metered: Fraction, loss_factor: Fraction) -> Fraction:
    """In MW: the peak load contribution − metered load × the loss factor, and not below 0. Manual 18, p. 51."""
    return max(ZERO, peak_load - metered * loss_factor)


def from_hourly(reduction: Fraction, seconds_measured: int, peak_load: Fraction) -> Fraction:
    """In MW: an hour's reduction × 12 / the intervals measured in it, at most the peak load. Manual 18, p. 51."""
    return min(peak_load, reduction * HOUR / seconds_measured)


class Meters:
    def __init__(self, run: PjmRun) -> None:
        self._year = run.year
        self._rows = group_by(
            sorted(run.case.rows(PrdPerformance), key=lambda row: row.period), lambda row: row.registration
        )
        for rows in self._rows.values():
            for before, row in pairwise(rows):
                if row.start < before.end:
                    raise InputError(row.place.says(f"this reading of {row.registration} overlaps {before.place}"))
        self._starts = {name: [row.start for row in rows] for name, rows in self._rows.items()}

    def has(self, name: str) -> bool:
        """Whether the case gives any reading of a registration. Manual 18, p. 50."""
        return name in self._starts

    def _row(self, name: str, period: Period) -> PrdPerformance | None:
        at = bisect_right(self._starts.get(name, ()), period.start) - 1
        return self._rows[name][at] if at >= 0 and period.end <= self._rows[name][at].end else None

    def reductions(self, registered: list[PrdRegistration], periods: Iterable[Period]) -> dict[Period, Fraction]:
        """One registration's MW in those of the periods in which it was measured. Manual 18, p. 50-51."""
        name = registered[0].registration
        rows = {period: self._row(name, period) for period in periods}
        if gaps := merged([period for period, row in rows.items() if row is None]):
            advice = "write 0 MW if it gave nothing or sent no data, or mark it excused"
            raise InputError(
                *(f"the table 'prd_performance': {name} has no reading for {gap}; {advice}" for gap in gaps)
            )
        measured = {period: row for period, row in rows.items() if row and not row.excused}
        seconds: dict[int, int] = defaultdict(int)
        for period in measured:
            seconds[period.start // HOUR] += period.seconds
        return {
            period: self._reduction(registered, period, row, seconds[period.start // HOUR])
            for period, row in measured.items()
        }

    def _reduction(
        self, registered: list[PrdRegistration], period: Period, row: PrdPerformance, seconds: int
    ) -> Fraction:
        today = [each for each in registered if each.days(self._year).holds(period.day)]
        if row.mw is not None and not row.hourly and any(each.peak_load_mw is None for each in today):
            return row.mw
        peak = sum((each.figure(PrdRegistration.peak_load_mw).value for each in today), ZERO)
        mw = row.mw
        if mw is None:
            mw = load_reduction(
                peak, row.figure(PrdPerformance.load_mw).value, today[0].figure(PrdRegistration.loss_factor).value
            )
        return from_hourly(mw, seconds, peak) if row.hourly else min(mw, peak)
