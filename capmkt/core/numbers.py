"""Exact numbers: rounding, splitting and spelling them."""

from collections.abc import Mapping
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from math import lcm
from typing import TypeVar

K = TypeVar("K", str, tuple[str, str])
ZERO, ONE = Fraction(0), Fraction(1)
KW_PER_MW = 1000
_EXACT = Context(prec=MAX_PREC)


class AtLeast(Fraction):
    """A figure published only as a lower bound, such as a CETL of ">2,308.1"."""


def scaled(value: Fraction, places: int) -> int:
    """`value` in units of its last decimal place, a half rounded away from zero."""
    top, bottom = value.as_integer_ratio()
    size: int = (2 * abs(top) * 10**places + bottom) // (2 * bottom)
    return size if top >= 0 else -size


def rounded(value: Fraction, places: int) -> Fraction:
    return Fraction(scaled(value, places), 10**places)


def decimal(value: Fraction, places: int) -> Decimal:
    return Decimal(scaled(value, places)).scaleb(-places, _EXACT)


def money(value: Fraction) -> Decimal:
    """Dollars to the cent, half up."""
    return decimal(value, 2)


def spell(value: Fraction, places: int = 6, separator: str = ",") -> str:
    """A number for people, without trailing zeros."""
    text = format(decimal(value, places), f"{separator}f")
    return text.rstrip("0").rstrip(".") if "." in text else text


def split(amount: Fraction, weights: Mapping[K, Fraction]) -> dict[K, Fraction]:
    """Share whole cents by weight, by largest remainder. Equal remainders are served in the order of their keys."""
    cents = scaled(amount, 2)
    common = lcm(*(weight.denominator for weight in weights.values()))
    whole = {key: weight.numerator * (common // weight.denominator) for key, weight in weights.items()}
    sign, total = (-1 if cents < 0 else 1), sum(whole.values())
    parts = {key: divmod(abs(cents) * weight, total) for key, weight in whole.items()}
    spare = abs(cents) - sum(share for share, _ in parts.values())
    lucky = set(sorted(parts, key=lambda key: (-abs(parts[key][1]), key))[:spare])
    return {key: Fraction(sign * (share + (key in lucky)), 100) for key, (share, _) in parts.items()}
