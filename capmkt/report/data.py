"""Results as JSON and CSV. The same inputs give the same bytes."""

import json
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from json.encoder import encode_basestring_ascii as _quoted
from operator import itemgetter
from types import NoneType

import numpy as np

from capmkt.core.coded import Coded, by_identity
from capmkt.core.numbers import spell
from capmkt.core.rows import Columns
from capmkt.core.vector import Array
from capmkt.model.result import Cell, Result, Table, plain
from capmkt.model.spelling import harmless

EXACT_PLACES = 12
_ROWS_AT_ONCE = 4_000
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_NEXT_ROW = ",\n  {"


def _listed(value: object) -> str:
    text = json.dumps(value, check_circular=False)
    if not value or not isinstance(value, list) or not isinstance(value[0], dict) or not value[0]:
        return text
    opening = f"{{{json.dumps(next(iter(value[0])))}: "  # it cannot occur within a string, where quotes are escaped
    return "[\n  " + text[1:-1].replace(f"}}, {opening}", f"}},\n  {opening}") + "\n ]"


def _encoded(cells: Sequence[Cell], before: str, after: str) -> list[str]:
    """Cells as JSON, each between the same two texts."""
    kinds = set(map(type, cells))
    if kinds == {Decimal}:
        return [f'{before}"{cell!s}"{after}' for cell in cells]
    if kinds <= {str, NoneType}:
        return [f"{before}{_quoted(cell) if isinstance(cell, str) else 'null'}{after}" for cell in cells]
    if kinds <= {Fraction, int, float, bool, NoneType}:
        return [f"{before}{text}{after}" for text in json.dumps(list(map(plain, cells)))[1:-1].split(", ")]
    return [f"{before}{json.dumps(plain(cell))}{after}" for cell in cells]


def _columns(table: Table) -> Sequence[Coded[Cell]]:
    """So that a name that comes again and again is spelt once."""
    if isinstance(table.rows, Columns):
        return table.rows.columns
    return [by_identity(list(map(itemgetter(at), table.rows))) for at in range(len(table.columns))]


def _text_of(columns: Sequence[Coded[str]], count: int) -> Iterator[str]:
    """The cells of `count` rows, one after another, some rows at a time."""
    pieces: list[tuple[Array, Array]] = []
    for column in columns:
        texts = np.fromiter(column.distinct, object, len(column.distinct))
        if pieces and column.codes is pieces[-1][1]:  # as a party and its resource are, so that one piece holds both
            texts = pieces.pop()[0] + texts
        pieces.append((texts, column.codes))
    for first in range(0, count, _ROWS_AT_ONCE):
        cells = [""] * (len(pieces) * min(_ROWS_AT_ONCE, count - first))
        for at, (texts, codes) in enumerate(pieces):
            cells[at :: len(pieces)] = texts.take(codes[first : first + _ROWS_AT_ONCE]).tolist()
        yield "".join(cells)


def _rows(table: Table) -> Iterator[str]:
    """What `_listed` makes of its records, worked out by column."""
    if not table.rows:
        yield "[]"
        return
    openings = [f"{', ' if at else _NEXT_ROW}{_quoted(name)}: " for at, name in enumerate(table.columns)]
    around = zip(_columns(table), openings, [*[""] * (len(openings) - 1), "}"], strict=True)
    texts = _text_of([Coded(_encoded(each.distinct, *ends), each.codes) for each, *ends in around], len(table.rows))
    yield "[" + next(texts)[1:]
    yield from texts
    yield "\n ]"


def json_pieces(result: Result) -> Iterator[str]:
    """The text of `to_json`, in pieces to be written as they come."""
    for number, (key, value) in enumerate(result.outline().items()):
        yield f"{',' if number else '{'}\n {json.dumps(key)}: "
        yield from _rows(value) if isinstance(value, Table) else [_listed(value)]
    yield "\n}\n"


def to_json(result: Result) -> str:
    """Each member of a top-level list stands on its own line, which suits both people and diff."""
    return "".join(json_pieces(result))


def _field(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cell(cell: Cell) -> str:
    """With its comma. An apostrophe keeps a spreadsheet from running a name as a formula; our reader takes it off."""
    if isinstance(cell, Decimal):
        return f"{cell!s},"
    if isinstance(cell, str):
        cell = harmless("'" + cell if cell.startswith(("=", "+", "-", "@")) else cell)
    elif isinstance(cell, Fraction):
        cell = spell(cell, EXACT_PLACES, "")
    return _field("" if cell is None else str(cell)) + ","


def to_csv(result: Result) -> str:
    """The main table. Its first row's last cell holds any warnings, the version, the hash of the inputs and the rule values."""
    table, warnings = result.main_table(), {"warnings": result.warnings} if result.warnings else {}
    record = json.dumps(warnings | result.provenance.to_dict(), separators=(",", ":"))
    ends = Coded([_field(record) + "\n", "\n"], np.arange(count := len(table.rows)).clip(0, 1))
    rows = _text_of([*(column.mapped(_cell) for column in _columns(table)), ends], count)
    return "".join([*map(_cell, table.columns), "provenance\n", *rows])
