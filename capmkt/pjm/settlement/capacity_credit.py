"""What a commitment earns."""

from capmkt.core.daily import Daily
from capmkt.model.ledger import Ledger, account
from capmkt.model.obligation import Obligation
from capmkt.model.records import Source
from capmkt.pjm.run import PjmRun

PAID: tuple[Source, ...] = ("auction", "incremental", "reconfiguration", "bilateral", "self_supply")
"""A replacement moves MW and no money."""


def make_whole(obligation: Obligation) -> Daily | None:
    """In $ a day: the MW that a block cleared short of its minimum at the price, and any uplift. Manual 18, p. 149."""
    uplift = obligation.uplift((*PAID, "make_whole"))
    if "make_whole" not in obligation.sources:
        return uplift
    return obligation.payment(("make_whole",)) + uplift if uplift else obligation.payment(("make_whole",))


def post(run: PjmRun, ledger: Ledger) -> None:
    """UCAP × $/MW-day for each day held. A buy bid or a sale is a negative MW. Manual 18, p. 212."""
    if not (obligations := run.obligations):
        return
    accounts, level = run.book.payments(PAID, ledger.days)
    ledger.credit_all_daily(accounts, "capacity_credit", level, run.rules.capacity_credit)
    for name, obligation in obligations.varying.items():
        to = account(run.resources[name])
        ledger.credit_daily(to, "capacity_credit", obligation.payment(PAID), run.rules.capacity_credit)
    for name, obligation in (obligations.varying | obligations.holding("make_whole")).items():
        if daily := make_whole(obligation):
            ledger.credit_daily(account(run.resources[name]), "make_whole_credit", daily, run.rules.make_whole)
