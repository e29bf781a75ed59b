"""The readouts under the sliders, and the ranges of the sliders that follow the law."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from stableviz.app.families import FAMILIES
from stableviz.app.fields import rounded
from stableviz.app.frame import Readout
from stableviz.app.model import Model
from stableviz.app.parameters import parameters_of
from stableviz.app.request import REST_TOL, Request
from stableviz.app.state import State
from stableviz.figures import theme
from stableviz.figures.levels import marginal_axis, supremum_axis
from stableviz.figures.text import estimate, number
from stableviz.numerics.tolerance import DRAFT_TOL
from stableviz.processes.stable import StableProcess


def summary(request: Request) -> tuple[Readout, ...]:
    """The probabilities cost half as much as a frame, so on a busy server they wait for a pause."""
    state = request.state
    pending = [("…", "")] * 4
    tol = DRAFT_TOL if request.hurried else REST_TOL
    event = request.options.get("event", "cdf")  # the joint event that the view shows
    positive, below, stayed, both = (
        pending if request.preview else _probabilities(state.law, state.a1, state.a2, event, tol)
    )
    ends, stays = "<i>X<sub>T</sub></i> ≤ <i>a</i><sub>1</sub>", "<i>M<sub>T</sub></i> ≤ <i>a</i><sub>2</sub>"
    joint, how = ("both", "without ever") if event == "cdf" else ("crossed", "after")
    events = (
        (ends, below, theme.MARGINAL, "of ending at or below a₁"),
        (stays, stayed, theme.SUPREMUM, "that the supremum M stays at or below a₂"),
        (joint, both, theme.JOINT, f"of ending at or below a₁ {how} passing a₂"),
    )
    above = "The probability of ending above the start."
    return (
        *_other_pair(state),
        Readout("P[<i>X<sub>T</sub></i> > 0]", positive[0], tooltip=above),
        *(
            Readout(f"P[{name}]", *shown, colour, f"The probability {words}, and its estimated error.")
            for name, shown, colour, words in events
        ),
    )


def _other_pair(state: State) -> tuple[Readout, Readout]:
    """Two facts that the sliders do not show. For a stable process, they are its other two parameters."""
    X = state.process
    if not isinstance(X, StableProcess):
        mean, index = X._exponent.mean * state.T, X._exponent.local_index(state.T)
        return (
            Readout(
                "mean",
                "none" if math.isnan(mean) else number(round(mean, 12), 3),
                tooltip="The mean of X at the time T.",
            ),
            Readout(
                "looks like <i>α</i>",
                f"{index:.2f}",
                tooltip="The index of the stable law that X resembles in its bulk at the time T.",
            ),
        )
    if state.by_shape:
        return (
            Readout("<i>c</i><sub>+</sub>", number(X.c_plus, 3), tooltip="The intensity of upward jumps."),
            Readout("<i>c</i><sub>−</sub>", number(X.c_minus, 3), tooltip="The intensity of downward jumps."),
        )
    return (
        Readout("<i>β</i>", number(round(X.beta, 12), 3), tooltip="Skewness, (c₊ − c₋)/(c₊ + c₋)."),
        Readout(
            "scale <i>σ</i>", number(X.scale, 3), tooltip="The scale of X₁, as in scipy.stats.levy_stable."
        ),
    )


@lru_cache(maxsize=8)
def _probabilities(law: Model, a1: float, a2: float, event: str, tol: float) -> list[tuple[str, str]]:
    X, T = law.process, law.T
    below = X.marginal(T, tol=tol).evaluate("cdf", [0.0, a1])
    stayed = X.supremum(T, tol=tol).evaluate("cdf", a2)
    both = X.joint(T, tol=tol).evaluate(event, a1, a2)
    return [
        estimate(1 - below.value[0], below.error[0], decimals=4),
        estimate(below.value[1], below.error[1]),
        estimate(stayed.value, stayed.error),
        estimate(both.value, both.error),
    ]


def level_ranges(state: State) -> dict[str, Any]:
    """The stops of the levels' sliders, and of any parameter whose range depends on another."""
    ranges = {} if state.law.own else FAMILIES[state.family].ranges(dict(state.law.values))
    bounded = {}
    for name, (low, high) in ranges.items():
        own = parameters_of(state.family)[name].describe()["range"]
        if not (stops := own.get("stops")) and high == math.inf:
            bounded[name] = own | {"low": low}
            continue
        stops = stops or [rounded(stop) for stop in np.linspace(low, high, 201).round(12).tolist()]
        inside = sorted({stop for stop in stops if low < stop < high})
        bounded[name] = {"stops": inside if len(inside) > 1 else [1.01 * low, 10 * low]}
    return bounded | {
        "a1": {"stops": marginal_axis(state.process, state.T).stops()},
        "a2": {"stops": supremum_axis(state.process, state.T).stops()},
    }
