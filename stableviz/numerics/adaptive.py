"""Adaptive Clenshaw-Curtis quadrature of many integrals at once, and the Chebyshev transform behind it."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from stableviz.numerics.arrays import Reals

_POINTS = 25
_PARTS = 3  # The number of parts into which an interval is split.
_INSET = 1e-9  # the end nodes lie this far inside, so that a jump at an end is seen from the proper side

# (tags of the intervals, a row of nodes for each) → the integrand there, and its own error
Integrand = Callable[[np.ndarray, Reals], tuple[Reals, Reals | float]]


@cache
def lobatto(count: int) -> tuple[Reals, Reals]:
    """Chebyshev's extreme points on [0, 1], and the matrix that takes rows of values to coefficients."""
    nodes = -np.cos(np.pi * np.arange(count) / (count - 1))
    return (1 + nodes) / 2, np.linalg.inv(chebyshev.chebvander(nodes, count - 1)).T


def gauss_points(count: int) -> Reals:
    """The zeros of Chebyshev's polynomial, on [0, 1]."""
    return np.sin(np.pi / 2 * (np.arange(count) + 0.5) / count) ** 2


def interpolation(count: int, places: Reals) -> Reals:
    """The weights of the values at `gauss_points(count)` in their polynomial, a row for each place."""
    points = gauss_points(count)
    weights = np.sqrt(points * points[::-1])
    weights[1::2] *= -1
    terms = weights / (places[:, None] - points + 1e-300)  # a place may be one of the points
    terms /= terms.sum(axis=1, keepdims=True)
    return terms


def integrate_intervals(
    integrand: Integrand, tags: np.ndarray, lows: Reals, highs: Reals, threshold: float, budget: int
) -> tuple[np.ndarray, Reals, Reals]:
    """Split intervals, worst first, until each one's error is below `threshold` or `budget` nodes are spent.

    Returns the final intervals' tags, integrals and errors. The error is read from the highest Chebyshev
    coefficients, which a kink or a jump keeps large, and not from two rules that might agree by chance.
    """
    nodes, to_coefficients = lobatto(_POINTS)
    nodes = np.clip(nodes, _INSET, 1 - _INSET)
    even = np.arange(0, _POINTS, 2)
    weights = to_coefficients[:, even] @ (1 / (1 - even**2))

    def measure(tags: np.ndarray, lows: Reals, highs: Reals) -> Reals:
        widths = highs - lows
        values, inherited = integrand(tags, lows[:, None] + widths[:, None] * nodes)
        roughness = np.abs(values @ to_coefficients[:, -4:]).sum(axis=1) / 2
        inherited = np.broadcast_to(inherited, values.shape) @ weights
        return np.array([lows, highs, widths * (values @ weights), widths * roughness, widths * inherited])

    table = measure(tags, lows, highs)
    while True:
        lows, highs, integrals, errors, inherited = table
        # Splitting cannot remove the integrand's own noise, nor pass the spacing of floats.
        splittable = (errors > inherited) & (highs - lows > 1e-13 * (1 + np.abs(lows)))
        wanted = np.flatnonzero(splittable & (errors > threshold))
        if len(wanted):  # far worse intervals go first, in case the budget runs out
            wanted = wanted[errors[wanted] >= errors[wanted].max() / 300]
        worst = wanted[np.argsort(-errors[wanted])[: budget // (_PARTS * _POINTS)]]
        if not len(worst):
            return tags, integrals, errors + inherited
        budget -= len(worst) * _PARTS * _POINTS
        cuts = np.linspace(lows[worst], highs[worst], _PARTS + 1)
        new_tags = np.tile(tags[worst], _PARTS)
        table = np.hstack(
            [np.delete(table, worst, axis=1), measure(new_tags, cuts[:-1].ravel(), cuts[1:].ravel())]
        )
        tags = np.concatenate([np.delete(tags, worst), new_tags])
