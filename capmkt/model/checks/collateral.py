"""Collateral at each stage of an auction, required against posted."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol, TypeVar

import attrs

from capmkt.core.errors import MissingInputError
from capmkt.core.figure import Figure
from capmkt.core.numbers import ZERO, format_number, money
from capmkt.model.checks.findings import Checked, Finding, at_least, gravest
from capmkt.model.engine.run import AnyRun
from capmkt.model.inputs.records import Participant
from capmkt.model.results.result import Cell, Table

Party = TypeVar("Party", bound=Participant)
Run_contra = TypeVar("Run_contra", bound=AnyRun, contravariant=True)
Party_contra = TypeVar("Party_contra", bound=Participant, contravariant=True)


class Stage(NamedTuple):
    name: str
    required: Callable[[], Figure]
    still_due: bool = False
    """It has to be covered although a later stage follows. The last stage always has."""


class PartlyKnownError(MissingInputError):
    """A requirement of which only a part, `least`, can be worked out."""

    def __init__(self, least: Figure, *problems: str) -> None:
        super().__init__(*problems)
        self.least = least


class Policy(Protocol[Run_contra, Party_contra]):
    def stages(self, run: Run_contra, participant: Party_contra, /) -> list[Stage]:
        """The stages that the case has reached, in order."""

    def usable(self, run: Run_contra, participant: Party_contra, /) -> Figure:
        """What the participant has posted, after haircuts."""


def participants(run: AnyRun, record: type[Party]) -> list[tuple[str, Party]]:
    """The participants that the case lists, with their names."""
    return sorted(((row.owner, row) for row in run.case.rows(record)), key=lambda each: each[0])


def parties(run: AnyRun, record: type[Party], others: Iterable[str] = ()) -> list[tuple[str, Party]]:
    """The participants and, with nothing posted, each owner of a resource and each of `others` that is not listed."""
    listed = dict(participants(run, record))
    owners = {*listed, *others, *(resource.owner for resource in run.resources.values())}
    return [(name, listed.get(name) or record(owner=name, collateral=ZERO)) for name in sorted(owners)]


def _covered(stage: Stage, usable: Figure) -> Finding:
    unknown = ""
    try:
        required = stage.required()
    except PartlyKnownError as error:
        required, unknown = error.least, str(error)
    except MissingInputError as error:
        return Finding("skipped", f"{stage.name}: {error}")
    limit = required.rounded(2).named(f"the requirement {stage.name}", "$")
    found = at_least(usable, limit, "post enough to add ${gap} of usable collateral", required.source)
    if not unknown:
        return found
    if found.status == "pass":
        return Finding("skipped", f"{stage.name}: {unknown}")
    return attrs.evolve(found, detail=f"{found.detail}, of which a part is left out: {unknown}")


def finding(policy: Policy[Checked, Party], run: Checked, participant: Party) -> Finding | None:
    """For the largest requirement that is still due. One who is not listed is skipped if it needs any."""
    if not (stages := policy.stages(run, participant)):
        return None
    listed = any(row.owner == participant.owner for row in run.case.rows(Participant))
    usable = policy.usable(run, participant) if listed else Figure("", 0)
    due = [stages[-1], *(stage for stage in stages[:-1] if stage.still_due)]
    each = [_covered(stage, usable.rounded(2).named("usable collateral", "$")) for stage in due]
    found = gravest(sorted(each, key=lambda one: -(one.limit or 0)))
    if listed or found.status == "skipped":
        return found
    if found.status == "pass":
        return None
    why = f"it needs ${format_number(found.limit or ZERO, 2)}, and has no row in 'participants'"
    return Finding("skipped", why, found.rule, limit=found.limit, unit="$")


def table(policy: Policy[Checked, Participant], run: Checked) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for owner, participant in participants(run, Participant):
        for stage in policy.stages(run, participant):
            try:
                required, usable = stage.required().value, policy.usable(run, participant).value
            except MissingInputError:
                continue
            amounts = (required, participant.collateral, usable, max(ZERO, required - usable))
            rows.append((owner, stage.name, *map(money, amounts)))
    return Table("Collateral ($)", ("owner", "stage", "required", "posted", "usable", "shortfall"), rows)
