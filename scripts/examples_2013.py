"""The examples under the rules of 2013/14."""

import random

from scripts.example_files import FIRMS, MADE_UP, Files, at, settings, table

PJM_AREAS = [  # area, parent, requirement, short-term target, Net CONE: Benedettini (2013), section 4.1.3
    ("RTO", "", "", "", 317.95),
    ("MAAC", "RTO", 73142, 1691.03, 227.20),
    ("EMAAC", "MAAC", 40398, 925.70, 261.06),
    ("SWMAAC", "MAAC", 17899, 397.45, 227.20),
    ("PS", "EMAAC", 13401, 302.18, 261.06),
    ("PSNORTH", "PS", 6347, 139.00, 261.06),
    ("DPLSOUTH", "EMAAC", 2996, 63.039, 261.06),
    ("PEPCO", "SWMAAC", 9442, 191.60, 227.20),
]
PJM_LIMITS = {  # CETO and CETL, made up
    "MAAC": (4200, 4500),
    "EMAAC": (7000, 7100),
    "SWMAAC": (5700, 6700),
    "PS": (5600, 5900),
    "PSNORTH": (2400, 2600),
    "DPLSOUTH": (1350, 2100),
    "PEPCO": (4000, 4500),
}
PJM_PARAMETERS = {"irm": 0.153, "pool_eford": 0.063, "peak_load_mw": 160634, "frr_peak_load_mw": 21807}
AREA_COLUMNS = "area,parent,requirement_mw,short_term_target_mw,net_cone,ceto_mw,cetl_mw"


def pjm_2013() -> Files:
    draw = random.Random(2013)
    price = {"RTO": 27.73, "MAAC": 220, "SWMAAC": 220, "PEPCO": 250} | dict.fromkeys(
        ["EMAAC", "PS", "PSNORTH", "DPLSOUTH"], 240
    )
    resources: list[list[object]] = []
    commitments: list[list[object]] = []
    for number in range(1, 25):
        firm, area = FIRMS[number % 4], ["RTO", "MAAC", "EMAAC", "RTO", "PS", "PEPCO"][number % 6]
        icap, eford = draw.randrange(8, 60) * 10, draw.randrange(30, 110) / 1000
        eforp = "" if number == 2 else round(eford * draw.uniform(0.4, 1.5), 3)
        resources.append([f"G{number:02}", firm, area, "generator", icap, "" if number == 3 else eford, eford, eforp])
        commitments.append(
            [f"G{number:02}", (int(icap * (1 - eford) * 10) - (200 if number < 9 else 0)) / 10, price[area]]
        )
    for name, area, kind, icap, mw in [
        ("W1", "RTO", "intermittent", 26, 26),
        ("W2", "MAAC", "intermittent", 13, 13),
        ("D1", "EMAAC", "demand", 50, 54),
        ("D2", "PEPCO", "demand", 30, 32.4),
        ("D3", "RTO", "demand", 80, 86.4),
        ("E1", "PS", "efficiency", 10, 10.8),
    ]:
        resources.append(
            [name, FIRMS[0] if kind == "intermittent" else FIRMS[4], area, kind, icap, 0 if name[0] == "W" else ""]
        )
        commitments.append([name, mw, price[area]])
    commitments += [
        ["G01", 12, 180, "incremental"],
        ["G04", -15, 190, "incremental"],
        ["G05", 8.5, 250, "make_whole"],
        ["G06", -10, 27.73, "bilateral", "2013-10-01", "2014-03-31"],
        ["G06 part", 10, 27.73, "bilateral", "2013-10-01", "2014-03-31"],
    ]
    resources.append(["G06 part", FIRMS[3], "RTO", "generator", 0, "", "", "", "G06"])
    icap_of = {row[0]: int(str(row[4])) for row in resources}
    events = [
        ("July heat", at("2013-07-18", 14), at("2013-07-18", 18), "MAAC"),
        ("January cold", at("2014-01-07", 6), at("2014-01-07", 10), "MAAC"),
    ]
    about = f"""PJM 2013/14. The planning figures are those of Benedettini (2013), section 4.1.3, and the RTO's price is
as published. The other prices, the import limits and the zones are made up.
{MADE_UP}
G10 is meant to be short of its commitment from 10 November to 20 December, and `capmkt check` fails on it.
G13 fails its summer test, G14 takes unapproved maintenance, D3 fails its test, and D1 falls short in both events."""
    return {
        "case.toml": settings(
            "A PJM portfolio under the six tests of 2013/14", "pjm", "2013/14", "portfolio", about, **PJM_PARAMETERS
        ),
        "areas.csv": table(
            AREA_COLUMNS + ",clearing_price", [(*a, *PJM_LIMITS.get(a[0], ("", "")), price[a[0]]) for a in PJM_AREAS]
        ),
        "resources.csv": table("resource,owner,area,kind,icap_mw,eford,eford5,eforp,share_of", resources),
        "outage_statistics.csv": table(
            "resource,service_hours,reserve_shutdown_hours,forced_outage_hours,derated_hours,forced_outages,attempted_starts,actual_starts",
            [("G03", 4000, 4000, 300, 80, 6, 100, 96)],
        ),
        "commitments.csv": table("resource,mw,price,source,start,end", commitments),
        "positions.csv": table("resource,start,end,mw", [("G10", "2013-11-10", "2013-12-20", 40)]),
        "outages.csv": table(
            "resource,start,end,mw,kind,approved",
            [
                ("G02", at("2013-07-15", 6), at("2013-07-27", 0), icap_of["G02"], "forced"),
                ("G14", at("2013-08-12", 0), at("2013-08-16", 0), icap_of["G14"], "maintenance", "no"),
                ("G15", at("2013-08-19", 0), at("2013-08-21", 0), icap_of["G15"], "planned", "yes"),
            ],
        ),
        "tests.csv": table(
            "resource,test,mw",
            [
                ("G13", "summer", icap_of["G13"] - 12),
                ("G13", "winter", icap_of["G13"]),
                ("D3", "load_management", 71),
            ],
        ),
        "events.csv": table("event,start,end,area", events),
        "performance.csv": table(
            "resource,start,end,mw",
            [
                (name, *event[1:3], mw)
                for name, given in (("D1", (44, 31)), ("D2", (30, 30)))
                for event, mw in zip(events, given, strict=True)
            ],
        ),
        "zones.csv": table(
            "zone,area,price,scaling_factor,ctr_rate",
            [("PECO", "EMAAC", 241.1, 1.041, 14.2), ("AEP", "RTO", 27.9, 1.032)],
        ),
        "loads.csv": table(
            "owner,zone,peak_load_mw,start,end",
            [
                ("Fenwick Retail", "PECO", 310),
                ("Fenwick Retail", "AEP", 120, "", "2013-12-31"),
                ("Fenwick Retail", "AEP", 165, "2014-01-01"),
            ],
        ),
    }


def isone_2013() -> Files:
    draw = random.Random(4)
    resources: list[list[object]] = []
    commitments: list[list[object]] = []
    events = [
        ("July", at("2013-07-19", 13), at("2013-07-19", 19.5)),
        ("July, evening", at("2013-07-19", 22.25), at("2013-07-19", 23)),
        ("December", at("2013-12-14", 16.75), at("2013-12-14", 18.25)),
    ]
    readings, ratings = [], []
    for number in range(1, 25):
        name, mw, area = f"G{number:02}", draw.randrange(4, 50) * 10, ["ISONE", "CT", "ISONE", "ME"][number % 4]
        resources.append([name, FIRMS[number % 4], area, "generator", mw + 10])
        proration = "refused" if number == 5 else "mw" if number % 6 == 0 else "price"
        commitments.append([name, mw, 2.951, "auction", "", "", proration])
        for index, (_, start, end) in enumerate(events):
            out = number == 7 or (number == 11 and index == 2)
            readings.append(
                (name, start, end, 0 if out else round(mw * draw.choice([1, 1, 1, 1, 1, 0.6]) + 10 * (number < 4)))
            )
        if number <= 3:
            ratings += [
                (name, year, mw + draw.randrange(10, 16), mw + draw.randrange(20, 30)) for year in range(2005, 2010)
            ]
    for name, area, kind, mw in [
        ("W1", "ME", "intermittent", 18),
        ("D1", "CT", "demand", 25),
        ("I1", "ISONE", "import", 150),
        ("S1", "CT", "generator", 60),
    ]:
        owner = "Fenwick Retail" if name == "S1" else FIRMS[4 if kind == "demand" else 0]
        resources.append([name, owner, area, kind, mw])
        commitments.append(
            [name, mw, 2.951, "self_supply"] if name == "S1" else [name, mw, 2.951, "auction", "", "", "price"]
        )
        readings += [(name, start, end, mw) for _, start, end in events]
    commitments += [
        ["G01", 10, 1.2, "reconfiguration"],
        ["G09", -20, 0.9, "reconfiguration", "2014-01-01", "2014-01-31"],
        ["G02", 10, 1.5, "bilateral", "2013-09-01", "2013-11-30"],
        ["G10", -10, 1.5, "bilateral", "2013-09-01", "2013-11-30"],
    ]
    months = [f"{2012 + (5 + n) // 12}-{(5 + n) % 12 + 1:02}" for n in range(24)]
    rents = {"2012-06": 0.06, "2012-07": 0.02, "2013-01": 0.09, "2013-07": 0.85, "2013-12": 0.38, "2014-01": 0.61}
    costs = [543, 594, 616, 635, 667, 687, 700, 697, 717, 765]
    about = f"""ISO New England 2013/14 (auction 4). The requirement, the floor and the cost index are those of Benedettini
(2013), section 5.2.1. The zonal limits, the monthly PER and the pool's figures are made up.\n{MADE_UP}"""
    return {
        "case.toml": settings(
            "An ISO-NE portfolio with PER and shortage events",
            "isone",
            "2013/14",
            "portfolio",
            about,
            peak_load_mw=27000,
        ),
        "areas.csv": table(
            "area,parent,requirement_mw,clearing_price,lsr_mw,mcl_mw",
            [
                ("ISONE", "", 32127, 2.951),
                ("CT", "ISONE", "", 2.951, 7400),
                ("ME", "ISONE", "", 2.951, "", 3200),
            ],
        ),
        "cost_index.csv": table(
            "month,value", [(f"{2007 + (n + 1) // 2}-{'01' if n % 2 else '07'}", v) for n, v in enumerate(costs)]
        ),
        "resources.csv": table("resource,owner,area,kind,icap_mw", resources),
        "ratings.csv": table("resource,year,summer_mw,winter_mw", ratings),
        "output.csv": table(
            "resource,start,mw",
            [
                ("W1", at(f"{year}-{day}", hour), draw.randrange(12, 28) + 10 * (hour > 16))
                for year in range(2005, 2010)
                for day, hours in (("07-20", (13, 14, 15)), ("12-15", (17, 18)))
                for hour in hours
            ],
        ),
        "commitments.csv": table("resource,mw,price,source,start,end,proration", commitments),
        "per.csv": table("month,per", [(month, rents.get(month, 0)) for month in months[:-1]]),
        "events.csv": table("event,start,end", events),
        "performance.csv": table("resource,start,end,mw", readings),
        "loads.csv": table("owner,area,peak_load_mw", [("Fenwick Retail", "CT", 420)]),
        "pool.csv": table(
            "month,obligation_mw,peak_load_mw,price",
            [(m, 33800, 25900, round(draw.uniform(2.6, 2.75), 3)) for m in months[12:]],
        ),
    }
