"""A real server on loopback: its addresses, and who is let in."""

import json
import os
import re
import signal
import sys

import pytest
import requests
import websocket

from harness.clients import Client, Closed, is_own
from harness.servers import COMMAND, http_session, is_alive, serving, wait_for
from stableviz.server.assets import assets_route

TOKEN = "chalk & tälk"
RELEASED_LESSONS = [
    "1-stable-processes",
    "2-the-supremum",
    "3-wiener-hopf",
    "4-barriers-and-payoffs",
    "5-deforming-a-contour",
    "6-laplace-inversion",
]


@pytest.fixture(scope="module")
def running_server(tmp_path_factory):
    """Its user has files and Jupyter settings of their own."""
    home = tmp_path_factory.mktemp("home")
    (home / "labconfig").mkdir()
    (home / "labconfig" / "page_config.json").write_text(json.dumps({"private": "my own setting"}))
    (home / "marks.png").write_text("private")
    variables = {"JUPYTER_CONFIG_DIR": str(home), "OPENBLAS_NUM_THREADS": "8", "STABLEVIZ_TOKEN": TOKEN}
    options = ["--max-visitors=2", "--preheat=1", "--allow-embedding=https://course.example"]
    with serving("serve", *options, cwd=home, env=os.environ | variables) as server:
        server.get("lessons", params={"token": TOKEN}).raise_for_status()
        yield server


@pytest.fixture
def server(running_server):
    wait_for(lambda: running_server.status()["visitors"] == 0)
    return running_server


@pytest.fixture(scope="module")
def tokenless():
    with serving("serve", "--preheat=0") as server:
        yield server


def test_status_has_its_released_keys_and_needs_no_token(server):
    wait_for(lambda: server.status()["preheated"])
    status = http_session().get(server.url + "status").json()
    assert status == {"visitors": 0, "max_visitors": 2, "preheated": 1}


def test_workers_are_spawned_from_our_interpreter_on_one_thread(server):
    (worker,) = wait_for(server.workers)
    command, environment = worker.cmdline(), worker.environ()
    assert command[0] == sys.executable and "spawn_main" in " ".join(command)
    assert environment["OPENBLAS_NUM_THREADS"] == environment["MKL_NUM_THREADS"] == "1"
    assert "STABLEVIZ_TOKEN" not in environment and not server.kernels()


def test_it_listens_on_loopback_alone(server):
    listening = [c.laddr.ip for c in server.process.net_connections() if c.status == "LISTEN"]
    assert listening == ["127.0.0.1"]


def test_the_released_addresses_answer(server):
    for path in ["lessons", "lessons/"]:
        assert set(RELEASED_LESSONS) <= set(re.findall(r'href="/lessons/([^"]+)"', server.get(path).text))
    for path in ["", "status", *(f"lessons/{name}" for name in RELEASED_LESSONS)]:
        assert server.http.head(server.url + path).status_code == 200
    page = server.get()
    assert 'id="loading"' in page.text and "my own setting" not in page.text
    assert page.headers["Content-Security-Policy"] == (
        "default-src 'self' 'unsafe-inline' 'unsafe-eval' blob: data:; "
        "frame-ancestors 'self' https://course.example"
    )


def test_without_the_token_nothing_opens(server):
    stranger = http_session()
    for path in ["", "?token=wrong", "?token=%FF", "lessons", f"lessons/{RELEASED_LESSONS[0]}"]:
        reply = stranger.get(server.url + path)
        assert reply.status_code == 403 and 'name="token"' in reply.text
    (cookie,) = server.http.cookies
    assert "chalk" not in cookie.value and cookie.has_nonstandard_attr("HttpOnly")
    assert stranger.get(server.url, cookies={cookie.name: "guessed"}).status_code == 403
    with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
        websocket.create_connection(f"ws{server.url[4:]}socket", http_no_proxy=["127.0.0.1"])
    assert stranger.get(server.url, headers={"Authorization": f"token {TOKEN}".encode()}).ok


def test_the_token_form_keeps_the_link_as_text(server):
    form = http_session().get(server.url, params={"alpha": "1.5", "view": '"><b>'}).text
    assert 'name="alpha" value="1.5"' in form and "<b>" not in form


def test_host_and_origin_are_checked_with_no_token(tokenless):
    foreign = {"Host": "another.example"}
    refusal = tokenless.get(headers=foreign)
    assert refusal.status_code == 403 and "--allow-host" in refusal.text
    assert tokenless.get(headers={"Host": f"localhost:{tokenless.port}"}).ok
    assert tokenless.get(headers=foreign | {"X-Forwarded-Proto": "https"}).ok  # as nginx sends it
    for options in [
        {"origin": "http://another.example"},
        {"host": "a.example", "origin": "http://a.example"},
    ]:
        with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
            Client(tokenless.url, **options)
    assert tokenless.get().headers["Content-Security-Policy"].endswith("frame-ancestors 'self'")
    assert not tokenless.workers()


def test_named_hosts_are_the_only_ones_and_the_base_url_is_found():
    with serving("serve", "--preheat=0", "--allow-host=Stable.Example", "--base-url=a/b") as server:
        assert server.get(headers={"Host": "stable.example"}).ok
        assert server.get(headers={"Host": "a.example", "X-Forwarded-Proto": "http"}).status_code == 403
        for path in ["/", "/a/b"]:
            assert server.http.get(f"http://127.0.0.1:{server.port}{path}?T=2").url == server.url + "?T=2"


@pytest.mark.parametrize(
    "path",
    [
        "marks.png",
        "dashboard.ipynb",
        "voila/files/marks.png",
        "api/contents",
        "api/kernels",
        "lessons/dashboard",
        "lessons/..%2Fdashboard",
        "{assets}/page/..%2Froutes.py",
        "{assets}/page/frame.html",
    ],
)
def test_nothing_else_is_served(server, path):
    assert server.get(path.format(assets=assets_route())).status_code == 404


def test_assets_are_compressed_and_cached(server):
    reply = server.get(f"{assets_route()}/plotly.min.js")
    assert "plotly.js" in reply.text[:100]
    assert reply.headers["Content-Encoding"] == "gzip" and "immutable" in reply.headers["Cache-Control"]
    assert server.get(f"{assets_route()}/plotly.min.js", headers={"Accept-Encoding": ""}).text == reply.text


def test_an_oversized_address_is_refused_with_its_limit(server):
    reply = server.get("?alpha=" + "1" * 200_000)
    assert reply.status_code == 414 and "8000 characters" in reply.text


def test_visitors_are_apart_and_one_too_many_is_asked_to_wait(server):
    with Client(server.url, server.http) as first, Client(server.url, server.http) as second:
        first.open("?v=1&T=1")
        second.open("?v=1&T=2")
        assert is_own(first.move("alpha", 1.7)[-1], {"alpha": 1.7, "T": 1})
        assert is_own(second.move("mu", 1)[-1], {"alpha": 1.2, "T": 2})

        full = server.get()
        assert full.status_code == 503 and "every seat is taken" in full.text and full.headers["Refresh"]
        kept = second.socket
        second.connect("socket?page=third")
        with pytest.raises(Closed, match="1013"):
            second.receive()

        second.connect()  # the same page, whose first line broke without a word
        assert is_own(second.open(resume="v=1&T=2"), {"T": 2}) and server.status()["visitors"] == 2
        kept.close()
    wait_for(lambda: server.get().ok)


def test_a_lesson_is_executed_once_and_each_figure_has_its_own_state(server):
    url = f"{server.url}lessons/2-the-supremum"
    with Client(url, server.http) as first, Client(url, server.http) as second:
        assert first.html.count("data-figure") >= 2 and first.html == second.html
        starts = [first.open(figure=index)["address"] for index in (0, 1)]
        assert starts[0] != starts[1]
        assert is_own(first.move("T", 3.5, figure=1)[-1], {"T": 3.5})
        assert [first.open()["address"], second.open(figure=1)["address"]] == starts
        assert server.status()["visitors"] == 2


@pytest.mark.parametrize("number, settled", [(signal.SIGINT, True), (signal.SIGTERM, False)])
def test_a_signal_leaves_no_worker_no_file_and_no_complaint(number, settled, tmp_path, capfd):
    with serving(env=os.environ | {"TMPDIR": str(tmp_path)}) as server:
        foreign = {"Host": "another.example", "X-Forwarded-Proto": "http"}
        assert server.get("status", headers=foreign).status_code == 403
        if settled:
            client = Client(server.url)
            client.open("?v=1&view=errors")
        workers = wait_for(server.workers)
        server.process.send_signal(number)
        assert server.process.wait(60) == 0
        assert not any(map(is_alive, workers)) and not list(tmp_path.iterdir())
        with pytest.raises(requests.ConnectionError):
            server.status()
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("limit, seats", [("-S -n 64", 500), ("-n 128", 56)])
def test_the_open_file_limit_is_raised_or_else_the_cap_is_lowered(limit, seats):
    command = ["sh", "-c", f'ulimit {limit}; exec "$@"', "sh", *COMMAND]
    with serving("serve", "--preheat=0", command=command) as server:
        assert server.status()["max_visitors"] == seats
        clients = [Client(server.url) for _ in range(min(seats, 100))]
        clients[-1].open()
        assert server.get().status_code == (503 if seats < 100 else 200)
        for client in clients:
            client.leave()
