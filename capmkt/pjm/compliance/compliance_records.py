"""PJM's tables for eligibility and credit."""

from fractions import Fraction
from typing import Annotated, Literal

import attrs

from capmkt.model.inputs import records
from capmkt.model.inputs.records import Col, Faults, Number, OwnerName, Record

DocumentKind = Literal[
    "impact_study_agreement",
    "interconnection_agreement",
    "capacity_modification",
    "financial_close",
    "notice_to_proceed",
    "equipment_delivered",
    "in_service",
    "non_recall_letter",
    "emergency_registration",
    "must_offer_exception",
    "minimum_offer_exemption",
    "notice_of_intent",
    "upgrade_approval",
    "sell_offer_plan",
    "measurement_plan",
    "measurement_report",
    "environmental_limit",
]


@attrs.frozen(kw_only=True)
class Document(records.Document):
    """The agreements, registrations and milestones that each resource has, a row for each."""

    document: Annotated[DocumentKind, Col("what it has")]


@attrs.frozen(kw_only=True)
class Participant(records.Participant):
    """Each seller's collateral and financial standing."""

    tangible_assets: Annotated[Number, Col("tangible assets", "$")] = None
    guarantee: Annotated[Number, Col("face value of a limited corporate guarantee", "$")] = None
    guarantee_unlimited: Annotated[bool, Col("it has an unlimited one")] = False
    guarantor_qualifies: Annotated[bool, Col("the guarantor is an affiliate with the capital itself")] = False
    unsecured_allowance: Annotated[Number, Col("unsecured credit that PJM allows it or its guarantor", "$")] = None
    virtual_bidding: Annotated[bool, Col("it bids virtually")] = False


@attrs.frozen(kw_only=True)
class FrrPlan(Record):
    """The capacity plans of LSEs under the fixed resource requirement."""

    table, key = "frr_plans", ("owner",)
    owner: OwnerName
    peak_load_mw: Annotated[Fraction, Col("its forecast peak load", "MW")]
    plan_mw: Annotated[Fraction, Col("the UCAP in its plan", "MW")]
    internal_mw: Annotated[Number, Col("the part of it inside its constrained area", "MW")] = None
    internal_share: Annotated[Number, Col("the share of its obligation that PJM requires there", rate=1)] = None
    upgrade_mw: Annotated[Number, Col("transmission upgrades in the plan, which lower that requirement", "MW")] = None
    prd_mw: Annotated[Number, Col("nominal price-responsive demand approved for its load", "MW")] = None
    efficiency_mw: Annotated[Number, Col("the UCAP of efficiency in the plan, which is added back", "MW")] = None
    sells: Annotated[bool, Col("it means to sell into RPM, and so holds the threshold; its offers also show it")] = (
        False
    )
    rpm_peak_load_mw: Annotated[Number, Col("the forecast peak of other load that it serves under RPM", "MW")] = None

    def faults(self) -> Faults:
        if self.efficiency_mw and self.efficiency_mw > self.plan_mw:
            yield "efficiency_mw", "it is more than plan_mw, of which it is a part"
        if self.prd_mw and self.prd_mw > self.peak_load_mw:
            yield "prd_mw", "it is more than peak_load_mw, of which it is a part"
