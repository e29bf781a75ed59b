"""The built-in families written as plain formulas, and how closely `from_exponent` follows them.

Run `python -m harness.formulas`, or `python -m harness.formulas COUNT SEED`.
"""

import math
import sys
import time
import warnings
from collections.abc import Iterator

import numpy as np

import stableviz as sv
from stableviz.app.families import FAMILIES
from stableviz.numerics.arrays import Complexes, Reals


def stable(xi: Complexes, alpha: float, c_plus: float, c_minus: float, mu: float = 0) -> Complexes:
    return tempered(xi, alpha, c_plus, c_minus, 0, 0, mu)


def tempered(
    xi: Complexes,
    alpha: float,
    c_plus: float,
    c_minus: float,
    lambda_plus: float,
    lambda_minus: float,
    mu: float,
) -> Complexes:
    up = c_plus * ((lambda_plus - 1j * xi) ** alpha - lambda_plus**alpha)
    down = c_minus * ((lambda_minus + 1j * xi) ** alpha - lambda_minus**alpha)
    return -math.gamma(-alpha) * (up + down) - 1j * mu * xi


def stable_brownian(xi: Complexes, sigma: float, **jumps: float) -> Complexes:
    return stable(xi, **jumps) + (sigma * xi) ** 2 / 2


def two_stable(xi: Complexes, alpha2: float, c2_plus: float, c2_minus: float, **first: float) -> Complexes:
    return stable(xi, **first) + stable(xi, alpha2, c2_plus, c2_minus)


def clock(xi: Complexes, gamma: float, nu: float, mu: float, **jumps: float) -> Complexes:
    rate = (1 - gamma) / nu
    return rate / gamma * ((1 + stable(xi, **jumps) / rate) ** gamma - 1) - 1j * mu * xi


def nig(xi: Complexes, alpha: float, beta: float, delta: float, mu: float) -> Complexes:
    return delta * (np.sqrt(alpha**2 - (beta + 1j * xi) ** 2) - math.sqrt(alpha**2 - beta**2)) - 1j * mu * xi


def variance_gamma(xi: Complexes, sigma: float, theta: float, nu: float, mu: float) -> Complexes:
    return np.log(1 - 1j * theta * nu * xi + nu * (sigma * xi) ** 2 / 2) / nu - 1j * mu * xi


def kou(
    xi: Complexes, sigma: float, rate: float, p: float, eta_plus: float, eta_minus: float, mu: float
) -> Complexes:
    jump = p * eta_plus / (eta_plus - 1j * xi) + (1 - p) * eta_minus / (eta_minus + 1j * xi)
    return (sigma * xi) ** 2 / 2 + rate * (1 - jump) - 1j * mu * xi


FORMULAS = (stable, tempered, stable_brownian, two_stable, clock, nig, variance_gamma, kou)


def pairs(count: int, seed: int) -> Iterator[tuple[sv.LevyProcess, sv.LevyProcess, float]]:
    """Each family in turn at random parameters: its formula's process, the built-in one, and a time."""
    rng = np.random.default_rng(seed)
    for place in range(count):
        formula = FORMULAS[place % len(FORMULAS)]
        family = FAMILIES[formula.__name__]
        values = {}
        for parameter, default in zip(family.parameters, family.defaults, strict=True):
            high = parameter.usual[1]
            is_index = parameter.name.startswith("alpha") and high <= 2
            values[parameter.name] = (
                rng.uniform(0.3, 1.95) if is_index else min(default * 2 ** rng.uniform(-1.5, 0.8), high)
            )
        values["mu"] = rng.normal() * 0.1 * rng.integers(2)
        if "beta" in values:
            values["beta"] = values["alpha"] * rng.uniform(-0.9, 0.9)
        if "c_minus" in values and rng.random() < 0.2:
            values[str(rng.choice(["c_plus", "c_minus", "lambda_plus"][: 2 + ("lambda_plus" in values)]))] = (
                0.0
            )
        yield sv.from_exponent(formula, None, **values), family.build(**values), 10 ** rng.uniform(-1.5, 0.7)


def probabilities(process: sv.LevyProcess, T: float, size: float) -> Reals:
    levels = size * np.array([0.05, 0.4, 1.1, 3, 12])
    return np.concatenate(
        [
            process.marginal(T).cdf(np.append(levels, -levels)),
            process.supremum(T).sf(levels),
            process.infimum(T).cdf(-levels),
            process.joint(T).cdf(levels / 2, levels),
        ]
    )


if __name__ == "__main__":
    gaps, ratios, warned = [], [], 0
    for own, built_in, T in pairs(*map(int, sys.argv[1:] or (160, 0))):
        size, runs = built_in._exponent.bulk(T)[1], []
        for process in (built_in, own):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                start = time.process_time()
                runs.append((probabilities(process, T, size), time.process_time() - start, len(caught)))
        gaps.append(np.abs(runs[0][0] - runs[1][0]).max())
        ratios.append(runs[1][1] / runs[0][1])
        warned += runs[1][2] > runs[0][2]
        if not gaps[-1] < 1e-11 or ratios[-1] > 3 or runs[1][2] > runs[0][2]:
            print(f"{gaps[-1]:.0e}, {ratios[-1]:.1f} times as long, {runs[1][2]} warnings: {own}, T={T}")
    print(f"The largest gap is {np.max(gaps):.0e}, and {warned} more of them warned.")
    print(f"The formulas took {np.median(ratios):.1f} times as long, and at most {max(ratios):.1f} times.")
