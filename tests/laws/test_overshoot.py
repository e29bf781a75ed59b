import numpy as np
import pytest
from scipy import special, stats

import stableviz as sv
from stableviz.views.passage.simulation import simulate_exits
from tests.references import TABLE_1, process, rows

S = sv.StableProcess


@pytest.mark.parametrize("row", rows("passage_values", quantity=["overshoot"]), ids=lambda row: row["alpha"])
def test_reference_values(row):
    X, T, y, level = process(row), *(float(row[key]) for key in ("T", "a1", "a2"))
    joint = X.overshoot(level, T).sf(y) * X.first_passage(level).cdf(T)
    assert joint == pytest.approx(float(row["value"]), abs=3e-11)


@pytest.mark.parametrize(("alpha", "beta"), [(0.1, 0.5), (0.5, 1), (1, 0), (1.2, -0.2), (1.99, 0)])
def test_without_drift_or_horizon_it_is_a_beta_law(alpha, beta):
    index = alpha / 2 + np.arctan(beta * np.tan(np.pi * alpha / 2)) / np.pi
    law, truth = S.from_scipy(alpha, beta).overshoot(2), stats.betaprime(1 - index, index, scale=2)
    y = np.array([1e-280, 1e-5, 0.3, 5, 1e4, 1e140])
    np.testing.assert_allclose(law.pdf(y), truth.pdf(y), rtol=1e-9)
    np.testing.assert_allclose(
        law.cdf(y[:4]), special.betainc(1 - index, index, (y / (2 + y))[:4]), rtol=1e-9
    )
    np.testing.assert_allclose(law.sf(y[2:]), special.betainc(index, 1 - index, 2 / (2 + y[2:])), rtol=1e-9)
    np.testing.assert_allclose(law.cdf(law.ppf([0.3, 0.9])), [0.3, 0.9], atol=1e-10)
    assert law.mean() == np.inf and law.cdf(0) == 0


def test_a_subordinator_with_drift_creeps_as_its_potential_density_says():
    """With the Laplace exponent μλ + k√λ, that density is erfcx(k√a/μ)/μ. The passage comes by a/μ."""
    X, k = S(0.5, 0.2, 0, 0.7), 0.4 * np.sqrt(np.pi)
    for T in (np.inf, 1.3 / 0.7, 5):
        law = X.overshoot(1.3, T)
        assert law.cdf(0) == pytest.approx(special.erfcx(k * np.sqrt(1.3) / 0.7), abs=1e-10)
    assert law.ppf(0.3) == 0


def test_ruin_from_zero_against_a_drift():
    """With no downward jumps, P[O > y] = E[∫ ν(y + x, ∞) Φ e^(−Φx) dx]/(|μ|Φ), where Φ = (k/μ)²."""
    X, root, y = S(0.5, 0.2, 0, -0.7), (0.4 * np.sqrt(np.pi) / 0.7) ** 2, np.array([1e-6, 0.5, 300])
    np.testing.assert_allclose(X.overshoot(0).sf(y), special.erfcx(np.sqrt(root * y)), atol=1e-12)
    np.testing.assert_allclose(X.overshoot(0, 1e4).sf(y), special.erfcx(np.sqrt(root * y)), atol=1e-11)


@pytest.mark.parametrize(
    "X", [S(0.6, 0.3, 0.1, 0.44), S(1, 0.3, 0.1, 0.44), S(1.6, 0.3, 0.1, -0.44)], ids=repr
)
def test_a_long_horizon_is_like_none(X):
    y = [0, 1e-5, 0.3, 5, 1e4]
    np.testing.assert_allclose(X.overshoot(1, 1e22).cdf(y), X.overshoot(1).cdf(y), atol=1e-10)


def test_the_mean_by_optional_stopping():
    X = S(1.4, 0.2, 0.1)
    below = X.expect(sv.payoffs.NoTouch(0.8, sv.payoffs.Put(0.8)), 2)
    assert X.overshoot(0.8, 2).mean() * X.supremum(2).sf(0.8) == pytest.approx(below - 0.8, abs=1e-10)
    rising = S(1.7, 0.2, 0.1, 0.5)
    assert rising.overshoot(0.8).mean() == pytest.approx(rising.overshoot(0.8, 1e16).mean(), rel=1e-9)
    assert rising.overshoot(0.8).var() == (-rising).overshoot(0.8).mean() == np.inf


@pytest.mark.parametrize("X", [S(0.4, 0.1, 0.1, 1), S(1.3, 0.2, 0.1, -0.3)], ids=repr)
def test_monte_carlo_with_drift(X):
    exits = simulate_exits(X, (-np.inf, 0.9), 1, 20_000, seed=0, floor=1e-7, pace=0.01)
    samples, y = exits.overshoots[exits.upward], np.array([1e-6, 0.1, 1, 10])
    noise = 2 / np.sqrt(len(samples))
    np.testing.assert_allclose((samples[:, None] <= y).mean(axis=0), X.overshoot(0.9, 1).cdf(y), atol=noise)


def test_a_far_level_is_passed_in_one_jump():
    y = np.array([0.1, 1, 30])
    for level in (1e12, 1e40):
        np.testing.assert_allclose(TABLE_1.overshoot(level, 1).sf(level * y), (1 + y) ** -1.2, rtol=1e-9)
    logs = TABLE_1.overshoot(0.1, 1).logsf([1e10, 1e300])
    assert logs[1] - logs[0] == pytest.approx(-1.2 * np.log(1e290), abs=1e-7)


def test_a_level_below_the_start_is_passed_downward():
    np.testing.assert_array_equal(TABLE_1.overshoot(-0.1, 1).cdf(0.2), (-TABLE_1).overshoot(0.1, 1).cdf(0.2))


def test_samples_follow_the_law():
    law = TABLE_1.overshoot(0.05, 0.25)
    assert stats.kstest(law.rvs(2000, random_state=0), law.cdf).pvalue > 0.01


@pytest.mark.parametrize("X", [S.from_scipy(2, 0), S(1.5, 0, 1), S(0.5, 0, 1, 2)], ids=repr)
def test_without_upward_jumps_it_is_all_creeping(X):
    law = X.overshoot(1, 3)
    assert law.support() == (0, 0) and law.cdf(0) == 1 and law.mean() == law.rvs() == 0


def test_a_level_that_cannot_be_passed_is_refused():
    with pytest.raises(ValueError, match="cannot pass level=1.0 at all"):  # noqa: RUF043
        S(0.5, 0, 1).overshoot(1)
    with pytest.raises(ValueError, match="by T=0.4"):  # noqa: RUF043
        S(0.5, 0, 1, 2).overshoot(1, 0.4)


def test_a_passage_too_rare_to_resolve_warns():
    with pytest.warns(sv.AccuracyWarning):
        S(1.5, 1e-17, 1).overshoot(30, 1).cdf(1)
