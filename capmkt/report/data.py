"""Results as JSON and CSV. The same inputs give the same bytes."""

import csv
import io
import json
from fractions import Fraction

from capmkt.core.numbers import spell
from capmkt.core.result import Cell, Result

EXACT_PLACES = 12


def to_json(result: Result) -> str:
    """Each member of a top-level list stands on its own line, which suits both people and diff."""
    encode = json.JSONEncoder().encode
    members = [
        f" {encode(key)}: "
        + ("[\n  " + ",\n  ".join(map(encode, value)) + "\n ]" if value and isinstance(value, list) else encode(value))
        for key, value in result.to_dict().items()
    ]
    return "{\n" + ",\n".join(members) + "\n}\n"


def _cell(cell: Cell) -> Cell:
    """An apostrophe keeps a spreadsheet from running a name as a formula. The table reader takes it off again."""
    if isinstance(cell, str):
        return "'" + cell if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
    return spell(cell, EXACT_PLACES, "") if isinstance(cell, Fraction) else cell


def to_csv(result: Result) -> str:
    """The main table. Its first row's last cell holds the version, the hash of the inputs and the rule values."""
    table, out = result.main_table(), io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow([*map(_cell, table.columns), "provenance"])
    record = json.dumps(result.provenance.to_dict(), separators=(",", ":"))
    writer.writerows([*map(_cell, row), "" if number else record] for number, row in enumerate(table.rows))
    return out.getvalue()
