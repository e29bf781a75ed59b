"""The Cauchy sums of a planned scheme, from the tilted line to the two lower rays, as real convolutions.

The sources are ±η on the line arg η = π/4, and the targets lie half a step along on the rays arg ξ = −π/4
and −3π/4. With x = |ξ/η|, and the strengths f₊ and −f₋ of a pair of sources, the pair adds

    ((f₊ − f₋)·x² + (f₊ + f₋)·ix)/(x² + 1)    on the right ray,
    ((f₊ − f₋)·x² − (f₊ + f₋)·x)/(x² − 1)     on the left.

These kernels are real and depend on the step alone. As in `cauchy.py`, a block of targets meets the nearest
sources directly and the others through moments, but here one set of matrices serves every block.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stableviz.numerics.arrays import Complexes, Reals

FINEST_STEP = 0.05  # With a finer step than this, a block's matrices are too large to keep.

_SPAN = 2.5  # The length of a block, in ln|ξ|.
# The terms of a series in x² or 1/x², used beyond the next block. The first one left out, e^(−7·2·_SPAN), is
# below rounding.
_TERMS = np.arange(7)
_NUMERATORS = np.array([2, 1])  # the powers of x that multiply f₊ − f₋ and f₊ + f₋
_RAYS = np.array([1, -1])  # the constants in the denominators


@dataclass(frozen=True)
class _Matrices:
    """Each has an axis for the two numerators. Before it, the far field's have one for below and above."""

    size: int  # nodes in a block
    near: Reals  # from three blocks of sources to both rays' targets in the middle one
    to_moments: Reals
    shift: Reals  # carries the moments one block further from their sources
    from_moments: Reals  # from the moments two blocks away


def ray_sums(plus: Complexes, minus: Complexes, first: int, count: int, step: float) -> Complexes:
    """Σ (f₊·ξ/(ξ − η) − f₋·ξ/(ξ + η))·step/2πi on the right ray and on the left, for each column of f.

    Row n of f is at ln|η| = n·step, and row k of a result at ln|ξ| = (first + k + ½)·step.
    """
    matrices = _matrices(step)
    size, columns = matrices.size, plus.shape[1]
    targets = math.ceil(count / size)
    before, after = max(math.ceil(first / size), 2), max(math.ceil((len(plus) - first) / size) - targets, 2)
    padded = np.zeros((2, (before + targets + after) * size, columns), dtype=complex)
    sources = padded[:, before * size - first :][:, : len(plus)]
    np.subtract(plus, minus, out=sources[0])
    np.add(plus, minus, out=sources[1])

    parts = padded.view(float)  # real and imaginary, side by side
    windows = sliding_window_view(parts, 3 * size, axis=1)[:, (before - 1) * size :: size][:, :targets]
    sums = matrices.near @ windows.swapaxes(2, 3)
    blocks = parts.reshape(2, -1, size, 2 * columns)
    below = _carried(blocks[:, : before + targets - 2], matrices, 0)[:, -targets:]
    above = _carried(blocks[:, : before + 1 : -1], matrices, 1)[:, : -targets - 1 : -1]
    sums += matrices.from_moments @ np.concatenate([below, above], axis=2)

    even, odd = sums.view(complex).reshape(2, targets, 2, size, columns).swapaxes(1, 2)
    rays = np.array([odd[0] - 1j * even[0], 1j * (odd[1] - even[1])])
    return rays.reshape(2, -1, columns)[:, :count]


def _carried(blocks: Reals, matrices: _Matrices, side: int) -> Reals:
    """For each block, the moments of its own sources and of all those before it."""
    moments = np.matmul(matrices.to_moments[side], blocks.swapaxes(0, 1), order="C")
    shift = matrices.shift[side].repeat(moments.shape[-1], axis=-1)
    for earlier, later in pairwise(moments):
        later += shift * earlier
    return moments.swapaxes(0, 1)


@lru_cache(maxsize=32)
def _matrices(step: float) -> _Matrices:
    size, weight = math.ceil(_SPAN / step), step / (2 * math.pi)
    sources = (np.arange(size) - size / 2) * step  # from the block's centre
    targets, rays = np.tile(sources + step / 2, 2)[:, None], _RAYS.repeat(size)[:, None]
    log_x = targets - (np.arange(3 * size) - 1.5 * size) * step
    near = np.exp(_NUMERATORS[:, None, None] * log_x) / (np.expm1(2 * log_x) + (1 + rays))

    # xⁿ/(x² + s) is Σ (−s)^t·x^(n − 2 − 2t) for the sources below, and s·Σ (−s)^t·x^(n + 2t) for those above.
    powers = np.array([np.subtract.outer(_NUMERATORS - 2, 2 * _TERMS), np.add.outer(_NUMERATORS, 2 * _TERMS)])
    shift = np.exp(-size * step * np.abs(powers))
    series = np.exp(powers[:, :, None] * targets) * shift[:, :, None] ** 2 * (-rays) ** _TERMS
    return _Matrices(
        size,
        weight * near[:, None],
        np.exp(-powers[..., None] * sources),
        shift[..., None],
        weight * np.concatenate([series[0], rays * series[1]], axis=-1)[:, None],
    )
