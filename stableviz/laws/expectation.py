"""The expectation of a payoff, broadcast over times, starts, strikes and barriers."""

import inspect
import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stableviz.laws.corridor import Corridor
from stableviz.laws.described import distinct
from stableviz.laws.horizon import Horizon, clipped
from stableviz.laws.payoffs import Function, NoTouch, Payoff, SupremumDigital
from stableviz.laws.quadrature import DEFAULT_QUADRATURE_TOL
from stableviz.laws.result import Floats, Result, Value, gathered
from stableviz.numerics import checks
from stableviz.numerics.arrays import Flags, Reals
from stableviz.numerics.estimate import Estimate

PlainFunction = Callable[[Floats, Floats], ArrayLike] | Callable[[Floats], ArrayLike]
AnyPayoff = Payoff[Any] | PlainFunction

_THRESHOLDS = {NoTouch: "barrier", Corridor: "upper", SupremumDigital: "strike"}  # levels that m must pass


class _Default(int):
    """A default that equals its number, and that can be told from the same number given by the caller."""


DEFAULT_X2 = _Default(0)


def warn_if_default_decides(payoff: AnyPayoff, x1: ArrayLike, x2: ArrayLike) -> None:
    """Warn where a default may not be what the caller meant.

    The start may be below a barrier that the default of the maximum so far is above. Or a function's second
    parameter may have a default, like a strike, which the maximum then replaces.
    """
    with suppress(TypeError, ValueError, IndexError):  # it has no signature, or no second parameter
        second = list(inspect.signature(payoff).parameters.values())[1]
        if second.default is not second.empty and second.name != "m" and _is_function_of_two(payoff):
            warnings.warn(
                f"the payoff is called as f(x, m), so its parameter {second.name!r} is given the maximum in "
                f"place of its default. For a function of x, use functools.partial(f, {second.name}=…).",
                stacklevel=3,
            )
    for kind, name in _THRESHOLDS.items():
        if x2 is DEFAULT_X2 and isinstance(payoff, kind):
            start, level = checks.broadcast(x1=x1, **{name: getattr(payoff, name)})
            if np.any(decided := (start <= level) & (level < 0)):
                warnings.warn(
                    f"x2, the maximum so far, was left at its default of 0. That is above {name}="
                    f"{level[decided][0]:g}, so the level counts as passed already, although the path starts "
                    f"at x1={start[decided][0]:g}. Give x2=x1 for a new path, or x2=0 to keep this result.",
                    stacklevel=3,
                )


def default_tolerance(payoff: AnyPayoff) -> float:
    f = _as_payoff(payoff)
    return DEFAULT_QUADRATURE_TOL if f._by_quadrature else f._default_tol


def expectation(
    payoff: AnyPayoff,
    horizon_at: Callable[[float, bool], Horizon],
    T: ArrayLike,
    x1: ArrayLike,
    x2: ArrayLike,
) -> Result[Value]:
    """`horizon_at` takes a time, and whether the supremum is needed."""
    f = _as_payoff(payoff)
    times, places = distinct(T=T)
    horizons = [horizon_at(time, f._needs_supremum) for (time,) in times]
    places, start, record, *levels = checks.broadcast(T=places, x1=x1, x2=x2, **f._levels)
    if np.any(bad := np.isinf(start) | np.isinf(record) | ((start > record) & f._needs_supremum)):
        raise ValueError(
            "x1 is the starting point and x2 the maximum so far: they must be finite with x1 ≤ x2, "
            f"got x1={float(start[bad][0])!r} and x2={float(record[bad][0])!r}"
        )
    return gathered([partial(_judged, f, horizon) for horizon in horizons], places, start, record, *levels)


def _judged(f: Payoff, horizon: Horizon, *arguments: Reals) -> tuple[Estimate, Flags]:
    if horizon.T:
        estimate = f._expect(horizon, *arguments)
    else:
        estimate = Estimate.exact(np.broadcast_to(f._pays(*arguments), arguments[0].shape))
    if not f._by_quadrature:
        estimate = clipped(estimate, horizon.settings, math.inf)
    return estimate, estimate.meets(horizon.settings.tol)


def _as_payoff(payoff: AnyPayoff) -> Payoff:
    if isinstance(payoff, type):
        raise TypeError(f"payoff must be an instance, such as {payoff.__name__}(...), got the class itself")
    if isinstance(payoff, Payoff):
        return payoff
    f: Any = payoff
    return _OfEndPoint(lambda x, m: f(x)) if _takes_one_argument(f) else Function(f)


def _is_function_of_two(payoff: AnyPayoff) -> bool:
    return not isinstance(payoff, Payoff | np.ufunc) and not _takes_one_argument(payoff)


class _OfEndPoint(Function):
    _needs_supremum = False


def _takes_one_argument(f: Any) -> bool:
    if isinstance(f, np.ufunc):  # its second argument would be taken for the output
        return f.nin == 1
    for count in (2, 1):
        with suppress(TypeError, ValueError):  # the arguments do not fit, or f has no signature
            inspect.signature(f).bind(*[0.0] * count)
            return count == 1
    return False
