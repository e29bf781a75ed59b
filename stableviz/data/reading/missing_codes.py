"""Numbers such as −99.99, −999 and 0, which many archives write where a value is missing."""

import numpy as np

from stableviz.data.fitting.sample import PERSISTENT, persistence
from stableviz.numerics.arrays import Reals

_NINES = [float("9" * whole + "." + "9" * decimals) for whole in range(2, 9) for decimals in range(5)]
_USUAL = [-value for value in _NINES if value > 99]
_CODES = np.array([*_USUAL, *_NINES, -99, -9.99, -9.999, -32768, 1e20, 1e30, -1e30, 9.96921e36])


def coded(values: Reals) -> np.ndarray:
    """Marks the codes among values that are in order of time. A price that passes through 99.99 has none."""
    return _archive_codes(values) | _lone_zeros(values)


def _lone_zeros(values: Reals) -> np.ndarray:
    """Marks each 0 among positive values that lie far from 0 around it, compared with their steps."""
    marks, places = values == 0, np.flatnonzero(values > 0)
    if (values < 0).any() or not 0 < marks.sum() < places.size / 5:
        return np.zeros_like(marks)
    around = np.searchsorted(places, np.flatnonzero(marks))[:, None] + np.arange(16)
    near = np.pad(values[places], 8, "reflect")[around]
    marks[marks] = near.min(axis=1) > 4 * np.abs(np.diff(near)).mean(axis=1)
    return marks


def _archive_codes(values: Reals) -> np.ndarray:
    suspects = np.isin(values, _CODES)
    if not suspects.any():
        return suspects
    places = np.flatnonzero(~suspects & ~np.isnan(values))
    others = values[places]
    if others.size < 3:
        return np.isin(values, _USUAL)
    marks = suspects & (values < 0) & (others.min() >= 0)
    if persistence(others) > PERSISTENT:  # in a path, a code lies far from the values on both sides of it
        after = np.searchsorted(places, np.flatnonzero(suspects))
        sides = others[np.clip([after - 1, after], 0, others.size - 1)]
        distances = np.abs(sides - values[suspects]).min(axis=0)
        steps = np.abs(np.diff(others))
        far = np.where(np.isin(values[suspects], _USUAL), 5, 15) * np.quantile(steps[steps > 0], 0.9)
        marks[suspects] |= distances > far
        return marks
    for code in np.unique(values[suspects]).tolist():
        hits = values == code
        # Among independent values, a usual code outnumbers the values near it, and any other dwarfs them all.
        is_isolated = (np.abs(others - code) < 0.02 * abs(code)).sum() < hits.sum()
        if is_isolated if code in _USUAL else abs(code) > 2 * np.abs(others).max():
            marks |= hits
    return marks
