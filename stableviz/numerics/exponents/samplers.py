"""Stable, gamma and Poisson random numbers, from which the families build their increments.

Each variate is a function of the random numbers at its own place in a stream. So with a fixed seed, a small
change of a parameter changes few variates by much, and a path keeps its shape while a slider moves.
"""

import math
from dataclasses import dataclass

import numpy as np

from stableviz.numerics.arrays import Reals

_TINY = float(np.finfo(float).tiny)
_DELTA_AT_ONE = 1e-20  # in S0 the law is smooth in α, so α = 1 + 1e-20 is α = 1 to every digit
_NEAR_ONE = 0.01  # within this distance of α = 1, samples are taken about the S0 location
_LOG_LEAST = -700.0
_FEW = 30.0  # Up to this mean, a Poisson variate is found by inverting its cdf.


def skew_tangent(alpha: float) -> float:
    """tan(πα/2), to full relative accuracy near α = 1 and α = 2."""
    if alpha > 1.5:
        return -math.tan(math.pi * (2 - alpha) / 2)
    return -1 / math.tan(math.pi * (alpha - 1) / 2)


def offset_from_one(alpha: float) -> tuple[float, float]:
    """α − 1 and tan(πα/2); for α = 1, those of an α so close that its S0 law is the same."""
    if alpha == 1:
        return _DELTA_AT_ONE, -2 / (math.pi * _DELTA_AT_ONE)
    return alpha - 1, skew_tangent(alpha)


def spread_per_intensity(alpha: float) -> float:
    """Re C₊ / (c₊ + c₋) = −Γ(−α) cos(πα/2), for 0 < α < 2."""
    angle = math.pi * ((alpha - 1) / 2)
    return math.gamma(2 - alpha) / alpha * math.pi / 2 * (math.sin(angle) / angle if angle else 1.0)


def _times_exp(factors: Reals | float, logs: Reals) -> Reals:
    """factors·e^logs. Values that would underflow keep their signs and order, which place a peak."""
    if logs.min(initial=0) > _LOG_LEAST / 2:
        return factors * np.exp(np.minimum(logs, 700))
    with np.errstate(divide="ignore"):
        logs = logs + np.log(np.abs(factors))
    return (
        np.sign(factors)
        * np.exp(np.clip(logs, _LOG_LEAST, 700))
        * (_LOG_LEAST / np.minimum(logs, _LOG_LEAST))
    )


@dataclass(frozen=True)
class StableSampler:
    """For the process whose X₁ is SciPy's S1 law with scale^α = spread."""

    alpha: float
    spread: float
    beta: float
    drift: float

    def scale(self, durations: Reals) -> Reals:
        return (self.spread * durations) ** (1 / self.alpha)

    def centre(self, durations: Reals) -> Reals:
        """The S0 location of an increment, μt + β tan(πα/2)·scale, without its cancellation near α = 1."""
        delta, tangent = offset_from_one(self.alpha)
        if abs(delta) > _NEAR_ONE:
            return self.drift * durations + self.beta * tangent * self.scale(durations)
        skew = self.spread * self.beta * tangent
        growth = np.expm1(-delta / self.alpha * np.log(np.maximum(self.spread * durations, _TINY)))
        return durations * (self.drift + (0 if self.alpha == 1 else skew) + skew * growth)

    def increments(self, durations: Reals, uniforms: Reals) -> Reals:
        """The formula of Chambers, Mallows and Stuck (1976), from two uniform numbers along the last axis."""
        alpha = self.alpha
        delta, tangent = offset_from_one(alpha)
        tilt = self.beta * tangent
        angle = math.pi * (uniforms[..., 0] - 0.5)
        exponential = np.maximum(-np.log1p(-uniforms[..., 1]), 2.0**-54)
        # The half-angle gives sin(δθ) and 1 − cos(δθ) from one call, and sin(αθ) follows by addition.
        half, slope = np.tan(delta * angle / 2), np.tan(angle)
        sine = 2 * half / (1 + half * half)
        versine = half * sine
        odd, even = slope * (1 - versine) + sine, -versine - slope * sine  # sin αθ/cos θ, cos αθ/cos θ − 1
        base = np.maximum(1 - versine - tilt * sine, 2.0**-54) * np.sqrt(1 + slope * slope) / exponential
        log_power = -delta / alpha * np.log(base)
        if abs(delta) > _NEAR_ONE:
            log_scale = np.log(np.maximum(self.spread * durations, _TINY)) / alpha
            jumps = _times_exp(odd + tilt * (1 + even), log_power + log_scale)
            return self.drift * durations + np.where(durations > 0, jumps, 0)
        excess = np.expm1(log_power)
        standard = (odd + tilt * even) * (1 + excess) + tilt * excess
        return self.centre(durations) + self.scale(durations) * standard


def gamma_variates(shapes: Reals, scale: float, rng: np.random.Generator) -> Reals:
    """G(a) = G(a + 1)·U^(1/a), with G(a + 1) by the rejection method of Marsaglia and Tsang (2000)."""
    with np.errstate(all="ignore"):
        logs, d = np.log1p(-rng.random(shapes.shape)) / shapes, shapes + 2 / 3
        waiting = np.ones(shapes.shape, dtype=bool)
        while waiting.any():
            normal, uniform = rng.standard_normal(shapes.shape), rng.random(shapes.shape)
            log_cube = 3 * np.log1p(normal / np.sqrt(9 * d))
            accepted = waiting & (np.log(uniform) < normal**2 / 2 + d * (log_cube - np.expm1(log_cube)))
            logs[accepted] += (np.log(d) + log_cube)[accepted]
            waiting &= ~accepted & np.isfinite(d)
        return np.where(shapes > 0, _times_exp(scale, logs), 0)


def poisson_variates(means: Reals, rng: np.random.Generator) -> Reals:
    few = means <= _FEW
    left, counts, terms = rng.random(means.shape), np.zeros(means.shape), np.exp(-means)
    while np.any(more := few & (left > terms) & (terms > 1e-17 * np.exp(-_FEW))):
        left, counts = np.where(more, left - terms, 0), counts + more
        terms = terms * means / np.maximum(counts, 1)
    many = np.minimum(means[~few], 1e18)  # NumPy's limit; beyond it, the relative spread is below 1e-9
    counts[~few] = rng.poisson(many) * (means[~few] / many)
    return counts
