"""ISO New England's reports, in which a letter starts each row: C a comment, H a heading, D data, and T the count of D rows."""

import re
from collections.abc import Sequence

import attrs

from capmkt.core.errors import InputError, Place
from capmkt.io.formats.delimited import Row

_COMMENTS = ("C", "S", "E")  # S and E belong to the access list with which some reports begin


@attrs.define
class Section:
    header_row: int
    header: list[str]
    units: list[str] = attrs.Factory(list)
    """The second H row: `String`, `Number`, `MW`, `$`."""
    rows: list[Row] = attrs.Factory(list)
    title: str = ""
    """The C row just above it."""


@attrs.frozen
class IsoReport:
    """Its cells are without the letter that starts each row."""

    comments: list[Row]
    sections: list[Section]

    @property
    def titles(self) -> list[str]:
        return [" ".join(filter(None, map(str.strip, cells))) for _, cells in self.comments]


def is_report(first_rows: Sequence[Row], header_row: int = 0) -> bool:
    """`header_row` is for a report with other lines above it, if its H row has been found."""
    marks = [(number, cells[0].strip().upper()) for number, cells in first_rows if "".join(cells).strip()]
    letters = [mark for number, mark in marks if number >= header_row or (header_row, "H") not in marks]
    heading = next((mark for mark in letters if mark not in _COMMENTS), "")
    return heading == "H" and ("D" in letters or "T" in letters or marks[0][1] == "C")


def read(rows: Sequence[Row], name: str) -> IsoReport:
    """One report, or several pasted end to end. Each must be whole, as its T row shows."""
    report, counted, last, title = IsoReport([], []), 0, "", ""
    for number, row in rows:
        if not "".join(row).strip():
            continue
        mark, cells, here = row[0].strip().upper(), row[1:], Place(name, number)
        if not report.sections and mark not in (*_COMMENTS, "H"):
            mark, cells = "C", row  # a title that was added to it
        if mark in _COMMENTS:
            report.comments.append((number, cells))
            title = "".join(cells[:1]).strip()
        elif mark == "H" and last == "H" and not report.sections[-1].units:
            report.sections[-1].units = cells
        elif mark == "H":
            width = max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)
            report.sections.append(Section(number, cells[:width], title=title if last == "C" else ""))
        elif mark == "D" and report.sections:
            report.sections[-1].rows.append((number, cells))
            counted += 1
        elif mark == "T":
            _check_count(cells, counted, here)
            counted = 0
        else:
            raise InputError(here.says(f"a row of an ISO-NE report starts with C, H, D or T, not '{mark[:20]}'"))
        last = last if mark in _COMMENTS and last == "T" else mark
    if last != "T":
        raise InputError(f"{name}: it is cut off, for an ISO-NE report ends in a T row; download it again")
    return report


def _check_count(cells: list[str], counted: int, here: Place) -> None:
    stated = re.search(r"\d[\d,]{0,12}", " ".join(cells))
    if stated and int(stated[0].replace(",", "")) != counted:
        raise InputError(
            here.says(
                f"the T row counts {stated[0]} lines, and the report has {counted:,} D rows, so it is cut off or was edited; "
                "download it again, or correct the count"
            )
        )
