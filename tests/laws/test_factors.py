import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import stableviz as sv
from tests.references import TABLE_1, processes, quick

PLANE = np.exp(np.add.outer([-6, -0.5, 1, 9], 1j * np.linspace(-3.1, 3.1, 15))).ravel()


@quick
@given(processes(), st.floats(-3, 3), st.floats(-2.9, 2.9))
def test_the_factors_multiply_to_the_resolvent(X, log_rate, angle):
    q = cmath.exp(complex(log_rate, angle))
    factors, xi = X.wiener_hopf(q), PLANE / X._exponent.natural_unit(1 / abs(q))
    assert factors.plus(xi) * factors.minus(xi) * (q + X.psi(xi)) == pytest.approx(
        np.full(len(xi), q), rel=1e-11
    )


@pytest.mark.parametrize("q", [0.7, 2 + 30j, -1 - 2j])
def test_brownian_factors(q):
    factors, root = sv.StableProcess.from_scipy(2, 0, 0.6, 1).wiener_hopf(q), cmath.sqrt(0.09 + q)
    assert factors.plus(PLANE) == pytest.approx((root - 0.3) / (root - 0.3 - 1j * PLANE), rel=1e-12)
    assert factors.minus(PLANE) == pytest.approx((root + 0.3) / (root + 0.3 + 1j * PLANE), rel=1e-12)


def test_without_upward_jumps_the_supremum_is_exponential_and_the_infimum_has_a_known_atom():
    X = sv.StableProcess(0.6, 0, 0.4, 1.5)
    rate = optimize.brentq(lambda p: 1.5 * p + 0.4 * math.gamma(-0.6) * p**0.6 - 2, 1e-3, 1e3, xtol=1e-15)
    factors = X.wiener_hopf(2)
    assert factors.plus(PLANE) == pytest.approx(rate / (rate - 1j * PLANE), rel=1e-12)
    assert [factors.atom_plus, factors.atom_minus] == pytest.approx([0, 2 / (1.5 * rate)], abs=1e-13)
    np.testing.assert_array_equal(factors.minus([0, np.inf, np.nan]), [1, factors.atom_minus, np.nan])


@pytest.mark.parametrize("q", [1, 1 - 3j])
def test_the_atom_is_the_limit_of_the_factor(q):
    factors = sv.StableProcess(0.7, 0.3, 0.2, -1).wiener_hopf(q)
    assert factors.plus(1e60j) == pytest.approx(factors.atom_plus, abs=1e-12)


@pytest.mark.parametrize(
    "X",
    [
        TABLE_1,
        sv.StableProcess(0.4, 1, 0.2),
        sv.StableProcess(0.4, 1, 0.2, -1),
        sv.StableProcess(1, 0.3, 0.3, 1),
        sv.StableProcess(1, 0.3, 0.1),
        sv.StableProcess(1.6, 1, 0, 1),
    ],
)
def test_the_factors_decay_with_the_stated_exponents(X):
    factors, xi = X.wiener_hopf(1), np.array([1e60, 1e70])
    slopes = [-np.diff(np.log10(np.abs(factor(xi)))).item() / 10 for factor in (factors.plus, factors.minus)]
    logarithms = 0.03 if X.alpha == 1 and X.beta else 1e-9
    assert slopes == pytest.approx([factors.alpha_plus, factors.alpha_minus], abs=logarithms)


def test_the_cut_takes_the_limit_from_the_right():
    for q in (1 + 1j, 1 - 1j):
        factors = TABLE_1.wiener_hopf(q)
        assert factors.plus(-2j) == pytest.approx(factors.plus(1e-12 - 2j))
        assert factors.minus(2j) == pytest.approx(factors.minus(1e-12 + 2j))
        assert factors.plus(-2j) != pytest.approx(factors.plus(-1e-12 - 2j))


@pytest.mark.parametrize("q", [0, -1, math.inf, "1", [1, 0]])
def test_a_bad_rate_is_named(q):
    with pytest.raises((ValueError, TypeError), match="q must"):
        TABLE_1.wiener_hopf(q)
