"""Does what a page of the manual tells its reader to do. docs/contributing.md says how a page is written for it."""

import doctest
import re
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from markdown_it import MarkdownIt

from tests.helpers import ROOT, run

SITE_ONLY = ("index.md", "rule-cases.md", "changelog.md")
PAGES = [ROOT / "README.md", *sorted(page for page in (ROOT / "docs").rglob("*.md") if page.name not in SITE_ONLY)]
IN_PARALLEL = ("study", "risk", "adequacy")
"""Their results are the same on any number of workers, and one starts soonest."""


class Block(NamedTuple):
    line: int
    language: str
    text: str
    file: str = ""
    """Where the sentence before it says that it is kept."""
    excuse: str = ""


def blocks(markdown):
    found, before, excuse = [], "", ""
    for token in MarkdownIt().parse(markdown):
        if token.type == "inline":
            before = token.content
        elif token.type == "html_block" and (reason := re.match(r"<!-- not run: (.{10,}) -->", token.content)):
            excuse = reason[1]
        elif token.type == "fence":
            file = re.search(r"`([\w./-]+\.(?:csv|toml|py))`:$", before)
            found.append(Block(token.map[0] + 1, token.info, token.content, file[1] if file else "", excuse))
            before = excuse = ""
    return found


def squeezed(text):
    """Without the spacing and ruling of tables, which depend on the terminal."""
    return " ".join(re.sub(r"(?<![|`\w])-{3,}(?!\w)", "", text).split())


def absent(shown, printed):
    """The first passage that was not printed, in its order. `...` stands for whatever is left out."""
    rest = squeezed(printed)
    for passage in filter(None, map(squeezed, re.split(r"\.\.\.|\n", shown))):
        if not (found := re.search(rf"(?<![\w.,$-]){re.escape(passage)}(?![\w]|[.,]\d)", rest)):
            return passage
        rest = rest[found.end() :]
    return None


class Reader:
    """Follows one page, in the current folder."""

    def __init__(self):
        self.printed, self.names = "", {}

    def follow(self, block):
        if block.excuse:
            return
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.text, "utf-8")
        elif block.language == "sh":
            self.printed = "".join(map(self.command, block.text.replace("\\\n", " ").splitlines()))
        elif block.language == "text":
            lacking = absent(block.text, self.printed)
            assert lacking is None, f"line {block.line} shows '{lacking}', but this was printed:\n{self.printed}"
        elif block.language in ("python", "pycon") and block.text.startswith(">>>"):
            self.session(block)
        else:
            pytest.fail(f"the block at line {block.line} cannot be run, and does not say why")

    def command(self, line):
        status = re.search(r"#.*exits with (\d)", line)
        match shlex.split(line, comments=True):
            case ["capmkt", *arguments]:
                result = run(*arguments, *(("--workers", 1) if arguments[0] in IN_PARALLEL else ()))
                printed = result.stdout + (result.stderr if result.stderr_bytes else "")
                assert result.exit_code == (int(status[1]) if status else 0), f"{line}\n{printed}"
                return printed
            case ["cp", "-r", source, target]:
                shutil.copytree(source, target)
            case ["pytest", file]:
                self.tests(file)
            case []:
                pass
            case _:
                pytest.fail(f"'{line}' cannot be run, and its block does not say why")
        return ""

    def tests(self, file):
        names = {}
        exec(compile(Path(file).read_text("utf-8"), file, "exec"), names)
        tests = [each for name, each in names.items() if name.startswith("test_")]
        assert tests, f"{file} has no test"
        for test in tests:
            if marks := getattr(test, "pytestmark", []):
                name, values = marks[0].args
                for value in values:
                    test(**{name: value})
            else:
                test()

    def session(self, block):
        test = doctest.DocTestParser().get_doctest(block.text, self.names, "the page", None, block.line)
        report = []
        failed = doctest.DocTestRunner(verbose=False).run(test, out=report.append, clear_globs=False).failed
        assert not failed, "".join(report)
        self.names = test.globs
