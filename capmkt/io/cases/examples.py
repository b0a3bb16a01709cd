"""The example cases that ship with the package."""

import tomllib
from difflib import get_close_matches
from pathlib import Path

from capmkt.core.errors import InputError, suggest
from capmkt.io.rulebook.rules import shipped

SMALL = ("pjm", "pjm-load", "isone")
"""The cases to start from: one resource and one commitment, or one load."""


def _order(path: Path) -> tuple[int, str]:
    return SMALL.index(path.parent.name) if path.parent.name in SMALL else len(SMALL), path.parent.name


def names_a_folder(word: str) -> bool:
    """Whether a lone argument of `init` is a place for the small case, and not an example's name or a slip for one."""
    return not get_close_matches(word.casefold(), titles(), cutoff=0.75) or Path(word).name != word


def titles() -> dict[str, str]:
    paths = sorted(shipped("fixtures").glob("examples/*/case.toml"), key=_order)
    return {path.parent.name: tomllib.loads(path.read_text("utf-8"))["title"] for path in paths}


def folder(name: str) -> Path:
    if name not in titles():
        raise InputError(f"there is no example '{name}'{suggest(name, titles())}")
    return shipped("fixtures") / "examples" / name
