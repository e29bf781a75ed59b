"""The law on survival, the meander, the ladder and the all-time extremes."""

import csv
import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

import stableviz as sv
from tests.references import TABLE_1

W, CAUCHY = sv.BrownianMotion(), sv.StableProcess.from_scipy(1, 0)
ROWS = list(csv.DictReader((Path(__file__).parents[1] / "data" / "survival_values.csv").open()))

pytestmark = pytest.mark.filterwarnings("error::stableviz.AccuracyWarning")


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['quantity']} {row['process']}")
def test_reference_values(row):
    X = eval(
        row["process"], {name: getattr(sv, name) for name in dir(sv) if name.endswith(("ss", "on", "ft"))}
    )
    T, a1, a2, x, truth = (float(row[key] or 0) for key in ("T", "a1", "a2", "extra", "value"))
    if row["quantity"] == "ladder":
        value = X.ladder().exponent(a1, a2)
    elif row["quantity"] == "meander_sf":
        value = X.conditioned(T, lower=0).sf(a2)
    else:
        value = (law := X.conditioned(T, a1, a2)).cdf(x) * law.survival
    assert value == pytest.approx(truth, rel=1e-10, abs=1e-10)


def brownian_survivors(mu, T, lower, upper, levels):
    """ln of the chance of survival, and the cdf and the density given it, by images in 90 digits."""
    with mpmath.workdps(90):
        mu, T, lower, upper = map(mpmath.mpf, (mu, T, lower, upper))
        turns = range(-18, 19) if mpmath.isfinite(upper - lower) else [0]
        shifts = [2 * k * (upper - lower) if k else 0 for k in turns]
        images = [(sign, source + shift) for shift in shifts for sign, source in ((1, 0), (-1, 2 * upper))]

        def total(kind, x):
            return sum(
                sign * mpmath.exp(mu * at) * kind(x, at + mu * T, mpmath.sqrt(T)) for sign, at in images
            )

        start = total(mpmath.ncdf, lower)
        survival = total(mpmath.ncdf, upper) - start
        shares = [
            [(total(mpmath.ncdf, x) - start) / survival, total(mpmath.npdf, x) / survival] for x in levels
        ]
        return float(mpmath.log(survival)), *np.array(shares, dtype=float).T


@pytest.mark.parametrize(
    ("mu", "T", "lower", "upper", "levels"),
    [
        (0.3, 1, -math.inf, 0.7, [-3, -1, 0, 0.5, 0.699]),
        (-0.3, 1, -0.5, 1, [-0.499, -0.2, 0, 0.5, 0.99]),
        (0.5, 1, -math.inf, 1e-9, [-3, -1, -0.01]),  # a start next to the wall
        (0.5, 1, -2, 1e-7, [-1.9, -1, -0.01]),
        (0, 1e12, -math.inf, 1, [-3e6, -1e6, -1e3]),  # a late time
        (1, 300, -math.inf, 1, [-9, -2, 0, 0.9]),  # a drift into the wall
        (0.2, 40, -1, 1.5, [-0.9, 0, 1, 1.4]),
        (8, 3, -1, 1.5, [0, 1, 1.4]),
        (0, 30, -2, 1e-8, [-1.9, -1, -0.01]),
    ],
)
def test_brownian_motion_by_images(mu, T, lower, upper, levels):
    log_survival, cdf, pdf = brownian_survivors(mu, T, lower, upper, levels)
    law, mirrored = sv.BrownianMotion(1, mu).conditioned(T, lower, upper), sv.BrownianMotion(1, -mu)
    assert math.log(law.survival) == pytest.approx(log_survival, abs=1e-7)  # as for any small chance
    np.testing.assert_allclose(law.cdf(levels), cdf, atol=1e-10)
    np.testing.assert_allclose(law.pdf(levels), pdf, atol=1e-10 * pdf.max())
    np.testing.assert_allclose(mirrored.conditioned(T, -upper, -lower).sf(-np.array(levels)), cdf, atol=1e-10)


def test_the_brownian_meander_is_an_ordinary_law():
    law, truth, x = W.conditioned(4, lower=0), stats.rayleigh(scale=2), np.array([-1, 0, 1e-7, 2, 7])
    assert isinstance(law, sv.Law) and law.survival == 0 and law.support() == (0, math.inf)
    np.testing.assert_allclose([law.pdf(x), law.sf(x)], [truth.pdf(x), truth.sf(x)], atol=1e-10)
    assert (law.median(), law.mean(), law.var()) == pytest.approx(
        (truth.median(), truth.mean(), truth.var()), 1e-8
    )
    assert stats.kstest(law.rvs(500, random_state=0), truth.cdf).pvalue > 0.01


def test_a_late_law_is_the_first_eigenfunction():
    x = np.linspace(-1, 1, 9)
    for T in (1e4, math.inf):
        np.testing.assert_allclose(
            W.conditioned(T, -1, 1).pdf(x), np.pi / 4 * np.cos(np.pi * x / 2), atol=1e-10
        )
    early, late = CAUCHY.conditioned([100, 200], -1, 1).survival
    assert math.log(early / late) / 100 == pytest.approx(1.1577738836977, rel=1e-10)  # Kulczycki et al.


@pytest.mark.parametrize(
    "X", [TABLE_1, sv.StableProcess(0.7, 0.3, 0.1), sv.models.kou(0.2, 3, 0.4, 10, 5)], ids=str
)
@pytest.mark.parametrize("lower", [-math.inf, -0.4])
def test_the_density_adds_up_and_a_near_start_tends_to_the_meander(X, lower):
    for upper in (0.05, 1e-13):
        law, x = X.conditioned(0.25, lower, upper), np.linspace(-0.35, -0.05, 257)
        assert integrate.romb(law.pdf(x), x[1] - x[0]) == pytest.approx(
            np.diff(law.cdf(x[[0, -1]]))[0], abs=1e-9
        )
    np.testing.assert_allclose(law.cdf(x), X.conditioned(0.25, lower, 0).cdf(x), atol=1e-8)


def test_the_propagator_is_not_the_joint_density():
    law = TABLE_1.conditioned(0.25, upper=0.05)
    assert law.survival * law.cdf(0) == pytest.approx(TABLE_1.joint(0.25).cdf(0, 0.05), abs=1e-11)
    near = law.pdf(0.05 - np.array([1e-6, 1e-7, 0]))
    assert math.log10(near[0] / near[1]) == pytest.approx(TABLE_1.wiener_hopf(1).alpha_minus, abs=0.01)
    assert near[2] == 0 and law.mean() < 0 and law.var() == math.inf


def test_barriers_that_decide_everything_or_nothing():
    rising = sv.StableProcess(0.5, 1, 0, mu=1)
    assert (
        rising.conditioned(1, lower=0).survival
        == W.conditioned(1).survival
        == W.conditioned(0, -1, 1).survival
        == 1
    )
    assert rising.conditioned(1, upper=9).cdf(5) == pytest.approx(np.divide(*rising.marginal(1).cdf([5, 9])))
    for X, barriers in ((rising, {"upper": 1}), (W, {"lower": 0.1}), (W, {"lower": 0, "upper": 0})):
        with pytest.raises(ValueError, match="no path can survive"):
            X.conditioned(1, **barriers)
    lifted = sv.StableProcess(0.5, 0.1, 0.1, mu=1)  # it can stay above its start, so that event has a chance
    assert lifted.conditioned(1, lower=0).survival == pytest.approx(lifted.drawdown(1).cdf(0), abs=1e-10)


@pytest.mark.parametrize(("alpha", "beta"), [(0.4, 0.3), (1, 0), (1.5, -1), (1.5, 1), (1.9, 0.5)])
def test_the_ladder_of_a_stable_process(alpha, beta):
    X, x = sv.StableProcess.from_scipy(alpha, beta, scale=0.7), np.array([0, 1e-6, 0.3, 50])
    rho, size, ladder = X.marginal(1).sf(0), abs(X.psi(1)), X.ladder()
    np.testing.assert_allclose(ladder.exponent(x, 0), x**rho, rtol=1e-10)
    np.testing.assert_allclose(ladder.exponent(0, x), (size * x**alpha) ** rho, rtol=1e-10)
    truth = x ** (alpha * rho) / size**rho / special.gamma(1 + alpha * rho)
    np.testing.assert_allclose(ladder.renewal(x), truth, rtol=1e-10)


@pytest.mark.parametrize("mu", [-0.8, -1e-3, 0, 2])
def test_the_ladder_of_brownian_motion(mu):
    ladder, q, s = sv.BrownianMotion(1, mu).ladder(), np.array([[0], [0.3], [9]]), np.array([0, 0.5, 40])
    unit, killing = math.sqrt(mu**2 + 2) - mu, abs(mu) - mu
    np.testing.assert_allclose(ladder.exponent(q, s), (s - mu + np.sqrt(mu**2 + 2 * q)) / unit, rtol=1e-10)
    np.testing.assert_allclose(ladder.renewal(s), unit * s * special.exprel(-killing * s), rtol=1e-10)
    assert ladder.renewal([-1, math.inf]).tolist() == [
        0,
        pytest.approx(unit / killing if killing else math.inf),
    ]


def test_the_extremes_over_all_time():
    law, x = sv.BrownianMotion(1, -0.75).supremum(np.inf), np.array([0, 1e-3, 1, 30])
    truth = stats.expon(scale=1 / 1.5)
    np.testing.assert_allclose([law.sf(x), law.cdf(x)], [truth.sf(x), truth.cdf(x)], rtol=1e-7)
    np.testing.assert_allclose(law.pdf(x), truth.pdf(x), atol=1e-10)
    assert (law.mean(), law.ppf(0.9)) == pytest.approx((truth.mean(), truth.ppf(0.9)), rel=1e-8)
    assert sv.BrownianMotion(1, 0.75).infimum([1, np.inf]).cdf(-1)[1] == pytest.approx(truth.sf(1), abs=1e-12)
    assert (W.supremum(np.inf).sf(1e300), W.supremum(np.inf).median(), W.infimum(np.inf).mean()) == (
        1,
        np.inf,
        -np.inf,
    )
    # With stable claims against a premium, ruin has the tail E_(α−1)(−x^(α−1)) (Furrer, 1998). Here α = 3/2.
    claims = sv.StableProcess(1.5, 1 / math.gamma(-1.5), 0, mu=-1).supremum(np.inf)
    np.testing.assert_allclose(claims.sf(x), special.erfcx(np.sqrt(x)), atol=1e-12)
    assert claims.mean() == math.inf


def test_the_factors_take_an_array_of_rates():
    q, xi = np.array([[0.5], [2 + 1j], [0.5]]), np.array([1, 2j])
    np.testing.assert_allclose(W.wiener_hopf(q).plus(xi), 1 / (1 - 1j * xi / np.sqrt(2 * q)), rtol=1e-12)
    X = sv.StableProcess(0.5, 1, 0, mu=-2)
    assert X.wiener_hopf([1, 3]).atom_plus.tolist() == [X.wiener_hopf(q).atom_plus for q in (1, 3)]
