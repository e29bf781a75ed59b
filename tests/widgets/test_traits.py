import gc
import math
import sys

import ipywidgets
import numpy as np
import pytest
import traitlets
from hypothesis import given
from hypothesis import strategies as st

import stableviz as sv
from harness.visitor import Visitor
from stableviz.widgets import FactorsView, JointView, LawsView
from stableviz.widgets.traits import NUMBERS
from tests.references import quick

X = sv.StableProcess(1.5, 0.1, 0.2, 0.3)
BAD = [
    ("alpha", 2.5),
    ("alpha", "big"),
    ("alpha", None),
    ("alpha", True),
    ("T", -1),
    ("c_plus", -1),
    ("beta", 2),
    ("scale", 0),
    ("scale", 1e100),
    ("a1", [1]),
    ("view", "nothing"),
    ("view", 3),
]


def traits_of(widget):
    return {name: getattr(widget, name) for name in (*NUMBERS, "process")}


def small(*arguments, **keywords):
    return LawsView(*arguments, panels="cdf", controls="alpha", **keywords)


def test_traits_move_the_page_and_the_page_moves_the_traits():
    widget, seen = small(X), []
    visitor = Visitor(widget)
    widget.observe(lambda change: seen.append((change.new, widget.process.alpha)), "alpha")
    widget.alpha = np.float32(0.75)
    x, y = (visitor.wait().traces["sup_cdf"][axis] for axis in "xy")
    np.testing.assert_allclose(y, sv.StableProcess(0.75, 0.1, 0.2, 0.3).supremum(0.25).cdf(x), atol=1e-7)
    visitor.set("alpha", "1,8")
    visitor.sync(alpha=1)
    assert seen == [(0.75, 0.75), (1.8, 1.8), (1, 1)] and visitor.values["alpha"] == 1
    assert visitor.model["scale"] == widget.scale == pytest.approx(widget.process.scale, rel=1e-12)


@pytest.mark.parametrize(("name", "value"), [*BAD, ("mu", math.nan), ("process", None), ("process", 1.5)])
def test_a_bad_value_from_python_changes_nothing(name, value):
    widget, seen = sv.Dashboard(X), []
    before = traits_of(widget), widget.link
    widget.observe(seen.append)
    with pytest.raises(traitlets.TraitError, match=name if value != 1e100 else "c_plus"):
        setattr(widget, name, value)
    assert (traits_of(widget), widget.link) == before and not seen


def test_a_bad_value_from_a_page_is_put_back_with_a_notice():
    widget = small(X)
    visitor, before = Visitor(widget), (traits_of(widget), widget.link)
    for name, value in BAD:
        assert visitor.sync(**{"mu": 7, name: value}).notices, name
        assert (visitor.model[name], visitor.model["mu"]) == (getattr(widget, name), X.mu)
    visitor.sync(_esm="alert(1)", _still="x", process=1)
    assert (traits_of(widget), widget.link) == before
    assert "alert(1)" not in widget._esm and widget._still != "x"


MOVES = st.one_of(
    st.tuples(st.just("alpha"), st.floats(0.1, 1.999) | st.just(2.0)),
    st.tuples(st.just("beta"), st.floats(-1, 1)),
    st.tuples(st.sampled_from(["scale", "T"]), st.floats(0.01, 10)),
    st.tuples(st.sampled_from(["mu", "a1", "a2"]), st.floats(-2, 2)),
)


@quick
@given(st.lists(st.tuples(st.booleans(), MOVES), max_size=8), st.booleans())
def test_linked_widgets_agree_and_keep_each_value_as_it_was_given(moves, by_process):
    pair = LawsView(sliders="shape"), JointView(sliders="shape")
    for name in ("process", "T", "a1", "a2") if by_process else set(NUMBERS) - {"c_plus", "c_minus"}:
        ipywidgets.link((pair[0], name), (pair[1], name))
    for which, (name, value) in moves:
        setattr(pair[which], name, value)
        assert getattr(pair[which], name) == value
        first, second = ([*w.process.to_scipy(), w.T, w.a1, w.a2] for w in pair)
        assert first == pytest.approx(second, rel=1e-10, abs=1e-12)


def test_a_play_widget_and_a_slider_drive_a_view():
    widget, play, slider = FactorsView(), ipywidgets.Play(12, min=5, max=20), ipywidgets.FloatSlider(0.5)
    ipywidgets.dlink((play, "value"), (widget, "alpha"), lambda tenths: tenths / 10)
    ipywidgets.link((slider, "value"), (widget, "beta"))
    play.value = 20
    assert widget.process.alpha == 2 and slider.value == 0.5
    play.value = 15
    assert widget.process.beta == pytest.approx(0.5)
    widget.c_plus = 3 * widget.c_minus / 2
    assert slider.value == 0.2


def test_a_linked_view_follows_a_drag_with_its_axes_held_and_comes_to_rest_with_it():
    leader, follower = small(), small()
    ipywidgets.link((leader, "process"), (follower, "process"))
    visitor, watcher = Visitor(leader), Visitor(follower)

    def window():
        return watcher.wait().blocks["cdf"]["spec"]["layout"]["xaxis"]["range"]

    start = window()
    visitor.set("alpha", 1.7, dragging=True)
    assert window() == start and follower.alpha == 1.7
    visitor.set("alpha", 1.7)
    assert window() != start and not watcher.last["frame"]["dragging"]


def test_held_traits_are_applied_together_or_not_at_all():
    widget = LawsView(X)
    with widget.hold_trait_notifications():
        widget.alpha, widget.scale = 2, 3
    assert widget.process == sv.StableProcess.from_scipy(2, 0, X.mu, 3)
    with pytest.raises(ValueError, match="no jumps"), widget.hold_trait_notifications():
        widget.mu, widget.c_plus = 0, 1
    assert (widget.mu, widget.c_plus) == (X.mu, 0)


def test_with_no_jumps_there_is_no_process_and_links_wait():
    first, second = small(c_plus=0), small()
    ipywidgets.link((first, "process"), (second, "process"))
    visitor = Visitor(first).set("c_minus", 0)
    assert first.process is None and second.c_minus > 0
    visitor.set("c_plus", 1)
    assert second.process == first.process == sv.StableProcess(1.2, 1, 0, -0.02)


def test_the_constructor_takes_a_process_and_ipywidgets_keywords():
    widget = sv.Dashboard(X, mu=0, layout=ipywidgets.Layout(width="50%"), tooltip="Mine")
    assert widget.process == sv.StableProcess(1.5, 0.1, 0.2)
    assert (widget.layout.width, widget.tooltip) == ("50%", "Mine")
    brownian = sv.StableProcess.from_scipy(2, 0, 1, 1 / 3)
    assert LawsView(process=brownian).process == brownian


@pytest.mark.parametrize(
    "keywords", [{"alpha": 3}, {"process": 1.5}, {"layout": 3}, {"panels": "x"}], ids=str
)
def test_a_failed_constructor_gives_one_error(keywords, monkeypatch):
    later = []
    monkeypatch.setattr(sys, "unraisablehook", later.append)
    with pytest.raises((ValueError, TypeError, traitlets.TraitError), match=next(iter(keywords))):
        LawsView(**keywords)
    gc.collect()
    assert not later


def test_assigning_an_option_says_that_it_moves_nothing():
    with pytest.warns(UserWarning, match=r"update\(mc="):
        LawsView().mc = True
