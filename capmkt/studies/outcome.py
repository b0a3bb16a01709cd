"""What every study hands back."""

from collections.abc import Mapping, Sequence
from typing import Any

from capmkt.core.charts import Chart, Network
from capmkt.core.result import Listing, Provenance, Table, table_of


def beside(published: Mapping[str, Mapping[str, float]], ours: Mapping[str, Mapping[str, Any]]) -> Table:
    """Each of the paper's figures for a run that was made, with ours."""
    rows = [
        (run, name, float(figure), ours[run][name])
        for run, figures in published.items()
        if run in ours
        for name, figure in figures.items()
    ]
    return Table("Beside the paper", ("run", "figure", "paper", "ours"), rows)


def outcome(
    title: str,
    results: list[dict[str, Any]],
    published: Table,
    more: Mapping[str, Table],
    charts: Sequence[Chart | Network],
    made: Provenance,
) -> Listing:
    """The summary shows the results' plain figures, the paper's, and any other table that is short."""
    flat = table_of(
        "Results", [{key: value for key, value in row.items() if not isinstance(value, list | dict)} for row in results]
    )
    return Listing(
        title=title,
        provenance=made,
        document={
            "results": results,
            "paper": published.records(),
            **{key: table.records() for key, table in more.items()},
        },
        listed=[flat, published, *more.values()],
        brief=[flat, published, *(table for table in more.values() if len(table.rows) <= 25)],
        drawn=charts,
    )
