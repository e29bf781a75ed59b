"""Limits of the Wiener-Hopf factor: its atom and decay as ξ → ∞, and the supremum as q → 0."""

import cmath
import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import spence

from stableviz.numerics.arrays import Complexes
from stableviz.numerics.exponent import Exponent
from stableviz.numerics.factors import FULL_PRECISION, log_laplace_transform, plus_factor
from stableviz.numerics.laplace import Sinh
from stableviz.numerics.roots import log_radius

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_IN_SPACE = Sinh(
    sigma=3.0, b=2.7, omega=math.pi / 4, step=0.12, count=32
)  # for a cut along the negative axis
_LONG_RUN = 75.0  # ln of the time, in units of the time needed to reach the level, that stands for ever


def decay_exponent(exponent: Exponent) -> float:
    """α₊, with |φ⁺(ξ)| of order |ξ|^(−α₊); up to powers of ln|ξ| when α = 1 and c₊ ≠ c₋."""
    if exponent.alpha < 1 and exponent.drift:
        return float(exponent.drift > 0)
    if exponent.alpha == 1:
        if exponent.beta:
            return float(exponent.beta < 0)
        return 0.5 + math.atan2(exponent.drift, exponent.spread) / math.pi
    if exponent.never_rises:
        return 0.0
    return exponent.alpha / 2 - cmath.phase(exponent.coefficient) / math.pi


def atom(exponent: Exponent, q: Complexes, depth: float = FULL_PRECISION) -> Complexes:
    """a⁺_q = P[M = 0] at exponential times: φ⁺_q far out, times a last stretch that does not depend on q."""
    if exponent.never_rises or not exponent.supremum_has_atom:
        return np.full(q.shape, complex(exponent.never_rises))
    log_p = math.ceil(log_radius(exponent, np.abs(q).max(keepdims=True) * math.exp(depth))[0]) + 3
    return np.exp(log_laplace_transform(exponent, q, log_p, depth) + _drift_dominated_part(exponent, log_p))


def density_at_zero(exponent: Exponent, q: Complexes) -> Complexes:
    """lim p·φ⁺_q(ip), for a process that rises by its drift or has no upward jumps."""
    if exponent.alpha < 1:
        return q / (exponent.drift * atom(exponent.mirrored(), q))
    log_p = exponent.log_radius_limit - 2 * FULL_PRECISION
    return np.exp(log_laplace_transform(exponent, q, log_p) + log_p)


def supremum_is_bounded(exponent: Exponent) -> bool:
    """Whether the process drifts to −∞."""
    return exponent.drift < 0 if exponent.alpha > 1 else not exponent.jumps_up


def survival_power(exponent: Exponent) -> float:
    """The power at which P[t < τ < ∞] falls, for any level; inf if it falls faster than any power."""
    if supremum_is_bounded(exponent):
        return exponent.alpha - 1 if exponent.jumps_up else math.inf
    if supremum_is_bounded(exponent.mirrored()):
        return exponent.alpha if exponent.jumps_down else math.inf
    if exponent.alpha == 1 and exponent.beta:
        return float(exponent.beta > 0)
    return decay_exponent(exponent if exponent.alpha == 1 else replace(exponent, drift=0.0)) / exponent.alpha


def never_passes(exponent: Exponent, level: float) -> float:
    """P[sup over all time ≤ level]."""
    if exponent.never_rises or not supremum_is_bounded(exponent):
        return float(exponent.never_rises)
    if level == 0:
        return 0.0
    _, scaled, level = _long_run(exponent, level)
    return min(_cdf_at_rate_one(scaled, level) * _long_run_ratio(scaled, level), 1.0)


def mean_passage_time(exponent: Exponent, level: float) -> float:
    """∫ P[M_t ≤ level] dt = lim P[M_q ≤ level]/q, which is finite only if the process drifts to +∞."""
    if level == 0 and not exponent.supremum_has_atom:
        return 0.0
    if not supremum_is_bounded(exponent.mirrored()):
        return math.inf
    if level == 0:
        # With no downward jumps φ⁻_0 has its pole at the zero Φ of ψ(i·), and a⁺_q/q → 1/(|μ|Φ).
        zero = (abs(exponent.coefficient) / -exponent.drift) ** (1 / (1 - exponent.alpha))
        return 1 / (-exponent.drift * zero)
    T, scaled, level = _long_run(exponent, level)
    return T * _cdf_at_rate_one(scaled, level) / _long_run_ratio(scaled.mirrored(), level)


def _long_run(exponent: Exponent, level: float) -> tuple[float, Exponent, float]:
    """A time so long that the level's fate is settled, and the exponent and level in its natural unit."""
    per_level = exponent.rescaled(1, level)
    T = math.exp(_LONG_RUN) / abs(per_level(np.zeros(1, dtype=complex))[0])
    unit = math.exp(-float(log_radius(per_level, np.array([1 / T]))[0]))
    return T, per_level.rescaled(T, unit), 1 / unit


def _cdf_at_rate_one(exponent: Exponent, level: float) -> float:
    """P[M_q ≤ level] to relative accuracy: the sinh rule inverts φ⁺_q(ip)/p in the level."""
    return float(
        (_IN_SPACE.weights()[0] @ plus_factor(exponent, 1 + 0j, 1j * _IN_SPACE.nodes() / level)).real
    )


def _long_run_ratio(exponent: Exponent, level: float) -> float:
    """φ⁺_0/φ⁺_1 at ξ of order 1/level: the chance of no upward jump from far below after time 1."""
    if exponent.beta == -1 or exponent.alpha == 2:
        return 1.0
    log_p = -math.log(level)
    at_one = log_laplace_transform(exponent, np.ones(1, dtype=complex), log_p)[0].real
    return math.exp(_drift_dominated_part(exponent, log_p) - at_one)


@lru_cache(maxsize=8)
def _drift_dominated_part(exponent: Exponent, log_p: float) -> float:
    """The factor integral of f = ln(ψ/(−iμη)) over the end of the line where f vanishes, for μ < 0.

    For α < 1 it is ln a⁺ − ln φ⁺(ip), at large p; for α > 1 it is ln φ⁺_0(ip). Near α = 1, f decays over
    thousands of decades, so the stretch beyond p is taken in closed form, as a dilogarithm.
    """
    alpha, start = exponent.alpha, log_p + 0.25j * math.pi
    ratio = 1j * exponent.coefficient / exponent.drift * cmath.exp((alpha - 1) * start)
    beyond = -spence(1 + ratio) / abs(alpha - 1)
    offsets = np.add.outer(np.arange(-FULL_PRECISION, FULL_PRECISION), (1 + _NODES) / 2)
    z = start + offsets
    f = np.log(exponent(z) / np.exp(z) / (-1j * exponent.drift))
    turn = np.exp(offsets - 0.25j * math.pi)  # η/ip
    rest_of_kernel = np.where(offsets < 0, turn, 1) / (turn - 1)  # η/(η − ip), less its jump at |η| = p
    near = (f * rest_of_kernel @ (_WEIGHTS / 2)).sum()
    return float((beyond + math.copysign(1, 1 - alpha) * near).imag / math.pi)
