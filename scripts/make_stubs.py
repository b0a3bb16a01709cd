"""Writes the stubs from which editors and mypy know the exported records: python -m scripts.make_stubs

A record takes more types than it holds: a float for a fraction, or text for a date. Only a stub can say so.
"""

import re
import textwrap
from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from pathlib import Path

import attrs

from capmkt import markets
from capmkt.api import records as any_market
from capmkt.core.clock import Instant, Month
from capmkt.model.inputs.records import Column, Record, columns

PACKAGE = Path(__file__).resolve().parents[1] / "capmkt"
MARKETS = ("pjm", "isone")
TAKES = {Fraction: "_Number", date: "_Day", Instant: "_Time", Month: "_Month"}
HEAD = """\
# `make docs` writes this file, with scripts/make_stubs.py.
# ruff: noqa
# fmt: off
import datetime
from typing import Any, Literal, SupportsFloat, TypeAlias

from capmkt.core import clock, errors
{imports}

_Number: TypeAlias = SupportsFloat
_Day: TypeAlias = datetime.date | str
_Time: TypeAlias = datetime.datetime | str | clock.Instant
_Month: TypeAlias = datetime.date | str | clock.Month
"""


def _argument(column: Column) -> str:
    """With no space in it, so that no line is broken there."""
    kind = (
        f"Literal[{',~'.join(map(repr, column.choices))}]"
        if column.choices
        else TAKES.get(column.type, column.type.__name__)
    )
    kind += "~|~str" if column.spec.bound else ""
    return f"{column.name}:~{kind}" + ("" if column.required else "~|~None~=~...")


def _module(record: type) -> str:
    return record.__module__.removeprefix("capmkt.").replace(".", "_")


def _class(base: type[Record], known: dict[str, Column], more: Iterable[str] = ()) -> str:
    arguments = ", ".join([*map(_argument, known.values()), *more])
    lines = textwrap.wrap(
        f"def __init__(self, *, {arguments})~->~None:~...", 120, subsequent_indent="    ", break_long_words=False
    )
    lines += [f"{name}: Any" for name in known if name not in attrs.fields_dict(base)]
    body = textwrap.indent("\n".join(lines).replace("~", " "), "    ")
    return f"class {base.__name__}({_module(base)}.{base.__name__}):\n{body}\n"


def _stub(records: Iterable[tuple[type[Record], dict[str, Column]]], *more: str) -> str:
    listed = sorted(records, key=lambda each: each[0].__name__)
    imports = sorted({f"import {base.__module__} as {_module(base)}" for base, _ in listed})
    return "\n".join([HEAD.format(imports="\n".join(imports)), *(_class(*each, more) for each in listed)])


def _namespace(written: str, names: Iterable[str]) -> str:
    """A package's stub, with a line for each record. Its other lines are kept."""
    lines = [line for line in written.splitlines() if not line.startswith("from .exported ")]
    lines += [f"from .exported import {name} as {name}" for name in sorted(names, key=str.casefold)]
    return "\n".join(sorted(lines, key=lambda line: re.findall(r"^from (\S+)", line))) + "\n"


def stubs() -> dict[Path, str]:
    exported = [each for each in vars(any_market).values() if isinstance(each, type) and issubclass(each, Record)]
    shared = [(vars(record)["_stands_for"], columns(record)) for record in exported]
    found = {PACKAGE / "api" / "records.pyi": _stub(shared, "place:~errors.Place~=~...")}
    for name in MARKETS:
        records, namespace = markets.market(name).records, PACKAGE / name / "__init__.pyi"
        found[PACKAGE / name / "exported.pyi"] = _stub((record, columns(record)) for record in records)
        found[namespace] = _namespace(namespace.read_text("utf-8"), (record.__name__ for record in records))
    return found


if __name__ == "__main__":
    for path, text in stubs().items():
        path.write_text(text, "utf-8", newline="\n")
