"""Whether this kernel is short of processor time because it shares a server with a class."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

_WAIT_SECONDS = 0.02  # a job that waited this long for a processor shows that the others are busy
_MEMORY_SECONDS = 20


class Strain:
    """`stableviz serve` sets STABLEVIZ_SHARED. Elsewhere the competitor is the user's own browser."""

    def __init__(self) -> None:
        self.is_shared = os.environ.get("STABLEVIZ_SHARED") == "1"
        self._until = 0.0

    @property
    def is_high(self) -> bool:
        return self.is_shared and time.monotonic() < self._until

    @contextmanager
    def measured(self) -> Iterator[None]:
        start = time.monotonic() - time.thread_time()
        yield
        if time.monotonic() - time.thread_time() - start > _WAIT_SECONDS:
            self._until = time.monotonic() + _MEMORY_SECONDS
