"""The app's side of the talk with a page, for any host that can carry messages both ways."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from stableviz.app import messages, moves, uploads
from stableviz.app.frame import pack
from stableviz.app.messages import Message
from stableviz.app.moves import Position
from stableviz.app.request import Request
from stableviz.app.scheduler import Scheduler
from stableviz.app.settings import Schema
from stableviz.app.state import State
from stableviz.app.threads import exclusive

Send = Callable[[Message, list[bytes]], None]

_REMEMBERED_MOVES = 256


class Conversation:
    """Holds the position, answers the page's messages, and draws frames on a thread of its own.

    The host passes whatever the page sends to `receive`. `send(message, buffers)` takes plain JSON and the
    arrays that it refers to; it is called from any thread, but never from two at once.
    A host that has no threads gives a `scheduler` of its own.
    """

    def __init__(
        self, settings: Schema, state: State, send: Send, scheduler: Callable[..., Scheduler] = Scheduler
    ) -> None:
        self.settings = settings
        self._position = Position(state, state)
        self._send = send
        self._lock = threading.RLock()
        self._frames = scheduler(self.refuse)
        self._exports, self._wanted = scheduler(self.refuse), deque[tuple[Position, Message]]()
        self._handled = deque[str](maxlen=_REMEMBERED_MOVES)  # their tokens
        self._files, self._inbox = scheduler(self.refuse), uploads.Inbox()
        self._token = ""  # names the page's latest request, and comes back with what answers it
        self.greeted = False
        self._summary_due = 0.0

    @property
    def state(self) -> State:
        return self._position.state

    @property
    def dragging(self) -> bool:
        return self._position.dragging

    @exclusive
    def receive(self, message: Any) -> None:
        """Never raises: a message that is refused gets a notice, and changes nothing."""
        try:
            kind = moves.kind_of(message)
            self._token = moves.text_of(message, "token") or self._token
            if kind == "hello":
                self._greet(message)
            elif kind == "export":
                self._wanted.append((self._position, message))
                self._exports.submit(self._export())
            elif kind == "upload":
                self._take(message)
            elif kind == "goodbye":
                self.stop()
            elif message.get("repeats") in self._handled:  # only the answer was lost
                self._show(self._position)
            else:
                self._show(moves.after_move(self.settings, self._position, message))
                self._handled.append(moves.text_of(message, "repeats") or self._token)
        except Exception as error:
            self._show(self._position.moved_to(self.state))  # puts the control back
            self.refuse(error)

    @exclusive
    def update(self, keywords: Mapping[str, Any], dragging: bool = False) -> None:
        """Moves the controls from Python. Raises TypeError or ValueError if a value is refused."""
        state = moves.with_keywords(self.settings, self.state, keywords)
        self._show(self._position.moved_to(state, dragging))

    def refuse(self, error: Exception) -> None:
        """Tells the page why something was not done."""
        self._tell(messages.refusal(error))

    def warm_up(self) -> None:
        """Fills the caches until a page asks for something."""
        self._frames.submit(self._rehearse(self._request()))

    def stop(self) -> None:
        """Ends the drawing that is under way."""
        self._frames.cancel()

    def close(self) -> None:
        self.stop()
        self._exports.cancel()

    def wait(self, timeout: float | None = None) -> bool:
        """Blocks until all is answered; False if that took longer than `timeout` seconds."""
        return all(work.wait(timeout) for work in (self._files, self._frames, self._exports))

    def _request(self) -> Request:
        return self._position.request(self.settings)

    def _greet(self, hello: Message) -> None:
        position, problems = moves.after_hello(self.settings, self._position, hello, self.greeted)
        self.greeted = True
        self._tell(messages.layout(self.settings))
        self._show(position)
        if problems:
            self._tell(messages.notice(problems))

    def _show(self, position: Position) -> None:
        self._position = position
        if self.greeted:
            request = self._request()
            self._tell(messages.controls(self.settings, request) | {"token": self._token})
            self._frames.submit(self._draw(request, self._token))

    def _draw(self, request: Request, token: str) -> Iterator[None]:
        """The first frame goes out first; the readouts follow, and then the rest of a long study."""
        frames = messages.frames(self.settings, request)
        self._tell(next(frames) | {"token": token})
        self._summarise(request)
        yield
        for frame in frames:
            self._tell(frame | {"token": token})
            yield

    def _summarise(self, request: Request) -> None:
        overtaken = request.dragging and self._frames.falls_behind(messages.LULL_SECONDS)
        if overtaken and time.monotonic() < self._summary_due:
            return
        self._summary_due = time.monotonic() + messages.READOUT_SECONDS
        self._tell(messages.readouts(request, sidebar=self.settings.controls is None))

    def _export(self) -> Iterator[None]:
        """Every export that is asked for is made, in order."""
        while self._wanted:
            self._tell(messages.answer_to_export(self.settings, *self._wanted.popleft()))
            yield

    def _take(self, piece: Message) -> None:
        try:
            if parcel := self._inbox.add(self.settings, piece):
                self._files.submit(self._open(parcel, piece))
            else:
                self._tell(uploads.receipt(piece))
        except ValueError as error:
            self._tell(uploads.verdict(piece, error))

    def _open(self, parcel: uploads.Parcel, piece: Message) -> Iterator[None]:
        try:
            value = parcel.opened(self.settings)
        except Exception as error:
            self._tell(uploads.verdict(piece, error))
            return
        yield  # a newer file ends this one here
        with self._lock:
            self._position = parcel.placed(self.settings, self._position, value)
            self._tell(uploads.verdict(piece, value))

    def _rehearse(self, request: Request) -> Iterator[None]:
        messages.layout(self.settings)
        yield
        next(messages.frames(self.settings, request))
        messages.readouts(request, sidebar=self.settings.controls is None)

    def _tell(self, message: Message) -> None:
        buffers: list[bytes] = []
        packed = pack(message, buffers)
        self._send_packed(packed, buffers)

    @exclusive
    def _send_packed(self, packed: Message, buffers: list[bytes]) -> None:
        if self.greeted:
            self._send(packed, buffers)
