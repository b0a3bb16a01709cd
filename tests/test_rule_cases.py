"""Runs fixtures/rule_cases."""

import re
import tomllib
from decimal import Decimal

import pytest

import capmkt
from tests.helpers import ROOT, case_of

KEYS = {"name", "source", "command", "market", "delivery_year", "scope", "parameters", "overrides", "tables"}


def cases():
    for path in sorted((ROOT / "fixtures" / "rule_cases").glob("*.toml")):
        document = tomllib.loads(path.read_text("utf-8"), parse_float=Decimal)
        defaults = document.get("defaults", {})
        for case in document["case"]:
            tables = defaults.get("tables", {}) | case.get("tables", {})
            yield pytest.param(defaults | case | {"tables": tables}, id=f"{path.stem}: {case['name']}")


def dig(value, path):
    for at, step in enumerate(steps := path.split(".") if path else []):
        if step == "*":
            return [dig(each, ".".join(steps[at + 1 :])) for each in value]
        value = value[int(step)] if isinstance(value, list) else value[step]
    return value


def close(found, wanted, within):
    if isinstance(wanted, list):
        return len(found) == len(wanted) and all(close(a, b, within) for a, b in zip(found, wanted, strict=True))
    if isinstance(wanted, str | bool):
        return found == wanted
    return abs(Decimal(str(found)) - wanted) <= within


def check(document, expectation):
    wanted = dict(expectation)
    listed, field = dig(document, wanted.pop("of", "lines")), wanted.pop("get", "amount")
    value, within = wanted.pop("is"), wanted.pop("within", Decimal("1e-9"))
    picked = [
        row for row in (listed if isinstance(listed, list) else [listed]) if all(row[k] == v for k, v in wanted.items())
    ]
    assert picked or field == "amount", f"no row matches {expectation}"
    values = [dig(row, field) for row in picked]
    found = values[0] if len(values) == 1 else sum(Decimal(str(each)) for each in values)
    assert close(found, value, within), f"{expectation}: found {found}"


@pytest.mark.parametrize("case", list(cases()))
def test_rule_case(case):
    assert case["source"]
    assert not set(case) - KEYS - {"expect", "note", "error"}

    def work():
        settings = {key: case[key] for key in ("scope", "parameters", "overrides") if key in case}
        built = case_of(case["market"], case["delivery_year"], **settings, **case["tables"])
        return getattr(capmkt, case.get("command", "settle"))(built)

    if "error" in case:
        with pytest.raises(capmkt.InputError, match=re.escape(case["error"])):
            work()
        return
    result = work()
    assert case["expect"]
    assert case.get("note", "") in " ".join(result.notes)
    for expectation in case["expect"]:
        check(result.to_dict(), expectation)
