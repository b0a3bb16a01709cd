"""Pay-for-Performance: its formulas, and each resource's stop-losses."""

from collections.abc import Sequence
from datetime import date
from typing import cast

from capmkt.core import Amount, Figure, Month, is_working_day, local, total
from capmkt.core.notes import Note, Noter
from capmkt.isone.planning import cone
from capmkt.isone.records import PRICE, Area, Commitment, Resource
from capmkt.isone.rules import Rules
from capmkt.isone.run import KW, IsoneRun
from capmkt.model.engine.obligation import Holding, Obligation

ON_PEAK_SEASON = {6: "summer", 7: "summer", 8: "summer", 12: "winter", 1: "winter"}


def capacity_provided(output: Amount, reserves: Amount) -> Amount:
    """In MW: energy, or load reduced, and the reserves that it was designated to hold. Market Rule 1, III.13.7.2.2 (not seen)."""
    return (output.at_least(0) + reserves).named("capacity provided", "MW")


def import_share(delivered: Amount, obligation: Amount, all_obligations: Amount, rules: Rules) -> Amount:
    """In MW: one import's part of what all its owner's imports delivered. Market Rule 1, III.13.7.2.2 (not seen)."""
    return (delivered * obligation).per(all_obligations).named("capacity provided", "MW", rules.imports_together)


def is_exempt(resource: Resource, day: date, rules: Rules) -> bool:
    """Efficiency is neither paid nor charged from 1 April 2021. FERC docket ER21-943, as reported."""
    return resource.kind == "efficiency" and rules.on(day).efficiency_performance.value == "exempt"


def is_on_peak(instant: int, rules: Rules) -> bool:
    """Whether efficiency is measured then: summer afternoons and winter evenings of working days. Tariff, I.2.2 (not seen)."""
    clock = local(instant)
    if not (season := ON_PEAK_SEASON.get(clock.month)) or not is_working_day(clock.date()):
        return False
    return rules.on_peak_hours[f"{season}_first"].value <= clock.hour + 1 <= rules.on_peak_hours[f"{season}_last"].value


def balancing_ratio(load: Figure, reserves: Figure, obligations: Figure) -> Figure:
    """The share of its obligation that a resource owes: MW needed over MW obliged. Market Rule 1, III.13.7.2.3 (not seen)."""
    return ((load + reserves) / obligations).named("balancing ratio")


def capped_ratio(ratio: Figure, day: date, rules: Rules) -> Figure:
    """The balancing ratio, at most 1 from the day on which the cap takes effect. FERC docket EL25-106, as reported."""
    rules = rules.on(day)
    if ratio.value > 1 and rules.has("ratio_capped_from") and day >= cast(date, rules.ratio_capped_from.value):
        return ratio.capped_by(Figure("cap on the ratio", 1, "", rules.ratio_capped_from)).named("balancing ratio")
    return ratio


def note_proposed_rate(rules: Rules, note: Noter) -> None:
    """A rate in $/MWh that was proposed, and not seen to be accepted, puts the year's in doubt. Rule `proposed_rate`."""
    if rules.has("proposed_rate") and not rules.is_overridden("performance_rate"):
        rate = rules.on(rules.year.days.last).proposed_rate.value
        text = (
            f"A cut of the rate to ${rate}/MWh from 1 September was proposed in 2026. Its acceptance was not seen, so it "
            f"is not applied; to apply it, write performance_rate = {{ value = {rate}, from = 2026-09-01 }} under [overrides]."
        )
        note(Note(text, "doubt"))


def score(actual: Amount, obligation: Amount, ratio: Amount) -> Amount:
    """In MW: the part of the score that the stop-loss tests, up to the obligation. Market Rule 1, III.13.7.2.4 (not seen)."""
    return (actual.at_least(0).at_most(obligation) - ratio * obligation).named("score within the obligation", "MW")


def excess(actual: Amount, obligation: Amount) -> Amount:
    """In MW: the rest of the score, which is paid whatever the stop-loss. Market Rule 1, III.13.7.3.1 (not seen)."""
    return (actual - obligation).at_least(0).named("output above the obligation", "MW")


def after_stop_loss(payment: Amount, monthly: Amount, rest_of_annual: Amount) -> Amount:
    """In $: a month's payment, a loss being cut to both limits. Market Rule 1, III.13.7.3 (not seen)."""
    return -((-payment).capped_by(monthly).capped_by(rest_of_annual))


def room(monthly: Amount, rest_of_annual: Amount, paid: Amount) -> Amount:
    """In $: what more a resource can lose in a month, given what it was `paid` in it. Market Rule 1, III.13.7.4 (not seen)."""
    return (monthly.at_most(rest_of_annual) + paid).at_least(0).rounded(2).named("room under the stop-loss", "$")


def _elected_early(held: Holding, rules: Rules) -> bool:
    first = cast(Commitment, held.terms).elected_in
    if first is None or not rules.has("early_election_stop_loss"):
        return False
    return date(first, 6, 1) < cast(date, rules.early_election_stop_loss.value)


def monthly_limit(priced: Sequence[tuple[Figure, Figure]], rules: Rules) -> Figure:
    """In $: the starting price × the obligation × 1,000, over pairs of a price and its MW. Market Rule 1, III.13.7.3.1 (not seen)."""
    return (total(price * mw for price, mw in priced) * KW).named("monthly stop-loss", "$", rules.monthly_stop_loss)


def monthly_stop_loss(run: IsoneRun, resource: Resource, month: Month) -> Figure:
    """In $: a resource's `monthly_limit`. Market Rule 1, III.13.7.3.1 (not seen).

    MW that keep a price from before Pay-for-Performance count at that price.
    """
    held = run.held(resource)
    obligation = held.mean(month.days, "obligation")
    kept = Obligation([each for each in held.holdings if _elected_early(each, run.rules)], run.year)
    if price := kept.price(None, month.days):
        mw = kept.mean(month.days, "MW at a multi-year price").at_most(obligation)
        return monthly_limit([(price, mw), (cone.starting_price(run), obligation - mw)], run.rules)
    return monthly_limit([(cone.starting_price(run), obligation)], run.rules)


def annual_stop_loss_price(clearing: Figure, starting_price: Figure, rules: Rules) -> Figure:
    """In $/kW: twelve months of the price, and three of the gap to the starting price. Market Rule 1, III.13.7.3.2 (not seen)."""
    return 12 * clearing + rules.annual_stop_loss_months * (starting_price - clearing).at_least(0)


def annual_limit(obligation: Figure, clearing: Figure, starting_price: Figure, rules: Rules) -> Figure:
    """In $: that price × the obligation × 1,000. Market Rule 1, III.13.7.3.2 (not seen)."""
    return (obligation * KW * annual_stop_loss_price(clearing, starting_price, rules)).named("annual stop-loss", "$")


def annual_stop_loss(run: IsoneRun, resource: Resource, month: Month) -> Figure:
    """In $: the `annual_limit` on the largest obligation of the year so far. Market Rule 1, III.13.7.3.2 (not seen)."""
    largest = run.held(resource).largest(month.days.last, "largest obligation")
    clearing = run.inherited(resource.area, Area.clearing_price, PRICE) or run.forward_price(resource, run.year.days)
    return annual_limit(largest, clearing, cone.starting_price(run), run.rules.on(month.days.last))


def surplus_share(each_mw: Figure, obligation: Amount, forgiven: Amount, rules: Rules) -> Amount:
    """In $: a stopped resource's share of a surplus, less what its stop-loss forgave. Market Rule 1, III.13.7.4 (not seen)."""
    share = (obligation * each_mw - forgiven).at_least(0).rounded(2)
    return share.named("share after the stop-loss", "$", rules.surplus_after_stop_loss)
