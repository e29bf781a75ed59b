"""Brownian motion with drift."""

from dataclasses import dataclass

from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.processes.base import LevyProcess
from stableviz.processes.parameters import DRIFT, VOLATILITY


@dataclass(frozen=True, repr=False)
class BrownianMotion(LevyProcess):
    """Brownian motion whose value at the time t has the mean μt and the variance σ²t.

    Examples
    --------
    >>> import stableviz as sv
    >>> print(f"{sv.BrownianMotion(sigma=2, mu=1).marginal(4).std():.6f}")
    4.000000
    """

    parameters = (VOLATILITY, DRIFT)

    sigma: float = 1.0
    mu: float = 0.0

    def __neg__(self) -> "BrownianMotion":
        return BrownianMotion(self.sigma, 0.0 - self.mu)

    def _make_exponent(self) -> Exponent:
        return StableExponent(2.0, self.sigma**2 / 2, 0.0, self.mu)
