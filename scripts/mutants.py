"""Seeds small bugs in the settlement and compliance rules, one at a time, and counts those that the tests catch.

Run it with `make mutants`; docs/mutation-testing.md describes it. It works on a copy of the checkout. The tests are
collected once, and run once to record the lines that each reaches. Each mutant is then tried in a fork of that process,
against the tests that reach it, the quickest first, until one fails.
"""

import argparse
import ast
import difflib
import gc
import importlib
import os
import pickle
import pkgutil
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir
from dataclasses import dataclass
from itertools import islice
from math import sqrt
from pathlib import Path
from types import CodeType, FunctionType
from typing import TypeVar

import coverage
import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.operator import Operator
from tqdm import tqdm

from scripts.mutation_operators import is_left_out, operators

ROOT = Path(__file__).resolve().parents[1]
COPIED = ("capmkt", "rules", "fixtures", "tests", "scripts", "docs", "pyproject.toml")
RULES = [f"capmkt/{market}/{room}/**/*.py" for market in ("pjm", "isone") for room in ("settlement", "compliance")]
TESTS = [
    "tests/test_rule_cases.py",
    "tests/compliance",
    "tests/pjm",
    "tests/isone",
    "tests/settlement",
    "tests/test_rule_sets.py",
    "tests/analysis/test_*bills.py",
]
PYTEST = ["-m", "not hypothesis", "-qq", "--tb=line", "--capture=no", "--assert=plain", "-p", "no:cacheprovider"]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Mutant:
    """One small change to one file: the nth place at which an operator applies."""

    path: Path
    line: int
    operator: Operator
    occurrence: int

    def source(self) -> str:
        return str(mutate_code(self.path.read_text("utf-8"), self.operator, self.occurrence))

    def compiles(self) -> bool:
        try:
            compile(self.source(), self.path, "exec")
        except SyntaxError:
            return False
        return True

    def describe(self) -> str:
        changes = difflib.ndiff(self.path.read_text("utf-8").splitlines(), self.source().splitlines())
        lines = [f"    {change[0]} {change[1:].strip()}" for change in changes if change[0] in "+-"]
        return "\n".join([f"{self.path}:{self.line}", *lines])

    def statement_lines(self) -> range | None:
        """The lines of the statement that it changes, or None if that statement is run on import."""
        for function in ast.walk(ast.parse(self.path.read_text("utf-8"))):
            if isinstance(function, ast.FunctionDef) and self.line >= function.body[0].lineno:
                around = [
                    each for each in ast.walk(function) if isinstance(each, ast.stmt) and self.line in _lines(each)
                ]
                if around:
                    return min(map(_lines, around), key=len)
        return None


def _lines(statement: ast.stmt) -> range:
    return range(statement.lineno, (statement.end_lineno or statement.lineno) + 1)


def find_mutants(paths: Sequence[Path]) -> Iterator[Mutant]:
    for path in paths:
        nodes = list(ast_nodes(get_ast(path.read_text("utf-8"))))
        for operator in operators():
            places = [(node, start) for node in nodes for start, _ in operator.mutation_positions(node)]
            for occurrence, (node, (line, _)) in enumerate(places):
                if not is_left_out(node):
                    yield Mutant(path, line, operator, occurrence)


def in_fork(work: Callable[[], Result]) -> Result | None:
    """What `work` returns in a silent fork of this process, or None if the fork dies."""
    reading, writing = os.pipe()
    child = os.fork()
    if child == 0:
        try:
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            with os.fdopen(writing, "wb") as pipe:
                pickle.dump(work(), pipe)
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        sent = pipe.read()
    os.waitpid(child, 0)
    return pickle.loads(sent) if sent else None


def _definitions(code: CodeType) -> Iterator[CodeType]:
    """The code of each function and class that is defined in `code`, at any depth."""
    for constant in code.co_consts:
        if isinstance(constant, CodeType) and constant.co_name.isidentifier():
            yield constant
            yield from _definitions(constant)


def mutated_functions(mutant: Mutant, functions: Sequence[FunctionType]) -> dict[FunctionType, CodeType] | None:
    """The mutant's code for each loaded function of its file, or None if the file must be imported afresh."""
    name = str(mutant.path.resolve())
    before = list(_definitions(compile(mutant.path.read_text("utf-8"), name, "exec")))
    after = list(_definitions(compile(mutant.source(), name, "exec")))
    if mutant.statement_lines() is None or len(before) != len(after):
        return None
    replacement = dict(zip(before, after, strict=True))
    loaded = [each for each in functions if each.__code__.co_filename == name and each.__code__ in replacement]
    if any(replacement[each.__code__].co_freevars != each.__code__.co_freevars for each in loaded):
        return None
    return {each: replacement[each.__code__] for each in loaded}


class MutationRun:
    """A pytest plug-in that, in place of running the collected tests, tries each mutant against them."""

    def __init__(self, mutants: Sequence[Mutant]) -> None:
        self.mutants = mutants
        self.verdicts: dict[Mutant, str] = {}
        self.tests: dict[str, pytest.Item] = {}
        self.seconds: dict[str, float] = {}
        self.reaching: dict[Path, dict[int, list[str]]] = {}
        self.functions: list[FunctionType] = []
        self.passes_alone: set[str] = set()
        self.failed: list[str] = []

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.failed:
            self.failed.append(report.nodeid)

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            pytest.exit("the tests cannot be collected", 2)
        self.tests = {item.nodeid: item for item in session.items}
        self.warm_up()
        recorded = in_fork(self.record_coverage)
        if recorded is None:
            pytest.exit("the tests could not be traced", 2)
        self.seconds, self.reaching = recorded
        for name in sorted(self.tests.keys() - self.seconds.keys()):
            print(f"left out, as it fails with no mutant: {name}", flush=True)
        for mutant in tqdm(self.mutants, unit="mutant", disable=None):
            self.verdicts[mutant] = self.verdict(mutant)
        return True

    def warm_up(self) -> None:
        """Load what every fork would otherwise load for itself. No rule is run, so none leaves a result in a cache."""
        package = importlib.import_module("capmkt")
        for module in pkgutil.walk_packages(package.__path__, "capmkt."):
            if not module.name.endswith("__main__"):
                importlib.import_module(module.name)
        for market in ("pjm", "isone"):
            package.make_case(market, "2025/26")
        self.functions = [each for each in gc.get_objects() if type(each) is FunctionType]
        gc.freeze()

    def run_tests(self, names: Sequence[str]) -> Iterator[str]:
        """Run these tests in turn. Each name is yielded just before its test runs."""
        items = [self.tests[name] for name in names]
        for item, following in zip(items, [*items[1:], None], strict=True):
            yield item.nodeid
            started = time.process_time()
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
            self.seconds[item.nodeid] = time.process_time() - started

    def first_failure(self, names: Sequence[str]) -> str:
        """The first of these tests to fail, or an empty string."""
        for _ in self.run_tests(names):
            if self.failed:
                break
        return self.failed[0] if self.failed else ""

    def record_coverage(self) -> tuple[dict[str, float], dict[Path, dict[int, list[str]]]]:
        """How long each test takes, for those that pass, and which tests reach each line."""
        paths = {mutant.path for mutant in self.mutants}
        tracer = coverage.Coverage(data_file=None, config_file=False, include=[str(path) for path in paths])
        tracer.set_option("run:core", "ctrace")  # the one that tells tests apart on every version of Python
        tracer.start()
        for name in self.run_tests(list(self.tests)):
            tracer.switch_context(name)
        tracer.stop()
        lines = tracer.get_data()
        passing = {name: seconds for name, seconds in self.seconds.items() if name not in self.failed}
        return passing, {path: dict(lines.contexts_by_lineno(str(path.resolve()))) for path in paths}

    def verdict(self, mutant: Mutant) -> str:
        by_line = self.reaching[mutant.path]
        reaching = {name for line in mutant.statement_lines() or by_line for name in by_line.get(line, ())}
        if mutant.statement_lines() is None and not reaching:
            reaching = set(self.tests)
        names = sorted(reaching & self.seconds.keys(), key=self.seconds.__getitem__)
        if not names:
            return "not reached"
        replacements = mutated_functions(mutant, self.functions)

        def try_mutant() -> str:
            limit = 30 + 3 * round(sum(self.seconds[name] for name in names))
            resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))
            if replacements is None:
                return _failure_on_import(mutant, names)
            for function, code in replacements.items():
                function.__code__ = code
            return self.first_failure(names)

        failure = in_fork(try_mutant)
        if failure in self.tests and failure not in self.passes_alone:
            if in_fork(lambda: self.first_failure([failure])) != "":
                pytest.exit(f"{failure} fails with no mutant when it is run alone", 2)
            self.passes_alone.add(failure)
        if failure is None:
            return "timed out"
        return "failed a test" if failure else "survived"


def _failure_on_import(mutant: Mutant, names: Sequence[str]) -> str:
    """Write the mutant to its file, and run the tests in a new interpreter."""
    original = mutant.path.read_text("utf-8")
    mutant.path.write_text(mutant.source(), "utf-8")
    try:
        done = subprocess.run([sys.executable, "-B", "-m", "pytest", "-x", *PYTEST, *names], check=False)
    finally:
        mutant.path.write_text(original, "utf-8")
    return "a test" if done.returncode else ""


def wilson_interval(caught: int, size: int) -> tuple[float, float]:
    """The 95% confidence interval of a proportion (Wilson, 1927)."""
    z = 1.96
    middle = (caught + z**2 / 2) / (size + z**2)
    half = z * sqrt(caught * (size - caught) / size + z**2 / 4) / (size + z**2)
    return middle - half, middle + half


def report(verdicts: dict[Mutant, str], population: int, seed: int) -> None:
    missed = [mutant for mutant, verdict in verdicts.items() if verdict in ("survived", "not reached")]
    for mutant in sorted(missed, key=lambda each: (each.path, each.line)):
        print(f"{verdicts[mutant]}: {mutant.describe()}")
    by_room = defaultdict(list)
    for mutant in verdicts:
        by_room["/".join(mutant.path.parts[1:3])].append(mutant not in missed)
    print()
    for room, results in sorted(by_room.items()):
        print(f"{room}: {sum(results)} of {len(results)}")
    print(", ".join(f"{count} {verdict}" for verdict, count in Counter(verdicts.values()).most_common()))
    size, caught = len(verdicts), len(verdicts) - len(missed)
    low, high = wilson_interval(caught, size)
    print(f"Caught {caught} of {size}, drawn from {population} with seed {seed}: {caught / size:.1%}", end=" ")
    print(f"(95% interval {low:.1%} to {high:.1%})")


def _matching(patterns: Sequence[str]) -> list[Path]:
    for pattern in patterns:
        if not any(Path().glob(pattern)):
            sys.exit(f"nothing matches {pattern}")
    return sorted({path for pattern in patterns for path in Path().glob(pattern)})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=300, help="how many mutants to draw")
    parser.add_argument("--seed", type=int, default=6, help="the seed of the draw")
    parser.add_argument("--rules", nargs="+", default=RULES, metavar="GLOB", help="the files to mutate")
    parser.add_argument("--tests", nargs="+", default=TESTS, metavar="GLOB", help="the tests to run")
    options = parser.parse_args()
    os.nice(10)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name in COPIED:
            if (ROOT / name).is_dir():
                shutil.copytree(ROOT / name, name, ignore=shutil.ignore_patterns("__pycache__"))
            else:
                shutil.copy(ROOT / name, name)
        sys.path.insert(0, str(Path.cwd()))
        population = list(find_mutants(_matching(options.rules)))
        random.Random(options.seed).shuffle(population)
        run = MutationRun(list(islice(filter(Mutant.compiles, population), options.size)))
        if not run.mutants:
            sys.exit("there is no mutant to try")
        status = pytest.main([*PYTEST, *map(str, _matching(options.tests))], plugins=[run])
        if len(run.verdicts) < len(run.mutants):
            return int(status) or 2
        report(run.verdicts, len(population), options.seed)
    return 0


if __name__ == "__main__":
    sys.exit(main())
