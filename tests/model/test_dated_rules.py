"""A rule value has a date and a vintage, and an override is checked like any input."""

import json
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

import capmkt
from capmkt import markets
from capmkt.io.rulebook import rules
from tests.helpers import case_of, run, write_case

GAS = {"resources": "resource,owner,area,icap_mw,elcc_class\nG,A,RTO,100,gas_cc"}
SCARCITY = {
    "areas": "area,parent,clearing_price\nISONE,,2.591",
    "resources": "resource,owner,area\nG,A,ISONE",
    "commitments": "resource,mw,price\nG,10,2.591",
    "events": "event,start,end,balancing_ratio\nNight,2025-10-14 23:00,2025-10-15 01:00,0.5",
    "performance": "resource,start,end,mw\nG,2025-10-14,2025-10-16,0",
}


def rating(case, vintage):
    book = markets.of(case).run(case).rules.at(vintage)
    return book.elcc["gas_cc"].value, book.remarks()


def test_each_vintage_has_its_own_rating_and_a_later_auction_falls_back_on_the_base():
    case = case_of("pjm", "2025/26", **GAS)
    assert (rating(case, "base"), rating(case, "final")) == ((Fraction("0.79"), ()), (Fraction("0.78"), ()))
    assert rating(case, "first")[0] == Fraction("0.79")
    assert capmkt.params(case).to_dict()["resources"][0]["ucap_mw"] == 79


def test_a_value_that_stands_in_for_the_final_one_is_named():
    value, remarks = rating(case_of("pjm", "2028/29", **GAS), "final")
    assert (value, remarks) == (
        Fraction("0.78"),
        ("No final value of elcc is held for 2028/29, so the base auction value is used.",),
    )


def test_an_override_of_one_vintage_leaves_the_others():
    case = case_of("pjm", "2025/26", overrides={"elcc.gas_cc": {"value": 0.5, "vintage": "final"}}, **GAS)
    assert (rating(case, "base")[0], rating(case, "final")[0]) == (Fraction("0.79"), Fraction("0.5"))


def test_the_listing_shows_every_vintage_and_the_range():
    listed = json.loads(run("rules", "pjm", "--year", "2025/26", "--format", "json").stdout)["rules"]
    found = {
        rule["vintage"]: (rule["value"], rule["from"], rule["allowed"])
        for rule in listed
        if rule["name"] == "elcc.gas_cc"
    }
    assert (found["base"], found["final"]) == tuple(
        (value, "2025-06-01", "above 0 and at most 1") for value in (0.79, 0.78)
    )


@pytest.mark.parametrize(
    ("given", "rates"),
    [
        ({"value": 1000, "from": date(2025, 10, 15)}, 9337 + 1000),
        ("1000@2025-10-15", 9337 + 1000),
        ({"value": 1000, "to": "2025-10-14"}, 1000 + 9337),
        ([{"value": 200, "from": "2025-10-15"}, {"value": 100, "from": "2024-01-01"}], 100 + 200),
    ],
)
def test_a_rate_that_changes_at_midnight_splits_an_event(given, rates):
    statement = capmkt.settle(case_of("isone", "2025/26", overrides={"performance_rate": given}, **SCARCITY))
    assert statement.total("performance_payment") == -5 * rates  # 10 MW x 0.5 for an hour on each day
    assert "the case's override" in str(statement.explain("G", "2025-10", "performance_payment"))


def test_a_daily_charge_takes_each_days_value(tmp_path):
    folder = write_case(
        tmp_path,
        year="2024/25",
        extra="[overrides]\ndeficiency_share = { value = 0.5, from = 2024-07-04 }",
        resources="resource,owner,area\nG,A,RTO",
        commitments="resource,mw,price\nG,10,200",
        positions="resource,mw,start,end\nG,0,2024-07-01,2024-07-05",
    )
    assert capmkt.settle(folder).total("deficiency_charge") == Decimal(-10 * (3 * 240 + 2 * 300))


def test_a_value_that_a_rule_takes_once_cannot_change_within_the_year():
    case = case_of("pjm", "2025/26", overrides={"elcc.gas_cc": "0.5@2025-09-01"}, **GAS)
    with pytest.raises(capmkt.InputError, match=r"'elcc\.gas_cc' changes on 2025-09-01"):
        capmkt.params(case)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"elcc": {"gas_cc": -0.5}}, r"elcc\.gas_cc: -0\.5 is not allowed: it must be above 0 and at most 1"),
        ({"offer_step_mw": 0}, "offer_step_mw: 0 is not allowed"),
        ({"interval_minutes": 2.5}, "a whole number"),
        ({"vrr_multiple.b": 2}, r"vrr_multiple\.b = 2 is above vrr_multiple\.a = 1\.5"),
        ({"vrr_share.c": 1}, r"vrr_share\.b = 1\.016 is above vrr_share\.c = 1"),
        ({"irm": {"value": 0.2, "form": "2025-09-01"}}, "did you mean 'from'"),
        ({"irm": {"from": "2025-09-01"}}, "'value' is missing"),
        ({"irm": {"value": 0.2, "vintage": "last"}}, "no vintage 'last'"),
        ({"irm": {"value": 0.2, "from": "2025-09-02", "to": "2025-09-01"}}, "before it starts"),
        ({"irm": [0.1, 0.2]}, "two values start on 2025-06-01"),
    ],
)
def test_an_impossible_override_is_refused(overrides, message):
    with pytest.raises(capmkt.InputError, match=message):
        case_of("pjm", "2025/26", overrides=overrides)


@pytest.mark.parametrize("overrides", [{"per_heat_rate": 20}, {"performance_rate": "3500@2026-09-01"}])
def test_an_override_that_nothing_used_is_named(overrides):
    notes = capmkt.settle(case_of("isone", "2025/26", overrides=overrides, **SCARCITY)).notes
    assert f"Overrides that this result did not use: {next(iter(overrides))}." in notes


@pytest.mark.parametrize("market", markets.NAMES)
def test_every_number_has_a_range_and_lies_in_it(market):
    numbers = [rule for rule in rules.load(market) if isinstance(rule.value, Fraction)]
    assert numbers
    assert [rule.name for rule in numbers if not (rule.allowed and rule.allowed.allows(rule.value))] == []
