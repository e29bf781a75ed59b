"""The named models. Each is a parametrisation of a sum, a tempered process, or Brownian motion on a clock."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace

from stableviz.numerics import checks
from stableviz.numerics.exponents import Exponent
from stableviz.processes.base import LevyProcess, exponent_of
from stableviz.processes.brownian import BrownianMotion
from stableviz.processes.drift import Drift
from stableviz.processes.parameters import DRIFT, POSITIVE, VOLATILITY, WORKABLE, Parameter
from stableviz.processes.tempered import TemperedStableProcess


class _Model(LevyProcess):
    @abstractmethod
    def _built(self) -> LevyProcess:
        """The same process, put together from the general families."""

    def _make_exponent(self) -> Exponent:
        return exponent_of(self._built())


@dataclass(frozen=True, repr=False)
class NormalInverseGaussian(_Model):
    """What `nig` returns."""

    _constructor = "models.nig"
    parameters = (
        Parameter(
            "alpha",
            "α",
            "steepness",
            "The tails fall like exp(−(α ∓ β)·|x|).",
            usual=(0.1, 50),
            allowed=(1e-50, 1e50),
        ),
        Parameter("beta", "β", "asymmetry", "The asymmetry, which lies between −α and α.", usual=(-50, 50)),
        Parameter(
            "delta",
            "δ",
            "scale",
            "Over short times, the process is a Cauchy process of this scale.",
            usual=(0.01, 2),
            allowed=WORKABLE,
        ),
        DRIFT,
    )

    alpha: float
    beta: float
    delta: float
    mu: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(self.beta) > self.alpha:
            raise ValueError(f"|beta| must be at most alpha={self.alpha!r}, got beta={self.beta!r}")

    def __neg__(self) -> "NormalInverseGaussian":
        return replace(self, beta=0.0 - self.beta, mu=0.0 - self.mu)

    def _built(self) -> LevyProcess:
        rate = (self.alpha - self.beta) * (self.alpha + self.beta) / 2
        inverse_gaussian = TemperedStableProcess(0.5, self.delta / math.sqrt(math.tau), 0, rate, 0)
        return BrownianMotion(1, self.beta).subordinate(inverse_gaussian) + Drift(self.mu)


@dataclass(frozen=True, repr=False)
class VarianceGamma(_Model):
    """What `variance_gamma` returns."""

    _constructor = "models.variance_gamma"
    parameters = (
        replace(VOLATILITY, allowed=(1e-30, 1e30)),
        Parameter(
            "theta",
            "θ",
            "drift on the clock",
            "The drift of the Brownian motion, which skews the jumps.",
            usual=(-1, 1),
            allowed=(-1e30, 1e30),
        ),
        Parameter(
            "nu",
            "ν",
            "clock’s variance",
            "The clock’s variance at the time 1, when its mean is 1.",
            usual=(0.01, 2),
            allowed=(1e-30, 1e30),
        ),
        DRIFT,
    )

    sigma: float
    theta: float
    nu: float
    mu: float = 0.0

    def __neg__(self) -> "VarianceGamma":
        return replace(self, theta=0.0 - self.theta, mu=0.0 - self.mu)

    def _built(self) -> LevyProcess:
        """The difference of two gamma processes, whose rates solve 1 − νθs − νσ²s²/2 = 0."""
        # For a tiny ν the two sides' means are so large that their difference would lose its digits.
        if self.nu < 1e-5:
            clock = TemperedStableProcess(0, 1 / self.nu, 0, 1 / self.nu, 0)
            return BrownianMotion(self.sigma, self.theta).subordinate(clock) + Drift(self.mu)
        product = self.nu * self.sigma**2 / 2  # The product of the two sides' mean jumps.
        larger = math.hypot(self.nu * self.theta / 2, math.sqrt(product)) + self.nu * abs(self.theta) / 2
        rates = (1 / larger, larger / product)[:: 1 if self.theta >= 0 else -1]
        return TemperedStableProcess(0, 1 / self.nu, 1 / self.nu, rates[0], rates[1], self.mu)


@dataclass(frozen=True, repr=False)
class Kou(_Model):
    """What `kou` returns."""

    _constructor = "models.kou"
    parameters = (
        VOLATILITY,
        Parameter(
            "rate",
            "λ",
            "jump rate",
            "The mean number of jumps per unit of time.",
            usual=(0, 20),
            allowed=(0, 1e50),
        ),
        Parameter(
            "p", "p", "upward share", "The chance that a jump is upward.", usual=(0, 1), allowed=(0, 1)
        ),
        Parameter(
            "eta_plus",
            "η₊",
            "upward decay",
            "An upward jump has the mean size 1/η₊.",
            usual=(0.5, 100),
            allowed=WORKABLE,
        ),
        Parameter(
            "eta_minus",
            "η₋",
            "downward decay",
            "A downward jump has the mean size 1/η₋.",
            usual=(0.5, 100),
            allowed=WORKABLE,
        ),
        DRIFT,
    )

    sigma: float
    rate: float
    p: float
    eta_plus: float
    eta_minus: float
    mu: float = 0.0

    def __neg__(self) -> "Kou":
        return Kou(self.sigma, self.rate, 1 - self.p, self.eta_minus, self.eta_plus, 0.0 - self.mu)

    def _built(self) -> LevyProcess:
        diffusion = BrownianMotion(self.sigma, self.mu)
        up, down = self.rate * self.p * self.eta_plus, self.rate * (1 - self.p) * self.eta_minus
        if not self.rate:
            return diffusion
        return diffusion + TemperedStableProcess(-1, up, down, self.eta_plus, self.eta_minus)


def cgmy(C: float, G: float, M: float, Y: float, mu: float = 0) -> TemperedStableProcess:
    """The model of Carr, Geman, Madan and Yor (2002), which is `TemperedStableProcess(Y, C, C, M, G, mu)`.

    Parameters
    ----------
    C : float
        The intensity of the jumps on each side.
    G, M : float
        The tempering of the downward and of the upward jumps.
    Y : float
        The index of the small jumps, below 2.
    mu : float
        The drift.

    Examples
    --------
    >>> import stableviz as sv
    >>> print(f"{sv.models.cgmy(C=1, G=5, M=5, Y=0.5).marginal(1).var():.6f}")
    0.158533
    """
    intensity, index = checks.number("C", C, *POSITIVE, strict=True), checks.number("Y", Y, -1, 2)
    down, up = checks.number("G", G, *POSITIVE), checks.number("M", M, *POSITIVE)
    if index == 2:
        raise ValueError("Y must be less than 2, got 2.0")
    return TemperedStableProcess(index, intensity, intensity, up, down, mu)


def nig(alpha: float, beta: float, delta: float, mu: float = 0) -> NormalInverseGaussian:
    """The normal inverse Gaussian process of Barndorff-Nielsen (1997).

    X₁ is `scipy.stats.norminvgauss(alpha * delta, beta * delta, mu, delta)`.

    Parameters
    ----------
    alpha, beta : float
        The upper tail falls at the exponential rate α − β, and the lower one at α + β. So |β| ≤ α.
    delta : float
        The scale.
    mu : float
        The drift.

    Examples
    --------
    >>> import stableviz as sv
    >>> print(f"{sv.models.nig(alpha=5, beta=3, delta=2).marginal(1).mean():.6f}")
    1.500000
    """
    return NormalInverseGaussian(alpha, beta, delta, mu)


def variance_gamma(sigma: float, theta: float, nu: float, mu: float = 0) -> VarianceGamma:
    """The variance gamma process of Madan, Carr and Chang (1998).

    Their paper orders the parameters (σ, ν, θ). Here θ comes before ν.

    Parameters
    ----------
    sigma, theta : float
        The volatility and the drift of a Brownian motion, which runs on a gamma clock.
    nu : float
        At the time t, the clock has the mean t and the variance ν·t.
    mu : float
        A further drift, in ordinary time.

    Examples
    --------
    >>> import stableviz as sv
    >>> print(f"{sv.models.variance_gamma(sigma=0.2, theta=-0.1, nu=0.5).marginal(1).var():.6f}")
    0.045000
    """
    return VarianceGamma(sigma, theta, nu, mu)


def kou(sigma: float, rate: float, p: float, eta_plus: float, eta_minus: float, mu: float = 0) -> Kou:
    """Kou's (2002) jump diffusion: Brownian motion, plus exponential jumps at the times of a Poisson process.

    Parameters
    ----------
    sigma, mu : float
        The volatility and the drift of the Brownian motion. For a price, `mu` is the drift of its logarithm.
        Kou's own μ is that of the price, which is greater by σ²/2.
    rate : float
        The mean number of jumps per unit of time.
    p : float
        The chance that a jump is upward.
    eta_plus, eta_minus : float
        An upward jump has the mean 1/η₊, and a downward one 1/η₋.

    Examples
    --------
    >>> import stableviz as sv
    >>> X = sv.models.kou(sigma=0.2, rate=3, p=0.5, eta_plus=50, eta_minus=100 / 3, mu=0.1)
    >>> print(f"{X.supremum(1).sf(0.3):.11f}")
    0.25584304008
    """
    return Kou(sigma, rate, p, eta_plus, eta_minus, mu)
