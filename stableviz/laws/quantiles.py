"""Quantiles of laws whose levels span hundreds of decades."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from stableviz.numerics.accuracy import TIGHTEST_RELATIVE, Estimate, Settings
from stableviz.numerics.adaptive import lobatto
from stableviz.numerics.arrays import EPSILON, Flags, Reals, chunks

LOG_HUGE = 708.0
_TINY = 1e-320
_INTERPOLATION_POINTS = 18


@dataclass(frozen=True)
class Axis:
    """A coordinate t in which a law is tame. `level` increases, on [lowest, highest] and to ±∞."""

    level: Callable[[Reals], Reals]
    lowest: float
    highest: float
    width: float  # the bulk lies within about this distance of t = 0
    density: int = 17  # points in each stretch of the first search
    marks: tuple[float, ...] = ()  # more points for it, where the law is steep

    @classmethod
    def logarithmic(
        cls, unit: float, lowest: float, highest: float, width: float, density: int = 17
    ) -> "Axis":
        log_unit = math.log(unit)
        lowest, highest = max(lowest, -LOG_HUGE - log_unit), min(highest, LOG_HUGE - log_unit)
        return cls(lambda t: unit * np.exp(t / 2) * np.exp(t / 2), lowest, highest, width, density)


def invert(
    compute: Callable[[str, Reals], Estimate], axis: Axis, tail: str, mass: Reals, settings: Settings
) -> tuple[Estimate, Flags]:
    """The least levels at which the "cdf" has risen to `mass`, or the "sf" has fallen to it.

    A table brackets each quantile, and an interpolant on each bracket finds it. Those that the law itself
    then disowns, as at a front, are found again on the law. A quantile beyond the range of floats is given
    as the support's end, and counts as a miss.
    """
    sign = 1 if tail == "cdf" else -1

    def rising(t: Reals) -> Reals:
        values = compute(tail, axis.level(t).ravel()).value.reshape(t.shape)
        return sign * np.log(np.maximum(values, _TINY))

    target, t = sign * np.log(mass), np.full(mass.shape, -np.inf)
    in_atom, bracketed = target <= rising(np.array([-np.inf])), np.zeros(mass.shape, dtype=bool)
    if not in_atom.all():
        grid, table = _bracketing_table(rising, axis, target[~in_atom])
        place = np.searchsorted(np.maximum.accumulate(table), target)
        t[place == len(grid)] = np.inf
        bracketed = ~in_atom & (place > 0) & (place < len(grid))
    if bracketed.any():
        t[bracketed] = _interpolated_roots(rising, grid, place[bracketed], target[bracketed])
    reached = compute(tail, axis.level(t))
    disowned = bracketed & ~(np.abs(reached.value - mass) <= settings.tol * mass + reached.error)
    if disowned.any():
        ends = grid[place[disowned] - 1], grid[place[disowned]]
        t[disowned] = _roots(lambda t, target: rising(t) - target, ends, (target[disowned],), settings.tol)
        reached = reached.placed(disowned, compute(tail, axis.level(t[disowned])))

    levels = axis.level(t)
    density = compute("pdf", np.where(bracketed, levels, np.inf)).value
    error = np.where(bracketed, (np.abs(reached.value - mass) + reached.error) / density, np.inf)
    error = np.where(in_atom, 0, np.nan_to_num(error, nan=np.inf, posinf=np.inf))
    resolved = in_atom | (bracketed & (reached.error < mass * settings.quantile_tol))
    return Estimate(levels, error, reached.scheme), resolved & (
        reached.error <= max(settings.tol, TIGHTEST_RELATIVE)
    )


def _interpolated_roots(
    rising: Callable[[Reals], Reals], grid: Reals, place: np.ndarray, target: Reals
) -> Reals:
    brackets, rows = np.unique(place, return_inverse=True)
    lows, widths = grid[brackets - 1], grid[brackets] - grid[brackets - 1]
    nodes, to_coefficients = lobatto(_INTERPOLATION_POINTS)
    coefficients = rising(lows[:, None] + widths[:, None] * nodes) @ to_coefficients

    def excess(share: Reals, rows: np.ndarray, target: Reals) -> Reals:
        return chebyshev.chebval(2 * share - 1, coefficients[rows.astype(int)].T, tensor=False) - target

    shares = [
        _roots(excess, (0.0, 1.0), (rows[part], target[part]), EPSILON)
        for part in chunks(len(rows), len(nodes))
    ]
    return lows[rows] + widths[rows] * np.concatenate(shares)


def _roots(
    rising: Callable[..., Reals], ends: tuple[Any, Any], arguments: tuple[Any, ...], tol: float
) -> Reals:
    from scipy.optimize.elementwise import find_root  # slow to import, and only needed here

    tolerances = {"xatol": EPSILON, "xrtol": EPSILON, "fatol": tol}
    found = find_root(rising, ends, args=arguments, tolerances=tolerances, maxiter=120)
    # The upper end, unless the lower one is a root: a law may rise within one float, like an atom.
    return np.where(found.f_bracket[0] >= -tol, *found.bracket)


def _bracketing_table(
    increasing: Callable[[Reals], Reals], axis: Axis, targets: Reals
) -> tuple[Reals, Reals]:
    """Values on a grid that grows outwards until it brackets every target or reaches the axis's ends."""
    grid = np.linspace(max(-axis.width, axis.lowest), min(axis.width, axis.highest), axis.density)
    grid = np.union1d(grid, axis.marks)
    table = increasing(grid)
    while table[0] >= targets.min() and grid[0] > axis.lowest:
        more = np.linspace(max(3 * grid[0] - 1, axis.lowest), grid[0], axis.density)[:-1]
        grid, table = np.concatenate([more, grid]), np.concatenate([increasing(more), table])
    while table[-1] < targets.max() and grid[-1] < axis.highest:
        more = np.linspace(grid[-1], min(3 * grid[-1] + 1, axis.highest), axis.density)[1:]
        grid, table = np.concatenate([grid, more]), np.concatenate([table, increasing(more)])
    return grid, table
