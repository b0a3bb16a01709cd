"""The vectors that stand for longer ones, against plain fractions."""

import pickle
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from capmkt.core.blend import Blend
from capmkt.core.figure import Figure
from capmkt.core.figures import Figures
from capmkt.core.long_sum import LongSum
from capmkt.core.numbers import scaled
from capmkt.core.spread import Spread
from capmkt.core.vector import Vector
from capmkt.pjm.settlement.performance.accrual import Accrual
from tests.core.test_vector import listed, numbers, triples

mw = st.integers(-(10**12), 10**12).map(lambda n: Fraction(n, 10**9))
ratios = st.builds(Fraction, st.integers(1, 10**16), st.integers(10**15, 10**16))
masks = st.lists(st.booleans(), min_size=3, max_size=3).map(np.array)


@st.composite
def blends(draw, factor=None):
    """A blend and its values. Some are 0, or nearer to it than a float can tell."""
    factor, weighted = factor or draw(ratios), [draw(mw) for _ in range(3)]
    plain = [
        draw(mw | st.sampled_from([0, 1, -1]).map(lambda n, w=w: Fraction(n, 10**30) - w * factor)) for w in weighted
    ]
    values = [p + w * factor for p, w in zip(plain, weighted, strict=True)]
    return Blend(Vector.of(plain), Vector.of(weighted), factor), values


@given(blends(Fraction(7, 9)) | blends(), blends(Fraction(7, 9)) | triples.map(lambda v: (Vector.of(v), v)), masks)
def test_a_blend_is_exact_at_a_tie_and_beside_any_other_vector(first, second, mask):
    (ours, left), (theirs, right) = first, second
    pairs = list(zip(left, right, strict=True))
    assert ours.positive().tolist() == [a > 0 for a in left]
    assert (ours.any(), ours.sum(), ours.dot(theirs)) == (any(left), sum(left), sum(a * b for a, b in pairs))
    assert listed(theirs + ours) == listed(ours + theirs) == [a + b for a, b in pairs]
    assert listed(theirs - ours) == listed(-(ours - theirs)) == [b - a for a, b in pairs]
    assert listed(ours * theirs) == [a * b for a, b in pairs]
    assert listed(ours.at_least(0)) == [max(a, 0) for a in left]
    assert listed(ours.at_most(theirs)) == listed(theirs.at_most(ours)) == list(map(min, pairs))
    assert listed(ours.where(mask, theirs)) == [pair[not kept] for pair, kept in zip(pairs, mask, strict=True)]
    assert listed(ours.take(np.array([2, 0]))) == [left[2], left[0]]
    assert (
        listed(pickle.loads(pickle.dumps(ours)))
        == [Fraction(int(n), ours.denominator) for n in ours.numerators]
        == left
    )


@given(st.lists(st.tuples(blends() | triples.map(lambda v: (Vector.of(v), v)), numbers), max_size=5))
def test_a_long_sum_is_exact_after_each_term(terms):
    summed = LongSum([(vector, weight) for (vector, _), weight in terms], 3)
    for count in range(1, len(terms) + 1):
        assert summed.add_next()
        expected = [sum(values[at] * weight for (_, values), weight in terms[:count]) for at in range(3)]
        assert (listed(summed.so_far()), listed(summed.so_far(np.array([1])))) == (expected, expected[1:2])
    assert not summed.add_next()


@given(triples, st.lists(st.integers(0, 2), min_size=3, max_size=3), st.sampled_from([0, 2, 9]))
def test_rounding_and_sums_by_group_are_exact(values, groups, places):
    vector = Vector.of([*values, Fraction(5, 1000), Fraction(-5, 1000)])
    assert vector.scaled(places).tolist() == [scaled(value, places) for value in listed(vector)]
    sums = Vector.of(values).summed_by(np.array(groups), 4)
    assert listed(sums) == [sum(v for v, own in zip(values, groups, strict=True) if own == group) for group in range(4)]


@given(triples, st.permutations([0, 1, 2, 2, 1, 0]))
def test_a_spread_is_the_vector_of_its_rows(distinct, codes):
    spread, rows = Spread(Vector.of(distinct), np.array(codes, dtype=np.uint16)), [distinct[code] for code in codes]
    whole = Vector.of(rows)
    assert listed(spread) == listed(pickle.loads(pickle.dumps(spread))) == listed(spread + 0) == rows
    assert listed(spread.permuted(np.arange(6)[::-1])) == rows[::-1]
    assert listed(spread.column(1, 2)) == rows[1::2]
    assert listed(spread.column(2, 3)) == rows[2::3]
    assert np.concatenate(list(spread.reduced().pieces(4))).tolist() == whole.reduced().numerators.tolist()
    least, most = (Vector(each, spread.denominator) for each in spread.extremes(np.array([0, 4])))
    assert (listed(least), listed(most)) == ([min(rows[:4]), min(rows[4:])], [max(rows[:4]), max(rows[4:])])


small = st.sampled_from([0, 1, 2, Fraction(1, 3), Fraction(1, 10**15), 1 - Fraction(1, 10**20)]).map(Fraction)
fleets = st.lists(small, min_size=3, max_size=3)


@given(fleets, fleets, st.lists(fleets, min_size=1, max_size=6), st.integers(0, 6))
def test_an_interval_collects_what_is_left_under_each_stop_loss(rates, room, shortfalls, midnight):
    accrual, hours = Accrual(Vector.of(rates), Vector.of(room)), Fraction(1, 2)
    terms = [(Vector.of(each), hours) for each in shortfalls]
    found = accrual.add(terms[:midnight]) + accrual.add(terms[midnight:])
    billed = [
        [min(room[at], mw * hours * rates[at]) for mw in accumulate(each[at] for each in shortfalls)] for at in range(3)
    ]
    assert list(accumulate(found)) == list(map(sum, zip(*billed, strict=True)))
    assert listed(accrual.billed()) == [each[-1] for each in billed]


def test_a_working_that_does_not_come_to_the_amount_is_not_shown():
    figures = Figures(Vector.of([1, 2]), lambda at: Figure("MW", 1))
    assert figures[0].value == 1
    with pytest.raises(AssertionError, match="does not come to 2"):
        figures[1]
