"""Findings that turn on what was known when an auction opened, which a case need not say."""

from collections.abc import Callable
from functools import wraps
from typing import TypeAlias

import attrs

from capmkt.core import MissingInputError
from capmkt.model.checks.findings import Finding
from capmkt.pjm.compliance.sales import DELIVERY, Participation, has_results, names_no_auction
from capmkt.pjm.run import PjmRun

StageCheck: TypeAlias = Callable[[PjmRun, Participation], Finding | None]
_NAME_IT = "give each trade in 'commitments' the last auction that had opened before it, in the column auction"


def _fails(finding: Finding | None) -> bool:
    return finding is not None and finding.status == "fail"


def allowing_for_undated_trades(limit: StageCheck) -> StageCheck:
    """A position is that at the opening of the auction (Manual 18, p. 125), and a trade may have come later.

    A failure that rests on a trade of unknown date stands while the auction is open, and is undecided once it is not.
    """

    @wraps(limit)
    def tested(run: PjmRun, participation: Participation) -> Finding | None:
        found = limit(run, participation)
        if (
            not found
            or not _fails(found)
            or participation.stage == DELIVERY
            or not any(map(names_no_auction, participation.holdings()))
        ):
            return found
        if _fails(limit(run, participation._replace(with_undated=False))):
            return found
        if has_results(run, participation.stage):
            raise MissingInputError(f"it complies only if its trades came later: {_NAME_IT}")
        return attrs.evolve(found, cure=f"{found.cure}; or, if its trades came after the auction opened, {_NAME_IT}")

    return tested
