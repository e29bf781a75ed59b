"""The density of a stable law of unit scale, and a table of its logarithm."""

import math

import numpy as np

from stableviz.data.fitting.likelihood import OutOfReach
from stableviz.data.fitting.log_density import LogTable
from stableviz.numerics.arrays import Reals
from stableviz.numerics.exponents.samplers import skew_tangent
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.numerics.stable.marginal import marginal_values
from stableviz.process import StableProcess

_FAINT = 1e-280


def cusp(alpha: float, beta: float) -> float:
    """Where the S0 law of unit scale has its S1 location. For small α the density has a spike there."""
    return 0.0 if alpha == 1 else -beta * skew_tangent(alpha)


def density(alpha: float, beta: float, from_cusp: bool, z: Reals, tol: float) -> Reals:
    """Of the law of unit scale. z is measured from the S0 location, or from the cusp if `from_cusp`."""
    exponent = StableExponent(alpha, 1.0, beta, 0.0 if from_cusp else cusp(alpha, beta))
    return marginal_values(exponent, "pdf", z.ravel(), tol)[0].reshape(z.shape)


class LogDensity(LogTable):
    """z is measured from the S0 location, or from the cusp if `from_cusp`."""

    def __init__(self, alpha: float, beta: float, from_cusp: bool, low: float, high: float) -> None:
        self._alpha, self._beta, self._from_cusp = alpha, beta, from_cusp
        width, panel = (math.exp(-3 / alpha), 1.5) if from_cusp else (1.0, 0.6)
        # There is no margin on a side whose tail may be light.
        super().__init__(self._logs, (low, high), 0.0, width, (beta < 0.99, beta > -0.99), panel)

    def serves(self, alpha: float, beta: float, low: float, high: float) -> bool:
        """Whether this is that law's table, over all of [low, high]."""
        return (alpha, beta) == (self._alpha, self._beta) and self.covers(low, high)

    def _logs(self, z: Reals) -> Reals:
        alpha, beta = self._alpha, self._beta
        if alpha == 2:
            return -(z**2) / 4 - math.log(4 * math.pi) / 2
        values = density(alpha, beta, self._from_cusp, z, 1e-12)
        logs, underflows = np.log(np.maximum(values, _FAINT)), values < _FAINT
        if underflows.any():
            law = StableProcess.from_scipy(
                alpha, beta, 0.0 if self._from_cusp else cusp(alpha, beta)
            ).marginal(1)
            logs[underflows] = law.evaluate("logpdf", z[underflows]).value
        if not (logs > -1e100).all():
            raise OutOfReach
        return logs
