"""Real servers and real kernels on loopback, used as a page uses them."""

import json
import os
import signal
import sys

import pytest
import requests
import websocket

from harness.classroom import is_own, move_sliders
from harness.servers import Visitor, http_session, is_alive, serving, wait_for
from stableviz.cli.assets import assets_route
from stableviz.cli.catalogue import lessons

TOKEN = "chalk & talk"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A user with files of their own, a Voilà configuration, and another kernel named python3."""
    home = tmp_path_factory.mktemp("home")
    (home / "kernels" / "python3").mkdir(parents=True)
    spec = {"argv": ["false", "{connection_file}"], "display_name": "Another", "language": "python"}
    (home / "kernels" / "python3" / "kernel.json").write_text(json.dumps(spec))
    (home / "voila.py").write_text("raise SystemExit('the configuration of the working folder was run')")
    (home / "marks.png").write_text("private")
    return home


@pytest.fixture(scope="module")
def server(home):
    environment = os.environ | {
        "JUPYTER_PATH": str(home),
        "OPENBLAS_NUM_THREADS": "8",
        "STABLEVIZ_TOKEN": TOKEN,
    }
    command = [sys.executable, "-P", "-m", "stableviz"]
    with serving(
        "serve", "--max-visitors=2", "--preheat=1", command=command, cwd=home, env=environment
    ) as server:
        server.get("status", params={"token": TOKEN}).raise_for_status()
        yield server


@pytest.fixture(scope="module")
def visitor(server):
    wait_for(lambda: server.status()["preheated"])
    (preheated,) = server.kernels()
    visitor = Visitor(server.url, server.http)
    visitor.kernel = preheated
    visitor.open("?v=1&T=0.25")
    return visitor


def test_the_kernel_is_preheated_our_interpreter_and_on_one_thread(visitor):
    command, environment = visitor.kernel.cmdline(), visitor.kernel.environ()
    assert visitor.kernel_id in " ".join(command)
    assert command[0] == sys.executable
    assert environment["OPENBLAS_NUM_THREADS"] == environment["MKL_NUM_THREADS"] == "1"
    assert "STABLEVIZ_TOKEN" not in environment


def test_it_listens_on_loopback_alone(server):
    listening = [c.laddr.ip for c in server.process.net_connections() if c.status == "LISTEN"]
    assert listening == ["127.0.0.1"]


def test_without_the_token_nothing_opens(server, visitor):
    stranger = http_session()
    for path in ["", "?token=wrong", "lessons", f"lessons/{next(iter(lessons()))}", "status"]:
        reply = stranger.get(server.url + path)
        assert reply.status_code == 403 and 'name="token"' in reply.text
    assert stranger.get(f"{server.url}api/kernels/{visitor.kernel_id}").status_code == 403
    assert stranger.post(f"{server.url}voila/api/shutdown/{visitor.kernel_id}").status_code == 403
    with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
        websocket.create_connection(f"ws{server.url[4:]}api/kernels/{visitor.kernel_id}/channels")
    assert server.status()["visitors"] == 1


def test_the_token_form_keeps_the_link_as_text(server):
    form = http_session().get(server.url, params={"alpha": "1.5", "view": '"><b>'}).text
    assert 'name="alpha" value="1.5"' in form and "<b>" not in form


@pytest.mark.parametrize(
    "path",
    [
        "marks.png",
        "voila/files/marks.png",
        "dashboard.ipynb",
        "voila/render/dashboard.ipynb",
        "voila/tree",
        "voila/api/contents",
        "api/contents",
        "api/kernels",
        "api/sessions",
        "api/terminals",
        "lab",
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


def test_an_oversized_address_is_refused_with_its_limit(server):
    reply = server.get("?alpha=" + "1" * 200_000)
    assert reply.status_code == 414 and "8000 characters" in reply.text


def test_a_visitor_cannot_run_code_or_make_widgets(server, visitor, tmp_path):
    code = {"code": f"open({str(tmp_path / 'ran')!r}, 'w')", "silent": False}
    refused = {
        visitor.send("execute_request", code),
        visitor.send("execute_request", code, channel="control"),
        visitor.send("complete_request", code | {"cursor_pos": 4}),
        visitor.send("inspect_request", code | {"cursor_pos": 4}),
        visitor.send("history_request", {"hist_access_type": "tail", "n": 1, "output": False, "raw": True}),
        visitor.send(
            "debug_request", {"type": "request", "command": "debugInfo", "seq": 1}, channel="control"
        ),
        visitor.send(
            "comm_open", {"comm_id": "mine", "target_name": "jupyter.widget", "data": {"state": {}}}
        ),
    }
    visitor.socket.send_binary(b"not a message")
    # The kernel answers in order, so whatever got through has been heard of by the end of this request.
    last = visitor.send("kernel_info_request", {})
    while True:
        _, parent, content = visitor.receive()
        assert parent.get("msg_id") not in refused
        if parent.get("msg_id") == last and content.get("execution_state") == "idle":
            break

    visitor.socket.close()
    visitor.connect(subprotocols=())  # the older protocol, in JSON
    for kind, content in [("execute_request", code), ("kernel_info_request", {})]:
        visitor.socket.send(json.dumps(visitor.message(kind, content) | {"channel": "shell"}))
    while '"kernel_info_reply"' not in str(visitor.socket.recv()):
        pass
    visitor.socket.close()
    visitor.connect()

    assert not (tmp_path / "ran").exists()
    assert server.http.post(f"{server.url}api/kernels").status_code == 404
    assert server.http.delete(f"{server.url}api/kernels/{visitor.kernel_id}").status_code == 405


def test_visitors_are_apart_and_one_too_many_is_asked_to_wait(server, visitor):
    second = Visitor(server.url, server.http)
    second.open("?v=1&T=0.251")
    (kernel,) = set(server.kernels()) - {visitor.kernel}
    record = move_sliders(second, 1, seconds=2)
    assert (len(record.latencies), record.errors, record.foreign) == (2, [], 0)
    frame = visitor.move("alpha", 1.7)[-1]
    assert is_own(frame, {"alpha": 1.7, "T": 0.25}) and not is_own(frame, {"T": 0.251})

    full = server.get()
    assert full.status_code == 503 and "every seat is taken" in full.text and full.headers["Refresh"]
    assert len(server.kernels()) == 2

    second.leave()
    assert server.status()["visitors"] == 1
    wait_for(lambda: not is_alive(kernel))


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["dying", "frozen"])
def test_a_preheated_kernel_that_does_not_answer_is_not_handed_out(server, visitor, number):
    wait_for(lambda: server.status()["preheated"])
    (spare,) = set(server.kernels()) - {visitor.kernel}
    spare_command = " ".join(spare.cmdline())
    spare.send_signal(number)
    newcomer = Visitor(server.url, server.http)
    assert newcomer.kernel_id not in spare_command
    assert is_own(newcomer.open("?v=1&T=3"), {"T": 3})
    wait_for(lambda: not is_alive(spare))
    newcomer.leave()


def test_the_loading_state_comes_before_the_kernel_and_an_idle_page_is_culled():
    with serving("serve", "--preheat=0", "--idle-timeout=3") as server:
        with server.get(stream=True) as page:
            first = next(page.iter_content(None)).decode()
        assert 'id="loading"' in first and "kernelId" not in first
        wait_for(lambda: server.status()["visitors"] == 0)

        visitor = Visitor(server.url)
        with pytest.raises((ConnectionError, websocket.WebSocketConnectionClosedException)):
            list(visitor.replies())
        wait_for(lambda: not server.kernels())


@pytest.mark.parametrize("number, settled", [(signal.SIGINT, True), (signal.SIGTERM, False)])
def test_a_signal_leaves_no_kernel_and_no_file(number, settled, tmp_path):
    with serving(env=os.environ | {"TMPDIR": str(tmp_path)}) as server:
        assert server.get("status", headers={"Host": "another.example"}).status_code == 403
        if settled:
            Visitor(server.url).open()
        kernels = wait_for(server.kernels)
        server.process.send_signal(number)
        assert server.process.wait(60) == 0
        assert not any(map(is_alive, kernels))
        assert not list(tmp_path.iterdir())
        with pytest.raises(requests.ConnectionError):
            server.status()
