"""Readies a case as one side of a comparison: its rule set, its price and the resources that it holds."""

from collections.abc import Sequence
from fractions import Fraction

from capmkt import markets
from capmkt.analysis.comparison import transfer
from capmkt.core.errors import InputError, suggest
from capmkt.core.numbers import ZERO
from capmkt.model.case import Case
from capmkt.model.portfolio import Portfolio
from capmkt.model.records import Commitment, Offer, Resource
from capmkt.model.rule_set import AnyRuleSet
from capmkt.settlement import year as settlement


def labels(cases: Sequence[Case]) -> list[str]:
    found = []
    for case in cases:
        overridden = " overridden" if any(rule.evidence == "override" for rule in case.rules) else ""
        found.append(f"{case.market.name}:{case.year}{overridden}")
    if len(set(found)) == len(found):
        return found
    return [f"{found[0]} (first)", f"{found[1]} (second)"]


def rule_set_of(case: Case) -> AnyRuleSet:
    """The case's rule set, with its auction cleared if it has offers and no commitments."""
    run = markets.of(case).run(case)
    return markets.of(case).rule_set(
        settlement.committed(run) if case.rows(Offer) and not case.rows(Commitment) else run
    )


def completed(rule_set: AnyRuleSet, price: Fraction | None = None) -> AnyRuleSet:
    """A root area with no price takes that of the case's own commitments, and then any other figure as published.

    The rule values are the base auction's, since that is where a unit takes its commitment on.
    """
    run, kind = rule_set.run.at("base"), type(rule_set)
    year, held = run.year.days, run.obligations.values()
    mw = sum((each.mw(("auction",), taken=True).mean(year).value for each in held), ZERO)
    if price is None and mw and rule_set.given_root().clearing_price is None:
        price = sum((each.payment(("auction",), taken=True).mean(year).value for each in held), ZERO) / mw
    if price is not None:
        run = run.with_areas(rule_set.priced(price))
    return kind(run.with_areas(kind(run).root()))


def holders(rule_set: AnyRuleSet, only: str | None = None) -> list[Resource]:
    held = {
        name: row
        for name, row in rule_set.run.resources.items()
        if row.kind != "transmission" and rule_set.committed(row) > 0
    }
    if only is not None and held and only not in held:
        raise InputError(f"the case has no committed resource '{only}'{suggest(only, held)}")
    return [row for name, row in held.items() if only in (None, name)]


def hosted(rule_set: AnyRuleSet, portfolio: Portfolio) -> AnyRuleSet:
    """The rule set, with the portfolio in it."""
    portfolio, days = transfer.moved(portfolio, rule_set.run.year)
    if days:
        rule_set.run.note(f"The events are moved by {days:+,} days, into {rule_set.run.year}.")
    if not rule_set.unpaid_source and any(each.unpaid for each in portfolio.units):
        rule_set.run.note(
            "These rules know no self-supply, so MW that serve their owner's load are paid like any other."
        )
    return type(rule_set)(rule_set.run.moved_to(rule_set.hosting(portfolio)))
