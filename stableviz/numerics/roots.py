"""The root of q + ψ(ξ) in the lower right quadrant.

For Im q ≥ 0, with q to the right of the curve −ψ(ℝ), that quadrant holds at most one root. The root of
the upper left quadrant is minus the root of the mirrored process.
"""

import math
from functools import lru_cache

import numpy as np

from stableviz.numerics.arrays import Complexes, Flags, Reals, chunks, nan_as_inf
from stableviz.numerics.exponents import Exponent

_TABLE_POINTS = 700 * np.sinh(np.linspace(-4, 4, 161)) / math.sinh(4)  # about 1.3 apart near 0
_SEED_ANGLES = -math.pi / 2 * np.array([0.1, 0.37, 0.63, 0.9])
_SEED_SPACING = 0.45
_NEWTON_STEPS = 16
_SETTLED = 1e-8  # Newton's next error is the square of this


def log_radius(exponent: Exponent, size: Reals) -> Reals:
    """Roughly the y at which |ψ(e^y)| = size. On the real axis |ψ| increases."""
    return np.interp(np.log(size), *_modulus_table(exponent.mirrored() if exponent.drift < 0 else exponent))


@lru_cache(maxsize=16)
def _modulus_table(exponent: Exponent) -> tuple[Reals, Reals]:
    y = np.minimum(_TABLE_POINTS, exponent.log_radius_limit)
    with np.errstate(all="ignore"):
        return nan_as_inf(np.log(np.abs(exponent.on_ray(y, 0.0)))), y


def find_roots(exponent: Exponent, q: Complexes) -> tuple[Complexes, Flags]:
    """z = ln ξ₀ for each q, and whether there is such a root."""
    z, settled = newton(exponent, q, seeds(exponent, q), margin=0.3)
    return z, settled & (z.imag > -math.pi / 2 + _SETTLED) & (z.imag < 0)


def seeds(exponent: Exponent, q: Complexes) -> Complexes:
    """For each q, the point of a grid over the quadrant from which Newton's step is shortest."""
    size = np.abs(q)
    low, high = log_radius(exponent, np.array([size.min(), size.max()]))
    y = np.arange(low - 1.5, high + 2, _SEED_SPACING)
    if exponent.skew and exponent.alpha == 1:
        balance = -exponent.drift / exponent.skew
    elif exponent.drift and exponent.alpha != 1 and exponent.spread:
        balance = math.log(abs(exponent.drift) / abs(exponent.coefficient)) / (exponent.alpha - 1)
    else:
        balance = -math.inf
    if high < balance < exponent.log_radius_limit:
        # Where the drift and the jumps balance, ψ itself can vanish, and a root of q + ψ lies near by.
        y = np.concatenate([y, balance + _SEED_SPACING * np.arange(-2, 3)])
    grid = (y[:, None] + 1j * _SEED_ANGLES).ravel()
    psi, slope = exponent.with_slope(grid)
    scale = 1 / np.abs(slope)
    best = np.empty(len(q), dtype=int)
    for rows in chunks(len(q), len(grid)):
        across = np.add.outer(q.real[rows], psi.real) * scale
        along = np.add.outer(q.imag[rows], psi.imag) * scale
        best[rows] = np.argmin(across * across + along * along, axis=1)
    return grid[best]


def newton(exponent: Exponent, q: Complexes, z: Complexes, margin: float = 1.0) -> tuple[Complexes, Flags]:
    """Solve q + ψ(e^z) = 0 from the given points. An iterate `margin` off the quadrant is given up."""
    for _ in range(_NEWTON_STEPS):
        psi, slope = exponent.with_slope(z)
        step = (q + psi) / slope
        length = np.abs(step)
        strayed = ~(np.abs(z.imag + math.pi / 4) < math.pi / 4 + margin)
        z = np.where(strayed, z, z - step / np.maximum(length, 1))
        if (strayed | (length < _SETTLED)).all():
            break
    return z, ~strayed & (length < _SETTLED)


def pole_factor(offset: Complexes) -> Complexes:
    """1/(1 − exp(2πi·offset)): the share of a pole's residue that a trapezoid sum misses.

    The offset is the pole's distance from a node, in steps. The share is 1 far above the nodes, 0 far below.
    """
    offset = offset - np.rint(offset.real)
    above = offset.imag > 0
    share = -1 / np.expm1(2j * math.pi * np.where(above, offset, -offset))
    return np.where(above, share, 1 - share)
