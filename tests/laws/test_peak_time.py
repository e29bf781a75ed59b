import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import stableviz as sv
from stableviz.numerics.passage.peak import early_peak_logs
from stableviz.numerics.stable.peak_tail import decay_rate
from tests.references import TABLE_1, process, rows

S = sv.StableProcess


@pytest.mark.parametrize(
    "row", rows("passage_values", quantity=["peak_between"]), ids=lambda row: row["alpha"]
)
def test_reference_values(row):
    cdf = process(row).peak_time(float(row["T"])).cdf([float(row["a1"]), float(row["a2"])])
    assert cdf[1] - cdf[0] == pytest.approx(float(row["value"]), abs=3e-11)


@pytest.mark.parametrize(("alpha", "beta"), [(0.1, 0.5), (0.5, -0.9), (1, 0), (1.01, 1), (1.5, -1), (2, 0)])
def test_without_drift_it_is_a_beta_law(alpha, beta):
    X = S.from_scipy(alpha, beta)
    rho = 0.5 + np.arctan(beta * np.tan(np.pi * alpha / 2)) / (np.pi * alpha)
    law, truth = X.peak_time(2), stats.beta(rho, 1 - rho, scale=2)
    s = np.array([1e-200, 1e-9, 0.3, 1, 1.7, 2 - 2.0**-30])
    for quantity in ("cdf", "sf", "pdf"):
        np.testing.assert_allclose(getattr(law, quantity)(s), getattr(truth, quantity)(s), rtol=1e-9)
    np.testing.assert_allclose(law.logcdf(s[:3]), truth.logcdf(s[:3]), atol=1e-9)
    np.testing.assert_allclose(law.ppf([0.05, 0.1]), truth.ppf([0.05, 0.1]), rtol=1e-8)
    assert law.mean() == pytest.approx(2 * rho, abs=1e-11)


def brownian_log_density(s, mu):
    """For T = 1: 2·E X_s⁺/s · E X_r⁻/r with r = 1 − s (Shepp, 1979)."""

    def log_rise(t, drift):
        z = mpmath.mpf(drift) * mpmath.sqrt(t)
        with mpmath.workdps(40):
            return float(mpmath.log((mpmath.npdf(z) + z * mpmath.ncdf(z)) / mpmath.sqrt(t)))

    return np.log(2) + log_rise(s, mu) + log_rise(1 - s, -mu)


def test_brownian_motion_with_drift():
    law = S.from_scipy(2, 0, 1.5, 0.5**0.5).peak_time(1)
    s = [1e-6, 0.2, 0.5, 0.9]
    np.testing.assert_allclose(law.logpdf(s), [brownian_log_density(each, 1.5) for each in s], atol=1e-10)
    mass = integrate.quad(lambda s: np.exp(brownian_log_density(s, 1.5)), 0.2, 0.9, epsabs=1e-13)[0]
    assert law.cdf(0.9) - law.cdf(0.2) == pytest.approx(mass, abs=1e-12)


@pytest.mark.parametrize("mu", [8, 100])
def test_a_strong_drift_makes_an_early_peak_rarer_than_floats_can_hold(mu):
    law, mirrored = (S.from_scipy(2, 0, drift, 0.5**0.5).peak_time(1) for drift in (mu, -mu))
    s = np.array([2.0**-40, 0.25, 0.75, 0.96875])
    truth = np.array([brownian_log_density(each, mu) for each in s])
    np.testing.assert_allclose(law.logpdf(s), truth, atol=1e-7, rtol=0)
    np.testing.assert_allclose(mirrored.logpdf(1 - s), truth, atol=1e-7, rtol=0)
    share = integrate.quad(lambda u: np.exp(brownian_log_density(u, mu) - truth[1]), 0, 0.25, points=[0.24])[
        0
    ]
    assert law.logcdf(0.25) == pytest.approx(truth[1] + np.log(share), abs=1e-7)
    assert mirrored.logsf(0.75) == pytest.approx(truth[1] + np.log(share), abs=1e-7)


@pytest.mark.parametrize(
    "X", [S(0.1, 2, 0, -1), S(0.6, 1, 0, -1), S(1, 1, 0, 3), S(1.5, 0.1, 0, 1.5)], ids=repr
)
def test_the_light_tail_joins_the_bulk(X):
    """There both routes have digits."""
    T = 8 / decay_rate(X._exponent)
    law, s = X.peak_time(T), T * np.array([1e-4, 0.1, 0.55])
    for quantity in ("cdf", "pdf"):
        light = early_peak_logs(X._exponent.normalised(T)[0], quantity, s / T, 1 - s / T) + -np.log(T) * (
            quantity == "pdf"
        )
        np.testing.assert_allclose(np.exp(light.value), law._members[0].direct(quantity, s).value, rtol=1e-8)


@pytest.mark.parametrize("X", [TABLE_1, S(0.3, 0.1, 0.2, 0.5), S(1, 0.3, 0.05, -0.4)], ids=repr)
def test_the_mean_is_the_mean_time_above_zero(X):
    time_above = integrate.quad(lambda u: X.marginal(np.exp(u)).sf(0) * np.exp(u), -30, 0, epsabs=1e-11)[0]
    assert X.peak_time(1).mean() == pytest.approx(time_above, abs=1e-10)


@pytest.mark.parametrize("X", [S(0.6, 0.3, 0.1, 0.4), S(0.1, 0.02, 0.05, -1), S(1, 0.3, 0.1, 0.2)], ids=repr)
def test_stick_breaking_agrees_with_the_law_and_its_atoms(X):
    law, s = X.peak_time(1.5), np.array([0, 0.01, 0.4, 1.2, 1.49, np.nextafter(1.5, 0)])
    samples = law.rvs(40_000, random_state=0)
    np.testing.assert_allclose((samples[:, None] <= s).mean(axis=0), law.cdf(s), atol=0.008)
    assert np.mean(samples == 1.5) == pytest.approx(X.drawdown(1.5).cdf(0), abs=0.008)


def test_the_atoms_are_those_of_the_supremum_and_the_drawdown():
    X = S(0.4, 0.1, 0.2, 0.5)
    at_end = X.drawdown(2).cdf(0)
    assert X.peak_time(2).sf(2 - 1e-14) == pytest.approx(at_end, abs=1e-7)
    assert (-X).peak_time(2).cdf(1e-100) == pytest.approx(at_end, abs=1e-12)
    assert X.peak_time(2).ppf(1 - at_end / 2) == 2 and (-X).peak_time(2).ppf(at_end / 2) == 0


def test_the_density_is_continuous_at_zero_where_a_drift_lifts_the_path():
    density = S(0.6, 0.274, 0.091, 0.44).peak_time(1).pdf([0, 1e-30, 1e-200])
    np.testing.assert_allclose(density, density[0], rtol=1e-9)


def test_a_monotone_path_peaks_at_an_end():
    assert S(0.5, 1, 0).peak_time(2).support() == (2, 2) and S(0.5, 1, 0).peak_time(2).mean() == 2
    assert S(0.5, 0, 1, -1).peak_time(2).cdf(0) == 1 and TABLE_1.peak_time(0).rvs() == 0


def test_the_variance_and_an_array_of_horizons():
    law = S.from_scipy(2, 0).peak_time([1, 4])
    np.testing.assert_allclose(law.var(), [1 / 8, 2], rtol=1e-8)
