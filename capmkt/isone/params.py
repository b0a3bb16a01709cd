"""The planning parameters of an ISO New England case."""

from typing import Any

from capmkt.core import value_if_known
from capmkt.isone.planning import cone, demand
from capmkt.isone.planning.qualification import qualified
from capmkt.isone.records import Area, Parameters, Resource
from capmkt.isone.run import IsoneRun
from capmkt.model.results.result import Table, table_of


def _area(run: IsoneRun, area: Area) -> dict[str, Any]:
    root = area.parent is None
    curve = demand.known_system_curve(run) if root else run.given_curve(area.area)
    return {
        "area": area.area,
        "parent": area.parent,
        "requirement_mw": value_if_known(lambda: run.net_icr) if root else area.requirement_mw or area.lsr_mw,
        "lsr_mw": area.lsr_mw,
        "mcl_mw": area.mcl_mw,
        "credit_rate_before": None,
        "curve": [point._asdict() for point in curve.points] if curve else [],
    }


def _resource(run: IsoneRun, resource: Resource) -> dict[str, Any]:
    return {
        "resource": resource.resource,
        "kind": resource.kind,
        "summer_qualified_mw": value_if_known(lambda: qualified(run, resource, "summer")),
        "winter_qualified_mw": value_if_known(lambda: qualified(run, resource, "winter")),
    }


def params(run: IsoneRun) -> tuple[dict[str, object], list[Table]]:
    """Requirements and qualified capacity in MW, and prices in $/kW-month, as data and as tables. Benedettini (2013), 5.2."""
    system = {
        "fpr": None,
        "net_icr_mw": value_if_known(lambda: run.net_icr),
        "cone": cone.cone(run).value if run.given(Parameters.previous_cone) else value_if_known(lambda: cone.cone(run)),
        "net_cone": value_if_known(lambda: run.parameter(Parameters.net_cone)),
        "starting_price": value_if_known(lambda: cone.starting_price(run)),
        "floor_price": value_if_known(lambda: cone.floor_price(run)),
    }
    areas = (
        [_area(run, run.areas[name]) for name in run.tree.downward] if run.areas else [_area(run, Area(area="ISONE"))]
    )
    resources = [_resource(run, resource) for resource in run.resources.values()]
    points = [{"area": a["area"], "point": n, **point} for a in areas for n, point in enumerate(a["curve"], 1)]
    return {**system, "areas": areas, "resources": resources}, [
        table_of("Demand curves ($/kW-month)", points),
        table_of("System", [system]),
        table_of("Areas", [{key: value for key, value in area.items() if key != "curve"} for area in areas]),
        table_of("Resources", resources),
    ]
