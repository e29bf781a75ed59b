"""Increments of any process, by inverting a table of the cdf. It serves where a family has no sampler."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stableviz.numerics.arrays import Reals
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.marginal import marginal_logs

_WIDEST = 37.0  # The log-odds of a uniform random float lie within this distance of 0.
_NODES = 160
_BITS = 24  # a duration is resolved to this many binary digits


def by_inversion(exponent: Exponent, durations: Reals, rng: np.random.Generator) -> Reals:
    """Unequal durations are split into powers of two, so that they share their tables."""
    total = np.zeros(durations.shape)
    if not durations.any():
        return total
    if np.ptp(durations) == 0:
        return _table(exponent, float(durations.flat[0])).sample(durations.shape, rng)
    mantissas, powers = np.frexp(durations)
    digits = np.rint(np.ldexp(mantissas, _BITS)).astype(np.int64)
    for power in range(int(powers.max()), int(powers[durations > 0].min()) - _BITS - 1, -1):
        place = power - powers + _BITS
        chosen = (place >= 0) & (place <= _BITS) & (digits >> place.clip(0, _BITS) & 1 == 1)
        if chosen.any():
            total[chosen] += _table(exponent, 2.0**power).sample((int(chosen.sum()),), rng)
    return total


@dataclass(frozen=True)
class _Table:
    """The quantiles centre + width·sinh(t), with t and its slope known at increasing log-odds."""

    centre: float
    width: float
    odds: Reals
    t: Reals
    slopes: Reals

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        """By Hermite's cubic between neighbouring nodes."""
        odds = rng.logistic(size=shape).clip(self.odds[0], self.odds[-1])
        cell = (self.odds.searchsorted(odds) - 1).clip(0, len(self.odds) - 2)
        gap, rise = np.diff(self.odds)[cell], np.diff(self.t)[cell]
        u = (odds - self.odds[cell]) / gap
        first, last = (np.minimum(self.slopes[end] * gap, 3 * rise) - rise for end in (cell, cell + 1))
        t = self.t[cell] + u * (rise + (1 - u) * (first * (1 - u) - last * u))
        return self.centre + self.width * np.sinh(t)


@lru_cache(maxsize=256)
def _table(process: Exponent, T: float) -> _Table:
    try:
        exponent, unit = process.normalised(T)
    except ValueError:
        if T > 1:
            raise
        return _Table(0.0, 0.0, np.arange(2.0), np.zeros(2), np.zeros(2))  # the increment underflows
    (centre, width), (low, high) = exponent.peak(1), exponent.support(1)

    def odds_at(t: Reals) -> tuple[Reals, Reals, Reals]:
        x = centre + width * np.sinh(t)
        t, x = t[(x > low) & (x < high)], x[(x > low) & (x < high)]
        logs = marginal_logs(exponent, x, 1e-8, 1e-3)
        below, above, density = (logs.logs(quantity).value for quantity in ("cdf", "sf", "pdf"))
        odds, slopes = below - above, np.exp(below + above - density) / (width * np.cosh(t))
        known = np.flatnonzero((logs.tail.error < 1e-2) & np.isfinite(odds) & np.isfinite(slopes))
        known = known[odds[known] > np.append(-np.inf, np.maximum.accumulate(odds[known])[:-1])]
        return odds[known], t[known], slopes[known]

    # Each round puts its nodes where the last one found evenly spaced odds.
    targets = 2 * np.sinh(np.linspace(-1, 1, _NODES) * math.asinh(_WIDEST / 2))
    with np.errstate(all="ignore"):
        odds, t, slopes = odds_at(np.sinh(np.linspace(-6, 6, 41)))
        for wanted in (targets[::4], targets):
            more = odds_at(np.setdiff1d(np.interp(np.arcsinh(wanted), np.arcsinh(odds), t), t))
            odds, t, slopes = (np.concatenate(pair) for pair in zip((odds, t, slopes), more, strict=True))
            kept = np.unique(odds, return_index=True)[1]
            odds, t, slopes = odds[kept], np.maximum.accumulate(t[kept]), slopes[kept]
    return _Table(centre * unit, width * unit, odds, t, slopes)
