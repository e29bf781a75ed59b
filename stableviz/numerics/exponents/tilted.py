"""The Esscher transform: the process under the weights e^(θX_t), which make a rare move a typical one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from stableviz.numerics.arrays import Complexes
from stableviz.numerics.exponents.interface import Exponent, Jumps

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)
# Within this share of the distance to the nearest cut, four Gauss points integrate the derivative to
# rounding.
_NEAR = 0.02


@dataclass(frozen=True)
class TiltedExponent(Exponent):
    """ψ(ξ − iθ) − ψ(−iθ), for a tilt θ ≠ 0 strictly between the two cuts. `base` has no drift."""

    base: Exponent
    tilt: float
    drift: float

    @classmethod
    def of(cls, exponent: Exponent, tilt: float) -> Self:
        return cls(exponent.shifted(-exponent.drift), tilt, exponent.drift)

    @cached_property
    def _at_vertex(self) -> float:
        return -float(self.base.cumulant(np.array([self.tilt]))[0][0].real)

    def psi(self, xi: Complexes) -> tuple[Complexes, Complexes]:
        psi, derivative = self.base.psi(xi - 1j * self.tilt)
        psi = psi - self._at_vertex
        room = min(self.base.upper_rate - self.tilt, self.base.lower_rate + self.tilt, abs(self.tilt))
        if np.any(near := np.abs(xi) < _NEAR * room):  # the difference cancels, so integrate the derivative
            path = xi[near, None] * (1 + _GAUSS_NODES) / 2 - 1j * self.tilt
            psi[near] = xi[near] * (self.base.anywhere(path)[1] @ (_GAUSS_WEIGHTS / 2))
        return psi - 1j * self.drift * xi, derivative - 1j * self.drift

    def mirrored(self) -> Self:
        return type(self)(self.base.mirrored(), -self.tilt, -self.drift)

    def rescaled(self, T: float, unit: float) -> Self:
        return self.of(self.base.shifted(self.drift).rescaled(T, unit), self.tilt * unit)

    @cached_property
    def upward(self) -> Jumps | None:
        side = self.base.upward
        return side and replace(
            side,
            tail_power=math.inf,
            tail_rate=side.tail_rate - self.tilt,
            pole=side.pole - self.tilt,
            is_pareto=False,
        )

    @property
    def has_gaussian_part(self) -> bool:
        return self.base.has_gaussian_part

    @property
    def log_radius_limit(self) -> float:
        return self.base.log_radius_limit
