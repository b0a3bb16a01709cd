"""The payment for a capacity supply obligation."""

from capmkt.core import Daily
from capmkt.isone.run import KW, PAID, IsoneRun
from capmkt.isone.settlement import billing
from capmkt.model.engine.ledger import Ledger
from capmkt.model.engine.obligation import Obligation


def supply_credit(obligation: Obligation) -> Daily:
    """In $/month: MW × $/kW-month × 1,000, over auction, reconfiguration and bilateral MW. Benedettini (2013), 6.2."""
    return obligation.payment(PAID) * KW


def uplift_credit(obligation: Obligation) -> Daily | None:
    """In $/month: MW × what is paid on top of their price × 1,000; None without any. Benedettini (2013), 5.2.1."""
    uplift = obligation.uplift(PAID)
    return uplift and uplift * KW


def post(run: IsoneRun, ledger: Ledger) -> None:
    """Each resource's credit and uplift, in $. Part of a month is paid by the day. Benedettini (2013), 6.2."""
    fleet = run.fleet
    for indices, credit in fleet.each(lambda each: supply_credit(run.held(each)), run.committed):
        billing.post(run, ledger, fleet.accounts(indices), "capacity_credit", credit, run.rules.capacity_credit)
    for indices, uplift in fleet.each(lambda each: uplift_credit(run.held(each)), run.committed):
        if uplift:
            billing.post(run, ledger, fleet.accounts(indices), "make_whole_credit", uplift, run.rules.capacity_credit)
