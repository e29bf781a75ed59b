"""A real Chromium and a real JupyterLab, and an app in them used as a person would."""

import json
import os
import secrets
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from harness.servers import free_port, http_session, running, wait_for

PATIENCE_SECONDS = 60
LAPTOP = {"width": 1366, "height": 768}
PHONE = {"width": 390, "height": 844}

_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--enable-unsafe-swiftshader",  # WebGL in software, for the 3D surface
]


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
        yield browser
        browser.close()


@contextmanager
def lab_server(folder, module="jupyterlab"):
    """JupyterLab, or "notebook", on a free port. Yields a function from cells to a notebook's address."""
    token, port = secrets.token_hex(), free_port()
    base = f"http://127.0.0.1:{port}"
    private = ("JUPYTER_CONFIG", "JUPYTER_RUNTIME", "JUPYTERLAB_SETTINGS", "JUPYTERLAB_WORKSPACES")
    env = (
        os.environ | {f"{name}_DIR": str(folder / f".{name}") for name in private} | {"JUPYTER_TOKEN": token}
    )
    settings = folder / ".JUPYTERLAB_SETTINGS" / "@jupyterlab" / "apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text(
        '{"fetchNews": "false", "checkForUpdates": false}'
    )

    def notebook(*sources):
        name = secrets.token_hex(4)
        blank = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
        metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
        cells = [blank | {"source": source} for source in sources]
        content = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 4}
        (folder / f"{name}.ipynb").write_text(json.dumps(content))
        route = f"lab/workspaces/{name}/tree" if module == "jupyterlab" else "notebooks"
        return f"{base}/{route}/{name}.ipynb?token={token}"

    options = [f"--port={port}", "--ip=127.0.0.1", "--no-browser", "--allow-root"]
    with running([sys.executable, "-m", module, *options], env=env, cwd=folder):
        wait_for(lambda: http_session().get(f"{base}/api").ok)
        yield notebook


def run_all_cells(page):
    page.wait_for_selector(".jp-Notebook .jp-Cell")
    if "/lab/" in page.url:
        page.get_by_text("Python 3 (ipykernel) | Idle").wait_for()
    else:  # Notebook 7 has no status bar, and shows the logo once it has a kernel
        page.wait_for_selector(".jp-NotebookKernelLogo img")
        page.wait_for_selector(".jp-Notebook-ExecutionIndicator[data-status=idle]", state="attached")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu [data-command='runmenu:run-all']").click()


class App:
    """One app on a page, used as a person would. Every action waits until its figure is drawn."""

    def __init__(self, page, index=0):
        self.page = page
        self.root = page.locator(".sv-app").nth(index)

    def settle(self, status="ready|stale"):
        states = ", ".join(f".sv-app[data-status={name}]" for name in status.split("|"))
        self.root.and_(self.page.locator(states)).wait_for(timeout=PATIENCE_SECONDS * 1000)
        return self

    @property
    def status(self):
        return self.root.get_attribute("data-status")

    def control(self, key):
        """A parameter such as "alpha", or a view's option such as "laws.mc"."""
        return self.root.locator(f".sv-control-{key.replace('.', '-')}")

    def entry(self, key):
        return self.control(key).locator("input[type=text]")

    def value(self, key):
        """The number in a typed entry, with all its digits."""
        return float(self.entry(key).get_attribute("title"))

    def type(self, key, text):
        self.entry(key).fill(str(text))
        self.entry(key).press("Enter")
        return self.settle()

    def choose(self, key, value):
        control = self.control(key)
        menu = control.locator("xpath=descendant-or-self::select")
        menu.select_option(value) if menu.count() else control.locator(f"button[value='{value}']").click()
        return self.settle()

    def click(self, key):
        """Flips a switch or presses a button."""
        self.control(key).click()
        return self.settle()

    def view(self, name):
        self.root.locator(f".sv-tab[data-view={name}]").click()
        return self.settle()

    def slide(self, key, fraction, release=True):
        """Drags a slider's thumb to a fraction of its length."""
        slider = self.control(key).locator("input[type=range]")
        slider.scroll_into_view_if_needed()
        box = slider.bounding_box()
        start = slider.evaluate("s => (s.value - s.min) / (s.max - s.min)")
        left, right = (box["x"] + 7 + (box["width"] - 14) * place for place in (start, fraction))
        return self._drag((left, box["y"] + box["height"] / 2), (right - left, 0), release)

    def drag_handle(self, name, right, down=0, release=True):
        handle = self.root.locator(f".sv-handle[data-name='{name}']")
        handle.scroll_into_view_if_needed()
        box = handle.bounding_box()
        return self._drag((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2), (right, down), release)

    def _drag(self, start, by, release):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(start[0] + by[0], start[1] + by[1], steps=6)
        return self.release() if release else self.settle()

    def release(self):
        self.page.mouse.up()
        return self.settle()

    def block(self, name):
        return self.root.locator(f".sv-block[data-name='{name}']")

    def graph(self, name):
        return self.block(name).locator(".js-plotly-plot")

    def trace(self, meta, *fields):
        """The arrays `fields` (by default x and y) of the plotted trace with this `meta`."""
        script = """(root, [meta, fields]) => {
            const traces = [...root.querySelectorAll(".js-plotly-plot")].flatMap((graph) => graph.data);
            return fields.map((field) => traces.find((trace) => trace.meta === meta)[field]);
        }"""
        return [np.array(v, dtype=float) for v in self.root.evaluate(script, [meta, list(fields or "xy")])]

    def export(self, button):
        """Presses the first button with this text in the export menu."""
        self.root.locator(".sv-menu summary").click()
        self.root.locator(".sv-menu-list").get_by_role("button", name=button).first.click()

    def download(self, button):
        with self.page.expect_download() as pending:
            self.export(button)
        return Path(pending.value.path()).read_bytes()
