"""A class on one `stableviz serve`: every visitor moves a slider once a second over a real kernel websocket.

The server is started here, on loopback. The exit status is 1 if a target is missed.
"""

import argparse
import contextlib
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil

from harness.classroom import arrive, move_sliders
from harness.servers import is_alive, serving, wait_for
from stableviz.cli.options import whole_number
from stableviz.cli.seats import RECONNECT_SECONDS

MEGABYTE = 1e6


def cpu_seconds(processes: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def measure(count: int, seconds: int) -> list[tuple[str, object, object, bool]]:
    """Rows of (what, measured, target, met)."""
    with serving("serve", f"--max-visitors={count}") as server, ThreadPoolExecutor(count) as threads:
        wait_for(lambda: server.status()["preheated"])
        visitors, waits = zip(*threads.map(arrive, [server.url] * count, range(count)), strict=True)
        kernels = server.kernels()
        cpu = -cpu_seconds([server.process, *kernels])
        records = list(threads.map(move_sliders, visitors, range(count), [seconds] * count))
        cpu += cpu_seconds([server.process, *kernels])
        memory = [kernel.memory_info().rss / MEGABYTE for kernel in kernels]
        own_memory = server.process.memory_info().rss / MEGABYTE

        # Half close their tab; the others lose their connection and must be culled.
        for visitor in visitors[::2]:
            visitor.leave()
        for visitor in visitors[1::2]:
            visitor.socket.shutdown()
        with contextlib.suppress(TimeoutError):
            wait_for(lambda: not any(map(is_alive, kernels)), RECONNECT_SECONDS + 15)
        left = sum(map(is_alive, kernels))

    errors = [error for record in records for error in record.errors]
    print(*errors, sep="\n", end="\n" * bool(errors))
    latencies = 1000 * np.array([latency for record in records for latency in record.latencies])
    foreign = sum(record.foreign for record in records)
    median, p95, worst = np.percentile(latencies, [50, 95, 100]) if latencies.size else [np.inf] * 3
    return [
        ("Updates", latencies.size, count * seconds, latencies.size == count * seconds),
        ("Errors", len(errors), 0, not errors),
        ("Updates with another visitor's state", foreign, 0, not foreign),
        ("Move to figure, median", f"{median:.0f} ms", "", True),
        ("Move to figure, 95th percentile", f"{p95:.0f} ms", "500 ms", p95 <= 500),
        ("Move to figure, worst", f"{worst:.0f} ms", "", True),
        ("Processor time per move", f"{1000 * cpu / max(latencies.size, 1):.0f} ms", "", True),
        ("Largest kernel, resident", f"{max(memory):.0f} MB", "200 MB", max(memory) <= 200),
        ("The server itself, resident", f"{own_memory:.0f} MB", "", True),
        ("Longest wait when all arrive at once", f"{max(waits):.0f} s", "", True),
        ("Visitors' kernels left afterwards", left, 0, not left),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", type=whole_number(1, 100), default=30)
    parser.add_argument("--seconds", type=whole_number(1, 600), default=120)
    options = parser.parse_args()
    rows = measure(options.visitors, options.seconds)
    print(f"{options.visitors} visitors for {options.seconds} s on {os.cpu_count()} cores\n")
    print("| | Measured | Target |\n| --- | --- | --- |")
    for what, measured, target, met in rows:
        print(f"| {what} | {measured}{'' if met else ' (missed)'} | {target} |")
    return 0 if all(met for *_, met in rows) else 1


if __name__ == "__main__":
    raise SystemExit(main())
