"""What a server can be told."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class ServerOptions:
    """The defaults are those of `stableviz serve`."""

    host: str = LOOPBACK
    port: int = 8866
    base_url: str = "/"
    token: str = ""
    max_visitors: int = 500
    preheat: int = 4
    idle_timeout: float = 7200
    workers: int = min((os.cpu_count() or 1) + 1, 6)
    allow_embedding: Sequence[str] = ()
    allow_host: Sequence[str] = ()
    open_browser: bool = False
    local_only: bool = False  # no proxy stands in front
