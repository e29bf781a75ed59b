"""Small probabilities keep their digits, and their logarithms go on where they underflow."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special

import stableviz as sv
from stableviz.laws.extrema import Supremum, engine_logs
from stableviz.laws.horizon import Horizon
from stableviz.laws.passage import FirstPassage
from stableviz.numerics.stable import faint, light
from stableviz.numerics.stable.heavy import heavy_tail
from stableviz.numerics.tails.low import low_levels
from stableviz.numerics.tolerance import DEEPEST
from tests.references import BROWNIAN, rows

S = sv.StableProcess
QUANTITIES = {
    "logpdf": lambda X, T, a1, a2: X.marginal(T).logpdf(a1),
    "logsf": lambda X, T, a1, a2: X.marginal(T).logsf(a1),
    "sup_logcdf": lambda X, T, a1, a2: X.supremum(T).logcdf(a2),
    "sup_logsf": lambda X, T, a1, a2: X.supremum(T).logsf(a2),
    "passage_logcdf": lambda X, T, a1, a2: X.first_passage(a2).logcdf(T),
    "passage_logsf": lambda X, T, a1, a2: X.first_passage(a2).logsf(T),
    "never": lambda X, T, a1, a2: X.first_passage(a2).sf(math.inf),
    "passage_mean": lambda X, T, a1, a2: X.first_passage(a2).mean(),
}


def same_log(value):
    return pytest.approx(np.array(value, dtype=float), abs=1e-8, rel=1e-11)


def relative(value, tol=1e-8):
    return pytest.approx(value, rel=tol, abs=0)


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_reference_rows(quantity):
    for row in rows("small_values", quantity=[quantity]):
        alpha, c_plus, c_minus, mu, T, a1, a2, value = (float(row[key] or "nan") for key in list(row)[1:-1])
        X = S.from_scipy(2, 0, mu) if alpha == 2 else S(alpha, c_plus, c_minus, mu)
        expected = same_log(value) if "log" in quantity else relative(value, 1e-11)
        assert QUANTITIES[quantity](X, T, a1, a2) == expected, row


@pytest.mark.parametrize("mu", [0, 0.3, 7, -7, 300, -300])
def test_both_tails_of_brownian_motion_by_reflection(mu):
    X, levels = S.from_scipy(2, 0, mu, 0.5**0.5), [1e-40, 1e-9, 0.01, 1, 6.9, 40, 299, 1e4]
    with mp.workdps(70):
        a = [mp.mpf(level) for level in levels]
        mirrored = [mp.exp(2 * mu * a) * mp.ncdf(-a - mu) for a in a]
        above = [mp.log(mp.ncdf(mu - a) + image) for a, image in zip(a, mirrored, strict=True)]
        below = [mp.log(mp.ncdf(a - mu) - image) for a, image in zip(a, mirrored, strict=True)]
        density = [mp.log(2 * mp.npdf(a - mu) - 2 * mu * image) for a, image in zip(a, mirrored, strict=True)]
        in_time = [mp.log(a * mp.npdf(a - mu)) for a in a]
    law = X.supremum(1)
    assert law.logsf(levels) == same_log(above)
    assert law.logcdf(levels) == same_log(below)
    assert law.logpdf(levels) == same_log(density)
    assert X.first_passage(levels).logpdf(1) == same_log(in_time)
    assert (-X).infimum(1).logcdf(np.negative(levels)) == same_log(above)
    assert (-X).drawdown(1).logcdf(levels) == same_log(below)


def test_plain_values_and_quantiles_keep_their_digits():
    passage, supremum = BROWNIAN.first_passage(1), BROWNIAN.supremum(1)
    assert passage.cdf(0.01) == relative(special.erfc(50**0.5))
    assert passage.sf(1e30) == relative((2 / math.pi) ** 0.5 * 1e-15)
    assert passage.pdf(1e30) == relative((2 * math.pi) ** -0.5 * 1e-45)
    assert passage.ppf(1e-40) == relative(0.5 / special.erfcinv(1e-40) ** 2)
    assert passage.isf(1e-12) == relative(2 / math.pi * 1e24)
    assert supremum.isf(1e-290) == relative(2**0.5 * special.erfcinv(1e-290))
    assert supremum.ppf(1e-290) == relative((math.pi / 2) ** 0.5 * 1e-290)
    assert supremum.logcdf(10) == relative(-special.erfc(50**0.5))


def log_of_kendall(X, level, start, end):
    """ln ∫ (a/t)·p_t(a) dt."""

    def logs(u):
        return math.log(level) + X.marginal(math.exp(u)).logpdf(level)

    ends = np.log([start, end])
    top = max(map(logs, ends))
    return top + math.log(integrate.quad(lambda u: math.exp(logs(u) - top), *ends, epsabs=0, epsrel=1e-10)[0])


@pytest.mark.parametrize(
    ("X", "level"),
    [(S(1.5, 0, 1, -2), 30), (S(1, 0, 0.3, 1), 3.5), (S(0.999, 0, 0.3, 301), 3.5), (S(0.6, 0, 1, 1), 0.9)],
)
def test_a_light_upper_tail_with_drift_is_kendalls_integral(X, level):
    value = X.supremum(1).logsf(level)
    assert value < -20
    assert value == same_log(log_of_kendall(X, level, 0.5 if X.alpha > 0.9 else 0.97, 1))


@pytest.mark.parametrize(
    ("X", "T"), [(S(1.5, 0, 1, 1), 1e20), (S(1.9, 0, 1e-12, 1), 300), (S(0.5, 0, 1e-9, 1), 2)]
)
def test_long_survival_against_a_drift_is_kendalls_integral(X, T):
    if X.alpha > 1:
        assert X.first_passage(1).logsf(T) == same_log(log_of_kendall(X, 1, T, T * 1e16))
    assert X.first_passage(1).logpdf(T) == same_log(X.marginal(T).logpdf(1) - math.log(T))


@pytest.mark.parametrize(
    ("alpha", "mu", "level"), [(1.5, 12, 0.05), (1.5, 12, 3), (0.6, -0.5, 0.1), (1, 3.6, 0.3)]
)
def test_a_light_lower_tail_is_takacs_formula(alpha, mu, level):
    """P[M ≤ a] = P[X_T ≤ a] − ∫ E[X_(T−t)⁻]/(T − t)·p_t(a) dt, through the level's density at each time."""
    X = S(alpha, 1, 0, mu)
    nodes, weights = np.polynomial.legendre.leggauss(60)
    share = (1 + nodes) / 2
    # The sixth powers smooth the ends.
    t, slope = share**6 / (share**6 + (1 - share) ** 6), 6 * (share * (1 - share)) ** 5
    weights = weights / 2 * slope / (share**6 + (1 - share) ** 6) ** 2
    left = (1 - share) ** 6 / (share**6 + (1 - share) ** 6)
    returns = sum(
        weight * X.marginal(time).pdf(level) * mean_below_zero(X, rest) / rest
        for weight, time, rest in zip(weights, t, left, strict=True)
    )
    expected = X.marginal(1).cdf(level) - returns
    assert expected < 1e-5
    assert X.supremum(1).cdf(level) == relative(expected, 1e-6)


def mean_below_zero(X, T):
    law, logs = X.marginal(T), np.linspace(-30, 5, 400)
    depths = X._exponent.natural_unit(T) * np.exp(logs)
    if X.alpha < 1:  # the law ends at μT
        depths = -X.mu * T * special.expit(logs := np.linspace(-30, 30, 700))
        return integrate.trapezoid(law.cdf(-depths) * depths * special.expit(-logs), logs)
    return integrate.trapezoid(law.cdf(-depths) * depths, logs)


def test_near_alpha_two_the_far_tail_is_the_levy_measure():
    X, levels = S.from_scipy(2 - 1e-9, 0), np.array([1e5, 1e6, 1e7, 1e100])
    rise = 4 / 3 / math.sqrt(math.pi)  # the mean of the Brownian supremum over the time after the jump
    assert X.supremum(1).sf(levels) == relative(X.c_plus / X.alpha * (levels - rise) ** -X.alpha)
    assert X.supremum(1).logpdf(1e300) == same_log(math.log(X.c_plus) - (1 + X.alpha) * math.log(1e300))


@pytest.mark.parametrize("alpha", [2 - 1e-9, 2 - 1e-5])
def test_where_a_gaussian_tail_turns_heavy(alpha):
    """With no downward jumps and no drift, P[M > a] is Bernyk, Dalang and Peskir's series."""
    X, levels = S.from_scipy(alpha, 1), [7, 9, 11, 14]
    with mp.workdps(60):
        index, unit = mp.mpf(alpha), (X.c_plus * mp.gamma(-mp.mpf(alpha))) ** (1 / mp.mpf(alpha))
        terms = [(mp.rgamma(index * n) * mp.rgamma(1 + 1 / index - n), index * n - 1) for n in range(1, 400)]
        expected = [mp.log(1 - sum(size * (a / unit) ** power for size, power in terms)) for a in levels]
    assert X.supremum(1).logsf(levels) == pytest.approx(np.array(expected, dtype=float), abs=1e-7)


def test_a_faint_side_keeps_its_heavy_tail():
    X = S(0.8, 1e-17, 1, 1)
    assert X.supremum(1).mean() == X.supremum(1).support()[1] == X.expect(sv.payoffs.Call(), 1) == math.inf
    assert math.isnan(X.marginal(1).mean())
    assert X.first_passage(1).sf(math.inf) == 0
    assert [X.marginal(1).sf(1e15), X.supremum(1).sf(1e15)] == relative([1e-17 / 0.8 * 1e-12] * 2)
    assert (-X).expect(sv.payoffs.Put(), 1) == math.inf


@pytest.mark.parametrize("X", [S(1.5, 1, 2, 1), S(0.2, 1, 1, -1), S(1, 1, 0.5)])
def test_logarithms_go_on_beyond_the_range_of_floats(X):
    rate = math.log(X.c_plus / X.alpha) - X.alpha * math.log(1e300)
    assert X.marginal(1e-30).logsf(1e300) == same_log(rate + math.log(1e-30))
    assert X.supremum(1e-30).logsf(1e300) == same_log(rate + math.log(1e-30))
    assert X.first_passage(1e300).logcdf(1e-300) == same_log(rate + math.log(1e-300))
    assert X.first_passage(1e300).logpdf([0, 1e-300]) == same_log([rate, rate])


def test_survival_follows_its_power_for_ever():
    law = S(0.2, 1, 1).first_passage(1)
    assert np.diff(law.logsf([1e100, 1e300])) == same_log([-0.5 * math.log(1e200)])


ROUTES = {
    "upper": (light.upper_tail, S(1.3, 0, 1, 0.5), [1.3, 1.5], "above"),
    "past the pole": (light.upper_tail, S(1.7, 0, 0.2, -2), [0.2, 0.4, 0.8], "above"),
    "lower": (light.lower_tail, S(1.3, 0.2, 0, 2.2), [1e-6, 0.01, 0.2], "below"),
    "lower with an atom": (light.lower_tail, S(0.7, 0.5, 0, -0.5), [1e-4, 0.05, 0.1], "below"),
    "heavy": (heavy_tail, S(1.6, 0.3, 0.5, 0.5), [25, 100], "above"),
    "heavy past a drift": (heavy_tail, S(0.7, 0.002, 0.001, 1), [1.5, 10], "above"),
    "heavy against a drift": (heavy_tail, S(1.2, 0.002, 0.001, -1), [0.1, 10], "above"),
    "low": (low_levels, S(1.4, 0.3, 0.5, 0.5), [1e-5, 1e-3], "below"),
    "low with an atom": (low_levels, S(0.6, 0.1, 0.1, -1), [1e-5, 1e-3], "below"),
}


@pytest.mark.parametrize("name", ROUTES)
def test_each_route_meets_the_engine_where_both_have_digits(name):
    route, X, levels, tail = ROUTES[name]
    exponent, levels, times = X._exponent.normalised(1)[0], np.array(levels), np.full(len(levels), 0.8)
    supremum = Supremum(Horizon(exponent, 0.8, DEEPEST))
    with np.errstate(all="ignore"):
        expected = {
            tail: engine_logs(supremum, "sf" if tail == "above" else "cdf", levels).value,
            "level_density": engine_logs(supremum, "pdf", levels).value,
            "time_density": [
                engine_logs(FirstPassage(exponent, a, DEEPEST), "pdf", times).value[0] for a in levels
            ],
        }
        for quantity, logs in expected.items():
            if route in (heavy_tail, low_levels):
                found = route(exponent, quantity, np.log(levels), times, tol=1e-7)
            else:
                found = route(exponent, quantity, levels, times)
            assert found.value == pytest.approx(logs, abs=1e-7), quantity
            assert found.error.max() < 1e-7


def test_interpolation_in_a_faint_side_meets_the_engine():
    exponent, levels = S(1.5, 2e-4, 0.4)._exponent.normalised(1)[0], np.array([3.0, 5.0])

    def logs(member):
        return Supremum(Horizon(member, 1.0, DEEPEST)).logs("sf", levels)

    with np.errstate(all="ignore"):
        found, expected = next(faint.by_side(exponent, upward=True)).interpolate(logs), logs(exponent)
    assert found.value == pytest.approx(expected.value, abs=1e-7)


def test_a_logarithm_without_its_digits_warns():
    X = S(1.9, 0, 1e-12, 1)  # the drift dwarfs the jumps, and the level is neither low nor far
    result = X.first_passage(1).evaluate("logsf", 30)
    assert not result.converged
    assert abs(result.value - log_of_kendall(X, 1, 30, 1e17)) < result.error < 1e-4
    with pytest.warns(sv.AccuracyWarning, match="logcdf"):
        BROWNIAN.joint(1).logcdf(0, 1e-30)
    with pytest.warns(sv.AccuracyWarning, match="logsf"):
        BROWNIAN.supremum(1, method="vertical").logsf(30)


@pytest.mark.parametrize("mu", [0, 1])
def test_a_subordinator_that_has_hardly_moved(mu):
    """For Lévy's subordinator, P[X_t − μt ≤ d] = erfc(t·√(π/d))."""
    law, times = S(0.5, 1, 0, mu).first_passage(1), [0.9, 0.999] if mu else [3, 1e4]

    def survival(t):
        return mp.erfc(t * mp.sqrt(mp.pi / (1 - mu * t)))

    with mp.workdps(40):
        assert law.logsf(times) == same_log([mp.log(survival(mp.mpf(t))) for t in times])
        assert law.logpdf(times) == same_log([mp.log(-mp.diff(survival, mp.mpf(t))) for t in times])


@pytest.mark.parametrize(("alpha", "level"), [(0.8, 1.01), (1.5, 40)])
def test_the_heavy_tail_is_linear_in_a_very_faint_side(alpha, level):
    logs = [S(alpha, c, 1, 1).marginal(1).logsf(level) - math.log(c) for c in (1e-20, 1e-39, 1e-100, 1e-290)]
    assert logs == same_log([logs[0]] * 4)


def test_digital_payoffs_on_the_supremum_keep_their_digits():
    assert BROWNIAN.expect(sv.payoffs.SupremumDigital(10), 1) == relative(special.erfc(50**0.5))
    assert BROWNIAN.expect(sv.payoffs.NoTouch(1e-20), 1) == relative((2 / math.pi) ** 0.5 * 1e-20)


def test_a_mean_far_below_the_size_of_the_process():
    assert S.from_scipy(2, 0, -1e6).supremum(1).mean() == relative(1e-6)  # scale²/|μ|, as over all time
    law = S(0.1, 0, 3, 2).supremum(0.5)
    assert law.mean() == relative(law.rvs(20_000, 0).mean(), 0.03)
