"""Why a scheme's value is wrong: the condition that failed, in one sentence.

A contour on the wrong side of a singularity comes first, since no refinement mends that. Otherwise the
largest of the errors that theory predicts is named.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from stableviz.diagnostics import geometry
from stableviz.diagnostics.analyticity import log_peak, singularities, strips
from stableviz.diagnostics.geometry import Roots
from stableviz.diagnostics.integral import LAB_TOL, Integral, Transform, grids, rates, sides
from stableviz.numerics.arrays import EPSILON, Complexes, Flags
from stableviz.numerics.laplace import BromwichRule, GaverStehfest, GaverWynnRho, Sinh, Vertical
from stableviz.numerics.planner import ray_cone
from stableviz.numerics.scheme import Scheme

_ATTAINABLE = 1e-12  # A scheme whose error is below this is never said to have failed.
_SLACK = 1000  # A predicted error can explain a measured one that is up to this many times larger.
_GAVER_SLACK = 30
_GRID_NAMES = {"outer": "Fourier integral", "inner": "factor integral", "laplace": "Bromwich integral"}


def _nowhere() -> Complexes:
    return np.zeros(0, dtype=complex)


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """`condition` is "" if the value is right. `xi`, `q` and `omega` say what is at fault."""

    condition: str
    message: str
    size: float = math.inf  # the order of magnitude of the error that it causes
    xi: Complexes = field(default_factory=_nowhere)
    q: Complexes = field(default_factory=_nowhere)
    omega: str = ""


def diagnose(integral: Integral, scheme: Scheme, tol: float = LAB_TOL) -> Diagnosis:
    """Whether the scheme's value is within `tol` of the automatic method's and, if not, the reason.

    Parameters
    ----------
    integral : Integral
    scheme : Scheme
        From `integral.plan()`, or made by hand.
    tol : float

    Examples
    --------
    >>> import stableviz as sv
    >>> integral = sv.diagnostics.Integral(sv.StableProcess(1.5, 1, 1), "supremum", T=1, a2=1)
    >>> sv.diagnostics.diagnose(integral, integral.plan()).condition
    ''
    """
    error, (value, doubt) = integral.trial(scheme).error, integral.reference()
    with np.errstate(all="ignore"):
        misplaced = list(_misplaced(integral, scheme, geometry.roots(integral, scheme)))
        if math.isfinite(error) and error <= max(tol, _ATTAINABLE, 2 * doubt) * max(abs(value), 1):
            return _all_clear(misplaced, sides(integral, scheme)[0])
        coarsest = max(_coarse(integral, scheme, error), key=lambda fault: fault.size)
    needed = min(error, 1) / _SLACK
    for fault in misplaced:
        # The tilted line follows a root some way across the real axis, so that crossing may be harmless.
        excused = fault.condition == "spectrum" and coarsest.condition != "laplace.step"
        if fault.size >= needed and not (excused and coarsest.size > error / 30):
            return fault
    gaver = isinstance(scheme.laplace, GaverWynnRho | GaverStehfest) and integral.kind != "factor"
    if gaver and (fault := _gavers_own(integral, scheme)).size >= min(error, 1) / _GAVER_SLACK:
        return fault
    if gaver or coarsest.size >= needed / 10:  # Gaver's rules magnify every other error
        return coarsest
    return Diagnosis("unknown", "The value is off, and no single condition accounts for it.")


def _all_clear(misplaced: list[Diagnosis], side: Transform) -> Diagnosis:
    for fault in misplaced:
        if fault.condition == "root":
            message = (
                f"The rays have crossed {_roots_of(fault.xi)}, but the residues are too small to matter."
            )
            return Diagnosis("", message, fault.size, fault.xi, fault.q)
    if side.scheme.laplace is None and side.scheme.omega_minus < ray_cone(side.exponent)[0]:
        message = "The rays have left the cone where Re ψ > 0, but the sum ends before exp(−Tψ) takes over."
        return Diagnosis("", message, 0.0)
    return Diagnosis("", "Every condition holds, and the value agrees with the automatic method.", 0.0)


def _roots_of(xi: Complexes) -> str:
    return "a root of q + ψ" if len(xi) == 1 else f"{len(xi)} roots of q + ψ"


def _size(log_size: np.ndarray | float) -> float:
    return math.exp(min(float(np.max(log_size)), 700))


def _misplaced(integral: Integral, scheme: Scheme, roots: Roots) -> Iterator[Diagnosis]:
    yield from _misplaced_bromwich(integral, scheme)
    q = rates(integral, scheme)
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
            message = (
                f"The factor contour has crossed {_roots_of(xi)}, so ln(1 + ψ/q) is on the wrong branch."
            )
        else:
            condition = "root"
            remedy = "turn the rays back" if scheme.root_correction else "switch the root correction on"
            lost = "its residue is" if len(xi) == 1 else "their residues are"
            message = f"The rays have crossed {_roots_of(xi)}, so {lost} missing from the value: {remedy}."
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
    if integral.kind != "factor" and not isinstance(rule, BromwichRule):
        return
    if integral.kind != "factor" and q[0].real <= 0:
        message = "The Bromwich contour must pass to the right of q = 0, where the transform has its pole."
        yield Diagnosis("pole", message, q=q[:1])
    if integral.kind != "factor" and isinstance(rule, Sinh) and rule.omega <= 0:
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


def _coarse(integral: Integral, scheme: Scheme, error: float) -> Iterator[Diagnosis]:
    for part, strip in strips(integral, scheme).items():
        message = (
            f"The {_GRID_NAMES[part]}’s step {strip.step:.3g} is too long for its strip, which {strip.limit} "
            f"limits to d = {strip.half_width:.2g}: the error goes like exp(−2πd/step)."
        )
        yield Diagnosis(f"{part}.step", message, strip.error, *_limiting(integral, scheme, strip.root))
    for side in sides(integral, scheme):
        for cut, log_size in _cut_off(side).items():
            part, end = cut.split(".")
            if part in grids(integral):
                where = "small" if end == "lower" else "large"
                message = f"The {_GRID_NAMES[part]} is cut off at {where} |ξ| before its integrand has died."
                yield Diagnosis(cut, message, _size(min(log_size, 0)))
    if integral.kind != "factor":
        yield from _coarse_in_time(scheme, error)


def _limiting(integral: Integral, scheme: Scheme, root: int | None) -> tuple[Complexes, Complexes]:
    if root is None:
        return _nowhere(), _nowhere()
    roots = geometry.roots(integral, scheme)
    return roots.xi[[root]][roots.visible[[root]]], rates(integral, scheme)[roots.row[[root]]]


def _cut_off(side: Transform) -> dict[str, float]:
    """ln of what lies beyond each end of the grids, from the integrands' asymptotics."""
    scheme, small, log_level = side.scheme, min(side.exponent.power_at_zero, 1), math.log(side.level)
    low = small * scheme.outer.lower
    if scheme.tail_closure:
        low = max(2 * low, low + scheme.outer.lower + log_level)
    damping = math.exp(min(log_level + scheme.outer.upper, 700)) * math.sin(scheme.omega_minus)
    return {
        "outer.lower": low,
        "outer.upper": damping - small * max(scheme.outer.upper, 0) / 2,
        "inner.lower": small * scheme.inner.lower,
        "inner.upper": max(-log_level, 0) - scheme.inner.upper,
    }


def _coarse_in_time(scheme: Scheme, error: float) -> Iterator[Diagnosis]:
    rule = scheme.laplace
    if not isinstance(rule, BromwichRule):
        return
    weights = np.nan_to_num(np.abs(rule.weights()[0]), nan=np.inf)
    message = "So far to the right, exp(qT) is huge, and the terms cancel at the cost of their digits."
    yield Diagnosis("rounding", message, EPSILON * float(weights.sum()))
    if isinstance(rule, Vertical):
        message = "The window on the vertical line closes before the transform has settled: make it longer."
        window = max(math.exp(-(rule.sharpness**2)), math.exp(-((rule.length / rule.sharpness / 4) ** 2)))
        # Near a front, the window also cuts off a part that only the root's term can put back.
        unmended = 0 if rule.fronts and scheme.root_correction else min(error, 1) / _SLACK
        yield Diagnosis("laplace", message, max(window * math.exp(min(rule.sigma, 700)), unmended))
    else:
        message = "The Bromwich contour is cut off before exp(qT) has died: give it more nodes, or more bend."
        yield Diagnosis("laplace", message, float(weights[-1]), q=rule.nodes()[-1:])


def _gavers_own(integral: Integral, scheme: Scheme) -> Diagnosis:
    """The error of the same rule on the planner's contours, or the rounding that it magnifies."""
    order = scheme.rate_count
    own = integral.trial(replace(integral.plan("gwr"), laplace=scheme.laplace)).error
    # Wynn's algorithm magnifies the noise less than Salzer's weights do.
    magnification = float(np.abs(GaverStehfest(order).weights()).sum())
    rounding = EPSILON * magnification ** (1 if isinstance(scheme.laplace, GaverStehfest) else 0.9)
    if order > 16 and rounding > own / _GAVER_SLACK:
        message = f"At N = {order}, Gaver’s alternating weights magnify rounding more than the order gains."
        return Diagnosis("rounding", message, max(own, min(rounding, 1e-3)))
    message = f"The contours are sound, but Gaver’s rule with N = {order} real nodes gets no closer."
    return Diagnosis("gaver", message, max(own, rounding))
