"""The roots of q + ψ(ξ) in the lower right quadrant.

For Im q ≥ 0, with q to the right of the curve −ψ(ℝ), the first and third quadrants hold no root. A stable
process has at most one in each of the others; other processes can have several. The roots of the upper left
quadrant are minus those of the mirrored process.
"""

import math

import numpy as np

from stableviz.numerics.arrays import Complexes, Flags, Reals, chunks, nan_as_inf
from stableviz.numerics.exponents import Exponent

# A root is at an angle of at least Re q/|q| from the real axis. So this far beyond the last node of a ray, in
# ln|ξ|, its term has died at every level that the ray serves.
ROOT_REACH = 6.0

_SEED_ANGLES = -math.pi / 2 * np.array([0.1, 0.37, 0.63, 0.9])
_SEED_SPACING = 0.45
# Ever finer searches: the grid's spacing in ln|ξ|, its number of angles, and the seeds for each q.
SEARCHES = ((0.3, 6, 4), (0.1, 16, 6), (0.04, 40, 12))
_GAP = 0.06  # A root at a smaller angle than this from the cut has almost no weight.
_NEWTON_STEPS = 16
# Newton's method stops after a step this small, because the remaining error is about its square.
_SETTLED = 1e-8
_SAME = 1e-9
_FURTHEST_DRAWN = 25.0  # in ln|ξ|


def find_roots(
    exponent: Exponent, q: Complexes, furthest: float = math.inf, effort: int = 0
) -> tuple[np.ndarray, Complexes]:
    """Indices of q in increasing order, and z = ln ξ₀ for each root with ln|ξ| up to about `furthest`.

    A search can miss a root, which `root_check.py` then notices. `effort` is the finest of the SEARCHES to
    try.
    """
    if exponent.is_one_power and not effort:
        z, found = _in_quadrant(exponent, q, seeds(exponent, q))
        return found.nonzero()[0], z[found]
    span = root_range(exponent, q, furthest)
    tries = [_promising(exponent, q, span, *search) for search in SEARCHES[: effort + 1]]
    owners, starts = map(np.concatenate, zip(*tries, strict=True))
    z, found = _in_quadrant(exponent, q[owners], starts)
    found &= z.real < span[1] + 1
    return _distinct(owners[found], z[found])


def root_range(exponent: Exponent, q: Complexes, furthest: float) -> tuple[int, int]:
    """Values of ln|ξ|, up to `furthest`, between which the roots lie, unless they are next to the cut.

    On a ray at the angle θ, |ψ| is within a factor 3/cos θ of its value on the real axis.
    """
    size = np.abs(q)
    low, high = exponent.log_radius(np.array([size.min() * _GAP / 3, size.max() * 3 / _GAP]))
    high = math.ceil(min(high + 0.5, furthest, exponent.log_radius_limit - 1))
    return min(math.floor(low - 0.5), high - 1), high


def every_root(exponent: Exponent, q: Complexes) -> tuple[np.ndarray, Complexes]:
    """For pictures: the indices of q and ln ξ₀, with the roots on the imaginary axis and next to the cut.

    A single power goes on through the cut, onto the next sheet, and its root is followed there.
    """
    if exponent.is_one_power:
        z, settled = newton(exponent, q, seeds(exponent, q))
        return np.flatnonzero(settled & (z.imag < 0)), z[settled & (z.imag < 0)]
    owners, starts = _promising(exponent, q, root_range(exponent, q, _FURTHEST_DRAWN), 0.15, 10, 6)
    z, settled = newton(exponent, q[owners], starts, margin=0.02)
    kept = settled & (z.imag > -math.pi / 2 - _SETTLED) & (z.imag < 0)
    rows, z = _distinct(owners[kept], z[kept])
    return rows, z.real + 1j * np.maximum(z.imag, _SAME - math.pi / 2)


def _in_quadrant(exponent: Exponent, q: Complexes, starts: Complexes) -> tuple[Complexes, Flags]:
    z, settled = newton(exponent, q, starts, margin=0.3 if exponent.is_one_power else 0.02)
    return z, settled & (z.imag > -math.pi / 2 + _SETTLED) & (z.imag < 0)


def _distinct(rows: np.ndarray, z: Complexes) -> tuple[np.ndarray, Complexes]:
    order = np.lexsort((z.real + z.imag / 3, rows))
    rows, z = rows[order], z[order]
    new = (np.diff(rows, prepend=-1) != 0) | (np.abs(np.diff(z, prepend=np.inf)) > _SAME)
    return rows[new], z[new]


def _promising(
    exponent: Exponent, q: Complexes, span: tuple[int, int], spacing: float, angles: int, most: int
) -> tuple[np.ndarray, Complexes]:
    """Indices of q, and for each the end of a Newton step that is shorter than those from its neighbours."""
    y = np.arange(span[0], span[1] + spacing, spacing)
    grid = y[:, None] - 0.5j * math.pi * np.sin(math.pi / 2 * (np.arange(angles) + 0.4) / angles)
    psi, slope = exponent.with_slope(grid)
    owners, starts = [], []
    for rows in chunks(len(q), grid.size):
        steps = (q[rows, None, None] + psi) / slope
        lengths = nan_as_inf(steps.real**2 + steps.imag**2)
        best = lengths < 1
        best[:, 1:] &= lengths[:, 1:] <= lengths[:, :-1]
        best[:, :-1] &= lengths[:, :-1] <= lengths[:, 1:]
        best[..., 1:] &= lengths[..., 1:] <= lengths[..., :-1]
        best[..., :-1] &= lengths[..., :-1] <= lengths[..., 1:]
        row, *place = np.nonzero(best & ((grid - steps).imag > -math.pi / 2 - _GAP))
        order = np.lexsort((lengths[row, *place], row))
        order = order[np.arange(len(row)) - row.searchsorted(row[order]) < most]
        owners.append(rows.start + row[order])
        starts.append((grid - steps)[row, *place][order])
    z = np.concatenate(starts)
    return np.concatenate(owners), z.real + 1j * z.imag.clip(_GAP / 8 - math.pi / 2, 0)


def seeds(exponent: Exponent, q: Complexes) -> Complexes:
    """For each q, the point of a grid over the quadrant from which Newton's step is shortest."""
    size = np.abs(q)
    low, high = exponent.log_radius(np.array([size.min(), size.max()]))
    y: Reals = np.arange(low - 1.5, high + 2, _SEED_SPACING)
    for further in exponent.root_seeds():
        if high < further < exponent.log_radius_limit:
            y = np.concatenate([y, further + _SEED_SPACING * np.arange(-2, 3)])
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
