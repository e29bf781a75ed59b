"""Laplace inversion in the level, on a hyperbola about p = 1/a, and the factor integral on that hyperbola."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals, log1p
from stableviz.numerics.cauchy import cauchy_sums
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.laplace import Sinh
from stableviz.numerics.roots import pole_factor
from stableviz.numerics.scheme import exact_step

_TILT = math.pi / 4

# (the exponent and the drift as one half of the line sees them, ln η) → the function there
OnLine = Callable[[Exponent, float, Complexes], Complexes]


def level_rule(depth: float, lowest: float = 1.0) -> Sinh:
    """For levels from `lowest` to 1, and a transform that is singular only near the negative axis."""
    sigma, b, omega = 5.0, 4.0, math.pi / 4
    step = 2 * math.pi * 0.7 / (depth + sigma)
    end = math.acosh(((depth + 8) / lowest + sigma) / (b * math.sin(omega)))
    return Sinh(sigma, b, omega, step, math.ceil(end / step))


def log_over_drift(exponent: Exponent, drift: float, z: Complexes) -> Complexes:
    """ln(ψ/(−i·drift·η)) at any η = e^z, with its digits also where it is small."""
    reference = np.log(-1j * drift)
    logs = np.log(exponent.per_xi(z)) - reference
    jumps = exponent.log_jumps_per_xi(z) - reference
    if exponent.drift == drift:
        logs = np.where(jumps.real < -1, log1p(np.exp(jumps)), logs)
    return np.where(jumps.real > np.log(abs(exponent.drift / drift)) + 40, jumps, logs)


@dataclass(frozen=True)
class Line:
    """S[f](ξ) = (1/2πi) ∫ ξ·f(η)/(η(ξ − η)) dη on the tilted line, continued from above it to ξ = ip."""

    exponent: Exponent
    drift: float
    f: OnLine
    depth: float

    @property
    def step(self) -> float:
        return exact_step(_TILT, self.depth + 2)

    def sources(self, lower: float, upper: float) -> tuple[Complexes, Complexes]:
        """ln η and the weighted f, whose last axis runs over the two halves in turn."""
        z = self.step * np.arange(math.floor(lower / self.step), math.ceil(upper / self.step)) + 1j * _TILT
        halves = self.f(self.exponent, self.drift, z), -self.f(self.exponent.mirrored(), -self.drift, z)
        strengths = np.stack(halves, axis=-1).reshape(*halves[0].shape[:-1], -1) * (
            self.step / (2j * math.pi)
        )
        return np.column_stack([z, z - 1j * math.pi]).ravel(), strengths

    def crossed(self, log_p: Complexes) -> Complexes:
        """What the sum over the sources lacks at ξ = ip near or beyond either half of the line."""
        on_left = log_p.imag > 0
        z = log_p + np.where(on_left, -0.5j, 0.5j) * math.pi
        share = pole_factor(np.asarray((z - 1j * _TILT) / self.step, dtype=complex))
        right, left = self.f(self.exponent, self.drift, z), self.f(self.exponent.mirrored(), -self.drift, z)
        return -np.where(on_left, share * left, (1 - share) * right)

    def variation(self, log_anchor: float, log_p: Complexes) -> tuple[Complexes, float]:
        """S at the points less S at a real p near them, and the size of the terms. Only nearby η matter."""
        log_eta, strengths = self.sources(log_anchor - self.depth - 6, log_p.real.max() + self.depth + 6)
        targets = np.append(log_p, log_anchor) + 0.5j * math.pi
        nearest = 2 * int(np.searchsorted(log_eta.real[::2], log_anchor))
        size = float(np.abs(strengths[nearest : nearest + 2]).sum() / self.step) * 4
        ratios = np.exp(np.subtract.outer(log_eta, targets))
        kernel = (ratios[:, :-1] - ratios[:, -1:]) / (1 - ratios[:, :-1]) / (1 - ratios[:, -1:])
        return strengths @ kernel + self.crossed(log_p), size

    def at(self, lower: float, log_p: Reals) -> Reals:
        """S at real p, for an f that is real on conjugate points and negligible below `lower`."""
        log_eta, strengths = self.sources(lower, max(log_p.max(), lower) + self.depth + 6)
        return cauchy_sums(strengths[None, :], log_eta, log_p + 0.5j * math.pi)[0].real
