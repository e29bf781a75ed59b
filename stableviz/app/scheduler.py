"""Runs jobs off the host's thread, one at a time. The latest job wins."""

import threading
from collections.abc import Callable, Iterator
from contextlib import suppress

from stableviz.app import threads
from stableviz.app.threads import exclusive

Job = Iterator[object]


class Scheduler:
    """A job is a generator. A newer job replaces one that waits, and ends a running one at its next yield.

    A running job always gets to its first yield, so frames keep coming however fast a slider moves.
    The thread exists only while there is work, so an abandoned app holds none.
    """

    def __init__(self, on_error: Callable[[Exception], None]) -> None:
        self._on_error = on_error
        self._lock = threading.RLock()
        self._changed = threading.Condition(self._lock)
        self._waiting: Job | None = None
        self._working = False

    @exclusive
    def submit(self, job: Job) -> None:
        """Safe to interrupt: only a thread that is running claims the work, and a spare one just ends."""
        if not self._working:
            threads.start(threading.Thread(target=self._drain, name="stableviz", daemon=True))
        self._waiting = job
        self._changed.notify_all()

    @property
    def is_behind(self) -> bool:
        """Whether a newer job waits for the running one."""
        return self._waiting is not None

    @exclusive
    def falls_behind(self, seconds: float) -> bool:
        """Blocks until a newer job waits; False if none comes within so many seconds."""
        return self._changed.wait_for(lambda: self.is_behind, seconds)

    @exclusive
    def cancel(self) -> None:
        self._waiting = iter(()) if self._working else None
        self._changed.notify_all()

    @exclusive
    def wait(self, timeout: float | None = None) -> bool:
        """Blocks until all work is done; False if that took longer than `timeout` seconds."""
        return self._changed.wait_for(lambda: not (self._working or self.is_behind), timeout)

    def _drain(self) -> None:
        with self._lock:
            if self._working:
                return
            self._working = True
        while job := self._take():
            try:
                for _ in job:
                    if self.is_behind:
                        break
            except BaseException as error:  # even a user's payoff that exits must not take the thread along
                with suppress(Exception):  # nor a report that cannot be sent
                    self._on_error(error if isinstance(error, Exception) else RuntimeError(repr(error)))

    @exclusive
    def _take(self) -> Job | None:
        job, self._waiting = self._waiting, None
        if job is None:
            self._working = False
            self._changed.notify_all()
        return job
