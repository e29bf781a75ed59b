"""Which route gives a small value its digits. Each is tried in turn at the points that still lack them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stableviz.numerics.arrays import Flags, Reals
from stableviz.numerics.estimate import Estimate, unknown
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.laplace import octave_ends
from stableviz.numerics.passage.limits import log_ever, log_never
from stableviz.numerics.stable import faint, light
from stableviz.numerics.stable.heavy import heavy_tail
from stableviz.numerics.tails.low import low_levels
from stableviz.numerics.tails.question import Quantity

_DROWNED = -25.0  # ln of a value, in natural units, of which the engine gives few digits at any depth
_MEMBER_SHARE = 0.1  # of the tolerance, for each member of a family: interpolation magnifies their errors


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

    def answer(self, process: Exponent, known: Estimate) -> Estimate:
        """Better logarithms than the `known` ones, in the user's units."""
        known = self._in_closed_form(process, known)
        # An endless wait has the scale of the time that the drift takes to cover the level.
        waits = np.where(np.isinf(self.times), self.levels / abs(np.float64(process.drift)), self.times)
        ends = waits if np.ptp(waits) == 0 else np.minimum(octave_ends(waits), np.finfo(float).max)
        for T in np.unique(ends[(ends > 0) & (ends < math.inf) & ~known.is_sharp(self.tol)]).tolist():
            exponent, power = process.normalised_at_any(T)
            chosen, log_unit = ends == T, power * math.log(2)
            per = {"level_density": log_unit, "time_density": math.log(T)}.get(self.quantity, 0.0)
            levels, log_levels = np.ldexp(self.levels[chosen], -power), self.log_levels[chosen] - log_unit
            natural = replace(self, levels=levels, times=self.times[chosen] / T, log_levels=log_levels)
            logs = natural._by_contours(exponent, known[chosen] + per)
            known = known.placed(chosen, natural._by_families(exponent, logs) + -per)
        return known

    def _tried(
        self, known: Estimate, route: Callable[["Question"], Estimate], where: Flags | bool = True
    ) -> Estimate:
        wanted = ~known.is_sharp(self.tol) & where
        return known.placed(wanted, known[wanted].or_better(route(self[wanted]))) if wanted.any() else known

    def _in_closed_form(self, exponent: Exponent, known: Estimate) -> Estimate:
        """The routes that need no natural unit."""
        quantity, finite = self.quantity, np.isfinite(self.times) & self._fits
        limit = log_ever if quantity == "above" else log_never

        def for_ever(part: Question) -> Estimate:
            return limit(exponent, float(part.levels[0]))[np.zeros(len(part.times), dtype=int)]

        known = self._tried(known, for_ever, np.isinf(self.times) & self._fits)
        if not exponent.jumps_up and quantity != "below":
            known = self._tried(
                known, lambda at: light.upper_tail(exponent, quantity, at.levels, at.times), finite
            )
        if not exponent.jumps_down and quantity != "above":
            known = self._tried(
                known, lambda at: light.lower_tail(exponent, quantity, at.levels, at.times), finite
            )
        return known

    def _by_contours(self, exponent: Exponent, known: Estimate) -> Estimate:
        quantity, finite = self.quantity, np.isfinite(self.times)
        if exponent.jumps_up and quantity != "below":
            above_zero = finite & np.isfinite(self.log_levels)
            known = self._tried(
                known, lambda at: heavy_tail(exponent, quantity, at.log_levels, at.times, at.tol), above_zero
            )
        known = self._tried(
            known, lambda at: low_levels(exponent, quantity, at.log_levels, at.times, at.tol), finite
        )
        audible = finite & self._fits & ~((known.value < _DROWNED) & (known.error < 1))
        return self._tried(known, lambda at: self.by_engine(exponent, at.levels, at.times), audible)

    def _by_families(self, exponent: Exponent, known: Estimate) -> Estimate:
        """By interpolation in the faintness of the jumps that lead to each point: the dearest route."""
        beyond_bulk = self.levels > exponent.bulk(1)[0] * self.times
        upward = np.full(self.times.shape, {"above": True, "below": False}.get(self.quantity, beyond_bulk))
        families = [(family, self._fits) for family in faint.by_index(exponent)]
        for side in (True, False):
            families += [(family, self._fits & (upward == side)) for family in faint.by_side(exponent, side)]
        for family, where in families:
            known = self._tried(
                known, partial(Question._across, family=family), where & ~known.meets_as_log(self.tol)
            )
        return known

    def _across(self, family: faint.Family) -> Estimate:
        strict, nothing = replace(self, tol=self.tol * _MEMBER_SHARE), unknown(len(self.times))
        return family.interpolate(
            lambda member: strict._by_contours(member, strict._in_closed_form(member, nothing))
        )

    @property
    def _fits(self) -> Flags:
        return np.isfinite(self.levels) & ((self.levels > 1e-300) | np.isinf(self.log_levels))
