"""A real server on loopback, with visitors who come, go and misbehave."""

import contextlib
import socket

import psutil
import pytest
import websocket

from harness.clients import Client, Closed, is_own
from harness.servers import serving, wait_for
from stableviz.server.assets import assets_route


@pytest.fixture(scope="module")
def server():
    with serving("serve", "--workers=1") as server:
        wait_for(lambda: server.status()["preheated"] == 2)
        yield server


def megabytes(server):
    return server.process.memory_info().rss / 1e6


def test_visitors_carry_on_when_every_worker_is_killed(server):
    with Client(server.url) as client:
        client.open("?v=1&T=2&view=errors&errors.study=convergence")
        for worker in server.workers():
            worker.kill()
        while client.next("frame")["frame"]["progress"] is not None:
            pass
        assert is_own(client.move("view", "laws")[-1], {"T": 2})
        client.tell(type="export", format="csv")
        assert client.next("export")["text"].startswith("alpha,")
    wait_for(lambda: server.status()["preheated"] == len(server.workers()) == 2)


def test_visits_leave_no_file_and_no_memory(server):
    def visit(count):
        for number in range(count):
            client = Client(server.url)
            client.open()
            client.leave() if number % 2 else client.socket.shutdown()
        wait_for(lambda: server.status()["visitors"] == 0)
        return megabytes(server), server.total(psutil.Process.num_fds)

    (memory, files), (later_memory, later_files) = visit(20), visit(150)
    assert later_memory - memory < 5 and later_files <= files + 2


def test_sockets_that_are_never_read_cost_little_and_hold_up_nobody(server):
    before = megabytes(server)
    with contextlib.ExitStack() as stack:
        for _ in range(40):  # 190 MB if all were buffered
            reader = stack.enter_context(socket.create_connection(("127.0.0.1", server.port)))
            reader.sendall(
                f"GET /{assets_route()}/plotly.min.js HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
            )
        deaf = Client(server.url)
        stack.callback(deaf.socket.shutdown)
        for _ in range(1000):  # 80 MB
            deaf.tell(type="hello")
        with Client(server.url) as other:
            other.open()
            for _ in range(1000):  # takes as many turns as the other would need for all of its answers
                other.tell(type="set", name="alpha", value=1.2)
            assert is_own(other.move("T", 3)[-1], {"T": 3})
        assert megabytes(server) - before < 20


@pytest.mark.parametrize(
    "text, code",
    [("{", 1003), ("[7, {}]", 1003), ("[" * 10**5, 1003), ("0" * (2**20 + 1), 1009)],
    ids=["broken", "no such figure", "deep", "long"],
)
def test_what_is_no_message_ends_the_connection(server, text, code):
    client = Client(server.url)
    with pytest.raises((ConnectionError, websocket.WebSocketConnectionClosedException)) as ending:
        client.socket.send(text)
        client.receive()
    client.socket.shutdown()
    assert ending.value.args == (code,) if ending.type is Closed else code == 1009  # cut off in mid-send
    wait_for(lambda: server.status()["visitors"] == 0)
