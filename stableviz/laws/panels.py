"""A law on [0, ∞) as a piecewise polynomial tail in ln u, and integration against it.

The interpolant's derivative serves as the density. Each panel then has exactly its true mass, even where
the true density is a spike too narrow to resolve. Three lumps hold the rest: the atom at 0, the mass
below the first panel and the mass beyond the last.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from stableviz.numerics.adaptive import integrate_intervals, lobatto
from stableviz.numerics.arrays import Reals
from stableviz.numerics.table import POINTS, Table

DEGREES = POINTS - 1  # coefficients of the density on one panel
_LUMPS = 3

# (owners, slots, positions in [−1, 1], levels u) → density times payoff there, and its error
Weighted = Callable[[np.ndarray, np.ndarray, Reals, Reals], tuple[Reals, Reals | float]]


@dataclass(frozen=True)
class Panels:
    """Slots 0, 1 and 2 are the lumps, and the panels of the tail's `table` follow.

    The far lump counts `far_weight` times, for a payoff that keeps growing. Without an atom, the payoff is
    never asked for its value at 0, where it may have none.
    """

    table: Table
    far_weight: float
    has_atom: bool

    @property
    def edges(self) -> Reals:
        return self.table.edges

    @property
    def slots(self) -> int:
        return len(self.edges) - 1 + _LUMPS

    @property
    def levels(self) -> Reals:
        """Where the tail must be known: 0, then each panel's nodes."""
        return np.append(0, np.exp(self.table.nodes))

    def densities(self, tail: Reals) -> Reals:
        """From [..., the whole mass and the tail at `levels`] to coefficients [..., slot, degree]."""
        values = tail[..., 2:].reshape(*tail.shape[:-1], -1, POINTS)
        panels = chebyshev.chebder(values @ lobatto(POINTS)[1], axis=-1) * (-2 / np.diff(self.edges))[:, None]
        lumps = np.zeros((*tail.shape[:-1], _LUMPS, DEGREES))
        lumps[..., :2, 0], lumps[..., 2, 0] = -np.diff(tail[..., :3]), tail[..., -1]
        return np.concatenate([lumps, panels], axis=-2)

    def integrate(
        self, weighted: Weighted, breaks: Reals, threshold: float, budget: int
    ) -> tuple[Reals, Reals]:
        """One integral and its error for each owner, whose panels are cut at its row of `breaks`."""
        count = len(breaks)
        cuts = np.clip(np.log(np.maximum(breaks, 1e-300)), self.edges[0], self.edges[-1])
        cuts = np.sort(np.hstack([np.tile(self.edges, (count, 1)), cuts]), axis=1)
        owners, places = np.nonzero(np.diff(cuts) > 0)
        lows, highs = cuts[owners, places], cuts[owners, places + 1]
        slots = np.searchsorted(self.edges, lows, side="right") - 1 + _LUMPS
        # The variable is measured from its panel's edge, so that a narrow panel keeps its digits.
        lows, highs = lows - self.edges[slots - _LUMPS], highs - self.edges[slots - _LUMPS]

        def integrand(tags: np.ndarray, t: Reals) -> tuple[Reals, Reals | float]:
            owners, slots = np.divmod(tags, self.slots)
            low, high = self.edges[slots - _LUMPS, None], self.edges[slots - _LUMPS + 1, None]
            return weighted(owners, slots, 2 * t / (high - low) - 1, np.exp(low + t))

        tags, values, errors = integrate_intervals(
            integrand, owners * self.slots + slots, lows, highs, threshold, budget
        )
        lump_values, lump_errors = self._lumps(weighted, count)
        owners = tags // self.slots
        return np.bincount(owners, values, count) + lump_values, np.bincount(
            owners, errors, count
        ) + lump_errors

    def _lumps(self, weighted: Weighted, count: int) -> tuple[Reals, Reals]:
        """The mass below the first panel is tried at two levels, in case the payoff still varies there."""
        first, last = np.exp(self.edges[[0, -1]])
        levels = np.tile([0 if self.has_atom else first, first, first / 1000, last], count)[:, None]
        values, errors = weighted(
            np.arange(count).repeat(4), np.tile([0, 1, 1, 2], count), 0 * levels, levels
        )
        at_zero, small, smaller, far = values.reshape(count, 4).T
        inherited = np.broadcast_to(errors, values.shape).reshape(count, 4).sum(axis=1)
        return at_zero + smaller + far * self.far_weight, inherited + np.abs(small - smaller)


def series(coefficients: Reals, positions: Reals) -> Reals:
    """Each row of Chebyshev coefficients at its own row of positions."""
    return chebyshev.chebval(positions, coefficients.T[:, :, None], tensor=False)
