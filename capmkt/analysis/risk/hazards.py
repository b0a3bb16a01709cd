"""Draws years of scarcity events, and the outages in them."""

from collections.abc import Mapping

import attrs
import numpy as np

from capmkt.core.vector import Array
from capmkt.model.inputs.records import Resource
from capmkt.model.inputs.scarcity_years import LONGEST_EVENT_HOURS, SUMMER, WINTER, ScarcityYears

DEFAULTS = {
    "summer_events": 0.6,
    "winter_events": 0.4,
    "summer_hours": 2,
    "winter_hours": 8,
    "balancing_ratio": 0.85,
    "cold_chance": 0.5,
    "cold_outage_rate": 0.2,
    "eford": 0.05,
    "intermittent_output": 0.3,
    "bonus_share": 0.8,
    "tail": 0.05,
}
"""Made up, as a place to start."""


@attrs.frozen
class Hazards:
    assumed: Mapping[str, float]
    outage: Array
    cold_outage: Array
    output: Array

    @classmethod
    def of(cls, resources: list[Resource], assumed: Mapping[str, float]) -> "Hazards":
        outage, cold_outage, output = [], [], []
        for each in resources:
            usual_cold = assumed["cold_outage_rate"] if each.kind == "generator" else 0
            usual_output = assumed["intermittent_output"] if each.kind == "intermittent" else 1
            outage.append(float(assumed["eford"] if each.eford is None else each.eford))
            cold_outage.append(float(usual_cold if each.cold_outage_rate is None else each.cold_outage_rate))
            output.append(float(usual_output if each.event_output is None else each.event_output))
        return cls(assumed, np.array(outage), np.array(cold_outage), np.array(output))

    def draw(self, seed: int, batch: int, years: int) -> ScarcityYears:
        """Counts are Poisson, and lengths are whole five-minute intervals with a geometric tail."""
        draw, assumed = np.random.default_rng([seed, batch]), self.assumed
        counts = draw.poisson([assumed["summer_events"], assumed["winter_events"]], (years, 2))
        year, winter = np.divmod(np.repeat(np.arange(2 * years), counts.ravel()), 2)
        month = np.array([SUMMER, WINTER])[winter, draw.integers(0, 3, len(year))]
        intervals = np.maximum(1, 12 * np.where(winter, assumed["winter_hours"], assumed["summer_hours"]))
        hours = np.minimum(draw.geometric(1 / intervals) / 12, LONGEST_EVENT_HOURS)
        cold = winter * (draw.random(len(year)) < assumed["cold_chance"])
        running = (1 - self.outage) * (1 - cold[:, None] * self.cold_outage)
        return ScarcityYears(years, year, month, hours, (draw.random(running.shape) < running) * self.output)
