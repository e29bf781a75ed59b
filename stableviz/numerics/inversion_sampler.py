"""Increments of any process, by inverting a table of the cdf. It serves where a family has no sampler."""

import math
from functools import lru_cache

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.light_tails import light_tail_end
from stableviz.numerics.planner import smallest_level
from stableviz.numerics.problem import SumOfTerms
from stableviz.numerics.profiles import Profile
from stableviz.numerics.table import Table
from stableviz.numerics.terms import Term

_RAREST = 1e-10  # The table leaves out the tails beyond this chance.
_TOL = 1e-6  # The error allowed in a probability of the table.
_DIGITS = 4  # A duration is rounded to this many digits in base 8.
# The edges of the first panels, in ln x.
_EDGES = np.array([-250, -90, -35, -14, -6, -2.5, 0, 2.5, 6, 14, 35, 90, 250.0])


def by_inversion(exponent: Exponent, durations: Reals, rng: np.random.Generator) -> Reals:
    """Unequal durations are split into powers of 8, so that they share their tables."""
    total = np.zeros(durations.shape)
    if not durations.any():
        return total
    if np.ptp(durations) == 0:
        return np.interp(rng.logistic(size=durations.shape), *_quantiles(exponent, float(durations.flat[0])))
    leading = np.where(durations > 0, (np.frexp(durations)[1] - 1) // 3, np.inf)
    for power in np.unique(leading[durations > 0]).astype(int).tolist():
        own, step = leading == power, 8.0 ** (power - _DIGITS + 1)
        if not step:
            continue
        counts = np.rint(durations[own] / step).astype(int)
        # The time that rounding adds or removes is made good at the speed of the median.
        speed = np.interp(0, *_quantiles(exponent, 8.0**power)) / 8.0**power
        sums = speed * (durations[own] - counts * step)
        for place in range(_DIGITS):
            digits = counts // 8**place if place == _DIGITS - 1 else counts // 8**place % 8
            draws = np.interp(rng.logistic(size=digits.sum()), *_quantiles(exponent, step * 8**place))
            sums += np.bincount(np.arange(len(sums)).repeat(digits), draws, len(sums))
        total[own] = sums
    return total


@lru_cache(maxsize=128)
def _quantiles(process: Exponent, T: float) -> tuple[Reals, Reals]:
    """Log-odds ln(P[X_T ≤ x]/P[X_T > x]) and their levels x, close enough to join by straight lines."""
    if process.bounded_variation and process.drift:  # Next to a cusp, only the distance from it is exact.
        odds, levels = _quantiles(process.shifted(-process.drift), T)
        return odds, levels + process.drift * T
    if T < 1 and np.abs(_shape(process, T) - _shape(process, 8 * T)).max() < _TOL:
        # Over such short times the process is stable, so the table of a longer one is moved and shrunk.
        (odds, levels), (centre, scale) = _quantiles(process, 8 * T), process.bulk(8 * T)
        return odds, process.bulk(T)[0] + process.bulk(T)[1] * ((levels - centre) / scale)
    try:
        centred = process.centred(T)
        exponent, unit = centred.normalised(T)
    except ValueError:
        if T > 1:
            raise
        return np.zeros(1), np.zeros(1)  # the increment underflows
    with np.errstate(all="ignore"):
        (above, highs), (below, lows) = _tail(exponent), _tail(exponent.mirrored())
    odds = np.concatenate([np.log(below / (1 - below))[::-1], np.log(1 / above - 1)])
    levels = np.concatenate([-lows[::-1], highs]) * unit + (process.drift - centred.drift) * T
    if np.isnan(odds).any():
        raise ValueError(f"the law at the time {T:g} could not be tabulated, so it cannot be sampled")
    return np.maximum.accumulate(odds), levels


def _tail(exponent: Exponent) -> tuple[Reals, Reals]:
    """P[X₁ > x] and the levels x > 0, by the engine, whose sums serve all the levels at once."""
    if exponent.support(1)[1] <= 0:
        return np.array([_RAREST]), np.zeros(1)
    # Nearer to 0 than 1/ξ lies a mass of about exp(−Re ψ(ξ)). At a cusp, that can be any distance at all.
    first = max(min(-exponent.log_damping_radius(20), 0) - 16, math.log(smallest_level(exponent)))
    last = -exponent.log_damping_radius(_RAREST)
    if exponent.upper_rate:
        last = math.log(light_tail_end(exponent, math.log(_RAREST)))
    edges = np.union1d([first, last], _EDGES[(first < _EDGES) & (last > _EDGES)])

    def tail(t: Reals) -> Estimate:
        """The two ends go with every call, so that each has the same plan."""
        own = SumOfTerms(exponent, [Term(Profile(np.exp(np.append(t, [first, last]))))], factorised=False)
        return Estimate.exact(own.run(own.plan("auto", 2 - math.log(_RAREST)))[:-2])

    table = Table.resolved(
        tail, edges, lambda table: _TOL * np.sqrt(np.abs(table.samples.value).min(axis=1) + 1e-8)
    )
    t = np.linspace(table.lows, table.highs, 600, endpoint=False).T.ravel()
    return table(t).clip(_RAREST, 1 - _RAREST), np.exp(t)


def _shape(process: Exponent, T: float) -> Complexes:
    """The characteristic function of X_T, with its centre moved to 0 and its scale to 1."""
    centre, scale = process.bulk(T)
    xi = np.geomspace(1e-4, 1e3, 30) / scale
    with np.errstate(all="ignore"):
        return np.exp(-T * process.at(xi + 0j) - 1j * centre * xi)
