"""A seller who may well comply does not fail, and a breach that hides behind another resource does not pass."""

import json

import pytest

import capmkt
from tests.compliance.test_pjm_limits import AREAS, BIDS, UNIT, found
from tests.helpers import ROOT, case_of, run, write_case

STORED = ROOT / "tests" / "release" / "first"
HELD = "resource,mw,price,source,auction\nG,60,100,auction,\n"
JOINT = "resource,owner,area,status,icap_mw,ucap_mw,share_of\nU,A,RTO,{0},100,80\nU1,A,RTO,{0},50,40,U\nU2,B,RTO,{0},50,40,U"


def statuses(check, market="pjm", year="2026/27", **tables):
    case = case_of(market, year, **{"areas": AREAS if market == "pjm" else "area\nISONE"} | tables)
    return {each.subject: each.status for each in capmkt.check(case, only=[check]).findings}


@pytest.mark.parametrize(
    ("name", "warned"),
    [
        ("pjm-check", {"P1,notice_of_intent", "P2,notice_of_intent", "D1,sell_offer_plan", "D2,sell_offer_plan"}),
        ("isone-check", {"D1,measurement_plan", "D2,measurement_plan"}),
    ],
)
def test_a_stored_case_is_only_warned_of_papers_that_it_does_not_track(name, warned):
    findings = capmkt.check(STORED / name, only=["measurement_plan"] + ["notice_of_intent"] * ("pjm" in name)).findings
    assert {each.status for each in findings} == {"warn"}
    assert {each.cure.split("'")[1] for each in findings} == warned


@pytest.mark.parametrize(("more", "status"), [("", 0), ("D,sell_offer_plan\n", 1)])
def test_a_missing_paper_fails_once_the_case_tracks_such_papers(more, status, tmp_path):
    case = write_case(
        tmp_path,
        year="2026/27",
        areas=AREAS,
        resources="resource,owner,area,kind,ucap_mw\nD,A,RTO,demand,5\nT,A,EAST,transmission,9\nG,A,RTO,generator,8",
        offers="resource,mw,price,season\nT,9,5,\nG,8,0,summer\nG,8,0,winter",
        documents="resource,document\nD,emergency_registration\n" + more,
    )
    result = run("check", case, "--format", "json")
    flagged = {f["check"] for f in json.loads(result.stdout)["findings"] if f["status"] == ["warn", "fail"][status]}
    assert result.exit_code == status
    assert flagged >= {"planned_agreements", "seasonal_eligibility"}


@pytest.mark.parametrize(("year", "status"), [("2021/22", "warn"), ("2022/23", "fail")])
def test_a_partial_incremental_offer_fails_in_the_years_that_the_manual_covers(year, status):
    assert found("must_offer", year, commitments=HELD, bids=BIDS + "G,sell,15,0,third") == (status, 20)


@pytest.mark.parametrize(("area", "status"), [("EAST", "fail"), ("RTO", "skipped")])
def test_a_conditional_auction_calls_only_on_its_own_area(area, status):
    tables = {
        "resources": f"resource,owner,area,kind,ucap_mw\nG,A,{area},,80\nD,A,EAST,demand,5",
        "updates": "auction,area,conditional_mw\nconditional,EAST,50",
    }
    assert found("must_offer", commitments=HELD, bids=BIDS + "D,sell,5,0,conditional", **tables)[0] == status


@pytest.mark.parametrize(
    ("rows", "status"),
    [
        ("G,20,90,replacement,", "fail"),
        ("G,20,90,bilateral,", "pass"),
        ("G,20,90,replacement,third", "pass"),
        ("G,20,90,incremental,3rd IA", "pass"),
        ("G,20,90,incremental,IA3", "pass"),
        ("G,20,90,incremental,IA2", "fail"),
        ("G,15,90,replacement,\nG,5,90,incremental,third", "skipped"),
        ("G,15,90,replacement,second\nG,5,90,incremental,third", "fail"),
    ],
)
def test_a_trade_counts_against_an_offer_if_it_came_first(rows, status):
    assert found("qualified_capacity", commitments=HELD + rows, bids=BIDS + "G,sell,20,0,third")[0] == status


def test_a_lower_position_is_a_warning_on_either_side():
    tables = {"commitments": HELD, "positions": "resource,mw,start,end\nG,70,2027-03-01,2027-05-31"}
    assert found("must_offer", bids=BIDS + "G,sell,10,0,third", **tables) == ("warn", 20)
    assert found("must_offer", bids=BIDS + "G,sell,9,0,third", **tables) == ("fail", 20)
    assert found("qualified_capacity", bids=BIDS + "G,sell,20,0,third", **tables) == ("warn", 10)


def test_a_share_is_held_to_its_part_of_the_units_position():
    tables = {"commitments": "resource,mw,price\nU1,40,9\nU2,30,9", "positions": "resource,mw,date\nU,60,2026-08-01"}
    assert statuses("qualified_capacity", resources=JOINT.format("existing"), **tables) == {"U1": "fail", "U2": "pass"}


def test_a_joint_unit_holds_no_commitment_beside_its_shares():
    tables = {"resources": JOINT.format("existing"), "commitments": "resource,mw,price\nU,80,9\nU1,40,9"}
    assert statuses("joint_shares", **tables) == {"U": "fail"}


@pytest.mark.parametrize("check", ["planned_agreements", "notice_of_intent"])
def test_the_papers_of_a_joint_unit_serve_its_shares(check):
    tables = {
        "resources": JOINT.format("planned"),
        "offers": "resource,mw,price\nU1,40,9\nU2,40,9",
        "documents": "resource,document\nU,notice_of_intent\nU,capacity_modification\nU,impact_study_agreement",
    }
    assert set(statuses(check, **tables).values()) == {"pass"}


def test_a_planned_member_is_offered_by_its_aggregate():
    tables = {
        "resources": "resource,owner,area,status,ucap_mw,aggregate\nA,A,RTO,,8\nM,A,RTO,planned,4,A\nN,A,RTO,planned,4,A",
        "offers": "resource,mw,price\nA,8,9",
        "documents": "resource,document\nM,notice_of_intent",
    }
    assert statuses("notice_of_intent", **tables) == {"M": "pass", "N": "fail"}


@pytest.mark.parametrize(("overrides", "doubted"), [(None, True), ({"expected_balancing_ratio": 0.8}, False)])
def test_a_finding_names_the_unverified_ratio_behind_the_default_cap(overrides, doubted):
    case = case_of(
        "pjm", "2021/22", overrides=overrides, areas=AREAS, resources=UNIT, offers="resource,mw,price\nG,80,9"
    )
    (finding,) = capmkt.check(case, only=["offer_cap"]).findings
    assert ("unverified balancing ratio of 0.785 (override expected_balancing_ratio" in finding.detail) == doubted


def test_existing_capacity_that_asks_a_price_is_de_listing():
    tables = {
        "resources": "resource,owner,area,qualified_mw\nG,A,ISONE,10\nH,A,ISONE,10",
        "offers": "resource,mw,price\nG,10,3.9\nH,10,4",
    }
    assert statuses("dynamic_delist", "isone", "2013/14", **tables) == {"G": "pass", "H": "skipped"}


def test_existing_capacity_with_no_offer_may_have_cleared_whole():
    tables = {
        "resources": "resource,owner,area,qualified_mw\nG,A,ISONE,10\nH,A,ISONE,10",
        "offers": "resource,mw,price\nH,10,0",
        "bids": BIDS + "G,sell,10,1,first",
    }
    assert statuses("qualified_capacity", "isone", "2013/14", **tables) == {"G": "skipped", "H": "pass"}


def test_a_seller_is_not_asked_for_what_does_not_concern_it():
    case = case_of("pjm", "2026/27", areas=AREAS, resources=UNIT, offers="resource,mw,price\nG,80,0")
    findings = capmkt.check(
        case, only=["constrained_area", "non_recall", "demand_registration", "measurement_plan"]
    ).findings
    assert {each.detail for each in findings} == {"the case has nothing that it applies to"}
    assert statuses("non_recall", resources="resource,owner,area,kind\nI,A,RTO,import") == {"I": "skipped"}
