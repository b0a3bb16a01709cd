"""Chooses which blocks to take, with OR-Tools.

The search starts from the exact clearing in which blocks are divisible, and minimises the surplus *lost* by leaving it.
That loss is a sum of terms that are never negative, so whatever alone would lose more than a known solution is fixed
beforehand, and the solver sees a small, well-scaled problem. A sloped curve enters as tangents, added until the bound
meets the true loss. Only the choice of blocks is kept: no price or quantity is read from the solver.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from math import inf
from time import monotonic
from typing import NamedTuple

from capmkt.auction import solvers
from capmkt.auction.lots import Candidate, Lot, lots, pools
from capmkt.auction.model import FIRM
from capmkt.core.curve import DemandCurve

_TOLERANCE = 1e-4
_RELATIVE_TOLERANCE = 1e-7
_TINY = 1e-9
_FEW_SIZES, _MANY_HOLES = 6, 12
"""Once so many sums of a lot of so few sizes have been ruled out one by one, its blocks are counted by size."""


class CurveTerm(NamedTuple):
    """A curve, and where the divisible clearing stands on it."""

    curve: DemandCurve
    price: Fraction
    mw: Fraction

    def loss(self, move: Fraction) -> Fraction:
        return self.price * move - self.curve.value_of(self.mw + move) + self.curve.value_of(self.mw)

    def room(self) -> tuple[float, float]:
        """How far it may move before it meets a firm limit."""
        least = [point.mw for point in self.curve.points if point.price >= FIRM]
        most = [point.mw for point in self.curve.points if point.price <= -FIRM]
        return (
            min(0.0, float(max(least) - self.mw)) if least else -inf,
            max(0.0, float(min(most) - self.mw)) if most else inf,
        )


class Choice(NamedTuple):
    taken: frozenset[int]
    gap: float


def _rounded(blocks: Sequence[Candidate], terms: Sequence[CurveTerm], upward: bool) -> tuple[float, frozenset[int]]:
    """The loss, and the blocks taken, if each that clears under its minimum is raised to it or dropped.

    The loss is infinite if that breaks a firm limit.
    """
    moves, taken = [0.0] * len(terms), set()
    for at, block in enumerate(blocks):
        short = block.start < block.min_mw - _TINY
        if block.start > 0 and (upward or not short):
            taken.add(at)
        if short and block.start > 0:
            for term in block.terms:
                moves[term] += (block.min_mw if upward else 0) - block.start
    moved = [(term, move) for term, move in zip(terms, moves, strict=True) if move]
    if not all(term.room()[0] <= move <= term.room()[1] for term, move in moved):
        return inf, frozenset(taken)
    return sum(float(term.loss(Fraction(move))) for term, move in moved), frozenset(taken)


def _movable(steps: list[Candidate], budget: float) -> list[Candidate]:
    """The divisible supply, nearest the price first, that can move before the loss passes `budget`."""
    spent: dict[tuple[tuple[int, ...], bool], float] = defaultdict(float)
    kept = []
    for step in sorted(steps, key=lambda step: abs(step.margin)):
        side = step.terms, step.margin > 0
        if spent[side] <= budget:
            kept.append(step)
            spent[side] += abs(step.margin) * step.mw
    return kept


class _Program:
    def __init__(self, blocks: dict[int, Candidate], steps: list[Candidate], terms: Sequence[CurveTerm]) -> None:
        self.terms, self.lots = terms, list(lots(blocks))
        self.solver = solver = solvers.new("SCIP")
        self.chosen = [solver.IntVar(0, lot.units, "") for lot in self.lots]
        self._holes = Counter[Lot]()
        self._summed = list(zip(self.lots, self.chosen, strict=True))
        for pool, parts in pools(blocks, self.lots):
            units = solver.IntVar(0, pool.units, "")
            self._summed.append((pool, units))
            solver.Add(units == solver.Sum([size * self.chosen[at] for at, size in parts.items()]))
        listed = [*(lot.item for lot in self.lots), *steps]
        self.items = [(item, solver.NumVar(-item.start, item.mw - item.start, "")) for item in listed]
        for lot, units, (item, move) in zip(self.lots, self.chosen, self.items, strict=False):
            solver.Add(move + item.start <= lot.unit_mw * units)
            solver.Add(move + item.start >= lot.unit_min * units)
        self.moves = [solver.NumVar(*term.room(), "") for term in terms]
        self.losses = [solver.NumVar(0, solver.infinity(), "") for _ in terms]
        self._tangent_points: set[tuple[int, Fraction]] = set()
        for at, term in enumerate(terms):
            inside = [(item, move) for item, move in self.items if at in item.terms]
            solver.Add(self.moves[at] == solver.Sum([move for _, move in inside]))
            widest = Fraction(sum(item.mw for item, _ in inside))
            places = [point.mw - term.mw for point in term.curve.points]
            places += [sign * widest / 2**power for sign in (1, -1) for power in range(14)]
            crossings = (
                term.curve.mw_at(term.price - Fraction(step.margin)) for step in steps[:200] if at in step.terms
            )
            for place in [*places, *(mw - term.mw for mw in crossings if mw is not None)]:
                if abs(place) <= widest:
                    self.add_tangents(at, place)
        solver.Minimize(solver.Sum([*self.losses, *(-item.margin * move for item, move in self.items)]))

    def add_tangents(self, at: int, move: Fraction) -> bool:
        """Add the tangents to a term's loss at `move`. False if they are there already."""
        term = self.terms[at]
        if all(point.mw - term.mw != move for point in term.curve.points):
            move = move.limit_denominator(10**7)
        if (at, move) in self._tangent_points:
            return False
        self._tangent_points.add((at, move))
        if self.moves[at].lb() <= float(move) <= self.moves[at].ub():
            loss = term.loss(move)
            for price in {term.curve.price_at(term.mw + move), term.curve.price_after(term.mw + move)}:
                slope = float(term.price - price)
                if abs(slope) < float(FIRM) / 2:
                    tangent = self.solver.Constraint(float(loss - (term.price - price) * move), inf)
                    tangent.SetCoefficient(self.losses[at], 1)
                    tangent.SetCoefficient(self.moves[at], -slope)
        return True

    def taken(self) -> set[int] | None:
        """The blocks of the last solution. None if no blocks come to what it took of a lot; that is then ruled out."""
        counts = [round(units.solution_value()) for units in self.chosen]
        holes = [(lot, units, *lot.around(round(units.solution_value()))) for lot, units in self._summed]
        holes = [(lot, units, below, above) for lot, units, below, above in holes if below != above]
        for lot, units, below, above in holes:
            self._holes[lot] += 1
            if len(lot.kinds) <= _FEW_SIZES and self._holes[lot] == _MANY_HOLES:
                counted = [size * self.solver.IntVar(0, count, "") for size, count in lot.kinds.items()]
                self.solver.Add(units == self.solver.Sum(counted))
            high = self.solver.BoolVar("")
            self.solver.Add(units >= above * high)
            self.solver.Add(units <= below + (lot.units - below) * high)
        return None if holes else {at for lot, n in zip(self.lots, counts, strict=True) for at in lot.making(n)}

    def true_loss(self) -> tuple[float, list[Fraction]]:
        moves = []
        for term, variable in zip(self.terms, self.moves, strict=True):
            move = Fraction(variable.solution_value())
            corner = min((point.mw - term.mw for point in term.curve.points), key=lambda place: abs(place - move))
            moves.append(corner if abs(corner - move) < 1e-6 else move)
        loss = sum(float(term.loss(move)) for term, move in zip(self.terms, moves, strict=True))
        return loss - sum(item.margin * move.solution_value() for item, move in self.items), moves


def choose(
    blocks: Sequence[Candidate], steps: Sequence[Candidate], terms: Sequence[CurveTerm], deadline: float
) -> Choice | None:
    """The blocks that give the greatest surplus, each counted for its whole minimum.

    It is None if no choice meets the firm limits, and its gap is infinite if none was found in time.
    """
    best, taken = min((_rounded(blocks, terms, upward) for upward in (True, False)), key=lambda found: found[0])
    if best <= _TOLERANCE:
        return Choice(taken, 0.0)
    within_limits = best < inf
    budget = best * (1 + _RELATIVE_TOLERANCE) + _TOLERANCE
    doubtful = {at: b for at, b in enumerate(blocks) if b.loss(0 if b.margin > 0 else b.min_mw) <= budget}
    certain = frozenset(at for at, block in enumerate(blocks) if at not in doubtful and block.margin > 0)
    above_minimum = {at: blocks[at].mw - blocks[at].min_mw for at in sorted(certain)}
    spare = [blocks[at]._replace(mw=mw, start=mw) for at, mw in above_minimum.items() if mw]
    program, bound = _Program(doubtful, _movable([*steps, *spare], budget), terms), 0.0
    while (seconds := deadline - monotonic()) > 0:
        ending = solvers.mixed_integer(program.solver, seconds, tolerance=1e-9)
        if ending == "infeasible":
            if within_limits:
                raise solvers.failure("SCIP", "INFEASIBLE")
            return None
        if ending == "out of time with no solution":
            break
        bound = max(bound, program.solver.Objective().BestBound())
        loss, moves = program.true_loss()
        chosen = program.taken()
        if chosen is not None and (loss < best - _TOLERANCE or not within_limits):
            best, taken, within_limits = loss, certain | chosen, True
        if within_limits and best - bound <= 2 * _TOLERANCE + _RELATIVE_TOLERANCE * best:
            return Choice(taken, 0.0)
        if ending == "out of time":
            break
        if not sum(program.add_tangents(at, move) for at, move in enumerate(moves)) and chosen is not None:
            raise solvers.failure("SCIP", "could not widest the precision that a proof of the best blocks needs")
    return Choice(taken, best - bound)
