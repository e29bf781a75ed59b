"""A stable Lévy process: its parametrisations, and the way in to every law."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from stableviz.laws import sampling
from stableviz.laws.extrema import Infimum, Supremum
from stableviz.laws.factors import WienerHopf
from stableviz.laws.horizon import Horizon, clipped
from stableviz.laws.joint import Joint
from stableviz.laws.law import MAX_SAMPLES, Law, RandomState, generator
from stableviz.laws.marginal import Marginal
from stableviz.laws.passage import FirstPassage
from stableviz.laws.payoffs import Function, Payoff
from stableviz.laws.quadrature import DEFAULT_QUADRATURE_TOL
from stableviz.laws.result import Result, Value, pointwise, value_or_warning
from stableviz.numerics import checks
from stableviz.numerics.accuracy import DEFAULT_TOL, Estimate, Settings
from stableviz.numerics.arrays import Flags, Reals
from stableviz.numerics.exponent import Exponent, spread_per_intensity
from stableviz.numerics.scheme import Scheme

MIN_ALPHA = 0.1
_PARAMETERIZATIONS = ("S0", "S1")

AnyPayoff = Payoff | Callable[[Reals, Reals], ArrayLike]


@dataclass(frozen=True)
class StableProcess:
    """The process with Lévy density c₊·x^(−α−1) for x > 0, c₋·|x|^(−α−1) for x < 0, and drift μ.

    X₁ has SciPy's S1 law with location μ. Brownian motion, which has no jumps, comes from `from_scipy`.

    Every law takes `tol`, the absolute error allowed in a probability, and either a `method` or a
    hand-made `scheme`.
    """

    alpha: float
    c_plus: float
    c_minus: float
    mu: float = 0.0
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

    @classmethod
    def from_scipy(
        cls, alpha: float, beta: float, loc: float = 0, scale: float = 1, parameterization: str = "S1"
    ) -> "StableProcess":
        """The process whose X₁ is `scipy.stats.levy_stable(alpha, beta, loc, scale)`."""
        alpha, beta = checks.number("alpha", alpha, MIN_ALPHA, 2), checks.number("beta", beta, -1, 1)
        loc, scale = checks.number("loc", loc), checks.number("scale", scale, 1e-140, 1e140, strict=True)
        checks.choice("parameterization", parameterization, _PARAMETERIZATIONS)
        if alpha == 2:
            return cls(2, 0, 0, loc, _brownian_scale=scale)
        intensity = scale**alpha / spread_per_intensity(alpha)
        driftless = cls(alpha, intensity * (1 + beta) / 2, intensity * (1 - beta) / 2)
        return replace(driftless, mu=loc - driftless.to_scipy(parameterization)[2])

    def to_scipy(self, parameterization: str = "S1") -> tuple[float, float, float, float]:
        """(alpha, beta, loc, scale) of X₁, as `scipy.stats.levy_stable` takes them."""
        checks.choice("parameterization", parameterization, _PARAMETERIZATIONS)
        return (
            self.alpha,
            self.beta,
            self._exponent.bulk(1)[0] if parameterization == "S0" else self.mu,
            self.scale,
        )

    @property
    def beta(self) -> float:
        """The skewness (c₊ − c₋)/(c₊ + c₋)."""
        return (self.c_plus - self.c_minus) / (self.c_plus + self.c_minus) if self.alpha < 2 else 0.0

    @property
    def scale(self) -> float:
        """The scale of X₁, (Re C₊)^(1/α)."""
        with np.errstate(over="ignore"):
            return self._brownian_scale or float(np.power(self._exponent.spread, 1 / self.alpha))

    def psi(self, xi: ArrayLike) -> Value:
        """The exponent in E exp(iξX_t) = exp(−tψ(ξ)), continued to the plane cut along the imaginary axis."""
        with np.errstate(all="ignore"):
            return self._exponent.at(checks.numbers("xi", xi, real=False))[()]

    def marginal(
        self, T: float, *, tol: float = DEFAULT_TOL, method: str = "auto", scheme: Scheme | None = None
    ) -> Law:
        """The law of X_T."""
        horizon = self._horizon(T, Settings(tol, method, scheme), needs_supremum=False)
        return Marginal(horizon, f"{self!r}.marginal({horizon.T!r})")

    def supremum(
        self, T: float, *, tol: float = DEFAULT_TOL, method: str = "auto", scheme: Scheme | None = None
    ) -> Law:
        """The law of the supremum of X over [0, T]."""
        horizon = self._horizon(T, Settings(tol, method, scheme))
        return Supremum(horizon, f"{self!r}.supremum({horizon.T!r})")

    def infimum(
        self, T: float, *, tol: float = DEFAULT_TOL, method: str = "auto", scheme: Scheme | None = None
    ) -> Law:
        """The law of the infimum of X over [0, T]."""
        horizon = self._horizon(T, Settings(tol, method, scheme))
        return Infimum(horizon, f"{self!r}.infimum({horizon.T!r})")

    def drawdown(
        self, T: float, *, tol: float = DEFAULT_TOL, method: str = "auto", scheme: Scheme | None = None
    ) -> Law:
        """The law of sup − X_T, the distance below the running maximum at time T."""
        horizon = self._horizon(T, Settings(tol, method, scheme))
        return Supremum(horizon.mirrored(), f"{self!r}.drawdown({horizon.T!r})")

    def joint(
        self, T: float, *, tol: float = DEFAULT_TOL, method: str = "auto", scheme: Scheme | None = None
    ) -> Joint:
        """The joint law of X_T and its supremum."""
        horizon = self._horizon(T, Settings(tol, method, scheme))
        return Joint(horizon, f"{self!r}.joint({horizon.T!r})")

    def first_passage(
        self, level: float, *, tol: float = DEFAULT_TOL, method: str = "auto", scheme: Scheme | None = None
    ) -> Law:
        """The law of the first time above `level`, or below it if it is negative. `sf(inf)` is P[never]."""
        level, settings = checks.number("level", level), _with_laplace(Settings(tol, method, scheme))
        return FirstPassage(self._exponent, level, settings, f"{self!r}.first_passage({level!r})")

    def wiener_hopf(self, q: complex, *, tol: float = DEFAULT_TOL) -> WienerHopf:
        """The factors of q/(q + ψ)."""
        return WienerHopf(self._exponent, q, Settings(tol), f"{self!r}.wiener_hopf({q!r})")

    def expect(
        self,
        payoff: AnyPayoff,
        T: float,
        x1: ArrayLike = 0,
        x2: ArrayLike = 0,
        *,
        tol: float | None = None,
        method: str = "auto",
        scheme: Scheme | None = None,
    ) -> Value:
        """E f(x1 + X_T, max(x2, x1 + sup)) for x1 ≤ x2; f is from `stableviz.payoffs` or a function.

        `tol` defaults to 1e-12 for the closed forms and to 1e-7 for a function, which goes by quadrature.
        """
        result = self.evaluate(payoff, T, x1, x2, tol=tol, method=method, scheme=scheme)
        tol = _default_tol(_as_payoff(payoff)) if tol is None else tol
        return value_or_warning(result, "the expectation", tol, method == "auto" and scheme is None)

    def evaluate(
        self,
        payoff: AnyPayoff,
        T: float,
        x1: ArrayLike = 0,
        x2: ArrayLike = 0,
        *,
        tol: float | None = None,
        method: str = "auto",
        scheme: Scheme | None = None,
    ) -> Result:
        """The same as `expect`, with each point's error. Never warns."""
        f = _as_payoff(payoff)
        horizon = self._horizon(
            T, Settings(_default_tol(f) if tol is None else tol, method, scheme), f._needs_supremum
        )
        start, record = checks.broadcast(x1=x1, x2=x2)
        if np.any(bad := np.isinf(start) | np.isinf(record) | ((start > record) & f._needs_supremum)):
            raise ValueError(
                "x1 is the starting point and x2 the maximum so far: they must be finite with x1 ≤ x2, "
                f"got x1={float(start[bad][0])!r} and x2={float(record[bad][0])!r}"
            )

        def compute(x1: Reals, x2: Reals) -> tuple[Estimate, Flags]:
            estimate = f._expect(horizon, x1, x2) if horizon.T else Estimate.exact(f(x1, x2))
            if not f._by_quadrature:
                estimate = clipped(estimate, horizon.settings, math.inf)
            return estimate, estimate.meets(horizon.settings.tol)

        return pointwise(compute, start, record)

    def sample_paths(
        self, T: float, size: int = 1, steps: int = 1000, random_state: RandomState = None
    ) -> sampling.Paths:
        """`size` independent paths on an even grid of `steps` steps over [0, T]."""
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
        return Exponent(
            self.alpha, (self.c_plus + self.c_minus) * spread_per_intensity(self.alpha), self.beta, self.mu
        )

    def _horizon(self, T: float, settings: Settings, needs_supremum: bool = True) -> Horizon:
        T = checks.number("T", T, 0)
        if T:
            self._exponent.natural_unit(T)  # refuses a T whose levels would leave the range of floats
        return Horizon(self._exponent, T, _with_laplace(settings) if needs_supremum else settings)


def _with_laplace(settings: Settings) -> Settings:
    if settings.uses_ray:
        raise ValueError(
            "the rotated ray (method='ray', or a scheme with laplace=None) applies to X_T alone; "
            "the supremum needs a Laplace inversion. Use method='auto'."
        )
    return settings


def _as_payoff(payoff: AnyPayoff) -> Payoff:
    if isinstance(payoff, type):
        raise TypeError(f"payoff must be an instance, such as {payoff.__name__}(...), got the class itself")
    return payoff if isinstance(payoff, Payoff) else Function(payoff)


def _default_tol(payoff: Payoff) -> float:
    return DEFAULT_QUADRATURE_TOL if payoff._by_quadrature else DEFAULT_TOL
