"""Increments of any process, by inverting a table of the cdf. It serves where a family has no sampler."""

import math
from functools import lru_cache

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.marginal import marginal_logs
from stableviz.numerics.table import Table

_WIDEST = 40.0  # The log-odds of a uniform random float lie within this distance of 0.
_TOL = 1e-6  # The error allowed in a probability of the table.
_DIGITS = 4  # A duration is rounded to this many digits in base 8.
_STRIDES = np.array([1.0, 2.5, 5, 10, 20, 40, 90, 250, 690])  # The ends of the first panels, from the bulk.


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
        exponent, unit = process.normalised(T)
    except ValueError:
        if T > 1:
            raise
        return np.zeros(1), np.zeros(1)  # the increment underflows
    (centre, width), scale, (low, high) = exponent.peak(1), exponent.bulk(1)[1], exponent.support(1)
    if (
        width < scale and exponent.bounded_variation
    ):  # A cusp can have mass at every distance that a float can show.
        width = 1e-290 / min(unit, 1)

    def odds_at(t: Reals) -> Estimate:
        x = centre + width * np.sinh(t)
        odds, inside = np.where(x <= low, -_WIDEST, _WIDEST), (x > low) & (x < high)
        logs = marginal_logs(exponent, x[inside], _TOL, 0.1)
        odds[inside] = logs.logs("cdf").value - logs.logs("sf").value
        return Estimate.exact(np.arcsinh(np.nan_to_num(odds).clip(-_WIDEST, _WIDEST)))

    def allowed(table: Table) -> Reals:
        """A chance is about exp(−|odds|), so a panel far out in a tail may be rough."""
        nearest = np.abs(np.sinh(table.samples.value)).min(axis=1)
        return _TOL * np.exp(0.7 * nearest)

    # The variable t has x = centre + width·sinh t. Panels grow away from the bulk, until no mass is left.
    ends = math.asinh(scale / width) + np.concatenate([-_STRIDES[::-1], _STRIDES])
    ends = ends[(ends > 0) & (ends < 700 - math.log(max(width * unit, 1)))]
    edges = np.concatenate([-ends[::-1], [0], ends])
    with np.errstate(all="ignore"):
        odds = np.sinh(odds_at(edges).value)
        first, last = np.searchsorted(np.maximum.accumulate(odds), [1 - _WIDEST, _WIDEST - 1])
        table = Table.resolved(odds_at, edges[max(first - 1, 0) : last + 1], allowed, points=11, rounds=6)
        t = np.linspace(table.lows, table.highs, 400, endpoint=False).T.ravel()
        return np.maximum.accumulate(np.sinh(table(t))), unit * (centre + width * np.sinh(t))


def _shape(process: Exponent, T: float) -> Complexes:
    """The characteristic function of X_T, with its centre moved to 0 and its scale to 1."""
    centre, scale = process.bulk(T)
    xi = np.geomspace(1e-4, 1e3, 30) / scale
    with np.errstate(all="ignore"):
        return np.exp(-T * process.at(xi + 0j) - 1j * centre * xi)
