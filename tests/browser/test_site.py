"""The static site, served from a subfolder by a plain file server, with Python in the browser."""

import json

import nbformat
import numpy as np
import pytest

import stableviz as sv
from harness import driver
from harness.servers import static_site
from stableviz.views import VIEWS
from tests.browser.conftest import opener
from tests.browser.test_data import choose, source
from tests.references import TABLE_1, rows

pytestmark = pytest.mark.long

CELLS = [
    "import stableviz as sv\nfrom stableviz.widgets import LawsView, PayoffsView",
    "LawsView(sv.models.nig(5, 1, 0.3) + sv.StableProcess(1.5, 0.02, 0), panels=['cdf'], controls=['T'])",
    "PayoffsView(payoff=lambda x, m: m < 0.1, panels=['payoff'], controls=[])",
]


@pytest.fixture(scope="module")
def exported(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    cells = [nbformat.v4.new_markdown_cell("# My own"), *map(nbformat.v4.new_code_cell, CELLS)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "mine.ipynb")
    with static_site(folder, folder / "mine.ipynb") as (url, warnings):
        yield url, warnings, folder / "course"


@pytest.fixture
def site(exported, new_page):
    return opener(new_page, exported[0])


def shows(app, process, T=0.25):
    x, y = app.trace("sup_cdf")
    return y == pytest.approx(process.supremum(T).cdf(x), abs=1e-7)


def test_every_view_and_a_family_are_computed_in_the_browser(site):
    app = site()
    assert shows(app, TABLE_1) and "never leaves" in app.root.inner_text()
    assert shows(app.type("alpha", 0.8), sv.StableProcess(0.8, TABLE_1.c_plus, TABLE_1.c_minus, -0.02))
    assert app.download("CSV").startswith(b"alpha,") and "alpha=0.8" in app.page.url
    app.choose("family", "kou")
    for view in VIEWS:
        assert app.view(view.name).status == "ready" and app.root.locator(".js-plotly-plot").count(), (
            view.name
        )
    app.view("passage").choose("passage.law", "drawdown")
    assert np.nanmax(app.trace("drawdown_exact")[1]) > 0.02
    sent = []
    app.page.on("request", lambda request: request.url.startswith("http") and sent.append(request.url))
    assert "12,000 rows used" in source(choose(app.view("data")))
    assert all(url.endswith("icon.svg") for url in sent)  # which Chromium asks for at each new address


def test_reference_values_inside_pyodide(site):
    calls = {
        "cdf": "marginal(T).cdf(a1)",
        "sup_cdf": "supremum(T).cdf(a2)",
        "crossed": "joint(T).crossed(a1, a2)",
    }
    calls |= {
        "exit_upper": "exit_time(a1, a2, 'upper').cdf(T)",
        "max_drawdown_cdf": "max_drawdown(T).cdf(a2)",
    }
    table = rows("family_values", quantity=list(calls))[::9]
    lines = [
        "import json, sys",
        "from stableviz import BrownianMotion, Drift, StableProcess, TemperedStableProcess, models",
        "found = []",
    ]
    for row in table:
        lines.append(f"T, a1, a2 = {row['T']}, {row['a1'] or 0}, {row['a2'] or 0}")
        lines.append(f"found.append(float(({row['process']}).{calls[row['quantity']]}))")
    (worker,) = site().page.workers
    code = "\n".join([*lines, "json.dumps([sys.platform, found])"])
    platform, found = json.loads(worker.evaluate("(code) => pyodide.runPython(code)", code))
    assert platform == "emscripten" and len(found) > 15
    assert found == pytest.approx([float(row["value"]) for row in table], abs=2e-10)


def test_the_maximum_on_dates_is_drawn(site):
    x, y = site("?v=1&walk=1&date_count=100").trace("walk_cdf")
    assert y == pytest.approx(TABLE_1.supremum(0.25, dates=100).cdf(x), abs=1e-5)


def test_a_page_can_be_read_and_moved_before_python_arrives(exported, new_page):
    page, held = new_page(), []
    page.context.route("**/numpy.bin", lambda route: held.append(route))
    page.goto(exported[0])
    app = driver.App(page)
    app.graph("cdf").wait_for()
    assert shows(app, TABLE_1) and app.status == "busy" and page.locator("#svp-python").is_visible()
    app.entry("T").fill("1")
    app.entry("T").press("Enter")
    held.pop().continue_()
    assert shows(app.settle("ready"), TABLE_1, T=1)

    page.goto(exported[0] + "?T=2")  # the prepared frame is not this link's
    page.locator("#svp-python").wait_for()
    page.wait_for_function("window.Plotly")
    assert not page.locator(".js-plotly-plot").count()


def test_a_lesson_and_a_lecturers_notebook(site, exported):
    app = site("lessons/1-stable-processes/")
    app.root.locator(".sv-step").first.click()
    assert app.settle("ready").root.locator(".sv-step").first.get_attribute("aria-pressed") == "true"
    assert len(app.page.workers) == 1
    app.page.locator("a[rel=next]").click()
    app.page.wait_for_url("**/course/lessons/2-the-supremum/")

    app = site("lessons/mine/").type("T", 2)
    assert shows(app, sv.models.nig(5, 1, 0.3) + sv.StableProcess(1.5, 0.02, 0), T=2)
    assert "figure 2 (Payoffs) is shown still" in exported[1]
    assert app.page.locator(".svp-still .js-plotly-plot").count() == 1


@pytest.mark.parametrize("fault", ["file", "WebAssembly", "downloaded"])
def test_a_fault_is_named(fault, exported, new_page):
    page = new_page(watch_console=False)
    if fault == "WebAssembly":
        page.add_init_script("delete window.WebAssembly")
    if fault == "downloaded":
        page.context.route("**/*.wasm", lambda route: route.abort())
    page.goto((exported[2] / "index.html").as_uri() if fault == "file" else exported[0])
    assert fault in page.locator("#svp-python[role=alert]").inner_text()
