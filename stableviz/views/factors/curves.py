"""The numbers behind the Factors view."""

import math
from functools import lru_cache

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import map_coordinates

from stableviz.app.fields import rounded
from stableviz.figures.curves import Curve
from stableviz.numerics.arrays import EPSILON, Complexes, Reals
from stableviz.numerics.roots import newton, seeds
from stableviz.process import StableProcess
from stableviz.views.factors.figures import Decay, Singularities

TOL = 1e-12
POINTS = 80
_ASPECT = 1.6
_ON_AXIS = 1e-7  # radians
_PICTURE_TOL = 1e-4
_RADII, _ANGLES = 36, 25
_FINE_ANGLES = np.linspace(-0.1, 1.1, 121) * math.pi  # past both ends, where a fast spline is poor


@lru_cache(maxsize=8)
def radius_at(process: StableProcess, size: float) -> float:
    """The first real ξ at which |ψ| reaches `size`."""
    xi = np.logspace(-200, 200, 4001)
    reached = ~(np.abs(process.psi(xi)) < size)
    if reached[0] or not reached[-1]:
        raise ValueError("The factors change at a ξ too far from 1 to be drawn. Bring q nearer to c₊ + c₋.")
    return rounded(float(xi[reached.argmax()]), 2)


def frequencies(process: StableProcess, rate: float) -> Reals:
    """From where both factors are still near 1, to far into their decay."""
    knee = radius_at(process, rate)
    high = np.clip(radius_at(process, rate * 1e9), knee * 1e8, knee * 1e40)
    return np.geomspace(radius_at(process, rate / 30), high, POINTS)


@lru_cache(maxsize=4)
def along_axis(process: StableProcess, q: complex, low: float, high: float) -> tuple[dict[str, Decay], Curve]:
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


def singularities(process: StableProcess, q: complex, which: str) -> Singularities:
    """In the lower half-plane φ⁺ = q/((q + ψ) φ⁻), and φ⁻ is regular there.

    So φ⁺ has the cut of ψ, which only upward jumps make, and a pole at the root of q + ψ, if there is one.
    φ⁻(ξ) is φ⁺(−ξ) of the mirrored process.
    """
    exponent, unit = (process if which == "plus" else -process)._exponent.normalised(1 / abs(q))
    rate = np.array([complex(q.real, abs(q.imag)) / abs(q)])
    with np.errstate(all="ignore"):
        (z,), (settled,) = newton(exponent, rate, seeds(exponent, rate))
    lowest = -math.pi / 2 + (_ON_AXIS if exponent.jumps_up else -_ON_AXIS)  # a cut hides what lies behind it
    if not (settled and lowest < z.imag < 0):
        return Singularities(exponent.jumps_up, None, exponent.never_rises)
    root = complex(np.exp(z)) / unit
    root = root if q.imag >= 0 else -root.conjugate()
    return Singularities(exponent.jumps_up, root if which == "plus" else -root, False)


@lru_cache(maxsize=2)
def over_plane(
    process: StableProcess, q: complex, radius: float, rows: int
) -> tuple[Complexes, dict[str, Complexes]]:
    """The centres of pixels up to |Im ξ| = `radius`, and both factors there, for Re q > 0.

    In its own half-plane 1/φ is smooth, so it is interpolated from a coarse polar grid. The other half,
    with its cut and its poles, follows pixel by pixel from φ⁺φ⁻ = q/(q + ψ).
    """
    pixel, half = 2 * radius / rows, round(_ASPECT * rows / 2)
    upper = pixel * (np.arange(-half, half) + 0.5 + 1j * (np.arange(rows // 2)[:, None] + 0.5))
    z = np.log(upper)
    first, last = z.real.min() - 0.5, z.real.max() + 0.5
    angles = np.linspace(0, math.pi, _ANGLES)
    nodes = np.exp(np.linspace(first, last, _RADII)[:, None] + 1j * angles)
    places = [
        (z.real - first) / (last - first) * (_RADII - 1),
        np.interp(z.imag, _FINE_ANGLES, range(len(_FINE_ANGLES))),
    ]
    factors = process.wiener_hopf(q, tol=_PICTURE_TOL)

    def reciprocal(which: str, at: Complexes) -> Complexes:
        spline = make_interp_spline(angles, 1 / factors.evaluate(which, at).value, k=5, axis=1)
        return map_coordinates(spline(_FINE_ANGLES), places, order=3, mode="nearest")

    above, below = reciprocal("plus", nodes), reciprocal("minus", nodes.conj())[::-1]
    lower = upper.conj()[::-1]
    plus = np.vstack([below * q / (q + process.psi(lower)), 1 / above])
    minus = np.vstack([1 / below, above * q / (q + process.psi(upper))])
    return np.vstack([lower, upper]), {"plus": plus, "minus": minus}
