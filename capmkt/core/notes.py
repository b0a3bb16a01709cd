"""A result's notes, each with its weight."""

from collections.abc import Callable
from typing import Literal, Self, TypeAlias

Kind: TypeAlias = Literal["failure", "notable", "warning", "left_out", "doubt", "unused", "assumed"]
Noter: TypeAlias = Callable[[str], None]
"""Takes a note on what a formula assumed."""


class Note(str):
    """A sentence that knows whether it names something left out, in doubt or unused. Plain text is an assumption."""

    kind: Kind

    def __new__(cls, text: str, kind: Kind = "assumed") -> Self:
        note = super().__new__(cls, text)
        note.kind = kind
        return note


def kind_of(note: str) -> Kind:
    return note.kind if isinstance(note, Note) else "assumed"


def labelled(label: str, note: str) -> Note:
    """The same note, saying which side or year it is about."""
    return Note(f"{label}: {note}", kind_of(note))


class Notes(list[str]):
    def warn(self, text: str) -> None:
        """For a reader of files that belong to no case."""
        self.append(Note(text, "warning"))
