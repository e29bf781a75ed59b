"""Array types, and the elementary complex functions that NumPy computes slowly or with too few digits."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Flags = NDArray[np.bool_]

EPSILON, HUGE = float(np.finfo(float).eps), float(np.finfo(float).max)
_ENTRIES_AT_ONCE = 1 << 17  # 2 MB of complex numbers; larger chunks fall out of the cache

# glibc hands freed memory back to the system until it has seen a larger block freed (mallopt(3), on the
# dynamic mmap threshold). Without this one, a fifth of our time goes on faulting the same pages in again.
np.empty(4 * _ENTRIES_AT_ONCE, dtype=complex)


def chunks(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` rows, so few at a time that a temporary of `width` columns stays small."""
    rows = max(1, _ENTRIES_AT_ONCE // max(width, 1))
    return (slice(start, start + rows) for start in range(0, count, rows))


def nan_as_inf(errors: Reals) -> Reals:
    """An error that could not be computed is unbounded."""
    return np.fmin(errors, np.inf)


def log1p(w: Complexes) -> Complexes:
    """The principal ln(1 + w), accurate near w = 0, for |w| below 1e150."""
    x, y = w.real, w.imag
    return _complex(0.5 * np.log1p(x * (2 + x) + y * y), np.arctan2(y, 1 + x))


def log(w: Complexes) -> Complexes:
    """The principal logarithm, from real functions, which NumPy vectorises."""
    return _complex(np.log(np.abs(w)), np.arctan2(w.imag, w.real))


def exp(w: Complexes) -> Complexes:
    """e^w through t = tan(Im w / 2), since NumPy vectorises the real tangent but not the complex exp."""
    t = np.tan(0.5 * w.imag)
    square = t * t
    scale = np.exp(w.real) / (1 + square)
    return _complex(scale * (1 - square), 2 * scale * t)


def expm1(w: Complexes) -> Complexes:
    """e^w − 1, in the same way."""
    t, growth = np.tan(0.5 * w.imag), np.expm1(w.real)
    imaginary = 2 * t * np.exp(w.real) / (1 + t * t)
    return _complex(growth - imaginary * t, imaginary)


def powers(x: NDArray[Any], count: int) -> NDArray[Any]:
    """x^0 … x^(count − 1), a row each. Doubling the rows is several times quicker than np.vander."""
    rows = np.empty((count, len(x)), dtype=x.dtype)
    rows[0], rows[1], known = 1, x, 2
    while known < count:
        new = min(known - 1, count - known)
        np.multiply(rows[1 : new + 1], rows[known - 1], out=rows[known : known + new])
        known += new
    return rows


def _complex(real: Reals, imaginary: Reals) -> Complexes:
    result = np.empty_like(real, dtype=complex)
    result.real, result.imag = real, imaginary
    return result
