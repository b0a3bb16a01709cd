"""Runs fixtures/rule_cases."""

import re
import tomllib
from decimal import Decimal

import pytest

import capmkt
from capmkt.io.rulebook import rules
from tests.helpers import ROOT, case_of

KEYS = {"name", "source", "command", "options", "market", "delivery_year", "scope", "parameters", "overrides", "tables"}


def texts(case, key):
    given = case.get(key, [])
    return [given] if isinstance(given, str) else given


def cases():
    for path in sorted((ROOT / "fixtures" / "rule_cases").glob("*.toml")):
        document = tomllib.loads(path.read_text("utf-8"), parse_float=Decimal)
        defaults = document.get("defaults", {})
        for case in document["case"]:
            tables = defaults.get("tables", {}) | case.get("tables", {})
            case["no_note"] = texts(defaults, "no_note") + texts(case, "no_note")
            for year, expect in case.pop("by_year", {None: None}).items():
                dated = (
                    {"delivery_year": year, "error" if isinstance(expect, str) else "expect": expect} if year else {}
                )
                whole = defaults | case | dated
                first = int(whole["delivery_year"][:4])
                filled = {
                    name: text.replace("YYYY", str(first)).replace("ZZZZ", str(first + 1))
                    for name, text in tables.items()
                }
                yield pytest.param(whole | {"tables": filled}, id=f"{path.stem}: {case['name']} {year or ''}".strip())


def dig(value, path):
    for at, step in enumerate(steps := path.split(".") if path else []):
        if step == "*":
            return [dig(each, ".".join(steps[at + 1 :])) for each in value]
        value = value[int(step)] if isinstance(value, list) else value[step]
    return value


def close(found, wanted, within):
    if isinstance(wanted, list):
        return len(found) == len(wanted) and all(close(a, b, within) for a, b in zip(found, wanted, strict=True))
    if isinstance(wanted, str | bool) or found is None:
        return found == wanted
    return abs(Decimal(str(found)) - wanted) <= within


def check(document, expectation):
    wanted = dict(expectation)
    listed = dig(document, wanted.pop("of", "findings" if "findings" in document else "lines"))
    field, value, count = wanted.pop("get", "amount"), wanted.pop("is", None), wanted.pop("rows", None)
    within, words, blank = wanted.pop("within", Decimal("1e-9")), wanted.pop("says", ""), wanted.pop("blank", None)
    picked = [
        row
        for row in (listed if isinstance(listed, list) else [listed])
        if all(close(row[key], cell, within) for key, cell in wanted.items())
        and (not words or any(words in str(cell) for cell in row.values()))
        and (not blank or row[blank] is None)
    ]
    if value is None:
        assert len(picked) == (1 if count is None else count), f"{expectation}: {len(picked)} rows match"
        return
    assert count is None, "give either `is` or `rows`"
    assert picked or field == "amount", f"no row matches {expectation}"
    values = [dig(row, field) for row in picked]
    found = values[0] if len(values) == 1 else sum(Decimal(str(each)) for each in values)
    assert close(found, value, within), f"{expectation}: found {found}"


@pytest.mark.parametrize("case", list(cases()))
def test_rule_case(case):
    assert case["source"]
    assert not set(case) - KEYS - {"expect", "note", "no_note", "error"}

    def work():
        settings = {key: case[key] for key in ("scope", "parameters", "overrides") if key in case}
        built = case_of(case["market"], case["delivery_year"], **settings, **case["tables"])
        return getattr(capmkt, case.get("command", "settle"))(built, **case.get("options", {}))

    if "error" in case:
        with pytest.raises(capmkt.InputError) as refusal:
            work()
        assert [text for text in texts(case, "error") if text not in str(refusal.value)] == [], refusal.value
        return
    result = work()
    document, notes, wanted = result.to_dict(), " ".join(result.notes), texts(case, "note")
    assert case["expect"]
    for expectation in case["expect"]:
        check(document, expectation)
    assert [text for text in wanted if text not in notes] == []
    unwanted = [text for text in texts(case, "no_note") if not any(text in each for each in wanted)]
    assert [text for text in unwanted if text in notes] == []


PUBLISHED_EACH_YEAR = re.compile(
    r"rto_|fpr$|irm|pool_|reference_rating|elcc|net_icr_mw|cleared_mw|(net_)?cone$|\w+_price$"
)


@pytest.mark.parametrize("market", ["pjm", "isone"])
def test_there_is_a_case_on_each_side_of_every_change(market):
    years = {int(case.values[0]["delivery_year"][:4]) for case in cases() if case.values[0]["market"] == market}
    values = {
        (rule.name, year): rule.value
        for rule in rules.load(market)
        for year in range(rule.first.first, rule.last.first + 1)
    }
    covered = {year for name, year in values if name == "product"}
    changes = {
        year
        for name, _ in values
        for year in covered - {min(covered)}
        if values.get((name, year)) != values.get((name, year - 1)) and not PUBLISHED_EACH_YEAR.match(name)
    }
    assert {side for year in changes for side in (year - 1, year)} <= years
