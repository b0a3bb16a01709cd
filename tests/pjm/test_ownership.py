"""What must hold of any unit-specific sale, whatever its size and days."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import capmkt
from tests.helpers import case_of

AREAS = "area,parent,clearing_price,net_cone,net_cone_icap\nRTO,,100,380,300\nEAST,RTO,100,380,300"
UNIT = "resource,owner,area,kind,icap_mw,ucap_mw,share_of\nUnit,A,EAST,{kind},200,{ucap}\n"
HELD = "resource,mw,price,source,start,end\n"
QUICK = settings(max_examples=20, phases=[Phase.generate])
facts = st.fixed_dictionaries(
    {
        "year": st.sampled_from([2022, 2025, 2026]),
        "kind": st.sampled_from(["generator", "generator", "demand"]),
        "ucap": st.sampled_from([160, 150, 100]),
        "committed": st.sampled_from([100, 100, 60]),
        "sold": st.integers(1, 30),
        "days": st.lists(st.integers(0, 364), min_size=2, max_size=2).map(sorted),
        "output": st.integers(0, 220),
        "test": st.integers(80, 210),
        "out": st.integers(0, 60),
    }
)


def case(fact, resources, commitments, **tables):
    """The unit takes its tests and, if it has an output, meets two emergencies whose bonus is at the charge rate."""
    days = [f"{fact['year']}-07-15", f"{fact['year'] + 1}-01-20"]
    tests = ["summer", "winter"] if fact["kind"] == "generator" else ["load_management"]
    if fact["output"] is None:
        days = []
    return case_of(
        "pjm",
        f"{fact['year']}/{(fact['year'] + 1) % 100}",
        parameters={"made_up": True, "fpr": "0.9"},
        areas=AREAS,
        resources=UNIT.format(**fact) + resources.format(**fact),
        commitments=HELD + commitments,
        events="event,start,end,balancing_ratio,bonus_rate\n"
        + "\n".join(f"{day},{day} 15:00,{day} 16:00,0.9,3650" for day in days),
        performance="resource,start,end,mw\n" + "\n".join(f"Unit,{d} 15:00,{d} 16:00,{fact['output']}" for d in days),
        tests=[
            {"resource": "Unit", "test": test, "mw": fact["test"], "date": f"{fact['year']}-08-15"} for test in tests
        ],
        **tables,
    )


def totals(settled, key):
    sums = Counter()
    for line in capmkt.settle(settled).lines:
        sums[key(line)] += line.amount
    return sums


def assert_same(one, other):
    """Each month's line is rounded to the cent."""
    assert one
    for key in one.keys() | other.keys():
        assert abs(one[key] - other[key]) <= Decimal("0.25"), key


@QUICK
@given(facts, st.sampled_from([0, 50]))
def test_a_sale_between_two_owners_changes_nothing_in_their_sum(fact, earlier):
    """A shortfall and a bonus are added up, since a sale may turn one owner's into the other's.

    The unit fails either its tests or the emergencies, as only the larger of two charges on the same day is billed.
    """
    first, last = (date(fact["year"], 6, 1) + timedelta(day) for day in fact["days"])
    whole = Decimal(fact["ucap"] * fact["committed"]) / 100
    shares = f"SA,A,EAST,{{kind}},{200 - earlier},,Unit\nSB,B,EAST,{{kind}},{earlier},,Unit"
    held = f"SA,{whole * (200 - earlier) / 200},100\nSB,{whole * earlier / 200},100\n"
    sale = f"SA,-{fact['sold']},100,bilateral,{first},{last}\nSB,{fact['sold']},100,bilateral,{first},{last}"

    def key(line):
        return "performance" if line.item in ("non_performance_charge", "bonus_credit") else (line.item, line.month)

    for test, output in ((fact["test"], None), (200, fact["output"])):
        one = fact | {"test": test, "output": output}
        assert_same(totals(case(one, shares, held), key), totals(case(one, shares, held + sale), key))


@QUICK
@given(facts, st.integers(0, 40), st.sampled_from(["Unit", "SA"]))
def test_the_same_facts_as_a_sale_or_as_two_shares_give_the_same_results(fact, available, seller):
    """B holds `sold` MW of ICAP that cleared, and `available` MW that did not."""
    factor, icap = Decimal(fact["ucap"]) / 200, fact["sold"] + available
    whole, sold = fact["committed"] * 2 * factor * (200 - available) / 200, fact["sold"] * factor
    day = date(fact["year"] + 1, 1, 20)
    outages = f"resource,start,end,mw,kind,approved\nUnit,{day},{day + timedelta(1)},{fact['out']},planned,true"
    as_shares = case(
        fact,
        f"SA,A,EAST,{{kind}},{200 - icap},,Unit\nSB,B,EAST,{{kind}},{icap},,Unit",
        f"SA,{whole - sold},100\nSB,{sold},100",
        bids="resource,side,mw,price,auction\nSA,sell,10,0,third\nSB,sell,10,0,third",
        outages=outages,
    )
    as_sale = case(
        fact,
        "SB,B,EAST,{kind},,,Unit" + ("\nSA,A,EAST,{kind},200,,Unit" if seller == "SA" else ""),
        f"{seller},{whole},100\n{seller},-{sold},100,bilateral\nSB,{sold},100,bilateral",
        icap_trades=f"resource,mw\n{seller},-{available}\nSB,{available}",
        bids=f"resource,side,mw,price,auction\n{seller},sell,10,0,third\nSB,sell,10,0,third",
        outages=outages,
    )
    assert_same(*(totals(each, lambda line: (line.party, line.item, line.month)) for each in (as_shares, as_sale)))

    def limits(checked):
        found = capmkt.check(checked).findings
        wanted = (each for each in found if each.check in ("qualified_capacity", "must_offer") and each.subject)
        return {(each.check, each.subject == "SB", each.status, each.value, each.limit) for each in wanted}

    assert limits(as_shares) == limits(as_sale) != set()
