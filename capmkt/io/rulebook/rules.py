"""Reads the rulebook."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import tomli

from capmkt.core.clock import Days, DeliveryYear
from capmkt.model.rule import Range, Rule


def shipped(folder: str) -> Path:
    """`rules` or `fixtures`: beside the package in a checkout, and inside it once installed."""
    package = Path(__file__).resolve().parents[2]
    checkout = (package.parent / "pyproject.toml").exists() and not (package / "_data").exists()
    return (package.parent if checkout else package / "_data") / folder


def document(path: Path) -> dict[str, Any]:
    """A shipped file. tomli is the standard library's parser, compiled, and so several times as quick."""
    return tomli.loads(path.read_text("utf-8"), parse_float=Decimal)


def flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


@cache
def _day(given: str | date, edge: int) -> date:
    """A date as it is, or the first (0) or last (1) day of a delivery year."""
    return given if isinstance(given, date) else DeliveryYear.parse(given).days[edge]


def _entries(name: str, rule: dict[str, Any]) -> Iterator[Rule]:
    """A rule's `periods` take from the rule whatever they do not give; `by_year` is one period for each year."""
    yearly = [{"first": year, "last": year, "value": value} for year, value in rule.get("by_year", {}).items()]
    ranges = {member: Range.parse(text) for member, text in flattened({name: rule.get("range", {})})}
    limits = dict(flattened({name: rule.get("at_most", {})}))
    for period in [*rule.get("periods", []), *yearly] or [{}]:
        entry = rule | period
        days = Days(_day(entry["first"], 0), _day(entry["last"], 1))
        for member, value in flattened({name: entry["value"]}):
            yield Rule(
                member,
                value if isinstance(value, str | date) else Fraction(value),
                entry["unit"],
                days,
                entry["source"],
                entry["evidence"],
                entry["about"],
                entry.get("vintage"),
                ranges.get(member) or ranges.get(name),
                (limits[member],) if member in limits else (),
            )


@cache
def load(market: str) -> tuple[Rule, ...]:
    found: list[Rule] = []
    for path in sorted((shipped("rules") / market).glob("*.toml")):
        for name, rule in document(path).items():
            found += _entries(name, rule)
    return tuple(found)
