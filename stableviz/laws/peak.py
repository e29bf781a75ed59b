"""The time G at which the supremum over [0, T] is reached. T − G is the mirrored process's."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit

from stableviz.laws.axis import Axis
from stableviz.laws.extrema import Supremum, stays_at_zero, supremum_at
from stableviz.laws.horizon import Horizon, LawAtHorizon, clipped
from stableviz.laws.sampling import peak_share
from stableviz.laws.single import OTHER_TAIL, moment_from_tail
from stableviz.numerics.accuracy import solve
from stableviz.numerics.arrays import Reals
from stableviz.numerics.estimate import Estimate, unknown, where
from stableviz.numerics.passage.peak import EARLIEST, PeakProblem, early_mass, early_peak_logs
from stableviz.numerics.routes import Route
from stableviz.numerics.tolerance import AccuracySettings

_TIGHT = AccuracySettings(1e-14)


class PeakTime(LawAtHorizon):
    """It has an atom at 0 if the path can stay below its start, and one at T if it can end at its peak."""

    is_time = is_cheap = True

    def support(self) -> tuple[float, float]:
        process, T = self.horizon.process, self.horizon.T
        return T if process.never_falls else 0.0, 0.0 if process.never_rises else T

    def direct(self, quantity: str, x: Reals) -> Estimate:
        return _from_nearer_end(self.horizon, quantity, x)

    def routes(self, quantity: str) -> Sequence[Route[Reals]]:
        horizon, T = replace(self.horizon, settings=_TIGHT), self.horizon.T
        per_time = -math.log(T) * (quantity == "pdf")

        def by_formula(s: Reals, known: Estimate) -> Estimate:
            for side, name, times, rest in (
                (horizon, quantity, s, T - s),
                (horizon.mirrored(), OTHER_TAIL.get(quantity, quantity), T - s, s),
            ):
                if name != "sf":
                    known = known.or_better(
                        early_peak_logs(side.exponent, name, times / T, rest / T) + per_time
                    )
            return known

        def at_start(s: Reals, known: Estimate) -> Estimate:
            """The atom at 0 is the supremum's."""
            return where(
                (s == 0) & (quantity == "cdf"), lambda at: Supremum(self.horizon).logs("cdf", s[at]), known
            )

        return [by_formula, at_start, lambda s, _: _from_nearer_end(horizon, quantity, s).log(True)]

    def below_top(self, quantity: str) -> float:
        at_end = float(stays_at_zero(self.horizon.mirrored()).value[0])
        return 1 - at_end if quantity == "cdf" else at_end

    def axis(self) -> Axis:
        T = self.horizon.T
        return Axis(lambda t: T * expit(t), math.log(EARLIEST), 38.0, 4.0)

    def moment(self, order: int, about: float) -> Estimate:
        """The nodes are evenly spaced in ln(s/(T − s))."""
        T, step = self.horizon.T, 0.125
        t = step * np.arange(-36 / step, 36 / step)
        s = T * expit(t)
        return replace(
            moment_from_tail(self.plain("sf", s), s, step * s * expit(-t), order, about),
            size=np.array([T**order]),
        )

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        low, T = self.support()
        return np.full(shape, low) if low == T else T * peak_share(self.horizon.exponent, shape, rng)


def _from_nearer_end(horizon: Horizon, quantity: str, x: Reals) -> Estimate:
    """Each time is measured from the nearer end of [0, T]."""
    T, mirrored = horizon.T, OTHER_TAIL.get(quantity, quantity)
    estimate = where(x == 0, lambda _: _at_start(horizon, quantity), Estimate.exact(0 * x))
    estimate = where((x > 0) & (x <= T / 2), lambda some: _early(horizon, quantity, x[some] / T), estimate)
    estimate = where(
        x > T / 2, lambda some: _early(horizon.mirrored(), mirrored, (T - x[some]) / T), estimate
    )
    return clipped(estimate, horizon.settings, math.inf if quantity == "pdf" else 1)


def _at_start(horizon: Horizon, quantity: str) -> Estimate:
    """The density at 0 is finite only if a drift lifts the path from there; the supremum is then μG."""
    process = horizon.process
    if quantity != "pdf":
        return stays_at_zero(horizon) if quantity == "cdf" else 1 - stays_at_zero(horizon)
    if process.bounded_variation and process.drift > 0:
        return supremum_at(horizon, "pdf", np.zeros(1)) * process.drift
    if process.supremum_has_atom and process.upward and process.upward.activity < 0:
        return unknown(1)  # finitely many upward jumps make it finite too, but there is no formula
    return Estimate.exact(np.array([math.inf]))


def _early(horizon: Horizon, quantity: str, shares: Reals) -> Estimate:
    exponent, times = horizon.exponent, np.maximum(shares, EARLIEST)
    mass = 1.0 if quantity == "sf" else early_mass(exponent, times)
    size, summands = (mass / times, 2.0) if quantity == "pdf" else (None, 2 * mass)
    problem = PeakProblem(exponent=exponent, quantity=quantity, times=times, size=size, summands=summands)
    estimate = solve(problem, horizon.settings)
    if np.any(unreached := times > shares):  # the truth lies between this value and the one at 0
        gap = estimate - _at_start(horizon, quantity)
        unknown = np.inf if quantity == "pdf" else np.abs(gap.value) + gap.error
        estimate = replace(estimate, error=np.where(unreached, unknown, estimate.error))
    return estimate * (1 / horizon.T) if quantity == "pdf" else estimate
