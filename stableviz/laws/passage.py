"""The time τ at which the process first passes a level: P[τ ≤ t] = P[sup over [0, t] > level]."""

import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from stableviz.laws.extrema import supremum_at
from stableviz.laws.horizon import Horizon, clipped, where
from stableviz.laws.quantiles import Axis
from stableviz.laws.single import SingleLaw
from stableviz.numerics.accuracy import Estimate, Settings
from stableviz.numerics.arrays import Complexes, Flags, Reals
from stableviz.numerics.exponent import Exponent
from stableviz.numerics.limits import mean_passage_time, never_passes, supremum_is_bounded, survival_power
from stableviz.numerics.planner import smallest_level
from stableviz.numerics.profiles import Profile
from stableviz.numerics.terms import Term

_LIMIT_ERROR = 1e-13  # of the long-run limits, measured against closed forms
_LOG_LARGEST_SIZE = 640.0


class FirstPassage(SingleLaw):
    """τ = inf{t: X_t > level}, or inf{t: X_t < level} for a level below 0.

    Where the level may never be reached, τ is infinite with probability `sf(inf)`.
    """

    def __init__(self, process: Exponent, level: float, settings: Settings, description: str = "") -> None:
        super().__init__(settings, description)
        start = Horizon(process, 1.0, settings)
        self._start, self._level = (start.mirrored() if level < 0 else start), abs(level)

    def support(self) -> tuple[float, float]:
        process, level = self._start.process, self._level
        if process.never_rises:
            return math.inf, math.inf
        if level == 0 and not process.supremum_has_atom:
            return 0.0, 0.0
        by_drift = level / process.drift if process.alpha < 1 and process.drift > 0 else None
        low = by_drift if by_drift and not process.jumps_up else 0.0
        return low, by_drift if by_drift and not process.jumps_down else math.inf

    @cached_property
    def _never(self) -> Estimate:
        value = never_passes(self._start.process, self._level)
        return Estimate(np.array([value]), np.array([_LIMIT_ERROR if 0 < value < 1 else 0.0]))

    def _anywhere(self, quantity: str, x: Reals) -> Estimate:
        estimate = super()._anywhere(quantity, x)
        if quantity == "pdf":
            return estimate
        return where(x == math.inf, lambda _: self._never if quantity == "sf" else 1 - self._never, estimate)

    def _inside(self, quantity: str, x: Reals) -> Estimate:
        estimate = Estimate.exact(np.full(x.shape, self._at_start(quantity == "pdf")))
        times = np.clip(x, *self._time_range)
        # One Bromwich contour serves an octave of times; Gaver's nodes and hand-made contours serve one time.
        shared = self._settings.scheme is None and self._settings.method in (
            "auto",
            "sinh",
            "vertical",
            "paper_sinh",
        )
        ends = 2.0 ** np.ceil(np.log2(times)) if shared else times
        for end in np.unique(ends[x > 0]):
            compute = partial(
                self._up_to, replace(self._start, T=float(end)), times, quantity == "pdf", shared
            )
            estimate = where((ends == end) & (x > 0), compute, estimate)
        if np.any(beyond := (times != x) & (x > 0)):  # the truth lies between this value and the limit
            gap = np.where(x < times, estimate.value, 1 - self._never.value - estimate.value)
            estimate = replace(
                estimate,
                error=estimate.error + np.where(beyond, np.inf if quantity == "pdf" else np.abs(gap), 0),
            )
        estimate = clipped(estimate, self._settings, math.inf if quantity == "pdf" else 1)
        return 1 - estimate if quantity == "sf" else estimate

    def _at_start(self, density: bool) -> float:
        """At t = 0 the density is the rate of jumps over the level."""
        process = self._start.process
        if not density:
            return 0.0
        return (
            process.upward_intensity / process.alpha * self._level**-process.alpha
            if self._level
            else math.inf
        )

    def _up_to(self, horizon: Horizon, times: Reals, density: bool, shared: bool, chosen: Flags) -> Estimate:
        """P[τ ≤ t] at the chosen times, up to the horizon's; or its derivative, which is a factor q."""
        fractions = times[chosen] / horizon.T
        level, exponent = self._level / horizon.unit, horizon.exponent
        if level >= horizon.asymptote_from:
            rate = horizon.tail(np.array([level]))
            return replace(rate, size=rate.value) * (1 / horizon.T) if density else rate * fractions

        def clock(q: Complexes) -> Complexes:
            return (1 if self._level else 1 - horizon.atom(q)) * (q if density else np.ones_like(q))

        profile = Profile(horizon.resolvable(np.full(fractions.shape, level))) if self._level else None
        term = Term(profile, clock=clock, times=fractions if shared else None)
        bulk = (10 if density else 1) * (min(1, 30 * level ** -min(exponent.alpha, 1)) if self._level else 10)
        estimate = horizon.solve([term], np.ones(fractions.shape) if density else None, bulk)
        if self._level and level < smallest_level(exponent):
            unknown = np.inf if density else supremum_at(horizon, "sf", np.array([self._level])).error
            estimate = replace(estimate, error=estimate.error + unknown)
        return estimate * (1 / horizon.T) if density else estimate

    @cached_property
    def _time_range(self) -> tuple[float, float]:
        """The times at which the size of X_t is within the range of floats."""
        process = self._start.process
        log_spread, reach = math.log(process.spread), min(process.alpha, 1) * _LOG_LARGEST_SIZE
        latest = min(
            reach - log_spread, _LOG_LARGEST_SIZE - math.log(1 + abs(process.drift) + abs(process.skew))
        )
        return math.exp(max(-reach - log_spread, -700)), math.exp(latest)

    def _axis(self) -> Axis:
        process = self._start.process
        length = self._level or (process.spread / abs(process.drift) ** process.alpha) ** (
            1 / max(1 - process.alpha, 0.05)
        )
        typical = 1 / abs(process(np.array([-math.log(length) + 0j]))[0])
        earliest, latest = (math.log(time) - math.log(typical) for time in self._time_range)
        return Axis.logarithmic(typical, earliest, latest, 2.0, density=7)

    def _quantiles(self, quantity: str, p: Reals) -> tuple[Estimate, Flags]:
        """Mass that never arrives has the quantile +inf."""
        unreached = (1 - p if quantity == "ppf" else p) <= self._never.value
        unreached &= (self._never.value > 0) & (p != (quantity == "isf"))
        estimate, converged = super()._quantiles(quantity, np.where(unreached, float(quantity == "ppf"), p))
        return estimate, converged

    def _mean(self) -> Estimate:
        value = np.array([mean_passage_time(self._start.process, self._level)])
        return Estimate(value, np.nan_to_num(10 * _LIMIT_ERROR * value, posinf=0), size=np.zeros(1))

    def _tail_powers(self) -> tuple[float, float]:
        return math.inf, survival_power(self._start.process)

    def _is_defective(self) -> bool:
        return supremum_is_bounded(self._start.process)

    def _sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        sampler = FirstPassage(self._start.process, self._level, Settings(1e-9))
        return np.asarray(sampler.evaluate("isf", 1 - rng.random(shape)).value)
