"""A kind of power plant, and the value of money over its life."""

import attrs

from capmkt.studies.settings import between


def present_value(rate: float, years: int) -> float:
    """Today's worth of 1 that is paid at the end of each of these years."""
    return (1 - (1 + rate) ** -years) / rate if rate else years


@attrs.frozen(kw_only=True)
class Technology:
    """A kind of plant. Costs are in € a MW, and € a MW a year."""

    size_mw: float = between(10, 1e5)
    investment: float = between(1, 1e9)
    fixed_cost: float = between(0, 1e8)
    build_years: int = between(1, 20)
    life_years: int = between(1, 200)

    def annuity(self, rate: float) -> float:
        return self.investment / present_value(rate, self.life_years)
