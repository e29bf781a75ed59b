"""Every address that the server answers. Anything else is a 404."""

import asyncio
import logging
import re
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

from tornado.iostream import StreamClosedError
from tornado.web import HTTPError

from stableviz.pages.catalogue import lessons
from stableviz.pages.front import FRONT_TITLE
from stableviz.server.access import GuardedHandler
from stableviz.server.assets import CONTENT_TYPES, assets, assets_route, compressed
from stableviz.server.channel import Channel

RELOAD_SECONDS = 0.5  # a reloading page's request can overtake the end of its own websocket
_CHUNK_BYTES = 2**16


class _Live(GuardedHandler):
    """A page with live figures, which takes one of the server's seats."""

    async def begin(self, template: str, **values: Any) -> None:
        if self.resources.is_full:
            await asyncio.sleep(RELOAD_SECONDS)
        if self.resources.is_full:
            raise HTTPError(503)
        connection = {"socket": f"{self.request.path.removesuffix('/')}/socket"}
        self.write(self.pages.fill(template, connection=connection, **values))


class _Dashboard(_Live):
    async def get(self) -> None:
        await self.begin("live.html")


class _Front(_Live):
    async def get(self) -> None:
        await self.begin("front.html", title=FRONT_TITLE)


class _Lesson(_Live):
    """A lesson's first reader sees a loading message while its notebook is executed."""

    async def get(self, name: str) -> None:
        await self.begin("live.html", title=lessons()[name].title, lesson=name)
        self.set_header("X-Accel-Buffering", "no")
        with suppress(StreamClosedError):
            await self.flush()
        try:
            self.write(self.pages.cells((await self.resources.lesson(name))[0], name))
        except Exception as error:
            logging.getLogger("stableviz").error("The lesson %s failed to run: %r", name, error)
            self.write('<main role="alert">This lesson failed to run; the server’s log says why.</main>')


class _Contents(GuardedHandler):
    def get(self) -> None:
        self.finish(self.pages.fill("contents.html", title="Lessons"))


class _NotFound(GuardedHandler):
    def prepare(self) -> None:
        raise HTTPError(404)


class _Status(GuardedHandler):
    needs_token = False

    def get(self) -> None:
        resources = self.resources
        seats = {"visitors": len(resources.visitors), "max_visitors": resources.options.max_visitors}
        self.finish(seats | {"preheated": resources.pool.preheated})


class _Home(GuardedHandler):
    needs_token = False

    def get(self, *_: str) -> None:
        self.redirect(
            self.resources.options.base_url + (f"?{self.request.query}" if self.request.query else "")
        )

    head = get


class _Asset(GuardedHandler):
    needs_token = False

    async def get(self, name: str) -> None:
        zipped = "gzip" in self.request.headers.get("Accept-Encoding", "")
        content = compressed(name) if zipped else assets()[name]
        self.set_header("Content-Type", f"{CONTENT_TYPES[PurePosixPath(name).suffix]}; charset=utf-8")
        self.set_header("Content-Length", len(content))
        self.set_header("Cache-Control", "public, max-age=31536000, immutable")
        self.set_header("Vary", "Accept-Encoding")
        if zipped:
            self.set_header("Content-Encoding", "gzip")
        with suppress(StreamClosedError):  # in pieces, so a reader who stalls holds only one
            for start in range(0, len(content), _CHUNK_BYTES):
                self.write(content[start : start + _CHUNK_BYTES])
                await self.flush()


def routes(base_url: str) -> list[Any]:
    base, lesson, asset = re.escape(base_url), *("|".join(map(re.escape, x)) for x in (lessons(), assets()))
    return [
        (base, _Dashboard),
        (base + "socket", Channel),
        (base + "start/?", _Front),
        (base + "(start)/socket", Channel),
        (base + "lessons/?", _Contents),
        (base + f"lessons/({lesson})/?", _Lesson),
        (base + f"lessons/({lesson})/socket", Channel),
        (base + "status", _Status),
        (base + f"{assets_route()}/({asset})", _Asset),
        (f"(?:{re.escape(base_url[:-1])}|/)", _Home),
        (".*", _NotFound),
    ]
