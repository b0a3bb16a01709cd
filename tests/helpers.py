import csv
import io
from pathlib import Path

import pytest
from typer.testing import CliRunner

import capmkt
from capmkt.commands import app

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "fixtures" / "examples"
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the operators' files are not distributed with the project")


def rows(text):
    return list(csv.DictReader(io.StringIO(text.strip())))


def case_of(market, year, scope="portfolio", parameters=None, overrides=None, **tables):
    """A case from tables given as CSV text, or as anything that make_case takes."""
    tables = {name: rows(given) if isinstance(given, str) else given for name, given in tables.items()}
    return capmkt.make_case(market, year, scope=scope, parameters=parameters, overrides=overrides, tables=tables)


def write_case(folder, market="pjm", year="2013/14", extra="", **tables):
    folder.mkdir(exist_ok=True)
    (folder / "case.toml").write_text(f'format = 1\nmarket = "{market}"\ndelivery_year = "{year}"\n{extra}', "utf-8")
    for name, content in tables.items():
        (folder / f"{name}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
