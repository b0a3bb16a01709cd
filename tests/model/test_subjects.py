"""A rule that runs on many records gives each what it would by itself, whatever it reads and however it is written."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from capmkt.core.column import Column
from capmkt.core.errors import InputError, Place
from capmkt.core.figure import Figure, total
from capmkt.core.split import Split
from capmkt.core.vector import Vector
from capmkt.model.engine.subjects import Subjects
from capmkt.model.results.working import outline, tree
from capmkt.pjm.records import Resource

SURCHARGES = {"R1": Figure("surcharge", 5), "R4": Figure("surcharge", 7)}


def icap(unit):
    return unit.figure("icap_mw")


def caught(unit):
    try:
        return icap(unit) / unit.figure("eford")
    except InputError:
        return Figure("unknown", -1)


def caught_broadly(unit):
    try:
        return Figure("flagged", int(unit.financed))
    except Exception:
        return Figure("unknown", -1)


RULES = {
    "arithmetic": lambda unit: (2 * icap(unit) - 3).at_least(1).at_most(icap(unit) / 7 + 2).rounded(1),
    "a flag": lambda unit: icap(unit) * 2 if unit.financed else icap(unit),
    "a kind": lambda unit: icap(unit) if unit.kind in ("demand", "import") else Figure("none", 0),
    "a blank": lambda unit: icap(unit) if unit.eford is None else icap(unit) * (1 - unit.figure("eford")),
    "a comparison": lambda unit: icap(unit) - 2 if icap(unit) >= 2 else -icap(unit),
    "a figure's value": lambda unit: Figure("floored", max(icap(unit).value, 2)),
    "a bare number": lambda unit: Figure("twice", 2 * unit.icap_mw + (unit.eford or 0)),
    "a bare number, kept": lambda unit: Figure("as it is", unit.icap_mw),
    "a bare number, compared": lambda unit: Figure("large", int(unit.icap_mw > 1 and unit.icap_mw != 3)),
    "a bare number in a formula": lambda unit: icap(unit) * unit.icap_mw,
    "a number in words": lambda unit: Figure("length", len(f"{unit.icap_mw} {unit.resource}")),
    "another table": lambda unit: total([icap(unit), *filter(None, [unit.look_up(SURCHARGES)])]),
    "another table, by name": lambda unit: SURCHARGES.get(unit.resource, icap(unit)),
    "an error that is caught": caught,
    "any error that is caught": caught_broadly,
    "a list of records": lambda unit: Figure("listed", int(unit in units([{"icap_mw": Fraction(0)}]))),
    "a set of records": lambda unit: Figure("listed", int(unit in set(units([{"icap_mw": Fraction(0)}])))),
    "equal figures": lambda unit: Figure("equal", int(icap(unit) == 3 or icap(unit) * 2 == icap(unit))),
    "a test of its type": lambda unit: icap(unit) * (2 if isinstance(unit, Resource) and unit.financed else 1),
    "a test of a number's type": lambda unit: Figure("exact", int(isinstance(unit.icap_mw, Fraction))),
    "a figure in words": lambda unit: Figure("length", len(f"{icap(unit)}")),
    "other subjects": lambda unit: Figure("larger", int(OTHERS.where(lambda each: icap(each) > icap(unit)).sum())),
    "a share of nothing": lambda unit: icap(unit).per(icap(unit) - 1),
}
cells = st.fixed_dictionaries(
    {
        "icap_mw": st.sampled_from([0, 1, 3, Fraction(5, 2)]).map(Fraction),
        "eford": st.sampled_from([None, Fraction(0), Fraction(1, 10), Fraction(1, 5)]),
        "financed": st.booleans(),
        "kind": st.sampled_from(["generator", "demand", "import"]),
    }
)


def units(rows):
    return [
        Resource(resource=f"R{n}", owner="Firm", area="RTO", place=Place("resources.csv", n + 2), **row)
        for n, row in enumerate(rows)
    ]


OTHERS = Subjects(units({"icap_mw": Fraction(mw)} for mw in (1, 2, 3)))


def explained(figure):
    return list(outline(tree(figure.named("result"))))


@pytest.mark.parametrize("name", RULES)
@given(st.lists(cells, min_size=1, max_size=7))
def test_each_subject_has_its_own_value_and_working(name, rows):
    rule, records = RULES[name], units(rows)
    together = Subjects(records).column(rule)
    for at, record in enumerate(records):
        assert together.at(at).value == together.values[at] == rule(record).value
        assert explained(together.at(at)) == explained(Subjects([record]).column(rule).at(0))


def test_a_rule_runs_once_for_each_path_and_not_for_each_subject():
    records = units({"icap_mw": Fraction(n), "financed": n % 2 == 0} for n in range(1, 1001))
    assert [len(positions) for positions, _ in Subjects(records).each(RULES["a flag"])] == [500, 500]


def test_a_rule_that_asks_for_a_name_gets_the_record_itself():
    records = units([{"icap_mw": Fraction(1)}, {"icap_mw": Fraction(2)}])
    by_name = {record.resource: record for record in records}
    assert Subjects(records).where(lambda unit: by_name[unit.resource] is unit).all()
    assert [mw for _, mw in Subjects(records).results(lambda unit: unit.icap_mw)] == [1, 2]


def test_each_subject_gets_its_own_part_of_a_tuple():
    records = units([{"icap_mw": Fraction(1)}, {"icap_mw": Fraction(2)}])
    found = Subjects(records).results(lambda unit: (unit, [icap(unit) * 10], {"bare": unit.icap_mw}))
    assert [(own.resource, mw.value, more) for _, (own, [mw], more) in found] == [
        ("R0", 10, {"bare": 1}),
        ("R1", 20, {"bare": 2}),
    ]


def test_an_if_on_a_table_of_intervals_is_refused():
    table = Column.given("MW", Vector.of([1, 20]).as_rows())
    with pytest.raises(TypeError, match="choose among them with `where`"):
        _ = table > 15


def test_an_error_names_the_row_of_the_subject_that_caused_it():
    records = units([{"icap_mw": Fraction(1)}, {"icap_mw": Fraction(2)}, {}, {}])
    with pytest.raises(InputError, match=r"resources\.csv, row 4, column icap_mw"):
        Subjects(records).column(icap)


def test_an_explanation_says_what_its_rule_asked_of_the_subject():
    records = units([{"icap_mw": Fraction(10), "financed": True}, {"icap_mw": Fraction(20)}] * 2)
    limits = Subjects(records).column(lambda unit: RULES["a flag"](unit).named("limit", "MW"))
    assert [tree(limits.at(at))["branches"] for at in (0, 1)] == [["financed is true"], ["financed is false"]]


def test_an_explanation_gives_the_branch_that_was_not_taken():
    mw = Column.given("committed", Vector.of([10, 20]), "MW")
    owed = (mw * 2).where(np.array([True, False]), mw, "it was called twice").named("owed", "MW")
    assert [tree(owed.at(at))["branches"] for at in (0, 1)] == [
        ["it was called twice: yes; not taken: committed = 10 MW"],
        ["it was called twice: no; not taken: committed × 2 = 40"],
    ]


def test_one_value_cannot_be_had_of_a_column_whose_subjects_differ():
    with pytest.raises(Split):
        _ = Column.given("MW", Vector.of([1, 2])).value


def test_a_working_that_does_not_come_to_the_amount_is_not_shown():
    figures = Column(Vector.of([1, 2]), lambda at: Figure("MW", 1))
    assert figures.at(0).value == 1
    with pytest.raises(AssertionError, match="does not come to 2"):
        figures.at(1)
