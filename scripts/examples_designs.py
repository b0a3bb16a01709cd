"""A small made-up market for each stylised design."""

import random

from scripts.example_files import FIRMS, Files, settings, table

MADE_UP = "Everything here is made up."
LOADS = table("owner,peak_load_mw", [("Fenwick Retail", 600), ("Garnet Supply", 300)])


def _fleet(seed: int, dearest: int) -> tuple[list[tuple[object, ...]], list[tuple[object, ...]]]:
    draw = random.Random(seed)
    sizes = [draw.randrange(40, 160) for _ in range(12)]
    resources: list[tuple[object, ...]] = [
        (f"G{n + 1:02}", FIRMS[n % 4], "SYSTEM", "new" if n % 5 == 4 else "", 0.06) for n in range(12)
    ]
    return resources, [
        (f"G{n + 1:02}", mw, 0 if n < 4 else round(dearest * n / 11 * draw.uniform(0.5, 1), -2))
        for n, mw in enumerate(sizes)
    ]


def gb() -> Files:
    resources, offers = _fleet(1, 70_000)
    return {
        "case.toml": settings("A stylised GB forward auction", "gb", "2029/30", "market", MADE_UP, peak_load_mw=1050),
        "resources.csv": table(
            "resource,owner,area,status,eford,refurbished,supported_mw",
            [
                *((*row, "yes" * (row[0] == "G06")) for row in resources),
                ("Wind", FIRMS[0], "SYSTEM", "", "", "", 30),
                ("Earlier", FIRMS[1], "SYSTEM"),
            ],
        ),
        "offers.csv": table("resource,mw,price,locked_price", [*offers, ("Earlier", 100, 0, 41000)]),
        "loads.csv": LOADS,
    }


def nyiso() -> Files:
    resources, offers = _fleet(2, 70_000)
    return {
        "case.toml": settings(
            "A stylised NYISO yearly auction", "nyiso", "2026/27", "market", MADE_UP, peak_load_mw=800
        ),
        "resources.csv": table("resource,owner,area,status,eford", resources),
        "offers.csv": table("resource,icap_mw,price", offers),
        "loads.csv": LOADS,
    }


def italy() -> Files:
    resources, offers = _fleet(3, 90_000)
    return {
        "case.toml": settings(
            "Stylised reliability options", "italy", "2026/27", "market", MADE_UP, strike_price=1000, net_cone=60000
        ),
        "areas.csv": table("area,requirement_mw", [("SYSTEM", 1000)]),
        "resources.csv": table("resource,owner,area,status,eford", resources),
        "offers.csv": table("resource,mw,price", offers),
        "prices.csv": table(
            "start,lmp",
            [(f"2026-07-21 {hour}:00", price) for hour, price in enumerate([400, 1800, 5000, 2600, 700], 17)],
        ),
        "loads.csv": LOADS,
    }


def french() -> Files:
    draw, zones = (
        random.Random(4),
        {
            "North": (900, 300, 0, 1),
            "West": (500, 150, -1, 0),
            "Centre": (400, 100, 0, 0),
            "South": (700, 250, 0.6, -1),
        },
    )
    homes = ["Centre"] * 9 + ["North"] * 6 + ["South"] * 7 + ["West"] * 2
    resources = [
        (f"G{n:02}", FIRMS[0 if n % 2 else 1 + n // 2 % 3], home, "peak" if n % 3 == 0 else "base")
        for n, home in enumerate(homes, 1)
    ]
    offers = [
        (name, mw := draw.randrange(50, 90), draw.randrange(step, step + 60), mw // 2)
        for name, *_ in resources
        for step in (0, 40)
    ]
    borders = [("Centre", "North", 400), ("Centre", "South", 300), ("Centre", "West", 180), ("North", "West", 40)]
    return {
        "case.toml": settings(
            "Four zones under the French design", "french", "2026/27", "market", MADE_UP, competition_margin=0.02
        ),
        "areas.csv": table(
            "area,requirement_mw,peak_requirement_mw,longitude,latitude", [(name, *row) for name, row in zones.items()]
        ),
        "links.csv": table(
            "from_area,to_area,limit_mw", [row for a, b, mw in borders for row in ((a, b, mw), (b, a, mw // 2))]
        ),
        "resources.csv": table(
            "resource,owner,area,product,storage_ratio", [*resources, ("Lake", FIRMS[2], "South", "peak", 0.2)]
        ),
        "offers.csv": table("resource,mw,price,min_mw", [*offers, ("Lake", 60, 10)]),
        "loads.csv": LOADS,
    }
