"""Domain colouring: a hue for the argument of a complex function."""

import numpy as np
from numpy.typing import NDArray

from stableviz.figures import theme
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Complexes

# Red, green, blue and opacity round the circle. Positive reals are clear, so the picture suits both themes.
_TURNS = np.array([-1, -0.75, -0.5, -0.25, -0.08, -1e-9, 1e-9, 0.08, 0.25, 0.5, 0.75, 1])
_WHEEL = np.array(
    [
        (128, 62, 150, 0.92),
        (84, 84, 190, 0.88),
        (44, 124, 204, 0.78),
        (44, 164, 204, 0.52),
        (64, 184, 196, 0.22),
        (64, 184, 196, 0.0),
        (236, 190, 60, 0.0),
        (236, 190, 60, 0.26),
        (238, 164, 48, 0.56),
        (226, 108, 56, 0.78),
        (190, 68, 104, 0.88),
        (128, 62, 150, 0.92),
    ]
)
_SHADES = 1025
_PALETTE = np.column_stack(
    [np.interp(np.linspace(-1, 1, _SHADES), _TURNS, channel) for channel in (_WHEEL * [1, 1, 1, 255]).T]
).astype(np.uint8)


def phase_pixels(values: Complexes) -> NDArray[np.uint8]:
    """An RGBA pixel for each value; clear where it is NaN."""
    turns = np.nan_to_num(np.angle(values)) / np.pi
    return _PALETTE[np.rint((turns + 1) / 2 * (_SHADES - 1)).astype(int)]


def phase_key() -> Spec:
    """A trace with no points, whose colour bar explains the hues."""
    scale = [
        [(turn + 1) / 2, f"rgba({red:.0f},{green:.0f},{blue:.0f},{opacity})"]
        for turn, (red, green, blue, opacity) in zip(_TURNS.tolist(), _WHEEL.tolist(), strict=True)
    ]
    ticks = {"tickvals": [-0.99, -0.5, 0, 0.5, 0.99], "ticktext": ["−π", "−π/2", "0", "π/2", "π"]}
    bar = theme.COLOUR_BAR | ticks
    marker = {"color": [0], "cmin": -1, "cmax": 1, "colorscale": scale, "colorbar": bar}
    return {
        "type": "scatter",
        "mode": "markers",
        "x": [None],
        "y": [None],
        "marker": marker,
        "showlegend": False,
    }
