"""The exits from an interval at fixed times: the Laplace inversion of `interval.System`, with its fronts.

A drift makes a front where it carries the process to an end, and again after each further crossing of the
whole width. The root's term is the only one that oscillates, and the system is of rank one in it, so the
solution is a geometric series of such terms, each with an amplitude that is smooth in q.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import singledispatch

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals, chunks
from stableviz.numerics.caching import cached_by_size
from stableviz.numerics.engine import depth_of
from stableviz.numerics.estimate import Estimate, unknown
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.fronts import FrontQuadrature, front_weights
from stableviz.numerics.laplace import BromwichRule
from stableviz.numerics.passage.interval import Exits, System, both_sides, sides_at_front
from stableviz.numerics.passage.moments import moment_from_transform, rates_for_moments
from stableviz.numerics.planner import Reach, plan, smallest_level
from stableviz.numerics.problem import Problem
from stableviz.numerics.profiles import Profile
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.terms import LOWER, UPPER, OfRate, Term

# Fronts are followed for this many crossings. Each crossing makes a front smoother by the factor q^(−2).
_CROSSINGS = 6
_FURTHEST_FRONT = 8.0  # in natural units
_SETTLED = 40.0  # All but about e^(−40) of the paths leave within this many times the mean time.
_LONGEST_APPROACH = 9.0  # An end is approached by at most this much in ln(distance), for each unit of depth.


@dataclass(frozen=True, kw_only=True)
class ExitProblem(Problem):
    """Paths that start `above` below the top and `below` above the bottom, all with the same sum of the two.

    The values are by time, start and output, flattened. The outputs are the chances of an exit at the top and
    at the bottom; then, for each (side, distances) of `returns`, those of an exit there and an end point
    further back from that side than each distance. `times` lie in [¼, 1], and default to 1.
    """

    above: Reals
    below: Reals
    returns: tuple[tuple[int, Profile], ...] = ()
    times: Reals | None = None
    clock: OfRate | None = None

    @property
    def width(self) -> float:
        return float(self.above[0] + self.below[0])

    @property
    def outputs(self) -> int:
        return 2 + sum(len(distances) for _, distances in self.returns)

    def plan(self, method: str, depth: float) -> Scheme:
        depth += 1
        levels = np.concatenate([*self._distances(depth + 3.5), [self.width]])
        covered = [Term(Profile(levels)), *(Term(profile) for _, profile in self.returns)]
        reach = Reach.of(covered, self.exponent)
        if self.times is not None:  # whole octaves, so that new times need no new system
            reach = replace(reach, earliest=0.5 if self.times.min() >= 0.5 else 0.25)
        return plan(self.exponent, method, depth, reach)

    def run(self, scheme: Scheme) -> Reals:
        rule, times = scheme.laplace, np.ones(1) if self.times is None else self.times
        assert isinstance(rule, BromwichRule)
        with np.errstate(all="ignore"):
            q = rule.nodes()
            transforms = (type(self)._transforms if self.returns else _cached_transforms)(self, scheme, q)
            transforms = transforms * self._clock_at(q)[:, None, None]
            parts = [
                rule.weights_at(times[part]) @ transforms.reshape(len(q), -1)
                for part in chunks(len(times), len(q))
            ]
            values = np.concatenate(parts).reshape(len(times), *transforms.shape[1:])
            for side in (UPPER, LOWER):
                values += self._front_remainder(scheme, side, times)
            return values.real.ravel()

    def _clock_at(self, q: Complexes) -> Complexes:
        return np.ones_like(q) if self.clock is None else self.clock(q)

    def _distances(self, depth: float) -> tuple[Reals, Reals]:
        """A start on an end is the limit of starts inside, and a deeper plan goes nearer to it.

        Against a drift, a distance d is crossed at once with a chance of order d^(1 − α).
        """
        exponent, slowness = self.exponent, max(1 - self.exponent.power_at_infinity, 1e-3)
        spread = float(exponent(np.zeros(1, dtype=complex))[0].real)
        faint = math.log(max(spread / abs(exponent.drift), 1)) if exponent.drift else 0
        gap = min((depth + faint) / slowness, _LONGEST_APPROACH * depth)
        nearest = max(min(self.width, 1) * math.exp(-gap), smallest_level(exponent))
        above, below = (np.where(d > smallest_level(exponent), d, nearest) for d in (self.above, self.below))
        return above, below

    def _transforms(self, scheme: Scheme, q: Complexes) -> Complexes:
        """The outputs at exponential times, by q, start and output."""
        sides = both_sides(self.exponent, scheme, q)
        system = System(self.exponent, scheme, q, sides, (self.width, self.width)).of_width(self.width)
        by_start = np.concatenate([self._read(system, exits) for exits in self._exits(system, scheme)])
        return by_start.transpose(1, 0, 2)

    def _exits(self, system: System, scheme: Scheme) -> Iterator[Exits]:
        """The exits for a few starts at a time."""
        (upper, lower), (above, below) = system.sides, self._distances(depth_of(scheme))
        for part in chunks(len(above), upper.on_rays.size // 4):
            yield system.exits((upper.at(above[part]), lower.at(below[part])))

    def _read(self, system: System, exits: Exits) -> Complexes:
        totals = np.stack([side.total() for side in exits.sums], axis=-1)
        return np.concatenate([totals, *(system.returned(exits, *each) for each in self.returns)], axis=-1)

    def _front_remainder(self, scheme: Scheme, side: int, times: Reals) -> Complexes | float:
        """What the window cut off from this side's root, by time, start and output."""
        exponent = self.exponent if side == UPPER else self.exponent.mirrored()
        start = self._distances(depth_of(scheme))[side][:, None]
        crossings = self.width * np.arange(min(math.ceil(_FURTHEST_FRONT / self.width), _CROSSINGS))
        # The distance drifted before an exit at this side: from the start, or from the far end.
        drifted = np.hstack([start + crossings, 0 * start + crossings + self.width])
        edges = self._edges(1 - side)
        levels = [drifted, *(np.hstack([0 * start, drifted])[..., None] + edge for _, edge, _, _ in edges)]
        events = np.add.outer(1j * times, np.concatenate([level.ravel() for level in levels]))
        distinct, places = np.unique(events.ravel(), return_inverse=True)
        found = front_weights(exponent, scheme.laplace, distinct.real, distinct.imag)
        if found is None:
            return 0.0
        quadrature, weights = found
        by_kind = np.split(
            places.reshape(events.shape), np.cumsum([level.size for level in levels])[:-1], axis=1
        )
        weights *= self._clock_at(quadrature.q)

        series, outputs, crossing = self._amplitudes(scheme, side, quadrature, len(crossings))
        at_exit = weights[by_kind[0]].reshape(len(times), *series.shape)
        remainder = (at_exit * series).sum(axis=2) @ outputs
        for (columns, edge, sign, power), chosen in zip(edges, by_kind[1:], strict=True):
            on_return = weights[chosen].reshape(len(times), len(start), -1, len(edge), len(quadrature.q))
            remainder[..., columns] += sign * np.einsum(
                "tsnoq,snq->tso", on_return, crossing * quadrature.rates**power
            )
        return remainder

    def _edges(self, side: int) -> list[tuple[slice, Reals, int, int]]:
        """(outputs, levels, sign, power) for each edge of the returns from this side."""
        edges, first = [], 2
        for own, distances in self.returns:
            if own == side:
                edges += [(slice(first, first + len(distances)), *edge) for edge in distances.edges()]
            first += len(distances)
        return edges

    def _amplitudes(
        self, scheme: Scheme, side: int, quadrature: FrontQuadrature, crossings: int
    ) -> tuple[Complexes, Complexes, Complexes]:
        """At the anchors: the series of the root's strength, its outputs at unit strength, and its returns.

        With the root's bare term taken out of the system, B at the root is B₀ + z·B₁, and its strength is
        z = (e^(−pa) − B₀ e^(−pL))/(1 + B₁ e^(−pL)).
        """
        sides, residues = sides_at_front(self.exponent, scheme, side, quadrature)
        system = System(
            self.exponent, quadrature.covering(scheme), quadrature.q, sides, (self.width, self.width)
        ).of_width(self.width)

        source = [
            replace(each, on_rays=0 * each.on_rays[None], on_roots=0 * each.on_roots[None]) for each in sides
        ]
        source[side] = replace(source[side], on_roots=residues[None])
        unit = system.exits((source[0], source[1]))
        rest = np.concatenate([exits.at_roots[side] for exits in self._exits(system, scheme)])
        rest, echo = rest.transpose(0, 2, 1), unit.at_roots[side][0, :, 0]
        powers = (-echo) ** np.arange(crossings)[:, None]
        series = np.concatenate([np.ones_like(rest) * powers, -rest * powers], axis=1)
        returns = (
            np.concatenate([rest, series * echo], axis=1) * (residues / system.gains_at_roots(1 - side)).T
        )
        return series, self._read(system, unit)[0], returns


@dataclass(frozen=True, kw_only=True)
class ExitMoment(ExitProblem):
    """E (τ − about)^order for the exit from one start. The unit of time is the `settling_time`."""

    order: int
    about: float

    def plan(self, method: str, depth: float) -> Scheme:
        """No inversion is needed. The vertical line's plan has grids that suit the rates of the moments."""
        return super().plan("vertical", depth + 2)

    def run(self, scheme: Scheme) -> Reals:
        q = _SETTLED * rates_for_moments(depth_of(scheme))
        with np.errstate(all="ignore"):
            staying = 1 - self._transforms(scheme, q).sum(axis=(1, 2))
            return moment_from_transform(q, staying / q, self.order, self.about)


@singledispatch
def exit_formula(exponent: Exponent, quantity: str, above: float, below: float, times: Reals) -> Estimate:
    """ln of the "pdf" or "cdf" of an exit at the top, or of the chance that one is "remaining", if known."""
    return unknown(len(times))


def finite_pace(process: Exponent, length: float) -> float:
    """The rate at which a length is crossed, kept so that the matching time is within the range of floats."""
    return min(max(process.pace(length), 1e-300), 1e300)


def settling_time(process: Exponent, width: float) -> float:
    """A power of two by which nearly every path has left. The slowest rate of exit is about |ψ(1/width)|."""
    return 2.0 ** math.ceil(math.log2(_SETTLED / finite_pace(process, width)))


_cached_transforms = cached_by_size(
    2_000_000,
    size=lambda transforms: transforms.nbytes + 2000,
    key=lambda problem, scheme, q: (
        problem.exponent,
        scheme,
        problem.above.tobytes(),
        problem.below.tobytes(),
    ),
)(ExitProblem._transforms)
