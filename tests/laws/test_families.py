"""Mixtures, tempering and random clocks, against closed forms, published values, identities and sampling."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import stableviz as sv
from tests.references import rows

KOU = sv.models.kou(0.2, 3, 0.5, 50, 100 / 3, 0.1)
EXAMPLES = {
    "tempered": sv.TemperedStableProcess(1.3, 0.1, 0.2, 2, 4, 0.1),
    "stable plus Brownian": sv.StableProcess(0.8, 0.04, 0.06) + sv.BrownianMotion(0.2, -0.1),
    "two stable": sv.StableProcess(0.6, 0.04, 0.02, -0.3) + sv.StableProcess(1.6, 0.01, 0.03),
    "clock": sv.StableProcess(1.5, 0.1, 0.05).subordinate(sv.TemperedStableProcess(0.5, 1, 0, 1, 0)),
    "nig": sv.models.nig(15, -5, 0.5, 0.1),
    "variance gamma": sv.models.variance_gamma(0.3, -0.1, 0.4, 0.2),
    "kou": KOU,
}
QUANTITIES = {
    "cdf": lambda X, T, a1, a2: X.marginal(T).cdf(a1),
    "pdf": lambda X, T, a1, a2: X.marginal(T).pdf(a1),
    "sup_cdf": lambda X, T, a1, a2: X.supremum(T).cdf(a2),
    "crossed": lambda X, T, a1, a2: X.joint(T).crossed(a1, a2),
    "exit_upper": lambda X, T, a1, a2: X.exit_time(a1, a2, side="upper").cdf(T),
    "overshoot": lambda X, T, a1, a2: X.overshoot(a2, T).sf(a1) * X.first_passage(a2).cdf(T),
    "max_drawdown_cdf": lambda X, T, a1, a2: X.max_drawdown(T).cdf(a2),
}


def rebuilt(text):
    return eval(text, {name: getattr(sv, name) for name in sv.__all__ if name != "Dashboard"})


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_reference_rows(quantity):
    table = rows("family_values", quantity=[quantity])
    assert table
    for row in table:
        T, a1, a2, value = (float(row[key] or "nan") for key in ("T", "a1", "a2", "value"))
        allowed = 3e-11 * max(value, 1) if quantity in ("cdf", "pdf", "sup_cdf", "crossed") else 2e-10
        assert abs(QUANTITIES[quantity](rebuilt(row["process"]), T, a1, a2) - value) < allowed, row


def test_kou_and_wangs_passage_probability():
    assert KOU.supremum(1).sf(0.3) == pytest.approx(0.25584304008, abs=1e-11)


@pytest.mark.parametrize(
    ("X", "rate", "dividend", "price"),
    [
        (sv.models.cgmy(1, 5, 5, 0.5), 0.1, 0, 19.812948843),
        (sv.models.nig(15, -5, 0.5), 0.05, 0.01, 9.630006931),
    ],
)
def test_published_call_prices(X, rate, dividend, price):
    X = X + sv.Drift(rate - dividend + X.psi(-1j).real)
    call = X.expect(sv.payoffs.Function(lambda x, m: np.maximum(100 * np.expm1(x), 0), x_kinks=[0]), 1)
    by_marginal = X.marginal(1).expect(lambda x: 100 * np.expm1(x), lb=0)
    assert math.exp(-rate) * by_marginal == pytest.approx(price, abs=2e-9)
    assert math.exp(-rate) * call == pytest.approx(price, abs=1e-6)


def test_a_symmetric_stable_process_on_a_stable_clock_is_stable():
    clock = sv.StableProcess.from_scipy(
        0.6, 1, scale=math.cos(0.3 * math.pi) ** (1 / 0.6)
    )  # E e^(−sS) = e^(−s^0.6)
    X, Y = sv.StableProcess.from_scipy(1.5, 0).subordinate(clock), sv.StableProcess.from_scipy(0.9, 0)
    x = np.array([0.01, 0.7, 30])
    for law in (
        lambda Z: Z.marginal(2),
        lambda Z: Z.supremum(2),
        lambda Z: Z.first_passage(1),
        lambda Z: Z.peak_time(40),
        lambda Z: Z.overshoot(1, 2),
        lambda Z: Z.overshoot(1),
        lambda Z: Z.exit_time(-1, 2),
        lambda Z: Z.max_drawdown(2),
    ):
        assert law(X).cdf(x) == pytest.approx(law(Y).cdf(x), abs=1e-10)


@pytest.mark.parametrize("alpha", [0, 0.4, 1.5])
def test_kendalls_identity_up_to_a_drifts_front(alpha):
    """With no upward jumps, the passage over a has the density (a/t)·p_t(a)."""
    X, times = (
        sv.TemperedStableProcess(alpha, 0, 2.5 if alpha == 0 else 0.1, 0, 2, 1),
        np.array([1.002, 1.05, 1.5]),
    )
    assert X.first_passage(1).pdf(times) == pytest.approx(X.marginal(times).pdf(1) / times, rel=1e-8)


@pytest.mark.parametrize(
    ("parameters", "T"),
    [((0.1691, -0.39, 0.01617, 0.2162), 0.04126), ((0.2958, 0.3313, 0.1616, 0.3773), 0.4676)],
)
def test_low_levels_behind_a_front(parameters, T):
    """Here the front's root is not smooth. This far behind the front, a longer line needs no correction."""
    X, levels = sv.models.variance_gamma(*parameters), parameters[-1] * T * np.array([0.085, 0.12, 0.2])
    result = X.supremum(T).evaluate("cdf", levels)
    line = replace(result.scheme.laplace, length=4 * result.scheme.laplace.length, fronts=False)
    plain = X.supremum(T, scheme=replace(result.scheme, laplace=line)).evaluate("cdf", levels)
    assert result.converged.all() and result.value == pytest.approx(plain.value, abs=1e-12)


def test_the_marginals_keep_their_digits_in_both_tails():
    nig, x = stats.norminvgauss(7.5, -2.5, 0.1, 0.5), np.array([-30, -2, 0, 1, 20])
    assert EXAMPLES["nig"].marginal(1).logpdf(x) == pytest.approx(nig.logpdf(x), abs=1e-9)
    gamma, x = sv.TemperedStableProcess(0, 3, 0, 2, 0).marginal(1.5), np.array([1e-20, 0.1, 100])
    assert gamma.logcdf(x[:2]) == pytest.approx(stats.gamma(4.5, scale=0.5).logcdf(x[:2]), abs=1e-9)
    assert gamma.logsf(x[1:]) == pytest.approx(stats.gamma(4.5, scale=0.5).logsf(x[1:]), abs=1e-9)


def test_kous_ruin_probability_and_endless_overshoot():
    """Both are sums over the two positive roots of Ψ(s) = 0 (Kou and Wang, 2003)."""
    sigma, rate, p, up, down, mu, a = 0.2, 3, 0.3, 10, 5, -0.1, np.array([0.3, 20])
    X, s = sv.models.kou(sigma, rate, p, up, down, mu), np.polynomial.Polynomial([0, 1])
    cubic = (sigma**2 * s / 2 + mu) * (up - s) * (down + s) + rate * (p * (down + s) - (1 - p) * (up - s))
    low, high = np.sort(cubic.roots())[1:]
    ever = ((up - low) * high * np.exp(-low * a) + (high - up) * low * np.exp(-high * a)) / (
        up * (high - low)
    )
    jumped = (up - low) * (high - up) / (up * (high - low)) * (np.exp(-low * a[0]) - np.exp(-high * a[0]))
    assert X.first_passage(a).logcdf(math.inf) == pytest.approx(np.log(ever), abs=1e-9)
    assert X.overshoot(a[0]).sf([0, 0.2]) == pytest.approx(
        jumped / ever[0] * np.exp([0, -0.2 * up]), abs=1e-10
    )


def test_creeping_with_no_drift_and_no_horizon():
    """Kou and Wang's formula for the chance of a jump over the level, where Ψ has the roots 0 and r.

    From far away this process looks like a Brownian motion of larger variance, which would always creep.
    """
    sigma, rate, eta, a = 0.5, 3, 5, 0.2
    r = math.sqrt(eta**2 + 2 * rate / sigma**2)
    law = sv.models.kou(sigma, rate, 0.5, eta, eta).overshoot(a)
    assert law.sf(0) == pytest.approx((1 - eta / r) * -math.expm1(-r * a), abs=1e-10)


@pytest.mark.parametrize("name", ["kou", "variance gamma"])
def test_walds_identity(name):
    X = EXAMPLES[name]
    assert X.first_passage(0.3).mean() * X.marginal(1).mean() == pytest.approx(
        0.3 + X.overshoot(0.3).mean(), rel=1e-8
    )


def test_a_symmetric_process_peaks_by_the_arcsine_law_and_any_by_spitzers_mean():
    times = np.array([1e-9, 0.2, 0.9])
    for X in (sv.models.variance_gamma(0.3, 0, 0.4), sv.models.cgmy(1, 5, 5, 0.03), sv.models.nig(3, 0, 1)):
        assert X.peak_time(1).cdf(times) == pytest.approx(2 / math.pi * np.arcsin(np.sqrt(times)), abs=1e-12)
    X = sv.models.variance_gamma(0.3, -0.1, 0.4)
    positive = integrate.quad(lambda t: X.marginal(t).sf(0), 0, 1, epsabs=1e-10)[0]
    assert X.peak_time(1).mean() == pytest.approx(positive, abs=1e-9)


@pytest.mark.parametrize("name", EXAMPLES)
def test_samples_follow_the_laws(name):
    X = EXAMPLES[name]
    ends, tops = X.joint(0.7).rvs(4000, random_state=1).T
    assert stats.kstest(ends, X.marginal(0.7, tol=1e-6).cdf).pvalue > 1e-3
    assert stats.kstest(tops, X.supremum(0.7, tol=1e-6).cdf).pvalue > 1e-3
    walked = X.sample_paths(0.7, 2000, 20, random_state=2).values[:, -1]
    assert stats.kstest(walked, X.marginal(0.7, tol=1e-6).cdf).pvalue > 1e-3


def test_small_probabilities_of_the_supremum_keep_their_digits():
    """Brownian motion plus jumps that are too rare to matter, so that the general route has a closed form."""
    X, a = sv.BrownianMotion() + sv.TemperedStableProcess(0.5, 1e-30, 1e-30, 100, 100), np.array([6, 12, 25])
    assert X.supremum(1).logsf(a) == pytest.approx(math.log(2) + stats.norm.logsf(a), abs=1e-7)


def test_special_cases_give_the_stable_answer():
    expected = sv.StableProcess(1.2, 0.3, 0.1, 0.5).supremum(1).cdf(0.7)
    assert sv.TemperedStableProcess(1.2, 0.3, 0.1, 0, 0, 0.5).supremum(1).cdf(0.7) == expected
    parts = sv.StableProcess(1.2, 0.3, 0, 0.2) + sv.StableProcess(1.2, 0, 0.1) + sv.Drift(0.3)
    assert parts.supremum(1).cdf(0.7) == pytest.approx(expected, abs=1e-14)
    for alpha in (0.6, 1, 1.4):
        nearly = sv.TemperedStableProcess(alpha, 0.3, 0.1, 1e-24, 1e-24, 0.5).supremum(1).cdf(0.7)
        assert nearly == pytest.approx(sv.StableProcess(alpha, 0.3, 0.1, 0.5).supremum(1).cdf(0.7), abs=1e-12)


@pytest.mark.parametrize("method", ["sinh", "vertical", "paper_sinh", "gwr", "stehfest"])
def test_the_papers_methods_run(method):
    X = EXAMPLES["tempered"]
    found = X.supremum(1, method=method).evaluate("cdf", 0.3)
    assert (
        abs(found.value - X.supremum(1).cdf(0.3))
        <= found.error
        < (1e-4 if method in ("gwr", "stehfest") else 1e-11)
    )


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sv.BrownianMotion().subordinate(sv.StableProcess(0.5, 1, 0.1)), "downward jumps"),
        (lambda: sv.BrownianMotion().subordinate(sv.StableProcess(1.5, 1, 0)), "unbounded variation"),
        (lambda: sv.BrownianMotion().subordinate(sv.StableProcess(0.5, 1, 0, -1)), "negative drift"),
        (lambda: sv.TemperedStableProcess(-0.5, 1, 1, 1, 1).supremum(1), "finitely many jumps"),
        (lambda: sv.Drift(1).marginal(1), "not random"),
        (lambda: sv.TemperedStableProcess(0, 1, 1, 0, 1), "lambda_plus=0"),
        (lambda: sv.TemperedStableProcess(0.5, 1, 1, -1, 1), "lambda_plus"),
        (lambda: sv.models.nig(1, 2, 1), "beta"),
        (lambda: sv.models.kou(0.2, 1, 1.5, 1, 1), "p must"),
        (lambda: sv.models.cgmy(1, 1, 1, 2), "Y must"),
    ],
)
def test_errors_name_their_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


@pytest.mark.parametrize("name", EXAMPLES)
def test_processes_are_values(name):
    X = EXAMPLES[name]
    assert len({X, rebuilt(repr(X)), pickle.loads(pickle.dumps(X))}) == 1
    assert (-X).psi(0.7) == pytest.approx(X.psi(-0.7), rel=1e-14)


def test_any_laws_can_be_plotted_together():
    figure = sv.plot([X.supremum(1) for X in EXAMPLES.values()])
    assert len({trace.name for trace in figure.data}) == len(EXAMPLES)
    assert all(np.nanmax(trace.y) > 0.5 for trace in figure.data)
