"""What the Contours and Errors views work on: one integral, and the scheme that is being tried on it."""

import cmath
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np

from stableviz.app.fields import Button, Choice, Number, rounded
from stableviz.app.frame import Block, Controls, Note, Readout, Readouts
from stableviz.app.model import Model
from stableviz.app.request import Request
from stableviz.app.state import State
from stableviz.diagnostics.analyticity import strips
from stableviz.diagnostics.conditions import Diagnosis
from stableviz.diagnostics.diagnosis import diagnose, is_right
from stableviz.diagnostics.integral import Integral, grids, level_range, node_counts, operations, rates
from stableviz.diagnostics.sweeps import LONGEST_TRIAL
from stableviz.figures import theme
from stableviz.figures.text import number
from stableviz.numerics.laplace import MAX_NODES
from stableviz.numerics.rivals import name_of
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.tolerance import AccuracySettings

INTEGRAL = Choice(
    "integral",
    "Integral",
    "What to compute: P[M ≤ a₂], P[X ≤ a₁, M > a₂], P[X ≤ a₁], or the Wiener-Hopf factor φ⁺ at ξ = i/a₂.",
    {"supremum": "supremum", "joint": "joint", "marginal": "marginal", "factor": "factor"},
    shared=True,
    clears_scheme=True,
)
METHOD = Choice(
    "method",
    "Scheme",
    "The scheme to start from: the planner’s own, or the paper’s wedges with sinh or with Gaver-Wynn-Rho.",
    {"auto": "automatic", "paper_sinh": "paper, sinh", "paper_gwr": "paper, GWR"},
    overruled=lambda request: request.state.scheme is not None,
    shared=True,
    clears_scheme=True,
)
DIGITS = Number(
    "digits",
    "digits",
    "The accuracy that the planner aims at. Moving it gives up a hand-made scheme.",
    *(8, 3, 14),
    step=1,
    integer=True,
    caption="planned",
    group="scheme",
    shared=True,
    clears_scheme=True,
)
NODE = Number(
    "node",
    "<i>q</i>-node",
    "The q-node whose integrand is shown, counted from the real axis. A click in the q-plane sets it too.",
    *(5, 0, 40),
    step=1,
    integer=True,
    limits=(0, MAX_NODES),
    group="scheme",
)
RESET = Button(
    "reset", "Planner’s choice", "Give up the changes, and return to the scheme that the planner chose."
)
REMEDY = Button(
    "remedy", "Apply the remedy", "Mend this one fault, and leave the rest as it is.", group="mend"
)

_X, _M, _A1, _A2 = (
    "<i>X<sub>T</sub></i>",
    "<i>M<sub>T</sub></i>",
    "<i>a</i><sub>1</sub>",
    "<i>a</i><sub>2</sub>",
)
_VALUE_TIP = "The value that this scheme gives, up to the first digit that its error affects."
_QUANTITIES = {
    "supremum": (f"P[{_M} ≤ {_A2}]", theme.SUPREMUM),
    "joint": (f"P[{_X} ≤ {_A1}, {_M} > {_A2}]", theme.JOINT),
    "marginal": (f"P[{_X} ≤ {_A1}]", theme.MARGINAL),
    "factor": (f"<i>φ</i><sup>+</sup><sub><i>q</i></sub>(<i>i</i>/{_A2})", theme.SUPREMUM),
}


@dataclass(frozen=True)
class Experiment:
    """The remarks say where the integral or the scheme is not the one that the controls ask for."""

    integral: Integral
    planned: Scheme
    scheme: Scheme
    row: int  # the chosen q-node
    tol: float
    level_remarks: tuple[str, ...]
    scheme_remarks: tuple[str, ...]

    @classmethod
    def of(cls, request: Request) -> "Experiment":
        return _experiment_for(request.state, request.options)

    @classmethod
    def fitted(cls, request: Request) -> "Experiment":
        """As it was when the present drag began. These views have no lock, and heed no other view's."""
        fit = replace(request.fit, law=request.state.law) if request.state.lock else request.fit
        return _experiment_for(fit, request.fit_options)

    def diagnosis(self) -> Diagnosis:
        return diagnose(self.integral, self.scheme, self.tol)

    @property
    def is_right(self) -> bool:
        return is_right(self.integral, self.scheme, self.tol)

    @property
    def has_own_rule(self) -> bool:
        return self.scheme.laplace is not None and name_of(self.scheme.laplace) is None

    def verdict(self, measured: bool = True) -> list[Block]:
        """The diagnosis, and the remedy with its button. Until it is `measured`, only that it is off."""
        if not measured:
            return [Note("diagnosis", "The value is off. Measuring where the error comes from…", "warning")]
        diagnosis = self.diagnosis()
        if (remedy := diagnosis.remedy) is None:
            return [Note("diagnosis", diagnosis.message, "warning" if diagnosis.condition else "good")]
        before, after = (_error(self.integral.trial(each).error) for each in (self.scheme, remedy))
        text = f" <b>Remedy:</b> {_change(self.scheme, remedy)}. "
        text += f"The error is {before} before, and {after} after."
        return [Note("diagnosis", diagnosis.message + text, "warning", width=10), Controls("mend", width=2)]

    def after_press(self, button: str) -> dict[str, Scheme | None]:
        if button != REMEDY.name:
            return {"scheme": None}
        remedy = self.diagnosis().remedy
        return {"scheme": affordable(self.integral, remedy)} if remedy else {}

    def notes(self, on_scheme: bool = True) -> list[Note]:
        remarks = self.level_remarks + self.scheme_remarks * on_scheme
        return [Note("remarks", " ".join(remarks), "warning")] if remarks else []

    def readouts(self) -> Readouts:
        integral, scheme = self.integral, self.scheme
        trial, doubt = integral.trial(scheme), integral.reference()[1]
        label, colour = _QUANTITIES[integral.kind]
        count, each = node_counts(integral, scheme)
        items = [
            Readout(label, _digits(trial.value, trial.error), colour=colour, tooltip=_VALUE_TIP, whole=True),
            Readout(
                "error",
                _error(trial.error),
                tooltip=f"The distance to the automatic method’s value, which is itself good to {doubt:.0e}.",
            ),
            Readout(
                "nodes",
                f"{count} × {each:,}" if count > 1 else f"{each:,}",
                tooltip="The number of values of q, times the number of values of ξ.",
            ),
            Readout(
                "time",
                f"{1000 * trial.seconds:.1f} ms",
                tooltip="The processor time of one run, with nothing cached.",
            ),
            Readout(
                "strip <i>d</i>",
                f"{strips(integral, scheme)[grids(integral)[0]].half_width:.3f}",
                tooltip="The half-width of the shaded strip. The trapezoid rule’s error is exp(−2πd/step).",
            ),
            Readout("scheme", "planner’s" if scheme == self.planned else "hand-made"),
        ]
        return Readouts("result", items)

    def source(self) -> str:
        """Python that defines `integral` and `scheme`."""
        integral = self.integral
        arguments = {"a1": integral.a1, "a2": integral.a2} | (
            {"q": integral.q} if integral.kind == "factor" else {}
        )
        values = {field.name: repr(getattr(self.scheme, field.name)) for field in fields(self.scheme)}
        lines = "".join(f"    {name}={text},\n" for name, text in values.items())
        if self.has_own_rule:
            lines = lines.replace(f"{values['laplace']},", "rule,  # your own: define it above", 1)
        keywords = ", ".join(f"{name}={value!r}" for name, value in arguments.items())
        return (
            "from stableviz import diagnostics\n\n"
            f'integral = diagnostics.Integral(X, "{integral.kind}", T, {keywords})\n'
            f"scheme = sv.Scheme(\n{re.sub(r'=(?=[A-Z][A-Za-z]+[(])', '=sv.', lines)})\n"
        )


def unused_levels(request: Request) -> tuple[str, ...]:
    return {"joint": (), "marginal": ("a2",)}.get(request.options["integral"], ("a1",))


def affordable(integral: Integral, scheme: Scheme) -> Scheme:
    if scheme.laplace is None and integral.kind != "marginal":
        raise ValueError(
            "The rotated ray applies to the marginal alone; the other integrals need a Laplace rule."
        )
    if (cost := operations(integral, scheme)) > LONGEST_TRIAL:
        raise ValueError(
            f"That scheme needs about {number(cost, 2)} operations; the limit is {number(LONGEST_TRIAL)}."
        )
    return scheme


def _error(error: float) -> str:
    return "unbounded" if not cmath.isfinite(error) else number(error, 2) if error > 1e-16 else "below 10⁻¹⁶"


def _change(old: Scheme, new: Scheme) -> str:
    """What a remedy does, in the words of the controls."""
    changed = [field.name for field in fields(old) if getattr(old, field.name) != getattr(new, field.name)]
    if len(changed) > 1:
        return "take the planner’s scheme"
    name, before, after = changed[0], getattr(old, changed[0]), getattr(new, changed[0])
    if name.startswith("omega"):
        return f"turn {'ω₊' if name == 'omega_plus' else 'ω₋'} to {number(after, 3)}"
    if name in ("root_correction", "contour"):
        return (
            "switch the root correction on"
            if name == "root_correction"
            else f"use the {after} for the factor"
        )
    if type(before) is not type(after) or any(
        vars(before).get(shape) != vars(after).get(shape) for shape in ("sigma", "b", "omega")
    ):
        return f"take the planner’s contour in time, with {new.rate_count} nodes"
    for key, words in (
        ("step", "a step of"),
        ("lower", "a start at ln|ξ| ="),
        ("upper", "an end at ln|ξ| ="),
    ):
        if vars(before).get(key) != vars(after).get(key):
            return f"{words} {number(vars(after)[key], 3)}"
    return f"{new.rate_count} nodes in time"


def _digits(value: float | complex, error: float) -> str:
    if not cmath.isfinite(value):
        return "overflow"
    if isinstance(value, complex):
        real, imaginary = _digits(value.real, error), _digits(abs(value.imag), error)
        return f"{real} {'−' if value.imag < 0 else '+'} {imaginary} <i>i</i>"
    places = int(np.clip(np.ceil(-np.log10(max(error, 1e-14))), 1, 14)) if cmath.isfinite(error) else 1
    return f"{value:.{places}f}".replace("-", "−") if abs(value) < 10 else number(value, 3)


def _experiment_for(state: State, options: Mapping[str, Any]) -> Experiment:
    chosen = (options[field.name] for field in (INTEGRAL, METHOD, DIGITS, NODE))
    return _experiment(state.law, state.a1, state.a2, state.scheme, *chosen)


@lru_cache(maxsize=16)
def _experiment(
    law: Model, a1: float, a2: float, hand_made: Scheme | None, kind: str, method: str, digits: int, node: int
) -> Experiment:
    integral, level_remarks = _integral(law, kind, a1, a2)
    tol, remarks = 10.0**-digits, []
    try:
        planned = affordable(integral, _planned(integral, method, tol))
    except ValueError as error:
        planned = integral.plan("auto", tol)
        remarks += [f"{error} This is the automatic scheme instead."] * (not hand_made and method != "auto")
    try:
        scheme = affordable(integral, hand_made) if hand_made else planned
    except ValueError as error:
        scheme = planned
        remarks.append(f"{error} This is the planner’s scheme instead.")
    q = rates(replace(integral, kind="marginal"), scheme)
    row = min(node, max(int(np.sum(np.abs(q) < 1e12)) - 1, 0))
    if kind == "factor":
        integral = replace(integral, q=complex(q[row]))
    return Experiment(integral, planned, scheme, row, tol, tuple(level_remarks), tuple(remarks))


def _planned(integral: Integral, method: str, tol: float) -> Scheme:
    try:
        return integral.plan(method, tol)
    except ValueError:
        raise ValueError("Drift or skew leaves the paper’s contours too little angle here.") from None


def _integral(law: Model, kind: str, a1: float, a2: float) -> tuple[Integral, list[str]]:
    """Levels at which the library needs no integral give way to ones at which it does."""
    X, T, remarks = law.process, law.T, []
    (low, high), unit = level_range(X, T), X._horizon(T, AccuracySettings()).unit
    if kind == "marginal":
        a2 = 0.0
        if abs(a1) > high:
            a1 = rounded(unit)
            remarks.append(f"So far out, no integral is needed; this is a₁ = {number(a1)} instead.")
    elif not low <= a2 <= high:
        a2 = rounded(unit)
        remarks.append(f"At that barrier no integral is needed; this is a₂ = {number(a2)} instead.")
    if kind == "joint" and not low <= a2 - a1 <= high:
        a1 = a2 - max(rounded(unit), a2 / 1000)
        remarks.append(f"The double integral needs a₁ somewhat below a₂; this is a₁ = {number(a1)} instead.")
    return Integral(X, kind, T, a1=a1 if kind in ("marginal", "joint") else 0.0, a2=a2), remarks
