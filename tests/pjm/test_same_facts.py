"""The same facts, written another way, give the same results: a place's other name, or a UCAP in place of its class."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import capmkt
from tests.helpers import case_of

NAMES = {
    "RTO": ["RTO", "PJM", "rto"],
    "EMAAC": ["EMAAC", "Eastern MAAC"],
    "PS": ["PS", "PSEG", "PSE&G", "pseg zone"],
    "PSNORTH": ["PSNORTH", "PSEG North", "PS-North"],
    "DOM": ["DOM", "Dominion"],
    "ISONE": ["ISONE", "New England"],
    "NNE": ["NNE", "Northern New England"],
    "ME": ["ME", "Maine", ".Z.MAINE"],
    "CT": ["CT", "Connecticut", ".Z.CONNECTICUT"],
}
PLACE_COLUMNS = ("area", "parent", "zone")
RATINGS = {"onshore_wind": "0.41", "gas_ct": "0.60", "storage_4h": "0.50"}  # for the base auction of 2026/27
KINDS = {"onshore_wind": "intermittent", "gas_ct": "generator", "storage_4h": "storage"}
COLD = {"start": "2027-01-20 07:00", "end": "2027-01-20 08:00"}
AREAS = [("RTO", None, 100), ("EMAAC", "RTO", 150), ("PS", "EMAAC", 170)]
quick = settings(max_examples=12)


def in_one_spelling(cell):
    return next((name for name, spellings in NAMES.items() if cell in spellings), cell)


def outcome(command, case):
    """The amounts, findings or awards, in an order that no name changes."""
    document = command(case).to_dict()
    fields = ("party", "resource", "month", "item", "amount", "check", "subject", "status", "value", "limit", "area")
    fields += ("price", "cleared_mw")
    rows = [row for key in ("lines", "findings", "areas", "offers", "awards") for row in document.get(key, ())]
    assert rows
    return sorted(str([in_one_spelling(row.get(name)) for name in fields]) for row in rows)


def respelt(tables, random):
    def cell(column, name):
        return random.choice(NAMES[name]) if column in PLACE_COLUMNS and name in NAMES else name

    return {table: [{c: cell(c, name) for c, name in row.items()} for row in rows] for table, rows in tables.items()}


def pjm_areas():
    return [{"area": a, "parent": p, "clearing_price": x, "net_cone": 380, "net_cone_icap": 300} for a, p, x in AREAS]


def for_auction(tables):
    curves = [{"area": a, "mw": mw, "price": price} for a in ("RTO", "EMAAC") for mw, price in ((0, 400), (300, 0))]
    areas = [{"area": a, "parent": p, "cetl_mw": 200 if a == "EMAAC" else None} for a, p, _ in AREAS]
    return {"areas": areas, "curves": curves, "resources": tables["resources"], "offers": tables["offers"]}


demand = st.fixed_dictionaries(
    {
        "place": st.sampled_from(
            [("PS", None), ("PSNORTH", None), ("EMAAC", "PS"), ("PS", "PSNORTH"), ("DOM", None), ("RTO", "DOM")]
        ),
        "shown": st.integers(60, 130),
    }
)


@quick
@given(
    st.lists(demand, min_size=2, max_size=4),
    st.sampled_from(["portfolio", "market"]),
    st.booleans(),
    st.sampled_from(["PS", "PSNORTH", "DOM", "MAD"]),
    st.randoms(use_true_random=True),
)
def test_another_name_of_a_place_changes_nothing_in_pjm(fleet, scope, lists_areas, emergency, random):
    named = [(f"D{at}", *each["place"], each["shown"]) for at, each in enumerate(fleet)]
    common = {"owner": "A", "kind": "demand", "icap_mw": 100, "ucap_mw": 80}
    tables = {
        "resources": [{"resource": name, "area": area, "zone": zone, **common} for name, area, zone, _ in named],
        "offers": [{"resource": name, "mw": 80, "price": shown} for name, *_, shown in named],
        "commitments": [{"resource": name, "mw": 80, "price": 100} for name, *_ in named],
        "tests": [{"resource": name, "test": "load_management", "mw": shown} for name, *_, shown in named],
        "events": [{"event": "Cold", "area": emergency, "balancing_ratio": 1, "bonus_rate": 500, **COLD}],
        "performance": [{"resource": name, "mw": shown, **COLD} for name, *_, shown in named],
    }
    if lists_areas or scope == "market":
        tables["areas"] = pjm_areas()
    for command, own in ((capmkt.settle, tables), (capmkt.check, tables), (capmkt.clear, for_auction(tables))):
        cases = [case_of("pjm", "2026/27", scope, **each) for each in (own, respelt(own, random))]
        assert outcome(command, cases[0]) == outcome(command, cases[1])


@quick
@given(st.booleans(), st.sampled_from(["ME", "NNE", "CT", "ISONE"]), st.randoms(use_true_random=True))
def test_another_name_of_a_place_changes_nothing_in_new_england(lists_areas, scarce, random):
    tables = {
        "resources": [{"resource": f"G{area}", "owner": "A", "area": area} for area in ("ME", "CT")],
        "commitments": [{"resource": name, "mw": 50, "price": 3} for name in ("GME", "GCT")],
        "events": [{"event": "Cold", "area": scarce, "balancing_ratio": "0.8", **COLD}],
        "performance": [{"resource": name, "mw": 10, **COLD} for name in ("GME", "GCT")],
    }
    if lists_areas:
        tables["areas"] = [{"area": "ISONE", "parent": None}, {"area": "ME", "parent": "ISONE"}]
    cases = [case_of("isone", "2026/27", **each) for each in (tables, respelt(tables, random))]
    assert outcome(capmkt.settle, cases[0]) == outcome(capmkt.settle, cases[1])


unit = st.fixed_dictionaries(
    {
        "elcc_class": st.sampled_from(sorted(RATINGS)),
        "icap_mw": st.integers(50, 200),
        "cir_mw": st.sampled_from([None, 20, 45, 90]),
        "mw": st.integers(10, 90),
    }
)


@quick
@given(st.lists(unit, min_size=1, max_size=3))
def test_a_ucap_in_place_of_the_class_that_gives_it_changes_nothing(fleet):
    named = {f"U{at}": each for at, each in enumerate(fleet)}
    tables = {
        "areas": pjm_areas(),
        "offers": [{"resource": name, "icap_mw": each["icap_mw"], "price": 90} for name, each in named.items()],
        "costs": [{"resource": name, "aoml": 20000, "net_revenue": 0} for name in named],
        "commitments": [{"resource": name, "mw": each["mw"], "price": 100} for name, each in named.items()],
        "tests": [{"resource": name, "test": "summer", "mw": 30} for name in named],
    }
    by_class, by_ucap = [], []
    for name, each in named.items():
        row = {"resource": name, "owner": "A", "area": "PS", "kind": KINDS[each["elcc_class"]]}
        row |= {"icap_mw": each["icap_mw"], "cir_mw": each["cir_mw"]}
        by_class.append(row | {"elcc_class": each["elcc_class"]})
        by_ucap.append(row | {"ucap_mw": each["icap_mw"] * Decimal(RATINGS[each["elcc_class"]])})
    overrides = {f"elcc.{name}": rating for name, rating in RATINGS.items()}
    for command, shape in ((capmkt.settle, dict), (capmkt.check, dict), (capmkt.clear, for_auction)):
        written = [shape(tables | {"resources": rows}) for rows in (by_class, by_ucap)]
        cases = [case_of("pjm", "2026/27", "portfolio", {"made_up": True}, overrides, **each) for each in written]
        assert outcome(command, cases[0]) == outcome(command, cases[1])


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"resources": "resource,owner,area,zone\nD,A,RTO,Dominoin"}, "a zone of its own; did you mean 'Dominion'"),
        ({"resources": "resource,owner,area,zone\nD,A,DOM,PSEG"}, "the zone PSEG does not lie in the area DOM"),
        ({"areas": "area,parent\nRTO,\nPSEG,RTO\nPSNORTH,RTO"}, "PSNORTH is a part of PSEG, but has another parent"),
        (
            {
                "resources": "resource,owner,area\nG,A,RTO",
                "events": "event,start,end,area\nCold,2027-01-20 07:00,2027-01-20 08:00,MAD",
            },
            "a resource whose area is RTO lies outside it",
        ),
    ],
)
def test_a_doubtful_place_is_pointed_out(tables, warning):
    assert any(warning in each for each in case_of("pjm", "2026/27", **tables).warnings)


def test_a_whole_market_with_no_areas_nests_the_places_that_it_knows():
    case = case_of(
        "pjm",
        "2026/27",
        "market",
        resources="resource,owner,area\nG,A,PSEG\nH,A,PS North\nK,A,Elsewhere\nL,A,elsewhere",
    )
    parents = {row.area: row.parent for row in case.tables["areas"]}
    assert parents == {"(system)": None, "Elsewhere": "(system)", "PSEG": "(system)", "PS North": "PSEG"}


def test_a_comparison_carries_the_interconnection_rights_to_another_year():
    resources = "resource,owner,area,icap_mw,elcc_class,cir_mw\nG,A,RTO,100,nuclear,50"
    case = case_of("pjm", "2026/27", resources=resources, commitments="resource,mw\nG,50")
    assert capmkt.compare(case, "pjm:2027/28").to_dict()["second"]["committed_mw"] == 50


@pytest.mark.parametrize(
    ("market", "root", "one", "other"), [("pjm", "RTO", "PS", "PSEG"), ("isone", "ISONE", "ME", ".Z.MAINE")]
)
def test_a_case_with_two_rows_for_one_place_opens_with_a_warning(market, root, one, other):
    case = case_of(
        market,
        "2025/26",
        areas=f"area,parent\n{root}\n{one},{root}\n{other},{root}",
        resources=f"resource,owner,area\nG,A,{one}\nH,A,{other}",
    )
    assert any(f"row 3, column area: '{other}' is the same place as '{one}'" in each for each in case.warnings)
