"""Stand-ins for scipy.special."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

# The Bernoulli numbers B₂, B₄, …, B₁₈.
_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510, 43867 / 798)


def _elementwise(function: Callable[..., float]) -> Callable[..., Any]:
    """A function of real numbers, applied to arrays. Complex arguments raise a TypeError."""

    def applied(*arguments: Any) -> Any:
        arrays = np.broadcast_arrays(*(np.asarray(a).astype(float, casting="same_kind") for a in arguments))
        values = map(function, *(array.ravel().tolist() for array in arrays))
        return np.fromiter(values, float, arrays[0].size).reshape(arrays[0].shape)[()]

    return applied


erfc = _elementwise(math.erfc)


@_elementwise
def gammaln(x: float) -> float:
    try:
        return math.lgamma(x)
    except (ValueError, OverflowError):  # at a pole, or beyond the largest double
        return math.inf


@_elementwise
def factorial(n: float) -> float:
    return 0.0 if n < 0 else math.inf if n > 170.6 else math.gamma(n + 1)


def expit(x: Any) -> Any:
    small = np.exp(-np.abs(x))
    return np.where(np.greater_equal(x, 0), 1, small)[()] / (1 + small)


def logit(p: Any) -> Any:
    p = np.asarray(p, dtype=float)
    with np.errstate(all="ignore"):  # near 1/2 the quotient would lose its digits
        return np.where(abs(p - 0.5) < 0.2, 2 * np.arctanh(2 * p - 1), np.log(p / (1 - p)))[()]


def ndtr(x: Any) -> Any:
    return erfc(np.negative(x) / math.sqrt(2)) / 2


@_elementwise
def log_ndtr(x: float) -> float:
    if not x < -30:
        return math.log1p(-ndtr(-x)) if x > 0 else math.log(ndtr(x))
    series = sum(math.prod(range(1, 2 * n, 2)) * (-1 / x / x) ** n for n in range(9))  # Mills's ratio
    return -x * x / 2 - math.log(-x * math.sqrt(2 * math.pi)) + math.log(series)


@_elementwise
def ndtri(p: float) -> float:
    from statistics import NormalDist  # a slow import, which few pages need

    return NormalDist().inv_cdf(p) if 0 < p < 1 else {0.0: -math.inf, 1.0: math.inf}.get(p, math.nan)


def _binomial_chances(n: int, p: float) -> Any:
    """P[K = k] for k = 0, …, n, from the ratios of neighbouring terms."""
    if p in (0, 1):
        return (np.arange(n + 1) == n * p) * 1.0
    k = np.arange(1.0, n + 1)
    logs = np.append(0, np.cumsum(np.log((n + 1 - k) / k * (p / (1 - p)))))
    chances = np.exp(logs - logs.max())
    return chances / chances.sum()


@_elementwise
def bdtr(k: float, n: float, p: float) -> float:
    return _binomial_chances(int(n), p)[: int(k) + 1].sum() if 0 <= p <= 1 and 0 <= k <= n else math.nan


@_elementwise
def bdtrc(k: float, n: float, p: float) -> float:
    return _binomial_chances(int(n), p)[max(int(k) + 1, 0) :].sum() if 0 <= p <= 1 and k <= n else math.nan


def spence(z: Any) -> Any:
    """The dilogarithm Li₂(w) at w = 1 − z.

    The maps w ↦ 1/w and w ↦ 1 − w bring w to |w| ≤ 1 and Re w ≤ 1/2. There Li₂ is the sum of
    Bₙ uⁿ⁺¹/(n + 1)! with u = −ln(1 − w), and |u| < 1.05.
    """
    w = 1 - np.asarray(z, dtype=complex)
    with np.errstate(all="ignore"):
        inverted = abs(w) > 1
        inner = np.where(inverted, 1 / w, w)
        reflected = inner.real > 0.5
        v = np.where(reflected, 1 - inner, inner)
        u = 2 * np.arctanh(v / (2 - v))  # −ln(1 − v), with all its digits when v is small
        series = [bernoulli / math.factorial(2 * n + 1) for n, bernoulli in enumerate(_BERNOULLI, 1)]
        value = u - u * u / 4 + u**3 * np.polyval(series[::-1], u * u)
        value = np.where(reflected, math.pi**2 / 6 + np.where(v == 0, 0, u * np.log(v)) - value, value)
        value = np.where(inverted, -(math.pi**2) / 6 - np.log(-w) ** 2 / 2 - value, value)
    return value[()] if np.iscomplexobj(z) else np.where(np.less(z, 0), np.nan, value.real)[()]
