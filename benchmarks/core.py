"""The speed and memory of the numerical core, against SciPy's stable cdf in the same run.

    python -m benchmarks.core

The yardstick S is the time of `scipy.stats.levy_stable.cdf` on 200 points. Our times include planning and
the error estimate, and every repeat has new parameters, so that no cache helps.
"""

import csv
import math
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.stats import levy_stable

import stableviz as sv
from harness.positions import random_position

T = 0.25
ENDS, HEIGHTS = np.linspace(-0.5, 0.5, 200), np.linspace(0.0025, 0.5, 200)
TABLE_1_LEVELS = 0.0125 * np.arange(1, 7)
REFERENCE_ROWS = Path(__file__).parent.parent / "tests" / "numerics" / "marginal_values.csv"

rng = np.random.default_rng(0)


def table_1() -> sv.StableProcess:
    """Table 1's process, changed in the twelfth digit."""
    return sv.StableProcess.from_scipy(1.2 + 1e-12 * rng.random(), -0.2, loc=-0.02, scale=0.2)


def seconds(task: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        task()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def report(name: str, figure: str, target: str, met: bool) -> None:
    print(f"{name:<58}{figure:>22}   target {target:<8}{'' if met else 'MISSED'}")


def curves(yardstick: float) -> None:
    a1, a2 = np.linspace(-0.3, 0.3, 60)[:, None], np.linspace(0.005, 0.31, 60)
    tasks = {
        "marginal cdf, 200 points": (lambda: table_1().marginal(T).cdf(ENDS), 0.15),
        "supremum cdf, 200 points": (lambda: table_1().supremum(T).cdf(HEIGHTS), 0.3),
        "joint cdf, 60 × 60": (lambda: table_1().joint(T).cdf(a1, a2), 3),
    }
    for name, (task, target) in tasks.items():
        taken = seconds(task, 41)
        figure = f"{taken * 1e3:.1f} ms = {taken / yardstick:.2f} S"
        report(f"Table 1's process: {name}", figure, f"{target} S", taken <= target * yardstick)


def random_curves(yardstick: float, count: int = 200) -> None:
    """Each curve runs from 0 to the 99% quantile of |X_T|, or so."""
    times = []
    for _ in range(count):
        X, time_ = random_position(rng)
        levels = np.linspace(0, np.abs(X.marginal(time_).ppf([0.01, 0.99])).max(), 200)
        times.append(seconds(lambda: X.supremum(time_, tol=1e-8).cdf(levels)))  # noqa: B023
    for name, taken, target in (("median", np.median(times), 0.5), ("worst", max(times), 5)):
        figure = f"{taken * 1e3:.1f} ms = {taken / yardstick:.2f} S"
        report(
            f"{count} slider positions, supremum at 1e-8: {name}",
            figure,
            f"{target} S",
            taken <= target * yardstick,
        )


def against_the_papers_scheme() -> None:
    """The paper's benchmark for Table 1 has N_ℓ = 414, and 2N + 1 nodes a ray with N⁺ = 1106 and N⁻ = 826."""
    scheme = table_1().supremum(T, tol=1e-14, method="paper_sinh").evaluate("cdf", TABLE_1_LEVELS).scheme
    assert scheme is not None and isinstance(scheme.laplace, sv.Sinh)
    rule = replace(scheme.laplace, count=414, step=scheme.laplace.step * scheme.laplace.count / 414)
    inner, outer = (
        replace(grid, step=(grid.upper - grid.lower) / (2 * half + 1))
        for grid, half in ((scheme.inner, 1106), (scheme.outer, 826))
    )
    scheme = replace(scheme, laplace=rule, inner=inner, outer=outer)
    theirs = seconds(lambda: table_1().supremum(T, scheme=scheme).cdf(TABLE_1_LEVELS), 3)
    ours = seconds(lambda: table_1().supremum(T, tol=1e-14).evaluate("cdf", TABLE_1_LEVELS), 41)
    figure = f"{theirs * 1e3:.0f}/{ours * 1e3:.1f} ms = {theirs / ours:.0f}×"
    report("Table 1 at 1e-14: the paper's scheme over ours", figure, "50×", theirs >= 50 * ours)


def large_inputs() -> None:
    """Each in a process of its own, whose peak resident memory is the figure."""
    calls = {
        "10^6 levels of the supremum": "X.supremum(0.25).cdf(np.linspace(0, 1, 10**6))",
        "10^6 levels of the marginal": "X.marginal(0.25).cdf(np.linspace(-1, 1, 10**6))",
        "a 600 × 600 surface": "X.joint(0.25).cdf(*np.ogrid[-0.3:0.3:600j, 0:0.31:600j])",
    }
    for name, call in calls.items():
        program = (
            "import resource, time, numpy as np, stableviz as sv;"
            f"X = sv.{table_1()!r}; start = time.perf_counter(); {call};"
            "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
        )
        output = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
        taken, peak = map(float, output.stdout.split())
        megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
        report(name, f"{taken:.1f} s, {megabytes:.0f} MB", "500 MB", megabytes < 500)


def smooth_expectations() -> None:
    def payoff(x: np.ndarray, m: np.ndarray) -> np.ndarray:
        return np.tanh(x) / (1 + m * m)

    taken = seconds(lambda: table_1().expect(payoff, T), 5)
    report("Table 1's process: a smooth f(x, m) to 1e-7", f"{taken:.2f} s", "1 s", taken < 1)
    positions = [random_position(rng) for _ in range(30)]
    times = [seconds(lambda: X.expect(payoff, time_)) for X, time_ in positions]  # noqa: B023
    for name, taken in (("median", float(np.median(times))), ("worst", max(times))):
        report(f"30 slider positions, the same f: {name}", f"{taken:.2f} s", "1 s", taken < 1)


def accuracy_beside_scipy() -> None:
    with REFERENCE_ROWS.open() as file:
        rows = [row for row in csv.DictReader(file) if float(row["value"])]
    errors: dict[str, list[float]] = {"stableviz": [], "SciPy": []}
    for row in rows:
        alpha, c_plus, c_minus, mu, time_, x, value = (
            float(row[key]) for key in ("alpha", "c_plus", "c_minus", "mu", "T", "a1", "value")
        )
        at_time = sv.StableProcess(alpha, c_plus * time_, c_minus * time_, mu * time_)
        for name, law in (("stableviz", at_time.marginal(1)), ("SciPy", levy_stable(*at_time.to_scipy()))):
            error = abs(getattr(law, row["quantity"])(x) / value - 1)
            errors[name].append(error if math.isfinite(error) else math.inf)
    print(f"\nRelative error on {len(rows)} multiprecision values of the marginal cdf, sf and pdf")
    for name, values in errors.items():
        wrong = sum(error > 1e-7 for error in values)
        print(f"  {name:<10} median {np.median(values):.1e}, worst {max(values):.1e}, {wrong} above 1e-7")


def main() -> None:
    yardstick = seconds(lambda: levy_stable.cdf(ENDS, 1.2, -0.2, scale=0.2), 21)
    print(f"S = {yardstick * 1e3:.1f} ms")
    curves(yardstick)
    random_curves(yardstick)
    against_the_papers_scheme()
    large_inputs()
    smooth_expectations()
    accuracy_beside_scipy()


if __name__ == "__main__":
    main()
