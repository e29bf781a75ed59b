"""What a route to a small probability is asked, and how routes take turns at it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np

from stableviz.numerics.arrays import Flags, Reals
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.laplace import octave_ends

# P[M_t > a], P[M_t ≤ a], and the derivatives of the first in −a and in t
Quantity = Literal["above", "below", "level_density", "time_density"]

_Exponent = TypeVar("_Exponent", bound=Exponent)
# If ln of a value in natural units is below this, the engine gives few of its digits at any depth.
_DROWNED = -25.0


@dataclass(frozen=True)
class Question:
    """A quantity at levels ≥ 0 and times > 0, of which one is the same at all points.

    `by_engine(exponent, levels, times)` gives its logarithms by the engine at its deepest. In natural units a
    level may leave the range of floats; `log_levels` never does.
    """

    quantity: Quantity
    tol: float
    by_engine: Callable[[Exponent, Reals, Reals], Estimate]
    levels: Reals
    times: Reals
    log_levels: Reals

    def __getitem__(self, points: Flags) -> "Question":
        return replace(
            self, levels=self.levels[points], times=self.times[points], log_levels=self.log_levels[points]
        )

    @property
    def in_range(self) -> Flags:
        """Whether each level is a float that is safe to compute with."""
        return np.isfinite(self.levels) & ((self.levels > 1e-300) | np.isinf(self.log_levels))

    def tried(
        self, known: Estimate, route: Callable[["Question"], Estimate], where: Flags | bool = True
    ) -> Estimate:
        """The `known` logarithms, improved by a route at those points that still lack their digits."""
        wanted = ~known.is_sharp(self.tol) & where
        return known.placed(wanted, known[wanted].or_better(route(self[wanted]))) if wanted.any() else known

    def tried_deepest(self, known: Estimate, exponent: Exponent) -> Estimate:
        """The same with the engine at its deepest as the route."""
        audible = np.isfinite(self.times) & self.in_range & ~((known.value < _DROWNED) & (known.error < 1))
        return self.tried(known, lambda at: self.by_engine(exponent, at.levels, at.times), audible)

    def in_natural_units(
        self,
        process: _Exponent,
        known: Estimate,
        routes: Callable[["Question", _Exponent, Estimate], Estimate],
    ) -> Estimate:
        """Apply `routes` to each octave of times, rescaled so that it ends at 1."""
        # An endless wait has the scale of the time that the drift takes to cover the level.
        waits = np.where(np.isinf(self.times), self.levels / abs(np.float64(process.drift)), self.times)
        ends = waits if np.ptp(waits) == 0 else np.minimum(octave_ends(waits), np.finfo(float).max)
        for T in np.unique(ends[(ends > 0) & (ends < math.inf) & ~known.is_sharp(self.tol)]).tolist():
            try:
                exponent, power = process.normalised_at_any(T)
            except ValueError:  # X_T is out of the range of floats, and the values stay as they are known
                continue
            chosen, log_unit = ends == T, power * math.log(2)
            per = {"level_density": log_unit, "time_density": math.log(T)}.get(self.quantity, 0.0)
            levels, log_levels = np.ldexp(self.levels[chosen], -power), self.log_levels[chosen] - log_unit
            natural = replace(self, levels=levels, times=self.times[chosen] / T, log_levels=log_levels)
            known = known.placed(chosen, routes(natural, exponent, known[chosen] + per) + -per)
        return known
