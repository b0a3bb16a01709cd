"""Writes docs/python-reference.md from what the package exports: python -m scripts.make_python_page"""

import ast
import inspect
import textwrap
from collections.abc import Callable
from pathlib import Path

import attrs

import capmkt
from capmkt.model.inputs.records import Record

PAGE = Path(__file__).resolve().parents[1] / "docs" / "python-reference.md"
INTRO = """# Python reference

`make docs` writes this page from the package itself. [Python](python.md) shows these names at work.

A `Location` is a path, as text or as a `Path`. A `Section` is a dict with the keys of that section of case.toml.
"""


def signature(function: Callable[..., object]) -> str:
    """As the source writes it, so that it is the same under every version of Python."""
    [written] = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    assert isinstance(written, ast.FunctionDef)
    arguments = ast.unparse(written.args).removeprefix("self").removeprefix(", ")
    return f"{written.name}({arguments})" + (f" -> {ast.unparse(written.returns)}" if written.returns else "")


def _member(kind: type, name: str) -> list[tuple[str, str]]:
    """A public method or property as it is typed, and its description; nothing if every result has it."""
    member = inspect.getattr_static(kind, name)
    function = member.fget if isinstance(member, property) else member
    if (
        name[0] == "_"
        or not inspect.isfunction(function)
        or (kind is not capmkt.Result and hasattr(capmkt.Result, name))
    ):
        return []
    arguments = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    typed = name if isinstance(member, property) else f"{name}{inspect.Signature(arguments[1:])}"
    return [(f"`{typed}`", " ".join((inspect.getdoc(function) or "").split()))]


def _class(name: str, kind: type) -> list[str]:
    lines = [f"### {name}", "", inspect.cleandoc(kind.__doc__ or "")]
    if issubclass(kind, Record):
        return [
            *lines,
            "",
            f"It is a row of [`{kind.table}`](tables.md#{kind.table}), and takes its columns as keywords.",
            "",
        ]
    fields = [f"`{each.name}`" for each in (attrs.fields(kind) if attrs.has(kind) else ()) if each.name[0] != "_"]
    members = [found for member in vars(kind) for found in _member(kind, member)]
    if plain := fields + [typed for typed, about in members if not about]:
        lines += ["", f"It has {', '.join(plain)}."]
    if rows := [f"| {typed} | {about} |" for typed, about in members if about]:
        lines += ["", "| Member | What it gives |", "|---|---|", *rows]
    return [*lines, ""]


def page() -> str:
    exported = {name: getattr(capmkt, name) for name in sorted(dir(capmkt))}
    lines = [INTRO, "## Functions", ""]
    for name, thing in exported.items():
        if inspect.isfunction(thing):
            lines += [f"### {name}", "", f"`{signature(thing)}`", "", inspect.getdoc(thing) or "", ""]
    classes = {name: thing for name, thing in exported.items() if isinstance(thing, type)}
    results = {"Result": capmkt.Result} | {
        name: kind for name, kind in classes.items() if issubclass(kind, capmkt.Result)
    }
    lines += ["## Results", "", "Each of these has the members of `Result`, and those listed under its own name.", ""]
    lines += [line for name, kind in results.items() for line in _class(name, kind)]
    lines += ["## Inputs, parts of results and errors", ""]
    lines += [line for name, kind in classes.items() if name not in results for line in _class(name, kind)]
    return "\n".join(lines).replace("\n\n\n\n", "\n\n")


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
