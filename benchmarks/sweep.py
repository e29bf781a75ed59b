"""Every public method at seeded positions, extreme or ordinary: any fault, and how many values warn.

python -m benchmarks.sweep [--positions 200] [--seed 0] [--ordinary] [--checks passage long_run] [--families
nig kou]
"""

import argparse
import sys
from collections import Counter
from itertools import product

from harness.sweep import CHECKS, FAMILIES, faults, too_many_warnings


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--positions", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--checks", nargs="+", choices=(*CHECKS, "truth"))
    parser.add_argument("--ordinary", action="store_true", help="ordinary parameters, with outside truth")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    arguments = parser.parse_args()
    counts = Counter[str]()
    seeds = range(arguments.seed, arguments.seed + arguments.positions)
    checks = arguments.checks or (*CHECKS, *["truth"] * arguments.ordinary)
    for family, check in product(arguments.families, checks):
        for fault in faults(check, seeds, counts, family, arguments.ordinary):
            counts["faults"] += 1
            print(fault, flush=True)
    for fault in too_many_warnings(counts, arguments.ordinary):
        counts["faults"] += 1
        print(fault)
    print(dict(sorted(counts.items())))
    return int(counts["faults"] > 0)


if __name__ == "__main__":
    sys.exit(main())
