"""Two maps: the error over (ray angle, step), and the angle left to the paper's method over (α, β)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from stableviz.diagnostics.integral import LAB_TOL, Integral
from stableviz.diagnostics.sweeps import MAX_OPERATIONS, Curve, Sweep, completed
from stableviz.numerics import checks
from stableviz.numerics.accuracy import planned_depth
from stableviz.numerics.arrays import Reals
from stableviz.numerics.planner import sinh_angle
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.tolerance import AccuracySettings
from stableviz.process import StableProcess

ANGLES = np.arange(1, 16) / 10
STEPS = np.array([0.05, 0.063, 0.08, 0.1, 0.125, 0.16, 0.2, 0.25, 0.32, 0.4, 0.5, 0.63, 0.8, 1.0])
ALPHAS = np.append(np.arange(2, 40) / 20, 1.99)
BETAS = np.arange(-20, 21) / 20
_MAX_CELLS = 40_000


@dataclass(frozen=True, eq=False)
class Map:
    """`value` has a row for each y and a column for each x."""

    x: Reals
    y: Reals
    value: Reals


def with_rays(scheme: Scheme, angle: float, step: float) -> Scheme:
    """The scheme with its rays at ±angle, and this step on both of its grids."""
    outer, inner = replace(scheme.outer, step=step), replace(scheme.inner, step=step)
    return replace(scheme, omega_plus=angle, omega_minus=-angle, outer=outer, inner=inner)


def map_sweeps(
    integral: Integral, scheme: Scheme, angles: Reals, steps: Reals, limit: float = MAX_OPERATIONS
) -> dict[str, Sweep]:
    """A sweep for each angle, from the longest step down, so that the quick cells come first."""
    return {
        f"angle {place}": Sweep.of(integral, steps[::-1], partial(with_rays, scheme, angle), limit)
        for place, angle in enumerate(angles.tolist())
    }


def as_map(angles: Reals, steps: Reals, columns: Sequence[Curve]) -> Map:
    return Map(angles, steps, np.array([column.error[::-1] for column in columns]).T)


def error_map(
    integral: Integral, scheme: Scheme, angles: ArrayLike = ANGLES, steps: ArrayLike = STEPS
) -> Map:
    """The scheme's error with its rays at ±angle (x) and the same step (y) on both grids.

    Parameters
    ----------
    integral : Integral
    scheme : Scheme
        From `integral.plan()`, or made by hand.
    angles, steps : array_like
        The map's columns and rows.

    Examples
    --------
    >>> import stableviz as sv
    >>> integral = sv.diagnostics.Integral(sv.StableProcess(1.5, 1, 1), "supremum", T=1, a2=1)
    >>> errors = sv.diagnostics.error_map(integral, integral.plan(), angles=[0.2, 0.8], steps=[0.5])
    >>> errors.value.argmin(axis=1)
    array([1])
    """
    x, y = _axes(angles=angles, steps=steps)
    return as_map(x, y, list(completed(map_sweeps(integral, scheme, x, y)).values()))


def angle_map(scale: float, mu: float, T: float, alphas: ArrayLike = ALPHAS, betas: ArrayLike = BETAS) -> Map:
    """Over α (x) and β (y), the angle that the paper's sinh contour and rays must share.

    Without drift it is close to π/2 − |arg C₊|. Where it is 0, the paper has only Gaver's rule.

    Parameters
    ----------
    scale, mu, T : float
        The scale and the drift of X₁, and the time.
    alphas, betas : array_like
        The map's columns and rows.

    Examples
    --------
    >>> import stableviz as sv
    >>> sv.diagnostics.angle_map(scale=1, mu=0, T=1, alphas=[1.5], betas=[0]).value.round(3)
    array([[1.571]])
    """
    x, y = _axes(alphas=alphas, betas=betas)
    columns = [_angles(scale, mu, T, alpha, tuple(y.tolist())) for alpha in x.tolist()]
    return Map(x, y, np.array(columns).T)


@lru_cache(maxsize=128)
def _angles(scale: float, mu: float, T: float, alpha: float, betas: tuple[float, ...]) -> list[float]:
    checks.number("T", T, 0, strict=True)
    processes = (StableProcess.from_scipy(alpha, beta, mu, scale) for beta in betas)
    depth = planned_depth(LAB_TOL)
    return [sinh_angle(process._horizon(T, AccuracySettings()).exponent, depth) for process in processes]


def _axes(**given: ArrayLike) -> list[Reals]:
    axes = [checks.numbers(name, values) for name, values in given.items()]
    for name, axis in zip(given, axes, strict=True):
        if axis.ndim != 1 or not axis.size or not np.isfinite(axis).all():
            raise ValueError(f"{name} must be a sequence of finite numbers, got {given[name]!r:.80}")
    if (cells := math.prod(axis.size for axis in axes)) > _MAX_CELLS:
        raise ValueError(f"{' and '.join(given)} give {cells:,} cells; the limit is {_MAX_CELLS:,}")
    return axes
