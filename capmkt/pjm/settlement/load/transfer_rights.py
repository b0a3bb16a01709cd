"""Capacity transfer rights (CTRs): the value of what a dearer area imports, and whose it is."""

from collections.abc import Iterator

from capmkt.core import Figure, total
from capmkt.pjm.records import PRICE, Area, Zone
from capmkt.pjm.settlement.load.zonal_load import PER_DAY, ZonalLoad


def imports(load: ZonalLoad, area: str) -> Figure:
    """In MW: the area's obligation − the UCAP cleared in it − any older congestion rights. Manual 18, p. 164."""
    mw, row = load.area_obligation[area] - load.cleared(area), load.run.areas[area]
    return (mw - row.figure(Area.grandfathered_mw) if row.grandfathered_mw else mw).named(f"imports into {area}", "MW")


def upgrades(load: ZonalLoad, area: str) -> Figure:
    """In MW: the credits of the upgrades into an area over its adder; none unless that is above 0. Manual 18, p. 163-164."""
    credit, adder = (
        Figure(f"credits of upgrades into {area}", load.bought.upgrade_credit[area], PER_DAY),
        load.adder(area),
    )
    return (credit / adder if credit.value and adder.value > 0 else Figure("", 0)).named(f"upgrades into {area}", "MW")


def _certified(load: ZonalLoad, area: str) -> Figure:
    mw = load.bought.ictr_mw[area] if load.adder(area).value > 0 else 0
    return Figure(f"incremental CTRs into {area}", mw, "MW")


def _zone_imports(load: ZonalLoad, zone: Zone) -> Figure:
    return (load.obligation[zone.zone] - load.cleared_in_zone(zone)).named(f"imports into {zone.zone}", "MW")


def incremental_rights(load: ZonalLoad, area: str) -> Figure:
    """In MW: none unless the adder is above 0, and no more than the imports leave after upgrades. Manual 18, p. 161-164.

    For a part of a zone, the room is the value of the whole zone's imports.
    """
    rights = _certified(load, area)
    if not rights.value:
        return rights
    if area in load.area_obligation:
        return rights.capped_by((imports(load, area) - upgrades(load, area)).at_least(0).named("room", "MW"))
    zone, parts = next((load.zones[name], parts) for name, parts in load.sub_areas.items() if area in parts)
    room = _zone_imports(load, zone) * load.split_adder(zone) - total(upgrades(load, a) * load.adder(a) for a in parts)
    claimed = total(_certified(load, a) * load.adder(a) for a in parts)
    return rights.capped_by((rights * room.at_least(0) / claimed).named("room", "MW"))


def _of_zone(load: ZonalLoad, zone: Zone) -> Iterator[tuple[Figure, Figure]]:
    """The MW of the zone's LSEs, and the adder, in each area that has one."""
    for area in load.tree.path[zone.area]:
        if (adder := load.adder(area)).value:
            rights = imports(load, area) - upgrades(load, area) - incremental_rights(load, area)
            share = load.obligation[zone.zone] / load.area_obligation[area]
            yield rights.named(f"CTRs of load in {area}", "MW") * share, adder
    if (adder := load.split_adder(zone)).value:
        mw = _zone_imports(load, zone)
        if adder.value > 0:
            parts = load.sub_areas[zone.zone]
            taken = total((upgrades(load, a) + incremental_rights(load, a)) * load.adder(a) for a in parts)
            mw = (mw - zone.figure(Zone.ictr_mw) if zone.ictr_mw else mw) - taken / adder
        yield mw.named(f"CTRs of load within {zone.zone}", "MW"), adder


def zonal_value(load: ZonalLoad, zone: Zone) -> Figure:
    """In $ a day: the zone's share of each area's rights × that area's adder. Manual 18, p. 160-164."""
    value = total(mw * adder for mw, adder in _of_zone(load, zone))
    return value.named(f"CTR value of {zone.zone}", PER_DAY, load.run.rules.ctr_credit)


def zonal_mw(load: ZonalLoad, zone: Zone) -> Figure:
    """In MW: the most that its LSEs were allocated in any one area, which is what can be traded. Manual 18, p. 157, 213."""
    most = max((mw for mw, _ in _of_zone(load, zone)), key=lambda mw: mw.value, default=Figure("", 0))
    return most.named(f"CTRs of {zone.zone}", "MW")


def settlement_rate(value: Figure, mw: Figure) -> Figure:
    """In $/MW-day: a zone's CTR value over its CTR MW; 0 if it has none. Manual 18, p. 157, 213."""
    return (value / mw if mw.value else Figure("", 0)).named("CTR settlement rate", PRICE)


def incremental_value(load: ZonalLoad, area: str) -> Figure:
    """In $ a day: all incremental rights into an area × its adder. Manual 18, p. 161-163, 214."""
    return (incremental_rights(load, area) * load.adder(area)).named(f"incremental CTR value of {area}", PER_DAY)
