"""Lists and plurals in a message."""

from collections.abc import Sequence


def first_few(names: Sequence[str], most: int = 5) -> str:
    """Such as "A, B, C, D, E and 12 more"."""
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def plural(word: str, count: object) -> str:
    return word if count == 1 else f"{word}s"
