"""What differs between operating systems and programs: pools of processes, closed pipes, Excel's names and saved names."""

import errno
import io
import json
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

import capmkt
from capmkt.commands.printing import put
from capmkt.commands.warning import say
from capmkt.core.executor import executor
from capmkt.model.results.result import Listing, Provenance, Table
from capmkt.report import data
from tests.helpers import EXAMPLES, run
from tests.io.cases import folder


def listing(*tables, **document):
    return Listing(title="Tables", provenance=Provenance(), document=document, listed=list(tables))


@pytest.mark.parametrize("title", ["history", "History (all years)"])
def test_no_sheet_takes_the_name_that_excel_reserves(tmp_path, title):
    capmkt.save(listing(Table(title, ("cell",), [["kept"]])), tmp_path / "out.xlsx")
    sheets = {sheet.title.casefold(): sheet for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx")}
    assert "history" not in sheets
    assert sheets["history 2"]["A2"].value == "kept"


def kill_this_worker(*_):
    os.kill(os.getpid(), signal.SIGTERM)


def test_a_killed_worker_gives_a_message_and_not_the_status_of_a_failed_check(monkeypatch):
    monkeypatch.setattr("capmkt.analysis.risk.assess.settle_batch", kill_this_worker)
    done = run("risk", EXAMPLES / "pjm-2025", "--years", 1000, "--workers", 2)
    assert (done.exit_code, done.stdout) == (2, "")
    assert "error: a worker process was stopped before its work was done" in done.stderr


@pytest.mark.parametrize(("platform", "workers", "size"), [("win32", 0, 61), ("win32", 100, 61), ("linux", 0, 128)])
def test_windows_gets_no_more_workers_than_it_allows(monkeypatch, platform, workers, size):
    sizes = []

    def pool(count):
        sizes.append(count)
        return ThreadPoolExecutor(1)

    monkeypatch.setattr("concurrent.futures.ProcessPoolExecutor", pool)
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    monkeypatch.setattr(sys, "platform", platform)
    assert executor(workers).map(abs, range(-200, 0), "") == list(range(200, 0, -1))
    assert sizes == [size]


class FailingOnce(io.TextIOWrapper):
    """A file whose first write fails, as that to a closed pipe does."""

    def __init__(self, path, code):
        super().__init__(io.FileIO(path, "w"), "utf-8")
        self.codes = [code]

    def write(self, text):
        if self.codes:
            raise OSError(self.codes.pop(), "it failed")
        return super().write(text)


@pytest.mark.parametrize(("platform", "code"), [("win32", errno.EINVAL), ("linux", errno.EPIPE)])
@pytest.mark.parametrize(("stream", "write"), [("stdout", put), ("stderr", lambda text: say("note", text))])
def test_a_closed_pipe_ends_the_output_quietly(tmp_path, platform, code, stream, write):
    with FailingOnce(tmp_path / "pipe", code) as pipe, pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setattr(sys, stream, pipe)
        write("first")
        write("second")
    assert (tmp_path / "pipe").read_bytes() == b""


@pytest.mark.parametrize(("platform", "code"), [("linux", errno.EINVAL), ("win32", errno.ENOSPC)])
def test_any_other_failure_to_write_is_not_hidden(tmp_path, platform, code):
    with FailingOnce(tmp_path / "file", code) as file, pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setattr(sys, "stdout", file)
        with pytest.raises(OSError, match="it failed"):
            put("lost")


@pytest.mark.parametrize(
    ("suffix", "owner"),
    [("csv", "A\x1b[2J\x07\u202eB"), ("csv", '"=A\t\r\nB"'), ("xlsx", "A\x07B"), ("json", "A\x07B")],
)
def test_a_saved_statement_with_control_characters_in_a_name_agrees_with_its_case(tmp_path, suffix, owner):
    (tmp_path / "case").mkdir()
    case, saved = (
        folder(tmp_path / "case", resources=f"resource,owner,area\nG,{owner},Isle\n"),
        tmp_path / f"s.{suffix}",
    )
    assert run("settle", case, "--out", saved).exit_code == 0
    for sides in ((saved, case), (case, saved)):
        found = json.loads(run("diff", *sides, "--format", "json").stdout)
        assert (found["lines"], found["lines_alike"] > 0) == ([], True)
    if suffix != "json":
        assert run("reconcile", case, saved).exit_code == 0


def test_json_gives_each_record_a_line_whatever_its_keys():
    records = [{"a": 1, "b": [{"a": 2}, {"a": "é"}]}, {"a": True, "b": None}, {"c": 0.5}]
    result = listing(records=records, mixed=[{"a": 1}, {}, 2], empty=[])
    text = data.to_json(result)
    assert json.loads(text) == result.to_dict()
    assert text.splitlines()[1:8] == [
        ' "records": [',
        '  {"a": 1, "b": [{"a": 2}, {"a": "\\u00e9"}]},',
        '  {"a": true, "b": null},',
        '  {"c": 0.5}',
        " ],",
        ' "mixed": [{"a": 1}, {}, 2],',
        ' "empty": [],',
    ]
