"""The check on replacement capacity."""

from collections.abc import Iterable
from fractions import Fraction

import attrs

from capmkt.model.checks.findings import Checks, Finding, lacks
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement import replacement
from capmkt.pjm.settlement.load import excess

checks = Checks[PjmRun]()


def _each_seller(run: PjmRun) -> Iterable[tuple[str, str]]:
    return [(owner, owner) for owner in sorted(replacement.by_seller(run))]


@checks.on(_each_seller, "commitments")
def replacement_capacity(run: PjmRun, owner: str) -> Finding:
    """A seller's replacements are of the right place, kind and term, and their MW are available (Manual 18, p. 201-204).

    It only warns of what may stand on something that the case cannot show.
    """
    moves, met = replacement.by_seller(run)[owner], lacks([], run.rules.replacement)
    if not (found := replacement.breaches(run, owner, moves, run.year.days, excess.credits(run))):
        return met
    refused = any(not each.unless for each in found)
    return attrs.evolve(
        met,
        status="fail" if refused else "warn",
        detail="; ".join(map(str, found)),
        cure="withdraw the replacement, or use another resource" if refused else "confirm that PJM approved it",
        value=Fraction(len(found)),
    )
