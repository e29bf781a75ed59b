"""Functions that are singular, that change far from the bulk, or that are not written for arrays."""

import math

import numpy as np
import pytest

import stableviz as sv
from stableviz.laws.result import pointwise
from stableviz.numerics.estimate import Estimate
from tests.references import BROWNIAN, TABLE_1

S = sv.StableProcess


def test_a_function_that_is_singular_where_there_is_no_atom():
    assert BROWNIAN.expect(lambda x, m: np.log(m), 1) == pytest.approx(-0.6351814227, abs=1e-8)
    expected = (math.log(2) - np.euler_gamma) / math.sqrt(2 * math.pi)
    assert BROWNIAN.expect(lambda x, m: m * np.log(m), 1) == pytest.approx(expected, abs=1e-7)


def test_a_nan_never_counts_as_converged():
    for value, error in ((math.nan, 0.0), (1.0, math.nan)):
        estimate = Estimate(np.array([value]), np.array([error]))
        result = pointwise(lambda _, estimate=estimate: (estimate, np.array([True])), np.zeros(1))
        assert (result.converged[0], result.error[0], estimate.meets(1.0)[0]) == (False, math.inf, False)


def test_a_cap_or_a_strike_far_from_the_bulk():
    capped = S(0.8, 1, 1).expect(lambda x, m: np.clip(x, 0, 1e6), 1e-9, tol=1e-10)
    assert capped == pytest.approx(
        1e-9 / 0.8 / 0.2 * 1e6**0.2, rel=1e-3
    )  # the jumps' share; the bulk adds little
    for f in (lambda x, m: np.maximum(x - 1e12, 0), lambda x, m: np.maximum(m - 1e12, 0)):
        assert S(1.1, 1, 1).expect(f, 1) == pytest.approx(1e12**-0.1 / 1.1 / 0.1, abs=1e-7)


@pytest.mark.parametrize(
    ("f", "advice"),
    [
        (lambda x, m: max(x - 1, 0), r"np\.maximum\(x - 1, 0\)"),
        (lambda x, m: 1 if m > 1 else 0, r"np\.where"),
        (lambda x, m: math.exp(-m), r"np\.exp"),
        (lambda x, m: np.max(x), r"np\.maximum"),
        (lambda x, m: np.exp(x) * (x < 1), r"np\.where\(x < 1, np\.exp\(x\), 0\)"),
        (lambda x, m: np.exp(m) * (m < 1), r"np\.where"),
    ],
)
def test_a_message_shows_the_form_that_works(f, advice):
    with pytest.raises((ValueError, TypeError), match=advice):
        TABLE_1.expect(f, 1)


def test_an_overflow_that_the_law_never_reaches_does_no_harm():
    assert BROWNIAN.expect(lambda x, m: np.exp(x) * (x < 1), 1) == pytest.approx(math.exp(0.5) / 2, abs=1e-7)


def test_a_densitys_error_covers_the_rounding_at_low_levels():
    law = S(0.5, 0.5862700067657276, 0, -1).joint(1)
    result = law.evaluate("pdf", 0.0006631881550360462, 0.0006784280676226538)
    assert abs(result.value - 0.211671416049) < result.error < 1e-9


@pytest.mark.parametrize("f", [lambda x, m: np.minimum(m, 20), lambda x, m: np.clip(x, 0, 20)])
def test_faint_jumps_leave_the_light_part_its_whole_reach(f):
    faint, brownian = S.from_scipy(2 - 1e-10, 0, 0.1), S.from_scipy(2, 0, 0.1)
    assert faint.expect(f, 1) == pytest.approx(brownian.expect(f, 1), abs=1e-7)


def test_a_tail_that_barely_carries_the_function():
    X = S(1.0002, 1, 1)
    expected = X.scale * math.gamma(1 - 1 / X.alpha) / math.pi
    assert X.expect(lambda x, m: np.maximum(x, 0), 1) == pytest.approx(expected, rel=1e-7)
