"""The ladder process of new maxima, and the supremum over all time. See docs/explanation/survival.md.

Both come from κ(q, s) = κ(q)/φ⁺_q(is). A limit as q → 0 is taken at a rate that is small enough. A deeper run
takes a far smaller one, so a limit that has not been reached fails its check.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, overload

import numpy as np
from numpy.typing import ArrayLike

from stableviz.laws.axis import Axis
from stableviz.laws.exits import Never
from stableviz.laws.horizon import clipped
from stableviz.laws.quantiles import sample_by_quantiles
from stableviz.laws.result import Floats, Scalar, Value, pointwise, value_or_warning
from stableviz.laws.single import SingleLaw
from stableviz.numerics import checks
from stableviz.numerics.arrays import EPSILON, Flags, Reals, nan_as_inf
from stableviz.numerics.at_zero import log_atom, log_density_at_zero
from stableviz.numerics.estimate import Estimate, unknown
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.factors import log_laplace_transform, plus_factor
from stableviz.numerics.in_level import level_rule
from stableviz.numerics.passage.survivors import log_ladder_time
from stableviz.numerics.routes import Route
from stableviz.numerics.tails.long_run import long_run_logs, survival_power
from stableviz.numerics.tolerance import AccuracySettings

if TYPE_CHECKING:
    import stableviz

_BAND = 3.0  # One hyperbola serves the levels that lie within this distance in ln x.


class Ladder:
    """The times and heights of a process's new maxima, from `X.ladder()`.

    Counted by the local time at the maximum, they form a subordinator in two dimensions. The unit of local
    time is fixed by κ(1, 0) = 1. Methods broadcast, and warn where the relative error may exceed `tol`.

    >>> import stableviz as sv
    >>> sv.BrownianMotion().ladder().exponent([1, 4], 0).round(6)
    array([1., 2.])
    """

    def __init__(
        self, process: "stableviz.LevyProcess", exponent: Exponent, settings: AccuracySettings
    ) -> None:
        if exponent.never_rises:
            raise ValueError(f"{process!r} never rises, so it has no ladder of new maxima")
        self.process, self._exponent, self._settings = process, exponent, settings

    def __repr__(self) -> str:
        return f"{self.process!r}.ladder()"

    @overload
    def exponent(self, q: Scalar, s: Scalar) -> float: ...
    @overload
    def exponent(self, q: ArrayLike, s: ArrayLike) -> Floats: ...
    def exponent(self, q: ArrayLike, s: ArrayLike) -> Value:
        """κ(`q`, `s`) = −ln E exp(−q·time − s·height) after one unit of local time, for q ≥ 0 and s ≥ 0.

        κ(0, 0) is the rate at which the new maxima end, if the process drifts to −∞.

        >>> import stableviz as sv
        >>> print(f"{sv.BrownianMotion().ladder().exponent(2, 1):.6f}")  # (s + √(2q))/√2
        2.121320
        """
        q, s = checks.broadcast(q=q, s=s)
        for name, values in (("q", q), ("s", s)):
            if np.any(bad := (values < 0) | np.isinf(values)):
                checks.number(name, float(values[bad][0]), 0)

        def at(q: Reals, s: Reals, depth: float) -> Reals:
            values = np.empty(len(q))
            for rate in np.unique(q).tolist():
                values[q == rate] = _ladder_exponent(self._exponent, rate, s[q == rate], depth)
            return values

        return self._confirmed("the exponent", at, q, s)

    @overload
    def renewal(self, x: Scalar) -> float: ...
    @overload
    def renewal(self, x: ArrayLike) -> Floats: ...
    def renewal(self, x: ArrayLike) -> Value:
        """V(`x`), the mean local time until the height passes x. It is 0 below 0.

        >>> import stableviz as sv
        >>> print(f"{sv.BrownianMotion().ladder().renewal(1):.6f}")  # √2·x
        1.414214
        """

        def at(x: Reals, depth: float) -> Reals:
            values, finite = np.zeros(len(x)), (x >= 0) & (x < math.inf)
            values[finite] = _at_levels(self._exponent, "renewal", x[finite], depth)
            if np.any(x == math.inf):
                values[x == math.inf] = 1 / _ladder_exponent(self._exponent, 0.0, np.zeros(1), depth)
            return values

        return self._confirmed("the renewal function", at, checks.numbers("x", x))

    def _confirmed(self, what: str, at: Callable[..., Reals], *arguments: Reals) -> Value:
        def compute(*points: Reals) -> tuple[Estimate, Flags]:
            found = _at_two_depths(partial(at, *points), self._settings)
            return found, found.error <= self._settings.tol * found.value

        return value_or_warning(pointwise(compute, *arguments), what, self._settings, self._settings.tol)


def _at_two_depths(at: Callable[[float], Reals], settings: AccuracySettings) -> Estimate:
    depth = min(max(7 - math.log(settings.tol), 14), 35)
    coarse, fine = at(depth), at(depth + 3)
    error = nan_as_inf(np.abs(fine - coarse)) + 32 * EPSILON * np.abs(fine)
    return Estimate(fine, np.where(np.isinf(fine) & (fine == coarse), 0, error))


def _small_rate(process: Exponent, length: float, depth: float) -> float:
    """A rate q that counts as 0 for lengths up to this. With a bounded supremum, it counts as 0 for all."""
    power = (
        min(survival_power(process), 1) if process.supremum_is_bounded else 1 / max(process.power_at_zero, 1)
    )
    pace = min(process.pace(length), abs(process.mean) / length if abs(process.mean) > 0 else math.inf)
    slow = min(pace, process.pace(length * 1e8) * 1e8)  # a weak drift takes over only on a far longer scale
    return max(
        slow * math.exp(-min(depth / max(power, 0.01), 16 * depth * min(process.power_at_zero, 1))), 1e-280
    )


def _log_time_exponent(process: Exponent, q: float, depth: float) -> float:
    """ln κ(q, 0)."""
    return float(log_ladder_time(process.normalised(1)[0], np.array([q + 0j]), 1.0, depth)[0].real)


def _ladder_exponent(process: Exponent, q: float, s: Reals, depth: float) -> Reals:
    length = 1 / s[s > 0].min() if s.any() else process.natural_unit(1)
    rate, logs = q or _small_rate(process, length, depth), np.zeros(len(s))
    if s.any():
        pace = process.pace(length)
        rates, log_s = np.array([rate / pace + 0j]), np.log(s[s > 0] * length)
        logs[s > 0] = log_laplace_transform(process.rescaled(1 / pace, length), rates, log_s, depth)[0].real
    goes_on = (s == 0) & (q == 0 and not process.supremum_is_bounded)
    return np.where(goes_on, 0, np.exp(_log_time_exponent(process, rate, depth) - logs))


def _at_levels(process: Exponent, quantity: str, x: Reals, depth: float) -> Reals:
    """The "cdf", "sf" or "pdf" of the supremum over all time at x ≥ 0, or the "renewal" function.

    The transform of P[M ≤ x] in x is φ⁺_q(ip)/p, and the renewal function is that chance over κ(q, 0).
    """
    values, bands = np.empty(len(x)), np.ceil(np.log(x) / _BAND)
    for band in np.unique(bands):
        length = math.exp(band * _BAND) or process.natural_unit(1)
        pace, q, chosen = process.pace(length), _small_rate(process, length, depth), bands == band
        exponent, rates = process.rescaled(1 / pace, length), np.array([q / pace + 0j])
        if band > -math.inf:
            rule = level_rule(depth, math.exp(-_BAND))
            p, weights = rule.nodes(), rule.weights_at(x[chosen] / length)
            factors = plus_factor(exponent, complex(rates[0]), 1j * p, depth + 2)
            # A constant is the transform of an atom at 0. Taking out the first one spares the rounding.
            found = weights @ {"sf": 1 - factors, "pdf": p * (factors - factors[0]) / length}.get(
                quantity, factors
            )
        elif quantity != "pdf":
            atom = np.exp(log_atom(exponent, rates, depth)) if exponent.supremum_has_atom else np.zeros(1)
            found = 1 - atom if quantity == "sf" else atom
        elif exponent.creeps_up:
            found = np.exp(log_density_at_zero(exponent, rates, depth)) / length
        else:  # With finitely many upward jumps the density at 0 is finite, but there is no formula for it.
            found = np.array([math.nan if exponent.upward and exponent.upward.activity < 0 else math.inf])
        values[chosen] = found.real * (
            math.exp(-_log_time_exponent(process, q, depth)) if quantity == "renewal" else 1
        )
    return values


class Unbounded(Never):
    """The supremum over all time of a process that does not drift to −∞."""

    is_time = False


class AllTimeSupremum(SingleLaw):
    """That of a process that drifts to −∞. Its upper tail is the chance of ruin."""

    is_cheap = True

    def __init__(self, process: Exponent, settings: AccuracySettings) -> None:
        super().__init__(settings)
        self._process = process

    def support(self) -> tuple[float, float]:
        return 0.0, 0.0 if self._process.never_rises else math.inf

    def direct(self, quantity: str, x: Reals) -> Estimate:
        found = _at_two_depths(partial(_at_levels, self._process, quantity, x), self.settings)
        if quantity == "pdf":
            size = 1 / np.maximum(x, self._length)
            return clipped(
                replace(found, error=found.error + 1e-13 * size, size=size), self.settings, math.inf
            )
        return clipped(replace(found, error=found.error + 1e-14 * (x > 0)), self.settings)

    def routes(self, quantity: str) -> Sequence[Route[Reals]]:
        def level_by_level(x: Reals, _: Estimate) -> Estimate:
            logs = unknown(len(x))
            for level in np.unique(x).tolist():
                logs = logs.placed(
                    x == level, long_run_logs(self._process, "ever" if quantity == "sf" else "never", level)
                )
            return logs

        return [level_by_level] * (quantity != "pdf")

    @cached_property
    def _length(self) -> float:
        """The length beyond which the fall outweighs the spread, or else the natural unit for the time 1."""
        y = np.arange(-100.0, 100)
        psi = self._process(y + 0j)
        falling = np.flatnonzero(psi.imag > psi.real)
        return (
            math.exp(-y[falling[-1]])
            if 0 < len(falling) < len(y) and falling[-1] < 199
            else self._process.natural_unit(1)
        )

    def at_accuracy(self, settings: AccuracySettings) -> "AllTimeSupremum":
        return AllTimeSupremum(self._process, settings)

    def axis(self) -> Axis:
        return Axis.logarithmic(self._length, -150, 150, 6.0)

    def tail_powers(self) -> tuple[float, float]:
        """A far level is passed by one jump, at any time before the process has fallen as far."""
        return math.inf, self._process.upper_power - min(self._process.lower_power, 1)

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        return sample_by_quantiles(self, shape, rng)


def all_time_supremum(process: Exponent, settings: AccuracySettings) -> SingleLaw:
    if not settings.is_automatic:
        raise ValueError("T=inf needs no inversion in time, so it takes no method and no scheme")
    is_bounded = process.supremum_is_bounded or process.never_rises
    return AllTimeSupremum(process, settings) if is_bounded else Unbounded(settings)
