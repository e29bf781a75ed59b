"""What a route to a small probability of the supremum is asked."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from stableviz.numerics.arrays import Flags, Reals
from stableviz.numerics.estimate import Estimate, unknown, where
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.laplace import octave_ends

# P[M_t > a], P[M_t ≤ a], and the derivatives of the first in −a and in t
Quantity = Literal["above", "below", "level_density", "time_density"]


@dataclass(frozen=True)
class Question:
    """A quantity at levels ≥ 0 and times > 0, of which one is the same at all points.

    `tol` is the error allowed in its logarithms, and `by_engine(exponent, levels, times)` gives them by the
    engine's deepest plan. In natural units a level may leave the range of floats, but `log_levels` never
    does.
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

    @property
    def ends(self) -> Flags:
        """Whether each time is finite."""
        return np.isfinite(self.times)

    def answered(self, applies: Flags, compute: "Callable[[Question], Estimate]") -> Estimate:
        """The logarithms by `compute` at the points where it applies. They are unknown at the others."""
        return where(applies, lambda chosen: compute(self[chosen]), unknown(len(self.times)))


# A route to the logarithms takes the process's exponent, the question, and the logarithms known so far.
TailRoute = Callable[[Any, Question, Estimate], Estimate]


def in_natural_units(route: TailRoute) -> TailRoute:
    """The route applied to each octave of times, with the process rescaled so that the octave ends at 1."""

    def rescaled(process: Exponent, question: Question, known: Estimate) -> Estimate:
        # An endless wait has the scale of the time that the drift takes to cover the level.
        waits = np.where(question.ends, question.times, question.levels / abs(np.float64(process.drift)))
        ends = waits if np.ptp(waits) == 0 else np.minimum(octave_ends(waits), np.finfo(float).max)
        for T in np.unique(ends[(ends > 0) & (ends < math.inf)]).tolist():
            try:
                exponent, power = process.normalised_at_any(T)
            except ValueError:  # X_T is out of the range of floats, and the values stay as they are known
                continue
            chosen, log_unit = ends == T, power * math.log(2)
            part = question[chosen]
            levels, log_levels = np.ldexp(part.levels, -power), part.log_levels - log_unit
            natural = replace(part, levels=levels, times=part.times / T, log_levels=log_levels)
            per = {"level_density": log_unit, "time_density": math.log(T)}.get(question.quantity, 0.0)
            known = known.placed(chosen, route(exponent, natural, known[chosen] + per) + -per)
        return known

    return rescaled
