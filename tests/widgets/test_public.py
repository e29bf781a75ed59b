"""The widgets' names, arguments and documentation."""

import doctest
import inspect

import pytest

import stableviz as sv
from stableviz import widgets
from stableviz.views import VIEWS
from stableviz.widgets import views, widget

# What 0.1.0 offered. Never edit these.
RELEASED_COMMON = {
    "alpha": 1.5,
    "mu": 0.1,
    "T": 2,
    "a1": 0.1,
    "a2": 0.3,
    "sliders": "shape",
    "centred": True,
    "lock": True,
}
RELEASED_LAB = {"integral": "joint", "method": "paper_gwr", "digits": 6, "node": 2}
RELEASED = {
    "Dashboard": {"view": "joint", "event": "crossed"},
    "LawsView": {"mc": True, "brownian": True, "asymptote": True, "pin": True},
    "JointView": {"event": "crossed", "show": "heatmap"},
    "PathsView": {"event": "crossed", "count": 3, "suprema": False, "linear": True, "seed": 4},
    "PayoffsView": {"payoff": "exchange", "x1": 0.1, "x2": 0.2, "leverage": 3, "damping": 1, "seed": 4},
    "FactorsView": {"q": 4, "angle": 60},
    "ContoursView": RELEASED_LAB | {"plane": "log"},
    "ErrorsView": RELEASED_LAB | {"study": "maps"},
}


@pytest.mark.parametrize("name", RELEASED)
def test_the_released_names_and_keywords_work(name):
    kind, keywords = getattr(widgets, name), RELEASED_COMMON | RELEASED[name]
    made, moved = kind(preset="cauchy", c_plus=1, c_minus=2, scheme=None, **keywords), kind()
    moved.update(c_plus=1, c_minus=2, **keywords)
    assert made.link == moved.link == kind(link=made.link).link
    assert all(f"{key}=" in made.link for key in keywords)
    assert kind(beta=1, scale=2).c_minus == 0 and sv.Dashboard is widgets.Dashboard


@pytest.mark.parametrize("view", VIEWS, ids=lambda view: view.name)
def test_the_signature_and_the_docstring_name_the_real_keywords(view):
    kind = getattr(widgets, f"{view.title}View")
    own, whole = (inspect.signature(each).parameters for each in (kind, sv.Dashboard))
    options = {option.name for option in view.options if not option.derived}
    assert options | {"process", "alpha", "panels", "layout"} <= own.keys() <= whole.keys()
    assert all(name in kind.__doc__ for name in (options - {"lock"}) | view.panels.keys())
    defaults = {name: each.default for name, each in own.items() if name not in ("beta", "scale")}
    assert kind(**defaults).link == kind().link


@pytest.mark.parametrize(
    "module", [views, widget, inspect.getmodule(sv.plot)], ids=lambda module: module.__name__
)
def test_the_examples_give_what_they_show(module):
    result = doctest.testmod(module)
    assert result.attempted and not result.failed
