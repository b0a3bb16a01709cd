"""One of ISO-NE's settlement reports: which it is, whose, and for when."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from capmkt.core.clock import Month
from capmkt.core.errors import InputError, Problems
from capmkt.io.bills import pages
from capmkt.io.bills.pages import Page
from capmkt.io.bills.sections import SectionReader, SettlementReport
from capmkt.io.formats import iso_reports
from capmkt.io.formats.delimited import Row
from capmkt.io.tables.grid import Options
from capmkt.model.inputs.bills import Bill, BillLayout, words_of

_CODE = re.compile(
    r"(?<![a-z\d])(?P<code>(?:s[a-z]|tr|bl|fa|ww|oi|mi)_[a-z]{3}[a-z\d]*(?:_[a-z]{3,})*)(?:_\d+_(?P<day>\d{8})\d\d_(?P<version>\d{14})(?:_(?P<part>[a-z\d]+))?)?",
    re.IGNORECASE,
)


def split(page: Page) -> Iterator[list[Row]]:
    """The rows of each report, where several were pasted end to end."""
    start = 0
    for at, (_, cells) in enumerate(page.rows, 1):
        if cells and cells[0].upper() == "T" and any(row and row[0].upper() == "H" for _, row in page.rows[at:]):
            yield page.rows[start:at]
            start = at
    yield page.rows[start:]


def code_of(rows: Sequence[Row], name: str) -> re.Match[str] | None:
    """The report's own name, in its C rows or failing that the file's. The fuller form has the date and the version."""
    texts = [" ".join(cells[1:]) for _, cells in rows[:12] if cells and cells[0].upper() == "C"]
    found = [match for text in (*texts, PurePath(name).name) if (match := _CODE.search(text))]
    if not found:
        return None
    dated = (match for match in found if match["day"] and match["code"].casefold() == found[0]["code"].casefold())
    return next(dated, found[0])


def is_capacity(rows: Sequence[Row], name: str, layout: BillLayout) -> bool:
    code = code_of(rows, name)
    text = " ".join([code["code"] if code else "", *(" ".join(cells) for _, cells in rows[:2])]).casefold()
    return not code or any(word in text for word in layout.report_words)


def _customer(titles: list[str], order: str) -> str:
    """The C row that is not the title, the name or the date."""
    for text in titles:
        if labelled := re.fullmatch(r"(?:customer|participant)(?: name)?\s*:\s*(.+)", text, re.IGNORECASE):
            return labelled[1]
    for text in titles:
        if re.match(r"date\b", text, re.IGNORECASE) and any(pages.dates_in(text, order)):
            break
        if text and not _CODE.match(text) and not re.search(r"\breport\b|forward capacity|\bfcm\b|made up", text, re.I):
            return text
    return ""


def read(rows: Sequence[Row], name: str, layout: BillLayout, options: Options, month: Month | None) -> SettlementReport:
    """`month` is for a report that has lost its date."""
    whole, code, problems = iso_reports.read(rows, name), code_of(rows, name), Problems()
    first = whole.sections[0].header_row if whole.sections else rows[-1][0]
    titles = [text for (number, _), text in zip(whole.comments, whole.titles, strict=True) if number < first]
    order = pages.date_order(titles, options)
    dates = [when for text in titles if not _CODE.match(text) for when in pages.dates_in(text, order)]
    day = next((when.days.first for when in dates if "version" not in when.label), None)
    version = next((when.moment for when in dates if "version" in when.label), None)
    if code and code["day"]:
        day = day or next((when.days.first for when in pages.dates_in(code["day"], order)), None)
        stamp = re.sub(r"(\d{8})(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4", code["version"])
        version = version or next((when.moment for when in pages.dates_in(stamp, order)), None)
    if month and not day:
        day = month.days.first
    if not day:
        raise InputError(f"{name}: no C row gives its date, as 'Date: 10/01/2025 and Version: ...' does; give --month")
    label = code["code"].upper() if code else "".join(titles[:1])
    report = SettlementReport(
        bill=Bill(name=name, layout=layout),
        code=label,
        customer=_customer(titles, order),
        day=day,
        version=version,
        daily="DLY" in label or any("daily" in words_of(text) for text in titles[:2]),
    )
    for section in whole.sections:
        reader = SectionReader(section, report, options, order, problems)
        report.money += reader.money()
        report.subaccounts |= reader.subaccounts()
    if code and code["part"] and code["part"].isdecimal() and not report.subaccounts:
        report.subaccounts = frozenset([code["part"].lstrip("0")])
    problems.stop_if_any()
    return report
