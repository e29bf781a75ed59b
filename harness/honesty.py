"""Is the error estimate honest? A seeded sweep over slider positions and tolerances.

The truth is a much finer run on other contours: always the vertical line, with turned rays and longer
grids. The tests tie that engine to closed forms.
"""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

import stableviz as sv
from harness.positions import probing_distances, random_position
from stableviz.laws.joint import crossing_kernel
from stableviz.numerics.problem import SumOfTerms
from stableviz.numerics.profiles import Profile
from stableviz.numerics.terms import Term
from stableviz.numerics.tolerance import AccuracySettings

TOLERANCES = (1e-4, 1e-6, 1e-8, 1e-10, 1e-12)
TRUTH_ERROR = 2e-14  # the rounding of the finer run


def finer_run(X: sv.StableProcess, T: float, heights: np.ndarray, drops: np.ndarray | None) -> np.ndarray:
    horizon = X._horizon(T, AccuracySettings())
    upper = Profile(heights / horizon.unit)
    term = Term(upper) if drops is None else Term(upper, Profile(drops / horizon.unit), crossing_kernel)
    problem = SumOfTerms(horizon.exponent, [term])
    scheme = problem.plan("vertical", 37)
    step = 7 / 64
    outer = replace(scheme.outer, step=step, lower=scheme.outer.lower - 4 / min(X.alpha, 1))
    inner = replace(scheme.inner, step=step)
    return problem.run(replace(scheme, outer=outer, inner=inner, omega_plus=0.85, omega_minus=-0.85))


def sweep(positions: int, seed: int) -> Counter[str]:
    """Counts of points: all, those whose estimate covers the error, silent misses and warnings."""
    rng, counts = np.random.default_rng(seed), Counter[str]()
    for index in range(positions):
        X, T = random_position(rng)
        heights = probing_distances(X, T, rng)
        ends = heights - rng.permutation(probing_distances(X, T, rng))
        tol = TOLERANCES[index % len(TOLERANCES)]
        if index % 4:
            result, truth = X.supremum(T, tol=tol).evaluate("sf", heights), finer_run(X, T, heights, None)
        else:
            heights, ends = heights[ends < heights], ends[ends < heights]
            result = X.joint(T, tol=tol).evaluate("crossed", ends, heights)
            truth = finer_run(X, T, heights, heights - ends)
        error = np.abs(result.value - truth)
        covered, silent = error <= result.error + TRUTH_ERROR, ~(error <= tol) & result.converged
        counts.update(
            points=len(error), covered=covered.sum(), silent=silent.sum(), warned=(~result.converged).sum()
        )
        if not covered.all() or not result.converged.all():
            worst = np.argmax(np.nan_to_num(error - result.error, nan=math.inf) + ~result.converged)
            print(
                f"{index}: {X!r}, T={T!r}, tol={tol:g}, a2={heights[worst]!r}, a1={ends[worst]!r}: "
                f"error {error[worst]:.1e}, estimate {result.error[worst]:.1e}"
            )
    return counts
