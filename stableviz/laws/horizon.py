"""A process at one time, in its natural unit, and the call from there to the engine."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from stableviz.laws.sampling import endpoint_and_supremum
from stableviz.laws.single import SingleLaw
from stableviz.numerics.accuracy import solve
from stableviz.numerics.arrays import EPSILON, Reals
from stableviz.numerics.at_zero import atom
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.light_tails import light_tail_end, log_tail_bound
from stableviz.numerics.factors import log_laplace_transform
from stableviz.numerics.jump_tail import log_jump_tail
from stableviz.numerics.planner import smallest_level
from stableviz.numerics.problem import Limit, SumOfTerms
from stableviz.numerics.profiles import Profile
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.sums import mirrored_scheme
from stableviz.numerics.terms import OfRate, Term
from stableviz.numerics.tolerance import TIGHTEST_TOL, AccuracySettings

FAR_AWAY = 1e13  # Beyond this level, the integral of a heavy tail is taken from its asymptote.
NEGLIGIBLE = 1e-17  # A length that is this much shorter than the others in a problem is treated as 0.
LOW_LEVEL = 1e-40  # Below this level, in natural units, the route for low levels is quicker than the engine.
_TYPICAL_RATE = 10.0  # A typical size of q among the Laplace nodes that cause most of the rounding error.


@dataclass(frozen=True)
class Horizon:
    """`process` is the exponent per unit time, in the user's units.

    If not `factorised`, the upper tail that the engine sums is that of X_T instead of its supremum's.
    """

    process: Exponent
    T: float
    settings: AccuracySettings
    factorised: bool = True
    flipped: bool = False  # Whether this is −X. Schemes are still given and reported as they apply to X.
    dates: int | None = None  # A `DatedHorizon` sees the process only so many times after the start.

    @cached_property
    def unit(self) -> float:
        return self.process.natural_unit(self.T) if self.T else 1.0

    @cached_property
    def exponent(self) -> Exponent:
        return self.process.rescaled(self.T, self.unit)

    def mirrored(self) -> "Horizon":
        return replace(self, process=self.process.mirrored(), flipped=not self.flipped)

    def automatic(self) -> "Horizon":
        return replace(self, settings=self.settings.automatic())

    def with_share(self, share: float) -> "Horizon":
        """For one of several parts, which together must meet the tolerance."""
        tol = max(self.settings.tol * share, TIGHTEST_TOL)
        return replace(self, settings=replace(self.settings, tol=tol))

    def centred(self) -> tuple["Horizon", float]:
        """A process whose Fourier integrals have room to turn, and the constant that X_T exceeds it by.

        The paper's own contours take out μT, as the paper does.
        """
        as_in_paper = (
            self.settings.uses_ray or self.settings.uses_wedge
        ) and self.process.power_at_infinity != 1
        process = self.process.shifted(-self.process.drift) if as_in_paper else self.process.centred(self.T)
        return replace(self, process=process, factorised=False), (self.process.drift - process.drift) * self.T

    def solve(self, terms: list[Term], size: Reals | None = None, summands: Reals | float = 1.0) -> Estimate:
        settings = replace(self.settings, scheme=self._translated(self.settings.scheme))
        estimate = solve(
            SumOfTerms(self.exponent, terms, self.factorised, size=size, summands=summands), settings
        )
        return replace(estimate, scheme=self._translated(estimate.scheme))

    def _translated(self, scheme: Scheme | None) -> Scheme | None:
        return mirrored_scheme(scheme) if scheme and self.flipped else scheme

    @property
    def has_atom(self) -> bool:
        """Whether P[sup = 0] > 0."""
        return self.process.supremum_has_atom

    @property
    def atom(self) -> OfRate:
        """P[sup = 0] at exponential times, as a clock."""
        return Limit(partial(atom, self.exponent))

    def resolvable(self, levels: Reals) -> Reals:
        """Levels in natural units, raised where need be to the smallest that the engine can take."""
        return np.maximum(levels, smallest_level(self.exponent))

    @property
    def asymptote_from(self) -> float:
        """Beyond this level a heavy tail is the rate of jumps over it, to nine digits; a light one is 0."""
        exponent = self.exponent
        return (
            math.exp(-exponent.log_summand_radius(math.log(1e-9)))
            if self.is_heavy
            else light_tail_end(exponent)
        )

    @property
    def is_heavy(self) -> bool:
        """Whether the upper tail falls like a power."""
        return math.isfinite(self.process.upper_power)

    def log_tail_bound(self, x: Reals) -> Reals | None:
        """For X_T or its supremum, in the user's units, if the upper tail is exponential."""
        return (
            log_tail_bound(self.exponent, x / self.unit) if 0 < self.process.upper_rate < math.inf else None
        )

    def front_levels(self) -> Reals:
        """Levels in the user's units that close in on where the drift carries the bulk, if that is narrow."""
        centre, width = self.process.peak(self.T)
        if centre <= 2 * width:
            return np.empty(0)
        offsets = 5.0 ** -np.arange(0.5, min(math.log(centre / width, 5), 14))
        return centre * (1 + np.concatenate([-offsets, [0], offsets]))

    def summands(self, levels: Reals) -> Reals:
        """The size of a tail's summands, and so of its rounding: far out, only those near ξ = 0 are left."""
        return np.minimum(1, 30 * np.exp(self.exponent.log_summand(-np.log(levels))))

    def density_summands(self, levels: Reals) -> Reals:
        """How much larger a density's summands are at a low level a: they are about φ⁺(i/a)/a."""
        log_p = -np.log(self.resolvable(np.minimum(levels, 1)))
        if log_p.max() < 1:
            return np.ones(levels.shape)
        table = np.linspace(0, log_p.max(), 12)
        factor = log_laplace_transform(self.exponent, np.array([_TYPICAL_RATE + 0j]), table, depth=6)[0].real
        return np.exp(np.maximum(log_p + np.interp(log_p, table, factor), 0))

    def tail_integral(self, start: Reals, length: Reals | float = math.inf) -> Estimate:
        """∫ of the upper tail over `length` from `start` ≥ 0, all in the user's units."""
        start, length = np.broadcast_arrays(start / self.unit, length / self.unit)
        near, beyond = self.split_integral(start, length)
        doubt = np.nan_to_num(beyond, posinf=0) * self.asymptote_error(np.array([FAR_AWAY]))
        estimate = Estimate(beyond, doubt, size=np.minimum(length, 1))
        if near.length is None or not np.all(np.isinf(beyond) | (near.length == 0)):
            estimate = estimate + self.solve([Term(near)], estimate.size, summands=10.0)
        return estimate * self.unit

    def split_integral(self, start: Reals, length: Reals) -> tuple[Profile, Reals]:
        """The part of an integral of the tail that the engine takes, and the rest, from the asymptote."""
        beyond = np.zeros(start.shape)
        if not self.is_heavy:
            end = np.full(start.shape, light_tail_end(self.exponent))
        elif self.exponent.upper_power <= 1:
            end, beyond = np.where(np.isinf(length), 0, math.inf), np.where(np.isinf(length), math.inf, 0)
        else:
            end = np.full(start.shape, FAR_AWAY)
            beyond = self._jump_tail_beyond(start) - self._jump_tail_beyond(start + length)
        length = np.clip(end - start, 0, length)
        return Profile(np.where(length > 0, self.off_zero(start, length), 1), length), beyond

    def asymptote_error(self, levels: Reals) -> Reals:
        """The relative error of the asymptote at a level a. The next terms are as large as ψ(1/a) and 1/a."""
        logs = np.log(np.clip(levels, 1, 1e300))
        return 20 * (np.abs(self.exponent(0j - logs)) + np.exp(-logs)) + 2 * EPSILON * (2 + logs)

    def _jump_tail_beyond(self, levels: Reals) -> Reals:
        """The integral of the rate of jumps over a, for all a beyond both the level and FAR_AWAY."""
        distinct, places = np.unique(np.maximum(levels, FAR_AWAY), return_inverse=True)
        integrals, finite = np.zeros(distinct.shape), np.isfinite(distinct)
        integrals[finite] = np.exp(log_jump_tail(self.exponent, np.log(distinct[finite]), -1).value)
        return integrals[places]

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> tuple[Reals, Reals]:
        """Samples of X_T and its supremum."""
        return endpoint_and_supremum(self.process, self.T, shape, rng)

    def off_zero(self, levels: Reals, scale: Reals | float) -> Reals:
        """Levels moved off 0, where the sums do not converge, by too little to show beside `scale`."""
        return self.resolvable(np.maximum(levels, NEGLIGIBLE * np.minimum(scale, 1)))


class LawAtHorizon(SingleLaw):
    """A law of the path up to one time."""

    def __init__(self, horizon: Horizon) -> None:
        super().__init__(horizon.settings)
        self.horizon = horizon

    def at_accuracy(self, settings: AccuracySettings) -> SingleLaw:
        return type(self)(replace(self.horizon, settings=settings))


def clipped(estimate: Estimate, settings: AccuracySettings, high: Reals | float = 1.0) -> Estimate:
    """A value brought into its range. A hand-made scheme's is left as it came, to show what went wrong."""
    if settings.scheme is not None:
        return estimate
    return replace(estimate, value=np.clip(estimate.value, 0, high))
