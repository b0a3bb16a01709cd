"""Sums that outgrow a machine integer, against plain fractions."""

from fractions import Fraction
from math import floor

from hypothesis import given
from hypothesis import strategies as st

from capmkt.core.long_sum import weighted_sum
from capmkt.core.numbers import split_cents
from capmkt.core.vector import Vector

sizes = st.sampled_from([3, 31, 45, 61, 62, 63, 64, 130]).map(lambda bits: 2**bits)
wholes = sizes.flatmap(lambda size: st.integers(-size, size) | st.sampled_from([size - 1, 1 - size]))
numbers = st.builds(Fraction, wholes, st.sampled_from([1, 1, 1, 7, 10**12]))
triples = st.lists(numbers, min_size=3, max_size=3)


def listed(vector):
    return [vector[at] for at in range(len(vector.numerators))]


@given(st.lists(st.tuples(triples, numbers), max_size=6), st.sampled_from([1, 40]))
def test_a_weighted_sum_is_exact(terms, times):
    found = weighted_sum([(Vector.of(values), weight) for values, weight in terms] * times, 3)
    assert listed(found) == [times * sum(values[at] * weight for values, weight in terms) for at in range(3)]


@given(triples, triples, st.sampled_from([1, 300]))
def test_sums_differences_and_products_are_exact(left, right, times):
    ours, theirs, pairs = Vector.of(left), Vector.of(right), list(zip(left, right, strict=True))
    assert listed(ours + theirs) == [a + b for a, b in pairs]
    assert listed((ours - theirs).reduced()) == [a - b for a, b in pairs]
    assert Vector.of(left * times).sum() == times * sum(left)
    assert Vector.of(left * times).dot(Vector.of(right * times)) == times * sum(a * b for a, b in pairs)


@given(
    st.integers(-50, 50), st.dictionaries(st.sampled_from("abcdef"), st.fractions(1, 3, max_denominator=2), min_size=1)
)
def test_odd_cents_go_to_the_largest_remainders_and_then_by_name(cents, weights):
    exact = {key: abs(cents) * weight / sum(weights.values()) for key, weight in weights.items()}
    expected = {key: floor(share) for key, share in exact.items()}
    for key in sorted(exact, key=lambda key: (-(exact[key] % 1), key))[: abs(cents) - sum(expected.values())]:
        expected[key] += 1
    assert split_cents(cents, weights) == {key: share if cents > 0 else -share for key, share in expected.items()}
