"""The log density of a stable law of unit scale, tabulated so that each data point costs a polynomial."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from stableviz.data.likelihood import OutOfReach
from stableviz.numerics.arrays import Reals
from stableviz.numerics.exponents.samplers import skew_tangent
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.numerics.stable.marginal import marginal_values
from stableviz.process import StableProcess

_NODES = (1 - np.cos(np.pi * (np.arange(14) + 0.5) / 14)) / 2  # Chebyshev's, on (0, 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _NODES.size - 1))
_TO_POWERS = np.array(
    [
        np.pad(basis.convert(kind=np.polynomial.Polynomial).coef, (0, _NODES.size - 1 - basis.degree()))
        for basis in (chebyshev.Chebyshev.basis(k, (0, 1)) for k in range(_NODES.size))
    ]
).T
_TOL = 1e-9  # of a panel's last coefficients, relative to max(1, |ln f|)
_FAINT = 1e-280
_MAX_SPLITS = 12
_MAX_PANELS = 2000


def cusp(alpha: float, beta: float) -> float:
    """Where the S0 law of unit scale has its S1 location. For small α the density has a spike there."""
    return 0.0 if alpha == 1 else -beta * skew_tangent(alpha)


def density(alpha: float, beta: float, from_cusp: bool, z: Reals, tol: float) -> Reals:
    """Of the law of unit scale. z is measured from the S0 location, or from the cusp if `from_cusp`."""
    exponent = StableExponent(alpha, 1.0, beta, 0.0 if from_cusp else cusp(alpha, beta))
    return marginal_values(exponent, "pdf", z.ravel(), tol)[0].reshape(z.shape)


class LogDensity:
    """ln f on [low, high], as polynomials in u = asinh(z/width), in which the power tails are straight.

    z is measured from the S0 location, or from the cusp if `from_cusp`.
    """

    def __init__(self, alpha: float, beta: float, from_cusp: bool, low: float, high: float) -> None:
        self._alpha, self._beta, self._from_cusp = alpha, beta, from_cusp
        self._width = math.exp(-3 / alpha) if from_cusp else 1.0
        first, last = math.asinh(low / self._width), math.asinh(high / self._width)
        if not -700 < first < last < 700:
            raise OutOfReach
        # A margin lets the table serve nearby locations too, but not on a side whose tail may be light.
        first, last = first - 0.05 * (first < 0 and beta < 0.99), last + 0.05 * (last > 0 and beta > -0.99)
        self._first, self._last = first, last
        edges = np.linspace(first, last, math.ceil((last - first) / (1.5 if from_cusp else 0.6)) + 1)
        self._table = self._tabulate(edges[:-1], np.diff(edges), last)

    def covers(self, alpha: float, beta: float, low: float, high: float) -> bool:
        """Whether this is that law's table, over all of [low, high]."""
        first, last = math.asinh(low / self._width), math.asinh(high / self._width)
        return (alpha, beta) == (self._alpha, self._beta) and self._first <= first < last <= self._last

    def __call__(self, z: Reals) -> Reals:
        return self._table(np.arcsinh(z / self._width))

    def slope(self, z: Reals) -> Reals:
        return self._table(np.arcsinh(z / self._width), 1) / np.hypot(z, self._width)

    def curvature(self, z: Reals) -> Reals:
        u, radius = np.arcsinh(z / self._width), np.hypot(z, self._width)
        return (self._table(u, 2) - self._table(u, 1) * (z / radius)) / radius / radius

    def _tabulate(self, starts: Reals, widths: Reals, last: float) -> Callable[..., Reals]:
        """Splits each panel in three until its Chebyshev series has died out."""
        from scipy.interpolate import PPoly  # a slow import, which the dashboard's start can do without

        done = []
        for _ in range(_MAX_SPLITS):
            logs = self._exact(self._width * np.sinh(starts[:, None] + widths[:, None] * _NODES))
            series = logs @ _TO_SERIES.T
            good = np.abs(series[:, -2:]).max(axis=1) < _TOL * np.maximum(np.abs(logs).min(axis=1), 1)
            done.append((starts[good], widths[good], series[good]))
            if good.all():
                starts, widths, series = (np.concatenate(part) for part in zip(*done, strict=True))
                order = np.argsort(starts)
                powers = (series @ _TO_POWERS.T / np.vander(widths, _NODES.size, increasing=True))[order]
                return PPoly.construct_fast(powers.T[::-1].copy(), np.append(starts[order], last))
            thirds = widths[~good] / 3
            starts = (starts[~good, None] + thirds[:, None] * np.arange(3)).ravel()
            widths = thirds.repeat(3)
            if starts.size > _MAX_PANELS:
                break
        raise OutOfReach

    def _exact(self, z: Reals) -> Reals:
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
