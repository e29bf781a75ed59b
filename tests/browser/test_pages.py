"""The pages around the app, and the lessons in both hosts."""

import os
import re

import nbformat
import pytest

from harness import driver
from harness.servers import COMMAND, free_port, http_session, running, wait_for
from stableviz.pages.catalogue import lessons


def count_figures(lesson):
    cells = nbformat.read(lesson.path, as_version=4).cells
    return sum(cell.cell_type == "code" for cell in cells)


@pytest.mark.parametrize("name", lessons())
@pytest.mark.long
def test_a_lesson_is_served_live_and_fits_a_phone(name, dashboard_url, new_page):
    page = new_page(viewport=driver.PHONE)
    page.goto(f"{dashboard_url}lessons")
    page.get_by_role("link", name=lessons()[name].title).click()
    for index in range(count_figures(lessons()[name])):
        page.locator(".sv-app").nth(index).scroll_into_view_if_needed()
        driver.App(page, index).root.locator(".js-plotly-plot").first.wait_for()

    assert page.locator("#svp-cells > p math").count() > 3 and not page.locator("#loading").is_visible()
    assert not re.search(r"Out\[|\\[a-z]|@@|Run All Cells", page.locator("#svp-cells").text_content())
    assert "$" not in page.locator("#svp-cells").inner_text()
    assert page.evaluate("document.documentElement.scrollWidth") <= driver.PHONE["width"]
    assert page.url == f"{dashboard_url}lessons/{name}"

    answer = page.locator("#svp-cells > details").last
    assert not answer.locator("pre").is_visible()
    answer.locator("summary").click()
    assert answer.locator("pre").is_visible()


STABLE_PATH = 1  # its place among the figures of the first lesson


def tries_the_first_step(app):
    """Of the first lesson's path of a stable process."""
    step, answer = app.root.locator(".sv-step").first, app.root.locator(".sv-steps details p").first
    figure, button = app.block("plot").bounding_box(), step.bounding_box()
    assert button["x"] > figure["x"] + figure["width"] and not answer.is_visible()
    step.click()
    assert app.settle("ready").value("alpha") == 2 and step.get_attribute("aria-pressed") == "true"
    app.root.locator(".sv-steps summary").first.click()
    assert "Brownian motion" in answer.inner_text()
    app.root.get_by_role("button", name="Reset").click()
    assert app.settle("ready").value("alpha") == 1.5 and step.get_attribute("aria-pressed") == "false"


@pytest.mark.long
def test_no_figure_runs_into_the_text_below_it(served):
    page = served("lessons/8-real-data").page
    for index, place in enumerate(page.locator("[data-figure]").all()[:-1]):
        place.scroll_into_view_if_needed()
        figure = driver.App(page, index).settle("ready").root.locator(".sv-figure")
        assert figure.bounding_box()["height"] <= place.bounding_box()["height"] + 1


def test_a_step_beside_a_served_figure_sets_its_state(served):
    page = served("lessons/1-stable-processes").page
    page.locator("[data-figure]").nth(STABLE_PATH).scroll_into_view_if_needed()
    tries_the_first_step(driver.App(page, STABLE_PATH).settle("ready"))


@pytest.mark.long
def test_stableviz_lab_opens_the_first_lesson_and_it_runs(new_page, tmp_path):
    port, page = free_port(), new_page(watch_console=False, viewport={"width": 1600, "height": 900})
    command = [*COMMAND, "lab", str(tmp_path / "lessons"), f"--port={port}", "--no-browser"]
    private = {f"{name}_DIR": str(tmp_path / name) for name in ("JUPYTER_RUNTIME", "JUPYTERLAB_WORKSPACES")}
    with running(command, env=os.environ | private | {"JUPYTER_TOKEN": "chalk"}):
        wait_for(lambda: http_session().get(f"http://127.0.0.1:{port}/api").ok)
        page.goto(f"http://127.0.0.1:{port}/?token=chalk")
        driver.run_all_cells(page)
        page.locator(".sv-layout").wait_for(state="attached")  # the sandbox, which comes last
        assert page.locator(".jp-OutputArea [data-mime-type$='stderr']").count() == 0
        page.locator(".jp-Notebook .jp-WindowedPanel-outer").evaluate("scroller => scroller.scrollTo(0, 0)")
        app = driver.App(page, STABLE_PATH)
        app.root.scroll_into_view_if_needed()
        tries_the_first_step(app.settle("ready"))


def test_the_page_follows_the_system_theme_unless_the_address_names_one(dashboard_url, new_page):
    page = new_page(color_scheme="dark")
    page.goto(f"{dashboard_url}lessons")
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(21, 23, 28)"
    page.goto(f"{dashboard_url}lessons?theme=light")
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(253, 253, 252)"
