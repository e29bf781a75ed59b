import numpy as np
import pytest
from scipy import stats

import stableviz as sv
from harness.visitor import Visitor
from stableviz.views.payoffs.catalogue import CATALOGUE
from stableviz.views.payoffs.plane import Plane
from stableviz.widgets import PayoffsView
from tests.views.test_views import rows_of, run_script


@pytest.mark.parametrize("payoff", CATALOGUE)
def test_each_payoff_agrees_with_its_monte_carlo_check_and_its_exports(payoff):
    visitor = Visitor(PayoffsView(payoff=payoff, alpha=1.7, x1=-0.01, x2=0.02, a1=0.01, a2=0.12, lower=-0.25))
    traces, names = visitor.traces, run_script(visitor)
    for key in ("by_start", "by_horizon"):
        curve, dots = traces[key], traces[f"mc_{key}"]
        assert np.isfinite(curve["y"]).all() and curve["y"].max() > 0
        expected = np.interp(dots["x"], curve["x"], curve["y"])
        np.testing.assert_allclose(dots["y"], expected, rtol=0.2, atol=0.08 * curve["y"].max())
    drawn = np.interp(names["horizons"], traces["by_horizon"]["x"], traces["by_horizon"]["y"])
    np.testing.assert_allclose([result.value for result in names["by_horizon"]], drawn)
    exported = [float(row["value"]) for row in rows_of(visitor) if row["quantity"] == "by_start"]
    assert exported == list(traces["by_start"]["y"])


def test_a_cauchy_digital_against_its_closed_form():
    traces = Visitor(PayoffsView(preset="cauchy", payoff="digital", a1=0.1, x1=-0.05)).traces
    start, horizon, picture = traces["by_start"], traces["by_horizon"], traces["payoff"]
    np.testing.assert_allclose(start["y"], stats.cauchy(start["x"], 0.2).sf(0.1), atol=1e-7)
    np.testing.assert_allclose(horizon["y"], np.arctan2(0.2 * horizon["x"], 0.15) / np.pi, atol=1e-7)
    np.testing.assert_array_equal(picture["z"][-1], picture["x"] > 0.1)


def test_a_front_between_two_horizons_is_found():
    """A subordinator with drift 1 is in (0.55, 0.6] only for T up to 0.6, and mostly after 0.55."""
    law = {"alpha": 0.5, "beta": 1, "scale": 0.002, "mu": 1, "T": 1}
    curve = Visitor(PayoffsView(**law, payoff="no_touch_digital", a1=0.55, a2=0.6)).traces["by_horizon"]
    times = np.array([0.3, 0.52, 0.575, 0.62])
    at_time = stats.levy(times, 0.002 * times**2)
    truth = at_time.cdf(0.6) - at_time.cdf(0.55)
    np.testing.assert_allclose(np.interp(times, curve["x"], curve["y"]), truth, atol=0.05)


def test_an_infinite_expectation_is_explained_and_never_drawn():
    visitor = Visitor(PayoffsView(preset="cauchy", payoff="call"))
    assert visitor.blocks["estimates"]["items"][0]["value"] == "infinite"
    assert "no mean" in visitor.blocks["remark"]["text"]
    assert np.isnan(visitor.traces["by_start"]["y"]).all() and not len(visitor.traces["mc_by_start"]["x"])


def test_a_band_is_given_only_with_a_finite_variance():
    def band(preset):
        return Visitor(PayoffsView(preset=preset, payoff="call")).blocks["estimates"]["items"][1]["detail"]

    assert band("no_upward") and not band("no_downward")


def test_a_click_sets_the_start_and_never_puts_it_above_the_maximum():
    visitor = Visitor(PayoffsView(payoff="digital"))
    for x, y, start in ((-0.02, 0.03, [-0.02, 0.03]), (0.04, 0.01, [0.04, 0.04])):
        visitor.send({"type": "point", "name": "payoff", "x": x, "y": y})
        assert [visitor.values["payoffs.x1"], visitor.values["payoffs.x2"]] == start


def test_axes_hold_during_a_drag():
    def ranges():
        layouts = [block["spec"]["layout"] for block in visitor.blocks.values() if "spec" in block]
        return [(layout["xaxis"]["range"], layout["yaxis"]["range"]) for layout in layouts]

    visitor = Visitor(PayoffsView(payoff="put", panels=["payoff", "start", "horizon"]))
    start = ranges()
    visitor.set("T", 2, dragging=True).set("payoffs.x1", 0.5, dragging=True)
    assert ranges() == start
    visitor.set("T", 2)
    assert ranges() != start


def test_a_function_of_the_users_own_is_priced_against_a_closed_form():
    """For Brownian motion of variance T, E exp(−M_T) = 2 exp(T/2) Φ(−√T)."""
    view = PayoffsView(alpha=2, scale=0.5**0.5, mu=0, T=1, payoff=lambda x, m: np.exp(-m))
    traces = Visitor(view).traces
    T, x = traces["by_horizon"]["x"], traces["by_start"]["x"]
    truth = 2 * np.exp(T / 2) * stats.norm.cdf(-np.sqrt(T))
    np.testing.assert_allclose(traces["by_horizon"]["y"], truth, atol=1e-6)
    at_one = 2 * np.exp(0.5) * stats.norm.cdf(-1)
    np.testing.assert_allclose(traces["by_start"]["y"][x >= 0], np.exp(-x[x >= 0]) * at_one, atol=1e-6)
    assert len(x) >= 15 and "payoffs.payoff" not in view.link


def test_a_negative_payoff_is_in_sight_and_a_drag_computes_one_point():
    visitor = Visitor(
        PayoffsView(preset="cauchy", payoff=lambda x, m: np.tanh(9 * x) - 2, panels=["start", "horizon"])
    )
    for name in ("start", "horizon"):
        low, high = visitor.blocks[name]["spec"]["layout"]["yaxis"]["range"]
        assert low < visitor.traces[f"by_{name}"]["y"].min() < -1.9 < high
    assert visitor.set("T", 0.5, dragging=True).traces["by_start"]["y"] == pytest.approx([-2], abs=1e-6)


def test_a_payoff_object_keeps_its_own_levels_and_exports():
    payoff = sv.payoffs.NoTouch(0.3, sv.payoffs.Put(0.1))
    own = Visitor(PayoffsView(payoff=payoff))
    named = Visitor(PayoffsView(payoff="no_touch_put", a1=0.1, a2=0.3))
    assert own.blocks["estimates"] == named.blocks["estimates"]
    assert "variance infinite" in own.blocks["remark"]["text"]
    assert run_script(own)["payoff"] == payoff and {"a1", "a2"} <= set(own.last["state"]["idle"])


def test_only_python_can_supply_a_function():
    view = PayoffsView()
    visitor, before = Visitor(view), view.link
    for code in ("lambda x, m: x", "own", {"value": "print"}):
        assert "must be one of" in visitor.set("payoffs.payoff", code).notices[0]
    assert "must be one of" in visitor.send({"type": "hello", "search": "payoffs.payoff=print"}).notices[0]
    for bad, error in ((lambda x: x, TypeError), (sv.payoffs.Call, TypeError), (3, ValueError)):
        with pytest.raises(error):
            view.update(payoff=bad)
    assert view.link == before
    view.update(payoff=lambda x, m: x * x)
    assert "infinite" in visitor.wait().last["failure"]["message"]


def test_a_small_figure_skips_the_curve_that_it_does_not_show_but_exports_it():
    def payoff(x, m):
        calls.append(1)
        return np.tanh(x)

    counts = []
    for panels in (["payoff"], ["start"], None):
        calls = []
        Visitor(PayoffsView(payoff=payoff, panels=panels))
        counts.append(len(calls))
    assert counts[0] < counts[1] / 3 and counts[1] < 0.8 * counts[2]
    visitor = Visitor(PayoffsView(payoff="digital", panels="start", T=0.3))
    assert sum(row["quantity"] == "by_horizon" for row in rows_of(visitor)) >= 15


@pytest.mark.parametrize("preset", ["table1", "table2", "table6", "front"])
def test_the_picture_holds_much_of_the_cloud_and_colours_it_by_what_it_is_paid(preset):
    visitor = Visitor(PayoffsView(preset=preset, payoff="supremum_digital", panels="payoff"))
    cloud, picture = visitor.traces["cloud"], visitor.traces["payoff"]
    assert len(cloud["x"]) > 160
    rows, columns = (np.abs(picture[k] - cloud[k][:, None]).argmin(axis=1) for k in "yx")
    passed = visitor.app.process.supremum(visitor.app.T).sf(visitor.app.a2)
    unseen = 400 - len(cloud["x"])
    assert -30 - unseen < np.nansum(picture["z"][rows, columns]) - 400 * passed < 30


def test_logarithmic_margins_leave_the_levels_where_they_are():
    plane = Plane((-1, 2), (-0.3, 2), decades=6)
    levels = np.array([-1e6, -50, -1, 0.3, 2, 70, 2e6])
    np.testing.assert_allclose(plane.level(plane.drawn(levels)), levels)
    np.testing.assert_allclose(
        plane.drawn([-1e6, -1, 0.3, 2e6]), [plane.ranges[0][0], -1, 0.3, plane.ranges[0][1]]
    )


def test_a_sample_mean_that_one_jump_throws_high_is_explained():
    visitor = Visitor(PayoffsView(payoff="lookback"))
    names, remark = run_script(visitor), visitor.blocks["remark"]
    paid = names["payoff"](*names["X"].joint(names["T"]).rvs(4000, random_state=0).T)
    assert paid.mean() > 1.5 * float(visitor.blocks["estimates"]["items"][0]["value"])
    assert "too high" in remark["text"] and remark["tone"] == "warning"
    assert f"supplies {paid.max() / paid.sum():.0%}" in remark["text"]
