"""The maximum drawdown, from the linear system of `interval.System`. See docs/explanation/passage.md.

It exceeds d once the process leaves, at the bottom, an interval of width d whose top is the running maximum.
Let the start tend to the top, and divide by the chance of not passing the top. The overshoot transforms at
the top and the bottom then become A and B, with

    A(u) = 1/φ⁺(iu) + Σ K⁺(u, p)·e^(−pd)·B(p),    B(u) = Σ K⁻(u, r)·e^(−rd)·A(r),

and the drawdown exceeds d by an exponential time with the chance B(0)/A(0).
"""

import math
from dataclasses import dataclass

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.caching import cached_by_size
from stableviz.numerics.engine import Engine
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.fronts import front_weights
from stableviz.numerics.laplace import BromwichRule
from stableviz.numerics.passage.interval import Sum, System, sides_at_front
from stableviz.numerics.planner import Reach, plan
from stableviz.numerics.profiles import Profile
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.terms import LOWER, UPPER, Term

_BAND = 2.0  # Depths within a band of this width in ln d share all but the last step of the solution.
_TURNS = 6  # The number of points on a circle from which the terms of a front's series are computed.
_FURTHEST_FRONT = 8.0  # in natural units


@dataclass(frozen=True, kw_only=True)
class DrawdownProblem:
    """The chance that the drawdown exceeds each depth by time 1, or with `density` minus its derivative."""

    exponent: Exponent
    depths: Reals
    density: bool = False
    size: Reals | None = None
    bulk: Reals | float = 1.0

    def plan(self, method: str, depth: float) -> Scheme:
        return plan(self.exponent, method, depth + 1, Reach.of([Term(Profile(self.depths))], self.exponent))

    def run(self, scheme: Scheme) -> Reals:
        assert isinstance(scheme.laplace, BromwichRule)
        bands, values = np.floor(np.log(self.depths) / _BAND), np.empty(len(self.depths))
        weights = scheme.laplace.weights()[0]
        with np.errstate(all="ignore"):
            for band in np.unique(bands).tolist():
                depths, widths = (
                    self.depths[bands == band],
                    (math.exp(_BAND * band), math.exp(_BAND * (band + 1))),
                )
                system = _system(self.exponent, scheme, widths)
                totals = [weights @ self._transform(system.of_width(depth)) for depth in depths]
                fronts = (self._fronts(scheme, side, depths, widths) for side in (UPPER, LOWER))
                values[bands == band] = sum(fronts, np.array(totals)).real
        return values

    def _transform(self, system: System) -> Complexes:
        top, bottom = system.from_the_top().sums  # their totals are 1 − A(0) and B(0)
        divisor = 1 - top.total()[0]
        chance = bottom.total()[0] / divisor
        if not self.density:
            return chance
        # Minus the derivative in d multiplies each term by its rate, and the same system passes that on.
        top, bottom = system.exits((top.times_rates(), bottom.times_rates())).sums
        return (bottom.total()[0] + chance * top.total()[0]) / divisor

    def _fronts(self, scheme: Scheme, side: int, depths: Reals, widths: tuple[float, float]) -> Complexes:
        """What the vertical line's window cut off from this side's root p, at each depth d.

        The transform is a power series in e^(−pd), whose coefficients are smooth in q. They are read from its
        values with points of the unit circle in the place of e^(−pd).
        """
        levels, remainders = np.outer(depths, np.arange(1, _TURNS)), np.zeros(len(depths), dtype=complex)
        near, seen = levels < _FURTHEST_FRONT, self.exponent if side == UPPER else self.exponent.mirrored()
        found = front_weights(seen, scheme.laplace, levels[near], np.ones(near.sum())) if near.any() else None
        if found is None:
            return remainders
        quadrature, weights = found[0], np.zeros((*levels.shape, len(found[0].q)), dtype=complex)
        weights[near] = found[1]
        sides, residues = sides_at_front(self.exponent, scheme, side, quadrature)
        shared = System(
            self.exponent, quadrature.covering(scheme), quadrature.q, sides, widths, from_the_top=True
        )
        circle = np.exp(2j * math.pi * np.arange(_TURNS) / _TURNS)
        for place in np.flatnonzero(weights.any(axis=(1, 2))):
            system = shared.of_width(depths[place])
            values = [self._transform(system.with_root_term(side, residues * point)) for point in circle]
            remainders[place] = (weights[place] * np.fft.fft(values, axis=0)[1:]).sum() / _TURNS
        return remainders


@cached_by_size(16_000_000, size=lambda system: system.nbytes, key=lambda *arguments: arguments)
def _system(exponent: Exponent, scheme: Scheme, widths: tuple[float, float]) -> System:
    engine = Engine(exponent, scheme)
    sides = Sum.of(engine.sums(UPPER)), Sum.of(engine.sums(LOWER))
    return System(exponent, scheme, engine.q, sides, widths, from_the_top=True)
