"""The Wiener-Hopf factors at q = 0, where they are known up to a constant that their product fixes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.cauchy import cauchy_sums
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.in_level import log_over_drift

_ANGLE = 3 * math.pi / 8


@dataclass(frozen=True)
class PerpetualFactors:
    """The limits of c·φ⁺_q and φ⁻_q/(cq), from the factor integral of ln ψ between two log-moduli.

    Where the drift is downward and rules the long run, its −iμη goes to φ⁻ whole. What is left to
    integrate then vanishes at 0, and ln φ⁺ keeps its digits where it is small.
    """

    exponent: Exponent
    step: float
    lower: float
    upper: float

    STRIP = math.pi / 2 - _ANGLE

    def log_plus(self, log_p: Complexes | Reals) -> Complexes:
        """ln φ⁺(ip), for 0 ≤ arg p ≤ 3π/4."""
        logs = self._integral(np.append(log_p, log_p.real.min()) + 0.5j * math.pi)
        return logs[:-1] - 1j * logs[-1].imag  # where the line is cut off, it leaves a complex constant

    def log_minus(self, log_s: Reals) -> Reals:
        """ln φ⁻(−is)/q, for real s."""
        logs = -self._integral(log_s - 0.5j * math.pi).real
        return logs - log_s - math.log(-self.exponent.drift) if self._without_drift else logs

    @property
    def _without_drift(self) -> bool:
        return self.exponent.alpha > 1 and self.exponent.drift < 0

    def _integral(self, z: Complexes) -> Complexes:
        log_eta, strengths = self._sources
        return cauchy_sums(strengths[None, :], log_eta, z)[0]

    @cached_property
    def _sources(self) -> tuple[Complexes, Complexes]:
        steps = np.arange(
            math.floor(self.lower / self.step), math.ceil(self.upper / self.step), dtype=complex
        )
        z = self.step * steps + 1j * _ANGLE
        logs = np.column_stack([self._log(self.exponent, z), -self._log(self.exponent.mirrored(), z)])
        return np.column_stack([z, z - 1j * math.pi]).ravel(), logs.ravel() * self.step / (2j * math.pi)

    def _log(self, exponent: Exponent, z: Complexes) -> Complexes:
        if not self._without_drift:
            return np.log(exponent(z))
        return log_over_drift(exponent, exponent.drift, z)
