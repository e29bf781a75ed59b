"""The time G at which the supremum over [0, T] is reached. T − G is the mirrored process's."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import expit

from stableviz.laws.extrema import Supremum, stays_at_zero, supremum_at
from stableviz.laws.horizon import Horizon, clipped, where
from stableviz.laws.quantiles import Axis
from stableviz.laws.sampling import peak_share
from stableviz.laws.single import OTHER_TAIL, LawAtHorizon
from stableviz.numerics.accuracy import solve
from stableviz.numerics.arrays import Flags, Reals
from stableviz.numerics.estimate import Estimate, unknown
from stableviz.numerics.passage.peak import EARLIEST, PeakProblem, early_mass
from stableviz.numerics.tolerance import AccuracySettings

_TIGHT = AccuracySettings(1e-14)


class PeakTime(LawAtHorizon):
    """It has an atom at 0 if the path can stay below its start, and one at T if it can end at its peak."""

    def support(self) -> tuple[float, float]:
        process, T = self._horizon.process, self._horizon.T
        return T if process.never_falls else 0.0, 0.0 if process.never_rises else T

    def _inside(self, quantity: str, x: Reals) -> Estimate:
        return _anywhere_inside(self._horizon, quantity, x)

    def _logs_inside(self, quantity: str, x: Reals, known: Estimate) -> Estimate:
        horizon, T = replace(self._horizon, settings=_TIGHT), self._horizon.T
        for side, name, times, rest in (
            (horizon, quantity, x, T - x),
            (horizon.mirrored(), OTHER_TAIL.get(quantity, quantity), T - x, x),
        ):
            if name != "sf" and (own := side.exponent.peak_time_logs(name, times / T, rest / T)) is not None:
                known = known.or_better(own + -math.log(T) * (quantity == "pdf"))
        if quantity == "cdf":  # the atom at 0 is the supremum's
            supremum = Supremum(self._horizon)
            known = where(x == 0, lambda at: supremum._logs_inside("cdf", x[at], known[at]), known)
        blunt = ~known.is_sharp(self._settings.relative_tol)
        return where(
            blunt,
            lambda some: known[some].or_better(_anywhere_inside(horizon, quantity, x[some]).log(True)),
            known,
        )

    def _quantiles(self, quantity: str, p: Reals) -> tuple[Estimate, Flags]:
        """The atom at T is the upper end of the support."""
        at_end = (1 - p if quantity == "ppf" else p) < stays_at_zero(self._horizon.mirrored()).value
        at_end &= self._horizon.T > 0
        return super()._quantiles(quantity, np.where(at_end, float(quantity == "ppf"), p))

    def _axis(self) -> Axis:
        T = self._horizon.T
        return Axis(lambda t: T * expit(t), math.log(EARLIEST), 38.0, 4.0)

    def _mean(self) -> Estimate:
        """∫ P[G > s] ds by the trapezoid rule in ln(s/(T − s)), checked against twice the step."""
        T, step = self._horizon.T, 0.125
        t = step * np.arange(-36 / step, 36 / step)
        tail = self._anywhere("sf", T * expit(t)) * (T * step * expit(t) * expit(-t))
        fine, coarse = tail.value.sum(keepdims=True), 2 * tail.value[::2].sum()
        return Estimate(fine, np.abs(fine - coarse) + tail.error.sum(), tail.scheme, np.array([T]))

    def _tail_powers(self) -> tuple[float, float]:
        return math.inf, math.inf

    def _sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        low, T = self.support()
        return np.full(shape, low) if low == T else T * peak_share(self._horizon.exponent, shape, rng)


def _anywhere_inside(horizon: Horizon, quantity: str, x: Reals) -> Estimate:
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
    size, bulk = (mass / times, 2.0) if quantity == "pdf" else (None, 2 * mass)
    problem = PeakProblem(exponent=exponent, quantity=quantity, times=times, size=size, bulk=bulk)
    estimate = solve(problem, horizon.settings)
    if np.any(unreached := times > shares):  # the truth lies between this value and the one at 0
        gap = estimate - _at_start(horizon, quantity)
        unknown = np.inf if quantity == "pdf" else np.abs(gap.value) + gap.error
        estimate = replace(estimate, error=np.where(unreached, unknown, estimate.error))
    return estimate * (1 / horizon.T) if quantity == "pdf" else estimate
