"""The law of the supremum. That of −X is also the law of −inf X, and of the drawdown sup − X_T."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from stableviz.laws.axis import LOG_HUGE, Axis
from stableviz.laws.dates import DatedHorizon
from stableviz.laws.horizon import Horizon, LawAtHorizon, clipped
from stableviz.laws.marginal import Marginal, marginal_at
from stableviz.laws.single import SingleLaw, moment_from_tail
from stableviz.laws.upper_tail import upper_tail
from stableviz.numerics.arrays import EPSILON, Reals
from stableviz.numerics.at_zero import log_density_at_zero
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.light_tails import light_tail_end, light_tail_start
from stableviz.numerics.planner import smallest_level
from stableviz.numerics.problem import Limit
from stableviz.numerics.routes import Route
from stableviz.numerics.tails.question import Quantity, Question, TailRoute
from stableviz.numerics.tails.routes import GENERAL_ROUTES, supremum_routes
from stableviz.numerics.terms import Term
from stableviz.numerics.tolerance import DEEPEST, TIGHT

_IN_LEVEL: dict[str, Quantity] = {"sf": "above", "cdf": "below", "pdf": "level_density"}


class Supremum(LawAtHorizon):
    def __init__(self, horizon: Horizon) -> None:
        super().__init__(horizon)
        self.is_cheap = horizon.process.never_falls
        self.warns_of_small_values = may_lack_digits(horizon.process) and not horizon.dates

    def support(self) -> tuple[float, float]:
        process, T = self.horizon.process, self.horizon.T
        if T == 0 or process.never_rises:
            return 0.0, 0.0
        low, high = process.support(T)
        return max(low, 0.0), high

    def direct(self, quantity: str, x: Reals) -> Estimate:
        horizon = self.horizon
        if horizon.process.never_falls:
            return marginal_at(horizon, quantity, x)
        density, found = quantity == "pdf", Estimate.exact(np.ones(x.shape))
        wanted = np.ones(x.shape, dtype=bool)
        if not density and self.settings.is_automatic and horizon.process.lower_rate:
            wanted = x > light_tail_start(horizon.exponent) * horizon.unit  # lower levels are surely passed
        if np.any(inside := wanted & (x > 0)):
            levels = x[inside] / horizon.unit
            found = found.placed(
                inside, self._corrected(upper_tail(horizon, levels, density), levels, density)
            )
        if np.any(at_zero := wanted & (x == 0)):
            found = found.placed(at_zero, self._density_at_zero() if density else 1 - stays_at_zero(horizon))
        if density:
            return clipped(found, self.settings, math.inf) * (1 / horizon.unit)
        return clipped(found, self.settings) if quantity == "sf" else 1 - clipped(found, self.settings)

    def routes(self, quantity: str) -> Sequence[Route[Reals]]:
        process, T = self.horizon.process, self.horizon.T
        if process.never_falls:
            return Marginal(self.horizon).routes(quantity)
        if self.horizon.dates:
            return ()

        def by_engine(exponent: Exponent, levels: Reals, times: Reals) -> Estimate:
            return engine_logs(Supremum(Horizon(exponent, float(times[0]), DEEPEST)), quantity, levels)

        def asked(route: TailRoute, x: Reals, known: Estimate) -> Estimate:
            tol, times = self.settings.relative_tol, np.full(x.shape, T)
            return route(process, Question(_IN_LEVEL[quantity], tol, by_engine, x, times, np.log(x)), known)

        return [partial(asked, route) for route in supremum_routes(process)]

    def _corrected(self, tail: Estimate, levels: Reals, density: bool) -> Estimate:
        """The engine's tail or density, with what it cannot know of very high and very low levels."""
        value, error = tail.value, tail.error
        if self.settings.is_automatic and not self.horizon.is_heavy:  # a light tail is 0 below its rounding
            noise = np.abs(value) <= error / 2
            value, error = np.where(noise, 0, value), error + noise * np.abs(value)
        if not density:  # The factor integral sums ln ψ along a line of length ln(1/a), and rounds both.
            error = error + EPSILON / 8 * np.log(np.clip(levels, 1e-300, 1)) ** 2
        if np.any(unreached := levels < smallest_level(self.horizon.exponent)):
            # A probability there lies between its values at the smallest level and at 0.
            gap = 1 - stays_at_zero(self.horizon) - Estimate(value, error)
            error = np.where(unreached, np.inf if density else np.abs(gap.value) + gap.error, error)
        return replace(tail, value=value, error=error)

    def _density_at_zero(self) -> Estimate:
        """The limit from the right, which is finite if the process creeps upward or seldom jumps upward."""
        if isinstance(self.horizon, DatedHorizon):
            return self.horizon.density_at_zero()
        exponent = self.horizon.exponent
        if exponent.upward and not exponent.creeps_up:
            # With finitely many jumps there is no formula, so a nearby value stands in, with a warning.
            if exponent.upward.activity < 0:
                return replace(upper_tail(self.horizon, np.array([1e-6]), True), error=np.array([math.inf]))
            return Estimate.exact(np.array([math.inf]))
        log_size = log_density_at_zero(exponent, np.ones(1, dtype=complex), 10.0).real  # it may overflow
        clock = Limit(lambda q, depth: np.exp(log_density_at_zero(exponent, q, depth) - log_size))
        density = self.horizon.solve([Term(clock=clock)], np.minimum(1, np.exp(-log_size)), summands=100.0)
        if log_size[0] < LOG_HUGE - 10:
            return density * np.exp(log_size)
        return replace((density.log() + log_size).exp(), size=np.ones(1))

    def axis(self) -> Axis:
        exponent = self.horizon.exponent
        lowest = -math.inf if self.settings.keeps_small_values else math.log(smallest_level(exponent))
        axis = Axis.logarithmic(
            self.horizon.unit, lowest, LOG_HUGE, 4 / min(exponent.local_index(1), 1), density=33
        )
        return replace(axis, marks=tuple(np.log(self.horizon.front_levels() / self.horizon.unit)))

    def moment(self, order: int, about: float) -> Estimate | None:
        horizon, step = self.horizon, 1 / 16
        if order == 1:
            return clipped(horizon.tail_integral(np.zeros(1)), self.settings, self.support()[1]) + -about
        if horizon.is_heavy or not self.settings.is_automatic:
            return None
        x = horizon.unit * np.exp(
            np.arange(math.log(light_tail_end(horizon.exponent, -26 - 3 * order)), -28, -step)
        )
        return moment_from_tail(self.at_accuracy(TIGHT).plain("sf", x), x, step * x, order, about)

    def log_tail_bound(self, x: Reals) -> Reals | None:
        return self.horizon.log_tail_bound(x)

    def tail_powers(self) -> tuple[float, float]:
        return math.inf, self.horizon.process.upper_power

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        return self.horizon.sample(shape, rng)[1]


def may_lack_digits(process: Exponent) -> bool:
    """Whether an ordinary small probability may lack its digits, so that a plain value must warn of that.

    A family's own routes leave out only the remote corners that the manual lists.
    """
    return supremum_routes(process) is GENERAL_ROUTES


def engine_logs(law: SingleLaw, quantity: str, x: Reals) -> Estimate:
    """The logarithms of a law's plain values, by no route."""
    return law.plain(quantity, x).log(underflowed=law.is_positive(quantity, x))


def stays_at_zero(horizon: Horizon) -> Estimate:
    """P[sup = 0], as an array of one value."""
    exponent = horizon.exponent
    if exponent.never_rises or not horizon.has_atom:
        return Estimate.exact(np.array([float(exponent.never_rises)]))
    return horizon.solve([Term(clock=horizon.atom)], summands=10.0)


def supremum_at(horizon: Horizon, quantity: str, x: Reals) -> Estimate:
    return Supremum(horizon).plain(quantity, x)
