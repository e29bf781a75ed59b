"""The family menu: every view, links, traits and exports."""

import inspect

import numpy as np
import pytest

import stableviz as sv
from harness.visitor import Visitor
from stableviz.app.families import FAMILIES
from stableviz.app.parameters import ANY_PARAMETER
from stableviz.views import VIEWS
from stableviz.widgets import ContoursView, DataView, FactorsView, LawsView, PassageView

OTHERS = list(FAMILIES)[1:]
OWN = sv.models.nig(5, 1, 0.3) + sv.StableProcess(1.5, 0.02, 0)


def trace(view, panel, meta):
    return next(each for each in view.figures[panel].data if each.meta == meta)


@pytest.mark.parametrize("family", [*OTHERS, None])
def test_every_view_draws_and_exports(family):
    app = sv.Dashboard(link=f"family={family}") if family else sv.Dashboard(OWN)
    visitor = Visitor(app)
    visitor.frames = 1
    for view in VIEWS:
        if view.name != "data":  # it draws no process of the menu's
            visitor.send({"type": "set", "name": "view", "value": view.name})
            assert not visitor.failure and any(block["kind"] == "plot" for block in visitor.blocks.values())
    visitor.send({"type": "set", "name": "view", "value": "laws"})
    visitor.send({"type": "export", "format": "python"})
    exec(visitor.last["export"]["text"].replace("figure = ", "# "), names := {})
    assert names["X"] == app.process
    visitor.send({"type": "export", "format": "csv"})
    assert visitor.last["export"]["text"].startswith("family," if family else "process,")


@pytest.mark.parametrize("family", OTHERS)
def test_a_new_family_starts_near_and_comes_back_from_its_link(family):
    laws, x = LawsView(pin=True), np.linspace(-0.3, 0.3, 41)
    before = laws.process.marginal(laws.T).cdf(x)
    laws.family = family
    assert np.abs(laws.process.marginal(laws.T).cdf(x) - before).max() < 0.03
    assert trace(laws, "cdf", "pinned_marginal_cdf").name == "pinned: Stable"
    laws.update(pin=True, T=0.5)
    again = LawsView(link=laws.link)
    assert (again.link, again.process) == (laws.link, laws.process)
    assert LawsView(laws.process).family == family
    laws.family = "stable"
    assert isinstance(laws.process, sv.StableProcess)


def test_traits_and_keywords_are_the_declared_parameters():
    assert ANY_PARAMETER.keys() <= inspect.signature(LawsView).parameters.keys()
    laws = LawsView(sv.models.kou(0.2, 3, 0.5, 10, 20))
    laws.eta_minus = 5
    assert laws.process == sv.models.kou(0.2, 3, 0.5, 10, 5)
    with pytest.raises(ValueError, match="no setting called 'c_plus'"):
        laws.c_plus = 1
    laws.update(link="?v=1&alpha=1.5&c_plus=1&c_minus=2&mu=0")
    assert laws.process == sv.StableProcess(1.5, 1, 2)


def test_a_process_from_python_stays_and_a_link_says_that_it_cannot_hold_it():
    laws = LawsView(OWN)
    laws.T = 2
    assert (laws.family, laws.process) == ("own", OWN)
    with pytest.raises(ValueError, match="given in Python"):
        LawsView(link=laws.link)


def test_a_skewed_tempered_process_can_be_kept_centred():
    laws = LawsView(sv.TemperedStableProcess(1.3, 0.2, 0.02, 1, 1, 0.5), centred=True)
    median = laws.process.marginal(laws.T).median()
    laws.alpha = 1.01
    assert laws.process.marginal(laws.T).median() == pytest.approx(median, abs=0.03)


def test_the_intensities_come_back_after_alpha_has_been_at_2():
    laws = LawsView()
    pair = laws.c_plus, laws.c_minus
    for alpha in (1.99, 2, 1.2):
        laws.alpha = alpha
    assert (laws.c_plus, laws.c_minus) == pair


def test_the_true_cuts_poles_and_roots_are_drawn():
    tempered = sv.TemperedStableProcess(1.2, 0.1, 0.1, 3, 5)
    ends = np.array(trace(ContoursView(tempered), "xi", "cuts").y, dtype=float)
    assert (ends[ends < 0].max(), ends[ends > 0].min()) == pytest.approx((-3, 5))
    assert trace(FactorsView(tempered), "plus", "plus_cut").y[0] == pytest.approx(-3)
    kou = sv.models.kou(0.2, 3, 0.5, 10, 20)
    assert {*np.round(trace(ContoursView(kou), "xi", "poles").y, 6).tolist()} >= {-10, 20}
    figure = FactorsView(kou).figures["plus"]
    roots = [each.y[0] for each in figure.data if each.meta == "plus_pole"]
    assert min(roots) > figure.layout.yaxis.range[0]
    assert len(roots) == 2 and np.abs(1 + kou.psi(1j * np.array(roots))).max() < 1e-6


def test_the_passage_view_marks_the_deepest_fall_and_its_samples_follow_the_law():
    view = PassageView(preset="cgmy", law="drawdown")
    path = view.process.sample_paths(view.T, steps=1000, random_state=536)
    assert -np.diff(trace(view, "path", "deepest_fall").y) == pytest.approx(
        (path.supremum - path.values).max()
    )
    bars, exact = trace(view, "law", "drawdown_bars"), trace(view, "law", "drawdown_exact")
    inner = (np.array(bars.x) > 0) & (np.array(bars.x) < 24)
    assert np.array(bars.y)[inner] == pytest.approx(
        np.interp(np.array(bars.x)[inner], exact.x, exact.y), abs=0.025
    )


def test_the_data_view_ranks_the_families_and_uses_the_chosen_one():
    visitor = Visitor(DataView(model="nig"))
    assert [row[0] for row in visitor.blocks["ranking"]["cells"]][:2] == ["CGMY", "<b>NIG</b>"]
    assert next(iter(visitor.blocks.values()))["text"].startswith("The best family by AIC is <b>CGMY</b>")
    assert "drawdown of" in visitor.blocks["drawdowns_check"]["text"]
    assert any("calm and wild" in block.get("text", "") for block in visitor.blocks.values())
    visitor.send({"type": "set", "name": "data.use", "value": True})
    assert visitor.app.family == "nig" and visitor.app.alpha == pytest.approx(32.7, abs=0.1)
