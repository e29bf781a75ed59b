"""A function of one variable, held as a Chebyshev series on each of several panels, as Chebfun holds one.

A panel's last coefficients show how far its series is from the function. That is its *roughness*, and it is
the one measure by which a table is refined and judged.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from stableviz.numerics.adaptive import lobatto
from stableviz.numerics.arrays import Reals, chunks
from stableviz.numerics.estimate import Estimate, unknown, where

POINTS = 15
_SHARED_POINTS = 17
_LEBESGUE = 2.8  # Interpolation at up to 18 points magnifies the errors at the nodes by at most this factor.
_NEWTON_STEPS = 4

Function = Callable[[Reals], Estimate]  # It takes a flat array of points.


class Solution(NamedTuple):
    """Where a table meets each target. `above` is the flat index of the first node beyond that place."""

    t: Reals
    above: np.ndarray
    is_inside: np.ndarray  # If not, the target lies outside its panel, and the nearest cell stands in.
    miss: Reals


@dataclass(frozen=True)
class Table:
    """`samples` holds the function at the nodes, with a row for each panel from `lows` to `highs`."""

    lows: Reals
    highs: Reals
    samples: Estimate

    @classmethod
    def on_panels(cls, function: Function, lows: Reals, highs: Reals, points: int = POINTS) -> "Table":
        """The function is called once, with all the nodes. Neighbouring panels share their common end."""
        nodes = _nodes(lows, highs, points)
        distinct, places = np.unique(nodes, return_inverse=True)
        return cls(lows, highs, function(distinct)[places.reshape(nodes.shape)])

    @classmethod
    def resolved(
        cls,
        function: Function,
        edges: Reals,
        allowed: "Callable[[Table], Reals | float]",
        points: int = POINTS,
        rounds: int = 8,
    ) -> "Table":
        """Halve the panels between `edges`, at most `rounds` times, until each is as smooth as `allowed`.

        Halving cannot remove the function's own errors, so a panel that is as smooth as those is kept.
        """
        lows, highs, kept = edges[:-1], edges[1:], []
        for rounds_left in range(rounds, -1, -1):
            table = cls.on_panels(function, lows, highs, points)
            rough = table.roughness > np.maximum(allowed(table), table.samples.error.min(axis=1))
            rough &= rounds_left > 0
            kept.append([each[~rough] for each in (lows, highs, table.samples.value, table.samples.error)])
            if not rough.any():
                break
            middles = (lows[rough] + highs[rough]) / 2
            lows, highs = np.append(lows[rough], middles), np.append(middles, highs[rough])
        lows, highs, values, errors = map(np.concatenate, zip(*kept, strict=True))
        order = np.argsort(lows)
        return cls(lows[order], highs[order], Estimate(values[order], errors[order], table.samples.scheme))

    @property
    def edges(self) -> Reals:
        return np.append(self.lows, self.highs[-1])

    @cached_property
    def nodes(self) -> Reals:
        return _nodes(self.lows, self.highs, self.samples.value.shape[1])

    @cached_property
    def coefficients(self) -> Reals:
        return self.samples.value @ lobatto(self.samples.value.shape[1])[1]

    @cached_property
    def roughness(self) -> Reals:
        return np.abs(self.coefficients[:, -2:]).sum(axis=1)

    @property
    def errors(self) -> Reals:
        """A bound on the error anywhere in each panel."""
        return 3 * self.roughness + _LEBESGUE * self.samples.error.max(axis=1)

    def panel_of(self, t: Reals) -> np.ndarray:
        """A point beyond either end of the table belongs to the panel at that end."""
        return (self.lows.searchsorted(t, side="right") - 1).clip(0)

    def __call__(self, t: Reals) -> Reals:
        """The function at a flat array of points."""
        widths, panels, values = self.highs - self.lows, self.panel_of(t), np.empty(len(t))
        coefficients = self.coefficients.T
        for part in chunks(len(t), len(coefficients)):
            own = panels[part]
            x = 2 * (t[part] - self.lows[own]) / widths[own] - 1
            values[part] = chebyshev.chebval(x, coefficients.take(own, axis=1), tensor=False)
        return values

    def solve(self, targets: Reals, panels: np.ndarray) -> Solution:
        """Where an increasing function meets each target on that target's panel, by Newton's method."""
        rising, points = np.fmax.accumulate(self.samples.value, axis=1), self.samples.value.shape[1]
        slopes = np.pad(chebyshev.chebder(self.coefficients, axis=1), ((0, 0), (0, 1)))
        nodes, found = 2 * lobatto(points)[0] - 1, []
        for part in chunks(len(targets), points):
            own, target = panels[part], targets[part]
            place = (rising[own] < target[:, None]).sum(axis=1)
            cell = place.clip(1, points - 1)
            start, end, low, high = rising[own, cell - 1], rising[own, cell], nodes[cell - 1], nodes[cell]
            x = low + (high - low) * np.nan_to_num((target - start) / (end - start)).clip(0, 1)
            both = np.stack([self.coefficients[own].T, slopes[own].T], axis=1)
            for _ in range(_NEWTON_STEPS):
                value, slope = chebyshev.chebval(x, both, tensor=False)
                x = (x - np.where(slope > 0, (value - target) / slope, 0)).clip(low, high)
            miss = np.abs(chebyshev.chebval(x, both[:, 0], tensor=False) - target)
            t = self.lows[own] + (self.highs - self.lows)[own] * (x + 1) / 2
            found.append((t, own * points + cell, place == cell, miss))
        return Solution(*map(np.concatenate, zip(*found, strict=True)))


def interpolated(function: Function, t: Reals, tol: float, origin: float = 0.0) -> Estimate:
    """A costly function at the points t, from a table wherever a panel holds more of them than it has nodes.

    Panels begin at `origin`. A rough one is halved, so the points next to a kink are computed directly in the
    end.
    """
    distinct, places = np.unique(t, return_inverse=True)
    found, waiting, width = unknown(len(distinct)), np.ones(len(distinct), dtype=bool), 2.0
    budget = len(distinct)  # The tables may not cost more than computing every point would.
    while width > 1e-3:
        indices = np.floor((distinct - origin) / width)
        crowded, counts = np.unique(indices[waiting], return_counts=True)
        crowded = crowded[counts > _SHARED_POINTS + 1]
        budget -= len(crowded) * _SHARED_POINTS
        if not len(crowded) or budget < waiting.sum() / 4:
            break
        table = Table.on_panels(
            function, origin + width * crowded, origin + width * (crowded + 1), _SHARED_POINTS
        )
        # A far tail keeps its own digits, because moments depend on them.
        allowed = tol / 2 * np.minimum(1, 1e4 * np.abs(table.samples.value).min(axis=1))
        noise = _LEBESGUE * table.samples.error.max(axis=1)
        smooth = (3 * table.roughness <= np.maximum(allowed, noise)) & np.isfinite(noise)
        served = waiting & np.isin(indices, crowded[smooth])
        points = distinct[served]
        found = found.placed(served, Estimate(table(points), table.errors[table.panel_of(points)]))
        waiting, width = waiting & ~served, width / 2
    return where(waiting, lambda rest: function(distinct[rest]), found)[places]


def _nodes(lows: Reals, highs: Reals, points: int) -> Reals:
    shares = lobatto(points)[0]
    return np.outer(lows, 1 - shares) + np.outer(highs, shares)
