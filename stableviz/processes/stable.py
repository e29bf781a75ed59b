"""The stable process and its parametrisations."""

import inspect
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from stableviz.numerics import checks
from stableviz.numerics.exponents.samplers import spread_per_intensity
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.processes.base import LevyProcess
from stableviz.processes.parameters import C_MINUS, C_PLUS, DRIFT, Parameter

MIN_ALPHA = 0.1
_PARAMETERIZATIONS = ("S0", "S1")


@dataclass(frozen=True, repr=False)
class StableProcess(LevyProcess):
    """A stable Lévy process with drift. X₁ has SciPy's S1 law with location μ.

    Its laws are the methods of `LevyProcess`. `from_scipy` also gives the case α = 2, which is Brownian
    motion.

    Parameters
    ----------
    alpha : float
        The index of stability, from 0.1 to below 2.
    c_plus, c_minus : float
        The Lévy density is c₊·x^(−α−1) for x > 0, and c₋·|x|^(−α−1) for x < 0. One of them may be 0.
    mu : float
        The drift.

    Examples
    --------
    >>> import stableviz as sv
    >>> X = sv.StableProcess(alpha=1.2, c_plus=0.04, c_minus=0.06, mu=-0.02)
    >>> print(f"{X.supremum(T=0.25).cdf(0.05):.10f}")
    0.4247516748
    >>> -X
    StableProcess(alpha=1.2, c_plus=0.06, c_minus=0.04, mu=0.02)
    """

    parameters = (
        Parameter(
            "alpha",
            "α",
            "index",
            "The index of stability. Near 0 a few jumps do everything; at 2 the process is Brownian motion.",
            usual=(MIN_ALPHA, 2),
            allowed=(MIN_ALPHA, 2),
        ),
        C_PLUS,
        C_MINUS,
        replace(
            DRIFT, meaning="The drift: the location of X₁ in the S1 parametrisation, and its mean if α > 1."
        ),
    )

    alpha: float
    c_plus: float
    c_minus: float
    mu: float = 0.0
    if TYPE_CHECKING:
        _brownian_scale: ClassVar[float]
    else:  # a field, so that `dataclasses.replace` keeps it, but in no signature
        _brownian_scale: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        alpha, c_plus, c_minus = self.alpha, self.c_plus, self.c_minus
        if alpha == 2 and (c_plus or c_minus or not self._brownian_scale):
            raise ValueError(
                "alpha must be less than 2 for a process with jumps, got 2.0. "
                "For Brownian motion use StableProcess.from_scipy(2, 0, loc, scale)."
            )
        if alpha < 2:
            checks.settle(self, _brownian_scale=0.0)
            if c_plus == c_minus == 0:
                raise ValueError("c_plus and c_minus are both 0; at least one of them must be positive")
        if not 1e-290 < self._make_exponent().spread < 1e290:
            raise ValueError(
                f"c_plus={c_plus!r} and c_minus={c_minus!r} are out of range: "
                "scale^alpha must lie between 1e-290 and 1e290"
            )

    def __repr__(self) -> str:
        if self.alpha == 2:
            return f"StableProcess.from_scipy(2, 0, loc={self.mu!r}, scale={self._brownian_scale!r})"
        return super().__repr__()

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
            return self._brownian_scale or float(np.power(self._make_exponent().spread, 1 / self.alpha))

    def _make_exponent(self) -> StableExponent:
        if self.alpha == 2:
            return StableExponent(2.0, self._brownian_scale**2, 0.0, self.mu)
        return StableExponent.of_jumps(self.alpha, self.c_plus, self.c_minus, self.mu)


_signature = inspect.signature(StableProcess.__init__)
StableProcess.__init__.__signature__ = _signature.replace(  # type: ignore[attr-defined]
    parameters=[parameter for name, parameter in _signature.parameters.items() if not name.startswith("_")]
)
