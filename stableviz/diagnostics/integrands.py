"""The integrands, in the measure d ln ξ that the trapezoid rule uses.

They are given as complex logarithms, since on the wrong side of a contour they pass any float.
"""

import math
from dataclasses import dataclass

import numpy as np

from stableviz.diagnostics import geometry
from stableviz.diagnostics.integral import Integral, Transform, rates, sides
from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.engine import Engine
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.factors import plus_factor
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.sums import trapezoid_weights

_PICTURE_DEPTH = 18.0  # −ln of the factor's error: enough for a picture
_SWAMPED = 45.0  # where |ln e^(−iaξ)| is larger, the factor is not worth computing
_WIDEST_ANGLE = math.pi - 0.15  # nearer to the negative axis, q leaves the factor integral no strip


@dataclass(frozen=True)
class Integrand:
    """Free of any contour. `levels` holds (sign, level) for each side; `q` is None on the rotated ray."""

    kind: str
    exponent: Exponent
    levels: tuple[tuple[int, float], ...]
    q: complex | None

    @classmethod
    def of(cls, integral: Integral, scheme: Scheme, row: int) -> "Integrand":
        found, q = sides(integral, scheme), rates(integral, scheme)
        levels = tuple((side.sign, side.level) for side in found)
        row = 0 if integral.kind == "factor" else row  # it has its own q
        return cls(integral.kind, geometry.exponent_of(found[0]), levels, complex(q[row]) if len(q) else None)

    def log_at(self, xi: Complexes) -> Complexes:
        """For the joint law, the supremum's integrand up to the real axis, and the drawdown's above it."""
        sign, level = self.levels[0]
        with np.errstate(all="ignore"):
            if self.kind == "factor" and self.q is not None:
                pole = 1j / level
                return np.log(np.log(1 + self.exponent.at(xi) / self.q) * pole / (pole - xi))
            above = (xi.imag > 0) & (len(self.levels) > 1)
            logs = np.empty(xi.shape, dtype=complex)
            for (sign, level), chosen in zip(self.levels, (~above, above), strict=False):
                exponent = self.exponent if sign > 0 else self.exponent.mirrored()
                phase = -1j * level * sign * xi[chosen]
                logs[chosen] = self._log_amplitude(exponent, sign * xi[chosen], phase) + phase
            return logs

    def phase(self, xi: Complexes) -> Reals:
        """The fast part of the argument, unwrapped: it says where a picture cannot resolve it."""
        if self.kind == "factor":
            return np.zeros(xi.shape)
        with np.errstate(all="ignore"):
            (sign, level), (_, other) = self.levels[0], self.levels[-1]
            phase = -sign * np.where(xi.imag > 0, other, level) * xi.real
            if self.q is None:
                psi = self.exponent.at(xi)
                phase = phase - np.where(psi.real < 0, psi.imag, 0)
            return phase

    def _log_amplitude(self, exponent: Exponent, xi: Complexes, phase: Complexes) -> Complexes:
        """ln of the transform less the paper's regulariser 1/(1 + iξ)."""
        regulariser = 1 / (1 + 1j * xi)
        if self.q is None:
            log_transform = -exponent.at(xi)
            tame = np.log(np.expm1(log_transform) + 1j * xi * regulariser)
            far = np.log(np.exp(log_transform) - regulariser)
            return np.where(log_transform.real > _SWAMPED, log_transform, np.where(np.abs(xi) < 1, tame, far))
        if self.kind == "marginal":
            return np.log(self.q / (self.q + exponent.at(xi)) - regulariser)
        if not (1e-12 < abs(self.q) < 1e12 and abs(np.angle(self.q)) < _WIDEST_ANGLE):
            return np.full(xi.shape, np.nan, dtype=complex)
        factor, needed = np.zeros(xi.shape, dtype=complex), np.abs(phase.real) < _SWAMPED
        if needed.any():
            factor[needed] = plus_factor(exponent, self.q, xi[needed], _PICTURE_DEPTH)
        return np.log(factor - regulariser)


def summands(integral: Integral, side: Transform, row: int) -> Complexes:
    """The integrand at the nodes of the side's own right outer ray, as the engine has it at a q-node."""
    with np.errstate(all="ignore"):
        sums = Engine(side.exponent, side.scheme, integral.kind != "marginal").sums()
        weights = trapezoid_weights(side.exponent, side.scheme, len(sums.rates))
        return sums.right[row] / weights * np.exp(-sums.rates * side.level)
