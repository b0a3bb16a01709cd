"""The example cases that ship with the package."""

import tomllib
from pathlib import Path

from capmkt.core.errors import InputError, suggest
from capmkt.io.rules import shipped


def titles() -> dict[str, str]:
    paths = sorted(shipped("fixtures").glob("examples/*/case.toml"))
    return {path.parent.name: tomllib.loads(path.read_text("utf-8"))["title"] for path in paths}


def folder(name: str) -> Path:
    if name not in titles():
        raise InputError(f"there is no example '{name}'{suggest(name, titles())}")
    return shipped("fixtures") / "examples" / name
