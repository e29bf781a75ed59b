"""A caption claims only what holds for the process on show, and a symbol has one meaning."""

import re

import pytest

from harness.visitor import Visitor
from stableviz.app.model import Model
from stableviz.process import StableProcess
from stableviz.views import VIEWS
from stableviz.views.laws.captions import look_for
from stableviz.views.passage.captions import OF_LAW
from stableviz.widgets import JointView, PassageView, PathsView

LAWS = [
    Model.of(StableProcess.from_scipy(alpha, beta, mu, 0.2), 1.0)
    for alpha in (0.5, 1, 1.5, 2)
    for beta in ((-1, 0, 1) if alpha < 2 else (0,))
    for mu in (-0.3, 0, 0.3)
]


def tail_ratio(X, level):
    return X.supremum(1).sf(level) / X.marginal(1).sf(level)


# Words of a caption, and how to check them on the process.
CLAIMS = {
    "one big jump": lambda X: tail_ratio(X, 1e6) == pytest.approx(1, abs=0.01),
    "by reflection": lambda X: tail_ratio(X, 0.3) == pytest.approx(2),
    "α times": lambda X: tail_ratio(X, 0.3) == pytest.approx(X.alpha),
    "tails are light": lambda X: X.marginal(1).sf(5) < 1e-9,
    "gets past μT": lambda X: X.marginal(1).sf(X.mu) == 0 < X.marginal(1).sf(0),
    "never falls": lambda X: X.marginal(1).cdf(0) == 0,
    "never rises": lambda X: X.marginal(1).sf(0) == 0,
    "overshoot is 0": lambda X: X.c_plus == 0,
    "cleared by a jump": lambda X: X.c_plus > 0 and not (X.alpha < 1 and X.mu > 0),
    "early or very late": lambda X: 0 < X.marginal(1).cdf(0) < 1,
}


def test_what_a_caption_claims_is_so():
    met = set()
    for law in LAWS:
        text = " ".join(caption(law) for caption in (look_for, *OF_LAW.values()))
        for words in filter(text.__contains__, CLAIMS):
            assert CLAIMS[words](law.process), (law, words)
            met.add(words)
    assert met == set(CLAIMS)


@pytest.mark.parametrize(
    ("view", "settings", "words"),
    [
        (JointView, {"preset": "subordinator", "event": "crossed"}, "cannot end below"),
        (JointView, {"alpha": 0.5, "beta": -1, "mu": 0}, "never rises"),
        (PathsView, {"preset": "no_upward"}, "only creep"),
        (PathsView, {"preset": "brownian"}, "no jumps"),
        (PassageView, {"preset": "brownian", "law": "overshoot"}, "creeps"),
    ],
)
def test_a_views_caption_follows_its_process(view, settings, words):
    assert words in Visitor(view(**settings)).last["frame"]["frame"]["look_for"]


def test_the_named_path_is_on_a_linear_axis_unless_that_is_switched_off():
    visitor = Visitor(PassageView(preset="table6"))
    assert visitor.blocks["path"]["title"] == "One path"
    assert "log scale" in visitor.set("passage.linear", False).blocks["path"]["title"]


def test_no_symbol_has_a_second_meaning():
    for view in VIEWS:
        text = " ".join([view.formula, *(option.label + option.tooltip for option in view.options)])
        assert not re.search(r"2(<i>)?M|\\ell[_(]|\\xi_k", text), view.name
        assert view.name == "data" or not re.search(r"σ|\\sigma", text), view.name  # there it is the scale
