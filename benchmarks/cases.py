"""Made-up cases of any size, for the benchmarks of settlement."""

import random
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TypeAlias

from benchmarks.clearing import PJM_PARENTS
from capmkt.core.clock import HOUR, DeliveryYear, stamp
from scripts.example_files import at, settings, table

Files: TypeAlias = Mapping[str, Iterable[str]]
"""By name, each file's text, whole or in pieces."""
DAYS = [str(day) for day in DeliveryYear(2025).days.each()]
ISONE_PARENTS = {"SENE": "ISONE", "NNE": "ISONE", "MAINE": "NNE"}
_ROOT = {"pjm": ("RTO", 269.92), "isone": ("ISONE", 2.591)}


def write(folder: Path, files: Files) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        with (folder / name).open("w") as out:
            out.writelines([text] if isinstance(text, str) else text)
    return folder


def market(name: str, resources: int, intervals: int = 277, events: int = 1, mixed: bool = False) -> Files:
    """Every resource has its own reading in every interval. A quarter of them fail.

    A `mixed` fleet is a tenth demand and efficiency, and each resource has its installed MW and its own outage rate.
    """
    draw, pjm = random.Random(2022), name == "pjm"
    areas = {"RTO": "", **PJM_PARENTS} if pjm else {"ISONE": "", **ISONE_PARENTS}
    times = [at("2022-12-23", 16 + n / 12) for n in range(intervals + 1)]
    fleet = [(f"R{n:05}", draw.choice(list(areas)), draw.randrange(10, 900) / 10) for n in range(resources)]
    outer, inner = (50, 95.79) if pjm else (3.8, 3.8)
    figures = [(*each, draw.randrange(20000, 30000) / 100 if pjm else outer) for each in areas.items()]
    step, gap = intervals // events, events > 1
    storms = [(f"Storm {n or ''}".strip(), times[n * step], times[(n + 1) * step - gap]) for n in range(events)]

    def described(n: int) -> tuple[object, ...]:
        resource, area, mw = fleet[n]
        kind = "efficiency" if n % 50 == 0 else "demand" if n % 10 == 0 else "generator"
        rated = (kind, round(1.3 * mw, 1), draw.randrange(10, 150) / 1000) if mixed else ()
        return resource, f"Firm {n % 149 if mixed else n % 150}", area, *rated

    def readings() -> Iterator[str]:
        yield "resource,start,end,mw\n"
        for resource, _, mw in fleet:
            low, high = (0, 0.4) if draw.random() < 0.25 else (0.8, 1.1)
            for n in range(intervals):
                yield f"{resource},{times[n]},{times[n + 1]},{mw * draw.uniform(low, high):.1f}\n"

    return {
        "case.toml": settings("Benchmark", name, "2022/23", "market", ""),
        "areas.csv": table(f"area,parent,{'net_cone_icap' if pjm else 'clearing_price'}", figures),
        "resources.csv": table("resource,owner,area" + ",kind,icap_mw,eford" * mixed, map(described, range(resources))),
        "commitments.csv": table(
            "resource,mw,price", [(each, mw, inner if areas[area] else outer) for each, area, mw in fleet]
        ),
        "events.csv": table("event,start,end", storms),
        "performance.csv": readings(),
    }


def emergencies(count: int) -> Files:
    """A hundred resources through many emergencies, of two intervals each, with one between them."""
    return market("pjm", 100, 3 * count, count)


def _portfolio(name: str, **parameters: float) -> Files:
    root, price = _ROOT[name]
    return {
        "case.toml": settings("Benchmark", name, "2025/26", "portfolio", "", **parameters),
        "areas.csv": table("area,parent,clearing_price", [(root, "", price)]),
    }


def trades(name: str, count: int, traded: bool = True, positions: bool = True) -> Files:
    """Each resource has a trade at its own price and a position on every day, and is short on about half of them."""
    draw, names, (root, price) = random.Random(2025), [f"R{n:04}" for n in range(count)], _ROOT[name]
    per = 100 if name == "pjm" else 10_000
    rows = [
        (each, draw.randrange(-100, 101) / 10, draw.randrange(20000, 30000) / per, "bilateral", day, day)
        for each in names * traded
        for day in DAYS
    ]
    held = [(each, draw.randrange(900, 1100) / 10, day, day) for each in names * positions for day in DAYS]
    return {
        **(_portfolio(name) if name == "pjm" else _portfolio(name, failure_to_cover_rate=3.2)),
        "resources.csv": table("resource,owner,area", [(each, "Firm", root) for each in names]),
        "commitments.csv": table(
            "resource,mw,price,source,start,end", [*((each, 100, price, "auction", "", "") for each in names), *rows]
        ),
        **({"positions.csv": table("resource,mw,start,end", held)} if held else {}),
    }


def loads(name: str, count: int) -> Files:
    """Each load has its own peak on every day."""
    draw, place = random.Random(2025), "PECO" if name == "pjm" else "ISONE"
    rows = [(f"Retailer {n:04}", place, draw.randrange(1000, 20000) / 1000, day) for n in range(count) for day in DAYS]
    if name == "pjm":
        return {
            **_portfolio(name),
            "zones.csv": table("zone,area,price,scaling_factor,ctr_rate", [(place, "RTO", 270.43, 1.02, 0)]),
            "loads.csv": table("owner,zone,peak_load_mw,date", rows),
        }
    months = [(month, place, 32810, 24400, 2.522, -0.041, 0.262) for month in DeliveryYear(2025).months]
    return {
        **_portfolio(name),
        "pool.csv": table(
            "month,area,obligation_mw,peak_load_mw,forward_auction_rate,annual_reconfiguration_rate,multi_year_rate",
            months,
        ),
        "loads.csv": table("owner,area,peak_load_mw,date", rows),
    }


def offers(count: int) -> Files:
    """Four segments for each resource, which are cleared and then settled."""
    draw = random.Random(2023)
    rows = [(f"R{n // 4:05}", draw.randrange(10, 350) / 10, draw.randrange(40000) / 100) for n in range(count)]
    supply = round(sum(row[1] for row in rows))
    return {
        "case.toml": settings("Benchmark", "pjm", "2023/24", "market", ""),
        "areas.csv": table("area,parent", [("RTO", "")]),
        "curves.csv": table("area,mw,price", [("RTO", supply * 5 // 10, 400), ("RTO", supply * 7 // 10, 0)]),
        "resources.csv": table("resource,owner,area", [(row[0], f"Firm {row[0][-2:]}", "RTO") for row in rows[::4]]),
        "offers.csv": table("resource,mw,price", rows),
    }


def prices(areas: int) -> Files:
    """Two years of hourly prices for each of ISO-NE's areas, from which the PER of its one resource is worked out."""
    draw, names = random.Random(2013), [f"Z{n:03}" for n in range(areas)]
    years = DeliveryYear(2012), DeliveryYear(2013)
    hours = [stamp(start) for year in years for start in range(*year.days.period, HOUR)]
    rows = [
        (hour, name, draw.randrange(2000, 90000 if draw.random() < 0.01 else 9000) / 100, 15000 + n % 24 * 400)
        for name in names
        for n, hour in enumerate(hours)
    ]
    return {
        "case.toml": settings("Benchmark", "isone", "2013/14", "portfolio", "", peak_load_mw=27000),
        "areas.csv": table("area,parent,clearing_price", [("ISONE", "", 2.951), *((n, "ISONE", 2.951) for n in names)]),
        "resources.csv": table("resource,owner,area", [(f"R{name}", "Firm", name) for name in names]),
        "commitments.csv": table("resource,mw,price", [(f"R{name}", 100, 2.951) for name in names]),
        "fuel.csv": table("date,oil,gas", [(day, 21, 5) for year in years for day in year.days.each()]),
        "prices.csv": table("start,area,lmp,load_mw", rows),
    }


def _generators(names: list[str], eforp: float | None = None) -> Files:
    return {
        "case.toml": settings("Benchmark", "pjm", "2013/14", "portfolio", ""),
        "areas.csv": table("area,parent,clearing_price,net_cone", [("RTO", "", 27.73, 317.95)]),
        "resources.csv": table(
            "resource,owner,area,icap_mw,eford,eford5,eforp",
            [(each, "Firm", "RTO", 100, 0.05, 0.05, eforp) for each in names],
        ),
        "commitments.csv": table("resource,mw,price", [(each, 95, 27.73) for each in names]),
    }


def outages(count: int) -> Files:
    """Each generator of 2013/14 is partly out for some hours of every week."""
    draw, names = random.Random(2013), [f"R{n:04}" for n in range(count)]
    rows = [
        (each, at("2013-06-01", start), at("2013-06-01", start + 30), draw.randrange(10, 100), kind)
        for each in names
        for week in range(52)
        for start, kind in [(168 * week + draw.randrange(100), draw.choice(["forced", "maintenance"]))]
    ]
    return {**_generators(names), "outages.csv": table("resource,start,end,mw,kind", rows)}


def tests(count: int) -> Files:
    """Each generator of 2013/14 has two tests in each season, and about half fall short."""
    draw, names = random.Random(2013), [f"R{n:05}" for n in range(count)]
    rows = [
        (each, season, draw.randrange(low, low + 100) / 10)
        for each in names
        for season in ("summer", "winter")
        for low in (800, 950)
    ]
    return {**_generators(names, eforp=0.05), "tests.csv": table("resource,test,mw", rows)}
