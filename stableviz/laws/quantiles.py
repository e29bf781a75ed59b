"""Quantiles of laws whose levels span hundreds of decades."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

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
    marks: tuple[float, ...] = ()  # more points for it, where the law is steep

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
    from scipy.optimize.elementwise import find_root  # slow to import, and only needed here

    sign = 1 if tail == "cdf" else -1

    def increasing(t: Reals) -> Reals:
        return sign * compute(tail, axis.level(t)).value

    def excess(t: Reals, mass: Reals) -> Reals:
        return sign * np.log(np.maximum(sign * increasing(t.ravel()).reshape(t.shape) / mass, 1e-3))

    t = np.full(mass.shape, -np.inf)
    in_atom = sign * mass <= increasing(np.array([-np.inf]))
    bracketed = np.zeros(mass.shape, dtype=bool)
    if not in_atom.all():
        grid, table = _bracketing_table(increasing, axis, sign * mass[~in_atom])
        place = np.searchsorted(np.maximum.accumulate(table), sign * mass)
        t[place == len(grid)] = np.inf
        bracketed = ~in_atom & (place > 0) & (place < len(grid))
    if bracketed.any():
        ends = grid[place[bracketed] - 1], grid[place[bracketed]]
        tolerances = {"xatol": EPSILON, "xrtol": EPSILON, "fatol": settings.tol}
        found = find_root(excess, ends, args=(mass[bracketed],), tolerances=tolerances, maxiter=120)
        # The upper end, unless the lower one is a root: the law may rise within one float, like an atom.
        t[bracketed] = np.where(np.abs(found.f_bracket[0]) <= settings.tol, *found.bracket)

    # A quantile beyond the range of floats is given as the support's end, and counts as a miss.
    levels = axis.level(t)
    reached = compute(tail, levels)
    density = compute("pdf", np.where(bracketed, levels, np.inf)).value
    error = np.where(bracketed, (np.abs(reached.value - mass) + reached.error) / density, np.inf)
    error = np.where(in_atom, 0, np.nan_to_num(error, nan=np.inf, posinf=np.inf))
    resolved = (reached.error <= settings.tol) & (in_atom | (bracketed & (reached.error < mass / 10)))
    return Estimate(levels, error, reached.scheme), resolved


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
