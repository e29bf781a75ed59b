"""A process X on a random clock S that never falls: t ↦ X(S(t)) has the exponent ψ_S(iψ_X(ξ))."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.exponents.interface import Exponent, Jumps, RandomSource
from stableviz.numerics.exponents.light_tails import highest_rate
from stableviz.numerics.exponents.sum import sum_of


def on_clock(process: Exponent, clock: Exponent) -> Exponent:
    """The clock's drift d runs an independent copy of the process at the speed d."""
    steady = [process.rescaled(clock.drift, 1.0)] if clock.drift else []
    if not clock.jumps_up:
        return steady[0]
    clock = clock.shifted(-clock.drift)
    sides = _upward_jumps(process, clock), _upward_jumps(process.mirrored(), clock)
    return sum_of([SubordinatedExponent(process, clock, sides), *steady])


@dataclass(frozen=True)
class SubordinatedExponent(Exponent):
    """The clock has no drift, so the process moves by jumps alone, to which `drift` is added."""

    process: Exponent
    clock: Exponent
    sides: tuple[Jumps | None, Jumps | None]  # upward and downward; they take a search to find
    drift: float = 0.0

    def psi(self, xi: Complexes) -> tuple[Complexes, Complexes]:
        return self._composed(*self.process.psi(xi), xi, 1.0)

    def with_slope(self, z: Complexes) -> tuple[Complexes, Complexes]:
        xi = np.exp(z)
        return self._composed(*self.process.with_slope(z), xi, xi)

    def _composed(
        self, inner: Complexes, inner_slope: Complexes, xi: Complexes, xi_slope: Complexes | float
    ) -> tuple[Complexes, Complexes]:
        turned = np.asarray(1j * inner)
        if np.any(on_axis := turned.real == 0):  # the side of the clock's cut from which ξ + 0 arrives
            arriving = (1j * inner_slope / xi_slope).real
            turned.real = np.where(on_axis & (arriving < 0), -math.ulp(0), turned.real)
        psi, derivative = self.clock.anywhere(turned)
        return psi - 1j * self.drift * xi, 1j * (derivative * inner_slope - self.drift * xi_slope)

    def mirrored(self) -> Self:
        return replace(self, process=self.process.mirrored(), sides=self.sides[::-1], drift=-self.drift)

    def rescaled(self, T: float, unit: float) -> Self:
        up, down = (
            side and replace(side, tail_rate=side.tail_rate * unit, pole=side.pole * unit)
            for side in self.sides
        )
        return type(self)(
            self.process.rescaled(1, unit), self.clock.rescaled(T, 1), (up, down), self.drift * T / unit
        )

    @property
    def upward(self) -> Jumps | None:
        return self.sides[0]

    @property
    def log_radius_limit(self) -> float:
        """ψ_X must stay in range too, in whatever unit."""
        inner = float(self.process.log_radius(np.array([1e290]))[0])
        return min(self.process.log_radius_limit, inner)

    def _finite_mean(self) -> float:
        return (self.process.mean and self.process.mean * self.clock.mean) + self.drift

    def sample(self, durations: Reals, uniforms: Reals, source: RandomSource) -> Reals:
        elapsed = np.clip(source.increments(self.clock, durations), 0, 1e150)
        return source.increments(self.process, elapsed, uniforms) + self.drift * durations


def _upward_jumps(process: Exponent, clock: Exponent) -> Jumps | None:
    """A jump of the clock by t makes a jump with the law of X_t.

    Let the clock's jumps have the power γ, and let X_t be of the size t^(1/p), both near 0 or both near ∞.
    If X_t is then positive with a fair chance, the new jumps have the power γp. If it needs a jump of its own
    to be positive, and those have the power β, the new power is β − p·(1 − γ).
    """
    ticks, own = clock.upward, process.upward
    assert ticks is not None
    if process.never_rises:
        return None
    short = max(process.power_at_infinity, 1.0 if process.drift else -1.0)
    if min(short, ticks.activity) < 0:
        activity = -1.0
    elif own and process.supremum_has_atom:
        activity = own.activity - short * (1 - ticks.activity) if short else -1.0
    else:
        activity = ticks.activity * short

    mean, pole = process.mean, own.pole if own else math.inf
    if math.isfinite(ticks.pole):
        pole = highest_rate(process, ticks.pole)
    if (ticks.tail_rate or mean < 0) and (rate := highest_rate(process, ticks.tail_rate)):
        return Jumps(activity, tail_rate=rate, pole=pole)
    if ticks.tail_rate:
        return Jumps(activity, process.upper_power, pole=pole)
    long = 1.0 if mean and math.isfinite(mean) else process.power_at_zero
    falls = mean < 0 or process.lower_power < process.upper_power <= 1
    power = process.upper_power - long * (1 - ticks.tail_power) if falls else ticks.tail_power * long
    return Jumps(activity, min(power, process.upper_power), pole=pole)
