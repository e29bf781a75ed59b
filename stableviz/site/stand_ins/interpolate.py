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


class PPoly:
    """On the piece from x[i] to x[i + 1], the polynomial in t − x[i] with the coefficients c[:, i]."""

    def __init__(self, c: Any, x: Any) -> None:
        self.c, self.x = np.asarray(c), np.asarray(x)

    @classmethod
    def construct_fast(cls, c: Any, x: Any) -> "PPoly":
        return cls(c, x)

    def __call__(self, x: Any, nu: int = 0) -> Any:
        """The derivative of order nu, by Horner's rule. The highest power comes first."""
        rows = self.c
        for _ in range(nu):
            rows = rows[:-1] * np.arange(len(rows) - 1, 0, -1)[:, None]
        piece = np.clip(np.searchsorted(self.x, x, side="right") - 1, 0, len(self.x) - 2)
        offset, total = x - self.x[piece], np.zeros(np.shape(x), dtype=np.result_type(rows, float))
        for row in rows:
            total *= offset
            total += row[piece]
        return total
