"""Each table that can grow, at its usual size and at ten times that: python -m benchmarks.growth [TABLE ...]"""

import os
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from time import process_time

from benchmarks import cases
from benchmarks.baseline import written
from benchmarks.timing import fastest, usage
from capmkt.commands import app

SIZES: dict[str, tuple[Callable[[int], cases.Files], int]] = {
    "resources": (partial(cases.market, "pjm", intervals=12), 3000),
    "commitments": (partial(cases.trades, "pjm", positions=False), 100),
    "positions": (partial(cases.trades, "pjm", traded=False), 100),
    "loads": (partial(cases.loads, "pjm"), 200),
    "performance": (partial(cases.market, "pjm", 3000), 277),
    "events": (cases.emergencies, 300),
    "offers": (cases.offers, 10_000),
    "prices": (cases.prices, 2),
    "outages": (cases.outages, 100),
    "tests": (cases.tests, 1000),
}
"""By table, what makes a case of some size, and the usual size."""


def _warm_seconds(folder: Path) -> float:
    """The least processor time of three settlements in one process, of which only the first loads the program."""

    def settled() -> None:
        app(["settle", str(folder), "--format", "json"], standalone_mode=False)

    with Path(os.devnull).open("w") as nowhere, redirect_stdout(nowhere), redirect_stderr(nowhere):
        return fastest(settled, 3, process_time)[0]


def _settled(files: Callable[[], cases.Files], table: str) -> tuple[int, float, float]:
    with written(files) as folder, (folder / f"{table}.csv").open("rb") as rows, ProcessPoolExecutor(1) as apart:
        memory = usage("-m", "capmkt", "settle", folder, "--format", "json").memory
        return sum(1 for _ in rows) - 1, apart.submit(_warm_seconds, folder).result(), memory


def main() -> None:
    """Start-up is left out of the time and the memory, as it would hide a cost that grows too fast."""
    _, start, least = _settled(partial(cases.tests, 1), "tests")
    print(f"A case of one resource: {start:.3f} s, {least:,.0f} MB")
    for table in sys.argv[1:] or SIZES:
        files, size = SIZES[table]
        (rows, seconds, memory), (_, longer, more) = (_settled(partial(files, n * size), table) for n in (1, 10))
        print(
            f"{table}: {rows:,} rows, {seconds:.2f} s, {memory:,.0f} MB; ten times as many, {longer:.2f} s, {more:,.0f} MB; "
            f"beyond start-up, {(longer - start) / (seconds - start):.1f} x the time "
            f"and {(more - least) / (memory - least):.1f} x the memory"
        )


if __name__ == "__main__":
    main()
