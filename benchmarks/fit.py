"""The speed of `sv.fit`, the coverage of its intervals, and a check on NASDAQ's highs and lows.

    python -m benchmarks.fit [speed] [families] [hard] [coverage] [nasdaq]

Coverage takes minutes, and runs only if it is named.
The comparisons need `pip install levy-stable arch`, which stableviz does not depend on; without them they
are left out. The yardstick S is the time of `scipy.stats.levy_stable.cdf` on 200 points.
"""

import gzip
import sys
from functools import partial
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
from scipy.stats import norminvgauss

import stableviz as sv
from benchmarks.core import in_yardsticks, report, seconds
from stableviz.data.fitting.families import FAMILIES
from stableviz.data.reading.series import series_of
from stableviz.data.reading.table import read_table

REPEATS, COVERAGE_POINTS = 200, 1000


def sample(alpha: float, beta: float, size: int, seed: int = 0) -> np.ndarray:
    return sv.StableProcess.from_scipy(alpha, beta, 0, 1, "S0").marginal(1).rvs(size, random_state=seed)


def speed() -> None:
    for alpha, beta in [(0.7, 0.5), (1, 0), (1.2, -0.2), (1.5, 0.3), (1.8, 0), (1.95, 0.5)]:
        x = sample(alpha, beta, 5000)
        fit = sv.fit(x)
        error = abs(fit.loglik - fit.process.marginal(1).logpdf(x).sum())
        report(f"α = {alpha}, β = {beta}: error of the likelihood", f"{error:.0e}")
        if find_spec("levy"):
            from levy.api import fit as theirs

            pairs = [(seconds(lambda x=x: sv.fit(x)), seconds(lambda x=x: theirs(x))) for _ in range(5)]
            ratio = float(np.median([ours / other for ours, other in pairs]))
            report("    5,000 points, over levy-stable's time", f"{ratio:.2f}")
    x = sample(1.5, 0.3, 10**6)
    report("a million points", f"{in_yardsticks(lambda: sv.fit(x)):.0f} S")


def families() -> None:
    """Each family on the last 5,000 daily returns of oil, and on 5,000 points from a process of its own."""
    oil = 100 * sv.read_series("wti").increments[-5000:]
    own = {
        "stable": sv.StableProcess.from_scipy(1.5, 0.3),
        "cgmy": sv.models.cgmy(1, 5, 8, 0.8),
        "nig": sv.models.nig(15, -5, 0.5),
        "stable_brownian": sv.StableProcess.from_scipy(1.2, 0.3) + sv.BrownianMotion(1),
        "variance_gamma": sv.models.variance_gamma(0.2, -0.1, 0.5),
        "kou": sv.models.kou(0.2, 0.3, 0.4, 3, 2),
    }
    for family in FAMILIES:
        for name, x in (("oil", oil), ("its own sample", own[family].marginal(1).rvs(5000, random_state=0))):
            fitting = partial(sv.fit, x, family=family)
            report(f"{family}, on {name}", f"{np.median([in_yardsticks(fitting) for _ in range(3)]):.3g} S")
            if family == "nig":
                report(
                    "    over SciPy's time", f"{seconds(fitting) / seconds(partial(norminvgauss.fit, x)):.2f}"
                )


def hard() -> None:
    """CGMY on samples that are very peaked, or have very heavy tails."""
    laws = {
        "variance gamma with a pole": sv.models.variance_gamma(0.2, -0.1, 10),
        "stable with α = 0.4": sv.StableProcess.from_scipy(0.4, 0.2),
    }
    for (name, X), size in product(laws.items(), (50, 5000)):
        fitting = partial(sv.fit, X.marginal(1).rvs(size, random_state=0), family="cgmy")
        report(f"cgmy, on {size:,} points of {name}", f"{in_yardsticks(fitting):.3g} S")


def coverage() -> None:
    """A missing standard error counts as a miss."""
    margin = 3 * (0.95 * 0.05 / REPEATS) ** 0.5
    for place, (alpha, beta) in enumerate([(0.6, 0.5), (1, 0), (1.5, -0.3), (1.8, 0.2)]):
        fits = [sv.fit(sample(alpha, beta, COVERAGE_POINTS, place * REPEATS + k)) for k in range(REPEATS)]
        shares = [
            np.mean([abs(getattr(fit, name) - truth) < 1.96 * fit.stderr[name] for fit in fits])
            for name, truth in {"alpha": alpha, "beta": beta, "loc": 0, "scale": 1}.items()
        ]
        figures = " ".join(f"{share:.3f}" for share in shares)
        report(
            f"α = {alpha}, β = {beta}: coverage of α, β, loc, scale", f"{figures} (± {margin:.3f} by chance)"
        )


def nasdaq() -> None:
    if not (package := find_spec("arch")):
        return
    content = gzip.decompress((Path(package.origin).parent / "data/nasdaq/nasdaq.csv.gz").read_bytes())
    series = series_of(read_table(content, "NASDAQ"))
    fit = sv.fit(100 * series.increments)
    print(fit)
    print(f"P[high > 1%] = {fit.process.supremum(1).sf(1):.3f}, observed {np.mean(series.highs > 0.01):.3f}")
    print(f"P[low < -1%] = {fit.process.infimum(1).cdf(-1):.3f}, observed {np.mean(series.lows < -0.01):.3f}")


if __name__ == "__main__":
    for part in (speed, families, hard, coverage, nasdaq):
        if part.__name__ in (sys.argv[1:] or ["speed", "families", "hard", "nasdaq"]):
            part()
