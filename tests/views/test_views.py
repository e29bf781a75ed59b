"""What every registered view owes its user, and the Laws and Joint views against closed forms."""

import csv
import io

import numpy as np
import plotly.graph_objects as go
import pytest
from scipy import stats

import stableviz as sv
from harness.visitor import Visitor
from stableviz import widgets
from stableviz.views import VIEWS
from stableviz.widgets import JointView, LawsView

CONTROL_KINDS = {"number", "choice", "switch", "button", "menu", "upload"}


def rows_of(visitor):
    return list(csv.DictReader(io.StringIO(visitor.export("csv"))))


def run_script(visitor):
    names = {}
    exec(visitor.export("python"), names)
    return names


@pytest.mark.parametrize("view", VIEWS, ids=lambda view: view.name)
def test_a_view_alone_draws_explains_itself_and_exports(view):
    visitor = Visitor(getattr(widgets, f"{view.title}View")(alpha=1.5), frames=3)
    plots = [block for block in visitor.blocks.values() if block["kind"] == "plot"]
    assert all(go.Figure(plot["spec"]).data for plot in plots) and plots
    assert {plot["name"] for plot in plots} <= view.panels.keys()
    (layout,) = visitor.last["layout"]["views"]
    assert layout["lookFor"] and "<math" in layout["formula"] and "\\" not in layout["formula"]
    assert all(option["tooltip"] for option in layout["options"])
    assert {option["kind"] for option in layout["options"]} <= CONTROL_KINDS
    assert float(rows_of(visitor)[0]["alpha"]) == 1.5
    assert run_script(visitor)["X"].alpha == 1.5


def test_laws_draws_the_cauchy_law():
    traces, cauchy = Visitor(LawsView(preset="cauchy")).traces, stats.cauchy(scale=0.2)
    for meta, truth in (
        ("cdf", cauchy.cdf),
        ("pdf", cauchy.pdf),
        ("sf", cauchy.sf),
        ("left_tail", cauchy.sf),
    ):
        trace = traces[f"marginal_{meta}"]
        np.testing.assert_allclose(trace["y"], truth(trace["x"]), rtol=1e-7)


def test_laws_draws_true_levels_on_a_logarithmic_axis():
    """With α = 1/2 and only upward jumps, the supremum has Lévy's law."""
    visitor = Visitor(LawsView(preset="subordinator"))
    trace = visitor.traces["sup_cdf"]
    assert trace["x"][-1] / trace["x"][0] > 1e3
    np.testing.assert_allclose(trace["y"], stats.levy(scale=0.2).cdf(trace["x"]), atol=1e-8)


def test_a_light_tail_stops_instead_of_turning_to_noise():
    traces = Visitor(LawsView(preset="no_upward")).traces
    tail, drawn = traces["sup_sf"]["y"], np.isfinite(traces["sup_sf"]["y"])
    assert drawn[0] and not drawn[-1] and tail[drawn].min() < 1e-4
    # With no upward jumps, P[sup > x] = α P[X_T > x].
    np.testing.assert_allclose(tail[drawn], 1.5 * traces["marginal_sf"]["y"][drawn], rtol=0.02)


def test_an_atom_is_drawn_as_a_jump_only_where_there_is_one():
    def atoms(preset):
        traces = Visitor(LawsView(preset=preset)).blocks["cdf"]["spec"]["data"]
        return [trace["y"] for trace in traces if "atom" in trace["name"] and len(trace["y"])]

    ((below, at),) = atoms("table5")
    samples = sv.StableProcess.from_scipy(0.2, -0.2, -0.02, 0.2).supremum(1).rvs(20_000, random_state=1)
    assert below == 0 and at == pytest.approx(np.mean(samples == 0), abs=0.015)
    assert not atoms("table1")


def test_the_overlays_agree_with_what_they_stand_for():
    traces = Visitor(LawsView(preset="cauchy", mc=True, brownian=True, asymptote=True)).traces
    dots, normal, power = traces["mc_marginal_cdf"], traces["brownian_sup_cdf"], traces["right_asymptote"]
    np.testing.assert_allclose(dots["y"], stats.cauchy(scale=0.2).cdf(dots["x"]), atol=0.03)
    np.testing.assert_allclose(normal["y"], stats.halfnorm(scale=0.2 * 2**0.5).cdf(normal["x"]), atol=1e-8)
    np.testing.assert_allclose(power["y"], 0.2 / np.pi / power["x"])


def test_pinned_curves_stay_while_the_law_changes():
    pinned = (
        Visitor(LawsView(preset="cauchy")).set("pin", True).set("alpha", 1.6).traces["pinned_marginal_cdf"]
    )
    np.testing.assert_allclose(pinned["y"], stats.cauchy(scale=0.2).cdf(pinned["x"]), atol=1e-8)


def test_axes_hold_during_a_drag_and_under_a_lock():
    def ranges():
        layouts = [block["spec"]["layout"] for block in visitor.blocks.values()]
        return [(layout["xaxis"]["range"], layout["yaxis"]["range"]) for layout in layouts]

    visitor = Visitor(LawsView())
    start = ranges()
    visitor.set("T", 1, dragging=True)
    assert ranges() == start
    visitor.set("T", 1)
    refitted = ranges()
    visitor.set("lock", True).set("T", 4)
    assert ranges() == refitted != start


def test_laws_exports_reproduce_the_plot():
    visitor = Visitor(LawsView(alpha=0.8))
    trace, names = visitor.traces["sup_cdf"], run_script(visitor)
    rows = [row for row in rows_of(visitor) if row["quantity"] == "sup_cdf"]
    assert [[float(row[key]) for row in rows] for key in ("x", "value")] == [
        list(trace["x"]),
        list(trace["y"]),
    ]
    assert max(float(row["error"]) for row in rows) <= 1e-8
    np.testing.assert_allclose(names["supremum"].cdf(trace["x"]), trace["y"], atol=1e-8)


def test_the_joint_heatmap_has_a_row_for_each_barrier_and_its_script_repeats_it():
    """A subordinator is its own supremum, so the joint cdf is the marginal one at the lower level."""
    visitor = Visitor(JointView(alpha=0.5, beta=1, scale=0.2, mu=3, T=1, show="heatmap"))
    trace = visitor.traces["joint"]
    truth = stats.levy(3, 0.2).cdf(np.minimum(trace["x"], trace["y"][:, None]))
    np.testing.assert_allclose(trace["z"], truth, atol=1e-8)
    np.testing.assert_allclose(run_script(visitor)["surface"].value, trace["z"], atol=1e-8)


@pytest.mark.parametrize("preset", ["table1", "table2"])
def test_a_click_sets_the_levels_of_its_cell(preset):
    visitor = Visitor(JointView(preset=preset))
    trace, cell = visitor.traces["joint"], rows_of(visitor)[45 * 60 + 10]
    visitor.send({"type": "point", "name": "heatmap", "x": trace["x"][10], "y": trace["y"][45]})
    assert [visitor.values["a1"], visitor.values["a2"]] == pytest.approx(
        [float(cell["a1"]), float(cell["a2"])], rel=0.06
    )


def look_for(visitor):
    return visitor.last["frame"]["frame"]["look_for"]


def readouts(visitor):
    return {item["label"]: item["value"] for item in visitor.last["summary"]["readouts"]}


@pytest.mark.parametrize("view", ["joint", "paths"])
def test_the_joint_readout_is_of_the_event_on_show(view):
    visitor = Visitor(sv.Dashboard(view=view, a2=0.0375)).set(f"{view}.event", "crossed")
    assert readouts(visitor)["P[crossed]"] == "0.10801139"  # the paper's Table 7


def test_the_readouts_give_the_pair_that_the_sliders_hide():
    visitor = Visitor(LawsView(c_plus=0.25, c_minus=0.75))
    assert readouts(visitor)["<i>β</i>"] == "−0.5"
    assert readouts(visitor.set("sliders", "shape"))["<i>c</i><sub>−</sub>"] == "0.75"


def test_a_process_that_never_rises_has_barriers_on_its_own_scale():
    # −X_T has Lévy's law, and the slider stops within its 99.9%.
    visitor = Visitor(JointView(alpha=0.5, c_plus=0, c_minus=0.06, mu=0, T=0.25))
    furthest = stats.levy(scale=2 * np.pi * (0.06 * 0.25) ** 2).ppf(0.999)
    assert 1e-3 < visitor.last["summary"]["ranges"]["a2"]["stops"][-1] < furthest


def test_a_steep_rise_is_not_left_to_pass_for_an_atom():
    assert look_for(Visitor(LawsView(preset="table2"))).startswith("No atom at 0")
    assert not any("No atom" in look_for(Visitor(LawsView(preset=name))) for name in ("table1", "table5"))


def test_payoffs_keeps_the_outcomes_in_sight_when_the_drift_carries_them_off():
    visitor = Visitor(sv.Dashboard(view="payoffs", mu=2), frames=1)
    assert len(visitor.traces["cloud"]["x"]) > 350 and "logarithmic margins" in look_for(visitor)


def test_the_brownian_preset_obeys_the_reflection_principle():
    visitor = Visitor(LawsView(preset="brownian", infimum=True, drawdown=True))
    normal, half = stats.norm(scale=0.2 * 2**0.5), stats.halfnorm(scale=0.2 * 2**0.5)
    truths = {
        "marginal_cdf": normal.cdf,
        "sup_cdf": half.cdf,
        "sup_pdf": half.pdf,
        "drawdown_cdf": half.cdf,
        "drawdown_pdf": half.pdf,
        "infimum_cdf": lambda x: half.sf(-x),
        "infimum_pdf": lambda x: half.pdf(-x),
    }
    for meta, truth in truths.items():
        x, y = (visitor.traces[meta][axis] for axis in "xy")
        np.testing.assert_allclose(y, truth(x), atol=2e-6, err_msg=meta)
        assert np.ptp(x) > 0.5
    assert run_script(visitor)["X"] == sv.StableProcess.from_scipy(2, 0, 0, 0.2)
    assert rows_of(visitor)[0]["scale"] == "0.2"


def test_the_infimum_and_the_drawdown_of_a_skewed_process_match_their_samples_and_the_library():
    visitor = Visitor(LawsView(alpha=1.5, beta=-0.8, mu=0.1, infimum=True, drawdown=True, mc=True, pin=True))
    names, traces = run_script(visitor), visitor.traces
    for name in ("infimum", "drawdown"):
        drawn, dots = traces[f"{name}_cdf"], traces[f"mc_{name}_cdf"]
        np.testing.assert_allclose(drawn["y"], names[name].cdf(drawn["x"]), atol=1e-7)
        np.testing.assert_allclose(dots["y"], names[name].cdf(dots["x"]), atol=0.03)
        np.testing.assert_array_equal(traces[f"pinned_{name}_cdf"]["y"], drawn["y"])
    assert {"infimum_pdf", "drawdown_tail"} <= {row["quantity"] for row in rows_of(visitor)}


def test_the_infimums_atom_is_drawn():
    view = LawsView(alpha=0.6, beta=0, mu=0.5, infimum=True)
    (atom,) = (t for t in view.figures["cdf"].data if t.name == "atom at 0" and len(t.y))
    assert list(atom.y) == pytest.approx([1 - view.process.drawdown(view.T).cdf(0), 1], abs=1e-7)


@pytest.mark.parametrize(
    "keywords",
    [
        {"view": "factors"},
        {"view": "contours"},
        {"view": "contours", "integral": "marginal"},
        {"alpha": 2},
        {"view": "payoffs", "payoff": "call"},
    ],
    ids=str,
)
def test_a_control_is_dimmed_just_if_it_does_nothing_to_the_figures(keywords):
    def drawn(widget):
        return [figure.to_json() for figure in widget.figures.values()]

    idle, before = Visitor(sv.Dashboard(**keywords)).last["state"]["idle"], drawn(sv.Dashboard(**keywords))
    for name, value in {"beta": 0.4, "T": 1, "a1": -0.03, "a2": 0.08}.items():
        assert (drawn(sv.Dashboard(**keywords, **{name: value})) == before) == (name in idle), name


@pytest.mark.parametrize("view", ["laws", "paths", "payoffs", "factors"])
def test_a_plot_taken_out_of_its_view_has_both_axis_titles(view):
    for name, figure in sv.Dashboard(view=view).figures.items():
        assert figure.layout.xaxis.title.text and figure.layout.yaxis.title.text, name
