"""Every public method of every family at seeded ordinary parameters, and the ten slowest calls.

    python -m benchmarks.calls [--positions 2] [--families nig kou] [--laws max_drawdown]

Times are processor time, in multiples of the yardstick S. It exits with 1 if a call takes more than 100 S.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.stats import levy_stable

import stableviz as sv
from harness.positions import ordinary_position
from harness.sweep import FAMILIES

LIMIT = 100.0

Call = tuple[str, Callable[[], object]]


def law_calls(name: str, law: Callable[[], Any], x: np.ndarray) -> Iterator[Call]:
    methods: dict[str, tuple[Any, ...]] = dict.fromkeys(
        ["cdf", "sf", "pdf", "logcdf", "logsf", "logpdf"], (x,)
    )
    methods |= dict.fromkeys(["ppf", "isf"], ([0.05, 0.5, 0.95],)) | {"interval": (0.9,), "moment": (3,)}
    methods |= dict.fromkeys(["median", "mean", "var"], ()) | {"rvs": (1000, 0)}
    methods["expect"] = (lambda level: 1 / (1 + np.abs(level / x[-1])),)
    for method, arguments in methods.items():
        yield f"{name}.{method}", lambda method=method, given=arguments: getattr(law(), method)(*given)


def calls(X: sv.LevyProcess, T: float) -> Iterator[Call]:
    size = float(np.abs(X.marginal(T, tol=1e-4).ppf([0.05, 0.95])).max())
    lengths, times, payoffs = size * np.linspace(0.1, 2, 20), T * np.linspace(0.05, 0.95, 20), sv.payoffs
    for name, x in (("marginal", lengths - size), ("supremum", lengths), ("infimum", -lengths)):
        yield from law_calls(name, partial(getattr(X, name), T), x)
    yield from law_calls("max_drawdown", partial(X.max_drawdown, T), lengths)
    yield from law_calls("peak_time", partial(X.peak_time, T), times)
    yield from law_calls("first_passage", partial(X.first_passage, size / 2), times)
    yield from law_calls("exit_time", partial(X.exit_time, -size / 2, size / 3), times)
    yield from law_calls("overshoot", partial(X.overshoot, size / 4, T), lengths)
    yield from law_calls("endless overshoot", partial(X.overshoot, size / 4), lengths)
    for method in ("cdf", "crossed", "pdf", "logcdf"):
        yield f"joint.{method}", partial(getattr(X.joint(T), method), (lengths - size)[:, None], lengths)
    yield "joint.rvs", partial(X.joint(T).rvs, 1000, 0)
    yield "wiener_hopf.plus", lambda: X.wiener_hopf(1 / T).plus(1 / lengths)
    yield "sample_paths", partial(X.sample_paths, T, 20, 1000, 0)
    for payoff in (
        *(kind(lengths) for kind in (payoffs.Call, payoffs.Put, payoffs.Digital, payoffs.Lookback)),
        payoffs.NoTouch(lengths, payoffs.Call(0)),
        payoffs.Corridor(-size, size, payoffs.Call(0)),
        payoffs.Corridor(-size, size, np.cos),
        payoffs.Exchange(1.5, 1 / size),
        payoffs.Function(lambda x, m: 1 / (1 + np.abs(x / size)) / (1 + m / size)),
    ):
        yield f"expect.{type(payoff).__name__}", partial(X.expect, payoff, T)


def seconds(task: Callable[[], object]) -> float:
    start = time.process_time()
    task()
    return time.process_time() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--positions", type=int, default=2)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--laws", nargs="+", default=[""], help="only the calls whose names begin so")
    arguments, rows = parser.parse_args(), []
    for family, seed in product(arguments.families, range(arguments.positions)):
        X, T = ordinary_position(np.random.default_rng([seed, FAMILIES.index(family)]), family)
        S = min(seconds(lambda: levy_stable.cdf(np.linspace(-5, 5, 200), 1.2, -0.2)) for _ in range(3))
        for name, task in calls(X, T):
            if name.startswith(tuple(arguments.laws)):
                with warnings.catch_warnings(record=True, action="always") as caught:
                    rows.append((seconds(task) / S, name, f"{family}, seed {seed}", bool(caught)))
                if rows[-1][0] > LIMIT / 2 or caught:
                    print("{:7.1f} S  {} ({})".format(*rows[-1]), "warns" * bool(caught), file=sys.stderr)
    ratios = [row[0] for row in rows]
    print(
        f"{len(rows)} calls: median {np.median(ratios):.2f} S, {sum(row[3] for row in rows)} warn,", end=" "
    )
    print(f"and {sum(ratio > LIMIT for ratio in ratios)} take over {LIMIT:g} S. The slowest:")
    for row in sorted(rows, reverse=True)[:10]:
        print("{:7.1f} S  {} ({})".format(*row))
    return int(max(ratios) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
