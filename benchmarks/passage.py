"""The speed of the peak time, overshoot, exit time and maximum drawdown, and a sweep of their errors.

    python -m benchmarks.passage                  # speed
    python -m benchmarks.passage --sweep 100      # that many seeded positions; about 4 s each

The yardstick S is timed beside each repeat, and each repeat has new parameters, so that no cache helps.
"""

import argparse
from collections import Counter

import numpy as np

from benchmarks.core import T, in_yardsticks, report, table_1
from harness.passage_sweep import sweep

TOL = 1e-6
LENGTHS, TIMES = np.geomspace(1e-4, 10, 100), np.geomspace(0.03, 0.3, 100)
DEPTHS, LEVELS = np.linspace(0.01, 0.5, 50), np.linspace(-0.1, 0.05, 200)
TASKS = {
    "peak time cdf, 100 points": lambda: table_1().peak_time(T, tol=TOL).cdf(np.linspace(0, T, 100)),
    "overshoot cdf, 100 points": lambda: table_1().overshoot(0.05, T, tol=TOL).cdf(LENGTHS),
    "the same with no horizon": lambda: table_1().overshoot(0.05, tol=TOL).cdf(LENGTHS),
    "exit cdf, 100 times in a decade": lambda: table_1().exit_time(-0.05, 0.05, tol=TOL).cdf(TIMES),
    "maximum drawdown cdf, 50 depths": lambda: table_1().max_drawdown(T, tol=TOL).cdf(DEPTHS),
    "survivors’ density below one barrier, 200 points": lambda: (
        table_1().conditioned(T, upper=0.05).pdf(LEVELS)
    ),
    "the same between two barriers": lambda: table_1().conditioned(T, -0.1, 0.05).pdf(LEVELS),
    "variance of the exit time": lambda: table_1().exit_time(-0.05, 0.05).var(),
    "mean of the maximum drawdown": lambda: table_1().max_drawdown(T).mean(),
}


def speed() -> None:
    for name, task in TASKS.items():
        low, median, high = np.quantile([in_yardsticks(task) for _ in range(21)], [0.1, 0.5, 0.9])
        report(f"Table 1's process: {name}", f"{median:.2f} S ({low:.2f} to {high:.2f})")


def honesty(positions: int, seed: int) -> None:
    """A silent miss is a gap beyond the estimates, and beyond 1e-10, between two values that do not warn."""
    counts = Counter[str]()
    for position, (name, gap, error, converged) in sweep(positions, seed):
        uncovered = ~(gap <= error)
        silent = uncovered & converged & ~(gap <= 1e-10)
        counts.update(
            points=len(gap), uncovered=uncovered.sum(), silent=silent.sum(), warned=np.sum(~converged)
        )
        if uncovered.any() or not converged.all():
            worst = np.argmax(uncovered if uncovered.any() else ~converged)
            print(f"{position}, {name}: gap {gap[worst]:.1e}, estimate {error[worst]:.1e}", flush=True)
    print(
        f"{positions} positions, {counts['points']} comparisons: {counts['uncovered']} gaps exceed their "
        f"estimates, {counts['silent']} of them as silent misses; {counts['warned']} carry a warning"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sweep", type=int, metavar="POSITIONS")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    honesty(arguments.sweep, arguments.seed) if arguments.sweep else speed()


if __name__ == "__main__":
    main()
