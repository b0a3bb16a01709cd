"""The detail tables of a statement's scarcity and stop-losses."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from capmkt.core import ZERO, Month, Period, Vector, rounded, stamp
from capmkt.isone.settlement.scarcity import ScarcityDay
from capmkt.model.engine.events import stop_loss_cells
from capmkt.model.results.result import Table

STOP_LOSS_COLUMNS = ("resource", "month", "before_stop_loss", "charged", "stop_loss", "share_used")


class Losses(NamedTuple):
    """In $, of the resources with a loss in one month: the loss before the stop-loss and after it, and the stop-loss."""

    month: Month
    names: list[str]
    gross: Vector
    charged: Vector
    limits: Vector


def stop_loss_table(losses: list[Losses]) -> Table:
    """In $: a row for each resource and month with a loss."""
    rows = [
        (name, str(month), *cells)
        for month, names, gross, charged, limits in losses
        for name, *cells in zip(names, *stop_loss_cells(gross, charged, limits), strict=True)
    ]
    return Table("Stop-loss", STOP_LOSS_COLUMNS, rows)


def events_table(days: list[ScarcityDay]) -> Table:
    """A row for each event and area, with its count of intervals and its mean balancing ratio."""
    parts: dict[tuple[str, str], list[tuple[Period, Fraction]]] = defaultdict(list)
    for each in days:
        for period, ratios in zip(each.periods, each.ratios, strict=True):
            for row, ratio in ratios:
                parts[row.event, row.area or ""].append((period, ratio.value))
    rows = []
    for (name, area), found in parts.items():
        seconds = sum(period.seconds for period, _ in found)
        mean = sum((ratio * period.seconds for period, ratio in found), ZERO) / seconds
        rows.append((name, area, stamp(found[0][0].start), len(found), rounded(mean, 6)))
    return Table("Scarcity conditions", ("event", "area", "start", "intervals", "mean_ratio"), rows)
