"""The opening sentence of each result that lists what a case, a rulebook or an almanac holds."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from capmkt.model.inputs.log_entry import LogEntry
from capmkt.model.results.answer import Headline, KeyFigure
from capmkt.model.results.cells import with_unit
from capmkt.model.results.result import Table
from capmkt.model.results.wording import counted, listed
from capmkt.model.rules.rule import Rule


def of_account(entries: Sequence[LogEntry]) -> Headline:
    counts, sources = Counter(entry.status for entry in entries), len({entry.source for entry in entries})
    if counts["refused"]:
        faulty = list(dict.fromkeys(entry.source for entry in entries if entry.status == "refused"))
        return Headline(
            f"The case cannot be used until {listed(faulty)} {'are' if faulty[1:] else 'is'} mended.", "bad"
        )
    files = counted(sources, "file or sheet", "files and sheets")
    if counts["unused"]:
        return Headline(
            f"The case can be used, but {counted(counts['unused'], 'part')} of its {files} went unused.", "warn"
        )
    return Headline(f"Everything in the case's {files} was used.", "good")


def of_table(table: Table) -> Headline:
    return Headline(f"The table '{table.title}' was read as {counted(len(table.rows), 'row')}.")


def of_rules(rules: Sequence[Rule]) -> Headline:
    counts, names = Counter(rule.evidence for rule in rules), len({rule.name for rule in rules})
    doubt = f"; {counts['unverified']:,} could not be verified" if counts["unverified"] else ""
    figures = [KeyFigure(f"{kind.capitalize()} evidence", counts[kind]) for kind in ("primary", "secondary")]
    return Headline(f"{counted(len(rules), 'value')} of {counted(names, 'rule')} are listed{doubt}.", figures=figures)


def of_params(document: Mapping[str, Any], price_unit: str) -> Headline | None:
    if not document["areas"]:
        return None
    area = document["areas"][0]
    figures = [KeyFigure("Areas", len(document["areas"]))]
    if curve := area["curve"]:
        figures.append(KeyFigure(f"Top of the demand curve of {area['area']}", curve[0]["price"], price_unit))
    if document["fpr"] is not None:
        figures.append(KeyFigure("Forecast pool requirement", document["fpr"]))
    if area["requirement_mw"] is None:
        return Headline(
            f"The case does not give enough to work out the requirement of {area['area']}.", "warn", figures
        )
    return Headline(f"The requirement of {area['area']} is {with_unit(area['requirement_mw'], 'MW')}.", figures=figures)


def of_almanac(years: Sequence[str], tables: Mapping[str, Table], price: Rule | None) -> Headline:
    """`price` is the system's in the base auction, where one year is listed."""
    counts = {key: len(tables[key].rows) for key in ("figures", "events", "peak_hours")}
    figures = [KeyFigure(key.replace("_", " ").capitalize(), count) for key, count in counts.items()]
    if price:
        text = f"The system price in the base auction for {years[0]} was {with_unit(price.value, price.unit)}."
    else:
        span = f"{len(years)} years, from {years[0]} to {years[-1]}" if years[1:] else years[0]
        text = f"Published figures are held for {span}."
    return Headline(text, figures=figures)
