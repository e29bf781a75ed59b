"""A visitor's own file, in each host."""

import numpy as np
import pytest
from playwright.sync_api import expect

import stableviz as sv
from harness import driver

NAME = "<b>=x</b><img src=x>"
STEPS = sv.StableProcess.from_scipy(1.4, 0.3).marginal(1).rvs(12_000, random_state=0)
TEXT = "\n".join([f"first;{NAME}", *(f"{a};{b}" for a, b in zip(STEPS, -STEPS, strict=True))])  # two pieces


def choose(app, text=TEXT):
    with app.page.expect_file_chooser() as dialog:
        app.control("data.data").get_by_role("button").click()
    dialog.value.set_files({"name": "<i>mine.csv", "mimeType": "text/csv", "buffer": text.encode("utf-16")})
    return app.settle()


def source(app):
    return app.block("source").inner_text().replace("\u2060", "")


def uses_the_file(app):
    assert source(choose(app)).startswith("<i>mine.csv: 12,000 rows used")
    assert app.control("data.column").locator("option").all_inner_texts() == [
        "first (a guess)",
        "first",
        NAME,
    ]
    app.choose("data.column", "#2").click("data.use")
    assert app.value("beta") == pytest.approx(sv.fit(-STEPS).beta)
    assert "mine" not in app.page.url and not app.root.locator("img[src=x]").count()


def test_a_file_is_fitted_and_handed_to_the_sliders(dashboard):
    app = dashboard("?view=data")
    uses_the_file(app)
    refusal = choose(app, "words").root.locator(".sv-notice").inner_text()
    assert "mine.csv' was not read" in refusal and "no numbers" in refusal
    expect(app.root.locator(".sv-stage")).to_have_css("opacity", "0")
    app.root.get_by_role("button", name="Show the earlier data").click()
    expect(app.root.locator(".sv-stage")).to_have_css("opacity", "1")
    assert "mine.csv" in source(app) and "Energy" in source(app.click("data.example"))


@pytest.mark.long
def test_and_in_jupyterlab(lab):
    uses_the_file(lab("from stableviz.widgets import DataView\nDataView()"))


@pytest.mark.long
def test_a_name_stays_text_in_the_exports(served):
    name = "%{x};=1+1;$b$"
    app = choose(served("?view=data"), "\n".join([f'"{name}",other', *(f"{a},{-a}" for a in STEPS[:300])]))
    app.choose("data.column", "#1")
    assert f',"{name}",'.encode() in app.download("CSV") and name.encode() in app.download("SVG")


@pytest.mark.long
def test_a_dropped_file_survives_a_reconnect_and_no_one_else_sees_it(new_page, dashboard_url, served):
    page = new_page()
    page.add_init_script(
        "window.WebSocket = class extends WebSocket { constructor(url) { super(url); window.line = this; } }"
    )
    page.goto(dashboard_url)
    app = driver.App(page).settle()
    drop = """(root, text) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "dropped.csv"));
        root.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    }"""
    app.root.evaluate(drop, TEXT)
    before = app.settle().choose("data.column", "#2").trace("observed_highs")
    assert "Energy" in source(served("?" + page.url.partition("?")[2]))

    page.evaluate("line.close()")
    app.settle("lost").settle()
    assert "dropped.csv" in source(app)
    np.testing.assert_equal(app.type("data.window", 20).trace("observed_highs"), before)

    app.click("data.example")
    page.evaluate("line.close()")
    assert "Energy" in source(app.settle("lost").settle())
