"""A function of the two levels, as a heatmap."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stableviz.figures import theme
from stableviz.figures.axes import LevelAxis, power
from stableviz.figures.curves import drawable
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Reals

_A1, _A2 = "final level <i>a</i><sub>1</sub>", "barrier <i>a</i><sub>2</sub>"


@dataclass(frozen=True)
class Sheet:
    """Values over a grid with a row for each a2 and a column for each a1."""

    axes: tuple[LevelAxis, LevelAxis]
    a1: Reals
    a2: Reals
    value: Reals
    error: Reals

    @classmethod
    def of(
        cls, law: Any, quantity: str, axes: tuple[LevelAxis, LevelAxis], count: int, unit: float = 1.0
    ) -> "Sheet":
        """A probability for `unit` times a pair with this law."""
        a1, a2 = (axis.level(np.linspace(0, 1, count)) for axis in axes)
        result = law.evaluate(quantity, a1 / unit, a2[:, None] / unit)
        return cls(axes, a1, a2, result.value, result.error)

    @property
    def drawn(self) -> Reals:
        return drawable(self.value, self.error)

    @property
    def top(self) -> float:
        """The top of a colour scale that is fitted to the values."""
        return max(float(np.nan_to_num(self.drawn).max()), 1e-6)


def coordinate(axis: LevelAxis, level: ArrayLike) -> Reals:
    """A heatmap takes one plotly axis, so an axis of several pieces is drawn in fractions of its length."""
    return np.asarray(level, dtype=float) if axis.is_plain else axis.position(level)


def position(axis: LevelAxis, at: float) -> float:
    """The fraction of the axis at a coordinate."""
    return float(np.clip(axis.position(at) if axis.is_plain else at, 0, 1))


def axis_scale(axis: LevelAxis) -> Spec:
    if axis.is_plain:
        return {"range": list(axis.pieces[0].range)}
    ticks = axis.ticks()
    return {"range": [0, 1], "tickvals": axis.position(ticks).tolist(), "ticktext": list(map(power, ticks))}


def sheet_grid(sheet: Sheet) -> Spec:
    return {
        "x": coordinate(sheet.axes[0], sheet.a1),
        "y": coordinate(sheet.axes[1], sheet.a2),
        "z": sheet.drawn,
    }


def sheet_hover(sheet: Sheet) -> Spec:
    text = "a₁ = %{{{}:.4g}}<br>a₂ = %{{{}:.4g}}<br><b>%{{z:.6f}}</b><extra></extra>"
    if all(axis.is_plain for axis in sheet.axes):
        return {"hovertemplate": text.format("x", "y")}
    levels = np.stack(np.meshgrid(sheet.a1, sheet.a2), axis=-1)
    return {"hovertemplate": text.format("customdata[0]", "customdata[1]"), "customdata": levels}


def heatmap_figure(sheet: Sheet, top: float = 1.0, quick: bool = False) -> Spec:
    """With level lines, and the diagonal a1 = a2, beyond which a1 no longer matters.

    If `quick`, the browser blends the colours between the grid's points; otherwise plotly blends the values.
    """
    across, up = sheet.axes
    blend = "fast" if quick else "best"
    colours = {"zmin": 0, "zmax": top, "colorscale": theme.JOINT_SCALE, "zsmooth": blend}
    colours["colorbar"] = theme.COLOUR_BAR
    heatmap = {"type": "heatmap", "meta": "joint", **sheet_grid(sheet), **sheet_hover(sheet), **colours}
    lines = {
        "type": "contour",
        **sheet_grid(sheet),
        "contours": {"coloring": "none", "start": top / 10, "end": 0.95 * top, "size": top / 10},
        "line": {"color": theme.faint(theme.INK, 0.25), "width": 1},
        "connectgaps": False,
        "hoverinfo": "skip",
    }
    both = np.unique(np.concatenate([sheet.a1, sheet.a2]))
    both = both[(max(sheet.a1[0], sheet.a2[0]) <= both) & (both <= min(sheet.a1[-1], sheet.a2[-1]))]
    diagonal = theme.line(coordinate(across, both), coordinate(up, both), "", theme.INK, "dot", 1.2)
    halo = theme.line(diagonal["x"], diagonal["y"], "", theme.faint(theme.PAPER, 0.55), width=3)
    return theme.figure(
        [heatmap, lines, *(trace | {"hoverinfo": "skip"} for trace in (halo, diagonal))],
        xaxis=theme.axis(
            _A1 + " (log scale)" * (not across.is_plain), **axis_scale(across), showgrid=False, tickangle=0
        ),
        yaxis=theme.axis(_A2 + " (log scale)" * (not up.is_plain), **axis_scale(up), showgrid=False),
        showlegend=False,
        margin={"l": 68, "r": 62, "t": 12, "b": 48},
    )
