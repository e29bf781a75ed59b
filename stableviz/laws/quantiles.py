"""Quantiles of laws whose levels span hundreds of decades.

The search first brackets each quantile with a guide: the same law at a loose tolerance, which is many times
cheaper. The law itself is then interpolated on that bracket. The interpolant's last coefficients show whether
it is accurate. Where they are too large, as at a front, the bracket is narrowed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from stableviz.numerics.adaptive import lobatto
from stableviz.numerics.arrays import EPSILON, Flags, Reals, chunks, nan_as_inf
from stableviz.numerics.estimate import TIGHTEST_RELATIVE, Estimate
from stableviz.numerics.tolerance import AccuracySettings

LOG_HUGE = 708.0
_TINY = 1e-320
_POINTS = 18  # The number of points of an interpolant. The widest gap between them is a tenth of its bracket.
_ROUNDS = 24  # This many rounds narrow any bracket to the spacing of floats.
_NEWTON_STEPS = 4
_FEW = 20  # more quantiles than this share wide brackets, instead of each having a narrow one
# If the law rises by more than this share from one float to the next, the quantile is the upper float.
_ATOM_LIKE = 1e-6
# A guide's error is taken to be this share of its tolerance, or of a quarter of a small probability.
_GUIDE_SHARE = 0.125


@dataclass(frozen=True)
class Axis:
    """A coordinate t in which a law is tame. `level` increases, on [lowest, highest] and to ±∞."""

    level: Callable[[Reals], Reals]
    lowest: float
    highest: float
    width: float  # the bulk lies within about this distance of t = 0
    density: int = 17  # points in each stretch of the first search
    marks: tuple[float, ...] = ()  # points that close in on where the law is steep
    span: float = math.inf  # points this near each other cost no more than one

    @classmethod
    def logarithmic(
        cls, unit: float, lowest: float, highest: float, width: float, density: int = 17
    ) -> "Axis":
        log_unit = math.log(unit)
        lowest, highest = max(lowest, -LOG_HUGE - log_unit), min(highest, LOG_HUGE - log_unit)
        return cls(lambda t: unit * np.exp(t / 2) * np.exp(t / 2), lowest, highest, width, density)

    @classmethod
    def of_times(cls, typical: float, lowest: float, highest: float, steep: Reals) -> "Axis":
        """Each octave of times needs a contour of its own, so the search asks for few."""
        axis = cls.logarithmic(typical, lowest, highest, 2.0, density=2)
        return replace(axis, marks=tuple(np.log(steep / typical)), span=math.log(2) / 2)


class _Cells(NamedTuple):
    """For each target: the two neighbouring nodes about it, and what the interpolant makes of it."""

    low: Reals
    high: Reals
    is_inside: Flags  # if not, the cell is the bracket's nearest
    root: Reals
    slope: Reals  # The slope of the tail's logarithm, per unit of level.
    doubt: Reals  # the interpolant's error in that logarithm
    law: Estimate  # at the node with the larger error


@dataclass(frozen=True)
class Tail:
    """A "cdf" (sign 1) or an "sf" (sign −1), seen as sign·ln of its value, which rises along the axis."""

    at: Callable[[Reals], Estimate]
    sign: int
    axis: Axis
    settings: AccuracySettings

    def quantiles(self, mass: Reals, guide: "Tail | None" = None) -> tuple[Estimate, Flags]:
        """The least levels at which the tail has reached `mass`, and whether each is resolved.

        A quantile beyond the range of floats is given as the support's end, and counts as a miss.
        """
        levels = self.axis.level(np.full(mass.shape, -np.inf))
        estimate, resolved = Estimate.exact(levels), np.ones(mass.shape, dtype=bool)
        wanted = self._target(mass) > self._rising(np.array([-np.inf]))  # the others lie in an atom
        for rough in (guide, None) if guide else (None,):
            if not wanted.any():
                break
            low, high = (
                rough._enclosures(mass[wanted]) if rough else self._brackets(self._target(mass[wanted]))
            )
            found, resolved[wanted], lost = self._resolved(mass[wanted], low, high)
            estimate = estimate.placed(wanted, found)
            wanted[wanted] = lost  # where the guide misled, the law searches for itself
        return estimate, resolved

    def _target(self, mass: Reals) -> Reals:
        return self.sign * np.log(np.maximum(mass, _TINY))

    def _rising(self, t: Reals) -> Reals:
        return self._target(self.at(self.axis.level(t).ravel()).value).reshape(t.shape)

    def _table(self, targets: Reals) -> tuple[Reals, Reals]:
        """Values on a grid that grows outwards until it brackets every target or reaches the axis's ends."""
        axis = self.axis
        grid = np.linspace(max(-axis.width, axis.lowest), min(axis.width, axis.highest), axis.density)
        table = self._rising(grid)
        while table[0] >= targets.min() and grid[0] > axis.lowest:
            more = np.linspace(max(3 * grid[0] - 1, axis.lowest), grid[0], axis.density)[:-1]
            grid, table = np.concatenate([more, grid]), np.concatenate([self._rising(more), table])
        while table[-1] < targets.max() and grid[-1] < axis.highest:
            more = np.linspace(grid[-1], min(3 * grid[-1] + 1, axis.highest), axis.density)[1:]
            grid, table = np.concatenate([grid, more]), np.concatenate([table, self._rising(more)])
        return grid, table

    def _brackets(self, targets: Reals) -> tuple[Reals, Reals]:
        """Points about each target, within the axis's span and with no mark between them; ±inf beyond it."""
        (grid, table), marks, span = self._table(targets), np.array(self.axis.marks), self.axis.span
        while True:
            table = np.fmax.accumulate(table)
            place = table.searchsorted(targets)
            inside = (place > 0) & (place < len(grid))
            cells = place[inside]
            low, width = grid[cells - 1], grid[cells] - grid[cells - 1]
            share = (targets[inside] - table[cells - 1]) / (table[cells] - table[cells - 1])
            guesses = (low + width * share.clip(0.1, 0.9))[width > span]
            more = np.union1d(
                np.rint(guesses / (span / 8)) * (span / 8),  # so that many targets share them
                marks[np.isin(grid.searchsorted(marks), cells) & ~np.isin(marks, grid)],
            )
            if not len(more):
                beyond = np.where(place == 0, -np.inf, np.inf)
                place = place.clip(1, len(grid) - 1)
                return np.where(inside, grid[place - 1], beyond), np.where(inside, grid[place], beyond)
            places = grid.searchsorted(more)
            grid, table = np.insert(grid, places, more), np.insert(table, places, self._rising(more))

    def _enclosures(self, mass: Reals) -> tuple[Reals, Reals]:
        """A guide's brackets, which allow for its error, and in which the law is smooth."""
        margin = np.minimum(self.settings.tol, mass / 4) * _GUIDE_SHARE
        targets = self._target(np.concatenate([mass - self.sign * margin, mass + self.sign * margin]))
        low, high = self._brackets(targets)
        rough = np.isfinite(low) & (len(mass) <= _FEW)
        for _ in range(_ROUNDS):
            if not rough.any():
                break
            cells = self._cells(targets[rough], low[rough], high[rough])
            low[rough], high[rough] = cells.low, cells.high
            rough[rough] = (cells.doubt > np.tile(margin / mass, 2)[rough]) & self._is_wide(cells)
        return low[: len(mass)], high[len(mass) :]

    def _resolved(self, mass: Reals, low: Reals, high: Reals) -> tuple[Estimate, Flags, Flags]:
        """The quantiles in their brackets, whether each is resolved, and whether its bracket was wrong."""
        level, tol = self.axis.level, self.settings.tol
        found = Estimate(level(low), np.full(mass.shape, np.inf))
        resolved, sought = np.zeros(mass.shape, dtype=bool), np.isfinite(low) & np.isfinite(high)
        lost = ~sought & (low != high)
        for _ in range(_ROUNDS):
            if not sought.any():
                break
            cells = self._cells(self._target(mass[sought]), low[sought], high[sought])
            noise, is_wide = cells.law.error / mass[sought], self._is_wide(cells)
            roots = np.where(is_wide, cells.root, cells.high)  # a law may rise within one float, like an atom
            spacing = self._spacing(roots)
            error = 2 * (noise + np.where(is_wide, cells.doubt, 0)) / cells.slope + spacing
            found = found.placed(sought, Estimate(level(roots), nan_as_inf(error), cells.law.scheme))
            resolved[sought] = (noise < self.settings.quantile_tol) & (
                cells.law.error <= max(tol, TIGHTEST_RELATIVE)
            )
            rough = ~(cells.doubt <= tol + noise + np.fmin(cells.slope * spacing, _ATOM_LIKE))
            low[sought], high[sought], lost[sought] = cells.low, cells.high, ~cells.is_inside
            sought[sought] = rough & is_wide & cells.is_inside
        return found, resolved & ~sought, lost

    def _cells(self, targets: Reals, low: Reals, high: Reals) -> _Cells:
        """By an interpolant on each distinct bracket."""
        brackets, rows = np.unique(low + 1j * high, return_inverse=True)
        nodes, to_coefficients = lobatto(_POINTS)
        t = np.outer(brackets.real, 1 - nodes) + np.outer(brackets.imag, nodes)
        levels = self.axis.level(t).ravel()
        law = self.at(levels)
        values = self._target(law.value).reshape(t.shape)
        coefficients, rising = values @ to_coefficients, np.fmax.accumulate(values, axis=1)

        place, shares, misses = np.empty(len(rows), dtype=int), np.empty(len(rows)), np.empty(len(rows))
        for part in chunks(len(rows), _POINTS):
            place[part] = (rising[rows[part]] < targets[part, None]).sum(axis=1)
        cell = place.clip(1, _POINTS - 1)
        above = rows * _POINTS + cell
        start, rise = rising.flat[above - 1], rising.flat[above] - rising.flat[above - 1]
        guesses = np.nan_to_num((targets - start) / rise).clip(0, 1)
        for part in chunks(len(rows), _POINTS):
            shares[part], misses[part] = _newton(
                coefficients[rows[part]].T,
                targets[part],
                nodes[cell[part] - 1],
                nodes[cell[part]],
                guesses[part],
            )
        return _Cells(
            t.flat[above - 1],
            t.flat[above],
            place == cell,
            low + (high - low) * shares,
            rise / np.abs(levels[above] - levels[above - 1]),
            np.abs(coefficients[:, -3:]).sum(axis=1)[rows] + misses,
            law[above - (law.error[above - 1] > law.error[above])],
        )

    def _spacing(self, t: Reals) -> Reals:
        """How finely the axis and the floats resolve the levels at t."""
        levels = self.axis.level(t)
        return np.abs(self.axis.level(t + EPSILON * np.abs(t)) - levels) + 3 * EPSILON * np.abs(levels)

    def _is_wide(self, cells: _Cells) -> Flags:
        return np.abs(self.axis.level(cells.high) - self.axis.level(cells.low)) > self._spacing(cells.high)


def _newton(
    coefficients: Reals, targets: Reals, low: Reals, high: Reals, guesses: Reals
) -> tuple[Reals, Reals]:
    """Where each column's Chebyshev series on [0, 1] meets its target in (low, high), and its miss there."""
    slopes = np.vstack([2 * chebyshev.chebder(coefficients), np.zeros(len(targets))])
    both, x = np.stack([coefficients, slopes], axis=1), low + (high - low) * guesses
    for _ in range(_NEWTON_STEPS):
        value, slope = chebyshev.chebval(2 * x - 1, both, tensor=False)
        x = (x - np.where(slope > 0, (value - targets) / slope, 0)).clip(low, high)
    return x, np.abs(chebyshev.chebval(2 * x - 1, coefficients, tensor=False) - targets)
