"""What the French auction maximises."""

from capmkt.auction import mesh_model
from capmkt.auction.mesh_model import Demand, Mesh, MeshResult


def _area_under(curve: Demand, mw: float) -> float:
    sloping = min(mw, curve.end_mw) - curve.flat_mw
    if sloping <= 0:
        return curve.cap * min(mw, curve.end_mw)
    return curve.cap * (curve.flat_mw + sloping - sloping**2 / (2 * (curve.end_mw - curve.flat_mw)))


def surplus(mesh: Mesh, outcome: MeshResult) -> float:
    """The area under each demand curve up to the MW met, less the cost of the offers and of transfers, in € a day.

    It is the objective of the thesis's chapter 5.
    """
    worth = sum(_area_under(mesh.demands[key], mw) for key, mw in outcome.demand.items())
    transfers = mesh.transfer_cost * sum(sum(flows) for flows in outcome.flows)
    return float(worth - mesh_model.cost(mesh, outcome.awards) - transfers)
