"""Each resource's readings in an interval: its share of a joint unit's, with the MW that an outage excuses."""

from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cache
from typing import TypeVar

import numpy as np

from capmkt.core.clock import Period
from capmkt.core.daily import Daily
from capmkt.core.numbers import ONE, ZERO, exact_sum
from capmkt.core.vector import Array, Vector
from capmkt.model.events import Fleet, Meter
from capmkt.model.readings import Sample
from capmkt.model.running import Running
from capmkt.pjm.records import Outage, Resource
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement import dispatch, groups, positions
from capmkt.pjm.settlement.performance import formulas, scheduled_down, terms
from capmkt.pjm.settlement.seller_records import ScheduledDown

Row = TypeVar("Row", bound=Outage | ScheduledDown)
_EXCUSABLE = (*formulas.FOLLOWS_RATIO, "demand")


class _MeanMw:
    """The mean MW in an interval of some timed rows, which are given by position. An owner has its share of a unit's."""

    def __init__(
        self,
        resources: Sequence[Resource],
        rows: Mapping[int, Sequence[Outage | ScheduledDown]],
        owned: Mapping[int, Daily],
    ) -> None:
        self._resources, self._rows, self._owned = resources, rows, owned
        self._running = Running([(row, (at, row)) for at, own in rows.items() for row in own])
        self._last: tuple[object, Vector | None] = None, None

    def _of_row(self, at: int, row: Outage | ScheduledDown, period: Period) -> Fraction:
        mw = row.mw if row.resource == self._resources[at].resource else row.mw * self._owned[at].value_on(period.day)
        seconds = max(0, row.period.within(period).seconds)
        return mw if seconds == period.seconds else mw * Fraction(seconds, period.seconds)

    def of(self, at: int, period: Period) -> Fraction:
        return exact_sum(self._of_row(at, row, period) for row in self._rows.get(at, ()))

    def of_all(self, period: Period) -> Vector | None:
        """None if all are 0. It is worked anew only where a row starts or ends, and on each day."""
        if self._rows and (key := (self._running.stretch(period), period.day)) != self._last[0]:
            found = self._running.during(period)
            mw = Vector.of(self._of_row(at, row, period) for at, row in found)
            positions = np.array([at for at, _ in found], dtype=np.int64)
            self._last = key, mw.summed_by(positions, len(self._resources)) if mw.any() else None
        return self._last[1]


class Metering:
    def __init__(self, run: PjmRun, fleet: Fleet[Resource]) -> None:
        self._run, self._readings, book = run, run.case.performance, fleet.book
        self._book, self._resources, names = book, (resources := book.resources), list(book.names)
        unread = self._readings.codes(names) < 0
        self._owned = {at: groups.ownership(run, r) for at, r in book.each(book.cells.given("share_of"))}
        self._shared = {at for at in self._owned if unread[at]}
        for at in self._shared:
            names[at] = resources[at].share_of or names[at]
        self.meter = Meter(self._readings, names)
        self._codes = self.meter.codes
        self._unmetered, self._excusable = fleet.of_kind("transmission") & unread, fleet.of_kind(*_EXCUSABLE)
        self._hourly = {
            at: dispatch.dispatched(run, r)
            for at, r in book.each(fleet.of_kind("demand"))
            if r.hourly_meter or run.resources[r.share_of or r.resource].hourly_meter
        }
        approved = {
            at: [row for row in rows if row.approved and row.kind != "forced"]
            for at, rows in self._rows_of(run.by_resource(Outage)).items()
            if self._excusable[at]
        }
        self._outages = _MeanMw(resources, approved, self._owned)
        """On an approved planned or maintenance outage. Manual 18, p. 80, 185."""
        self._held_down = _MeanMw(resources, self._rows_of(scheduled_down.rows(run)), self._owned)
        self._shares = cache(lambda day: Vector.of(self._share(at, day) for at in range(len(resources))))
        self._upgrades = cache(lambda day: Vector.of(self._upgrade(at, day) for at in range(len(resources))))

    def _share(self, at: int, day: date) -> Fraction:
        return self._owned[at].value_on(day) if at in self._shared else ONE

    def _upgrade(self, at: int, day: date) -> Fraction:
        """An upgrade that is in service performs its cleared MW. Manual 18, p. 184."""
        if not self._unmetered[at]:
            return ZERO
        cleared = terms.committed(self._run, self._resources[at], day).value
        known = positions.position(self._run, self._resources[at])
        if known and known.given.value_on(day):
            return min(cleared, known.value.value_on(day))
        self._run.note("A transmission upgrade with no reading, position or in_service date is taken to be in service.")
        return cleared

    def _rows_of(self, rows: Mapping[str, list[Row]]) -> dict[int, list[Row]]:
        """By position, a resource's own rows and those of the joint unit of which it is a share."""
        found: dict[int, list[Row]] = {}
        for at, resource in self._book.each(self._book.named(rows) | self._book.cells.given("share_of")):
            if resource.resource in rows or resource.share_of in rows:
                found[at] = [*rows.get(resource.resource, ()), *rows.get(resource.share_of or "", ())]
        return found

    def available_to(self, at: int, period: Period) -> Fraction:
        """The MW that one resource had available while PJM scheduled it down; 0 at any other time. Manual 18, p. 185."""
        return self._held_down.of(at, period)

    def available(self, period: Period) -> Vector | None:
        """`available_to` every resource, in MW; None if PJM scheduled none down. Manual 18, p. 185."""
        return self._held_down.of_all(period)

    def _all_outages(self, period: Period) -> Vector | None:
        if not (out := self._outages.of_all(period)):
            return None
        self._run.note(
            f"Approved outages excuse their MW where excused_mw gives none ({self._run.rules.exempt_mw}); "
            "for part of a unit PJM's own figure may be lower.",
            "doubt",
        )
        return out

    def _scaled(self, at: int, period: Period) -> Fraction | None:
        """The load reduction of an hourly meter, if only part of the hour was dispatched."""
        if not 0 < (part := dispatch.part_of_hour(self._hourly[at], period)) < 1:
            return None
        hour = self._readings.sample(self._codes[at : at + 1], dispatch.clock_hour(period))
        name = self._resources[at].resource
        if not hour.known[0]:
            self._run.note(f"Where the readings of {name} do not fill an hour, they are used as they stand.")
            return None
        self._run.note(
            "An hourly reading is scaled to the minutes dispatched, with no cap at the customers' peak load."
        )
        return dispatch.flat_profile(hour.mw[0], part)

    def _by_hour(self, sample: Sample, places: Sequence[int], period: Period, owed: Array) -> Sample:
        hourly = [(n, at) for n, at in enumerate(places) if at in self._hourly and owed[n]] if self._hourly else []
        if not (rise := {n: mw - sample.mw[n] for n, at in hourly if (mw := self._scaled(at, period)) is not None}):
            return sample
        more = Vector.of(rise.get(n, 0) for n in range(len(places)))
        unscheduled = (sample.scheduled - sample.mw - sample.reserve).numerators == 0
        return sample._replace(mw=sample.mw + more, scheduled=sample.scheduled + more.where(unscheduled))

    def _adjusted(self, sample: Sample, pick: Array | None, day: date, outages: Vector | None) -> Sample:
        def of(whole: Vector) -> Vector:
            return whole if pick is None else whole.take(pick)

        mw, excused, scheduled, known, reserve = sample
        if self._shared:
            mw, excused, scheduled, reserve = (v * of(self._shares(day)) for v in (mw, excused, scheduled, reserve))
        if self._unmetered.any():
            mw = mw + of(self._upgrades(day))
        if outages:
            excused = excused.where(excused.numerators > 0, outages)
        excusable = self._excusable if pick is None else self._excusable[pick]
        if excused.any() and excused.numerators[~excusable].any():
            self._run.note(
                "Nothing excuses efficiency or a transmission upgrade, so their excused_mw were not used.", "unused"
            )
            excused = excused.where(excusable)
        return Sample(mw, excused, scheduled, known, reserve)

    def read(self, period: Period, owed: Vector) -> Sample:
        """Every resource's MW. One that owes more than an outage excuses must have a reading."""
        outages = self._all_outages(period)
        needed = ((owed - outages if outages else owed).numerators > 0) & ~self._unmetered
        sample = self._by_hour(self.meter.read(period, needed), range(len(needed)), period, owed.numerators > 0)
        return self._adjusted(sample, None, period.day, outages)

    def read_one(self, at: int, period: Period) -> Sample:
        """One resource's MW, each as a vector of one. Manual 18, p. 184."""
        pick, outage = np.array([at]), self._outages.of(at, period)
        owed = np.array([terms.committed(self._run, self._resources[at], period.day).value > 0])
        sample = self._by_hour(self._readings.sample(self._codes[pick], period), [at], period, owed)
        return self._adjusted(sample, pick, period.day, Vector.of([outage]) if outage else None)

    def is_hourly(self, at: int) -> bool:
        """Whether its readings are means of whole hours. Manual 18, p. 194."""
        return at in self._hourly

    def is_shared(self, at: int) -> bool:
        """Whether its readings are a share of a joint unit's. Manual 18, p. 184."""
        return at in self._shared
