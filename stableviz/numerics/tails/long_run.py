"""Passages over an endless time: the chance that a level is never passed, and the mean wait for it.

These are limits as the rate q of the exponential time tends to 0. P[M ≤ a] tends to the chance of never
passing a, and P[M ≤ a]/q tends to the mean wait. The general method takes a rate that is small enough. A
deeper run takes a far smaller one, so a limit that has not been reached fails its check.
"""

import math
from functools import partial, singledispatch
from typing import Literal

import numpy as np

from stableviz.numerics.accuracy import confirmed_logs
from stableviz.numerics.arrays import EPSILON, Complexes, Reals, nan_as_inf
from stableviz.numerics.at_zero import log_atom
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.light_tails import cumulant_table, highest_rate
from stableviz.numerics.factors import plus_factor
from stableviz.numerics.in_level import level_rule
from stableviz.numerics.passage.moments import moment_from_transform, rates_for_moments

LongRun = Literal["never", "ever", "mean_wait"]

_SHIFT_FROM = 8.0  # beyond this θ·a, the factor e^(−θa) is taken out of the chance of ever passing a


def survival_power(exponent: Exponent) -> float:
    """The power at which P[t < τ < ∞] falls, for any level; inf if it falls faster than any power."""
    if exponent.supremum_is_bounded:  # a late passage needs one jump as large as the fall so far
        return exponent.upper_power / min(exponent.lower_power, 1) - 1
    if exponent.mirrored().supremum_is_bounded:  # a long wait needs one jump that undoes the rise
        return exponent.lower_power / min(exponent.upper_power, 1)
    power = exponent.power_at_zero
    if power == 2:
        return 0.5
    # Otherwise it is the limit of P[X_t > 0], which the phase of ψ near 0 gives (Spitzer's condition).
    ruling = exponent.shifted(-exponent.drift) if power < 1 else exponent
    deeper, higher = ruling.per_xi(np.array([-300, -200], dtype=complex))
    if power == 1 and abs(deeper - higher) > 1e-12 * abs(deeper):  # a term in ξ·ln ξ rules
        return float(deeper.imag < higher.imag)
    return min(max(0.5 - float(np.angle(deeper)) / (math.pi * power), 0.0), 1.0)


def long_run_logs(exponent: Exponent, quantity: LongRun, level: float) -> Estimate:
    """ln of the chance that the level is "never" or "ever" passed, or of a finite "mean_wait"."""
    is_certain = not exponent.supremum_is_bounded or (level == 0 and not exponent.supremum_has_atom)
    if quantity != "mean_wait" and (exponent.never_rises or is_certain):
        return Estimate.exact(np.array([0.0 if exponent.never_rises == (quantity == "never") else -math.inf]))
    return log_limit(exponent, quantity, level)


@singledispatch
def log_limit(exponent: Exponent, quantity: LongRun, level: float) -> Estimate:
    """The same where the answer is not plainly 0 or 1."""
    return confirmed_logs(partial(_at_small_rate, exponent, quantity, level), deep=True)


def wait_moment(process: Exponent, level: float, order: int, about: float, mean: float) -> Estimate | None:
    """E (τ − about)^order for a passage time with an exponential tail and this mean. None if out of reach.

    The transform of P[τ > t] is P[M ≤ a]/q. Its nearest singularity is the least value of Ψ(−s), for s > 0.
    """
    length = level or process.natural_unit(mean)
    decay = -float(cumulant_table(process.rescaled(mean, length).mirrored())[1].min())
    if not decay > 0:
        return None
    # The hyperbola must enclose the roots, which lie at about p = q·mean.
    unit = mean / min(0.3 * decay, 0.15)
    exponent = process.rescaled(unit, length)

    def at_depth(depth: float) -> Reals:
        q, rule = rates_for_moments(depth), level_rule(depth)
        if level:
            factors = np.array([plus_factor(exponent, each, 1j * _both(rule.nodes()), depth) for each in q])
            below = factors @ _both(rule.weights()[0]) / 2
        else:
            below = np.exp(log_atom(exponent, q, depth))
        return moment_from_transform(q, below / q, order, about / unit)

    coarse, fine = at_depth(33), at_depth(37)
    return Estimate(fine, nan_as_inf(3 * np.abs(fine - coarse)), size=np.zeros(1)) * np.float64(unit) ** order


def _both(half: Complexes) -> Complexes:
    return np.append(half, half.conj())


def _log_settled_pace(exponent: Exponent) -> float:
    """ln|ψ| where the leading term at 0 has taken over, or 0 if it has by |ξ| = 1."""
    y = np.arange(-300.0, 1)
    logs, power = (
        np.log(np.abs(exponent(y + 0j))),
        1.0 if math.isfinite(exponent.mean) else exponent.power_at_zero,
    )
    settled = np.cumprod(np.abs(np.diff(logs) - power) < 0.02).astype(bool)
    return min(float(logs[int(settled.sum())]), 0.0)


def _at_small_rate(exponent: Exponent, quantity: LongRun, level: float, depth: float) -> Estimate:
    """The transform of P[M ≤ a] in the level is φ⁺_q(ip)/p, and a hyperbola inverts it."""
    length = level or exponent.natural_unit(1)
    pace = exponent.pace(length)
    exponent = exponent.rescaled(1 / pace, length)
    # The limit is approached like a power of q, once the time is so long that the mean outweighs the spread.
    power = min(survival_power(exponent) - (quantity == "mean_wait"), 1)
    log_q = _log_settled_pace(exponent) - depth * (0.5 + 1 / max(power, 0.01))
    q = math.exp(max(log_q, -16 * depth * min(exponent.power_at_zero, 1)))
    log_divisor = math.log(q) + math.log(pace) if quantity == "mean_wait" else 0.0
    noise = EPSILON * (4 - math.log(q))  # the factor integral sums logarithms as large as ln(1/q)
    if level == 0:
        at_zero = Estimate(log_atom(exponent, np.array([q + 0j]), depth).real, np.array([4 * noise]))
        return at_zero.log_complement() if quantity == "ever" else at_zero + -log_divisor

    rule, decay = level_rule(depth), highest_rate(exponent, 0.0) if quantity == "ever" else 0.0
    shift = decay if _SHIFT_FROM < decay < math.inf else 0.0
    p = rule.nodes() - shift
    factors, weights = (
        plus_factor(exponent, complex(q), 1j * p, depth + 2),
        rule.weights()[0] * rule.nodes() / p,
    )
    total = (weights @ (1 - factors if quantity == "ever" else factors)).real
    rounding = noise * float(np.abs(weights) @ np.abs(factors))
    logs = Estimate(np.array([total]), np.array([rounding])).log(underflowed=True)
    return logs + Estimate(np.array([-shift - log_divisor]), np.array([16 * EPSILON * shift]))
