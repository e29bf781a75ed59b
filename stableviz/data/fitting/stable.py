"""The likelihood of the stable family, in the coordinates θ = (α, β, location, ln scale) of one increment.

The general likelihood could serve this family too. This one is several times quicker, since the location and
the scale only move one table, and it finds the highest of the many maxima that a small α makes.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from stableviz.data.fitting.likelihood import Likelihood, OutOfReach, Trial, likeliest
from stableviz.data.fitting.stable_density import StableTable, cusp, peak_width
from stableviz.data.fitting.stable_scan import CUSP_BELOW, scan
from stableviz.numerics.arrays import Reals
from stableviz.process import MIN_ALPHA

ALPHA, BETA, LOC, SCALE = range(4)

_SPIKY_BELOW = 0.5  # for smaller α, each value near the cusp can be a local maximum in the location
_SPIKES_TRIED = 24
_SCORE_STEP = 1e-6
_THINNED_SIZE = 4000
_SMALL_SAMPLE = 300  # The likelihood of a sample smaller than this can have several maxima, whatever its α.


def drift_gap(alpha: float, beta: float, dt: float) -> float:
    """(S0 location of X_dt − dt × that of X₁) / scale of X_dt. It is continuous at α = 1."""
    if alpha == 1:
        return beta * 2 / math.pi * math.log(dt)
    return cusp(alpha, beta) * math.expm1((alpha - 1) / alpha * math.log(dt))


class StableLikelihood(Likelihood):
    bounds = (
        np.array([MIN_ALPHA, -1, -np.inf, -np.inf]),
        np.array([2, 1, np.inf, np.inf]),
        np.array([0.2, 1, np.inf, 2]),  # α never reaches 1 from where the location is the cusp
    )

    def coarse(self) -> Likelihood:
        is_large = self.sample.values.size > 5 * _THINNED_SIZE
        return replace(self, sample=self.sample.thinned(_THINNED_SIZE)) if is_large else self

    def start(self) -> Trial:
        """α and the scale from the moments of ln|X − X′|, in which X − X′ is symmetric and stable."""
        sample, held_alpha = self.sample.quantiles(1000), self.held.get("alpha")
        gaps = np.abs(
            sample - sample[np.arange(sample.size) * 617 % sample.size]
        )  # pairs on a golden lattice
        logs = np.log(gaps[gaps > 0])
        alpha = held_alpha or min(max(max(6 * logs.var() / math.pi**2 - 0.5, 0.25) ** -0.5, 0.12), 1.8)
        log_scale = logs.mean() - np.euler_gamma * (1 / alpha - 1) - math.log(2) / alpha
        centre, beta, from_cusp = float(np.median(sample)), 0.0, alpha < CUSP_BELOW
        if from_cusp:
            centre = _mode(sample)
            lean = math.tan(math.pi * alpha * (np.mean(sample > centre) - 0.5)) / -cusp(alpha, 1)
            beta = min(max(lean, -0.9), 0.9)
        beta = self.held.get("beta", beta)

        thetas = [np.array([alpha, beta, centre, log_scale])]
        if abs(beta) == 1:  # one side is light or empty, so the law may have to move or widen
            edge = self.sample.values[0 if beta > 0 else -1]
            for index in {alpha, held_alpha or (0.5 if from_cusp else 1.5)}:
                for log_width in log_scale + np.arange(0, 40, 2.0):
                    margin = math.exp(log_width) * (0.1 if from_cusp else -1)
                    thetas.append(np.array([index, beta, edge - beta * margin, log_width]))
        trials = list(self._trials((theta, from_cusp) for theta in thetas))
        if not trials and held_alpha is None:
            wide = (np.array([1.5, beta, centre, log_scale + k]) for k in range(0, 40, 2))
            trials = list(self._trials((theta, False) for theta in wide))
        if not trials:
            raise OutOfReach
        return max(trials, key=lambda trial: trial.loglik)

    def other_starts(self, best: Trial) -> Iterable[Trial]:
        is_smooth = self.sample.size > _SMALL_SAMPLE and best.theta[ALPHA] >= CUSP_BELOW
        if is_smooth or self.sample.resolutions is not None:
            return ()
        return self._trials(scan(self.sample, self.held.get("alpha"), self.held.get("beta"), best.loglik))

    def likelier_neighbour(self, best: Trial) -> Trial | None:
        """A likelier law with its cusp on one of the values nearest to this one's, if there is one."""
        alpha, beta, loc, log_scale = best.theta
        if alpha >= _SPIKY_BELOW or "loc" in self.held or self.sample.resolutions is not None:
            return None
        place = int(np.searchsorted(self.sample.values, loc))
        nearest = self.sample.values[max(place - _SPIKES_TRIED // 2, 0) : place + _SPIKES_TRIED // 2]
        other = likeliest(best, (np.array([alpha, beta, x, log_scale]) for x in nearest))
        return other if other and other.loglik > best.loglik + 1e-3 else None

    def _trials(self, points: Iterable[tuple[Reals, bool]]) -> Iterator[Trial]:
        for theta, from_cusp in points:
            with suppress(OutOfReach):
                yield StableTrial(self, theta, from_cusp)


class StableTrial(Trial):
    """The location is the cusp if `from_cusp`, and otherwise the S0 location."""

    def __init__(
        self, likelihood: Likelihood, theta: Reals, from_cusp: bool, table: StableTable | None = None
    ) -> None:
        self.likelihood, self.from_cusp = likelihood, from_cusp
        self.theta = theta = np.clip(theta, *likelihood.bounds[:2])
        held, dt = likelihood.held, likelihood.dt
        alpha = theta[ALPHA] = held.get("alpha", float(theta[ALPHA]))
        beta = theta[BETA] = held.get("beta", float(theta[BETA]))
        if "scale" in held:
            theta[SCALE] = math.log(held["scale"]) + math.log(dt) / alpha
        if not abs(theta[SCALE]) < 600:
            raise OutOfReach
        self.scale = math.exp(theta[SCALE])
        self.units = np.array([1, 1, self.scale, 1])
        if "loc" in held:
            theta[LOC] = held["loc"] * dt
        offset = self._offset(alpha, beta) if "loc" in held else 0.0
        with np.errstate(over="ignore"):
            cells = likelihood.sample.cells(
                theta[LOC] + offset * self.scale, self.scale, peak_width(alpha, from_cusp)
            )
        self._z, self._stretch = cells.points, cells.points + offset  # The second is −dz/d(ln scale).
        span = self._z.min(), self._z.max()
        if table is None or not table.serves(alpha, beta, *span):
            table = StableTable(alpha, beta, from_cusp, *span)
        self._table, self.logs = table, cells.logs(table(self._z))
        # For exact values, the derivatives in the location and the scale are those of the table.
        self._by_differences = np.arange(4) < (LOC if cells.weights is None else 4)

    def at(self, theta: Reals, likelihood: Likelihood | None = None) -> Self:
        return type(self)(likelihood or self.likelihood, theta, self.from_cusp, self._table)

    def parameters(self, theta: Reals) -> Reals:
        """α, β, the S0 location and the scale of X₁."""
        (alpha, beta, loc, log_scale), held, dt = theta.tolist(), self.likelihood.held, self.likelihood.dt
        if "scale" in held:
            log_scale = math.log(held["scale"]) + math.log(dt) / alpha
        scale = math.exp(min(log_scale - math.log(dt) / alpha, 700))
        loc = (loc - self._offset(alpha, beta) * math.exp(log_scale)) / dt
        return np.array([alpha, beta if alpha < 2 else 0.0, loc, scale])

    def prepared(self) -> Trial:
        trial = self
        if self.from_cusp != (self.theta[ALPHA] < CUSP_BELOW):
            theta = self.theta.copy()
            theta[LOC] += self.scale * cusp(theta[ALPHA], theta[BETA]) * (-1 if self.from_cusp else 1)
            trial = type(self)(self.likelihood, theta, not self.from_cusp)
        if self.theta[ALPHA] < 2 or not self.likelihood.free[:LOC].all():
            return trial
        # At α = 2 all β give one law. The gain from lowering α is linear in β, so it is greatest at an end.
        ends = (trial.moved((beta - trial.theta[BETA]) * np.eye(4)[BETA]) for beta in (-1, 1))
        return min(ends, key=lambda end: end.gradient[ALPHA])

    @property
    def inert(self) -> np.ndarray:
        return (np.arange(4) == BETA) & (self.theta[ALPHA] == 2)

    def remarks(self) -> list[str]:
        return ["At α = 2 the law is Gaussian, and β has no effect."] * int(
            (self.inert & self.likelihood.free).any()
        )

    @cached_property
    def score_products(self) -> Reals:
        products = (self.scores * self.likelihood.sample.counts) @ self.scores.T
        # A value on the tip of a spike has no score, yet it fixes the location.
        if not self._by_differences[LOC]:
            products[LOC, LOC] = max(products[LOC, LOC], -self.likelihood.sample.counts @ self._curvature)
        return products

    def _offset(self, alpha: float, beta: float) -> float:
        """(θ's location − dt × the S0 location of X₁) / θ's scale."""
        return drift_gap(alpha, beta, self.likelihood.dt) + (cusp(alpha, beta) if self.from_cusp else 0.0)

    @cached_property
    def _slope(self) -> Reals:
        return self._table.slope(self._z)

    @cached_property
    def _curvature(self) -> Reals:
        return self._table.curvature(self._z)

    def _score(self, index: int) -> Reals:
        if not self._by_differences[index]:
            return -self._slope if index == LOC else -1 - self._slope * self._stretch
        # On a boundary such as α = 2 the logarithm is singular, but the density itself is smooth.
        step = self.inward[index] * _SCORE_STEP
        return np.expm1(np.minimum(self.moved(step * np.eye(4)[index]).logs - self.logs, 30)) / step

    def information(self, moving: np.ndarray) -> Reals:
        hessian, counts = np.zeros((4, 4)), self.likelihood.sample.counts
        if not self._by_differences[LOC]:
            mixed = self._slope + self._stretch * self._curvature
            hessian[LOC, LOC], hessian[SCALE, SCALE] = (
                counts @ self._curvature,
                counts @ (self._stretch * mixed),
            )
            hessian[LOC, SCALE] = hessian[SCALE, LOC] = counts @ mixed
        for index in np.flatnonzero(moving & self._by_differences).tolist():
            error = 1 / math.sqrt(max(self.score_products[index, index], 1.0))
            step = self.inward[index] * max(0.02 * error, _SCORE_STEP)
            near = self.moved(step * np.eye(4)[index])
            hessian[index] = hessian[:, index] = (
                near.gradient * self.units / near.units - self.gradient
            ) / step
        return -hessian[np.ix_(moving, moving)]


def _mode(sample: Reals) -> float:
    """The shortest half of the shortest half, and so on."""
    while sample.size > 3:
        half = sample.size // 2 + 1
        first = int(np.argmin(sample[half - 1 :] - sample[: sample.size - half + 1]))
        sample = sample[first : first + half]
    return float(np.median(sample))
