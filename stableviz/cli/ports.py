"""Take a port, or say plainly why it cannot be had."""

import errno
import socket

from tornado.netutil import bind_sockets

from stableviz.cli.options import CommandError
from stableviz.server.options import LOOPBACK


def bind(host: str, port: int) -> list[socket.socket]:
    try:
        return bind_sockets(port, host, backlog=1024)  # a class arrives together
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise CommandError(
                f"port {port} on {host} is already in use. Stop the program that has it, "
                "or choose another with --port N (--port 0 takes any free port)."
            ) from None
        reason = getattr(error, "strerror", None) or error
        raise CommandError(f"cannot listen on --host {host!r}, --port {port}: {reason}.") from None


def free_port(port: int) -> int:
    """For a program that binds the port itself. 0 gives any that is free."""
    (probe,) = bind(LOOPBACK, port)
    with probe:
        return probe.getsockname()[1]
