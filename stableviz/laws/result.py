"""A computed value together with how far it can be trusted."""

import os
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from stableviz.numerics.arrays import Flags
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.scheme import Scheme

Scalar = float | np.floating[Any] | np.integer[Any]
Floats = NDArray[np.float64]
Value = Any  # in an overloaded function's body: a scalar for scalar arguments, and an array otherwise
Number = TypeVar("Number", covariant=True)  # float, or an array of them

_PACKAGE = f"{Path(__file__).parent.parent}{os.sep}"


class AccuracyWarning(UserWarning):
    """A value is not known to meet the tolerance that was asked for.

    Examples
    --------
    >>> import warnings
    >>> import stableviz as sv
    >>> with warnings.catch_warnings(action="error", category=sv.AccuracyWarning):
    ...     sv.StableProcess(1.5, 1, 1).supremum(1, method="gwr").cdf(1)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    stableviz.laws.result.AccuracyWarning: cdf may miss tol=1e-12 at 1 of 1 points; ...
    """


@dataclass(frozen=True, eq=False)
class Result(Generic[Number]):
    """What every `evaluate` returns: values, and how far each can be trusted.

    Attributes
    ----------
    value : float or ndarray
    error : float or ndarray
        The estimated absolute error of each value. For a logarithm, that is its argument's relative error.
    converged : bool or ndarray
        Whether each value meets the tolerance.
    scheme : Scheme or None
        The scheme that computed them, or None where they needed none.

    Examples
    --------
    >>> import stableviz as sv
    >>> result = sv.StableProcess(1.5, 1, 1).supremum(1).evaluate("cdf", 1)
    >>> print(f"{result.value:.6f}", result.error < 1e-12, result.converged)
    0.345001 True True
    """

    value: Number
    error: Number
    converged: np.bool_ | Flags
    scheme: Scheme | None


def pointwise(compute: Callable[..., tuple[Estimate, Flags]], *arguments: np.ndarray) -> Result[Value]:
    """Apply `compute`, which takes flat arrays without NaN, and shape its answer. NaN in gives NaN out."""
    known = ~np.any([np.isnan(argument) for argument in arguments], axis=0)
    value, error = np.full(known.shape, np.nan, dtype=arguments[0].dtype), np.full(known.shape, np.nan)
    converged = np.zeros(known.shape, dtype=bool)
    if not known.any():
        return Result(value[()], error[()], converged[()], None)
    with np.errstate(all="ignore"):
        estimate, met = compute(*(argument[known] for argument in arguments))
    broken = np.isnan(estimate.value) | np.isnan(estimate.error)
    value[known], error[known] = estimate.value, np.where(broken, np.inf, estimate.error)
    converged[known] = met & ~broken
    return Result(value[()], error[()], converged[()], estimate.scheme)


def gathered(places: np.ndarray, compute: Callable[[int, Flags], Result[Value]]) -> Result[Value]:
    """One result from `compute(place, chosen)` at the points that share each place."""
    value, error = np.empty(places.shape), np.empty(places.shape)
    converged, schemes = np.empty(places.shape, dtype=bool), []
    for place in np.unique(places):
        chosen = places == place
        part = compute(int(place), chosen)
        value[chosen], error[chosen], converged[chosen] = part.value, part.error, part.converged
        schemes.append(part.scheme)
    return Result(value[()], error[()], converged[()], next(filter(None, schemes), None))


def value_or_warning(result: Result[Value], what: str, tol: float, automatic: bool) -> Value:
    """The result's value, with an AccuracyWarning at the user's own line if any point missed."""
    error = np.asarray(result.error)
    missed = ~np.asarray(result.converged) & ~np.isnan(error)
    if missed.any():
        advice = "Loosen tol" if automatic else "Use method='auto' with no scheme, loosen tol"
        warnings.warn(
            f"{what} may miss tol={tol:g} at {missed.sum()} of {missed.size} points; the largest estimated "
            f"error is {error[missed].max():.1e}. {advice}, or call evaluate() for each point's error.",
            AccuracyWarning,
            stacklevel=_depth_in_package(),
        )
    return result.value


def _depth_in_package() -> int:
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, depth = frame.f_back, depth + 1
    return depth
