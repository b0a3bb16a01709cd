"""A seeded result does not depend on the last bits of a float, which differ from one processor to another."""

import numpy as np
import pytest

import capmkt
from capmkt.adequacy.convolution import largest_within
from capmkt.core.ties import all_rounded, exceeds, first_highest, first_lowest, rounded
from capmkt.studies.dispatch import merit_order
from scripts.validation_runs import ASSUMPTIONS, differences

ABOVE, BELOW = 1 + 2**-50, 1 - 2**-50


@pytest.mark.parametrize("noise", [ABOVE, 1, BELOW])
def test_the_last_bits_decide_nothing(noise):
    assert first_lowest(np.array([5, -3e9, -3e9 * noise, np.inf])) == 1
    assert first_highest(np.array([[1, 2], [noise, 2.001]])).tolist() == [0, 1]
    assert not exceeds(1000 * noise, 1000) and exceeds(1000.001 * noise, 1000)
    assert rounded(0.125 * noise, 2) == pytest.approx(0.12)
    assert all_rounded(np.array([0.125 * noise]), 2) == pytest.approx([0.12])


@pytest.mark.parametrize("noise", [ABOVE, 1, BELOW])
def test_a_load_that_equals_the_supply_is_met(noise):
    found = merit_order(np.array([1000 * noise]), np.array([[1000.0]]), np.array([40.0]), 2000)
    assert found.price == pytest.approx([40]) and not found.unserved.any()


@pytest.mark.parametrize("noise", [ABOVE, 1, BELOW])
def test_a_risk_that_equals_its_criterion_meets_it(noise):
    # One unit of 100 MW is out a tenth of the time, so any load up to 100 MW is lost with that chance.
    assert largest_within(lambda mw: 0.1 * noise if mw <= 100 else 1, 0.1, 0, 500) == pytest.approx(100)


def shake(monkeypatch, name, draw):
    """Move each float that this function of NumPy gives up or down in its last bits, or leave it."""
    function = getattr(np, name)

    def shaken(*arguments, **keywords):
        found = function(*arguments, **keywords)
        if np.asarray(found).dtype != float:
            return found
        return found * (1 + draw.integers(-2, 3, np.shape(found)) * 2.0**-52)

    monkeypatch.setattr(np, name, shaken)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("emlab", {"runs": 1}),
        ("emlab", {"runs": 2} | {f"assumptions.{name}": False for name in ASSUMPTIONS}),
        ("emlab", {"runs": 1, "years": 12, "demand.growth": [0, 0, 0]}),
        ("sides", {"years": 6, "synthetic.years": 3, "risk_aversions": [0, 3]}),
        ("cournot", {"years": 6}),
    ],
)
def test_a_study_gives_the_same_result_when_its_arithmetic_is_shaken(monkeypatch, name, settings):
    expected = capmkt.study(name, settings=settings, workers=1).to_dict()
    draw = np.random.default_rng(1)
    for function in ("exp", "log", "cos", "interp", "clip"):
        shake(monkeypatch, function, draw)
    assert differences(expected, capmkt.study(name, settings=settings, workers=1).to_dict()) == []
