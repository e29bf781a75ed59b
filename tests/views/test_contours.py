"""The Contours view draws the scheme that it runs, and survives any scheme."""

import csv
import io
import math
from dataclasses import dataclass, replace

import numpy as np
import pytest

import stableviz as sv
from harness.visitor import Visitor
from stableviz.diagnostics.convergence import measured_half_width, step_sweeps
from stableviz.diagnostics.sweeps import completed
from stableviz.numerics.laplace import BromwichRule, LaplaceRule
from stableviz.widgets import ContoursView, Dashboard, ErrorsView

X = sv.StableProcess.from_scipy(1.2, -0.2, -0.02, 0.2)
SCHEME = sv.Scheme(
    laplace=sv.Sinh(sigma=3, b=3, omega=0.55, step=0.11, count=34),
    outer=sv.Grid(0.17, -16, 7),
    inner=sv.Grid(0.2, -30, 36),
    omega_plus=0.7,
    omega_minus=-0.6,
)


def exported(visitor):
    names = {}
    exec(visitor.export("python"), names)
    return names


def readouts(visitor):
    return [item["value"] for item in visitor.blocks["result"]["items"]]


def points(trace):
    z = np.asarray(trace["x"], dtype=float) + 1j * np.asarray(trace["y"], dtype=float)
    return z[np.isfinite(z)]


def handle(visitor, name):
    return next(h for block in visitor.blocks.values() for h in block.get("handles", ()) if h["name"] == name)


def drag(visitor, name, x, y):
    return visitor.send({"type": "point", "handle": True, "name": name, "x": x, "y": y})


def test_the_drawn_nodes_are_the_schemes_nodes():
    visitor = Visitor(ContoursView(scheme=SCHEME, plane="log"))
    traces, (low, high) = visitor.traces, visitor.blocks["xi"]["spec"]["layout"]["xaxis"]["range"]
    outer, inner = SCHEME.outer.nodes(0.5), SCHEME.inner.nodes()
    inner = inner[(low <= inner) & (inner <= high)]
    np.testing.assert_allclose(
        points(traces["outer_nodes"]), np.concatenate([outer - 0.6j, outer + 1j * (0.6 - math.pi)])
    )
    np.testing.assert_allclose(
        points(traces["inner_nodes"]), np.concatenate([inner + 0.7j, inner + 1j * (0.7 - math.pi)])
    )
    np.testing.assert_array_equal(points(traces["q_nodes"]), SCHEME.laplace.nodes())


@pytest.mark.parametrize("method", ["auto", "paper_sinh", "paper_gwr"])
def test_the_planners_drawn_nodes_are_those_that_the_library_uses(method):
    traces = Visitor(ContoursView(method=method)).traces
    scheme = X.supremum(0.25, tol=1e-8, method=method).evaluate("cdf", 0.05).scheme
    drawn = points(traces["outer_nodes"]) / 16  # the natural unit is 1/16
    right = np.exp(scheme.outer.nodes(0.5) + 1j * scheme.omega_minus)
    right = right[
        (np.abs(right) > 0.999 * np.abs(drawn).min()) & (np.abs(right) < 1.001 * np.abs(drawn).max())
    ]
    np.testing.assert_allclose(drawn, np.concatenate([right, -right.conj()]))
    np.testing.assert_array_equal(points(traces["q_nodes"]), scheme.laplace.nodes())


def test_the_drawdowns_nodes_are_on_the_upper_rays():
    drawn = points(Visitor(ContoursView(integral="joint", scheme=SCHEME)).traces["outer_nodes_mirrored"])
    assert set(np.angle(drawn).round(9)) == {0.7, round(math.pi - 0.7, 9)}


@pytest.mark.parametrize(
    ("settings", "omega"),
    [
        ({}, None),
        ({}, -0.3),  # the real axis bounds the strip
        ({}, -1.2),  # a root beyond the cut does
        ({"method": "paper_sinh"}, None),
        ({"preset": "table2"}, None),
        ({"integral": "marginal"}, -0.55),  # the cone does
        ({"integral": "factor"}, None),
    ],
)
def test_the_measured_rate_matches_the_drawn_strip(settings, omega):
    visitor = Visitor(ContoursView(plane="log", digits=13, **settings))
    if omega:
        visitor.set("contours.omega_minus", omega)
    names = exported(visitor)
    part = "inner" if settings.get("integral") == "factor" else "outer"
    ray = points(visitor.traces[f"{part}_nodes"])[0].imag
    drawn = np.abs(points(visitor.traces["strip"])[:4].imag - ray).max()  # the right ray's two edges
    sweep = step_sweeps(names["integral"], names["scheme"])[part]
    measured = measured_half_width(completed({part: sweep})[part])
    assert measured == pytest.approx(drawn, rel=0.15)


def test_a_ray_follows_its_handle_in_both_coordinates_and_one_button_returns():
    visitor = Visitor(ContoursView())
    start, link = readouts(visitor), visitor.app.link
    drag(visitor, "omega_minus", 4.0, -1.0)
    assert exported(visitor)["scheme"].omega_minus == pytest.approx(math.atan(-0.25), abs=1e-3)
    assert readouts(visitor)[:2] != start[:2] and readouts(visitor)[-1] == "hand-made"
    drag(visitor.set("contours.plane", "log"), "omega_plus", 3.0, 1.1)
    assert handle(visitor, "omega_plus")["y"] == exported(visitor)["scheme"].omega_plus == 1.1
    visitor.set("contours.reset", True).set("contours.plane", "cartesian")
    assert visitor.app.link == link and readouts(visitor)[:2] == start[:2]


def test_the_bromwich_contour_passes_through_its_handles():
    visitor = Visitor(ContoursView(scheme=SCHEME))
    height = handle(visitor, "bend")["y"]
    drag(drag(visitor, "bend", -20.0, height), "sigma", 2.5, 0.0)
    q, moved = points(visitor.traces["q_nodes"]), 2.5 - SCHEME.laplace.nodes()[0].real
    assert q[0] == pytest.approx(2.5)
    assert np.interp(height, q.imag, q.real) == pytest.approx(-20 + moved, abs=0.1)


def test_clicking_a_node_or_a_root_shows_that_integrand():
    def picture():
        return visitor.blocks["xi"]["spec"]["layout"]["images"][0]["source"]

    visitor = Visitor(ContoursView(scheme=SCHEME, colours=True))
    before = picture()
    visitor.send({"type": "point", "name": "q", "trace": "q_nodes", "index": 20})
    q, (root, *_) = SCHEME.laplace.nodes()[20], points(visitor.traces["chosen_roots"])
    assert picture() != before and points(visitor.traces["chosen_node"]) == [q]
    assert 0.25 * X.psi(root) == pytest.approx(-q)
    clicked = points(visitor.traces["roots"])[3]
    visitor.send({"type": "point", "name": "xi", "trace": "roots", "index": 3})
    assert clicked in points(visitor.traces["chosen_roots"])


def test_another_views_lock_leaves_the_picture_alone():
    locked = Visitor(Dashboard()).set("lock", True).set("alpha", 0.6).set("view", "contours")
    free = Visitor(ContoursView(alpha=0.6))
    assert locked.blocks["xi"]["spec"]["layout"] == free.blocks["xi"]["spec"]["layout"]


def test_a_crossed_root_is_marked_in_both_planes():
    visitor = Visitor(ContoursView()).set("contours.root_correction", False)
    note, roots = visitor.blocks["diagnosis"], points(visitor.traces["offending_roots"])
    assert note["tone"] == "warning" and f"crossed {len(roots)} roots" in note["text"]
    assert (np.angle(roots) > -math.pi / 4).all()
    np.testing.assert_allclose(-0.25 * X.psi(roots), points(visitor.traces["offending_nodes"]))


@pytest.mark.parametrize("integral", ["supremum", "joint", "marginal", "factor"])
def test_a_hand_made_scheme_travels_by_link_and_as_python(integral):
    visitor = Visitor(Dashboard(view="contours", integral=integral, a1=0.01))
    visitor.set("contours.inner_step" if integral == "factor" else "contours.outer_step", 0.9)
    names, (row, *_) = exported(visitor), csv.DictReader(io.StringIO(visitor.export("csv")))
    assert names["trial"].value == complex(float(row["real"]), float(row["imag"]))
    assert float(row["error"]) == names["trial"].error > 1e-6
    shown = readouts(visitor)[0].split()[0]  # its last digit is the first that the error affects
    last_place = 10.0 ** -len(shown.split(".")[1])
    assert abs(float(shown) - names["trial"].value.real) <= last_place / 2
    assert last_place <= names["trial"].error < 10 * last_place
    assert visitor.values["method"] == "" and visitor.app.link.count("scheme.") > 5
    if integral != "factor":
        assert names["result"].value == pytest.approx(names["trial"].value, abs=1e-15)
    assert readouts(Visitor(Dashboard(), visitor.app.link))[:3] == readouts(visitor)[:3]


@pytest.mark.parametrize("integral", ["supremum", "marginal", "factor"])
@pytest.mark.parametrize(
    "laplace", [sv.Sinh(900, 3, 0.5, 0.1, 30), sv.Sinh(-5, 3, 1.5, 9, 33), sv.Vertical(sigma=0, length=20)]
)
def test_overflow_leaves_the_view_standing_and_explained(integral, laplace):
    scheme = replace(SCHEME, laplace=laplace, omega_minus=0.5, omega_plus=-1.5, outer=sv.Grid(5, -700, 700))
    blocks = Visitor(ContoursView(integral=integral, scheme=scheme, node=1)).blocks
    assert blocks["diagnosis"]["tone"] == "warning" and "no single" not in blocks["diagnosis"]["text"]
    assert {"xi", "q", "along"} <= blocks.keys()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"preset": "table3", "method": "paper_sinh"}, "too little angle"),
        ({"a2": 0}, "no integral is needed"),
        ({"integral": "joint", "a1": 0.2}, "a₁ somewhat below a₂"),
        ({"scheme": replace(SCHEME, laplace=None)}, "marginal alone"),
    ],
)
def test_what_cannot_be_shown_gives_way_with_a_reason(settings, words):
    blocks = Visitor(ContoursView(**settings)).blocks
    assert words in blocks["remarks"]["text"] and blocks["diagnosis"]["tone"] == "good"


def test_a_scheme_too_costly_to_follow_the_hand_is_refused_and_nothing_is_lost():
    visitor = Visitor(ContoursView(integral="joint", scheme=SCHEME))
    link = visitor.app.link
    assert "the limit is" in visitor.set("contours.outer_step", 0.002).notices[0]
    assert visitor.app.link == link


@pytest.mark.parametrize(
    ("rule", "bound"),
    [
        ("vertical", 1e-8),
        ("talbot", 1e-8),
        ("euler", 1e-8),
        ("de_hoog", 1e-8),
        ("gwr", 1e-4),
        ("stehfest", 1e-4),
    ],
)
def test_each_laplace_rule_can_be_swapped_in(rule, bound):
    visitor = Visitor(ContoursView()).set("contours.rule", rule)
    assert visitor.last["frame"]["frame"]["shown"]["rule"] == rule
    assert exported(visitor)["trial"].error < bound


@pytest.mark.parametrize("integral", ["supremum", "marginal"])
@pytest.mark.parametrize(
    ("preset", "halves"),
    [("table1", {-1, 1}), ("no_upward", {1}), ("subordinator", {-1}), ("brownian", set())],
)
def test_a_cut_is_drawn_only_where_psi_jumps_across_the_axis(preset, halves, integral):
    view = ContoursView(preset=preset, integral=integral, a1=-0.1 if preset == "no_upward" else 0.1)
    cuts, psi = Visitor(view).traces.get("cuts", {"y": np.zeros(0)})["y"], view.process.psi
    assert {half for half in (-1, 1) if abs(psi(half * 1j + 1e-9) - psi(half * 1j - 1e-9)) > 1e-6} == halves
    assert set(np.sign(cuts[np.isfinite(cuts)])) == halves


def test_the_axes_hold_the_true_xi_and_the_verdict_comes_before_the_plots():
    visitor = Visitor(ContoursView(preset="no_upward", T=100, a2=3))
    blocks, roots = visitor.blocks, visitor.traces["roots"]
    assert blocks["xi"]["spec"]["layout"]["xaxis"]["title"]["text"] == "Re <i>ξ</i>"
    nodes = visitor.traces["q_nodes"]
    q = (nodes["x"] + 1j * nodes["y"])[roots["customdata"].astype(int)] / 100
    np.testing.assert_allclose(-visitor.app.process.psi(roots["x"] + 1j * roots["y"]), q, rtol=1e-6)
    assert list(blocks).index("diagnosis") < list(blocks).index("xi")


def test_the_remedys_button_gives_the_error_that_its_note_promised():
    visitor = Visitor(ContoursView(family="nig")).set("contours.omega_minus", -1.4)
    before, note = readouts(visitor), visitor.blocks["diagnosis"]["text"]
    assert before[4] == "0.171" and "the cut of ψ" in note
    visitor.set("contours.remedy", True)
    assert f"The error is {before[1]} before, and {readouts(visitor)[1]} after." in note
    assert visitor.blocks["diagnosis"]["tone"] == "good" and exported(visitor)["scheme"].omega_minus == -1.4


def test_a_hand_made_scheme_survives_a_change_of_family():
    assert exported(Visitor(ContoursView(scheme=SCHEME)).set("family", "kou"))["scheme"] == SCHEME


@dataclass(frozen=True)
class Parabola(BromwichRule):
    """The rule of an earlier manual, which the views know nothing of."""

    width: float = 2.0
    step: float = 0.06
    count: int = 70

    def nodes(self):
        return self.width * (1 + 1j * self.step * np.arange(self.count)) ** 2

    def _increments(self):
        return 2 * self.width * self.step * (1 + 1j * self.step * np.arange(self.count))


class Opaque(LaplaceRule):
    """Not even a dataclass."""

    nodes, weights = sv.Talbot(5).nodes, sv.Talbot(5).weights


@pytest.mark.parametrize(
    "rule", [Parabola(), Opaque(), sv.Contour(lambda u: 2 * (1 + 1j * u) ** 2, 0.5, 9), sv.DeHoog(9)]
)
def test_any_rule_is_drawn_studied_and_exported(rule):
    scheme = replace(SCHEME, laplace=rule)
    view = ContoursView(X, scheme=scheme)
    visitor = Visitor(view)
    assert set(view.figures) == {"xi", "q", "along"} and "ContoursView(" in repr(view)
    np.testing.assert_array_equal(points(visitor.traces["q_nodes"]), rule.nodes())
    assert ("scheme." in view.link) == isinstance(rule, sv.DeHoog)
    names = {"rule": rule}
    exec(visitor.export("python"), names)
    assert names["scheme"] == scheme
    assert "budget" in Visitor(ErrorsView(X, scheme=scheme, study="convergence")).traces
    race = Visitor(ErrorsView(X, scheme=scheme, vertical=False, paper_sinh=False, gwr=False)).traces
    assert ("own_nodes" in race) == isinstance(rule, Parabola | sv.Contour)
