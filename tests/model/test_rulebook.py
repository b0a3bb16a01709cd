import json
from itertools import combinations, groupby

import pytest

import capmkt
from capmkt import markets
from capmkt.io.rulebook import rules
from tests.helpers import case_of, run


@pytest.mark.parametrize("market", markets.NAMES)
def test_every_value_is_cited_and_no_two_hold_at_once(market):
    book = rules.load(market)
    for rule in book:
        assert rule.source and rule.unit and rule.about and rule.first <= rule.last
        assert rule.evidence in ("primary", "secondary", "unverified")
    for _, same in groupby(sorted(book, key=lambda rule: rule.name), lambda rule: rule.name):
        for a, b in combinations(same, 2):
            assert not a.days.within(b.days).length or (a.vintage and b.vintage and a.vintage != b.vintage), a.name


@pytest.mark.parametrize("market", markets.NAMES)
def test_the_code_declares_exactly_the_rules_of_the_files(market):
    case = case_of(market, "2024/25")
    declared = markets.of(case).run(case).rules.declared()
    assert set(declared) == {rule.name.partition(".")[0] for rule in rules.load(market)}


def test_the_listing_gives_the_years_value():
    listed = {
        rule["name"]: rule
        for rule in json.loads(run("rules", "pjm", "--year", "2013/14", "--format", "json").stdout)["rules"]
    }
    assert (listed["vrr_margin.a"]["value"], listed["vrr_margin.a"]["evidence"]) == (-0.03, "secondary")
    assert "collar.cap" not in listed


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"deficiency_shar": 1}, "did you mean 'deficiency_share'"),
        ({"deficiency_share": 20}, "if 20% is meant"),
        ({"vrr_price": "other"}, "not a version of this formula"),
    ],
)
def test_a_bad_override_is_refused(overrides, message):
    with pytest.raises(capmkt.InputError, match=message):
        case_of("pjm", "2013/14", overrides=overrides)


def test_a_rule_with_no_value_names_its_range():
    case = case_of("isone", "2019/20")
    with pytest.raises(
        capmkt.InputError, match=r"'per_heat_rate' has no value for 2019/20: it covers 2010/11 to 2018/19"
    ):
        markets.of(case).run(case).rules.figure("per_heat_rate")
