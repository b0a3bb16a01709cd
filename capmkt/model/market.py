"""What a market offers to shared code."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeAlias

import attrs

from capmkt.model.almanac import AlmanacLookup, Geography
from capmkt.model.case import Case, MarketFormat
from capmkt.model.cleared import Cleared, Options
from capmkt.model.collateral import Policy
from capmkt.model.findings import Check
from capmkt.model.ledger import Ledger
from capmkt.model.result import Table
from capmkt.model.rule_set import MarketRun, RuleSet
from capmkt.model.sheets import ImportedCase, Workbook


@attrs.frozen(kw_only=True, repr=False)
class Market(MarketFormat, Generic[MarketRun]):
    """All that shared code knows of a market. Each function takes a run of the market's own kind."""

    run: Callable[[Case], MarketRun]
    params: Callable[[MarketRun], tuple[dict[str, object], list[Table]]]
    settle: Callable[[MarketRun, Ledger], None]
    clear: Callable[[MarketRun, Options], Cleared]
    rule_set: Callable[[MarketRun], RuleSet[Any]]
    compliance: Callable[[], tuple[tuple[Check[MarketRun], ...], Policy[MarketRun, Any] | None]] = lambda: ((), None)
    """Gives its checks and its credit policy, which are loaded only for those who ask."""
    read_workbooks: Callable[[Sequence[Workbook], Geography], ImportedCase | None] | None = None
    almanac_lookup: AlmanacLookup | None = None

    @property
    def checks(self) -> tuple[Check[MarketRun], ...]:
        return self.compliance()[0]

    @property
    def credit_policy(self) -> Policy[MarketRun, Any] | None:
        return self.compliance()[1]


AnyMarket: TypeAlias = Market[Any]
