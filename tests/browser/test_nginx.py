"""The shipped nginx configuration, in front of a real server."""

import os
import shutil
from pathlib import Path

import pytest

from harness.classroom import is_own
from harness.driver import App
from harness.servers import Visitor, free_port, http_session, running, serving, wait_for

SHIPPED = Path(__file__).parents[2] / "deploy" / "nginx.conf"
SITE = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    server {{ listen 127.0.0.1:{port}; {location} }}
}}
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if nginx is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("nginx is not installed")
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    with serving("serve", "--base-url=/stable", "--token=chalk", "--preheat=0") as server:
        location = SHIPPED.read_text().replace("http://127.0.0.1:8866", server.url.removesuffix("/stable/"))
        (folder / "nginx.conf").write_text(SITE.format(port=port, location=location))
        with running([nginx, "-p", str(folder), "-c", "nginx.conf"]):
            url = f"http://127.0.0.1:{port}/stable/"
            wait_for(lambda: http_session().get(url).status_code == 403)
            yield url


def test_the_page_its_token_and_its_websocket_pass_through(site):
    visitor = Visitor(f"{site}?token=chalk")
    visitor.open("?v=1&T=2")
    assert is_own(visitor.move("alpha", 1.5)[-1], {"alpha": 1.5, "T": 2})
    visitor.leave()


def test_a_browser_logs_in_and_keeps_its_link(site, new_page):
    page = new_page(watch_console=False)  # the refusal that carries the form is logged as an error
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(f"{site}?v=1&alpha=1.7")
    page.get_by_label("Token").fill("chalk")
    page.get_by_role("button", name="Open").click()

    app = App(page).settle("ready")
    assert app.value("alpha") == 1.7 and "token" not in page.url
    assert all(url.startswith(site) for url in requested if url.startswith("http"))
    app.type("alpha", 0.8)
    page.reload()
    assert app.settle("ready").value("alpha") == 0.8
