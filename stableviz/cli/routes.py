"""Every address that the server answers. Anything else is a 404."""

import asyncio
import re
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

import jinja2
from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.services.kernels.handlers import KernelHandler
from tornado.web import HTTPError, RedirectHandler, RequestHandler

from stableviz.cli.assets import CONTENT_TYPES, PAGE, assets, assets_route, compressed
from stableviz.cli.catalogue import DASHBOARD, lessons
from stableviz.cli.channel import KernelChannel
from stableviz.cli.seats import ARRIVAL_SECONDS, Seat, Seats

MAX_ADDRESS_LENGTH = 8000
RETRY_SECONDS = 15
HEARTBEAT_SECONDS = 10  # proxies give up on a silent response
RELOAD_SECONDS = 0.5  # a reloading page's request can overtake its own goodbye

_NOTICES = {
    403: ("This page needs an access token", "Your teacher or host has it."),
    404: ("There is no such page", "This server has the dashboard and the lessons."),
    414: ("This address is too long", f"The limit is {MAX_ADDRESS_LENGTH} characters."),
    503: (
        "Sorry, every seat is taken",
        "The server is full for the moment. Please leave this page open: it tries again every "
        f"{RETRY_SECONDS} seconds, and lets you in when someone leaves. Each open tab takes a seat, "
        "so closing your others helps.",
    ),
}


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(loader=jinja2.FileSystemLoader(PAGE), autoescape=True)


class _Page(JupyterHandler):
    """Checks the token and the address's length, and words every refusal as a page."""

    @property
    def seats(self) -> Seats:
        return self.settings["seats"]

    @property
    def content_security_policy(self) -> str:
        return "default-src 'self' 'unsafe-inline' 'unsafe-eval' blob: data:; frame-ancestors 'self'"

    async def prepare(self, **kwargs: Any) -> None:
        if len(self.request.uri or "") > MAX_ADDRESS_LENGTH:
            raise HTTPError(414)
        await super().prepare(**kwargs)
        if self.current_user is None:
            raise HTTPError(403)

    def get_login_url(self) -> str:
        """There is no login page to go to: the refusal has the form, so the address keeps its state."""
        raise HTTPError(403)

    def set_default_headers(self) -> None:
        super().set_default_headers()
        self.set_header("Cache-Control", "no-store")
        self.set_header("Referrer-Policy", "same-origin")

    def head(self, *_: str) -> None:
        """Link checkers take no seat."""

    def fill(self, template: str, **values: Any) -> str:
        common = {"base_url": self.base_url, "assets": self.base_url + assets_route(), "lessons": lessons()}
        return _templates().get_template(template).render(**common, **values)

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        title, text = _NOTICES.get(status_code, ("The server could not answer", f"Status {status_code}."))
        ask_token = status_code == 403 and self.check_host()
        if status_code == 403 and not ask_token:
            title, text = "This server is for its own machine", "To host it for others, run: stableviz serve"
        if status_code == 503:
            self.set_header("Retry-After", RETRY_SECONDS)
            self.set_header("Refresh", RETRY_SECONDS)
        query = parse_qsl(self.request.query) if ask_token else []
        self.finish(
            self.fill(
                "notice.html", title=title, text=text, status=status_code, ask_token=ask_token, query=query
            )
        )


class _NotFound(_Page):
    async def prepare(self, **kwargs: Any) -> None:
        raise HTTPError(404)


class _Contents(_Page):
    def get(self) -> None:
        self.finish(self.fill("contents.html", title="Lessons"))


class _Notebook(_Page):
    """The dashboard or a lesson: the loading state at once, the notebook when its kernel has run it."""

    _waiting: Seat | None = None

    async def get(self, name: str | None = None) -> None:
        lesson = lessons()[name] if name else None
        self._waiting = seat = await self._take_seat(lesson.path if lesson else DASHBOARD)
        self.set_header("X-Accel-Buffering", "no")
        self.write(self.fill("loading.html", title=lesson.title if lesson else "", lesson=name))
        while not seat.ready:
            self.flush()
            await asyncio.wait([seat.page], timeout=HEARTBEAT_SECONDS)
            self.write("\n")
        self._waiting = None
        self.seats.keep(seat, ARRIVAL_SECONDS)
        self.finish("" if seat.page.exception() else seat.page.result())  # page.js reports a missing notebook

    async def _take_seat(self, notebook: Path) -> Seat:
        seat = self.seats.take(notebook)
        if seat is None:
            await asyncio.sleep(RELOAD_SECONDS)
            seat = self.seats.take(notebook)
        if seat is None:
            raise HTTPError(503)
        return seat

    def on_connection_close(self) -> None:
        if self._waiting:
            self.seats.release(self._waiting)


class _Goodbye(_Page):
    """Voilà's page posts here as it closes."""

    def check_xsrf_cookie(self) -> None:
        """No other site can forge this request: it does not know the kernel's id."""

    def post(self, kernel_id: str) -> None:
        if seat := self.seats.find(kernel_id):
            self.seats.release(seat)
        self.set_status(204)


class _Status(_Page):
    def get(self) -> None:
        self.finish(self.seats.census())


class _KernelState(KernelHandler):
    SUPPORTED_METHODS = ("GET",)


class _Asset(RequestHandler):
    async def get(self, name: str) -> None:
        path = assets().get(name)
        if path is None:
            raise HTTPError(404)
        self.set_header("Content-Type", CONTENT_TYPES[path.suffix])
        self.set_header("Cache-Control", "public, max-age=31536000, immutable")
        self.set_header("Vary", "Accept-Encoding")
        if "gzip" in self.request.headers.get("Accept-Encoding", ""):
            self.set_header("Content-Encoding", "gzip")
            self.finish(await asyncio.to_thread(compressed, path))
        else:
            self.finish(path.read_bytes())

    def compute_etag(self) -> None:
        """The address already names the version."""


def routes(base_url: str) -> list[Any]:
    base = re.escape(base_url)
    kernel = r"(?P<kernel_id>[0-9a-f-]{36})"
    return [
        (base, _Notebook),
        (base + "lessons/?", _Contents),
        *((base + f"lessons/({re.escape(name)})", _Notebook) for name in lessons()),
        (base + "status", _Status),
        (base + assets_route() + "/(.+)", _Asset),
        (base + f"api/kernels/{kernel}", _KernelState),
        (base + f"api/kernels/{kernel}/channels", KernelChannel),
        (base + f"voila/api/shutdown/{kernel}", _Goodbye),
        (f"(?:{re.escape(base_url[:-1])}|/)", RedirectHandler, {"url": base_url, "permanent": False}),
        (".*", _NotFound),
    ]
