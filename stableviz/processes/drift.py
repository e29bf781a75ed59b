"""A steady drift, to be added to another process."""

from dataclasses import dataclass

from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.tempered import TemperedExponent
from stableviz.processes.base import LevyProcess
from stableviz.processes.parameters import DRIFT


@dataclass(frozen=True, repr=False)
class Drift(LevyProcess):
    """The straight line `mu`·t. It has no laws of its own, and serves as a part of a sum.

    Examples
    --------
    >>> import stableviz as sv
    >>> (sv.BrownianMotion() + sv.Drift(0.5)).marginal(2).mean()
    1.0
    """

    parameters = (DRIFT,)

    mu: float

    def __neg__(self) -> "Drift":
        return Drift(0.0 - self.mu)

    def _make_exponent(self) -> Exponent:
        return TemperedExponent(-1.0, 0.0, 0.0, 0.0, 0.0, self.mu)
