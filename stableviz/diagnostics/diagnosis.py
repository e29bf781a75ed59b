"""Why a scheme's value is wrong, in one sentence, and the scheme with that fault mended.

The reason is measured. If refining the steps and the ends removes the error, the largest item of the error
budget is at fault. If it does not, each of the scheme's other choices is exchanged for the planner's in turn,
and the one whose exchange helps most is at fault. The broken conditions only say why that choice is bad.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from stableviz.diagnostics import geometry
from stableviz.diagnostics.analyticity import strips
from stableviz.diagnostics.budget import error_budget, refined
from stableviz.diagnostics.conditions import Diagnosis, broken_conditions, roots_of
from stableviz.diagnostics.convergence import has_step
from stableviz.diagnostics.integral import LAB_TOL, Integral, rates, sides
from stableviz.numerics.accuracy import planned_depth
from stableviz.numerics.laplace import Vertical
from stableviz.numerics.planner import ray_cone
from stableviz.numerics.scheme import Scheme

_ATTAINABLE = 1e-12  # A scheme whose error is below this is never said to have failed.
_NOTABLE = 3  # A source counts if it is at least a third of the error, and a remedy if it leaves no more.
_NOISE = 10  # Rounding errors scatter, so a tenth of the error is enough to blame them.
_SLACK = 1000  # The rough size of a broken condition can explain an error that is this many times larger.
_MAGNIFIED = 9  # ln of a weight in time that is far above any that the planner allows
_INTEGRALS = {"outer": "Fourier integral", "inner": "factor integral", "laplace": "Bromwich integral"}
# The choices that no refinement changes, each with the broken conditions that it can be to blame for.
_CHOICES = {
    "root_correction": ("root",),
    "omega_minus": ("half-plane", "cone", "order", "root", "branch"),
    "omega_plus": ("half-plane", "cone", "order", "branch", "root"),
    "contour": ("branch",),
    "laplace": ("pole", "bend", "spectrum"),
}


def diagnose(integral: Integral, scheme: Scheme, tol: float = LAB_TOL) -> Diagnosis:
    """Whether the scheme's value is within `tol` of the automatic method's; if not, a reason and a remedy.

    Parameters
    ----------
    integral : Integral
    scheme : Scheme
        From `integral.plan()`, or made by hand.
    tol : float

    Returns
    -------
    Diagnosis
        Its `condition` is "" if the value is right, and its `message` is one sentence. Its `remedy` is the
        scheme with that one fault mended, or None if nothing is wrong or nothing helps.

    Examples
    --------
    >>> import stableviz as sv
    >>> from dataclasses import replace
    >>> integral = sv.diagnostics.Integral(sv.StableProcess(1.5, 1, 1), "supremum", T=1, a2=1)
    >>> diagnosis = sv.diagnostics.diagnose(integral, replace(integral.plan(), omega_minus=-0.3))
    >>> diagnosis.condition, sv.diagnostics.diagnose(integral, diagnosis.remedy).condition
    ('outer.step', '')
    """
    right = is_right(integral, scheme, tol)
    with np.errstate(all="ignore"):
        return _all_clear(integral, scheme) if right else _fault(integral, scheme, tol)


def is_right(integral: Integral, scheme: Scheme, tol: float) -> bool:
    """The quick half of a diagnosis. It takes one trial, where the reason for an error takes a dozen."""
    error, (value, doubt) = integral.trial(scheme).error, integral.reference()
    return math.isfinite(error) and error <= max(tol, _ATTAINABLE, 2 * doubt) * max(abs(value), 1)


def _all_clear(integral: Integral, scheme: Scheme) -> Diagnosis:
    for fault in broken_conditions(integral, scheme):
        if fault.condition == "root":
            message = f"The rays have crossed {roots_of(fault.xi)}, but the residues are too small to matter."
            return Diagnosis("", message, fault.size, fault.xi, fault.q)
    side = sides(integral, scheme)[0]
    if side.scheme.laplace is None and side.scheme.omega_minus < ray_cone(side.exponent)[0]:
        message = "The rays have left the cone where Re ψ > 0, but the sum ends before exp(−Tψ) takes over."
        return Diagnosis("", message, 0.0)
    return Diagnosis("", "The value agrees with the automatic method’s, to the accuracy aimed at.", 0.0)


@lru_cache(maxsize=16)
def _fault(integral: Integral, scheme: Scheme, tol: float) -> Diagnosis:
    error, broken = integral.trial(scheme).error, list(broken_conditions(integral, scheme))
    exchanges = list(_exchanges(integral, scheme, tol))

    def error_of(other: Scheme | None) -> float:
        return integral.trial(other).error if other else math.inf

    # A sum that is not the integral at all has no error budget. Nor is one needed for a contour that has
    # passed a singularity, if moving it back removes the error. Only −ψ(ℝ) is often crossed without harm.
    broken = [fault for fault in broken if fault.size > min(error, 1) / _SLACK]
    for fault in broken:
        if fault.condition != "spectrum":
            moved = (s for name, s in exchanges if _explains(fault, name, directly=True))
            remedy = min(moved, key=error_of, default=None)
            if math.isinf(fault.size) or error_of(remedy) < min(error, 1) / 100:
                return replace(fault, remedy=remedy)

    budget = error_budget(integral, scheme) if math.isfinite(error) else {}
    noise, rest = budget.pop("rounding", 0.0), budget.pop("rest", math.nan)
    if is_rounding := noise > error / _NOISE:
        budget = {}  # every item is noise as well
    sources = sorted((name for name in budget if budget[name] > 0), key=budget.__getitem__, reverse=True)
    # One source that accounts for the error; or else the largest of several that do so together.
    little = min(error, 1) / _NOTABLE
    alone = (
        source
        for source in sources
        if budget[source] > little and error_of(refined(integral, scheme, source)) < little
    )
    if source := next(alone, sources[0] if sources and rest < little else None):
        fault = _too_coarse(integral, scheme, source)
        return replace(fault, size=budget[source], remedy=refined(integral, scheme, source))

    name, remedy = min(exchanges, key=lambda pair: error_of(pair[1]), default=("", None))
    if error_of(remedy) < error / _NOTABLE:
        if is_rounding and name == "laplace":
            message = (
                "The inversion’s weights are so large that its terms cancel, and rounding is what is left."
            )
            return Diagnosis("rounding", message, noise, remedy=remedy)
        reasons = (f for f in broken if _explains(f, name))
        return replace(next(reasons, _bad_choice(scheme, name)), size=error, remedy=remedy)

    if not math.isfinite(integral.reference()[1]) and broken:  # the factor at a q where it does not exist
        return broken[0]
    planned = _planned(integral, scheme, tol)[0]
    message = "No single change of a step, an end, an angle or the rule removes this error."
    return Diagnosis("unknown", message, error, remedy=planned if error_of(planned) < error / 2 else None)


def _explains(fault: Diagnosis, choice: str, directly: bool = False) -> bool:
    if choice == "laplace" and fault.condition in ("root", "branch"):  # other nodes in q have other roots
        return not directly
    return fault.condition in _CHOICES[choice] and (fault.omega in ("", choice) or fault.condition == "order")


def _planned(integral: Integral, scheme: Scheme, tol: float) -> list[Scheme]:
    """The automatic scheme, and the planner's scheme of this kind if it is a wedge or a rotated ray."""
    depth = planned_depth(max(min(tol, LAB_TOL), _ATTAINABLE))
    planned = [integral._plan("auto", depth)]
    with suppress(ValueError):
        if scheme.laplace is None or scheme.contour == "wedge":
            planned.append(integral._plan("ray" if scheme.laplace is None else "paper_sinh", depth))
    return planned


def _exchanges(integral: Integral, scheme: Scheme, tol: float) -> Iterator[tuple[str, Scheme]]:
    for planned in _planned(integral, scheme, tol):
        for name in _CHOICES:
            change: dict[str, Any] = {name: getattr(planned, name)}
            if (planned.laplace is None) == (scheme.laplace is None) and change[name] != getattr(
                scheme, name
            ):
                with suppress(ValueError):  # the scheme would be too large
                    yield name, replace(scheme, **change)


def _too_coarse(integral: Integral, scheme: Scheme, source: str) -> Diagnosis:
    part, _, detail = source.partition(".")
    if detail == "step":
        message = f"The {_INTEGRALS[part]}’s step {getattr(scheme, part).step:.3g} is too long"
        if (strip := strips(integral, scheme).get(part)) is None:
            return Diagnosis(source, f"{message} for this contour.")
        message += f" for its strip, which {strip.limit} limits to d = {strip.half_width:.2g}: "
        message += "the error goes like exp(−2πd/step)"
        if strip.log_weight > _MAGNIFIED:
            message += f", and so far to the right exp(qT) multiplies it by e^{strip.log_weight:.0f}"
        roots, root = geometry.roots(integral, scheme), [] if strip.root is None else [strip.root]
        xi, q = roots.xi[root][roots.visible[root]], rates(integral, scheme)[roots.row[root]]
        return Diagnosis(source, f"{message}.", xi=xi, q=q)
    if detail:
        where = "small" if detail == "lower" else "large"
        return Diagnosis(
            source, f"The {_INTEGRALS[part]} is cut off at {where} |ξ| before its integrand has died."
        )
    if isinstance(scheme.laplace, Vertical):
        return Diagnosis(source, "The window on the vertical line closes before the transform has settled.")
    if has_step(scheme.laplace):
        message = "The Bromwich contour is cut off before exp(qT) has died."
        return Diagnosis(source, message, q=rates(integral, scheme)[-1:])
    return Diagnosis(source, f"With {scheme.rate_count} nodes, the inversion in time has not yet converged.")


def _bad_choice(scheme: Scheme, name: str) -> Diagnosis:
    """What can be said of a choice that is measured to be at fault, though it breaks no condition."""
    if name == "root_correction":
        return Diagnosis(
            "root", "The roots of q + ψ add a part to the value that only their correction catches."
        )
    if name == "laplace":
        is_gaver = scheme.laplace is not None and not scheme.laplace.nodes().imag.any()
        rule = "Gaver’s rule" if is_gaver else "this inversion in time"
        message = f"The ξ-contours are sound, but {rule} with N = {scheme.rate_count} nodes gets no closer."
        return Diagnosis("gaver" if is_gaver else "rule", message)
    what = {"omega_minus": "The rays ω₋ leave", "omega_plus": "The rays ω₊ leave"}.get(
        name, "The wedge leaves"
    )
    message = f"{what} too narrow a strip for a moderately finer grid to make up for it."
    return Diagnosis("angle", message, omega=name if name != "contour" else "")
