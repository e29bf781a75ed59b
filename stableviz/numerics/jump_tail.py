"""The Lévy measure's upper tail, which is the rate of jumps over a level a, from the exponent alone.

Its Laplace transform is in ψ, so the tail is −(1/π)·Im ∫ ψ(ξ)·e^(−iξa) dξ/ξ along any ray into the lower
right quadrant. In a heavy tail the ray is laid on the cut, where only the upward jumps make Im ψ. In a light
tail it starts just short of the cut, which takes the factor e^(−λa) out.
"""

import math

import numpy as np

from stableviz.numerics.arrays import EPSILON, Complexes, Reals, chunks, exp, nan_as_inf
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents import Exponent

_STEP = 1 / 16  # Twice this step already gives full precision, so the sum with that step serves as the check.


def log_jump_tail(exponent: Exponent, log_levels: Reals, order: int = 0) -> Estimate:
    """ln of the tail at the levels (order 0), of its density (1), or of its integral beyond them (−1)."""
    if not exponent.upward:
        return Estimate.exact(np.full(log_levels.shape, -np.inf))
    own = exponent.jump_tail_formula(log_levels, order)
    if own is not None:
        return Estimate(own, 2 * EPSILON * (2 + np.abs(log_levels)))
    value, error = np.empty((2, len(log_levels)))
    jumps = exponent.shifted(-exponent.drift)
    with np.errstate(all="ignore"):
        for part in chunks(len(log_levels), 1200):
            logs = _on_ray(jumps, log_levels[part], order, on_cut=False)
            # The values on the cut do not show a pole, whose share of the tail is about e^(−(pole − rate)·a).
            clear = (exponent.upward.pole - exponent.upper_rate) * np.exp(log_levels[part]) > 100
            if clear.any():
                on_cut = _on_ray(jumps, log_levels[part][clear], order, on_cut=True)
                logs = logs.placed(clear, logs[clear].or_better(on_cut))
            value[part], error[part] = logs.value, logs.error
    return Estimate(value, error)


def total_jump_rate(exponent: Exponent) -> Estimate:
    """The rate of all upward jumps.

    If it is finite, it is the tail at 0, along the tangent at a low level.
    """
    if not exponent.upward or exponent.upward.activity >= 0:
        return Estimate.exact(np.array([math.inf if exponent.upward else 0.0]))
    levels = np.array([1e-6, 2e-6]) / (exponent.upper_rate or 1)
    tail, density = (log_jump_tail(exponent, np.log(levels), order).exp() for order in (0, 1))
    found = tail + density * levels
    return Estimate(found.value[:1], found.error[:1] + 10 * np.abs(np.diff(found.value)))


def tail_on_rays(exponent: Exponent, y: Reals) -> tuple[Complexes, Complexes]:
    """ln s and weights n, with the tail at a equal to Σ n·e^(−sa). The rays arg s = ±π/4 alternate.

    The points y = ln|s| are evenly spaced.
    """
    weights = exponent.on_ray(y, -math.pi / 4) * ((y[1] - y[0]) / (-2j * math.pi))
    return np.add.outer(y, [0.25j * math.pi, -0.25j * math.pi]).ravel(), np.column_stack(
        [weights, weights.conj()]
    ).ravel()


def _on_ray(exponent: Exponent, log_levels: Reals, order: int, on_cut: bool) -> Estimate:
    """∫ Ψ(s)·e^(−sa)·s^(order − 1) ds, with s = iξ = start + w/a, by the trapezoid rule in ln w."""
    rate, levels = exponent.upper_rate, np.exp(log_levels)[:, None]
    start = np.full(levels.shape, rate) if on_cut else np.maximum(rate - 1 / levels, 0)
    w: Complexes = np.exp(_STEP * np.arange(-60 / _STEP, 4.5 / _STEP) + (0j if on_cut else 0.25j * math.pi))
    s = start + w / levels
    values = exponent.cumulant(s.real)[0] if on_cut else -exponent.anywhere(-1j * s)[0]
    terms = values * (s * levels) ** (order - 1) * (w * exp(-w))
    sizes, parts = np.abs(terms.imag if on_cut else terms), terms.imag
    # Below the first node, the terms go on as a geometric series.
    power = np.log(parts[:, 16] / parts[:, 0]) / (16 * _STEP)
    further = np.log(parts[:, 32] / parts[:, 16]) / (16 * _STEP)

    def total(stride: int, power: Reals) -> Reals:
        rest = np.where(power > 0, parts[:, 0] / np.expm1(power * stride * _STEP), 0)
        return (parts[:, ::stride].sum(axis=1) + rest) * stride * _STEP / math.pi

    fine = total(1, power)
    doubt = np.abs(fine - total(2, power)) + 30 * np.abs(fine - total(1, further))
    doubt += np.where(power > 0, 0, 1e3 * sizes[:, 0]) + 1e-290
    rounding = 4 * EPSILON * _STEP * sizes.sum(axis=1) * (1 + (start * levels)[:, 0])
    return Estimate(fine, nan_as_inf(doubt + rounding)).log() + (-(start * levels)[:, 0] - order * log_levels)
