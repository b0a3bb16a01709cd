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
    pairs,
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
        from capmkt.api import auctions as api

        result = api.clear(opened(case, override), time_limit=time_limit, rounds=rounds, mitigate=mitigate)
        show(result, form, out if result.ok else None, full)


def what_if(
    case: CaseArgument,
    add: Annotated[
        list[str] | None, typer.Option(metavar="AREA=MW", help="MW to add in an area; negative removes.")
    ] = None,
    change: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A parameter, or an area's figure as DOM.cetl_mw."),
    ] = None,
    override: OverrideOption = None,
    form: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Price a change to a real auction, from its published cleared MW."""
    with running(out):
        from capmkt.api import auctions as api

        changes, overrides = pairs("--set", change), pairs("--override", override)
        show(api.what_if(opened(case), add=pairs("--add", add), changes=changes, overrides=overrides), form, out)
