import numpy as np
import pytest
from scipy import stats

from harness.visitor import Visitor
from stableviz.widgets import PathsView
from tests.views.test_views import rows_of, run_script


def ends(visitor):
    traces = visitor.traces
    return np.sort(np.r_[traces["happened_ends"]["customdata"], traces["missed_ends"]["customdata"]])


@pytest.mark.parametrize("event", ["cdf", "crossed"])
def test_paths_are_coloured_by_the_event(event):
    visitor = Visitor(PathsView(count=40, event=event, a1=0.04, a2=0.05))
    paths = run_script(visitor)["paths"]
    stayed = paths.values.max(axis=1) <= 0.05
    happened = (paths.values[:, -1] <= 0.04) & (stayed if event == "cdf" else ~stayed)
    assert 0 < happened.sum() < 40
    np.testing.assert_array_equal(visitor.traces["happened_ends"]["customdata"], paths.values[happened, -1])
    assert len(visitor.traces["passages"]["x"]) == np.sum(~stayed)


def test_a_jump_is_a_vertical_break_and_nothing_else_is_steep():
    visitor = Visitor(PathsView(preset="cauchy", count=20))
    low, high = visitor.blocks["paths"]["spec"]["layout"]["yaxis"]["range"]
    line, risers = visitor.traces["missed"], visitor.traces["missed_jumps"]
    assert np.nanmax(np.abs(np.diff(line["y"].clip(low, high)))) < 0.02 * (high - low)
    np.testing.assert_array_equal(risers["x"][0::3], risers["x"][1::3])
    assert np.abs(risers["y"][0::3] - risers["y"][1::3]).max() > 0.3 * (high - low)


def test_a_huge_jump_leaves_the_axis_alone():
    few, many = (Visitor(PathsView(preset="cauchy", count=count)) for count in (1, 40))
    (low, high), same = (v.blocks["paths"]["spec"]["layout"]["yaxis"]["range"] for v in (few, many))
    assert [low, high] == same and np.abs(ends(many)).max() > high - low


def test_the_randomness_holds_still_until_it_is_redrawn():
    visitor = Visitor(PathsView(mu=0))
    before = ends(visitor)
    np.testing.assert_allclose(ends(visitor.set("mu", 0.4)), before + 0.4 * 0.25, atol=1e-12)
    assert not np.allclose(ends(visitor.set("mu", 0).set("paths.redraw", True)), before)
    assert "paths.seed=1" in visitor.last["state"]["address"]


def test_a_subordinator_against_levys_law():
    """It is its own supremum, and by the time t its scale is 0.2 t²."""
    visitor = Visitor(PathsView(preset="subordinator"))
    traces, truth = visitor.traces, stats.levy(scale=0.2).cdf(0.4)
    t, cdf = traces["passage_cdf"]["x"][1:], traces["passage_cdf"]["y"][1:]
    np.testing.assert_allclose(cdf, stats.levy(scale=0.2 * t**2).sf(0.8), atol=1e-6)
    np.testing.assert_allclose(traces["computed"]["y"], truth, atol=1e-9)
    assert traces["running_mean"]["y"][-1] == pytest.approx(truth, abs=0.03)

    names, rows = run_script(visitor), {row["quantity"]: row for row in rows_of(visitor)}
    assert names["frequency"] == traces["running_mean"]["y"][-1] == float(rows["mc_joint_cdf"]["value"])
    assert float(rows["path"]["value"]) == names["paths"].values[-1, -1]
    np.testing.assert_array_equal(names["passage_cdf"], traces["passage_cdf"]["y"])


def test_a_barrier_below_the_start_is_passed_at_once():
    traces = Visitor(PathsView(a2=-0.1)).traces
    assert (traces["passage_cdf"]["y"] == 1).all() and not traces["computed"]["y"].any()


def test_a_drift_is_straight_unless_an_older_link_asks_for_the_log_axis():
    visitor = Visitor(PathsView(preset="table3", count=20))
    line = visitor.traces["missed"]
    slopes = np.diff(line["y"]) / np.where(np.diff(line["x"]) > 0, np.diff(line["x"]), np.nan)
    np.testing.assert_allclose(np.nanquantile(slopes, [0.2, 0.8]), 0.02, rtol=1e-3)

    older = "v=1&view=paths&alpha=0.2&c_plus=0.05&c_minus=0.07&mu=0&T=0.25&a1=0&a2=0.05"
    for link, is_log in (
        (older, True),
        (older.removeprefix("v=1&"), False),
        (f"{older}&paths.linear=1", False),
    ):
        view = PathsView(link=link)
        assert ("log scale" in Visitor(view).blocks["paths"]["title"]) == is_log
        assert PathsView(link=view.link).link == view.link and f"paths.linear={1 - is_log}" in view.link
