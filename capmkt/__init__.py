"""An open, auditable engine for electricity capacity markets.

The public interface is what this module exports. Names load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from capmkt.core.version import __version__ as __version__

if TYPE_CHECKING:
    from capmkt.api.auctions import clear as clear
    from capmkt.api.auctions import what_if as what_if
    from capmkt.api.cases import example as example
    from capmkt.api.cases import import_case as import_case
    from capmkt.api.cases import list_rules as list_rules
    from capmkt.api.cases import load_case as load_case
    from capmkt.api.cases import make_case as make_case
    from capmkt.api.cases import params as params
    from capmkt.api.cases import read_table as read_table
    from capmkt.api.cases import save as save
    from capmkt.api.planning import adequacy_case as adequacy_case
    from capmkt.api.planning import assess_adequacy as assess_adequacy
    from capmkt.api.planning import risk as risk
    from capmkt.api.reviewing import check as check
    from capmkt.api.reviewing import compare as compare
    from capmkt.api.settling import explain as explain
    from capmkt.api.settling import reconcile as reconcile
    from capmkt.api.settling import settle as settle
    from capmkt.api.studies import study as study
    from capmkt.api.studies import study_config as study_config
    from capmkt.core.case import Case as Case
    from capmkt.core.clearing import Clearing as Clearing
    from capmkt.core.errors import InputError as InputError
    from capmkt.core.exposure import Failure as Failure
    from capmkt.core.exposure import Unit as Unit
    from capmkt.core.findings import Finding as Finding
    from capmkt.core.ledger import Line as Line
    from capmkt.core.records import Area as Area
    from capmkt.core.records import Commitment as Commitment
    from capmkt.core.records import CurvePoint as CurvePoint
    from capmkt.core.records import Event as Event
    from capmkt.core.records import Offer as Offer
    from capmkt.core.records import Performance as Performance
    from capmkt.core.records import Resource as Resource
    from capmkt.core.result import Result as Result
    from capmkt.settlement.comparison import Comparison as Comparison
    from capmkt.settlement.compliance import Compliance as Compliance
    from capmkt.settlement.explanation import Explanation as Explanation
    from capmkt.settlement.reconciliation import Reconciliation as Reconciliation
    from capmkt.settlement.sides import Side as Side
    from capmkt.settlement.statement import Statement as Statement
else:
    _HOMES = {
        "capmkt.api.auctions": ["clear", "what_if"],
        "capmkt.api.cases": [
            "example",
            "import_case",
            "list_rules",
            "load_case",
            "make_case",
            "params",
            "read_table",
            "save",
        ],
        "capmkt.api.planning": ["adequacy_case", "assess_adequacy", "risk"],
        "capmkt.api.reviewing": ["check", "compare"],
        "capmkt.api.settling": ["explain", "reconcile", "settle"],
        "capmkt.api.studies": ["study", "study_config"],
        "capmkt.core.case": ["Case"],
        "capmkt.core.clearing": ["Clearing"],
        "capmkt.core.errors": ["InputError"],
        "capmkt.core.exposure": ["Failure", "Unit"],
        "capmkt.core.findings": ["Finding"],
        "capmkt.core.ledger": ["Line"],
        "capmkt.core.records": ["Area", "Commitment", "CurvePoint", "Event", "Offer", "Performance", "Resource"],
        "capmkt.core.result": ["Result"],
        "capmkt.settlement.comparison": ["Comparison"],
        "capmkt.settlement.compliance": ["Compliance"],
        "capmkt.settlement.explanation": ["Explanation"],
        "capmkt.settlement.reconciliation": ["Reconciliation"],
        "capmkt.settlement.sides": ["Side"],
        "capmkt.settlement.statement": ["Statement"],
    }
    _PUBLIC = {name: module for module, names in _HOMES.items() for name in names}
    __all__ = sorted(_PUBLIC)

    def __getattr__(name):
        if name not in _PUBLIC:
            raise AttributeError(f"module 'capmkt' has no attribute '{name}'")
        return getattr(import_module(_PUBLIC[name]), name)

    def __dir__():
        return __all__
