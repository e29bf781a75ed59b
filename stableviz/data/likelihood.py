"""The log-likelihood of a sample, with its scores and its observed information."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stableviz.data.density import LogDensity, OutOfReach, cusp
from stableviz.numerics.arrays import Reals
from stableviz.process import MIN_ALPHA

ALPHA, BETA, LOC, SCALE = range(4)
LOWER = np.array([MIN_ALPHA, -1, -np.inf, -np.inf])
UPPER = np.array([2, 1, np.inf, np.inf])
CUSP_BELOW = 0.75  # for smaller α the data fix the cusp far better than they fix the S0 location

_SCORE_STEP = 1e-6


def drift_gap(alpha: float, beta: float, dt: float) -> float:
    """(S0 location of X_dt − dt × that of X₁) / scale of X_dt. It is continuous at α = 1."""
    if alpha == 1:
        return beta * 2 / math.pi * math.log(dt)
    return cusp(alpha, beta) * math.expm1((alpha - 1) / alpha * math.log(dt))


@dataclass(frozen=True)
class Problem:
    """Distinct sorted values with their counts, and those parameters of X₁ that are held."""

    values: Reals
    counts: Reals
    dt: float
    alpha: float | None
    beta: float | None
    loc: float | None
    scale: float | None

    @property
    def free(self) -> np.ndarray:
        return np.array([value is None for value in (self.alpha, self.beta, self.loc, self.scale)])

    def quantiles(self, count: int) -> Reals:
        total = np.cumsum(self.counts)
        return self.values[np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1])]

    def thinned(self, count: int) -> "Problem":
        """About `count` values that stand for runs of their neighbours. The runs shorten toward the ends."""
        size = self.values.size
        starts = np.unique(
            (size * np.sin(np.linspace(0, np.pi / 2, count)) ** 2).astype(int).clip(0, size - 1)
        )
        middles = (starts + np.append(starts[1:], size) - 1) // 2
        return replace(self, values=self.values[middles], counts=np.add.reduceat(self.counts, starts))


class Trial:
    """One law for the increments, θ = (α, β, location, ln scale). The location is S0, or the cusp.

    Raises OutOfReach if the law cannot have given the sample.
    """

    def __init__(self, problem: Problem, theta: Reals, from_cusp: bool) -> None:
        self.problem, self.from_cusp = problem, from_cusp
        self.theta = theta = np.clip(theta, LOWER, UPPER)
        alpha, beta = float(theta[ALPHA]), float(theta[BETA])
        if problem.scale is not None:
            theta[SCALE] = math.log(problem.scale) + math.log(problem.dt) / alpha
        if not abs(theta[SCALE]) < 600:
            raise OutOfReach
        self.scale = math.exp(theta[SCALE])
        shift = 0.0
        if problem.loc is not None:
            theta[LOC] = problem.loc * problem.dt
            shift = drift_gap(alpha, beta, problem.dt) + (cusp(alpha, beta) if from_cusp else 0.0)
        with np.errstate(over="ignore"):
            self._reach = (problem.values - theta[LOC]) / self.scale  # −dz/d(ln scale)
        self._z = self._reach - shift
        self._density = LogDensity(alpha, beta, from_cusp, self._z[0], self._z[-1])
        self._logs = self._density(self._z) - theta[SCALE]
        self.loglik = float(problem.counts @ self._logs)

    def moved(self, step: Reals) -> "Trial":
        """The step's location is in units of the scale, as it is in the scores and the information."""
        return Trial(self.problem, self.theta + step * self.units, self.from_cusp)

    @property
    def units(self) -> Reals:
        return np.array([1, 1, self.scale, 1])

    def anchored(self) -> "Trial":
        """The same law, with the location that suits its α."""
        if self.from_cusp == (self.theta[ALPHA] < CUSP_BELOW):
            return self
        theta = self.theta.copy()
        theta[LOC] += self.scale * cusp(theta[ALPHA], theta[BETA]) * (-1 if self.from_cusp else 1)
        return Trial(self.problem, theta, not self.from_cusp)

    @cached_property
    def scores(self) -> Reals:
        """The gradient of each value's log density, one row for each parameter."""
        scores = np.zeros((4, self._z.size))
        slope = self._density.slope(self._z)
        scores[LOC], scores[SCALE] = -slope, -1 - slope * self._reach
        for index in np.flatnonzero(self.problem.free[:LOC]).tolist():
            # At α = 2 and β = ±1 the logarithm is singular, but the density itself is smooth.
            near, step = self._nudged(index, _SCORE_STEP)
            scores[index] = np.expm1(np.minimum(near._logs - self._logs, 30)) / step
        return scores

    @cached_property
    def gradient(self) -> Reals:
        return self.scores @ self.problem.counts

    @cached_property
    def score_products(self) -> Reals:
        """Berndt, Hall, Hall and Hausman's stand-in for the information. It is never indefinite."""
        products = (self.scores * self.problem.counts) @ self.scores.T
        # A value on the tip of a spike has no score, yet pins the location.
        products[LOC, LOC] = max(products[LOC, LOC], -self.problem.counts @ self._curvature)
        return products

    @cached_property
    def _curvature(self) -> Reals:
        return self._density.curvature(self._z)

    def information(self, moving: np.ndarray) -> Reals:
        """Minus the Hessian, in the parameters marked as `moving`."""
        counts, reach = self.problem.counts, self._reach
        slope, curvature = -self.scores[LOC], self._curvature
        mixed = slope + reach * curvature
        hessian = np.zeros((4, 4))
        hessian[LOC, LOC], hessian[SCALE, SCALE] = counts @ curvature, counts @ (reach * mixed)
        hessian[LOC, SCALE] = hessian[SCALE, LOC] = counts @ mixed
        for index in np.flatnonzero(moving[:LOC]).tolist():
            error = 1 / math.sqrt(max(self.score_products[index, index], 1.0))
            near, step = self._nudged(index, max(0.02 * error, _SCORE_STEP))
            change = near.gradient * self.units / near.units - self.gradient
            hessian[index] = hessian[:, index] = change / step
        return -hessian[np.ix_(moving, moving)]

    def _nudged(self, index: int, size: float) -> tuple["Trial", float]:
        """A neighbour toward the middle of the parameter's range, and the step to it."""
        step = -size if self.theta[index] > (LOWER[index] + UPPER[index]) / 2 else size
        return self.moved(step * np.eye(4)[index]), step
