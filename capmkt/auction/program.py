"""A linear program with blocks and concave quadratic terms, solved in OR-Tools.

A term is drawn as steps whose prices are tangents to it. They are fine only near the crossing, and are drawn again
until they meet the curve there. Tangents never understate the value, so each bound is true of the exact curves.
"""

from collections.abc import Callable, Mapping, Sequence
from time import monotonic
from typing import TYPE_CHECKING, Literal, NamedTuple

import attrs
import numpy as np

from capmkt.auction import solvers
from capmkt.core.errors import InputError
from capmkt.core.vector import Array

if TYPE_CHECKING:
    from ortools.linear_solver.pywraplp import Variable

INFINITY = float("inf")
PRICE_ACCURACY = 2e-4
_FIRST_BLOCKS = 100
_MOST_ROUNDS = 60


class Decision(NamedTuple):
    value: float
    most: float
    rows: Mapping[int, float]
    least: float = 0
    """If above 0, it is a block: at least this much, or nothing."""


class Term(NamedTuple):
    """An amount worth `top` a unit up to `flat`, and then less in a straight line to `foot` at `end`."""

    top: float
    foot: float
    flat: float
    end: float
    rows: Mapping[int, float]

    def price(self, amount: float) -> float:
        along = max(0, amount - self.flat) / (self.end - self.flat or INFINITY)
        return self.top + (self.foot - self.top) * min(1, along)

    def value(self, amount: float) -> float:
        return self.top * amount - (self.top - self.price(amount)) * max(0, amount - self.flat) / 2

    def steps(self, prices: Array) -> tuple[Array, Array]:
        """The price and width of a step for each of these tangents, and for the two ends."""
        ordered = np.sort(np.clip(np.append(prices, [self.top, self.foot]), self.foot, self.top))[::-1]
        touch = self.flat + (self.end - self.flat) * (self.top - ordered) / (self.top - self.foot or 1)
        return ordered, np.diff([0, *(touch[1:] + touch[:-1]) / 2, self.end]).clip(0)

    def around(self, centre: float, finest: float, count: int) -> Array:
        offsets = np.geomspace(finest, max(finest, self.top - self.foot), count)
        return np.concatenate([centre - offsets, [centre], centre + offsets])


@attrs.define
class Program:
    """Maximise the value of columns and terms, with each row between its bounds."""

    bounds: list[tuple[float, float]] = attrs.Factory(list)
    columns: list[Decision] = attrs.Factory(list)
    terms: list[Term] = attrs.Factory(list)

    def row(self, least: float = 0, most: float = INFINITY) -> int:
        self.bounds.append((least, most))
        return len(self.bounds) - 1

    def column(self, column: Decision) -> int:
        self.columns.append(column)
        return len(self.columns) - 1


class Solution(NamedTuple):
    value: float
    amounts: Array
    terms: Array
    prices: Array
    """What a unit more in each row is worth."""
    taken: frozenset[int] = frozenset()
    gap: float = 0
    """The most by which another choice of blocks could be better."""


class _Model:
    def __init__(self, program: Program, solver: Literal["SCIP", "GLOP"], tangents: Sequence[Array]) -> None:
        self.solver = solvers.new(solver)
        self.objective = self.solver.Objective()
        self.objective.SetMaximization()
        self.rows = [self.solver.Constraint(*bounds) for bounds in program.bounds]
        self.columns = [self._variable(each.value, each.most, each.rows) for each in program.columns]
        self.steps = [
            [
                self._variable(price, width, term.rows)
                for price, width in zip(*term.steps(prices), strict=True)
                if width or solver == "GLOP"
            ]
            for term, prices in zip(program.terms, tangents, strict=True)
        ]

    def _variable(self, value: float, most: float, rows: Mapping[int, float]) -> "Variable":
        variable = self.solver.NumVar(0, most, "")
        self.objective.SetCoefficient(variable, value)
        for row, weight in rows.items():
            self.rows[row].SetCoefficient(variable, weight)
        return variable

    def sums(self) -> Array:
        return np.array([sum(step.solution_value() for step in steps) for steps in self.steps])


class _Linear(_Model):
    """The program without the choice of blocks. It is kept between solves, so that each starts from the last."""

    def __init__(self, program: Program) -> None:
        self.program = program
        tangents = [np.linspace(term.foot, term.top, 81) for term in program.terms]
        super().__init__(program, "GLOP", tangents)

    def solve(self, taken: frozenset[int] | None) -> Solution | None:
        """`taken` fixes the blocks; None lets them clear in part. The result is None if there is no solution."""
        program = self.program
        for at, (column, variable) in enumerate(zip(program.columns, self.columns, strict=True)):
            if column.least and taken is None:
                variable.SetBounds(0, column.most)
            elif column.least:
                variable.SetBounds(*((column.least, column.most) if at in (taken or ()) else (0, 0)))
        for _ in range(_MOST_ROUNDS):
            if solvers.linear(self.solver) == "infeasible":
                return None
            amounts, sums = np.array([each.solution_value() for each in self.columns]), self.sums()
            prices = -np.array([row.dual_value() for row in self.rows])
            worth = [
                min(t.top, max(t.foot, -sum(prices[row] * weight for row, weight in t.rows.items())))
                for t in program.terms
            ]
            if all(
                abs(t.price(q) - p) <= PRICE_ACCURACY or t.end == t.flat
                for t, q, p in zip(program.terms, sums, worth, strict=True)
            ):
                break
            for term, steps, centre in zip(program.terms, self.steps, worth, strict=True):
                tangents = term.around(centre, PRICE_ACCURACY / 2, 40)
                for step, price, width in zip(steps, *term.steps(tangents), strict=True):
                    step.SetUb(width)
                    self.objective.SetCoefficient(step, price)
        value = sum(c.value * x for c, x in zip(program.columns, amounts, strict=True))
        value += sum(t.value(q) for t, q in zip(program.terms, sums, strict=True))
        return Solution(value, amounts, sums, prices, taken or frozenset())


def choose(
    program: Program, tangents: Sequence[Array], free: Sequence[int], fixed: frozenset[int], gap: float, seconds: float
) -> tuple[frozenset[int] | None, float]:
    """SCIP's choice among the `free` blocks, with those in `fixed` taken and the rest refused; and its bound on the value."""
    model, switches, open_blocks = _Model(program, "SCIP", tangents), dict[int, "Variable"](), set(free)
    for at, (column, variable) in enumerate(zip(program.columns, model.columns, strict=True)):
        if at in open_blocks:
            switches[at] = switch = model.solver.BoolVar("")
            model.solver.Add(variable >= column.least * switch)
            model.solver.Add(variable <= column.most * switch)
        elif column.least:
            variable.SetBounds(*((column.least, column.most) if at in fixed else (0, 0)))
    ending = solvers.mixed_integer(model.solver, max(0.05, seconds), gap)
    if ending in ("infeasible", "out of time with no solution"):
        return None, -INFINITY if ending == "infeasible" else INFINITY
    chosen = frozenset(at for at, switch in switches.items() if switch.solution_value() > 0.5)
    return chosen | (fixed - switches.keys()), model.objective.BestBound()


def solve(
    program: Program, tolerance: Callable[[Solution], float], seconds: float, known: frozenset[int] = frozenset()
) -> Solution:
    """Solve to within the gap that `tolerance` gives for the relaxed solution. `known` is a feasible choice of blocks.

    Going against the relaxed prices costs each block a known loss, so only those whose loss is within the gap are searched.
    """
    deadline, linear = monotonic() + seconds, _Linear(program)
    relaxed = linear.solve(None)
    if relaxed is None:
        raise InputError("the auction has no solution within its limits")
    blocks = [at for at, column in enumerate(program.columns) if column.least]
    if not blocks:
        return relaxed
    margins = {}
    for at in blocks:
        column = program.columns[at]
        margins[at] = column.value + sum(relaxed.prices[row] * weight for row, weight in column.rows.items())
    loss = {at: m * program.columns[at].most if m > 0 else -m * program.columns[at].least for at, m in margins.items()}
    profitable = frozenset(at for at in blocks if margins[at] > 0)
    order, allowed = sorted(blocks, key=loss.__getitem__), tolerance(relaxed)
    tangents = [term.around(term.price(q), 0.05, 16) for term, q in zip(program.terms, relaxed.terms, strict=True)]
    best, bound, count = None, relaxed.value, _FIRST_BLOCKS
    for _ in range(_MOST_ROUNDS):
        taken, within = choose(program, tangents, order[:count], profitable, allowed / 2, deadline - monotonic())
        bound = min(bound, max(within, relaxed.value - loss[order[count]] if count < len(order) else -INFINITY))
        found = None if taken is None else linear.solve(taken)
        if found:
            best = found if best is None or found.value > best.value else best
            tangents = [
                np.append(old, term.price(q)) for old, term, q in zip(tangents, program.terms, found.terms, strict=True)
            ]
        if (best and bound - best.value <= allowed) or monotonic() > deadline:
            break
        worth_trying = sum(loss[at] < relaxed.value - best.value - allowed for at in blocks) if best else len(blocks)
        if bound == -INFINITY:
            raise InputError("no choice of blocks meets the auction's limits")
        count = max(count, min(worth_trying, 4 * count))
    else:
        raise solvers.failure("SCIP", f"did not prove its choice of blocks in {_MOST_ROUNDS} rounds")
    best = best or linear.solve(known)
    if best is None:
        raise InputError("no choice of blocks was found within the time limit")
    return best._replace(gap=max(0.0, bound - best.value))
