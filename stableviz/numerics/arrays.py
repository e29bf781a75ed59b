"""Array types, and the elementary complex functions that NumPy computes with too few digits."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Flags = NDArray[np.bool_]

EPSILON = float(np.finfo(float).eps)
_ENTRIES_AT_ONCE = 1 << 19


def chunks(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` rows, so few at a time that a temporary of `width` columns stays small."""
    rows = max(1, _ENTRIES_AT_ONCE // max(width, 1))
    return (slice(start, start + rows) for start in range(0, count, rows))


def log1p(w: Complexes) -> Complexes:
    """The principal ln(1 + w), accurate near w = 0, for |w| below 1e150."""
    x, y = w.real, w.imag
    result = np.empty(w.shape, dtype=complex)
    result.real = 0.5 * np.log1p(x * (2 + x) + y * y)
    result.imag = np.arctan2(y, 1 + x)
    return result
