"""The Wiener-Hopf factors at q = 0, where they are known up to a constant that their product fixes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import spence

from stableviz.numerics.arrays import Complexes, Reals, log1p
from stableviz.numerics.cauchy import cauchy_sums
from stableviz.numerics.exponent import Exponent
from stableviz.numerics.factors import FULL_PRECISION

_ANGLE = 3 * math.pi / 8
_ORDERS = np.arange(1, 18)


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
        ratio = _jumps_over_drift(exponent, z)
        whole = np.log(exponent(z) / np.exp(z) / (-1j * exponent.drift))
        return np.where(np.abs(ratio) < 0.5, log1p(ratio), whole)


def log_killing(exponent: Exponent, log_p: float) -> float:
    """For a downward drift: ln φ⁺_0(ip) if α > 1, and ln φ⁺_0(ip)/φ⁺_0(i∞) if α < 1.

    It is the factor integral of ln(ψ/(−iμη)), taken by parts: near α = 1 that logarithm decays over
    thousands of decades, but its primitive is a dilogarithm.
    """
    delta, step = exponent.alpha - 1, 0.2
    faint = max(math.log(-exponent.drift / abs(exponent.coefficient)) - delta * log_p, 0)
    reach = FULL_PRECISION + min(faint / abs(delta), FULL_PRECISION / (1 - abs(delta)), 300)
    t = step * np.arange(-math.ceil(reach / step), math.ceil(reach / step))
    w = -_jumps_over_drift(exponent, log_p + t + 0j)
    small = np.abs(w) < 0.1
    dilogarithm = spence(1 - w)
    dilogarithm[small] = w[small, None] ** _ORDERS @ (1 / _ORDERS**2)
    slope = -1j / (np.exp(-t) + 2j - np.exp(t))  # of the kernel ξ/(ξ − η)
    return float((dilogarithm @ slope).imag * step / (math.pi * delta))


def _jumps_over_drift(exponent: Exponent, z: Complexes) -> Complexes:
    return 1j * exponent.coefficient / exponent.drift * np.exp((exponent.alpha - 1) * z)
