"""A long seeded random walk over every control and view: python -m benchmarks.walk [steps] [seed]"""

import resource
import sys
import time
from collections import Counter
from urllib.parse import parse_qs

import psutil

from harness.walk import walk
from stableviz.server import memory

PATIENCE = 0.15  # the other long studies are interrupted, as by a moving slider
MAX_LATE_GROWTH = 1.15  # of the peak memory and of that held between steps, in the walk's second half


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main(steps: int = 2000, seed: int = 0) -> int:
    start, faulty, peaks, held = time.perf_counter(), 0, [], []
    visits: Counter[str] = Counter()
    for step, (link, faults) in enumerate(walk(steps, seed, PATIENCE), 1):
        visits[parse_qs(link)["view"][0]] += 1
        peaks.append(peak_megabytes())
        if faults:
            faulty += 1
            print(f"step {step}: {'; '.join(faults)}\n  {link}", flush=True)
        if step % max(1, steps // 10) == 0:
            memory.release()
            held.append(psutil.Process().memory_info().rss / 2**20)
            sizes = f"held {held[-1]:4.0f} MB  peak {peaks[-1]:4.0f} MB"
            print(f"{step:5} steps  {time.perf_counter() - start:5.0f} s  {sizes}", flush=True)
    growth, leak = peaks[-1] / peaks[steps // 2], max(held) / max(held[: (len(held) + 1) // 2])
    print(f"Steps in each view: {dict(visits)}")
    print(f"{faulty} faulty steps.")
    print(f"In the second half, peak memory grew by {growth - 1:.0%}, and that held by {leak - 1:.0%}.")
    return int(faulty > 0 or max(growth, leak) > MAX_LATE_GROWTH)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
