"""What the long-run studies share."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import plain_studies as plain
from capmkt.designs.stylised import sloped_curve
from capmkt.studies import capacity, settings
from capmkt.studies.dispatch import LoadDurations, marginal_prices, merit_order, sloped_order
from capmkt.studies.sides.settings import Settings

PLANTS = st.lists(st.tuples(st.integers(0, 9), st.integers(0, 40)), min_size=1, max_size=6)
LOADS = st.lists(st.integers(0, 150), min_size=1, max_size=12)


def test_annuities_give_the_fixed_costs_of_the_sides_papers_table_3():
    kinds = settings.load("sides", Settings, None, {}).technologies
    found = {name: round((kind.annuity(0.08) + kind.fixed_cost) / 1000) for name, kind in kinds.items()}
    assert found == {"CT": 57, "CCGT": 91, "Coal": 147, "Nuclear": 391}


@given(PLANTS, LOADS)
def test_dispatch_equals_a_loop_and_energy_balances(plants, loads):
    costs, sizes = np.array(plants, dtype=float).T
    found = merit_order(np.array(loads), np.tile(sizes[:, None], len(loads)), costs, 100)
    expected = [plain.dispatch(load, list(sizes), list(costs), 100) for load in loads]
    assert list(zip(found.price, found.output.T.tolist(), strict=True)) == expected
    assert (found.output.sum(axis=0) + found.unserved).tolist() == loads


@given(PLANTS, st.lists(LOADS, min_size=1, max_size=3))
def test_prices_alone_equal_a_loop_even_with_plants_above_the_cap(plants, years):
    (costs, sizes), loads = np.array(plants, dtype=float).T, years[0]
    found = marginal_prices(np.array(loads), np.tile(sizes[:, None], len(loads)), costs, 6)
    offered = [size * (cost <= 6) for cost, size in plants]
    assert found.tolist() == [min(6, plain.dispatch(load, offered, list(costs), 6)[0]) for load in loads]


@given(PLANTS, st.lists(LOADS, min_size=1, max_size=3))
def test_sorted_years_equal_a_pass_over_their_hours(plants, years):
    costs, sizes = np.array(sorted(plants), dtype=float).T
    durations = LoadDurations([np.array(year) - 20.0 for year in years], np.ones(len(years)))
    expected = [plain.rents([load - 20 for load in year], list(sizes), list(costs), 100) for year in years]
    assert durations.rents(sizes, costs, 100).tolist() == expected
    assert durations.energy_above(sizes[:1])[:, 0].tolist() == [
        sum(max(0, x - 20 - sizes[0]) for x in year) for year in years
    ]


@given(
    st.lists(st.tuples(st.integers(0, 30), st.integers(1, 3), st.integers(0, 9)), min_size=1, max_size=5),
    st.integers(0, 50),
)
def test_rising_steps_meet_the_load_and_none_could_be_swapped_for_less(steps, load):
    starts, slopes, widths = np.array(steps, dtype=float).T[..., None]
    output = sloped_order(np.array([load]), starts, slopes, widths)
    costs = starts + slopes * output
    assert output.sum() == pytest.approx(min(load, widths.sum()))
    assert costs[output > 1e-9].max(initial=0) <= costs[output < widths - 1e-9].min(initial=np.inf) + 1e-9


def test_equal_bids_are_taken_in_order():
    curve = sloped_curve(*map(Fraction, (100, 1, "0.1", "0.1", 100)))  # 25 is worth 105 MW
    price, awards = capacity.auction(curve, np.array([30.0, 60, 30, 30]), np.array([25.0, 0, 25, 25]))
    assert (price, awards.tolist()) == (25, [30, 60, 15, 0])
