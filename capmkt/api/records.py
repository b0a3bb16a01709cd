"""The records that serve any market. `make docs` describes them to the type checker in `records.pyi`."""

from capmkt import markets
from capmkt.model.inputs import records as shared
from capmkt.values.records import of_any_market

_MARKETS = markets.market("pjm"), markets.market("isone")

Area = of_any_market(shared.Area, _MARKETS)
Commitment = of_any_market(shared.Commitment, _MARKETS)
CurvePoint = of_any_market(shared.CurvePoint, _MARKETS)
Event = of_any_market(shared.Event, _MARKETS)
Offer = of_any_market(shared.Offer, _MARKETS)
Performance = of_any_market(shared.Performance, _MARKETS)
Resource = of_any_market(shared.Resource, _MARKETS)
