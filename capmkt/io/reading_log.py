"""Keeps the account of a reading: what was used, what was not, and what is in doubt."""

from collections.abc import Callable, Iterable
from itertools import groupby

from capmkt.core.errors import MOST_SHOWN, InputError
from capmkt.model.account import Entry

Warn = Callable[[str], None]
_MOST_NAMED = 5


class Account:
    """Calling it gives a warning."""

    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self.entries: list[Entry] = []
        self._spare: dict[str, tuple[str, bool]] = {}

    def __call__(self, warning: str) -> None:
        self._warn(warning)

    def used(self, source: str, part: str, detail: str) -> None:
        self.entries.append(Entry(source, part, "used", detail))

    def unused(self, source: str, part: str, detail: str) -> None:
        """For what cannot be meant as data, such as a title."""
        self.entries.append(Entry(source, part, "unused", detail))

    def left_out(self, source: str, part: str, detail: str) -> None:
        """For what may be meant as data, and so earns a warning too."""
        self.unused(source, part, detail)
        self(f"{source}{', ' * bool(part)}{part}: {detail}")

    def spare(self, sheet: str, detail: str, doubtful: bool) -> None:
        """For a sheet that one table does not read, and another yet may."""
        self._spare.setdefault(sheet, (detail, doubtful))

    def close(self) -> None:
        """Name the spare sheets that no table has read."""
        read = {entry.source for entry in self.entries}
        for sheet, (detail, doubtful) in self._spare.items():
            if sheet not in read:
                (self.left_out if doubtful else self.unused)(sheet, "", detail)
        self._spare.clear()


class Refusal(InputError):
    """A case that cannot be used, with the account as far as it got."""

    def __init__(self, problems: Iterable[str], entries: Iterable[Entry], warnings: Iterable[str]) -> None:
        super().__init__(*problems)
        self.warnings = tuple(dict.fromkeys(warnings))
        refused = [Entry(where, "", "refused", cause) for where, _, cause in (p.partition(": ") for p in self.problems)]
        self.account = (*refused[:MOST_SHOWN], *dict.fromkeys(entries))

    def __reduce__(self) -> tuple[type[InputError], tuple[str, ...]]:
        return InputError, self.problems


def some(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join(listed[:_MOST_NAMED]) + f" and {len(listed) - _MOST_NAMED:,} more" * (len(listed) > _MOST_NAMED)


def rows_named(numbers: Iterable[int]) -> str:
    """Such as "rows 2 to 9, 12"."""
    listed = sorted(set(map(int, numbers)))
    runs = ([number for _, number in run] for _, run in groupby(enumerate(listed), lambda each: each[1] - each[0]))
    return f"row{'s' * (len(listed) > 1)} " + some(f"{r[0]} to {r[-1]}" if len(r) > 1 else str(r[0]) for r in runs)


def letters(at: int) -> str:
    """A column's name in a spreadsheet; the first is 0."""
    return (letters(at // 26 - 1) if at >= 26 else "") + chr(65 + at % 26)


def quoted(cell: str) -> str:
    text = " ".join(cell.split())
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"
