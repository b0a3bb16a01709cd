"""What a workbook holds besides plain values: errors, formulas, formats, merged cells, hidden sheets and strays."""

import io
from datetime import date, datetime
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

import capmkt
from capmkt.io.formats.workbooks import WorkbookFile
from tests.helpers import case_of, run
from tests.io.cases import CREDIT, book, credit, load, said

HEAD = ["resource", "mw", "price", "start", "end"]


def with_commitments(tmp_path, made, extra=""):
    return load(tmp_path, extra, {"commitments.xlsx": made}, commitments=None)


def test_a_cell_shown_as_a_percentage_is_not_divided_again(tmp_path):
    made = book(["resource", "owner", "area", "EFORd %"], ["G", "A", "Isle", 0.06], ["H", "A", "Isle", 6])
    made.active["D2"].number_format = "0.0%"
    case = load(tmp_path, files={"resources.xlsx": made}, resources=None)
    assert [row.eford for row in case.tables["resources"]] == [Fraction("0.06")] * 2


@pytest.mark.parametrize(
    ("cell", "cause"), [("#DIV/0!", "'#DIV/0!' is a spreadsheet's error"), ("=D2+30", "no stored")]
)
def test_an_error_or_an_uncalculated_formula_is_not_a_blank(tmp_path, cell, cause):
    with pytest.raises(capmkt.InputError, match=f"row 2, column end: .*{cause}"):
        with_commitments(tmp_path, book(HEAD, ["G", 400, 269.92, None, cell]))


@pytest.mark.parametrize("stored", [400, 0])
def test_the_zero_that_a_program_stores_for_a_formula_is_no_value(tmp_path, stored):
    with xlsxwriter.Workbook(out := io.BytesIO()) as made:
        sheet = made.add_worksheet()
        sheet.write_row(0, 0, HEAD)
        sheet.write_row(1, 0, ["G", None, 269.92])
        sheet.write_formula(1, 1, "=2*200", value=stored)
    if stored:
        assert credit(with_commitments(tmp_path, out.getvalue())) == CREDIT
    else:
        with pytest.raises(capmkt.InputError, match=r"the formula '=2\*200' has no stored value"):
            with_commitments(tmp_path, out.getvalue())


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_the_other_formats_give_up_the_same_marks(suffix):
    path = Path(__file__).parent / "files" / f"marks.{suffix}"
    with pytest.raises(capmkt.InputError, match="row 2, column icap_mw: '#DIV/0!'"):
        case_of("pjm", "2013/14", resources=path)
    case = case_of("pjm", "2013/14", resources={"file": path, "ignore": ["icap_mw"]})
    assert [(row.owner, row.eford) for row in case.tables["resources"]] == [("Firm", Fraction("0.06"))] * 2


def test_merged_cells_and_a_heading_on_two_rows(tmp_path):
    made = book(
        ["Commitments of the year"],
        ["Resource", "MW", "Price", "Period"],
        [None, None, "$/MW-day", "Start", "End"],
        ["G", 150, 269.92, date(2025, 7, 1), date(2025, 7, 10)],
        [None, 250],
    )
    for cells in ("A1:E1", "A2:A3", "B2:B3", "D2:E2", "A4:A5", "C4:C5", "D4:D5", "E4:E5"):
        made.active.merge_cells(cells)
    case = with_commitments(tmp_path, made)
    assert (credit(case), case.warnings) == (CREDIT * 10 / 365, ())


def test_an_amount_that_is_merged_over_rows_is_doubted(tmp_path):
    made = book([*HEAD[:3], "note"], ["G", 200, 269.92, "a"], ["G", None, 269.92, "b"])
    made.active.merge_cells("B2:B3")
    assert "row 2, column mw: the cell is merged" in said(with_commitments(tmp_path, made))


def two_sheets(state):
    made = book(HEAD, ["G", 1, 269.92], title="commitments" if state == "hidden" else "May")
    second = made.create_sheet("June")
    for row in (HEAD, ["G", 400, 269.92]):
        second.append(row)
    made.active.sheet_state, made.active = state, 1
    return made


def test_a_hidden_sheet_yields_to_a_visible_one_and_is_named(tmp_path):
    case = with_commitments(tmp_path, two_sheets("hidden"))
    assert credit(case) == CREDIT
    assert "sheet commitments: this hidden sheet is not used" in said(case)


def test_of_two_sheets_that_fit_one_must_be_chosen(tmp_path):
    with pytest.raises(capmkt.InputError, match="the sheets May, June could each be"):
        with_commitments(tmp_path, two_sheets("visible"))
    chosen = '[tables]\ncommitments = { file = "commitments.xlsx", sheet = "June" }'
    case = with_commitments(tmp_path, two_sheets("visible"), chosen)
    assert (credit(case), case.warnings) == (CREDIT, ())
    assert ("commitments.xlsx, sheet May", "", "unused") in [entry[:3] for entry in case.account]


def test_a_sheet_that_another_table_reads_is_not_unused(tmp_path):
    made = book(HEAD, ["G", 400, 269.92], title="commitments")
    for row in (["resource", "mw"], ["G", 410]):
        (made["positions"] if len(made.sheetnames) > 1 else made.create_sheet("positions")).append(row)
    extra = '[tables]\ncommitments = "commitments.xlsx"\npositions = "commitments.xlsx"'
    case = with_commitments(tmp_path, made, extra)
    assert (case.warnings, {entry.status for entry in case.account}) == ((), {"used"})


def test_hidden_rows_are_used_and_named(tmp_path):
    made = book(HEAD, ["G", 150, 269.92], ["G", 250, 269.92])
    made.active.row_dimensions[3].hidden = True
    case = with_commitments(tmp_path, made)
    assert (credit(case), "row 3: hidden" in said(case)) == (CREDIT, True)


@pytest.mark.parametrize("cell", ["AU1048576", "A1048576", "XFD1048576", "XFD300"])
def test_a_far_cell_is_named_and_the_empty_cells_before_it_are_never_held(tmp_path, cell):
    made = book(HEAD, ["G", 400, 269.92])
    made.active[cell] = "oops"
    case = with_commitments(tmp_path, made)
    assert (credit(case), f"cell {cell}: it lies far" in said(case)) == (CREDIT, True)
    assert len(WorkbookFile((tmp_path / "case" / "commitments.xlsx").read_bytes(), "").rows("Sheet")) == 2


def test_the_last_moment_that_a_workbook_can_hold_is_no_end(tmp_path):
    assert (
        credit(with_commitments(tmp_path, book(HEAD, ["G", 400, 269.92, None, datetime(9999, 12, 31, 23, 59, 59)])))
        == CREDIT
    )


def test_a_cut_off_workbook_is_refused(tmp_path):
    book(HEAD).save(out := io.BytesIO())
    with pytest.raises(capmkt.InputError, match="may be cut off"):
        with_commitments(tmp_path, out.getvalue()[:-200])


def test_a_sheet_of_a_case_that_is_no_table_is_named(tmp_path):
    path = tmp_path / "mine.xlsx"
    assert run("init", "gb", path, "--excel").exit_code == 0
    made = openpyxl.load_workbook(path)
    made.create_sheet("offers 2026").append(["resource"])
    made.create_sheet("Sheet2")
    made.save(path)
    (warning,) = capmkt.load_case(path).warnings
    assert "sheet offers 2026: it is not the name of a table, and is not used; did you mean 'offers'" in warning
