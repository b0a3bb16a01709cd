"""Adequacy beside gen_adequacy, and risk beside settlement: python -m benchmarks.adequacy UNITS LOAD [UNITS LOAD ...]"""

import random
import sys
import tempfile
from pathlib import Path

import attrs
import numpy as np

from benchmarks.timing import fastest, process
from capmkt.adequacy.system import System
from capmkt.io.cases import fleets
from capmkt.io.rulebook.rules import shipped
from capmkt.io.tables.grid import Options
from scripts.example_files import at, settings, table


def beside_peer(units: str, load: str) -> None:
    """Both start from tables that are read, and give the hours of loss and the unserved energy. The peer's grid is 1 MW."""
    import gen_adequacy

    quiet = list[str]().append
    system = System(
        fleets.units(units, shipped("fixtures") / "outage_rates.csv", Options(), quiet),
        fleets.weather(load, {}, Options(), quiet),
    )
    demand, years = system.weather.load * max(1, system.scale_at(0.1)), len(system.weather.years)
    alike = np.unique(np.column_stack(system.firm), axis=0, return_counts=True)

    def theirs() -> tuple[float, float]:
        generators = [
            gen_adequacy.Generator(mw, 1 - rate, 1000, int(count)) for (mw, rate), count in zip(*alike, strict=True)
        ]
        peer = gen_adequacy.SingleNodeSystem(generators, demand, resolution=1)
        return peer.lole() / years, peer.epns() * len(demand) / years

    def ours() -> tuple[float, float]:
        fresh = attrs.evolve(system)
        return fresh.lole_hours(demand), fresh.eue_mwh(demand)

    (slow, other), (quick, own) = fastest(theirs), fastest(ours)
    print(
        f"{len(system.units):,} units: {quick:.4f} s, {slow / quick:.1f} x as fast as gen_adequacy ({slow:.4f} s); {own} and {other}"
    )


def risk_beside_settlement() -> None:
    draw, span = random.Random(1), (at("2026-01-24", 4), at("2026-01-24", 12))
    fleet = [(f"G{n}", draw.randrange(20, 600)) for n in range(50)]
    files = {
        "case.toml": settings("Benchmark", "pjm", "2025/26", "portfolio", ""),
        "areas.csv": "area,net_cone_icap,clearing_price\nRTO,180.76,269.92\n",
        "resources.csv": table("resource,owner,area,icap_mw", [(name, "Firm", "RTO", mw) for name, mw in fleet]),
        "commitments.csv": table("resource,mw,price", [(name, mw * 0.75, 269.92) for name, mw in fleet]),
        "events.csv": table("event,start,end,balancing_ratio", [("Storm", *span, 0.85)]),
        "performance.csv": table(
            "resource,start,end,mw", [(name, *span, mw * draw.choice([0, 1, 1])) for name, mw in fleet]
        ),
    }
    with tempfile.TemporaryDirectory() as work:
        for name, text in files.items():
            (Path(work) / name).write_text(text)
        (one, _), (many, _) = (process("-m", "capmkt", command, work) for command in ("settle", "risk"))
    print(f"10,000 risk years of 50 units: {many:.2f} s, {many / one:.1f} x settling one ({one:.2f} s)")


if __name__ == "__main__":
    for pair in zip(sys.argv[1::2], sys.argv[2::2], strict=True):
        beside_peer(*pair)
    risk_beside_settlement()
