import json
from math import exp

import numpy as np
import pytest

import capmkt
from capmkt.analysis.comparison import preparing
from capmkt.analysis.risk import assess as risk
from capmkt.core.clock import HOUR, is_working_day, midnight, stamp
from tests.helpers import EXAMPLES, case_of, run

pytestmark = pytest.mark.slow

TABLES = {
    "areas": "area,net_cone_icap,clearing_price\nRTO,300,6",
    "resources": "resource,owner,area,kind,icap_mw,eford,eford5\nG,A,RTO,,100,0.3,0\nH,B,RTO,,50,0.6,0\nW,C,RTO,intermittent,80,0.1",
    "commitments": "resource,mw,price\nG,70,6\nH,20,6\nW,30,6",
}


def small(market, year, **more):
    tables = TABLES | ({"areas": "area,clearing_price\nRTO,6"} if market == "isone" else {})
    return case_of(market, year, **tables, **more)


@pytest.mark.parametrize("rules", ["pjm 2013/14", "pjm 2024/25", "pjm 2025/26", "isone 2013/14", "isone 2025/26"])
def test_a_drawn_year_comes_to_what_settle_gives(rules):
    old_pjm = rules == "pjm 2013/14"  # there an event is drawn to start with the day's peak hours
    rule_set = preparing.rule_set_of(case := small(*rules.split()))
    resources = preparing.holders(rule_set)
    assumed = risk.DEFAULTS | {
        "summer_events": 9,
        "winter_events": 9,
        "winter_hours": 6,
        "summer_hours": 5,
        "bonus_share": 0.5,
    }
    exposure, draws = risk.exposure_of(rule_set, resources, assumed), risk.Hazards.of(resources, assumed).draw(1, 0, 6)
    draws = draws._replace(hours=np.minimum(draws.hours, np.where(old_pjm & (draws.month > 5), 2, 9)))
    amounts, bound = exposure.penalty_rules.settle(draws, draws.output * exposure.installed, 1)
    assert bound.any() or rules in ("pjm 2013/14", "pjm 2024/25")
    for year in range(6):
        events, readings, outages = (
            [],
            [],
            [{"resource": "G", "start": "2013-06-01", "end": "2013-06-02", "mw": 0, "kind": "forced"}],
        )
        free = {
            at: [day for day in month.days.each() if is_working_day(day) and day.day < 28]
            for at, month in enumerate(case.year.months)
        }
        for at in np.flatnonzero(draws.year == year):
            start = midnight(free[draws.month[at]].pop()) + (7 if draws.month[at] > 5 else 14) * HOUR
            span = {"start": stamp(start), "end": stamp(start + round(draws.hours[at] * HOUR))}
            events.append(span | {"event": str(at), "balancing_ratio": 0.85, "bonus_rate": 0.5 * 300 * 365 / 30})
            for each, share in zip(resources, draws.output[at], strict=True):
                readings.append(span | {"resource": each.resource, "mw": float(each.icap_mw) * share})
                outages.append(
                    span | {"resource": each.resource, "mw": float(each.icap_mw) * (1 - share), "kind": "forced"}
                )
        statement = capmkt.settle(
            small(*rules.split(), events=events, performance=readings, **({"outages": outages} if old_pjm else {}))
        )
        assert [float(statement.total(resource=each.resource)) for each in resources] == pytest.approx(
            exposure.revenue + amounts[year], abs=0.13
        )


def test_the_mean_and_the_break_even_price_meet_their_closed_forms():
    case = case_of(
        "isone",
        "2020/21",
        parameters={"starting_price": 1000},
        resources="resource,owner,area,icap_mw,eford\nG,A,ISONE,100,0.1",
        commitments="resource,mw,price\nG,100,5",
    )
    assumed = {
        "summer_events": 2,
        "summer_hours": 1.5,
        "winter_events": 1,
        "winter_hours": 4,
        "cold_chance": 0.5,
        "cold_outage_rate": 0.4,
    }
    (found,) = capmkt.risk(case, assumptions=assumed, years=40_000).to_dict()["results"]
    # $2,000 x 100 MW x (3 h x (0.9 - 0.85) + 4 h x (0.9 x 0.8 - 0.85)); committing forgoes 0.85 x 7 h x $2,000 a MW
    assert float(found["mean"]) == pytest.approx(
        6_000_000 + 200_000 * (3 * 0.05 - 4 * 0.13), abs=3 * float(found["standard_error"])
    )
    assert float(found["standard_error"]) < 5000
    assert found["break_even_price"] == pytest.approx(0.85 * 7 * 2000 / 12_000, rel=0.02)


def test_the_chance_of_a_stop_loss_is_that_of_any_failure_when_one_interval_reaches_it():
    case = case_of(
        "pjm",
        "2025/26",
        areas="area,net_cone_icap\nRTO,300",
        resources="resource,owner,area,icap_mw,eford\nG,A,RTO,1,0.25",
        commitments="resource,mw,price\nG,1,0.1",
    )
    (found,) = capmkt.risk(case, assumptions={"summer_events": 2, "winter_events": 0}).to_dict()["results"]
    assert found["stop_loss_chance"] == pytest.approx(1 - exp(-2 * 0.25), abs=0.015)


def test_both_markets_side_by_side_whatever_the_workers(tmp_path):
    arguments = (
        "risk",
        EXAMPLES / "isone-2024",
        "--against",
        "pjm:2025/26",
        "--years",
        2000,
        "--format",
        "json",
        "--workers",
    )
    one, two = run(*arguments, 1).stdout, run(*arguments, 2, "--out", tmp_path / "risk.html").stdout
    assert one == two
    assert [each["rules"] for each in json.loads(one)["results"]] == ["isone:2024/25", "pjm:2025/26"]
    assert {row["from"] for row in json.loads(one)["assumptions"][:-2]} == {"the case"}
    assert (tmp_path / "risk.html").read_text("utf-8").count("<svg") == 2


def test_the_break_even_price_covers_the_per_deduction():
    months = [f"{2012 + (n + 5) // 12}-{(n + 5) % 12 + 1:02}" for n in range(24)]
    case = case_of(
        "isone",
        "2013/14",
        resources="resource,owner,area\nG,A,ISONE",
        commitments="resource,mw,price\nG,100,3",
        per=[{"month": month, "per": 0.4} for month in months],
    )
    (found,) = capmkt.risk(case, assumptions={"summer_events": 0, "winter_events": 0}, years=10).to_dict()["results"]
    assert found["break_even_price"] == found["resources"][0]["break_even_price"] == pytest.approx(0.4)


def test_the_uncommitted_part_of_a_unit_performs_under_the_other_rules_too():
    tables = {
        "resources": "resource,owner,area,icap_mw\nG,A,ISONE,300",
        "commitments": "resource,mw,price\nG,100,2.591",
    }
    home, away = capmkt.risk(case_of("isone", "2025/26", **tables), "isone:2025/26", years=200).to_dict()["results"]
    assert float(away["mean"]) == pytest.approx(float(home["mean"]), abs=1)
