"""The light tail of the peak time G: an early peak for a process that rises and has no downward jumps.

Then κ(q) = q/Φ(q), with Φ the inverse of the Laplace exponent, whose least value is −V. The chance of
staying below the peak for a time r falls like e^(−Vr). A hyperbola about the branch point q = −V takes that
factor out.
"""

import math
from dataclasses import dataclass

import numpy as np

from stableviz.numerics.accuracy import solve
from stableviz.numerics.arrays import EPSILON, Complexes, Reals, chunks
from stableviz.numerics.estimate import Estimate, unknown
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.numerics.laplace import Sinh, open_hyperbola
from stableviz.numerics.passage.peak import EARLIEST
from stableviz.numerics.problem import Problem
from stableviz.numerics.scheme import Grid, Scheme
from stableviz.numerics.tolerance import AccuracySettings

_NEWTON_STEPS = 12


def light_tail_logs(exponent: StableExponent, quantity: str, times: Reals, rest: Reals) -> Estimate:
    """ln of the "cdf" or the "pdf" of G at the times that lie in a light tail; unknown at the others."""
    decay = decay_rate(exponent) * rest
    if not np.any(light := (decay > 3) & (times >= EARLIEST)):
        return unknown(len(times))
    problem = LightPeakProblem(
        exponent=exponent, quantity=quantity, times=times[light], rest=rest[light], summands=100.0
    )
    decay = decay[light]
    rounding = np.where(decay < 1e280, 10 * EPSILON * decay / (abs(exponent.alpha - 1) or 0.01), np.inf)
    return unknown(len(times)).placed(
        light, solve(problem, AccuracySettings(1e-10)) + Estimate(-decay, rounding)
    )


def decay_rate(exponent: StableExponent) -> float:
    """V, or 0 where the tail is not light."""
    alpha, drift = exponent.alpha, exponent.drift
    if exponent.jumps_down or (alpha != 1 and drift * (alpha - 1) <= 0):
        return 0.0
    if alpha == 1:
        return -exponent.skew * math.exp(min(-drift / exponent.skew - 1, 690))
    log_saddle = math.log(abs(drift / (alpha * exponent.coefficient))) / (alpha - 1)
    return drift * (alpha - 1) / alpha * math.exp(min(log_saddle, 690))


@dataclass(frozen=True, kw_only=True)
class LightPeakProblem(Problem):
    """V·rest plus the logarithm of the "cdf" or "pdf" of G, at `times` with `rest` = 1 − times."""

    exponent: StableExponent
    quantity: str
    times: Reals
    rest: Reals

    def plan(self, method: str, depth: float) -> Scheme:
        unused = Grid(1, -1, 1)  # Φ needs no integral
        return Scheme(laplace=open_hyperbola(depth), outer=unused, inner=unused)

    def run(self, scheme: Scheme) -> Reals:
        rule, V = scheme.laplace, decay_rate(self.exponent)
        assert isinstance(rule, Sinh)
        z, weights, values = rule.nodes(), 2 * rule.weights()[0], np.empty(len(self.times))
        for part in chunks(len(values), len(z) ** 2):
            s, r = self.times[part, None], self.rest[part, None]
            # The rates over V: a is for s, and b, measured from the branch point, for the rest.
            a, b = z[1::2] / (s * V), z[::2] / (r * V)
            log_a, log_b = _log_inverse(self.exponent.alpha, 1 + a), _log_inverse(self.exponent.alpha, b)
            late = weights[::2] * z[::2]
            if self.quantity == "pdf":
                first = log_a[:, :1].real  # constants invert exactly, and are taken out
                rise = np.log1p((np.expm1(log_a - first) @ weights[1::2]).real) + first[:, 0]
                values[part] = rise + np.log((np.expm1(-log_b) @ late).real / r[:, 0])
                continue
            halves = [
                np.expm1(log_a[:, :, None] - logs[:, None, :])
                / (1 + a[:, :, None] - rates[:, None, :])
                @ rule_weights
                for logs, rates, rule_weights in ((log_b, b, late), (log_b.conj(), b.conj(), late.conj()))
            ]
            values[part] = np.log((sum(halves) @ weights[1::2]).real / (2 * V * r[:, 0]))
        return values


def _log_inverse(alpha: float, height: Complexes) -> Complexes:
    """w = ln(Φ(q)/Φ(−V)) at q = V·(height − 1). It solves (e^(αw) − αe^w)/(α − 1) + 1 = height."""
    near = np.sqrt(2 * height / alpha)
    w = np.log1p(near)
    for _ in range(_NEWTON_STEPS):
        slope = np.expm1((alpha - 1) * w) / (alpha - 1) if alpha != 1 else w
        reached = slope + np.expm1(-w)  # the left side, over e^w
        miss = np.log(reached / height) + w
        miss.imag -= math.tau * np.rint(miss.imag / math.tau)
        w = w - miss * reached / (alpha * slope)
    return np.where(np.abs(near) < 1e-5, near * (1 - (alpha + 1) * near / 6), w)
