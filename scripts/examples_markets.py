"""Two whole markets of 2013/14, from offers to a statement."""

import random

from scripts.example_files import MADE_UP, Files, at, settings, table
from scripts.examples_2013 import AREA_COLUMNS, PJM_AREAS, PJM_LIMITS, PJM_PARAMETERS

Rows = list[list[object]]
PJM_SUPPLY = {
    "RTO": 91000,
    "MAAC": 26500,
    "EMAAC": 25500,
    "SWMAAC": 7800,
    "PS": 4300,
    "PSNORTH": 4200,
    "DPLSOUTH": 1600,
    "PEPCO": 5400,
}
PJM_ZONES = [
    ("West", "RTO", 52000),
    ("South", "RTO", 22300),
    ("Central", "MAAC", 14500),
    ("Coast", "EMAAC", 18700),
    ("Peninsula", "EMAAC", 4000),
    ("North", "PS", 11200),
    ("Bay", "SWMAAC", 8100),
    ("Capital", "PEPCO", 8027),
]


def _firm(draw: random.Random) -> str:
    return f"Firm {min(draw.randrange(1, 25), draw.randrange(1, 25)):02}"


def pjm_market() -> Files:
    draw = random.Random(13)
    resources: Rows = []
    offers: Rows = []
    costs: Rows = []
    for area, left in PJM_SUPPLY.items():
        while left > 0:
            name, icap, eford = (
                f"U{len(resources) + 1:04}",
                draw.choice([20, 50, 80, 120, 200, 350, 600]),
                draw.randrange(20, 120) / 1000,
            )
            new, mw = draw.random() < 0.03, int(icap * (1 - eford) * 10) / 10
            tested = (eford, round(eford * draw.uniform(0.2, 1.9), 3)) if draw.random() < 0.1 else ("", "")
            resources.append([name, _firm(draw), area, "planned" if new else "", icap, eford, *tested])
            left -= round(mw)
            if new:
                offers.append([name, mw, draw.randrange(150, 400), mw])
            elif draw.random() < 0.7:
                offers.append([name, mw, 0])
            else:
                price = round(draw.uniform(5, 60) * draw.choice([1, 1, 3, 6]), 2)
                offers += [
                    [name, round(mw - 10, 1), price, round(mw - 10, 1) if draw.random() < 0.3 else ""],
                    [name, 10, round(price + 15, 2)],
                ]
                costs.append([name, round(price * draw.uniform(200, 330)), 8000, 8800])
    resources.append(["Line 1", "Firm 25", "EMAAC", "planned", "", "", "", "", "transmission"])
    offers.append(["Line 1", 60, 4, 60])
    safe = [row for row in offers if row[2] == 0 and float(str(row[1])) > 100]
    spare = [row for row in offers if float(str(row[2])) > 300 and row[1] != 10]
    about = f"""All of PJM in 2013/14. The planning figures are those of Benedettini (2013), section 4.1.3. The import limits and
the zones are made up, so its prices are not PJM's.\n{MADE_UP}"""
    return {
        "case.toml": settings(
            "All of PJM, from offers to a balanced year",
            "pjm",
            "2013/14",
            "market",
            about,
            **PJM_PARAMETERS,
            acr_inflation=0.03,
        ),
        "areas.csv": table(
            AREA_COLUMNS + ",zone",
            [(*a, *PJM_LIMITS.get(a[0], ("", "")), "Peninsula" * (a[0] == "DPLSOUTH")) for a in PJM_AREAS],
        ),
        "resources.csv": table("resource,owner,area,status,icap_mw,eford,eford5,eforp,kind", resources),
        "offers.csv": table("resource,mw,price,min_mw", offers),
        "costs.csv": table("resource,aoml,ame,net_revenue", costs),
        "bids.csv": table(
            "auction,resource,side,mw,price",
            [
                *(("third", row[0], "buy", 40, draw.randrange(20, 120)) for row in safe[:5]),
                *(("third", row[0], "sell", row[1], draw.randrange(10, 150)) for row in spare[:14]),
            ],
        ),
        "updates.csv": table("auction,area,requirement_mw", [("third", "RTO", 146900)]),
        "positions.csv": table("resource,start,end,mw", [(safe[9][0], "2014-01-05", "2014-02-10", 0)]),
        "zones.csv": table("zone,area,peak_load_mw", PJM_ZONES),
        "loads.csv": table(
            "owner,zone,peak_load_mw",
            [
                (owner, zone, round(peak * share))
                for zone, _, peak in PJM_ZONES
                for owner, share in ((f"{zone} Utility", 0.8), ("Fenwick Retail", 0.2))
            ],
        ),
    }


def isone_market() -> Files:
    draw = random.Random(14)
    resources: Rows = []
    offers: Rows = []
    for area, left in {"ISONE": 21500, "CT": 8700, "NEMA": 3700, "ME": 3700}.items():
        while left > 0:
            name, mw, luck = f"U{len(resources) + 1:03}", draw.choice([5, 10, 25, 50, 90, 150, 300]), draw.random()
            own = luck > 0.97
            resources.append(
                [
                    name,
                    "Fenwick Retail" if own else _firm(draw),
                    area,
                    "new" if luck < 0.06 else "",
                    mw,
                    "mw" * (0.5 < luck < 0.6),
                    "yes" * own,
                ]
            )
            left -= mw
            if luck < 0.06:
                offers.append([name, mw, round(draw.uniform(2, 9), 3), mw, "", "", draw.choice([1, 5])])
            elif luck < 0.14:
                kind, low, high = draw.choice(
                    [("dynamic", 1, 3.9), ("static", 4, 7), ("permanent", 5, 9), ("export", 3, 5)]
                )
                kept = kind == "static" and area == "CT"
                offers.append([name, mw, round(draw.uniform(low, high), 3), "", kind, "yes" * kept])
            else:
                offers.append([name, mw, 0])
    start, end = at("2013-12-14", 16.75), at("2013-12-14", 18.25)
    months = [f"{2012 + (5 + n) // 12}-{(5 + n) % 12 + 1:02}" for n in range(23)]
    about = f"""All of ISO New England in 2013/14 (auction 4). The net ICR, CONE and the floor are those of Benedettini (2013),
tables 1 and 2. The zonal limits and the monthly PER are made up.\n{MADE_UP}"""
    return {
        "case.toml": settings("All of ISO-NE, from offers to a balanced year", "isone", "2013/14", "market", about),
        "areas.csv": table(
            "area,parent,requirement_mw,lsr_mw,mcl_mw",
            [
                ("ISONE", "", 32127),
                ("CT", "ISONE", "", 7400),
                ("NEMA", "ISONE", "", 2950),
                ("ME", "ISONE", "", "", 3200),
            ],
        ),
        "resources.csv": table("resource,owner,area,status,qualified_mw,proration,self_supply", resources),
        "offers.csv": table("resource,mw,price,min_mw,delist,refused,years", offers),
        "bids.csv": table(
            "auction,month,resource,side,mw,price",
            [
                *(
                    ("monthly", "2014-01", row[0], "buy", 20, 1.4)
                    for row in [r for r in offers if r[2] == 0 and r[1] == 300][:3]
                ),
                *(
                    ("monthly", "2014-01", row[0], "sell", row[1], round(draw.uniform(0.5, 2), 2))
                    for row in [r for r in offers if "export" in r][:4]
                ),
            ],
        ),
        "per.csv": table("month,per", [(month, {"2013-01": 0.09, "2013-07": 0.85}.get(month, 0)) for month in months]),
        "events.csv": table("event,start,end", [("December", start, end)]),
        "performance.csv": table(
            "resource,start,end,mw", [(row[0], start, end, row[4] if draw.random() < 0.9 else 0) for row in resources]
        ),
        "loads.csv": table(
            "owner,area,peak_load_mw",
            [
                ("Fenwick Retail", "ISONE", 4000),
                ("Hill Utility", "ISONE", 8500),
                ("Sound Utility", "CT", 7000),
                ("Harbor Utility", "NEMA", 5400),
                ("Pine Utility", "ME", 2000),
            ],
        ),
    }
