"""The speed and memory of the numerical core, against SciPy's stable cdf in the same run.

    python -m benchmarks.core

The yardstick S is the time of `scipy.stats.levy_stable.cdf` on 200 points, taken beside each repeat. Our
times include planning and the error estimate, and every repeat has new parameters, so that no cache helps.
"""

import csv
import math
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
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


def yardstick() -> float:
    return seconds(lambda: levy_stable.cdf(np.linspace(-5, 5, 200), 1.2, -0.2))


def in_yardsticks(task: Callable[[], object], repeats: int = 1) -> float:
    return seconds(task, repeats) / yardstick()


def positions(count: int) -> list[tuple[sv.StableProcess, float]]:
    """The same seeded positions for every row."""
    generator = np.random.default_rng(0)
    return [random_position(generator) for _ in range(count)]


def report(name: str, figure: str) -> None:
    print(f"{name:<62}{figure}")


def report_spread(name: str, ratios: list[float]) -> None:
    median, ninth, worst = np.percentile(ratios, [50, 90, 100])
    report(name, f"median {median:.3g} S, 90th percentile {ninth:.3g} S, worst {worst:.3g} S")


def curves() -> None:
    a1, a2 = np.linspace(-0.3, 0.3, 60)[:, None], np.linspace(0.005, 0.31, 60)
    tasks = {
        "marginal cdf, 200 points": lambda: table_1().marginal(T).cdf(ENDS),
        "supremum cdf, 200 points": lambda: table_1().supremum(T).cdf(HEIGHTS),
        "joint cdf, 60 × 60": lambda: table_1().joint(T).cdf(a1, a2),
    }
    for name, task in tasks.items():
        report(
            f"Table 1's process: {name}", f"{np.median([in_yardsticks(task, 3) for _ in range(21)]):.3g} S"
        )


def random_curves(count: int = 200) -> None:
    """Each curve runs from 0 to the 99% quantile of |X_T|, or so."""
    ratios = []
    for X, time_ in positions(count):
        levels = np.linspace(0, np.abs(X.marginal(time_).ppf([0.01, 0.99])).max(), 200)
        ratios.append(in_yardsticks(partial(X.supremum(time_, tol=1e-8).cdf, levels)))
    report_spread(f"{count} slider positions: supremum cdf at 1e-8", ratios)


def quantiles(count: int = 40) -> None:
    """At 1%, 50% and 99%. The level of a passage is the size of X_T."""

    def three(law: sv.Law) -> None:
        with warnings.catch_warnings(action="ignore"):  # a quantile may lie beyond the range of floats
            law.ppf([0.01, 0.5, 0.99])

    def slowly_rising() -> None:
        three(sv.StableProcess(1, 0.07, 0.01, -2.8 + 1e-12 * rng.random()).supremum(7.2))

    ratio = np.median([in_yardsticks(slowly_rising) for _ in range(5)])
    report("StableProcess(1, 0.07, 0.01, -2.8).supremum(7.2): 3 quantiles", f"{ratio:.3g} S")
    laws = {
        "marginal": sv.StableProcess.marginal,
        "supremum": sv.StableProcess.supremum,
        "drawdown": sv.StableProcess.drawdown,
        "passage time": lambda X, time_: X.first_passage(X._exponent.natural_unit(time_)),
    }
    for name, law in laws.items():
        ratios = [in_yardsticks(partial(three, law(*position))) for position in positions(count)]
        report_spread(f"{count} slider positions: 3 quantiles of the {name}", ratios)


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
    report("Table 1 at 1e-14: the paper's scheme over ours", f"{theirs / ours:.0f} times")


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
        report(name, f"{taken / yardstick():.3g} S, {megabytes:.0f} MB")


def smooth_expectations(count: int = 30) -> None:
    def payoff(x: np.ndarray, m: np.ndarray) -> np.ndarray:
        return np.tanh(x) / (1 + m * m)

    ratio = np.median([in_yardsticks(lambda: table_1().expect(payoff, T)) for _ in range(5)])
    report("Table 1's process: a smooth f(x, m) to 1e-7", f"{ratio:.3g} S")
    ratios = [in_yardsticks(partial(X.expect, payoff, time_)) for X, time_ in positions(count)]
    report_spread(f"{count} slider positions: the same f", ratios)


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
    print(f"S = {np.median([yardstick() for _ in range(11)]) * 1e3:.1f} ms")
    large_inputs()  # first: a child starts with its parent's peak memory
    curves()
    random_curves()
    quantiles()
    smooth_expectations()
    against_the_papers_scheme()
    accuracy_beside_scipy()


if __name__ == "__main__":
    main()
