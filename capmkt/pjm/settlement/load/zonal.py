"""Zonal capacity prices."""

from fractions import Fraction
from typing import NamedTuple

from capmkt.core import ZERO, Figure, InputError, total, value_if_known
from capmkt.model.results.result import Table, table_of
from capmkt.pjm.records import PRICE, Zone
from capmkt.pjm.settlement.load import transfer_rights
from capmkt.pjm.settlement.load.zonal_load import PER_DAY, ZonalLoad


class ZoneResult(NamedTuple):
    obligation: Figure
    preliminary_price: Figure
    price: Figure
    ctr_credit: Figure
    ctr_mw: Figure
    base_obligation_mw: Fraction | None

    @property
    def ctr_rate(self) -> Figure:
        """In $/MW-day: the zone's CTR value over its obligation. Manual 18, p. 157."""
        return (self.ctr_credit / self.obligation).named("CTR credit rate", PRICE)

    @property
    def ctr_settlement_rate(self) -> Figure:
        """In $/MW-day: what one MW of the zone's CTRs earns. Manual 18, p. 157."""
        return transfer_rights.settlement_rate(self.ctr_credit, self.ctr_mw)


class ZonalPricing(ZonalLoad):
    def make_whole(self, area: str) -> Figure:
        """In $ a day: what the area's load pays of the make-whole that arose there. Manual 18, p. 155-156."""
        return Figure(f"make-whole in {area}", self.bought.make_whole[area], PER_DAY)

    def preliminary_price(self, zone: Zone) -> Figure:
        """In $/MW-day: its area's price, its parts' weighted adder and make-whole over obligation. Manual 18, p. 155-156."""
        terms = [self.bought.price[zone.area], self.split_adder(zone)]
        terms += [self.make_whole(area) / self.area_obligation[area] for area in self.tree.path[zone.area]]
        terms += [self.make_whole(area) / self.obligation[zone.zone] for area in self.sub_areas[zone.zone]]
        price = total(term for term in terms if term.value or term is terms[0])
        return price.named(f"preliminary price of {zone.zone}", PRICE, self.run.rules.zonal_price)

    def prd_ucap(self, zone: Zone) -> Figure:
        """In MW of UCAP: the zone's nominal PRD × its scaling factor × FPR. Manual 18, p. 217."""
        if not (nominal := self.bought.prd_mw[zone.zone]):
            return Figure("", 0)
        mw = Figure("nominal PRD", nominal, "MW", zone.place) * self.ucap_per_mw(zone)
        if mw.value >= self.obligation[zone.zone].value:
            raise InputError(zone.place.says(f"the price-responsive demand of {zone.zone} is not less than its load"))
        return mw.named(f"PRD of {zone.zone} in UCAP", "MW")

    def with_prd(self, zone: Zone, early: Figure, prd: dict[str, Figure]) -> Figure:
        """In $/MW-day: each layer of the price, raised to fund that layer of the PRD credits. Manual 18, p. 156."""
        terms, rest = [], early
        for area in reversed(self.tree.path[zone.area]):
            layer = self.bought.price[area] if area == self.tree.root else self.adder(area)
            if self.bought.make_whole[area]:
                layer += self.make_whole(area) / self.area_obligation[area]
            inside = sum(mw.value for name, mw in prd.items() if self.tree.holds(area, self.zones[name].area))
            mw, rest = Figure(f"PRD in {area}", inside, "MW"), rest - layer
            terms.append(layer * mw / (self.area_obligation[area] - mw))
        own = Figure("the zone's own part of the price", rest.value, PRICE)
        terms.append(own * prd[zone.zone] / (self.obligation[zone.zone] - prd[zone.zone]))
        if not any(term.value for term in terms):
            return early
        added = total(term for term in terms if term.value)
        return early + added.named("to fund PRD", PRICE, self.run.rules.prd_credit)

    def _base_obligation_mw(self, zone: Zone) -> Fraction | None:
        return value_if_known(lambda: self.base_obligation(zone))

    def results(self) -> dict[str, ZoneResult]:
        """Where the credits are known, one last adjustment in $/MW-day makes load's charges equal them. Manual 18, p. 156."""
        early = {name: self.preliminary_price(zone) for name, zone in self.zones.items()}
        ctr = {name: transfer_rights.zonal_value(self, zone) for name, zone in self.zones.items()}
        prd = {name: self.prd_ucap(zone) for name, zone in self.zones.items()}
        unfunded = ZERO
        if self.bought.cost is not None:
            rights = [*ctr.values(), *(transfer_rights.incremental_value(self, area) for area in self.tree.downward)]
            funded = sum(self.obligation[name].value * early[name].value for name in self.zones)
            unfunded = self.bought.cost + total(rights).value - funded
        paying = Figure("obligation net of PRD", self.bought.cleared[self.tree.root] - total(prd.values()).value, "MW")
        adjustment = (Figure("credits not yet funded", unfunded, PER_DAY) / paying).named("adjustment", PRICE)
        results = {}
        for name, zone in self.zones.items():
            price = self.with_prd(zone, early[name], prd)
            price = (price + adjustment if unfunded else price).named(f"final price of {name}", PRICE)
            if zone.price is not None and self.bought.cost is None:
                price = zone.figure(Zone.price, f"published price of {name}")
            rights_mw, base = transfer_rights.zonal_mw(self, zone), self._base_obligation_mw(zone)
            results[name] = ZoneResult(self.obligation[name], early[name], price, ctr[name], rights_mw, base)
        return results


def table(results: dict[str, ZoneResult]) -> Table:
    """The figures that PJM posts for each zone, in MW and $/MW-day. Manual 18, p. 155-157, 167-168."""
    rows = [
        {
            "zone": name,
            "base_obligation_mw": zone.base_obligation_mw,
            "obligation_mw": zone.obligation.value,
            "preliminary_price": zone.preliminary_price.value,
            "price": zone.price.value,
            "ctr_per_day": zone.ctr_credit.value,
            "ctr_rate": zone.ctr_rate.value,
            "ctr_settlement_rate": zone.ctr_settlement_rate.value,
            "net_load_price": zone.price.value - zone.ctr_rate.value,
        }
        for name, zone in results.items()
    ]
    return table_of("Zones ($/MW-day)", rows)
