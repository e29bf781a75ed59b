"""Quantiles of laws whose levels span hundreds of decades.

The search first brackets each quantile with a guide: the same law at a loose tolerance, which is many times
cheaper. The law itself is then interpolated on that bracket. The interpolant's last coefficients show whether
it is accurate. Where they are too large, as at a front, the bracket is narrowed.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stableviz.laws.axis import Axis
from stableviz.laws.single import Mirrored, SingleLaw
from stableviz.numerics.arrays import EPSILON, Flags, Reals, nan_as_inf
from stableviz.numerics.estimate import TIGHTEST_RELATIVE, Estimate
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.table import Table
from stableviz.numerics.tolerance import DRAFT_TOL, SMALL_PROBABILITY, AccuracySettings

_TINY = 1e-320
_POINTS = 18  # The number of points of an interpolant. The widest gap between them is a tenth of its bracket.
_ROUNDS = 24  # This many rounds narrow any bracket to the spacing of floats.
_FEW = 20  # more quantiles than this share wide brackets, instead of each having a narrow one
# If the law rises by more than this share from one float to the next, the quantile is the upper float.
_ATOM_LIKE = 1e-6
# A guide's error is taken to be this share of its tolerance, or of a quarter of a small probability.
_GUIDE_SHARE = 0.125
_GUIDE_GAIN = 5e3  # A guide saves too little time unless its tolerance is at least this many times looser.


def quantiles(law: SingleLaw, quantity: str, p: Reals) -> tuple[Estimate, Flags]:
    """The "ppf" or "isf", and which are resolved. Each is sought in the tail where its mass is small."""
    if isinstance(law, Mirrored):
        found, resolved = quantiles(law.original, "isf" if quantity == "ppf" else "ppf", p)
        return 0.0 - found, resolved
    low, high = law.support()
    below, above = (p, 1 - p) if quantity == "ppf" else (1 - p, p)
    found, resolved = Estimate.exact(np.where(below == 0, low, high)), np.ones(p.shape, dtype=bool)
    for tail, mass, chosen in (("cdf", below, below <= 0.5), ("sf", above, below > 0.5)):
        chosen &= (mass > 0) & (low < high)
        # A probability that only an atom at the upper end reaches has that end as its quantile.
        if chosen.any():
            chosen &= mass < law.below_top(tail) if tail == "cdf" else mass > law.below_top(tail)
        if chosen.any():
            part, resolved[chosen] = _inverted(law, tail, mass[chosen])
            found = found.placed(chosen, replace(part, value=part.value.clip(low, high)))
    return found, resolved


def sample_by_quantiles(
    law: SingleLaw, shape: tuple[int, ...], rng: np.random.Generator, tol: float = 1e-7
) -> Reals:
    """For a law with no sampler. Many samples share one table of the cdf, which is right to `tol`."""
    p, law = rng.random(shape).ravel(), law.at_accuracy(AccuracySettings(tol / 20))
    samples, (low, high) = np.empty(p.shape), law.support()
    with np.errstate(all="ignore"):
        first = law.plain("cdf", np.array([low])).value[0] if low < high else 1.0
        shared = (p > first + 30 * tol) & (p < law.below_top("cdf") - 30 * tol) & (len(p) > _FEW)
        if shared.any():
            axis = law.axis()
            cdf = Tail(partial(law.values, "cdf"), 1, replace(axis, density=2), law.settings)
            grid, marks = cdf.covering(np.log(p[shared]))[0], np.array(axis.marks)
            edges = np.union1d(grid, marks[(marks > grid[0]) & (marks < grid[-1])])
            table = Table.resolved(lambda t: cdf.at(axis.level(t)), edges, lambda _: tol)
            panels = (np.fmax.accumulate(table.samples.value[:, 0]).searchsorted(p[shared]) - 1).clip(0)
            samples[shared] = axis.level(table.solve(p[shared], panels).t).clip(low, high)
        samples[~shared] = quantiles(law, "ppf", p[~shared])[0].value
    return samples.reshape(shape)


def _inverted(law: SingleLaw, quantity: str, mass: Reals) -> tuple[Estimate, Flags]:
    sign, axis, settings = 1 if quantity == "cdf" else -1, law.axis(), law.settings
    keep_small = bool(mass.min() < SMALL_PROBABILITY * 10)
    tail = Tail(partial(law.values, quantity, keep_small=keep_small), sign, axis, settings)
    tol = min(float(mass.min()) / 4, DRAFT_TOL)
    # A very small probability is lost in a guide's absolute error, so the guide then uses its logarithms.
    by_logs = tol < _GUIDE_GAIN * settings.tol
    rough = law.at_accuracy(AccuracySettings(DRAFT_TOL if by_logs else tol))
    if law.is_cheap or not (settings.keeps_small_values if by_logs else settings.is_automatic):
        return tail.quantiles(mass)

    def guide(x: Reals) -> Estimate:
        return rough.logs(quantity, x).exp() if by_logs else rough.values(quantity, x)

    return tail.quantiles(mass, Tail(guide, sign, axis, rough.settings))


class _Cells(NamedTuple):
    """For each target: the two neighbouring nodes about it, and what the interpolant makes of it."""

    low: Reals
    high: Reals
    is_inside: Flags  # if not, the cell is the bracket's nearest
    root: Reals
    slope: Reals  # The slope of the tail's logarithm, per unit of level.
    doubt: Reals  # the interpolant's error in that logarithm
    error: Reals  # the law's own, at whichever node has the larger one
    scheme: Scheme | None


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

    def covering(self, targets: Reals) -> tuple[Reals, Reals]:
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
        (grid, table), marks, span = self.covering(targets), np.array(self.axis.marks), self.axis.span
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
            noise, is_wide = cells.error / mass[sought], self._is_wide(cells)
            roots = np.where(is_wide, cells.root, cells.high)  # a law may rise within one float, like an atom
            spacing = self._spacing(roots)
            error = 2 * (noise + np.where(is_wide, cells.doubt, 0)) / cells.slope + spacing
            found = found.placed(sought, Estimate(level(roots), nan_as_inf(error), cells.scheme))
            resolved[sought] = (noise < self.settings.quantile_tol) & (
                cells.error <= max(tol, TIGHTEST_RELATIVE)
            )
            rough = ~(cells.doubt <= tol + noise + np.fmin(cells.slope * spacing, _ATOM_LIKE))
            low[sought], high[sought], lost[sought] = cells.low, cells.high, ~cells.is_inside
            sought[sought] = rough & is_wide & cells.is_inside
        return found, resolved & ~sought, lost

    def _cells(self, targets: Reals, low: Reals, high: Reals) -> _Cells:
        """By an interpolant on each distinct bracket."""
        brackets, rows = np.unique(low + 1j * high, return_inverse=True)

        def rising(t: Reals) -> Estimate:
            """The errors are those of the law itself, and not of its logarithm."""
            law = self.at(self.axis.level(t))
            return Estimate(self._target(law.value), law.error, law.scheme)

        table = Table.on_panels(rising, brackets.real, brackets.imag, _POINTS)
        found, errors = table.solve(targets, rows), table.samples.error.ravel()
        t, values = table.nodes.ravel(), np.fmax.accumulate(table.samples.value, axis=1).ravel()
        above, below = found.above, found.above - 1
        slope = (values[above] - values[below]) / np.abs(
            self.axis.level(t[above]) - self.axis.level(t[below])
        )
        doubt, error = 2 * table.roughness[rows] + found.miss, np.maximum(errors[above], errors[below])
        return _Cells(t[below], t[above], found.is_inside, found.t, slope, doubt, error, table.samples.scheme)

    def _spacing(self, t: Reals) -> Reals:
        """How finely the axis and the floats resolve the levels at t."""
        levels = self.axis.level(t)
        return np.abs(self.axis.level(t + EPSILON * np.abs(t)) - levels) + 3 * EPSILON * np.abs(levels)

    def _is_wide(self, cells: _Cells) -> Flags:
        return np.abs(self.axis.level(cells.high) - self.axis.level(cells.low)) > self._spacing(cells.high)
