"""Drawn years of scarcity, the assumptions behind them, and what a market does with them."""

from collections.abc import Callable, Iterable
from typing import Annotated, NamedTuple, Protocol

import attrs
import numpy as np

from capmkt.core.clock import DeliveryYear, Month
from capmkt.core.figure import Figure
from capmkt.core.vector import Array
from capmkt.model.inputs.records import Col, Faults, Number, Parameters

SUMMER, WINTER = (0, 1, 2), (6, 7, 8)
"""June to August, and December to February, counted from June."""
LONGEST_EVENT_HOURS = 48


@attrs.frozen(kw_only=True)
class RiskAssumptions(Parameters):
    """The [risk] of case.toml."""

    table = "risk"
    summer_events: Annotated[Number, Col("mean number of summer events a year")] = None
    winter_events: Annotated[Number, Col("mean number of winter events a year")] = None
    summer_hours: Annotated[Number, Col("mean length of a summer event", "h")] = None
    winter_hours: Annotated[Number, Col("mean length of a winter event", "h")] = None
    balancing_ratio: Annotated[Number, Col("in every event", rate=1)] = None
    cold_chance: Annotated[Number, Col("the chance that a winter event is a cold snap", rate=1)] = None
    cold_outage_rate: Annotated[Number, Col("the further chance that a generator fails in a cold snap", rate=1)] = None
    eford: Annotated[Number, Col("the outage rate of a resource that has none", rate=1)] = None
    intermittent_output: Annotated[Number, Col("the share of its installed MW that wind or solar gives", rate=1)] = None
    bonus_share: Annotated[Number, Col("PJM's bonus rate, as a share of the resource's charge rate", rate=2)] = None
    tail: Annotated[Number, Col("the worst share of years, whose mean is given", rate=1)] = None

    def faults(self) -> Faults:
        for name, most in (
            ("summer_events", 50),
            ("winter_events", 50),
            ("summer_hours", LONGEST_EVENT_HOURS),
            ("winter_hours", LONGEST_EVENT_HOURS),
        ):
            if (self.cell(name) or 0) > most:
                yield name, f"it is at most {most}"


class ScarcityYears(NamedTuple):
    """A row for each event. `output` has a column for each resource, as a share of its installed MW."""

    years: int
    year: Array
    month: Array
    hours: Array
    output: Array

    def monthly(self, amounts: Array) -> Array:
        """Amounts by event and resource, summed by month, year and resource."""
        sums = np.zeros((12, self.years, amounts.shape[1]))
        np.add.at(sums, (self.month, self.year), amounts)
        return sums


class PenaltyRules(Protocol):
    """A market's performance rules for some resources, in a form that can go to another process."""

    def settle(self, drawn: ScarcityYears, output_mw: Array, share: float) -> tuple[Array, Array]:
        """What performance adds to each resource's revenue in each year, and whether a stop-loss bound. `share` scales the commitments."""


def by_month(year: DeliveryYear, figures: Callable[[Month], Iterable[Figure]]) -> Array:
    """A figure of each resource in each month that can have an event."""
    rows = {at: [float(each.value) for each in figures(year.months[at])] for at in (*SUMMER, *WINTER)}
    return np.array([rows.get(at, [0.0] * len(rows[0])) for at in range(12)])
