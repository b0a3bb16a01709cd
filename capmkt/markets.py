"""The markets, by the name that a case uses. A new market is a new folder and a line here."""

from importlib import import_module

from capmkt.core.errors import InputError
from capmkt.model.inputs.case import Case
from capmkt.model.market import AnyMarket

_MODULES = {
    "pjm": "capmkt.pjm.market",
    "isone": "capmkt.isone.market",
    "french": "capmkt.designs.french.market",
    "gb": "capmkt.designs.gb",
    "nyiso": "capmkt.designs.nyiso",
    "italy": "capmkt.designs.italy",
}
NAMES = tuple(_MODULES)


def market(name: str) -> AnyMarket:
    key = "".join(filter(str.isalnum, name.casefold()))
    if key not in _MODULES:
        raise InputError(f"there is no market '{name}'; expected one of: {', '.join(NAMES)}")
    found: AnyMarket = import_module(_MODULES[key]).MARKET
    return found


def of(case: Case) -> AnyMarket:
    """The market whose rules a case is under."""
    return market(case.market.name)
