"""Moments, expectations, intervals and broadcasting, as users of scipy.stats expect them."""

import math

import numpy as np
import pytest
from scipy import special, stats

import stableviz as sv
from tests.references import BROWNIAN, TABLE_1

S = sv.StableProcess
DRIFTING = S.from_scipy(2, 0, 0.5, 0.5**0.5)


@pytest.mark.parametrize(
    ("law", "exact"),
    [
        (DRIFTING.marginal(4), stats.norm(2, 2)),
        (BROWNIAN.supremum(4), stats.halfnorm(scale=2)),
        (BROWNIAN.drawdown(1e-12), stats.halfnorm(scale=1e-6)),
        (DRIFTING.first_passage(2), stats.invgauss(1, scale=4)),
        (S(0.5, 0.5 / math.pi**0.5, 0).first_passage(1), stats.halfnorm(scale=2**0.5)),
    ],
    ids=["normal", "supremum", "drawdown", "inverse Gaussian", "inverse subordinator"],
)
def test_summaries_are_scipys(law, exact):
    assert isinstance(law, sv.Law)
    found = [law.median(), *law.interval(0.9), law.mean(), law.var(), law.moment(3)]
    expected = [exact.median(), *exact.interval(0.9), exact.mean(), exact.var(), exact.moment(3)]
    assert found == pytest.approx(expected, rel=1e-8, abs=0)


def test_the_infimum_mirrors_the_supremum():
    law = BROWNIAN.infimum(1)
    assert [law.moment(0), law.moment(3), law.std() ** 2] == pytest.approx(
        [1, -((8 / math.pi) ** 0.5), 1 - 2 / math.pi]
    )
    assert law.expect(np.exp) == pytest.approx(special.erfcx(0.5**0.5), abs=1e-8)
    assert law.process == BROWNIAN


@pytest.mark.parametrize(
    ("law", "moments"),
    [
        (S(1.5, 1, 1, 2).marginal(1), [2, math.inf, math.nan, math.inf]),
        (S(1.5, 0, 1, 2).marginal(1), [2, math.inf, -math.inf, math.inf]),
        (S(0.5, 1, 1).marginal(1), [math.nan, math.inf, math.nan, math.nan]),
        (S(0.5, 1, 1).infimum(1), [-math.inf, math.inf, -math.inf, math.inf]),
        (S(1.5, 0, 1, 2).first_passage(1), [0.5, math.inf, math.inf, math.inf]),
        (S(1.5, 0, 1, -2).first_passage(1), [math.inf] * 4),
        (BROWNIAN.first_passage(1), [math.inf] * 4),
        (TABLE_1.supremum(0), [0] * 4),
    ],
)
def test_moments_that_do_not_exist(law, moments):
    assert [law.mean(), law.moment(2), law.moment(3), law.var()] == pytest.approx(moments, nan_ok=True)


def test_expect_takes_scalar_functions_bounds_and_atoms():
    law, exact = BROWNIAN.supremum(1), stats.halfnorm()
    assert law.expect(math.log) == pytest.approx(-0.6351814227, abs=1e-8)
    assert law.expect(lambda m: max(m - 1, 0)) == pytest.approx(2 * 0.0833154705876863, abs=1e-8)
    assert law.expect(lb=1, ub=2, conditional=True) == pytest.approx(
        exact.expect(lb=1, ub=2, conditional=True)
    )
    assert law.expect(lambda m: np.exp(5 * m)) == pytest.approx(
        2 * math.exp(12.5) * stats.norm.cdf(5), rel=1e-8
    )
    sinking = S(0.5, 1, 0, -2).supremum(0.25)
    assert sinking.expect(lambda m: m == 0) == pytest.approx(sinking.cdf(0), abs=1e-8)


def test_expect_over_heavy_tails_and_mass_at_infinity():
    law = S.from_scipy(1.5, 0).marginal(1)
    assert law.expect(np.abs) == pytest.approx(2 / math.pi * math.gamma(1 / 3), rel=1e-8)
    with pytest.raises(ValueError, match="infinite or undefined"):
        law.expect(np.square)
    passage = (-DRIFTING).first_passage(1)
    assert passage.expect(lambda t: 1 - np.exp(-t)) == pytest.approx(1 - math.exp(-2), abs=1e-8)


def test_times_and_levels_broadcast():
    times, levels = np.array([[0.5], [1], [0.5], [0]]), np.array([0.3, 1, 2])
    with np.errstate(divide="ignore"):
        expected = special.erf(levels / np.sqrt(2 * times))
    law = BROWNIAN.supremum(times)
    assert law.cdf(levels) == pytest.approx(expected, abs=1e-12)
    assert BROWNIAN.first_passage(-levels).sf(times) == pytest.approx(expected, abs=1e-12)
    assert BROWNIAN.joint(times).cdf(5, levels) == pytest.approx(expected, abs=1e-12)
    assert BROWNIAN.expect(sv.payoffs.NoTouch(levels), times) == pytest.approx(expected, abs=1e-12)
    assert law.mean() == pytest.approx(np.sqrt(2 * times / math.pi))
    assert law.support()[1].ravel().tolist() == [math.inf] * 3 + [0]
    assert law.rvs().shape == (4, 1)
    assert law.rvs((2000, 4, 1), 0).mean(axis=0) == pytest.approx(law.mean(), abs=0.05)
    assert BROWNIAN.joint([1, 2]).rvs((5, 2)).shape == (5, 2, 2)
    assert BROWNIAN.supremum([]).cdf(1).shape == (0,)
    assert repr(TABLE_1.infimum([1, 2])).endswith(".infimum([1.0, 2.0])")


@pytest.mark.parametrize(
    "make",
    [
        *(getattr(sv.payoffs, name) for name in ("Digital", "Call", "Put", "SupremumDigital", "Lookback")),
        lambda strike: sv.payoffs.NoTouch(0.3, sv.payoffs.Put(strike)),
        lambda barrier: sv.payoffs.NoTouch(barrier, lambda x: np.exp(-x * x)),
    ],
)
def test_strikes_and_barriers_broadcast(make):
    levels, starts = [0.05, 0.2], [[-0.1], [0.0]]
    expected = [[TABLE_1.expect(make(level), 0.25, x1) for level in levels] for (x1,) in starts]
    assert TABLE_1.expect(make(levels), 0.25, starts) == pytest.approx(np.array(expected), abs=1e-11)
    assert make(np.array(levels))(0.1, 0.1).tolist() == [make(level)(0.1, 0.1) for level in levels]
    assert isinstance(hash(make(np.array(levels))), int)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TABLE_1.supremum([1, -1]), "T must be finite and at least 0, got -1.0"),
        (lambda: TABLE_1.supremum([1, 2]).cdf([1, 2, 3]), r"shape \(2,\) and x of shape \(3,\)"),
        (lambda: TABLE_1.supremum([1, 2]).rvs(3), "size must end in the shape"),
        (lambda: sv.payoffs.Call([1, math.nan]), "strike must be finite"),
        (lambda: TABLE_1.supremum(1).moment(1.5), "order must be an integer"),
        (lambda: TABLE_1.supremum(1).interval(95), "confidence must be between 0 and 1, got 95"),
        (lambda: TABLE_1.supremum(1).expect(np.cos, lb=2, ub=1), "lb must be at most ub"),
        (lambda: TABLE_1.marginal(1).expect(np.sqrt), "is NaN at -"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
