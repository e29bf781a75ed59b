"""A lecture hall on one server, started here on loopback. The exit status is 1 if a target is missed.

hall: 300 visitors in Laws. views: 100, spread over all the views. small: 30 in Laws.
voila: the same 30 in Voilà. visits: 2,000 in a row.
"""

import argparse
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import psutil

from harness.classroom import Classroom
from harness.clients import Client, VoilaClient
from harness.servers import Server, serving, voila_serving, wait_for
from stableviz.cli.options import whole_number
from stableviz.views import VIEWS

Row = tuple[str, object, str, bool]  # what, measured, target, met
PERIOD = 10
KERNEL_BYTES = 100e6


def cpu_seconds(server: Server) -> float:
    return server.total(lambda process: sum(process.cpu_times()[:2]))


def busy_seconds() -> float:
    times = psutil.cpu_times()
    return times.user + times.nice + times.system


def lecture(
    server: Server, room: Classroom, wait_s: float = 3, move_ms: float = 500, memory_mb: float = 1000
) -> Iterator[Row]:
    """The last three arguments are the targets."""
    empty = peak = server.megabytes()
    own, clients, machine = cpu_seconds(server), sum(os.times()[:2]), busy_seconds()
    seconds = 0
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(room.run)
        while not wait([running], timeout=1).done:
            peak, seconds = max(peak, server.megabytes()), seconds + 1
    record, own = running.result(), cpu_seconds(server) - own
    others = busy_seconds() - machine - own - (sum(os.times()[:2]) - clients)
    print(*record.errors, sep="\n", end="\n" * bool(record.errors))
    count, due, first = (
        len(record.latencies),
        room.visitors * room.moves,
        max(record.arrivals, default=np.inf),
    )
    median, p95, worst = 1000 * np.percentile(record.latencies or [np.inf], [50, 95, 100])
    each = (peak - empty) / room.visitors
    yield "Longest wait for the first figure's data", f"{first:.2f} s", f"{wait_s} s", first <= wait_s
    yield "Updates", count, str(due), count == due
    yield "Errors", len(record.errors), "0", not record.errors
    yield "Move to figure, median", f"{median:.0f} ms", "", True
    yield "Move to figure, 95th percentile", f"{p95:.0f} ms", f"{move_ms} ms", p95 <= move_ms
    yield "Move to figure, worst", f"{worst:.0f} ms", "", True
    yield "The worst was at", f"?{record.slowest[1]}", "", True
    yield "Answers that were previews", f"{np.mean(record.previews):.1%}", "", True
    yield "Figures complete before the next move", f"{np.mean(record.completed):.1%}", "", True
    yield "Processor time per move", f"{1000 * own / max(count, 1):.0f} ms", "", True
    yield "Peak memory, all processes", f"{peak:.0f} MB", f"{memory_mb} MB", peak < memory_mb
    yield "Its growth, caches included, per visitor", f"{each:.2f} MB", "", True
    yield "Cores that other programs took meanwhile", f"{max(others, 0) / seconds:.2f}", "", True


def one_more(server: Server, count: int = 100) -> Row:
    """With the caches full, what each of `count` further visitors adds. Each has a state of its own."""
    before, clients = server.megabytes(), [Client(server.url) for _ in range(count)]
    for number, client in enumerate(clients):
        client.open(f"?v=1&T={1 + number / 1000}")
    each = (server.megabytes() - before) / count
    for client in clients:
        client.leave()
    return "One more visitor", f"{each:.2f} MB", "2 MB", each < 2


def served(visitors: int, moves: int, views: Sequence[str] = ("laws",)) -> Iterator[Row]:
    with serving("serve") as server:
        wait_for(lambda: server.status()["preheated"] == len(server.workers()))
        yield from lecture(server, Classroom(server.url, visitors, moves, PERIOD, views))
        yield one_more(server)


def in_voila(visitors: int, moves: int) -> Iterator[Row]:
    if visitors * KERNEL_BYTES > psutil.virtual_memory().available:
        yield "Not run: the kernels would not fit in memory", "", "", True
        return
    with voila_serving() as server:
        VoilaClient(server.url).open()
        room = Classroom(server.url, visitors, moves, client=VoilaClient)
        yield from lecture(server, room, wait_s=12, move_ms=1000, memory_mb=3000)


def visits(count: int) -> Iterator[Row]:
    """Each opens a link of its own. Half close the tab, and half lose the connection."""
    marks = []
    with serving("serve") as server:
        for number in range(1, count + 1):
            client = Client(server.url)
            client.open(f"?v=1&T={1 + number / 1000}")
            client.leave() if number % 2 else client.socket.shutdown()
            if number % (count // 4) == 0:
                wait_for(lambda: server.status()["visitors"] == 0)
                marks.append((server.megabytes(), server.total(psutil.Process.num_fds)))
    memory, files = np.transpose(marks)
    for what, values, slack in [("Memory in MB", memory, 10), ("Open files", files, 2)]:
        level = values[-1] - values[-2] <= slack
        yield f"{what}, after each quarter", ", ".join(f"{v:.0f}" for v in values), "level", level


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=["hall", "views", "small", "voila", "visits"])
    parser.add_argument("--visitors", type=whole_number(4, 2000), help="in place of each run's own number")
    parser.add_argument("--seconds", type=whole_number(PERIOD, 600), default=120)
    options = parser.parse_args()
    moves = options.seconds // PERIOD
    hall, views, small, many = (options.visitors or count for count in (300, 100, 30, 2000))
    runs = [
        ("hall", f"{hall} visitors in Laws", served(hall, moves)),
        ("views", f"{views} visitors in all the views", served(views, moves, [view.name for view in VIEWS])),
        ("small", f"{small} visitors in Laws", served(small, moves)),
        ("voila", f"{small} visitors in Laws, in Voilà", in_voila(small, moves)),
        ("visits", f"{many} visits in a row", visits(many)),
    ]
    missed = False
    for name, title, rows in runs:
        if name in (options.only or [name]):
            print(f"\n| {title}, on {os.cpu_count()} cores | Measured | Target |\n| --- | --- | --- |")
            for what, measured, target, met in rows:
                print(f"| {what} | {measured}{'' if met else ' (missed)'} | {target} |", flush=True)
                missed |= not met
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
