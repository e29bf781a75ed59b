"""The expectation of the exchange payoff (Lx − m)₊·exp(−λm), from any start x₁ ≤ x₂.

Given the supremum M, the mean over the drawdown D is G(M) = L·e^(−λm)·Φ(x₁ + M − m/L), where
m = max(x₂, x₁ + M) and Φ(t) = E(t − D)₊. G is continuous, so E G(M) = G(0) + ∫ G′(s)·P[M > s] ds,
which needs no atoms. Each piece is elementary when both tails are sums of exponentials.
"""

import math

import numpy as np

from stableviz.laws.horizon import Horizon
from stableviz.numerics.arrays import Reals
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.profiles import Profile
from stableviz.numerics.terms import Kernel, Term, rate


def exchange(horizon: Horizon, leverage: float, damping: float, x1: Reals, x2: Reals) -> Estimate:
    exponent, unit = horizon.exponent, horizon.unit
    if not damping and exponent.upper_power <= 1:
        return Estimate.exact(np.full(x1.shape, math.inf))
    record = np.maximum(x2, 0)  # nothing is paid while m ≤ 0
    slope, decay = 1 - 1 / leverage, damping * unit
    size = min(1, 1 / decay) if decay else 1.0

    # Until M reaches `passing`, m stays at the record, and Φ's argument is M − threshold.
    passing, threshold = (record - x1) / unit, (record / leverage - x1) / unit
    entry, margin = np.maximum(threshold, 0), np.maximum(-threshold, 0)
    stretch = np.maximum(passing - entry, 0)
    entry, head_start = horizon.off_zero(entry, size), horizon.off_zero(margin, size)
    origin = horizon.off_zero(np.zeros_like(entry), size)
    terms = [Term(lower=Profile(origin, margin), coefficient=-1.0)] if margin.any() else []
    if stretch.any():
        terms += [Term(Profile(entry, stretch)), *_overlap(entry, head_start, stretch, 1.0, -1.0)]

    # Beyond it, m = x₁ + M, and Φ's argument is slope·m, from `cushion` on.
    passing, cushion = horizon.off_zero(passing, size), slope * record / unit
    closed_form = margin
    if decay:
        upper, lower = Profile(passing), Profile(horizon.off_zero(cushion, size))
        terms += [
            Term(upper, kernel=Kernel(lambda p: slope * p / (p + decay) / (p + decay)), extent=1 / decay),
            Term(upper, lower, Kernel(lambda p: -slope * p / (p + decay), slope=slope, shift=decay)),
        ]
        if cushion.any():
            damped = Kernel(lambda p: decay / (p + decay))
            terms += [
                Term(upper, kernel=damped, coefficient=-cushion),
                Term(upper, Profile(origin, cushion), damped),
            ]
    else:
        window, beyond = horizon.split_integral(passing, np.full(x1.shape, math.inf))
        assert window.length is not None
        closed_form = closed_form + slope * beyond
        terms += [Term(window, coefficient=slope)]
        terms += _overlap(window.start, horizon.off_zero(cushion, size), window.length, slope, -slope)
    total = horizon.solve(terms, size + cushion, summands=10.0) + closed_form
    return total * (leverage * unit * np.exp(-damping * record))


def _overlap(a: Reals, b: Reals, length: Reals, slope: float, coefficient: float) -> list[Term]:
    """∫ P[M > a + s, D > b + slope·s] ds over `length`.

    1 − e^(−(p + slope·r)·length) is split into two products, so that small rates do not cancel.
    """
    return [
        Term(Profile(a, length), Profile(b), Kernel(upper=rate, slope=slope), coefficient=coefficient),
        Term(
            Profile(a + length),
            Profile(b, slope * length),
            Kernel(lower=rate, slope=slope),
            coefficient=coefficient,
        ),
    ]
