"""The shipped nginx configuration, in front of two real replicas."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

from harness.classroom import Classroom
from harness.clients import Client, is_own
from harness.driver import App
from harness.servers import free_port, http_session, running, serving, wait_for

pytestmark = pytest.mark.long

DEPLOY = Path(__file__).parents[2] / "deploy"
SITE = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    {upstream}
    server {{ listen 127.0.0.1:{port}; {location} }}
}}
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if nginx is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("nginx is not installed")
    folder = tmp_path_factory.mktemp("nginx")
    options = ("serve", "--base-url=/stable", "--token=chalk", "--workers=1", "--preheat=1")
    with serving(*options) as one, serving(*options) as other:
        port, upstream = free_port(), (DEPLOY / "nginx-replicas.conf").read_text()
        upstream = upstream.replace(":8866 ", f":{one.port} ").replace(":8867 ", f":{other.port} ")
        location = (DEPLOY / "nginx.conf").read_text().replace("127.0.0.1:8866", "stableviz")
        (folder / "nginx.conf").write_text(SITE.format(port=port, upstream=upstream, location=location))
        with running([nginx, "-p", str(folder), "-c", "nginx.conf"]):
            url = f"http://127.0.0.1:{port}/stable/"
            wait_for(lambda: http_session().get(url).status_code == 403)
            yield SimpleNamespace(url=url, replicas=[one, other])


def test_the_page_its_token_and_its_websocket_pass_through(site):
    with Client(f"{site.url}?token=chalk") as client:
        client.open("?v=1&T=2")
        assert is_own(client.move("alpha", 1.5)[-1], {"alpha": 1.5, "T": 2})
    wait_for(lambda: not any(replica.status()["visitors"] for replica in site.replicas))


def test_a_browser_logs_in_once_and_everyone_carries_on_when_a_replica_is_killed(site, new_page):
    wait_for(lambda: not any(replica.status()["visitors"] for replica in site.replicas))
    page = new_page(watch_console=False)  # the refusal that carries the form is logged as an error
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(f"{site.url}?v=1&alpha=1.7")
    page.get_by_label("Token").fill("chalk")
    page.get_by_role("button", name="Open").click()
    app = App(page).settle("ready")
    assert app.value("alpha") == 1.7 and "token" not in page.url
    assert all(url.startswith(site.url) for url in requested if url.startswith("http"))
    app.type("alpha", 0.8)
    survivor, victim = sorted(site.replicas, key=lambda replica: replica.status()["visitors"])

    room = Classroom(f"{site.url}?token=chalk", visitors=12, moves=4, period=1.5, reconnects=True)
    with ThreadPoolExecutor(1) as thread:
        lecture = thread.submit(room.run)
        wait_for(lambda: len(room.record.arrivals) == 12)
        assert survivor.status()["visitors"] > 1 and victim.status()["visitors"] > 1
        with page.expect_websocket():
            victim.process.kill()
        record = lecture.result()
    assert (record.errors, len(record.latencies)) == ([], 48) and record.reconnections

    assert app.type("T", 2).settle("ready").value("alpha") == 0.8
    page.reload()
    assert (app.settle("ready").value("alpha"), app.value("T")) == (0.8, 2)
