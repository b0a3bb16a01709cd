"""The public functions."""

import re
from collections.abc import Collection, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from capmkt import markets
from capmkt.core.case import Case
from capmkt.core.clearing import Clearing, Options
from capmkt.core.clock import HOUR, DeliveryYear, Period, merged
from capmkt.core.errors import InputError
from capmkt.core.exposure import Unit, exact
from capmkt.core.records import BillLine, Col
from capmkt.core.result import Listing, Provenance, Result, Table, rules_table
from capmkt.core.rulebook import Rulebook
from capmkt.io import case as case_reader
from capmkt.io import changes as changing
from capmkt.io import describing, examples, grid, importing, numerals, settings, times
from capmkt.io import rules as rule_reader
from capmkt.io.files import text_of
from capmkt.io.table import Reading
from capmkt.report import saving
from capmkt.settlement import auctions, comparison, compliance, reconciliation, statement
from capmkt.settlement.comparison import Comparison
from capmkt.settlement.compliance import Compliance
from capmkt.settlement.explanation import Explanation
from capmkt.settlement.reconciliation import Reconciliation
from capmkt.settlement.statement import Statement

Location: TypeAlias = str | PathLike[str]
Section: TypeAlias = Mapping[str, Any] | None


def _sections(tables: Section, parameters: Section, overrides: Section, read: Section) -> dict[str, Any]:
    def here(source: Any) -> Any:
        """A path given in code is relative to the working folder, not to the case."""
        if isinstance(source, list | tuple):
            return [here(each) for each in source]
        if isinstance(source, Mapping) and "file" in source:
            return {**source, "file": here(source["file"])}
        return Path(source).absolute() if isinstance(source, str | PathLike) else source

    tables = {name: here(source) for name, source in (tables or {}).items()}
    return {"tables": tables, "parameters": parameters or {}, "overrides": overrides or {}, "read": read or {}}


def load_case(
    path: Location,
    *,
    tables: Section = None,
    parameters: Section = None,
    overrides: Section = None,
    read: Section = None,
) -> Case:
    """Read a case's folder or workbook. The other arguments are laid over the sections of the same names.

    A table is a path, a pandas frame, a list of dicts or of input objects, or a list of paths and frames.
    """
    return case_reader.load(Path(path), _sections(tables, parameters, overrides, read))


def make_case(
    market: str,
    delivery_year: str,
    *,
    scope: str = "portfolio",
    tables: Section = None,
    parameters: Section = None,
    overrides: Section = None,
    read: Section = None,
) -> Case:
    """Build a case without a folder. Its tables are checked as files are."""
    settings = {"market": market, "delivery_year": str(delivery_year), "scope": scope}
    return case_reader.build(settings | _sections(tables, parameters, overrides, read), "the case", Path(), None, [])


def example(name: str) -> Case:
    """One of the cases that `capmkt init` lists."""
    return load_case(examples.folder(name))


def _case(case: Case | Location) -> Case:
    return case if isinstance(case, Case) else load_case(case)


def list_rules(market: str, delivery_year: str | None = None) -> Result:
    """A market's rules in one year or, without one, in every year."""
    found = markets.market(market)
    rules = list(rule_reader.load(found.name))
    if delivery_year is not None:
        year = DeliveryYear.parse(delivery_year)
        rules = Rulebook(rule_reader.for_year(found.name, year, {}), year).in_force()
    title = f"{found.title} rules, {delivery_year or 'all years'}"
    table = rules_table("Rules", sorted(rules, key=lambda rule: (rule.name, rule.first)))
    brief = table.only("name", "value", "unit", "first", "last", "evidence", "source")
    return Listing(
        title=title, provenance=Provenance(), document={"rules": table.records()}, listed=[table], brief=[brief]
    )


def params(case: Case | Location) -> Result:
    """The planning parameters: requirements, demand curves and each resource's accredited capacity."""
    case = _case(case)
    run = case.market.run(case)
    document, tables = case.market.params(run)
    title = f"{case.market.title} {case.year}, planning parameters"
    brief = [*tables[1:-1], tables[0], tables[-1]]
    return Listing(title=title, provenance=run.provenance(), document=document, listed=tables, brief=brief)


def settle(case: Case | Location) -> Statement:
    """Settle the delivery year, month by month."""
    return statement.settle(_case(case))


def clear(case: Case | Location, *, time_limit: float = 60, rounds: int = 8, mitigate: bool = True) -> Clearing:
    """Clear the case's auctions, and test the result with the certificate.

    `time_limit` is in seconds, for each choice of blocks. `rounds` is for a descending clock, and does not change its result.
    """
    if not time_limit >= 0 or not 1 <= rounds <= 1000:
        raise InputError("the time limit cannot be negative, and the rounds are from 1 to 1,000")
    return auctions.clear(_case(case), Options(time_limit, rounds, mitigate))


def what_if(
    case: Case | Location, *, add: Section = None, changes: Section = None, overrides: Section = None
) -> Result:
    """From the published cleared MW, each area's price after a change. All other supply is held fixed.

    `add` gives MW by area, negative to remove. `changes` gives parameters, and areas' figures as "AREA.column".
    """
    base = _case(case)
    try:
        added = {
            area: numerals.number(text_of(mw), ".", Col("", "MW", signed=True)) for area, mw in (add or {}).items()
        }
    except ValueError as error:
        raise InputError(str(error)) from error
    return auctions.what_if(
        base, changing.with_overrides(changing.with_figures(base, changes or {}), overrides or {}), added
    )


def import_case(files: Sequence[Location], folder: Location) -> Result:
    """Write a new case from an operator's workbooks, as downloaded. The result lists what was written."""
    written, found = importing.case_files([Path(file) for file in files])
    saving.write_folder(Path(folder), written)
    table = Table(
        f"Written to {folder}",
        ("file", "rows"),
        [(name, len(found.tables.get(Path(name).stem, ())) or None) for name in written],
    )
    document = {"delivery_year": found.year, "files": table.records()}
    return Listing(
        title=found.title, provenance=Provenance(remarks=tuple(found.warnings)), document=document, listed=[table]
    )


def check(case: Case | Location, *, only: Collection[str] = ()) -> Compliance:
    """Run every check for which the case has data, or only those named."""
    return compliance.check(_case(case), [only] if isinstance(only, str) else only)


def _rule_set(given: Case | Location) -> Case:
    """A case, or a market and year written as "pjm:2013/14"."""
    if isinstance(given, str) and not Path(given).exists() and (match := re.fullmatch(r"([\w -]{2,}):(.*)", given)):
        return make_case(match[1], match[2])
    return _case(given)


def compare(
    first: Case | Location,
    second: Case | Location | None = None,
    *,
    overrides: Section = None,
    unit: Unit | None = None,
    resource: str | None = None,
    prices: tuple[float | None, float | None] = (None, None),
    balancing_ratio: float = 0.85,
    withhold_mw: float = 0,
) -> Comparison:
    """What would the other rules do? Each side is a case, or a rule set such as "pjm:2013/14".

    `overrides` change the second side, which by default is the first. Where neither side has resources, `unit` is settled.
    `prices` replace each side's price, in its own unit.
    """
    if second is None and not overrides:
        raise InputError("a comparison needs a second case or rule set, or an override")
    one, unit = _rule_set(first), unit or Unit()
    two = one if second is None else _rule_set(second)
    two = changing.with_overrides(two, overrides) if overrides else two
    try:
        starts = [times.instant(failure.start, "mdy") for failure in unit.failures]
    except ValueError as error:
        raise InputError(str(error)) from error
    failures = merged(
        [
            Period(start, start + round(each.hours * HOUR))
            for start, each in zip(starts, unit.failures, strict=True)
            if each.hours
        ]
    )
    if exact(balancing_ratio) > 2:
        raise InputError(f"the balancing ratio is a fraction, and {balancing_ratio} is too large")
    low, high = (None if price is None else exact(price) for price in prices)
    question = comparison.Question(
        unit=unit,
        failures=failures,
        resource=resource,
        prices=(low, high),
        ratio=exact(balancing_ratio),
        withheld=exact(withhold_mw),
    )
    return comparison.compare(one, two, question)


def _month(written: str) -> str:
    try:
        return str(times.month(written))
    except ValueError as error:
        raise InputError(str(error)) from error


def explain(case: Case | Location, resource: str, month: str, item: str | None = None) -> Explanation:
    """Settle, and give the working behind one month of a resource, a load zone or a party."""

    return settle(case).explain(resource, _month(month), item)


def reconcile(
    case: Case | Location,
    bill: Any,
    *,
    tolerance: float = 0,
    columns: Mapping[str, str] | None = None,
    items: Mapping[str, str] | None = None,
    resources: Mapping[str, str] | None = None,
    months: Collection[str] = (),
    flip: bool = False,
    as_billed: bool = False,
    read: Section = None,
) -> Reconciliation:
    """Hold an operator's amounts, in a file or frame, against ours.

    `columns` gives the bill's name for each of ours. `items` and `resources` give our name for each of the bill's.
    `flip` is for a bill whose charges are positive. `as_billed` takes our instalments in the months in which they are billed.
    """
    case, notes = _case(case), list[str]()
    options = settings.options({**(read or {}), "columns": dict(columns or {})}, grid.Options(), "the bill")
    rows = case_reader.one_table(bill, BillLine, options, Reading(notes.append, case.year.days))
    return reconciliation.reconcile(
        settle(case),
        [attrs.evolve(row, amount=-row.amount) for row in rows] if flip else rows,
        tolerance=exact(tolerance),
        items=items or {},
        resources=resources or {},
        months=[_month(each) for each in ([months] if isinstance(months, str) else months)],
        as_billed=as_billed,
        notes=notes,
    )


def read_table(case: Case | Location, name: str) -> Result:
    """One of a case's tables, as it was understood."""
    case = _case(case)
    table = describing.as_read(case, name)
    title = f"{case.market.title} {case.year}, {len(table.rows):,} rows"
    return Listing(title=title, provenance=Provenance((case,)), document={"rows": table.records()}, listed=[table])


def save(result: Result, path: Location) -> None:
    """Write a result in the format that the name's ending gives. An input is never overwritten."""
    saving.save(result, Path(path))
