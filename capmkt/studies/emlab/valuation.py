"""What a new plant is worth to an investor."""

import numpy as np

from capmkt.core.vector import Array
from capmkt.studies.emlab.fleet import Catalogue
from capmkt.studies.emlab.settings import Settings
from capmkt.studies.technology import present_value


class Valuation:
    """Values a new plant of each technology, at the producers' weighted cost of capital."""

    def __init__(self, given: Settings) -> None:
        money, assumed, kinds = given.producers, given.assumptions, list(given.technologies.values())
        rate = money.debt_share * money.loan_rate + (1 - money.debt_share) * money.equity_rate

        def factors(waits: list[int]) -> Array:
            """Today's worth of 1 spread over the wait, and of 1 a year from then until the loan is paid off."""
            outlay = [present_value(rate, wait) / wait for wait in waits]
            income = [present_value(rate, k.loan_years) / (1 + rate) ** w for k, w in zip(kinds, waits, strict=True)]
            return np.array([outlay, income])

        self._outlay, self._income = factors([kind.build_years for kind in kinds])
        self.annuity = self._outlay / self._income
        """The yearly income that repays 1 of investment, whatever investors assume."""
        if assumed.valuation_without_permits:
            self._outlay, self._income = factors([kind.lead_years for kind in kinds]) * (1 + rate)
        self._fixed_share = np.ones(len(kinds))
        if assumed.fixed_cost_slip:
            self._fixed_share /= (1 + money.ageing) ** np.array([kind.life_years + kind.lead_years for kind in kinds])

    def net_present_values(self, earnings: Array, offered: Catalogue) -> Array:
        """Each technology's net present value in € a MW, from the yearly earnings of a MW over its fuel."""
        profit = earnings - offered.fixed_cost * self._fixed_share
        return np.asarray(profit * self._income - offered.investment * self._outlay)
