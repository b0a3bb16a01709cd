"""The payment for a capacity supply obligation."""

from capmkt.core.daily import Daily
from capmkt.isone.run import KW, PAID, IsoneRun
from capmkt.isone.settlement import billing
from capmkt.model.ledger import Ledger, account
from capmkt.model.obligation import Obligation


def supply_credit(obligation: Obligation) -> Daily:
    """In $/month: MW × $/kW-month × 1,000, over auction, reconfiguration and bilateral MW. Benedettini (2013), 6.2."""
    return obligation.payment(PAID) * KW


def post(run: IsoneRun, ledger: Ledger) -> None:
    """Each resource's credit and uplift, in $. Part of a month is paid by the day. Benedettini (2013), 6.2."""
    if run.obligations:
        accounts, level = run.book.payments(PAID, ledger.days)
        billing.post_all(run, ledger, accounts, "capacity_credit", level * KW, run.rules.capacity_credit)
    for name, obligation in run.obligations.varying.items():
        to, rule = account(run.resources[name]), run.rules.capacity_credit
        billing.post(run, ledger, to, "capacity_credit", supply_credit(obligation), rule)
        if uplift := obligation.uplift(PAID):
            billing.post(run, ledger, to, "make_whole_credit", uplift * KW, rule)
