"""The likelihood of any family, from a table of its log density.

Lengths are measured in the sample's own `width`, and time in increments. One coordinate of θ is the centre of
an increment in that unit, which only shifts the table. The others give the law its shape and size.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from itertools import combinations_with_replacement
from typing import ClassVar, Self

import numpy as np

from stableviz.data.fitting.likelihood import Likelihood, OutOfReach, Trial
from stableviz.data.fitting.log_density import LogTable
from stableviz.laws.horizon import Horizon
from stableviz.laws.marginal import Marginal
from stableviz.numerics import checks
from stableviz.numerics.arrays import EPSILON, Reals, exp
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.tolerance import AccuracySettings

Values = dict[str, float]

_ACCURACY = AccuracySettings(1e-10)
_RAY_ANGLE, _RAY_STEP = math.pi / 12, 0.05
_STEEPEST = 1e4  # When both tails fall at this rate, a law is Gaussian to eight digits.
_SMOOTH_FROM = 0.3  # If the index of the small jumps is above this, the density has no sharp corner.
_CORNERS_TRIED = 8
_SMALL_SAMPLE = 1000  # The likelihood of a sample smaller than this can have several maxima.


class GeneralLikelihood(Likelihood):
    """A family gives `shape`, `process`, `starts` and the ranges of its parameters."""

    location: ClassVar[str] = "mu"  # the parameter that adds a drift
    size_place: ClassVar[int]  # the coordinate that gives the variance in the family's Gaussian limit
    allowed: ClassVar[Mapping[str, tuple[float, float]]]

    @classmethod
    def checked(cls, name: str, value: object) -> float:
        return checks.number(name, value, *cls.allowed.get(name, (-math.inf, math.inf)))

    @cached_property
    def width(self) -> float:
        """Half the interquartile range."""
        return float(np.diff(self.sample.quantiles(2))[0]) / 2

    @cached_property
    def place(self) -> int:
        """That of the centre in θ."""
        return list(self.symbols).index(self.location)

    def rate(self, coordinate: float) -> float:
        """A rate of tempering, from 0 at the coordinate 0 to one that leaves a Gaussian law at 1.

        The coordinate is linear in rates too low to reach the farthest value, then logarithmic, and in the
        end linear in 1/rate.
        """
        share = math.sinh(coordinate * math.asinh(self._reach)) / self._reach * (1 - 1 / _STEEPEST)
        return share / (1 - share) / self.width

    def coordinate(self, rate: float) -> float:
        """About that of a rate in the unit `width`."""
        return math.asinh(self._reach * rate / (1 + rate)) / math.asinh(self._reach)

    @cached_property
    def _reach(self) -> float:
        return min(float(np.ptp(self.sample.values)) / self.width, 1e100)

    def likelier_neighbour(self, best: Trial) -> Trial | None:
        """Where the density has a corner, each value near it can be a local maximum in the location."""
        if not isinstance(best, GeneralTrial) or best.corner is None:
            return None
        place = int(np.searchsorted(self.sample.values, best.corner * self.dt))
        values = self.sample.values[max(place - _CORNERS_TRIED, 0) : place + _CORNERS_TRIED]
        trials = []
        for value in values.tolist():
            with suppress(OutOfReach):
                trials.append(GeneralTrial(self, best.theta, best, value / self.dt))
        other = max(trials, key=lambda trial: trial.loglik, default=best)
        return other if other.loglik > best.loglik + 1e-3 else None

    @abstractmethod
    def shape(self, theta: Reals) -> Values:
        """The parameters but the location, with the held ones at their values."""

    @abstractmethod
    def starts(self, centre: float) -> Iterable[list[float]]:
        """Points θ from which to search, given the sample's centre."""

    def nested(self) -> Iterable[list[float]]:
        """The maxima of the simpler families that this one contains."""
        return ()

    def exponent(self, shape: Values) -> Exponent:
        """Of one increment in the unit `width`, with the location at 0."""
        try:
            return self.process(shape | {self.location: 0.0})._exponent.rescaled(self.dt, self.width)
        except (ValueError, OverflowError):
            raise OutOfReach from None

    def log_density(
        self, shape: Values, z: Reals, known: "GeneralTrial | None", is_near: bool
    ) -> tuple[Reals, "LogTable | None"]:
        """At the distances z from the centre.

        `known` may have a table to use again, or to take panels from.
        """
        table = known and known.table
        if known and table and known.shape == shape and table.covers(z[0], z[-1]):
            return table(z), table
        exponent = self.exponent(shape)
        exponent = exponent.shifted(-centre_of(exponent))
        has_cusp = exponent.power_at_infinity < 0.75 and abs(exponent.drift) < 5
        peak, width = (
            (exponent.drift, min(exponent.peak(1)[1], 0.01)) if has_cusp else (0.0, exponent.bulk(1)[1])
        )
        margins = z[0] - 0.1 > exponent.support(1)[0], z[-1] + 0.1 < exponent.support(1)[1]
        like = table if is_near and table and table.covers(z[0], z[-1]) else None
        table = LogTable(
            partial(_log_density, exponent),
            (z[0], z[-1]),
            peak,
            max(width, 1e-9),
            margins,
            1.5,
            like,
        )
        return table(z), table

    def start(self) -> Trial:
        if not self._starts:
            raise OutOfReach
        return self._starts[0]

    def other_starts(self, best: Trial) -> Iterable[Trial]:
        simpler = [trial for trial in self._trials(self.nested()) if trial.loglik > best.loglik - 1]
        second = self._starts[1:2] if self.sample.size < _SMALL_SAMPLE else []
        return [
            *simpler,
            *(trial for trial in second if trial.loglik > best.loglik - 10 - self.sample.size / 20),
        ]

    @cached_property
    def _starts(self) -> list[Trial]:
        centre = float(self.sample.quantiles(1)[0]) / self.width
        return sorted(self._trials(self.starts(centre)), key=lambda trial: -trial.loglik)

    def _trials(self, thetas: Iterable[list[float]]) -> Iterator[Trial]:
        for theta in thetas:
            with suppress(OutOfReach):
                yield GeneralTrial(self, np.array(theta, dtype=float))

    def moments(self) -> tuple[float, float]:
        """The sample's mean and variance, in the unit `width`."""
        values = self.sample.values / self.width
        mean = float(np.average(values, weights=self.sample.counts))
        return mean, float(np.average((values - mean) ** 2, weights=self.sample.counts))


def centre_of(exponent: Exponent) -> float:
    """−Im ψ(1), which is the mean of a Gaussian law and the S0 location of a stable one of unit scale."""
    return -float(exponent(np.zeros(1, dtype=complex))[0].imag)


def _log_density(exponent: Exponent, z: Reals) -> Reals:
    """On two shared rays where that has the digits, and elsewhere by the law's own, slower, contours."""
    flat, logs = z.ravel(), np.empty(z.size)
    logs[flat >= 0], logs[flat < 0] = (
        _on_a_ray(exponent, flat[flat >= 0]),
        _on_a_ray(exponent.mirrored(), -flat[flat < 0]),
    )
    if np.any(left := np.isnan(logs)):
        try:
            found = Marginal(Horizon(exponent, 1.0, _ACCURACY)).evaluate("logpdf", flat[left])
        except ValueError:
            raise OutOfReach from None
        if not np.all((found.value > -1e100) & (found.error < 1e-6 * np.maximum(np.abs(found.value), 1))):
            raise OutOfReach
        logs[left] = found.value
    return logs.reshape(z.shape)


def _on_a_ray(exponent: Exponent, x: Reals) -> Reals:
    """ln of (1/π)·Re ∫ e^(−ψ(ξ) − iξx) dξ at x ≥ 0. It is NaN unless the rule's even nodes confirm it."""
    start, end = -math.log(x.max(initial=1)) - 2, min(exponent.log_damping_radius(80), 16)
    t = np.arange(-3.6, end - start + 0.5, _RAY_STEP)
    y = start + t - np.exp(-t)  # the terms then die very fast towards ξ = 0
    xi = np.exp(y - 1j * _RAY_ANGLE)
    # Far out, the integral of e^(−iξx) alone is imaginary, and is taken out so that a heavy tail keeps its
    # digits.
    psi, is_far = exponent.on_ray(y, -_RAY_ANGLE), x[:, None] > max(150 / abs(xi[-1]), 2)
    terms = (
        exp(np.multiply.outer(-1j * x, xi))
        * np.where(is_far, np.expm1(-psi), np.exp(-psi))
        * (xi * (1 + np.exp(-t)))
    )
    value, size = terms.real.sum(axis=1), np.abs(terms).sum(axis=1)
    error = (
        (value - 2 * terms.real[:, ::2].sum(axis=1)) ** 2 / size + EPSILON * size + 100 * np.abs(terms[:, -1])
    )
    return np.where(error < 1e-10 * value, np.log(value * _RAY_STEP / math.pi), np.nan)


class GeneralTrial(Trial):
    """With a `corner`, the location stays at that value, where the likelihood is not smooth."""

    likelihood: GeneralLikelihood
    may_have_ridges = True

    def __init__(
        self,
        likelihood: GeneralLikelihood,
        theta: Reals,
        known: "GeneralTrial | None" = None,
        corner: float | None = None,
    ) -> None:
        self.likelihood, self.theta = likelihood, np.clip(theta, likelihood.lower, likelihood.upper)
        self.units, self.shape = np.ones(theta.size), self._shape(self.theta)
        width, held, self.corner = likelihood.width, likelihood.held.get(likelihood.location, corner), corner
        if held is not None:
            self.theta[likelihood.place] = held * likelihood.dt / width + centre_of(
                likelihood.exponent(self.shape)
            )
        # Differences between near points need the same panels, or the tables' own errors would drown them.
        is_near = known is not None and np.abs(self.theta - known.theta).max() < 1e-4
        z = likelihood.sample.values / width - self.theta[likelihood.place]
        with np.errstate(all="ignore"):
            logs, self.table = likelihood.log_density(self.shape, z, known, bool(is_near))
        self.logs = logs - math.log(width)
        if not np.isfinite(self.logs).all():
            raise OutOfReach

    def _shape(self, theta: Reals) -> Values:
        try:
            return self.likelihood.shape(np.clip(theta, self.likelihood.lower, self.likelihood.upper))
        except (ValueError, OverflowError):
            raise OutOfReach from None

    def at(self, theta: Reals, likelihood: Likelihood | None = None) -> Self:
        if not isinstance(likelihood, GeneralLikelihood):
            return type(self)(self.likelihood, theta, self, self.corner)
        vars(likelihood).update(
            width=self.likelihood.width, _reach=self.likelihood._reach
        )  # θ keeps its meaning
        return type(self)(likelihood, theta)

    def at_corner(self) -> Trial | None:
        likelihood = self.likelihood
        if self.corner is not None or not likelihood.free[likelihood.place]:
            return None
        if likelihood.exponent(self.shape).power_at_infinity > _SMOOTH_FROM:
            return None
        return GeneralTrial(
            likelihood, self.theta, self, float(self.parameters(self.theta)[likelihood.place])
        )

    @property
    def inert(self) -> np.ndarray:
        places, likelihood = np.arange(self.theta.size), self.likelihood
        if self._is_gaussian:
            return (places != likelihood.place) & (places != likelihood.size_place)
        return (places == likelihood.place) & (self.corner is not None)

    @cached_property
    def _is_gaussian(self) -> bool:
        exponent = self.likelihood.exponent(self.shape)
        psi = exponent.shifted(-centre_of(exponent))(np.log([1, 3]) + 0j)
        return bool(
            abs(psi[1] / psi[0].real / 9 - 1) < 1e-3 and self.likelihood.free[self.likelihood.size_place]
        )

    def remarks(self) -> list[str]:
        corner = "The density has a corner at the location, which therefore has no standard error."
        gaussian = "The fit is the family's Gaussian limit, in which its other parameters have no effect."
        return [corner] * (self.corner is not None) + [gaussian] * self._is_gaussian

    def information(self, moving: np.ndarray) -> Reals:
        """By second differences of the log-likelihood, which take fewer tables than those of the scores."""
        places = np.flatnonzero(moving).tolist()
        errors = 1 / np.sqrt(np.maximum(self.score_products.diagonal(), 1))
        near, sizes = (
            zip(*(self._neighbour(k, max(0.01 * errors[k], 1e-4)) for k in places), strict=True)
            if places
            else ((), ())
        )
        gains, hessian = [each.loglik - self.loglik for each in near], np.zeros((len(places), len(places)))
        for i, j in combinations_with_replacement(range(len(places)), 2):
            if i == j:
                slope = gains[i] / sizes[i] - self.gradient[places[i]]
                hessian[i, i] = 2 * slope / sizes[i]
            else:
                first, second = (
                    (near[i], near[j]) if places[i] != self.likelihood.place else (near[j], near[i])
                )
                both = first.at(first.theta + second.theta - self.theta).loglik - self.loglik
                hessian[i, j] = hessian[j, i] = (both - gains[i] - gains[j]) / (sizes[i] * sizes[j])
        return -hessian

    def parameters(self, theta: Reals) -> Reals:
        likelihood, shape = self.likelihood, self._shape(theta)
        shift = theta[likelihood.place] - centre_of(likelihood.exponent(shape))
        values = shape | {likelihood.location: shift * likelihood.width / likelihood.dt}
        return np.array([values[name] for name in likelihood.symbols])
