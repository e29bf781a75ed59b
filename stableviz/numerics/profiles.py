"""Evaluating sums of exponentials at many levels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import factorial

from stableviz.numerics.arrays import Complexes, Reals, chunks

_SLOW = 0.25  # terms with |p|·a below this merge into a Taylor polynomial
_DEGREES = np.arange(13)
_TAYLOR = (-1.0) ** _DEGREES / factorial(_DEGREES)
_DEAD = 50.0  # terms with Re p·a above this are dropped
_BAND = 3.0  # levels within this span of ln a share their slow and dead terms


@dataclass(frozen=True)
class Profile:
    """At each point, e^(−p·start); or, given a length, the integral of e^(−p·a) over that far from `start`."""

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
                start, length = self.start[part, None], self.length[part, None]
                basis = np.exp(-start * rates) * -np.expm1(-length * rates) / rates
                yield np.arange(len(self))[part], weights, basis
            return
        bands = np.floor((np.log(self.start.max(initial=1e-300)) - np.log(self.start)) / _BAND)
        modulus = np.abs(rates)
        for band in np.unique(bands):
            members = np.flatnonzero(bands == band)
            levels = self.start[members]
            highest = levels.max()
            slow = modulus * highest < _SLOW
            fast = ~(slow | (rates.real * levels.min() > _DEAD))
            moments = weights[:, slow] @ (
                np.vander(rates[slow] * highest, len(_TAYLOR), increasing=True) * _TAYLOR
            )
            coefficients = np.hstack([moments, weights[:, fast]])
            for part in chunks(len(levels), coefficients.shape[1]):
                powers = np.vander(levels[part] / highest, len(_TAYLOR), increasing=True)
                decays = np.exp(np.multiply.outer(-levels[part], rates[fast]))
                yield members[part], coefficients, np.hstack([powers, decays])
