"""What the figures of several views share: marks, a colour for each contour, and the axis of errors."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stableviz.figures import theme
from stableviz.figures.axes import power
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Reals

FACTOR = theme.PAYOFF
BROMWICH = theme.JOINT
PART_NAMES = {"outer": "Fourier", "inner": "factor", "laplace": "Bromwich"}
RULE_NAMES = {
    "sinh": "sinh",
    "vertical": "vertical line",
    "gwr": "Gaver-Wynn-Rho",
    "stehfest": "Gaver-Stehfest",
    "talbot": "Talbot",
    "euler": "Euler",
    "de_hoog": "de Hoog",
}
SMALLEST_ERROR, LARGEST_ERROR = 1e-17, 3.0
SMALL_FONT = {"size": 12.5}


def ray_colour(kind: str, grid: str, sign: int = 1) -> str:
    if grid != "outer":
        return FACTOR if grid == "inner" else BROMWICH
    return theme.MARGINAL if kind == "marginal" else theme.SUPREMUM if sign > 0 else theme.INFIMUM


def quiet(trace: Spec, **more: Any) -> Spec:
    """A trace that is scenery: no legend entry, unless asked for, and no hover."""
    return trace | {"showlegend": False, "hoverinfo": "skip"} | more


def ring(x: ArrayLike, y: ArrayLike, colour: str = theme.INK, width: float = 2) -> Spec:
    """Marks the point that is chosen, or in use."""
    trace = theme.dots(x, y, "", colour, "circle-open", 15)
    trace["marker"]["line"] = {"width": width}
    return trace


def guide(axis: str, level: float, colour: str, dash: str = "solid") -> Spec:
    """A line across the plot, at a level of the axis "x" or "y"."""
    other = "y" if axis == "x" else "x"
    ends = {f"{axis}0": level, f"{axis}1": level, f"{other}0": 0, f"{other}1": 1, f"{other}ref": "paper"}
    return {"type": "line", **ends, "line": {"color": theme.faint(colour, 0.7), "width": 1.2, "dash": dash}}


def joined(pieces: list[tuple[Reals, Reals]]) -> tuple[Reals, Reals]:
    """Several polylines as one, with gaps between them."""
    x, y = (
        np.concatenate([np.append(piece[axis], np.nan) for piece in pieces] or [np.zeros(0)])
        for axis in (0, 1)
    )
    return x, y


def label(text: str, x: float, y: float, colour: str = theme.MUTED, **more: Any) -> Spec:
    return {"text": text, "x": x, "y": y, "showarrow": False, "font": SMALL_FONT | {"color": colour}, **more}


def corner_label(text: str, corner: str, colour: str = theme.MUTED) -> Spec:
    vertical, horizontal = corner.split()
    place = {"xref": "x domain", "yref": "y domain", "xanchor": horizontal, "yanchor": vertical}
    return label(text, float(horizontal == "right"), float(vertical == "top"), colour, **place)


def side_legend() -> Spec:
    return {"x": 1.01, "xanchor": "left", "y": 1, "yanchor": "top", "font": SMALL_FONT, "itemwidth": 30}


def on_error_axis(error: Reals) -> Reals:
    """An error of 0 is drawn at the foot of the axis, and an overflow at its top."""
    return np.clip(error, SMALLEST_ERROR, LARGEST_ERROR)


def decade_ticks(exponents: range) -> Spec:
    return {"tickvals": [10.0**k for k in exponents], "ticktext": [power(10.0**k) for k in exponents]}


def error_axis(title: str = "error") -> Spec:
    return theme.axis(title, type="log", range=[-17.4, 0.9], **decade_ticks(range(-16, 1, 4)))
