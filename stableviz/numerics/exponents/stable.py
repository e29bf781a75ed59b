"""The exponent of a stable process, and of Brownian motion, which is the case α = 2."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.exponents.interface import Exponent, Jumps, RandomSource
from stableviz.numerics.exponents.samplers import StableSampler, skew_tangent, spread_per_intensity
from stableviz.numerics.exponents.tempered import TemperedExponent

NEAR_ONE = 0.25  # within this distance of α = 1, the skew term of ψ acts as a large drift
_STEEP = 2.4  # a skew this many times the spread, as near α = 1, loses digits where the drift cancels it


@dataclass(frozen=True)
class StableExponent(Exponent):
    """ψ(ξ) = −i·drift·ξ + spread·ξ^α·(1 − iβ tan(πα/2)) for Re ξ > 0, and ψ(−conj ξ) = conj ψ(ξ).

    At α = 1 the bracket is 1 + iβ(2/π) ln ξ. This is SciPy's S1 law with scale^α = spread.
    `fainter` is 1 − |β| with its own digits: a side too faint to show in β still has its heavy tail.
    """

    alpha: float
    spread: float
    beta: float
    drift: float
    fainter: float | None = None

    @classmethod
    def of_jumps(cls, alpha: float, c_plus: float, c_minus: float, drift: float) -> Self:
        """From the weights of the Lévy density, for α < 2."""
        total, least = c_plus + c_minus, min(c_plus, c_minus)
        fainter = max(2 * least / total, math.ulp(0)) if least else 0.0
        return cls(alpha, total * spread_per_intensity(alpha), (c_plus - c_minus) / total, drift, fainter)

    @property
    def sides(self) -> tuple[float, float]:
        """1 + β and 1 − β."""
        fainter, stronger = 1 - abs(self.beta) if self.fainter is None else self.fainter, 1 + abs(self.beta)
        return (fainter, stronger) if self.beta < 0 else (stronger, fainter) if self.beta else (1.0, 1.0)

    @property
    def jumps_up(self) -> bool:
        return self.alpha < 2 and self.sides[0] > 0

    @property
    def jumps_down(self) -> bool:
        return self.alpha < 2 and self.sides[1] > 0

    @property
    def upward(self) -> Jumps | None:
        return Jumps(self.alpha, self.alpha, is_pareto=True) if self.jumps_up else None

    @property
    def has_gaussian_part(self) -> bool:
        return self.alpha == 2

    @property
    def is_one_power(self) -> bool:
        return True

    @property
    def power_at_infinity(self) -> float:
        return self.alpha

    @property
    def power_at_zero(self) -> float:
        return self.alpha

    def _finite_mean(self) -> float:
        return self.drift

    @cached_property
    def skew(self) -> float:
        """−Im C₊; at α = 1, the coefficient of −iξ ln ξ."""
        factor = -2 / math.pi if self.alpha == 1 else skew_tangent(self.alpha)
        return self.spread * self.beta * factor

    @property
    def coefficient(self) -> complex:
        """The paper's C₊; at α = 1 it leaves out the logarithmic term."""
        return complex(self.spread, 0.0 if self.alpha == 1 else -self.skew)

    @property
    def upward_intensity(self) -> float:
        """c₊, the weight of the Lévy density x^(−α−1) on x > 0."""
        return self.spread / spread_per_intensity(self.alpha) * self.sides[0] / 2 if self.jumps_up else 0.0

    @property
    def log_upward_intensity(self) -> float:
        """ln c₊, for a process that jumps up, also where c₊ underflows."""
        per_side = 2 * spread_per_intensity(self.alpha)
        return math.log(max(self.spread, math.ulp(0))) + math.log(self.sides[0]) - math.log(per_side)

    def mirrored(self) -> Self:
        return type(self)(self.alpha, self.spread, -self.beta, -self.drift, self.fainter)

    def plus(self, other: Exponent) -> Self | None:
        if not isinstance(other, StableExponent) or other.alpha != self.alpha:
            return None
        spread = self.spread + other.spread
        up, down = ((self.spread * self.sides[k] + other.spread * other.sides[k]) / spread for k in (0, 1))
        return type(self)(
            self.alpha, spread, (up - down) / (up + down), self.drift + other.drift, min(up, down)
        )

    def rescaled(self, T: float, unit: float) -> Self:
        drift = self.drift * T / unit
        if self.alpha == 1:
            drift -= self.skew * T / unit * math.log(unit)
        half_power = unit ** (self.alpha / 2)  # in two halves, so that neither overflows
        return replace(self, spread=self.spread / half_power * T / half_power, drift=drift)

    def bulk(self, T: float) -> tuple[float, float]:
        """The location and the scale of X_T in the S0 parametrisation."""
        log_scale = (math.log(self.spread) + math.log(T)) / self.alpha
        scale = math.exp(min(max(log_scale, -700), 700))
        if self.alpha == 1:
            return (self.drift - self.skew * log_scale) * T, scale
        return self.drift * T + self.skew / self.spread * scale, scale

    def local_index(self, T: float) -> float:
        return self.alpha

    def centred(self, T: float) -> Self:
        """The paper takes out μT. Near α = 1 that leaves a huge effective drift, so the S0 location goes."""
        return super().centred(T) if abs(self.alpha - 1) < NEAR_ONE else replace(self, drift=0.0)

    def log_damping_radius(self, size: float) -> float:
        return (math.log(size) - math.log(max(self.spread, 1e-300))) / self.alpha

    def log_summand(self, y: Reals) -> Reals:
        return min(self.alpha, 1) * y

    def log_summand_radius(self, log_size: float) -> float:
        return log_size / min(self.alpha, 1)

    def root_seeds(self) -> Reals:
        """Where the drift and the jumps balance, ψ itself can vanish, and a root of q + ψ lies near by."""
        if self.skew and self.alpha == 1:
            return np.array([-self.drift / self.skew])
        if self.drift and self.alpha != 1 and self.spread:
            return np.array([math.log(abs(self.drift) / abs(self.coefficient)) / (self.alpha - 1)])
        return np.empty(0)

    def jump_tail_formula(self, log_levels: Reals, order: int) -> Reals:
        """c₊·a^(−α)/α, with its derivative and its integral."""
        alpha = self.alpha
        divisor = {1: 1, 0: alpha, -1: alpha * (alpha - 1)}[order]
        return self.log_upward_intensity - math.log(divisor) - (alpha + order) * log_levels

    def sample(self, durations: Reals, uniforms: Reals, source: RandomSource) -> Reals:
        return StableSampler(self.alpha, self.spread, self.beta, self.drift).increments(durations, uniforms)

    def normalised_at_any(self, T: float) -> tuple[Self, int]:
        log_spread, log_two = math.log(self.spread) + math.log(T), math.log(2)
        log_drift = math.log(abs(self.drift)) + math.log(T) if self.drift else -math.inf
        log_size = max(log_spread / self.alpha, log_drift)
        if abs(log_size) < 600:
            return super().normalised_at_any(T)
        power = round(log_size / log_two)
        spread = math.exp(log_spread - self.alpha * power * log_two)
        rough = replace(
            self,
            spread=max(spread, math.ulp(0)),
            drift=math.copysign(math.exp(log_drift - power * log_two), self.drift),
        )
        if self.alpha == 1:
            rough = rough.shifted(-rough.skew * power * log_two)
        exponent, unit = rough.normalised(1)
        return exponent, power + round(math.log2(unit))

    def per_xi(self, z: Complexes) -> Complexes:
        """ψ(e^z)/e^z, which stays in range much further."""
        if self.alpha == 1:
            return self.spread - 1j * (self.drift + self.skew * z)
        excess = (self.alpha - 1) * z
        centred = self.spread + self.coefficient * np.expm1(excess) - 1j * (self.drift + self.skew)
        return np.where(
            np.abs(excess.real) < 0.5, centred, self.coefficient * np.exp(excess) - 1j * self.drift
        )

    def log_jumps_per_xi(self, z: Complexes) -> Complexes:
        if self.alpha == 1:
            return super().log_jumps_per_xi(z)
        return np.log(self.coefficient) + (self.alpha - 1) * z

    def psi(self, xi: Complexes) -> tuple[Complexes, Complexes]:
        """One side at a time, so that on the cut a faint side's imaginary part keeps its digits."""
        if self.alpha == 2:
            return xi * (self.spread * xi - 1j * self.drift), 2 * self.spread * xi - 1j * self.drift
        return self._by_side.psi(xi)

    @cached_property
    def _by_side(self) -> TemperedExponent:
        return TemperedExponent(
            self.alpha, self.upward_intensity, self.mirrored().upward_intensity, 0.0, 0.0, self.drift
        )

    def on_ray(self, y: Reals, angle: float) -> Complexes:
        """ψ(e^(y + i·angle)), by real exponentials, which are several times quicker."""
        if self.alpha == 1 or self._cancels:
            return self(y + 1j * angle)
        jumps = self.coefficient * cmath.exp(1j * self.alpha * angle) * np.exp(self.alpha * y)
        return jumps - 1j * self.drift * cmath.exp(1j * angle) * np.exp(y)

    def at(self, xi: Complexes) -> Complexes:
        xi = np.asarray(xi, dtype=complex)
        on_left = xi.real < 0
        z = np.log(np.where(xi == 0, 1, np.where(on_left, -xi, xi)))
        return np.where(xi == 0, 0, np.where(on_left, self.mirrored()(z), self(z)))

    def with_slope(self, z: Complexes) -> tuple[Complexes, Complexes]:
        """It is continued beyond the imaginary axis, onto the sheet that z names."""
        alpha, skew = self.alpha, self.skew
        xi = np.exp(z)
        if alpha == 1:
            psi = xi * (self.spread - 1j * (self.drift + skew * z))
            return psi, psi - 1j * skew * xi
        jumps = self.coefficient * np.exp(alpha * z)
        psi = jumps - 1j * self.drift * xi
        if self._cancels:
            # Both terms grow like 1/(α − 1); about the S0 location their difference is computed directly.
            excess = (alpha - 1) * z
            growth = np.expm1(excess)
            centred = xi * (self.spread * (1 + growth) - 1j * (self.drift + skew + skew * growth))
            psi = np.where(np.abs(np.real(excess)) < 0.5, centred, psi)
            return psi, psi + (alpha - 1) * jumps
        return psi, alpha * jumps - 1j * self.drift * xi

    @property
    def _cancels(self) -> bool:
        return abs(self.skew) > _STEEP * self.spread and self.skew * self.drift < 0
