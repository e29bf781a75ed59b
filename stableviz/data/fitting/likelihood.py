"""What the search needs to know of a family: its log-likelihood, with scores and observed information.

A family has one search coordinate for each of its parameters, in the same order, so holding a parameter
fixes one coordinate. The coordinates θ are chosen to make the log-likelihood as nearly quadratic as they can.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from stableviz.data.fitting.families import Family
from stableviz.data.fitting.sample import Sample
from stableviz.numerics.arrays import Reals
from stableviz.processes.base import LevyProcess


class OutOfReach(ArithmeticError):
    """The law gives some of the values no density, or none that can be computed."""


@dataclass(frozen=True, eq=False)
class Likelihood(ABC):
    """A family's likelihood for increments that each span the time `dt`, with some parameters held."""

    family: Family
    sample: Sample
    dt: float
    held: Mapping[str, float]

    @cached_property
    def free(self) -> np.ndarray:
        return np.array([name not in self.held for name in self.family.symbols], dtype=bool)

    @property
    @abstractmethod
    def bounds(self) -> tuple[Reals, Reals, Reals]:
        """The lower and upper bounds of θ, and the most by which it may change in one iteration."""

    @abstractmethod
    def coarse(self) -> "Likelihood":
        """A quicker or smoother likelihood with nearly the same maximum, on which to compare the starts."""

    def finer(self, best: "Trial") -> "Likelihood":
        """The next one to search, on the way from `coarse` to this one, after `best` was found."""
        return self

    @abstractmethod
    def start(self) -> "Trial":
        """Where the search begins. Raises OutOfReach if no law with the held parameters fits the sample."""

    def other_starts(self, best: "Trial") -> Iterable["Trial"]:
        """Points from which a higher maximum than `best` might be reached."""
        return ()

    def likelier_neighbour(self, best: "Trial") -> "Trial | None":
        """A likelier point that no smooth step from the local maximum `best` would find."""
        return None

    def confirmed(self, best: "Trial", process: LevyProcess) -> tuple[float, list[str]]:
        """The log-likelihood to report for the fitted process, and any reason to doubt it."""
        return best.loglik, []


class Trial(ABC):
    """The likelihood at one point θ. It raises OutOfReach if that law cannot have given the sample."""

    likelihood: Likelihood
    theta: Reals
    logs: Reals  # the log-likelihood of each of the sample's values
    units: Reals  # The unit of each coordinate, in which steps, scores and the information are measured.
    may_have_ridges = False  # whether several values of θ can give nearly the same law
    is_sharp = False  # whether the density is too peaked for its curvature at the values to mean much

    @abstractmethod
    def at(self, theta: Reals, likelihood: Likelihood | None = None) -> Self:
        """Another point in the same coordinates, or the same point for another sample."""

    @abstractmethod
    def parameters(self, theta: Reals) -> Reals:
        """The family's parameters at the point θ."""

    def prepared(self) -> "Trial":
        """The same law, in the coordinates from which the next step is best taken."""
        return self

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

    @cached_property
    def inward(self) -> Reals:
        """The sign of a step toward the middle of each coordinate's range."""
        lower, upper, _ = self.likelihood.bounds
        return np.where(upper - self.theta < self.theta - lower, -1.0, 1.0)

    @abstractmethod
    def information(self, moving: np.ndarray) -> Reals:
        """Minus the Hessian, in the coordinates marked as `moving`."""

    @abstractmethod
    def _score(self, index: int) -> Reals:
        """One row of `scores`."""


def likeliest(trial: Trial, thetas: Iterable[Reals]) -> Trial | None:
    """The best of these points in the trial's coordinates, or None if all are out of reach."""
    best = None
    for theta in thetas:
        with suppress(OutOfReach):
            other = trial.at(theta)
            best = other if best is None or other.loglik > best.loglik else best
    return best
