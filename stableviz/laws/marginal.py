"""The law of X_T."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stableviz.laws.axis import LOG_HUGE, Axis
from stableviz.laws.horizon import Horizon, LawAtHorizon, clipped
from stableviz.laws.sampling import increments
from stableviz.laws.upper_tail import upper_tail
from stableviz.numerics.arrays import HUGE, Reals, nan_as_inf
from stableviz.numerics.estimate import Estimate, where
from stableviz.numerics.marginal import cumulants, marginal_values, small_marginal_logs
from stableviz.numerics.routes import Route


class Marginal(LawAtHorizon):
    """The automatic method follows the path of steepest descent; the others use the engine."""

    is_cheap = True

    def support(self) -> tuple[float, float]:
        return self.horizon.process.support(self.horizon.T) if self.horizon.T else (0.0, 0.0)

    def direct(self, quantity: str, x: Reals) -> Estimate:
        horizon = self.horizon
        estimate = self._in_natural_units(quantity, x)
        if quantity == "pdf":
            estimate = replace(estimate, size=np.minimum(1, horizon.unit / np.abs(x))) * (1 / horizon.unit)
        if self.settings.is_automatic:
            return estimate
        found = clipped(self._by_engine(quantity, x), self.settings, math.inf if quantity == "pdf" else 1)
        distance = nan_as_inf(np.abs(found.value - estimate.value))
        return Estimate(found.value, distance + estimate.error, found.scheme, estimate.size)

    def routes(self, quantity: str) -> Sequence[Route[Reals]]:
        process, T, unit, tol = self.horizon.process, self.horizon.T, self.horizon.unit, self.settings.tol
        routes: list[Route[Reals]] = [lambda x, _: small_marginal_logs(process, quantity, x, T, tol)]
        if quantity == "pdf":  # A density may underflow by its unit alone.
            routes.append(lambda x, _: self._in_natural_units(quantity, x).log(True) + -math.log(unit))
        return routes

    def _in_natural_units(self, quantity: str, x: Reals) -> Estimate:
        levels = x / self.horizon.unit
        found = marginal_values(self.horizon.exponent, quantity, levels.clip(-HUGE, HUGE), self.settings.tol)
        # Past the largest float, the tail is anything below its value there.
        lesser = np.minimum(found.value, 1 - found.value)
        return Estimate(found.value, found.error + np.where(np.isinf(levels), lesser, 0))

    def _by_engine(self, quantity: str, x: Reals) -> Estimate:
        """The engine's upper tail above the centre, and the mirrored process's below it."""
        centred, centre = self.horizon.centred()
        levels = (x - centre) / centred.unit

        def side(horizon: Horizon, outward: str, distances: Reals) -> Estimate:
            peak = math.exp(-4 / horizon.exponent.local_index(1))  # about the width of the density's peak
            tail = upper_tail(horizon, horizon.off_zero(distances, peak), density=quantity == "pdf")
            return (
                tail * (1 / horizon.unit) if quantity == "pdf" else tail if quantity == outward else 1 - tail
            )

        above = where(levels > 0, lambda chosen: side(centred, "sf", levels[chosen]), Estimate.exact(0 * x))
        return where(levels <= 0, lambda chosen: side(centred.mirrored(), "cdf", -levels[chosen]), above)

    def axis(self) -> Axis:
        process = self.horizon.process
        centre, width = process.peak(self.horizon.T)
        log_peak = math.log(max(width, 1e-300))
        limit = LOG_HUGE - log_peak

        def level(t: Reals) -> Reals:
            return centre + np.sign(t) * np.exp(log_peak + np.abs(t)) * -np.expm1(-2 * np.abs(t))

        return Axis(level, -limit, limit, 10 / process.local_index(self.horizon.T), density=41)

    def tail_powers(self) -> tuple[float, float]:
        return self.horizon.process.lower_power, self.horizon.process.upper_power

    def moment(self, order: int, about: float) -> Estimate | None:
        """From the cumulants κ, by m_n = Σ C(n − 1, k)·κ_(k+1)·m_(n−1−k), if the tails are light."""
        horizon = self.horizon
        if order == 1:
            return Estimate.exact(np.array([horizon.process.mean * horizon.T - about]))
        if not (horizon.process.upper_rate and horizon.process.lower_rate):
            return None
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

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        if self.horizon.T == 0:
            return np.zeros(shape)
        return increments(self.horizon.process, np.full(shape, self.horizon.T), rng)


def marginal_at(horizon: Horizon, quantity: str, x: Reals) -> Estimate:
    """The marginal as a part of another quantity: by the automatic method, with a share of the tolerance."""
    return Marginal(horizon.automatic().with_share(0.1)).plain(quantity, x)
