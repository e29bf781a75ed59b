"""A process that is seen only at the times 0, T/n, …, T.

Its maximum and drawdown are built from the same terms as in continuous time, so every law and payoff serves
as it is. Only the solver, the atoms at 0 and the samples differ.
"""

import math
from dataclasses import dataclass

import numpy as np

from stableviz.laws.horizon import Horizon
from stableviz.laws.sampling import increments
from stableviz.numerics.arrays import Reals
from stableviz.numerics.dates.solver import AtZero, solve_on_dates
from stableviz.numerics.dates.steps import step_of
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.terms import OfRate, Term

_MOST_MARKED = 30  # Over more dates than this, the steep places are left for a search or a table to find.


@dataclass(frozen=True)
class DatedHorizon(Horizon):
    dates: int = 1

    def solve(self, terms: list[Term], size: Reals | None = None, summands: Reals | float = 1.0) -> Estimate:
        if not self.factorised:  # The end point alone is the same however often it is watched.
            return super().solve(terms, size, summands)
        return solve_on_dates(self.exponent, self.dates, terms, self.settings.tol, size, summands)

    @property
    def has_atom(self) -> bool:
        return not self.process.never_falls

    @property
    def atom(self) -> OfRate:
        return AtZero(self.exponent)

    def density_at_zero(self) -> Estimate:
        return self.solve([Term(clock=AtZero(self.exponent, density=True))], np.ones(1), summands=10.0)

    def density_summands(self, levels: Reals) -> Reals:
        """Along a drift, the parts of the split cancel in a density, up to the |ξ| at which φ ends."""
        step = step_of(self.exponent, self.dates)
        return 10 + 0.05 * (step.drift > 0) / np.maximum(levels, math.exp(-step.log_end))

    def front_levels(self) -> Reals:
        """Where the steps are narrow beside their drift, the law is steep at each multiple of that drift."""
        times = self.T * np.arange(1, self.dates) / self.dates if self.dates <= _MOST_MARKED else ()
        peaks = [self.process.peak(float(time)) for time in times]
        return np.union1d(super().front_levels(), [centre for centre, width in peaks if centre > 2 * width])

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> tuple[Reals, Reals]:
        """The faces of a walk's concave majorant are independent increments over a stick-breaking of n.

        Each length is uniform on 1 … what is left, so about ln n draws give an exact sample.
        """
        left = np.full(math.prod(shape), self.dates if self.T else 0)
        rises, falls = np.zeros((2, len(left)))
        while (active := left > 0).any():
            lengths = rng.integers(1, left[active], endpoint=True)
            faces = increments(self.process, self.T * lengths / self.dates, rng)
            rises[active] += np.maximum(faces, 0)
            falls[active] += np.maximum(-faces, 0)
            left[active] -= lengths
        return (rises - falls).reshape(shape), rises.reshape(shape)
