"""The records that a user makes in Python."""

import copy
import csv
import os
import pickle
import pydoc
import re
import subprocess
import sys
import tomllib
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction

import attrs
import numpy as np
import pandas as pd
import pytest

import capmkt
from capmkt import InputError, isone, markets, pjm
from capmkt.model.inputs.records import columns
from scripts import make_stubs
from tests.helpers import EXAMPLES, ROOT

UNIT = {"resource": "G", "owner": "Firm", "area": "RTO"}
PACKAGES = {"pjm": pjm, "isone": isone}
RELEASED = ("Area", "Commitment", "CurvePoint", "Event", "Offer", "Performance", "Resource")
NOON = 1_720_108_800
"""4 July 2024 at 12:00 Eastern time: 19,908 days and 16 hours after 1970 began in UTC."""


def content(case):
    return b"".join(case.content())


def test_the_stubs_are_current():
    assert [path for path, text in make_stubs.stubs().items() if path.read_text("utf-8") != text] == [], "make docs"


@pytest.mark.parametrize("market", PACKAGES)
def test_every_table_has_a_record_and_the_released_ones_take_its_columns(market):
    tables = markets.market(market).tables
    for table, record in tables.items():
        assert getattr(PACKAGES[market], record.__name__).table == table
    for released in (getattr(capmkt, name) for name in RELEASED):
        assert set(columns(tables[released.table])) <= set(columns(released))


@pytest.mark.parametrize("written", [0.06, np.float64(0.06), np.float32(0.06), Decimal("0.06"), "6%", Fraction(3, 50)])
def test_a_number_is_held_as_it_was_written(written):
    eford = pjm.Resource(**UNIT, eford=written).eford
    assert (type(eford), eford) == (Fraction, Fraction(6, 100))


def test_a_fraction_of_any_kind_is_held_as_a_plain_and_exact_one():
    class Worked(Fraction):
        pass

    icap_mw = pjm.Resource(**UNIT, icap_mw=Worked(200, 3)).icap_mw
    assert (type(icap_mw), icap_mw) == (Fraction, Fraction(200, 3))


def test_a_blank_takes_its_default():
    assert pjm.Resource(**UNIT, kind=None, icap_mw=float("nan"), eford=pd.NA) == pjm.Resource(**UNIT)


@pytest.mark.parametrize(
    "start",
    [
        "2024-07-04 12:00",
        "2024-07-04T16:00Z",
        datetime(2024, 7, 4, 12),
        datetime(2024, 7, 4, 16, tzinfo=UTC),
        pd.Timestamp("2024-07-04 11:00", tz="America/Chicago"),
        NOON,
    ],
)
def test_a_time_may_be_written_in_several_ways(start):
    assert isone.Hour(start=start).start == NOON


def test_days_and_months_may_be_dates_or_text():
    row = isone.Commitment(resource="G", mw=-5, start=date(2024, 7, 4), end="13/08/2024")
    assert (row.start, row.end) == (date(2024, 7, 4), date(2024, 8, 13))
    months = [isone.MonthlyPer(month=each, per=1) for each in ("2024-07", date(2024, 7, 1))]
    assert [attrs.evolve(each).month for each in months] == [(2024, 7), (2024, 7)]


@pytest.mark.parametrize(
    ("record", "cells", "says"),
    [
        (pjm.Resource, UNIT | {"eford": 6.3}, "pjm.Resource, column eford: .* write that or 0.063"),
        (isone.Resource, UNIT | {"icap_mw": -1}, "isone.Resource, column icap_mw: '-1' is negative"),
        (pjm.Resource, UNIT | {"kind": "genrator"}, "column kind: .* did you mean 'generator'"),
        (pjm.Resource, UNIT | {"eford": 1}, "column eford: an EFORd of 100%"),
        (pjm.Resource, UNIT | {"icap_mw": True}, "column icap_mw: 'True' is not a number"),
        (pjm.Resource, UNIT | {"icap_mw": float("inf")}, "column icap_mw: 'inf' is not a number"),
        (pjm.Resource, UNIT | {"first_year": 2020.5}, "column first_year: .* not a whole number"),
        (pjm.Resource, UNIT | {"owner": ["A", "B"]}, "column owner: it takes one value"),
        (pjm.Resource, UNIT | {"owner": " ", "eford": 2}, "column owner: a value is needed.*\n.*column eford"),
        (pjm.Resource, UNIT | {"in_service": "01/02/2025"}, "column in_service: '01/02/2025' is ambiguous"),
        (pjm.Position, {"resource": "G", "mw": 1, "start": "2024-07-02", "end": "2024-07-01"}, "end: .* before the"),
        (pjm.Event, {"event": "E", "start": "2024-11-03 01:30", "end": "2024-11-03 03:00"}, "start: .* twice"),
        (isone.Offer, {"resource": "G", "price": 3}, "column mw: give either mw or icap_mw"),
    ],
)
def test_a_bad_value_is_refused_when_the_record_is_made(record, cells, says):
    with pytest.raises(InputError, match=says):
        record(**cells)


@pytest.mark.parametrize("record", [pjm.Resource, capmkt.Resource])
def test_a_misspelt_or_missing_keyword_is_named(record):
    with pytest.raises(TypeError, match="no column 'efrod'; did you mean 'eford'"):
        record(**UNIT, efrod=0.06)
    with pytest.raises(TypeError, match="no column 'lda'; did you mean 'area'"):
        record(resource="G", owner="Firm", lda="RTO")
    with pytest.raises(TypeError, match="Resource needs 'owner', 'area'"):
        record(resource="G")


@pytest.mark.parametrize(
    "row",
    [
        pjm.Resource(**UNIT, eford=0.06, financed=True),
        pjm.Area(area="MAAC", parent="RTO", cetl_mw=">5000"),
        isone.Performance(resource="G", mw=3, start=NOON, end="2024-07-04 13:00"),
        capmkt.Resource(**UNIT, ucap_mw=94),
    ],
    ids=repr,
)
def test_a_record_is_a_plain_value(row):
    shown = eval(repr(row), {"Fraction": Fraction, "Resource": capmkt.Resource, **PACKAGES})
    for same in (pickle.loads(pickle.dumps(row)), copy.deepcopy(row), attrs.evolve(row), shown):
        assert (type(same), same, hash(same)) == (type(row), row, hash(row))
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        row.place = None


def test_a_changed_copy_is_checked():
    unit = pjm.Resource(**UNIT, icap_mw=100)
    assert attrs.evolve(unit, icap_mw=0.1).icap_mw == Fraction(1, 10)
    assert attrs.evolve(unit, icap_mw=0.1) != unit
    with pytest.raises(InputError, match="eford"):
        attrs.evolve(unit, eford=6.3)


def test_help_describes_the_columns():
    text = pydoc.plain(pydoc.render_doc(pjm.Resource))
    assert "ucap_mw=None" in text
    assert "ucap_mw (MW): accredited UCAP" in text


def test_the_rows_of_a_case_are_instances_and_equal_what_was_given():
    unit = pjm.Resource(**UNIT, icap_mw=100, eford=0.06)
    [row] = capmkt.make_case("pjm", "2024/25", tables={"resources": [unit]}).rows(pjm.Resource)
    assert (row, hash(row)) == (unit, hash(unit))
    kinds = (pjm.Resource, capmkt.Resource, isone.Resource, capmkt.Area)
    for each in (row, unit):
        assert [isinstance(each, kind) for kind in kinds] == [True, True, False, False]
    assert all(isinstance(each, capmkt.Resource) for each in capmkt.example("gb").tables["resources"])


def test_a_users_subclass_has_only_its_own_instances():
    @attrs.frozen(kw_only=True)
    class Mine(capmkt.Resource):
        fuel: str = ""

    assert isinstance(Mine(**UNIT, fuel="gas"), capmkt.Resource)
    assert not isinstance(capmkt.Resource(**UNIT), Mine)


@pytest.mark.parametrize(
    "name", sorted(path.name for path in EXAMPLES.iterdir() if path.name.startswith(tuple(PACKAGES)))
)
def test_records_make_the_same_case_as_files(name):
    """Tables of many thousand rows stay as files."""
    folder = EXAMPLES / name
    market = tomllib.loads((folder / "case.toml").read_text("utf-8"))["market"]
    tables = {}
    for table, record in markets.market(market).tables.items():
        path = folder / f"{table}.csv"
        rows = list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.exists() else []
        if 0 < len(rows) < 2000 and set(rows[0]) <= set(columns(record)):
            tables[table] = [getattr(PACKAGES[market], record.__name__)(**row) for row in rows]
    assert tables
    assert content(capmkt.load_case(folder, tables=tables)) == content(capmkt.load_case(folder))


def test_a_lower_bound_stays_one_in_a_case():
    areas = [pjm.Area(area="RTO"), pjm.Area(area="MAAC", parent="RTO", cetl_mw=">5000")]
    case = capmkt.make_case("pjm", "2024/25", parameters={"made_up": True}, tables={"areas": areas})
    assert type(case.rows(pjm.Area)[1].cetl_mw).__name__ == "AtLeast"


@pytest.mark.parametrize(
    ("market", "cells"), [("pjm", {"ucap_mw": 94.5}), ("isone", {"qualified_mw": "1,200.5"}), ("gb", {"icap_mw": 5})]
)
def test_a_released_record_serves_each_market_as_a_dict_does(market, cells):
    made, written = (
        capmkt.make_case(market, "2024/25", tables={"resources": [row(**UNIT, **cells)]})
        for row in (capmkt.Resource, dict)
    )
    assert (content(made), made.warnings) == (content(written), written.warnings)


def test_a_released_record_is_checked_only_in_a_case():
    unit = capmkt.Resource(**UNIT, eford=6.3)
    assert unit.eford == 6.3
    with pytest.raises(InputError, match="table 'resources', row 1, column eford"):
        capmkt.make_case("pjm", "2024/25", tables={"resources": [unit]})


@pytest.mark.parametrize("row", [pjm.Offer(resource="G", mw=5, price=3), isone.Commitment(resource="G", mw=5, price=3)])
def test_a_record_of_another_table_or_market_is_refused(row):
    with pytest.raises(InputError, match="not of pjm's 'commitments'"):
        capmkt.make_case("pjm", "2024/25", tables={"resources": [UNIT], "commitments": [row]})


SCRIPT = """\
from datetime import UTC, date, datetime
from fractions import Fraction

import attrs

import capmkt
from capmkt import isone
from capmkt.pjm import Resource

unit = Resource(resource="G", owner="Firm", area="RTO", icap_mw=100, eford=0.06, kind="storage")
held: Fraction | None = attrs.evolve(unit, eford=0.07).eford
sold = isone.Commitment(resource="G", mw=Fraction(1, 3), start="2024-07-01", end=date(2024, 7, 31))
event = capmkt.pjm.Event(event="E", start="2024-07-04 12:00", end=datetime(2024, 7, 4, 17, tzinfo=UTC))
area = capmkt.Area(area="MAAC", cetl_mw=5000.5)
case = capmkt.make_case("pjm", "2024/25", tables={"resources": [unit]})
ucap: Fraction | None = case.rows(Resource)[0].ucap_mw
Resource(resource="G", owner="Firm", area="RTO", efrod=0.06)  # call-arg
Resource(resource="G", owner="Firm")  # call-arg
Resource(resource="G", owner="Firm", area="RTO", icap_mw="100")  # arg-type
Resource(resource="G", owner="Firm", area="RTO", kind="windmill")  # arg-type
isone.Area(area="Maine", cetl_mw=5000)  # call-arg
attrs.evolve(unit, efrod=0.07)  # call-arg
unit.eford = None  # misc
capmkt.pjm.Resorce  # attr-defined
rules = capmkt.rule_set("pjm:2013/14").override(deficiency_share=0.3)
needed: capmkt.Quantity = round(rules.fpr() * 1.5 + rules.ucap(icap_mw=100, eford=Fraction(3, 50)), 1)
costly: bool = rules.offer_cap(costs=capmkt.pjm.Cost(resource="G", aoml=1), eford=0.06) > 2.5
either = [capmkt.rule_set(name).collateral(mw=1, stage="after_auction") for name in ("pjm:2013/14", "isone:2013/14")]
rules.ucap(icap_mw=100, efrod=0.06)  # call-arg
rules.collateral(mw=1, stage="qualification")  # arg-type
capmkt.rule_set("isone", "2013/14").fpr()  # attr-defined
"""


@pytest.mark.slow
def test_mypy_checks_a_users_script(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "mine.py").write_text(SCRIPT, "utf-8")
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "mine.py"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"MYPYPATH": str(ROOT)}, capture_output=True, text=True
    )
    expected = [(str(at), line.split("# ")[1]) for at, line in enumerate(SCRIPT.splitlines(), 1) if "# " in line]
    assert re.findall(r"^mine\.py:(\d+): error: .*\[([\w-]+)\]$", done.stdout, re.M) == expected, done.stdout
