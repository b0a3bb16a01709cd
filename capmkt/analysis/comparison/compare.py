"""Two rule sets side by side, and the same resources and offers under each."""

from collections import defaultdict
from fractions import Fraction

import attrs

from capmkt.analysis.comparison import sides, transfer
from capmkt.analysis.comparison.preparing import completed, holders, hosted, labels, rule_set_of
from capmkt.analysis.comparison.result import Comparison
from capmkt.analysis.comparison.sides import Side
from capmkt.core.clock import Period
from capmkt.core.errors import InputError, MissingInputError
from capmkt.core.figure import value_if_known
from capmkt.core.numbers import ZERO, spell
from capmkt.model.case import Case
from capmkt.model.notes import labelled
from capmkt.model.portfolio import Unit
from capmkt.model.records import Offer
from capmkt.model.result import Cell, Provenance
from capmkt.model.rule_set import TERMS, AnyRuleSet
from capmkt.model.rulebook import Rulebook
from capmkt.settlement import year as settlement


@attrs.frozen(kw_only=True)
class Settings:
    unit: Unit
    failures: list[Period]
    resource: str | None
    prices: tuple[Fraction | None, Fraction | None]
    ratio: Fraction
    withheld: Fraction


def _shown(value: Cell) -> str:
    if value is None:
        return "none"
    return spell(value) if isinstance(value, Fraction) else str(value)


def _in_force(rulebook: Rulebook, name: str) -> Cell:
    """A rule's value or, if that changes within the year, each value with its first day."""
    values = [(days.first, rule.value if rule else None) for days, rule in rulebook.periods(name)]
    return values[0][1] if len(values) == 1 else ", ".join(f"{_shown(value)} from {day}" for day, value in values)


def _differences(first: Case, second: Case) -> list[tuple[Cell, ...]]:
    if first.market is not second.market:
        return []
    units, values = dict[str, str](), defaultdict[str, list[Cell]](lambda: [None, None])
    for side, case in enumerate((first, second)):
        rulebook = Rulebook(case.rules, case.year)
        for name in dict.fromkeys(rule.name for rule in rulebook.listed()):
            final, base = (_in_force(rulebook.at(vintage), name) for vintage in ("final", "base"))
            values[name][side] = final if final == base else f"{_shown(base)} in the auction, {_shown(final)} finally"
        units |= {rule.name: rule.unit for rule in rulebook.listed()}
    return [(name, units[name], a, b) for name, (a, b) in sorted(values.items()) if a != b]


def _with_years(
    compared: list[Side], given: list[AnyRuleSet], rule_sets: list[AnyRuleSet], settings: Settings
) -> list[Side]:
    """The first case that has resources is settled as it is, and lends them to the other side."""
    home = next((rule_set for rule_set in rule_sets if holders(rule_set)), None)
    if home is None:
        if settings.resource is not None:
            raise InputError(f"neither side is a case with commitments, so there is no resource '{settings.resource}'")
        unit, stays = settings.unit, [False, False]
        portfolio = transfer.of_unit(unit, settings.failures, settings.ratio)
        for rule_set in rule_sets:
            rule_set.run.note(
                f"The unit has {spell(unit.icap_mw)} MW installed, and gives nothing in the emergencies listed ({len(unit.failures)})."
            )
    else:
        if settings.failures:
            raise InputError("a case brings its own events; failures are for a comparison that has no case")
        stays = [
            price is None and (rule_set is home or (_alike(rule_sets) and bool(holders(rule_set))))
            for rule_set, price in zip(rule_sets, settings.prices, strict=True)
        ]
        if not all(stays):
            portfolio = transfer.of_case(home, holders(home, settings.resource), settings.unit, settings.ratio)
    found = []
    for side, own, whole, stay in zip(compared, given, rule_sets, stays, strict=True):
        try:
            rule_set = whole if stay else hosted(whole, portfolio)
            settled = settlement.of_run((own if stay else rule_set).run, rule_set.run.case)
            resources = holders(rule_set, settings.resource)
            installed = sum((rule_set.installed_and_committed(resource, settings.unit) for resource in resources), ZERO)
            found.append(sides.with_year(side, rule_set, settled, resources, installed, settings.ratio))
        except MissingInputError as error:
            whole.run.note(f"The year is not settled: {error}.", "left_out")
            found.append(side)
    return found


def _alike(rule_sets: list[AnyRuleSet]) -> bool:
    return len({(rule_set.run.case.market.name, rule_set.run.year) for rule_set in rule_sets}) == 1


def _with_auctions(compared: list[Side], rule_sets: list[AnyRuleSet], withheld: Fraction) -> list[Side]:
    home = next((rule_set for rule_set in rule_sets if rule_set.run.case.rows(Offer)), None)
    if home is None:
        if withheld:
            raise InputError("there is nothing to withhold: neither side is a case with offers")
        return compared
    found = []
    supply = [each._replace(price=each.price * home.per_kw_year) for each in home.supply()]
    for side, rule_set in zip(compared, rule_sets, strict=True):
        try:
            needed = home.curve()[1]
            found.append(sides.with_auction(side, rule_set, supply, needed, withheld))
            rule_set.run.note(
                f"The offers clear in one area, unmitigated and with the same MW, on each curve redrawn around {spell(needed, 1)} MW."
                + (f" The cheapest {spell(withheld)} MW are withheld." if withheld else "")
            )
        except MissingInputError as error:
            rule_set.run.note(f"The offers are not cleared: {error}.", "left_out")
            found.append(side)
    return found


def compare(first: Case, second: Case, settings: Settings) -> Comparison:
    cases = [first, second]
    if first.market is second.market and first.year == second.year:
        for at, (case, other) in enumerate(((first, second), (second, first))):
            if not case.tables:
                cases[at] = attrs.evolve(other, rules=case.rules)
    names = labels((first, second))
    given = [rule_set_of(case) for case in cases]
    rule_sets = [completed(rule_set, price) for rule_set, price in zip(given, settings.prices, strict=True)]
    for at, opposite in enumerate(reversed(list(rule_sets))):
        price = value_if_known(opposite.price) if value_if_known(rule_sets[at].price) is None else None
        if price is not None:
            rule_sets[at] = completed(given[at], price * opposite.per_kw_year / given[at].per_kw_year)
            rule_sets[at].run.note("It has no price of its own, and takes the other side's for each kW-year.")
    if first.market.currency != second.market.currency:
        for rule_set in rule_sets:
            rule_set.run.note("Each side is in its own currency, and €1 is carried across as $1.")
    listed = [sides.terms(rule_set) for rule_set in rule_sets]
    compared = [
        Side(label=label, terms={name: value for name, (value, _) in terms.items()}, curve=sides.shape(rule_set))
        for label, rule_set, terms in zip(names, rule_sets, listed, strict=True)
    ]
    one, two = _with_auctions(_with_years(compared, given, rule_sets, settings), rule_sets, settings.withheld)
    for rule_set in rule_sets:
        for remark in rule_set.run.rules.remarks():
            rule_set.run.note(remark)
    shared = [note for note in rule_sets[0].run.notes if note in rule_sets[1].run.notes]
    own = [
        labelled(label, note)
        for label, rule_set in zip(names, rule_sets, strict=True)
        for note in rule_set.run.notes
        if note not in shared
    ]
    used = tuple(dict.fromkeys(rule for rule_set in rule_sets for rule in rule_set.run.rules.used()))
    return Comparison(
        title=f"{names[0]} against {names[1]}",
        provenance=Provenance((first, second), used, (*shared, *own)),
        first=one,
        second=two,
        sources=[(listed[0][name][1], listed[1][name][1]) for name in TERMS],
        differences=_differences(first, second),
    )
