"""A server on loopback and a visitor who speaks to it as a page does, for benchmarks and tests."""

import contextlib
import json
import re
import socket
import subprocess
import sys
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import psutil
import requests
import websocket
from jupyter_server.services.kernels.connection.base import deserialize_msg_from_ws_v1, serialize_msg_to_ws_v1

COMMAND = [sys.executable, "-m", "stableviz"]
PATIENCE = 120  # seconds; only a failure ever waits this long

Message = dict[str, Any]


def wait_for(condition: Callable[[], Any], seconds: float = PATIENCE) -> Any:
    """The first true value of `condition()`. A server that is not up yet counts as false."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(requests.ConnectionError):
            if value := condition():
                return value
        time.sleep(0.1)
    raise TimeoutError(f"still waiting after {seconds} s")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def http_session() -> requests.Session:
    session = requests.Session()
    session.trust_env = False  # no proxy between us and loopback
    return session


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextlib.contextmanager
def running(command: Sequence[Any], **options: Any) -> Iterator[psutil.Popen]:
    """A process that ends with the block, with all that it started."""
    with psutil.Popen(command, text=True, stdin=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                family = [process, *process.children(recursive=True)]
                process.terminate()
                with contextlib.suppress(psutil.TimeoutExpired):
                    process.wait(30)
                for survivor in filter(is_alive, family):
                    survivor.kill()


def kernels_of(process: psutil.Process) -> list[psutil.Process]:
    found = []
    for child in process.children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            if "ipykernel_launcher" in child.cmdline():
                found.append(child)
    return found


class Server:
    def __init__(self, process: psutil.Popen) -> None:
        self.process = process
        self.url = process.stdout.readline().removeprefix("Dashboard:").strip()
        self.http = http_session()

    def get(self, path: str = "", **options: Any) -> requests.Response:
        return self.http.get(self.url + path, timeout=PATIENCE, **options)

    def status(self) -> dict[str, int]:
        return self.get("status").json()

    def kernels(self) -> list[psutil.Process]:
        return kernels_of(self.process)


@contextlib.contextmanager
def serving(*arguments: str, command: Sequence[Any] = COMMAND, **options: Any) -> Iterator[Server]:
    with running(
        [*command, *arguments, "--port=0", "--no-browser"], stdout=subprocess.PIPE, **options
    ) as process:
        yield Server(process)


class Visitor:
    """Loads the dashboard's page and connects to its kernel."""

    def __init__(self, url: str, http: requests.Session | None = None) -> None:
        self.http = http or http_session()
        page = self.http.get(url, timeout=PATIENCE)
        page.raise_for_status()
        self.url = page.url.split("?")[0]
        self.kernel_id = re.search(r'"kernelId": "([^"]+)"', page.text)[1]
        self.widget_id = re.search(r'"model_id": "([^"]+)"', page.text)[1]
        self.session = uuid.uuid4().hex
        self.connect()

    def connect(self, subprotocols: Sequence[str] = ("v1.kernel.websocket.jupyter.org",)) -> None:
        address = f"{self.url}api/kernels/{self.kernel_id}/channels?session_id={self.session}"
        cookies = self.http.prepare_request(requests.Request("GET", address)).headers.get("Cookie")
        self.socket = websocket.create_connection(
            address.replace("http", "ws", 1),
            timeout=PATIENCE,
            subprotocols=list(subprotocols),
            cookie=cookies,
            http_no_proxy=["127.0.0.1"],
        )

    def message(self, kind: str, content: Message) -> Message:
        header = {"msg_id": uuid.uuid4().hex, "msg_type": kind, "session": self.session, "version": "5.3"}
        return {"header": header, "parent_header": {}, "metadata": {"version": "2.1.0"}, "content": content}

    def send(self, kind: str, content: Message, channel: str = "shell") -> str:
        message = self.message(kind, content)
        self.socket.send_binary(
            serialize_msg_to_ws_v1(message, channel, lambda part: json.dumps(part).encode())
        )
        return message["header"]["msg_id"]

    def receive(self) -> tuple[Message, Message, Message]:
        """The next message of the kernel, as (header, parent header, content)."""
        frame = self.socket.recv()
        if not frame:
            raise ConnectionError("the server closed the websocket")
        _, parts = deserialize_msg_from_ws_v1(frame)
        return json.loads(parts[0]), json.loads(parts[1]), json.loads(parts[3])

    def tell(self, **content: Any) -> None:
        self.send("comm_msg", {"comm_id": self.widget_id, "data": {"method": "custom", "content": content}})

    def replies(self) -> Iterator[Message]:
        """The dashboard's messages, without end. An error in the kernel is raised."""
        while True:
            header, _, content = self.receive()
            reply = content.get("data", {}).get("content", {})
            if header["msg_type"] == "error" or reply.get("type") == "failure":
                raise RuntimeError(f"the kernel reported: {reply.get('message') or content['evalue']}")
            if reply:
                yield reply

    def open(self, search: str = "") -> Message:
        """Ask for the first figure, and return its message."""
        self.tell(type="hello", search=search)
        return next(reply for reply in self.replies() if reply["type"] == "frame")

    def move(self, name: str, value: float) -> list[Message]:
        """Release a slider at this value, and return every message up to the new figure."""
        token, heard = uuid.uuid4().hex, []
        self.tell(type="set", name=name, value=value, dragging=False, token=token)
        for reply in self.replies():
            heard.append(reply)
            if reply["type"] == "frame" and reply["token"] == token:
                break
        return heard

    def leave(self) -> None:
        """Say goodbye, as a closing page does."""
        self.http.post(f"{self.url}voila/api/shutdown/{self.kernel_id}", timeout=PATIENCE).raise_for_status()
        self.socket.close()
