"""Shares the workers and a cache among all visitors.

Quick workers draw first frames, in order of arrival. Whatever can take long goes to the patient ones, which
yield the processor to them: the rest of a study, the full figure after a preview, an export.
"""

import asyncio
import logging
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable, Collection
from contextlib import asynccontextmanager, nullcontext
from typing import Any
from uuid import UUID

from cachetools import LRUCache

from stableviz.app.moves import Position
from stableviz.server import jobs, memory
from stableviz.server.jobs import Answer, Figure
from stableviz.server.options import ServerOptions
from stableviz.server.worker import Result, Worker

CACHE_BYTES = 32_000_000
# A job is stopped after this long, on a quick worker and on a patient one.
QUICK_SECONDS, PATIENT_SECONDS = 30, 300
_KEY_BYTES = 2000
_SWEEP_SECONDS = 1


class WorkerPool:
    def __init__(self, options: ServerOptions, rehearsal: Figure) -> None:
        workers, niceness = options.workers, 0 if options.local_only else 10
        quick = [Worker(QUICK_SECONDS) for _ in range(workers)]
        self._patient = [Worker(PATIENT_SECONDS, niceness) for _ in range(max(1, workers // 3))]
        self._workers = [quick[0], *self._patient, *quick[1:]]
        self._unstarted = self._workers.copy()
        self._warm: set[Worker] = set()
        self._idle: list[Worker] = []  # a stack, since the last one used has warm caches
        self._vacancies = asyncio.Semaphore(0)  # unlike a Queue, it lets nobody jump the line
        self._requests = 0  # The number of requests that have a quick worker or are waiting for one.
        # With this many requests every core is taken, and first frames are previews.
        self._crowd = max(2, workers)
        self._studies = asyncio.Semaphore(jobs.OPEN_STUDIES)
        self._rehearsal = (rehearsal.recipe, rehearsal.start)
        self._cache: LRUCache[Any, Answer] = LRUCache(CACHE_BYTES, _size)
        self._sweep: asyncio.TimerHandle | None = None
        for worker in self._workers[: options.preheat]:
            self._enlist(worker)

    @property
    def preheated(self) -> int:
        return sum(worker.is_alive for worker in self._warm)

    def revive(self) -> None:
        """Replaces workers that have died, before a visitor has to wait for that."""
        for worker in [worker for worker in self._warm if not worker.is_alive]:
            self._warm_up(worker)

    def close(self) -> None:
        for worker in self._workers:
            worker.close()

    def forget(self, keys: Collection[UUID]) -> None:
        """Frees what every process holds of the visitors' objects with these keys."""
        for worker in self._workers:
            if worker.is_alive:
                call = worker.call(jobs.forget, keys)
                call.add_done_callback(lambda ended: ended.cancelled() or ended.exception())
                call.add_done_callback(lambda _: self._sweep_soon())  # A job before it held the objects too.
        self._sweep_soon()

    def _sweep_soon(self) -> None:
        if self._sweep is None:  # a little later, when the visitor's tasks have ended; once for many
            self._sweep = asyncio.get_running_loop().call_later(_SWEEP_SECONDS, self._release_memory)

    def _release_memory(self) -> None:
        self._sweep = None
        memory.release()

    async def quickly(self, job: Callable[..., Result], *arguments: Any) -> Result:
        async with self._quick_worker() as worker:
            return await worker.call(job, *arguments)

    async def patiently(self, job: Callable[..., Result], recipe: bytes, at: Position, *more: Any) -> Result:
        worker = self._patient[hash(at) % len(self._patient)]  # a study stays with the process that began it
        self._enlist(worker)
        return await worker.call(job, recipe, at, *more)

    async def first_frame(self, figure: Figure, position: Position) -> Answer:
        if known := self._cache.get(key := (figure.recipe, position, False)):
            return known
        async with self._quick_worker() as worker:
            asked = (figure.recipe, position, self._requests >= self._crowd)
            known = self._cache.get(key) or self._cache.get(asked)  # another visitor may have asked meanwhile
            return known or await self._keep(figure, position, worker.call(jobs.first_frame, *asked))

    async def next_frames(
        self, figure: Figure, position: Position, first: Answer
    ) -> AsyncGenerator[Answer, None]:
        """What follows a preview or a study's first frame. Open studies take turns, a frame each."""
        key, shown = (figure.recipe, position), first.progress
        async with self._studies if first.progress < 1 else nullcontext():
            while True:
                answer = self._cache.get((*key, False))
                if answer is None or answer.progress < 1:
                    answer = await self._keep(figure, position, self.patiently(jobs.next_frame, *key))
                if answer.progress > shown or answer.progress == 1:
                    yield answer
                if answer.progress == 1:
                    return

    async def _keep(self, figure: Figure, position: Position, call: Awaitable[Answer]) -> Answer:
        """The only way into the shared cache."""
        try:
            answer = await call
        except Exception as error:
            logging.getLogger("stableviz").error("A frame was lost: %r", error)
            return jobs.failure(position, error)
        key = (figure.recipe, position, answer.preview)
        known = self._cache.get(key)
        if known and known.progress > answer.progress:
            return known
        if figure.shares(position) and not answer.failed and _size(answer) < CACHE_BYTES:
            self._cache[key] = answer
        return answer

    @asynccontextmanager
    async def _quick_worker(self) -> AsyncIterator[Worker]:
        if not self._idle and (spare := [w for w in self._unstarted if w not in self._patient]):
            self._enlist(spare[0])
        self._requests += 1
        worker = None
        try:
            await self._vacancies.acquire()
            yield (worker := self._idle.pop())
        finally:
            self._requests -= 1
            if worker:  # a visitor who left may have left it busy
                worker.when_free(self._vacate)

    def _vacate(self, worker: Worker) -> None:
        self._idle.append(worker)
        self._vacancies.release()

    def _enlist(self, worker: Worker) -> None:
        if worker in self._unstarted:
            self._unstarted.remove(worker)
            self._warm_up(worker)
            if worker not in self._patient:
                worker.when_free(self._vacate)

    def _warm_up(self, worker: Worker) -> None:
        def note(call: asyncio.Future[Answer]) -> None:
            if not call.cancelled() and call.exception() is None:
                self._warm.add(worker)

        self._warm.discard(worker)
        worker.call(jobs.first_frame, *self._rehearsal).add_done_callback(note)


def _size(answer: Answer) -> int:
    return sum(map(len, answer.bodies)) + _KEY_BYTES
