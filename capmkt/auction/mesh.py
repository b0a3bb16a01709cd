"""Clears a mesh of zones with two products, and then if asked lowers its concentration."""

from collections import defaultdict

import attrs

from capmkt.auction import program
from capmkt.auction.mesh_model import Mesh, MeshResult, Need, cost
from capmkt.auction.program import INFINITY, Decision, Program, Solution, Term

GAP_SHARE, LEAST_GAP = 1e-5, 1e-3
"""The choice of blocks is proven to within this share of the resource cost."""
HHI_GAP = 0.1
_HHI_SCALE = 1000  # so that the second pass's prices are of the size of the first's
_SLACK = 1e-6


class Formulation:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.program = mesh, Program()
        row, needs = self.program.row, mesh.needs
        self.balance = {(zone, need): row() for zone in mesh.zones for need in needs}
        self.whole = {need: row() for need in needs if mesh.lost and not mesh.by_zone}
        self._groups: dict[tuple[str, Need], dict[int, float]] = {}
        self._sizes: dict[tuple[str, Need], int] = {}
        self.offers: list[int] = []
        """The column of each offer."""
        for offer in mesh.offers:
            rows: dict[int, float] = {}
            for need in (each for each in offer.needs if each in needs):
                rows |= self._supplying(offer.zone, need, 1 - offer.storage_ratio if need == "total" else 1)
                if mesh.lost:
                    rows[self._size_row(offer.resource, offer.zone, need)] = -1
            self.offers.append(self.program.column(Decision(-offer.price, offer.mw, rows, offer.min_mw)))
        self.flows = [self._link(link.start, link.end, link.limit) for link in mesh.links]
        for (zone, need), demand in mesh.demands.items():
            self.program.terms.append(
                Term(demand.cap, 0, demand.flat_mw, demand.end_mw, self._supplying(zone, need, -1))
            )

    def _supplying(self, zone: str, need: Need, weight: float) -> dict[int, float]:
        return {self.balance[zone, need]: weight} | ({self.whole[need]: weight} if self.whole else {})

    def _size_row(self, resource: str, zone: str, need: Need) -> int:
        """The k largest come to the least k × t + the sum of what each resource has above t."""
        if (resource, need) not in self._sizes:
            covering, group = self.whole.get(need, self.balance[zone, need]), ("" if self.whole else zone, need)
            if group not in self._groups:
                self._groups[group] = {covering: -self.mesh.lost}
                self.program.column(Decision(0, INFINITY, self._groups[group]))
            self._sizes[resource, need] = row = self.program.row()
            self._groups[group][row] = 1
            if self.mesh.lost > 1:
                self.program.column(Decision(0, INFINITY, {row: 1, covering: -1}))
        return self._sizes[resource, need]

    def _link(self, start: str, end: str, limit: float) -> list[int]:
        """A column for base MW, and one for peak MW."""
        rows, columns = {self.program.row(-INFINITY, limit): 1.0}, []
        for need in self.mesh.needs:
            rows = rows | {self.balance[start, need]: -1, self.balance[end, need]: 1}
            columns.append(self.program.column(Decision(-self.mesh.transfer_cost, limit, rows)))
        return columns

    def awards(self, solution: Solution) -> list[float]:
        found: list[float] = solution.amounts[self.offers].clip(0).tolist()
        return found

    def flows_of(self, solution: Solution) -> list[tuple[float, float]]:
        return [(solution.amounts[own[0]], solution.amounts[own[1]] if own[1:] else 0.0) for own in self.flows]

    def refused(self, solution: Solution) -> frozenset[int]:
        return frozenset(
            at for at, column in enumerate(self.offers) if self.mesh.offers[at].min_mw and column not in solution.taken
        )

    def allowed_gap(self, solution: Solution) -> float:
        return max(LEAST_GAP, GAP_SHARE * cost(self.mesh, self.awards(solution)))


def _pro_rata(mesh: Mesh, awards: list[float]) -> list[float]:
    """Tied divisible offers of one zone and product share by MW, unless that would make a resource one of the largest."""
    tied: dict[object, list[int]] = defaultdict(list)
    sizes: dict[str, float] = defaultdict(float)
    offered: dict[str, float] = defaultdict(float)
    for at, offer in enumerate(mesh.offers):
        sizes[offer.resource] += awards[at]
        offered[offer.resource] += offer.mw
        if not offer.min_mw and offer.mw:
            tied[offer.zone, offer.peak, offer.price, offer.storage_ratio].append(at)
    shared = list(awards)
    for group in (each for each in tied.values() if len(each) > 1):
        first = mesh.offers[group[0]]
        rivals = {
            o.resource for o in mesh.offers if (o.peak or not first.peak) and (o.zone == first.zone or not mesh.by_zone)
        }
        largest = sorted((sizes[name] for name in rivals), reverse=True)[: mesh.lost]
        least_covered = min(largest, default=INFINITY)
        if all(offered[mesh.offers[at].resource] < least_covered for at in group):
            share = sum(awards[at] for at in group) / sum(mesh.offers[at].mw for at in group)
            for at in group:
                shared[at] = share * mesh.offers[at].mw
    return shared


def clear(mesh: Mesh, seconds: float = 60) -> MeshResult:
    """A zone's price is the dual of its balance plus that of the cover, with the blocks fixed."""
    form = Formulation(mesh)
    found = program.solve(form.program, form.allowed_gap, seconds)
    cover = {need: float(found.prices[row]) for need, row in form.whole.items()}
    cap = max((demand.cap for demand in mesh.demands.values()), default=0)
    return MeshResult(
        awards=_pro_rata(mesh, form.awards(found)),
        flows=form.flows_of(found),
        demand=dict(zip(mesh.demands, found.terms.tolist(), strict=True)),
        prices={key: min(cap, float(found.prices[row]) + cover.get(key[1], 0)) for key, row in form.balance.items()},
        cover_prices={need: min(cap, price) for need, price in cover.items()},
        refused=form.refused(found),
        gap=found.gap,
        allowed_gap=form.allowed_gap(found) * 1.1,
    )


def least_concentrated(mesh: Mesh, first: MeshResult, margin: float, seconds: float = 60) -> MeshResult:
    """The lowest HHI with the same MW in all, no less demand met, and at most this share more cost. Prices stay."""
    form, whole = Formulation(mesh), sum(first.awards)
    second, floors = form.program, [0.0] * len(form.program.bounds)
    for term, key in zip(second.terms, mesh.demands, strict=True):
        for row in term.rows:
            floors[row] += first.demand[key]
    second.bounds = [(least + floor - _SLACK, most) for (least, most), floor in zip(second.bounds, floors, strict=True)]
    budget = second.row(-INFINITY, (1 + margin) * cost(mesh, first.awards) + _SLACK)
    same = second.row(whole - _SLACK, whole + _SLACK)
    owners = {name: second.row(0, 0) for name in sorted({offer.owner for offer in mesh.offers})}
    for at, offer in zip(form.offers, mesh.offers, strict=True):
        column = second.columns[at]
        second.columns[at] = column._replace(
            value=0, rows={**column.rows, budget: offer.price, same: 1, owners[offer.owner]: 1}
        )
    for at in (column for own in form.flows for column in own):
        second.columns[at] = second.columns[at]._replace(value=-_SLACK)
    slope = 2 * _HHI_SCALE * 100**2 / (whole**2 or 1)
    offered = {name: sum(offer.mw for offer in mesh.offers if offer.owner == name) for name in owners}
    second.terms = [Term(0, -slope * offered[name], 0, offered[name], {row: -1}) for name, row in owners.items()]
    taken = frozenset(
        column for at, column in enumerate(form.offers) if mesh.offers[at].min_mw and at not in first.refused
    )
    found = program.solve(second, lambda _: HHI_GAP * _HHI_SCALE, seconds, taken)
    return attrs.evolve(
        first,
        awards=form.awards(found),
        flows=form.flows_of(found),
        refused=form.refused(found),
        gap=found.gap / _HHI_SCALE,
        allowed_gap=HHI_GAP,
    )
