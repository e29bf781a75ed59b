"""The law of X_T."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from stableviz.laws.horizon import Horizon, clipped, where
from stableviz.laws.quantiles import LOG_HUGE, Axis
from stableviz.laws.sampling import increments
from stableviz.laws.single import LawAtHorizon
from stableviz.numerics.arrays import EPSILON, Reals, nan_as_inf
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.stable.light import marginal_tail
from stableviz.numerics.stable.marginal import Quantity, marginal_values

_HUGE = float(np.finfo(float).max)


class Marginal(LawAtHorizon):
    """The automatic method follows the path of steepest descent; the others are the paper's routes."""

    def support(self) -> tuple[float, float]:
        process, T = self._horizon.process, self._horizon.T
        if T == 0:
            return 0.0, 0.0
        low = -math.inf if process.alpha >= 1 or process.jumps_down else process.drift * T
        high = math.inf if process.alpha >= 1 or process.jumps_up else process.drift * T
        return low, high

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
        levels, exponent = x / self._horizon.unit, self._horizon.exponent
        value, error = marginal_values(
            exponent, cast(Quantity, quantity), np.clip(levels, -_HUGE, _HUGE), self._settings.tol
        )
        # Past the largest float, the tail is anything below its value there.
        return Estimate(value, error + np.where(np.isinf(levels), np.minimum(value, 1 - value), 0))

    def _logs_inside(self, quantity: str, x: Reals, known: Estimate) -> Estimate:
        """Where a value underflows, a light tail is a saddle's, and a heavy one is its asymptote."""
        horizon = self._horizon
        if quantity == "pdf":  # it may underflow by its unit alone
            natural = self._in_natural_units(quantity, x)
            known = known.or_better(natural.log(underflowed=True) + -math.log(horizon.unit))
        for sign, process, tail in ((1, horizon.process, "sf"), (-1, horizon.process.mirrored(), "cdf")):
            if quantity in (tail, "pdf"):
                route = _asymptote if process.jumps_up else marginal_tail
                known = known.or_better(
                    route(process, quantity == "pdf", sign * x, np.full(x.shape, horizon.T))
                )
        return known

    def _by_route(self, quantity: str, x: Reals) -> Estimate:
        """The engine's upper tail above the centre, and the mirrored process's below it."""
        centred, centre = self._horizon.centred()
        levels = (x - centre) / centred.unit

        def side(horizon: Horizon, outward: str, distances: Reals) -> Estimate:
            peak = math.exp(-4 / horizon.exponent.alpha)  # about the width of the density's peak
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

        return Axis(level, -limit, limit, 10 / process.alpha, density=41)

    def _mean(self) -> Estimate:
        return Estimate.exact(np.array([self._horizon.process.drift * self._horizon.T]))

    def _tail_powers(self) -> tuple[float, float]:
        process = self._horizon.process
        down, up = (process.alpha if jumps else math.inf for jumps in (process.jumps_down, process.jumps_up))
        return down, up

    def _moment(self, order: int, about: float) -> Estimate:
        """Only Brownian motion has a second moment."""
        process, T = self._horizon.process, self._horizon.T
        offset, variance = np.float64(process.drift * T - about), 2 * process.spread * T
        earlier, moment = np.float64(1), offset
        for n in range(1, order):
            earlier, moment = moment, offset * moment + n * variance * earlier
        return Estimate.exact(np.array([moment]))

    def _sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        if self._horizon.T == 0:
            return np.zeros(shape)
        return increments(self._horizon.process, np.full(shape, self._horizon.T), rng)


def _asymptote(process: Exponent, density: bool, levels: Reals, times: Reals) -> Estimate:
    """The first term of Bergström's series, with a bound on the ratio of the second to it as its error."""
    alpha, log_times = process.alpha, np.log(times)
    log_distance = np.log(levels / 2 - process.drift * times / 2) + math.log(2)
    value = process.log_upward_intensity + log_times - (alpha + density) * log_distance
    modulus = abs(process.coefficient) + abs(process.skew) * np.abs(log_distance) * (alpha == 1)
    ratio = 12 * np.exp(np.log(modulus) + log_times - alpha * log_distance)
    error = np.where(ratio < 1e-5, ratio + 4 * EPSILON * np.abs(value), np.inf)
    return Estimate(value - (0 if density else math.log(alpha)), error)


def marginal_at(horizon: Horizon, quantity: str, x: Reals) -> Estimate:
    """The marginal as a part of another quantity: by the automatic method, with a share of the tolerance."""
    return Marginal(horizon.automatic().with_share(0.1))._anywhere(quantity, x)
