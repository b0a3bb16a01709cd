"""A study's result: its figures, beside those of the paper."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from capmkt.model.results.answer import Headline
from capmkt.model.results.charts import Chart, Network
from capmkt.model.results.result import Listing, Provenance, Table, table_of
from capmkt.model.results.wording import counted

Figures = Mapping[str, Mapping[str, Any]]
"""Each run's figures, by their names."""
Claims = Mapping[str, Callable[[Callable[[str, str], float]], bool]]
"""Each is tested with a function that gives a run's figure."""


def beside(published: Figures, ours: Figures) -> Table:
    """Each of the paper's figures for a run that was made, with ours."""
    rows = [
        (run, name, float(figure), ours[run][name])
        for run, figures in published.items()
        if run in ours
        for name, figure in figures.items()
    ]
    return Table("Beside the paper", ("run", "figure", "paper", "ours"), rows)


def findings(claims: Claims, ours: Figures) -> Table:
    """Whether each of the paper's rankings holds. One about a run that was not made is left out."""
    rows = []
    for claim, holds in claims.items():
        with suppress(KeyError):
            rows.append((claim, bool(holds(lambda run, figure: ours[run][figure]))))
    return Table("The paper's findings", ("finding", "holds"), rows, tones=lambda at: "good" if rows[at][1] else "warn")


def _transposed(table: Table) -> Table:
    """The table with a column for each run, where that is narrower."""
    names, *figures = zip(table.columns, *table.rows, strict=True)
    if len(table.rows) >= len(figures) or len(set(names)) < len(names):
        return table
    return Table(table.title, ("figure", *map(str, names[1:])), figures)


def _headline(runs: int, ranked: Table) -> Headline:
    held, count = sum(bool(holds) for _, holds in ranked.rows), len(ranked.rows)
    if not count:
        return Headline(
            f"The study ran {counted(runs, 'scenario')}, and none of the paper's findings is about them alone."
        )
    verdict = f"{held} of the paper's {counted(count, 'finding')} {'holds' if held == 1 else 'hold'}"
    return Headline(f"In {counted(runs, 'scenario')}, {verdict}.", "good" if held == count else "warn")


def listing(
    title: str,
    figures: Figures,
    paper: tuple[Figures, Claims],
    more: Mapping[str, Table],
    charts: Sequence[Chart | Network],
    made: Provenance,
) -> Listing:
    """The summary shows the results' plain figures, the paper's, and any other table that is short."""
    results = [dict(row) for row in figures.values()]
    published, ranked = beside(paper[0], figures), findings(paper[1], figures)
    flat = table_of(
        "Results", [{key: value for key, value in row.items() if not isinstance(value, list | dict)} for row in results]
    )
    return Listing(
        title=title,
        provenance=made,
        document={
            "results": results,
            "paper": published.records(),
            "findings": ranked.records(),
            **{key: table.records() for key, table in more.items()},
        },
        listed=[flat, published, ranked, *more.values()],
        brief=[_transposed(flat), published, ranked, *(table for table in more.values() if len(table.rows) <= 25)],
        drawn=charts,
        answer=_headline(len(results), ranked),
    )
