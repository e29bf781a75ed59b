"""The density of a stable law of unit scale, and a table of its logarithm."""

import math

import numpy as np

from stableviz.data.fitting.density import tabulated
from stableviz.data.fitting.likelihood import OutOfReach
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


def peak_width(alpha: float, from_cusp: bool) -> float:
    return math.exp(-3 / alpha) if from_cusp else 1.0


class StableTable:
    """ln f over [low, high], in the variable u = asinh(z/width), in which a power tail is straight.

    z is measured from the S0 location, or from the cusp if `from_cusp`.
    """

    def __init__(self, alpha: float, beta: float, from_cusp: bool, low: float, high: float) -> None:
        self._alpha, self._beta, self._from_cusp = alpha, beta, from_cusp
        self._width = width = peak_width(alpha, from_cusp)
        first, last = self._place(np.array([low, high]))
        # A margin lets the table serve nearby locations. There is none on a side whose tail may be light.
        first, last = first - 0.05 * (first < 0 and beta < 0.99), last + 0.05 * (last > 0 and beta > -0.99)
        panel = 1.5 if from_cusp else 0.6
        self._table = tabulated(lambda u: self._logs(width * np.sinh(u)), first, last, panel, 1e-9, rounds=14)

    def serves(self, alpha: float, beta: float, low: float, high: float) -> bool:
        """Whether this is that law's table, over all of [low, high]."""
        (first, last), edges = self._place(np.array([low, high])), self._table.edges
        return (alpha, beta) == (self._alpha, self._beta) and edges[0] <= first and last <= edges[-1]

    def __call__(self, z: Reals) -> Reals:
        return self._table(self._place(z))

    def slope(self, z: Reals) -> Reals:
        return self._table(self._place(z), 1) / np.hypot(z, self._width)

    def curvature(self, z: Reals) -> Reals:
        u, radius = self._place(z), np.hypot(z, self._width)
        return (self._table(u, 2) - self._table(u, 1) * (z / radius)) / radius / radius

    def _place(self, z: Reals) -> Reals:
        return np.arcsinh(z / self._width)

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
