"""The tree behind a statement line, read off the figures that made it."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import attrs

from capmkt.core.cache import cached
from capmkt.core.figure import Branch, Figure, total
from capmkt.core.numbers import format_number, money
from capmkt.core.rows import Columns
from capmkt.model.results import wording
from capmkt.model.results.answer import Headline, KeyFigure, Remark, amount
from capmkt.model.results.lines import Line, Lines, as_lines
from capmkt.model.results.result import Cell, Result, Table
from capmkt.model.rules.items import PENALTIES
from capmkt.settlement import intervals
from capmkt.settlement.relevance import Relevance

Node: TypeAlias = dict[str, Any]
"""A figure and its inputs, as JSON holds them."""
_MOST_WORKED, _MOST_LISTED = 6, 40


def quantity(value: Fraction, unit: str) -> str:
    if unit in ("$", "€"):
        whole, _, cents = format_number(abs(value), 4).partition(".")
        return f"{'-' if value < 0 else ''}{unit}{whole}{f'.{cents:0<2}' if cents else ''}"
    if unit == "year":
        return format_number(value, separator="")
    return f"{format_number(value)} {'' if unit in ('fraction', 'multiple') else unit}".strip()


def remarks(figure: Figure) -> list[str]:
    caps = figure.caps_that_bound()
    bound = [
        f"{cap.name or cap.formula()} bound: {quantity(before, cap.unit or figure.unit)} before it"
        for cap, before in caps
    ]
    return [*bound, *filter(None, [figure.note])]


def _node(figure: Figure, formula: str = "", said: Sequence[str] = (), inputs: Sequence[Node] = ()) -> Node:
    return {
        "name": figure.name,
        "value": float(figure.value),
        "unit": figure.unit,
        "shown": quantity(figure.value, figure.unit),
        "formula": formula,
        "source": str(figure.source),
        "remarks": list(said),
        "branches": [],
        "inputs": list(inputs),
    }


def _branch(branch: Branch) -> str:
    if not (other := branch.not_taken):
        return branch.because
    what = other.name or other.formula()
    return f"{branch.because}; not taken: {f'{what} = ' if what else ''}{quantity(other.value, other.unit)}"


def _rest(figures: Sequence[Figure], name: str) -> list[Node]:
    if not figures:
        return []
    if len({each.unit for each in figures}) > 1 or figures[0].unit not in ("$", "€"):
        return [_node(Figure(name, 0)) | {"shown": ""}]
    return [_node(Figure(f"{name}, in all", total(figures).value, figures[0].unit))]


def _brief_inputs(inputs: Sequence[Figure], seen: set[int]) -> list[Node]:
    """The largest interval stands for all. Of a long sum's other terms, only the first are worked out."""
    if len(timed := [each for each in inputs if intervals.is_interval(each)]) > 1:
        largest = max(timed, key=lambda each: abs(each.value))
        others = [each for each in timed if each is not largest]
        kept = [tree(each, seen, True) for each in inputs if each is largest or not intervals.is_interval(each)]
        return [*kept, *_rest(others, f"{wording.counted(len(others), 'other row')} of the table of intervals")]
    worked = len(inputs) if len(inputs) <= 2 * _MOST_WORKED else _MOST_WORKED // 2
    return [
        *(tree(each, seen, True) for each in inputs[:worked]),
        *map(_node, inputs[worked:_MOST_LISTED]),
        *_rest(inputs[_MOST_LISTED:], wording.counted(len(inputs[_MOST_LISTED:]), "other term")),
    ]


def tree(figure: Figure, seen: set[int] | None = None, brief: bool = False) -> Node:
    """A figure that is used twice is worked out where it first appears."""
    seen, inputs = set() if seen is None else seen, figure.inputs()
    if id(figure) in seen and inputs:
        return _node(figure, "as above")
    seen.add(id(figure))
    if not brief:
        node = _node(figure, figure.formula(), remarks(figure), [tree(each, seen) for each in inputs])
        return node | {"branches": list(map(_branch, figure.branches()))}
    only_intervals = len(inputs) > 1 and all(map(intervals.is_interval, inputs))
    formula = "the sum over the intervals" if only_intervals and figure.formula().count(" + ") else figure.formula()
    return _node(figure, formula, remarks(figure), _brief_inputs(inputs, seen))


def outline(node: Node, lead: str = "", indent: str = "") -> Iterator[str]:
    source = f"   ({node['source']})" if node["source"] else ""
    yield f"{lead}{node['name']}{node['shown'] and ' = '}{node['shown']}{source}"
    below = indent + ("|   " if node["inputs"] else "    ")
    if node["formula"]:
        yield f"{below}= {node['formula']}"
    yield from (f"{below}! {remark}" for remark in node["remarks"])
    yield from (f"{below}? {branch}" for branch in node["branches"])
    for number, child in enumerate(node["inputs"], 1):
        last = number == len(node["inputs"])
        yield from outline(child, indent + ("`-- " if last else "|-- "), indent + ("    " if last else "|   "))


def working(line: Line) -> str:
    """In brief, from the amount as it is stated."""
    stated = {"shown": amount(line.amount, line.why.unit)} if money(line.why.value) == line.amount else {}
    return "\n".join(outline(tree(line.why, brief=True) | stated))


def lines_table(
    title: str, given: Lines | Sequence[Line], columns: tuple[str, ...] = ("month", "day", "item", "amount")
) -> Table:
    """Each line opens into its working and its intervals, and a penalty is marked."""
    lines = as_lines(given)
    penalties = (lines.item.where(PENALTIES.__contains__) & (lines.exact.numerators < 0)).tolist()

    def inside(at: int) -> Table | None:
        found = list(intervals.intervals(lines[at].why))
        return intervals.brief_table("By interval, before any cap", found) if found else None

    return Table(
        title,
        columns,
        list(Columns([lines.column(name) for name in columns])),
        lambda at: working(lines[at]),
        inside=inside,
        tones=lambda at: "warn" if penalties[at] else "plain",
    )


def _flat(node: Node, depth: int = 0) -> Iterator[tuple[Cell, ...]]:
    yield (
        depth,
        *(node[key] for key in ("name", "value", "unit", "formula")),
        "; ".join(node["remarks"]),
        node["source"],
    )
    for child in node["inputs"]:
        yield from _flat(child, depth + 1)


def _caps(figure: Figure, seen: set[int]) -> Iterator[str]:
    if id(figure) not in seen and figure.unit in ("$", "€") and not intervals.is_interval(figure):
        seen.add(id(figure))
        for cap, before in figure.caps_that_bound():
            if cap.name and cap.unit == figure.unit:
                yield f"the {cap.name} cut {amount(money(before), cap.unit)} to {amount(money(cap.value), cap.unit)}"
        for each in figure.inputs():
            yield from _caps(each, seen)


def _heading(line: Line) -> str:
    whose = ", ".join(filter(None, [line.resource, line.party, line.month]))
    return f"{wording.words(line.item)}, {whose}: {amount(line.amount, line.why.unit)}"


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Explanation(Result):
    """The working behind some lines of a statement. As a string, it is the whole tree of each."""

    lines: tuple[Line, ...]

    @property
    @cached
    def _intervals(self) -> list[tuple[Line, list[intervals.Interval]]]:
        return [(line, found) for line in self.lines if (found := list(intervals.intervals(line.why)))]

    def headline(self) -> Headline:
        first, net = self.lines[0], sum((line.amount for line in self.lines), Decimal("0.00"))
        unit, items = first.why.unit, dict.fromkeys(line.item for line in self.lines)
        parties, resources = {line.party for line in self.lines}, {line.resource for line in self.lines}
        who = f"{first.party} is" if len(parties) == 1 else f"The {len(parties):,} parties are"
        figure, verb = amount(abs(net), unit), "charged" if net < 0 else "paid"
        what = f"{figure} as {wording.within(first.item)}" if len(items) == 1 else f"a net {figure}"
        when = f"{first.resource} in {first.month}" if first.resource and len(resources) == 1 else first.month
        figures = [
            KeyFigure(wording.words(item), sum(x.amount for x in self.lines if x.item == item), unit) for item in items
        ]
        return Headline(f"{who} {verb} {what} for {when}.", figures=figures if len(items) > 1 else [])

    def concerns(self) -> list[Remark]:
        return [
            Remark("notable", f"{wording.words(line.item)} of {line.resource or line.party}: {text}.")
            for line in self.lines
            for text in _caps(line.why, set())
        ]

    @property
    @cached
    def _other_notes(self) -> frozenset[str]:
        concerns = Relevance(self.lines)
        return frozenset(note for note in self.notes if not concerns(note) and note not in self.warnings)

    def _remarks(self) -> list[Remark]:
        return [each for each in super()._remarks() if each.text not in self._other_notes]

    def main_table(self) -> Table:
        rows = [(line.resource or line.party, line.item, *row) for line in self.lines for row in _flat(tree(line.why))]
        names = ("resource", "item", "depth", "name", "value", "unit", "formula", "remarks", "source")
        return Table("Explanation", names, rows)

    def tables(self) -> list[Table]:
        return [self.main_table(), intervals.whole_table(self._intervals)]

    def _by_interval(self) -> list[Table]:
        return [table for line, found in self._intervals for table in intervals.brief_tables(line, found)]

    def summary(self) -> list[Table]:
        rows = [(line.resource, line.item, line.amount) for line in self.lines]
        several = len({line.resource for line in self.lines}) > 1
        return [Table("Lines", ("resource", "item", "amount"), rows if several else []), *self._by_interval()]

    def prose(self) -> list[str]:
        paragraphs = [f"{_heading(line)}\n{working(line)}" for line in self.lines]
        if self._intervals:
            paragraphs.append(
                "`capmkt explain` exports every interval with --table intervals --out FILE.csv, and works each out with --full."
            )
        if self._other_notes:
            others = wording.counted(len(self._other_notes), "further note")
            paragraphs.append(
                f"The statement has {others}, on other things than this working names; `capmkt settle` gives them all."
            )
        return paragraphs

    def _whole_trees(self) -> list[str]:
        return ["\n".join([_heading(line), *outline(tree(line.why))]) for line in self.lines]

    def in_full(self) -> tuple[list[Table], list[str]]:
        return self.summary(), self._whole_trees()

    def content(self) -> dict[str, object]:
        lines = [
            {"month": line.month, "party": line.party, "resource": line.resource, "item": line.item}
            | {"amount": str(line.amount), "rule": line.rule, "why": tree(line.why)}
            for line in self.lines
        ]
        return {"lines": lines, "intervals": intervals.whole_table(self._intervals).records()}

    def __str__(self) -> str:
        return "\n\n".join(self._whole_trees())
