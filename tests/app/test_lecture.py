"""Lecture mode, from Python's side."""

import pytest

from harness.visitor import Visitor
from stableviz.app.presets import PRESETS
from stableviz.widgets import Dashboard, ErrorsView, FactorsView, LawsView, PathsView


def test_a_link_prepares_a_lecture_and_is_written_back():
    view = Dashboard(link="v=1&view=paths&paths.linear=1&enlarge=passage&hide_controls=1&all_digits=on")
    visitor = Visitor(view)
    assert [name for name, block in visitor.blocks.items() if block["kind"] == "plot"] == ["passage"]
    assert visitor.blocks["passage"]["width"] == 12 and "estimates" in visitor.blocks
    assert "enlarge=passage&hide_controls=1&all_digits=1" in view.link
    assert Dashboard(link=view.link).link == view.link


def test_the_enlarged_plot_follows_a_drag_even_if_it_is_secondary():
    visitor = Visitor(LawsView(enlarge="tails"))
    before = visitor.traces["sup_sf"]["y"]
    assert (visitor.set("alpha", 1.5, dragging=True).traces["sup_sf"]["y"] != before).any()
    assert list(visitor.set("enlarge", "").blocks) == ["cdf", "density", "tails"]


def test_an_enlarged_plot_brings_its_study_and_goes_with_it_or_with_its_view():
    errors = ErrorsView(enlarge="error_map")
    assert "errors.study=maps" in errors.link
    errors.update(study="tables")
    dashboard = Dashboard(enlarge="tails", hide_controls=True)
    dashboard.view = "joint"
    assert "enlarge" not in errors.link + dashboard.link and "hide_controls=1" in dashboard.link


@pytest.mark.parametrize("panel", ["surface", "<b>nothing"])
def test_a_panel_that_the_view_lacks_is_named_and_the_rest_of_the_link_loads(panel):
    visitor = Visitor(Dashboard(), f"alpha=1.5&enlarge={panel}&all_digits=1")
    assert len(visitor.notices) == 1 and repr(panel) in visitor.notices[0] and "tails" in visitor.notices[0]
    assert [visitor.values[key] for key in ("alpha", "enlarge", "all_digits")] == [1.5, "", True]


def test_exports_do_not_depend_on_how_the_app_is_shown():
    plain, lecture = Visitor(PathsView()), Visitor(PathsView(enlarge="passage", all_digits=True))
    assert all(plain.export(kind) == lecture.export(kind) for kind in ("csv", "python"))


def test_a_picture_is_told_the_parameters_that_bear_on_it():
    def said(view):
        return Visitor(view).last["frame"]["parameters"]

    assert said(FactorsView(preset="brownian", q=3)) == [
        *("<i>α</i> = 2", "<i>β</i> = 0", "<i>σ</i> = 0.2", "<i>μ</i> = 0"),
        *("|<i>q</i>| = 3", "arg <i>q</i> (°) = 0"),
    ]
    assert {"<i>T</i> = 0.25", "Barrier: crossed", "Seed = 7"} <= set(
        said(PathsView(event="crossed", seed=7))
    )


def test_the_classic_presets_come_before_the_papers_tables():
    is_table = [name.startswith("table") for name in PRESETS]
    assert is_table == sorted(is_table) == ["tables" in preset.group for preset in PRESETS.values()]


def test_the_numbers_under_an_enlarged_plot_wait_for_the_end_of_a_drag():
    visitor = Visitor(PathsView(enlarge="paths"))
    assert visitor.set("alpha", 1.5, dragging=True).blocks["estimates"]["kind"] == "waiting"
    assert visitor.set("alpha", 1.5).blocks["estimates"]["kind"] == "readouts"
