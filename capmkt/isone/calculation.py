"""What the methods of ISO New England's rule sets share: its published figures, and how its amounts accrue."""

from collections.abc import Callable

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
from capmkt.model.engine.events import over_hours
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
        if self.run.rules.has("proration"):
            raise InputError(f"price: the payment rate of {self.run.year} is not held; give it, or `prorated_price()`")
        return None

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
        self.check_part(self_supply_mw=self_supply_mw, cleared_mw=cleared.value)
        return proration.proration_factor(needed, cleared, own, self.run.rules)

    def annual_cap(self, mw: Figure, price: Figure, per: Figure | None = None) -> Figure:
        monthly = shortage.forward_payment(mw, price).named("forward payment of a month", "$")
        payment = total(monthly for _ in self.run.year.months).named("the year's payment", "$")
        earlier = Figure("earlier penalties", 0, "$")
        return shortage.rest_of_annual_cap(payment, per or Figure("PER", 0, "$"), earlier, self.run.rules)

    def performance_rate(self) -> Figure:
        scarcity.note_proposed_rate(self.run.rules, self.run.note)
        return self.run.rules.performance_rate

    def stop_loss_prices(self, cleared: Number | None, start: Number | None) -> list[Callable[[], Figure]]:
        """Where a zone's existing capacity was paid a rate of its own, that stands for its published price, as in a case."""
        if cleared is None:
            return self.if_needed(price=None, starting_price=start)
        return self.if_needed(clearing_price=cleared, starting_price=start)

    def payment(self, event: list[Figure], clearing_price: Number | None, starting_price: Number | None) -> Figure:
        """For the obligation, the actual MW, the ratio and the hours of the year's only event."""
        rules, rate, (mw, actual, ratio, hours) = self.run.rules, self.performance_rate(), event
        cleared, start = self.stop_loss_prices(clearing_price, starting_price)
        paid = over_hours(scarcity.score(actual, mw, self.capped(ratio)), rate, hours)
        if paid < 0:
            monthly = scarcity.monthly_limit([(start(), mw)], rules)
            annual = scarcity.annual_limit(mw, cleared(), start(), rules)
            paid = scarcity.after_stop_loss(paid.named("payment before the stop-loss", "$"), monthly, annual)
        excess = scarcity.excess(actual, mw)
        return total([paid, over_hours(excess, rate, hours)]) if excess.value else paid

    def capped(self, ratio: Figure) -> Figure:
        return self.on_any_day(lambda day: scarcity.capped_ratio(ratio, day, self.run.rules))
