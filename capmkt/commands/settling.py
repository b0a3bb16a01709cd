"""Commands on a year's statement."""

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


def settle(
    case: CaseArgument,
    form: FormatOption = Format.table,
    out: OutOption = None,
    override: OverrideOption = None,
    full: FullOption = False,
) -> None:
    """Settle a delivery year, month by month."""
    with running(out):
        from capmkt import api

        show(api.settle(opened(case, override)), form, out, full)


def explain(
    case: CaseArgument,
    resource: Annotated[str, typer.Option(help="A resource, a load zone or a party.")],
    month: Annotated[str, typer.Option(help="Such as 2013-06.")],
    item: Annotated[str | None, typer.Option(help="One item of the statement; by default, all.")] = None,
    form: FormatOption = Format.table,
    out: OutOption = None,
    override: OverrideOption = None,
) -> None:
    """Show the formulas, inputs, caps and citations behind an amount."""
    with running(out):
        from capmkt import api

        show(api.explain(opened(case, override), resource, month, item), form, out)
