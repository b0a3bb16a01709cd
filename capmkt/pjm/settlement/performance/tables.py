"""The tables that a statement shows of its emergencies."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from capmkt.core.clock import stamp
from capmkt.core.figure import Figure
from capmkt.core.numbers import ZERO, money
from capmkt.model.events import hours_of, stop_loss_cells
from capmkt.model.result import Cell, Table
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement.performance import terms
from capmkt.pjm.settlement.performance.charges import Charges
from capmkt.pjm.settlement.performance.emergencies import Emergencies, Interval


def events(run: PjmRun, collected: list[tuple[Interval, Fraction]]) -> Table:
    """Each emergency's mean ratio, its shortfall and bonus in MWh, and its charges in $. Manual 18, section 8.4A."""
    named: dict[tuple[str, str], list[tuple[Interval, Fraction]]] = defaultdict(list)
    for interval, amount in collected:
        named[interval.row.event, interval.row.area or ""].append((interval, amount))
    rows: list[tuple[Cell, ...]] = []
    for (name, area), parts in named.items():
        length = ratio = short = bonus = charged = ZERO
        for each, amount in parts:
            hours = hours_of(each.period).value
            length, ratio = length + hours, ratio + each.ratio.value * hours
            short += each.shortfall.sum() * hours
            bonus += (each.bonus.sum() + sum(each.other_bonus.values())) * hours
            charged += terms.after_reduction(run, each.month, Figure("", amount)).value if amount else ZERO
        start = stamp(parts[0][0].period.start)
        rows.append((name, area, start, len(parts), ratio / length, short, bonus, money(charged)))
    columns = ("event", "area", "start", "intervals", "mean_ratio", "shortfall_mwh", "bonus_mwh", "charged")
    return Table("Emergencies", columns, rows)


def stop_losses(found: Emergencies, charges: Charges) -> Table:
    """Each charged resource's stop-loss in $ at the last emergency, and how much of it is used. Manual 18, p. 186."""
    rows: list[tuple[Cell, ...]] = []
    if charges.posted:
        short = np.flatnonzero(np.logical_or.reduce([each.touched for each in charges.posted]))
        limits = charges.stop_losses(found.intervals[-1].day).values
        names = (found.fleet.book.names[at] for at in short.tolist())
        used = stop_loss_cells(*(each.take(short) for each in (charges.gross, charges.charged, limits)))
        rows = list(zip(names, *used, strict=True))
    return Table("Stop-loss", ("resource", "before_stop_loss", "charged", "stop_loss", "share_used"), rows)
