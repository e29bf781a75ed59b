"""The manual's examples run, and what it points to exists."""

import doctest
import importlib.util
import inspect
import re
import sys
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import stableviz as sv
from harness.visitor import Visitor
from stableviz.app.families import FAMILIES
from stableviz.app.presets import PRESETS
from stableviz.cli import main
from stableviz.numerics.engine import Engine
from stableviz.pages.catalogue import lessons
from stableviz.views import VIEWS
from stableviz.views.exhibits import EXHIBITS
from stableviz.widgets.widget import AppWidget
from tests.references import TABLE_1

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
EXAMPLE = re.compile(r"^```(python|pycon)\n(.*?)^```", re.DOTALL | re.MULTILINE)
FOLLOWED_BELOW = {"extend.md", "notebooks.md"}


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Runs a page's examples in order, and returns their variables.

    An example whose first line names a file of the package becomes that module.
    """

    def run(page):
        names = {"__name__": __name__}
        for language, code in EXAMPLE.findall(text_of(page)):
            if language == "pycon":
                test = doctest.DocTestParser().get_doctest(code, names, str(page), str(page), 0)
                with np.printoptions():
                    assert not doctest.DocTestRunner(verbose=False).run(test, clear_globs=False).failed
                names = test.globs
            elif path := re.match(r"# (stableviz/\S+)\.py\n", code):
                name = path[1].replace("/", ".")
                (file := tmp_path / f"{name}.py").write_text(code, encoding="utf-8")
                spec = importlib.util.spec_from_file_location(name, file)
                monkeypatch.setitem(sys.modules, name, importlib.util.module_from_spec(spec))
                spec.loader.exec_module(sys.modules[name])
            else:
                exec(code, names)
        return names

    return run


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.long] * (page.name == "add-a-family.md"))
        for page in PAGES
        if page.name not in FOLLOWED_BELOW and EXAMPLE.search(text_of(page))
    ],
)
def test_examples_give_what_they_show(follow, page):
    assert len(follow(page)) > 2


def test_the_recipes_for_extending_work(follow):
    names = follow("how-to/extend.md")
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


def test_the_notebook_guides_widgets_are_linked_and_its_presets_exist(follow):
    names, text = follow("how-to/notebooks.md"), text_of("how-to/notebooks.md")
    names["play"].value = 20
    assert names["right"].process.alpha == 2
    assert names["dashboard"].link == names["laws"].link and "pin=1.5_" in names["laws"].link
    assert all(f"`{name}`" in text for name in PRESETS if not name.startswith("table"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.+)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], anchor


def test_the_papers_results_name_real_tests():
    named = re.findall(r"`([\w/]+\.py)::(\w+)`", text_of("explanation/paper.md"))
    assert len(named) > 15
    for file, test in named:
        assert f"def {test}(" in (ROOT / "tests" / file).read_text(encoding="utf-8")


def test_the_api_reference_has_every_public_name():
    listed = set(re.findall(r":: stableviz\.(\w+)", text_of("reference/api.md")))
    assert set(sv.__all__) - listed == {"Dashboard"}  # which is listed with the other widgets


def test_each_views_section_names_its_panels_and_options():
    sections = {section.split("\n")[0]: section for section in text_of("reference/views.md").split("\n## ")}
    sections["Errors"] += sections["Contours"]
    for view in VIEWS:
        options = {option.name for option in view.options if not option.derived} - {"lock", "data"}
        assert not {name for name in {*view.panels, *options} if f"`{name}`" not in sections[view.title]}


def test_every_family_lesson_and_exhibit_is_listed():
    keys = {name for family in FAMILIES.values() for name in family.names}
    for page, names in (("links.md", {*FAMILIES, *keys}), ("lessons.md", {*lessons(), *EXHIBITS})):
        assert not {name for name in names if f"`{name}`" not in text_of(f"reference/{page}")}


@pytest.mark.parametrize("command", ["fit", "serve", "site"])
def test_every_flag_is_listed(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out))
    assert flags <= set(re.findall(r"--[a-z-]+", text_of("reference/commands.md")))


def test_the_documented_links_load():
    first, second, lecture = re.findall(
        r"^    (\?\S+)$", text_of("reference/links.md") + text_of("how-to/teach.md"), re.MULTILINE
    )
    assert sv.Dashboard(link=first).link == first
    assert "c_minus=0&" in sv.Dashboard(link=second).link
    assert list(sv.Dashboard(link=lecture).figures) == ["tails"]
    assert "keep=alpha" in sv.Dashboard(link=lecture).link


def test_the_architecture_page_shows_the_path_to_the_engine(monkeypatch):
    run, stacks, own = Engine.run, [], threading.current_thread()

    def traced(*arguments):
        if threading.current_thread() is own:  # Another test's widget may still be drawing on its thread.
            stacks.append([frame.frame.f_code for frame in inspect.stack(0)[::-1]] + [run.__code__])
        return run(*arguments)

    monkeypatch.setattr(Engine, "run", traced)
    sv.StableProcess(1.2, 0.04, 0.06).supremum(0.25).cdf(0.05)
    package = Path(sv.__file__).parent
    inside = [code for code in stacks[0] if Path(code.co_filename).is_relative_to(package)]
    path = [(code.co_qualname, Path(code.co_filename).relative_to(package).as_posix()) for code in inside]
    page = (package.parent / "docs/explanation/architecture.md").read_text()
    assert re.findall(r"^\| `([\w.]+)` \| `([\w/]+\.py)` \|", page, flags=re.MULTILINE) == path
