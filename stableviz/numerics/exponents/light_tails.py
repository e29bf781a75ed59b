"""How far out a light upper tail can have mass, from Ψ(s) = ln E exp(sX₁).

The bounds are Chernoff's. They come from the Lévy measure, so they know of large jumps however rare those
are.
"""

import math
from functools import lru_cache

import numpy as np

from stableviz.numerics.arrays import EPSILON, Reals, nan_as_inf
from stableviz.numerics.exponents.interface import Exponent

_UNDERFLOW = 745.0  # e^(−745) is the smallest positive float


def cumulant(exponent: Exponent, s: Reals) -> Reals:
    """Ψ(s) for any real s. Beyond the end of its range, the formula for ψ goes on although Ψ is infinite."""
    values = np.where(s == 0, 0.0, np.where(np.isfinite(s), np.inf, np.nan))
    for side, rates in ((exponent, s), (exponent.mirrored(), -s)):
        inside = (rates > 0) & (rates <= side.upper_rate * (1 + 4 * EPSILON)) & np.isfinite(rates)
        with np.errstate(all="ignore"):  # At the very end, a pole or a logarithm gives inf or NaN.
            found = side.cumulant(np.minimum(rates[inside], side.upper_rate))[0].real
        values[inside] = np.where(np.isfinite(found), found, np.inf)
    return values


def highest_rate(exponent: Exponent, ceiling: float) -> float:
    """The largest s at which Ψ(s) is finite and at most the ceiling. For 0, it is Cramér's exponent."""
    top = min(exponent.upper_rate, math.exp(exponent.log_radius_limit))
    if not top:
        return 0.0
    low, high = math.log(top) - 1400, math.log(top)
    with np.errstate(all="ignore"):
        for _ in range(5):  # Ψ is convex, so it crosses the ceiling once
            logs = np.linspace(low, high, 129)
            inside = exponent.cumulant(np.exp(logs).clip(1e-300, top * (1 - 1e-15)))[0].real <= ceiling
            if inside[-1]:
                return top
            place = int(np.flatnonzero(inside).max(initial=0))
            low, high = logs[place], logs[place + 1]
        s = np.array([min(math.exp(high), top * (1 - 1e-15))])
        for _ in range(2):  # Newton's method gives the last digits
            value, slope = exponent.cumulant(s)
            s = s - (value.real - ceiling) / slope.real
    return float(s[0]) if 0 < s[0] <= top else math.exp(low)


@lru_cache(maxsize=32)
def cumulant_table(exponent: Exponent) -> tuple[Reals, Reals]:
    """Values of s, up to next to the end of their range, and Ψ(s). The exponent is in natural units.

    Under a strong drift the law is far narrower than its unit, so the best s can be very large.
    """
    top = min(exponent.upper_rate, 1e8)
    s = top * np.append(np.geomspace(min(1e-8, 1e-4 / top), 0.8, 150), [0.9, 0.95, 0.98, 0.995])
    with np.errstate(all="ignore"):
        return s, nan_as_inf(exponent.cumulant(s)[0].real)


def log_tail_bound(exponent: Exponent, levels: Reals) -> Reals:
    """A bound on ln P[M₁ > a] for the supremum M₁, and so for X₁ too. Each s gives max(Ψ(s), 0) − sa."""
    s, cumulants = cumulant_table(exponent)
    return np.minimum((np.maximum(cumulants, 0) - np.multiply.outer(levels, s)).min(axis=-1), 0)


def light_tail_end(exponent: Exponent, log_chance: float = -_UNDERFLOW) -> float:
    """A level that the supremum over [0, 1] passes with at most this chance, which by default underflows."""
    if exponent.is_one_power and log_chance == -_UNDERFLOW:
        return 64.0  # No stable law has a heavier light tail than Brownian motion.
    s, cumulants = cumulant_table(exponent)
    with np.errstate(over="ignore"):
        return float(((np.maximum(cumulants, 0) - log_chance) / s).min())


def light_tail_start(exponent: Exponent) -> float:
    """A level below which the chance of X₁ underflows, for a light lower tail."""
    s, cumulants = cumulant_table(exponent.mirrored())
    with np.errstate(over="ignore"):
        return float((-(cumulants + _UNDERFLOW) / s).max())
