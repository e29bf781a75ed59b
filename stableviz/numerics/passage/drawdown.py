"""The maximum drawdown, from the linear system of `interval.System`. See docs/explanation/passage.md.

It exceeds d once the process leaves, at the bottom, an interval of width d whose top is the running maximum.
Let the start tend to the top, and divide by the chance of not passing the top. The overshoot transforms at
the top and the bottom then become A and B, with

    A(u) = 1/φ⁺(iu) + Σ K⁺(u, p)·e^(−pd)·B(p),    B(u) = Σ K⁻(u, r)·e^(−rd)·A(r),

and the drawdown exceeds d by an exponential time with the chance B(0)/A(0).
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stableviz.numerics.adaptive import gauss_points, interpolation
from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.at_zero import decay_exponent
from stableviz.numerics.caching import cached_by_size
from stableviz.numerics.engine import Engine, depth_of
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.light_tails import light_tail_end
from stableviz.numerics.fronts import FrontQuadrature, front_weights
from stableviz.numerics.laplace import BromwichRule, Vertical
from stableviz.numerics.passage.interval import System, both_sides, sides_at_front
from stableviz.numerics.planner import Reach, plan, smallest_level
from stableviz.numerics.problem import Problem
from stableviz.numerics.profiles import Profile
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.terms import LOWER, UPPER, Term

_BAND = 2.0  # Falls within a band of this width in ln d share all but the last step of the solution.
_TURNS = 6  # The number of points on a circle from which the terms of a front's series are computed.
_SPREAD = 2.0  # Within about this distance of the typical ln d, the nodes of a moment are evenly spaced.
_HALVINGS = 5
_FURTHEST_FRONT = 8.0  # in natural units


@dataclass(frozen=True, kw_only=True)
class DrawdownProblem(Problem):
    """The chance of a drawdown beyond each of the `falls` by time 1, or with `density` its density."""

    falls: Reals
    density: bool = False

    def plan(self, method: str, depth: float) -> Scheme:
        return plan(self.exponent, method, depth + 1, Reach.of([Term(Profile(self.falls))], self.exponent))

    def run(self, scheme: Scheme) -> Reals:
        assert isinstance(scheme.laplace, BromwichRule)
        weights, values = scheme.laplace.weights()[0], np.empty(len(self.falls))
        with np.errstate(all="ignore"):
            # The nearer a fall is to a drift's front, the more that front costs, so those are kept apart.
            nearness = np.trunc(np.log(np.abs(self.falls / abs(self.exponent.drift) - 1)).clip(-40, 0) / 8)
            groups = np.floor(np.log(self.falls) / _BAND) + 1j * nearness
            for group in np.unique(groups).tolist():
                falls, lowest = self.falls[groups == group], math.exp(_BAND * group.real)
                widths = lowest, lowest * math.exp(_BAND)
                system = _system(self.exponent, scheme, widths)
                nodes, shares = _few_nodes(falls, depth_of(scheme))
                totals = shares @ [weights @ self._transform(system.of_width(fall)) for fall in nodes]
                fronts = (self._fronts(scheme, side, falls, widths) for side in (UPPER, LOWER))
                values[groups == group] = sum(fronts, totals).real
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

    def _fronts(self, scheme: Scheme, side: int, falls: Reals, widths: tuple[float, float]) -> Complexes:
        """What the vertical line's window cut off from this side's root p, for each fall d.

        The transform is a power series in e^(−pd), whose coefficients are smooth in q. They are read from its
        values with points of the unit circle in the place of e^(−pd).
        """
        levels, remainders = np.outer(falls, np.arange(1, _TURNS)), np.zeros(len(falls), dtype=complex)
        near, seen = levels < _FURTHEST_FRONT, self.exponent if side == UPPER else self.exponent.mirrored()
        found = front_weights(seen, scheme.laplace, levels[near], np.ones(near.sum())) if near.any() else None
        if found is None:
            return remainders
        quadrature, weights = found[0], np.zeros((*levels.shape, len(found[0].q)), dtype=complex)
        weights[near] = found[1]
        shared, residues = _system_at_front(self.exponent, scheme, widths, side, quadrature)
        circle, wronged = np.exp(2j * math.pi * np.arange(_TURNS) / _TURNS), weights.any(axis=(1, 2))
        nodes, shares = _few_nodes(falls[wronged], depth_of(scheme))
        systems = map(shared.of_width, nodes)
        values = [
            [self._transform(each.with_root_term(side, residues * z)) for z in circle] for each in systems
        ]
        series = np.tensordot(shares, np.fft.fft(values, axis=1)[:, 1:], 1) / _TURNS
        remainders[wronged] = (weights[wronged] * series).sum(axis=(1, 2))
        return remainders


@dataclass(frozen=True, kw_only=True)
class DrawdownExcess(Problem):
    """By how much E (· − about)^order is larger for the maximum drawdown than for the final one.

    That is the integral over d of the power's derivative, times P[maximum > d] − P[final > d]. A front is a
    kink in d for each time, but the integral is smooth in time. So the fronts are left out: the Laplace
    rule's window smooths the kink, and keeps the integral. `typical` is about the size of the drawdown, and
    the maximum surely exceeds `sure`.
    """

    order: int
    about: float
    scale: float  # The result is multiplied by this, so that it is about 1.
    typical: float
    sure: float
    depth: float  # −ln of the relative error that is wanted

    def plan(self, method: str, depth: float) -> Scheme:
        scheme = DrawdownProblem(self.exponent, falls=np.exp(self._log_range)).plan(method, depth)
        rule = scheme.laplace
        return replace(scheme, laplace=replace(rule, fronts=False)) if isinstance(rule, Vertical) else scheme

    def run(self, scheme: Scheme) -> Reals:
        """The trapezoid rule in u, with ln d = centre + c·sinh(u/c), halved until it settles."""
        centre, spread, step = math.log(self.typical), _SPREAD, 2.5 * scheme.outer.step
        if isinstance(scheme.laplace, Vertical) and (front := abs(self.exponent.peak(1)[0])):
            centre, spread, step = math.log(front), 1.0, 0.45 * scheme.outer.step
        low, high = spread * np.arcsinh((self._log_range - centre) / spread)

        def total(u: Reals) -> float:
            d = np.exp(centre + spread * np.sinh(u / spread))
            excess = 1 - Engine(self.exponent, scheme, planned=True).run([Term(lower=Profile(d))])
            excess[d > self.sure] -= 1 - DrawdownProblem(self.exponent, falls=d[d > self.sure]).run(scheme)
            return float(
                excess @ (self.order * (d - self.about) ** (self.order - 1) * d * np.cosh(u / spread))
            )

        value = step * total(np.arange(low, high, step))
        for _ in range(_HALVINGS):
            coarse, value = value, (value + step * total(np.arange(low + step / 2, high, step))) / 2
            step /= 2
            if abs(value - coarse) * self.scale < math.exp(-0.55 * self.depth):  # halving squares the error
                break
        return np.array([value * self.scale])

    @cached_property
    def _log_range(self) -> Reals:
        """ln of the least and the greatest d that matter."""
        falls, depth = self.exponent.mirrored(), self.depth
        # Below the least, the integrand is d·P[final ≤ d], and that chance is of the order d^α₋.
        low = math.log(self.typical) - (depth + 2) / (1 + 0.8 * decay_exponent(falls))
        if math.isinf(falls.upper_power):
            high = math.log(1.5 * light_tail_end(falls, -depth - 3 * self.order))
        else:  # The two tails differ only if the rest of the path moves by a fair share of the jump.
            high = (depth + 2) / (falls.upper_power - self.order + min(self.exponent.upper_power, 1))
        return np.array([max(low, math.log(smallest_level(self.exponent))), min(high, 300)])


@cached_by_size(16_000_000, size=lambda system: system.nbytes, key=lambda *arguments: arguments)
def _system(exponent: Exponent, scheme: Scheme, widths: tuple[float, float]) -> System:
    assert scheme.laplace is not None
    q = scheme.laplace.nodes()
    return System(exponent, scheme, q, both_sides(exponent, scheme, q), widths, from_the_top=True)


@cached_by_size(
    16_000_000,
    size=lambda found: found[0].nbytes,
    key=lambda *arguments: (*arguments[:-1], arguments[-1].q.tobytes()),
)
def _system_at_front(
    exponent: Exponent, scheme: Scheme, widths: tuple[float, float], side: int, quadrature: FrontQuadrature
) -> tuple[System, Complexes]:
    sides, residues = sides_at_front(exponent, scheme, side, quadrature)
    return System(exponent, quadrature.covering(scheme), quadrature.q, sides, widths, True), residues


def _few_nodes(falls: Reals, depth: float) -> tuple[Reals, Reals]:
    """The falls at which to solve, and the weights that give a smooth function at all the falls from those.

    Only a front's phase varies quickly, and it is kept apart. The rest has a bandwidth of at most about 200
    in ln d, so falls that lie very close together, as in a search for a quantile, need only a few solves.
    """
    low, span = falls.min(), np.ptp(falls)
    count = math.ceil(depth / -math.log(np.clip(50 * span / low, 1e-300, 0.9)))
    if count >= len(falls):
        return falls, np.eye(len(falls))
    return low + span * gauss_points(count), interpolation(count, (falls - low) / (span or 1))
