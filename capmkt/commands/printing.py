"""Prints a result: its answer, then what needs attention, then its detail. Warnings and notes go to standard error."""

import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress

from capmkt.commands.warning import is_warning, print_warnings, say, write_to
from capmkt.model.results.answer import KINDS, Remark, grouped
from capmkt.model.results.result import Result
from capmkt.report import terminal

_NARROWEST = 40
_FEW_NOTES = 3


def width() -> int:
    """COLUMNS, or else the width of the terminal, even if the output is piped on its way there."""
    given = os.environ.get("COLUMNS", "")
    if given.isdecimal() and int(given):
        return max(_NARROWEST, int(given))
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            return max(_NARROWEST, os.get_terminal_size(stream.fileno()).columns or terminal.WIDTH)
    return terminal.WIDTH


def _has_colour() -> bool:
    able = os.environ.get("TERM") != "dumb" and (os.name != "nt" or "WT_SESSION" in os.environ)
    return sys.stdout.isatty() and able and not os.environ.get("NO_COLOR")


def put(text: str, for_reading: bool = False) -> None:
    """All is UTF-8, except a table on a terminal, in which a character that cannot be shown is spelt out."""
    if hasattr(sys.stdout, "reconfigure") and not (for_reading and sys.stdout.isatty()):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    write_to(sys.stdout, text)


def _notes(result: Result, remarks: Sequence[Remark]) -> bool:
    """Print these notes, and say whether there were any. Many notes stand under headings."""
    notes = result.notes
    groups = grouped([each for each in remarks if each.text in notes and not is_warning(each.text)])
    for kind, texts in groups.items():
        if len(notes) > _FEW_NOTES:
            say("note", f"--- {KINDS[kind]} ---")
        for text in texts:
            say("note", text)
    return bool(groups)


def _gap() -> None:
    if sys.stderr.isatty():
        print(file=sys.stderr)


def report(result: Result, full: bool) -> None:
    columns, colour = width(), _has_colour()
    together = sys.stdout.isatty() and sys.stderr.isatty()
    opening = terminal.opening(result, columns, colour, "" if together else " (on standard error)")
    put(opening, for_reading=True)
    warned = print_warnings()
    noted = _notes(result, result.attention())
    if warned or noted:
        _gap()
    put(terminal.detail(result, full, columns, colour), for_reading=True)
    if result.background():
        _gap()
    _notes(result, result.background())


def data(result: Result, pieces: Iterable[str]) -> None:
    """Print JSON or CSV. The notes follow it, the weightiest first."""
    print_warnings()
    for text in pieces:
        put(text)
    _notes(result, [*result.attention(), *result.background()])
