"""Whole markets through a December 2022-sized event, beside pandas reading the same files: python -m benchmarks.settlement"""

from functools import partial
from pathlib import Path

from benchmarks import cases
from benchmarks.baseline import beside_pandas
from benchmarks.timing import process


def write_market(folder: Path, resources: int, intervals: int) -> None:
    cases.write(folder, cases.market("pjm", resources, intervals))


def main() -> None:
    for market in ("pjm", "isone"):
        for resources in (3000, 30000):
            beside_pandas(f"{market}, {resources:,} x 277", partial(cases.market, market, resources), 5)
    for resources in (3000, 30000):
        beside_pandas(f"pjm, {resources:,} x 277, mixed", partial(cases.market, "pjm", resources, mixed=True), 5)
    empty, _ = process(
        "-c", "import typer; app = typer.Typer(); app.command()(lambda: None); app()", "--help", repeats=9
    )
    ours, _ = process("-m", "capmkt", "--help", repeats=9)
    print(f"--help: {ours:.3f} s, {ours / empty:.2f} x an empty typer app")


if __name__ == "__main__":
    main()
