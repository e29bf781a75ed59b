"""The controls that edit a scheme. They store nothing: each shows, and changes, one of its fields."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from stableviz.app.fields import Choice, Field, Number, Switch, rounded
from stableviz.app.request import Request
from stableviz.app.state import Value
from stableviz.diagnostics import geometry
from stableviz.diagnostics.convergence import edited, field_names, with_step
from stableviz.diagnostics.integral import grids
from stableviz.numerics.laplace import MAX_GAVER_ORDER, MAX_NODES, Sinh
from stableviz.numerics.rivals import name_of
from stableviz.numerics.scheme import MAX_LOG_RADIUS, Scheme
from stableviz.views.shared.experiment import DIGITS, NODE, Experiment
from stableviz.views.shared.styling import RULE_NAMES

_ANY_SINH = Sinh(3.0, 3.0, 0.4, 0.1, 40)  # A hyperbola to try where the planner has none to offer.
_PARTS = ("outer", "inner", "laplace")
_RIGHT_ANGLE = (-math.pi / 2, math.pi / 2)
_RADII = (-MAX_LOG_RADIUS, MAX_LOG_RADIUS)


@lru_cache(maxsize=4)
def shown(experiment: Experiment) -> dict[str, Value]:
    """The value of each control that has a say in this integral under this scheme."""
    integral, scheme = experiment.integral, experiment.scheme
    rule = scheme.laplace
    values: dict[str, Value] = {
        ray.omega: getattr(scheme, ray.omega) for ray in geometry.rays(integral, scheme)
    }
    for part in (*grids(integral), "laplace"):
        held = getattr(scheme, part)
        values |= {
            key: getattr(held, name) for name in field_names(held) if (key := f"{part}_{name}") in _NAMES
        }
    # A user's own rule is none of the choices.
    values["route" if integral.kind == "marginal" else "rule"] = (name_of(rule) or "") if rule else "ray"
    if "inner" in grids(integral):
        values["contour"] = scheme.contour
    if "outer" in grids(integral):
        values["tail_closure"] = scheme.tail_closure
        if rule is not None:
            values["root_correction"] = scheme.root_correction
    values |= {name: rounded(value, 4) for name, value in values.items() if isinstance(value, float)}
    return values | ({NODE.name: experiment.row} if rule else {})


def ranges(experiment: Experiment) -> dict[str, dict[str, Any]]:
    """Sliders that span what the planner chose, which differs a hundredfold from one α to another."""
    spans: dict[str, dict[str, Any]] = {}
    for part in ("outer", "inner"):
        grid = getattr(experiment.planned, part)
        for end, edge in (("lower", min(grid.lower, -4)), ("upper", max(grid.upper, 4))):
            stops = np.clip(np.linspace(0.02, 1.4, 70) * edge, *_RADII)
            spans[f"{part}_{end}"] = {"stops": sorted({rounded(stop) for stop in stops.tolist()})}
    return spans | {NODE.name: {"low": 0, "high": max(experiment.scheme.rate_count - 1, 1), "step": 1}}


def changed(experiment: Experiment, name: str, value: Any) -> Scheme:
    """The scheme after one control was set."""
    scheme = experiment.scheme
    if name not in shown(experiment):  # the control was used just before it was hidden
        return scheme
    if name in ("rule", "route"):
        return _with_rule(experiment, value)
    part, _, field = name.partition("_")
    if part not in _PARTS:
        return replace(scheme, **{name: value})
    if field == "order" and value % 2:
        raise ValueError(f"Gaver’s rules need an even N, so {value} cannot be used.")
    if field == "step":
        return with_step(scheme, part, value)
    return edited(scheme, part, **{field: value})


def _with_rule(experiment: Experiment, name: str) -> Scheme:
    """The planner's rule of that kind. To or from the rotated ray, the grids change with the integrand."""
    try:
        planned = experiment.integral.plan(name, experiment.tol)
    except ValueError:
        return replace(experiment.scheme, laplace=None if name == "ray" else _ANY_SINH)
    if name == "ray" or experiment.scheme.laplace is None:
        return planned
    return replace(experiment.scheme, laplace=planned.laplace)


def _applies(name: str) -> Callable[[Request], bool]:
    def applies(request: Request) -> bool:
        try:
            return name in shown(Experiment.of(request))
        except ValueError:  # there is no such process, and the frame will say so
            return False

    return applies


def _number(name: str, label: str, tooltip: str, low: float, high: float, **more: Any) -> Number:
    return Number(name, label, tooltip, low, low, high, **more)


def _grid(part: str, what: str) -> list[Field]:
    step = f"The {what} integral’s trapezoid step, in ln|ξ|."
    return [
        _number(f"{part}_step", "step", step, 0.02, 1.5, spacing="log", limits=(1e-3, 9)),
        _number(
            f"{part}_lower", "from", f"The ln|ξ| at which the {what} integral starts.", -60, 0, limits=_RADII
        ),
        _number(f"{part}_upper", "to", f"The ln|ξ| at which the {what} integral ends.", 0, 60, limits=_RADII),
    ]


_ANGLES = [
    _number(
        "omega_minus",
        "<i>ω</i><sub>−</sub>",
        "The angle of the lower rays, in radians.",
        *(-1.57, 0.3),
        limits=_RIGHT_ANGLE,
        caption="lower",
    ),
    _number(
        "omega_plus",
        "<i>ω</i><sub>+</sub>",
        "The angle of the upper rays and of the factor contour, in radians.",
        *(-0.3, 1.57),
        limits=_RIGHT_ANGLE,
        caption="upper",
    ),
]
_OUTER: list[Field] = [
    *_grid("outer", "Fourier"),
    Switch(
        "root_correction",
        "Root correction",
        "Add each root of q + ψ as one more node, so that the rays may pass it.",
    ),
    Switch("tail_closure", "Tail closure", "Sum the nodes below the grid’s start in closed form."),
]
_INNER: list[Field] = [
    *_grid("inner", "factor"),
    Choice(
        "contour",
        "",
        "One straight line through 0, or the paper’s two rays.",
        {"line": "line", "wedge": "wedge"},
    ),
]
_RULE_TIP = "How the Laplace transform in time is inverted."
_LAPLACE: list[Field] = [
    Choice("rule", "", _RULE_TIP, RULE_NAMES),
    Choice("route", "", _RULE_TIP, {"ray": "none: rotated ray", **RULE_NAMES}),
    _number(
        "laplace_sigma",
        "<i>γ</i>",
        "γT, which moves the contour to the right.",
        -2,
        20,
        step=0.05,
        limits=(-500, 500),
    ),
    _number(
        "laplace_b",
        "<i>b</i>",
        "bT, the size of the hyperbola γ + ib sinh(iω + y).",
        0.2,
        50,
        spacing="log",
        limits=(1e-3, 1e5),
    ),
    _number(
        "laplace_omega",
        "<i>ω</i>",
        "How far the hyperbola bends to the left, in radians.",
        -0.2,
        1.5,
        limits=(-1.57, 1.57),
    ),
    _number(
        "laplace_step",
        "step",
        "The trapezoid step along the contour, which keeps its length.",
        0.01,
        4,
        spacing="log",
        limits=(1e-4, 9),
    ),
    _number(
        "laplace_count",
        "nodes",
        "The number of nodes. The sinh contour has one more, on the real axis.",
        2,
        400,
        spacing="log",
        integer=True,
        limits=(1, MAX_NODES),
    ),
    _number(
        "laplace_length",
        "length",
        "The Im qT at which the window has closed.",
        10,
        600,
        spacing="log",
        limits=(1, 2000),
    ),
    _number(
        "laplace_sharpness",
        "window",
        "The window is within exp(−this²) of 1 at the start, and of 0 at the end.",
        1,
        8,
        step=0.1,
    ),
    Switch(
        "laplace_fronts",
        "Fronts",
        "Put back the part of a root’s term that the window cuts off near a drift front.",
    ),
    _number(
        "laplace_order",
        "<i>N</i>",
        "The number of Gaver’s nodes; it is even.",
        2,
        MAX_GAVER_ORDER,
        step=2,
        integer=True,
        caption="order",
    ),
]

GROUPS: dict[str, Sequence[Field]] = {
    "scheme": _ANGLES,
    "outer": _OUTER,
    "laplace": _LAPLACE,
    "inner": _INNER,
}
_NAMES = {field.name for members in GROUPS.values() for field in members}
FIELDS = (
    *(
        replace(field, group=group, derived=True, when=_applies(field.name))
        for group, members in GROUPS.items()
        for field in members
    ),
    replace(NODE, when=_applies(NODE.name)),
    DIGITS,
)
