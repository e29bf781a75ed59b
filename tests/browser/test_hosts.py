"""What is particular to each host: a served page that loses its server, a frame, and stock Voilà."""

import json
import os
import sys
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

from harness.driver import PATIENCE_SECONDS, App
from harness.servers import free_port, http_session, is_alive, running, serving, voila_serving, wait_for
from stableviz.pages.catalogue import DASHBOARD

expect.set_options(timeout=PATIENCE_SECONDS * 1000)
LESSON = "lessons/2-the-supremum"


def test_pages_carry_on_after_a_restart_without_the_token(new_page):
    page, port = new_page(watch_console=False), free_port()
    with serving("serve", "--token=chalk", "--preheat=1", port=port) as server:
        page.goto(f"{server.url}?token=chalk")
        app = App(page).settle("ready").type("alpha", 1.7)
        lesson = page.context.new_page()
        lesson.goto(server.url + LESSON, timeout=PATIENCE_SECONDS * 2000)  # it has to be executed first
        first, second = App(lesson).settle("ready").type("alpha", 1.3), App(lesson, 1).settle("ready")
        own = second.value("alpha")
        assert own != 1.3 and server.status()["visitors"] == 2
        before, _ = app.trace("sup_cdf")
        workers = server.workers()
        server.process.kill()
    expect(app.settle("lost").root.locator(".sv-lost")).to_contain_text("keeps trying")
    first.settle("lost")
    app.entry("T").fill("2")
    app.entry("T").press("Enter")

    with serving("serve", "--token=chalk", "--preheat=1", port=port):
        assert (app.settle("ready").value("alpha"), app.value("T")) == (1.7, 2)
        assert app.trace("sup_cdf")[0].max() > 2 * before.max() and "T=2" in page.url
        assert (first.settle("ready").value("alpha"), second.settle("ready").value("alpha")) == (1.3, own)
        page.reload()
        assert app.settle("ready").value("T") == 2
    assert not any(map(is_alive, workers))


def test_an_idle_page_gives_up_its_seat_and_takes_one_again_when_touched(new_page):
    page = new_page()
    with serving("serve", "--idle-timeout=3", "--max-visitors=1", "--preheat=1") as server:
        wait_for(lambda: server.status()["preheated"])
        page.goto(server.url + "?v=1&alpha=1.7")
        page.reload()  # the only seat is its own
        app = App(page).settle("ready")
        wait_for(lambda: server.status()["visitors"] == 0)
        page.wait_for_timeout(1000)
        assert server.status()["visitors"] == 0 and app.status == "ready"
        app.type("T", 2)
        assert (app.settle("ready").value("alpha"), app.value("T")) == (1.7, 2) and "T=2" in page.url
        page.close()


def test_only_the_named_site_may_frame_it(new_page, tmp_path):
    port, other = free_port(), free_port()
    course = [sys.executable, "-m", "http.server", "-b", "127.0.0.1", "-d", tmp_path]
    with (
        serving(
            "serve", "--token=chalk", "--preheat=1", f"--allow-embedding=http://127.0.0.1:{port}"
        ) as server,
        running([*course, str(port)]),
        running([*course, str(other)]),
    ):
        frame = f'<iframe width="1200" height="700" src="{server.url}?token=chalk&alpha=1.7"></iframe>'
        (tmp_path / "index.html").write_text(frame)
        wait_for(lambda: all(http_session().get(f"http://127.0.0.1:{n}/").ok for n in (port, other)))
        page = new_page(watch_console=False)
        page.goto(f"http://127.0.0.1:{port}/")
        assert App(page.frames[1]).settle("ready").value("alpha") == 1.7
        page.goto(f"http://127.0.0.1:{other}/")  # the same page, at another origin
        assert page.frames[1].url.startswith("chrome-error:")


@pytest.mark.long
def test_voila_runs_the_users_notebook_on_this_interpreter_with_further_options(new_page, tmp_path):
    (tmp_path / "kernels" / "python3").mkdir(parents=True)
    other = {"argv": ["false", "{connection_file}"], "display_name": "Another", "language": "python"}
    (tmp_path / "kernels" / "python3" / "kernel.json").write_text(json.dumps(other))
    notebook = nbformat.read(DASHBOARD, as_version=4)
    notebook.cells = [
        nbformat.v4.new_markdown_cell(r"Mine, with $\alpha^2$"),
        nbformat.v4.new_code_cell("from stableviz.widgets import LawsView\nLawsView(alpha=0.7)"),
        nbformat.v4.new_code_cell("import os\nprint('process', os.getpid())"),
    ]
    nbformat.write(notebook, tmp_path / "my own.ipynb")
    options = {"cwd": tmp_path, "env": os.environ | {"JUPYTER_PATH": str(tmp_path)}}
    with voila_serving("my own.ipynb", "--theme", "dark", **options) as server:
        (preheated,) = wait_for(server.kernels)
        assert Path(preheated.cmdline()[0]) == Path(sys.executable)
        page = new_page()
        page.goto(server.url)
        app = App(page).settle("ready")
        assert app.value("alpha") == 0.7 and app.root.get_attribute("data-theme") == "dark"
        page.locator("mjx-container").wait_for()
        expect(page.get_by_text(f"process {preheated.pid}")).to_be_visible()
        page.close()


@pytest.mark.long
def test_plain_voila_shows_the_dashboard_and_a_dead_kernel_is_announced(browser):
    command = [sys.executable, "-m", "voila", DASHBOARD, "--Voila.ip=127.0.0.1"]
    with voila_serving(command=command) as server, browser.new_page() as page:
        page.route(lambda url: not url.startswith(server.url), lambda route: route.abort())  # its icon font
        page.goto(server.url, timeout=PATIENCE_SECONDS * 1000)
        app = App(page).settle("ready").type("alpha", 1.7)
        (kernel,) = server.kernels()
        kernel.kill()
        app.settle("lost").root.get_by_role("button", name="Reload").click()
        assert app.settle("ready").value("alpha") == 1.7
