"""The error by source. The sources are refined in turn, and each one's share is the move that it causes.

The ends come before the steps, because a sum that is cut short is sensitive to its step as well.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from stableviz.diagnostics.analyticity import Strip, strips
from stableviz.diagnostics.convergence import cuts, edited, with_length, with_step
from stableviz.diagnostics.integral import Integral, operations, sides
from stableviz.diagnostics.sweeps import MAX_OPERATIONS, Curve, Sweep, completed
from stableviz.numerics.arrays import EPSILON
from stableviz.numerics.laplace import Sinh
from stableviz.numerics.planner import Reach, plan
from stableviz.numerics.scheme import Scheme

_JITTER = 2.0**-44  # a turn of the rays that changes every rounding error, and nothing else
# To measure one source of error, it is refined until it should cause only the error e^(−_DEPTH).
_DEPTH = 36.0
_LIMIT = 4 * MAX_OPERATIONS
_PARTS = ("outer", "inner", "laplace")


def budget_sweeps(integral: Integral, scheme: Scheme) -> dict[str, Sweep]:
    """One trial for each source, in the order of refinement, and then a few for the rounding."""
    widths, refined, sweeps = strips(integral, scheme), scheme, {}
    steps = [f"{part}.step" for part in ("inner", "outer", "laplace") if part in widths]
    for source in [*cuts(integral, scheme)[::-1], *steps]:
        part, better = source.partition(".")[0], None
        with suppress(ValueError):
            better = (
                _finer(refined, part, widths[part]) if source in steps else _longer(integral, refined, source)
            )
        if better and operations(integral, better) > _LIMIT:
            better = None
        sweeps[source], refined = Sweep.over(integral, [1], [better]), better or refined

    def jittered(count: float) -> Scheme:
        turn = 1 - count * _JITTER
        return replace(scheme, omega_plus=turn * scheme.omega_plus, omega_minus=turn * scheme.omega_minus)

    return sweeps | {"rounding": Sweep.of(integral, [1, 2, 3], jittered, _LIMIT)}


def shares(integral: Integral, scheme: Scheme, curves: dict[str, Curve]) -> dict[str, float]:
    """The budget from the trials of `budget_sweeps`; NaN for a source that was not run."""
    value = latest = integral.trial(scheme).value
    moves, complete = {}, True
    with np.errstate(all="ignore"):
        for source, curve in curves.items():
            if source != "rounding":
                moves[source] = float(abs(curve.value[0] - latest))
                complete &= not np.isnan(curve.error[0])
                latest = latest if np.isnan(curve.error[0]) else curve.value[0]
        noise = np.maximum(np.abs(curves["rounding"].value - value).max(), EPSILON * abs(value) / 2)
        rest = abs(latest - integral.reference()[0]) if complete else math.nan
    ordered = sorted(moves, key=lambda name: (_PARTS.index(name.partition(".")[0]), "step" not in name, name))
    return {source: moves[source] for source in ordered} | {"rounding": float(noise), "rest": float(rest)}


def error_budget(integral: Integral, scheme: Scheme) -> dict[str, float]:
    """The error from each step (as in "outer.step"), each end ("outer.lower", "laplace") and "rounding".

    "rest" is what no refinement removes: the error of Gaver's rule, or that of a misplaced contour.

    Parameters
    ----------
    integral : Integral
    scheme : Scheme
        From `integral.plan()`, or made by hand.

    Examples
    --------
    >>> import stableviz as sv
    >>> integral = sv.diagnostics.Integral(sv.StableProcess(1.5, 1, 1), "supremum", T=1, a2=1)
    >>> print(max(sv.diagnostics.error_budget(integral, integral.plan(tol=1e-6)).values()) < 1e-6)
    True
    """
    return shares(integral, scheme, completed(budget_sweeps(integral, scheme)))


def _finer(scheme: Scheme, part: str, strip: Strip) -> Scheme:
    wanted = 2 * math.pi * strip.half_width / _DEPTH
    return with_step(scheme, part, min(max(wanted, strip.step / 8), strip.step / 1.25))


def _longer(integral: Integral, scheme: Scheme, cut: str) -> Scheme:
    rule = scheme.laplace
    if cut == "laplace":
        if not isinstance(rule, Sinh):
            return with_length(scheme, cut, 1.6)
        reach = (_DEPTH + abs(rule.sigma)) / (rule.b * math.sin(max(rule.omega, 0.01)))
        count = math.ceil(math.acosh(max(reach, 1)) / rule.step)
        return edited(scheme, cut, count=max(rule.count + 2, count))
    found = sides(integral, scheme)
    levels = [math.log(side.level) for side in found]
    ample = plan(found[0].exponent, "gwr", _DEPTH, Reach(min(*levels, 0) - 3, max(*levels, 0)))
    part, end = cut.split(".")
    # Without its closure, the outer sum must reach as low as the inner one.
    target = getattr(ample.inner if end == "lower" and not scheme.tail_closure else getattr(ample, part), end)
    present = getattr(getattr(scheme, part), end)
    moved = min(target, present - 1) if end == "lower" else max(target, present + 1)
    return edited(scheme, part, **{end: moved})
