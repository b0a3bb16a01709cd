"""Ties a case's tables together, once each has been read."""

from typing import cast

import attrs

from capmkt.core.tree import SYSTEM
from capmkt.io import almanac
from capmkt.io.cases.loading import Loader
from capmkt.io.meters import performance
from capmkt.io.tables import links, repeats
from capmkt.model.readings import Readings, no_readings
from capmkt.model.records import Area, Event, Hour, Resource, columns


def _imply_areas(read: Loader) -> None:
    """With no table of areas, the resources' areas lie side by side in one system."""
    names = sorted({cast(Resource, row).area for row in read.tables.get("resources", [])})
    area = cast("type[Area]", read.market.tables["areas"])
    if len(names) == 1:
        read.tables["areas"] = [area(area=names[0])]
    elif names:
        read.tables["areas"] = [area(area=SYSTEM), *(area(area=name, parent=SYSTEM) for name in names)]
        read.warn("the case has no table 'areas', so its resources' areas are taken not to nest")


def link(read: Loader, scope: str) -> Readings:
    """Tie the tables together, and give the readings."""
    if not read.damaged & {"areas", "zones"}:
        almanac.place(read.market, read.tables, scope, read.problems, read.year)
    if "areas" not in read.tables and "areas" not in read.damaged:
        _imply_areas(read)
    areas = cast("list[Area]", read.tables.get("areas", []))
    if sum(area.parent is None for area in areas) > 1 and not areas[0].nested:
        read.tables["areas"] = [
            type(areas[0])(area=SYSTEM),
            *(attrs.evolve(a, parent=a.parent or SYSTEM) for a in areas),
        ]
    referred = {column.spec.refers for record in read.market.records for column in columns(record).values()}
    resolvers = {
        name: links.resolver(name, (getattr(row, record.key[0]) for row in read.tables.get(name, [])))
        for name, record in read.market.tables.items()
        if name in referred and name not in read.damaged
    }
    for name, rows in read.tables.items():
        read.tables[name] = links.unique(links.linked(rows, resolvers, read.problems), read.problems, read.warn)
        links.check_year(rows, read.year, read.problems, read.warn)
    links.name_strangers(read.tables.get("participants", []), read.tables.get("resources", []), read.warn)
    links.check_tree(cast("list[Area]", read.tables.get("areas", [])), read.problems)
    links.check_events(cast("list[Event]", read.tables.get("events", [])), read.problems)
    links.name_gaps(cast("list[Hour]", read.tables.get("prices", [])), read.warn)
    if not read.readings:
        return no_readings()
    readings = performance.joined(read.readings, resolvers.get("resources", str), read.problems)
    return repeats.once(readings, read.problems, read.warn) if read.problems.found else readings
