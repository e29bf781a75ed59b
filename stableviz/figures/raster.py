"""Pictures that lie under a plot's traces."""

import numpy as np
from numpy.typing import NDArray
from plotly.utils import image_array_to_data_uri

from stableviz.figures.theme import Spec


def underlay(pixels: NDArray[np.uint8], x: tuple[float, float], y: tuple[float, float]) -> Spec:
    """An entry for `layout.images`: RGB or RGBA pixels, bottom row first, stretched over these ranges."""
    return {
        "source": image_array_to_data_uri(pixels[::-1], backend="pypng", compression=1),
        "xref": "x",
        "yref": "y",
        "x": x[0],
        "y": y[1],
        "sizex": x[1] - x[0],
        "sizey": y[1] - y[0],
        "sizing": "stretch",
        "layer": "below",
    }
