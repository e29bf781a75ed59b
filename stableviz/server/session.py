"""The server's talk with one figure of one page. It holds a position, and leaves all computing to workers."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import aclosing, suppress
from typing import Any

from stableviz.app import messages, moves, uploads
from stableviz.app.messages import Message
from stableviz.app.moves import Position
from stableviz.server import jobs
from stableviz.server.jobs import Answer, Figure, encode
from stableviz.server.worker import WorkerLost
from stableviz.server.worker_pool import WorkerPool

PAUSE_SECONDS = 1.5  # after a draft, until the full figure is begun


class Session:
    """Every `send(body, token)` is awaited, so a page that does not read brings its own work to a halt.

    The figures of a page share `turn`, so a page never has more than one quick worker.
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

    async def receive(self, message: Any) -> None:
        """A message that is refused gets a notice, and changes nothing."""
        token = self._token
        try:
            kind = moves.kind_of(message)
            token = moves.text_of(message, "token") or token
            if kind == "hello":
                await self._greet(message, token)
            elif kind == "export":
                if "export" in self._tasks:
                    await asyncio.wait([self._tasks["export"]])
                self._start("export", self._export(self._position, moves.text_of(message, "format")))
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
        self._cancel(*self._tasks)

    async def _greet(self, hello: Message, token: str) -> None:
        position, problems = moves.after_hello(self._figure.settings, self._position, hello, self._greeted)
        self._greeted = True
        await self._send(self._figure.layout, token)
        await self._show(position, token)
        if problems:
            await self._send(encode(messages.notice(problems)), token)

    async def _after_move(self, message: Message) -> Position:
        """Setting a value is mere checking. A view's reaction to a click can compute."""
        field = self._figure.settings.fields.get(moves.text_of(message, "name"))
        if message["type"] != "point" and not (field and field.derived):
            return moves.after_move(self._figure.settings, self._position, message)
        async with self._turn:
            return await self._pool.quickly(jobs.after_move, self._figure.recipe, self._position, message)

    async def _show(self, position: Position, token: str) -> None:
        controls = messages.controls(self._figure.settings, position.request(self._figure.settings))
        self._position, self._token = position, token
        if self._greeted:
            self._behind.set()
            self._cancel("finish")
            if "draw" not in self._tasks or self._tasks["draw"].done():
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
            if position.moving and answer.draft:
                continue
            if position.moving:
                await self._summarise(position, token)
            if not self._behind.is_set() and (answer.draft or answer.progress < 1):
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
        await asyncio.sleep(PAUSE_SECONDS if first.draft else 0)
        async with aclosing(self._pool.next_frames(self._figure, position, first)) as answers:
            async for answer in answers:
                await self._tell(answer, token)

    async def _export(self, position: Position, kind: str) -> None:
        try:
            body = await self._pool.patiently(jobs.export, self._figure.recipe, position, kind)
        except Exception as error:
            body = encode(messages.refusal(error))
        await self._send(body, "")

    async def _take(self, piece: Message) -> None:
        try:
            parcel = self._inbox.add(self._figure.settings, piece)
        except ValueError as error:
            return await self._send(encode(uploads.verdict(piece, error)), "")
        if parcel is None:
            return await self._send(encode(uploads.receipt(piece)), "")
        if "upload" in self._tasks:  # so that a page never has two files at the workers
            await asyncio.wait([self._tasks["upload"]])
        self._start("upload", self._open(parcel, piece))

    async def _open(self, parcel: uploads.Parcel, piece: Message) -> None:
        settings, recipe = self._figure.settings, self._figure.recipe
        try:
            value = await self._pool.patiently(jobs.opened, recipe, self._position, parcel)
            self._position = parcel.placed(settings, self._position, value)
        except Exception as error:
            return await self._send(encode(uploads.verdict(piece, error)), "")
        await self._send(encode(uploads.verdict(piece, value)), "")

    async def _tell(self, answer: Answer, token: str) -> None:
        for body in answer.bodies:
            await self._send(body, token)

    def _start(self, name: str, work: Coroutine[Any, Any, None]) -> None:
        self._tasks[name] = asyncio.create_task(work)

    def _cancel(self, *names: str) -> None:
        for name in self._tasks.keys() & names:
            self._tasks.pop(name).cancel()
