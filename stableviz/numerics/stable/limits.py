"""Limits of a stable Wiener-Hopf factor: its atom as ξ → ∞, and the supremum as q → 0."""

import cmath
import math
from functools import partial

import numpy as np
from scipy.special import spence

from stableviz.numerics.accuracy import confirmed_logs
from stableviz.numerics.arrays import EPSILON, Complexes, Reals
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.numerics.factors import FULL_PRECISION, log_laplace_transform
from stableviz.numerics.in_level import Line, level_rule, log_over_drift
from stableviz.numerics.stable.cumulant import Cumulant
from stableviz.numerics.tails.long_run import LongRun

_ORDERS = np.arange(1, 18)
_FAR_ROOT = 200.0  # If ln Φ is beyond this, the root of Ψ(s) = q no longer depends on q, up to rounding.


def log_atom(exponent: StableExponent, q: Complexes, depth: float) -> Complexes:
    """For α < 1 and μ < 0: ln φ⁺_q far out, and a last stretch that does not depend on q."""
    log_p = _log_beyond(exponent, q, depth)
    far_out = log_laplace_transform(exponent, q, np.array([log_p]), depth)[:, 0]
    return far_out - log_without_drift(exponent, log_p, depth)


def log_density_at_zero(exponent: StableExponent, q: Complexes, depth: float) -> Complexes:
    """ln lim p·φ⁺_q(ip), for a process that rises by its drift or has no upward jumps."""
    if exponent.alpha < 1:
        return np.log(q / exponent.drift) - (
            log_atom(exponent.mirrored(), q, depth) if exponent.jumps_down else 0
        )
    log_zero = Cumulant(exponent).zero[0]  # φ⁺_q(ip) is Φ(q)/(Φ(q) + p)
    if log_zero > _FAR_ROOT:
        return np.full(q.shape, complex(log_zero))
    log_p = max(log_zero, _log_beyond(exponent, q, 0)) + depth
    return log_laplace_transform(exponent, q, np.array([log_p]), depth)[:, 0] + log_p


def _log_beyond(exponent: StableExponent, q: Complexes, depth: float) -> float:
    """ln of a p at which |ψ| outweighs every q by e^depth."""
    return math.ceil(exponent.log_radius(np.abs(q).max(keepdims=True) * math.exp(depth))[0]) + 3


def log_without_drift(exponent: StableExponent, log_p: float, depth: float = FULL_PRECISION) -> float:
    """The factor integral of ln(ψ/(−iμη)) at ξ = ip, from the end of the line where that vanishes.

    For μ < 0 it is ln φ⁺_0(ip) if α > 1, and ln φ⁺_0(ip)/φ⁺_0(i∞) if α < 1. It is taken by parts: near α = 1
    the logarithm decays over thousands of decades, but its primitive is a dilogarithm.
    """
    delta, step = exponent.alpha - 1, 8 / depth
    centre = cmath.log(1j * exponent.coefficient) - cmath.log(exponent.drift) + delta * log_p
    centre = complex(centre.real, math.remainder(centre.imag, 2 * math.pi))
    reach = depth + 8 + min(max(-centre.real, 0) / abs(delta), depth / max(1 - abs(delta), 1e-3), 600)
    t = step * np.arange(-math.ceil(reach / step), math.ceil(reach / step))
    slope = -1j / (np.exp(-t) + 2j - np.exp(t))  # of the kernel ξ/(ξ − η)
    return float((_dilogarithm(centre + delta * t) @ slope).imag * step / (math.pi * delta))


def _dilogarithm(logs: Complexes) -> Complexes:
    """Li₂(−e^logs), with its digits where it is small, and without overflow."""
    large = logs.real > 0
    w = -np.exp(np.where(large, -logs, logs))
    inner = np.where(np.abs(w) < 0.1, w[:, None] ** _ORDERS @ (1 / _ORDERS**2), spence(1 - w))
    return np.where(large, -(math.pi**2) / 6 - logs**2 / 2 - inner, inner)


def log_limit(exponent: StableExponent, quantity: LongRun, level: float) -> Estimate:
    """As `long_run.log_limit`, with the limit q → 0 taken exactly."""
    if quantity == "mean_wait" and not exponent.jumps_down:
        if level == 0:  # a⁺_q/q → 1/(|μ|Φ)
            log_zero, rounding = Cumulant(exponent.mirrored()).zero
            return Estimate(np.array([-log_zero - math.log(-exponent.drift)]), np.array([rounding]))
        return confirmed_logs(partial(_mean_with_no_downward_jumps, exponent, level), deep=True)
    if quantity == "mean_wait" or exponent.jumps_up:
        return confirmed_logs(partial(_invert_at_rate_zero, exponent, level, quantity == "ever"), deep=True)

    log_zero, rounding = Cumulant(exponent).zero  # the supremum is exponential with the rate Φ
    log_mean = np.array([log_zero + math.log(level)])
    rounding += EPSILON * (2 + abs(math.log(level)))
    if quantity == "ever":
        return Estimate(-np.exp(log_mean), np.nan_to_num(np.exp(log_mean), posinf=0) * rounding)
    value = np.where(log_mean < -40, log_mean, np.log(-np.expm1(-np.exp(log_mean))))
    return Estimate(value, rounding * np.exp(np.minimum(log_mean, 700) - np.exp(log_mean) - value))


def _invert_at_rate_zero(exponent: StableExponent, level: float, complement: bool, depth: float) -> Estimate:
    """For α > 1: φ⁺_0 if μ < 0, and lim φ⁺_q/q if μ > 0, of which the drift alone gives 1 and 1/(μp)."""
    rule, log_level = level_rule(depth), math.log(level)
    log_nodes, anchor = np.log(rule.nodes()), log_without_drift(exponent, -log_level, depth)
    line = Line(exponent, exponent.drift, log_over_drift, depth)
    change, size = line.variation(-log_level, log_nodes - complex(log_level))
    # The anchor's own terms are 1/δ times larger than those of the change.
    rounding = EPSILON * (size * (1 + 1 / (exponent.alpha - 1)) + abs(anchor))
    if complement:
        return _inverted(rule.weights()[0], -np.expm1(anchor + change), rounding * math.exp(anchor))
    if exponent.drift > 0:
        anchor, change = anchor + log_level - math.log(exponent.drift), change - log_nodes
    return _inverted(rule.weights()[0], np.exp(change), 0.0) + Estimate(
        np.array([anchor]), np.array([rounding])
    )


def _mean_with_no_downward_jumps(exponent: StableExponent, level: float, depth: float) -> Estimate:
    """lim φ⁺_q(ip)/q is (1 − p/Φ)/(−Ψ(p)), with the Laplace exponent Ψ of −X and its root Φ, if any."""
    rule, cumulant, log_level = level_rule(depth), Cumulant(exponent.mirrored()), math.log(level)
    log_p, delta, (log_zero, rounding) = np.log(rule.nodes()) - log_level, cumulant.delta, cumulant.zero
    if exponent.never_falls:  # −Ψ = μp + (b/|δ|)·p^α
        jumps = cumulant.log_weight - math.log(-delta) + exponent.alpha * log_p
        drift = np.log(exponent.drift) + log_p
        top, rounding = max(jumps[0].real, drift[0].real), 0.0
        logs = -top - np.log(np.exp(jumps - top) + np.exp(drift.real - top) * np.exp(1j * log_p.imag))
    else:  # −Ψ = −b·p^α·(1 − e^(−δz))/δ at p = Φ·e^z
        z = np.asarray(log_p - log_zero, dtype=complex)
        logs = (
            np.subtract(_log_growth(1.0, z), _log_growth(-delta, z))
            - cumulant.log_weight
            - exponent.alpha * log_p
        )
        rounding *= 1 / (1 + math.exp(min(-z[0].real, 700))) + abs(delta) + 1 / (1 + abs(z[0].real))
    scale = np.array([logs[0].real])
    rounding += EPSILON * (abs(scale[0]) + abs(log_level))
    return _inverted(rule.weights()[0], np.exp(logs - scale), 0.0) + Estimate(scale, np.array([rounding]))


def _log_growth(rate: float, z: Complexes) -> Complexes:
    """ln of (e^(rate·z) − 1)/rate."""
    w = rate * z
    logs = np.where(w.real > 1, w + np.log(-np.expm1(-w) / rate), np.log(np.expm1(w) / rate))
    return np.where(z == 0, math.log(EPSILON), logs)  # in a ratio of two, that gives the limit 1


def _inverted(weights: Complexes, values: Complexes, noise: float) -> Estimate:
    total: Reals = (weights @ values).real[None]
    return Estimate(total, np.abs(weights) @ (2 * EPSILON * np.abs(values) + noise)[:, None]).log(True)
