"""How the error depends on each step and each truncation of a scheme."""

import math
from dataclasses import fields, is_dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from stableviz.diagnostics.analyticity import strips
from stableviz.diagnostics.integral import Integral, grids
from stableviz.diagnostics.sweeps import Curve, Sweep, completed
from stableviz.numerics.laplace import LaplaceRule, Vertical
from stableviz.numerics.scheme import Scheme

_DEPTHS = np.linspace(2, 36, 21)  # the predicted −ln error at the steps that are tried
_NARROWEST = 0.03  # a strip that has all but closed is swept as if it had this half-width
_FRACTIONS = np.linspace(0.1, 1.3, 13)
_ASYMPTOTIC = 1e-4  # Errors larger than this do not yet follow the predicted rate of convergence.
_ABOVE_FLOOR = 30


def field_names(rule: object) -> set[str]:
    """What can be edited in a grid or a rule. The studies use only the `step` and `count` of a user's."""
    return {field.name for field in fields(rule) if field.init} if is_dataclass(rule) else set()


def has_step(rule: LaplaceRule | None) -> bool:
    return "step" in field_names(rule)


def edited(scheme: Scheme, part: str, **values: Any) -> Scheme:
    """The scheme with other fields in its "outer" or "inner" grid, or in its "laplace" rule."""
    changed: dict[str, Any] = {part: replace(getattr(scheme, part), **values)}
    return replace(scheme, **changed)


def with_step(scheme: Scheme, part: str, step: float) -> Scheme:
    """Another step over the same range."""
    rule = getattr(scheme, part)
    if "count" in field_names(rule):
        return edited(scheme, part, step=step, count=math.ceil(rule.count * rule.step / step - 1e-9))
    return edited(scheme, part, step=step)


def with_length(scheme: Scheme, cut: str, fraction: float) -> Scheme:
    """One end, such as "outer.upper" or "laplace", moved to this fraction of its way from the middle."""
    rule = scheme.laplace
    if cut != "laplace":
        part, end = cut.split(".")
        grid = getattr(scheme, part)
        middle = min(max(0, grid.lower + 1), grid.upper - 1)
        return edited(scheme, part, **{end: middle + fraction * (getattr(grid, end) - middle)})
    if not isinstance(rule, Vertical):
        return edited(scheme, cut, count=math.ceil(fraction * vars(rule)["count"]))
    # The window's edge and its sharpness cost the same when the length grows like the sharpness squared.
    sharpness = min(max(rule.sharpness * math.sqrt(fraction), 1), 8)
    return edited(scheme, cut, length=fraction * rule.length, sharpness=sharpness)


def cuts(integral: Integral, scheme: Scheme) -> list[str]:
    """The names of the truncations that the integral depends on."""
    names = [f"{grid}.{end}" for grid in grids(integral) for end in ("lower", "upper")]
    has_end = isinstance(scheme.laplace, Vertical) or "count" in field_names(scheme.laplace)
    return names + ["laplace"] * (integral.kind != "factor" and has_end)


def stepped(integral: Integral, scheme: Scheme) -> list[str]:
    """The names of the trapezoid rules that the integral depends on."""
    return [*grids(integral), *["laplace"] * (integral.kind != "factor" and has_step(scheme.laplace))]


def step_sweeps(integral: Integral, scheme: Scheme) -> dict[str, Sweep]:
    widths, sweeps = strips(integral, scheme), {}
    for part in stepped(integral, scheme):
        # A user's contour has no known strip, so its own step is put in the middle of the sweep.
        own = getattr(scheme, part).step * _DEPTHS.mean()
        period = 2 * math.pi * max(widths[part].half_width, _NARROWEST) if part in widths else own
        sweeps[part] = Sweep.of(integral, period / _DEPTHS, partial(with_step, scheme, part))
    return sweeps


def truncation_sweeps(integral: Integral, scheme: Scheme) -> dict[str, Sweep]:
    return {
        cut: Sweep.of(integral, _FRACTIONS, partial(with_length, scheme, cut))
        for cut in cuts(integral, scheme)
    }


def error_by_step(integral: Integral, scheme: Scheme) -> dict[str, Curve]:
    """The error as one step alone changes, for those of "outer", "inner" and "laplace" that apply.

    Parameters
    ----------
    integral : Integral
    scheme : Scheme
        From `integral.plan()`, or made by hand.

    Examples
    --------
    >>> import stableviz as sv
    >>> integral = sv.diagnostics.Integral(sv.StableProcess(1.5, 1, 1), "supremum", T=1, a2=1)
    >>> curve = sv.diagnostics.error_by_step(integral, integral.plan())["outer"]
    >>> print(curve.error[curve.setting.argmin()] < curve.error[curve.setting.argmax()])
    True
    """
    return completed(step_sweeps(integral, scheme))


def error_by_truncation(integral: Integral, scheme: Scheme) -> dict[str, Curve]:
    """For each end of each sum, as in "outer.upper": the error against the fraction that is kept.

    Parameters
    ----------
    integral : Integral
    scheme : Scheme
        From `integral.plan()`, or made by hand.

    Examples
    --------
    >>> import stableviz as sv
    >>> integral = sv.diagnostics.Integral(sv.StableProcess(1.5, 1, 1), "supremum", T=1, a2=1)
    >>> "outer.upper" in sv.diagnostics.error_by_truncation(integral, integral.plan())
    True
    """
    return completed(truncation_sweeps(integral, scheme))


def measured_half_width(curve: Curve) -> float | None:
    """The d of exp(−2πd/step) that fits a curve of `error_by_step`; None if too little of it is falling.

    Values are compared with the finest step's, so that the scheme's other errors drop out.
    """
    run = np.isfinite(curve.value)
    if run.sum() < 5:
        return None
    frequency, error = 1 / curve.setting[run][:-1], np.abs(curve.value[run][:-1] - curve.value[run][-1])
    envelope = np.maximum.accumulate(error[::-1])[::-1]  # an error changes sign, and dips where it does
    floor = max(envelope[-2], 1e-16)
    kept = (error == envelope) & (error < _ASYMPTOTIC) & (error > _ABOVE_FLOOR * floor)
    if kept.sum() < 3:
        return None
    return -float(np.polyfit(frequency[kept], np.log(error[kept]), 1)[0]) / (2 * math.pi)
