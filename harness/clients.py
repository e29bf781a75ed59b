"""Visitors without a browser, who speak to a real server as its page does."""

import json
import re
import socket
import time
import uuid
from collections.abc import Iterator
from typing import Any
from urllib.parse import parse_qs

import requests
import websocket
from jupyter_server.services.kernels.connection.base import deserialize_msg_from_ws_v1, serialize_msg_to_ws_v1

from harness.servers import PATIENCE, http_session

Message = dict[str, Any]


def is_own(reply: Message, expected: dict[str, float]) -> bool:
    shown = parse_qs(reply["address"].lstrip("?"))
    return all(float(shown.get(name, ["nan"])[0]) == value for name, value in expected.items())


class Closed(ConnectionError):
    """Its argument is the websocket's close code."""


class Client:
    """Loads a page of `stableviz serve`, and connects to its websocket."""

    def __init__(self, url: str, http: requests.Session | None = None, **options: Any) -> None:
        self.http, self.name = http or http_session(), uuid.uuid4().hex
        page = self.http.get(url, timeout=PATIENCE)
        page.raise_for_status()
        if not http:
            self.http.close()
        self.url, self.html = page.url.split("?")[0], page.text
        self.connect(**options)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.leave()

    def connect(self, path: str = "", **options: Any) -> None:
        address = f"{self.url.rstrip('/')}/{path or f'socket?page={self.name}'}"
        cookies = self.http.prepare_request(requests.Request("GET", address)).headers.get("Cookie")
        self.socket = websocket.create_connection(
            address.replace("http", "ws", 1),
            timeout=PATIENCE,
            cookie=cookies,
            http_no_proxy=["127.0.0.1"],
            **options,
        )

    def tell(self, figure: int = 0, **content: Any) -> None:
        self.socket.send(json.dumps([figure, content]))

    def read(self) -> bytes:
        kind, data = self.socket.recv_data()
        if kind == websocket.ABNF.OPCODE_CLOSE:
            raise Closed(int.from_bytes(data[:2], "big"))
        return data

    def receive(self) -> Message:
        envelope, line, _ = self.read().split(b"\n", 2)
        return json.loads(line)[0] | dict(zip(("figure", "token"), json.loads(envelope), strict=True))

    def hears(self, until: float) -> bool:
        """Whether a message begins by that time. A timeout would start again at each ping."""
        connection, patience = self.socket.sock, self.socket.gettimeout()
        while (left := until - time.perf_counter()) > 0:
            try:
                connection.settimeout(left)
                first = connection.recv(1, socket.MSG_PEEK)
            except TimeoutError:
                break
            finally:
                connection.settimeout(patience)
            if not first or first[0] & 0xF != websocket.ABNF.OPCODE_PING:
                return True
            self.socket.recv_data(control_frame=True)
        return False

    def reply(self) -> Message:
        """The next message, which is empty if it is not the app's. A failed frame is raised."""
        reply = self.receive()
        if reply.get("type") == "failure":
            raise RuntimeError(f"the server reported: {reply['message']}")
        return reply

    def replies(self) -> Iterator[Message]:
        """The app's messages, without end."""
        while True:
            if reply := self.reply():
                yield reply

    def next(self, kind: str) -> Message:
        return next(reply for reply in self.replies() if reply["type"] == kind)

    def ask(self, **content: Any) -> list[Message]:
        """Send a request, and return every message up to its first frame."""
        token, heard = uuid.uuid4().hex, []
        self.tell(**content, token=token)
        for reply in self.replies():
            heard.append(reply)
            if reply["type"] == "frame" and reply["token"] == token:
                break
        return heard

    def open(self, search: str = "", **more: Any) -> Message:
        return self.ask(type="hello", search=search, **more)[-1]

    def move(self, name: str, value: Any, **more: Any) -> list[Message]:
        """Release a slider at this value."""
        return self.ask(type="set", name=name, value=value, dragging=False, **more)

    def leave(self) -> None:
        self.socket.close()
        self.socket.shutdown()


class VoilaClient(Client):
    """Loads the dashboard from Voilà, and connects to its kernel."""

    def connect(self) -> None:
        self.kernel_id = re.search(r'"kernelId": "([^"]+)"', self.html)[1]
        self.widget_id = re.search(r'"model_id": "([^"]+)"', self.html)[1]
        path = f"api/kernels/{self.kernel_id}/channels?session_id={self.name}"
        super().connect(path, subprotocols=["v1.kernel.websocket.jupyter.org"])

    def tell(self, **content: Any) -> None:
        header = {"msg_id": uuid.uuid4().hex, "msg_type": "comm_msg", "session": self.name, "version": "5.3"}
        body = {"comm_id": self.widget_id, "data": {"method": "custom", "content": content}}
        message = {"header": header, "parent_header": {}, "metadata": {}, "content": body}
        self.socket.send_binary(serialize_msg_to_ws_v1(message, "shell", lambda x: json.dumps(x).encode()))

    def receive(self) -> Message:
        _, parts = deserialize_msg_from_ws_v1(self.read())
        return json.loads(parts[3]).get("data", {}).get("content", {})
