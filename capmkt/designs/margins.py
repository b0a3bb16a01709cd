"""The demand curve of the two designs that add a reserve margin to a forecast peak."""

from fractions import Fraction
from typing import Annotated, Any

import attrs

from capmkt.core import ZERO, DemandCurve, Figure
from capmkt.designs.stylised import SlopedRules, Stylised, StylisedProfile, StylisedRun, sloped_curve
from capmkt.model.inputs import records
from capmkt.model.inputs.records import Col, Number


class MarginRules(SlopedRules):
    reserve_margin: Figure
    forward_years: Figure


@attrs.frozen(kw_only=True)
class Parameters(records.Parameters):
    peak_load_mw: Annotated[Number, Col("forecast peak load of the delivery year", "MW")] = None


MarginRun = StylisedRun[Any, Any, Any]


def curve_around(rules: MarginRules, peak: Fraction) -> tuple[DemandCurve, Fraction]:
    share = 1 + rules.reserve_margin.value
    curve = sloped_curve(peak, share, rules.lower_margin.value, rules.upper_margin.value, rules.price_cap.value)
    return curve, peak * share


def demand(run: MarginRun, netted: Fraction = ZERO) -> tuple[DemandCurve, Fraction]:
    """The curve and the requirement. A root's own requirement or curve is taken as already net."""
    root = run.areas[run.tree.root] if run.areas else None
    given = run.given_curve(root.area) if root else None
    if root and given:
        return given, root.requirement_mw or given.points[0].mw
    if root and root.requirement_mw is not None:
        return curve_around(run.rules, root.requirement_mw / (1 + run.rules.reserve_margin.value))
    return curve_around(run.rules, max(ZERO, run.parameter(Parameters.peak_load_mw).value - netted))


class MarginProfile(StylisedProfile[Stylised]):
    def curve(self) -> tuple[DemandCurve, Fraction]:
        run = self.run
        if run.knows("peak_load_mw") or self.given_root().requirement_mw is not None or "curves" in run.case.tables:
            return self.demand()
        return curve_around(run.rules, Fraction(1))

    def demand(self) -> tuple[DemandCurve, Fraction]:
        return demand(self.run)
