"""The characteristic exponent ψ, with E exp(iξX₁) = exp(−ψ(ξ)), and its analytic continuation."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals

NEAR_ONE = 0.25  # within this distance of α = 1, the skew term of ψ acts as a large drift
_STEEP = 2.4  # a skew this many times the spread, as near α = 1, loses digits where the drift cancels it


def skew_tangent(alpha: float) -> float:
    """tan(πα/2), to full relative accuracy near α = 1 and α = 2."""
    if alpha > 1.5:
        return -math.tan(math.pi * (2 - alpha) / 2)
    return -1 / math.tan(math.pi * (alpha - 1) / 2)


def spread_per_intensity(alpha: float) -> float:
    """Re C₊ / (c₊ + c₋) = −Γ(−α) cos(πα/2), for α < 2."""
    angle = math.pi * ((alpha - 1) / 2)
    return math.gamma(2 - alpha) / alpha * math.pi / 2 * (math.sin(angle) / angle if angle else 1.0)


@dataclass(frozen=True)
class Exponent:
    """ψ(ξ) = −i·drift·ξ + spread·ξ^α·(1 − iβ tan(πα/2)) for Re ξ > 0, and ψ(−conj ξ) = conj ψ(ξ).

    At α = 1 the bracket is 1 + iβ(2/π) ln ξ. This is SciPy's S1 law with scale^α = spread.
    Methods take z = ln ξ, which names the sheet and reaches levels hundreds of decades apart.
    `fainter` is 1 − |β| with its own digits: a side too faint to show in β still has its heavy tail.
    """

    alpha: float
    spread: float
    beta: float
    drift: float
    fainter: float | None = None

    @classmethod
    def of_jumps(cls, alpha: float, c_plus: float, c_minus: float, drift: float) -> "Exponent":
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

    @property
    def log_radius_limit(self) -> float:
        """The largest ln|ξ| at which ψ is safe from overflow."""
        return 670 / max(self.alpha, 1)

    @property
    def never_rises(self) -> bool:
        return self.alpha < 1 and not self.jumps_up and self.drift <= 0

    @property
    def never_falls(self) -> bool:
        return self.alpha < 1 and not self.jumps_down and self.drift >= 0

    @property
    def supremum_has_atom(self) -> bool:
        """Whether the process can stay at or below its start for a while."""
        return self.never_rises or (self.alpha < 1 and self.drift < 0)

    def mirrored(self) -> "Exponent":
        """The exponent of −X."""
        return Exponent(self.alpha, self.spread, -self.beta, -self.drift, self.fainter)

    def shifted(self, by: float) -> "Exponent":
        """The exponent of X₁ + by."""
        return replace(self, drift=self.drift + by)

    def rescaled(self, T: float, unit: float) -> "Exponent":
        """The exponent of t ↦ X(tT) / unit."""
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

    def peak(self, T: float) -> tuple[float, float]:
        """About where the density of X_T peaks, and over what width. As α falls, it has a cusp at μT."""
        centre, scale = self.bulk(T)
        return (self.drift * T, scale * math.exp(-3 / self.alpha)) if self.alpha < 0.75 else (centre, scale)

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

    def normalised(self, T: float) -> tuple["Exponent", float]:
        """The exponent for time 1 in the natural unit of length, and that unit."""
        unit = self.natural_unit(T)
        return self.rescaled(T, unit), unit

    def normalised_at_any(self, T: float) -> tuple["Exponent", int]:
        """The same where the unit may not fit a float, and its power of two."""
        log_spread, log_two = math.log(self.spread) + math.log(T), math.log(2)
        log_drift = math.log(abs(self.drift)) + math.log(T) if self.drift else -math.inf
        log_size = max(log_spread / self.alpha, log_drift)
        if abs(log_size) < 600:
            exponent, unit = self.normalised(T)
            return exponent, round(math.log2(unit))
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

    def __call__(self, z: Complexes) -> Complexes:
        """ψ(e^z), continued from the positive real axis."""
        return self.with_slope(z)[0]

    def on_ray(self, y: Reals, angle: float) -> Complexes:
        """ψ(e^(y + i·angle)), by real exponentials, which are several times quicker."""
        if self.alpha == 1 or self._cancels:
            return self(y + 1j * angle)
        jumps = self.coefficient * cmath.exp(1j * self.alpha * angle) * np.exp(self.alpha * y)
        return jumps - 1j * self.drift * cmath.exp(1j * angle) * np.exp(y)

    def left(self, z: Complexes) -> Complexes:
        """ψ(−e^z), continued from the negative real axis."""
        return self.mirrored()(z)

    def at(self, xi: Complexes) -> Complexes:
        """ψ(ξ) on the plane cut along the imaginary axis; on the cut, the limit from the right."""
        xi = np.asarray(xi, dtype=complex)
        on_left = xi.real < 0
        z = np.log(np.where(xi == 0, 1, np.where(on_left, -xi, xi)))
        return np.where(xi == 0, 0, np.where(on_left, self.left(z), self(z)))

    def with_slope(self, z: Complexes) -> tuple[Complexes, Complexes]:
        """ψ(e^z) and its derivative in z."""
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
