"""Runs jobs off the kernel's thread, one at a time. The latest job wins."""

import threading
from collections.abc import Callable, Iterator

Job = Iterator[object]


class Scheduler:
    """A job is a generator. A newer job replaces one that waits, and ends a running one at its next yield.

    A running job always gets to its first yield, so frames keep coming however fast a slider moves.
    The thread exists only while there is work, so an abandoned app holds none.
    """

    def __init__(self, on_error: Callable[[Exception], None]) -> None:
        self._on_error = on_error
        self._lock = threading.Lock()
        self._waiting: Job | None = None
        self._behind = threading.Event()
        self._idle = threading.Event()
        self._idle.set()

    def submit(self, job: Job) -> None:
        with self._lock:
            self._waiting = job
            self._behind.set()
            if self._idle.is_set():
                self._idle.clear()
                threading.Thread(target=self._drain, name="stableviz", daemon=True).start()

    @property
    def is_behind(self) -> bool:
        """Whether a newer job waits for the running one."""
        return self._behind.is_set()

    def rest(self, seconds: float) -> bool:
        """Lets the running job pause. False, at once, if a newer job comes."""
        return not self._behind.wait(seconds)

    def cancel(self) -> None:
        if not self._idle.is_set():
            self.submit(iter(()))

    def wait(self, timeout: float | None = None) -> bool:
        """Blocks until all work is done; False if that took longer than `timeout` seconds."""
        return self._idle.wait(timeout)

    def _drain(self) -> None:
        while job := self._take():
            try:
                for _ in job:
                    if self.is_behind:
                        break
            except Exception as error:
                self._on_error(error)

    def _take(self) -> Job | None:
        with self._lock:
            job, self._waiting = self._waiting, None
            self._behind.clear()
            if job is None:
                self._idle.set()
            return job
