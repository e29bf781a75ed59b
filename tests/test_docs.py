"""The manual's examples run, and what it points to exists."""

import doctest
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

from harness.visitor import Visitor
from stableviz.app.frame import Frame, Note
from stableviz.app.view import View
from stableviz.laws.payoffs import Payoff
from stableviz.numerics.laplace import BromwichRule
from stableviz.widgets.widget import AppWidget
from tests.references import TABLE_1

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", ["docs/api.md", "docs/data.md", "README.md"])
def test_examples_give_what_they_show(page):
    with np.printoptions():
        result = doctest.testfile(str(ROOT / page), module_relative=False, encoding="utf-8")
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], anchor


def test_the_papers_results_name_real_tests():
    named = re.findall(r"`([\w/]+\.py)::(\w+)`", (ROOT / "docs/paper.md").read_text(encoding="utf-8"))
    assert len(named) > 15
    for file, test in named:
        assert f"def {test}(" in (ROOT / "tests" / file).read_text(encoding="utf-8")


def test_the_architecture_guides_recipes_work():
    names = {
        "np": np,
        **{item.__name__: item for item in (dataclass, Payoff, BromwichRule, View, Frame, Note)},
    }
    for recipe in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"), re.S
    ):
        exec(recipe, names)
    capped = names["CappedLookback"](0.3)
    assert TABLE_1.expect(capped, 1, 0, 0.1) == pytest.approx(
        TABLE_1.expect(capped.__call__, 1, 0, 0.1), abs=1e-7
    )
    scheme = replace(TABLE_1.supremum(0.25).evaluate("cdf", 0.05).scheme, laplace=names["Parabola"]())
    assert TABLE_1.supremum(0.25, scheme=scheme, tol=1e-8).cdf(0.05) == pytest.approx(
        0.435754264935413, abs=1e-8
    )
    shown = Visitor(AppWidget([names["Drawdown"]()], {})).blocks
    assert f"{TABLE_1.drawdown(0.25).ppf(0.5):.3g}" in shown["median"]["text"]
