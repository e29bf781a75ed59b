"""`LevyProcess`, the way in to every law. A family adds only its parameters and its exponent."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any, ClassVar, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stableviz.laws import sampling
from stableviz.laws.conditioned import ConditionedLaw, conditioned_law
from stableviz.laws.dates import DatedHorizon
from stableviz.laws.described import Described, distinct
from stableviz.laws.exits import DEFAULT_INTERVAL_TOL, ExitSide, exit_law
from stableviz.laws.expectation import (
    DEFAULT_X2,
    AnyPayoff,
    PlainFunction,
    default_tolerance,
    expectation,
    warn_if_default_decides,
)
from stableviz.laws.extrema import Supremum
from stableviz.laws.factors import WienerHopf
from stableviz.laws.horizon import Horizon
from stableviz.laws.joint import Joint, SingleJoint
from stableviz.laws.ladder import Ladder, all_time_supremum
from stableviz.laws.law import MAX_SAMPLES, Law, RandomState, generator
from stableviz.laws.marginal import Marginal
from stableviz.laws.max_drawdown import max_drawdown_law
from stableviz.laws.overshoot import Overshoot
from stableviz.laws.passage import FirstPassage
from stableviz.laws.payoffs import Payoff
from stableviz.laws.peak import PeakTime
from stableviz.laws.result import Floats, Result, Scalar, Value, value_or_warning
from stableviz.laws.single import Mirrored, SingleLaw
from stableviz.numerics import checks
from stableviz.numerics.dates.solver import DATES_TOL, MOST_DATES
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.light_tails import cumulant
from stableviz.numerics.exponents.vetting import vetted
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.tolerance import DEFAULT_TOL, AccuracySettings
from stableviz.processes.parameters import Parameter


class Accuracy(TypedDict, total=False):
    """The keywords of those laws that can be computed by a chosen method or scheme."""

    tol: float
    method: str
    scheme: Scheme | None


class Watching(Accuracy, total=False):
    """The keywords of those laws that can also be watched on dates."""

    dates: int | None


class LevyProcess(ABC):
    """A Lévy process. Its methods give the laws of the process, its extrema and its passage times.

    Processes are frozen values: they compare, hash and pickle, and their `repr` rebuilds them. `-X` is the
    mirrored process, `X + Y` is the sum of independent copies, and `X.subordinate(clock)` runs X on a clock.

    Notes
    -----
    Every law takes `tol`, the absolute error allowed in a probability. Those that say so also take a `method`
    for the Laplace inversion, or a hand-made `scheme`. Arrays of times or levels give one law that
    broadcasts.

    Examples
    --------
    >>> import stableviz as sv
    >>> X = sv.StableProcess(1.2, 0.04, 0.06) + sv.BrownianMotion(0.2)
    >>> isinstance(X, sv.LevyProcess), X.supremum(T=1).support()
    (True, (0.0, inf))
    """

    parameters: ClassVar[tuple[Parameter, ...]] = ()
    """The family's parameters, each with its symbol, its meaning and its ranges."""

    def __post_init__(self) -> None:
        checks.settle(self, **{each.name: each.checked(getattr(self, each.name)) for each in self.parameters})

    def __repr__(self) -> str:
        values = ", ".join(f"{each.name}={getattr(self, each.name)!r}" for each in self.parameters)
        return f"{self._constructor}({values})"

    @property
    def _constructor(self) -> str:
        return type(self).__name__

    @abstractmethod
    def _make_exponent(self) -> Exponent: ...

    @abstractmethod
    def __neg__(self) -> "LevyProcess": ...

    def __add__(self, other: "LevyProcess") -> "LevyProcess":
        from stableviz.processes.sum import Sum  # a subclass

        return Sum((self, other)) if isinstance(other, LevyProcess) else NotImplemented

    def subordinate(self, clock: "LevyProcess") -> "LevyProcess":
        """The process t ↦ X(clock(t)), for an independent `clock`, which is any process that never falls.

        >>> import stableviz as sv
        >>> cauchy = sv.BrownianMotion().subordinate(sv.StableProcess(0.5, 1, 0))
        >>> print(f"{cauchy.peak_time(1).cdf(0.25):.6f}")  # the arcsine law
        0.333333
        """
        from stableviz.processes.subordinated import Subordinated  # a subclass

        return Subordinated(self, clock)

    @overload
    def psi(self, xi: complex) -> complex: ...
    @overload
    def psi(self, xi: ArrayLike) -> NDArray[np.complex128]: ...
    def psi(self, xi: ArrayLike) -> Value:
        """ψ in E exp(iξX_t) = exp(−tψ(ξ)), at complex `xi` on the plane cut along the imaginary axis.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.psi(2).real:.6f}")
        2.000000
        """
        with np.errstate(all="ignore"):
            return exponent_of(self).at(checks.numbers("xi", xi, real=False))[()]

    @overload
    def cumulant(self, s: Scalar) -> float: ...
    @overload
    def cumulant(self, s: ArrayLike) -> Floats: ...
    def cumulant(self, s: ArrayLike) -> Value:
        """ln E exp(s·X₁) at real `s`, and inf where that mean does not exist.

        `X + sv.Drift(r - X.cumulant(1))` makes exp(X_t − rt) a martingale.

        >>> import stableviz as sv
        >>> sv.models.kou(0.2, 3, 0.3, 0.8, 10).cumulant([0.5, 1]).round(6)
        array([1.405,   inf])
        """
        return cumulant(exponent_of(self), checks.numbers("s", s))[()]

    @overload
    def marginal(self, T: Scalar, **accuracy: Unpack[Accuracy]) -> Law[float]: ...
    @overload
    def marginal(self, T: ArrayLike, **accuracy: Unpack[Accuracy]) -> Law[Floats]: ...
    def marginal(
        self, T: ArrayLike, *, tol: float = DEFAULT_TOL, method: str = "auto", scheme: Scheme | None = None
    ) -> Law[Any]:
        """The law of X_T at the time `T`.

        `tol` is the error allowed; `method` or `scheme` chooses the contours.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> W.marginal([1, 4]).cdf(1).round(6)
        array([0.841345, 0.691462])
        """
        settings = AccuracySettings(tol, method, scheme)
        return self._law("marginal", lambda T: Marginal(self._horizon(T, settings, False)), T=T)

    @overload
    def supremum(self, T: Scalar, **accuracy: Unpack[Watching]) -> Law[float]: ...
    @overload
    def supremum(self, T: ArrayLike, **accuracy: Unpack[Watching]) -> Law[Floats]: ...
    def supremum(
        self,
        T: ArrayLike,
        *,
        tol: float | None = None,
        method: str = "auto",
        scheme: Scheme | None = None,
        dates: int | None = None,
    ) -> Law[Any]:
        """The law of the supremum of X over [0, `T`]. With `T` = inf, it is inf unless X drifts to −∞.

        With `dates` = n, from 1 to a million, X is seen only at the times 0, T/n, …, T. `tol` is the error
        allowed: by default 1e-12, and 1e-10 on dates. Otherwise `method` or `scheme` chooses the contours.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.supremum(1).cdf(1):.6f}")
        0.682689
        >>> print(f"{W.supremum(1, dates=2).cdf(0):.6f}")  # Sparre Andersen's 3/8
        0.375000
        """
        settings = _with_laplace(_settings(dates, tol, method, scheme))
        return self._law("supremum", lambda T: self._extremum(T, settings, dates), Law, {"dates": dates}, T=T)

    @overload
    def infimum(self, T: Scalar, **accuracy: Unpack[Watching]) -> Law[float]: ...
    @overload
    def infimum(self, T: ArrayLike, **accuracy: Unpack[Watching]) -> Law[Floats]: ...
    def infimum(
        self,
        T: ArrayLike,
        *,
        tol: float | None = None,
        method: str = "auto",
        scheme: Scheme | None = None,
        dates: int | None = None,
    ) -> Law[Any]:
        """The law of the infimum of X over [0, `T`]. With `T` = inf, it is −inf unless X drifts to +∞.

        `dates`, `tol`, `method` and `scheme` are as for `supremum`.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.infimum(1).cdf(-1):.6f}")
        0.317311
        """
        settings = _with_laplace(_settings(dates, tol, method, scheme))
        return self._law(
            "infimum",
            lambda T: Mirrored(self._extremum(T, settings, dates, lowest=True)),
            Law,
            {"dates": dates},
            T=T,
        )

    @overload
    def drawdown(self, T: Scalar, **accuracy: Unpack[Watching]) -> Law[float]: ...
    @overload
    def drawdown(self, T: ArrayLike, **accuracy: Unpack[Watching]) -> Law[Floats]: ...
    def drawdown(
        self,
        T: ArrayLike,
        *,
        tol: float | None = None,
        method: str = "auto",
        scheme: Scheme | None = None,
        dates: int | None = None,
    ) -> Law[Any]:
        """The law of sup − X_T, the distance below the running maximum at the time `T`.

        The largest such distance at any time up to `T` is `max_drawdown`.

        `dates`, `tol`, `method` and `scheme` are as for `supremum`.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.drawdown(1).mean():.6f}")
        0.797885
        """
        settings = _with_laplace(_settings(dates, tol, method, scheme))
        return self._law(
            "drawdown",
            lambda T: Supremum(self._horizon(T, settings, dates=dates).mirrored()),
            Law,
            {"dates": dates},
            T=T,
        )

    @overload
    def max_drawdown(self, T: Scalar, *, tol: float = ...) -> Law[float]: ...
    @overload
    def max_drawdown(self, T: ArrayLike, *, tol: float = ...) -> Law[Floats]: ...
    def max_drawdown(self, T: ArrayLike, *, tol: float = DEFAULT_INTERVAL_TOL) -> Law[Any]:
        """The law of the largest fall from a running maximum during [0, `T`], to within `tol`.

        The fall at the final time alone is `drawdown`.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.max_drawdown(1).mean():.6f}")  # √(π/2)
        1.253314
        """
        settings = AccuracySettings(tol)
        return self._law("max_drawdown", lambda T: max_drawdown_law(self._horizon(T, settings)), T=T)

    @overload
    def joint(self, T: Scalar, **accuracy: Unpack[Watching]) -> Joint[float]: ...
    @overload
    def joint(self, T: ArrayLike, **accuracy: Unpack[Watching]) -> Joint[Floats]: ...
    def joint(
        self,
        T: ArrayLike,
        *,
        tol: float | None = None,
        method: str = "auto",
        scheme: Scheme | None = None,
        dates: int | None = None,
    ) -> Joint[Any]:
        """The joint law of X_T and its supremum over [0, `T`].

        `dates`, `tol`, `method` and `scheme` are as for `supremum`.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.joint(1).cdf(a1=0, a2=1):.6f}")
        0.477250
        """
        settings = _with_laplace(_settings(dates, tol, method, scheme))
        return self._law(
            "joint",
            lambda T: SingleJoint(self._horizon(T, settings, dates=dates)),
            Joint,
            {"dates": dates},
            T=T,
        )

    @overload
    def first_passage(self, level: Scalar, **accuracy: Unpack[Accuracy]) -> Law[float]: ...
    @overload
    def first_passage(self, level: ArrayLike, **accuracy: Unpack[Accuracy]) -> Law[Floats]: ...
    def first_passage(
        self,
        level: ArrayLike,
        *,
        tol: float = DEFAULT_TOL,
        method: str = "auto",
        scheme: Scheme | None = None,
    ) -> Law[Any]:
        """The law of the first time above `level`, or below it if it is negative. `sf(inf)` is P[never].

        `tol` is the error allowed; `method` or `scheme` chooses the contours.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> W.first_passage([1, -2]).cdf(1).round(6)
        array([0.317311, 0.0455  ])
        """
        settings = _with_laplace(AccuracySettings(tol, method, scheme))

        def build(level: float) -> FirstPassage:
            return FirstPassage(self._exponent, checks.number("level", level), settings)

        return self._law("first_passage", build, level=level)

    @overload
    def peak_time(self, T: Scalar, *, tol: float = ...) -> Law[float]: ...
    @overload
    def peak_time(self, T: ArrayLike, *, tol: float = ...) -> Law[Floats]: ...
    def peak_time(self, T: ArrayLike, *, tol: float = DEFAULT_TOL) -> Law[Any]:
        """The law of the time at which the supremum over [0, `T`] is reached, to within `tol`.

        If the paths have bounded variation, a downward drift leaves an atom at 0, and an upward one
        an atom at `T`.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.peak_time(1).cdf(0.25):.6f}")  # the arcsine law
        0.333333
        """
        settings = AccuracySettings(tol)
        return self._law("peak_time", lambda T: PeakTime(self._horizon(T, settings)), T=T)

    @overload
    def overshoot(self, level: Scalar, T: Scalar = ..., *, tol: float = ...) -> Law[float]: ...
    @overload
    def overshoot(self, level: ArrayLike, T: ArrayLike = ..., *, tol: float = ...) -> Law[Floats]: ...
    def overshoot(self, level: ArrayLike, T: ArrayLike = math.inf, *, tol: float = DEFAULT_TOL) -> Law[Any]:
        """The law of |X_τ − level| at the first passage τ, given that τ ≤ T. Creeping is an atom at 0.

        Parameters
        ----------
        level : array_like
            It is passed upward, or downward if it is negative. One that cannot be passed by `T` is refused.
        T : array_like
            By default, any passage counts.
        tol : float
            The error allowed. A probability is a ratio here, and warns only if it may be off by 1e-10 too.

        Examples
        --------
        >>> import stableviz as sv
        >>> cauchy = sv.StableProcess.from_scipy(1, 0)
        >>> print(f"{cauchy.overshoot(1).sf(3):.6f}")
        0.333333
        """
        settings = AccuracySettings(tol)

        def build(level: float, T: float) -> Overshoot:
            T = math.inf if math.inf == T else checks.number("T", T, 0)
            return Overshoot(self._exponent, checks.number("level", level), T, settings)

        return self._law("overshoot", build, level=level, T=T)

    @overload
    def exit_time(
        self, lower: Scalar, upper: Scalar, side: ExitSide = None, *, tol: float = ...
    ) -> Law[float]: ...
    @overload
    def exit_time(
        self, lower: ArrayLike, upper: ArrayLike, side: ExitSide = None, *, tol: float = ...
    ) -> Law[Floats]: ...
    def exit_time(
        self, lower: ArrayLike, upper: ArrayLike, side: ExitSide = None, *, tol: float = DEFAULT_INTERVAL_TOL
    ) -> Law[Any]:
        """The law of the first time below `lower` or above `upper`.

        Parameters
        ----------
        lower, upper : array_like
            The ends of an interval that holds the start, 0. Either may be infinite.
        side : {None, "upper", "lower"}
            Count only the exits at this end. The others are at +inf, so `cdf(inf)` is this end's chance.
        tol : float
            The error allowed in a probability.

        Examples
        --------
        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.exit_time(-1, 1).cdf(1):.6f}", f"{W.exit_time(-1, 3, 'upper').cdf(float('inf')):.6f}")
        0.629223 0.250000
        """
        settings = AccuracySettings(tol)
        return self._law(
            "exit_time",
            lambda lower, upper: exit_law(self._exponent, lower, upper, side, settings),
            options={"side": side},
            lower=lower,
            upper=upper,
        )

    @overload
    def conditioned(
        self, T: Scalar, lower: Scalar = ..., upper: Scalar = ..., *, tol: float = ...
    ) -> ConditionedLaw[float]: ...
    @overload
    def conditioned(
        self, T: ArrayLike, lower: ArrayLike = ..., upper: ArrayLike = ..., *, tol: float = ...
    ) -> ConditionedLaw[Floats]: ...
    def conditioned(
        self,
        T: ArrayLike,
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
        *,
        tol: float = DEFAULT_INTERVAL_TOL,
    ) -> ConditionedLaw[Any]:
        """The law of X_T, given that the path has stayed between two barriers. Its `survival` is that chance.

        Parameters
        ----------
        T : array_like
            Between two barriers it may be inf, which gives the first eigenfunction.
        lower, upper : array_like
            The barriers, with lower ≤ 0 ≤ upper. One at 0 gives the meander, as the limit of nearby starts.
        tol : float
            The error allowed in a probability.

        Raises `ValueError` if no path can survive.

        Examples
        --------
        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.conditioned(1, lower=0).sf(1):.6f}")  # Rayleigh's law
        0.606531
        """
        settings = AccuracySettings(tol)

        def build(T: float, lower: float, upper: float) -> SingleLaw:
            horizon = Horizon(self._exponent, T, settings) if math.inf == T else self._horizon(T, settings)
            return conditioned_law(horizon, lower, upper)

        return self._law("conditioned", build, ConditionedLaw, T=T, lower=lower, upper=upper)

    def ladder(self, *, tol: float = DEFAULT_INTERVAL_TOL) -> Ladder:
        """The ladder process of new maxima, to the relative error `tol`. That of −X has the new minima.

        >>> import stableviz as sv
        >>> print(f"{sv.StableProcess.from_scipy(1, 0).ladder().exponent(0, 4):.6f}")
        2.000000
        """
        return Ladder(self, self._exponent, AccuracySettings(tol))

    def wiener_hopf(self, q: ArrayLike, *, tol: float = DEFAULT_TOL) -> WienerHopf:
        """The factors of q/(q + ψ), to within `tol`, for complex rates `q` with |arg q| ≤ π − 0.1.

        An array of rates broadcasts against ξ.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.wiener_hopf(0.5).plus(1j).real:.6f}")
        0.500000
        """
        return WienerHopf(self, self._exponent, q, AccuracySettings(tol))

    @overload
    def expect(
        self, payoff: Payoff[Scalar], T: Scalar, x1: Scalar = 0, x2: Scalar = 0, **accuracy: Unpack[Watching]
    ) -> float: ...
    @overload
    def expect(
        self,
        payoff: Payoff[Any],
        T: ArrayLike,
        x1: ArrayLike = 0,
        x2: ArrayLike = 0,
        **accuracy: Unpack[Watching],
    ) -> Floats: ...
    @overload
    def expect(
        self, payoff: PlainFunction, T: Scalar, x1: Scalar = 0, x2: Scalar = 0, **accuracy: Unpack[Watching]
    ) -> float: ...
    @overload
    def expect(
        self,
        payoff: PlainFunction,
        T: ArrayLike,
        x1: ArrayLike = 0,
        x2: ArrayLike = 0,
        **accuracy: Unpack[Watching],
    ) -> Floats: ...
    def expect(
        self,
        payoff: AnyPayoff,
        T: ArrayLike,
        x1: ArrayLike = 0,
        x2: ArrayLike = DEFAULT_X2,
        *,
        tol: float | None = None,
        method: str = "auto",
        scheme: Scheme | None = None,
        dates: int | None = None,
    ) -> Value:
        """E f(x1 + X_T, max(x2, x1 + sup)).

        Parameters
        ----------
        payoff : a payoff from `stableviz.payoffs`, or a vectorised function f(x, m) or f(x)
        T, x1, x2 : array_like
            The time, the starting point, and the maximum so far, x2 ≥ x1. They broadcast with each other, and
            with the payoff's strike and barrier. It warns if the default of x2 has passed a barrier that x1
            has not.
        tol : float, optional
            By default 1e-12 for the closed forms, 1e-10 on dates, and 1e-7 for a function's quadrature.
        method, scheme, dates
            As for a law.

        Examples
        --------
        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> W.expect(sv.payoffs.Lookback([0, 1]), T=1).round(6)
        array([0.797885, 0.166631])
        """
        settings = _settings(dates, tol, method, scheme, default_tolerance(payoff))
        result = self.evaluate(payoff, T, x1, x2, tol=settings.tol, method=method, scheme=scheme, dates=dates)
        warn_if_default_decides(payoff, x1, x2)
        return value_or_warning(result, "the expectation", settings)

    @overload
    def evaluate(
        self, payoff: Payoff[Scalar], T: Scalar, x1: Scalar = 0, x2: Scalar = 0, **accuracy: Unpack[Watching]
    ) -> Result[float]: ...
    @overload
    def evaluate(
        self,
        payoff: Payoff[Any],
        T: ArrayLike,
        x1: ArrayLike = 0,
        x2: ArrayLike = 0,
        **accuracy: Unpack[Watching],
    ) -> Result[Floats]: ...
    @overload
    def evaluate(
        self, payoff: PlainFunction, T: Scalar, x1: Scalar = 0, x2: Scalar = 0, **accuracy: Unpack[Watching]
    ) -> Result[float]: ...
    @overload
    def evaluate(
        self,
        payoff: PlainFunction,
        T: ArrayLike,
        x1: ArrayLike = 0,
        x2: ArrayLike = 0,
        **accuracy: Unpack[Watching],
    ) -> Result[Floats]: ...
    def evaluate(
        self,
        payoff: AnyPayoff,
        T: ArrayLike,
        x1: ArrayLike = 0,
        x2: ArrayLike = 0,
        *,
        tol: float | None = None,
        method: str = "auto",
        scheme: Scheme | None = None,
        dates: int | None = None,
    ) -> Result[Value]:
        """`expect(payoff, T, x1, x2, tol=…, method=…, scheme=…, dates=…)` with errors. It never warns.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(W.evaluate(sv.payoffs.Call(0), T=1).error < 1e-10)
        True
        """
        settings = _settings(dates, tol, method, scheme, default_tolerance(payoff))
        return expectation(payoff, lambda T, joint: self._horizon(T, settings, joint, dates), T, x1, x2)

    def sample_paths(
        self, T: float, size: int = 1, steps: int = 1000, random_state: RandomState = None
    ) -> sampling.Paths:
        """`size` independent paths on an even grid of `steps` steps over [0, `T`].

        `random_state` is a seed or a NumPy generator.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> W.sample_paths(1, size=3, steps=100, random_state=0).values.shape
        (3, 101)
        """
        size, steps = (
            checks.integer("size", size, 0, MAX_SAMPLES),
            checks.integer("steps", steps, 1, MAX_SAMPLES),
        )
        if size * steps > MAX_SAMPLES:
            raise ValueError(
                f"size={size} and steps={steps} are too many; the limit is {MAX_SAMPLES:,} points a call"
            )
        return sampling.sample_paths(
            exponent_of(self), checks.number("T", T, 0), size, steps, generator(random_state)
        )

    @property
    def _exponent(self) -> Exponent:
        """The exponent, if it is one for which the laws can be computed."""
        exponent = exponent_of(self)
        if exponent.power_at_infinity >= 0:
            return exponent
        if not exponent.jumps_up and not exponent.jumps_down:
            raise ValueError(f"{self!r} is not random, so it has no laws. Add it to another process.")
        raise ValueError(
            f"{self!r} has only finitely many jumps, so X_T has an atom, which the contour method cannot "
            "resolve. Add a BrownianMotion, or another part with infinitely many small jumps (alpha ≥ 0)."
        )

    def _law(
        self,
        name: str,
        build: Callable[..., object],
        kind: type[Described[Any]] = Law,
        options: Mapping[str, object] | None = None,
        **parameters: ArrayLike,
    ) -> Any:
        """The public law of this `kind`, with `build(*parameters)` for each entry of their arrays.

        `options` are the other arguments that its `repr` shows, unless they are None.
        """
        rows, places = distinct(**parameters)
        keywords = [f"{key}={value!r}" for key, value in (options or {}).items() if value is not None]

        def call(arguments: Iterable[ArrayLike]) -> str:
            return f"{self!r}.{name}({', '.join([*map(_shown, arguments), *keywords])})"

        laws = [build(*row) for row in rows]
        return kind(self, call(parameters.values()), dict(zip(map(call, rows), laws, strict=True)), places)

    def _extremum(
        self, T: float, settings: AccuracySettings, dates: int | None, lowest: bool = False
    ) -> SingleLaw:
        """The supremum of X, or with `lowest` that of −X."""
        if math.inf == T and dates is None:
            return all_time_supremum(self._exponent.mirrored() if lowest else self._exponent, settings)
        horizon = self._horizon(T, settings, dates=dates)
        return Supremum(horizon.mirrored() if lowest else horizon)

    def _horizon(
        self, T: float, settings: AccuracySettings, needs_supremum: bool = True, dates: int | None = None
    ) -> Horizon:
        T = checks.number("T", T, 0)
        if T:
            self._exponent.natural_unit(T)  # refuses a T whose levels would leave the range of floats
        if dates is not None and needs_supremum:
            return DatedHorizon(self._exponent, T, settings, dates=int(dates))
        return Horizon(self._exponent, T, _with_laplace(settings) if needs_supremum else settings)


@lru_cache(maxsize=128)  # an exponent keeps what has been derived from it
def exponent_of(process: LevyProcess) -> Exponent:
    """The exponent of any process, also of one that is only fit to be a part of another."""
    return vetted(process._make_exponent())


def source_of(process: LevyProcess) -> str:
    """Python that builds the process, after `import stableviz as sv`."""
    return re.sub(r"(?<![\w.])(?=[A-Z]\w*[.(]|models\.|from_exponent\()", "sv.", repr(process))


def _shown(value: ArrayLike) -> str:
    array = np.asarray(value, dtype=float)
    return repr(array.tolist()) if array.size <= 8 else f"<array of shape {array.shape}>"


def _settings(
    dates: int | None, tol: float | None, method: str, scheme: Scheme | None, usual: float = DEFAULT_TOL
) -> AccuracySettings:
    """Checks `dates` too, which loosen the `usual` tolerance."""
    if dates is None:
        return AccuracySettings(usual if tol is None else tol, method, scheme)
    checks.integer("dates", dates, 1, MOST_DATES)
    if method != "auto" or scheme is not None:
        raise ValueError("dates has a method of its own, so it takes no method and no scheme")
    return AccuracySettings(max(usual, DATES_TOL) if tol is None else tol)


def _with_laplace(settings: AccuracySettings) -> AccuracySettings:
    if settings.uses_ray:
        raise ValueError(
            "the rotated ray (method='ray', or a scheme with laplace=None) applies to X_T alone; "
            "the supremum needs a Laplace inversion. Use method='auto'."
        )
    return settings
