"""The ledger's shortcuts for lines that are many and alike."""

import json
import pickle
import subprocess
import sys
from datetime import date
from decimal import Decimal
from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import capmkt
from capmkt.core.clock import Days, DeliveryYear, Month
from capmkt.core.column import Column
from capmkt.core.daily import Daily
from capmkt.core.errors import SettlementError
from capmkt.core.figure import Figure
from capmkt.core.numbers import money
from capmkt.io.cases.examples import folder
from capmkt.model.engine.ledger import Ledger
from capmkt.report import data

YEAR, JUNE, JULY = DeliveryYear(2025).days, Month(2025, 6), Month(2025, 7)
SO_FAR = Days(YEAR.first, date(2025, 8, 4))
ONE, TWO = ("Zed", "A"), ("Abe", "B")


def test_months_that_share_a_figure_still_take_further_amounts_one_by_one():
    ledger = Ledger("$", Days(YEAR.first, date(2025, 9, 4)))
    ledger.charge_daily(ONE, "deficiency_charge", Daily.steady(YEAR, Figure("rate", Fraction(1, 3))), "a rule")
    ledger.charge(JULY, ONE, "deficiency_charge", Figure("more", Fraction(1, 3)), "another")
    lines = list(ledger.lines())
    assert [str(line.amount) for line in lines] == ["-10.00", "-10.67", "-10.33", "-1.33"]
    assert lines[2].why.formula() == "−(rate × days)"
    assert [line.why.parts[0].value for line in lines] == [Fraction(-days, 3) for days in (30, 32, 31, 4)]
    assert ledger.billed(ONE, "deficiency_charge") == Fraction(-3233, 100)
    assert ledger.by_day()[ONE, "deficiency_charge"][date(2025, 9, 4)] == Fraction(-1, 3)


def test_lines_come_by_month_party_resource_and_item_whatever_their_size():
    ledger = Ledger("$", SO_FAR)
    ledger.credit(JULY, TWO, "capacity_credit", Figure("", 10**30), "")
    for month in (JUNE, JULY):
        ledger.credit(month, ONE, "bonus_credit", Figure("", 930), "", ledger.evenly(month).copy)
    ledger.share(JULY, "capacity_credit", Figure("", 1), {ONE: Figure("", 2), TWO: Figure("", 1)}, "")
    assert [(line.month, line.party, line.item, line.amount) for line in ledger.lines()] == [
        ("2025-06", "Zed", "bonus_credit", 930),
        ("2025-07", "Abe", "capacity_credit", Decimal(f"{10**30}.33")),
        ("2025-07", "Zed", "capacity_credit", Decimal("0.67")),
        ("2025-07", "Zed", "bonus_credit", 930),
    ]
    days = ledger.by_day()[ONE, "bonus_credit"]
    assert (len(days), days[date(2025, 6, 9)], days[date(2025, 7, 9)]) == (61, 31, 30)


@pytest.mark.parametrize("by", ["month", "day"])
def test_json_holds_every_line_on_a_line_of_its_own(by, monkeypatch):
    monkeypatch.setattr(data, "_ROWS_AT_ONCE", 7)
    statement = capmkt.settle(capmkt.example("pjm-2025"), by=by, through="2026-01-31")
    odd = attrs.evolve(statement.lines[0], party='"}, {"month": é\n', amount=Decimal("1.5"))
    for each in (
        statement,
        attrs.evolve(statement, lines=(odd, *statement.lines[:20])),
        attrs.evolve(statement, lines=()),
    ):
        document = json.loads(text := data.to_json(each))
        assert document == each.to_dict()
        assert [(x["party"], x["amount"], x["rule"], x.get("day") or "") for x in document["lines"]] == [
            (line.party, str(line.amount), line.rule, line.day) for line in each.lines
        ]
        assert text.count('\n  {"month": ') >= len(each.lines)


def test_a_settlement_loads_no_auction_no_check_and_no_reader_of_bills():
    code = f"import sys, capmkt; capmkt.settle({str(folder('pjm-2025'))!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "capmkt.pjm.settlement.settle" in loaded
    assert {"capmkt.auction", "capmkt.pjm.compliance.checks", "capmkt.io.bills", "pandas"}.isdisjoint(loaded)


@given(
    st.lists(
        st.tuples(st.booleans(), st.sampled_from("xy"), st.dictionaries(st.sampled_from("ABC"), st.integers(-9, 9))),
        max_size=5,
    )
)
def test_amounts_posted_singly_and_at_once_make_one_line_that_is_rounded_once(postings):
    ledger, sums, rules = Ledger("$", SO_FAR), {}, {}
    for at_once, rule, thirds in postings:
        amounts = {("Firm", name): Figure("part", Fraction(n, 3)) for name, n in thirds.items()}
        for month in (JUNE, JULY) if at_once and amounts else ():
            ledger.credit_all(month, list(amounts), "bonus_credit", Column.of(list(amounts.values())), rule)
        for to, amount in amounts.items():
            sums[to], rules[to] = sums.get(to, 0) + amount.value, rules.get(to, rule)
            for month in () if at_once else (JUNE, JULY):
                ledger.credit(month, to, "bonus_credit", amount, rule)
    expected = [(*to, money(value), value, rules[to]) for to, value in sorted(sums.items())]
    assert [(x.party, x.resource, x.amount, x.why.value, x.rule) for x in ledger.lines()] == expected * 2
    assert [row[5] for row in ledger.lines().as_data().rows] == [each[4] for each in expected] * 2
    assert ledger.cents(JULY, "bonus_credit") == {to: money(value) * 100 for to, value in sums.items()}
    assert ledger.pool("", JULY, ["bonus_credit"]).value == sum(each[2] for each in expected)
    assert all(ledger.billed(to, "bonus_credit") == 2 * money(value) for to, value in sums.items())


def test_amounts_for_one_account_in_one_posting_add_up():
    ledger, thirds = Ledger("$", SO_FAR), Column.of([Figure("part", Fraction(n, 3)) for n in (1, 2, 4)])
    ledger.credit_all(JUNE, [ONE, TWO, ONE], "bonus_credit", thirds, "")
    ledger.credit_all_daily([ONE, ONE], "capacity_credit", Daily.steady(YEAR, 10), "")
    assert ledger.cents(JUNE, "bonus_credit") == {ONE: 167, TWO: 67}
    assert ledger.cents(JUNE, "capacity_credit") == {ONE: 2 * 10 * 30 * 100}
    assert [part.value * 3 for part in ledger.figures(JUNE, "bonus_credit")[ONE].parts[0].parts] == [1, 4]


def test_a_column_of_amounts_cannot_be_posted_to_one_account():
    amounts = Column.of([Figure("part", 1), Figure("part", 0)])
    with pytest.raises(SettlementError, match="posted to 1 accounts"):
        Ledger("$", SO_FAR).charge_daily(ONE, "deficiency_charge", Daily.steady(YEAR, amounts), "")


def test_a_table_that_is_held_by_column_comes_to_a_caller_as_a_list():
    statement = capmkt.settle(capmkt.example("pjm-2025"))
    for table in (statement.detail("billing"), statement.table("net_by_resource")):
        assert isinstance(table.rows, list)
        assert table.rows
    assert all(isinstance(table.rows, list) for table in (*statement.tables(), *statement.summary()))
    held = statement.outline()["billing"]
    assert pickle.loads(pickle.dumps(held)).rows == held.rows == statement.detail("billing").rows


def test_a_statement_can_be_sent_to_another_process():
    statement = capmkt.settle(capmkt.example("isone-2024"))
    sent = pickle.loads(pickle.dumps(statement))
    assert sent.to_dict() == statement.to_dict()
    assert [line.why.formula() for line in sent.lines] == [line.why.formula() for line in statement.lines]
