"""A class on one `stableviz serve`: every visitor moves a slider once a second over a real kernel websocket.

The server is started here, on loopback. The exit status is 1 if a target is missed.
"""

import argparse
import contextlib
import os
import random
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from urllib.parse import parse_qs

import numpy as np
import psutil

from benchmarks.visitor import Message, Visitor, is_alive, serving, wait_for
from stableviz.cli.options import whole_number
from stableviz.cli.seats import RECONNECT_SECONDS

SLIDERS = {"alpha": (0.1, 1.99), "c_plus": (0.01, 2), "c_minus": (0.01, 2), "mu": (-2, 2)}
MEGABYTE = 1e6


@dataclass
class Record:
    latencies: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    foreign: int = 0


def horizon_of(number: int) -> float:
    """Each visitor has a T of their own and never moves it, so another's state shows at once."""
    return (250 + number) / 1000


def is_own(reply: Message, expected: dict[str, float]) -> bool:
    shown = parse_qs(reply["address"].lstrip("?"))
    return all(float(shown.get(name, ["nan"])[0]) == value for name, value in expected.items())


def arrive(url: str, number: int) -> tuple[Visitor, float]:
    start = time.perf_counter()
    visitor = Visitor(url)
    visitor.open(f"?v=1&T={horizon_of(number)}")
    visitor.socket.settimeout(30)
    return visitor, time.perf_counter() - start


def move_sliders(visitor: Visitor, number: int, seconds: int) -> Record:
    """Latency counts from when a move was due, so a server that falls behind cannot hide it."""
    rng, record, state = random.Random(number), Record(), {"T": horizon_of(number)}
    first = time.perf_counter() + rng.random()
    for move in range(seconds):
        due = first + move
        time.sleep(max(0, due - time.perf_counter()))
        name = rng.choice(list(SLIDERS))
        state[name] = round(rng.uniform(*SLIDERS[name]), 2)
        try:
            if time.perf_counter() > first + seconds + 30:
                raise TimeoutError("more than 30 s behind")
            heard = visitor.move(name, state[name])
        except Exception as error:
            record.errors.append(f"visitor {number} at {state}: {error!r}")
            if not isinstance(error, RuntimeError):
                break
            continue
        record.latencies.append(time.perf_counter() - due)
        own = all(is_own(reply, {"T": state["T"]}) for reply in heard if "address" in reply)
        record.foreign += not (own and is_own(heard[-1], state))
    return record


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
