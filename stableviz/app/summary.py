"""The readouts under the sliders, and the ranges of the two level sliders."""

from functools import lru_cache
from typing import Any

from stableviz.app.frame import Readout
from stableviz.app.request import REST_TOL, Request
from stableviz.app.state import Model, State
from stableviz.figures import theme
from stableviz.figures.levels import marginal_axis, supremum_axis
from stableviz.figures.text import estimate, number
from stableviz.numerics.tolerance import DRAFT_TOL


def summary(request: Request) -> tuple[Readout, ...]:
    """The probabilities cost half as much as a frame, so on a busy server they wait for a pause."""
    state = request.state
    pending = [("…", "")] * 4
    tol = DRAFT_TOL if request.hurried else REST_TOL
    event = request.options.get("event", "cdf")  # the joint event that the view shows
    positive, below, stayed, both = (
        pending if request.draft else _probabilities(state.law, state.a1, state.a2, event, tol)
    )
    ends, stays = "<i>X<sub>T</sub></i> ≤ <i>a</i><sub>1</sub>", "<i>M<sub>T</sub></i> ≤ <i>a</i><sub>2</sub>"
    return (
        *_other_pair(state),
        Readout(
            "P[<i>X<sub>T</sub></i> > 0]",
            positive[0],
            tooltip="The probability of ending above the start.",
        ),
        Readout(
            f"P[{ends}]",
            *below,
            theme.MARGINAL,
            "The probability of ending at or below a₁, and its estimated error.",
        ),
        Readout(
            f"P[{stays}]",
            *stayed,
            theme.SUPREMUM,
            "The probability that the supremum M stays at or below a₂, and its estimated error.",
        ),
        Readout(
            "P[both]" if event == "cdf" else "P[crossed]",
            *both,
            theme.JOINT,
            f"The probability of ending at or below a₁ {'without ever' if event == 'cdf' else 'after'} "
            "passing a₂, and its estimated error.",
        ),
    )


def _other_pair(state: State) -> tuple[Readout, Readout]:
    """The two parameters that the sliders do not show."""
    X = state.process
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
    return {
        "a1": {"stops": marginal_axis(state.process, state.T).stops()},
        "a2": {"stops": supremum_axis(state.process, state.T).stops()},
    }
