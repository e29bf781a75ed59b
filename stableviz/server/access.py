"""Who is let in: the checks of every request, and the pages that word a refusal."""

import hmac
import ipaddress
import re
import socket
from functools import cache
from typing import Any
from urllib.parse import parse_qsl

from tornado.web import HTTPError, RequestHandler

from stableviz.pages.templates import Pages
from stableviz.server.assets import PAGE, assets_route
from stableviz.server.options import LOOPBACK
from stableviz.server.resources import Resources

MAX_ADDRESS_LENGTH = 8000
RETRY_SECONDS = 15

_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' blob: data:; frame-ancestors 'self'"
_WRONG_HOST = ("This server does not go by that name", "Its host can run: stableviz serve --allow-host NAME")
_NOTICES = {
    403: ("This page needs an access token", "Your teacher or host has it."),
    404: ("There is no such page", "This server has a front page, the dashboard and the lessons."),
    414: ("This address is too long", f"The limit is {MAX_ADDRESS_LENGTH} characters."),
    503: (
        "Sorry, every seat is taken",
        "The server is full for the moment. Please leave this page open: it tries again every "
        f"{RETRY_SECONDS} seconds, and lets you in when someone leaves. Each open tab takes a seat, "
        "so closing your others helps.",
    ),
}


@cache
def own_names(host: str) -> set[str]:
    machine = socket.gethostname()
    public = [] if host == LOOPBACK else [machine, f"{machine.split('.')[0]}.local", socket.getfqdn()]
    return {name.lower() for name in ["localhost", host, *public]}


class GuardedHandler(RequestHandler):
    needs_token = True

    @property
    def resources(self) -> Resources:
        return self.settings["resources"]

    @property
    def pages(self) -> Pages:
        return Pages(PAGE, self.resources.options.base_url, assets_route())

    def set_default_headers(self) -> None:
        self.set_header(
            "Content-Security-Policy", " ".join([_POLICY, *self.resources.options.allow_embedding])
        )
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Cache-Control", "no-store")
        self.set_header("Referrer-Policy", "same-origin")

    def prepare(self) -> None:
        if len(self.request.uri or "") > MAX_ADDRESS_LENGTH:
            raise HTTPError(414)
        if not self._knows_host() or (self.needs_token and not self._has_token()):
            raise HTTPError(403)

    def head(self, *_: str) -> None:
        """For link checkers."""

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        notice = _NOTICES.get(status_code, ("The server could not answer", f"Status {status_code}."))
        title, text = notice if self._knows_host() else _WRONG_HOST
        if status_code == 503:
            self.set_header("Retry-After", RETRY_SECONDS)
            self.set_header("Refresh", RETRY_SECONDS)
        ask_token = status_code == 403 and self._knows_host()
        query = parse_qsl(self.request.query) if ask_token else []  # the form keeps the link's state
        self.finish(self.pages.fill("notice.html", title=title, text=text, ask_token=ask_token, query=query))

    def _knows_host(self) -> bool:
        """Refuses a site that points its own name at this machine (DNS rebinding).

        Such a site has no token, and cannot give a websocket the headers that a proxy adds.
        """
        options, name = self.resources.options, self.request.host_name
        try:
            return bool(ipaddress.ip_address(name.strip("[]")))
        except ValueError:
            proxied = any(key in self.request.headers for key in ("X-Forwarded-Proto", "X-Forwarded-For"))
            vouched = not (options.allow_host or options.local_only) and (proxied or bool(options.token))
            return vouched or name in own_names(options.host) or name in options.allow_host

    def _has_token(self) -> bool:
        """The cookie depends on the token alone, so it outlives a restart and suits every replica."""
        token = self.resources.options.token.encode(errors="surrogateescape")
        digest = hmac.new(token, b"stableviz", "sha256").hexdigest()
        name, value = f"stableviz-{digest[:6]}", digest[6:]
        if not token or hmac.compare_digest(self.get_cookie(name, "").encode(), value.encode()):
            return True
        header = re.fullmatch(r"(?i:token|bearer)\s+(.+)", self.request.headers.get("Authorization", ""))
        given = self.request.query_arguments.get("token", [header[1].encode("latin-1") if header else b""])
        if not hmac.compare_digest(given[-1].strip(), token):
            return False
        flags: dict[str, Any] = {
            "httponly": True,
            "samesite": "Lax",
            "secure": self.request.protocol == "https",
        }
        self.set_cookie(name, value, path=self.resources.options.base_url, expires_days=30, **flags)
        return True
