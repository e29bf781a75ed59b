"""Widgets in a user's own notebook, in JupyterLab and in stock Voilà."""

import os
import re
import sys
from contextlib import contextmanager

import nbformat
import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats

import stableviz as sv
from harness import driver
from harness.servers import free_port, http_session, running, voila_serving, wait_for
from stableviz.pages.catalogue import DASHBOARD

pytestmark = pytest.mark.long

expect.set_options(timeout=driver.PATIENCE_SECONDS * 1000)
EXAMPLE = nbformat.read(DASHBOARD.with_name("own-dashboard.ipynb"), as_version=4)
EXAMPLE_CODE = [cell.source for cell in EXAMPLE.cells if cell.cell_type == "code"]

BOXES = """
import ipywidgets as w
import stableviz as sv
from stableviz.widgets import LawsView

small = [LawsView(panels=["cdf"], controls=["alpha"]) for _ in range(6)]
small[2].layout.height = "280px"
slider = w.FloatSlider(1.2, min=0.5, max=2.5)
w.jslink((slider, "value"), (small[0], "alpha"))
w.VBox([
    slider,
    w.HBox([small[0], w.VBox([small[1]])]),
    w.GridBox(small[2:4], layout=w.Layout(grid_template_columns="1fr 2fr")),
    w.Tab([w.Label("nothing"), small[4]], titles=["first", "second"]),
    w.Accordion([small[5]], titles=["folded"]),
    sv.Dashboard(view="factors"),
])
"""

# The page's own websockets, to be cut and to be listened to.
WIRETAP = """
window.sockets = [];
window.hellos = 0;
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (data) {
  if (!sockets.includes(this)) sockets.push(this);
  hellos += (typeof data === "string" ? data : new TextDecoder().decode(data)).includes('"type":"hello"');
  send.call(this, data);
};
"""


def seldom(host):
    return pytest.param(host, marks=pytest.mark.hosts)


@pytest.fixture(scope="module")
def voila_notebook(browser, tmp_path_factory):
    """Plain `voila` on a folder. Gives a function from cells to a notebook's address."""
    folder = tmp_path_factory.mktemp("voila")
    command = [sys.executable, "-m", "voila", folder, "--Voila.ip=127.0.0.1"]

    def notebook(*sources):
        name = f"{len(list(folder.iterdir()))}.ipynb"
        cells = [nbformat.v4.new_code_cell(source) for source in sources]
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=EXAMPLE.metadata), folder / name)
        return f"{server.url}voila/render/{name}?student=ann"

    with voila_serving(command=command) as server:
        yield notebook


@contextmanager
def opened(browser, address, run):
    with browser.new_page(viewport=driver.LAPTOP) as page:
        errors = []
        page.set_default_timeout(driver.PATIENCE_SECONDS * 1000)
        page.on(
            "pageerror", lambda error: "blob:" in (error.stack or "") and errors.append(error.stack)
        )  # ours
        page.route(
            re.compile(r"^https?://(?!127\.0\.0\.1)"), lambda route: route.abort()
        )  # Voilà's icon font
        page.add_init_script(WIRETAP)
        page.goto(address)
        if run:
            driver.run_all_cells(page)
        yield page
    assert not errors


@pytest.fixture
def notebook(request, browser):
    """notebook("first cell", ...) is a context with the page on which these cells have been run."""
    address_of = request.getfixturevalue(f"{request.param}_notebook")
    return lambda *cells: opened(browser, address_of(*cells), run=request.param != "voila")


@pytest.fixture(scope="module")
def classic_notebook(browser, tmp_path_factory):
    with driver.lab_server(tmp_path_factory.mktemp("classic"), "notebook") as notebook:
        yield notebook


@pytest.mark.parametrize("notebook", ["lab", "voila", seldom("classic")], indirect=True)
def test_the_example_plays_to_brownian_motion_and_outlives_a_dropped_socket(notebook):
    with notebook(*EXAMPLE_CODE) as page:
        laws, payoff = (driver.App(page, index) for index in (0, 1))
        boxes = [app.settle("ready").root.bounding_box() for app in (laws, payoff)]
        assert all(330 < box["height"] < 370 and box["width"] > 350 for box in boxes)
        assert boxes[0]["y"] == boxes[1]["y"] and not page.locator(".sv-sidebar").count()

        page.locator(".widget-play button").first.click()
        expect(laws.entry("alpha")).to_have_value("2")
        payoff.type("T", 2)  # the variance of X_T is now 1
        expect(page.locator(".widget-hbox > .widget-label")).to_contain_text(f"{stats.halfnorm.median():.4f}")
        x, y = laws.settle("ready").trace("sup_cdf")
        np.testing.assert_allclose(y, stats.halfnorm.cdf(x), atol=1e-7)
        x, y = payoff.settle("ready").trace("by_start")
        assert y[x == 0] == pytest.approx(2 * np.exp(0.5) * stats.norm.cdf(-1), abs=1e-6)

        for drops, alpha in enumerate((1.7, 0.9), 1):
            before = page.evaluate("hellos")
            page.evaluate("sockets.filter((each) => each.url.includes('/channels')).at(-1).close(4000)")
            page.wait_for_function(f"hellos >= {before + 2}")
            assert laws.type("alpha", alpha).settle("ready").value("alpha") == alpha
            payoff.settle("ready")
            assert page.evaluate("hellos") == before + 2 == 2 + 2 * drops
        x, y = laws.trace("sup_cdf")
        np.testing.assert_allclose(
            y, sv.StableProcess.from_scipy(0.9, 0, 0, 0.5).supremum(2).cdf(x), atol=1e-7
        )


@pytest.mark.parametrize("notebook", [seldom("lab"), "voila", seldom("classic")], indirect=True)
def test_widgets_fit_their_boxes_follow_jslink_and_leave_the_page_alone(notebook):
    with notebook(BOXES) as page:
        apps = [driver.App(page, index) for index in range(7)]
        wait_for(lambda: page.locator(".sv-app").count() >= 4)
        page.get_by_role("tab", name="second").click()
        page.get_by_text("folded", exact=True).click()
        expect(page.locator(".sv-app")).to_have_count(7)
        for app in apps[:6]:
            app.root.scroll_into_view_if_needed()
            expect(app.graph("cdf").locator(".js-line").first).to_be_attached()
        boxes = [app.root.bounding_box() for app in apps]
        whole = boxes[6]["width"]
        shares = [box["width"] / whole for box in boxes[:6]]
        assert shares == pytest.approx([1 / 2, 1 / 2, 1 / 3, 2 / 3, 1, 1], abs=0.07)
        assert boxes[2]["height"] == pytest.approx(280, abs=5)
        scrolling = "a => a.some((b) => b.scrollWidth > b.clientWidth || b.scrollHeight > b.clientHeight)"
        assert not page.locator(".widget-box, .widget-gridbox").evaluate_all(scrolling)

        readout = page.locator(".widget-readout")
        apps[0].type("alpha", 1.6)
        expect(readout).to_have_text("1.60")
        for typed, shown in (("0.7", "0.70"), ("2.5", "0.70")):
            readout.fill(typed)
            readout.press("Enter")
            expect(apps[0].entry("alpha")).to_have_value("0.7")
            expect(readout).to_have_text(shown)
        expect(apps[0].root.locator(".sv-notice")).to_contain_text("alpha=2.5 must be")

        dashboard = apps[6].type("alpha", 1.4)
        opacity = "c => getComputedStyle(c.querySelector('.sv-slider')).opacity"
        assert [dashboard.control(key).evaluate(opacity) for key in ("mu", "T")] == ["1", "0.35"]
        assert "alpha" not in page.url and ("voila" not in page.url or page.url.endswith("?student=ann"))
        assert not page.locator(".sv-page").count() and not dashboard.root.locator(".sv-notice").inner_text()


def test_a_still_picture_stands_in_while_the_kernel_is_busy(browser, lab_notebook, tmp_path):
    go = tmp_path / "go"
    shown = (
        "import ipywidgets, pathlib, time\nfrom stableviz.widgets import LawsView\n"
        "views = LawsView(), LawsView(controls=[])\n"
        "for view in views:  # a kernel with subshells would answer even while it is busy\n"
        "    view.comm.on_msg(lambda message, view=view: waiting.append((view, message)))\n"
        "waiting = []\ndisplay(views[0], ipywidgets.HBox(views[1:]))\n"
        f"while not pathlib.Path({str(go)!r}).exists():\n    time.sleep(0.1)\n"
        "for view in views:\n    view.comm.on_msg(view._handle_msg)\n"
        "for view, message in waiting:\n    view._handle_msg(message)"
    )
    with opened(browser, lab_notebook(shown), run=True) as page:
        for index in (0, 1):
            expect(driver.App(page, index).root.locator(".sv-still img")).to_be_visible()
        go.touch()
        for index in (0, 1):
            expect(driver.App(page, index).settle("ready").graph("cdf")).to_be_visible()
        assert not page.locator(".sv-still").count()


MARIMO = """
import marimo

app = marimo.App()


@app.cell
def _():
    import marimo as mo
    from stableviz.widgets import LawsView

    laws = mo.ui.anywidget(LawsView(panels=["cdf"], controls=["alpha"]))
    laws
    return laws, mo


@app.cell
def _(laws, mo):
    mo.md(f"Now {laws.alpha}, {laws.value['alpha']} and {laws.process.alpha}")
"""


@pytest.mark.hosts
def test_marimo_reruns_the_cells_that_read_a_view(browser, tmp_path):
    (tmp_path / "app.py").write_text(MARIMO)
    port = free_port()
    command = [sys.executable, "-m", "marimo", "run", "app.py", "--headless", f"--port={port}"]
    with running(command, cwd=tmp_path, env=os.environ | {"MARIMO_SKIP_UPDATE_CHECK": "1"}):
        wait_for(lambda: http_session().get(f"http://127.0.0.1:{port}/health").ok)
        with opened(browser, f"http://127.0.0.1:{port}/", run=False) as page:
            app = driver.App(page).settle("ready").type("alpha", 1.7)
            expect(page.get_by_text("Now 1.7, 1.7 and 1.7")).to_be_visible()
            alpha = app.slide("alpha", 0.3).settle("ready").value("alpha")
            expect(page.get_by_text(f"Now {alpha}, {alpha} and {alpha}")).to_be_visible()
            plot, drawn = (
                app.block("cdf").locator(part).first.bounding_box() for part in (".sv-plot", ".main-svg")
            )
            assert alpha < 1 and drawn == pytest.approx(plot, abs=1)
            assert (
                app.root.locator(".main-svg").evaluate_all(
                    "all => new Set(all.map((s) => s.getBoundingClientRect().y)).size"
                )
                == 1
            )
