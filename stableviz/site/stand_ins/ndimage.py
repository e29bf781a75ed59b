"""Stand-ins for scipy.ndimage."""

import math
from typing import Any

import numpy as np

_MARGIN = 12  # copies of the edge, as many as SciPy adds
_POLE = math.sqrt(3) - 2


def _spline_weights(values: Any) -> Any:
    """Solves (c[i − 1] + 4c[i] + c[i + 1])/6 = values[i] along the first axis, by a sweep each way."""
    weights = values * -6 * _POLE
    for rows in (weights, weights[::-1]):
        rows[0] /= 1 - _POLE  # as if the edge went on for ever
        for row in range(1, len(rows)):
            rows[row] += _POLE * rows[row - 1]
    return weights


def map_coordinates(input: Any, coordinates: Any, *, order: int = 3, mode: str) -> Any:
    """The bicubic spline through a table, at fractional (row, column) places."""
    if (np.ndim(input), order, mode) != (2, 3, "nearest"):
        raise ValueError("Only a table, order=3 and mode='nearest' are supported.")
    weights = _spline_weights(_spline_weights(np.pad(input, _MARGIN, mode="edge")).T).T
    taps = []
    for places, size in zip(coordinates, weights.shape, strict=True):
        places = np.clip(np.add(places, _MARGIN), 1, size - 3)
        t, first = places % 1, places.astype(int) - 1
        s = 1 - t
        shares = s * s * s / 6, 2 / 3 - t * t * (1 + s) / 2, 2 / 3 - s * s * (1 + t) / 2, t * t * t / 6
        taps.append([(first + offset, share) for offset, share in enumerate(shares)])
    return sum(down * sum(across * weights[i, j] for j, across in taps[1]) for i, down in taps[0])
