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
MAX_LATE_GROWTH = 1.15  # of the memory held between steps; the peak shows only the costliest figure


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main(steps: int = 2000, seed: int = 0) -> int:
    start, faulty, held = time.perf_counter(), 0, []
    visits: Counter[str] = Counter()
    for step, (link, faults) in enumerate(walk(steps, seed, PATIENCE), 1):
        visits[parse_qs(link)["view"][0]] += 1
        if faults:
            faulty += 1
            print(f"step {step}: {'; '.join(faults)}\n  {link}", flush=True)
        if step % max(1, steps // 10) == 0:
            memory.release()
            held.append(psutil.Process().memory_info().rss / 2**20)
            sizes = f"held {held[-1]:4.0f} MB  peak {peak_megabytes():4.0f} MB"
            print(f"{step:5} steps  {time.perf_counter() - start:5.0f} s  {sizes}", flush=True)
    growth = max(held) / max(held[: (len(held) + 1) // 2])
    print(f"Steps in each view: {dict(visits)}")
    print(f"{faulty} faulty steps. The memory held grew by {growth - 1:.0%} in the second half.")
    return int(faulty > 0 or growth > MAX_LATE_GROWTH)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
