"""ISO New England, as shared code sees it."""

from capmkt.core import records as shared
from capmkt.core.case import Market
from capmkt.isone import assurance, compliance_records, offer_records, records
from capmkt.isone.checks import CHECKS
from capmkt.isone.clear import clear
from capmkt.isone.params import params
from capmkt.isone.run import IsoneRun
from capmkt.isone.settle import settle
from capmkt.isone.viewpoint import IsoneViewpoint

MARKET = Market(
    name="isone",
    title="ISO New England",
    price_unit=records.PRICE,
    parameters=records.Parameters,
    records=(
        records.Area,
        shared.CurvePoint,
        records.IndexValue,
        records.Resource,
        records.Rating,
        records.Output,
        offer_records.Offer,
        offer_records.Bid,
        records.Commitment,
        shared.Hour,
        records.Fuel,
        records.MonthlyPer,
        records.Event,
        shared.Performance,
        records.ScoreTrade,
        records.Load,
        records.PoolMonth,
        compliance_records.Document,
        compliance_records.Participant,
        compliance_records.History,
        compliance_records.EnergyOffer,
    ),
    run=IsoneRun,
    params=params,
    settle=settle,
    clear=clear,
    checks=CHECKS,
    credit_policy=assurance,
    viewpoint=IsoneViewpoint,
)
