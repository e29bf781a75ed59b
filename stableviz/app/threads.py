"""Locks and threads that a KeyboardInterrupt cannot leave stuck.

On Python 3.14 an interrupt that arrives just as `with lock` has acquired skips the release (CPython issue
148874). So code that a notebook's main thread can run takes its lock through `exclusive`.
"""

import _thread
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Any])


def exclusive(method: Method) -> Method:
    """Runs a method while it holds `self._lock`, which must be an RLock, since only that knows its owner."""

    @wraps(method)
    def locked(self: Any, *args: Any, **kwargs: Any) -> Any:
        lock = self._lock
        try:
            lock.acquire()
            return method(self, *args, **kwargs)
        finally:
            try:  # noqa: SIM105 (`suppress` runs Python code, which an interrupt could cut short)
                lock.release()
            except RuntimeError:  # the interrupt came before the lock was ours
                pass

    return cast(Method, locked)


def start(thread: threading.Thread) -> None:
    """`Thread.start` uses `with lock`, so a bare thread calls it: interrupts go only to the main thread."""
    started = threading.Lock()
    started.acquire()

    def launch() -> None:
        try:
            thread.start()
        finally:
            started.release()

    _thread.start_new_thread(launch, ())
    started.acquire()
