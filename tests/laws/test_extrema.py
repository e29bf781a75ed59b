import math

import numpy as np
import pytest
from scipy import integrate, stats

import stableviz as sv
from tests.references import TABLE_1

SAMPLE = [
    TABLE_1,
    sv.StableProcess(0.6, 0.3, 0.2, -0.5),
    sv.StableProcess(0.4, 0.05, 0.02, 1),
    sv.StableProcess(1, 0.1, 0.4, 0.3),
    sv.StableProcess(1.7, 0, 0.5, -1),
]


@pytest.mark.parametrize("mu", [0, 0.7, -3, 40])
def test_brownian_motion_meets_the_reflection_formulas(mu):
    X, T = sv.StableProcess.from_scipy(2, 0.3, loc=mu, scale=0.5), 2.0  # variance 1 at time T
    a = np.append(np.linspace(0.01, 4, 9), max(mu * T, 2) + np.array([-1, 0, 1]))
    x = a - 0.8
    reflected = np.exp(2 * mu * T * a + stats.norm.logcdf(x - 2 * a - mu * T))
    assert X.joint(T).crossed(x, a) == pytest.approx(reflected, abs=1e-12)
    tail = stats.norm.sf(a - mu * T) + np.exp(2 * mu * T * a + stats.norm.logcdf(-a - mu * T))
    assert X.supremum(T).sf(a) == pytest.approx(tail, abs=1e-12)
    density = 2 * (2 * a - x) * np.exp(2 * mu * T * a + stats.norm.logpdf(x - 2 * a - mu * T))
    assert X.joint(T).pdf(x, a) == pytest.approx(density, abs=1e-10)


@pytest.mark.parametrize("X", [sv.StableProcess(0.5, 1, 0, -2), sv.StableProcess(0.97, 0.02, 0, -0.9)])
def test_the_atom_obeys_the_ballot_theorem(X):
    """With no downward jumps, P[sup = 0] = E[(−X_T)₊]/(|μ|T)."""
    law = X.marginal(0.5)
    shortfall = integrate.quad(law.cdf, X.mu * 0.5, 0, epsabs=1e-13, limit=200)[0]
    assert X.supremum(0.5).cdf(0) == pytest.approx(shortfall / (-X.mu * 0.5), abs=1e-11)


def test_the_atom_is_where_the_cdf_starts():
    X = SAMPLE[1]
    law, atom = X.supremum(1), X.supremum(1).cdf(0)
    assert atom == pytest.approx(np.mean(law.rvs(40_000, 1) == 0), abs=0.01)
    assert law.cdf([-1e-300, 1e-35]) == pytest.approx([0, atom], abs=1e-12)
    assert list(law.ppf([0, atom / 2, atom * 0.999])) == [0, 0, 0]
    assert law.ppf(atom * 1.001) > 0
    assert X.joint(1).cdf([-0.3, 0, 5], 0) == pytest.approx(X.joint(1).cdf([-0.3, 0, 5], 1e-35), abs=1e-11)


def test_edges_are_exact():
    law = TABLE_1.supremum(0.25)
    levels = [-np.inf, -1, 0, np.nan, np.inf]
    np.testing.assert_array_equal(law.cdf(levels), [0, 0, 0, np.nan, 1])
    np.testing.assert_array_equal(law.sf(levels), [1, 1, 1, np.nan, 0])
    np.testing.assert_array_equal(law.pdf(levels), [0, 0, np.inf, np.nan, 0])
    np.testing.assert_array_equal(law.ppf([-0.1, 0, np.nan, 1, 1.1]), [np.nan, 0, np.nan, np.inf, np.nan])
    assert law.cdf([np.nan, 0.05])[1] == law.cdf(0.05)
    assert isinstance(law.cdf(0.05), float)
    assert law.cdf(np.empty((0, 3))).shape == (0, 3)


@pytest.mark.parametrize("name", ["marginal", "supremum", "infimum", "drawdown"])
def test_at_time_zero_everything_is_zero(name):
    law = getattr(TABLE_1, name)(0)
    assert list(law.cdf([-1e-300, 0, 1])) == [0, 1, 1]
    assert [law.ppf(0.3), law.mean(), law.rvs(random_state=0), law.pdf(0)] == [0, 0, 0, 0]


def test_monotone_processes():
    rising, falling, x = (
        sv.StableProcess(0.5, 1, 0, 0.5),
        sv.StableProcess(0.5, 0, 1),
        np.array([0.4, 0.9, 30]),
    )
    assert rising.supremum(1).cdf(x) == pytest.approx(stats.levy.cdf(x, 0.5, 2 * math.pi), abs=1e-13)
    assert list(falling.supremum(1).cdf([-1, 0, 1])) == [0, 1, 1]
    assert rising.joint(1).cdf(30, x) == pytest.approx(rising.marginal(1).cdf(x), abs=1e-13)
    assert falling.joint(1).cdf(-x, 0) == pytest.approx(stats.levy.sf(x, 0, 2 * math.pi), abs=1e-13)


def test_a_drift_with_only_downward_jumps_bounds_the_supremum():
    law = sv.StableProcess(0.3, 0, 0.01, 1.5).supremum(2)
    assert law.support() == (0, 3)
    assert [law.cdf(3), law.pdf(3), law.ppf(1)] == [1, 0, 3]


@pytest.mark.parametrize(
    ("X", "T"),
    [
        (sv.StableProcess(0.1, 2, 0.5, 1), 10),
        (sv.StableProcess(0.7, 0.01, 2, -2), 0.004),
        (sv.StableProcess(1, 0.3, 1, 2), 1),
        (sv.StableProcess(1.5, 0.001, 2, 2), 10),
        (sv.StableProcess(1.99, 0.01, 2, -2), 10),
    ],
)
def test_a_heavy_tail_keeps_its_relative_accuracy(X, T):
    """Far out the supremum passes a by one jump, and X_T is then within O(1) of a."""
    a = X.marginal(T).isf(1e-10)
    result = X.supremum(T).evaluate("sf", a)
    lag = 4 * X._exponent.natural_unit(T) / a
    assert result.value == pytest.approx(1e-10, rel=1e-5 + lag, abs=0)
    finer = X.supremum(T, tol=1e-15, method="vertical").evaluate("sf", a)
    assert result.value == pytest.approx(finer.value, rel=1e-5, abs=0)


def test_a_light_tail_is_alpha_times_the_marginals_and_ends_without_noise():
    X, a = sv.StableProcess(1.5, 0, 1), np.linspace(0.1, 30, 150)
    tail = X.supremum(1).sf(a)
    assert tail == pytest.approx(1.5 * X.marginal(1).sf(a), abs=1e-13)
    assert np.all(np.diff(tail) <= 0)
    assert tail[:-2] == pytest.approx(1.5 * X.marginal(1).sf(a[:-2]), rel=1e-7, abs=0)
    assert X.supremum(1).sf(31) == X.supremum(1, tol=1e-8).sf(30) == 0
    assert X.supremum(1).pdf([0, 1, 3]) == pytest.approx(1.5 * X.marginal(1).pdf([0, 1, 3]), rel=1e-10)


@pytest.mark.parametrize("X", SAMPLE)
def test_the_density_integrates_to_the_cdf(X):
    law = X.supremum(1)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    assert law.pdf(0.45 + 0.25 * nodes) @ weights * 0.25 == pytest.approx(
        law.cdf(0.7) - law.cdf(0.2), abs=1e-10
    )


def test_the_density_at_zero_is_its_limit_when_the_drift_lifts_the_process():
    law = SAMPLE[2].supremum(1)
    assert law.pdf(0) == pytest.approx(law.pdf(1e-16), rel=1e-7)


@pytest.mark.parametrize("name", ["marginal", "supremum", "infimum", "drawdown"])
@pytest.mark.parametrize("X", SAMPLE)
def test_quantiles_invert_the_cdf(X, name):
    law, p = getattr(X, name)(1), np.array([1e-3, 0.2, 0.5, 0.77, 0.999])
    x = law.ppf(p)
    assert law.cdf(x[x != 0]) == pytest.approx(p[x != 0], abs=1e-10)
    assert law.isf(1 - p) == pytest.approx(x, rel=1e-7)


def test_far_quantiles_keep_their_relative_accuracy():
    law = TABLE_1.supremum(0.25)
    assert law.sf(law.isf(1e-9)) == pytest.approx(1e-9, rel=1e-5, abs=0)


def test_an_unresolved_quantile_warns():
    X = sv.StableProcess(1.5, 0, 1)
    with pytest.warns(sv.AccuracyWarning):
        X.supremum(1, tol=1e-8).isf(1e-25)
    assert X.supremum(1).isf(1e-25) == pytest.approx(X.marginal(1).isf(1e-25 / 1.5), rel=1e-10)


@pytest.mark.parametrize("X", SAMPLE)
def test_the_infimum_and_the_drawdown_match_simulation(X):
    x, m = X.joint(1).rvs(20_000, 2).T
    levels = np.quantile(m - x, [0.35, 0.6, 0.9]) + 1e-9
    expected = np.mean(m - x <= levels[:, None], axis=1)
    assert X.drawdown(1).cdf(levels) == pytest.approx(expected, abs=0.015)
    assert X.infimum(1).sf(-levels) == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize(
    "X", [TABLE_1, sv.StableProcess(1.03, 0.2, 0.1, 0.5), sv.StableProcess(0.6, 0, 0.2, 1)]
)
def test_the_mean_meets_spitzers_identity(X):
    """E sup = ∫ E[X_t⁺] dt/t, in the variable ln t."""
    nodes, weights = np.polynomial.legendre.leggauss(14)
    panels = [(-34, -20), (-20, -12), (-12, -7), (-7, -3.5), (-3.5, -1.5), (-1.5, 0)]
    total = sum(
        (high - low)
        / 2
        * weight
        * X.expect(sv.payoffs.Call(0), math.exp(low + (high - low) * (1 + node) / 2))
        for low, high in panels
        for node, weight in zip(nodes, weights, strict=True)
    )
    assert X.supremum(1).mean() == pytest.approx(total, rel=1e-9)


def test_means_that_are_not_finite():
    both, down = sv.StableProcess(0.9, 1, 1), sv.StableProcess(1, 0, 1)
    assert [both.supremum(1).mean(), both.infimum(1).mean()] == [math.inf, -math.inf]
    assert math.isnan(both.marginal(1).mean())
    assert down.marginal(1).mean() == -math.inf
    assert TABLE_1.marginal(2).mean() == pytest.approx(-0.04)
