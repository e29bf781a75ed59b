"""How many roots q + ψ has in the lower right quadrant, by the argument principle.

A missed root would be silently wrong, and two plans that share a root finder would both miss it. This count
uses nothing of the finder: it is the number of times that ψ winds about −q along the edge of a sector.
"""

import math
from functools import lru_cache

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals, chunks
from stableviz.numerics.exponents import Exponent

GAP = 0.06  # the sector ends this far from the cut; a root nearer than that has almost no weight
_ALONG_THE_RAY, _ALONG_THE_AXIS = GAP / 2, 0.25


def root_range(exponent: Exponent, q: Complexes, furthest: float) -> tuple[int, int]:
    """Values of ln|ξ|, up to `furthest`, between which the sector's roots lie.

    On a ray at the angle θ, |ψ| is within a factor 3/cos θ of its value on the real axis.
    """
    size = np.abs(q)
    low, high = exponent.log_radius(np.array([size.min() * GAP / 3, size.max() * 3 / GAP]))
    high = math.ceil(min(high + 0.5, furthest, exponent.log_radius_limit - 1))
    return min(math.floor(low - 0.5), high - 1), high


def count_roots(exponent: Exponent, q: Complexes, span: tuple[int, int]) -> np.ndarray:
    """The number of roots with GAP − π/2 < arg ξ < 0 and ln|ξ| in the span, for each q with Im q ≥ 0.

    In the sector, −π < arg ψ < π/2, so ln ψ traces a closed curve with no jump. Its winding number about
    ln(−q) is the signed number of times that it passes below that point.
    """
    sizes, angles = _edge(exponent, *span)
    log_size, angle = np.log(np.abs(q)), np.angle(q) - math.pi
    counts = np.zeros(len(q), dtype=int)
    for rows in chunks(len(q), len(sizes) // 8):
        beyond = sizes > log_size[rows, None]
        row, step = np.nonzero(beyond[:, 1:] != beyond[:, :-1])
        rise = sizes[step + 1] - sizes[step]
        share = (log_size[rows][row] - sizes[step]) / rise
        below = angles[step] + share * (angles[step + 1] - angles[step]) < angle[rows][row]
        counts[rows] = np.bincount(row, np.sign(rise) * below, len(beyond))
    return counts


@lru_cache(maxsize=8)
def _edge(exponent: Exponent, low: int, high: int) -> tuple[Reals, Reals]:
    """ln|ψ| and arg ψ, anticlockwise: out along the ray, up the far arc, back along the axis, and down."""
    ray = GAP - math.pi / 2
    arc = np.linspace(ray, 0, math.ceil(-ray / _ALONG_THE_RAY))
    z = [
        np.arange(low, high, _ALONG_THE_RAY) + 1j * ray,
        high + 1j * arc,
        np.arange(high, low, -_ALONG_THE_AXIS),
        low + 1j * arc[::-1],
    ]
    psi = exponent(np.concatenate(z))
    return np.log(np.abs(psi)), np.angle(1j * psi) - math.pi / 2
