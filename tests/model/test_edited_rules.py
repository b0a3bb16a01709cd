"""An ordinary edit to a rule changes the bill as it is written, for every resource of a market."""

from decimal import Decimal
from fractions import Fraction

import capmkt
from capmkt.isone.settlement import performance
from capmkt.pjm.settlement import deficiency
from capmkt.pjm.settlement.performance import formulas, terms
from tests.helpers import case_of

STORM = "2026-01-20 00:00,2026-01-24 00:00"


def charged(item, **tables):
    """Three like units of 10 MW at $100. A's stop-loss is 1.5 x $100 x 365 days x 10 MW = $547,500."""
    case = case_of(
        "pjm",
        "2025/26",
        parameters={"made_up": True},
        areas="area,clearing_price,net_cone_icap\nRTO,100,300",
        resources="resource,owner,area,ucap_mw,financed\nA,Firm,RTO,10,no\nB,Firm,RTO,10,yes\nC,Firm,RTO,10,no",
        commitments="resource,mw,price\nA,10,100\nB,10,100\nC,10,100",
        **tables,
    )
    statement = capmkt.settle(case)
    return [-statement.total(item, resource=name) for name in "ABC"]


def charged_for_a_storm():
    """96 hours x 10 MW x $3,650/MWh is $3,504,000, beyond each of these stop-losses."""
    readings = "resource,start,end,mw\n" + "".join(f"{name},{STORM},0\n" for name in "ABC")
    events = f"event,start,end,balancing_ratio\nStorm,{STORM},1"
    return charged("non_performance_charge", events=events, performance=readings)


def test_a_stop_loss_that_reads_another_column(monkeypatch):
    usual = terms.stop_loss

    def doubled(run, resource, until, day=None):
        return usual(run, resource, until, day) * (2 if resource.financed else 1)

    monkeypatch.setattr(terms, "stop_loss", doubled)
    assert charged_for_a_storm() == [547_500, 1_095_000, 547_500]


def test_a_stop_loss_that_is_not_in_proportion_to_the_mw(monkeypatch):
    usual = terms.stop_loss
    monkeypatch.setattr(terms, "stop_loss", lambda *given, **named: usual(*given, **named).at_least(1_000_000))
    assert charged_for_a_storm() == [1_000_000] * 3


def test_a_position_that_is_derated_in_the_daily_test(monkeypatch):
    assert charged("deficiency_charge") == [0] * 3
    usual = deficiency.shortage
    monkeypatch.setattr(deficiency, "shortage", lambda owed, position: usual(owed, position * Fraction(9, 10)))
    assert charged("deficiency_charge") == [Decimal(1 * 120 * 365)] * 3


def test_an_edit_to_what_demand_owes_reaches_demand_with_nothing_excused(monkeypatch):
    usual, hour = formulas.dispatched_part, "2025-07-15 14:00,2025-07-15 15:00"
    monkeypatch.setattr(formulas, "dispatched_part", lambda owed, excused: usual(owed * Fraction(9, 10), excused))
    case = case_of(
        "pjm",
        "2025/26",
        parameters={"made_up": True},
        areas="area,clearing_price,net_cone_icap\nRTO,100,300",
        resources="resource,owner,area,kind,icap_mw,ucap_mw\nD,Firm,RTO,demand,10,8",
        commitments="resource,mw,price\nD,8,100",
        events=f"event,start,end,balancing_ratio\nHeat,{hour},1",
        performance=f"resource,start,end,mw\nD,{hour},0",
    )
    assert capmkt.settle(case).total("non_performance_charge") == -9 * 3650


def test_an_edit_to_the_capacity_provided_reaches_a_unit_with_no_reserves(monkeypatch):
    usual, hour = performance.capacity_provided, "2025-07-15 14:00,2025-07-15 15:00"
    monkeypatch.setattr(performance, "capacity_provided", lambda mw, held: usual(mw * Fraction(9, 10), held))
    case = case_of(
        "isone",
        "2025/26",
        parameters={"made_up": True},
        resources="resource,owner,area\nA,Firm,Isle",
        commitments="resource,mw,price\nA,10,3",
        events=f"event,start,end,balancing_ratio\nHeat,{hour},1",
        performance=f"resource,start,end,mw\nA,{hour},10",
    )
    assert capmkt.settle(case).total("performance_payment") == -9337
