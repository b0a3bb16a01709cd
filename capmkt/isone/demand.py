"""The system's demand in the forward auction."""

from capmkt.core.curve import DemandCurve, Point
from capmkt.core.errors import MissingInputError
from capmkt.core.numbers import ZERO
from capmkt.isone import cone
from capmkt.isone.run import IsoneRun


def system_curve(run: IsoneRun) -> DemandCurve:
    """The case's own curve; else the net ICR at any price from the start down."""
    if run.areas and (given := run.given_curve(run.tree.root)):
        return given
    needed = run.net_icr.value
    return DemandCurve([Point(needed, cone.starting_price(run).value), Point(needed, ZERO)])


def known_system_curve(run: IsoneRun) -> DemandCurve | None:
    try:
        return system_curve(run)
    except MissingInputError as error:
        run.note(f"There is no system curve: {error}.")
        return None
