"""Long-run limits, and the limits at level 0."""

import math

import mpmath as mp
import numpy as np
import pytest

import stableviz as sv

S = sv.StableProcess


def test_limits_that_settle_only_after_hundreds_of_decades():
    law = S(0.1, 0, 1, 1).first_passage(0.01)
    assert law.sf(math.inf) == pytest.approx(0.129807105442, abs=1e-12)
    assert S(0.1, 1, 0).first_passage(1).mean() == pytest.approx(0.0983631643, rel=1e-9)
    assert S(1, 0.025, 0, -2).first_passage(1).mean() == pytest.approx(2.78973e34, rel=1e-6)
    assert np.isinf(S(0.1, 0, 1, 1).first_passage(0.01, tol=1e-3).isf([0.129, 0.5])).tolist() == [True, False]


@pytest.mark.parametrize(("alpha", "level"), [(1.5, 1e-30), (1.5, 1e30), (1.9, 1e200), (1.02, 1e-200)])
def test_both_ends_of_the_ruin_probability(alpha, level):
    """With no downward jumps it is the Mittag-Leffler function of −level^δ."""
    law, delta = S(alpha, 1 / math.gamma(-alpha), 0, -1).first_passage(level), alpha - 1
    z = mp.mpf(level) ** delta
    if level < 1:
        found, terms = law.sf(math.inf), (-((-z) ** k) * mp.rgamma(1 + k * delta) for k in range(1, 9))
    else:
        found, terms = law.cdf(math.inf), (-((-z) ** -k) * mp.rgamma(1 - k * delta) for k in range(1, 4))
    assert found == pytest.approx(float(sum(terms)), rel=1e-8, abs=0)


def test_a_light_ruin_probability_goes_on_in_logarithms():
    assert S.from_scipy(2, 0, -3).first_passage(1000).logcdf(math.inf) == pytest.approx(-3000, rel=1e-13)


def test_the_mean_with_jumps_both_ways_lies_above_walds_bound_and_meets_it_far_away():
    means = S(1.5, 1, 1, 2).first_passage([1e-20, 1, 1e30]).mean()
    assert means[0] > 1e-20 / 2
    assert means[1] > 1 / 2
    assert means[2] == pytest.approx(1e30 / 2, rel=1e-11)


def test_means_beyond_the_range_of_floats():
    assert S(0.995, 1, 0, -1).first_passage(0).mean() == 0
    assert S(0.999, 1e-4, 0, -1).first_passage(0).mean() == math.inf


def test_a_density_at_zero_beyond_the_range_of_floats():
    """It is about 1/μ times the odds against staying above 0, which near α = 1 are huge."""
    law = S(0.999, 1, 1, 0.5).supremum(1)
    assert law.pdf(0) == math.inf
    with mp.workdps(20):  # ln 1/a⁻ is about ∫ P[X_t < 0] dt/t, with a Cauchy law of the scale π·t^(1/α)
        stays = mp.quad(lambda u: mp.acot(0.5 / mp.pi * mp.exp(u / 999)) / mp.pi, [0, 2e3, 1e4, 1e5])
    assert law.logpdf(0) == pytest.approx(float(stays), rel=0.01)


def test_the_density_at_zero_where_the_rate_of_the_supremum_is_huge():
    assert S(1, 0, 1, -650).supremum(1).logpdf(0) == pytest.approx(650, abs=1e-9)


def test_an_atom_next_to_the_negative_axis_of_q():
    """With no upward jumps, a⁻_q = q/(μΦ(q))."""
    X, q = S(0.1332, 0, 2.73e-4, 0.9886), -2.184 - 0.223j
    root = mp.findroot(lambda s: X.mu * s + X.c_minus * mp.gamma(-X.alpha) * s**X.alpha - q, q / X.mu)
    assert X.wiener_hopf(q).atom_minus == pytest.approx(complex(q / (X.mu * root)), abs=1e-12)


def test_a_passage_at_a_time_that_dwarfs_the_level():
    law = S(1, 0.0013, 1.34, -0.44).first_passage(0.018)
    early, late = law.cdf([1e30, 1e300])
    assert 0 < early < late < 1
