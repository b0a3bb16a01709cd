"""The range of a year's published capacity prices, outside which a price is likely to be in another unit."""

from collections.abc import Sequence
from fractions import Fraction

from capmkt.model.inputs.case import Case
from capmkt.model.rules.rule import Rule

FAR_ABOVE = 3
"""Times the year's highest published price, cost of new entry or starting price."""
FAR_BELOW = 8
"""Times less than its lowest published clearing price. A $/kW-month figure is 30 times less than the $/MW-day."""


def published_prices(case: Case) -> tuple[list[float], list[float]]:
    """The clearing prices of the year, and all its figures in that unit. A year that has none takes those of every year."""

    def figures(rules: Sequence[Rule]) -> list[float]:
        return [float(rule.value) for rule in rules if isinstance(rule.value, Fraction) and rule.value > 0]

    priced = [r for r in case.rules if r.unit == case.market.price_unit and ("price" in r.name or "cone" in r.name)]
    own = [rule for rule in priced if rule.days.within(case.year.days).length]
    cleared = [rule for rule in own if "clearing_price" in rule.name or rule.name.endswith("rto_price")]
    return figures(cleared), figures(own if any("cone" in r.name or "starting" in r.name for r in own) else priced)
