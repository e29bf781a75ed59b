"""What must hold at every slider position."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stableviz as sv
from harness.honesty import sweep
from tests.references import processes, quick, size, times

TOL = 1e-9
SPREAD = np.array([1e-5, 1e-2, 0.3, 0.7, 1, 1.4, 3, 50, 1e5])


@quick
@given(processes(), times)
def test_cdfs_rise_within_the_unit_interval_and_the_supremum_dominates(X, T):
    levels = size(X, T) * SPREAD
    peak, end = X.supremum(T, tol=TOL).cdf(levels), X.marginal(T, tol=TOL).cdf(levels)
    for cdf in (peak, end):
        assert np.all((cdf >= 0) & (cdf <= 1))
        assert np.all(np.diff(cdf) > -TOL)
    assert np.all(peak <= end + TOL)


@quick
@given(processes(), times)
def test_the_supremum_grows_with_the_drift_and_with_time(X, T):
    levels = size(X, T) * SPREAD
    cdf = X.supremum(T, tol=TOL).cdf(levels)
    assert np.all(replace(X, mu=X.mu + 0.1).supremum(T, tol=TOL).cdf(levels) <= cdf + TOL)
    assert np.all(X.supremum(1.2 * T, tol=TOL).cdf(levels) <= cdf + TOL)


@quick
@given(processes(), times, st.integers(-8, 8), st.integers(-8, 8))
def test_changes_of_unit(X, T, length_power, time_power):
    k, s = 10.0**length_power, 10.0**time_power
    mu = k * (X.mu - (X.alpha == 1) * (X.c_plus - X.c_minus) * np.log(k))
    Y = sv.StableProcess(X.alpha, X.c_plus * k**X.alpha / s, X.c_minus * k**X.alpha / s, mu / s)
    levels = size(X, T) * SPREAD * 1.0123
    for law in ("marginal", "supremum"):
        expected = getattr(X, law)(T, tol=TOL).cdf(levels)
        assert getattr(Y, law)(T * s, tol=TOL).cdf(k * levels) == pytest.approx(expected, abs=TOL)


@quick
@given(processes(lowest_alpha=0.3), times)
def test_the_joint_law_is_a_distribution_with_the_right_margins(X, T):
    a2 = size(X, T) * np.array([1e-3, 0.5, 1.1, 4, 1e40])
    a1 = np.sort(np.concatenate([-a2[1:4], a2 * (1 - 1e-15)]))[:, None]
    joint = X.joint(T, tol=TOL).cdf(a1, a2)
    end, peak = X.marginal(T, tol=TOL).cdf(a1), X.supremum(T, tol=TOL).cdf(a2)
    assert np.all((np.maximum(end + peak - 1, 0) - TOL <= joint) & (joint <= np.minimum(end, peak) + TOL))
    assert np.all(np.diff(np.diff(joint), axis=0) > -TOL)
    assert joint[:, -1] == pytest.approx(end[:, 0], abs=TOL)
    assert np.diagonal(joint, -3) == pytest.approx(peak, abs=TOL)  # just below the diagonal a₁ = a₂


@quick
@given(st.integers(-4, 4), st.integers(-3, 3), times)
def test_continuity_through_alpha_one_in_s0(quarters, loc, T):
    def laws(alpha):
        X = sv.StableProcess.from_scipy(alpha, quarters / 4, loc, 0.5, "S0")
        levels = T * np.array([0.1, 1, 4])
        marginal, supremum, joint = (law(T, tol=1e-8) for law in (X.marginal, X.supremum, X.joint))
        return np.concatenate([marginal.cdf(levels), supremum.cdf(levels), joint.cdf(-levels, levels)])

    below, at, above = (laws(alpha) for alpha in (1 - 1e-6, 1, 1 + 1e-6))
    assert below == pytest.approx(at, abs=3e-5)
    assert (below + above) / 2 == pytest.approx(at, abs=1e-8)


@quick
@given(processes(), times, st.integers(0, len(SPREAD) - 1))
def test_a_value_does_not_depend_on_its_batch(X, T, index):
    law, levels = X.supremum(T, tol=TOL), size(X, T) * SPREAD
    assert law.cdf(levels[index]) == pytest.approx(law.cdf(levels)[index], abs=TOL)


def test_the_error_estimate_is_honest():
    counts = sweep(positions=30, seed=1)
    assert counts["covered"] >= 0.99 * counts["points"] > 300
    assert counts["silent"] == counts["warned"] == 0
