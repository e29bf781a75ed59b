"""An integrand as a picture: hue for its argument, and a colour that fades as it decays.

A band is two decades of modulus. Where the integrand has grown huge, or turns too fast to draw, it is grey.
"""

import math

import numpy as np
from numpy.typing import NDArray

from stableviz.numerics.arrays import Complexes, Reals

# From argument −π round to π, at about equal lightness.
_WHEEL = np.array(
    [
        (176, 104, 214),
        (110, 128, 240),
        (36, 160, 232),
        (24, 186, 176),
        (128, 192, 76),
        (226, 180, 36),
        (246, 134, 62),
        (234, 98, 140),
        (176, 104, 214),
    ]
)
_GREY = np.array([128, 131, 140])
_DECADES, _OPACITY = (-9, -5, -3, -1.5, 0, 2.5), (0, 0.07, 0.17, 0.38, 0.62, 0.4)
_BAND = 2


def integrand_pixels(logs: Complexes, phase: Reals) -> NDArray[np.uint8]:
    """RGBA from the logarithm of the integrand, and the unwrapped part of its argument."""
    with np.errstate(all="ignore"):
        decades = np.clip(np.nan_to_num(logs.real / math.log(10), nan=-99), -99, 99)
        turns = np.nan_to_num((logs.imag / (2 * math.pi) + 0.5) % 1)
        per_pixel = np.nan_to_num(np.hypot(*np.gradient(phase)), nan=np.inf)
    knots = np.linspace(0, 1, len(_WHEEL))
    hue = np.stack([np.interp(turns, knots, channel) for channel in _WHEEL.T], axis=-1)
    grey = np.maximum(np.interp(decades, (0.7, 2.7), (0, 1)), np.interp(per_pixel, (0.7, 1.8), (0, 1)))
    # The bands' edges are smoothed over a pixel, and vanish where they would crowd.
    slope = np.hypot(*np.gradient(decades)) / _BAND + 1e-9
    edge = np.abs((decades / _BAND + 0.5) % 1 - 0.5) / slope
    line = np.clip(1 - edge, 0, 1) * np.interp(slope, (0.1, 0.25), (1, 0)) * (1 - grey)
    opacity = np.interp(decades, _DECADES, _OPACITY) * (1 + 0.5 * line)
    colour = hue + np.maximum(grey, 0.35 * line)[..., None] * (_GREY - hue)
    return np.dstack([colour, 255 * opacity]).astype(np.uint8)
