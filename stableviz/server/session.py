"""The server's talk with one figure of one page. It holds a position, and leaves all computing to workers."""

import asyncio
import time
from collections import deque
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import aclosing, suppress
from typing import Any, TypeVar
from uuid import UUID

from stableviz.app import messages, moves, uploads
from stableviz.app.messages import Message
from stableviz.app.moves import Position
from stableviz.server import jobs
from stableviz.server.jobs import Answer, Figure, encode
from stableviz.server.worker import WorkerLost
from stableviz.server.worker_pool import WorkerPool

PAUSE_SECONDS = 1.5  # After a preview, the visitor must pause this long before the full figure is begun.
HEARTBEAT_SECONDS = 3  # while a request waits for a worker, the page is told this often that the line is up
MAX_WAITING_REQUESTS, MAX_EXPORTS = 200, 8

Job = TypeVar("Job")


class Session:
    """Every `send(body, token)` is awaited, so a page that does not read brings its own work to a halt.

    The figures of a page share `turn`, so a page never has more than one quick worker.
    `receive` never waits for a worker, because Tornado reads nothing meanwhile, not even the pongs.
    """

    def __init__(
        self,
        figure: Figure,
        pool: WorkerPool,
        turn: asyncio.Lock,
        send: Callable[[bytes, str], Awaitable[None]],
    ) -> None:
        self._figure, self._pool, self._turn, self._send = figure, pool, turn, send
        self._position = Position(figure.state, figure.state)
        self._token = ""  # names the request that led to the position
        self._greeted = False
        self._behind = asyncio.Event()  # set while the position is newer than the last frame begun
        self._readouts_due = 0.0
        self._inbox = uploads.Inbox()
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._requests = deque[Any]()  # a move that needs a worker, and all that came after it
        self._exports = deque[tuple[Position, Message]]()
        self._files = deque[tuple[uploads.Parcel, Message]]()
        self._moving = asyncio.Lock()  # held while a worker turns the position into the next one
        self._own: set[UUID] = set()  # the keys of this visitor's objects that workers may hold

    async def receive(self, message: Any) -> None:
        """A message that is refused gets a notice, and changes nothing."""
        is_piece = isinstance(message, dict) and message.get("type") == "upload"
        if is_piece or not (self._requests or self._needs_worker(message)):
            return await self._handle(message)
        self._requests.append(message)
        self._work_through("requests", self._requests, self._handle)
        if (
            len(self._requests) > MAX_WAITING_REQUESTS
        ):  # No person sends this fast, so the sender has to wait.
            await asyncio.wait([self._tasks["requests"]])

    async def _handle(self, message: Any) -> None:
        token = self._token
        try:
            kind = moves.kind_of(message)
            token = moves.text_of(message, "token") or token
            if kind == "hello":
                await self._greet(message, token)
            elif kind == "export":
                await self._queue_export(message)
            elif kind == "upload":
                await self._take(message)
            elif kind == "goodbye":
                self._cancel("finish")
            else:
                await self._show(await self._after_move(message), token)
        except Exception as error:
            await self._show(self._position.moved_to(self._position.state), token)  # puts the control back
            await self._send(encode(messages.refusal(error)), token)

    def close(self) -> None:
        self._greeted = False
        if self._own or self._files:
            self._pool.forget(self._own)
        self._cancel(*self._tasks)
        self._position, self._inbox = Position(self._figure.state, self._figure.state), uploads.Inbox()
        self._own = set()
        self._files.clear()
        self._exports.clear()

    async def _greet(self, hello: Message, token: str) -> None:
        position, problems = moves.after_hello(self._figure.settings, self._position, hello, self._greeted)
        self._greeted = True
        await self._send(self._figure.layout, token)
        await self._show(position, token)
        if problems:
            await self._send(encode(messages.notice(problems)), token)

    def _needs_worker(self, message: Any) -> bool:
        """Setting a value is mere checking. A view's reaction to a click can compute."""
        if not isinstance(message, dict) or not isinstance(name := message.get("name"), str):
            return False
        field = self._figure.settings.fields.get(name)
        return message.get("type") == "point" or bool(field and field.derived)

    async def _after_move(self, message: Message) -> Position:
        if not self._needs_worker(message):
            return moves.after_move(self._figure.settings, self._position, message)
        async with self._moving, self._turn:
            return await self._pool.quickly(jobs.after_move, self._figure.recipe, self._position, message)

    def _move_to(self, position: Position) -> None:
        """Also frees the files that the visitor has moved on from."""
        shared = Position(self._figure.state, self._figure.state).objects
        own = {given.key for given in position.objects - shared}
        if self._own - own:
            self._pool.forget(self._own - own)
        self._position, self._own = position, own

    async def _show(self, position: Position, token: str) -> None:
        controls = messages.controls(self._figure.settings, position.request(self._figure.settings))
        self._move_to(position)
        self._token = token
        if self._greeted:
            self._behind.set()
            self._cancel("finish")
            if not self._is_running("draw"):
                self._start("draw", self._draw())
            await self._send(encode(controls), token)

    async def _draw(self) -> None:
        """The latest position wins, but a frame that was begun is shown: so frames keep coming in a drag."""
        while self._behind.is_set():
            async with self._turn:
                position, token = self._position, self._token
                self._behind.clear()
                answer = await self._pool.first_frame(self._figure, position)
            await self._tell(answer, token)
            if position.moving and answer.preview:
                continue
            if position.moving:
                await self._summarise(position, token)
            if not self._behind.is_set() and (answer.preview or answer.progress < 1):
                self._start("finish", self._finish(position, token, answer))

    async def _summarise(self, position: Position, token: str) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(messages.LULL_SECONDS):
                await self._behind.wait()
        if self._behind.is_set() and time.monotonic() < self._readouts_due:
            return
        self._readouts_due = time.monotonic() + messages.READOUT_SECONDS
        with suppress(WorkerLost):  # the end of the drag brings its own
            async with self._turn:
                readouts = await self._pool.quickly(jobs.readouts, self._figure.recipe, position)
            await self._send(readouts, token)

    async def _finish(self, position: Position, token: str, first: Answer) -> None:
        await asyncio.sleep(PAUSE_SECONDS if first.preview else 0)
        async with aclosing(self._pool.next_frames(self._figure, position, first)) as answers:
            async for answer in answers:
                await self._tell(answer, token)

    async def _queue_export(self, asked: Message) -> None:
        if len(self._exports) >= MAX_EXPORTS:
            refusal = messages.notice(
                [f"{MAX_EXPORTS} exports are under way. Ask again when they have come."]
            )
            return await self._send(encode(refusal | messages.export_id(asked)), "")
        self._exports.append((self._position, asked))
        self._work_through("exports", self._exports, lambda job: self._export(*job))

    async def _export(self, position: Position, asked: Message) -> None:
        try:
            body = await self._pool.patiently(jobs.export, self._figure.recipe, position, asked)
        except Exception as error:
            body = encode(messages.refusal(error) | messages.export_id(asked))
        if gone := {given.key for given in position.objects - self._position.objects}:
            self._pool.forget(gone)
        await self._send(body, "")

    async def _take(self, piece: Message) -> None:
        try:
            parcel = self._inbox.add(self._figure.settings, piece)
        except ValueError as error:
            return await self._send(encode(uploads.verdict(piece, error)), "")
        if parcel is None:
            return await self._send(encode(uploads.receipt(piece)), "")
        replaced = self._files.pop()[1] if len(self._files) > 1 else None  # one is being read, and one waits
        self._files.append((parcel, piece))
        self._work_through("files", self._files, lambda job: self._open(*job))
        if replaced:
            await self._send(
                encode(uploads.verdict(replaced, ValueError("A newer file took its place."))), ""
            )

    async def _open(self, parcel: uploads.Parcel, piece: Message) -> None:
        settings, recipe = self._figure.settings, self._figure.recipe
        try:
            value = await self._pool.patiently(jobs.opened, recipe, self._position, parcel)
            async with self._moving:
                self._move_to(parcel.placed(settings, self._position, value))
        except Exception as error:
            return await self._send(encode(uploads.verdict(piece, error)), "")
        await self._send(encode(uploads.verdict(piece, value)), "")

    async def _tell(self, answer: Answer, token: str) -> None:
        for body in answer.bodies:
            await self._send(body, token)

    def _work_through(self, name: str, queue: deque[Job], handle: Callable[[Job], Awaitable[None]]) -> None:
        """Handles the queue's jobs in order. Each stays in the queue until it is done."""

        async def work() -> None:
            while queue:
                await handle(queue[0])
                if queue:  # closing empties it
                    queue.popleft()

        if not self._is_running(name):
            self._start(name, work())
        if not self._is_running("heartbeat"):
            self._start("heartbeat", self._beat())

    async def _beat(self) -> None:
        while True:
            await asyncio.sleep(HEARTBEAT_SECONDS)
            if not (self._requests or self._exports or self._files):
                return
            await self._send(encode({"type": "busy"}), "")

    def _is_running(self, name: str) -> bool:
        return name in self._tasks and not self._tasks[name].done()

    def _start(self, name: str, work: Coroutine[Any, Any, None]) -> None:
        self._tasks[name] = asyncio.create_task(work)

    def _cancel(self, *names: str) -> None:
        for name in self._tasks.keys() & names:
            self._tasks.pop(name).cancel()
