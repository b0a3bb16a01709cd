"""Reads what the rulebook knows of each market's bill."""

import tomllib
from functools import cache

from capmkt.io.rulebook.rules import shipped
from capmkt.model.inputs.bills import BillLayout, LineItem, PostedFigure, Side

_SIDES: tuple[Side, ...] = ("charge", "credit")


@cache
def layout_of(market: str) -> BillLayout | None:
    """None for a market whose bill is not known."""
    path = shipped("rules") / market / "bill" / "layout.toml"
    if not path.is_file():
        return None
    document, lines = tomllib.loads(path.read_text("utf-8")), []
    for entry in document.pop("lines"):
        sides = {side: entry.pop(side) for side in _SIDES if side in entry}
        lines += [LineItem(**entry, **own, side=side) for side, own in sides.items()] or [LineItem(**entry)]
    figures = [PostedFigure(**entry) for entry in document.pop("figures", [])]
    return BillLayout(market=market, lines=lines, figures=figures, **document)
