"""What became of each part of a case's files."""

from typing import Literal, NamedTuple


class LogEntry(NamedTuple):
    source: str
    """A file, or a sheet of one."""
    part: str
    """Some of its rows, columns or cells; blank for the whole of it."""
    status: Literal["used", "unused", "refused"]
    detail: str
