"""Made-up markets in which many resources are alike and some are not, with every feature that sets one apart."""

import random
from datetime import date, timedelta
from decimal import Decimal

from capmkt.core.figure import Abridged
from tests.helpers import case_of

ERAS = [("pjm", y) for y in (2013, 2019, 2022, 2023, 2025, 2028)] + [("isone", y) for y in (2013, 2019, 2022, 2025)]
AREAS = {"ROOT": "", "EAST": "ROOT", "CITY": "EAST", "NORTH": "ROOT"}


class Draw(random.Random):
    def one(self, *choices):
        return self.choice(choices)

    def rarely(self, value, chance=0.12):
        return value if self.random() < chance else None

    def tenths(self, low, high):
        return Decimal(self.randint(int(10 * low), int(10 * high))) / 10

    def days(self, year):
        first, last = sorted(self.sample(range(365), 2))
        return {"start": date(year, 6, 1) + timedelta(first), "end": date(year, 6, 1) + timedelta(last)}


def _commitments(draw, market, year, mw):
    scale, later = (30, "incremental") if market == "pjm" else (1, "reconfiguration")
    first = {"mw": mw, "price": scale * draw.one(3, 3, 3, 4, 0)}
    others = ("make_whole", "replacement", "frr") if market == "pjm" else ("self_supply",)
    trade = {"price": scale * draw.one(2, 3), "source": draw.one("auction", later, "bilateral", *others)}
    return draw.one(
        *[[first]] * 8,
        [],
        [first | draw.days(year)],
        [first | {"uplift": "0.5"}],
        [first | {"source": draw.one("self_supply", later, *others)}],
        [first, trade | {"mw": draw.tenths(1, 9)}],
        [first, trade | {"mw": draw.tenths(1, 9)}],
        [first, trade | {"mw": -mw / 2, "source": later} | draw.one({}, draw.days(year))],
        [first | ({"proration": "price"} if market == "isone" and year == 2013 else {})],
    )


def _pjm_cells(draw, year, mw):
    rated = {"icap_mw": mw * draw.one(1, 2, 2), "cir_mw": draw.rarely(mw * draw.one(Decimal("0.9"), 3))}
    rated |= {
        "eford": draw.one("0.05", "0.6"),
        "elcc_class": draw.one(None, "gas_cc", "nuclear") if year > 2024 else None,
    }
    return draw.one({}, {}, {"ucap_mw": mw + draw.one(0, 1, -1)}, {"icap_mw": mw * 2}, rated, rated) | {
        "must_run": draw.rarely(True),
        "hourly_meter": draw.rarely(True, 0.04),
        "product": draw.rarely(draw.one("annual", "capacity_performance")),
        "in_service": draw.rarely(date(year, draw.one(3, 9), 1)),
    }


def _isone_cells(draw, mw):
    shown, status = draw.rarely(mw + draw.one(0, 1, -1), 0.3), draw.rarely("new")
    return {"demonstrated_mw": shown, "status": status, "self_supply": draw.rarely(True)}


def _groups(draw, year, tables):
    """A jointly owned unit and an aggregate. It gives the names that are metered."""
    whole = {"owner": "A", "area": "EAST"}
    tables["resources"] += [
        whole | {"resource": "Joint", "icap_mw": 90, "ucap_mw": 81, "must_run": draw.rarely(True)},
        whole | {"resource": "Joint A", "icap_mw": 60, "share_of": "Joint"},
        whole | {"resource": "Joint B", "icap_mw": 30, "share_of": "Joint", "owner": "B"},
        whole | {"resource": "Sum"},
        whole | {"resource": "Sum 1", "aggregate": "Sum"},
        whole | {"resource": "Sum 2", "aggregate": "Sum", "area": "CITY"},
    ]
    held = {"Joint A": 50, "Joint B": 30, "Sum": 20}
    tables["commitments"] += [{"resource": name, "mw": mw, "price": 90} for name, mw in held.items()]
    tables["allocations"] = [{"resource": "Sum 1", "mw": 12}, {"resource": "Sum 2", "mw": 8}]
    return {"Joint": 80, "Sum 1": 12, "Sum 2": 8}


def _excuses(draw, year, resources, metered):
    """Outages that start within an interval of December's emergency, and generators that were scheduled down in it."""
    units = [row["resource"] for row in resources if row.get("kind", "generator") == "generator"]
    units = [name for name in units if name in metered]

    def some(**cells):
        times = {"start": f"{year}-12-10 14:{draw.one(0, 22, 30):02}", "end": f"{year}-12-{draw.one(10, 11)} 15:07"}
        return [times | cells | {"resource": name, "mw": metered[name] / 2} for name in units if draw.rarely(True, 0.2)]

    return {"outages": some(kind="planned", approved=True), "scheduled_down": some()}


def _places(draw, market, year):
    scale, prices = (30 if market == "pjm" else 1), {"ROOT": 3, "EAST": 4, "CITY": 7, "NORTH": 3}
    areas = [
        {"area": area, "parent": parent, "clearing_price": draw.rarely(prices[area] * scale, 0.6 if parent else 1)}
        for area, parent in AREAS.items()
    ]
    where = "zone" if market == "pjm" else "area"
    loads = [{"owner": "Town", where: "ROOT", "peak_load_mw": 700}, {"owner": "A", where: "CITY", "peak_load_mw": 40}]
    if market == "isone":
        areas[0]["requirement_mw"] = 500
        months = [f"{year + (n + 5) // 12}-{(n + 5) % 12 + 1:02}" for n in range(-12, 12)]
        pool = [{"month": month, "obligation_mw": 9000, "peak_load_mw": 7000, "price": 3} for month in months[12:]]
        per = [{"month": month, "per": "0.2"} for month in months if year < 2019]
        return {"areas": areas, "per": per, **draw.one({}, {"loads": loads, "pool": pool})}
    areas[0] |= {"gross_cone": 400, "net_cone": 300, "net_cone_icap": 250}
    areas[2] |= {"net_cone": 330, "net_cone_icap": 280}
    zones = [{"zone": a, "area": a, "peak_load_mw": 400, "price": 120, "scaling_factor": 1} for a in ("ROOT", "CITY")]
    return {"areas": areas, **draw.one({}, {"zones": zones, "loads": loads})}


def market_of(seed, size=24):
    """A case, and the arguments of `settle`."""
    draw = Draw(seed)
    market, year = ERAS[seed % len(ERAS)]
    scope, metered = draw.one("market", "market", "portfolio"), {}
    tables = _places(draw, market, year) | {name: [] for name in ("resources", "commitments", "positions", "tests")}
    kinds = ["generator"] * 5 + ["intermittent", "import", "import", "demand", "efficiency"]
    for name in (f"R{number:02}" for number in draw.sample(range(size), size)):
        metered[name] = mw = draw.tenths(2, 90)
        cells = _pjm_cells(draw, year, mw) if market == "pjm" else _isone_cells(draw, mw)
        row = {"resource": name, "owner": draw.one(*"ABC"), "area": draw.one(*AREAS), "kind": draw.one(*kinds)}
        tables["resources"].append(row | cells)
        tables["commitments"] += [each | {"resource": name} for each in _commitments(draw, market, year, mw)]
        if draw.rarely(True):
            tables["positions"].append({"resource": name, "mw": mw / 2} | draw.days(year))
        if market == "pjm" and cells.get("ucap_mw") and draw.rarely(True, 0.3):
            tables["resources"][-1]["icap_mw"] = 2 * mw
            tables["tests"].append({"resource": name, "test": "summer", "mw": mw})
    if market == "pjm" and year > 2019:
        metered |= _groups(draw, year, tables) if draw.rarely(True, 0.5) else {}
        tables["billing_elections"] = [{"owner": "B", "interest_rate": "0.06"}] * (year == 2022 and draw.one(0, 1))
        tables["frr_entities"] = [
            {"owner": "C", "area": "ROOT", "peak_load_mw": 20, "scaling_factor": 1, "option": "physical"}
        ] * draw.one(0, 1)
        paid = [row["resource"] for row in tables["commitments"] if row.keys() == {"resource", "mw", "price"}]
        tables["transactions"] = [{"resource": name, "buyer": "Town", "mw": 1} for name in paid[: draw.one(0, 1)]]
    hours, odd = draw.one(2, 2, 60), draw.one(0, Decimal("0.001"))
    spans = [
        (f"{year}-07-17", 2, "EAST"),
        (f"{year}-12-10", hours, ""),
        (f"{year + 1}-01-07", hours, draw.one("", "CITY")),
    ]
    tables["events"], tables["performance"] = [], []
    for day, length, area in spans:
        times = {
            "start": f"{day} 14:00",
            "end": f"{date.fromisoformat(day) + timedelta((14 + length) // 24)} {(14 + length) % 24:02}:00",
        }
        ratio = "0.9" if scope == "portfolio" else draw.one(None, "0.95", "0.3")
        tables["events"].append(times | {"event": day, "area": area, "balancing_ratio": ratio})
        tables["events"][-1] |= {"bonus_rate": "900.5"} if (market, scope) == ("pjm", "portfolio") else {}
        for name, mw in metered.items():
            tables["performance"].append(
                times | {"resource": name, "mw": mw * draw.one(0, 1, draw.tenths(0, 1.3)) + odd}
            )
    if market == "pjm" and year > 2013:
        tables |= _excuses(draw, year, tables["resources"], metered)
    if market == "pjm":
        parameters = {
            "fpr": "1.09",
            "weekly_bills": draw.rarely(True),
            "december_2022_reduction": draw.rarely(True, 0.5),
        }
    else:
        parameters = {"starting_price": draw.one(5, 15), "failure_to_cover_rate": draw.rarely(4, 0.5)}
    parameters = {name: value for name, value in parameters.items() if value is not None} | {"made_up": True}
    tables = {name: rows for name, rows in tables.items() if rows}
    extent = draw.one({}, {}, {}, {"through": date(year + 1, 1, 8)}, {"month": f"{year}-12", "by": "day"})
    return case_of(market, f"{year}/{year + 1}", scope, parameters, **tables), extent


def working(figure, known):
    """All of a figure's working, as a number that two figures share only if they read alike to the last step."""
    if id(figure) not in known:
        longer = figure.in_full() if isinstance(figure, Abridged) else None
        steps = tuple(working(part, known) for part in (*figure.parts, *filter(None, [longer])))
        why = tuple(branch.because for branch in figure.branches())
        known[id(figure)] = (
            figure,
            hash((figure.name, figure.value, figure.unit, str(figure.source), figure.operator, steps, why)),
        )
    return known[id(figure)][1]
