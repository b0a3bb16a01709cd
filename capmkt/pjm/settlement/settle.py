"""A PJM delivery year, rule by rule."""

from capmkt.model.engine.ledger import Ledger
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settlement import billing, bills, frr, frr_physical, sellers
from capmkt.pjm.settlement.load import charges as load
from capmkt.pjm.settlement.load import excess
from capmkt.pjm.settlement.load.prd_events import PrdAssessment


def settle(run: PjmRun, ledger: Ledger) -> None:
    """Post every line in $: the sellers' first, as load pays for them. Manual 18, section 9."""
    prd = PrdAssessment(run)
    if assessment := sellers.post(run, ledger, prd.assess, excess.credits(run)):
        frr_physical.post(run, ledger, assessment.net_shortfalls, prd.physical)
    frr.post(run, ledger)
    billing.post_interest(run, ledger)
    funding = load.post(run, ledger, frr.obligations(run), prd.measured)
    bills.post(run, ledger, funding)
