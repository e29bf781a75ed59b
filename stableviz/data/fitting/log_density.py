"""A log density, tabulated so that each data point costs a polynomial."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from stableviz.data.fitting.likelihood import OutOfReach
from stableviz.numerics.arrays import Reals

_NODES = (1 - np.cos(np.pi * (np.arange(14) + 0.5) / 14)) / 2  # Chebyshev points on (0, 1).
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _NODES.size - 1))
_TO_POWERS = np.array(
    [
        np.pad(basis.convert(kind=np.polynomial.Polynomial).coef, (0, _NODES.size - 1 - basis.degree()))
        for basis in (chebyshev.Chebyshev.basis(k, (0, 1)) for k in range(_NODES.size))
    ]
).T
_TOL = 1e-9  # The largest size allowed for a panel's last coefficients, relative to max(1, |ln f|).
_MAX_SPLITS = 12
_MAX_PANELS = 2000


class LogTable:
    """ln f over `span`, as polynomials in u = asinh((z − centre)/width), in which power tails are straight.

    Each panel is at most `panel` long in u. With `margins` it goes a little beyond each end of the span, so
    that it serves nearby locations too. It takes its panels from the table `like`, if there is one.
    """

    def __init__(
        self,
        exact: Callable[[Reals], Reals],
        span: tuple[float, float],
        centre: float,
        width: float,
        margins: tuple[bool, bool],
        panel: float,
        like: "LogTable | None" = None,
    ) -> None:
        self._exact, self._centre, self._width = exact, centre, width
        if like:
            self._width = like._width
            self._edges: Reals = like._edges
        else:
            first, last = self._place(np.array(span)).tolist()
            if not -700 < first < last < 700:
                raise OutOfReach
            first, last = first - 0.05 * (first < 0 and margins[0]), last + 0.05 * (last > 0 and margins[1])
            self._edges = np.linspace(first, last, math.ceil((last - first) / panel) + 1)
        self._table = self._tabulate(refine=like is None)

    def covers(self, low: float, high: float) -> bool:
        first, last = self._place(np.array([low, high]))
        return bool(self._edges[0] <= first < last <= self._edges[-1])

    def __call__(self, z: Reals) -> Reals:
        return self._table(self._place(z))

    def slope(self, z: Reals) -> Reals:
        return self._table(self._place(z), 1) / np.hypot(z - self._centre, self._width)

    def curvature(self, z: Reals) -> Reals:
        u, radius = self._place(z), np.hypot(z - self._centre, self._width)
        return (self._table(u, 2) - self._table(u, 1) * ((z - self._centre) / radius)) / radius / radius

    def _place(self, z: Reals) -> Reals:
        return np.arcsinh((z - self._centre) / self._width)

    def _tabulate(self, refine: bool) -> Callable[..., Reals]:
        """Splits each panel in three until its Chebyshev series has died out."""
        from scipy.interpolate import PPoly  # a slow import, which the dashboard's start can do without

        starts, widths, done = self._edges[:-1], np.diff(self._edges), []
        for _ in range(_MAX_SPLITS):
            logs = self._exact(
                self._centre + self._width * np.sinh(starts[:, None] + widths[:, None] * _NODES)
            )
            series = logs @ _TO_SERIES.T
            good = np.abs(series[:, -2:]).max(axis=1) < _TOL * np.maximum(np.abs(logs).min(axis=1), 1)
            good |= not refine
            done.append((starts[good], widths[good], series[good]))
            if good.all():
                starts, widths, series = (np.concatenate(part) for part in zip(*done, strict=True))
                order = np.argsort(starts)
                powers = (series @ _TO_POWERS.T / np.vander(widths, _NODES.size, increasing=True))[order]
                self._edges = np.append(starts[order], self._edges[-1])
                return PPoly.construct_fast(powers.T[::-1].copy(), self._edges)
            thirds = widths[~good] / 3
            starts = (starts[~good, None] + thirds[:, None] * np.arange(3)).ravel()
            widths = thirds.repeat(3)
            if starts.size > _MAX_PANELS:
                break
        raise OutOfReach
