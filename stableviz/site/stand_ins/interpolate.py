"""Stand-ins for scipy.interpolate."""

from collections.abc import Callable
from typing import Any

import numpy as np


def _b_splines(knots: Any, degree: int, x: Any) -> Any:
    """The value of each B-spline (columns) at each x (rows), by the recursion of Cox and de Boor.

    Beyond the knots the first and last polynomial pieces carry on.
    """
    count = len(knots) - degree - 1
    piece = np.clip(np.searchsorted(knots, x, side="right") - 1, degree, count - 1)[:, None]
    values = np.ones((len(x), 1))
    for order in range(1, degree + 1):
        ends = piece + np.arange(1, order + 1)
        left, right = knots[ends - order], knots[ends]
        share = values * (x[:, None] - left) / (right - left)
        values = np.pad(values - share, ((0, 0), (0, 1))) + np.pad(share, ((0, 0), (1, 0)))
    matrix = np.zeros((len(x), count))
    np.put_along_axis(matrix, piece + np.arange(-degree, 1), values, axis=1)
    return matrix


def make_interp_spline(x: Any, y: Any, k: int = 3, *, axis: int = 0) -> Callable[[Any], Any]:
    """The spline of odd degree k through the points, with the not-a-knot condition at both ends."""
    x, y = np.asarray(x, dtype=float), np.moveaxis(np.asarray(y), axis, 0)
    if k % 2 == 0 or len(x) <= k:
        raise ValueError(f"k={k} must be odd, and less than the number of points.")
    knots = np.concatenate([[x[0]] * (k + 1), x[k // 2 + 1 : -(k // 2 + 1)], [x[-1]] * (k + 1)])
    weights = np.linalg.solve(_b_splines(knots, k, x), y.reshape(len(x), -1))

    def spline(at: Any) -> Any:
        at = np.asarray(at, dtype=float)
        values = (_b_splines(knots, k, at.ravel()) @ weights).reshape(at.shape + y.shape[1:])
        return np.moveaxis(values, range(at.ndim), range(axis % y.ndim, axis % y.ndim + at.ndim))

    return spline


def CubicSpline(x: Any, y: Any) -> Callable[[Any], Any]:
    return make_interp_spline(x, y)
