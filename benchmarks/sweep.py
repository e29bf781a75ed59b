"""Every public method at seeded positions, corners weighted: any fault, and how many values warn.

python -m benchmarks.sweep [--positions 200] [--seed 0] [--checks passage long_run]
"""

import argparse
import sys
from collections import Counter

from harness.sweep import CHECKS, faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--positions", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--checks", nargs="+", choices=CHECKS, default=CHECKS)
    arguments = parser.parse_args()
    counts = Counter[str]()
    for check in arguments.checks:
        for fault in faults(check, range(arguments.seed, arguments.seed + arguments.positions), counts):
            counts["faults"] += 1
            print(fault, flush=True)
    print(dict(sorted(counts.items())))
    return int(counts["faults"] > 0)


if __name__ == "__main__":
    sys.exit(main())
