"""A line that is dead without a sign, or slow, loses nothing that the user did."""

import numpy as np
import pytest

from harness import driver

# `line.mute` drops what is sent, as a dead line does. `line.rate` delays it, in bytes a second.
LINE = """
window.lines = 0;
window.WebSocket = class extends WebSocket {
  constructor(url) { super(url); window.line = this; this.free = 0; this.waits = []; lines++; }
  send(text) {
    if (this.mute) return;
    if (!this.rate) return super.send(text);
    this.free = Math.max(this.free, performance.now()) + (1000 * text.length) / this.rate;
    this.waits.push(this.free - performance.now());
    setTimeout(() => super.send(text), this.waits.at(-1));
  }
};
"""


@pytest.fixture
def app(new_page, dashboard_url):
    page = new_page()
    page.add_init_script(LINE)
    page.goto(dashboard_url)
    return driver.App(page).settle()


def enter(app, key, value):
    app.entry(key).fill(str(value))
    app.entry(key).press("Enter")


def test_moves_and_an_export_made_on_a_dead_line_are_carried_out_in_order(app):
    app.page.evaluate("line.mute = true")
    enter(app, "alpha", 1.5)
    app.control("pin").click()
    enter(app, "alpha", 1.7)
    enter(app, "T", 2)
    with app.page.expect_download() as pending:
        app.export("CSV")
        assert app.root.locator(".sv-exporting").is_visible()
        app.page.evaluate("line.close()")
    assert pending.value.path().read_text().splitlines()[1].startswith("1.7,")
    app.settle("ready")
    assert (app.value("alpha"), app.value("T")) == (1.7, 2) and "pin=1.5_" in app.page.url
    assert not app.root.locator(".sv-exporting").is_visible()


@pytest.mark.long
def test_a_move_does_not_wait_long_behind_an_upload_at_200_kbit(app):
    app.view("data").page.evaluate("line.rate = 25000")
    content = "\n".join(f"{step:.10f}" for step in np.random.default_rng(0).standard_t(3, 9000))
    file = {"name": "slow.csv", "mimeType": "text/csv", "buffer": content.encode()}
    app.root.locator("input[type=file]").set_input_files(file)
    enter(app, "T", 2)
    app.block("source").get_by_text("slow.csv").wait_for()
    assert app.value("T") == 2 and app.page.evaluate("lines") == 1
    assert app.page.evaluate("Math.max(...line.waits)") < 2000
