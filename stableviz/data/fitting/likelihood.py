"""What the search needs to know of a family: its log-likelihood, with scores and observed information.

A family has one search coordinate for each of its parameters, in the same order, so holding a parameter
fixes one coordinate. The coordinates θ are chosen to make the log-likelihood as nearly quadratic as they can.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from stableviz.data.fitting.sample import Sample
from stableviz.numerics.arrays import Reals
from stableviz.processes.base import LevyProcess

_SCORE_STEP = 1e-6


class OutOfReach(ArithmeticError):
    """The law gives some of the values no density, or none that can be computed."""


@dataclass(frozen=True, eq=False)
class Likelihood(ABC):
    """A family's likelihood for increments that each span the time `dt`, with some parameters held."""

    sample: Sample
    dt: float
    held: Mapping[str, float]

    title: ClassVar[str]  # as in "a stable fit"
    symbols: ClassVar[Mapping[str, str]]  # The symbol of each parameter, by name and in order.
    lower: ClassVar[Reals]  # the bounds of θ
    upper: ClassVar[Reals]
    longest_step: ClassVar[Reals]  # The most by which each coordinate of θ may change in one iteration.

    @cached_property
    def free(self) -> np.ndarray:
        return np.array([name not in self.held for name in self.symbols])

    def of_sample(self, sample: Sample) -> Self:
        return replace(self, sample=sample)

    @classmethod
    @abstractmethod
    def checked(cls, name: str, value: object) -> float:
        """The value of a held parameter. Raises ValueError if it is out of range."""

    @abstractmethod
    def start(self) -> "Trial":
        """Where the search begins. Raises OutOfReach if no law with the held parameters fits the sample."""

    def other_starts(self, best: "Trial") -> Iterable["Trial"]:
        """Points from which a higher maximum than `best` might be reached."""
        return ()

    def likelier_neighbour(self, best: "Trial") -> "Trial | None":
        """A likelier point that no smooth step from the local maximum `best` would find."""
        return None

    @abstractmethod
    def process(self, parameters: Mapping[str, float]) -> LevyProcess:
        """The process with these parameters."""


class Trial(ABC):
    """The likelihood at one point θ. It raises OutOfReach if that law cannot have given the sample."""

    likelihood: Likelihood
    theta: Reals
    logs: Reals  # the log density at each of the sample's values
    units: Reals  # The unit of each coordinate, in which steps, scores and the information are measured.
    may_have_ridges = False  # whether several values of θ can give nearly the same law

    @abstractmethod
    def at(self, theta: Reals, likelihood: Likelihood | None = None) -> Self:
        """Another point in the same coordinates, or the same point for another sample."""

    @abstractmethod
    def parameters(self, theta: Reals) -> Reals:
        """The family's parameters at the point θ."""

    def prepared(self) -> "Trial":
        """The same law, in the coordinates from which the next step is best taken."""
        return self

    def at_corner(self) -> "Trial | None":
        """Where no smooth step gains: the same law, with the coordinate that is to blame made `inert`."""
        return None

    @property
    def inert(self) -> np.ndarray:
        """Marks the coordinates that have no effect on the law here."""
        return np.zeros(self.theta.size, dtype=bool)

    def remarks(self) -> list[str]:
        """What a user should know if the fit ends here."""
        return []

    @cached_property
    def loglik(self) -> float:
        return float(self.likelihood.sample.counts @ self.logs)

    def moved(self, step: Reals) -> Self:
        return self.at(self.theta + step * self.units)

    @cached_property
    def scores(self) -> Reals:
        """The gradient of each value's log density, with one row for each coordinate."""
        scores = np.zeros((self.theta.size, self.logs.size))
        for index in np.flatnonzero(self.likelihood.free).tolist():
            scores[index] = self._score(index)
        return scores

    @cached_property
    def gradient(self) -> Reals:
        return self.scores @ self.likelihood.sample.counts

    @cached_property
    def score_products(self) -> Reals:
        """Berndt, Hall, Hall and Hausman's approximation of the information. It is never indefinite."""
        return (self.scores * self.likelihood.sample.counts) @ self.scores.T

    def information(self, moving: np.ndarray) -> Reals:
        """Minus the Hessian, in the coordinates marked as `moving`."""
        hessian, unknown = self._known_hessian()
        for index in np.flatnonzero(moving & unknown).tolist():
            error = 1 / math.sqrt(max(self.score_products[index, index], 1.0))
            near, step = self._neighbour(index, max(0.02 * error, _SCORE_STEP))
            change = near.gradient * self.units / near.units - self.gradient
            hessian[index] = hessian[:, index] = change / step
        return -hessian[np.ix_(moving, moving)]

    def _known_hessian(self) -> tuple[Reals, np.ndarray]:
        """The entries that have a formula, and a mark on each row that must be found by differences."""
        return np.zeros((self.theta.size, self.theta.size)), np.ones(self.theta.size, dtype=bool)

    def _score(self, index: int) -> Reals:
        # On a boundary such as α = 2 the logarithm is singular, but the density itself is smooth.
        near, step = self._neighbour(index, _SCORE_STEP)
        return np.expm1(np.minimum(near.logs - self.logs, 30)) / step

    def _neighbour(self, index: int, size: float) -> tuple[Self, float]:
        """A point a little way toward the middle of the coordinate's range, and the step to it."""
        above, below = (
            (self.likelihood.upper - self.theta)[index],
            (self.theta - self.likelihood.lower)[index],
        )
        step = -size if above < below else size
        return self.moved(step * np.eye(self.theta.size)[index]), step


def likeliest(trial: Trial, thetas: Iterable[Reals]) -> Trial | None:
    """The best of these points in the trial's coordinates, or None if all are out of reach."""
    best = None
    for theta in thetas:
        with suppress(OutOfReach):
            other = trial.at(theta)
            best = other if best is None or other.loglik > best.loglik else best
    return best
