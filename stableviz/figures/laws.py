"""The cdf, density and tails of one-dimensional laws."""

import math
from collections.abc import Sequence

import numpy as np

from stableviz.figures import theme
from stableviz.figures.axes import LevelAxis, power
from stableviz.figures.curves import Curve
from stableviz.figures.levels import TAIL_FLOOR
from stableviz.figures.refinement import Placing
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Reals

_LEAST_ATOM = 1e-6
_SPIKE = 0.02  # a density's axis ignores this fraction of its width next to a pole at 0


Marks = Sequence[tuple[float, str]]  # levels to draw a vertical line at, each with its colour


def _guides(marks: Marks, bottom: float, top: float) -> list[Spec]:
    look: Spec = {"width": 1.2, "showlegend": False, "hoverinfo": "skip"}
    return [
        theme.line([at, at], [bottom, top], "level", theme.faint(colour, 0.6), **look) for at, colour in marks
    ]


def atom_traces(colour: str, below: float, at: float, level: float = 0.0) -> list[Spec]:
    """A cdf's jump at a level from `below` to `at`: an open dot, a closed one, and a dotted line between."""
    if not abs(at - below) > _LEAST_ATOM:
        return []
    trace = theme.line([level, level], [below, at], f"atom at {level:g}", colour, "dot", 1.5)
    marker = {"size": 9, "color": [theme.PAPER, colour], "line": {"color": colour, "width": 2}}
    return [trace | {"mode": "lines+markers", "marker": marker}]


def cdf_figure(axis: LevelAxis, traces: Sequence[Spec], marks: Marks = ()) -> Spec:
    return axis.figure(
        [*_guides(marks, -0.02, 1.02), *traces],
        "level <i>x</i>",
        yaxis=theme.axis(range=[-0.02, 1.02], tickvals=[0, 0.25, 0.5, 0.75, 1]),
        legend={"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        margin={"l": 46, "r": 16, "t": 38, "b": 48},
    )


def cdf_placing(axis: LevelAxis) -> Placing:
    return lambda curve: (axis.position(curve.x), curve.on_linear_axis())


def density_range(axis: LevelAxis, curves: Sequence[Curve]) -> tuple[float, float]:
    """The range of the density's axis: linear over plain levels, and otherwise in powers of ten."""
    if axis.is_plain:
        even, heights = axis.grid(200), []
        for curve in (curve for curve in curves if len(curve.x)):
            values = np.interp(even, curve.x, np.nan_to_num(curve.on_linear_axis(0)), 0, 0)
            # A supremum's density is usually unbounded at 0, and a front can be narrower than a pixel.
            at_zero = (np.abs(even) < _SPIKE * np.ptp(even)) & (curve.x[0] >= 0 or curve.x[-1] <= 0)
            heights.append(min(values[~at_zero].max(), 10 * np.sort(values)[-8]))
        return 0.0, 1.2 * float(max(heights, default=0)) or 1.0
    powers = np.log10(np.concatenate([curve.on_log_axis() for curve in curves]))
    powers = powers[np.isfinite(powers)]
    if not len(powers):
        return -1.0, 1.0
    decades = sum(abs(piece.range[1] - piece.range[0]) for piece in axis.pieces if piece.log)
    top = float(powers.max())
    return max(float(powers.min()), top - 1.5 * decades - 5) - 0.2, top + 0.5


def density_values(axis: LevelAxis, curve: Curve, heights: tuple[float, float]) -> Reals:
    return curve.on_linear_axis(heights[1]) if axis.is_plain else curve.on_log_axis()


def density_placing(axis: LevelAxis, heights: tuple[float, float]) -> Placing:
    def place(curve: Curve) -> tuple[Reals, Reals]:
        values = density_values(axis, curve, heights)
        return axis.position(curve.x), _share(values if axis.is_plain else np.log10(values), *heights)

    return place


def density_figure(
    axis: LevelAxis, traces: Sequence[Spec], heights: tuple[float, float], marks: Marks = ()
) -> Spec:
    scale = {"type": "linear"} if axis.is_plain else log_scale(*heights)
    ends = heights if axis.is_plain else (10 ** heights[0], 10 ** heights[1])
    return axis.figure(
        [*_guides(marks, *ends), *traces],
        "level <i>x</i>",
        yaxis=theme.axis(**scale, range=list(heights)),
        showlegend=False,
        margin={"l": 56, "r": 16, "t": 8, "b": 48},
    )


def tail_figure(levels: Reals, traces: Sequence[Spec], marks: Marks = ()) -> Spec:
    low, high = math.log10(levels[0]), math.log10(levels[-1])
    floor = math.log10(TAIL_FLOOR)
    return theme.figure(
        [
            *_guides([mark for mark in marks if mark[0] > 0], TAIL_FLOOR, 2),
            *(trace | {"hovertemplate": "%{x:.5g}, %{y:.4g}"} for trace in traces),
        ],
        xaxis=theme.axis("distance <i>x</i> from the start", **log_scale(low, high, 6), range=[low, high]),
        yaxis=theme.axis(**log_scale(floor, 0), range=[floor, 0.3]),
        legend=theme.legend("bottom left") | {"font": {"size": 13}},  # every tail starts at the top
        margin={"l": 56, "r": 16, "t": 8, "b": 48},
    )


def tail_placing(levels: Reals) -> Placing:
    return lambda curve: (
        _share(np.log(curve.x), *np.log(levels[[0, -1]])),
        _share(np.log(curve.on_log_axis()), math.log(TAIL_FLOOR), math.log(2)),
    )


def _share(values: Reals, low: float, high: float) -> Reals:
    return (values - low) / (high - low)


def log_scale(low: float, high: float, count: int = 4) -> Spec:
    stride = max(1, math.ceil((high - low) / count))
    ticks = [10.0 ** (stride * n) for n in range(math.ceil(low / stride), math.floor(high / stride) + 1)]
    return {"type": "log", "tickvals": ticks, "ticktext": list(map(power, ticks)), "tickangle": 0}
