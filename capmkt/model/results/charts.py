"""What a result would have drawn, as plain data."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, SupportsFloat


class Series(NamedTuple):
    label: str
    x: Sequence[SupportsFloat] | Sequence[str]
    y: Sequence[SupportsFloat]
    style: Literal["line", "dotted", "stacked", "grouped", "points", "across"] = "line"
    """Bars are stacked, grouped, or drawn across from named rows."""
    band: tuple[Sequence[SupportsFloat], Sequence[SupportsFloat]] | None = None


class Chart(NamedTuple):
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None


class Node(NamedTuple):
    name: str
    value: float
    place: tuple[float, float] | None = None


class Network(NamedTuple):
    """Zones coloured by a value, and one-way links that are marked if they are congested."""

    title: str
    unit: str
    nodes: Sequence[Node]
    links: Sequence[tuple[str, str, bool]]
