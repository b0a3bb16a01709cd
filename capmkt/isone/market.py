"""ISO New England, as shared code sees it."""

from capmkt.core import records as shared
from capmkt.core.case import Market
from capmkt.isone import offer_records, records
from capmkt.isone.clear import clear
from capmkt.isone.params import params
from capmkt.isone.run import IsoneRun
from capmkt.isone.settle import settle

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
        shared.Event,
        shared.Performance,
        records.Load,
        records.PoolMonth,
    ),
    run=IsoneRun,
    params=params,
    settle=settle,
    clear=clear,
)
