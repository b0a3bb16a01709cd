"""Finds the parts of a monthly statement among its rows: the title, the blocks, the headings, the lines and the totals."""

import re
from collections import defaultdict
from collections.abc import Sequence

import attrs

from capmkt.core.errors import Place
from capmkt.core.words import slug
from capmkt.io.bills import pages
from capmkt.io.bills.pages import Page
from capmkt.io.bills.statement_columns import SIDES, Role, block_named, is_figure, one_after_another, roles_of, unheaded
from capmkt.io.reading_log import quoted
from capmkt.io.tables.grid import Options
from capmkt.model.inputs.bills import BillLayout, Side, words_of

_TOTAL = re.compile(
    r"^(sub ?)?total|\btotal$|\bnet total|^net( |$)|amount due|balance due|^previous weekly|^grand total"
)
_TOTAL_WORDS = {"total", "subtotal", "grand", "net", "charge", "credit", "amount", "due", "monthly", "billing"}
_CAPACITY = {"capacity", "rpm"}
_NUMBERED = re.compile(r"(?:bli|line|item|no\.?|#)? ?0*(\d,?\d{3})(?:[.,]0+)?(?:$|[\s:.)|_–—-]+(.*))", re.IGNORECASE)
_NUMBER_LAST = re.compile(r"(.*?) ?[(\[](?:bli ?)?(\d{4})[)\]]", re.IGNORECASE)
_OPENING = re.compile(
    r"(report name|(pjm )?(monthly )?billing (statement|period|month)|customer)\b(?!.*total)", re.IGNORECASE
)
_MONEY = re.compile(r"\$|\b(amount|amt|usd|dollar|charge|credit|adj|payment|refund|interest|true|total|net\b)", re.I)
_NOT_BILLED = re.compile(r"[mk]w|rate|price|ytd|to.date|previous|last|budget|week|\b(id|no|code|number)\b", re.I)
_SINGLE: tuple[Role, ...] = ("flag", "source", "month", "party")
_ADJUSTMENT = "A"
_BLOCKS: tuple[Side, ...] = ("charge", "credit")


@attrs.define(kw_only=True)
class StatementRow:
    """A row that has an amount, or a line's number."""

    place: Place
    number: int | None = None
    name: str = ""
    amount: str = ""
    block: Side | None = None
    flag: str = ""
    source: str = ""
    month: str = ""
    resource: tuple[str, ...] = ()
    party: str = ""
    fault: str = ""
    unread: Sequence[tuple[str, str]] = ()
    """The heading and the cell of each other column that may be money."""

    @property
    def label(self) -> str:
        return f"{self.number or ''} {self.name}".strip()

    @property
    def is_total(self) -> bool:
        words = words_of(self.name)
        if "total" not in words and not _CAPACITY.isdisjoint(words) and set(words) - _CAPACITY - _TOTAL_WORDS:
            return False  # such as "Net capacity true-up"
        return bool(_TOTAL.search(" ".join(words))) and (not self.number or _TOTAL_WORDS.issuperset(words))


@attrs.define
class ScannedStatement:
    """One statement, as its rows have it."""

    name: str
    titles: list[list[str]] = attrs.Factory(list)
    rows: list[StatementRow] = attrs.Factory(list)
    """The lines and the totals, in the order of the file."""
    blocks: set[Side] = attrs.Factory(set)
    """The sides of the bill that a row or a heading opens."""
    unused: list[tuple[Place, str]] = attrs.Factory(list)
    """The columns and the rows that are not read."""

    @property
    def lines(self) -> list[StatementRow]:
        return [row for row in self.rows if not row.is_total]


def _splits_a_date(cells: list[str]) -> bool:
    """Whether a date runs over two cells, as "Oct 1, 2025" does in a CSV title. Its year is then no line's number."""
    return any(not any(when.written in cell for cell in cells) for when in pages.dates_in(" ".join(cells), "mdy"))


class _Scanner:
    def __init__(self, layout: BillLayout, options: Options) -> None:
        self._layout, self._options = layout, options
        self.found: list[ScannedStatement] = []
        self._roles: list[Role] | None = None
        self._unread: dict[int, str] = {}
        """The headings, by place, of the columns that are not used and may be money."""
        self._block: Side | None = None
        self._last_side: Side | None = None
        """What a column of sides last said, for the rows under it that are blank there."""
        self._adjusting = False

    def _begin(self, name: str, titles: Sequence[list[str]] = ()) -> None:
        self.found.append(ScannedStatement(name, list(titles)))

    def _open(self, label: str, cell: str) -> None:
        words = words_of(cell)
        self._adjusting = "adjustment" in words and "and" not in words
        self._block = SIDES.get(label)
        self.found[-1].blocks.update([self._block] if self._block else [])

    def page(self, page: Page) -> None:
        """A sheet carries on the one before it if it is named for a block that the statement has not had yet."""
        side = SIDES.get(block_named(page.sheet))
        if not self.found or (self.found[-1].rows and (not side or side in self.found[-1].blocks)):
            self._begin(page.name)
        self._roles, self._block, self._adjusting = None, None, False
        if side:
            self._open(side, page.sheet)
        for number, cells in one_after_another(page.rows, self._options):
            if any(cells):
                self._row(Place(page.name, number), cells)

    def _row(self, place: Place, cells: list[str]) -> None:
        held, statement = list(dict.fromkeys(filter(None, cells))), self.found[-1]
        width_of_label = 2 if slug(held[0]) in ("section", "block", "type") else 1
        if roles := roles_of(cells, self._options):
            self._head(place, cells, roles)
        elif len(held) == width_of_label and (label := block_named(held[-1])):
            self._open(label, held[-1])
        elif _OPENING.match(" ".join(held)) and statement.rows and statement.rows[-1].place.file == place.file:
            self._begin(place.file, [cells])
            self._roles, self._block, self._adjusting = None, None, False
        elif rows := self._lines_in(place, cells):
            statement.rows += rows
            if rows[0].is_total and sorted(words_of(rows[0].name)) == [self._block, "total"]:
                self._block = None
        elif statement.rows:
            statement.unused.append((place, quoted(" ".join(held))))
        else:
            statement.titles.append(cells)

    def _head(self, place: Place, cells: list[str], roles: list[Role]) -> None:
        self._roles, headed = roles, list(zip(cells, roles, strict=True))
        unused = ((at, cell) for at, (cell, role) in enumerate(headed) if role == "unused")
        self._unread = {at: cell for at, cell in unused if _MONEY.search(cell) and not _NOT_BILLED.search(cell)}
        sides = [cell for cell, role in headed if role in SIDES or slug(cell) in ("charges", "credits")]
        if len(sides) == 1:
            self._open(block_named(sides[0]), sides[0])
        self.found[-1].unused += [(place, f"the column {quoted(cell)}") for cell, role in headed if role == "unused"]

    def _lines_in(self, place: Place, cells: list[str]) -> list[StatementRow]:
        """Nothing for a row of words alone, and two lines for one with both a charge and a credit."""
        if not self._roles and not self._block and _splits_a_date(cells):
            return []
        roles, cell = self._roles or unheaded(cells), defaultdict[Role, list[str]](list)
        for role, text in zip(roles, cells, strict=False):
            cell[role] += [text] if text else []
        flag, source, month, party = (next(iter(cell[role]), "") for role in _SINGLE)
        flag = flag or (_ADJUSTMENT if self._adjusting else "")
        row = StatementRow(place=place, block=self._block, flag=flag, source=source, month=month)
        row.resource, row.party = tuple(cell["resource"]), party
        others = ((heading, "".join(cells[at : at + 1])) for at, heading in self._unread.items() if self._roles)
        row.unread = [(heading, text) for heading, text in others if is_figure(text) and re.search("[1-9]", text)]
        names_in_side = [text for text in cell["side"] if not cell["text"] or self._layout.named(text)]
        self._identify(row, cell["text"] + names_in_side[:1])
        if cell["side"]:
            words = words_of(" ".join(cell["side"]))
            side = next((SIDES[word] for word in words if word in SIDES), None)
            row.block, self._last_side = side or row.block, side
            if not row.flag and any(word.startswith("adj") for word in words):
                row.flag = _ADJUSTMENT
        elif not row.number:
            row.block = row.block or self._last_side
        if row.flag and not row.source:
            row.source = next((text for text in cell["unused"] if any(pages.dates_in(text, "mdy"))), "")
        if not row.label:
            row.name = next((text for text in cells if _TOTAL.search(" ".join(words_of(text)))), "")
        amounts = [(text, row.block) for text in cell["amount"]]
        amounts += [(text, side) for side in _BLOCKS for text in cell[side]]
        known = bool(self._layout.side_of(row.number) or self._layout.named(row.name))
        if not self._roles and [known, bool(amounts), bool(self._block)].count(True) < 2:
            return []
        if not known:
            amounts = [(text, block) for text, block in amounts if re.search(r"^#|\d", text)]
        if any(cells[len(roles) :]) and amounts and not row.is_total and is_figure(cells[len(roles)]):
            row.fault = "it has more cells than there are headings; put an amount that has commas in quotes"
        elif any(cells[len(roles) :]) and amounts:
            self.found[-1].unused.append((place, quoted(" ".join(cells[len(roles) :]))))
        if not amounts and (known or (not row.is_total and any(map(is_figure, cells)))):
            amounts = [("", row.block)]
        return [attrs.evolve(row, amount=text, block=block) for text, block in amounts]

    def _identify(self, row: StatementRow, texts: list[str]) -> None:
        """The number and the name may share a cell. A shorter number only counts the rows."""
        names = []
        for text in dict.fromkeys(texts):
            if (found := _NUMBERED.fullmatch(text)) and not row.number and not is_figure(found[2] or ""):
                row.number, text = int(found[1].replace(",", "")), found[2] or ""
            elif (found := _NUMBER_LAST.fullmatch(text)) and not row.number:
                row.number, text = int(found[2]), found[1]
            if len(texts) > 1 and " ".join(words_of(text)) in SIDES:
                row.block = self._block = SIDES[words_of(text)[0]]
            elif text and not text.isdecimal():
                names.append(text)
        row.name = " ".join(names)


def scan(found: Sequence[Page], layout: BillLayout, options: Options) -> list[ScannedStatement]:
    """The statements in one file, which may have several one after another."""
    scanner = _Scanner(layout, options)
    for page in found:
        scanner.page(page)
    return scanner.found
