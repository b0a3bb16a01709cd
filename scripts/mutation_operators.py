"""The small bugs that `scripts/mutants.py` seeds: some of Cosmic Ray's operators, and three for the methods of figures."""

from collections.abc import Iterator
from typing import Any, TypeAlias

from cosmic_ray.operators.operator import Example, Operator
from cosmic_ray.plugins import get_operator

Node: TypeAlias = Any
Span: TypeAlias = tuple[tuple[int, int], tuple[int, int]]

# Cosmic Ray can also turn + into << or == into `is`. Such a mutant crashes or changes nothing, so it says little of a test.
ARITHMETIC = ("Add_Sub", "Sub_Add", "Mul_Div", "Div_Mul", "FloorDiv_Mul", "Mod_Mul", "BitOr_BitAnd", "BitAnd_BitOr")
BOUNDARIES = ("Lt_LtE", "LtE_Lt", "Gt_GtE", "GtE_Gt")
OPPOSITES = ("Lt_GtE", "LtE_Gt", "Gt_LtE", "GtE_Lt", "Eq_NotEq", "NotEq_Eq", "Is_IsNot", "IsNot_Is")
CORE = (
    *(f"ReplaceBinaryOperator_{pair}" for pair in ARITHMETIC),
    *(f"ReplaceComparisonOperator_{pair}" for pair in BOUNDARIES + OPPOSITES),
    "ReplaceUnaryOperator_Delete_USub",
    "ReplaceUnaryOperator_Delete_Not",
    "AddNot",
    "ReplaceAndWithOr",
    "ReplaceOrWithAnd",
    "ReplaceTrueWithFalse",
    "ReplaceFalseWithTrue",
    "ReplaceBreakWithContinue",
    "ReplaceContinueWithBreak",
    "NumberReplacer",
    "ZeroIterationForLoop",
)

SWAPPED_METHODS = {
    "at_least": "at_most",
    "at_most": "at_least",
    "capped_by": "at_least",
    "largest": "least",
    "least": "largest",
}
SWAPPED_FUNCTIONS = {"min": "max", "max": "min", "any": "all", "all": "any"}
DROPPED_METHODS = {"at_least", "at_most", "capped_by", "where", "only", "rounded"}
METHODS_OF_A_PERIOD = {"largest", "least", "any"}


def _is_called(node: Node) -> bool:
    following = node.get_next_sibling()
    return following is not None and following.type == "trailer" and following.children[0] == "("


def _method(node: Node) -> str:
    """The method's name, if the node is the `.name` of a call."""
    if node.type == "trailer" and node.children[:1] == ["."] and _is_called(node):
        return str(node.children[1].value)
    return ""


class SwapLimit(Operator):
    """Turns a floor into a cap, the largest into the least, and so on."""

    def mutation_positions(self, node: Node) -> Iterator[Span]:
        is_function = node.type == "name" and node.value in SWAPPED_FUNCTIONS and _is_called(node)
        if is_function or _method(node) in SWAPPED_METHODS:
            yield node.start_pos, node.end_pos

    def mutate(self, node: Node, index: int) -> Node:
        name = node.get_last_leaf()
        name.value = (SWAPPED_METHODS | SWAPPED_FUNCTIONS)[name.value]
        return node

    @classmethod
    def examples(cls) -> tuple[Example, ...]:
        return Example("x.at_least(0)", "x.at_most(0)"), Example("min(x, y)", "max(x, y)")


class DropLimit(Operator):
    """Leaves out a floor, a cap, a condition or a rounding."""

    def mutation_positions(self, node: Node) -> Iterator[Span]:
        if _method(node) in DROPPED_METHODS:
            yield node.start_pos, node.get_next_sibling().end_pos

    def mutate(self, node: Node, index: int) -> Node:
        node.get_next_sibling().children = []
        node.children = []
        return node

    @classmethod
    def examples(cls) -> tuple[Example, ...]:
        return (Example("x.at_least(0).named(y)", "x.named(y)"),)


class DropPeriod(Operator):
    """Looks at the whole year where a rule looks at some of its days."""

    def mutation_positions(self, node: Node) -> Iterator[Span]:
        if _method(node) in METHODS_OF_A_PERIOD and len(node.get_next_sibling().children) > 2:
            yield node.start_pos, node.get_next_sibling().end_pos

    def mutate(self, node: Node, index: int) -> Node:
        del node.get_next_sibling().children[1:-1]
        return node

    @classmethod
    def examples(cls) -> tuple[Example, ...]:
        return (Example("x.largest(days)", "x.largest()"),)


def operators() -> list[Operator]:
    return [*(get_operator(f"core/{name}")() for name in CORE), SwapLimit(), DropLimit(), DropPeriod()]


def is_left_out(node: Node) -> bool:
    """Whether the node is in an annotation, a type alias, a decorator, an f-string or the `strict=` of `zip`."""
    while node.parent is not None:
        parent, before = node.parent, node.get_previous_sibling()
        is_annotation = before == "->" or (before == ":" and parent.type in ("tfpdef", "annassign"))
        is_alias = parent.type == "annassign" and parent.children[1].get_code().strip() == "TypeAlias"
        is_strict = parent.type == "argument" and parent.children[0].get_code().strip() == "strict"
        if is_annotation or is_alias or is_strict or parent.type in ("decorator", "fstring"):
            return True
        node = parent
    return False
