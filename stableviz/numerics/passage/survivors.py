"""Where the paths end that have touched no wall. See docs/explanation/survival.md.

The paths start at the distance a below the top wall, and y is the end point's distance below that wall. The
survivors that end further than y from it are all the paths that do, less those that crossed a wall first.

For a start next to the wall, those two parts are nearly equal. A start that is nearer still has almost no
survivors, so it is subtracted, term by term: e^(−pa) − e^(−pa′) keeps its digits.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals, expm1
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.passage.exits import ExitProblem
from stableviz.numerics.passage.interval import Sum, System, both_sides
from stableviz.numerics.passage.peak import log_ladder_ratio
from stableviz.numerics.profiles import Profile
from stableviz.numerics.scheme import Grid, Scheme, exact_step
from stableviz.numerics.terms import LOWER, UPPER

_RANK_NOISE = 3e-13  # A singular value below this is the error of the chances in a table.


def log_ladder_time(exponent: Exponent, q: Complexes, reference: float, depth: float) -> Complexes:
    """ln κ(q)/κ(reference), for rates on a Bromwich contour. κ is the exponent of the times of new maxima."""
    strip = min(math.pi / 8, 7 * math.pi / 8 - float(np.angle(q).max()))  # from the ray to the nearest root
    return log_ladder_ratio(exponent, q, reference, Grid(exact_step(strip, depth), -depth, depth))


class Density(Profile):
    """At each point, p·e^(−p·start), which turns a sum for a tail into one for its density."""

    def edges(self) -> list[tuple[Reals, int, int]]:
        return [(self.start, 1, 1)]

    def values(self, rates: Complexes) -> Complexes:
        return super().values(rates) * rates

    def table(self, weights: Complexes, rates: Complexes) -> Complexes:
        return super().table(weights * rates, rates)


@dataclass(frozen=True, kw_only=True)
class ChangeOfStart(ExitProblem):
    """The outputs for the first of two starts next to the top, less those for the second, which is nearer."""

    def run(self, scheme: Scheme) -> Reals:
        first, second = super().run(scheme).reshape(2, -1)  # only the fronts' remainders tell them apart
        return first - second

    def _transforms(self, scheme: Scheme, q: Complexes) -> Complexes:
        sides, (further, nearer) = both_sides(self.exponent, scheme, q), self.above
        system = System(self.exponent, scheme, q, sides, (self.width,) * 2, True).of_width(self.width)
        top = _step(sides[UPPER].at(self.above[1:]), further - nearer)
        bottom = _step(sides[LOWER].at(self.below[1:]), nearer - further)
        change = self._read(system, system.exits((top, bottom)))[0]
        return np.stack([change, 0 * change], axis=1)


def _step(terms: Sum, length: float) -> Sum:
    """How much the terms change when their level grows by this length."""

    def change(weights: Complexes, rates: Complexes) -> Complexes:
        return np.where(weights == 0, 0, weights * expm1(-length * rates))

    return replace(
        terms, on_rays=change(terms.on_rays, terms.rays), on_roots=change(terms.on_roots, terms.roots)
    )


@dataclass(frozen=True)
class Continuation:
    """The survivors in an interval at a late time, as a mixture of the survivors from other starts earlier.

    Killed at the walls, the process has a discrete spectrum, and by the time t only a few modes are left.
    Tables of chances by start and level at t and at t + step then fix how those modes decay (Ho and Kalman,
    1966). Any later law is e^log_scale times the `weights` times the laws from those starts at the time t.
    """

    weights: Reals
    log_scale: float

    @classmethod
    def of(cls, early: Reals, later: Reals, own: Reals, steps: float) -> "Continuation":
        """`own` is the row of the process's own start at the time t. `steps` may be infinite."""
        left, sizes, right = np.linalg.svd(early, full_matrices=False)
        rank = max(int(np.sum(sizes > _RANK_NOISE)), 1)
        from_levels, to_starts = right[:rank].T, left[:, :rank].T / sizes[:rank, None]
        factors, modes = np.linalg.eig(to_starts @ later @ from_levels)
        # Noise can fake a slow mode. A true one lives in the leading singular vectors, as the first one does.
        slowest = factors[np.abs(np.linalg.inv(modes)[:, 0] * modes[0]).argmax()]
        ratios = np.where(np.abs(factors) <= abs(slowest), factors / slowest, 0).astype(complex)
        decays = np.where(factors == slowest, 1, ratios ** min(steps, 1e6))
        weights = (own @ from_levels @ modes * decays) @ np.linalg.solve(modes, to_starts)
        return cls(weights.real, steps * math.log(abs(slowest)))
