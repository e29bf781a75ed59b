"""Evaluating sums of exponentials at many levels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import factorial

from stableviz.numerics.adaptive import gauss_points, interpolation
from stableviz.numerics.arrays import Complexes, Reals, chunks, exp, powers

_SLOW = 1.0  # terms with |p|·a below this merge into a Taylor polynomial
_DEGREES = np.arange(18)
_TAYLOR = (-1.0) ** _DEGREES / factorial(_DEGREES)
_DEAD = 42.0  # terms with Re p·a above this are dropped
_BAND_OVERHEAD = 400.0  # the cost of a band, in points times units of ln a (empirical)
_ROUNDING_DEPTH = 35.0
# One interpolant spans at most this much of ln a. Over more, rounding at the low end would hide a far tail.
_WIDEST_INTERPOLATED = 3.5


@dataclass(frozen=True)
class Profile:
    """At each point, e^(−p·start); or, given a length, ∫ e^(−p·a) da over that far from `start`."""

    start: Reals
    length: Reals | None = None

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, points: slice | np.ndarray) -> "Profile":
        return Profile(self.start[points], None if self.length is None else self.length[points])

    def edges(self) -> list[tuple[Reals, int, int]]:
        """The profile as a sum of sign·p^power·e^(−p·level): a list of (levels, sign, power)."""
        if self.length is None:
            return [(self.start, 1, 0)]
        return [(self.start, 1, -1), (self.start + self.length, -1, -1)]

    def distinct(self) -> tuple["Profile", np.ndarray]:
        """The profile without repeats, and each point's place in it."""
        if self.length is not None:
            return self, np.arange(len(self))
        levels, places = np.unique(self.start, return_inverse=True)
        return Profile(levels), places

    def values(self, rates: Complexes) -> Complexes:
        """The profile of each rate, a row for each point."""
        decays = np.exp(-self.start[:, None] * rates)
        return decays if self.length is None else decays * -np.expm1(-self.length[:, None] * rates) / rates

    def table(self, weights: Complexes, rates: Complexes) -> Complexes:
        """Σ_k weights[j, k]·profile(rates[k]) for every row j at every point."""
        result = np.empty((len(weights), len(self)), dtype=complex)
        for points, coefficients, basis in self._expansions(weights, rates):
            result[:, points] = coefficients @ basis.T
        return result

    def paired(self, weights: Complexes, rates: Complexes, rows: np.ndarray) -> Complexes:
        """The same sum, with each point taking its own row of weights."""
        distinct, places = self.distinct()
        if len(weights) * len(distinct) <= 8 * len(self):
            return distinct.table(weights, rates)[rows, places]
        result = np.empty(len(self), dtype=complex)
        for points, coefficients, basis in self._expansions(weights, rates):
            result[points] = np.einsum("ik,ik->i", coefficients[rows[points]], basis)
        return result

    def _expansions(
        self, weights: Complexes, rates: Complexes
    ) -> Iterator[tuple[np.ndarray, Complexes, Complexes]]:
        """Groups of points, each with coefficients and the basis functions' values there."""
        if self.length is not None:
            for part in chunks(len(self), len(rates)):
                yield np.arange(len(self))[part], weights, self[part].values(rates)
            return
        # From the highest levels down, more and more terms are slow, and join the moments carried along.
        order = np.abs(rates).argsort(kind="stable")
        rates, weights = rates[order], weights.take(order, axis=1)
        modulus = np.abs(rates)
        moments, merged, scale = np.zeros((len(weights), len(_TAYLOR)), dtype=complex), 0, math.inf
        for members in self._bands():
            levels = self.start[members]
            highest = levels[0]
            slow = int(modulus.searchsorted(_SLOW / highest))
            series = powers(rates[merged:slow] * highest, len(_TAYLOR)).T * _TAYLOR
            moments = moments * (highest / scale) ** _DEGREES + weights[:, merged:slow] @ series
            merged, scale = slow, highest
            fast = slow + (rates.real[slow:] < _DEAD / levels[-1]).nonzero()[0]
            for part, coefficients, basis in _in_band(
                levels / highest, moments, weights.take(fast, axis=1), rates[fast] * highest
            ):
                yield members[part], coefficients, basis

    def _bands(self) -> list[np.ndarray]:
        """The points from the highest down, in groups of similar level. Few points get wide bands."""
        if not len(self):
            return []
        order = self.start.argsort()[::-1]
        logs = np.log(self.start[order])
        band = (logs[0] - logs) // max(math.sqrt(_BAND_OVERHEAD * (logs[0] - logs[-1]) / len(self)), 1.5)
        edges = [0, *(1 + (band[1:] != band[:-1]).nonzero()[0]), len(order)]
        return [order[start:stop] for start, stop in pairwise(edges)]


def _in_band(
    levels: Reals, moments: Complexes, weights: Complexes, rates: Complexes
) -> Iterator[tuple[slice, Complexes, Complexes]]:
    """The expansions of a polynomial plus exponentials, at levels that fall from 1.

    A term with |arg p| ≤ π/4 is bounded for |Im ln a| < π/4. Where levels are many, the polynomial and such
    terms are summed at a few levels, and interpolated in ln a to rounding.
    """
    span = max(-math.log(levels[-1]), 1e-3)
    count = math.ceil(_ROUNDING_DEPTH / math.asinh(math.pi / 2 / span))
    crowded = len(levels) > 2 * count and span < _WIDEST_INTERPOLATED
    if crowded:
        nodes, mild = np.exp(-span * gauss_points(count)), np.abs(rates.imag) < 1.001 * rates.real
        basis = _with_exponentials(powers(nodes, len(_TAYLOR)).T, nodes, rates[mild])
        moments = np.concatenate([moments, weights[:, mild]], axis=1) @ basis.T
        weights, rates = weights[:, ~mild], rates[~mild]
    coefficients = np.concatenate([moments, weights], axis=1)
    for part in chunks(len(levels), coefficients.shape[1]):
        some = levels[part]
        smooth = interpolation(count, -np.log(some) / span) if crowded else powers(some, len(_TAYLOR)).T
        yield part, coefficients, _with_exponentials(smooth, some, rates)


def _with_exponentials(basis: Reals, levels: Reals, rates: Complexes) -> Complexes:
    return np.concatenate([basis, exp(-levels[:, None] * rates)], axis=1)
