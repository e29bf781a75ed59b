"""A user's process gets sliders, traits and link keys, and linked views change family together."""

from dataclasses import dataclass

import numpy as np
import pytest
import traitlets

import stableviz as sv
from harness.visitor import Visitor
from stableviz.processes.parameters import Parameter
from stableviz.views import VIEWS
from stableviz.widgets import FactorsView, JointView, LawsView


def laplace(xi, a, lam, shift=0.0):
    return lam * np.log(1 + (a * xi) ** 2) - 1j * shift * xi


X = sv.from_exponent(laplace, a=0.1, lam=4, shift=0.01, ranges={"a": (0.02, 0.5), "lam": (0.1, 10)})


def test_a_parameter_with_a_range_is_a_slider_a_trait_and_a_key_of_the_link():
    view, seen = LawsView(X, T=0.25), []
    view.observe(lambda change: seen.append(change.new), "a")
    visitor = Visitor(view).set("a", 0.2)
    assert [field["key"] for field in visitor.last["state"]["own"]] == ["family", "a", "lam", "T", "a1", "a2"]
    assert seen == [0.2] and view.process == X.with_values(a=0.2) and not view.has_trait("shift")
    view.lam = 8
    assert view.process.marginal(0.25).var() == pytest.approx(2 * 0.2**2 * 8 * 0.25)
    assert LawsView(X, link=view.link).process == view.process == LawsView(X, a=0.2, lam=8).process
    with pytest.raises(traitlets.TraitError, match=r"from 0\.1 to 10"):
        view.lam = 11
    assert view.lam == 8


def test_a_link_alone_never_brings_a_function():
    with pytest.raises(ValueError, match="only Python can give it"):
        LawsView(link=LawsView(X).link)


@pytest.mark.long
@pytest.mark.parametrize("view", [view.name for view in VIEWS])
def test_every_view_draws_it(view):
    assert sv.Dashboard(sv.from_exponent(lambda xi: np.sqrt(25 + xi**2) / 5 - 1), view=view).figures


def test_its_script_runs_once_the_function_is_defined():
    names = {"laplace": laplace}
    exec(Visitor(LawsView(X, controls=["a"], keep="a")).export("python"), names)
    assert names["X"] == X


def test_a_position_at_which_the_formula_is_no_exponent_is_refused_and_nothing_is_lost():
    power = sv.from_exponent(lambda xi, q: np.log(1 + xi**q), q=1.5, ranges={"q": (0.5, 3)})
    view = FactorsView(power, q=1.2)  # its own name comes before the view's option
    assert "ψ must" in Visitor(view).set("q", 2.5).notices[0] and view.q == 1.2


@pytest.mark.parametrize("name", ["a1", "view", "layout"])
def test_a_name_that_the_app_uses_is_refused(name):
    process = sv.from_exponent(lambda xi, **c: c[name] * xi, ranges={name: (1, 2)}, **{name: 1})
    with pytest.raises(ValueError, match="Rename that parameter"):
        LawsView(process)


def test_a_family_that_is_written_as_a_class_gets_sliders_too():
    @dataclass(frozen=True)
    class Cauchy(sv.LevyProcess):
        parameters = (Parameter("width", "w", "width", "The scale.", (0.1, 2), (0, 100)),)
        width: float
        __neg__ = None

        def _make_exponent(self):
            return sv.StableProcess.from_scipy(1, 0, 0, self.width)._exponent

    view = LawsView(Cauchy(1))
    view.width = 0.5
    assert view.process == Cauchy(0.5)


@pytest.mark.parametrize("names", [("family", "alpha"), ("alpha", "family", "c_plus", "c_minus", "scale")])
def test_views_that_are_linked_by_traits_change_family_together(names):
    left, right = LawsView(), JointView(mu=0.3)
    for name in names:
        traitlets.link((left, name), (right, name))
    for move in ({"family": "nig"}, {"family": "kou"}, {"preset": "cauchy"}, {"family": "nig", "alpha": 30}):
        left.update(**move)
        assert [getattr(left, name) for name in names] == [getattr(right, name) for name in names]
        assert left.family == move.get("family", "stable")
    assert right.process.alpha == 30
    Visitor(right).set("family", "tempered")
    assert left.family == "tempered" and left.process.alpha == right.process.alpha


def test_a_view_that_cannot_follow_says_so():
    left, right = LawsView(), JointView()
    traitlets.link((left, "alpha"), (right, "alpha"))
    visitor = Visitor(right)
    with pytest.raises(traitlets.TraitError):
        left.update(family="nig", alpha=30)
    assert "cannot follow" in visitor.notices[-1] and (left.alpha, right.alpha) == (30, right.process.alpha)
