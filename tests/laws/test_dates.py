"""A process that is watched on n dates, against identities, quadrature, published prices and simulation."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special, stats

import stableviz as sv
from harness.sweep import FAMILIES, family_position
from stableviz.numerics.dates import solver
from stableviz.payoffs import Call, Corridor, Digital, Exchange, Lookback, NoTouch, Put, SupremumDigital
from tests.references import TABLE_1, rows

stable = sv.StableProcess.from_scipy


def position(seed):
    """An ordinary process of any family, a time, and a number of dates."""
    rng, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    if family == "stable":
        alpha, beta = rng.choice([1, *rng.uniform(0.1, 2, 5)]), rng.choice([-1, 1, *rng.uniform(-1, 1, 4)])
        X, T = stable(alpha, beta, rng.uniform(-2, 2), rng.uniform(0.05, 1)), 10 ** rng.uniform(-1, 1)
    else:
        X, T = family_position(rng, family)
    return X, T, int(rng.choice([1, 2, 5, 12, 60]))


def never_above_zero(below):
    """Sparre Andersen's recursion, from P[S_k ≤ 0] for k = 1 … n."""
    chances = [1.0]
    for n in range(1, len(below) + 1):
        chances.append(np.dot(below[:n], chances[::-1]) / n)
    return chances[-1]


def test_reference_values():
    for row in rows("dates_values"):
        X, T, n = (
            eval(row["process"], vars(sv) | {name: getattr(sv, name) for name in sv.__all__}),
            float(row["T"]),
            int(row["extra"]),
        )
        a2 = float(row["a2"])
        found = (
            X.joint(T, dates=n).crossed(float(row["a1"]), a2) if row["a1"] else X.supremum(T, dates=n).cdf(a2)
        )
        assert found == pytest.approx(float(row["value"]), abs=1e-10), row


@pytest.mark.parametrize("seed", range(16))
def test_the_atom_and_the_mean_follow_from_the_marginals(seed):
    X, T, n = position(seed)
    n = min(n, 12)
    law, times = X.supremum(T, dates=n), T * np.arange(1, n + 1) / n
    assert law.cdf(0) == pytest.approx(never_above_zero(X.marginal(times).cdf(0)), abs=1e-10)
    spitzer = np.sum(X.expect(Call(0), times) / np.arange(1, n + 1))
    assert X.expect(Lookback(0), T, dates=n) == pytest.approx(spitzer, rel=1e-9, abs=1e-10)


@pytest.mark.parametrize("n", [1, 7, 1000, 10**6])
@pytest.mark.parametrize("alpha", [0.3, 1, 2])
def test_with_symmetric_steps_the_chance_of_staying_below_the_start_is_universal(alpha, n):
    universal = special.poch(n + 1, -0.5) / math.sqrt(math.pi)  # C(2n, n)/4^n
    assert stable(alpha, 0).supremum(1, dates=n).cdf(0) == pytest.approx(universal, abs=1e-10)


@pytest.mark.parametrize("mu", [-1.5, 0, 1.5])
def test_two_cauchy_steps_by_quadrature(mu):
    X, step = stable(1, 0, mu, 0.2), stats.cauchy(mu, 0.2)

    def over_first_step(f, top):
        cuts = [-np.inf, min(mu, top) - 5, min(mu, top), top]
        parts = pairwise(cuts)
        return sum(integrate.quad(lambda x: step.pdf(x) * f(x), *ends, epsabs=1e-12)[0] for ends in parts)

    for a in (0.0, 1.5, 3.2):
        inside = over_first_step(lambda x, a=a: step.cdf(a - x), a)
        density = step.pdf(a) * step.cdf(0) + over_first_step(lambda x, a=a: step.pdf(a - x), a)
        assert X.supremum(2, dates=2).cdf(a) == pytest.approx(inside, abs=1e-10)
        assert X.supremum(2, dates=2).pdf(a) == pytest.approx(density, abs=1e-9)
        assert (-X).infimum(2, dates=2).sf(-a - 1e-14) == pytest.approx(inside, abs=1e-10)
    joint = X.joint(2, dates=2)
    assert joint.cdf(-0.3, 1.6) == pytest.approx(
        over_first_step(lambda x: step.cdf(-0.3 - x), 1.6), abs=1e-10
    )
    assert joint.pdf(-0.3, 1.6) == pytest.approx(step.pdf(1.6) * step.pdf(-1.9), abs=1e-10)


@pytest.mark.parametrize(
    "X", [TABLE_1, stable(1.3, 1, 1, 0.1), sv.models.variance_gamma(0.2, 0.1, 0.2, -0.5)]
)
def test_on_one_date_every_payoff_is_one_of_the_end_point(X):
    for payoff, kinks in [
        (SupremumDigital(0.1), [0.1]),
        (NoTouch(0.2, Digital(-0.1)), [0.2, -0.1]),
        (NoTouch(0.2, Call(-0.1)), [0.2, -0.1]),
        (NoTouch(0.0, Call(-0.1)), [-0.1]),
        (NoTouch(0.2, Put(0.1)), [0.2, 0.1]),
        (Corridor(-0.1, np.inf, Call(0.05)), [-0.1, 0.05]),
        (Corridor(0, np.inf, Put(0.3)), [0.3]),
        (Exchange(1.5, 2), []),
        (Exchange(1.5), []),
    ]:
        plain = sv.payoffs.Function(lambda x, m, f=payoff: f(x, np.maximum(x, 0)), x_kinks=kinks)
        assert X.expect(payoff, 0.5, dates=1) == pytest.approx(X.expect(plain, 0.5), abs=2e-7), payoff


@pytest.mark.parametrize(("n", "barrier", "price"), [(5, 95, 5.67111), (25, 97, 4.11582), (25, 99, 2.81244)])
def test_down_and_out_calls_of_fusai_abrahams_and_sgarra(n, barrier, price):
    call = Corridor(math.log(barrier / 100), np.inf, lambda x: 100 * np.maximum(np.expm1(x), 0))
    found = math.exp(-0.02) * sv.BrownianMotion(0.3, 0.055).expect(call, 0.2, dates=n)
    assert found == pytest.approx(price, abs=5e-6)


@pytest.mark.parametrize(
    ("X", "price"), [(sv.models.cgmy(4, 50, 60, 0.7), 13.8600), (sv.models.nig(15, -5, 0.5), 12.2224)]
)
def test_lookback_puts_of_feng_and_linetsky(X, price):
    neutral = X + sv.Drift(0.03 - X.cumulant(1.0))
    found = math.exp(-0.05) * neutral.expect(lambda x, m: 100 * (np.exp(m) - np.exp(x)), 1, dates=252)
    assert found == pytest.approx(price, abs=5e-5)


@pytest.mark.parametrize("X", [stable(0.6, 0.3, 1, 0.3), stable(1, -0.7, 0, 0.5)])
def test_the_laws_and_their_samples_agree_with_simulated_walks(X):
    paths = X.sample_paths(1, size=40_000, steps=9, random_state=1)
    end, top = paths.values[:, -1], paths.supremum[:, -1]
    drawn = X.joint(1, dates=9).rvs(40_000, random_state=2)
    for x, m in ((end, top), drawn.T):
        for a1, a2 in ((-0.2, 0.0), (0.1, 0.4), (0.9, 1.1)):
            assert np.mean((x <= a1) & (m <= a2)) == pytest.approx(X.joint(1, dates=9).cdf(a1, a2), abs=0.01)
        np.testing.assert_allclose(
            [np.mean(m == x), np.mean(m - x <= 0.3)], X.drawdown(1, dates=9).cdf([0, 0.3]), atol=0.01
        )


def test_quantiles_and_moments_of_one_gaussian_step():
    law = sv.BrownianMotion().supremum(1, dates=1)
    np.testing.assert_allclose(law.ppf([0.3, 0.6, 0.99]), [0, *stats.norm.ppf([0.6, 0.99])], atol=1e-8)
    assert law.var() == pytest.approx(0.5 - 0.5 / math.pi, rel=1e-7)
    assert repr(law).endswith("supremum(1.0, dates=1)")
    assert law.sf(12) < 1e-10
    with pytest.warns(sv.AccuracyWarning):
        law.logsf(12)


def test_the_second_moment_of_steep_steps_by_spitzers_identity():
    """Two steps have the maximum (S₂)₊ or the sum of two independent (S₁)₊, each with the chance ½."""
    X = sv.models.variance_gamma(0.2, -0.1, 0.3, 0.2)
    squares = [X.marginal(t).expect(np.square, lb=0) for t in (0.2, 0.4)]
    truth = squares[1] / 2 + squares[0] + X.expect(Call(0), 0.2) ** 2
    assert X.supremum(0.4, dates=2).moment(2) == pytest.approx(truth, rel=1e-7)


def test_a_density_keeps_its_digits_at_low_levels():
    levels = np.geomspace(1e-12, 100, 15)
    np.testing.assert_allclose(
        stable(1, 0).supremum(1, dates=1).pdf(levels), stats.cauchy.pdf(levels), rtol=1e-9
    )
    np.testing.assert_allclose(
        TABLE_1.infimum(1, dates=1).pdf(-levels), TABLE_1.marginal(1).pdf(-levels), rtol=1e-9
    )


def test_many_dates_approach_the_supremum_by_the_known_correction():
    """Siegmund's: a Gaussian walk's maximum is lower by −ζ(½)/√(2π) times the size of a step."""
    shift = -special.zeta(0.5) / math.sqrt(2 * math.pi) / 1000
    assert sv.BrownianMotion().supremum(1, dates=10**6).cdf(1) == pytest.approx(
        stats.halfnorm.cdf(1 + shift), abs=1e-6
    )


def test_a_front_is_resolved_or_warned_of(monkeypatch):
    """With no downward jumps and a hair of noise, the maximum is the end point."""
    rising = stable(0.5, 1, 1, 0.01)
    X, levels = rising + sv.StableProcess(0.5, 0, 1e-14), [0.999, 1.001, 1.01]
    np.testing.assert_allclose(
        X.supremum(1, dates=300).cdf(levels), stats.levy(1, 0.01).cdf(levels), atol=1e-10
    )
    monkeypatch.setattr(solver, "_MOST_NODES", 200)
    with pytest.warns(sv.AccuracyWarning):
        X.supremum(1, dates=300).cdf(levels)


@pytest.mark.parametrize("dates", [0, -3, 10**6 + 1, 2.5, True, "12", [1, 2], np.inf])
def test_bad_dates_are_named(dates):
    for ask in (TABLE_1.supremum, TABLE_1.joint, lambda T, dates: TABLE_1.expect(Call(0), T, dates=dates)):
        with pytest.raises((TypeError, ValueError), match="dates must be"):
            ask(1, dates=dates)


def test_what_dates_cannot_serve_is_refused():
    with pytest.raises(ValueError, match="two barriers"):
        TABLE_1.expect(Corridor(-1, 1), 1, dates=5)
    with pytest.raises(ValueError, match="no method"):
        TABLE_1.supremum(1, dates=5, method="sinh")
