"""Finds out from a series of steps whether they were rounded, to what unit, and in which way."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import expit

from stableviz.numerics.arrays import Reals

_WINDOW = 15  # A step's own unit is looked for among this many steps on each side of it.


def unit_of(steps: Reals) -> float | Reals | None:
    """The unit of which the steps are multiples, or one for each step, or None if there is none.

    The unit varies in the log returns of a price that moves by ticks. It is then the smallest step near by.
    """
    values = np.unique(steps)
    noise = 1e-7 * np.subtract(*np.quantile(values, [0.75, 0.25]))
    gaps = np.diff(values)
    unit = float(f"{gaps[gaps > noise].min():.8g}")
    small = gaps[(gaps > noise) & (gaps < 1e4 * unit)] / unit
    is_lattice = small.size > 1 and are_whole(small, 1e-3)

    is_zero = np.abs(steps) <= noise
    sizes = np.pad(np.where(is_zero, np.inf, np.abs(steps)), _WINDOW, constant_values=np.inf)
    windows = sliding_window_view(sizes, 2 * _WINDOW + 1)
    # Around a 0, the two smallest steps are one tick each, or one and two. By chance, that is seldom so.
    least, second = np.sort(windows[is_zero][:5000], axis=1)[:, :2].T
    least, ratios = least[second < np.inf], second[second < np.inf] / least[second < np.inf]
    are_ticks = ratios.size > 3 and np.mean(np.abs(ratios / ratios.round().clip(1, 2) - 1) < 0.15) > 0.75
    if are_ticks and (not is_lattice or np.median(least) > 1.5 * unit):
        return np.minimum(windows.min(axis=1), least.max())
    return unit if is_lattice else None


def are_whole(numbers: Reals, within: float) -> bool:
    return bool(np.mean(np.abs(numbers - np.round(numbers)) < within) > 0.8)


def chance_of_levels(steps: Reals, unit: float | Reals) -> float:
    """The chance that the steps are differences of rounded levels, and were not rounded themselves.

    Subtraction leaves equal steps unequal in their last digits. Failing that sign, two neighbouring steps
    share the rounding error of the level between them, which gives them the covariance −unit²/12.
    """
    multiples = steps / unit
    if np.ndim(unit) or np.unique(steps).size > np.unique(multiples.round(5)).size:
        return 1.0
    deviations = multiples - np.median(multiples)
    limit = max(float(np.quantile(np.abs(deviations), 0.85)), 1.0)
    clipped = deviations.clip(-limit, limit)  # Clipping tames heavy tails, and shrinks the covariance.
    clipped -= clipped.mean()
    inside = np.mean((limit + 0.5 - np.abs(deviations)).clip(0, 1))
    products, expected = clipped[1:] * clipped[:-1], -(inside**2) / 12
    return float(expit(expected * (products - expected / 2).sum() / products.var()))  # Bayes' rule
