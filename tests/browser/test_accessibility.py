"""axe-core finds no serious fault on any tab, on the front page or in a lesson, in either theme."""

from pathlib import Path

import pytest

from harness import driver
from stableviz.views import VIEWS

pytestmark = [pytest.mark.long, pytest.mark.parametrize("theme", ["light", "dark"])]

AXE = Path(__file__).parents[2] / ".ci/node_modules/axe-core/axe.min.js"  # `make test-long` installs it


def serious_faults(page):
    page.evaluate(AXE.read_text(encoding="utf-8"))
    page.wait_for_function("document.getAnimations().every((each) => each.playState !== 'running')")
    report = page.evaluate("axe.run({ resultTypes: ['violations'] })")
    assert len(report["passes"]) > 10
    return [
        f"{rule['id']}: {node['target']} {node['failureSummary']}"
        for rule in report["violations"]
        for node in rule["nodes"]
        if rule["impact"] in ("serious", "critical")
    ]


def test_every_tab(served, theme):
    app = served(color_scheme=theme)
    faults = [f"{view.name}, {each}" for view in VIEWS for each in serious_faults(app.view(view.name).page)]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("path", ["start", "lessons", "lessons/3-wiener-hopf"])
def test_pages(dashboard_url, new_page, theme, path):
    page = new_page(color_scheme=theme)
    page.goto(dashboard_url + path)
    if path != "lessons":
        driver.App(page).settle()
    assert not (faults := serious_faults(page)), "\n".join(faults)
