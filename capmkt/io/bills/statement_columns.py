"""What each column of a monthly statement holds, by its heading or else by its cells."""

import re
from typing import Literal, TypeAlias

from capmkt.core.words import slug
from capmkt.io.bills import pages
from capmkt.io.formats.delimited import Row
from capmkt.io.tables.grid import Options
from capmkt.model.inputs.bills import Side, words_of

Role: TypeAlias = Literal[
    "text", "flag", "source", "month", "amount", "charge", "credit", "resource", "party", "side", "unused"
]
_ITEM = r"(pjm|billing|bill|line|item|bli|charge|credit|service|id|no|num|nbr|number|code|name|description|desc|detail)"
_HEADINGS: dict[Role, str] = {
    "source": r"(source|original|orig|prior|adj\w*|correct\w*|for|applie to|relate to|service|incurred)\b.*"
    r"(month|period|date|start|for)\b.*|.*(month|period) (adjusted|corrected|incurred)|correct|source|adjust|applie to",
    "flag": r"(is |prior period )?(adj|adjustment|adjusted)( (flag|code|indicator|ind|type|y n))?|flag|a",
    "month": r"((billing|bill|billed|obligation|statement) )?(month|period)( start| start date| billed)?|date",
    "charge": r"(charge|debit)( amount)?( usd)?",
    "credit": r"credit( amount)?( usd)?",
    "amount": r"((net|total|billed|billing|bill|line|line item|monthly|current|dollar) )*"
    r"(amount|amt|total|net|dollar|usd|value)( (in )?(usd|dollar|billed|due))?",
    "resource": r"(resource|unit|asset)( (id|name))?|zone|zone name",
    "party": r"party|owner|participant|member|account|customer( (account|name))?",
    "side": r"(line |item |charge )?(type|section|block|side|category)|charge (or )?credit|credit (or )?charge|dr cr",
    "text": rf"{_ITEM}( {_ITEM})*",
}
_OURS: dict[str, Role] = {
    "item": "text",
    "amount": "amount",
    "month": "month",
    "resource": "resource",
    "party": "party",
}
_LABEL = re.compile(
    r"(?:(?:\d|[abc]|i+|section|part|pjm|monthly|current|billing|prior|period|month|capacity|energy|transmission|other) )*"
    r"(charge|credit|adjustment)"
    r"(?: (?:detail|section|block|usd|continued|(?:and )?adjustment|line item|amount|(?:to|from|due|owed|paid|payable|for) .*))?"
)
_FIGURE = re.compile(r"(?i)[\s$()+−–—-]*(usd)?[\s$()+−–-]*[\d.,' ]*\d[\d.,' ]*(e[+-]?\d+)?[\s$)-]*(usd)?")
SIDES: dict[str, Side] = {"charge": "charge", "credit": "credit", "debit": "charge", "dr": "charge", "cr": "credit"}


def is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(cell))


def block_named(cell: str) -> str:
    """Which block a cell opens: "charge", "credit", "adjustment", or none."""
    found = _LABEL.fullmatch(" ".join(words_of(re.sub(r"\(.*\)", "", cell))))
    return found[1] if found else ""


def _role(cell: str, options: Options) -> Role:
    for ours, theirs in options.columns.items():
        if ours in _OURS and slug(theirs) == slug(cell):
            return _OURS[ours]
    words = " ".join(words_of(cell))
    if not words:
        return "amount" if "$" in cell else "text"
    return next((role for role, pattern in _HEADINGS.items() if re.fullmatch(pattern, words)), "unused")


def roles_of(cells: list[str], options: Options) -> list[Role] | None:
    """The role of each column, if the row is a header. PJM's has the block's name, such as CHARGES, over the numbers."""
    if any(map(is_figure, cells)) or sum(map(bool, cells)) < 2:
        return None
    roles = [_role(cell, options) for cell in cells]
    if "amount" in roles and not ("charge" in roles[1:] and "credit" in roles):
        exact = [at for at, role in enumerate(roles) if role == "amount" and "amount" in words_of(cells[at])]
        kept = exact[0] if exact else roles.index("amount")
        roles = ["unused" if role == "amount" and at != kept else role for at, role in enumerate(roles)]
        roles = ["text" if role in SIDES else role for role in roles]
    else:
        roles = ["unused" if role == "amount" else role for role in roles]
    named = any(role == "text" and cell for role, cell in zip(roles, cells, strict=True))
    return roles if named and not {"amount", *SIDES}.isdisjoint(roles) else None


def unheaded(cells: list[str]) -> list[Role]:
    """With no headings, the one figure after the line's number is its amount."""
    figures = [at for at, cell in enumerate(cells) if is_figure(cell) and any(cells[:at])]
    roles: list[Role] = ["amount" if [at] == figures else "text" for at in range(len(cells))]
    for at, cell in enumerate(cells):
        if slug(cell) in ("a", "adj", "y", "yes", "adjustment"):
            roles[at] = "flag"
        elif any(when.written == cell for when in pages.dates_in(cell, "mdy")):
            roles[at] = "source"
    return roles


def one_after_another(rows: list[Row], options: Options) -> list[Row]:
    """Blocks that stand side by side, with the right one put under the left."""
    for at, (_, cells) in enumerate(rows):
        if not (roles := roles_of(cells, options)):
            continue
        edge = roles.index("amount") + 1 if "amount" in roles else 0
        if not roles_of(cells[edge:], options) or not roles_of(cells[:edge], options):
            break
        start = at - 1 if at and any(map(block_named, rows[at - 1][1])) else at
        sides = (slice(edge), slice(edge, None))
        return [*rows[:start], *((number, row[side]) for side in sides for number, row in rows[start:])]
    return rows
