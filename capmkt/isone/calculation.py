"""What the methods of ISO New England's rule sets share: its published figures, and how its amounts accrue."""

from capmkt.core import Daily, Figure, InputError, total
from capmkt.isone import run as proration
from capmkt.isone.compliance.offers import dynamic_threshold
from capmkt.isone.planning import cone as prices
from capmkt.isone.planning import published
from capmkt.isone.records import PRICE
from capmkt.isone.run import IsoneRun
from capmkt.isone.settlement import billing, shortage
from capmkt.isone.settlement import performance as scarcity
from capmkt.model.calculation import Calculation
from capmkt.model.results.quantity import Number, Quantity


class IsoneCalculation(Calculation[IsoneRun]):
    def published(self, name: str) -> Figure | None:
        match name:
            case "price" | "clearing_price" if self.is_whole_market and self.run.rules.is_overridden("clearing_price"):
                return self.run.rules.clearing_price
            case "price":
                return self._payment_rate()
            case "clearing_price":
                return self.posted("areas", name, PRICE)
            case "requirement_mw":
                return self.run.net_icr
            case "starting_price":
                return prices.starting_price(self.run)
            case "dynamic_delist_threshold":
                return dynamic_threshold(self.run)
            case "floor_price":
                return prices.floor_price(self.run)
        return super().published(name)

    def _payment_rate(self) -> Figure | None:
        if paid := published.area_prices(self.almanac, self.area).get("payment_rate"):
            return self.cited(paid, f"payment rate of {self.area}", PRICE)
        if not self.is_whole_market or not self.run.rules.has("proration"):
            return None
        self.run.note("No payment rate is held, so the floor is prorated as if there were no self-supply.", "doubt")
        return proration.payment_rate(self.figure("floor_price", None), self.proration(None, None, 0))

    def accrued(self, a_month: Daily, name: str) -> Quantity:
        """What an amount a month comes to over the days that were asked for."""
        amount = self.on_one_day(a_month).named(f"{name} of a month", billing.A_MONTH)
        months = {month: month.days.within(self.days) for month in self.run.year.months}
        parts = (billing.for_days(amount, month, days) for month, days in months.items() if days.length)
        return self.result(total(parts), name, "$")

    def proration(self, requirement_mw: Number | None, cleared_mw: Number | None, self_supply_mw: Number) -> Figure:
        needed, cleared, own = self.figures(
            requirement_mw=requirement_mw, cleared_mw=cleared_mw, self_supply_mw=self_supply_mw
        )
        if own.value and own >= cleared:
            raise InputError("self_supply_mw: it is a part of cleared_mw, and must be less")
        return proration.proration_factor(needed, cleared, own, self.run.rules)

    def annual_cap(self, mw: Figure, price: Figure, per: Figure | None = None) -> Figure:
        monthly = shortage.forward_payment(mw, price).named("forward payment of a month", "$")
        payment = total(monthly for _ in self.run.year.months).named("the year's payment", "$")
        earlier = Figure("earlier penalties", 0, "$")
        return shortage.rest_of_annual_cap(payment, per or Figure("PER", 0, "$"), earlier, self.run.rules)

    def capped(self, ratio: Figure) -> Figure:
        return self.on_any_day(lambda day: scarcity.capped_ratio(ratio, day, self.run.rules))
