"""A computed value together with how far it can be trusted."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from stableviz.numerics.accuracy import Estimate
from stableviz.numerics.arrays import Flags
from stableviz.numerics.scheme import Scheme

Value = Any  # a NumPy scalar for scalar arguments, an array of their broadcast shape otherwise


class AccuracyWarning(UserWarning):
    """A value is not known to meet the tolerance that was asked for."""


@dataclass(frozen=True, eq=False)
class Result:
    """Values, and for each its estimated absolute error and whether that meets the tolerance.

    `scheme` is the one that computed them, or None where they needed none.
    """

    value: Value
    error: Value
    converged: Value
    scheme: Scheme | None


def pointwise(compute: Callable[..., tuple[Estimate, Flags]], *arguments: np.ndarray) -> Result:
    """Apply `compute`, which takes flat arrays without NaN, and shape its answer. NaN in gives NaN out."""
    known = ~np.any([np.isnan(argument) for argument in arguments], axis=0)
    value, error = np.full(known.shape, np.nan, dtype=arguments[0].dtype), np.full(known.shape, np.nan)
    converged = np.zeros(known.shape, dtype=bool)
    if not known.any():
        return Result(value[()], error[()], converged[()], None)
    with np.errstate(all="ignore"):
        estimate, converged[known] = compute(*(argument[known] for argument in arguments))
    value[known], error[known] = estimate.value, estimate.error
    return Result(value[()], error[()], converged[()], estimate.scheme)


def value_or_warning(result: Result, what: str, tol: float, automatic: bool, stacklevel: int = 3) -> Value:
    """The result's value, with an AccuracyWarning for the caller of our caller if any point missed."""
    error = np.asarray(result.error)
    missed = ~np.asarray(result.converged) & ~np.isnan(error)
    if missed.any():
        advice = "Loosen tol" if automatic else "Use method='auto' with no scheme, loosen tol"
        warnings.warn(
            f"{what} may miss tol={tol:g} at {missed.sum()} of {missed.size} points; the largest estimated "
            f"error is {error[missed].max():.1e}. {advice}, or call evaluate() for each point's error.",
            AccuracyWarning,
            stacklevel=stacklevel,
        )
    return result.value
