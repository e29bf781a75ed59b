"""A stable process's overshoot with no bound on the time, from the Wiener-Hopf factors at q = 0.

There they are known up to a constant, which their product fixes.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.cauchy import cauchy_sums
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.numerics.in_level import log_over_drift
from stableviz.numerics.laplace import BromwichRule, open_hyperbola
from stableviz.numerics.passage.overshoot import Mixture, Recipe
from stableviz.numerics.scheme import Grid, Scheme, exact_step
from stableviz.numerics.stable.limits import log_without_drift

_ANGLE = 3 * math.pi / 8


@dataclass(frozen=True)
class PerpetualFactors:
    """The limits of c·φ⁺_q and φ⁻_q/(cq), from the factor integral of ln ψ between two log-moduli.

    Where the drift is downward and rules the long run, its −iμη goes to φ⁻ whole. What is left to
    integrate then vanishes at 0, and ln φ⁺ keeps its digits where it is small.
    """

    exponent: StableExponent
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

    def _log(self, exponent: StableExponent, z: Complexes) -> Complexes:
        if not self._without_drift:
            return np.log(exponent(z))
        return log_over_drift(exponent, exponent.drift, z)


class AtAnyTime(Recipe):
    """Given a passage at any time. At q = 0 no root is in the way, so a hyperbola inverts in the level."""

    exponent: StableExponent

    def plan(self, method: str, depth: float) -> Scheme:
        """The Laplace rule is for the level. Its odd nodes are used, since none of them is real."""
        # The factors' errors are absolute, and a faint side leaves ln φ⁺ little to vary: hence the margin.
        grid = Grid(exact_step(PerpetualFactors.STRIP, depth + 6), -depth, depth)
        return Scheme(laplace=open_hyperbola(depth), outer=grid, inner=grid)

    def _mixture(self, scheme: Scheme) -> Mixture:
        exponent, rule, depth = self.exponent, scheme.laplace, scheme.inner.upper
        assert isinstance(rule, BromwichRule)
        # The large lump is E[1 − e^(−vO)], less what the masses add to that.
        log_u = self._log_cut
        log_v = max(-depth - max(exponent.alpha, 1) * self.span[1], 2 * depth - exponent.log_radius_limit)
        log_s, (u, v) = self._log_rates(log_v - depth, depth), np.exp([log_u, log_v])
        s, p = np.exp(log_s), rule.nodes()[1::2] / (self.level or 1)
        factors = PerpetualFactors(exponent, scheme.inner.step, log_s[0] - depth, log_s[-1] + depth)
        at_p, (at_u, at_v) = factors.log_plus(np.log(p)), factors.log_plus(np.array([log_u, log_v])).real
        log_masses = self._log_jump_rates(log_s) + factors.log_minus(log_s)
        creeping, summands, blur = 0.0, 0.0, 0.0

        if not self.level:
            at_infinity = at_u - log_without_drift(exponent, log_u)
            masses = np.exp(log_masses + at_infinity)
            damped, undamped = -math.expm1(-log_without_drift(exponent, log_u)), math.exp(at_infinity - at_v)
        else:
            inverse = 2 * rule.weights()[0, 1::2] * p  # of a transform in the level
            heights, kernel = inverse * np.exp(at_p - at_p[0].real), 1 / np.add.outer(p, s)
            scales = np.exp(log_masses + at_p[0].real)
            masses, blur = (heights @ kernel).real * scales, float(np.abs(heights) @ np.abs(kernel) @ scales)
            terms = inverse * np.expm1(at_p - at_u) / (u - p)  # Pecherskii and Rogozin
            damped, summands = float(terms.sum().real), float(np.abs(terms).sum())
            # ln φ⁺_0, which is −∞ unless the level may never be passed
            log_v_factor = log_without_drift(exponent, log_v) if exponent.supremum_is_bounded else -math.inf
            log_p_factors = at_p - at_v + log_v_factor
            lost = np.expm1(log_p_factors) if math.isfinite(log_v_factor) else -1
            spread = -math.expm1(log_v_factor) * np.exp(at_p - at_v) + lost * v / p
            undamped = float((inverse @ (spread / (p - v))).real)
            if self.with_creeping:
                far = factors.log_minus(np.zeros(1))[0] - log_without_drift(exponent.mirrored(), 0.0)
                creeping = exponent.drift * float((inverse @ np.exp(at_p + far)).real)
        small = damped - masses @ self._share(log_s, log_u)
        large = undamped - masses @ self._share(-log_s, -log_v)
        return Mixture(s, masses, small, large, creeping, summands, blur)
