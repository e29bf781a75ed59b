"""Random increments, (X_T, sup) by stick-breaking, and whole paths.

The random numbers that a sample uses never depend on the process, so with a fixed seed it moves
continuously with the parameters.
"""

import math
from dataclasses import dataclass

import numpy as np

from stableviz.numerics.arrays import Flags, Reals, chunks
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.stable.marginal import offset_from_one

_TINY = float(np.finfo(float).tiny)
_NEAR_ONE = 0.01  # within this distance of α = 1, samples are taken about the S0 location
_STICKS_PER_ROUND = 16
_NEGLIGIBLE = 1e-9  # the unbroken remainder's share of the supremum, or its chance of ending an atom
_JUMP = 8.0  # a step this many scales from its centre is one jump; for Brownian motion it is 5.7σ


@dataclass(frozen=True, eq=False)
class Paths:
    """Sample paths on an even grid. Each array but `times` has one row per path.

    `values` has exactly the law of the process at `times`. `supremum` is its running maximum, which
    misses what happens between two times. `jumps` holds the size of the jump that arrives at each time,
    and 0 where the step has none that stands out from the small ones.

    >>> import stableviz as sv
    >>> W = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)  # standard Brownian motion
    >>> paths = W.sample_paths(T=1, size=2, steps=4, random_state=0)
    >>> paths.times, paths.supremum.shape
    (array([0.  , 0.25, 0.5 , 0.75, 1.  ]), (2, 5))
    """

    times: Reals
    values: Reals
    supremum: Reals
    jumps: Reals


def increments(exponent: Exponent, durations: Reals, rng: np.random.Generator) -> Reals:
    """One independent increment for each duration."""
    durations = np.asarray(durations, dtype=float)
    flat, result = durations.ravel(), np.empty(durations.size)
    for rows in chunks(flat.size, 8):
        result[rows] = _increments_from(exponent, flat[rows], rng.random((flat[rows].size, 2)))
    return result.reshape(durations.shape)


def endpoint_and_supremum(
    exponent: Exponent, T: float, shape: tuple[int, ...], rng: np.random.Generator
) -> tuple[Reals, Reals]:
    """Samples of (X_T, sup), free of time-grid bias.

    The faces of the concave majorant are independent increments over a uniform stick-breaking of [0, T]
    (Pitman and Uribe Bravo, 2012): all of them sum to X_T, and the rising ones to the supremum.
    """
    if T == 0:
        return np.zeros(shape), np.zeros(shape)
    count = math.prod(shape)
    rises, falls = np.zeros(count), np.zeros(count)
    for rows in chunks(count, 8 * _STICKS_PER_ROUND):
        # A stream of its own, because the number of rounds depends on the process.
        stream = np.random.default_rng(rng.integers(2**63, size=2))
        rises[rows], falls[rows] = _break_sticks(exponent, np.full(rises[rows].size, float(T)), stream)
    # Only an atom may give sup = 0 or sup = X_T; underflow and rounding must not.
    if not exponent.supremum_has_atom:
        rises = np.maximum(rises, _TINY)
    ends_at_peak = (falls == 0) & exponent.mirrored().supremum_has_atom
    endpoint = np.where(ends_at_peak, rises, np.minimum(rises - falls, np.nextafter(rises, -np.inf)))
    return endpoint.reshape(shape), rises.reshape(shape)


def sample_paths(exponent: Exponent, T: float, size: int, steps: int, rng: np.random.Generator) -> Paths:
    """`size` paths from 0, each at `steps` + 1 times from 0 to T."""
    step = np.array(T / steps)
    moves = np.zeros((size, steps + 1))
    moves[:, 1:] = increments(exponent, np.broadcast_to(step, (size, steps)), rng)
    values = np.cumsum(moves, axis=1)
    jumps = moves - _centre(exponent, step)
    jumps[np.abs(jumps) <= _JUMP * _scale(exponent, step)] = 0
    jumps[:, 0] = 0
    return Paths(np.linspace(0, T, steps + 1), values, np.maximum.accumulate(values, axis=1), jumps)


def _break_sticks(exponent: Exponent, left: Reals, rng: np.random.Generator) -> tuple[Reals, Reals]:
    """The total rise and the total fall over sticks broken off `left` until the rest cannot matter."""
    rises, falls = np.zeros(left.size), np.zeros(left.size)
    active, rounds, mirrored = np.arange(left.size), 0, exponent.mirrored()
    while active.size:
        uniforms = rng.random((rises.size, _STICKS_PER_ROUND, 3))[active]
        kept = 1 - uniforms[..., 2]
        remainders = left[:, None] * np.cumprod(kept, axis=1)
        faces = _increments_from(exponent, remainders / kept * uniforms[..., 2], uniforms)
        rises[active] += np.maximum(faces, 0).sum(axis=1)
        falls[active] += np.maximum(-faces, 0).sum(axis=1)
        left, rounds = remainders[:, -1], rounds + 1
        if rounds >= 2:  # by now the remainder is about 1e-14 of T, too short to hold a large jump
            noticeable = np.maximum(_NEGLIGIBLE * rises[active], _TINY)
            matters = _can_still_rise(exponent, left, noticeable)
            if mirrored.supremum_has_atom:
                matters |= (falls[active] == 0) & _can_still_rise(mirrored, left, _TINY)
            active, left = active[matters], left[matters]
    return rises, falls


def _can_still_rise(exponent: Exponent, left: Reals, by: Reals | float) -> Flags:
    """Whether the time left can raise the supremum noticeably. Near α = 1 that takes hundreds of sticks."""
    alpha = exponent.alpha
    matters = (_scale(exponent, left) + np.abs(_centre(exponent, left)) > by) & (left > _TINY)
    if exponent.supremum_has_atom and exponent.drift < 0:
        # The expected number of jumps that outrun the drift: ∫ c₊ (|μ|t)^(−α)/α dt.
        rate = exponent.upward_intensity / (alpha * (1 - alpha) * abs(exponent.drift) ** alpha)
        matters &= rate * left ** (1 - alpha) > _NEGLIGIBLE
    return matters & (not exponent.never_rises)


def _scale(exponent: Exponent, durations: Reals) -> Reals:
    return (exponent.spread * durations) ** (1 / exponent.alpha)


def _centre(exponent: Exponent, durations: Reals) -> Reals:
    """The S0 location of an increment, μt + β tan(πα/2)·scale, without its cancellation near α = 1."""
    delta, tangent = offset_from_one(exponent.alpha)
    if abs(delta) > _NEAR_ONE:
        return exponent.drift * durations + exponent.beta * tangent * _scale(exponent, durations)
    skew = exponent.spread * exponent.beta * tangent
    growth = np.expm1(-delta / exponent.alpha * np.log(np.maximum(exponent.spread * durations, _TINY)))
    return durations * (exponent.drift + (0 if exponent.alpha == 1 else skew) + skew * growth)


def _increments_from(exponent: Exponent, durations: Reals, uniforms: Reals) -> Reals:
    """The formula of Chambers, Mallows and Stuck (1976), from two uniform numbers along the last axis."""
    alpha = exponent.alpha
    delta, tangent = offset_from_one(alpha)
    tilt = exponent.beta * tangent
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
        log_scale = np.log(np.maximum(exponent.spread * durations, _TINY)) / alpha
        jumps = (odd + tilt * (1 + even)) * np.exp(log_power + log_scale)
        return exponent.drift * durations + np.where(durations > 0, jumps, 0)
    excess = np.expm1(log_power)
    standard = (odd + tilt * even) * (1 + excess) + tilt * excess
    return _centre(exponent, durations) + _scale(exponent, durations) * standard
