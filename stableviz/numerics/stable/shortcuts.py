"""The stable exponent with its own formulas in place of the general methods."""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from stableviz.numerics.arrays import EPSILON, Complexes, Reals
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents.interface import LongRun
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.numerics.stable import brownian_exits, limits, peak_tail, routes
from stableviz.numerics.stable.light import marginal_tail
from stableviz.numerics.stable.marginal import Quantity, marginal_values
from stableviz.numerics.stable.perpetual import AtAnyTime
from stableviz.numerics.tails.question import Question


@dataclass(frozen=True)
class StableWithShortcuts(StableExponent):
    """The formulas use the engine, which in turn uses exponents, so they are attached here."""

    def marginal_formula(self, quantity: str, x: Reals, tol: float) -> Estimate:
        return Estimate(*marginal_values(self, cast(Quantity, quantity), x, tol))

    def marginal_logs(self, quantity: str, x: Reals, T: float, known: Estimate) -> Estimate:
        """A light tail is a saddle's, and a heavy one is its asymptote."""
        for sign, side, tail in ((1, self, "sf"), (-1, self.mirrored(), "cdf")):
            if quantity in (tail, "pdf"):
                route = _asymptote if side.jumps_up else marginal_tail
                known = known.or_better(route(side, quantity == "pdf", sign * x, np.full(x.shape, T)))
        return known

    def supremum_logs(self, question: Question, known: Estimate) -> Estimate:
        return routes.answer(question, self, known)

    def atom_formula(self, q: Complexes, depth: float) -> Complexes:
        return limits.log_atom(self, q, depth)

    def density_at_zero_formula(self, q: Complexes, depth: float) -> Complexes:
        return limits.log_density_at_zero(self, q, depth)

    def long_run_formula(self, quantity: LongRun, level: float) -> Estimate:
        return limits.long_run_logs(self, quantity, level)

    def endless_overshoot(self) -> type[AtAnyTime]:
        return AtAnyTime

    def peak_time_logs(self, quantity: str, times: Reals, rest: Reals) -> Estimate:
        return peak_tail.light_tail_logs(self, quantity, times, rest)

    def exit_logs(self, quantity: str, above: float, below: float, times: Reals) -> Estimate | None:
        return brownian_exits.exit_logs(self, quantity, above, below, times) if self.alpha == 2 else None


def _asymptote(process: StableExponent, density: bool, levels: Reals, times: Reals) -> Estimate:
    """The first term of Bergström's series, with a bound on the ratio of the second to it as its error."""
    alpha, log_times = process.alpha, np.log(times)
    log_distance = np.log(levels / 2 - process.drift * times / 2) + math.log(2)
    value = process.log_upward_intensity + log_times - (alpha + density) * log_distance
    modulus = abs(process.coefficient) + abs(process.skew) * np.abs(log_distance) * (alpha == 1)
    ratio = 12 * np.exp(np.log(modulus) + log_times - alpha * log_distance)
    error = np.where(ratio < 1e-5, ratio + 4 * EPSILON * np.abs(value), np.inf)
    return Estimate(value - (0 if density else math.log(alpha)), error)
