"""The moments of a waiting time τ with an exponential tail, from its Laplace transform at a few fixed rates.

The transform of P[τ > t] is Σ (−q)^n·E τ^(n+1)/(n + 1)!, so the moments are its Taylor coefficients at q = 0.
The transform cannot be computed there, but a rational function through its values near by has the same
series.
"""

import math

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals


def rates_for_moments(depth: float) -> Complexes:
    """Rates for a transform whose nearest singularity is at about q = −1. Each depth has rates of its own."""
    count = math.ceil(depth / 2)
    return 0.4 + 14j * ((np.arange(count, dtype=complex) + 0.5) / count) ** 1.3


def moment_from_transform(q: Complexes, transform: Complexes, order: int, about: float) -> Reals:
    """E (τ − about)^order, as an array of one value, from the transform of P[τ > t] at the rates q."""
    series = _taylor_series(np.append(q, q.conj()), np.append(transform, transform.conj()), order)
    moments = [1.0, *((-1) ** n * math.factorial(n + 1) * series[n] for n in range(order))]
    return np.array([sum(math.comb(order, n) * m * (-about) ** (order - n) for n, m in enumerate(moments))])


def _taylor_series(z: Complexes, values: Complexes, count: int) -> Reals:
    """The first coefficients at 0 of a rational fit by AAA (Nakatsukasa, Sète and Trefethen, 2018).

    The fit is Σ w·f/(x − z) over Σ w/(x − z). Each round adds the point at which it is worst.
    """
    if not np.isfinite(values).all():
        return np.full(count, np.nan)
    chosen, misses = np.zeros(len(z), dtype=bool), np.abs(values - values.mean())
    while (misses.max() > 2e-14 * np.abs(values).max() and chosen.sum() < len(z) // 2) or not chosen.any():
        chosen[misses.argmax()] = True
        cauchy, others = 1 / np.subtract.outer(z[~chosen], z[chosen]), values[~chosen]
        weights = np.linalg.svd(np.subtract.outer(others, values[chosen]) * cauchy)[2][-1].conj()
        misses[chosen] = 0
        misses[~chosen] = np.abs(others - cauchy @ (weights * values[chosen]) / (cauchy @ weights))
    powers = z[chosen] ** -np.arange(1, count + 1)[:, None]  # 1/(z − x) = Σ xⁿ/z^(n+1)
    above, below, series = powers @ (weights * values[chosen]), powers @ weights, np.zeros(count, complex)
    for n in range(count):
        series[n] = (above[n] - series[:n] @ below[n:0:-1]) / below[0]
    return series.real
