"""Numbers as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

import numpy as np

from capmkt.core.categorical import Categorical
from capmkt.core.numbers import AtLeast, format_number
from capmkt.core.vector import Vector
from capmkt.model.inputs.records import Col
from capmkt.values.typed_cells import PercentCell, TypedCell

NUMBER_DIGITS, DECIMAL_PLACES = 15, 30
MISSING = frozenset(["", ".", "*", "-", "--", "–", "—", "na", "n/a", "nan", "null", "none"])
MISSING |= {"nat", "<na>", "\\n", "(blank)", "(null)"}
_PLAIN = re.compile(r"-?\d{1,15}(\.\d{1,30})?", re.ASCII)
_CURRENCY = re.compile(r"US\$|USD|EUR|GBP|[$€£]", re.IGNORECASE)
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SHAPES = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}})"
        rf"(?:[{mark}](\d*))?([eE][+-]?\d{{1,3}})?"
    )
    for mark, group in (".,", ",.")
}


def _bare(text: str) -> tuple[str, bool]:
    """The digits of a number, and whether it is negative."""
    text = _CURRENCY.sub("", unicodedata.normalize("NFKC", text)).replace("−", "-").replace("–", "-").strip()
    if text.startswith("(") and text.endswith(")"):
        return text[1:-1].strip(), True
    if text.startswith("-") != text.endswith("-"):
        return (text[1:] if text.startswith("-") else text[:-1]).strip(), True
    return text.removeprefix("+").strip(), False


def marks_shown(cells: Iterable[str]) -> tuple[dict[str, str], str | None]:
    """Each decimal mark that some cell proves, with that cell; and one cell that could be read either way."""
    shown: dict[str, str] = {}
    cells, doubtful = list(cells), None
    text = "".join(cells)
    present = {mark for mark in ",." if mark in text}
    for cell in cells:
        if len(shown) == len(present):
            break
        if not isinstance(cell, TypedCell) and any(mark in cell and mark not in shown for mark in present):
            digits = _bare(re.sub(r"[>≥=%]|(?i:mw)", "", cell))[0]
            fits = [mark for mark, shape in _SHAPES.items() if shape.fullmatch(digits) and digits.strip(".,")]
            if _AMBIGUOUS.fullmatch(digits):
                doubtful = cell if doubtful is None or "," in cell else doubtful
            elif len(fits) == 1:
                shown.setdefault(fits[0], cell)
    return shown, doubtful


def number(text: str, mark: str, spec: Col, percent: bool = False) -> Fraction:
    """Read a cell whose decimal mark is known. `percent` is for a column that says so in its header."""
    percent = percent and not isinstance(text, PercentCell)
    mark, written = "." if isinstance(text, TypedCell) else mark, text.strip()
    text, bound = written, False
    if mark == "." and _PLAIN.fullmatch(text):
        whole, _, part = text.partition(".")
        value = Fraction(int(whole + part), 10 ** len(part))
    else:
        if spec.bound and text.startswith((">", "≥")):
            text, bound = text.lstrip(">≥= "), True
        if spec.unit and text.casefold().endswith(spec.unit.casefold().lstrip("$")) and spec.unit != "$":
            text = text[: -len(spec.unit.lstrip("$"))]
        if text.endswith("%"):
            if not spec.rate:
                raise ValueError(f"'{written}' is a percentage, and this column is not a rate")
            text, percent = text[:-1], True
        value = _formatted(text, mark, written)
    if percent:
        value /= 100
    if value.numerator < 0 and not spec.signed:
        raise ValueError(f"'{written}' is negative, and this column cannot be")
    if spec.rate and value > spec.rate:
        raise ValueError(
            f"'{written}' is too large for a fraction; if {format_number(value)}% is meant, write that or {format_number(value / 100)}"
        )
    return AtLeast(value) if bound else value


def plain(column: Categorical[str], mark: str) -> Vector | None:
    """Many cells at once, with 0 for an empty one. None unless all are bare numbers that a float holds exactly."""
    cells, text = column.distinct, column.text
    other_characters = text.encode(errors="replace").translate(None, f"0123456789\n-{mark}".encode())
    if other_characters or max(map(len, cells), default=0) > 15 or text.count("\n") != len(cells) - 1:
        return None
    try:
        pointed = cells if mark == "." else text.replace(mark, ".").split("\n")
        floats = np.fromiter(map(float, [cell or "0" for cell in pointed] if column.has_empty else pointed), float)
    except ValueError:
        return None
    for places in (3, 6, 9):
        whole = np.rint(floats * 10**places)
        if np.abs(whole).max() < 10**15 and np.array_equal(whole / 10**places, floats):
            return Vector(whole.astype(np.int64), 10**places)
    return None


def _formatted(text: str, mark: str, written: str) -> Fraction:
    """A number that may have a currency, brackets, an exponent or marks between its thousands."""
    digits, negative = _bare(text)
    match = _SHAPES[mark].fullmatch(digits)
    if not match or not (match[1] or match[2]):
        other = _SHAPES["," if mark == "." else "."].fullmatch(digits) and digits.strip(".,")
        cure = f" with the file's decimal mark '{mark}'" if other else f"; write digits only, such as 1250{mark}5"
        raise ValueError(f"'{written}' is not a number{cure}")
    value = Decimal(f"{''.join(filter(str.isdecimal, match[1])) or 0}.{match[2] or 0}{match[3] or ''}")
    if value and not (-60 <= value.adjusted() < NUMBER_DIGITS and len(match[2] or "") <= DECIMAL_PLACES):
        raise ValueError(f"'{written[:40]}' has more digits than any real figure")
    return -Fraction(value) if negative else Fraction(value)
