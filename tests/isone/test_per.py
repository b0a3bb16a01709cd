"""Peak Energy Rents from hourly prices."""

import csv
from datetime import date, timedelta
from decimal import Decimal

import pytest

import capmkt
from capmkt.core.clock import HOUR, midnight, stamp
from tests.helpers import DATA, case_of, needs_data

pytestmark = pytest.mark.slow

UNIT = {"resources": "resource,owner,area\nR,A,NE", "commitments": "resource,mw,price\nR,100,2.951"}


def hourly(year, spikes, skip=()):
    starts = map(stamp, range(midnight(date(year - 1, 6, 1)), midnight(date(year + 1, 5, 1)), HOUR))
    return [{"start": s, "lmp": 30, "load_mw": 15000} | spikes.get(s[:13], {}) for s in starts if s[:13] not in skip]


def weekly(year, **prices):
    return [{"date": date(year - 1, 6, 1) + timedelta(weeks=week), **prices} for week in range(105)]


def settle(year, prices, fuel):
    case = case_of("isone", f"{year}/{year + 1}", parameters={"peak_load_mw": 20000}, prices=prices, fuel=fuel, **UNIT)
    return capmkt.settle(case)


def test_the_strike_follows_the_cheaper_fuel_until_december_2010():
    spikes = {"2010-11-30T12": {"lmp": 710}, "2010-12-01T12": {"lmp": 710, "load_mw": 25000}}
    statement = settle(2010, hourly(2010, spikes), weekly(2010, oil=20, gas=5))
    assert statement.total("per_deduction", month="2010-12") == Decimal("-3562.50")  # (710 - 110) x 0.75 x 95 / 12
    assert statement.total("per_deduction", month="2011-01") == Decimal("-5456.17")  # and (710 - 470.8) x 95 / 12


def test_the_adder_raises_the_strike_only_from_30_september_2016():
    spikes = {f"2016-09-{day}T12": {"lmp": 1220, "load_mw": 20000, "strike_adder": 400} for day in (29, 30)}
    statement = settle(2016, hourly(2016, spikes), weekly(2016, gas=10))
    assert statement.total("per_deduction", month="2016-10") == Decimal("-12666.67")  # (1,000 + 600) x 95 / 12


def test_missing_prices_and_stale_fuel_are_named_together():
    fuel = [row for row in weekly(2013, oil=20) if row["date"] not in (date(2013, 2, 8), date(2013, 2, 15))]
    with pytest.raises(capmkt.InputError) as refusal:
        settle(2013, hourly(2013, {}, skip=["2012-08-01T03"]), fuel)
    assert "missing from 2012-08-01T03:00-04:00 to 2012-08-01T04:00-04:00" in str(refusal.value)
    assert "no oil or gas price for 2013-02-09" in str(refusal.value)


@needs_data
@pytest.mark.parametrize("converted_by_hand", [True, False])
def test_the_isos_own_files_give_the_independent_figures(converted_by_hand):
    fuel = DATA / "isone" / "DDFUELNYH.csv"
    if converted_by_hand:
        gallons = list(csv.reader(fuel.read_text().splitlines()))[1:]
        fuel = [
            {"date": day, "oil": "." if price == "." else round(Decimal(price) / Decimal("0.138"), 4)}
            for day, price in gallons
        ]
    prices = [DATA / "isone" / "hourly" / f"{year}_smd_hourly_ISONE_CA.csv" for year in (2012, 2013, 2014)]
    statement = capmkt.settle(
        case_of("isone", "2013/14", parameters={"peak_load_mw": 27000}, prices=prices, fuel=fuel, **UNIT)
    )
    assert statement.total("per_deduction", month="2013-06") == Decimal("-1438.35")
    assert statement.total("per_deduction", month="2014-05") == Decimal("-18667.08")
    assert statement.total("per_deduction") == Decimal("-140482.58")


def june_2017(spikes, fuel, area=None, others=()):
    """Only May 2017 has prices, and the other eleven months had no rent. The adder is in force."""
    starts = map(stamp, range(midnight(date(2017, 5, 1)), midnight(date(2017, 6, 1)), HOUR))
    prices = [{"start": s, "area": area, "lmp": 30, "load_mw": 20000} | spikes.get(s[:13], {}) for s in starts]
    months = [f"2016-{month:02}" for month in range(6, 13)] + [f"2017-{month:02}" for month in range(1, 5)]
    case = case_of(
        "isone",
        "2017/18",
        parameters={"peak_load_mw": 20000, "made_up": True},
        areas="area,parent\nPOOL\nNE,POOL",
        per=[{"month": month, "area": "NE", "per": 0} for month in months],
        prices=[*prices, *others],
        fuel=[{"date": date(2017, 5, day), **fuel} for day in range(1, 32)],
        **UNIT,
    )
    return capmkt.settle(case, through="2017-06-30")


@pytest.mark.parametrize(
    ("hour", "fuel", "deduction"),
    [
        ({"lmp": 780}, {"oil": 20, "gas": 30}, "-950"),  # gas is dearer: (780 - 660) x 95 / 12
        ({"lmp": 232}, {"gas": 10}, "-95"),  # (232 - 220) x 95 / 12
        ({"lmp": 220.6}, {"gas": 10}, "-4.75"),  # 0.6 x 95 / 12
        ({"lmp": 340, "load_mw": 10000}, {"gas": 10}, "-475"),  # at half of the peak: 120 x 0.5 x 95 / 12
        ({"lmp": 340, "load_mw": 50000}, {"gas": 10}, "-950"),  # above the peak it is not scaled
        ({"lmp": 340, "strike_adder": 400}, {"gas": 10}, "0"),  # the adder lifts the strike above the price
    ],
)
def test_one_hour_of_rent(hour, fuel, deduction):
    statement = june_2017({"2017-05-18T17": hour}, fuel)
    assert statement.total("per_deduction") == Decimal(deduction)
    assert "are not used" not in " ".join(statement.notes)


def test_a_zone_has_its_own_price_and_the_systems_load():
    start = "2017-05-18T17:00-04:00"
    others = [{"start": start, "area": "POOL", "load_mw": 10000}, {"start": start, "area": "Elsewhere", "lmp": 900}]
    statement = june_2017({start[:13]: {"lmp": 340, "load_mw": None}}, {"gas": 10}, "NE", others)
    assert statement.total("per_deduction") == -475  # (340 - 220) x 0.5 x 95 / 12
    assert "The prices of Elsewhere are not used" in " ".join(statement.notes)


def test_a_zone_with_loads_and_no_prices_takes_the_systems():
    others = [{"start": "2017-05-18T17:00-04:00", "area": "NE", "area_load_mw": 5000}]
    statement = june_2017({"2017-05-18T17": {"lmp": 340}}, {"gas": 10}, "POOL", others)
    assert statement.total("per_deduction") == -950  # (340 - 220) x 95 / 12


def test_one_blank_price_of_a_zone_is_refused():
    with pytest.raises(capmkt.InputError, match="missing from 2017-05-18T17:00-04:00 to 2017-05-18T18:00-04:00"):
        june_2017({"2017-05-18T17": {"lmp": None}}, {"gas": 10}, "NE")
