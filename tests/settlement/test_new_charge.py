"""A new charge is a rule file and one declaration. One whose money goes nowhere stops the statement."""

import json
import os
import shutil
import subprocess
import sys
from decimal import Decimal

import pytest

from capmkt.core.clock import DeliveryYear
from capmkt.core.errors import SettlementError
from capmkt.core.figure import Figure
from capmkt.io.rulebook import rules
from capmkt.model.engine.ledger import Ledger
from capmkt.model.rules import items
from tests.helpers import ROOT, write_case

RULE = """
from capmkt.core.figure import Figure


def post(run, ledger):
    fee = run.steady(Figure("late fee", 1200, "$/day"))
    ledger.charge_daily(("Firm", "G"), "late_charge", fee, "made up")
"""
TABLES = {"resources": "resource,owner,area\nG,Firm,Pool", "commitments": "resource,mw,price\nG,10,{price}"}


@pytest.fixture(scope="module")
def settle_with(tmp_path_factory):
    """Settles a market with a copy of the package in which G owes $1,200 a day, under the given declaration."""
    copy = tmp_path_factory.mktemp("copy")
    for folder in ("capmkt", "rules"):
        shutil.copytree(ROOT / folder, copy / folder)
    shutil.copy(ROOT / "pyproject.toml", copy)
    for market in ("pjm", "isone"):
        folder = copy / "capmkt" / market / "settlement"
        (folder / "late.py").write_text(RULE, "utf-8")
        head, docstring, body = (folder / "settle.py").read_text("utf-8").rpartition('"""\n')
        call = f"    from capmkt.{market}.settlement import late\n    late.post(run, ledger)\n"
        (folder / "settle.py").write_text(head + docstring + call + body, "utf-8")

    def settle(market, terms):
        source, start = (ROOT / "capmkt" / "model" / "rules" / "items.py").read_text("utf-8"), "_DECLARATIONS = (\n"
        added = f'Declaration("late_charge", "Late fee", "penalty", {terms}),\n' if terms else ""
        (copy / "capmkt" / "model" / "rules" / "items.py").write_text(source.replace(start, start + added), "utf-8")
        tables = {name: text.format(price=100 if market == "pjm" else 3) for name, text in TABLES.items()}
        case = write_case(copy / market, market, "2025/26", 'scope = "market"', areas="area\nPool", **tables)
        command = [sys.executable, "-B", "-m", "capmkt", "settle", str(case), "--format", "json"]
        environment = os.environ | {"PYTHONPATH": str(copy)}
        return subprocess.run(command, cwd=copy, env=environment, capture_output=True, encoding="utf-8", check=False)

    return settle


def total(rows, item):
    return sum(Decimal(row["amount"]) for row in rows if row["item"] == item)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("market", "side", "item", "amount"),
    [
        ("pjm", "LOAD", "penalty_credit", 438_000),
        ("pjm", "SELLERS", "prd_penalty_credit", 438_000),
        ("pjm", "LOAD_CHARGE", "load_charge", 438_000 - 10 * 100 * 365),
        ("isone", "PEAK_LOAD", "penalty_credit", 438_000),
        ("isone", "LOAD_CHARGE", "load_charge", 438_000 - 10 * 3000 * 12),
    ],
)
def test_its_money_goes_where_it_is_declared_to(settle_with, market, side, item, amount):
    lines = json.loads(settle_with(market, f'{side}, "monthly"').stdout)["lines"]
    assert total(lines, "late_charge") == -1200 * 365
    assert total(lines, item) == amount


@pytest.mark.slow
def test_it_is_billed_when_it_is_declared_to_be_and_its_credit_follows(settle_with):
    due = json.loads(settle_with("pjm", 'LOAD, "instalments"').stdout)["billing"]
    june = [row for row in due if (row["month"], row["billed"]) == ("2025-06", "2025-09")]
    assert total(june, "penalty_credit") == -total(june, "late_charge") == 1200 * 30 // 9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("market", "terms", "message"),
    [
        ("pjm", None, "the item 'late_charge' is not declared"),
        ("pjm", 'billed="monthly"', "missing 1 required positional argument: 'other_side'"),
        ("pjm", 'PASSED_ON, "monthly"', "'late_charge' passes on the money of no item"),
        ("pjm", 'COUNTERPARTY, "monthly"', "does not balance in 2025-06: its lines come to -36,000.00"),
        ("isone", 'SELLERS, "monthly"', "does not balance in 2025-06: its lines come to -36,000.00"),
    ],
)
def test_money_that_goes_nowhere_stops_the_statement(settle_with, market, terms, message):
    result = settle_with(market, terms)
    assert (result.returncode, result.stdout) == (1, "")
    assert message in result.stderr


def test_a_misspelt_item_can_be_neither_posted_nor_read():
    year = DeliveryYear(2025)
    ledger, june = Ledger("$", year.days), year.months[0]
    with pytest.raises(SettlementError, match="did you mean 'deficiency_charge'"):
        ledger.charge(june, ("Firm", "G"), "deficency_charge", Figure("", 1), "made up")
    with pytest.raises(SettlementError, match="did you mean 'deficiency_charge'"):
        ledger.pool("", june, ["deficency_charge"])


def test_the_items_billed_after_the_year_are_those_that_the_rule_gives_a_month():
    dated = {rule.name.partition(".")[2] for rule in rules.load("pjm") if rule.name.startswith("billed_after_year.")}
    assert dated == {item.name for item in items.DECLARED.values() if item.billed == "after_year"}
