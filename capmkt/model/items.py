"""The items of a statement."""

from typing import Literal, TypeAlias, get_args

Item: TypeAlias = Literal[
    "capacity_credit",
    "make_whole_credit",
    "art_payment",
    "auction_mw_charge",
    "auction_mw_credit",
    "per_deduction",
    "option_payback",
    "deficiency_charge",
    "peak_hour_charge",
    "peak_hour_credit",
    "rating_test_charge",
    "maintenance_charge",
    "load_management_charge",
    "operational_test_charge",
    "der_test_charge",
    "non_performance_charge",
    "bonus_credit",
    "availability_penalty",
    "availability_credit",
    "performance_payment",
    "performance_allocation",
    "failure_to_cover_charge",
    "load_charge",
    "ctr_credit",
    "prd_credit",
    "penalty_credit",
    "prd_compliance_charge",
    "prd_test_charge",
    "prd_penalty_credit",
    "frr_deficiency_charge",
    "frr_insufficiency_charge",
    "export_charge",
    "export_credit",
    "export_revenue_credit",
    "interest_charge",
    "interest_credit",
]
ITEMS: tuple[Item, ...] = get_args(Item)
REVENUE: tuple[Item, ...] = ("capacity_credit", "make_whole_credit", "art_payment")
DEDUCTIONS: tuple[Item, ...] = ("per_deduction", "option_payback")
