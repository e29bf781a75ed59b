"""The conditions on where a scheme's contours may lie, and which of them a scheme breaks.

A broken condition need not matter: what it costs may be tiny. `diagnosis.py` measures that.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from stableviz.diagnostics import geometry
from stableviz.diagnostics.analyticity import log_peak, singularities
from stableviz.diagnostics.convergence import has_step
from stableviz.diagnostics.geometry import Roots
from stableviz.diagnostics.integral import Integral, Transform, grids, rates, sides
from stableviz.numerics.arrays import Complexes, Flags
from stableviz.numerics.laplace import BromwichRule, Vertical
from stableviz.numerics.scheme import Scheme


def _nowhere() -> Complexes:
    return np.zeros(0, dtype=complex)


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """`condition` is "" if the value is right. `xi`, `q` and `omega` say what is at fault.

    `remedy` is the scheme with that one fault mended, or None if nothing is wrong or nothing helps.
    """

    condition: str
    message: str
    size: float = math.inf  # the order of magnitude of the error that it causes
    xi: Complexes = field(default_factory=_nowhere)
    q: Complexes = field(default_factory=_nowhere)
    omega: str = ""
    remedy: Scheme | None = None


def roots_of(xi: Complexes) -> str:
    return "a root of q + ψ" if len(xi) == 1 else f"{len(xi)} roots of q + ψ"


def _size(log_size: np.ndarray | float) -> float:
    return math.exp(min(float(np.max(log_size)), 700))


def broken_conditions(integral: Integral, scheme: Scheme) -> Iterator[Diagnosis]:
    """The size of each is a rough bound. It is infinite where the sum is not the integral at all."""
    yield from _misplaced_bromwich(integral, scheme)
    q, roots = rates(integral, scheme), geometry.roots(integral, scheme)
    for side in sides(integral, scheme):
        if integral.kind != "factor":
            yield from _misplaced_rays(integral, side)
    for grid in grids(integral)[::-1]:
        swept, log_size = _swept(integral, scheme, roots, grid)
        if not swept.any():
            continue
        xi = roots.xi[swept]
        if grid == "inner":
            condition = "branch"
            message = f"The factor contour has crossed {roots_of(xi)}, so ln(1 + ψ/q) is on the wrong branch."
        else:
            condition = "root"
            lost = "its residue is" if len(xi) == 1 else "their residues are"
            message = f"The rays have crossed {roots_of(xi)}, so {lost} missing from the value."
        yield Diagnosis(condition, message, _size(log_size), xi, q[np.unique(roots.row[swept])])
    if "inner" in grids(integral):
        yield from _across_the_cut(integral, scheme)


def _across_the_cut(integral: Integral, scheme: Scheme) -> Iterator[Diagnosis]:
    """The engine takes the principal logarithm, which jumps where −ψ passes behind a q-node, seen from 0."""
    q = rates(integral, scheme)
    for ray in geometry.rays(integral, scheme):
        if ray.grid != "inner":
            continue
        y = ray.y[:: len(ray.y) // 200 + 1]
        ratio = 1 - geometry.image(geometry.exponent_of(ray.side), ray.half, ray.angle, y) / q[:, None]
        rows, places = np.nonzero(np.abs(np.diff(np.angle(ratio))) > math.pi)
        if len(rows):
            message = "Along the factor contour 1 + ψ/q crosses the negative axis, where its logarithm jumps."
            size = _size(geometry.log_weights(integral, scheme)[rows])
            yield Diagnosis("branch", message, size, ray.half * np.exp(y[places] + 1j * ray.angle), q[rows])


def _swept(integral: Integral, scheme: Scheme, roots: Roots, grid: str) -> tuple[Flags, float]:
    """The roots between the real axis and this grid's rays, and ln of the largest one's worth."""
    swept, largest = np.zeros(len(roots.z), dtype=bool), -math.inf
    for ray in geometry.rays(integral, scheme):
        if ray.grid == grid:
            singular, log_size = singularities(ray, roots)
            passed = singular & (roots.z.imag * (ray.angle - roots.z.imag) > 0)
            swept, largest = swept | passed, log_size[passed].max(initial=largest)
    return swept, largest


def _misplaced_bromwich(integral: Integral, scheme: Scheme) -> Iterator[Diagnosis]:
    rule, q = scheme.laplace, rates(integral, scheme)
    if integral.kind != "factor" and isinstance(rule, BromwichRule) and q[0].real <= 0:
        message = "The Bromwich contour must pass to the right of q = 0, where the transform has its pole."
        yield Diagnosis("pole", message, q=q[:1])
    # The vertical line needs no bend, since its window makes the terms decay.
    needs_bend = integral.kind != "factor" and has_step(rule) and not isinstance(rule, Vertical)
    if needs_bend and q[-1].real >= max(q[0].real, q[-2].real):
        message = "The Bromwich contour must bend to the left, where exp(qT) decays; this one does not."
        yield Diagnosis("bend", message, q=q[-1:])
    inside = geometry.in_spectrum(sides(integral, scheme)[0].exponent, q)
    if inside.any():
        what = "This q-node lies beyond" if integral.kind == "factor" else "The Bromwich contour has crossed"
        message = f"{what} the curve −ψ(ℝ), so a root of q + ψ has passed through the real ξ-axis."
        yield Diagnosis(
            "spectrum", message, _size(geometry.log_weights(integral, scheme)[inside]), q=q[inside]
        )


def _misplaced_rays(integral: Integral, side: Transform) -> Iterator[Diagnosis]:
    scheme = side.scheme
    name = "omega_minus" if side.sign > 0 else "omega_plus"
    omega, other, bound = ("ω₋", "ω₊", "below") if side.sign > 0 else ("ω₊", "ω₋", "above")
    if scheme.omega_minus >= 0:
        message = f"The rays {omega} must lie {bound} the real axis: only there does oscillation decay."
        yield Diagnosis("half-plane", message, omega=name)
    elif scheme.laplace is None and (peak := log_peak(side, np.array([scheme.omega_minus]))[0]) > 4:
        message = f"The ray {omega} has left the cone where Re ψ > 0, so exp(−Tψ) grows along it."
        yield Diagnosis("cone", message, _size(peak), omega=name)
    if "inner" in grids(integral) and scheme.omega_plus <= scheme.omega_minus:
        message = (
            f"The rays {omega} must lie {bound} the factor contour {other}, or it gives the other factor."
        )
        yield Diagnosis("order", message, omega=name)
