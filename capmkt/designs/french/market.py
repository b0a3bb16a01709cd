"""The French design, as shared code sees it."""

from fractions import Fraction

from capmkt.core import KW_PER_MW, ONE, ZERO, DemandCurve
from capmkt.designs import stylised
from capmkt.designs.french import records
from capmkt.designs.french.clear import clear, curve, requirements
from capmkt.designs.french.records import PRICE, FrenchRun
from capmkt.model.inputs import records as shared
from capmkt.model.market import Market
from capmkt.model.results.result import Table, table_of


def params(run: FrenchRun) -> tuple[dict[str, object], list[Table]]:
    areas, points = [], []
    for zone in run.zones:
        own = {need: [point._asdict() for point in curve(run, mw).points] for need, mw in requirements(zone).items()}
        points += [{"area": zone.area, "requirement": need} | point for need, found in own.items() for point in found]
        sizes = {
            "area": zone.area,
            "requirement_mw": zone.requirement_mw,
            "peak_requirement_mw": zone.peak_requirement_mw,
        }
        areas.append(
            sizes | {"credit_rate_before": None, "curve": own.get("total", []), "peak_curve": own.get("peak", [])}
        )
    listed = table_of("Zones", areas).only("area", "requirement_mw", "peak_requirement_mw")
    return {"fpr": None, "areas": areas}, [table_of(f"Demand curves ({PRICE})", points), listed]


class FrenchProfile(stylised.StylisedProfile[FrenchRun]):
    @property
    def per_kw_year(self) -> Fraction:
        return self.run.days.value / KW_PER_MW

    def curve(self) -> tuple[DemandCurve, Fraction]:
        needed = sum((zone.requirement_mw or ZERO for zone in self.run.zones), ZERO) or ONE
        return curve(self.run, needed), needed


MARKET = Market(
    name="french",
    title="The French design (stylised)",
    price_unit=PRICE,
    currency="€",
    parameters=records.Parameters,
    records=(records.Zone, records.Link, records.Resource, shared.Offer, shared.Commitment, stylised.Consumer),
    run=FrenchRun,
    params=params,
    settle=stylised.settle,
    clear=clear,
    profile=FrenchProfile,
)
