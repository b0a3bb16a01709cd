"""Splits delimited text into rows of cells."""

import csv
import io
from collections.abc import Iterator
from itertools import islice

from capmkt.core.errors import InputError, Place
from capmkt.io import limits

Row = tuple[int, list[str]]
"""Cells of text, with the number of their row."""
SEPARATORS = ",;\t|"
_END = "\uffff"
_OPEN_QUOTE = (
    "a quote opens in it and is not closed, which would swallow the rows after it; close the quote or take it out"
)


def _numbered(text: str, separator: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=separator != "\t")
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        cause = f"it cannot be read as CSV, perhaps for an open quote: {error}"
        raise InputError(Place(name, line).says(cause)) from error


def first_rows(text: str, separator: str) -> list[Row]:
    """The rows in which a header is sought, under a separator that may be the wrong one."""
    found = []
    try:
        for row in islice(_numbered(text, separator, ""), limits.HEADER_SEARCH_ROWS):
            found.append(row)
    except InputError:
        pass  # under the right separator, it is refused when the whole text is split
    return found


def split(text: str, separator: str, name: str) -> tuple[list[int], list[list[str]]]:
    """The number of each row, and its cells."""
    ended = text if text.endswith(("\n", "\r")) else text + "\n"
    *rows, last = _numbered(ended + _END, separator, name)
    if last[1] != [_END]:
        raise InputError(Place(name, last[0]).says(_OPEN_QUOTE))
    if last[0] > len(rows) + 1:
        spaced = f"{separator} " in text[: text.find("\n")]
        for number, cells in rows:
            if any(_holds_a_row(cell, separator, len(cells), spaced) for cell in cells if "\n" in cell or "\r" in cell):
                raise InputError(Place(name, number).says(_OPEN_QUOTE))
    return [number for number, _ in rows], [cells for _, cells in rows]


def _holds_a_row(cell: str, separator: str, width: int, spaced: bool) -> bool:
    """Two stray quotes make one cell of all that lies between them. In a note, a comma is followed by a space."""
    return cell.count(separator) - (0 if spaced else cell.count(f"{separator} ")) >= max(1, width - 1)
