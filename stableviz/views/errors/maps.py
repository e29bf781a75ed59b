"""The error over (ray angle, step), the angle left over (α, β), and the paper's tables at a glance."""

from collections.abc import Sequence

import numpy as np

from stableviz.diagnostics.maps import Map
from stableviz.diagnostics.tables import TABLES, TableRow
from stableviz.figures import theme
from stableviz.figures.axes import power
from stableviz.figures.theme import Spec
from stableviz.views.shared import styling

CLOSED_DEGREES = 3
_MARGIN = {"l": 62, "r": 66, "t": 8, "b": 46}


def _here(x: float, y: float) -> list[Spec]:
    """A ring that shows on any colour."""
    return [styling.quiet(styling.ring([x], [y], *pen)) for pen in ((theme.PAPER, 6), (theme.INK, 2.5))]


def error_map_figure(errors: Map, here: tuple[float, float]) -> Spec:
    """The deeper the colour, the more digits are right."""
    digits = -np.log10(styling.on_error_axis(errors.value))
    ticks = range(0, 17, 4)
    heatmap = {
        "type": "heatmap",
        "meta": "error_map",
        "x": errors.x,
        "y": errors.y,
        "z": digits,
        "zmin": 0,
        "zmax": 16,
        "colorscale": theme.JOINT_SCALE,
        "colorbar": theme.COLOUR_BAR
        | {"tickvals": list(ticks), "ticktext": [power(10.0**-k) for k in ticks]},
        "xgap": 1,
        "ygap": 1,
        "hoverongaps": False,
        "hovertemplate": "angle %{x:.3g}, step %{y:.3g}<br><b>%{z:.1f} digits</b><extra></extra>",
    }
    gap = (errors.x[1] - errors.x[0]) / 2
    low, high = np.log10(errors.y[[0, -1]])
    steps = {"tickvals": errors.y[::3], "ticktext": [f"{step:.2g}" for step in errors.y[::3]]}
    return theme.figure(
        [heatmap, *_here(*here)],
        xaxis=theme.axis(
            "ray angle ±<i>ω</i>", range=[errors.x[0] - gap, errors.x[-1] + gap], showgrid=False
        ),
        yaxis=theme.axis("step", type="log", range=[low - 0.05, high + 0.05], showgrid=False, **steps),
        margin=_MARGIN,
    )


def angle_map_figure(angles: Map, here: tuple[float, float]) -> Spec:
    degrees = np.degrees(angles.value)
    heatmap = {
        "type": "heatmap",
        "meta": "angle_map",
        "x": angles.x,
        "y": angles.y,
        "z": degrees,
        "zmin": 0,
        "zmax": 90.5,
        "colorscale": [[0, theme.PAPER], [1, theme.ACCENT]],
        "colorbar": theme.COLOUR_BAR | {"tickvals": [0, 30, 60, 90], "ticktext": ["0°", "30°", "60°", "90°"]},
        "hoverongaps": False,
        "hovertemplate": "α = %{x}, β = %{y}<br><b>%{z:.0f}° left</b><extra></extra>",
    }
    closed = np.where(degrees < CLOSED_DEGREES, 1.0, np.nan)
    red = theme.faint(theme.BAD, 0.35)
    refused = {
        "type": "heatmap",
        "x": angles.x,
        "y": angles.y,
        "z": closed,
        "colorscale": [[0, red], [1, red]],
    }
    return theme.figure(
        [heatmap, refused | {"showscale": False, "hoverinfo": "skip"}, *_here(*here)],
        xaxis=theme.axis("<i>α</i>", range=[0.075, 2.01], showgrid=False),
        yaxis=theme.axis("<i>β</i>", range=[-1.025, 1.025], showgrid=False),
        margin=_MARGIN,
    )


def tables_figure(rows: Sequence[TableRow]) -> Spec:
    """Every printed entry's distance from ours, table by table."""
    traces = []
    for wrong, name, colour, symbol in (
        (False, "agrees", theme.JOINT, "circle"),
        (True, "in a wrong row", theme.BAD, "x"),
    ):
        chosen = [row for row in rows if row.wrong == wrong]
        x = [row.table + spread for row in chosen for spread in np.linspace(-0.3, 0.3, len(row.a2))]
        y = styling.on_error_axis(np.abs([entry for row in chosen for entry in row.difference]))
        traces.append(theme.dots(x, y, name, colour, symbol, hovertemplate="%{y:.1e}<extra></extra>"))
    return theme.figure(
        traces,
        xaxis=theme.axis("table", range=[0.5, 8.5], showgrid=False, tickvals=list(TABLES)),
        yaxis=styling.error_axis("|printed − ours|"),
        legend=theme.legend("top right"),
        margin={"l": 62, "r": 8, "t": 8, "b": 46},
    )
