"""Values that a method and its own check could both get wrong: missed roots, rare large jumps, and cusps."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import stats

import stableviz as sv
from harness.exact import rational_supremum_sf
from stableviz.models import cgmy, kou
from stableviz.models import variance_gamma as vg
from stableviz.numerics import sums
from stableviz.numerics.exponents.light_tails import light_tail_start

RARE = kou(0.01, 0.01, 0, 1, 0.5)  # a fall of mean size 2, once in a century
GAMMA = sv.TemperedStableProcess(0, 1, 0, 1, 0)


def test_kous_supremum_where_a_root_next_to_the_cut_hid_another():
    assert kou(0.2, 4.8, 0.85, 7.8, 53, 0.2).supremum(5).sf(3.4) == pytest.approx(0.5674464116, abs=1e-10)
    assert kou(0.12, 18, 0.82, 8.6, 29, 0.46).supremum(10, tol=1e-4).sf(5.1) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_sums_of_kou_processes_against_their_exact_factors(seed):
    rng = np.random.default_rng(seed)
    parts = [
        kou(
            rng.uniform(0.05, 0.3),
            rng.uniform(1, 20),
            rng.random(),
            *rng.uniform(3, 60, 2),
            rng.uniform(0, 0.5),
        )
        for _ in range(1 + seed % 3)
    ]
    X, T = sum(parts[1:], parts[0]), rng.uniform(2, 10)
    levels = np.linspace(0.1, 1, 8) * (max(X.marginal(T).mean(), 0) + 2 * X.marginal(T).std())
    exact = rational_supremum_sf(parts, T, levels)
    for tol in (1e-3, 1e-6, 1e-12):
        assert X.supremum(T, tol=tol).sf(levels) == pytest.approx(exact, abs=max(tol, 1e-10))


@pytest.mark.parametrize("tol", [1e-3, 1e-12], ids=["draft", "full"])
@pytest.mark.parametrize(
    "compute",
    [
        lambda X, tol: X.supremum(1, tol=tol).cdf(0.3),
        lambda X, tol: X.first_passage(0.3, tol=tol).cdf(1),
        lambda X, tol: X.exit_time(-0.2, 0.3, tol=tol).cdf(1),
        lambda X, tol: X.max_drawdown(1, tol=tol).cdf(0.3),
        lambda X, tol: X.expect(sv.payoffs.Call(0.1), 1, tol=tol),
    ],
)
@pytest.mark.parametrize(
    "X", [kou(0.211, 3, 0.5, 50, 30, 0.1), sv.StableProcess(1.81, 0.01, 0.01, 0.3)], ids=repr
)
def test_a_root_that_every_search_misses_is_noticed(monkeypatch, X, compute, tol):
    monkeypatch.setattr(sums, "find_roots", lambda *_: (np.zeros(0, dtype=int), np.zeros(0, dtype=complex)))
    with pytest.warns(sv.AccuracyWarning, match="the error is unknown") as caught:
        compute(X, tol)
    assert "oosen" not in str(caught[0].message)


def test_a_root_that_the_first_search_misses_is_found(monkeypatch):
    find, X = sums.find_roots, kou(0.212, 3, 0.5, 50, 30, 0.1)

    def forgetful(exponent, q, furthest, effort):
        rows, z = find(exponent, q, furthest, effort)
        return rows[(rows != 3) | (effort > 0)], z[(rows != 3) | (effort > 0)]

    monkeypatch.setattr(sums, "find_roots", forgetful)
    assert X.supremum(1).sf(0.3) == pytest.approx(rational_supremum_sf([X], 1, [0.3])[0], abs=1e-10)


def test_the_gap_between_the_bulk_and_rare_jumps():
    """Beyond the bulk, the tail is that of the jumps: a Poisson mixture of gamma laws, widened a little."""
    x, count = np.geomspace(0.006, 30, 60), np.arange(1, 5)[:, None]
    jumps = (stats.poisson.pmf(count, 4e-5) * stats.gamma.sf(x, count, scale=2)).sum(axis=0)
    assert RARE.marginal(0.004).cdf(-x) == pytest.approx(jumps, rel=1e-7)


def test_a_pole_behind_a_cut_counts_in_the_far_tail():
    """Far out, one exponential jump decides. The gamma part adds its moment generating function."""
    X = kou(0.01, 1e-6, 1, 2, 2) + sv.TemperedStableProcess(0, 1e-13, 0, 1, 0)
    x = np.array([0.2, 1, 3])
    assert X.marginal(1).sf(x) == pytest.approx(1e-6 * np.exp(2e-4 - 2 * x), rel=1e-4)


def test_expectations_include_rare_jumps():
    assert RARE.marginal(0.004).expect(lambda x: x * x) == pytest.approx(3.204064e-4, rel=1e-8)
    assert RARE.expect(lambda x, m: x * x, 0.004) == pytest.approx(3.204064e-4, abs=1e-9)
    X = kou(0.1, 0.001, 0, 1, 0.5)
    assert X.marginal(0.004).expect(np.exp) == pytest.approx(
        math.exp(0.004 * (0.005 - 0.001 / 1.5)), abs=1e-9
    )


def test_variances_include_rare_jumps():
    """With a jump J, each of these is J to within the bulk's size of 1e-3, and E J² is 8."""
    for law in (RARE.infimum(0.004), RARE.max_drawdown(0.004)):
        assert law.var() == pytest.approx(4e-5 * 8, rel=2e-3)
    assert RARE.infimum(0.004).expect(lambda x: x * x) == pytest.approx(
        RARE.infimum(0.004).moment(2), abs=1e-10
    )
    rising = RARE + sv.Drift(1)  # with no upward jumps, the variance is a·Var X₁/(E X₁)³
    law, variance = rising.first_passage(0.004), 0.004 * 0.0801 / 0.98**3
    assert law.var() == pytest.approx(variance, rel=1e-8)


@pytest.mark.long
def test_a_function_of_the_passage_time_includes_rare_delays():
    found = (RARE + sv.Drift(1)).first_passage(0.004).expect(lambda t: (t - 0.004 / 0.98) ** 2)
    assert found == pytest.approx(0.004 * 0.0801 / 0.98**3, abs=1e-8)


def test_a_payoff_that_grows_nearly_as_fast_as_the_tail_falls():
    X = kou(0.2, 1, 0.5, 1.3, 5)
    assert X.expect(lambda x, m: np.exp(m), 1) == pytest.approx(5.60016516, abs=1e-7)
    lookback = X.expect(lambda x, m: np.exp(m) - np.exp(x), 1)
    assert lookback == pytest.approx(5.60016516 - math.exp(X.cumulant(1)), abs=1e-6)


def test_the_cumulant_is_infinite_where_the_mean_is():
    X, s = kou(0.2, 3, 0.3, 0.8, 10), np.array([-9, -1, 0, 0.5])
    assert X.cumulant(s) == pytest.approx(0.02 * s * s + 0.9 * s / (0.8 - s) - 2.1 * s / (10 + s))
    assert np.all(X.cumulant([-11, -10, 0.8, 1]) == np.inf)
    assert GAMMA.cumulant([-1e6, 1]) == pytest.approx([-math.log1p(1e6), np.inf])
    assert sv.models.nig(5, 3, 2).cumulant([2, 2.001]) == pytest.approx([8, np.inf])  # finite at the very end
    assert sv.StableProcess(0.5, 1, 0).cumulant([-4, 1e-9]) == pytest.approx(
        [-4 * math.sqrt(math.pi), np.inf]
    )
    assert sv.BrownianMotion(2, 1).cumulant(3) == pytest.approx(21)
    assert math.isnan(X.cumulant(math.nan))


def test_variance_gamma_tends_to_brownian_motion():
    assert vg(0.2, 0.1, 1e-14).marginal(1).cdf(0.1) == pytest.approx(0.5, abs=1e-12)


def test_sides_whose_means_cancel_say_so():
    result = sv.TemperedStableProcess(0, 1e14, 1e14, 7.07e7, 7.07e7 + 5).marginal(1).evaluate("cdf", 0.1)
    assert result.error > 1e-10


@pytest.mark.parametrize("mu", [0, 0.1])
def test_a_density_with_a_pole(mu):
    assert vg(0.2, 0, 2, mu).marginal(1 / 252).pdf(mu / 252) == math.inf
    assert vg(0.2, 0, 2, mu).marginal(2).pdf(2 * mu) == pytest.approx(2.5)  # Laplace's law


def test_samples_reach_into_a_cusp():
    law, distances = cgmy(5, 20, 20, 0.005).marginal(0.01), np.array([1e-40, 1e-18, 1e-6])
    shares = (np.abs(law.rvs(100_000, random_state=1))[:, None] < distances).mean(axis=0)
    exact = law.cdf(distances) - law.cdf(-distances)
    assert np.all(np.abs(shares - exact) < 4.5 * np.sqrt(exact / 100_000))


def test_an_atom_that_only_the_slowest_of_logarithms_makes():
    with pytest.warns(sv.AccuracyWarning):
        assert (GAMMA.subordinate(GAMMA) + -GAMMA).supremum(1).cdf(0) == pytest.approx(0.336, abs=2e-3)
    assert (GAMMA + -GAMMA).supremum(1).cdf(0) == 0


def test_right_values_do_not_warn():
    assert kou(0.00615, 0.401, 1, 6.54, 90.3, 0.462).overshoot(0.002).mean() > 0
    X = kou(0.16, 1, 0.4, 10, 5, 0.05)
    assert X.supremum(10).sf(5) == pytest.approx(rational_supremum_sf([X], 10, [5])[0], rel=1e-3)


def test_a_warning_names_the_promise_that_it_misses():
    law = (sv.BrownianMotion() + sv.StableProcess(1.5, 1e-12, 0)).supremum(1)
    with pytest.warns(
        sv.AccuracyWarning, match="relative error 1e-07 that tol=1e-12 asks of a small probability"
    ):
        law.sf(20)
    with pytest.warns(sv.AccuracyWarning, match="error 1e-07 that tol=1e-12 asks of a logarithm"):
        law.logsf(20)


def test_a_payoff_may_take_the_end_point_alone():
    W = sv.BrownianMotion()
    assert W.expect(lambda x: np.maximum(x, 0), 1) == pytest.approx(1 / math.sqrt(2 * math.pi), abs=1e-7)
    assert W.expect(np.exp, 1, x1=1) == pytest.approx(math.exp(1.5), rel=1e-7)


def test_a_default_that_the_maximum_replaces_warns():
    def call(x, strike=0.0):
        return np.maximum(x - strike, 0)

    with pytest.warns(UserWarning, match="its parameter 'strike' is given the maximum"):
        sv.BrownianMotion().expect(call, 1)
    assert sv.BrownianMotion().expect(partial(call, strike=0), 1) == pytest.approx(0.39894228, abs=1e-7)


def test_a_narrow_law_under_a_strong_drift_is_known_to_underflow_up_to_where_it_does():
    law = sv.TemperedStableProcess(0.995, 0.004, 0, 5, 20).marginal(1)
    horizon = law._members[0].horizon
    assert -1000 < law.logcdf(light_tail_start(horizon.exponent) * horizon.unit) < -745


def test_the_check_on_the_roots_raises_no_false_alarm_at_a_front_with_small_alpha():
    X, T = sv.StableProcess(0.28, 0.08, 0.0045, 1.95), 0.0167
    # The supremum cancels out of this payoff, so the marginal law gives the same number by another method.
    found = X.expect(lambda x, m: np.tanh(x) * (np.cos(m) ** 2 + np.sin(m) ** 2), T)
    assert found == pytest.approx(X.marginal(T).expect(np.tanh), abs=2e-7)
