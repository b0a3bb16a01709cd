"""Dates and times as people write them."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta

import pendulum

from capmkt.core.clock import EASTERN, Instant, Month, instants_at
from capmkt.io import limits
from capmkt.io.files import Typed

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4}
_CLOCK = re.compile(
    r"(?P<day>.*?)(?:,?\s+|t)(?P<hour>\d{1,2})(?=:|\s*[ap]\.?m)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]0+)?)?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>z|utc|gmt|e[sdp]?t)?\s*(?P<offset>[+\-−]\d\d(?::?\d\d)?)?"
)
_NUMERIC = re.compile(r"(\d{1,2})([/.\- ])\s*(\d{1,2})\2\s*(\d{4}|\d\d)(?!\d)")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_SERIAL = re.compile(r"[2-9]\d{4}(?:[.,]\d+)?")
_EXCEL_EPOCH = datetime(1899, 12, 30)


def _tidy(text: str) -> str:
    return _WEEKDAY.sub("", " ".join(text.casefold().split()))


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 70 else 1900)


def _month_named(word: str) -> int:
    return _MONTHS.index(word[:3]) + 1


def orders_shown(cells: Iterable[str]) -> tuple[dict[str, str], list[str]]:
    """Each order of day and month that some cell proves, with that cell; and the cells that could be either."""
    shown: dict[str, str] = {}
    doubtful = []
    for cell in cells:
        if match := _NUMERIC.match(_tidy(cell)):
            left, right = int(match[1]), int(match[3])
            if left > 12 >= right or (match[2] == "." and right <= 12):
                shown.setdefault("dmy", cell)
            elif right > 12 >= left:
                shown.setdefault("mdy", cell)
            elif left != right:
                doubtful.append(cell)
    return shown, doubtful


def _day(text: str, order: str) -> date:
    if match := re.fullmatch(r"(\d{4})[/.\- ](\d{1,2})[/.\- ](\d{1,2})|(\d{4})(\d\d)(\d\d)", text):
        return date(*(int(part) for part in match.groups() if part))
    if match := _NUMERIC.fullmatch(text):
        month, day = (match[1], match[3]) if order == "mdy" else (match[3], match[1])
        return date(_year(match[4]), int(month), int(day))
    words = re.findall(r"\d+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    (name,) = (word for word in words if word.isalpha())
    first, second = (word for word in words if word.isdigit())
    day, year = (second, first) if len(first) == 4 else (first, second)
    return date(_year(year), _month_named(name), int(day))


def moment(written: str, order: str) -> tuple[datetime, timedelta | None]:
    """A clock time, and its offset from UTC if it gives one. A bare date is its midnight."""
    text, offset = _tidy(written), None
    try:
        if _SERIAL.fullmatch(text):
            clock = _EXCEL_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
        elif match := _CLOCK.fullmatch(text):
            hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
            if match["half"] and hour <= 12:
                hour = hour % 12 + (12 if match["half"] == "p" else 0)
            since = timedelta(hours=hour, minutes=minute, seconds=second)
            if minute > 59 or second > 59 or since > timedelta(days=1):
                raise ValueError
            clock = datetime.combine(_day(match["day"], order), time()) + since
            if shift := match["offset"]:
                size = timedelta(hours=int(shift[1:3]), minutes=int(shift[3:].lstrip(":") or 0))
                offset = size if shift[0] == "+" else -size
            elif match["zone"] in _ZONES:
                offset = timedelta(hours=_ZONES[match["zone"]])
        else:
            clock = datetime.combine(_day(text, order), time())
    except (ValueError, OverflowError):
        raise ValueError(
            f"'{written.strip()}' is not a date or time; write it as 2013-06-01 or 2013-06-01 14:30"
        ) from None
    if not limits.FIRST_YEAR < clock.year < limits.LAST_YEAR:
        raise ValueError(f"'{written.strip()}' is outside the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    return clock, offset


def day(text: str, order: str) -> date:
    clock = moment(text, order)[0]
    if clock.time() != time():
        raise ValueError(f"'{text.strip()}' has a time of day, and this column holds whole days")
    return clock.date()


def instants(text: str, order: str, zone: str = EASTERN.name) -> list[Instant]:
    """Every instant that a cell could mean. With no offset it is clock time in the zone."""
    clock, offset = moment(text, order)
    if offset is not None:
        return [Instant(int((clock - offset).replace(tzinfo=UTC).timestamp()))]
    if found := instants_at(clock, zone):
        return found
    raise ValueError(f"'{text.strip()}' does not exist: the clocks skip from 02:00 to 03:00 that night")


def instant(text: str, order: str, zone: str = EASTERN.name) -> Instant:
    found = instants(text, order, zone)
    if len(found) > 1:
        first, second = (pendulum.from_timestamp(each, zone).format("Z") for each in found)
        raise ValueError(
            f"'{text.strip()}' is ambiguous: the clocks show it twice that night; "
            f"add {first} for the first or {second} for the second"
        )
    return found[0]


def month(written: str, order: str = "mdy") -> Month:
    text = _tidy(written)
    try:
        if match := re.fullmatch(r"(\d{4})[/.\-m ]?(\d{1,2})", text):
            if not (isinstance(written, Typed) and len(text) == 5):
                return Month.of(date(int(match[1]), int(match[2]), 1))
        elif match := re.fullmatch(r"(\d{1,2})[/.\- ](\d{4})", text):
            return Month.of(date(int(match[2]), int(match[1]), 1))
        elif match := re.fullmatch(r"([a-z]+)\W+(\d{4}|\d\d)", text):
            return Month(_year(match[2]), _month_named(match[1]))
        return Month.of(moment(text, order)[0])
    except ValueError:
        raise ValueError(f"'{written.strip()}' is not a month; write it as 2013-06") from None
