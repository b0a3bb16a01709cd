"""PJM, as shared code sees it."""

from capmkt.core import records as shared
from capmkt.core.case import Market
from capmkt.pjm import collateral, compliance_records, offer_records, records, workbooks
from capmkt.pjm.checks import CHECKS
from capmkt.pjm.clear import clear
from capmkt.pjm.params import params
from capmkt.pjm.run import PjmRun
from capmkt.pjm.settle import settle
from capmkt.pjm.viewpoint import PjmViewpoint

MARKET = Market(
    name="pjm",
    title="PJM",
    price_unit=records.PRICE,
    parameters=records.Parameters,
    records=(
        records.Area,
        shared.CurvePoint,
        records.Resource,
        records.OutageRecord,
        offer_records.Offer,
        offer_records.Cost,
        offer_records.Bid,
        offer_records.Update,
        shared.Commitment,
        records.Position,
        records.Outage,
        records.Test,
        records.Event,
        shared.Performance,
        records.Zone,
        records.Load,
        compliance_records.Document,
        compliance_records.Participant,
        compliance_records.FrrPlan,
        shared.Hour,
    ),
    run=PjmRun,
    params=params,
    settle=settle,
    clear=clear,
    checks=CHECKS,
    credit_policy=collateral,
    read_workbooks=workbooks.read,
    viewpoint=PjmViewpoint,
)
