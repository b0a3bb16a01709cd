"""A whole PJM market through a December 2022-sized event, beside pandas reading the same file: python -m benchmarks.settlement"""

import random
import tempfile
from pathlib import Path

from benchmarks.clearing import PJM_PARENTS
from benchmarks.timing import process
from scripts.example_files import at, settings, table


def write_market(folder: Path, resources: int, intervals: int) -> None:
    """Every resource has its own reading in every interval. A quarter of them fail."""
    draw, areas = random.Random(2022), {"RTO": "", **PJM_PARENTS}
    times = [at("2022-12-23", 16 + n / 12) for n in range(intervals + 1)]
    fleet = [(f"R{n:05}", draw.choice(list(areas)), draw.randrange(10, 900) / 10) for n in range(resources)]
    files = {
        "case.toml": settings("Benchmark", "pjm", "2022/23", "market", ""),
        "areas.csv": table(
            "area,parent,net_cone_icap", [(*each, draw.randrange(20000, 30000) / 100) for each in areas.items()]
        ),
        "resources.csv": table(
            "resource,owner,area", [(name, f"Firm {n % 150}", area) for n, (name, area, _) in enumerate(fleet)]
        ),
        "commitments.csv": table(
            "resource,mw,price", [(name, mw, 50 if area == "RTO" else 95.79) for name, area, mw in fleet]
        ),
        "events.csv": table("event,start,end", [("Storm", times[0], times[-1])]),
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    with (folder / "performance.csv").open("w") as out:
        out.write("resource,start,end,mw\n")
        for name, _, mw in fleet:
            low, high = (0, 0.4) if draw.random() < 0.25 else (0.8, 1.1)
            out.writelines(
                f"{name},{times[n]},{times[n + 1]},{mw * draw.uniform(low, high):.1f}\n" for n in range(intervals)
            )


def main() -> None:
    first = None
    for resources, intervals in ((3000, 277), (3000, 2770), (30000, 277)):
        with tempfile.TemporaryDirectory() as work:
            write_market(Path(work), resources, intervals)
            repeats = 1 if first else 5
            reading, _ = process(
                "-c", f"import pandas; pandas.read_csv({work + '/performance.csv'!r})", repeats=repeats
            )
            seconds, memory = process("-m", "capmkt", "settle", work, "--format", "json", repeats=repeats)
            first = first or (seconds, memory)
            print(
                f"{resources:,} x {intervals:,}: {seconds:.2f} s, {seconds / reading:.1f} x pandas ({reading:.2f} s), {memory:,.0f} MB; "
                f"{seconds / first[0]:.1f} x the first's time, {memory / first[1]:.1f} x its memory"
            )
    empty, _ = process(
        "-c", "import typer; app = typer.Typer(); app.command()(lambda: None); app()", "--help", repeats=9
    )
    ours, _ = process("-m", "capmkt", "--help", repeats=9)
    print(f"--help: {ours:.3f} s, {ours / empty:.2f} x an empty typer app")


if __name__ == "__main__":
    main()
