"""The paper's route to the law of X₁: Fourier inversion along a rotated ray ξ = exp(y + iω).

With x′ = drift − x and ψ⁰ the exponent without its drift, a normal law Y about the drift is taken out:

    P[X ≤ x] = P[Y ≤ x] − (1/π) Im ∫ exp(ix′ξ) (exp(−ψ⁰(ξ)) − exp(−(ℓξ)²)) dy,   ℓ = |C₊|^(1/α).

The paper gives Y the variance 2|C₊|; 2ℓ² is the same in the unit ℓ, and does not depend on the unit.
"""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from stableviz.numerics.arrays import Complexes, Reals, chunks
from stableviz.numerics.exponent import Exponent
from stableviz.numerics.marginal import Quantity

MAX_NODES = 200_000
_NORMAL_CONE = math.pi / 4  # exp(−ξ²) decays for |arg ξ| below this


class RayPlan(NamedTuple):
    """The rays for levels below (ω₊ > 0) and above (ω₋ < 0) the drift, and the grid in y = ln|ξ|."""

    omega_plus: float
    omega_minus: float
    step: float
    y_min: float
    y_max: float

    @property
    def y(self) -> Reals:
        return self.step * np.arange(
            math.floor(self.y_min / self.step), math.ceil(self.y_max / self.step) + 1
        )


def admissible_cone(exponent: Exponent) -> tuple[float, float]:
    """The paper's (γ₋, γ₊): the angles between which both exp(−ψ⁰) and the normal term decay.

    exp(ix′ξ) is bounded on (0, γ₊) for levels below the drift, and on (γ₋, 0) for levels above it.
    """
    if exponent.alpha == 1 and exponent.beta != 0:
        return (-_NORMAL_CONE, 0.0) if exponent.beta > 0 else (0.0, _NORMAL_CONE)
    phase = cmath.phase(exponent.coefficient)
    return (
        max((-math.pi / 2 - phase) / exponent.alpha, -_NORMAL_CONE),
        min((math.pi / 2 - phase) / exponent.alpha, _NORMAL_CONE),
    )


def plan_ray(exponent: Exponent, tol: float) -> RayPlan:
    """Rays in the middle of each half of the cone, and a grid that meets `tol` at every level."""
    lower, upper = admissible_cone(exponent)
    alpha, half_width = exponent.alpha, min(-lower, upper) / 2
    advice = 'Use method="auto", which follows the path of steepest descent instead.'
    if half_width <= 0:
        raise ValueError(
            "The rotated ray cannot apply at alpha=1 with c_plus ≠ c_minus: "
            f"the integrand grows on one side of the real axis. {advice}"
        )
    depth = math.log(10 / tol)
    step = 2 * math.pi * 0.9 * half_width / (depth + 2)  # the error is about exp(−2πd/step)
    phase = cmath.phase(exponent.coefficient)
    decay = min(math.cos(phase + alpha * lower / 2), math.cos(phase + alpha * upper / 2))
    reach = depth + 3 / alpha + math.log(depth / decay)  # the density's extra factor ξ delays the decay
    origin = -_log_length(exponent)
    y_min = origin - (depth - math.log(alpha)) / alpha
    y_max = origin + max(math.log(reach / decay) / alpha, math.log(2 * depth) / 2)
    nodes = (y_max - y_min) / step
    if nodes > MAX_NODES:
        raise ValueError(
            f"The rotated ray has only {2 * half_width:.1e} rad of room at alpha={alpha!r}, "
            f"beta={exponent.beta:.3g}: tol={tol!r} would take {nodes:.1e} nodes, "
            f"and the limit is {MAX_NODES}. {advice}"
        )
    return RayPlan(upper / 2, lower / 2, step, y_min, y_max)


def ray_integrand(exponent: Exponent, quantity: Quantity, x: Reals | float, z: Complexes) -> Complexes:
    """g(z) at z = ln ξ, with value = (the normal law's value) + Re ∫ g dy. x broadcasts against z."""
    with np.errstate(all="ignore"):
        xi = np.exp(z)
        stable = -replace(exponent, drift=0.0)(z)
        normal = -np.exp(2 * (z + _log_length(exponent)))
        near_origin = (np.abs(stable) < 1) & (np.abs(normal) < 1)
        difference = np.where(
            near_origin, np.expm1(stable) - np.expm1(normal), np.exp(stable) - np.exp(normal)
        )
        factor = xi if quantity == "pdf" else 1j if quantity == "cdf" else -1j
        return np.exp((exponent.drift - x) * (1j * xi)) * (difference * factor / math.pi)


def ray_values(
    exponent: Exponent,
    quantity: Quantity,
    x: Reals,
    omega_plus: float,
    omega_minus: float,
    y: Reals,
    step: float,
) -> Reals:
    """The plain trapezoid sum at the levels x, a 1-D array. A bad ray gives inf or NaN, quietly."""
    with np.errstate(all="ignore"):
        deviation = math.sqrt(2) * np.exp(_log_length(exponent))
        score = (x - exponent.drift) / deviation
        if quantity == "pdf":
            values = np.exp(-(score**2) / 2) / (math.sqrt(2 * math.pi) * deviation)
        else:
            values = ndtr(score if quantity == "cdf" else -score)
        for omega, chosen in ((omega_plus, x <= exponent.drift), (omega_minus, x > exponent.drift)):
            indices = np.flatnonzero(chosen)
            for rows in chunks(indices.size, y.size):
                terms = ray_integrand(exponent, quantity, x[indices[rows], None], y + 1j * omega)
                values[indices[rows]] += step * terms.real.sum(axis=1)
    return values


def _log_length(exponent: Exponent) -> float:
    return math.log(abs(exponent.coefficient)) / exponent.alpha
