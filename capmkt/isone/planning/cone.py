"""The cost of new entry (CONE), and the auction's starting and floor prices."""

from itertools import pairwise

from capmkt.core import Figure, InputError, cached, total
from capmkt.isone.records import PRICE, IndexValue, Parameters
from capmkt.isone.run import IsoneRun

_VALUES_AVERAGED, _VALUES_A_YEAR = 6, 2


def indexed_cone(run: IsoneRun, previous: Figure) -> Figure:
    """In $/kW-month: the last CONE, moved by the Handy-Whitman index. Benedettini (2013), 5.2.1."""
    rows = sorted(run.need(IndexValue), key=lambda row: row.month)[-_VALUES_AVERAGED - _VALUES_A_YEAR :]
    if len(rows) < _VALUES_AVERAGED + _VALUES_A_YEAR or any(a.month.plus(6) != b.month for a, b in pairwise(rows)):
        raise InputError(f"{rows[0].place.file}: indexing CONE needs the latest eight values, six months apart")
    values, places = [row.figure(IndexValue.value, str(row.month)) for row in rows], int(run.rules.cone_decimals.value)
    ratio = (total(values[_VALUES_A_YEAR:]) / total(values[:_VALUES_AVERAGED])).rounded(places).named("index ratio")
    return (previous * ratio).rounded(places).named("CONE", PRICE, run.rules.cone_indexation)


def cone(run: IsoneRun) -> Figure:
    """In $/kW-month: as given, as indexed or as published. Benedettini (2013), 5.2.1."""
    previous = run.given(Parameters.previous_cone)
    return (
        indexed_cone(run, previous) if previous and not run.given(Parameters.cone) else run.parameter(Parameters.cone)
    )


def _from_own_cone(run: IsoneRun, name: str, multiple: str) -> Figure | None:
    """The rule's multiple of CONE, where the case gives a CONE of its own or no price was published."""
    own = run.given(Parameters.cone) or run.given(Parameters.previous_cone) or run.rules.is_overridden("cone", multiple)
    if run.given(name) or run.rules.is_overridden(name) or not run.rules.has(multiple):
        return None
    if own or not run.rules.is_held(name):
        return (run.rules.figure(multiple) * cone(run)).rounded(int(run.rules.cone_decimals.value)).named(name, PRICE)
    return None


@cached
def starting_price(run: IsoneRun) -> Figure:
    """In $/kW-month: a multiple of CONE, or later of Net CONE. Benedettini (2013), 5.2, and ISO-NE's notices."""
    own = run.given(Parameters.net_cone) and run.given(Parameters.cone) and not run.given(Parameters.starting_price)
    if own and run.rules.has("starting_net_cone_multiple"):
        price = (run.rules.starting_net_cone_multiple * run.parameter(Parameters.net_cone)).at_least(cone(run))
        return price.rounded(int(run.rules.cone_decimals.value)).named("starting_price", PRICE)
    return _from_own_cone(run, "starting_price", "starting_multiple") or run.parameter(Parameters.starting_price)


def floor_price(run: IsoneRun) -> Figure | None:
    """In $/kW-month; None from auction 8, which had no floor. Benedettini (2013), 5.2."""
    derived = _from_own_cone(run, "floor_price", "floor_multiple")
    return derived or (
        run.parameter(Parameters.floor_price)
        if run.given(Parameters.floor_price) or run.rules.has("floor_price")
        else None
    )
