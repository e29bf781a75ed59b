"""The laws of the supremum and the infimum. The drawdown sup − X_T has the law of the mirrored supremum."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stableviz.laws.horizon import LOW_LEVEL, Horizon, clipped, where
from stableviz.laws.marginal import Marginal, marginal_at
from stableviz.laws.quantiles import LOG_HUGE, Axis
from stableviz.laws.sampling import endpoint_and_supremum
from stableviz.laws.single import LawAtHorizon, SingleLaw
from stableviz.numerics.arrays import EPSILON, Flags, Reals
from stableviz.numerics.at_zero import log_density_at_zero
from stableviz.numerics.estimate import Estimate, unknown
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.planner import smallest_level
from stableviz.numerics.problem import Limit
from stableviz.numerics.tails.question import Quantity, Question
from stableviz.numerics.tails.routes import answer
from stableviz.numerics.terms import Term
from stableviz.numerics.tolerance import DEEPEST, AccuracySettings

_IN_LEVEL: dict[str, Quantity] = {"sf": "above", "cdf": "below", "pdf": "level_density"}


class Supremum(LawAtHorizon):
    @property
    def _warns_of_small_values(self) -> bool:
        return not self._horizon.process.is_one_power

    def support(self) -> tuple[float, float]:
        process, T = self._horizon.process, self._horizon.T
        if T == 0 or process.never_rises:
            return 0.0, 0.0
        low, high = process.support(T)
        return max(low, 0.0), high

    def _inside(self, quantity: str, x: Reals) -> Estimate:
        horizon = self._horizon
        if horizon.process.never_falls:
            return marginal_at(horizon, quantity, x)
        levels = x / horizon.unit
        if quantity == "pdf":
            density = where(x > 0, lambda chosen: self._density(levels[chosen]), Estimate.exact(0 * x))
            density = where(x == 0, lambda _: self._density_at_zero(), density)
            return clipped(density, self._settings, math.inf) * (1 / horizon.unit)
        tail = where(x > 0, lambda chosen: self._tail(levels[chosen]), Estimate.exact(0 * x))
        tail = clipped(where(x == 0, lambda _: 1 - stays_at_zero(horizon), tail), self._settings)
        return tail if quantity == "sf" else 1 - tail

    def _sharp(self, quantity: str, x: Reals, small: bool = True) -> Estimate:
        """A probability at a very low level goes to its route first, and to the engine if that fails."""
        by_engine, settings = super()._sharp, self._settings
        low = (x < LOW_LEVEL * self._horizon.unit) & self._is_positive(quantity, x)
        if quantity == "pdf" or not settings.keeps_small_values or not low.any():
            return by_engine(quantity, x, small)
        routed = where(
            low, lambda low: self._logs_inside("cdf", x[low], unknown(int(low.sum()))), unknown(len(x))
        ).exp()
        routed = routed if quantity == "cdf" else 1 - routed
        return where(~routed.meets(settings.tol), lambda rest: by_engine(quantity, x[rest], small), routed)

    def _tail(self, levels: Reals) -> Estimate:
        tail = self._denoised(self._horizon.tail(levels), levels)
        # At a low level the factor integral sums ln ψ over a long line, and its rounding grows with both.
        tail = replace(tail, error=tail.error + EPSILON / 8 * np.log(np.clip(levels, 1e-300, 1)) ** 2)
        unreached = levels < smallest_level(self._horizon.exponent)
        if unreached.any():  # the truth lies between the value at the smallest level and the one at 0
            gap = 1 - stays_at_zero(self._horizon) - tail
            tail = replace(tail, error=np.where(unreached, np.abs(gap.value) + gap.error, tail.error))
        return tail

    def _density(self, levels: Reals) -> Estimate:
        density = self._denoised(self._horizon.tail(levels, density=True), levels)
        unreached = levels < smallest_level(self._horizon.exponent)
        return replace(density, error=np.where(unreached, np.inf, density.error))

    def _denoised(self, estimate: Estimate, levels: Reals) -> Estimate:
        """A light tail is 0 where it has sunk into the rounding."""
        if self._horizon.is_heavy or not self._settings.is_automatic:
            return estimate
        noise = np.abs(estimate.value) <= estimate.error / 2
        error = np.where(noise, estimate.error + np.abs(estimate.value), estimate.error)
        return replace(estimate, value=np.where(noise, 0, estimate.value), error=error)

    def _density_at_zero(self) -> Estimate:
        """The limit from the right, which is finite if the process creeps upward or seldom jumps upward."""
        exponent = self._horizon.exponent
        if exponent.upward and not exponent.creeps_up:
            if (
                exponent.upward.activity < 0
            ):  # there is no formula, so a nearby value stands in, with a warning
                return replace(self._density(np.array([1e-6])), error=np.array([math.inf]))
            return Estimate.exact(np.array([math.inf]))
        log_size = log_density_at_zero(exponent, np.ones(1, dtype=complex), 10.0).real  # it may overflow
        clock = Limit(lambda q, depth: np.exp(log_density_at_zero(exponent, q, depth) - log_size))
        density = self._horizon.solve([Term(clock=clock)], np.minimum(1, np.exp(-log_size)), bulk=100.0)
        if log_size[0] < LOG_HUGE - 10:
            return density * np.exp(log_size)
        return replace((density.log() + log_size).exp(), size=np.ones(1))

    def _logs_inside(self, quantity: str, x: Reals, known: Estimate) -> Estimate:
        process, T = self._horizon.process, self._horizon.T
        if process.never_falls:
            return Marginal(self._horizon)._logs_inside(quantity, x, known)

        def by_engine(exponent: Exponent, levels: Reals, times: Reals) -> Estimate:
            return Supremum(Horizon(exponent, float(times[0]), DEEPEST))._plain_logs(quantity, levels)

        tol, times = self._settings.relative_tol, np.full(x.shape, T)
        return answer(Question(_IN_LEVEL[quantity], tol, by_engine, x, times, np.log(x)), process, known)

    def _with(self, settings: AccuracySettings) -> "Supremum | None":
        return (
            None if self._horizon.process.never_falls else Supremum(replace(self._horizon, settings=settings))
        )

    def _axis(self) -> Axis:
        exponent = self._horizon.exponent
        lowest = -math.inf if self._settings.keeps_small_values else math.log(smallest_level(exponent))
        axis = Axis.logarithmic(
            self._horizon.unit, lowest, LOG_HUGE, 4 / min(exponent.local_index(1), 1), density=33
        )
        return replace(axis, marks=tuple(np.log(self._horizon.front_levels() / self._horizon.unit)))

    def _mean(self) -> Estimate:
        return clipped(self._horizon.tail_integral(np.zeros(1)), self._settings, self.support()[1])

    def _tail_powers(self) -> tuple[float, float]:
        return math.inf, self._horizon.process.upper_power

    def _sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        return endpoint_and_supremum(self._horizon.process, self._horizon.T, shape, rng)[1]


class Infimum(SingleLaw):
    """Minus the supremum of −X."""

    def __init__(self, horizon: Horizon) -> None:
        super().__init__(horizon.settings)
        self._depth = Supremum(horizon.mirrored())

    @property
    def _warns_of_small_values(self) -> bool:
        return self._depth._warns_of_small_values

    def support(self) -> tuple[float, float]:
        low, high = self._depth.support()
        return 0.0 - high, 0.0 - low

    def _anywhere(self, quantity: str, x: Reals) -> Estimate:
        """The density is that of the depth at 0 too, where the cdf is not: it includes the atom."""
        return self._inside(quantity, x) if quantity == "pdf" else super()._anywhere(quantity, x)

    def _inside(self, quantity: str, x: Reals) -> Estimate:
        return self._depth._anywhere(_MIRRORED[quantity], -x)

    def _refined(self, quantity: str, x: Reals, plain: Estimate, both_ends: bool) -> Estimate:
        return self._depth._refined(_MIRRORED[quantity], -x, plain, both_ends)

    def _quantiles(self, quantity: str, p: Reals) -> tuple[Estimate, Flags]:
        depth, converged = self._depth._quantiles(_MIRRORED[quantity], p)
        return 0.0 - depth, converged

    def _axis(self) -> Axis:
        return self._depth._axis()

    def _mean(self) -> Estimate:
        return 0.0 - self._depth._mean()

    def _tail_powers(self) -> tuple[float, float]:
        return self._depth._tail_powers()[::-1]

    def _integral(
        self, f: Callable[[Reals], Reals], kinks: Reals, least_size: float = 1.0, about: float | None = None
    ) -> Estimate:
        return self._depth._integral(lambda depth: f(0.0 - depth), -kinks, least_size, about and -about)

    def _sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        return np.asarray(0.0 - self._depth._sample(shape, rng))


_MIRRORED = {"cdf": "sf", "sf": "cdf", "pdf": "pdf", "ppf": "isf", "isf": "ppf"}


def stays_at_zero(horizon: Horizon) -> Estimate:
    """P[sup = 0], as an array of one value."""
    exponent = horizon.exponent
    if exponent.never_rises or not exponent.supremum_has_atom:
        return Estimate.exact(np.array([float(exponent.never_rises)]))
    return horizon.solve([Term(clock=horizon.atom)], bulk=10.0)


def supremum_at(horizon: Horizon, quantity: str, x: Reals) -> Estimate:
    return Supremum(horizon)._anywhere(quantity, x)
