"""Servers on loopback, for benchmarks and tests."""

import contextlib
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import psutil
import requests

COMMAND = [sys.executable, "-m", "stableviz"]
PATIENCE = 120  # seconds; only a failure ever waits this long


def wait_for(condition: Callable[[], Any], seconds: float = PATIENCE) -> Any:
    """The first true value of `condition()`. A server that is not up yet counts as false."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(requests.ConnectionError):
            if value := condition():
                return value
        time.sleep(0.1)
    raise TimeoutError(f"still waiting after {seconds} s")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def http_session() -> requests.Session:
    session = requests.Session()
    session.trust_env = False  # no proxy between us and loopback
    return session


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextlib.contextmanager
def running(command: Sequence[Any], **options: Any) -> Iterator[psutil.Popen]:
    """A process that ends with the block, with all that it started."""
    with psutil.Popen(command, text=True, stdin=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                family = [process, *process.children(recursive=True)]
                process.terminate()
                with contextlib.suppress(psutil.TimeoutExpired):
                    process.wait(30)
                for survivor in filter(is_alive, family):
                    survivor.kill()


def children_of(process: psutil.Process, mark: str) -> list[psutil.Process]:
    found = []
    for child in process.children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            if mark in child.cmdline():
                found.append(child)
    return found


def kernels_of(process: psutil.Process) -> list[psutil.Process]:
    """Those that were started afresh, and those that are forks of a fork server."""
    forks = []
    for child in process.children():
        with contextlib.suppress(psutil.NoSuchProcess):
            if "multiprocessing.forkserver" in " ".join(child.cmdline()):
                forks += child.children()
    return children_of(process, "ipykernel_launcher") + forks


class Server:
    def __init__(self, process: psutil.Popen, url: str) -> None:
        self.process, self.url = process, url
        self.port = urlsplit(url).port
        self.http = http_session()

    def get(self, path: str = "", **options: Any) -> requests.Response:
        return self.http.get(self.url + path, timeout=PATIENCE, **options)

    def status(self) -> dict[str, int]:
        return self.get("status").json()

    def workers(self) -> list[psutil.Process]:
        return children_of(self.process, "--multiprocessing-fork")  # so spawned processes are marked

    def kernels(self) -> list[psutil.Process]:
        return kernels_of(self.process)

    def total(self, measure: Callable[[psutil.Process], float]) -> float:
        """A sum over the server and all that it has started."""
        total = 0
        for process in [self.process, *self.process.children(recursive=True)]:
            with contextlib.suppress(psutil.NoSuchProcess):
                total += measure(process)
        return total

    def megabytes(self) -> float:
        """Resident memory. Libraries that the processes share are counted in each."""
        return self.total(lambda process: process.memory_info().rss / 1e6)


class VoilaServer(Server):
    def megabytes(self) -> float:
        """Forks share most of their pages, so each page is counted once: the proportional set size."""
        return self.total(lambda process: process.memory_full_info().pss / 1e6)


@contextlib.contextmanager
def serving(
    *arguments: str, command: Sequence[Any] = COMMAND, port: int = 0, **options: Any
) -> Iterator[Server]:
    line = [*command, *arguments, f"--port={port}", "--no-browser"]
    with running(line, stdout=subprocess.PIPE, **options) as process:
        yield Server(process, process.stdout.readline().removeprefix("Dashboard:").strip())


@contextlib.contextmanager
def voila_serving(
    *arguments: Any, command: Sequence[Any] = (*COMMAND, "voila"), **options: Any
) -> Iterator[Server]:
    port = free_port()
    with running([*command, *arguments, f"--port={port}", "--no-browser"], **options) as process:
        server = VoilaServer(process, f"http://127.0.0.1:{port}/")
        wait_for(lambda: server.get("voila/static/voila.js").ok)
        yield server


@contextlib.contextmanager
def static_site(folder: Path, *notebooks: Path) -> Iterator[tuple[str, str]]:
    """Exports a site into a subfolder, and serves it by a plain file server.

    Yields its address and warnings.
    """
    done = subprocess.run([*COMMAND, "site", folder / "course", *notebooks], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    port = free_port()
    command = [sys.executable, "-m", "http.server", "--bind", "127.0.0.1", "--directory", folder, str(port)]
    with running(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        wait_for(lambda: http_session().get(f"http://127.0.0.1:{port}/course/").ok)
        yield f"http://127.0.0.1:{port}/course/", done.stderr
