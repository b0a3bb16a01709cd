"""Measures and wraps text for a terminal. A figure is never broken."""

import re
from collections.abc import Iterator

FIGURE = re.compile(r"[-+(]?[$€£]?\d[\d,.:T/+-]*\S{0,12}")


def length(text: str) -> int:
    """The text's width in a terminal's cells, of which a Chinese character takes two."""
    if text.isascii():
        return len(text)
    from wcwidth import wcswidth

    return max(0, wcswidth(text))


def _pieces(word: str, width: int) -> Iterator[str]:
    while length(word) > width and not FIGURE.fullmatch(word):
        end = max((at for at in range(1, width + 1) if length(word[:at]) <= width), default=1)
        end = max(word.rfind(mark, end // 2, end) for mark in "_/-.") + 1 or end
        yield word[:end]
        word = word[end:]
    yield word


def wrapped(text: str, width: int, first: str = "", rest: str = "") -> list[str]:
    """`first` leads the first line, and `rest` the others. A word that is too long is broken, unless it is a figure."""
    if length(first + text) <= width and "\n" not in text:
        return [first + text]
    lines, line, room = [], first, max(1, width - max(length(first), length(rest)))
    for number, piece in enumerate(piece for word in text.split() for piece in _pieces(word, room)):
        if number and length(line) + 1 + length(piece) > width:
            lines.append(line)
            line = rest + piece
        else:
            line += f" {piece}" if number else piece
    return [*lines, line]
