"""How far a level is overshot at its first passage, given that this comes by the time T."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from stableviz.laws.axis import LOG_HUGE, Axis
from stableviz.laws.horizon import clipped
from stableviz.laws.passage import FirstPassage
from stableviz.laws.quantiles import sample_by_quantiles
from stableviz.laws.single import OTHER_TAIL, SingleLaw, moment_from_tail
from stableviz.numerics.accuracy import solve
from stableviz.numerics.arrays import EPSILON, Flags, Reals
from stableviz.numerics.estimate import Estimate, where
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.jump_tail import log_jump_tail
from stableviz.numerics.passage.overshoot import (
    ByTimeOne,
    OnRays,
    OnRaysAtRandomTime,
    OvershootProblem,
    Recipe,
    mixture,
    reach,
    recipe_at_rate_zero,
)
from stableviz.numerics.routes import Route
from stableviz.numerics.tails.long_run import survival_power
from stableviz.numerics.tolerance import DEFAULT_TOL, DRAFT_TOL, AccuracySettings

_TIGHT = AccuracySettings(1e-14)
_ENDLESS = 32.0  # −ln of the share of passages that may be left out as too late
_STRIDE = 50.0  # in ln y, between the points that confirm a power
# At a length y with α·ln y above this, in natural units, only a single jump from the start gets so far.
_ONE_JUMP = 34.0


class Overshoot(SingleLaw):
    """Creeping is an atom at 0. A probability is a ratio here, and meets the tolerance as densities do."""

    is_cheap = True

    def __init__(self, process: Exponent, level: float, T: float, settings: AccuracySettings) -> None:
        super().__init__(settings)
        self._process, self._level, self._T = process.mirrored() if level < 0 else process, abs(level), T
        self._passage = FirstPassage(self._process, self._level, AccuracySettings())
        self._is_pareto = bool(self._process.upward and self._process.upward.is_pareto)
        earliest, latest = self._passage.support()
        if latest > 0 and earliest >= T:
            when = "at all" if math.isinf(earliest) else f"by T={T!r}"
            raise ValueError(f"the process cannot pass level={level!r} {when}, so it has no overshoot")

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf if self._process.jumps_up and self._passage.support()[1] > 0 else 0.0

    @cached_property
    def _is_perpetual(self) -> bool:
        """Whether T is endless, or so long that its natural unit cannot hold the level."""
        if math.isinf(self._T):
            return True
        centre, scale = self._process.bulk(self._T)
        size = max(abs(centre), scale)
        return size > 1e289 or 0 < self._level < size * math.exp(-reach(self._process))

    @cached_property
    def _normalised(self) -> tuple[Exponent, float]:
        if not self._is_perpetual:
            return self._process.normalised(self._T)
        process, length = self._process, self._level or 1.0
        if recipe_at_rate_zero(process):
            return process.rescaled(1 / process.pace(length), length), length
        # Use so long an exponential time that the share of later passages, a power of q, is negligible.
        power = min(survival_power(process), 1) * min(process.power_at_zero, 1)
        longer = min(max(_ENDLESS / max(power, 0.01), 2 * _ENDLESS), reach(process) - 50)
        return process.normalised(
            1 / process.pace((self._level or process.natural_unit(1)) * math.exp(longer))
        )

    def _recipe(self, y: Reals, order: int) -> Recipe:
        exponent, unit = self._normalised
        kind: type[Recipe] = ByTimeOne if self._is_pareto else OnRays
        if self._is_perpetual:
            kind = recipe_at_rate_zero(exponent) or OnRaysAtRandomTime
        return kind.covering(exponent, self._level / unit, y, order)

    @cached_property
    def _lateness(self) -> float:
        """The share of all passages that comes after T, where they are counted nonetheless."""
        if math.isinf(self._T) or not self._is_perpetual:
            return 0.0
        passed = self._passage.plain("cdf", np.array([self._T, math.inf]))
        return float((np.ptp(passed.value) + passed.error.sum()) / passed.value[0])

    def direct(self, quantity: str, x: Reals) -> Estimate:
        return self._at(quantity, x, self.settings)

    def routes(self, quantity: str) -> Sequence[Route[Reals]]:
        return [
            lambda x, _: self._at(quantity, x, _TIGHT).log(True),
            partial(self._log_beyond_span, quantity),
        ]

    def _log_beyond_span(self, quantity: str, x: Reals, logs: Estimate) -> Estimate:
        log_unit = math.log(self._normalised[1])
        log_y, per = np.log(x) - log_unit, log_unit * (quantity == "pdf")
        for beyond in () if self._is_one_jump else self._beyond(log_y):
            logs = where(beyond, lambda some: self._by_power(quantity, log_y[some], _TIGHT) + -per, logs)
        return logs

    @cached_property
    def _is_one_jump(self) -> bool:
        process = self._process
        far = math.exp(_ONE_JUMP / min(process.upper_power, 1))
        return self._is_pareto and self._level / self._normalised[1] > far

    @cached_property
    def _span(self) -> tuple[float, float]:
        """ln of the least and the greatest overshoot that is computed, in the unit."""
        exponent, unit = self._normalised
        far = math.log(max(self._level / unit, 1)) + (_ONE_JUMP - 2) / min(exponent.upper_power, 1)
        is_endless = self._is_perpetual and recipe_at_rate_zero(exponent)
        return -reach(exponent), reach(exponent) if is_endless else min(far, reach(exponent))

    def _beyond(self, log_y: Reals) -> tuple[Flags, Flags]:
        return (log_y < self._span[0]) & np.isfinite(log_y), log_y > self._span[1]

    def _by_power(self, quantity: str, log_y: Reals, settings: AccuracySettings) -> Estimate:
        """The logarithms beyond one end of the span, where the tail is a power. Three points check that."""
        is_far = bool(log_y[0] > 0)
        edge, tail = self._span[is_far], "sf" if is_far else "cdf"
        if quantity == OTHER_TAIL[tail]:
            return self._by_power(tail, log_y, settings).log_complement()
        if is_far and not self._is_perpetual:  # the tail is that of a single jump
            at_edge = self._solve(quantity, np.exp([edge]), settings).log(True)
            jumps = log_jump_tail(self._normalised[0], np.append(log_y, edge), int(quantity == "pdf"))
            return jumps[:-1] - jumps[-1:] + at_edge
        stride, slope_of_tail = math.copysign(_STRIDE, edge), is_far and quantity == "pdf"  # it may underflow
        known = self._solve(
            tail if slope_of_tail else quantity, np.exp(edge - stride * np.arange(3)), settings
        )
        logs, steps = known.log(True), (log_y - edge) / stride
        rise, bend, noise = logs.value[0] - logs.value[1], abs(np.diff(logs.value, 2)[0]), logs.error.max()
        value, error = logs.value[0] + steps * rise, bend * steps * (1 + steps) + noise * (1 + 2 * steps)
        if slope_of_tail:
            value, error = (
                value + np.log(-rise / stride) - log_y,
                error + (bend * (1 + steps) + 2 * noise) / -rise,
            )
        found = np.isfinite(value + error)
        return Estimate(np.where(found, value, -np.inf), np.where(found, error, np.inf), known.scheme)

    def _outside(self, quantity: str, log_y: Reals, settings: AccuracySettings) -> Estimate:
        """The values beyond one end of the span. A tail with no digits left is still below its bound."""
        tail = "sf" if log_y[0] > 0 else "cdf"
        small = self._by_power(quantity if quantity == "pdf" else tail, log_y, settings).exp()
        if quantity != "pdf":
            at_edge = self._solve(tail, np.exp([self._span[tail == "sf"]]), settings)
            small = replace(small, error=np.minimum(small.error, np.abs(at_edge.value) + at_edge.error))
        return 1 - small if quantity == OTHER_TAIL[tail] else small

    def _at(self, quantity: str, x: Reals, settings: AccuracySettings) -> Estimate:
        (exponent, unit), density = self._normalised, quantity == "pdf"
        if self._is_one_jump:
            return self._by_one_jump(quantity, x)
        log_y, creeps = np.log(x) - math.log(unit), exponent.creeps_up
        near, far = self._beyond(log_y)
        at_zero = Estimate.exact(np.full(x.shape, {"cdf": 0.0, "sf": 1.0, "pdf": math.inf}[quantity]))
        if (
            density and exponent.upward and exponent.upward.activity < 0
        ):  # it is finite, and this is its limit
            x = np.where(x == 0, 1e-13 / self._process.upper_rate, x)
        estimate = where(
            ((x > 0) | (creeps and not density)) & ~near & ~far,
            lambda some: self._solve(quantity, x[some] / unit, settings),
            at_zero,
        )
        for beyond in (near, far):
            estimate = where(beyond, lambda some: self._outside(quantity, log_y[some], settings), estimate)
        size = np.where(x > 0, unit / x, 1) if density else np.ones(x.shape)
        estimate = replace(estimate, error=estimate.error + self._lateness * size, size=size)
        return clipped(estimate, settings, math.inf) * (1 / unit) if density else clipped(estimate, settings)

    def _by_one_jump(self, quantity: str, x: Reals) -> Estimate:
        """Pareto's law."""
        alpha, level = self._process.upper_power, self._level
        logs = -alpha * np.log1p(x / level)
        values = {"cdf": -np.expm1(logs), "sf": np.exp(logs), "pdf": np.exp(logs) * alpha / (level + x)}
        # The rest of the path moves the landing point by about a unit.
        unit, small = self._normalised[1], min(alpha, 1)
        blurred = np.minimum(x, level) if quantity == "pdf" else level
        error = 30 * (blurred / unit) ** -small * (1.0 if quantity == "cdf" else values[quantity])
        return Estimate(
            values[quantity], error + 0 * x, size=1 / x if quantity == "pdf" else np.ones(x.shape)
        )

    def _solve(self, quantity: str, y: Reals, settings: AccuracySettings, order: int = 0) -> Estimate:
        recipe, exponent = self._recipe(y, order), self._normalised[0]
        if isinstance(recipe, OnRaysAtRandomTime):  # its rounding is that of the level's own scale
            exponent = self._process.rescaled(1 / self._process.pace(self._level or 1), self._level or 1)
        size = 1 / y if quantity == "pdf" else np.full(y.shape, float(not order))
        summands = 10.0 * (y == 0)  # creeping is a density of the supremum
        problem = OvershootProblem(
            exponent=exponent, recipe=recipe, quantity=quantity, overshoots=y, size=size, summands=summands
        )
        # A rare passage magnifies every error, by a factor that only the result shows. So there is no draft.
        tol = min(settings.tol, DRAFT_TOL / 2)
        while True:
            estimate = solve(problem, AccuracySettings(tol))
            assert estimate.scheme
            found = mixture(recipe, estimate.scheme)
            doubt = replace(estimate, error=2 * estimate.error)  # the total has an error too
            if tol <= DEFAULT_TOL or (
                doubt.meets(settings.tol).all() and tol * found.summands < 30 * settings.tol * found.total
            ):
                break
            tol = max(tol / 1000, DEFAULT_TOL)
        # Rounding in the small lump moves the cdf as it is, and everything else through the total.
        if not found.total > 0:
            return replace(estimate, error=np.full(y.shape, math.inf))
        share = np.abs(estimate.value)
        noise = found.summands * (1 if quantity == "cdf" else share) + 4 * found.blur * share
        error = doubt.error + EPSILON * (8 * noise + 4 * found.noise(quantity, y, share)) / found.total
        if isinstance(recipe, OnRaysAtRandomTime):  # the passages after the exponential time are missing
            ever = self._passage.values("cdf", np.array([math.inf]))
            error += np.abs(1 - found.total / ever.value) * np.maximum(size, share)
        return replace(estimate, error=error)

    def axis(self) -> Axis:
        typical = self._level or (1.0 if self._is_perpetual else self._normalised[1])
        typical = min(typical, 1 / self._process.upper_rate) if self._process.upper_rate else typical
        return Axis.logarithmic(typical, -2 * LOG_HUGE, LOG_HUGE, 4 / min(self._process.upper_power, 1))

    def log_tail_bound(self, x: Reals) -> Reals | None:
        """The Lévy measure's tail falls at least at its rate everywhere, and so does ours."""
        return -self._process.upper_rate * x if self._process.upper_rate else None

    def tail_powers(self) -> tuple[float, float]:
        """With no bound on the time, the jump can start from ever further below."""
        process, power = self._process, self._process.upper_power
        if math.isinf(power) or not math.isinf(self._T) or process.mirrored().supremum_is_bounded:
            return math.inf, power
        if process.supremum_is_bounded:
            return math.inf, power - min(process.lower_power, 1)
        return math.inf, power - process.power_at_zero * (1 - survival_power(process))

    @property
    def mean_tol(self) -> float:
        return super().mean_tol if self._is_pareto else self.settings.quadrature_tol

    def moment(self, order: int, about: float) -> Estimate | None:
        process, unit = self._process, self._normalised[1]
        if 0 < (rate := process.upper_rate) < math.inf:
            y = np.exp(np.arange(math.log(26 + 4 * order), -30, -0.125)) / rate
            found = moment_from_tail(self._at("sf", y, _TIGHT), y, 0.125 * y, order, about)
            return replace(found, size=np.array([rate**-order]))
        if order > 1 or not self._is_pareto:
            return None
        if self._is_perpetual:  # Wald's identity
            wait = self._passage.moment(1, 0.0)
            assert wait is not None
            mean = wait * process.drift + -self._level
            return replace(mean, error=mean.error + (math.inf if self._lateness else 0))
        if (level := self._level / unit) > math.exp(_ONE_JUMP):
            pareto = np.array([self._level / (process.upper_power - 1)])
            return Estimate(pareto, 30 * pareto / level, size=pareto)
        return self._solve("moment", np.ones(1), self.settings, order=1) * unit

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        return sample_by_quantiles(self, shape, rng)

    def at_accuracy(self, settings: AccuracySettings) -> "Overshoot":
        return Overshoot(self._process, self._level, self._T, settings)
