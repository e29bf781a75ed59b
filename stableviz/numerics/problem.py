"""What `accuracy.solve` needs of a computation, and the commonest one: a sum of terms for the engine."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.engine import Engine
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.planner import DEEPEST_PLAN, SHALLOWEST_PLAN, Reach, plan
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.terms import Term


class Problem(Protocol):
    """A computation that can be planned for any depth, which is −ln of the error aimed at."""

    @property
    def exponent(self) -> Exponent:
        """The process, in its natural unit and for time 1."""

    @property
    def size(self) -> Reals | None:
        """None for probabilities. For any other quantity, the magnitude that counts as 1."""

    @property
    def bulk(self) -> Reals | float:
        """The magnitude of the summands, to which the rounding is proportional."""

    def plan(self, method: str, depth: float) -> Scheme: ...

    def run(self, scheme: Scheme) -> Reals: ...


@dataclass(frozen=True)
class Limit:
    """A clock with a quadrature of its own, like the atom. Each plan sets its depth, and so checks it."""

    compute: Callable[[Complexes, float], Complexes]
    depth: float = DEEPEST_PLAN

    def __call__(self, q: Complexes) -> Complexes:
        return self.compute(q, self.depth)


@dataclass(frozen=True)
class SumOfTerms:
    """The `Problem` of the engine. Without `factorised`, the tails are those of X instead of its extrema."""

    exponent: Exponent
    terms: list[Term]
    size: Reals | None = None
    bulk: Reals | float = 1.0
    factorised: bool = True

    def plan(self, method: str, depth: float) -> Scheme:
        return plan(self.exponent, method, depth, Reach.of(self.terms, self.exponent))

    def run(self, scheme: Scheme) -> Reals:
        depth = max(math.pi**2 / 2 / scheme.inner.step, SHALLOWEST_PLAN) + 2
        terms = [
            replace(term, clock=replace(term.clock, depth=depth)) if isinstance(term.clock, Limit) else term
            for term in self.terms
        ]
        return Engine(self.exponent, scheme, self.factorised).run(terms)
