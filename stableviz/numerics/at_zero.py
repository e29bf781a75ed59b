"""The supremum next to 0, which is the Wiener-Hopf factor φ⁺ at infinity: its decay, atom and density there.

With ψ₊(y) = ψ(e^y) and ψ₋(y) = ψ(−e^y), ln φ⁺_q(ie^y) falls in y at a rate that is, once smoothed,

    ¼·d/dy ln((q + ψ₊)(q + ψ₋)) − ln((q + ψ₊)/(q + ψ₋))/2πi.

Its limit is the power at which φ⁺ decays. Where that is 0 or 1, its integral gives the atom or the density.
"""

import math
from functools import singledispatch

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals, chunks, log
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.factors import FULL_PRECISION
from stableviz.numerics.scheme import exact_step

_NOISE = 2e-15  # The rounding in the integrand of a limit.
_BEYOND = 10.0  # The integral goes on this far in ln p after the last value above that rounding.
_REACH_PER_DEPTH = 15.0  # a deeper plan goes further, so an integral that has not converged fails its check


def decay_exponent(exponent: Exponent) -> float:
    """α₊, with |φ⁺(ξ)| of order |ξ|^(−α₊), up to powers of ln|ξ|."""
    if exponent.supremum_has_atom or exponent.creeps_up:
        return float(exponent.creeps_up)
    if exponent.mirrored().creeps_up or exponent.mirrored().supremum_has_atom:
        return max(exponent.power_at_infinity - exponent.mirrored().creeps_up, 0.0)
    if turn := logarithmic_skew(exponent):
        return float(turn < 0)
    power, far = exponent.power_at_infinity, np.array([exponent.log_radius_limit - 20 + 0j])
    phase = float(np.angle((exponent if power == 1 else exponent.shifted(-exponent.drift))(far)[0]))
    return max(power / 2 - phase / math.pi, 0.0) if power else 0.0


def logarithmic_skew(exponent: Exponent) -> float:
    """The coefficient of iξ·ln ξ in ψ at infinity. Only unequal sides of activity 1 give it one."""
    if exponent.power_at_infinity != 1:
        return 0.0
    nearer, further = exponent.per_xi(exponent.log_radius_limit - np.array([120, 20], dtype=complex))
    return float((further - nearer).imag / 100) if abs(further - nearer) > 1e-12 * abs(further) else 0.0


def atom(exponent: Exponent, q: Complexes, depth: float = FULL_PRECISION) -> Complexes:
    """a⁺_q = P[M = 0] at exponential times."""
    if exponent.never_rises or not exponent.supremum_has_atom:
        return np.full(q.shape, complex(exponent.never_rises))
    return np.exp(log_atom(exponent, q, depth))


@singledispatch
def log_atom(exponent: Exponent, q: Complexes, depth: float) -> Complexes:
    """ln a⁺_q, for a supremum that has an atom."""
    return _log_limit(exponent, q, 0, depth)


@singledispatch
def log_density_at_zero(exponent: Exponent, q: Complexes, depth: float) -> Complexes:
    """ln lim p·φ⁺_q(ip), for a process that creeps upward."""
    return _log_limit(exponent, q, 1, depth)


def _log_limit(exponent: Exponent, q: Complexes, power: int, depth: float) -> Complexes:
    """ln lim p^power·φ⁺_q(ip), on a ray midway between the imaginary axis and the roots of every q."""
    angle, mirrored = max(math.pi / 4, float(np.angle(q).max()) / 2), exponent.mirrored()
    step, size = exact_step(math.pi / 2 - angle, depth + 2), np.abs(q)
    low, high = exponent.log_radius(np.array([size.min() * math.exp(-depth - 2), size.max()]))
    end = min(_REACH_PER_DEPTH * depth, exponent.log_radius_limit * (0.6 + depth / 110))

    def integrand(q: Complexes, y: Reals) -> Complexes:
        z, q = y + 1j * angle, q[:, None]
        (right, right_slope), (left, left_slope) = exponent.with_slope(z), mirrored.with_slope(z)
        up, down = 1 + right / q, 1 + left / q
        ratio = log(up / down).real + 1j * (np.angle(up) - np.angle(down))
        rates = ratio / (2j * math.pi) - (right_slope / up + left_slope / down) / (4 * q)
        return rates + power * (1 + np.tanh(z)) / 2  # the last term adds up to ln p

    # The integrand can die out and come back, as when a process looks Brownian on two scales. So the whole
    # range is scanned for the last place where it matters.
    scan = np.arange(max(min(high, end), depth / 2), end + 1)
    alive = np.abs(integrand(q[[size.argmax()]], scan)[0]) > max(math.exp(-depth - 4), _NOISE)
    top = min(scan[alive].max(initial=max(min(high, end), depth / 2)) + _BEYOND, end)
    y = step * np.arange(math.floor(min(low, -depth / 2) / step), math.ceil(top / step) + 1)
    return step * np.concatenate([integrand(q[rows], y).sum(axis=1) for rows in chunks(len(q), len(y))])
