"""What the title of a monthly statement says: whose it is, for which period, and when it was issued."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from capmkt.core.clock import DAY, Days, Month
from capmkt.io.bills import pages
from capmkt.io.bills.pages import DateInText
from capmkt.model.inputs.bills import party_in
from capmkt.values import times

_KINDS = re.compile(
    r"(?P<issued>issue|version|posted|creat|generated|printed|\brun\b|revis|(?:invoice|statement|bill|report) date)"
    r"|(?P<other>\bdue\b|as of|year|invoice\W*(?:n|#|$)|\bid\b|paid|payment)"
    r"|(?P<period>period|month\b|\bstart|\bend|\bfrom\b|\bfor\b)"
)
_BARE = re.compile(r"((?:period|month)[a-z :]*)(20\d\d(?:0[1-9]|1[0-2])|[45]\d{4})(?![\d./-])", re.IGNORECASE)
"""A month written as 202507, or a spreadsheet's count of days."""
_CUSTOMER = re.compile(
    r"(?:customer|account|member|participant|company|organi[sz]ation|bill(?:ed)? to)(?: (?:account|name))*\s*(?::\s*(.*))?",
    re.IGNORECASE,
)


class Title(NamedTuple):
    customer: str
    period: Days | None
    issued: datetime | None


def _as_date(found: re.Match[str]) -> str:
    number = found[2]
    return f"{found[1]}{times.day(number, 'mdy') if len(number) == 5 else times.month(number)}"


def _dates(titles: list[list[str]], order: str) -> Iterator[DateInText]:
    """A date is labelled by a heading above it, by the words before it or, as the end of a period, as its start is."""
    for above, cells in zip([[], *titles], titles, strict=False):
        label, headed = "", sum(map(bool, above)) > 1 and not re.search(r"\d", "".join(above))
        upper = {cell: top.casefold() for top, cell in zip(above, cells, strict=False) if headed}
        for when in pages.dates_in(_BARE.sub(_as_date, " ".join(filter(None, cells))), order):
            top = next((top for cell, top in upper.items() if when.written in cell), "")
            if re.search(r"date|period|month|issued", top):
                label = top
            elif re.sub(r"\b(to|through|thru|and|ept|est|edt)\b|[\W\d]", "", when.label):
                label = when.label
            yield when._replace(label=label)


def _kind(when: DateInText) -> str | None:
    """Whether a date is that of issue, of the period or of something else, by the last key word before it."""
    return next((found.lastgroup for found in reversed(list(_KINDS.finditer(when.label)))), None)


def _period(dates: Sequence[DateInText]) -> Days | None:
    """A lone first or last day stands for its month, and a period may end at the next month's first midnight."""
    bare = [when.days for when in dates if not _kind(when)]
    labelled = [when.days for when in dates if _kind(when) == "period"]
    if not (spans := labelled or [days for days in bare if days.length > 1] or bare):
        return None
    first, last = min(days.first for days in spans), max(days.last for days in spans)
    whole = Month.of(first).days
    lone = len(spans) == 1 and first in (whole.first, whole.last)
    return whole if lone or (first, last - DAY) == whole else Days(first, last)


def _customer(titles: list[list[str]]) -> str:
    for cells, below in zip(titles, [*titles[1:], []], strict=False):
        for at, cell in enumerate(cells):
            if found := _CUSTOMER.fullmatch(cell):
                beside = next(filter(None, cells[at + 1 :]), "")
                headed = re.search(r"billing|invoice|customer|period", beside, re.I) and not cell.endswith(":")
                return found[1] or ("".join(below[at : at + 1]) if headed else beside)
    return ""


def read(titles: list[list[str]], order: str, parties: Collection[str]) -> Title:
    """One of `parties` is the customer if the title has its name, and calls no other the customer."""
    dates = list(_dates(titles, order))
    issued = max((when.moment for when in dates if _kind(when) == "issued"), default=None)
    customer = _customer(titles) or party_in(" ".join(cell for cells in titles for cell in cells), parties)
    return Title(customer or "", _period(dates), issued)
