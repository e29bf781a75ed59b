"""Evaluating sums of exponentials at many levels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import factorial

from stableviz.numerics.arrays import Complexes, Reals, chunks, exp, powers

_SLOW = 1.0  # terms with |p|·a below this merge into a Taylor polynomial
_DEGREES = np.arange(18)
_TAYLOR = (-1.0) ** _DEGREES / factorial(_DEGREES)
_DEAD = 42.0  # terms with Re p·a above this are dropped
_BAND_OVERHEAD = 400.0  # the cost of a band, in points times units of ln a (empirical)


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
        order = np.argsort(np.abs(rates), kind="stable")
        modulus, decay = np.abs(rates)[order], rates.real[order]
        moments, merged, scale = np.zeros((len(weights), len(_TAYLOR)), dtype=complex), 0, math.inf
        for members in self._bands():
            levels = self.start[members]
            highest = levels.max()
            slow = int(np.searchsorted(modulus, _SLOW / highest))
            joining, fast = order[merged:slow], order[slow:][decay[slow:] < _DEAD / levels.min()]
            series = powers(rates[joining] * highest, len(_TAYLOR)).T * _TAYLOR
            moments = moments * (highest / scale) ** _DEGREES + weights[:, joining] @ series
            merged, scale = slow, highest
            coefficients = np.hstack([moments, weights[:, fast]])
            for part in chunks(len(levels), coefficients.shape[1]):
                basis = np.empty((len(levels[part]), coefficients.shape[1]), dtype=complex)
                basis[:, : len(_TAYLOR)] = powers(levels[part] / highest, len(_TAYLOR)).T
                basis[:, len(_TAYLOR) :] = exp(np.multiply.outer(-levels[part], rates[fast]))
                yield members[part], coefficients, basis

    def _bands(self) -> list[np.ndarray]:
        """The points, in groups of similar level from the highest down. Few points get wide bands."""
        if not len(self):
            return []
        logs = np.log(self.start)
        depth = logs.max() - logs
        band = depth // max(math.sqrt(_BAND_OVERHEAD * depth.max() / len(self)), 1.5)
        order = np.argsort(band, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(band[order])) + 1)
