"""Results as JSON and CSV. The same inputs give the same bytes."""

import csv
import io
import json
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from json.encoder import encode_basestring_ascii as _quoted
from operator import itemgetter
from types import NoneType

import numpy as np

from capmkt.core.coded import Coded, Columns
from capmkt.core.numbers import spell
from capmkt.core.vector import Array
from capmkt.model.result import Cell, Result, Table, plain
from capmkt.model.spelling import harmless

EXACT_PLACES = 12
_ROWS_AT_ONCE = 4_000
_NEXT_ROW = ",\n  {"


def _listed(value: object) -> str:
    text = json.dumps(value, check_circular=False)
    if not value or not isinstance(value, list) or not isinstance(value[0], dict) or not value[0]:
        return text
    opening = f"{{{json.dumps(next(iter(value[0])))}: "  # it cannot occur within a string, where quotes are escaped
    return "[\n  " + text[1:-1].replace(f"}}, {opening}", f"}},\n  {opening}") + "\n ]"


def _encoded(cells: Sequence[Cell], before: str, after: str) -> Array:
    """Cells as JSON, each between the same two texts."""
    kinds = set(map(type, cells))
    if kinds == {Decimal}:
        texts = [f'{before}"{cell!s}"{after}' for cell in cells]
    elif kinds <= {str, NoneType}:
        texts = [f"{before}{_quoted(cell) if isinstance(cell, str) else 'null'}{after}" for cell in cells]
    elif kinds <= {Fraction, int, float, bool, NoneType}:
        texts = [f"{before}{text}{after}" for text in json.dumps(list(map(plain, cells)))[1:-1].split(", ")]
    else:
        texts = [f"{before}{json.dumps(plain(cell))}{after}" for cell in cells]
    return np.fromiter(texts, object, len(texts))


def _rows(table: Table) -> Iterator[str]:
    """What `_listed` makes of its records, worked out by column and given some rows at a time."""
    if not (rows := table.rows):
        yield "[]"
        return
    if isinstance(rows, Columns):
        columns = rows.columns
    else:
        columns = [Coded(list(map(itemgetter(at), rows)), np.arange(len(rows))) for at in range(len(table.columns))]
    openings = [f"{', ' if at else _NEXT_ROW}{_quoted(name)}: " for at, name in enumerate(table.columns)]
    texts = list(map(_encoded, (each.distinct for each in columns), openings, [*[""] * (len(openings) - 1), "}"]))
    pieces = [(texts[0], columns[0].codes)]
    for own, column in zip(texts[1:], columns[1:], strict=True):
        if column.codes is pieces[-1][1]:  # as a party and its resource are, so that one piece holds both
            own = pieces.pop()[0] + own
        pieces.append((own, column.codes))
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        cells = [""] * (len(pieces) * min(_ROWS_AT_ONCE, len(rows) - first))
        for at, (own, codes) in enumerate(pieces):
            cells[at :: len(pieces)] = own.take(codes[first : first + _ROWS_AT_ONCE]).tolist()
        text = "".join(cells)
        yield text if first else "[" + text[1:]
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


def _cell(cell: Cell) -> Cell:
    """An apostrophe keeps a spreadsheet from running a name as a formula. The table reader takes it off again."""
    if isinstance(cell, str):
        return harmless("'" + cell if cell.startswith(("=", "+", "-", "@")) else cell)
    return spell(cell, EXACT_PLACES, "") if isinstance(cell, Fraction) else cell


def to_csv(result: Result) -> str:
    """The main table. Its first row's last cell holds any warnings, the version, the hash of the inputs and the rule values."""
    table, out = result.main_table(), io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow([*map(_cell, table.columns), "provenance"])
    warnings = {"warnings": result.warnings} if result.warnings else {}
    record = json.dumps(warnings | result.provenance.to_dict(), separators=(",", ":"))
    name = cache(_cell)  # the same few names fill most cells
    rows = ([name(cell) if type(cell) is str else _cell(cell) for cell in row] for row in table.rows)
    writer.writerows([*row, "" if number else record] for number, row in enumerate(rows))
    return out.getvalue()
