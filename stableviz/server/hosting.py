"""The server behind `stableviz` and `stableviz serve`, from its sockets to ending the last worker."""

import asyncio
import logging
import signal
import socket
import sys
import threading
import webbrowser
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.iostream import IOStream
from tornado.web import Application

from stableviz.server import memory
from stableviz.server.access import own_names
from stableviz.server.assets import assets, compressed
from stableviz.server.channel import MAX_MESSAGE_BYTES
from stableviz.server.options import ServerOptions
from stableviz.server.resources import Resources
from stableviz.server.routes import routes

TEND_SECONDS = 0.25
_OWN_FILES = 64


class _Server(HTTPServer):
    """Turns a connection away rather than run out of files, which would stall every other."""

    room = 0
    streams: frozenset[IOStream] = frozenset()

    def handle_stream(self, stream: IOStream, address: Any) -> None:
        self.streams = frozenset(each for each in (*self.streams, stream) if not each.closed())
        if len(self.streams) > self.room:
            stream.close()
        else:
            super().handle_stream(stream, address)


def serve(options: ServerOptions, sockets: list[socket.socket]) -> None:
    """Serve until Ctrl-C, SIGTERM or the closing of the terminal."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("tornado.general").setLevel(logging.ERROR)  # its warnings quote the token
    memory.map_large_blocks()
    room = _open_files(8 * options.max_visitors + 1024) - _OWN_FILES  # an arriving page has six more
    if (seats := max(1, room * 7 // 8)) < options.max_visitors:
        print(f"This system's limit on open files leaves room for {seats} visitors.", file=sys.stderr)
        options = replace(options, max_visitors=seats)
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:  # Tornado's kind, on Windows too
        runner.run(_serve(options, sockets, room))


async def _serve(options: ServerOptions, sockets: list[socket.socket], room: int) -> None:
    stop = _stop_on_signals()
    resources = Resources(options)
    with closing(resources.pool):
        own_names(options.host)  # these two are slow the first time
        for name in assets():
            compressed(name)
        application = Application(
            routes(options.base_url),
            resources=resources,
            websocket_max_message_size=MAX_MESSAGE_BYTES,
            log_function=lambda handler: None,  # an access log would hold the token
        )
        # Headers get room for an oversized address, so that it is refused with a page instead of a reset.
        limits = {"max_header_size": 2**21, "max_body_size": 2**16, "idle_connection_timeout": 10}
        server = _Server(application, xheaders=True, **limits)
        server.room = room
        server.add_sockets(sockets)
        _announce(options, port=sockets[0].getsockname()[1])
        while not stop.is_set():
            resources.pool.revive()
            for visitor in list(resources.visitors.values()):
                visitor.check_line()
                visitor.dismiss_if_idle()
            await asyncio.sleep(TEND_SECONDS)
        server.stop()
        for visitor in list(resources.visitors.values()):
            visitor.dismiss()
        await server.close_all_connections()


def _open_files(wanted: int) -> int:
    """Raises the limit on open files towards `wanted`, and returns it."""
    if sys.platform == "win32":
        return 512  # the most sockets that select() takes there
    import resource

    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    soft, hard = (wanted if n < 0 else n for n in limits)
    for limit in (min(wanted, hard), min(10240, hard)):  # macOS can refuse more than the second
        with suppress(ValueError, OSError):
            if limit > soft:
                resource.setrlimit(resource.RLIMIT_NOFILE, (limit, limits[1]))
            return max(limit, soft)
    return soft


def _stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number is not None and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):  # nohup
            signal.signal(number, lambda *_: stop.set())
    return stop


def _announce(options: ServerOptions, port: int) -> None:
    host = socket.gethostname() if options.host in ("0.0.0.0", "::") else options.host
    url = f"http://{f'[{host}]' if ':' in host else host}:{port}{options.base_url}"
    print(f"Dashboard: {url}\nStart:     {url}start\nLessons:   {url}lessons")
    if options.token:
        print("Visitors are asked for the access token, unless their link has ?token=... in it.")
    print("Press Ctrl-C to stop.", flush=True)
    if options.open_browser:
        # A browser that runs in the terminal would block the server, so it gets a thread.
        threading.Thread(target=webbrowser.open, args=[f"{url}start"], daemon=True).start()
