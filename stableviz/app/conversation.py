"""The app's side of the talk with a page, for any host that can carry messages both ways."""

import threading
import time
from abc import ABC, abstractmethod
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

# In a drag the figure comes first. The readouts follow in a lull between moves, or else after a while.
LULL_SECONDS, READOUT_SECONDS = 0.04, 0.3
_REMEMBERED_MOVES = 256


class PageProtocol(ABC):
    """Holds one figure's position, and answers at once all that needs no computing. A subclass computes."""

    def __init__(self, settings: Schema, state: State) -> None:
        self.settings, self.greeted = settings, False
        self._position = Position(state, state)
        self._token = ""  # names the page's latest request, and comes back with what answers it
        self._handled = deque[str](maxlen=_REMEMBERED_MOVES)  # the tokens of the latest moves
        self._inbox = uploads.Inbox()
        self._readouts_due = 0.0

    @abstractmethod
    def stop(self) -> None:
        """Ends the drawing that is under way."""

    @abstractmethod
    def _tell(self, message: Message) -> None: ...

    @abstractmethod
    def _start_drawing(self) -> None: ...

    @abstractmethod
    def _start_export(self, asked: Message) -> None: ...

    @abstractmethod
    def _start_opening(self, parcel: uploads.Parcel, piece: Message) -> None: ...

    def refuse(self, error: Exception) -> None:
        """Tells the page why something was not done."""
        self._tell(messages.refusal(error))

    def _answer(self, message: Any, outcome: Position | Exception | None = None) -> None:
        """A message that is refused gets a notice, and changes nothing.

        `outcome` is the result of a move that has been worked out elsewhere.
        """
        try:
            kind = moves.kind_of(message)
            self._token = moves.text_of(message, "token") or self._token
            if isinstance(outcome, Exception):
                raise outcome
            if kind == "hello":
                self._greet(message)
            elif kind == "export":
                self._start_export(message)
            elif kind == "upload":
                self._take(message)
            elif kind == "goodbye":
                self.stop()
            elif message.get("repeats") in self._handled:  # only the answer was lost
                self._show(self._position)
            else:
                self._show(outcome or moves.after_move(self.settings, self._position, message))
                self._handled.append(moves.text_of(message, "repeats") or self._token)
        except Exception as error:
            self._show(self._position.moved_to(self._position.state))  # puts the control back
            self.refuse(error)

    def _greet(self, hello: Message) -> None:
        position, problems = moves.after_hello(self.settings, self._position, hello, self.greeted)
        self.greeted = True
        self._tell_layout()
        self._show(position)
        if problems:
            self._tell(messages.notice(problems))

    def _tell_layout(self) -> None:
        self._tell(messages.layout(self.settings))

    def _show(self, position: Position) -> None:
        controls = messages.controls(self.settings, position.request(self.settings)) if self.greeted else {}
        self._position = position
        if self.greeted:
            self._tell(controls | {"token": self._token})
            self._start_drawing()

    def _take(self, piece: Message) -> None:
        try:
            if parcel := self._inbox.add(self.settings, piece):
                self._start_opening(parcel, piece)
            else:
                self._tell(uploads.receipt(piece))
        except ValueError as error:
            self._tell(uploads.verdict(piece, error))

    def _readouts_are_due(self, overtaken: bool) -> bool:
        """While newer moves keep coming, the readouts are due only now and then."""
        if overtaken and time.monotonic() < self._readouts_due:
            return False
        self._readouts_due = time.monotonic() + READOUT_SECONDS
        return True


class Conversation(PageProtocol):
    """For a host that computes in its own process. It draws frames on a thread of its own.

    The host passes whatever the page sends to `receive`. `send(message, buffers)` takes plain JSON and the
    arrays that it refers to; it is called from any thread, but never from two at once.
    A host that has no threads gives a `scheduler` of its own.
    """

    def __init__(
        self, settings: Schema, state: State, send: Send, scheduler: Callable[..., Scheduler] = Scheduler
    ) -> None:
        super().__init__(settings, state)
        self._send, self._lock = send, threading.RLock()
        self._frames, self._exports, self._files = (scheduler(self.refuse) for _ in range(3))
        self._wanted = deque[tuple[Position, Message]]()  # the exports that are still to be made

    @property
    def state(self) -> State:
        return self._position.state

    @property
    def dragging(self) -> bool:
        return self._position.dragging

    @exclusive
    def receive(self, message: Any) -> None:
        """Never raises: a message that is refused gets a notice, and changes nothing."""
        self._answer(message)

    @exclusive
    def update(self, keywords: Mapping[str, Any], dragging: bool = False) -> None:
        """Moves the controls from Python. Raises TypeError or ValueError if a value is refused."""
        state = moves.with_keywords(self.settings, self.state, keywords)
        self._show(self._position.moved_to(state, dragging))

    def warm_up(self) -> None:
        """Fills the caches until a page asks for something."""
        self._frames.submit(self._rehearse(self._position.request(self.settings)))

    def stop(self) -> None:
        self._frames.cancel()

    def close(self) -> None:
        self.stop()
        self._exports.cancel()

    def wait(self, timeout: float | None = None) -> bool:
        """Blocks until all is answered; False if that took longer than `timeout` seconds."""
        return all(work.wait(timeout) for work in (self._files, self._frames, self._exports))

    def _start_drawing(self) -> None:
        self._frames.submit(self._draw(self._position.request(self.settings), self._token))

    def _start_export(self, asked: Message) -> None:
        self._wanted.append((self._position, asked))
        self._exports.submit(self._export())

    def _start_opening(self, parcel: uploads.Parcel, piece: Message) -> None:
        self._files.submit(self._open(parcel, piece))

    def _draw(self, request: Request, token: str) -> Iterator[None]:
        """The first frame goes out first; the readouts follow, and then the rest of a long study."""
        frames = messages.frames(self.settings, request)
        self._tell(next(frames) | {"token": token})
        if self._readouts_are_due(overtaken=request.dragging and self._frames.falls_behind(LULL_SECONDS)):
            self._tell(messages.readouts(self.settings, request))
        yield
        for frame in frames:
            self._tell(frame | {"token": token})
            yield

    def _export(self) -> Iterator[None]:
        """Every export that is asked for is made, in order."""
        while self._wanted:
            self._tell(messages.answer_to_export(self.settings, *self._wanted.popleft()))
            yield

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
        messages.readouts(self.settings, request)

    def _tell(self, message: Message) -> None:
        buffers: list[bytes] = []
        packed = pack(message, buffers)
        self._send_packed(packed, buffers)

    @exclusive
    def _send_packed(self, packed: Message, buffers: list[bytes]) -> None:
        if self.greeted:
            self._send(packed, buffers)
