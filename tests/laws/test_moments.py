"""Moments are right relative to themselves, and conditional means go on far into a tail."""

import warnings

import numpy as np
import pytest
from scipy import integrate, special

import stableviz as sv
from tests.references import BROWNIAN

P = sv.StableProcess.from_scipy


def test_the_variance_of_a_narrow_law():
    """The passage time is inverse Gaussian, with the variance aσ²/μ³."""
    assert P(2, 0, 1, 1e-7).first_passage(1).var() == pytest.approx(2e-14, rel=1e-8, abs=0)


def test_the_variance_of_a_passage_without_upward_jumps():
    """The passage time over a is then a subordinator in a, with the variance a·Var X₁/(E X₁)³."""
    X = sv.TemperedStableProcess(0.6, 0, 0.4, 0, 3, 1.5)
    expected = 2 * X.marginal(1).var() / X.marginal(1).mean() ** 3
    assert X.first_passage(2).var() == pytest.approx(expected, rel=1e-8)


@pytest.mark.long
def test_the_variance_of_a_narrow_extremum():
    assert P(2, 0, -1, 1e-7).infimum(1).var() == pytest.approx(2e-14, rel=1e-8, abs=0)


def test_a_supremum_far_below_the_size_of_the_path():
    """Against a strong drift the supremum is exponential, with the mean σ²/(2|μ|)."""
    law = P(2, 0, -1, 1e-4).supremum(1)
    assert (law.mean(), law.var()) == pytest.approx((1e-8, 1e-16), rel=1e-8, abs=0)


def test_a_peak_time_far_below_its_horizon():
    """With no horizon, the cumulant of order n is ∫ t^(n − 1) P[X_t > 0] dt."""
    law = P(2, 0, -1).peak_time(1e12)
    assert (law.mean(), law.var()) == pytest.approx((1, 3), rel=1e-8)


@pytest.mark.parametrize(("drift", "far", "mean"), [(1, 1e12, 1), (0, 1e6, 5e5)])
def test_an_exit_time_with_one_end_far_away(drift, far, mean):
    """These are Wald's identities: E τ = a/μ with a drift, and ab/σ² without one."""
    assert P(2, 0, drift).exit_time(-far, 1).mean() == pytest.approx(mean, rel=1e-10)


def test_the_variance_of_an_exit_time_with_one_end_far_away():
    """Without a drift it is ab(a² + b²)/(3σ⁴)."""
    assert BROWNIAN.exit_time(-1e5, 1).var() == pytest.approx(1e5 * (1e10 + 1) / 3, rel=1e-8)


def test_the_higher_moments_of_an_exit_time():
    """For standard Brownian motion E exp(−qτ) = 1/cosh √(2q), whose series has Euler's numbers."""
    law = BROWNIAN.exit_time(-1, 1)
    assert (law.var(), law.moment(3), law.moment(4)) == pytest.approx((2 / 3, 61 / 15, 1385 / 105), rel=1e-8)


def test_the_second_moment_of_the_cauchy_exit_time():
    """E τ² is twice the integral of Riesz's Green function times Getoor's mean, √(1 − y²)."""
    half = integrate.quad(lambda y: np.arccosh(1 / y) / np.pi * np.sqrt(1 - y * y), 0, 1, epsabs=1e-12)[0]
    assert P(1, 0).exit_time(-1, 1).moment(2) == pytest.approx(4 * half, rel=1e-8)


@pytest.mark.parametrize("level", [3, 14.142, 200])
def test_the_conditional_mean_in_a_gaussian_tail(level):
    mills = np.sqrt(2 / np.pi) / special.erfcx(level / np.sqrt(2))
    assert BROWNIAN.marginal(1).expect(lb=level, conditional=True) == pytest.approx(mills, rel=1e-9)
    assert BROWNIAN.infimum(1).expect(ub=-level, conditional=True) == pytest.approx(-mills, rel=1e-9)


def test_a_mean_over_a_far_tail_keeps_its_digits():
    law = P(2, 0).marginal(1)
    assert law.expect(lb=20, conditional=True) == pytest.approx(20.099024116735, rel=1e-10)
    assert law.expect(lb=20) == pytest.approx(np.exp(-100) / np.sqrt(np.pi), rel=1e-9, abs=0)
    assert P(1.5, 0).marginal(1).expect(lb=1e10, conditional=True) == pytest.approx(3e10, rel=1e-9)


@pytest.mark.parametrize(
    "payoff", [sv.payoffs.NoTouch(-0.1), sv.payoffs.Corridor(-1, -0.1), sv.payoffs.SupremumDigital(-0.1)]
)
def test_a_default_maximum_that_decides_the_result_warns(payoff):
    with pytest.warns(UserWarning, match="x2, the maximum so far, was left at its default") as caught:
        by_default = BROWNIAN.expect(payoff, 1, x1=-0.2)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert BROWNIAN.expect(payoff, 1, x1=-0.2, x2=0) == by_default
        assert 0 < BROWNIAN.expect(payoff, 1, x1=-0.2, x2=-0.2) < 1
        assert BROWNIAN.expect(payoff, 1) == by_default  # the start itself is beyond the level
