"""What the numerics may ask of a process: its exponent ψ, with E exp(iξX₁) = exp(−ψ(ξ)), and its properties.

The method needs ψ to be analytic for Re ξ > 0, with Re(ψ(ξ)/ξ) ≥ 0 there. That is so when the Lévy density is
completely monotone on each side. The rest of the plane follows from ψ(−conj ξ) = conj ψ(ξ).

Most methods take z = ln ξ, or y = ln|ξ|, so that they reach levels that lie hundreds of decades apart.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Protocol, Self

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.exponents.growth import Growth, growth_of


@dataclass(frozen=True)
class Jumps:
    """The jumps in one direction.

    As x → 0, the rate of the jumps larger than x grows like x^(−activity). An activity of 0 stands for
    ln(1/x), and a negative one for finitely many jumps. As x → ∞, that rate falls like x^(−tail_power) in a
    heavy tail, and like e^(−tail_rate·x) in a light one. A part with finitely many jumps makes ψ(−is)
    unbounded at some s > 0, and `pole` is the least such s.
    """

    activity: float
    tail_power: float = math.inf
    tail_rate: float = 0.0
    pole: float = math.inf
    is_pareto: bool = False  # Whether that rate is exactly a multiple of x^(−tail_power), for every x.


class RandomSource(Protocol):
    """What a family's sampler can draw on."""

    def generator(self) -> np.random.Generator:
        """A new stream of random numbers. However much is taken from it, the next stream is the same."""

    def increments(self, exponent: "Exponent", durations: Reals, uniforms: Reals | None = None) -> Reals:
        """Independent increments of any process, such as a part of a sum."""

    def by_inversion(self, exponent: "Exponent", durations: Reals) -> Reals:
        """The same by the general method, which inverts a table of the cdf."""


class Exponent(ABC):
    """A subclass is a frozen dataclass with a field `drift`, the μ in the term −iμξ of ψ.

    It must give the four abstract members. Everything else is derived from those, or has a general method.
    """

    if TYPE_CHECKING:

        @property
        def drift(self) -> float: ...

    # What a family must give.

    @abstractmethod
    def psi(self, xi: Complexes) -> tuple[Complexes, Complexes]:
        """ψ and dψ/dξ, for an array with Re ξ ≥ 0. On the imaginary axis, their limits from the right."""

    @abstractmethod
    def mirrored(self) -> Self:
        """The exponent of −X."""

    @abstractmethod
    def rescaled(self, T: float, unit: float) -> Self:
        """The exponent of t ↦ X(tT)/unit, which is T·ψ(ξ/unit)."""

    @property
    @abstractmethod
    def upward(self) -> Jumps | None:
        """The upward jumps, or None if there are none."""

    # What a family may give. None leaves the work to the general method. A family that has its own way to
    # some law registers it with that law's function instead, as `stable/routes.py` does.

    @property
    def has_gaussian_part(self) -> bool:
        return False

    @property
    def is_one_power(self) -> bool:
        """Whether ψ is a single power of ξ plus the drift.

        Then q + ψ has at most one root in a quadrant, and the sums near ξ = 0 have a closed form.
        """
        return False

    @property
    def cancelling_drift(self) -> float:
        """The size of the terms in ξ that cancel in ψ near |ξ| = 1. Their rounding moves the whole law."""
        return abs(self.drift)

    def root_seeds(self) -> Reals:
        """Values of y near which q + ψ may have a root for any q."""
        return np.empty(0)

    def plus(self, other: "Exponent") -> "Exponent | None":
        """The exponent of the sum with another process, if that is in this family again."""
        return None

    def sample(self, durations: Reals, uniforms: Reals, source: RandomSource) -> Reals | None:
        """An increment for each duration. `uniforms` has two random numbers for each, along a last axis."""
        return None

    def jump_tail_formula(self, log_levels: Reals, order: int) -> Reals | None:
        """ln of the rate of jumps over each level (order 0), its density (1) or its integral (−1)."""
        return None

    # ψ in other coordinates.

    def anywhere(self, xi: Complexes) -> tuple[Complexes, Complexes]:
        """ψ and dψ/dξ on the plane cut along the imaginary axis."""
        xi = np.asarray(xi, dtype=complex)
        flat = xi.ravel().copy()
        on_left = flat.real < 0
        flat.real = np.abs(flat.real)
        psi, derivative = self.psi(flat)
        if on_left.any():
            psi = np.where(on_left, psi.conj(), psi)
            derivative = np.where(on_left, -derivative.conj(), derivative)
        return psi.reshape(xi.shape), derivative.reshape(xi.shape)

    def at(self, xi: Complexes) -> Complexes:
        """ψ(ξ) on the plane cut along the imaginary axis; on the cut, the limit from the right."""
        return np.where(np.asarray(xi) == 0, 0, self.anywhere(xi)[0])

    def with_slope(self, z: Complexes) -> tuple[Complexes, Complexes]:
        """ψ(e^z) and its derivative in z."""
        xi = np.exp(z)
        psi, derivative = self.anywhere(xi)
        return psi, xi * derivative

    def __call__(self, z: Complexes) -> Complexes:
        """ψ(e^z), for |Im z| ≤ π/2."""
        return self.with_slope(z)[0]

    def on_ray(self, y: Reals, angle: float) -> Complexes:
        """ψ(e^(y + i·angle))."""
        return self(y + 1j * angle)

    def per_xi(self, z: Complexes) -> Complexes:
        """ψ(e^z)/e^z."""
        return self(z) * np.exp(-z)

    def log_jumps_per_xi(self, z: Complexes) -> Complexes:
        """ln of the same without the drift."""
        return np.log(self.shifted(-self.drift).per_xi(z))

    def cumulant(self, s: Reals) -> tuple[Complexes, Complexes]:
        """Ψ(s) = ln E exp(sX₁) = −ψ(−is) and dΨ/ds. Both are real up to `upper_rate`."""
        xi = np.zeros(np.shape(s), dtype=complex)
        xi.imag = -s
        psi, derivative = self.anywhere(xi)
        return -psi, 1j * derivative

    def shifted(self, by: float) -> Self:
        """The exponent of X₁ + by."""
        return replace(self, drift=self.drift + by)  # type: ignore[type-var]

    # The paths.

    @cached_property
    def downward(self) -> Jumps | None:
        return self.mirrored().upward

    @property
    def jumps_up(self) -> bool:
        return self.upward is not None

    @property
    def jumps_down(self) -> bool:
        return self.downward is not None

    @property
    def power_at_infinity(self) -> float:
        """The power at which ψ without its drift grows: 0 for a logarithm, and negative if it is bounded."""
        activities = [side.activity for side in (self.upward, self.downward) if side]
        return 2.0 if self.has_gaussian_part else max(activities, default=-1.0)

    @property
    def bounded_variation(self) -> bool:
        """Whether a path is just `drift`·t plus the sum of its jumps."""
        return self.power_at_infinity < 1

    @property
    def never_rises(self) -> bool:
        return self.bounded_variation and not self.jumps_up and self.drift <= 0

    @property
    def never_falls(self) -> bool:
        return self.bounded_variation and not self.jumps_down and self.drift >= 0

    @cached_property
    def _smaller_jumps_up(self) -> bool:
        """Whether the downward jumps outnumber the upward ones among the very small."""
        up, down = (max(side.activity, -1e-9) if side else -1.0 for side in (self.upward, self.downward))
        if up == down == 0:
            # Each side's rate grows like a logarithm, or still more slowly. Its density is then k(x)/x for a
            # slowly varying k, and ψ gives the sum and the difference of the two sides' k at x = 1/ξ.
            psi, slope = self.shifted(-self.drift).with_slope(
                self.log_radius_limit * np.array([0.4, 0.8 + 0j])
            )
            shares = 1 - 2 / math.pi * psi.imag / slope.real  # twice the upward side's share
            return bool(shares[1] < 0.7 * shares[0] and shares[0] > 1e-9)
        return up < down

    @property
    def supremum_has_atom(self) -> bool:
        """Whether the process can stay at or below its start for a while (with no drift, Bertoin's test)."""
        return self.bounded_variation and (self.drift < 0 or (self.drift == 0 and self._smaller_jumps_up))

    @property
    def creeps_up(self) -> bool:
        """Whether it can pass a level above its start without jumping over it (Vigon's test)."""
        return self.drift > 0 if self.bounded_variation else self.has_gaussian_part or self._smaller_jumps_up

    def support(self, T: float) -> tuple[float, float]:
        """The ends of the range of X_T, for T > 0."""
        low = self.drift * T if self.bounded_variation and not self.jumps_down else -math.inf
        return low, self.drift * T if self.bounded_variation and not self.jumps_up else math.inf

    # The tails.

    @property
    def upper_power(self) -> float:
        """The power at which P[X_t > x] falls, so that lower moments are finite; inf in a light tail."""
        return self.upward.tail_power if self.upward else math.inf

    @property
    def upper_rate(self) -> float:
        """E exp(sX_t) is finite for 0 < s below this: 0 in a heavy tail, and inf with no upward jumps."""
        return self.upward.tail_rate if self.upward else math.inf

    @property
    def lower_power(self) -> float:
        return self.downward.tail_power if self.downward else math.inf

    @property
    def lower_rate(self) -> float:
        return self.downward.tail_rate if self.downward else math.inf

    @property
    def power_at_zero(self) -> float:
        """The power at which Re ψ vanishes at 0. Over long times, X looks stable with this index."""
        return min(self.upper_power, self.lower_power, 2.0)

    @property
    def mean(self) -> float:
        """E X₁: ±inf if one tail is too heavy for a mean, and NaN if both are."""
        if self.power_at_zero > 1:
            return self._finite_mean()
        return sum([math.inf] * (self.upper_power <= 1) + [-math.inf] * (self.lower_power <= 1))

    @property
    def supremum_is_bounded(self) -> bool:
        """Whether the process drifts to −∞. With no mean, the heavier tail decides (Erickson's test)."""
        return self.lower_power < self.upper_power if math.isnan(self.mean) else self.mean < 0

    def _finite_mean(self) -> float:
        """i·ψ′(0). What is left of the next term, at the point used, is rounded away."""
        mean, next_term = (float(self.psi(np.array([1e-280 + 0j]))[1][0].imag), 1e-250)
        return -mean if abs(mean) > next_term else 0.0

    # Sizes. They set units and grids, and need only be right within a small factor.

    @property
    def log_radius_limit(self) -> float:
        """The largest y at which ψ is safe from overflow."""
        return 670 / max(self.power_at_infinity, 1)

    @property
    def log_unit_limit(self) -> float:
        """How far from 0 the logarithm of a unit of length may be, before `rescaled` overflows."""
        return 640.0 if self.is_one_power else 210.0  # a rate of tempering enters ψ up to its square

    @cached_property
    def growth(self) -> Growth:
        return growth_of(self)

    def log_radius(self, size: Reals) -> Reals:
        """Roughly the y at which |ψ(e^y)| = size."""
        return np.interp(np.log(size), self.growth.log_modulus, self.growth.y)

    def log_damping(self, y: Reals) -> Reals:
        """Roughly ln Re ψ(e^y). The rate of jumps larger than e^(−y) is at most a few times Re ψ."""
        return np.interp(y, self.growth.y, self.growth.log_damping)

    def pace(self, length: float) -> float:
        """|ψ(1/length)|, which is about 1 over the time that the process takes to move that far."""
        return float(abs(self(np.array([-math.log(length) + 0j]))[0]))

    def log_damping_radius(self, size: float) -> float:
        """Roughly the y at which Re ψ(e^y) = size."""
        return float(np.interp(math.log(size), self.growth.log_damping, self.growth.y))

    def log_summand(self, y: Reals) -> Reals:
        """ln of the size of φ⁺(ξ) − 1 and of the terms that it is made of, for y ≤ 0 in natural units."""
        return np.interp(y, *self.growth.summands)

    def log_summand_radius(self, log_size: float) -> float:
        """The y at which `log_summand` is `log_size`."""
        return float(np.interp(log_size, *self.growth.summands[::-1]))

    def bulk(self, T: float) -> tuple[float, float]:
        """The centre and the scale of X_T, as in the S0 parametrisation of a stable law."""
        y = self.growth.log_inverse_scale(T)
        return -T * float(self.per_xi(np.array([y + 0j]))[0].imag), math.exp(-y)

    def local_index(self, T: float) -> float:
        """The index, from 0.1 to 2, of the stable law that X_T resembles in its bulk."""
        return self.growth.power_at(self.growth.log_inverse_scale(T))

    def peak(self, T: float) -> tuple[float, float]:
        """About where the density of X_T peaks, and over what width. At a low index it has a cusp at μT."""
        (centre, scale), index = self.bulk(T), self.local_index(T)
        has_cusp = self.bounded_variation and index < 0.75
        return (self.drift * T, scale * math.exp(-3 / index)) if has_cusp else (centre, scale)

    def centred(self, T: float) -> Self:
        """The same process with the peak of X_T moved to 0, so that its Fourier integrals can be turned."""
        driftless = self.shifted(-self.drift)
        return driftless.shifted(-driftless.peak(T)[0] / T)

    def natural_unit(self, T: float) -> float:
        """About the larger of X_T's scale and the distance of its bulk from 0.

        It is a power of two, so that dividing by it keeps a level that equals μT equal to the drift.
        """
        centre, scale = self.bulk(T)
        size = max(scale, abs(centre))
        if not 1e-290 < size < 1e290:
            raise ValueError(
                f"T={T!r} gives X_T a size of about {size:.0e}; it must lie between 1e-290 and 1e290. "
                "Change the unit of length or time."
            )
        return 2.0 ** round(math.log2(size))

    def normalised(self, T: float) -> tuple[Self, float]:
        """The exponent for time 1 in the natural unit of length, and that unit."""
        unit = self.natural_unit(T)
        return self.rescaled(T, unit), unit

    def normalised_at_any(self, T: float) -> tuple[Self, int]:
        """The same, with the unit as a power of two. A family may go on where the unit is no float."""
        exponent, unit = self.normalised(T)
        return exponent, round(math.log2(unit))
