"""Other ways of writing a case's dated and timed rows, none of which changes what they say."""

from datetime import timedelta
from fractions import Fraction

import attrs

from capmkt.core.clock import HOUR, Instant
from capmkt.model.inputs.records import Dated, Timed

DAY = timedelta(1)
ADDED_UP = {
    "commitments": ["mw"],
    "loads": ["peak_load_mw", "self_supply_mw", "hqicc_mw", "bilateral_mw"],
    "allocations": ["mw"],
    "transactions": ["mw"],
    "icap_trades": ["mw"],
    "ctr_transfers": ["mw"],
    "incremental_ctrs": ["mw"],
    "exports": ["mw", "allocated_mw"],
    "prd": ["mw"],
    "frr_entities": ["peak_load_mw"],
    "transfer_rights": ["mw"],
    "reconfiguration_transactions": ["mw"],
    "score_trades": ["mw"],
    "outages": ["mw"],
    "energy_offers": ["mw"],
}
SIGNED = {"commitments", "ctr_transfers", "incremental_ctrs", "prd", "reconfiguration_transactions", "score_trades"}


def is_dated(row):
    """The date of a test says when it was taken, except for the days of a failed operational test."""
    return isinstance(row, Dated) and getattr(row, "test", "operational") == "operational"


def between(row, first, last):
    return attrs.evolve(row, start=first, end=last, date=None)


def scaled(row, share):
    sizes = {name: getattr(row, name, None) for name in ADDED_UP[row.table]}
    return attrs.evolve(row, **{name: mw * share for name, mw in sizes.items() if mw is not None})


def cut(row, year, random):
    """In two, at some day or some five minutes."""
    if is_dated(row) and (days := row.days(year)).length > 1:
        day = days.first + DAY * random.randrange(days.length - 1)
        return [between(row, days.first, day), between(row, day + DAY, days.last)]
    step = HOUR if getattr(row, "hourly", False) else 300
    if isinstance(row, Timed) and (steps := (row.end - row.start) // step) > 1:
        at = Instant(row.start + step * random.randrange(1, steps))
        return [attrs.evolve(row, end=at), attrs.evolve(row, start=at)]
    return [row]


def divided(row, year, random):
    share = Fraction(random.randint(1, 9), 10)
    return [scaled(row, share), scaled(row, 1 - share)] if row.table in ADDED_UP else [row]


def with_a_row_of_nothing(row, year, random):
    return [row, scaled(cut(row, year, random)[0], 0)] if row.table in ADDED_UP else [row]


def with_rows_that_cancel(row, year, random):
    part = cut(row, year, random)[-1]
    return [row, scaled(part, 2), scaled(part, -2)] if row.table in SIGNED else [row]


def beyond_the_year(row, year, random):
    if not is_dated(row) or not (days := row.days(year)).length:
        return [row]
    early, late = days.first == year.days.first, days.last == year.days.last
    return [between(row, days.first - 40 * DAY * early, days.last + 40 * DAY * late)]


def day_by_day(row, year, random):
    if not is_dated(row) or not (days := row.days(year)).length:
        return [row]
    return [attrs.evolve(row, start=None, end=None, date=days.first + DAY * n) for n in range(days.length)]


IN_PIECES = [beyond_the_year, cut, divided, with_a_row_of_nothing, with_rows_that_cancel]


def rewritten(case, ways, random):
    """The case's tables, shuffled, with each row written in each of those ways in turn."""
    tables = {}
    for name, found in case.tables.items():
        rows = [row.as_given() for row in found]
        for way in ways:
            rows = [part for row in rows for part in way(row, case.year, random)]
        tables[name] = random.sample(rows, len(rows))
    return tables


def renamed(tables, names):
    """Every cell that is one of `names`, under its other name."""

    def cells(row):
        return {key: names[cell] for key, cell in row.items() if isinstance(cell, str) and cell in names}

    def other(row):
        if isinstance(row, dict):
            return row | cells(row)
        return attrs.evolve(row, **cells(attrs.asdict(row, recurse=False)))

    return {table: list(map(other, rows)) for table, rows in tables.items()}
