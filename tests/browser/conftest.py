"""Fixtures that open the app in real hosts. A console error or a request to another host fails the test."""

import os
from urllib.parse import urlsplit

import pytest

from harness import driver
from harness.servers import serving, voila_serving


@pytest.fixture(scope="module")
def browser():
    # Playwright keeps an event loop running, which would break asyncio.run in any later module.
    if not driver.find_chromium():
        refuse = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
        refuse("Browser tests need chromium, chromium-browser or google-chrome on PATH.")
    with driver.chromium() as running:
        yield running


@pytest.fixture(scope="module")
def dashboard_url(browser):
    with serving() as server:
        yield server.url


@pytest.fixture(scope="module")
def voila_url(browser):
    with voila_serving() as server:
        yield server.url


@pytest.fixture(scope="module")
def lab_notebook(browser, tmp_path_factory):
    with driver.lab_server(tmp_path_factory.mktemp("lab")) as notebook:
        yield notebook


@pytest.fixture
def new_page(browser):
    """new_page(watch_console=True, **options of a Playwright context) gives a blank page."""
    contexts, faults = [], []

    def check_host(request):
        address = urlsplit(request.url)
        if address.scheme in ("http", "https") and address.hostname != "127.0.0.1":
            faults.append(f"request to {request.url}")

    def create(watch_console=True, **options):
        contexts.append(browser.new_context(**{"viewport": driver.LAPTOP, **options}))
        page = contexts[-1].new_page()
        page.set_default_timeout(driver.PATIENCE_SECONDS * 1000)
        page.on("request", check_host)
        if watch_console:
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        return page

    yield create
    for context in contexts:
        context.close()
    assert not faults


def opener(new_page, url):
    def open_app(query="", **options):
        page = new_page(**options)
        page.goto(url + query)
        return driver.App(page).settle()

    return open_app


@pytest.fixture
def served(dashboard_url, new_page):
    """served("?view=joint", color_scheme="dark") opens the dashboard and returns a driver.App."""
    return opener(new_page, dashboard_url)


@pytest.fixture
def voila(voila_url, new_page):
    """The same in Voilà, whose page takes its theme from the address and not from the system."""

    def open_app(query="", **options):
        theme = f"{'&' if query else '?'}theme=dark" * (options.get("color_scheme") == "dark")
        return opener(new_page, voila_url)(query + theme, **options)

    return open_app


@pytest.fixture(params=["served", pytest.param("voila", marks=pytest.mark.long)])
def dashboard(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def lab(lab_notebook, new_page):
    """lab("first cell", ...) runs these cells in JupyterLab and returns a driver.App for the first app."""

    def open_app(*cells):
        page = new_page(watch_console=False)  # JupyterLab logs errors of its own
        page.goto(lab_notebook(*cells))
        driver.run_all_cells(page)
        return driver.App(page).settle()

    return open_app
