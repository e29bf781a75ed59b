"""The three views that can watch the process on dates."""

import numpy as np
import pytest
from scipy import stats

from stableviz.widgets import LawsView, PathsView, PayoffsView
from tests.notebooks.reading import Shown

CAUCHY = {"alpha": 1, "beta": 0, "scale": 1, "mu": 0, "T": 1, "walk": True}


def test_the_walks_law_lies_between_the_end_points_and_the_supremums():
    one, more = (Shown(LawsView(**CAUCHY, date_count=n, mc=True)) for n in (1, 50))
    x, y = (one.trace("walk_cdf")[key] for key in "xy")
    np.testing.assert_allclose(y, stats.cauchy.cdf(x), atol=1e-6)
    walk, top, dots = (more.trace(name) for name in ("walk_cdf", "sup_cdf", "mc_walk_cdf"))
    between = np.interp(top["x"], walk["x"], walk["y"])
    assert (top["y"] <= between).all() and (between <= stats.cauchy.cdf(top["x"]) + 1e-3).all()
    np.testing.assert_allclose(dots["y"], np.interp(dots["x"], walk["x"], walk["y"], left=0), atol=0.03)


def test_paths_ring_the_crossings_that_no_date_sees():
    view = PathsView(**CAUCHY, date_count=4, count=40, a1=1e9, a2=0.5, event="crossed")
    shown, paths = Shown(view), view.process.sample_paths(1, 40, 400, 0)
    seen, passed = (paths.values[:, ::stride].max(axis=1) > 0.5 for stride in (100, 1))
    assert len(shown.trace("unseen")["x"]) == np.sum(passed & ~seen) > 0
    assert f"on {seen.sum()} of 40 paths" in shown.plots["paths"].title
    assert shown["computed"] == pytest.approx(shown["Monte Carlo"], abs=0.03)


@pytest.mark.parametrize("payoff", ["no_touch", "down_and_out_call"])
def test_a_payoff_on_dates_is_worth_more_and_agrees_with_its_samples(payoff):
    settings = {
        "payoff": payoff,
        "alpha": 2,
        "scale": 0.2,
        "date_count": 15,
        "panels": ["start"],
        "readouts": True,
    }
    always, on_dates = (Shown(PayoffsView(**settings, walk=walk)) for walk in (False, True))
    assert on_dates["expectation"] > 1.15 * always["expectation"]
    assert on_dates["expectation"] == pytest.approx(on_dates["Monte Carlo"], rel=0.08)


def test_a_corridor_stays_continuous():
    always, on_dates = (
        Shown(PayoffsView(payoff="corridor", walk=walk, panels=["start"])) for walk in (False, True)
    )
    np.testing.assert_array_equal(always.trace("by_start")["y"], on_dates.trace("by_start")["y"])
