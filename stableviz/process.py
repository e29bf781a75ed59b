"""A stable Lévy process: its parametrisations, and the way in to every law."""

import inspect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stableviz.laws import sampling
from stableviz.laws.exits import DEFAULT_INTERVAL_TOL, ExitSide, exit_law
from stableviz.laws.expectation import (
    DEFAULT_X2,
    AnyPayoff,
    PlainFunction,
    expectation,
    tolerance_for,
    warn_if_default_decides,
)
from stableviz.laws.extrema import Infimum, Supremum
from stableviz.laws.factors import WienerHopf
from stableviz.laws.horizon import Horizon
from stableviz.laws.joint import Joint, SingleJoint
from stableviz.laws.law import MAX_SAMPLES, Described, Law, RandomState, generator
from stableviz.laws.marginal import Marginal
from stableviz.laws.overshoot import Overshoot
from stableviz.laws.passage import FirstPassage
from stableviz.laws.payoffs import Payoff
from stableviz.laws.peak import PeakTime
from stableviz.laws.result import Floats, Result, Scalar, Value, value_or_warning
from stableviz.laws.stack import JointStack, LawStack, distinct
from stableviz.numerics import checks
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.stable import spread_per_intensity
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.tolerance import DEFAULT_TOL, AccuracySettings

MIN_ALPHA = 0.1
_PARAMETERIZATIONS = ("S0", "S1")


class Accuracy(TypedDict, total=False):
    """The keywords that every law takes."""

    tol: float
    method: str
    scheme: Scheme | None


@dataclass(frozen=True)
class StableProcess:
    """A stable Lévy process with drift. X₁ has SciPy's S1 law with location μ.

    Brownian motion, which has no jumps, comes from `from_scipy`. `-X` is the mirrored process.

    Parameters
    ----------
    alpha : float
        The index of stability, from 0.1 to below 2.
    c_plus, c_minus : float
        The Lévy density is c₊·x^(−α−1) for x > 0, and c₋·|x|^(−α−1) for x < 0. One of them may be 0.
    mu : float
        The drift.

    Notes
    -----
    Every law takes `tol`, the absolute error allowed in a probability, and either a `method` for the
    Laplace inversion or a hand-made `scheme`. Arrays of times or levels give one law that broadcasts.

    Examples
    --------
    >>> import stableviz as sv
    >>> X = sv.StableProcess(alpha=1.2, c_plus=0.04, c_minus=0.06, mu=-0.02)
    >>> print(f"{X.supremum(T=0.25).cdf(0.05):.10f}")
    0.4247516748
    >>> -X
    StableProcess(alpha=1.2, c_plus=0.06, c_minus=0.04, mu=0.02)
    """

    alpha: float
    c_plus: float
    c_minus: float
    mu: float = 0.0
    if TYPE_CHECKING:
        _brownian_scale: ClassVar[float]
    else:  # a field, so that `dataclasses.replace` keeps it, but in no signature
        _brownian_scale: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        alpha = checks.number("alpha", self.alpha, MIN_ALPHA, 2)
        c_plus, c_minus = checks.number("c_plus", self.c_plus, 0), checks.number("c_minus", self.c_minus, 0)
        checks.settle(self, alpha=alpha, c_plus=c_plus, c_minus=c_minus, mu=checks.number("mu", self.mu))
        if alpha == 2 and (c_plus or c_minus or not self._brownian_scale):
            raise ValueError(
                "alpha must be less than 2 for a process with jumps, got 2.0. "
                "For Brownian motion use StableProcess.from_scipy(2, 0, loc, scale)."
            )
        if alpha < 2:
            checks.settle(self, _brownian_scale=0.0)
            if c_plus == c_minus == 0:
                raise ValueError("c_plus and c_minus are both 0; at least one of them must be positive")
        if not 1e-290 < self._exponent.spread < 1e290:
            raise ValueError(
                f"c_plus={c_plus!r} and c_minus={c_minus!r} are out of range: "
                "scale^alpha must lie between 1e-290 and 1e290"
            )

    def __repr__(self) -> str:
        if self.alpha == 2:
            return f"StableProcess.from_scipy(2, 0, loc={self.mu!r}, scale={self._brownian_scale!r})"
        names = ("alpha", "c_plus", "c_minus", "mu")
        return f"StableProcess({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    def __neg__(self) -> "StableProcess":
        return replace(self, c_plus=self.c_minus, c_minus=self.c_plus, mu=0.0 - self.mu)

    @classmethod
    def from_scipy(
        cls, alpha: float, beta: float, loc: float = 0, scale: float = 1, parameterization: str = "S1"
    ) -> "StableProcess":
        """The process whose X₁ is `scipy.stats.levy_stable(alpha, beta, loc, scale)`.

        Parameters
        ----------
        alpha, beta : float
            The index, from 0.1 to 2, and the skewness, from −1 to 1. α = 2 is Brownian motion.
        loc, scale : float
            Of X₁. At α = 2 its variance is 2·scale².
        parameterization : {"S1", "S0"}
            Which location `loc` is.

        Examples
        --------
        >>> import stableviz as sv
        >>> X = sv.StableProcess.from_scipy(1.2, -0.2, loc=-0.02, scale=0.2)
        >>> round(X.c_plus, 5), round(X.c_minus, 5)
        (0.03868, 0.05802)
        """
        alpha, beta = checks.number("alpha", alpha, MIN_ALPHA, 2), checks.number("beta", beta, -1, 1)
        loc, scale = checks.number("loc", loc), checks.number("scale", scale, 1e-140, 1e140, strict=True)
        checks.choice("parameterization", parameterization, _PARAMETERIZATIONS)
        if alpha == 2:
            return cls(2, 0, 0, loc, _brownian_scale=scale)  # type: ignore[call-arg]
        intensity = scale**alpha / spread_per_intensity(alpha)
        driftless = cls(alpha, intensity * (1 + beta) / 2, intensity * (1 - beta) / 2)
        return replace(driftless, mu=loc - driftless.to_scipy(parameterization)[2])

    def to_scipy(self, parameterization: str = "S1") -> tuple[float, float, float, float]:
        """(alpha, beta, loc, scale) of X₁, as SciPy's `levy_stable` takes them in that `parameterization`.

        >>> import stableviz as sv
        >>> [round(value, 4) for value in sv.StableProcess(1.5, 3, 1).to_scipy("S0")]
        [1.5, 0.5, -1.7742, 3.5485]
        """
        checks.choice("parameterization", parameterization, _PARAMETERIZATIONS)
        return (
            self.alpha,
            self.beta,
            self._exponent.bulk(1)[0] if parameterization == "S0" else self.mu,
            self.scale,
        )

    @property
    def beta(self) -> float:
        """The skewness (c₊ − c₋)/(c₊ + c₋).

        >>> import stableviz as sv
        >>> sv.StableProcess(1.5, 3, 1).beta
        0.5
        """
        return (self.c_plus - self.c_minus) / (self.c_plus + self.c_minus) if self.alpha < 2 else 0.0

    @property
    def scale(self) -> float:
        """The scale of X₁, (Re C₊)^(1/α).

        >>> import stableviz as sv
        >>> round(sv.StableProcess(1, 1, 1).scale, 6)
        3.141593
        """
        with np.errstate(over="ignore"):
            return self._brownian_scale or float(np.power(self._exponent.spread, 1 / self.alpha))

    @overload
    def psi(self, xi: complex) -> complex: ...
    @overload
    def psi(self, xi: ArrayLike) -> NDArray[np.complex128]: ...
    def psi(self, xi: ArrayLike) -> Value:
        """ψ in E exp(iξX_t) = exp(−tψ(ξ)), at complex `xi` on the plane cut along the imaginary axis.

        >>> import stableviz as sv
        >>> W = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)  # standard Brownian motion
        >>> print(f"{W.psi(2).real:.6f}")
        2.000000
        """
        with np.errstate(all="ignore"):
            return self._exponent.at(checks.numbers("xi", xi, real=False))[()]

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
        >>> W = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)  # standard Brownian motion
        >>> W.marginal([1, 4]).cdf(1).round(6)
        array([0.841345, 0.691462])
        """
        settings = AccuracySettings(tol, method, scheme)
        return self._law("marginal", settings, lambda T: Marginal(self._horizon(T, settings, False)), T=T)

    @overload
    def supremum(self, T: Scalar, **accuracy: Unpack[Accuracy]) -> Law[float]: ...
    @overload
    def supremum(self, T: ArrayLike, **accuracy: Unpack[Accuracy]) -> Law[Floats]: ...
    def supremum(
        self, T: ArrayLike, *, tol: float = DEFAULT_TOL, method: str = "auto", scheme: Scheme | None = None
    ) -> Law[Any]:
        """The law of the supremum of X over [0, `T`].

        `tol` is the error allowed; `method` or `scheme` chooses the contours.

        >>> import stableviz as sv
        >>> W = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)  # standard Brownian motion
        >>> print(f"{W.supremum(1).cdf(1):.6f}")
        0.682689
        """
        settings = _with_laplace(AccuracySettings(tol, method, scheme))
        return self._law("supremum", settings, lambda T: Supremum(self._horizon(T, settings)), T=T)

    @overload
    def infimum(self, T: Scalar, **accuracy: Unpack[Accuracy]) -> Law[float]: ...
    @overload
    def infimum(self, T: ArrayLike, **accuracy: Unpack[Accuracy]) -> Law[Floats]: ...
    def infimum(
        self, T: ArrayLike, *, tol: float = DEFAULT_TOL, method: str = "auto", scheme: Scheme | None = None
    ) -> Law[Any]:
        """The law of the infimum of X over [0, `T`].

        `tol` is the error allowed; `method` or `scheme` chooses the contours.

        >>> import stableviz as sv
        >>> W = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)  # standard Brownian motion
        >>> print(f"{W.infimum(1).cdf(-1):.6f}")
        0.317311
        """
        settings = _with_laplace(AccuracySettings(tol, method, scheme))
        return self._law("infimum", settings, lambda T: Infimum(self._horizon(T, settings)), T=T)

    @overload
    def drawdown(self, T: Scalar, **accuracy: Unpack[Accuracy]) -> Law[float]: ...
    @overload
    def drawdown(self, T: ArrayLike, **accuracy: Unpack[Accuracy]) -> Law[Floats]: ...
    def drawdown(
        self, T: ArrayLike, *, tol: float = DEFAULT_TOL, method: str = "auto", scheme: Scheme | None = None
    ) -> Law[Any]:
        """The law of sup − X_T, the distance below the running maximum at the time `T`.

        `tol` is the error allowed; `method` or `scheme` chooses the contours.

        >>> import stableviz as sv
        >>> W = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)  # standard Brownian motion
        >>> print(f"{W.drawdown(1).mean():.6f}")
        0.797885
        """
        settings = _with_laplace(AccuracySettings(tol, method, scheme))
        return self._law("drawdown", settings, lambda T: Supremum(self._horizon(T, settings).mirrored()), T=T)

    @overload
    def joint(self, T: Scalar, **accuracy: Unpack[Accuracy]) -> Joint[float]: ...
    @overload
    def joint(self, T: ArrayLike, **accuracy: Unpack[Accuracy]) -> Joint[Floats]: ...
    def joint(
        self, T: ArrayLike, *, tol: float = DEFAULT_TOL, method: str = "auto", scheme: Scheme | None = None
    ) -> Joint[Any]:
        """The joint law of X_T and its supremum over [0, `T`].

        `tol` is the error allowed; `method` or `scheme` chooses the contours.

        >>> import stableviz as sv
        >>> W = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)  # standard Brownian motion
        >>> print(f"{W.joint(1).cdf(a1=0, a2=1):.6f}")
        0.477250
        """
        settings = _with_laplace(AccuracySettings(tol, method, scheme))
        return self._law(
            "joint", settings, lambda T: SingleJoint(self._horizon(T, settings)), JointStack, T=T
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
        >>> W = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)  # standard Brownian motion
        >>> W.first_passage([1, -2]).cdf(1).round(6)
        array([0.317311, 0.0455  ])
        """
        settings = _with_laplace(AccuracySettings(tol, method, scheme))

        def build(level: float) -> FirstPassage:
            return FirstPassage(self._exponent, checks.number("level", level), settings)

        return self._law("first_passage", settings, build, level=level)

    @overload
    def peak_time(self, T: Scalar, *, tol: float = ...) -> Law[float]: ...
    @overload
    def peak_time(self, T: ArrayLike, *, tol: float = ...) -> Law[Floats]: ...
    def peak_time(self, T: ArrayLike, *, tol: float = DEFAULT_TOL) -> Law[Any]:
        """The law of the time at which the supremum over [0, `T`] is reached, to within `tol`.

        With α < 1, a downward drift leaves an atom at 0, and an upward one an atom at `T`.

        >>> import stableviz as sv
        >>> W = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)  # standard Brownian motion
        >>> print(f"{W.peak_time(1).cdf(0.25):.6f}")  # the arcsine law
        0.333333
        """
        settings = AccuracySettings(tol)
        return self._law("peak_time", settings, lambda T: PeakTime(self._horizon(T, settings)), T=T)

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

        return self._law("overshoot", settings, build, level=level, T=T)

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
        >>> W = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)  # standard Brownian motion
        >>> print(f"{W.exit_time(-1, 1).cdf(1):.6f}", f"{W.exit_time(-1, 3, 'upper').cdf(float('inf')):.6f}")
        0.629223 0.250000
        """
        settings = AccuracySettings(tol)
        law = self._law(
            "exit_time",
            settings,
            lambda lower, upper: exit_law(self._exponent, lower, upper, side, settings),
            lower=lower,
            upper=upper,
        )
        if side is not None:
            law._description = f"{law._description[:-1]}, side={side!r})"
        return law

    def wiener_hopf(self, q: complex, *, tol: float = DEFAULT_TOL) -> WienerHopf:
        """The factors of q/(q + ψ), to within `tol`, for a complex rate `q` with |arg q| ≤ π − 0.1.

        >>> import stableviz as sv
        >>> W = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)  # standard Brownian motion
        >>> print(f"{W.wiener_hopf(0.5).plus(1j).real:.6f}")
        0.500000
        """
        factors = WienerHopf(self._exponent, q, AccuracySettings(tol), f"{self!r}.wiener_hopf({q!r})")
        factors.process = self
        return factors

    @overload
    def expect(
        self, payoff: Payoff[Scalar], T: Scalar, x1: Scalar = 0, x2: Scalar = 0, **accuracy: Unpack[Accuracy]
    ) -> float: ...
    @overload
    def expect(
        self,
        payoff: Payoff[Any],
        T: ArrayLike,
        x1: ArrayLike = 0,
        x2: ArrayLike = 0,
        **accuracy: Unpack[Accuracy],
    ) -> Floats: ...
    @overload
    def expect(
        self, payoff: PlainFunction, T: Scalar, x1: Scalar = 0, x2: Scalar = 0, **accuracy: Unpack[Accuracy]
    ) -> float: ...
    @overload
    def expect(
        self,
        payoff: PlainFunction,
        T: ArrayLike,
        x1: ArrayLike = 0,
        x2: ArrayLike = 0,
        **accuracy: Unpack[Accuracy],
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
    ) -> Value:
        """E f(x1 + X_T, max(x2, x1 + sup)).

        Parameters
        ----------
        payoff : a payoff from `stableviz.payoffs`, or a vectorised function f(x, m)
        T, x1, x2 : array_like
            The time, the starting point, and the maximum so far, x2 ≥ x1. They broadcast with each other, and
            with the payoff's strike and barrier. It warns if the default of x2 has passed a barrier that x1
            has not.
        tol : float, optional
            By default 1e-12 for the closed forms, and 1e-7 for a function, which goes by quadrature.
        method, scheme
            As for a law.

        Examples
        --------
        >>> import stableviz as sv
        >>> W = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)  # standard Brownian motion
        >>> W.expect(sv.payoffs.Lookback([0, 1]), T=1).round(6)
        array([0.797885, 0.166631])
        """
        result = self.evaluate(
            payoff, T, x1, x2, tol=tolerance_for(payoff, tol), method=method, scheme=scheme
        )
        warn_if_default_decides(payoff, x1, x2)
        automatic = method == "auto" and scheme is None
        return value_or_warning(result, "the expectation", tolerance_for(payoff, tol), automatic)

    @overload
    def evaluate(
        self, payoff: Payoff[Scalar], T: Scalar, x1: Scalar = 0, x2: Scalar = 0, **accuracy: Unpack[Accuracy]
    ) -> Result[float]: ...
    @overload
    def evaluate(
        self,
        payoff: Payoff[Any],
        T: ArrayLike,
        x1: ArrayLike = 0,
        x2: ArrayLike = 0,
        **accuracy: Unpack[Accuracy],
    ) -> Result[Floats]: ...
    @overload
    def evaluate(
        self, payoff: PlainFunction, T: Scalar, x1: Scalar = 0, x2: Scalar = 0, **accuracy: Unpack[Accuracy]
    ) -> Result[float]: ...
    @overload
    def evaluate(
        self,
        payoff: PlainFunction,
        T: ArrayLike,
        x1: ArrayLike = 0,
        x2: ArrayLike = 0,
        **accuracy: Unpack[Accuracy],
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
    ) -> Result[Value]:
        """`expect(payoff, T, x1, x2, tol=…, method=…, scheme=…)` with each point's error. It never warns.

        >>> import stableviz as sv
        >>> W = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)  # standard Brownian motion
        >>> print(W.evaluate(sv.payoffs.Call(0), T=1).error < 1e-10)
        True
        """
        settings = AccuracySettings(tolerance_for(payoff, tol), method, scheme)
        return expectation(payoff, lambda T, joint: self._horizon(T, settings, joint), T, x1, x2)

    def sample_paths(
        self, T: float, size: int = 1, steps: int = 1000, random_state: RandomState = None
    ) -> sampling.Paths:
        """`size` independent paths on an even grid of `steps` steps over [0, `T`].

        `random_state` is a seed or a NumPy generator.

        >>> import stableviz as sv
        >>> W = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)  # standard Brownian motion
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
            self._exponent, checks.number("T", T, 0), size, steps, generator(random_state)
        )

    @property
    def _exponent(self) -> Exponent:
        if self.alpha == 2:
            return Exponent(2.0, self._brownian_scale**2, 0.0, self.mu)
        return Exponent.of_jumps(self.alpha, self.c_plus, self.c_minus, self.mu)

    def _law(
        self,
        name: str,
        settings: AccuracySettings,
        build: Callable[..., Described],
        stack: type[LawStack | JointStack] = LawStack,
        **parameters: ArrayLike,
    ) -> Any:
        """`build(*parameters)`, or a stack of such laws if any parameter is an array."""
        rows, places = distinct(**parameters)

        def described(law: Any, arguments: Iterable[ArrayLike]) -> Any:
            law.process, law._description = self, f"{self!r}.{name}({', '.join(map(_shown, arguments))})"
            return law

        members = [described(build(*row), row) for row in rows]
        return described(stack(members, places, settings), parameters.values()) if places.ndim else members[0]

    def _horizon(self, T: float, settings: AccuracySettings, needs_supremum: bool = True) -> Horizon:
        T = checks.number("T", T, 0)
        if T:
            self._exponent.natural_unit(T)  # refuses a T whose levels would leave the range of floats
        return Horizon(self._exponent, T, _with_laplace(settings) if needs_supremum else settings)


_signature = inspect.signature(StableProcess.__init__)
StableProcess.__init__.__signature__ = _signature.replace(  # type: ignore[attr-defined]
    parameters=[parameter for name, parameter in _signature.parameters.items() if not name.startswith("_")]
)


def _shown(value: ArrayLike) -> str:
    array = np.asarray(value, dtype=float)
    return repr(array.tolist()) if array.size <= 8 else f"<array of shape {array.shape}>"


def _with_laplace(settings: AccuracySettings) -> AccuracySettings:
    if settings.uses_ray:
        raise ValueError(
            "the rotated ray (method='ray', or a scheme with laplace=None) applies to X_T alone; "
            "the supremum needs a Laplace inversion. Use method='auto'."
        )
    return settings
