"""What all the requests of one server share."""

import asyncio
from contextlib import closing
from typing import Any

from stableviz.app.settings import Schema
from stableviz.pages.catalogue import lessons
from stableviz.pages.front import front_figure
from stableviz.pages.notebook import execute
from stableviz.server.jobs import Figure
from stableviz.server.options import ServerOptions
from stableviz.server.worker import Worker
from stableviz.server.worker_pool import PATIENT_SECONDS, WorkerPool
from stableviz.views import VIEWS

Lesson = tuple[str, list[Figure]]


class Resources:
    def __init__(self, options: ServerOptions) -> None:
        settings = Schema(VIEWS)
        self.options = options
        self.dashboard = Figure(settings, settings.start)
        self._front = Figure(*front_figure())
        self.pool = WorkerPool(options, self.dashboard)
        self.visitors: dict[str, Any] = {}  # the open websockets, by their page's random name
        self._lessons: dict[str, asyncio.Task[Lesson]] = {}
        self._executing = asyncio.Lock()

    @property
    def is_full(self) -> bool:
        return len(self.visitors) >= self.options.max_visitors

    async def figures(self, page: str) -> list[Figure]:
        """The figures of the dashboard (""), the front page ("start") or a lesson (its name)."""
        if page in ("", "start"):
            return [self._front if page else self.dashboard]
        return (await self.lesson(page))[1]

    async def lesson(self, name: str) -> Lesson:
        """Its HTML and its figures. The first reader has it executed; a failure is tried again."""
        task = self._lessons.get(name)
        if task is None or (task.done() and task.exception()):
            task = self._lessons[name] = asyncio.create_task(self._execute(name))
        return await asyncio.shield(task)

    async def _execute(self, name: str) -> Lesson:
        async with self._executing:
            with closing(Worker(PATIENT_SECONDS)) as worker:
                html, apps = await worker.call(execute, lessons()[name].path)
        return html, [Figure(*app) for app in apps]
