"""Commands on what changed, and what will."""

from pathlib import Path
from typing import Annotated

import typer

from capmkt.commands import common
from capmkt.commands.common import Format, opened, running, show

_VERSION = "A case, a statement saved with --out, a bill, or a folder of bills."


def diff(
    first: Annotated[Path, typer.Argument(metavar="A", help=_VERSION)],
    second: Annotated[Path, typer.Argument(metavar="B", help=_VERSION)],
    form: common.FormatOption = Format.table,
    out: common.OutOption = None,
    full: common.FullOption = False,
) -> None:
    """Show the lines that differ from A to B, and which input moved each."""
    with running(out):
        from capmkt.api import tracking as api

        one, two = (opened(path) if api.names_a_case(path) else path for path in (first, second))
        show(api.diff(one, two, labels=(str(first), str(second))), form, out, full)


def outlook(
    case: common.CaseArgument,
    growth: Annotated[float, typer.Option(help="The yearly rise of each load's peak, such as 0.02.")] = 0,
    form: common.FormatOption = Format.table,
    out: common.OutOption = None,
    override: common.OverrideOption = None,
    full: common.FullOption = False,
) -> None:
    """Show the same portfolio or load in every year with published prices."""
    with running(out):
        from capmkt.api import tracking as api

        show(api.outlook(opened(case, override), growth=growth), form, out, full)
