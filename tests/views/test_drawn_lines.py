"""The straight lines between computed points stay on the true curve, at cliffs and thin peaks too."""

import numpy as np
import pytest
from scipy import stats

import stableviz as sv
from harness.visitor import Visitor
from stableviz.widgets import LawsView, PathsView

# Downward jumps of index ½ against an upward drift: μT − X_T has Lévy's law, so X_T ends abruptly at μT.
C_MINUS, MU, T = 0.01, 0.6, 0.5
LEVY = stats.levy(scale=2 * np.pi * (C_MINUS * T) ** 2)
CLIFF = {"alpha": 0.5, "c_plus": 0, "c_minus": C_MINUS, "mu": MU, "T": T}


def drawn(trace):
    x, y = (np.asarray(trace[axis], dtype=float) for axis in "xy")
    return x[np.isfinite(y)], y[np.isfinite(y)]


def test_a_tail_is_followed_down_its_cliff():
    x, y = drawn(Visitor(LawsView(**CLIFF)).traces["marginal_sf"])
    np.testing.assert_allclose(y, LEVY.cdf(MU * T - x), rtol=0.02)
    assert y[-1] < 1e-5


def test_a_thin_peak_is_drawn_to_its_top():
    X = sv.StableProcess(0.54, 0, 0.0968, -0.903)
    view = LawsView(alpha=X.alpha, c_plus=0, c_minus=X.c_minus, mu=X.mu, T=0.836)
    _, y = drawn(Visitor(view).traces["marginal_pdf"])
    assert y.max() == pytest.approx(X.marginal(0.836).pdf(np.linspace(-0.8, -0.75, 2000)).max(), rel=0.015)


def test_a_quick_first_passage_rises_where_it_should():
    # The drift reaches the barrier at about t = 1/60.
    t, cdf = drawn(Visitor(PathsView(**CLIFF | {"T": 10, "a2": 0.01})).traces["passage_cdf"])
    truth = sv.StableProcess(0.5, 0, C_MINUS, MU).first_passage(0.01).ppf(0.5)
    assert np.interp(0.5, cdf, t) == pytest.approx(truth, abs=0.02)
