"""The times at which PJM's own dispatch held a generator below what it had available."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from capmkt.core import InputError
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement.groups import aggregates
from capmkt.pjm.settlement.performance.formulas import FOLLOWS_RATIO
from capmkt.pjm.settlement.seller_records import ScheduledDown


def _faults(run: PjmRun, name: str, own: list[ScheduledDown]) -> Iterator[str]:
    resource = run.resources[name]
    if name in aggregates(run):
        yield own[0].place.says(f"{name} is an aggregate, so the rows belong on its members", "resource")
    elif resource.kind not in FOLLOWS_RATIO:
        yield own[0].place.says(f"{name} is {resource.kind}, and only generation is scheduled down", "resource")
    of_unit = run.by_resource(ScheduledDown).get(resource.share_of or "", [])
    for before, row in pairwise(sorted([*own, *of_unit], key=lambda row: row.period)):
        if row.start < before.end:
            yield row.place.says(f"this time of {name} overlaps that of {before.place}")


def rows(run: PjmRun) -> Mapping[str, list[ScheduledDown]]:
    """Each resource's rows of MW that were available but scheduled down. Only generation is exempt for them. Manual 18, p. 185."""
    found = run.by_resource(ScheduledDown)
    if faults := [fault for name, own in found.items() for fault in _faults(run, name, own)]:
        raise InputError(*faults)
    return found
