"""Which schemes to run for a tolerance, and how wrong the result may be.

A planned value is confirmed by a second, coarser plan that differs in every step and truncation. Their
difference bounds the finer one's error. Any other value is compared with a planned one.
The routes to limits and to small values are confirmed in the same way, at two depths.
A draft, at a very loose tolerance, is the one exception: its error is the planner's own bound, tripled.
Two plans could both miss a root, so every run has the check in `root_check.py` too, and so does a draft.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stableviz.numerics.arrays import EPSILON, Reals, nan_as_inf
from stableviz.numerics.estimate import TIGHTEST_RELATIVE, Estimate
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.vetting import rounding_of
from stableviz.numerics.planner import DEEPEST_PLAN, SAFE_METHODS, SHALLOWEST_PLAN
from stableviz.numerics.problem import Problem
from stableviz.numerics.scheme import MAX_LOG_RADIUS, Scheme
from stableviz.numerics.tolerance import (
    DEFAULT_TOL,
    DRAFT_TOL,
    LOOSEST_FOR_SMALL,
    SMALL_PROBABILITY,
    TIGHTEST_FOR_SMALL,
    TIGHTEST_TOL,
    AccuracySettings,
)

# Empirical, from sweeps over all parameters (benchmarks/honesty.py). Depths are added to −ln tol.
_CHECK_MARGIN = 1.5
_STRIDE = 2.0  # The difference in depth between one plan and the next finer one.
_OVERSHOOT = 4.0  # a plan's error is at most this many times its aim
_RETRIES = 2
# The rounding error for each unit of the sum of the Laplace weights' absolute values.
_ROUNDING = 3 * EPSILON
# The depths of a route's two runs: for a loose tolerance, for any other, and for long-run limits. If one
# pair misses the tolerance, the next is tried.
_LOG_DEPTHS = ((16.0, 19.0), (25.0, 29.0), (33.0, 37.0))

_SELF_CHECKED = (*SAFE_METHODS, "ray")


def planned_depth(tol: float) -> float:
    """The depth of the plan whose value is returned, unless its check fails."""
    return min(max(_CHECK_MARGIN - math.log(tol), SHALLOWEST_PLAN) + _STRIDE, DEEPEST_PLAN)


def confirmed_logs(
    route: Callable[[float], Estimate], tol: float = TIGHTEST_FOR_SMALL, deep: bool = False
) -> Estimate:
    """Logarithms to `tol` by a route at two depths. The finer gives its rounding; the coarser checks it."""
    tol = LOOSEST_FOR_SMALL if tol >= LOOSEST_FOR_SMALL else TIGHTEST_FOR_SMALL
    for depths in _LOG_DEPTHS[2 if deep else tol < LOOSEST_FOR_SMALL :]:
        coarse, fine = map(route, depths)
        own, doubt = nan_as_inf(fine.error), _distance(fine.value, coarse.value)
        aim = tol * np.minimum(1 / 20, SMALL_PROBABILITY / 4 * np.exp(-np.minimum(fine.value, 0)))
        if not np.any((doubt > aim) & (doubt > own) & (own < 10 * tol)):
            break
    return replace(fine, error=own + doubt)


def solve(problem: Problem, settings: AccuracySettings) -> Estimate:
    if settings.scheme is not None or settings.method not in _SELF_CHECKED:
        return _compared(problem, settings)
    # A quantity that is no probability is often one part of a sum, so it is given two digits to spare.
    sized = problem.size is not None
    depth = planned_depth(
        min(settings.tol, max(settings.tol, TIGHTEST_RELATIVE) / 100) if sized else settings.tol
    )
    if not sized:  # Large summands magnify a plan's error, so the plan must be deeper by as much.
        excess = 2 * _OVERSHOOT * math.exp(-depth) * float(np.max(problem.summands)) / settings.tol
        depth = min(depth + math.log(max(excess, 1)), DEEPEST_PLAN)
    draft = settings.tol >= DRAFT_TOL
    coarse = None if draft else problem.run(problem.plan(settings.method, depth - _STRIDE))
    for retries_left in range(_RETRIES, -1, -1):
        scheme = problem.plan(settings.method, depth)
        value = problem.run(scheme)
        # The two plans' errors can agree by chance at a point, so the finer one's own aim is added.
        rounding, magnitude = _rounding(problem.exponent, scheme), _magnitude(problem, value)
        floor = (_OVERSHOOT * math.exp(-depth) + rounding) * magnitude
        doubt = _distance(value, value + 2 * floor if coarse is None else coarse)
        estimate = Estimate(value, doubt + floor, scheme, problem.size)
        # A deeper plan cannot help where most of the error is rounding.
        improvable = ~estimate.meets(settings.tol) & ~(doubt + floor <= 2 * rounding * magnitude)
        if not retries_left or depth + _STRIDE > DEEPEST_PLAN or not improvable.any():
            break
        coarse, depth = value, depth + _STRIDE
    return estimate


def _compared(problem: Problem, settings: AccuracySettings) -> Estimate:
    """The value by a hand-made scheme or a named method. Its error is its distance from a planned one."""
    scheme = settings.scheme or problem.plan(settings.method, planned_depth(settings.tol))
    value = problem.run(scheme)
    reference = solve(problem, AccuracySettings(min(settings.tol / 10, DEFAULT_TOL) + TIGHTEST_TOL))
    return Estimate(value, _distance(value, reference.value) + reference.error, scheme, problem.size)


def _magnitude(problem: Problem, value: Reals) -> Reals | float:
    if problem.size is None:
        return problem.summands
    return np.maximum(problem.summands * problem.size, np.nan_to_num(np.abs(value)))


def _rounding(exponent: Exponent, scheme: Scheme) -> float:
    magnification = 1.0 if scheme.laplace is None else float(np.abs(scheme.laplace.weights()).sum())
    # Large terms in ξ can cancel, as the drift and the skew do near α = 1. Their rounding moves the whole
    # law.
    displacement = 0.0
    if exponent.cancelling_drift > 4:
        spread = max(float(exponent(np.zeros(1, complex))[0].real), 1e-3)
        displacement = EPSILON * exponent.cancelling_drift / spread
    # Where ψ vanishes very slowly at 0, both plans miss the same terms below the smallest float.
    cut_off = scheme.outer.lower <= -MAX_LOG_RADIUS and not scheme.tail_closure
    left_out = (
        np.exp(exponent.log_summand(np.array([-MAX_LOG_RADIUS])))[0] / exponent.power_at_zero
        if cut_off
        else 0
    )
    return _ROUNDING * magnification + displacement / 4 + float(left_out) + rounding_of(exponent)


def _distance(value: Reals, other: Reals) -> Reals:
    with np.errstate(invalid="ignore"):
        return nan_as_inf(np.abs(value - other))
