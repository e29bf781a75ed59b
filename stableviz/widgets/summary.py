"""The readouts under the sliders, and the ranges of the two level sliders."""

from functools import lru_cache
from typing import Any

from stableviz.figures import theme
from stableviz.figures.levels import marginal_axis, supremum_axis
from stableviz.figures.text import estimate, number
from stableviz.widgets.frame import Readout
from stableviz.widgets.request import DRAFT_TOL, REST_TOL
from stableviz.widgets.state import Law, State


def summary(state: State, draft: bool = False) -> tuple[Readout, ...]:
    return _summary(state.law, state.a1, state.a2, DRAFT_TOL if draft else REST_TOL)


@lru_cache(maxsize=8)
def _summary(law: Law, a1: float, a2: float, tol: float) -> tuple[Readout, ...]:
    X, T = law.process, law.T
    below = X.marginal(T, tol=tol).evaluate("cdf", [0.0, a1])
    stayed = X.supremum(T, tol=tol).evaluate("cdf", a2)
    both = X.joint(T, tol=tol).evaluate("cdf", a1, a2)
    ends, stays = "<i>X<sub>T</sub></i> ≤ <i>a</i><sub>1</sub>", "<i>M<sub>T</sub></i> ≤ <i>a</i><sub>2</sub>"
    return (
        Readout("<i>β</i>", number(round(X.beta, 12), 3), tooltip="Skewness, (c₊ − c₋)/(c₊ + c₋)."),
        Readout(
            "scale <i>σ</i>", number(X.scale, 3), tooltip="The scale of X₁, as in scipy.stats.levy_stable."
        ),
        Readout(
            "P[<i>X<sub>T</sub></i> > 0]",
            estimate(1 - below.value[0], below.error[0], decimals=4)[0],
            tooltip="The probability of ending above the start.",
        ),
        Readout(
            f"P[{ends}]",
            *estimate(below.value[1], below.error[1]),
            theme.MARGINAL,
            "The probability of ending at or below a₁, and its estimated error.",
        ),
        Readout(
            f"P[{stays}]",
            *estimate(stayed.value, stayed.error),
            theme.SUPREMUM,
            "The probability that the supremum M stays at or below a₂, and its estimated error.",
        ),
        Readout(
            "P[both]",
            *estimate(both.value, both.error),
            theme.JOINT,
            "The probability of ending at or below a₁ without ever passing a₂, and its estimated error.",
        ),
    )


def level_ranges(state: State) -> dict[str, Any]:
    return {
        "a1": {"stops": marginal_axis(state.process, state.T).stops()},
        "a2": {"stops": supremum_axis(state.process, state.T).stops()},
    }
