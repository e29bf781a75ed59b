"""The server's talk with one figure of one page. It leaves all computing to workers."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import aclosing, suppress
from typing import Any, TypeVar

from stableviz.app import messages, uploads
from stableviz.app.conversation import LULL_SECONDS, PageProtocol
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


class Session(PageProtocol):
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
        super().__init__(figure.settings, figure.state)
        self._figure, self._pool, self._turn, self._send = figure, pool, turn, send
        self._outbox = deque[tuple[bytes, str]]()
        self._behind = asyncio.Event()  # set while the position is newer than the last frame begun
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._requests = deque[Any]()  # a move that needs a worker, and all that came after it
        self._exports = deque[tuple[Position, Message]]()
        self._files = deque[tuple[uploads.Parcel, Message]]()

    async def receive(self, message: Any) -> None:
        """A message that is refused gets a notice, and changes nothing."""
        is_piece = isinstance(message, dict) and message.get("type") == "upload"
        if is_piece or not (self._requests or self._needs_worker(message)):
            return await self._handle(message)
        self._requests.append(message)
        self._work_through("requests", self._requests, self._handle)
        if len(self._requests) > MAX_WAITING_REQUESTS:  # No person sends this fast, so the sender waits.
            await asyncio.wait([self._tasks["requests"]])

    def stop(self) -> None:
        self._cancel("finish")

    def close(self) -> None:
        self.greeted = False
        if (own := self._position.objects - self._figure.start.objects) or self._files:
            self._pool.forget({given.key for given in own})
        self._cancel(*self._tasks)
        self._position, self._inbox = self._figure.start, uploads.Inbox()
        self._files.clear()
        self._exports.clear()

    def _needs_worker(self, message: Any) -> bool:
        """Setting a value is mere checking. A view's reaction to a click can compute."""
        if not isinstance(message, dict) or not isinstance(name := message.get("name"), str):
            return False
        kind, field = message.get("type"), self.settings.fields.get(name)
        return kind == "point" or (kind == "set" and bool(field and field.derived))

    async def _handle(self, message: Any) -> None:
        outcome: Position | Exception | None = None
        if self._needs_worker(message):
            try:
                async with self._turn:
                    outcome = await self._pool.quickly(
                        jobs.after_move, self._figure.recipe, self._position, message
                    )
            except Exception as error:
                outcome = error
        before = self._position
        self._answer(message, outcome)
        self._free(before)
        await self._flush()

    def _free(self, position: Position) -> None:
        """Frees the files of an earlier position that the visitor has moved on from."""
        if gone := position.objects - self._position.objects - self._figure.start.objects:
            self._pool.forget({given.key for given in gone})

    def _tell(self, message: Message) -> None:
        self._outbox.append((encode(message), self._token))

    def _tell_layout(self) -> None:
        self._outbox.append((self._figure.layout, self._token))

    async def _flush(self, *bodies: bytes, token: str = "") -> None:
        """Sends all that has been told, and then these."""
        self._outbox.extend((body, token) for body in bodies)
        while self._outbox:
            await self._send(*self._outbox.popleft())

    def _start_drawing(self) -> None:
        self._behind.set()
        self.stop()
        if not self._is_running("draw"):
            self._start("draw", self._draw())

    async def _draw(self) -> None:
        """The latest position wins, but a frame that was begun is shown: so frames keep coming in a drag."""
        while self._behind.is_set():
            async with self._turn:
                position, token = self._position, self._token
                self._behind.clear()
                answer = await self._pool.first_frame(self._figure, position)
            await self._flush(*answer.bodies, token=token)
            if position.moving and answer.preview:
                continue
            if position.moving:
                await self._summarise(position, token)
            if not self._behind.is_set() and (answer.preview or answer.progress < 1):
                self._start("finish", self._finish(position, token, answer))

    async def _summarise(self, position: Position, token: str) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(LULL_SECONDS):
                await self._behind.wait()
        if not self._readouts_are_due(overtaken=self._behind.is_set()):
            return
        with suppress(WorkerLost):  # the end of the drag brings its own
            async with self._turn:
                readouts = await self._pool.quickly(jobs.readouts, self._figure.recipe, position)
            await self._flush(readouts, token=token)

    async def _finish(self, position: Position, token: str, first: Answer) -> None:
        await asyncio.sleep(PAUSE_SECONDS if first.preview else 0)
        async with aclosing(self._pool.next_frames(self._figure, position, first)) as answers:
            async for answer in answers:
                await self._flush(*answer.bodies, token=token)

    def _start_export(self, asked: Message) -> None:
        if len(self._exports) >= MAX_EXPORTS:
            refusal = [f"{MAX_EXPORTS} exports are under way. Ask again when they have come."]
            return self._tell(messages.notice(refusal) | messages.export_id(asked))
        self._exports.append((self._position, asked))
        self._work_through("exports", self._exports, lambda job: self._export(*job))

    async def _export(self, position: Position, asked: Message) -> None:
        try:
            body = await self._pool.patiently(jobs.export, self._figure.recipe, position, asked)
        except Exception as error:
            body = encode(messages.refusal(error) | messages.export_id(asked))
        self._free(position)
        await self._flush(body)

    def _start_opening(self, parcel: uploads.Parcel, piece: Message) -> None:
        if len(self._files) > 1:  # one is being read, and one waits
            self._tell(uploads.verdict(self._files.pop()[1], ValueError("A newer file took its place.")))
        self._files.append((parcel, piece))
        self._work_through("files", self._files, lambda job: self._open(*job))

    async def _open(self, parcel: uploads.Parcel, piece: Message) -> None:
        try:
            value = await self._pool.patiently(jobs.opened, self._figure.recipe, self._position, parcel)
            async with self._turn:  # no worker is turning the position into the next one meanwhile
                before, self._position = self._position, parcel.placed(self.settings, self._position, value)
        except Exception as error:
            return await self._flush(encode(uploads.verdict(piece, error)))
        self._free(before)
        await self._flush(encode(uploads.verdict(piece, value)))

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
            await self._flush(encode({"type": "busy"}))

    def _is_running(self, name: str) -> bool:
        return name in self._tasks and not self._tasks[name].done()

    def _start(self, name: str, work: Coroutine[Any, Any, None]) -> None:
        self._tasks[name] = asyncio.create_task(work)

    def _cancel(self, *names: str) -> None:
        for name in self._tasks.keys() & names:
            self._tasks.pop(name).cancel()
