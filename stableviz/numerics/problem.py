"""What `accuracy.solve` needs of a computation, and the commonest one: a sum of terms for the engine."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.engine import Engine
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.planner import DEEPEST_PLAN, SAFE_METHODS, SHALLOWEST_PLAN, Reach, plan
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.terms import Term


@dataclass(frozen=True)
class Problem(ABC):
    """A computation that can be planned for any depth, which is −ln of the error aimed at.

    `exponent` is in natural units, for the time 1. `size` is None for probabilities, and for any other
    quantity it is the magnitude that counts as 1. The rounding is proportional to the magnitude of the
    `summands`.
    """

    exponent: Exponent
    size: Reals | None = field(default=None, kw_only=True)
    summands: Reals | float = field(default=1.0, kw_only=True)

    @abstractmethod
    def plan(self, method: str, depth: float) -> Scheme: ...

    @abstractmethod
    def run(self, scheme: Scheme) -> Reals: ...


@dataclass(frozen=True)
class Limit:
    """A clock with a quadrature of its own, like the atom. Each plan sets its depth, and so checks it."""

    compute: Callable[[Complexes, float], Complexes]
    depth: float = DEEPEST_PLAN

    def __call__(self, q: Complexes) -> Complexes:
        return self.compute(q, self.depth)


@dataclass(frozen=True)
class SumOfTerms(Problem):
    """The `Problem` of the engine. Without `factorised`, the tails are those of X instead of its extrema."""

    terms: list[Term]
    factorised: bool = True
    _planned: set[Scheme] = field(default_factory=set, init=False, compare=False, repr=False)

    def plan(self, method: str, depth: float) -> Scheme:
        scheme = plan(self.exponent, method, depth, Reach.of(self.terms, self.exponent))
        if method in SAFE_METHODS:
            self._planned.add(scheme)
        return scheme

    def run(self, scheme: Scheme) -> Reals:
        depth = max(math.pi**2 / 2 / scheme.inner.step, SHALLOWEST_PLAN) + 2
        terms = [
            replace(term, clock=replace(term.clock, depth=depth)) if isinstance(term.clock, Limit) else term
            for term in self.terms
        ]
        return Engine(self.exponent, scheme, self.factorised, scheme in self._planned).run(terms)
