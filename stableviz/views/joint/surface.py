"""The joint law as a surface."""

from stableviz.figures import theme
from stableviz.figures.joint import Sheet, axis_scale, coordinate, sheet_grid, sheet_hover
from stableviz.figures.theme import Spec

_PIN = 0.12  # The length of the pin, as a fraction of the height.


def surface_figure(sheet: Sheet, top: float, point: tuple[float, float, float]) -> Spec:
    """With a pin stuck in at the `point` (a1, a2, value)."""
    across, up = sheet.axes
    surface = {
        "type": "surface",
        "meta": "joint",
        **sheet_grid(sheet),
        **sheet_hover(sheet),
        "cmin": 0,
        "cmax": top,
        "colorscale": theme.JOINT_SCALE,
        "showscale": False,
        "lighting": {"ambient": 0.92, "diffuse": 0.15, "specular": 0},
        "contours": {name: {"highlight": False} for name in "xyz"},
    }
    x, y = float(coordinate(across, point[0])), float(coordinate(up, point[1]))
    pin = {
        "type": "scatter3d",
        "mode": "lines+markers",
        "x": [x, x],
        "y": [y, y],
        "z": [point[2], point[2] + _PIN * top],
        "line": {"color": theme.INK, "width": 3},
        "marker": {"color": theme.INK, "size": [0, 11], "opacity": 1, "line": {"width": 0}},
        "hoverinfo": "skip",
    }

    def wall(title: str, scale: Spec) -> Spec:
        look = {"gridcolor": theme.RULE, "showbackground": False, "zeroline": False, "showspikes": False}
        font = {"tickfont": {"color": theme.MUTED, "size": 12}, "exponentformat": "power", "nticks": 5}
        return {"title": {"text": title}, **look, **font, **scale}

    scene = {
        "xaxis": wall("a₁", axis_scale(across)),
        "yaxis": wall("a₂", axis_scale(up)),
        "zaxis": wall("", {"range": [0, (1 + _PIN) * top]}),
        "aspectmode": "manual",
        "aspectratio": {"x": 1, "y": 1, "z": 0.75},
        "camera": {"eye": {"x": -1.05, "y": -1.85, "z": 0.95}, "center": {"x": 0, "y": 0, "z": -0.12}},
    }
    return theme.figure([surface, pin], scene=scene, showlegend=False, margin=dict.fromkeys("lrtb", 0))
