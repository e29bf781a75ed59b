"""The server behind `stableviz` and `stableviz serve`, from taking the port to ending the last kernel."""

import asyncio
import logging
import signal
import socket
import tempfile
import threading
import webbrowser
from pathlib import Path
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.web import Application

from stableviz.cli.assets import PLOTLY, assets, compressed
from stableviz.cli.channel import MAX_MESSAGE_BYTES
from stableviz.cli.options import ServerOptions
from stableviz.cli.ports import bind
from stableviz.cli.renderer import Renderer
from stableviz.cli.routes import routes
from stableviz.cli.seats import Seats

TEND_SECONDS = 0.25


def serve(options: ServerOptions) -> None:
    """Serve until Ctrl-C, SIGTERM or the closing of the terminal."""
    sockets = bind(options.host, options.port)
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("tornado.general").setLevel(
        logging.ERROR
    )  # its warnings quote addresses, token and all
    with tempfile.TemporaryDirectory(prefix="stableviz-") as scratch:
        asyncio.run(_serve(options, sockets, Path(scratch)))


async def _serve(options: ServerOptions, sockets: list[socket.socket], scratch: Path) -> None:
    stop = _stop_on_signals()
    renderer = Renderer(options, scratch)
    seats = Seats(renderer, options)
    settings: dict[str, Any] = renderer.settings | {
        "seats": seats,
        "allow_remote_access": not options.local_only,
        "websocket_max_message_size": MAX_MESSAGE_BYTES,
        "log_function": lambda handler: None,  # an access log would hold the token
    }
    # Headers get room for an oversized address, so that it is refused with a page instead of a reset.
    server = HTTPServer(
        Application(routes(options.base_url), **settings),
        xheaders=True,
        max_header_size=2**21,
        max_body_size=2**16,
    )
    server.add_sockets(sockets)
    _announce(options, port=sockets[0].getsockname()[1])
    asyncio.get_running_loop().run_in_executor(None, compressed, assets()[PLOTLY])  # before the first visitor
    try:
        while not stop.is_set():
            seats.tend()
            await asyncio.sleep(TEND_SECONDS)
    finally:
        server.stop()
        await server.close_all_connections()
        await seats.close()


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
    print(f"Dashboard: {url}\nLessons:   {url}lessons")
    if options.token:
        print("Visitors are asked for the access token, unless their link has ?token=... in it.")
    print("Press Ctrl-C to stop.", flush=True)
    if options.open_browser:
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()  # a text browser blocks
