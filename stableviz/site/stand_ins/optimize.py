"""Stand-ins for scipy.optimize."""

from types import SimpleNamespace
from typing import Any

import numpy as np


def nnls(A: Any, b: Any) -> tuple[Any, float]:
    """The x ≥ 0 with the least |Ax − b|, and that distance, by Lawson and Hanson's active set method."""
    A, b = np.asarray_chkfinite(A, dtype=float), np.asarray_chkfinite(b, dtype=float)
    x, free = np.zeros(A.shape[1]), np.zeros(A.shape[1], dtype=bool)
    noise = 1e-13 * np.linalg.norm(A, axis=0) * np.linalg.norm(b)
    for _ in range(3 * len(x)):
        gain = np.where(free, 0, A.T @ (b - A @ x) - noise)
        if gain.max() <= 0:
            break
        free[gain.argmax()] = True
        while True:
            best = np.zeros_like(x)
            best[free] = np.linalg.lstsq(A[:, free], b)[0]
            negative = np.flatnonzero(best < 0)
            if not negative.size:
                break
            reach = x[negative] / (x - best)[negative]  # how far x can go towards `best` and stay ≥ 0
            x += reach.min() * (best - x)
            free[negative[reach.argmin()]] = False
        x = best
    return x, float(np.linalg.norm(A @ x - b))


def isotonic_regression(y: Any, *, increasing: bool = True) -> SimpleNamespace:
    """The nearest monotone sequence `x`, and where its constant `blocks` start, by pooling neighbours."""
    sign = 1 if increasing else -1
    pools: list[tuple[float, int]] = []  # the sum and the size of each
    for total in (sign * np.asarray(y, dtype=float)).tolist():
        size = 1
        while pools and pools[-1][0] / pools[-1][1] >= total / size:
            before = pools.pop()
            total, size = total + before[0], size + before[1]
        pools.append((total, size))
    sizes = [size for _, size in pools]
    means = [sign * total / size for total, size in pools]
    return SimpleNamespace(x=np.repeat(means, sizes), blocks=np.cumsum([0, *sizes]))
