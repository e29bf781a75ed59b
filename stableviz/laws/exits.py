"""The time at which the process leaves an interval, through either end or through a given one."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np

from stableviz.laws.axis import Axis
from stableviz.laws.horizon import Horizon, clipped
from stableviz.laws.passage import FirstPassage, front_times
from stableviz.laws.quantiles import sample_by_quantiles
from stableviz.laws.single import SingleLaw
from stableviz.numerics import checks
from stableviz.numerics.accuracy import solve
from stableviz.numerics.arrays import Complexes, Flags, Reals, nan_as_inf
from stableviz.numerics.estimate import Estimate, where
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.passage.exits import ExitMoment, ExitProblem, exit_formula, finite_pace, settling_time
from stableviz.numerics.passage.modes import Modes, fit_modes
from stableviz.numerics.planner import sinh_angle
from stableviz.numerics.routes import Route
from stableviz.numerics.terms import LOWER, UPPER, OfRate
from stableviz.numerics.tolerance import TIGHT, TIGHTEST_TOL, AccuracySettings

DEFAULT_INTERVAL_TOL = 1e-10
ExitSide = Literal["upper", "lower"] | None
SIDES = {None: (UPPER, LOWER), "upper": (UPPER,), "lower": (LOWER,)}

_OUT_OF_REACH = 3e-17


def exit_law(
    process: Exponent, lower: float, upper: float, side: ExitSide, settings: AccuracySettings
) -> SingleLaw:
    """Where only one end can come first, the exit is a first passage."""
    if side is not None:
        checks.choice("side", side, ("upper", "lower"))
    lower, upper = (_end(name, end) for name, end in (("lower", lower), ("upper", upper)))
    if not (lower <= 0 <= upper and lower < upper):
        raise ValueError(
            f"the interval must hold the start: lower ≤ 0 ≤ upper and lower < upper, got lower={lower!r} "
            f"and upper={upper!r}"
        )
    seen, distances = (process, process.mirrored()), (upper, 0.0 - lower)
    passages = {
        end: FirstPassage(seen[end], distances[end], settings)
        for end in (UPPER, LOWER)
        if math.isfinite(distances[end]) and not seen[end].never_rises
    }
    passages = {end: law for end, law in passages.items() if law.support()[1] == 0} or passages
    if len(passages) == 2:
        return ExitTime(process, distances, SIDES[side], settings)
    return next((passages[end] for end in SIDES[side] if end in passages), Never(settings))


def _end(name: str, value: float) -> float:
    return float(value) if value in (-math.inf, math.inf) else checks.number(name, value)


class Never(SingleLaw):
    """All the mass is at +inf."""

    is_time = is_defective = True

    def support(self) -> tuple[float, float]:
        return math.inf, math.inf

    def direct(self, quantity: str, x: Reals) -> Estimate:
        return Estimate.exact(np.full(x.shape, quantity == "sf"))

    def axis(self) -> Axis:
        return Axis.logarithmic(1.0, -1, 1, 1)

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        return np.full(shape, math.inf)


class ExitTime(SingleLaw):
    """`distances` are those of the top and the bottom. An exit at an end not in `ends` counts as never."""

    is_time = True

    def __init__(
        self,
        process: Exponent,
        distances: tuple[float, float],
        ends: tuple[int, ...],
        settings: AccuracySettings,
    ) -> None:
        super().__init__(settings)
        self._process, self._distances, self._ends = process, distances, ends
        self._last = settling_time(process, sum(distances))

    def support(self) -> tuple[float, float]:
        return min(self._passage(end, self._distances[end]).support()[0] for end in self._ends), math.inf

    def _passage(self, end: int, distance: float, settings: AccuracySettings | None = None) -> FirstPassage:
        seen = self._process if end == UPPER else self._process.mirrored()
        return FirstPassage(seen, distance, settings or self.settings)

    def direct(self, quantity: str, x: Reals) -> Estimate:
        return self._at(quantity, x, self.settings)

    def _at(self, quantity: str, t: Reals, settings: AccuracySettings) -> Estimate:
        density, times = quantity == "pdf", np.minimum(t, self._last)
        settings = replace(settings, tol=max(settings.tol / 2, TIGHTEST_TOL))
        octaves, estimate = np.ceil(np.log2(times)), Estimate.exact(np.zeros(t.shape))
        for octave in np.unique(octaves[octaves % 2 == 0]):
            if np.any(earlier := octaves == octave - 1) and self._has_room(2.0**octave):
                octaves[earlier] = octave
        for octave in np.unique(octaves):
            chosen = octaves == octave
            estimate = estimate.placed(
                chosen, self._up_to(float(2.0**octave), times[chosen], density, settings)
            )
        if density:  # after the last time it falls much faster than this
            estimate = replace(estimate * np.exp(-10 * (t / self._last - 1).clip(0)), size=estimate.size)
        elif np.any(late := t > self._last):  # what is still inside by then bounds what can change
            staying = 1 - _total(self._exits(self._last, np.ones(1), None, settings), SIDES[None])
            estimate = replace(estimate, error=estimate.error + late * np.abs(staying.value))
        estimate = clipped(estimate, settings, math.inf if density else 1)
        return 1 - estimate if quantity == "sf" else estimate

    def _is_out_of_reach(self, T: float) -> bool:
        width, (centre, scale) = sum(self._distances), self._process.bulk(T) if T else (0, 0)
        chance = T * self._process.pace(width)  # roughly, of crossing the width
        size = max(abs(centre), scale)
        is_narrow = size < _OUT_OF_REACH * width or self._process.power_at_infinity < 1
        return size < 1e-280 or (is_narrow and chance < _OUT_OF_REACH)

    def _has_room(self, T: float) -> bool:
        """Whether a hyperbola can serve two octaves. On the vertical line, that would double the nodes."""
        return not self._is_out_of_reach(T / 2) and sinh_angle(self._process.normalised(T)[0], 160) > 0.3

    def _up_to(self, T: float, times: Reals, density: bool, settings: AccuracySettings) -> Estimate:
        """One Bromwich contour serves these times, which are at least T/4."""
        if self._is_out_of_reach(T):
            return self._as_passages(times, density, settings)
        exits = _total(self._exits(T, times / T, _derivative if density else None, settings), self._ends)
        return exits * (1 / T) if density else exits

    def _exits(self, T: float, shares: Reals, clock: OfRate | None, settings: AccuracySettings) -> Estimate:
        """At each share of the time T, the two ends in turn."""
        horizon = Horizon(self._process, T, settings)
        distances = np.array(self._distances) / horizon.unit
        summands = horizon.summands(distances) * (10 if clock is _derivative else 1)
        problem = ExitProblem(
            exponent=horizon.exponent,
            above=distances[:1],
            below=distances[1:],
            times=shares,
            clock=clock,
            size=np.ones(2 * len(shares)) if clock is _derivative else None,
            summands=np.tile(summands, len(shares)),
        )
        return solve(problem, settings)

    def _as_passages(self, times: Reals, density: bool, settings: AccuracySettings) -> Estimate:
        """A passage that is no exit needs a passage at the other end too."""
        laws = [self._passage(end, self._distances[end], settings) for end in (UPPER, LOWER)]
        chances = [law.plain("cdf", times) for law in laws]
        top, bottom = (np.abs(chance.value) + chance.error for chance in chances)
        parts = [laws[end].plain("pdf", times) if density else chances[end] for end in self._ends]
        total = sum(parts[1:], parts[0])
        both = 2 * top * bottom
        return replace(
            total, error=total.error + (np.where(times > 0, 4 * both / times, 0) if density else both)
        )

    def values(self, quantity: str, x: Reals, keep_small: bool = True) -> Estimate:
        """A formula gives a small value all its digits, and not just seven. A moment can depend on them."""
        found = super().values(quantity, x, keep_small)
        small = (found.value < 0.01) & self.is_positive(quantity, x) & (quantity != "pdf")
        chosen = small & (keep_small and self.settings.keeps_small_values)
        return where(
            chosen, lambda _: found[chosen].or_better(self._log_by_formula(quantity, x[chosen]).exp()), found
        )

    def routes(self, quantity: str) -> Sequence[Route[Reals]]:
        early: list[Route[Reals]] = [lambda t, _: self._log_early(quantity, t)]
        late: list[Route[Reals]] = [lambda t, _: self._log_late(quantity, t)]
        return [
            lambda t, _: self._log_by_formula(quantity, t),
            *early * (quantity != "sf"),
            lambda t, _: self._at(quantity, t, TIGHT).log(True),
            *late * (quantity != "cdf"),
        ]

    def _log_by_formula(self, quantity: str, t: Reals) -> Estimate:
        """A side's "sf" holds the exits still to come there, and all those at the other end."""
        parts = []
        for end in (UPPER, LOWER) if quantity == "sf" else self._ends:
            name, times = ("remaining" if quantity == "sf" else quantity), t
            if end not in self._ends:
                name, times = "cdf", np.full(t.shape, math.inf)
            seen = self._process.mirrored() if end == LOWER else self._process
            parts.append(exit_formula(seen, name, self._distances[end], self._distances[1 - end], times))
        return _log_sum(parts)

    def _log_early(self, quantity: str, t: Reals) -> Estimate:
        return _log_sum([self._log_passage(end, quantity, t) for end in self._ends])

    def _log_passage(self, end: int, quantity: str, t: Reals) -> Estimate:
        """The passage at this end. If it is no exit, the other end and then the whole width were passed."""
        known, t = (t <= self._last) | (quantity == "cdf"), np.minimum(t, self._last)

        def logs(end: int, distance: float, quantity: str) -> Estimate:
            return self._passage(end, distance, AccuracySettings()).logs(quantity, t)

        def bound(end: int, distance: float, quantity: str) -> Reals:
            found = logs(end, distance, quantity)
            return nan_as_inf(found.value + found.error)

        own, width = logs(end, self._distances[end], quantity), sum(self._distances)
        across = bound(end, width, "cdf")
        if quantity == "pdf":
            across = np.logaddexp(bound(end, width, "pdf"), across + np.log(30 / t))
        share = np.exp(np.minimum(bound(1 - end, self._distances[1 - end], "cdf"), 0) + across - own.value)
        share = np.where(own.error == 0, 0, np.nan_to_num(share, nan=1.0))
        return replace(own, error=np.where(known, own.error - np.log1p(-np.minimum(share, 1)), np.inf))

    @cached_property
    def _modes(self) -> list[Modes]:
        return fit_modes(self._process, *self._distances)

    def _log_late(self, quantity: str, t: Reals) -> Estimate:
        """From the slowest modes. A side's "sf" also holds all the exits at the other end."""

        def from_modes(late: Flags) -> Estimate:
            weights = np.isin([UPPER, LOWER], self._ends).astype(float)
            fits = np.array(
                [modes.log_remaining(weights, t[late], quantity == "pdf") for modes in self._modes]
            )
            value, error = np.median(fits, axis=0), 4 * np.ptp(fits, axis=0) + 1e-11 * (1 - fits[1])
            usable = np.isfinite(error) & (t[late] > self._modes[-1].start)
            return Estimate(value, np.where(usable, error, np.inf))

        logs = where(
            np.isfinite(t) & (t > self._last / 256) & (self._last > 1e-280),
            from_modes,
            Estimate(np.zeros(t.shape), np.full(t.shape, np.inf)),
        )
        logs = where(np.isinf(t), lambda _: Estimate.exact(np.array([-np.inf])), logs)
        if quantity == "pdf" or not self.is_defective:
            return logs
        other = ExitTime(self._process, self._distances, (1 - self._ends[0],), self.settings)
        return _log_sum([logs, other.logs("cdf", np.array([math.inf]))])

    def axis(self) -> Axis:
        process, nearer = self._process, min(distance or math.inf for distance in self._distances)
        typical = 1 / finite_pace(process, nearer)
        end = int(process.drift < 0)
        fronts = front_times(process.mirrored() if end else process, self._distances[end], (0, self._last))
        return Axis.of_times(
            typical,
            -600 * min(max(process.power_at_infinity, 0.1), 1),
            math.log(64 * self._last / typical),
            fronts,
        )

    def at_accuracy(self, settings: AccuracySettings) -> "ExitTime":
        return ExitTime(self._process, self._distances, self._ends, settings)

    def moment(self, order: int, about: float) -> Estimate:
        horizon = Horizon(self._process, self._last, self.settings)
        above, below = np.array(self._distances)[:, None] / horizon.unit
        problem = ExitMoment(
            horizon.exponent,
            above=above,
            below=below,
            order=order,
            about=about / self._last,
            size=np.array([(order == 1) / 256]),  # about the mean for a start in the middle
        )
        return solve(problem, TIGHT) * np.float64(self._last) ** order

    @property
    def is_defective(self) -> bool:
        return len(self._ends) == 1

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        return sample_by_quantiles(self, shape, rng)


def _derivative(q: Complexes) -> Complexes:
    return q


def _total(exits: Estimate, ends: tuple[int, ...]) -> Estimate:
    parts = [exits[slice(end, None, 2)] for end in ends]
    return sum(parts[1:], parts[0])


def _log_sum(logs: list[Estimate]) -> Estimate:
    """ln of the sum of the values whose logarithms these are."""
    value = np.logaddexp.reduce(np.broadcast_arrays(*(part.value for part in logs)))
    highest = np.logaddexp.reduce(np.broadcast_arrays(*(part.value + part.error for part in logs)))
    rounding = np.min(np.broadcast_arrays(*(part.error for part in logs)), axis=0)
    return Estimate(value, np.maximum(nan_as_inf(highest - value), rounding))
