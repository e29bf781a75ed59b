"""The law of X_T."""

import math
from dataclasses import replace

import numpy as np

from stableviz.laws.horizon import Horizon, clipped, where
from stableviz.laws.quantiles import LOG_HUGE, Axis
from stableviz.laws.sampling import increments
from stableviz.laws.single import LawAtHorizon
from stableviz.numerics.arrays import Reals, nan_as_inf
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.marginal import MarginalLogs, cumulants, marginal_logs

_HUGE = float(np.finfo(float).max)


class Marginal(LawAtHorizon):
    """The automatic method follows the path of steepest descent; the others are the paper's routes."""

    def support(self) -> tuple[float, float]:
        return self._horizon.process.support(self._horizon.T) if self._horizon.T else (0.0, 0.0)

    def _inside(self, quantity: str, x: Reals) -> Estimate:
        horizon = self._horizon
        estimate = self._in_natural_units(quantity, x)
        if quantity == "pdf":
            estimate = replace(estimate, size=np.minimum(1, horizon.unit / np.abs(x))) * (1 / horizon.unit)
        if self._settings.is_automatic:
            return estimate
        route = clipped(self._by_route(quantity, x), self._settings, math.inf if quantity == "pdf" else 1)
        distance = nan_as_inf(np.abs(route.value - estimate.value))
        return Estimate(route.value, distance + estimate.error, route.scheme, estimate.size)

    def _in_natural_units(self, quantity: str, x: Reals) -> Estimate:
        levels = x / self._horizon.unit
        own = self._horizon.exponent.marginal_formula(
            quantity, levels.clip(-_HUGE, _HUGE), self._settings.tol
        )
        found = own or self._by_general_method(x).values(quantity)
        # Past the largest float, the tail is anything below its value there.
        lesser = np.minimum(found.value, 1 - found.value)
        return Estimate(found.value, found.error + np.where(np.isinf(levels), lesser, 0))

    def _by_general_method(self, x: Reals) -> MarginalLogs:
        levels, settings = (x / self._horizon.unit).clip(-_HUGE, _HUGE), self._settings
        return marginal_logs(self._horizon.exponent, levels, settings.tol, settings.relative_tol)

    def _logs_inside(self, quantity: str, x: Reals, known: Estimate) -> Estimate:
        horizon = self._horizon
        per_unit = -math.log(horizon.unit) if quantity == "pdf" else 0.0
        own = horizon.process.marginal_logs(quantity, x, horizon.T, known)
        if own is None:
            logs = self._by_general_method(x).logs(quantity) + per_unit
            return known.or_better(
                replace(logs, error=np.where(np.isinf(x / horizon.unit), np.inf, logs.error))
            )
        if quantity == "pdf":  # it may underflow by its unit alone
            return own.or_better(self._in_natural_units(quantity, x).log(underflowed=True) + per_unit)
        return own

    def _by_route(self, quantity: str, x: Reals) -> Estimate:
        """The engine's upper tail above the centre, and the mirrored process's below it."""
        centred, centre = self._horizon.centred()
        levels = (x - centre) / centred.unit

        def side(horizon: Horizon, outward: str, distances: Reals) -> Estimate:
            peak = math.exp(-4 / horizon.exponent.local_index(1))  # about the width of the density's peak
            tail = horizon.tail(horizon.off_zero(distances, peak), density=quantity == "pdf")
            return (
                tail * (1 / horizon.unit) if quantity == "pdf" else tail if quantity == outward else 1 - tail
            )

        above = where(levels > 0, lambda chosen: side(centred, "sf", levels[chosen]), Estimate.exact(0 * x))
        return where(levels <= 0, lambda chosen: side(centred.mirrored(), "cdf", -levels[chosen]), above)

    def _axis(self) -> Axis:
        process = self._horizon.process
        centre, width = process.peak(self._horizon.T)
        log_peak = math.log(max(width, 1e-300))
        limit = LOG_HUGE - log_peak

        def level(t: Reals) -> Reals:
            return centre + np.sign(t) * np.exp(log_peak + np.abs(t)) * -np.expm1(-2 * np.abs(t))

        return Axis(level, -limit, limit, 10 / process.local_index(self._horizon.T), density=41)

    def _mean(self) -> Estimate:
        return Estimate.exact(np.array([self._horizon.process.mean * self._horizon.T]))

    def _tail_powers(self) -> tuple[float, float]:
        return self._horizon.process.lower_power, self._horizon.process.upper_power

    def _moment(self, order: int, about: float) -> Estimate:
        """From the cumulants κ, by m_n = Σ C(n − 1, k)·κ_(k+1)·m_(n−1−k), if the tails are light."""
        horizon = self._horizon
        found = cumulants(horizon.exponent, order)
        found.value[0] = (horizon.process.mean * horizon.T - about) / horizon.unit
        # The same recursion on the cumulants' sizes, with and without their errors, bounds the moment's
        # error.
        rows, moments = (
            np.array([found.value, np.abs(found.value), np.abs(found.value) + found.error]),
            [np.ones(3)],
        )
        for n in range(order):
            moments.append(np.sum([math.comb(n, k) * rows[:, k] * moments[n - k] for k in range(n + 1)], 0))
        value, size, largest = moments[-1][:, None]
        return Estimate(value, largest - size, size=np.maximum(size, 1)) * np.float64(horizon.unit) ** order

    def _sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        if self._horizon.T == 0:
            return np.zeros(shape)
        return increments(self._horizon.process, np.full(shape, self._horizon.T), rng)


def marginal_at(horizon: Horizon, quantity: str, x: Reals) -> Estimate:
    """The marginal as a part of another quantity: by the automatic method, with a share of the tolerance."""
    return Marginal(horizon.automatic().with_share(0.1))._anywhere(quantity, x)
