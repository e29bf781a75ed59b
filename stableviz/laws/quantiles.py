"""Quantiles of laws whose levels span hundreds of decades."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_root

from stableviz.numerics.accuracy import Estimate, Settings
from stableviz.numerics.arrays import EPSILON, Flags, Reals

LOG_HUGE = 708.0


@dataclass(frozen=True)
class Axis:
    """A coordinate t in which a law is tame. `level` is increasing, and defined on [lowest, highest] and at ±∞."""

    level: Callable[[Reals], Reals]
    lowest: float
    highest: float
    width: float  # the bulk lies within about this distance of t = 0
    density: int = 17  # points in each stretch of the first search

    @classmethod
    def logarithmic(
        cls, unit: float, lowest: float, highest: float, width: float, density: int = 17
    ) -> "Axis":
        log_unit = math.log(unit)
        lowest, highest = max(lowest, -LOG_HUGE - log_unit), min(highest, LOG_HUGE - log_unit, LOG_HUGE)
        return cls(lambda t: unit * np.exp(t), lowest, highest, width, density)


def invert(
    compute: Callable[[str, Reals], Estimate], axis: Axis, tail: str, mass: Reals, settings: Settings
) -> tuple[Estimate, Flags]:
    """The least levels at which the "cdf" has risen to `mass`, or the "sf" has fallen to it."""
    sign = 1 if tail == "cdf" else -1
    grid, table = _bracketing_table(lambda t: sign * compute(tail, axis.level(t)).value, axis, sign * mass)
    place = np.searchsorted(np.maximum.accumulate(table), sign * mass)
    t = np.where(place == 0, -np.inf, np.inf)  # in an atom at an end, or beyond the range of floats
    bracketed = (place > 0) & (place < len(grid))

    def excess(t: Reals, mass: Reals) -> Reals:
        values = compute(tail, axis.level(t).ravel()).value.reshape(t.shape)
        return np.log(np.maximum(values / mass, 1e-3))

    if bracketed.any():
        ends = grid[place[bracketed] - 1], grid[place[bracketed]]
        tolerances = {"xatol": EPSILON, "xrtol": EPSILON, "fatol": settings.tol}
        found = find_root(excess, ends, args=(mass[bracketed],), tolerances=tolerances, maxiter=120)
        # Rounding can leave an end of the bracket on the wrong side by a hair; that end is then the root.
        nearer = np.where(np.abs(found.f_bracket[0]) < np.abs(found.f_bracket[1]), *found.bracket)
        t[bracketed] = np.where(found.success, found.x, nearer)

    levels = axis.level(t)
    reached = compute(tail, levels)
    miss = np.abs(reached.value - mass)
    # Past the mass at the lowest level is an atom; short of it at the highest is mass at infinity.
    in_atom = ~bracketed & (sign * (reached.value - mass) * np.sign(t) <= 0)
    density = compute("pdf", np.where(bracketed, levels, np.inf)).value
    error = np.where(bracketed, np.nan_to_num((miss + reached.error) / density, nan=np.inf, posinf=np.inf), 0)
    edge = axis.level(np.array([axis.lowest]))
    error = np.where(bracketed | in_atom, error, np.where(t < 0, np.abs(edge - levels), np.inf))
    resolved = (reached.error <= settings.tol) & (~bracketed | (reached.error < mass / 10))
    return Estimate(levels, np.nan_to_num(error, nan=np.inf, posinf=np.inf), reached.scheme), resolved & (
        bracketed | in_atom
    )


def _bracketing_table(
    increasing: Callable[[Reals], Reals], axis: Axis, targets: Reals
) -> tuple[Reals, Reals]:
    """Values on a grid that grows outwards until it brackets every target or reaches the axis's ends."""
    grid = np.linspace(max(-axis.width, axis.lowest), min(axis.width, axis.highest), axis.density)
    table = increasing(grid)
    while table[0] >= targets.min() and grid[0] > axis.lowest:
        more = np.linspace(max(3 * grid[0] - 1, axis.lowest), grid[0], axis.density)[:-1]
        grid, table = np.concatenate([more, grid]), np.concatenate([increasing(more), table])
    while table[-1] < targets.max() and grid[-1] < axis.highest:
        more = np.linspace(grid[-1], min(3 * grid[-1] + 1, axis.highest), axis.density)[1:]
        grid, table = np.concatenate([grid, more]), np.concatenate([table, increasing(more)])
    return grid, table
