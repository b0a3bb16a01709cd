"""Units as headings spell them, and the exact factor from one to another."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

_PREFIXES = {"": Fraction(1, 10**6), "k": Fraction(1, 1000), "m": Fraction(1), "g": Fraction(1000)}
_PERIODS = {
    "day": ("day", "days", "d", "daily"),
    "month": ("month", "months", "mo", "mon", "mth", "m", "monthly"),
    "year": ("year", "years", "yr", "y", "annum", "a", "annual", "yearly"),
}
_MONEY = {"$": "$", "usd": "$", "dollars": "$", "€": "€", "eur": "€", "£": "£", "gbp": "£"}
_MULTIPLES = {"k": 1000, "000": 1000, "000s": 1000, "thousand": 1000, "thousands": 1000}
_MULTIPLES |= dict.fromkeys(("m", "mm", "million", "millions"), 10**6)
_WORDS = {"kilowatt": "kw", "megawatt": "mw", "gigawatt": "gw", "us$": "$", "mwhr": "mwh", "kwhr": "kwh"}
_WORDS |= {"mwday": "mw day", "mwd": "mw day"}
_LONG_WORDS = re.compile("|".join(map(re.escape, _WORDS)))


class Unit(NamedTuple):
    size: Fraction
    """In MW, hours and whole dollars."""
    of: str
    """`power`, `energy`, `time`, `money`, or a price's divisor."""
    currency: str = ""
    period: str = ""


def _quantity(word: str) -> Unit | None:
    if match := re.fullmatch(r"([kmg]?)w(h?)s?", word):
        return Unit(_PREFIXES[match[1]], "energy" if match[2] else "power")
    if word in ("h", "hr", "hrs", "hour", "hours", "min", "minutes"):
        return Unit(Fraction(1, 60 if word.startswith("m") else 1), "time")
    return Unit(Fraction(1), "heat") if word in ("mmbtu", "dth") else None


@lru_cache(maxsize=1024)
def parse(text: str) -> Unit | None:
    """None unless the whole text is a unit, such as `kW`, `$000` or `$/kW-month`."""
    text = _LONG_WORDS.sub(lambda word: _WORDS[word[0]], text.casefold())
    text = re.sub(r"^([kmg]) (wh?)$", r"\1\2", text)
    words = [word for word in re.findall(r"[$€£¢]|[^\W_]+|[^\s/_.·*'’\-–]", text) if word not in ("per", "in")]
    if len(words) == 1 and (alone := _quantity(words[0])):
        return alone
    if len(words) == 2 and words[1] in ("h", "hr", "hour", "hours") and (energy := _quantity(words[0] + "h")):
        return energy
    if len(words) > 1 and words[0] in _MULTIPLES and words[1] in _MONEY:
        words[:2] = words[1], words[0]
    if not words or (words[0] not in _MONEY and words[0] not in ("¢", "cents")):
        return None
    currency, size, rest = _MONEY.get(words[0], "$"), Fraction(1, 1 if words[0] in _MONEY else 100), words[1:]
    if rest and rest[0] in _MULTIPLES and not re.search(rf"(/|per)\s*{rest[0]}\b", text):
        size *= _MULTIPLES[rest.pop(0)]
    divisor = _quantity(rest[0]) if rest else None
    rest = rest[1:] if divisor else rest
    period = next((name for name, spellings in _PERIODS.items() if rest and rest[0] in spellings), "")
    if len(rest) > (1 if period else 0):
        return None
    if divisor:
        return Unit(size / divisor.size, f"per {divisor.of}", currency, period)
    return Unit(size, "money", currency, period)


def factor(given: Unit, wanted: Unit, days_in_year: int | None) -> Fraction | None:
    """What turns a figure in one unit into the other; None if nothing does. A month is a twelfth of the year."""
    if given.currency and given == Unit(Fraction(1), "money", wanted.currency):
        return Fraction(1)  # a bare "$" on a price names only the currency
    if (given.of, given.currency, bool(given.period)) != (wanted.of, wanted.currency, bool(wanted.period)):
        return None
    if given.period == wanted.period:
        return given.size / wanted.size
    in_year = {"day": days_in_year, "month": 12, "year": 1}
    theirs, ours = in_year[given.period], in_year[wanted.period]
    return given.size / wanted.size * theirs / ours if theirs and ours else None
