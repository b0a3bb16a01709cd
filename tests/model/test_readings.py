"""Sampling the readings, against a sum over every second."""

from fractions import Fraction
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from capmkt.core.clock import Period, stamp
from tests.helpers import case_of

START = 1_768_900_000
spans = st.lists(st.integers(0, 12), min_size=2, max_size=6, unique=True).map(sorted)


@given(st.lists(spans, min_size=1, max_size=3), st.booleans(), st.integers(-1, 11), st.integers(1, 5))
def test_a_sample_is_the_mean_whether_or_not_the_resources_share_their_periods(edges, shared, first, length):
    rows = [
        (f"R{n}", start, end, 10 * n + at)
        for n, own in enumerate([edges[0]] * len(edges) if shared else edges)
        for at, (start, end) in enumerate(pairwise(own))
        if at != 2
    ]
    names = [f"R{n}" for n in range(len(edges) + 1)]
    readings = case_of(
        "pjm",
        "2025/26",
        resources=[{"resource": name, "owner": "A", "area": "Isle"} for name in names],
        performance=[
            {"resource": r, "start": stamp(START + s), "end": stamp(START + e), "mw": mw} for r, s, e, mw in rows[::-1]
        ],
    ).performance
    sample = readings.sample(
        readings.codes(names), [Period(START, START + 3), Period(START + first, START + first + length)]
    )
    for at, name in enumerate(names):
        seconds = [
            mw for r, s, e, mw in rows for second in range(first, first + length) if r == name and s <= second < e
        ]
        whole = len(seconds) == length
        assert (sample.known[1, at], sample.mw[1, at]) == (whole, Fraction(sum(seconds), length) * whole)
