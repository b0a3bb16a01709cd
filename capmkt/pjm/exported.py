"""The record of each table, as a user makes it. `make docs` describes them to the type checker in `exported.pyi`."""

from capmkt.pjm.market import MARKET
from capmkt.values.records import of_market

globals().update(of_market(MARKET))
