"""Why lifting the limits changes the cost: the same demand is met more cheaply, and then more of it is met."""

from collections.abc import Mapping

import attrs
import numpy as np

from capmkt.auction import mesh_model
from capmkt.auction.mesh_model import Mesh, MeshResult
from capmkt.core.ties import first_highest
from capmkt.designs.french.surplus import surplus
from capmkt.model.results.result import Table, table_of


def with_demand_held(mesh: Mesh, earlier: MeshResult) -> Mesh:
    """Each curve becomes a wall at the MW that were met earlier."""
    walls = {key: mesh.demands[key]._replace(flat_mw=mw, end_mw=mw) for key, mw in earlier.demand.items()}
    return attrs.evolve(mesh, demands=walls)


def demand_met(found: MeshResult) -> float:
    """MW of the total requirement, in all zones."""
    return sum(mw for (_, need), mw in found.demand.items() if need == "total")


def steps(mesh: Mesh, outcomes: Mapping[str, MeshResult]) -> Table:
    """Each outcome is valued on the curves of `mesh`. The zone shown is the first with the highest price in the first."""
    first = next(iter(outcomes.values()))
    zone = mesh.zones[int(first_highest(np.array([first.prices[each, "total"] for each in mesh.zones])))]
    rows = []
    for step, found in outcomes.items():
        own = [mw if offer.zone == zone else 0 for offer, mw in zip(mesh.offers, found.awards, strict=True)]
        rows.append(
            {
                "step": step,
                "resource_cost": round(mesh_model.cost(mesh, found.awards), 0),
                "surplus": round(surplus(mesh, found), 0),
                "demand_met_mw": round(demand_met(found), 0),
                "zone": zone,
                "zone_demand_met_mw": round(found.demand.get((zone, "total"), 0), 0),
                "zone_cleared_mw": round(sum(own), 0),
                "zone_cost": round(mesh_model.cost(mesh, own), 0),
            }
        )
    return table_of("Lifting the limits in two steps, and what that does to the dearest zone", rows)
