"""Random increments, the supremum and its time by stick-breaking, and whole paths.

The random numbers that a sample uses do not depend on the process, so with a fixed seed a sample follows the
parameters. A stable sample does so continuously.
"""

import math
from dataclasses import dataclass

import numpy as np

from stableviz.numerics.arrays import Flags, Reals, chunks
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.inversion_sampler import by_inversion

_TINY = float(np.finfo(float).tiny)
_SHORTEST = 1e-295  # the drift over a shorter stick could be outweighed by a jump that has underflowed
_STICKS_PER_ROUND = 16
# Stick-breaking ends when the remainder's share of the result, or its chance of ending an atom, is below
# this.
_NEGLIGIBLE = 1e-10
_JUMP = 8.0  # a step this many scales from its centre is one jump; for Brownian motion it is 5.7σ


@dataclass(frozen=True, eq=False)
class Paths:
    """Sample paths on an even grid. Each array but `times` has one row per path.

    `values` has exactly the law of the process at `times`. `supremum` is its running maximum, which
    misses what happens between two times. `jumps` holds the size of the jump that arrives at each time,
    and 0 where the step has none that stands out from the small ones.

    >>> import stableviz as sv
    >>> W = sv.BrownianMotion()
    >>> paths = W.sample_paths(T=1, size=2, steps=4, random_state=0)
    >>> paths.times, paths.supremum.shape
    (array([0.  , 0.25, 0.5 , 0.75, 1.  ]), (2, 5))
    """

    times: Reals
    values: Reals
    supremum: Reals
    jumps: Reals


class _Source:
    """Further random numbers for a sampler, seeded by the uniform ones that every process is given."""

    def __init__(self, uniforms: Reals) -> None:
        self._seed, self._count = [int(each * 2**53) for each in uniforms.flat[:2]], 0

    def generator(self) -> np.random.Generator:
        self._count += 1
        return np.random.default_rng([*self._seed, self._count])

    def increments(self, exponent: Exponent, durations: Reals, uniforms: Reals | None = None) -> Reals:
        if uniforms is None:
            uniforms = self.generator().random((*durations.shape, 2))
        own = exponent.sample(durations, uniforms, self)
        return self.by_inversion(exponent, durations) if own is None else own

    def by_inversion(self, exponent: Exponent, durations: Reals) -> Reals:
        return by_inversion(exponent, durations, self.generator())


def _increments_from(exponent: Exponent, durations: Reals, uniforms: Reals) -> Reals:
    return _Source(uniforms).increments(exponent, durations, uniforms)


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
    rises, falls = _sticks(exponent, T, math.prod(shape), rng, lengths=False)
    # Only an atom may give sup = 0 or sup = X_T; underflow and rounding must not.
    if not exponent.supremum_has_atom:
        rises = np.maximum(rises, _TINY)
    ends_at_peak = (falls == 0) & exponent.mirrored().supremum_has_atom
    endpoint = np.where(ends_at_peak, rises, np.minimum(rises - falls, np.nextafter(rises, -np.inf)))
    return endpoint.reshape(shape), rises.reshape(shape)


def peak_share(exponent: Exponent, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
    """Samples of the time of the supremum over [0, 1], which is the total length of the rising faces."""
    rising, falling = _sticks(exponent, 1.0, math.prod(shape), rng, lengths=True)
    # Only an atom may give 0 or 1; underflow and rounding must not.
    least = np.where((rising == 0) & exponent.supremum_has_atom, 0, _TINY)
    most = np.where((falling == 0) & exponent.mirrored().supremum_has_atom, 1, 1 - 2.0**-52)
    return np.clip(np.where(rising < falling, rising, 1 - falling), least, most).reshape(shape)


def sample_paths(exponent: Exponent, T: float, size: int, steps: int, rng: np.random.Generator) -> Paths:
    """`size` paths from 0, each at `steps` + 1 times from 0 to T."""
    moves = np.zeros((size, steps + 1))
    moves[:, 1:] = increments(exponent, np.broadcast_to(T / steps, (size, steps)), rng)
    values = np.cumsum(moves, axis=1)
    centre, scale = exponent.bulk(T / steps) if T / steps else (0.0, 0.0)
    if scale and exponent.power_at_infinity < 0.1 and exponent.local_index(T / steps) < 0.3:
        scale /= 100  # most steps barely move, and the scale is that of the jumps themselves
    jumps = np.where(np.abs(moves - centre) > _JUMP * scale, moves - centre, 0)
    jumps[:, 0] = 0
    return Paths(np.linspace(0, T, steps + 1), values, np.maximum.accumulate(values, axis=1), jumps)


def _sticks(exponent: Exponent, T: float, count: int, rng: np.random.Generator, lengths: bool) -> Reals:
    """Two rows: the total rise and the total fall of the faces, or with `lengths` the time spent in each."""
    totals = np.zeros((2, count))
    for rows in chunks(count, 8 * _STICKS_PER_ROUND):
        # A stream of its own, because the number of rounds depends on the process.
        stream = np.random.default_rng(rng.integers(2**63, size=2))
        totals[:, rows] = _break_sticks(exponent, np.full(totals[0, rows].size, float(T)), stream, lengths)
    return totals


def _break_sticks(exponent: Exponent, left: Reals, rng: np.random.Generator, lengths: bool) -> Reals:
    """Sticks are broken off `left` until the rest cannot matter."""
    totals, active, rounds = np.zeros((2, left.size)), np.arange(left.size), 0
    mirrored = exponent.mirrored()
    while active.size:
        uniforms = rng.random((totals.shape[1], _STICKS_PER_ROUND, 3))[active]
        kept = 1 - uniforms[..., 2]
        remainders = left[:, None] * np.cumprod(kept, axis=1)
        sticks = remainders / kept * uniforms[..., 2]
        faces = _increments_from(exponent, sticks, uniforms)
        for total, side in zip(totals, (faces, -faces), strict=True):
            total[active] += (sticks * (side > 0) if lengths else np.maximum(side, 0)).sum(axis=1)
        left, rounds = remainders[:, -1], rounds + 1
        if rounds >= 2:  # by now the remainder is about 1e-14 of T, too short to hold a large jump
            rises, falls = totals[:, active]
            matters = _can_still_rise(exponent, left, rises, lengths)
            if lengths or mirrored.supremum_has_atom:
                matters |= ((falls == 0) | lengths) & _can_still_rise(mirrored, left, falls, lengths)
            active, left = active[matters], left[matters]
    return totals


def _can_still_rise(exponent: Exponent, left: Reals, so_far: Reals, lengths: bool) -> Flags:
    """Whether the time left can add noticeably to the rises. Near α = 1 that takes hundreds of sticks."""
    left = np.maximum(left, _SHORTEST)
    reach = left if lengths else np.exp(-exponent.log_radius(1 / left))
    matters = (reach > _NEGLIGIBLE * so_far) & (left > _SHORTEST) & (not exponent.never_rises)
    if exponent.supremum_has_atom and exponent.drift < 0:
        # The expected number of jumps that outrun the drift is the integral of their rate over t.
        log_rate = exponent.log_damping(-np.log(left) - math.log(-exponent.drift))
        matters &= np.log(left) + log_rate > math.log(_NEGLIGIBLE * (1 - exponent.power_at_infinity))
    return matters
