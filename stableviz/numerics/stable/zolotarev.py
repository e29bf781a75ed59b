"""Zolotarev's integral for one side of a stable law, by rules that keep relative accuracy.

Along the path of steepest descent the Fourier integral becomes ∫ exp(−g) da over an angle a in
(0, width), where ln g = s + L: s depends on the level alone, and L on the angle alone and increases.
By parts, every quantity is a mean of a positive function against Gumbel's density g·exp(−g) in ln g.
The angle is written a = width·expit(t). See docs/explanation/marginal.md.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from stableviz.numerics.arrays import Reals, chunks

# The trapezoid rule runs in v = L + 2t. The integrand is analytic for |Im v| < π/2, both where L moves
# (exp(−e^L)) and where it rests (exp(−e^2t)), so the rule's error is about exp(−π²/step).
_STEP = 0.25
_STRETCH = 2.0
_NODES_PER_BLOCK = 192
_GAUSS_NODES = 8
_SHARP = 50.0  # empirical: from this dL/dt on, the Gauss rule is exact to rounding
_THIN = 2.5  # beyond this t, width − a is too small to be found by subtraction
_UNDERFLOW = 750.0  # exp(−g) is 0 from here on
_FURTHEST = 200.0  # The table reaches this far in |t|.


class _Table(NamedTuple):
    t: Reals
    heights: Reals
    slopes: Reals


class Means(NamedTuple):
    """∫ exp(−g) da, ∫ (1 − exp(−g)) da and ∫ g·exp(−g) da, and the relative error of their rule."""

    before: Reals
    after: Reals
    density: Reals
    doubt: Reals


@dataclass(frozen=True)
class DescentPath:
    """The path for levels above the drift. `delta` is α − 1, kept apart so that it may be tiny."""

    alpha: float
    delta: float
    width: float  # π·P[X > drift]
    rest: float  # π − width
    gap: float  # π − max(α, 1)·width; it is 0 where the path leads to a light tail

    @classmethod
    @lru_cache(maxsize=8)
    def of(
        cls, alpha: float, delta: float, beta: float, sides: tuple[float, float], tangent: float
    ) -> "DescentPath":
        """From 1 ± β and |tan(πα/2)|, with each angle to full relative accuracy as β nears ±1."""
        up, down, square = sides[0] * tangent, sides[1] * tangent, beta * tangent**2
        sign = -math.copysign(1, delta)
        width = math.atan2(up, sign * (1 - square)) / alpha
        rest = math.atan2(down, sign * (1 + square)) / alpha
        return cls(alpha, delta, width, rest, rest if delta < 0 else math.atan2(up, 1 - square))

    def height(self, t: Reals) -> tuple[Reals, Reals]:
        """L and dL/dt.

        Zolotarev's three sines are those of a triangle's angles. A sine near π is taken from the other
        two angles, and the slope is written as a sum of squares, so that nothing cancels.
        """
        alpha, distance = self.alpha, abs(self.delta)
        before, after = self.width * expit(t), self.width * expit(-t)
        inner, outer = (alpha * before, after) if self.delta < 0 else (alpha * after, before)
        third = self.gap + distance * before
        sin_inner = np.sin(np.minimum(inner, outer + third))
        sin_outer = np.sin(np.minimum(outer, inner + third))
        sin_third = np.sin(np.minimum(third, inner + outer))
        excess = 2 * np.sin(third / 2) * np.sin((outer - inner) / 2) / sin_inner  # sin_outer/sin_inner − 1
        log_ratio = np.where(excess > -0.5, np.log1p(np.maximum(excess, -0.5)), np.log(sin_outer / sin_inner))
        height = alpha / self.delta * log_ratio + np.log(sin_third / sin_outer / distance)

        imbalance = alpha * sin_third - distance * sin_inner
        half_angle = np.sin((inner + third if self.delta < 0 else outer) / 2)
        squares = (imbalance / sin_third) * (imbalance / sin_inner) / distance + 4 * alpha * half_angle**2
        return height, squares * (before / sin_outer) * (after / self.width)

    def means(self, s: Reals, depth: float) -> Means:
        """The three integrals at each s, each truncated at exp(−depth) of its own size."""
        table, heights, slopes = self._table
        least_g = np.exp(np.minimum(s + heights[0], 7.0)) if self.gap == 0 else np.zeros_like(s)
        peak = np.interp(np.log1p(least_g) - s, heights, table)
        alive = least_g < _UNDERFLOW
        sharp = alive & (np.interp(peak, table, slopes) > _SHARP + np.maximum(peak, 0))
        broad = alive & ~sharp

        sums = np.zeros((s.size, 6))
        if sharp.any():
            sums[sharp] = self._gauss_sums(s[sharp])
        if broad.any():
            first, last = self._windows(s[broad], peak[broad], least_g[broad], depth)
            sums[broad] = self._trapezoid_sums(s[broad], first, last)
        # Beside each sum is its difference from a rule with half the digits, whose square is its own error.
        before, after, density = sums.T[:3]
        doubts = (sums.T[3:] / np.maximum(sums.T[:3], 1e-290)) ** 2
        doubt = np.where(peak > _THIN, doubts[1], doubts[0]) + doubts[2]
        after = np.where(peak > _THIN, after - self.width * np.expm1(-least_g), self.width - before)
        return Means(np.where(peak > _THIN, self.width - after, before), after, density, doubt)

    @cached_property
    def _table(self) -> _Table:
        """L bends where an angle passes one of the path's own, and is straight beyond the least of them."""
        least = min(angle for angle in (self.width, self.rest, self.gap, abs(self.delta), 1) if angle)
        straight = min(10 - math.log(least), _FURTHEST - 20)
        half = np.append(
            np.arange(0.125, straight, 0.25), [straight + 2, straight + 6, straight + 14, _FURTHEST]
        )
        t = np.concatenate([-half[::-1], half])
        heights, slopes = self.height(t)
        return _Table(t, np.maximum.accumulate(heights), slopes)

    def _solve(self, target: Reals, stretch: float) -> tuple[Reals, Reals]:
        """The t at which L + stretch·t meets the target, by Newton's method, and dL/dt there."""
        table, heights, _ = self._table
        t = np.interp(target, heights + stretch * table, table)
        for _ in range(8):
            height, slope = self.height(t)
            correction = (height + stretch * t - target) / (slope + stretch)
            t = t - correction
            if np.abs(correction).max() < 1e-8:
                break
        return t, self.height(t)[1]

    def _integrands(self, t: Reals, slope: Reals) -> Reals:
        """What multiplies Gumbel's density, per unit of t, in each of the three integrals."""
        before, after = self.width * expit(t), self.width * expit(-t)
        return np.stack([before * slope, after * slope, before * (after / self.width)], axis=-1)

    def _gauss_sums(self, s: Reals) -> Reals:
        """Where L is steep the angle hardly moves across Gumbel's density, and a few nodes do."""
        log_g, weights = _gumbel_rule()
        t, slope = self._solve(log_g - s[:, None], 0.0)
        return (weights @ (self._integrands(t, slope) / slope[..., None])).reshape(-1, 6)

    def _windows(self, s: Reals, peak: Reals, least_g: Reals, depth: float) -> tuple[Reals, Reals]:
        """The first and last multiple of the step, in v, that matter to each point."""
        table, heights, _ = self._table

        def v_at(log_g: Reals) -> Reals:
            return log_g - s + _STRETCH * np.interp(log_g - s, heights, table)

        kernel_dies = v_at(-depth - np.maximum(peak, 0))
        narrow = np.maximum(np.minimum(peak, 0) - depth, table[0])
        angle_dies = np.interp(narrow, table, heights) + _STRETCH * narrow
        needs_whole_kernel = (peak > _THIN) & (self.gap > 0)
        first = np.where(needs_whole_kernel, kernel_dies, np.maximum(kernel_dies, angle_dies))
        last = v_at(np.log(least_g + depth + 6 + np.maximum(-peak, 0)))
        return np.floor(first / _STEP), np.ceil(last / _STEP)

    def _trapezoid_sums(self, s: Reals, first: Reals, last: Reals) -> Reals:
        """Points with nearby windows form a block, which is one matrix product on shared nodes."""
        order = last.argsort()
        groups = last[order] // _NODES_PER_BLOCK
        blocks = [
            order[a:b] for a, b in pairwise([0, *(1 + (groups[1:] != groups[:-1]).nonzero()[0]), s.size])
        ]
        windows = [np.arange(first[block].min(), last[block].max() + 1) for block in blocks]
        indices = np.unique(np.concatenate(windows))
        v = indices * _STEP
        t, slope = self._solve(v, _STRETCH)
        weights = self._integrands(t, slope) * (_STEP / (slope + _STRETCH))[:, None]
        weights = np.concatenate([weights, weights * (1 - 2 * (indices[:, None] % 2))], axis=1)

        sums = np.empty((s.size, 6))
        for block, window in zip(blocks, windows, strict=True):
            nodes = slice(low := indices.searchsorted(window[0]), low + len(window))
            # g = e^s·e^L. A round part of s is moved to v first: where both are large, that sum is exact.
            moved = 64 * round(s[block[0]] / 64)
            of_node = np.exp(np.minimum(moved + v[nodes] - _STRETCH * t[nodes], 300))
            for rows in chunks(block.size, 8 * len(window)):
                g = np.exp(s[block[rows], None] - moved) * of_node
                sums[block[rows]] = (g * np.exp(-g)) @ weights[nodes]
        return sums


@cache
def _gumbel_rule() -> tuple[Reals, Reals]:
    """Gauss nodes and weights for the density exp(u − e^u), from a fine trapezoid rule.

    A second row of weights gives the coefficient of the highest orthogonal polynomial.
    """
    u = np.arange(-100, 5, 0.125)
    root_weight = np.sqrt(0.125 * np.exp(u - np.exp(u)))
    basis = np.linalg.qr(root_weight[:, None] * np.vander(u, _GAUSS_NODES, increasing=True))[0]
    nodes, vectors = np.linalg.eigh(basis.T @ (u[:, None] * basis))
    return nodes, vectors[0] * vectors[[0, -1]] / np.sum(vectors[0] ** 2)
