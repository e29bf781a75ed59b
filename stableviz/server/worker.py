"""A process that runs functions for the server, and is replaced if it dies or overruns."""

import asyncio
import contextlib
import multiprocessing
import os
import signal
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import cloudpickle

Result = TypeVar("Result")

# The matrices are small and the visitors many: a pool of threads in each process only competes.
ONE_BLAS_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OPENBLAS", "OMP", "MKL", "BLIS")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}
# The time allowed for a new process to import what its first job needs, however busy the machine is.
START_SECONDS = 300

_SPAWN = multiprocessing.get_context("spawn")


class WorkerLost(ValueError):
    """Its text is meant for the visitor."""


class Worker:
    """Calls run one at a time, in order. The process starts with the first; a thread does the waiting."""

    def __init__(self, seconds: float, niceness: int = 0) -> None:
        self._seconds, self._niceness = seconds, niceness
        self._thread = ThreadPoolExecutor(1)
        self._process: Any = None
        self._closed = False

    @property
    def is_alive(self) -> bool:
        return self._process is not None and self._process.is_alive()

    def call(self, function: Callable[..., Result], *arguments: Any) -> asyncio.Future[Result]:
        """Cancelling withdraws a call that still waits. One that has begun runs to its end."""
        self._last = self._thread.submit(self._call, function, arguments)
        return asyncio.wrap_future(self._last)

    def when_free(self, callback: Callable[["Worker"], object]) -> None:
        """Calls back, in the event loop, when the latest call has ended."""
        if self._last.done():
            callback(self)
        else:
            ended = asyncio.wrap_future(self._last)
            ended.add_done_callback(lambda _: (ended.cancelled() or ended.exception(), callback(self)))

    def close(self) -> None:
        self._closed = True
        self._thread.shutdown(wait=False, cancel_futures=True)
        self._kill()

    def _call(self, *job: Any) -> Any:
        for _ in range(2):  # jobs are pure, so one whose process died is run again
            if is_new := not self.is_alive:
                self._start()
            try:
                self._pipe.send_bytes(cloudpickle.dumps(job))  # a lesson's cell can define a payoff
                if is_new and self._pipe.poll(START_SECONDS):
                    self._pipe.recv_bytes()
                answered = self._pipe.poll(self._seconds)
                result, error = self._pipe.recv() if answered else (None, None)
            except (EOFError, OSError):
                self._kill()
                continue
            if not answered:
                self._kill()
                raise WorkerLost(f"The computation took more than {self._seconds:g} s, and was stopped.")
            if error:
                raise error
            return result
        raise WorkerLost("The computation stopped, twice. The server may be short of memory.")

    def _start(self) -> None:
        if self._closed:
            raise WorkerLost("The server is stopping.")
        os.environ.update(ONE_BLAS_THREAD, PYTHONSAFEPATH="1")  # It imports nothing from the current folder.
        self._pipe, far_end = _SPAWN.Pipe()
        process = _SPAWN.Process(target=_work, args=(far_end, self._niceness), daemon=True)
        with far_end:
            process.start()
        self._process = process

    def _kill(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()


def _work(pipe: Any, niceness: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends its workers
    with contextlib.suppress(EOFError, OSError):  # the server has gone
        function, arguments = pipe.recv()
        pipe.send_bytes(b"")  # the imports are done, and the first job's clock starts
        while True:
            try:
                pipe.send_bytes(cloudpickle.dumps((function(*arguments), None)))
            except Exception as error:
                pipe.send((None, error))
            if niceness and hasattr(os, "nice"):  # only now, so that it starts at full speed
                os.nice(niceness)
                niceness = 0
            del function, arguments  # they may hold a visitor's file
            function, arguments = pipe.recv()
