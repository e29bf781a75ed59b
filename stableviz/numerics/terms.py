"""Functionals of the supremum M and the drawdown D, as the engine takes them.

At an exponential time, M and D are independent, with tails Σ w_k e^(−p_k a) and Σ u_l e^(−r_l b).
Every quantity is a sum of terms, each linear in both tails.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.profiles import Profile

UPPER, LOWER = 0, 1

OfRate = Callable[[Complexes], Complexes]


@dataclass(frozen=True)
class Kernel:
    """upper(p)·lower(r), divided by p + shift + slope·r if there is a slope."""

    upper: OfRate | None = None
    lower: OfRate | None = None
    slope: float = 0.0
    shift: float = 0.0

    def weigh(self, side: int, weights: Complexes, rates: Complexes) -> Complexes:
        """The weights times this side's own factor."""
        factor = (self.upper, self.lower)[side]
        return weights if factor is None else weights * factor(rates)

    def couple(self, weights: Complexes, p: Complexes, r: Complexes) -> Complexes:
        return weights / (p + self.shift + self.slope * r) if self.slope else weights


def rate(p: Complexes) -> Complexes:
    """The factor that turns a tail into a density."""
    return np.asarray(p)


@dataclass(frozen=True)
class Term:
    """At each point, the inverse transform of coefficient·clock(q)·Σ w_k u_l·kernel·upper(p_k)·lower(r_l).

    A side without a profile is left out. `times`, for a term with one side and one level, asks for the
    inverse at those times instead of at 1. `extent` is the longest length in the kernel, for the planner.
    """

    upper: Profile | None = None
    lower: Profile | None = None
    kernel: Kernel = Kernel()
    clock: OfRate | None = None
    coefficient: Reals | float = 1.0
    times: Reals | None = None
    extent: float = 0.0

    @property
    def profiles(self) -> dict[int, Profile]:
        sides = ((UPPER, self.upper), (LOWER, self.lower))
        return {side: profile for side, profile in sides if profile is not None}

    def clock_at(self, q: Complexes) -> Complexes:
        return np.ones_like(q) if self.clock is None else self.clock(q)
