"""A whole PJM market balances, however its load side is written, and every line reaches a bill."""

import csv
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import capmkt
from capmkt.model.rules.items import declared
from tests.helpers import EXAMPLES, case_of, rows, run

TODAYS_ITEMS = """capacity_credit make_whole_credit auction_mw_charge auction_mw_credit deficiency_charge
rating_test_charge operational_test_charge load_management_charge non_performance_charge bonus_credit load_charge
ctr_credit penalty_credit prd_credit prd_compliance_charge prd_test_charge prd_penalty_credit frr_deficiency_charge
export_charge export_credit export_revenue_credit"""
POOLS = [
    "capacity_credit make_whole_credit ctr_credit prd_credit load_charge",
    "export_charge export_credit export_revenue_credit",
    "auction_mw_charge auction_mw_credit",
]


@pytest.fixture(scope="module")
def statement():
    return capmkt.settle(capmkt.example("pjm-bill"))


def sums(lines, *fields):
    found = Counter()
    for line in lines:
        row = line if isinstance(line, dict) else {name: getattr(line, name) for name in (*fields, "amount")}
        found[tuple(row[name] for name in fields)] += Decimal(row["amount"])
    return {key: amount for key, amount in found.items() if amount}


def as_billed(statement):
    """The rows of `billing`, and each line that it does not list, which is billed in its own month."""
    key, table = ("month", "party", "resource", "item"), statement.detail("billing")
    listed = table.records() if table else []
    keys = {tuple(row[name] for name in key) for row in listed}
    rest = [row for row in statement.main_table().records() if tuple(row[name] for name in key) not in keys]
    return listed + [row | {"billed": row["month"], "cycle": "own month"} for row in rest]


def assert_balanced(statement):
    assert statement.lines
    assert sums(statement.lines, "month") == {}
    for pool in POOLS:
        assert sums([line for line in statement.lines if line.item in pool.split()], "month") == {}
    key = ("month", "party", "resource", "item")
    assert sums(as_billed(statement), *key) == sums(statement.lines, *key)
    assert sums(as_billed(statement), "billed", "party") == sums(
        statement.detail("monthly_bills").records(), "billed", "party"
    )


def test_the_example_has_every_item_of_todays_rules_and_balances_in_every_month(statement):
    assert {line.item for line in statement.lines} == set(TODAYS_ITEMS.split())
    assert len({line.month for line in statement.lines}) == 12
    assert_balanced(statement)
    assert all(statement.detail(key) for key in ("frr_physical", "frr_obligations", "excess_commitment_credits"))


def test_each_of_the_examples_bills_balances_but_for_the_odd_cents_of_instalments(statement):
    bills = as_billed(statement)
    assert not {"capacity_credit", "load_charge"} & {row["item"] for row in statement.detail("billing").records()}
    assert sums([row for row in bills if row["cycle"] != "instalments"], "billed") == {}
    assert all(abs(net) < Decimal("0.20") for net in sums(bills, "billed").values())
    assert max(row["billed"] for row in bills) == "2026-08"


def test_every_item_of_the_example_is_explained_by_the_figure_that_made_it(statement):
    for line in {(line.item, line.resource): line for line in statement.lines}.values():
        found = statement.explain(line.resource or line.party, line.month, line.item).to_dict()["lines"]
        (explained,) = (each for each in found if (each["party"], each["resource"]) == (line.party, line.resource))
        assert explained["why"]["value"] == pytest.approx(float(line.amount), abs=0.0051)
        assert explained["why"]["inputs"]


def test_the_year_so_far_balances_and_keeps_its_whole_months(statement):
    so_far = capmkt.settle(capmkt.example("pjm-bill"), through="2025-10-10")
    assert_balanced(so_far)
    assert max(line.month for line in so_far.lines) == "2025-10"
    assert so_far.total("load_charge", month="2025-09") == statement.total("load_charge", month="2025-09")


def test_load_gets_a_penalty_on_the_days_on_which_it_arose():
    lines = capmkt.settle(capmkt.example("pjm-bill"), month="2025-11", by="day").lines
    days = sums([line for line in lines if line.item in ("penalty_credit", "load_charge")], "item", "day")
    assert ("penalty_credit", "") not in days
    assert ("load_charge", "") not in days
    assert days["penalty_credit", "2025-11-03"] > 10 * days["penalty_credit", "2025-11-08"]


def test_weekly_bills_add_up_to_what_is_billed_weekly():
    tables = {path.stem: path for path in (EXAMPLES / "pjm-bill").glob("*.csv")}
    asked = {"excess_commitment_mw": 24, "weekly_bills": True}
    statement = case_of("pjm", "2025/26", "market", asked, **{name: path.read_text() for name, path in tables.items()})
    statement, key = capmkt.settle(statement, through="2025-10-10"), ("month", "party", "resource", "item")
    weekly = [
        row
        for row in as_billed(statement)
        if row["cycle"] == "weekly"
        or (
            row["cycle"] == "own month"
            and (declared(row["item"]).billed == "weekly" or row["item"] == "penalty_credit")
        )
    ]
    assert sums(statement.detail("weekly_bills").records(), *key) == sums(weekly, *key)


def test_a_june_bill_after_the_year_reconciles_only_as_billed(tmp_path):
    """Ashby is 30 MW of ICAP short for the 184 days of summer, at 1.2 times its weighted price."""
    ashby = 30 * Decimal("0.78") * Decimal("1.2") * (760 * 270 + 20 * 120) / 780 * 184
    with (bill := tmp_path / "bill.csv").open("w") as file:
        csv.writer(file).writerows(
            [("month", "resource", "item", "amount"), ("2026-06", "Ashby", "rating_test_charge", -round(ashby, 2))]
        )
    case = capmkt.example("pjm-bill")
    found = capmkt.reconcile(case, bill, as_billed=True, tolerance=0.05).lines
    assert [line.status for line in found if line.resource == "Ashby"] == ["matches"]
    assert {line.item for line in found} == {"rating_test_charge", "penalty_credit"}
    assert [line.status for line in capmkt.reconcile(case, bill).lines] == ["only_in_bill"]


def test_the_commands_of_the_manual_run(tmp_path):
    assert run("init", "pjm-bill", tmp_path / "bill").exit_code == 0
    asked = ("--resource", "Harbor Retail", "--month", "2025-09", "--item", "load_charge")
    assert "daily scaling factor" in run("explain", tmp_path / "bill", *asked).stdout


tenths = st.integers(10, 900).map(lambda n: Decimal(n) / 10)
stretch = st.tuples(st.integers(0, 364), st.integers(0, 364)).map(sorted)
markets = st.fixed_dictionaries(
    {
        "year": st.sampled_from([2013, 2022, 2024, 2025, 2027]),
        "adder": st.sampled_from([0, 40, 130]),
        "later": st.sampled_from([-30, 0, 25]),
        "mw": st.lists(tenths, min_size=10, max_size=10),
        "days": st.lists(stretch, min_size=6, max_size=6),
        "option": st.sampled_from(["financial", "physical"]),
    }
)
SPLIT_BY_MW = {"loads": "peak_load_mw", "frr_entities": "peak_load_mw"} | dict.fromkeys(
    ("exports", "ctr_transfers", "incremental_ctrs", "prd", "prd_registrations"), "mw"
)


def tables_of(drawn):
    year, mw = drawn["year"], drawn["mw"]
    days = [
        {"start": date(year, 6, 1) + timedelta(a), "end": date(year, 6, 1) + timedelta(b)} for a, b in drawn["days"]
    ]
    cold = {"start": f"{year}-12-23 17:00", "end": f"{year}-12-23 17:20"}
    east, frr = 100 + drawn["adder"], {"owner": "U", "area": "EAST"}
    tables = {
        "areas": rows(
            "area,parent,clearing_price,net_cone,gross_cone,net_cone_icap,frr_internal_share\n"
            f"RTO,,100,200,380,150\nEAST,RTO,{east},240,400,170,0.5\nCITY,EAST,{east + 15},250,410,180"
        ),
        "resources": rows(
            "resource,owner,area,icap_mw,ucap_mw\nG,A,RTO,800,720\nH,B,EAST,400,350\nJ,B,CITY,90,80\nK,U,EAST,200,180"
        ),
        "commitments": rows(
            f"resource,mw,price,source,auction\nG,700,100\nH,300,{east}\nJ,60,{east + 15}\nK,50,{east}\nK,100,0,frr\n"
            f"H,{drawn['later']},600,incremental,first\nG,5,20,incremental,first"
        ),
        "positions": [{"resource": "K", "mw": mw[0], **days[0]}],
        "tests": [{"resource": "K", "test": "summer", "mw": mw[1]}],
        "events": [{"event": "Cold", **cold}],
        "performance": [
            {"resource": name, "mw": given, **cold}
            for name, given in zip("GHJK", (700, 4 * mw[2], 70, mw[3]), strict=True)
        ],
        "zones": rows("zone,area,peak_load_mw,third_auction_share\nW,RTO,540,0.1\nE,EAST,460,0.2"),
        "loads": [
            {"owner": "L", "zone": "E", "peak_load_mw": mw[4], **days[1]},
            {"owner": "M", "zone": "E", "peak_load_mw": mw[5], **days[2]},
            {"owner": "M", "zone": "W", "peak_load_mw": 500},
        ],
        "ctr_transfers": [
            {"owner": owner, "zone": "E", "mw": sign * mw[6], **days[3]} for owner, sign in (("L", -1), ("T", 1))
        ],
        "incremental_ctrs": [{"owner": "T", "area": area, "mw": mw[7]} for area in ("EAST", "CITY")],
        "exports": [{"owner": "T", "source_zone": "W", "zone": "E", "mw": mw[8], "cetl_share": "0.6", **days[4]}],
        "prd": [
            {"owner": "P", "zone": "E", "mw": 20},
            {"owner": "P", "zone": "E", "mw": 4, "source": "third"},
            {"mw": 6, "source": "frr", **frr},
        ],
        "prd_registrations": [
            {"registration": "Mill", "owner": "P", "zone": "E", "area": "CITY", "mw": mw[9], **days[5]},
            {"registration": "Pumps", "frr": "yes", "mw": 5, **frr},
        ],
        "prd_performance": [{"registration": name, "mw": mw[0] / 3, **cold} for name in ("Mill", "Pumps")],
        "prd_tests": [{"registration": "Mill", "day": days[5]["start"], "mw": 1}],
        "frr_entities": [
            {"peak_load_mw": 120, "scaling_factor": 1, "option": drawn["option"], "insufficiency_mw": 3, **frr}
        ],
    }
    return tables | ({"billing_elections": [{"owner": "B", "interest_rate": "0.06"}]} if year == 2022 else {})


def settled(drawn, tables):
    year, given = drawn["year"], {"fpr": "1.05", "pool_eford": "0.05"}
    return capmkt.settle(case_of("pjm", f"{year}/{year + 1}", "market", given, **tables))


def halved(row, column, year):
    """The same row as two of half the MW, the second of them in two stretches of days."""
    half = row | {column: Decimal(row[column]) / 2}
    first, last = row.get("start", date(year, 6, 1)), row.get("end", date(year + 1, 5, 31))
    middle = first + (last - first) // 2
    later = [half | {"start": middle + timedelta(1), "end": last}] if middle < last else []
    return [*later, half, half | {"start": first, "end": middle}]


@settings(max_examples=12)
@given(markets)
def test_any_market_balances_and_splitting_its_rows_changes_no_total(drawn):
    tables = tables_of(drawn)
    whole = settled(drawn, tables)
    assert_balanced(whole)
    split = {
        name: [part for row in reversed(tables[name]) for part in halved(row, column, drawn["year"])]
        for name, column in SPLIT_BY_MW.items()
    }
    assert sums(settled(drawn, tables | split).lines, "party", "item") == sums(whole.lines, "party", "item")
