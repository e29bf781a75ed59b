"""The numbers behind the Factors view."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import map_coordinates

from stableviz.app.fields import rounded
from stableviz.figures.curves import Curve
from stableviz.numerics.arrays import EPSILON, Complexes, Reals
from stableviz.numerics.roots import every_root
from stableviz.numerics.singularities import singularities as singularities_of
from stableviz.processes.base import LevyProcess
from stableviz.views.factors.figures import NAMES, Decay, Plane, Singularities

TOL = 1e-12
POINTS = 80
_ROWS, _COLUMNS = 176, 280  # The size of the picture, in pixels.
_LINE_STRIDE = 4  # pixels between the points that the level lines are traced from
_ON_AXIS = 1e-7  # A point within this many radians of an axis counts as lying on it.
_PICTURE_TOL = 1e-3
_PICTURE_REACH = 4  # The picture reaches up to where |ψ| is this many times |q|.
_RADII, _ANGLES = 36, 17
# The angles go past both ends, because the fast spline is poor near the ends of its grid.
_FINE_ANGLES = np.linspace(-0.1, 1.1, 121) * math.pi


@lru_cache(maxsize=8)
def radius_at(process: LevyProcess, size: float) -> float:
    """The first real ξ at which |ψ| reaches `size`."""
    xi = np.logspace(-200, 200, 4001)
    reached = ~(np.abs(process.psi(xi)) < size)
    if reached[0] or (not reached[-1] and process._exponent.power_at_infinity >= 0.1):
        raise ValueError("The factors change at a ξ too far from 1 to be drawn. Bring q nearer to c₊ + c₋.")
    radius = float(xi[reached.argmax() if reached.any() else -1])
    return rounded(radius, 2)


def _rates(process: LevyProcess) -> list[float]:
    """How far from 0 the singularities of ψ begin, on the sides where that is not 0."""
    exponent = process._exponent
    return [rate for rate in (exponent.upper_rate, exponent.lower_rate) if 0 < rate < math.inf]


def picture_radius(process: LevyProcess, rate: float) -> float:
    """Where |ψ| is a few times the rate |q|, or further if that brings nearby cuts and poles into sight."""
    radius, rates = radius_at(process, _PICTURE_REACH * rate), _rates(process)
    if rates and process._exponent.power_at_infinity < 0.3:  # ψ grows too slowly to set a scale
        radius = min(radius, 6 * max(rates))
    if rates:
        rates += [abs(pole) for side in NAMES for pole in singularities(process, complex(rate), side).poles]
    return max([radius, *(rounded(1.4 * each, 2) for each in rates if each < 3 * radius)])


def frequencies(process: LevyProcess, rate: float) -> Reals:
    """From where both factors are still near 1, to far into their decay."""
    low, knee = (min(radius_at(process, size), 1e100) for size in (rate / 30, rate))
    if process._exponent.power_at_infinity < 0.1:  # ψ grows like a logarithm
        return np.geomspace(low, 1e12 * max([low, *_rates(process)]), POINTS)
    return np.geomspace(low, np.clip(radius_at(process, rate * 1e9), knee * 1e8, knee * 1e40), POINTS)


@lru_cache(maxsize=4)
def along_axis(process: LevyProcess, q: complex, low: float, high: float) -> tuple[dict[str, Decay], Curve]:
    """Both factors' decay, and |φ⁺φ⁻(q + ψ)/q − 1|. Each factor is an integral over a line of its own."""
    xi, factors = np.geomspace(low, high, POINTS), process.wiener_hopf(q, tol=TOL)
    plus, minus = factors.evaluate("plus", xi), factors.evaluate("minus", xi)
    decays = {
        "plus": Decay(Curve(xi, np.abs(plus.value), plus.error), factors.alpha_plus, factors.atom_plus),
        "minus": Decay(Curve(xi, np.abs(minus.value), minus.error), factors.alpha_minus, factors.atom_minus),
    }
    residual = np.abs(plus.value * minus.value * (1 + process.psi(xi) / q) - 1)
    error = plus.error / np.abs(plus.value) + minus.error / np.abs(minus.value) + 4 * EPSILON
    return decays, Curve(xi, residual, error)


@lru_cache(maxsize=8)
def singularities(process: LevyProcess, q: complex, which: str) -> Singularities:
    """In the lower half-plane φ⁺ = q/((q + ψ) φ⁻), and φ⁻ is regular there.

    So φ⁺ has the cut of ψ, which only upward jumps make, and a pole at each root of q + ψ.
    φ⁻(ξ) is φ⁺(−ξ) of the mirrored process.
    """
    exponent, unit = (process if which == "plus" else -process)._exponent.normalised(1 / abs(q))
    rate = np.array([complex(q.real, abs(q.imag)) / abs(q)])
    with np.errstate(all="ignore"):
        z = every_root(exponent, rate)[1]
    cut = singularities_of(exponent).cut
    behind_cut = np.exp(z.real) >= (math.inf if cut is None else cut)  # A cut hides the roots behind it.
    roots = np.exp(z[z.imag > -math.pi / 2 + np.where(behind_cut, _ON_AXIS, -_ON_AXIS)]) / unit
    roots = roots if q.imag >= 0 else -roots.conj()
    poles = tuple((roots if which == "plus" else -roots).tolist())
    return Singularities(None if cut is None else cut / unit, poles, exponent.never_rises)


@lru_cache(maxsize=2)
def over_plane(process: LevyProcess, q: complex, radius: float, coarse: bool) -> dict[str, Plane]:
    """Both factors up to |Im ξ| = `radius`, for Re q > 0. A `coarse` picture has the same level lines."""
    pixel = 2 * radius / _ROWS
    outward, upward = (np.r_[0:count:_LINE_STRIDE, count - 1] + 0.5 for count in (_COLUMNS // 2, _ROWS // 2))
    grid = pixel * (np.r_[-outward[::-1], outward] + 1j * upward[:, None])
    size = 2 if coarse else 1
    across, up = np.arange(-_COLUMNS // 2, _COLUMNS // 2, size), np.arange(0, _ROWS // 2, size)
    centres = pixel * (across + 1j * up[:, None] + size * (0.5 + 0.5j))
    both_at = _interpolated(process, q, np.abs(grid).min(), np.abs(grid).max())
    on_grid, in_pixels, xi = both_at(grid), both_at(centres), np.vstack([grid.conj()[::-1], grid])
    corner = complex(radius * _COLUMNS / _ROWS, radius)
    return {which: Plane(corner, in_pixels[which], xi, values) for which, values in on_grid.items()}


def _interpolated(
    process: LevyProcess, q: complex, nearest: float, farthest: float
) -> Callable[[Complexes], dict[str, Complexes]]:
    """A function from rows of ξ above the real axis, to both factors at their mirror images and at them.

    In its own half-plane 1/φ is smooth, so it is interpolated from a coarse polar grid. The other half,
    with its cut and its poles, follows point by point from φ⁺φ⁻ = q/(q + ψ).
    """
    first, last = math.log(nearest) - 0.5, math.log(farthest) + 0.5
    angles = np.linspace(0, math.pi, _ANGLES)
    nodes = np.exp(np.linspace(first, last, _RADII)[:, None] + 1j * angles)
    factors = process.wiener_hopf(q, tol=_PICTURE_TOL)
    reciprocals = [
        make_interp_spline(angles, 1 / factors.evaluate(which, at).value, k=5, axis=1)(_FINE_ANGLES)
        for which, at in (("plus", nodes), ("minus", nodes.conj()))
    ]

    def both_at(upper: Complexes) -> dict[str, Complexes]:
        z = np.log(upper)
        places = [
            (z.real - first) / (last - first) * (_RADII - 1),
            np.interp(z.imag, _FINE_ANGLES, range(len(_FINE_ANGLES))),
        ]
        above, below = (map_coordinates(table, places, order=3, mode="nearest") for table in reciprocals)
        plus_below = below * q / (q + process.psi(upper.conj()))
        minus_above = above * q / (q + process.psi(upper))
        return {
            "plus": np.vstack([plus_below[::-1], 1 / above]),
            "minus": np.vstack([1 / below[::-1], minus_above]),
        }

    return both_at
