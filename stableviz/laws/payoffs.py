"""Payoffs f(x, m) of the end point x and the maximum m whose expectations have closed forms on the sums."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from stableviz.laws.exchange import exchange
from stableviz.laws.extrema import Supremum, supremum_at
from stableviz.laws.horizon import Horizon
from stableviz.laws.joint import crossing_kernel, joint_at
from stableviz.laws.marginal import Marginal
from stableviz.laws.quadrature import integrate
from stableviz.laws.result import Floats, Scalar, Value
from stableviz.numerics import checks
from stableviz.numerics.arrays import Flags, Reals
from stableviz.numerics.estimate import Estimate, where
from stableviz.numerics.profiles import Profile
from stableviz.numerics.terms import Term
from stableviz.numerics.tolerance import DEFAULT_TOL

MAX_KINKS = 50
_VECTORISE = (
    "f(x, m) is called with arrays, and must be vectorised: write np.maximum(x - 1, 0) for max(x - 1, 0), "
    "np.where(x > 1, a, b) for `a if x > 1 else b`, and np.exp for math.exp."
)


Level = TypeVar("Level", bound=ArrayLike, covariant=True)  # an array of strikes gives an array of values


class Payoff(ABC, Generic[Level]):
    """Calling a payoff gives its value at the end point x and the maximum m.

    `_pays` and `_expect` take the payoff's `_levels` as further arguments, broadcast like the others.
    """

    _needs_supremum = True
    _default_tol = DEFAULT_TOL  # This is the default for a payoff with a closed form.

    @property
    def _by_quadrature(self) -> bool:
        return False

    @property
    def _levels(self) -> dict[str, ArrayLike]:
        return {}

    @overload
    def __call__(self: "Payoff[Scalar]", x: Scalar, m: Scalar) -> float: ...
    @overload
    def __call__(self, x: ArrayLike, m: ArrayLike) -> Floats: ...
    def __call__(self, x: ArrayLike, m: ArrayLike) -> Value:
        return np.asarray(self._pays(*checks.broadcast(x=x, m=m, **self._levels)), dtype=float)[()]

    @abstractmethod
    def _pays(self, x: Reals, m: Reals, *levels: Any, **_: Any) -> ArrayLike: ...

    @abstractmethod
    def _expect(self, horizon: Horizon, x1: Reals, x2: Reals, *levels: Any, **_: Any) -> Estimate:
        """E f(x1 + X_T, max(x2, x1 + sup)), for T > 0 and flat arrays x1 ≤ x2."""


@dataclass(frozen=True)
class _Struck(Payoff[Level]):
    strike: Level = 0.0  # type: ignore[assignment]

    def __post_init__(self) -> None:
        checks.settle(self, strike=checks.levels("strike", self.strike))

    @property
    def _levels(self) -> dict[str, ArrayLike]:
        return {"strike": self.strike}


class _Terminal(_Struck[Level]):
    _needs_supremum = False

    @abstractmethod
    def _untouched(self, horizon: Horizon, strike: Reals, barrier: Reals) -> Estimate:
        """The expectation on {sup ≤ barrier}, with both levels measured from the start."""


class Digital(_Terminal[Level]):
    """1 if x > `strike`, a number or an array.

    >>> import stableviz as sv
    >>> W = sv.BrownianMotion()
    >>> print(f"{W.expect(sv.payoffs.Digital(1), T=1):.6f}")
    0.158655
    """

    def _pays(self, x: Reals, m: Reals, strike: Reals) -> ArrayLike:
        return x > strike

    def _expect(self, horizon: Horizon, x1: Reals, x2: Reals, strike: Reals) -> Estimate:
        return Marginal(horizon).plain("sf", strike - x1)

    def _untouched(self, horizon: Horizon, strike: Reals, barrier: Reals) -> Estimate:
        horizon = horizon.with_share(0.5)
        return supremum_at(horizon, "cdf", barrier) - joint_at(horizon, "cdf", strike, barrier)


class Call(_Terminal[Level]):
    """(x − `strike`)₊, for a number or an array. Its expectation is infinite if the upper tail has no mean.

    >>> import stableviz as sv
    >>> W = sv.BrownianMotion()
    >>> print(f"{W.expect(sv.payoffs.Call(1), T=1):.6f}")
    0.083315
    """

    def _pays(self, x: Reals, m: Reals, strike: Reals) -> ArrayLike:
        return np.maximum(x - strike, 0)

    def _expect(self, horizon: Horizon, x1: Reals, x2: Reals, strike: Reals) -> Estimate:
        return _marginal_tail_integral(horizon, strike - x1, np.full(x1.shape, math.inf))

    def _untouched(self, horizon: Horizon, strike: Reals, barrier: Reals) -> Estimate:
        """∫ P[X_T > s, sup ≤ barrier] ds from the strike to the barrier."""
        width = np.maximum(barrier - strike, 0)

        def above_zero(chosen: Flags) -> Estimate:
            a, b = barrier[chosen], width[chosen]
            returned = _crossed_integral(horizon, a, np.zeros_like(b), b)
            return (
                returned
                + _marginal_tail_integral(horizon.automatic(), a - b, a)
                - supremum_at(horizon, "sf", a) * b
            )

        def at_zero(chosen: Flags) -> Estimate:
            b = width[chosen]
            return supremum_at(horizon, "cdf", 0 * b) * b - _drawdown_integral_at_atom(horizon, 0 * b, b)

        estimate = where((barrier > 0) & (width > 0), above_zero, Estimate.exact(0 * width))
        return where((barrier == 0) & (width > 0) & horizon.has_atom, at_zero, estimate)


class Put(_Terminal[Level]):
    """(`strike` − x)₊, for a number or an array. Its expectation is infinite if the lower tail has no mean.

    >>> import stableviz as sv
    >>> W = sv.BrownianMotion()
    >>> print(f"{W.expect(sv.payoffs.Put(1), T=1):.6f}")
    1.083315
    """

    def _pays(self, x: Reals, m: Reals, strike: Reals) -> ArrayLike:
        return np.maximum(strike - x, 0)

    def _expect(self, horizon: Horizon, x1: Reals, x2: Reals, strike: Reals) -> Estimate:
        return _marginal_tail_integral(horizon.mirrored(), x1 - strike, np.full(x1.shape, math.inf))

    def _untouched(self, horizon: Horizon, strike: Reals, barrier: Reals) -> Estimate:
        """∫ P[X_T ≤ s, sup ≤ barrier] ds up to the strike."""
        process = horizon.process
        if process.lower_power <= 1:
            return Estimate.exact(np.where((barrier > 0) | horizon.has_atom, math.inf, 0))
        top, endless = np.minimum(strike, barrier), np.full(strike.shape, math.inf)

        def above_zero(chosen: Flags) -> Estimate:
            put = _marginal_tail_integral(horizon.mirrored().automatic(), -top[chosen], endless[chosen])
            return put - _crossed_integral(horizon, barrier[chosen], (barrier - top)[chosen], endless[chosen])

        def at_zero(chosen: Flags) -> Estimate:
            return _drawdown_integral_at_atom(horizon, -top[chosen], endless[chosen])

        estimate = where(barrier > 0, above_zero, Estimate.exact(0 * top))
        estimate = where((barrier == 0) & horizon.has_atom, at_zero, estimate)
        return estimate + replace(supremum_at(horizon, "cdf", barrier), size=np.ones(top.shape)) * (
            strike - top
        )


class SupremumDigital(_Struck[Level]):
    """1 if m > `strike`, a number or an array.

    >>> import stableviz as sv
    >>> W = sv.BrownianMotion()
    >>> print(f"{W.expect(sv.payoffs.SupremumDigital(1), T=1):.6f}")
    0.317311
    """

    def _pays(self, x: Reals, m: Reals, strike: Reals) -> ArrayLike:
        return m > strike

    def _expect(self, horizon: Horizon, x1: Reals, x2: Reals, strike: Reals) -> Estimate:
        return Supremum(horizon).values("sf", np.where(x2 > strike, -1, strike - x1))


class Lookback(_Struck[Level]):
    """(m − `strike`)₊, for a number or an array. Its expectation is infinite if the upper tail has no mean.

    >>> import stableviz as sv
    >>> W = sv.BrownianMotion()
    >>> print(f"{W.expect(sv.payoffs.Lookback(1), T=1):.6f}")
    0.166631
    """

    def _pays(self, x: Reals, m: Reals, strike: Reals) -> ArrayLike:
        return np.maximum(m - strike, 0)

    def _expect(self, horizon: Horizon, x1: Reals, x2: Reals, strike: Reals) -> Estimate:
        return horizon.tail_integral(np.maximum(x2, strike) - x1) + np.maximum(x2 - strike, 0)


@dataclass(frozen=True)
class NoTouch(Payoff[Level]):
    """`terminal` if m ≤ `barrier`, and 0 otherwise.

    Parameters
    ----------
    barrier : float or array_like
    terminal : Digital, Call, Put, a vectorised function of x alone, or None for the constant 1

    Examples
    --------
    >>> import stableviz as sv
    >>> W = sv.BrownianMotion()
    >>> W.expect(sv.payoffs.NoTouch([1, 2]), T=1).round(6)
    array([0.682689, 0.9545  ])
    """

    barrier: Level
    terminal: _Terminal[Level] | Callable[[Floats], ArrayLike] | None = None

    def __post_init__(self) -> None:
        checks.settle(self, barrier=checks.levels("barrier", self.barrier))
        terminal = self.terminal
        if not (terminal is None or isinstance(terminal, _Terminal) or _is_plain_function(terminal)):
            raise TypeError(
                f"terminal must be a Digital, Call, Put, a function of x or None, got {terminal!r}"
            )

    @property
    def _by_quadrature(self) -> bool:
        return _is_plain_function(self.terminal)

    @property
    def _levels(self) -> dict[str, ArrayLike]:
        return {
            "barrier": self.barrier,
            **(self.terminal._levels if isinstance(self.terminal, Payoff) else {}),
        }

    def _pays(self, x: Reals, m: Reals, barrier: Reals | float, *strike: Reals) -> ArrayLike:
        terminal: Any = self.terminal
        amount = 1 if terminal is None else terminal._pays(x, m, *strike) if strike else terminal(x)
        return np.where(m <= barrier, amount, 0)

    def _expect(self, horizon: Horizon, x1: Reals, x2: Reals, barrier: Reals, *strike: Reals) -> Estimate:
        terminal, estimate = self.terminal, Estimate.exact(0 * x1)

        def alive(chosen: Flags) -> Estimate:
            room = (barrier - x1)[chosen]
            if isinstance(terminal, _Terminal):
                return terminal._untouched(horizon, (strike[0] - x1)[chosen], room)
            return Supremum(horizon).values("cdf", room)

        if not self._by_quadrature:
            return where(x2 <= barrier, alive, estimate)
        for level in np.unique(barrier):
            chosen, f = barrier == level, Function(partial(self._pays, barrier=level), m_kinks=(level,))
            estimate = estimate.placed(chosen, f._expect(horizon, x1[chosen], x2[chosen]))
        return estimate


@dataclass(frozen=True)
class Exchange(Payoff[float]):
    """(`leverage`·x − m)₊·exp(−`damping`·m), for a leverage above 1 and a damping of 0 or more.

    Undamped, its expectation is infinite if the upper tail has no mean.

    >>> import stableviz as sv
    >>> W = sv.BrownianMotion()
    >>> print(f"{W.expect(sv.payoffs.Exchange(leverage=2), T=1):.6f}")
    0.265962
    """

    leverage: float
    damping: float = 0.0

    def __post_init__(self) -> None:
        leverage = checks.number("leverage", self.leverage, 1, strict=True)
        checks.settle(self, leverage=leverage, damping=checks.number("damping", self.damping, 0))

    def _pays(self, x: Reals, m: Reals) -> ArrayLike:
        return np.maximum(self.leverage * x - m, 0) * np.exp(-self.damping * np.maximum(m, 0))

    def _expect(self, horizon: Horizon, x1: Reals, x2: Reals) -> Estimate:
        return exchange(horizon, self.leverage, self.damping, x1, x2)


@dataclass(frozen=True)
class Function(Payoff[float]):
    """Any payoff, by quadrature.

    Parameters
    ----------
    f : callable
        A vectorised function of the end point x and the maximum m.
    x_kinks, m_kinks : sequence of float
        The values of x and of m at which it has a kink or a jump.

    Examples
    --------
    >>> import stableviz as sv
    >>> W = sv.BrownianMotion()
    >>> print(f"{W.expect(sv.payoffs.Function(lambda x, m: m > 1, m_kinks=[1]), T=1):.6f}")
    0.317311
    """

    f: Callable[[Floats, Floats], ArrayLike]
    x_kinks: Iterable[float] = ()
    m_kinks: Iterable[float] = ()

    def __post_init__(self) -> None:
        if not callable(self.f):
            raise TypeError(f"payoff must be one of stableviz.payoffs or a function f(x, m), got {self.f!r}")
        for name in ("x_kinks", "m_kinks"):
            kinks = checks.numbers(name, getattr(self, name)).ravel()
            if len(kinks) > MAX_KINKS or not np.isfinite(kinks).all():
                raise ValueError(
                    f"{name} must be at most {MAX_KINKS} finite numbers, got {getattr(self, name)!r:.80}"
                )
            checks.settle(self, **{name: tuple(kinks.tolist())})

    @property
    def _by_quadrature(self) -> bool:
        return True

    def _pays(self, x: Reals, m: Reals) -> ArrayLike:
        f: Callable[..., ArrayLike] = self.f
        try:
            values = checks.numbers("the value of f(x, m)", f(x, m))
        except (TypeError, ValueError) as error:
            if _takes_numbers(f):
                raise (TypeError if isinstance(error, TypeError) else ValueError)(_VECTORISE) from error
            raise
        if values.shape not in (x.shape, ()) or (values.shape != x.shape and _differs(f, x, m, values)):
            raise ValueError(
                f"f(x, m) must return one value for each point: shape {x.shape}, got {values.shape}. "
                + _VECTORISE
            )
        return np.broadcast_to(values, x.shape)

    def _expect(self, horizon: Horizon, x1: Reals, x2: Reals) -> Estimate:
        return integrate(horizon, self, np.array(self.x_kinks), np.array(self.m_kinks), x1, x2)


def _takes_numbers(f: Callable[..., ArrayLike]) -> bool:
    try:
        return checks.numbers("f", f(0.5, 1.0)).ndim == 0
    except (TypeError, ValueError, ArithmeticError):
        return False


def _differs(f: Callable[..., ArrayLike], x: Reals, m: Reals, constant: Reals) -> bool:
    """Whether one value for all the points is a reduction, like np.max(x), and not a constant."""
    ends = [f(x.ravel()[[end]], m.ravel()[[end]]) for end in (0, -1)[: x.size]]
    return not all(np.array_equal(value, constant, equal_nan=True) for value in ends)


def _is_plain_function(candidate: object) -> bool:
    return callable(candidate) and not isinstance(candidate, Payoff | type)


def _marginal_tail_integral(horizon: Horizon, start: Reals, end: Reals) -> Estimate:
    """∫ P[X_T > s] ds. Below the centre, the integrand is 1 less the mirrored process's tail."""
    centred, centre = horizon.centred()
    start, end = start - centre, end - centre
    above = centred.tail_integral(np.maximum(start, 0), np.maximum(end, 0) - np.maximum(start, 0))
    length = np.minimum(end, 0) - np.minimum(start, 0)
    return above - centred.mirrored().tail_integral(-np.minimum(end, 0), length) + length


def _crossed_integral(horizon: Horizon, barrier: Reals, start: Reals, length: Reals) -> Estimate:
    """∫ P[X_T ≤ barrier − b, sup > barrier] db over `length` from `start`.

    Far out, D's tail at an exponential time is its asymptote at time 1 divided by q.
    """
    unit = horizon.unit
    window, beyond = horizon.mirrored().split_integral(start / unit, length / unit)
    passed = Profile(horizon.resolvable(np.minimum(barrier / unit, horizon.asymptote_from**1.5)))
    terms = [Term(passed, window, crossing_kernel), Term(passed, clock=np.reciprocal, coefficient=beyond)]
    return horizon.solve(terms, np.minimum(length / unit, 1), summands=10.0) * unit


def _drawdown_integral_at_atom(horizon: Horizon, start: Reals, length: Reals) -> Estimate:
    """∫ P[sup = 0, D > b] db over `length` from `start`, where that is finite."""
    unit = horizon.unit
    window, _ = horizon.mirrored().split_integral(start / unit, length / unit)
    term = Term(lower=window, clock=horizon.atom)
    return horizon.solve([term], np.minimum(length / unit, 1), summands=10.0) * unit
