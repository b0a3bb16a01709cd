"""The package keeps to plain constructs, and a name means one thing in it."""

import ast

import pytest

from tests.helpers import ROOT

TREES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text("utf-8")) for path in (ROOT / "capmkt").rglob("*.py")
}


def is_text_or_list(node):
    return isinstance(node, ast.JoinedStr | ast.List | ast.Tuple) or (
        isinstance(node, ast.Constant) and isinstance(node.value, str)
    )


def is_truth(node):
    called = isinstance(node, ast.Call) and ast.unparse(node.func) in ("bool", "any", "all")
    negated = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return called or negated or isinstance(node, ast.Compare | ast.BoolOp)


def multiplies_by_a_truth(node):
    return (
        isinstance(node, ast.BinOp)
        and isinstance(node.op, ast.Mult)
        and is_text_or_list(node.left)
        and is_truth(node.right)
    )


def loops_over_a_choice(node):
    return isinstance(node, ast.For | ast.comprehension) and isinstance(node.iter, ast.IfExp)


def assigns_inside_arithmetic(node):
    operands = (node.left, node.right) if isinstance(node, ast.BinOp) else ()
    return any(isinstance(each, ast.NamedExpr) for each in operands)


def caches_in_another_way(node):
    """`functools.cache` is for a function at the top of a module, which it decorates."""
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "cache":
        return True
    return isinstance(node, ast.Name) and node.id == "cached_property"


@pytest.mark.parametrize(
    "fault", [multiplies_by_a_truth, loops_over_a_choice, assigns_inside_arithmetic, caches_in_another_way]
)
def test_no_line(fault):
    found = [
        f"{path}:{getattr(node, 'lineno', None) or node.iter.lineno}"
        for path, tree in TREES.items()
        for node in ast.walk(tree)
        if fault(node)
    ]
    assert found == []
