"""Where a scheme's rays lie, and the roots of q + ψ that they must keep clear of.

A point is ξ = half·e^z, with half = 1 on the right and −1 on the left. Im z may pass ±π/2: an integrand
goes on through the cut, onto the next sheet, and a root there slows the trapezoid rule like any other.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stableviz.diagnostics.integral import Integral, Transform, grids, rates, sides
from stableviz.numerics.arrays import Complexes, Flags, Reals
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.laplace import BromwichRule
from stableviz.numerics.roots import every_root
from stableviz.numerics.scheme import Scheme

_LARGEST_RATE = 1e12  # No root is looked for at rates q beyond this, or below its reciprocal.


@dataclass(frozen=True)
class Ray:
    """The nodes ξ = half·exp(y + i·angle) of the grid "outer" or "inner"; `omega` is its angle's field."""

    side: Transform
    grid: str
    omega: str
    half: int
    turn: int  # the angle is `turn` times that field's value
    angle: float

    @property
    def y(self) -> Reals:
        scheme = self.side.scheme
        return scheme.outer.nodes(0.5) if self.grid == "outer" else scheme.inner.nodes()

    @property
    def nodes(self) -> Complexes:
        return self.half * np.exp(self.y + 1j * self.angle)


@dataclass(frozen=True)
class Roots:
    """Roots ξ = half·e^z, each for the q-node `row`. `log_weight` is ln of that node's share in the value."""

    row: np.ndarray
    half: np.ndarray
    z: Complexes
    log_weight: Reals
    log_residue: Reals  # ln|q/(dψ/dz)|

    @property
    def xi(self) -> Complexes:
        return self.half * np.exp(self.z)

    @property
    def visible(self) -> Flags:
        """Those on the plane itself, short of the cut."""
        return np.abs(self.z.imag) < math.pi / 2

    def elevation(self, side: Transform) -> Reals:
        """The angle above the real axis, as this side sees it."""
        return self.z.imag * self.half * side.sign

    def corrected(self, side: Transform) -> Flags:
        """Those that this side's outer sum takes as one more node."""
        return (self.half == side.sign) & self.visible & side.scheme.root_correction

    def log_term(self, side: Transform) -> Reals:
        """Roughly ln of what each root's residue adds to the value."""
        with np.errstate(over="ignore"):
            damping = side.level * np.exp(self.z.real) * np.sin(self.elevation(side))
        return self.log_weight + self.log_residue + np.minimum(damping, 0)


def rays(integral: Integral, scheme: Scheme) -> list[Ray]:
    """Every ray that the engine sums over. The rotated ray's left half follows by symmetry."""
    found = []
    for side in sides(integral, scheme):
        names = {"outer": "omega_minus", "inner": "omega_plus"}
        if side.sign < 0:
            names = {"outer": "omega_plus", "inner": "omega_minus"}
        for grid in grids(integral):
            straight = grid == "inner" and scheme.contour == "line"
            for half in (1, -1):
                turn = side.sign if straight else half
                found.append(Ray(side, grid, names[grid], half, turn, turn * getattr(scheme, names[grid])))
    return found


def exponent_of(side: Transform) -> Exponent:
    """ψ as it is drawn, before any mirroring."""
    return side.exponent if side.sign > 0 else side.exponent.mirrored()


def log_weights(integral: Integral, scheme: Scheme) -> Reals:
    """ln of each q-node's share in the value. Gaver's huge weights cancel, so they count as 1."""
    if integral.kind == "factor" or not isinstance(scheme.laplace, BromwichRule):
        return np.zeros(len(rates(integral, scheme)))
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.log(np.abs(scheme.laplace.weights()[0])), nan=-750, neginf=-750, posinf=750)


def roots(integral: Integral, scheme: Scheme) -> Roots:
    exponent = exponent_of(sides(integral, scheme)[0])
    row, half, z, log_residue = _roots(exponent, tuple(rates(integral, scheme).tolist()))
    return Roots(row, half, z, log_weights(integral, scheme)[row], log_residue)


@lru_cache(maxsize=8)
def _roots(exponent: Exponent, nodes: tuple[complex, ...]) -> tuple[np.ndarray, np.ndarray, Complexes, Reals]:
    """The engine's search covers one quadrant; mirroring and conjugation carry it to the other three."""
    every = np.array(nodes, dtype=complex)
    rows = np.flatnonzero((np.abs(every) > 1 / _LARGEST_RATE) & (np.abs(every) < _LARGEST_RATE))
    q = every[rows]
    if not len(q):
        return rows, rows, q, q.real
    parts = []
    with np.errstate(all="ignore"):
        for half, own in ((1, exponent), (-1, exponent.mirrored())):
            for searched, flip in ((own, np.asarray), (own.mirrored(), np.conj)):
                owners, z = every_root(searched, flip(q))
                log_residue = np.log(np.abs(q[owners] / searched.with_slope(z)[1]))
                parts.append((rows[owners], np.full(len(z), half), flip(z), log_residue))
    row, half_of, z, log_residue = map(np.concatenate, zip(*parts, strict=True))
    return row, half_of, z, log_residue


def image(exponent: Exponent, half: int, angle: float, y: Reals) -> Complexes:
    """−ψ along a ray: the q whose root lies on it."""
    with np.errstate(all="ignore"):
        return -(exponent if half > 0 else exponent.mirrored())(y + 1j * angle)


def in_spectrum(exponent: Exponent, q: Complexes) -> Flags:
    """Whether q is on or to the left of the curve −ψ(ℝ), along which Re ψ grows with |ξ|."""
    with np.errstate(all="ignore"):
        size, limit = np.log(np.maximum(-q.real, 1e-300)), exponent.log_radius_limit
        y = np.interp(size, exponent.growth.log_damping, exponent.growth.y)
        for _ in range(3):  # Newton's method, on ln Re ψ
            psi, slope = exponent.with_slope(y + 0j)
            y = np.clip(y - np.nan_to_num((np.log(psi.real) - size) * psi.real / slope.real), -limit, limit)
        return (q.real <= 0) & (np.abs(q.imag) <= np.abs(image(exponent, 1, 0, y).imag))
