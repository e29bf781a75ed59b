"""The speed of the maximum's law on dates. Each repeat has new parameters, so that no cache helps."""

import numpy as np

import stableviz as sv
from benchmarks.core import T, in_yardsticks, report, table_1

LEVELS = np.linspace(0, 0.5, 201)[1:]


def at_a_front() -> sv.StableProcess:
    """The drift carries nearly every path to about 0.25, which is among the levels."""
    return sv.StableProcess.from_scipy(0.4 + table_1().alpha / 1000, 0, 1, 0.2)


def main() -> None:
    cases = [("Table 1's process", table_1, n) for n in (12, 252, 10**6)]
    cases += [("At a front", at_a_front, n) for n in (12, 252, 2000)]
    for name, process, n in cases:
        times = [in_yardsticks(lambda X=process, n=n: X().supremum(T, dates=n).cdf(LEVELS)) for _ in range(3)]
        report(f"{name}: cdf on {n:,} dates, 200 levels", f"{np.median(times):.1f} S")


if __name__ == "__main__":
    main()
