"""A page's websocket, which carries the messages of all its figures.

The page sends the JSON `[figure, message]`. It gets the line `[figure, token]`, and a body by `jobs.encode`.
"""

import asyncio
import json
import time
from contextlib import suppress
from functools import partial

from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from stableviz.server.access import GuardedHandler
from stableviz.server.session import Session

MAX_MESSAGE_BYTES = 2**20
# A page that sends faster than this has to wait, and the excess stays in its own buffers.
MESSAGES_PER_SECOND, BYTES_PER_SECOND = 200, 4e6
UNREAD_SECONDS = PING_SECONDS = 30
# A page may send this many pings beyond one a second. There is a limit because each must be answered.
SPARE_PINGS = 100
FULL, NOT_UNDERSTOOD = 1013, 1003  # close codes


class Channel(GuardedHandler, WebSocketHandler):
    """Tornado refuses an Origin that is not the Host, and reads no message until the last is handled."""

    def initialize(self) -> None:
        self._sessions: list[Session] = []
        self._page = self.get_query_argument("page", "") or str(id(self))
        self._pings = 0
        self._touched = self._pinged = time.monotonic()
        self._owes_pong = False

    async def open(self, name: str = "") -> None:
        figures = await self.resources.figures(name)
        if earlier := self.resources.visitors.get(self._page):  # its line broke, unnoticed so far
            earlier.dismiss()
        if self.resources.is_full or self.ws_connection is None:
            return self.close(FULL, "every seat is taken")
        self.resources.visitors[self._page] = self
        self.set_nodelay(True)
        turn = asyncio.Lock()
        self._sessions = [
            Session(figure, self.resources.pool, turn, partial(self._send, index))
            for index, figure in enumerate(figures)
        ]

    async def on_message(self, message: str | bytes) -> None:
        self._touched = time.monotonic()
        try:
            index, content = json.loads(message)
            session = self._sessions[index]
        except (ValueError, TypeError, IndexError, RecursionError):
            return self.dismiss(NOT_UNDERSTOOD, "expected the JSON [figure, message]")
        await session.receive(content)
        await asyncio.sleep(1 / MESSAGES_PER_SECOND + len(message) / BYTES_PER_SECOND)

    def on_ping(self, data: bytes) -> None:
        self._pings += 1
        if self._pings > SPARE_PINGS + self.request.request_time():
            self.dismiss(NOT_UNDERSTOOD, "too many pings")

    def on_pong(self, data: bytes) -> None:
        self._owes_pong = False

    def check_line(self) -> None:
        """Ping, and give up if the last ping has no answer. Tornado's own timing varies with its version."""
        if time.monotonic() - self._pinged < PING_SECONDS:
            return
        if self._owes_pong:
            return self.dismiss()
        self._pinged, self._owes_pong = time.monotonic(), True
        with suppress(WebSocketClosedError, StreamClosedError):
            self.ping()

    def on_close(self) -> None:
        if self.resources.visitors.get(self._page) is self:
            del self.resources.visitors[self._page]
        while self._sessions:
            self._sessions.pop().close()

    def dismiss_if_idle(self) -> None:
        """The page then stays away until it is touched. A close code could not say so: proxies drop it."""
        if time.monotonic() - self._touched > self.resources.options.idle_timeout:
            with suppress(WebSocketClosedError):
                self.write_message("idle").cancel()
            self.dismiss()

    def dismiss(self, code: int | None = None, reason: str | None = None) -> None:
        """Frees the seat at once, however long the page takes to agree."""
        self.close(code, reason)
        self.on_close()

    async def _send(self, index: int, body: bytes, token: str) -> None:
        try:
            async with asyncio.timeout(UNREAD_SECONDS):
                await self.write_message(json.dumps([index, token]).encode() + b"\n" + body, binary=True)
        except (WebSocketClosedError, TimeoutError):
            self.dismiss()
