"""One seat per open page: the cap on visitors, the preheated kernels and the culling of abandoned ones."""

import asyncio
import logging
import os
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from tornado.websocket import WebSocketHandler

from stableviz.cli.catalogue import DASHBOARD
from stableviz.cli.options import ServerOptions
from stableviz.cli.renderer import Renderer

ARRIVAL_SECONDS = 60  # for a page to load its scripts and connect, on a crowded network
RECONNECT_SECONDS = 20  # for a page that lost its connection to come back
REFILL_SECONDS = 5  # a kernel starting sooner would delay the newcomer's first figure
RETRY_SECONDS = 10  # after a kernel has failed, so that a broken installation does not spin

log = logging.getLogger("stableviz")


@dataclass(eq=False)
class Seat:
    page: asyncio.Task[str] = field(init=False)  # the HTML of the notebook, once it has run
    kernel_id: str = ""
    sockets: set[WebSocketHandler] = field(default_factory=set)
    expires: float = float("inf")

    @property
    def ready(self) -> bool:
        return self.page.done()


class Seats:
    def __init__(
        self, renderer: Renderer, options: ServerOptions, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._renderer = renderer
        self._options = options
        self._clock = clock
        self._taken: set[Seat] = set()
        self._spare: deque[Seat] = deque()
        self._ending: set[asyncio.Task[None]] = set()
        self._starting = asyncio.Semaphore(os.cpu_count() or 1)  # in a rush, first come is first served
        self._refill_at = 0.0

    def take(self, notebook: Path) -> Seat | None:
        """A seat with its own kernel, which may still be starting; None if the server is full."""
        self._drop_unusable()
        if len(self._taken) >= self._options.max_visitors:
            return None
        if notebook == DASHBOARD and self._spare:
            seat = self._spare.popleft()
            seat.page = asyncio.create_task(self._confirm(seat.page, seat))
        else:
            seat = self._prepare(notebook)
        self._taken.add(seat)
        if len(self._taken) + len(self._spare) > self._options.max_visitors:
            self.release(self._spare[-1])  # spare kernels count against the cap, so that it bounds memory
        self._refill_at = self._clock() + REFILL_SECONDS
        return seat

    def find(self, kernel_id: str) -> Seat | None:
        return next((seat for seat in self._taken if seat.kernel_id == kernel_id), None)

    def keep(self, seat: Seat, seconds: float = float("inf")) -> None:
        """Hold the seat for this long from now, and at most for the idle timeout."""
        seat.expires = self._clock() + min(seconds, self._options.idle_timeout)

    def release(self, seat: Seat) -> None:
        """Free the seat now; its kernel ends in the background."""
        if seat in self._spare:
            self._spare.remove(seat)
        elif seat in self._taken:
            self._taken.remove(seat)
        else:
            return
        for socket in list(seat.sockets):
            socket.close()
        ending = asyncio.create_task(self._end(seat))
        self._ending.add(ending)
        ending.add_done_callback(self._ending.discard)

    def tend(self) -> None:
        """Cull and refill. Called a few times a second."""
        self._drop_unusable()
        wanted = min(self._options.preheat, self._options.max_visitors - len(self._taken))
        quiet = self._clock() >= self._refill_at and all(seat.ready for seat in self._seats())
        if quiet and len(self._spare) < wanted:  # one at a time, to leave the other cores to visitors
            self._spare.append(self._prepare(DASHBOARD))

    def census(self) -> dict[str, int]:
        return {
            "visitors": len(self._taken),
            "max_visitors": self._options.max_visitors,
            "preheated": sum(seat.ready for seat in self._spare),
        }

    async def close(self) -> None:
        for seat in self._seats():
            self.release(seat)
        await asyncio.gather(*self._ending)

    def _seats(self) -> list[Seat]:
        return [*self._taken, *self._spare]

    def _drop_unusable(self) -> None:
        for seat in self._seats():
            failed = seat.ready and (seat.page.exception() or not self._renderer.is_running(seat.kernel_id))
            if failed:
                self._refill_at = self._clock() + RETRY_SECONDS
            if failed or self._clock() > seat.expires:
                self.release(seat)

    def _prepare(self, notebook: Path) -> Seat:
        seat = Seat()
        seat.page = asyncio.create_task(self._run(notebook, seat))
        return seat

    async def _run(self, notebook: Path, seat: Seat) -> str:
        async with self._starting:
            if seat not in self._seats():  # the visitor left the queue
                return ""
            seat.kernel_id = await self._renderer.start_kernel()
            return await self._renderer.render(notebook, seat.kernel_id)

    async def _confirm(self, preheated: asyncio.Task[str], seat: Seat) -> str:
        """The preheated page if its kernel still answers, or else a new one in the same seat."""
        page = await preheated
        if await self._renderer.answers(seat.kernel_id):
            return page
        await self._renderer.end_kernel(seat.kernel_id)
        return await self._run(DASHBOARD, seat)

    async def _end(self, seat: Seat) -> None:
        # A start is never cancelled half way: that could leave a process whose id nobody knows.
        try:
            await seat.page
        except Exception:
            log.exception("A kernel failed to start")
        await self._renderer.end_kernel(seat.kernel_id)
