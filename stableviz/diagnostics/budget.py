"""The error by source. The sources are refined in turn, and each one's share is the move that it causes.

The ends come before the steps, because a sum that is cut short is sensitive to its step as well.
"""

import math
from dataclasses import replace

import numpy as np

from stableviz.diagnostics.analyticity import Strip, strips
from stableviz.diagnostics.convergence import cuts, edited, has_step, stepped, with_length, with_step
from stableviz.diagnostics.integral import Integral, operations, sides
from stableviz.diagnostics.sweeps import LONGEST_TRIAL, Curve, Sweep, completed
from stableviz.numerics.arrays import EPSILON
from stableviz.numerics.laplace import Sinh, Vertical
from stableviz.numerics.planner import Reach, plan
from stableviz.numerics.scheme import Scheme

_JITTER = 2.0**-44  # a turn of the rays that changes every rounding error, and nothing else
# To measure one source of error, it is refined until it should cause only the error e^(−_DEPTH).
_DEPTH = 36.0
_MORE_NODES = 10  # for a rule that is made from a count alone
_PARTS = ("outer", "inner", "laplace")


def budget_sweeps(integral: Integral, scheme: Scheme) -> dict[str, Sweep]:
    """One trial for each source, in the order of refinement, and then a few for the rounding."""
    latest, sweeps = scheme, {}
    steps = [f"{part}.step" for part in ("inner", "outer", "laplace") if part in stepped(integral, scheme)]
    for source in [*cuts(integral, scheme)[::-1], *steps]:
        better = refined(integral, latest, source)
        sweeps[source], latest = Sweep.over(integral, [1], [better]), better or latest

    def jittered(count: float) -> Scheme:
        turn = 1 - count * _JITTER
        return replace(scheme, omega_plus=turn * scheme.omega_plus, omega_minus=turn * scheme.omega_minus)

    return sweeps | {"rounding": Sweep.of(integral, [1, 2, 3], jittered, LONGEST_TRIAL)}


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


def refined(integral: Integral, scheme: Scheme, source: str) -> Scheme | None:
    """The scheme with one source of error removed, or None if that costs too much."""
    part, _, detail = source.partition(".")
    try:
        if detail == "step":
            better = _finer(scheme, part, strips(integral, scheme).get(part))
        else:
            better = _longer(integral, scheme, source) if detail else _longer_in_time(scheme)
    except ValueError:
        return None
    return better if operations(integral, better) <= LONGEST_TRIAL else None


def _finer(scheme: Scheme, part: str, strip: Strip | None) -> Scheme:
    """The strip only proposes a step. The new one is shorter in any case, so a wrong strip hides nothing."""
    step = getattr(scheme, part).step
    wanted = 2 * math.pi * strip.half_width / _DEPTH if strip else step / 3
    return with_step(scheme, part, min(max(wanted, step / 8), step / 1.5))


def _longer_in_time(scheme: Scheme) -> Scheme:
    rule = scheme.laplace
    if isinstance(rule, Sinh):
        reach = (_DEPTH + abs(rule.sigma)) / (rule.b * math.sin(max(rule.omega, 0.01)))
        count = math.ceil(math.acosh(max(reach, 1)) / rule.step)
        return edited(scheme, "laplace", count=max(rule.count + 2, count))
    if not has_step(rule):
        return edited(scheme, "laplace", count=vars(rule)["count"] + _MORE_NODES)
    longer = with_length(scheme, "laplace", 1.6)
    # A user's path may end at a pole, as Talbot's does. What follows that is no part of the contour.
    assert rule is not None and longer.laplace is not None
    with np.errstate(all="ignore"):
        added = np.abs(longer.laplace.weights()[0, scheme.rate_count :])
    return longer if isinstance(rule, Vertical) or added.max() < np.abs(rule.weights()).max() * 2 else scheme


def _longer(integral: Integral, scheme: Scheme, cut: str) -> Scheme:
    found = sides(integral, scheme)
    levels = [math.log(side.level) for side in found]
    ample = plan(found[0].exponent, "gwr", _DEPTH, Reach(min(*levels, 0) - 3, max(*levels, 0)))
    part, end = cut.split(".")
    # Without its closure, the outer sum must reach as low as the inner one.
    target = getattr(ample.inner if end == "lower" and not scheme.tail_closure else getattr(ample, part), end)
    present = getattr(getattr(scheme, part), end)
    moved = min(target, present - 1) if end == "lower" else max(target, present + 1)
    return edited(scheme, part, **{end: moved})
