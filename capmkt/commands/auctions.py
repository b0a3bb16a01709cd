"""Commands on auctions."""

from typing import Annotated

import typer

from capmkt.commands.common import (
    CaseArgument,
    Format,
    FormatOption,
    FullOption,
    OutOption,
    OverrideOption,
    opened,
    running,
    show,
)


def clear(
    case: CaseArgument,
    form: FormatOption = Format.table,
    out: OutOption = None,
    time_limit: Annotated[float, typer.Option(help="Seconds for each choice of blocks.")] = 60,
    rounds: Annotated[int, typer.Option(help="Rounds of a descending clock.")] = 8,
    mitigate: Annotated[bool, typer.Option(help="Cap the offers of pivotal suppliers.")] = True,
    override: OverrideOption = None,
    full: FullOption = False,
) -> None:
    """Clear the auctions. As CSV, the result is a commitments table."""
    with running(out):
        from capmkt import api

        result = api.clear(opened(case, override), time_limit=time_limit, rounds=rounds, mitigate=mitigate)
        show(result, form, out if result.ok else None, full)
