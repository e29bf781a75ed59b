"""Strips of analyticity, and the angles that a ray may take.

An obstacle of weight W at the distance d from a trapezoid rule's line costs the error W·exp(−2πd/step).
The strip ends at the obstacle that asks for the shortest step. A root whose q-node has next to no weight
in the Laplace inversion can therefore lie inside it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stableviz.diagnostics import geometry
from stableviz.diagnostics.geometry import Ray, Roots
from stableviz.diagnostics.integral import Integral, Transform, sides
from stableviz.numerics.arrays import Flags, Reals
from stableviz.numerics.laplace import Sinh, Vertical
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.singularities import singularities as singularities_of

_DEPTH = 18.0  # Obstacles are compared at the step whose error is e^(−_DEPTH), which is midway to rounding.
_NEGLIGIBLE = -27.0  # ln of a weight that no longer shows in a value
_GROWTH = 4.0  # ln of the size at which an integrand counts as growing
_ROOT = "a root of q + ψ"
_ANGLES = np.linspace(0, math.pi, 181)

_singularities = lru_cache(maxsize=8)(singularities_of)

Obstacles = tuple[str, Reals | float, Reals | float]  # what they are, their distances and ln of their weights


@dataclass(frozen=True)
class Strip:
    """The trapezoid rule's error falls like exp(−2π·half_width/step); `limit` says what bounds the strip."""

    half_width: float
    limit: str
    step: float
    log_weight: float
    root: int | None = None  # the place among `geometry.roots` of a root that bounds it

    @property
    def error(self) -> float:
        """The order of magnitude of the discretisation error."""
        return math.exp(min(self.log_weight - 2 * math.pi * self.half_width / self.step, 0))


def strips(integral: Integral, scheme: Scheme) -> dict[str, Strip]:
    """The strip of each trapezoid rule that the integral uses, by name: "outer", "inner" and "laplace".

    The strip in time is known only for a `Sinh` or a `Vertical`. `error_by_step` measures it for a `Contour`.

    Parameters
    ----------
    integral : Integral
    scheme : Scheme
        From `integral.plan()`, or made by hand.

    Examples
    --------
    >>> import stableviz as sv
    >>> integral = sv.diagnostics.Integral(sv.StableProcess(1.5, 1, 1), "supremum", T=1, a2=1)
    >>> sv.diagnostics.strips(integral, integral.plan())["outer"].limit
    'the real axis'
    """
    roots = geometry.roots(integral, scheme)
    obstacles: dict[str, list[Obstacles]] = {}
    for ray in geometry.rays(integral, scheme):
        find = _outer_obstacles if ray.grid == "outer" else _inner_obstacles
        obstacles.setdefault(ray.grid, []).extend(find(integral, ray, roots))
        obstacles[ray.grid].extend(_singularities_of_psi(ray))
    if integral.kind != "factor" and isinstance(scheme.laplace, Sinh | Vertical):
        obstacles["laplace"] = _laplace_obstacles(sides(integral, scheme)[0], scheme.laplace)
    return {name: _narrowest(found, getattr(scheme, name).step) for name, found in obstacles.items()}


def admissible_angles(integral: Integral, scheme: Scheme) -> dict[str, tuple[float, float]]:
    """For "omega_plus" and "omega_minus", the range within which the rays leave the integral as it is."""
    roots = geometry.roots(integral, scheme)
    ranges: dict[str, tuple[float, float]] = {}
    for ray in geometry.rays(integral, scheme):
        low, high = ranges.get(ray.omega, (-math.pi / 2, math.pi / 2))
        if ray.grid == "outer":
            edge = _growth_angle(ray.side) if scheme.laplace is None else math.pi / 2
            low, high = (max(low, -edge), 0.0) if ray.side.sign > 0 else (0.0, min(high, edge))
        elif integral.kind != "factor":  # the factor integral stays above the outer rays
            other = ray.side.sign * ray.side.scheme.omega_minus
            low, high = (max(low, other), high) if ray.side.sign > 0 else (low, min(high, other))
        singular, log_size = singularities(ray, roots)
        angles = ray.turn * roots.z.imag[singular & (log_size > _NEGLIGIBLE)]
        ranges[ray.omega] = angles[angles < 0].max(initial=low), angles[angles > 0].min(initial=high)
    return ranges


def singularities(ray: Ray, roots: Roots) -> tuple[Flags, Reals]:
    """The roots that this ray must not pass, and ln of what each is worth.

    They are poles of the outer integrand, unless corrected for, and branch points of the inner one.
    """
    near = roots.half == ray.half
    if ray.grid == "inner":
        return near, roots.log_weight
    return near & (roots.elevation(ray.side) < 0) & ~roots.corrected(ray.side), roots.log_term(ray.side)


def log_peak(side: Transform, elevation: Reals) -> Reals:
    """ln of the largest |exp(−iaξ − ψ)| on the outer grid, for rays at these angles above the real axis."""
    z = np.linspace(max(side.scheme.outer.lower, -8), side.scheme.outer.upper, 80) + 1j * elevation[:, None]
    with np.errstate(all="ignore"):
        return np.nan_to_num((-side.exponent(z) - 1j * side.level * np.exp(z)).real).max(axis=1)


@lru_cache(maxsize=4)
def _growth_angle(side: Transform) -> float:
    """How far a rotated ray can turn down before the characteristic function takes over and grows."""
    growing = log_peak(side, -_ANGLES) > _GROWTH
    return float(_ANGLES[max(int(np.argmax(growing)) - 1, 0)]) if growing.any() else math.pi


def _outer_obstacles(integral: Integral, ray: Ray, roots: Roots) -> list[Obstacles]:
    side, omega = ray.side, ray.side.scheme.omega_minus
    # Above the real axis e^(−iaξ) grows, from |ξ| = 1/a on, where the rest has fallen like a power of ξ.
    power = 1 if integral.kind == "marginal" else side.exponent.power_at_infinity / 2
    faintness = min(power * math.log(side.level), 0)
    found: list[Obstacles] = [
        ("the real axis", max(-omega, 0), faintness),
        ("the pole at ξ = ±i", math.pi / 2 - omega, 0),  # of the regulariser
    ]
    if side.scheme.laplace is None:
        turned = max(_growth_angle(side) + omega, 0)
        return [*found, ("the edge of the cone", turned, 0)]
    return [*found, _root_obstacles(ray, roots)]


def _singularities_of_psi(ray: Ray) -> Iterator[Obstacles]:
    """The cuts and the poles on the imaginary axis. A single power goes on smoothly through its cut."""
    exponent = ray.side.exponent
    if exponent.is_one_power:
        return
    elevation = ray.angle * ray.half * ray.side.sign
    below = _singularities(exponent)
    if ray.grid == "outer":  # φ⁺ is analytic above, and where ψ has a pole; e^(−iaξ) damps a distant cut
        if below.cut is not None:
            yield "the cut of ψ", math.pi / 2 + elevation, -ray.side.level * below.cut
        return
    above = _singularities(exponent.mirrored())
    for found, distance in ((below, math.pi / 2 + elevation), (above, math.pi / 2 - elevation)):
        if found.cut is not None or len(found.poles):
            yield "a pole of ψ" if found.cut is None else "the cut of ψ", distance, 0


def _root_obstacles(ray: Ray, roots: Roots) -> Obstacles:
    singular, log_size = singularities(ray, roots)
    return _ROOT, np.abs(roots.z.imag - ray.angle), np.where(singular, log_size, -np.inf)


def _inner_obstacles(integral: Integral, ray: Ray, roots: Roots) -> list[Obstacles]:
    scheme = ray.side.scheme
    found = [_root_obstacles(ray, roots)]
    if integral.kind == "factor":
        return [*found, ("the pole at η = ξ", math.pi / 2 - ray.half * ray.angle, 0)]
    # The kernel's pole lies on the outer rays, but it moves with them, and they are free up to the real axis.
    return [*found, ("the far half of the real axis", math.pi - scheme.omega_plus, 0)]


def _laplace_obstacles(side: Transform, rule: Sinh | Vertical) -> list[Obstacles]:
    if isinstance(rule, Vertical):
        return [("the pole at q = 0", max(rule.sigma, 0), 0)]
    # The strip's lines are the hyperbolas with the same σ and b, and other angles.
    y = np.linspace(-8, 8 / side.exponent.local_index(1), 300)
    curve = geometry.image(side.exponent, 1, 0, y)
    with np.errstate(all="ignore"):
        to_curve = np.nan_to_num(np.arcsinh((curve - rule.sigma) / (1j * rule.b)).imag) - rule.omega
    to_pole = math.asin(min(max(rule.sigma / rule.b, -1), 1)) - rule.omega
    return [
        ("the vertical line", max(rule.omega, 0), rule.sigma),
        ("the pole at q = 0", max(to_pole, 0), 0),
        ("the curve −ψ(ℝ)", np.maximum(to_curve, 0), np.nan_to_num(curve.real)),
    ]


def _narrowest(obstacles: list[Obstacles], step: float) -> Strip:
    candidates = []
    for limit, *pair in obstacles:
        distance, log_weight = np.broadcast_arrays(*np.atleast_1d(*pair))
        if distance.size:
            need = (_DEPTH + log_weight) / np.maximum(distance, 1e-9)
            worst = int(np.argmax(need))
            root = worst if limit == _ROOT else None
            strip = Strip(float(distance[worst]), limit, step, float(log_weight[worst]), root)
            candidates.append((need[worst], strip))
    return max(candidates, key=lambda candidate: candidate[0])[1]
