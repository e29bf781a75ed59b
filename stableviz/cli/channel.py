"""The kernel's websocket: a visitor may talk to the widgets of their own page, and do nothing else."""

import json
from typing import Any

from jupyter_server.services.kernels.connection.base import (
    deserialize_binary_message,
    deserialize_msg_from_ws_v1,
)
from jupyter_server.services.kernels.websocket import KernelWebsocketHandler
from tornado.web import HTTPError

from stableviz.cli.seats import RECONNECT_SECONDS, Seat, Seats

MAX_MESSAGE_BYTES = 2**20
MAX_PARTS = 64
MAX_SOCKETS = 4  # a page needs one, and another while it reconnects

_ALLOWED = {"comm_msg", "comm_close", "comm_info_request", "kernel_info_request"}
_STATE_CHANNEL = "jupyter.widget.control"  # a page opens it to fetch the widgets' state


def is_allowed(message: str | bytes, binary_protocol: bool) -> bool:
    """Stricter than Voilà, which lets a page open comms that construct any registered widget."""
    # Jupyter's readers trust a binary message's count of parts, and a wild one would hang the server.
    if isinstance(message, bytes):
        count = (
            int.from_bytes(message[:8], "little") if binary_protocol else int.from_bytes(message[:4], "big")
        )
        if count > MAX_PARTS:
            return False
    try:
        if binary_protocol:
            channel, parts = deserialize_msg_from_ws_v1(message)
            header, content = json.loads(parts[0]), json.loads(parts[3])
        else:
            whole = deserialize_binary_message(message) if isinstance(message, bytes) else json.loads(message)
            channel, header, content = whole.get("channel", "shell"), whole["header"], whole["content"]
        kind = header["msg_type"]
        return channel == "shell" and (
            kind in _ALLOWED or (kind, content["target_name"]) == ("comm_open", _STATE_CHANNEL)
        )
    except Exception:  # whatever cannot be read is not let through
        return False


class KernelChannel(KernelWebsocketHandler):
    seat: Seat

    @property
    def seats(self) -> Seats:
        return self.settings["seats"]

    async def pre_get(self) -> None:
        seat = self.seats.find(self.kernel_id)
        if seat is None:
            raise HTTPError(404)
        if len(seat.sockets) >= MAX_SOCKETS:
            raise HTTPError(429)
        self.seat = seat
        await super().pre_get()

    async def open(self, kernel_id: str) -> None:
        self.seat.sockets.add(self)
        self.seats.keep(self.seat)
        await super().open(kernel_id)

    def on_message(self, ws_message: Any) -> None:
        if is_allowed(ws_message, binary_protocol=self.selected_subprotocol is not None):
            self.seats.keep(self.seat)
            super().on_message(ws_message)

    def on_close(self) -> None:
        self.seat.sockets.discard(self)
        if not self.seat.sockets:
            self.seats.keep(self.seat, RECONNECT_SECONDS)
        super().on_close()
