"""The manual's links lead somewhere, and its first commands run."""

import re
import shlex

import pandas as pd
import pytest

from tests.helpers import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        headings = re.findall(r"^#+ \[?([^]\n]*)", target.read_text("utf-8"), re.M) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_getting_started_runs_as_written(tmp_path, monkeypatch):
    text = (ROOT / "docs" / "getting-started.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    (mine := tmp_path / "mine").mkdir()
    (mine / "case.toml").write_text(re.search(r"```toml\n(.*?)```", text, re.S)[1])
    for name, lines in zip(("resources", "commitments"), re.findall(r"`([^`]+)`<br>`([^`]+)`", text), strict=True):
        (mine / f"{name}.csv").write_text("\n".join(lines))
    pd.DataFrame([{"month": "2025-06", "item": "capacity_credit", "amount": 809_760}]).to_excel(
        "bill.xlsx", index=False
    )
    commands = [shlex.split(line, comments=True) for line in re.findall(r"^capmkt (.*)", text, re.M)]
    assert len(commands) == 8
    for command in commands:
        assert run(*command).exit_code == 0, command
