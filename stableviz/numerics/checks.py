"""Argument checks whose messages name the argument, its value and what is allowed."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stableviz.numerics.arrays import Reals


def number(
    name: str, value: object, low: float = -math.inf, high: float = math.inf, *, strict: bool = False
) -> float:
    """A finite real in [low, high], or in (low, high) if `strict`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, float | Real):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if math.isfinite(result) and (low < result < high if strict else low <= result <= high):
        return result
    above, below = ("greater than", "less than") if strict else ("at least", "at most")
    limits = [f"{word} {limit:.6g}" for word, limit in ((above, low), (below, high)) if math.isfinite(limit)]
    raise ValueError(f"{name} must be {' and '.join(['finite', *limits])}, got {result!r}")


def bound(name: str, value: object, default: float) -> float:
    """A real that may be infinite, or `default` for None."""
    if value is None or (isinstance(value, float) and math.isinf(value)):
        return default if value is None else float(value)
    return number(name, value)


def levels(name: str, value: ArrayLike) -> float | tuple[Any, ...]:
    """A finite real, or an array of them as nested tuples, which a frozen value can hold and hash."""
    if not isinstance(value, list | tuple | range) and not np.ndim(value):
        return number(name, value)
    return tuple(levels(name, item) for item in numbers(name, value))


def integer(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if not low <= int(value) <= high:
        raise ValueError(f"{name} must be between {low:,} and {high:,}, got {value!r}")
    return int(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def choice(name: str, value: object, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def numbers(name: str, value: ArrayLike, *, real: bool = True) -> np.ndarray:
    """An array of floats, or of complex numbers. NaN and infinities pass."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and all(isinstance(item, Real) for item in array.flat):
            array = array.astype(float)
    except (ValueError, OverflowError):
        array = np.asarray(None)
    if array.dtype.kind not in ("biuf" if real else "biufc"):
        kind = "a real number" if real else "a number"
        raise TypeError(f"{name} must be {kind} or an array of them, got {value!r:.80}")
    return array.astype(float if real else complex)


def broadcast(**arrays: ArrayLike) -> tuple[Reals, ...]:
    checked = {name: numbers(name, value) for name, value in arrays.items()}
    try:
        return tuple(np.broadcast_arrays(*checked.values()))
    except ValueError:
        shapes = " and ".join(
            f"{name} of shape {array.shape}" for name, array in checked.items() if array.ndim
        )
        raise ValueError(f"{shapes} must broadcast together") from None


def settle(instance: object, **fields: object) -> None:
    """Store checked values in a frozen dataclass."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
