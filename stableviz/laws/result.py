"""A computed value together with how far it can be trusted."""

import os
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from stableviz.numerics.arrays import Flags
from stableviz.numerics.estimate import TIGHTEST_RELATIVE, Estimate
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.tolerance import AccuracySettings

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


Computation = Callable[..., tuple[Estimate, Flags]]  # from flat arrays to values, and whether each converged


def gathered(
    computations: Sequence[Computation], places: np.ndarray, *arguments: np.ndarray
) -> Result[Value]:
    """At each point, the computation that its place names. NaN in an argument gives NaN."""
    known = ~np.any([np.isnan(argument) for argument in (places, *arguments)], axis=0)
    value, error = (
        np.full(known.shape, np.nan, np.result_type(float, *arguments)),
        np.full(known.shape, np.nan),
    )
    converged, scheme = np.zeros(known.shape, dtype=bool), None
    for place, compute in enumerate(computations):
        if np.any(chosen := known & (places == place)):
            with np.errstate(all="ignore"):
                estimate, met = compute(*[argument[chosen] for argument in arguments])
            # A NaN with no error is an answer, such as a mean that does not exist.
            broken = np.isnan(estimate.error) | (
                np.isnan(estimate.value) & (bool(arguments) | (estimate.error > 0))
            )
            value[chosen], error[chosen] = estimate.value, np.where(broken, np.inf, estimate.error)
            converged[chosen], scheme = met & ~broken, scheme or estimate.scheme
    return Result(value[()], error[()], converged[()], scheme)


def pointwise(compute: Computation, *arguments: np.ndarray) -> Result[Value]:
    """The same with one computation for all the points."""
    return gathered([compute], np.zeros(arguments[0].shape, dtype=int), *arguments)


def value_or_warning(
    result: Result[Value], what: str, settings: AccuracySettings, relative_tol: float | None = None
) -> Value:
    """The result's value, with an AccuracyWarning at the user's own line if any point missed.

    `relative_tol` is the error that was promised, if that is not what `settings` gives a quantity of this
    name.
    """
    missed = ~np.asarray(result.converged) & ~np.isnan(result.error)
    if missed.any():
        value, error = (np.asarray(each)[missed] for each in (result.value, result.error))
        promise, found, advice = _missed_promise(what, np.abs(value), error, settings, relative_tol)
        if not settings.is_automatic:
            advice = ["use method='auto' with no scheme", *advice]
        remedies = ", or ".join([*advice, "call evaluate() for each point's error"])
        warnings.warn(
            f"{what} may miss {promise} at {missed.sum()} of {missed.size} points; {found}. "
            f"{remedies[0].upper()}{remedies[1:]}.",
            AccuracyWarning,
            stacklevel=_frames_in_package(),
        )
    return result.value


def _missed_promise(
    what: str, size: Floats, error: Floats, settings: AccuracySettings, relative_tol: float | None
) -> tuple[str, str, list[str]]:
    """The promise, what is known of the error, and a change of tol if one can help."""
    tol, largest = f"tol={settings.tol:g}", float(error.max())
    with np.errstate(all="ignore"):
        share = float(np.where(error == 0, 0, error / size).max())
    found = f"the largest estimated error is {largest:.1e}" if largest < np.inf else "the error is unknown"
    if what in ("cdf", "sf", "crossed"):
        if largest > settings.tol:
            return tol, found, ["loosen tol"] * (largest < 0.01)
        promise = f"the relative error {settings.relative_tol:g} that {tol} asks of a small probability"
        found = f"they are within {largest:.1e}, which is {share:.1e} of the value"
        return promise, found, [f"take a tol above {TIGHTEST_RELATIVE:g} if that is enough"]
    if what.startswith("log"):
        promise, share = f"the error {settings.relative_tol:g} that {tol} asks of a logarithm", largest
    elif what in ("ppf", "isf"):
        promise = f"the accuracy that {tol} asks of a quantile"
    else:
        promise = (
            f"the relative error {relative_tol or max(settings.tol, TIGHTEST_RELATIVE):g} that {tol} asks"
        )
    return promise, found, ["loosen tol"] * (share < 0.01)


def _frames_in_package() -> int:
    frame, count = sys._getframe(1), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, count = frame.f_back, count + 1
    return count
