import numpy as np
import pytest
from scipy import spatial, stats

import stableviz as sv
from harness.visitor import Visitor
from stableviz.views.passage.labels import Labels
from stableviz.widgets import PassageView, PayoffsView
from tests.references import TABLE_1
from tests.views.test_views import rows_of, run_script


def names(visitor):
    notes = visitor.blocks["path"]["spec"]["layout"]["annotations"]
    return " | ".join(note["text"] for note in notes)


def point(visitor, meta):
    return visitor.traces[meta]["x"][0], visitor.traces[meta]["y"][0]


def test_every_part_is_named_where_it_is():
    visitor = Visitor(PassageView())
    paths = run_script(visitor)["path"]
    t, x = paths.times, paths.values[0]
    passage = np.argmax(x > 0.05)
    assert point(visitor, "peak") == (t[x.argmax()], x.max())
    assert point(visitor, "passage") == (t[passage], 0.05)
    for meta, ends in (("overshoot", [0.05, x[passage]]), ("rise", [0, x.max()]), ("fall", [x.max(), x[-1]])):
        np.testing.assert_allclose(visitor.traces[meta]["y"], ends)
    for name in ("running maximum", "peak time", "rise", "fall", "first passage", "overshoot"):
        assert name in names(visitor)
    assert "lower barrier" not in names(visitor) and "lower barrier" in names(
        visitor.set("passage.two_sided", True)
    )


def test_a_path_that_leaves_at_the_bottom_first():
    visitor = Visitor(PassageView(law="exit", lower=-0.01))
    paths = run_script(visitor)["path"]
    assert point(visitor, "exit") == (paths.times[np.argmax(paths.values[0] < -0.01)], -0.01)


def test_a_creeping_path_has_no_overshoot():
    visitor = Visitor(PassageView(alpha=0.5, c_plus=0.1, c_minus=0.1, mu=1, T=0.5, a2=0.4))
    assert visitor.blocks["parts"]["items"][-1]["value"] == "≈ 0" and "overshoot" not in names(visitor)


def test_time_runs_the_path_and_piles_up_the_samples():
    visitor = Visitor(PassageView()).set("passage.time", 0.25, dragging=True)
    assert point(visitor, "now")[0] == 0.25 * 0.25 and "passage" not in visitor.traces
    assert visitor.traces["peak_bars"]["customdata"].sum() == 500
    assert not visitor.set("passage.time", 0).traces["peak_bars"]["y"].any()


def test_the_majorant_is_the_upper_hull_and_its_rising_sticks_end_at_the_peak():
    visitor = Visitor(PassageView(majorant=True, seed=3))
    paths, traces = run_script(visitor)["path"], visitor.traces
    points = np.vstack([np.column_stack([paths.times, paths.values[0]]), [[0, -9], [0.25, -9]]])
    corners = np.sort(spatial.ConvexHull(points).vertices)[:-2]
    np.testing.assert_array_equal(
        np.union1d(traces["rising_faces"]["x"], traces["falling_faces"]["x"]), paths.times[corners]
    )
    assert traces["rising_sticks"]["x"][-1] == point(visitor, "peak")[0]


def test_the_exact_curve_is_the_arcsine_laws():
    curve = Visitor(PassageView(preset="cauchy")).traces["peak_exact"]
    shares = np.diff(stats.arcsine.cdf((curve["x"][:, None] + [-0.5, 0.5]) / 24))[:, 0]
    np.testing.assert_allclose(curve["y"], shares, atol=1e-6)


@pytest.mark.parametrize("law", ["peak", "overshoot", "exit"])
@pytest.mark.parametrize("preset", ["table1", "table5", "front", "brownian"])
def test_the_samples_pile_up_under_the_curve(preset, law):
    rows = rows_of(Visitor(PassageView(preset=preset, law=law)))
    exact = {(row["quantity"], row["x"]): float(row["value"]) for row in rows}
    sampled = [row for row in rows if row["quantity"].startswith("mc_")]
    assert len(sampled) >= 25
    for row in sampled:
        truth = exact[row["quantity"].removeprefix("mc_"), row["x"]]
        assert float(row["value"]) == pytest.approx(truth, abs=2 * float(row["error"]) + 0.005)


def test_the_scripts_repeat_the_curves():
    visitor = Visitor(PassageView(law="exit"))
    bottom = run_script(visitor)["at_bottom"]
    np.testing.assert_allclose(visitor.traces["lower_exact"]["y"], bottom[:-4] - bottom[4:], atol=1e-6)
    cdf = run_script(visitor.set("passage.law", "overshoot"))["cdf"]
    np.testing.assert_allclose(visitor.traces["overshoot_exact"]["y"], cdf[4:] - cdf[:-4], atol=1e-6)


def test_the_barriers_stay_on_their_sides_of_the_start():
    def drag(name, y):
        return visitor.send({"type": "point", "handle": True, "name": name, "x": 0, "y": y}).values[name]

    visitor = Visitor(PassageView(law="exit"))
    assert drag("a2", 0) == 0 and -0.01 < drag("lower", 1) < 0 and "gaps" not in visitor.blocks
    assert sv.Dashboard(link=visitor.app.link).link == visitor.app.link


def test_a_process_that_never_rises_says_so():
    visitor = Visitor(PassageView(alpha=0.5, c_plus=0, mu=-1, law="overshoot"))
    assert "no overshoot" in visitor.blocks["law"]["text"] and run_script(visitor)


def test_the_survival_curve_meets_its_power_where_there_is_one():
    traces = Visitor(PassageView(preset="brownian", law="passage", log_axes=True)).traces
    t, survival = traces["passage_sf"]["x"], traces["passage_sf"]["y"]
    np.testing.assert_allclose(survival, stats.levy(scale=0.3**2 / 0.08).sf(t), atol=1e-6)
    np.testing.assert_allclose(traces["power"]["y"][-8:], survival[-8:], rtol=1e-3)
    assert "power" not in Visitor(PassageView(law="passage", log_axes=True)).traces  # it drifts down


@pytest.mark.parametrize("two_sided", [False, True])
def test_images_give_the_survivors_only_without_jumps(two_sided):
    def gap(preset):
        traces = Visitor(PassageView(preset=preset, law="survivors", two_sided=two_sided, lower=-0.4)).traces
        return np.abs(traces["survivors_pdf"]["x"] - traces["images_pdf"]["x"]).max()

    assert gap("brownian") < 1e-5 and gap("cauchy") > 0.05
    assert "images_pdf" not in Visitor(PassageView(law="survivors")).traces


def test_labels_at_one_point_do_not_overlap():
    labels = Labels(right_edge=1)
    for text in "one", "two", "three":
        labels.add(text, "black", [(0.02, 0.5)], ["above left", "above right"])
    low, middle, high = sorted(labels.taken, key=lambda box: box[2])
    assert low[0] >= 0 and low[3] <= middle[2] and middle[3] <= high[2]


@pytest.mark.parametrize(
    "payoff", ["corridor_call", "down_and_out_call", sv.payoffs.Corridor(-0.05, 0.05)], ids=str
)
def test_payoffs_checks_a_corridor_against_paths_that_kept_above_its_bottom(payoff):
    visitor = Visitor(PayoffsView(payoff=payoff), frames=1)
    script, (computed, sampled) = run_script(visitor), visitor.blocks["estimates"]["items"]
    assert script["payoff"].lower == -0.05 and visitor.traces["cloud"]["x"].min() > -0.05
    assert float(computed["value"]) == pytest.approx(TABLE_1.expect(script["payoff"], 0.25), rel=1e-4)
    assert float(sampled["value"]) == pytest.approx(script["simulated"], rel=5e-3)
    if payoff != "down_and_out_call":  # whose variance is infinite
        assert script["simulated"] == pytest.approx(float(computed["value"]), rel=0.15)


def test_a_barrier_that_is_passed_at_once_has_a_note_in_place_of_an_empty_survival_curve():
    blocks = Visitor(sv.Dashboard(view="passage", law="passage", log_axes=True, a2=0)).blocks
    assert blocks["law"]["kind"] == "note" and "Raise a₂" in blocks["law"]["text"]
