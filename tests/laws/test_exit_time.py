import numpy as np
import pytest
from scipy import special, stats

import stableviz as sv
from harness.passage_sweep import sweep
from stableviz.views.passage.simulation import simulate_exits
from tests.references import TABLE_1, process, rows

S = sv.StableProcess
BROWNIAN, CAUCHY = S.from_scipy(2, 0, scale=0.5**0.5), S.from_scipy(1, 0)


@pytest.mark.parametrize(
    "row", rows("passage_values", quantity=["exit_upper", "exit_lower"]), ids=lambda row: row["alpha"]
)
def test_reference_values(row):
    law = process(row).exit_time(float(row["a1"]), float(row["a2"]), row["quantity"].removeprefix("exit_"))
    assert law.cdf(float(row["T"])) == pytest.approx(float(row["value"]), abs=3e-11)


def test_the_brownian_series():
    law, odd = BROWNIAN.exit_time(-1, 1), 2 * np.arange(200) + 1
    t = np.array([0.05, 0.3, 1, 4])
    terms = 4 / np.pi * (-1.0) ** (odd // 2) / odd * np.exp(-np.outer(t, odd**2) * np.pi**2 / 8)
    assert law.cdf(1) == pytest.approx(0.6292225702, abs=1e-10)
    np.testing.assert_allclose(law.sf(t), terms.sum(axis=1), atol=1e-11)
    np.testing.assert_allclose(law.pdf(t), terms @ odd**2 * np.pi**2 / 8, atol=1e-10)
    assert (law.mean(), law.var()) == pytest.approx((1, 2 / 3), rel=1e-9)
    late = np.array([20, 1000])
    np.testing.assert_allclose(law.logsf(late), np.log(4 / np.pi) - np.pi**2 / 8 * late, rtol=1e-10)
    np.testing.assert_allclose(law.logpdf(late), np.log(np.pi / 2) - np.pi**2 / 8 * late, rtol=1e-10)
    assert law.isf(1e-100) == pytest.approx(np.log(4e100 / np.pi) * 8 / np.pi**2, rel=1e-9)


def test_a_brownian_motion_with_drift_by_images():
    mu, t, images = 1.5, np.array([0.1, 0.5, 2]), 0.4 + 2 * 1.1 * np.arange(-20, 21)[:, None]
    density = np.exp(0.4 * mu - mu**2 * t / 2) * (images / t * stats.norm.pdf(images, scale=np.sqrt(t))).sum(
        0
    )
    law = S.from_scipy(2, 0, mu, 0.5**0.5).exit_time(-0.7, 0.4, "upper")
    np.testing.assert_allclose(law.pdf(t), density, atol=1e-10)
    assert law.cdf(np.inf) == pytest.approx(np.expm1(-2 * mu * 0.7) / np.expm1(-2 * mu * 1.1), abs=1e-11)


@pytest.mark.parametrize(
    ("alpha", "beta"), [(0.1, 0.5), (0.5, -0.9), (1, 0), (1.01, 1), (1.5, -1), (1.99, 0)]
)
def test_the_side_and_the_mean_without_drift(alpha, beta):
    X, tangent = S.from_scipy(alpha, beta), beta * np.tan(np.pi * alpha / 2)
    up = alpha / 2 + np.arctan(tangent) / np.pi
    top = X.exit_time(-0.3, 0.7, "upper")
    assert top.cdf(np.inf) == pytest.approx(special.betainc(alpha - up, up, 0.3), abs=1e-10)
    mean = 0.3 ** (alpha - up) * 0.7**up / (np.hypot(1, tangent) * special.gamma(1 + alpha))
    assert X.exit_time(-0.3, 0.7).mean() == pytest.approx(mean, rel=1e-10)
    assert top.mean() == top.ppf(0.9999) == np.inf


def test_the_cauchy_process_stays_at_the_fractional_laplacians_first_eigenvalue():
    """Kulczycki, Kwaśnicki, Małecki and Stós (2010)."""
    logs = CAUCHY.exit_time(-1, 1).logsf([100, 101])
    assert logs[0] - logs[1] == pytest.approx(1.1577738836977, abs=1e-10)


def scale_function(x, q, mu, k):
    """W^(q) for the Laplace exponent μλ − k√λ, by partial fractions in √λ."""
    roots = np.roots([mu, -k, -q])
    return np.diff(roots * special.erfcx(-roots * np.sqrt(x)))[0] / (mu * np.diff(roots)[0])


def test_the_fronts_against_the_scale_function():
    """It drifts up and jumps down, so the top is reached at a/μ at the earliest, and often just after."""
    law, k = S(0.5, 0, 0.1, 1).exit_time(-0.3, 0.6, "upper", tol=1e-9), 0.2 * np.sqrt(np.pi)
    assert law.support()[0] == 0.6
    assert law.cdf(np.inf) == pytest.approx(
        scale_function(0.3, 0, 1, k) / scale_function(0.9, 0, 1, k), abs=1e-9
    )
    nodes, weights = np.polynomial.legendre.leggauss(24)
    edges = np.r_[0.6, 0.6 + 0.3 * 0.25 ** np.arange(6)[::-1], 1.2, 1.5, 1.8, 2.4, 4]
    t, half = (edges[:-1, None] + np.diff(edges)[:, None] * (1 + nodes) / 2), np.diff(edges)[:, None] / 2
    transform = np.sum(7 * np.exp(-7 * t) * law.cdf(t) * weights * half)
    assert transform == pytest.approx(scale_function(0.3, 7, 1, k) / scale_function(0.9, 7, 1, k), abs=1e-10)


@pytest.mark.parametrize("ends", [(-0.5, 1), (-0.5, 0.99999), (-0.3, 0.7), (-1 / 3, 1 / 3)])
def test_at_a_front_another_unit_of_time_gives_the_same(ends):
    """In the time 1 the drift reaches the top, or crosses the whole width, or does both in turn."""
    law, slower = (S(0.3, 0.03 * pace, 0.1 * pace, pace).exit_time(*ends, "lower") for pace in (1, 0.625))
    result = law.evaluate("cdf", 1)
    assert result.converged and result.value == pytest.approx(slower.cdf(1.6), abs=result.error)


@pytest.mark.parametrize("X", [TABLE_1, S(0.6, 0.3, 0.1, 0.4), S(1, 0.1, 0.3, -0.2)], ids=repr)
def test_a_far_end_leaves_the_first_passage(X):
    t = np.array([0.3, 0.5])
    for far in (1e20, 1e200, np.inf):
        np.testing.assert_allclose(X.exit_time(-far, 0.2).cdf(t), X.first_passage(0.2).cdf(t), atol=1e-10)
        bottom = X.exit_time(-0.2, far, "lower")
        np.testing.assert_allclose(bottom.cdf(t), X.first_passage(-0.2).cdf(t), atol=1e-10)


@pytest.mark.parametrize("X", [S(0.4, 0.1, 0.1, 1), S(1, 0.3, 0.1, 0.4), S(1.7, 0.05, 0.1, -0.5)], ids=repr)
def test_monte_carlo_with_drift(X):
    exits = simulate_exits(X, (-0.4, 0.6), 1, 20_000, seed=0, floor=1e-4, pace=0.01)
    t = np.array([0.3, 0.55, 0.65, 1])
    for side, chosen in (("upper", exits.upward), ("lower", ~exits.upward)):
        frequency = ((exits.times[:, None] <= t) & chosen[:, None]).mean(axis=0)
        np.testing.assert_allclose(frequency, X.exit_time(-0.4, 0.6, side, tol=1e-6).cdf(t), atol=0.012)


def test_the_first_exits_come_at_the_rate_of_jumps():
    law, rate = S(0.8, 0.3, 0.1, 0.4).exit_time(-2, 1), (0.3 + 0.1 * 2**-0.8) / 0.8
    np.testing.assert_allclose(law.pdf([0, 1e-200, 1e-12]), rate, rtol=1e-9)
    np.testing.assert_allclose(
        law.logcdf([1e-200, 1e-12]), np.log(rate * np.array([1e-200, 1e-12])), atol=1e-8
    )


def test_a_start_on_an_end():
    assert TABLE_1.exit_time(-1, 0).support() == (0, 0) and TABLE_1.exit_time(0, 1, "upper").cdf(np.inf) == 0
    # Against its drift the process need not leave at once, and with a far bottom this is a first passage.
    X = S(0.5, 0.1, 0.2, -1)
    assert X.exit_time(-1e22, 0).cdf(1) == pytest.approx(X.first_passage(0).cdf(1), abs=1e-10)


def test_a_monotone_path_leaves_at_one_end():
    X = S(0.5, 1, 0)
    assert X.exit_time(-1, 1).cdf(0.3) == pytest.approx(X.first_passage(1).cdf(0.3), abs=1e-12)
    never = X.exit_time(-1, 1, "lower")
    assert never.sf(np.inf) == 1 and never.mean() == never.rvs() == never.median() == np.inf


def test_samples_follow_the_law_and_its_defect():
    law = TABLE_1.exit_time(-0.05, 0.1, "upper")
    samples, t = law.rvs(4000, random_state=0), np.array([0.05, 0.2, 1, 1e300])
    np.testing.assert_allclose((samples[:, None] <= t).mean(axis=0), law.cdf(t), atol=0.025)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0.1, 1), "must hold the start"),
        ((0, 0), "lower < upper"),
        ((np.nan, 1), "lower must"),
        ((-1, 1, "top"), "side"),
    ],
)
def test_bad_intervals_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        TABLE_1.exit_time(*arguments)


def test_a_short_sweep_finds_no_error_beyond_its_estimate():
    for position, (name, gap, error, converged) in sweep(positions=4, seed=3):
        assert np.all(gap <= error) and converged.all(), (position, name)


def test_the_drift_diffusion_model_keeps_its_logarithms():
    """The values are from the series of Navarro and Fuss (2009), summed in high precision."""
    P = sv.StableProcess.from_scipy
    assert P(2, 0, 6, 0.5**0.5).exit_time(-2, 2, side="lower").logpdf(2) == pytest.approx(-50.2665, abs=1e-4)
    assert P(2, 0, 1, 0.2).exit_time(-1, 10).logpdf(200) == pytest.approx(-1133.79, abs=5e-3)
    law, t = P(2, 0, 6, 0.5**0.5).exit_time(-2, 2, side="lower"), np.array([0.02, 0.3, 5])
    slopes = (law.logcdf(t * 1.000001) - law.logcdf(t / 1.000001)) / (2e-6 * t)
    assert slopes[:2] == pytest.approx(np.exp(law.logpdf(t) - law.logcdf(t))[:2], rel=1e-5)
    assert law.logcdf(np.inf) == pytest.approx(-np.log1p(np.exp(24)), abs=1e-10)
    both = P(2, 0, 1, 0.2).exit_time(-1, 10)
    assert both.logsf(200) - both.logsf(200.001) == pytest.approx(
        0.001 * np.exp(both.logpdf(200.0005) - both.logsf(200.0005)), rel=1e-5
    )
