"""The time τ at which the process first passes a level: P[τ ≤ t] = P[sup over [0, t] > level]."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from stableviz.laws.axis import LOG_HUGE, Axis
from stableviz.laws.extrema import engine_logs, may_lack_digits
from stableviz.laws.horizon import LOW_LEVEL, Horizon, clipped
from stableviz.laws.quantiles import sample_by_quantiles
from stableviz.laws.single import SingleLaw
from stableviz.laws.upper_tail import upper_tail
from stableviz.numerics.arrays import Complexes, Flags, Reals
from stableviz.numerics.at_zero import atom
from stableviz.numerics.estimate import Estimate, where
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.light_tails import cumulant_table
from stableviz.numerics.jump_tail import log_jump_tail, total_jump_rate
from stableviz.numerics.laplace import octave_ends
from stableviz.numerics.planner import smallest_level
from stableviz.numerics.problem import Limit
from stableviz.numerics.profiles import Profile
from stableviz.numerics.routes import Route
from stableviz.numerics.tails.long_run import long_run_logs, survival_power, wait_moment
from stableviz.numerics.tails.question import Quantity, Question, TailRoute
from stableviz.numerics.tails.routes import supremum_routes
from stableviz.numerics.terms import Term
from stableviz.numerics.tolerance import DEEPEST, AccuracySettings

_IN_TIME: dict[str, Quantity] = {"cdf": "above", "sf": "below", "pdf": "time_density"}
_LOOSE = 1e-8  # At this tolerance and looser ones, the engine is quicker than the route for low levels.
_BY_OCTAVE = ("auto", "sinh", "vertical", "paper_sinh")


class FirstPassage(SingleLaw):
    """τ = inf{t: X_t > level}, or inf{t: X_t < level} for a level below 0.

    Where the level may never be reached, τ is infinite with probability `sf(inf)`.
    """

    is_time = True

    def __init__(self, process: Exponent, level: float, settings: AccuracySettings) -> None:
        super().__init__(settings)
        start = Horizon(process, 1.0, settings)
        self._start, self._level = (start.mirrored() if level < 0 else start), abs(level)
        self.warns_of_small_values = may_lack_digits(process)

    def support(self) -> tuple[float, float]:
        process, level = self._start.process, self._level
        if process.never_rises:
            return math.inf, math.inf
        if level == 0 and not process.supremum_has_atom:
            return 0.0, 0.0
        by_drift = level / process.drift if process.bounded_variation and process.drift > 0 else None
        low = by_drift if by_drift and not process.jumps_up else 0.0
        return low, by_drift if by_drift and not process.jumps_down else math.inf

    @cached_property
    def _never(self) -> Estimate:
        with np.errstate(all="ignore"):
            return clipped(long_run_logs(self._start.process, "never", self._level).exp(), DEEPEST)

    def plain(self, quantity: str, x: Reals) -> Estimate:
        ever = (x == math.inf) & (quantity != "pdf")
        estimate = super().plain(quantity, np.where(ever, -1, x))
        return where(ever, lambda _: self._never if quantity == "sf" else 1 - self._never, estimate)

    def direct(self, quantity: str, x: Reals) -> Estimate:
        estimate = Estimate.exact(np.zeros(x.shape))
        if quantity == "pdf":
            estimate = where(
                x == 0, lambda _: replace(rate := self._log_jump_rate.exp(), size=rate.value), estimate
            )
        times = np.clip(x, *self._time_range)
        # One Bromwich contour serves an octave of times; Gaver's nodes and hand-made contours serve one time.
        shared = self.settings.scheme is None and self.settings.method in _BY_OCTAVE
        ends = octave_ends(np.where(x > 0, times, times.max())) if shared else times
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
        estimate = clipped(estimate, self.settings, math.inf if quantity == "pdf" else 1)
        return 1 - estimate if quantity == "sf" else estimate

    def is_positive(self, quantity: str, x: Reals) -> Flags:
        undecided = self.is_defective and not self._start.process.never_rises and self._level > 0
        at_an_end = (
            (x == 0) & (self._start.process.jumps_up and self._level > 0)
            if quantity == "pdf"
            else (x == math.inf) & undecided
        )
        return super().is_positive(quantity, x) | at_an_end

    def routes(self, quantity: str) -> Sequence[Route[Reals]]:
        process, level = self._start.process, self._level

        def at_start(t: Reals, known: Estimate) -> Estimate:
            return where((t == 0) & (quantity == "pdf"), lambda _: self._log_jump_rate, known)

        def by_engine(exponent: Exponent, levels: Reals, times: Reals) -> Estimate:
            return engine_logs(FirstPassage(exponent, float(levels[0]), DEEPEST), quantity, times)

        def asked(route: TailRoute, t: Reals, known: Estimate) -> Estimate:
            levels, tol = np.full(t.shape, level), self.settings.relative_tol
            question = Question(_IN_TIME[quantity], tol, by_engine, levels, t, np.log(levels))
            return where(t > 0, lambda later: route(process, question[later], known[later]), known)

        return [at_start, *(partial(asked, route) for route in supremum_routes(process))]

    @cached_property
    def _log_jump_rate(self) -> Estimate:
        """ln of the rate of jumps over the level, which is the density at t = 0."""
        process, level = self._start.process, self._level
        if level:
            return log_jump_tail(process, np.log([level]))
        rate = total_jump_rate(process)
        return rate.log() if rate.value[0] < math.inf else rate

    def _up_to(self, horizon: Horizon, times: Reals, density: bool, shared: bool, chosen: Flags) -> Estimate:
        """P[τ ≤ t] at the chosen times, up to the horizon's; or its derivative, which is a factor q."""
        fractions = times[chosen] / horizon.T
        level, exponent = self._level / horizon.unit, horizon.exponent
        if level >= horizon.asymptote_from:
            rate = upper_tail(horizon, np.array([level]))
            return replace(rate, size=rate.value) * (1 / horizon.T) if density else rate * fractions

        def clock(q: Complexes, depth: float) -> Complexes:
            return (1 if self._level else 1 - atom(exponent, q, depth)) * (q if density else np.ones_like(q))

        by_route = self.settings.is_automatic and self.settings.tol < _LOOSE
        lowest = LOW_LEVEL if by_route else smallest_level(exponent)
        profile = Profile(np.full(fractions.shape, max(level, lowest))) if self._level else None
        term = Term(profile, clock=Limit(clock), times=fractions if shared else None)
        summands = (10 if density else 1) * (horizon.summands(profile.start) if profile else 10)
        estimate = horizon.solve([term], np.ones(fractions.shape) if density else None, summands)
        if self._level and level < lowest:  # the truth lies between this value and 1
            estimate = replace(
                estimate, error=estimate.error + (np.inf if density else np.abs(1 - estimate.value))
            )
        return estimate * (1 / horizon.T) if density else estimate

    @cached_property
    def _time_range(self) -> tuple[float, float]:
        """The times at which the size of X_t is within the range of floats."""
        process = self._start.process
        reach = process.log_unit_limit
        fine = reach / max(process.power_at_infinity, 1)
        with np.errstate(all="ignore"):
            smallest, largest, longest = process(np.array([fine, -fine, -reach], dtype=complex))
            earliest = -np.log(smallest.real) if process.power_at_infinity >= 0.1 else -reach
            latest = -np.log(max(largest.real, abs(longest)))
        return math.exp(max(earliest, -700)), math.exp(min(latest, 690))

    def axis(self) -> Axis:
        process = self._start.process
        # From level 0, the scale is the length at which the jumps catch up with the drift.
        log_length = math.log(self._level or 1)
        if process.drift and not self._level:
            spread = process(np.zeros(1, dtype=complex))[0].real
            log_length = math.log(spread / abs(process.drift)) / max(1 - process.power_at_infinity, 0.05)
        log_length = min(max(log_length, -LOG_HUGE), LOG_HUGE)
        log_rate = np.log(np.abs(process.per_xi(np.array([-log_length + 0j]))))[0] - log_length
        earliest, latest = (
            (-LOG_HUGE, LOG_HUGE) if self.settings.keeps_small_values else np.log(self._time_range)
        )
        log_typical = float(np.clip(-log_rate, earliest + 3, latest - 3))
        typical, earliest, latest = math.exp(log_typical), earliest - log_typical, latest - log_typical
        return Axis.of_times(typical, earliest, latest, front_times(process, self._level, self._time_range))

    def at_accuracy(self, settings: AccuracySettings) -> "FirstPassage":
        return FirstPassage(self._start.process, self._level, settings)

    def moment(self, order: int, about: float) -> Estimate | None:
        process, level = self._start.process, self._level
        if order == 1:
            return self._mean + -about
        if self.settings.is_automatic and math.isinf(survival_power(process)):
            return wait_moment(process, level, order, about, float(self._mean.value[0]))
        return None

    @cached_property
    def _mean(self) -> Estimate:
        return replace(long_run_logs(self._start.process, "mean_wait", self._level).exp(), size=np.zeros(1))

    def log_tail_bound(self, x: Reals) -> Reals | None:
        """A path that still waits at the time t is below a, with a chance of at most exp(sa + tΨ(−s))."""
        process = self._start.process
        if self.is_defective or not 0 < process.lower_rate < math.inf:
            return None
        s, cumulants = cumulant_table(process.mirrored())
        bound = np.minimum((s * self._level + np.multiply.outer(x, cumulants)).min(axis=-1), 0)
        return bound if cumulants.min() < 0 else None

    def tail_powers(self) -> tuple[float, float]:
        return math.inf, survival_power(self._start.process)

    @property
    def is_defective(self) -> bool:
        return self._start.process.supremum_is_bounded

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        return sample_by_quantiles(self, shape, rng)


def front_times(process: Exponent, level: float, between: tuple[float, float]) -> Reals:
    """Times that close in on the bulk's arrival at the level, if it is narrow then.

    Over short times the bulk may move with the drift, and over long ones with the mean.
    """
    speeds = {process.drift} if process.bounded_variation else set()
    times: list[Reals] = [np.empty(0)]
    for speed in speeds | {process.mean}:
        is_clear = speed > 0 and (abs(process.power_at_zero - 1) >= 0.05)  # near α = 1, the skew moves it too
        if is_clear and between[0] < level / speed < between[1]:
            times.append(Horizon(process, level / speed, DEEPEST).front_levels() / speed)
    return np.sort(np.concatenate(times))
