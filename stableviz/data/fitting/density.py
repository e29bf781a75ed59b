"""The log density of a law at fixed points, as a sum over fixed nodes ξ that also serves nearby laws.

The density is (1/π)·Re ∫ exp(−ψ(ξ) − iξx) dξ along a ray that turns down for x ≥ 0, and up for x < 0. The
factors exp(−iξx) are kept, so a nearby law costs only its ψ at the nodes and a product with a matrix. Two
such sums differ smoothly, and their difference is the Fourier integral of −(∂ψ/∂θ)·exp(−ψ) on those nodes.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stableviz.numerics.arrays import EPSILON, Complexes, Reals, exp, expm1, nan_as_inf
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.table import Table

Psi = Callable[[Complexes], Complexes]
Rates = Callable[[], tuple[float, float]]  # gives the exponential rates of the lower and the upper tail

DAMPED = 60.0  # A ray ends at the radius where Re ψ has reached this.
_ANGLE, _STEP = math.pi / 8, 0.07
# A density with a larger relative error than the first gets a better ray. One above the second is refused.
_WANTED, _ALLOWED = 1e-9, 1e-5
_MOST_DIRECT = 250  # For more points than this, a table between the nodes and the points saves time.
_OUTERMOST, _MOST_RAYS = 20, 60
_TILTS = 1 / (1 + np.exp(np.linspace(20, -8, 200)))  # the tilts that are tried, as shares of a tail's rate
_LOSS = 5.0  # Points share a ray if none of them loses more than a factor of e to this power by it.


class OutOfReach(ArithmeticError):
    """The law gives some of the values no density, or none that can be computed."""


class _Ray:
    """The trapezoid rule from the vertex ξ = −i·tilt, for points on one side of 0."""

    def __init__(self, psi: Psi, x: Reals, radius: float, tilt: float, angle: float) -> None:
        turn = -1j * angle * (1 if x[0] >= 0 else -1)
        start = -math.log(max(np.abs(x).max(), 1, 1 / radius)) - 3
        t = np.arange(-3.5, math.log(radius + 4 * abs(tilt)) - start + 0.3, _STEP)
        step = np.exp(start + t - np.exp(-t) + turn)  # The terms then die very fast towards the vertex.
        self.nodes = step - 1j * tilt
        # Very far out, exp(−ψ) and exp(−iξx) would overflow and underflow, so the nearest x moves into ψ.
        nearest = x[np.abs(x).argmin()] * (np.abs(tilt * x).max() > 500)
        self._kernel = exp(np.multiply.outer(-1j * (x - nearest), step)) * (
            step * (1 + np.exp(-t)) * _STEP / math.pi
        )
        # Where the kernel dies by itself, its own integral is imaginary. Taking it out leaves exp(−ψ) − 1,
        # with which a heavy tail keeps its digits.
        self._is_far = np.abs((x - nearest) * step[-1].imag) > 45
        at_nodes = psi(self.nodes)
        at_vertex = at_nodes[0].real if tilt else 0.0
        self._offset, self._height = at_vertex - 1j * nearest * step, -at_vertex - tilt * x

        factors = self._factors(at_nodes)
        value, size = self._sum(self._kernel, factors), self._sum(np.abs(self._kernel), np.abs(factors))
        coarse = 2 * self._sum(self._kernel[:, ::2], factors[::2])
        last = self._sum(np.abs(self._kernel[:, -1:]), np.abs(factors[-1:]))
        # Halving the step squares the rule's error, so its even nodes confirm it.
        self.errors = nan_as_inf(((value - coarse) ** 2 / size + 3 * EPSILON * size + last) / value.clip(0))

    def _factors(self, at_nodes: Complexes) -> Complexes:
        return np.stack([exp(self._offset - at_nodes), expm1(self._offset - at_nodes)], axis=1)

    def _sum(self, kernel: np.ndarray, factors: np.ndarray) -> Reals:
        near, far = (kernel @ factors).real.T
        return np.where(self._is_far, far, near)

    def logs(self, at_nodes: Complexes) -> Reals:
        return np.log(self._sum(self._kernel, self._factors(at_nodes))) + self._height


class _Rays:
    """Enough rays for all the points. Far in a light tail, a ray starts near the point's saddle."""

    def __init__(self, psi: Psi, x: Reals, radius: float, rates: Rates) -> None:
        self._rays: list[tuple[np.ndarray, _Ray]] = []
        self._size, errors = x.size, np.full(x.size, np.inf)

        def add(places: np.ndarray, tilt: float, angle: float) -> None:
            ray = _Ray(psi, x[places], radius, tilt, angle)
            if ray.errors.max() <= errors[places].max():
                self._rays.append((places, ray))
                errors[places] = ray.errors

        for sign, side in ((1, x >= 0), (-1, x < 0)):
            if side.any():
                add(np.flatnonzero(side), 0.0, _ANGLE)
            if not (places := np.flatnonzero(side & (errors > _WANTED))).size:
                continue
            tilts, cumulants = _saddles(psi, x[places], radius, rates)
            while places.size and len(self._rays) < _MOST_RAYS:
                # The innermost point shares its ray with all that it suits.
                heights, first = cumulants - tilts * x[places], (sign * tilts).argmin()
                served = ~(cumulants[first] - tilts[first] * x[places] > heights + _LOSS)
                add(places[served], tilts[first], _ANGLE)
                if errors[places[served]].max() > _WANTED:  # A level ray is slower to die, but never grows.
                    add(places[served], tilts[first], 0.0)
                places, tilts, cumulants = places[~served], tilts[~served], cumulants[~served]
        if errors.max() > _ALLOWED:
            raise OutOfReach
        self.nodes = np.concatenate([ray.nodes for _, ray in self._rays])

    def logs(self, at_nodes: Complexes) -> Reals:
        logs, start = np.empty(self._size), 0
        for places, ray in self._rays:  # A later ray replaces the values that an earlier one got wrong.
            logs[places] = ray.logs(at_nodes[start : (start := start + ray.nodes.size)])
        return logs


def _saddles(psi: Psi, x: Reals, radius: float, rates: Rates) -> tuple[Reals, Reals]:
    """The s at which Ψ(s) = −ψ(−is) has the slope x, and Ψ there. It keeps 1/|x| away from a branch point."""

    def cumulant(s: Reals) -> Reals:
        return -psi(1e-30 * (np.abs(s) + 1 / radius) - 1j * s).real

    lower, upper = (min(rate, 1e3 * radius) for rate in rates())
    s = np.unique(np.outer(_TILTS, [-lower, 0, upper]))
    slopes = np.diff(cumulant(s)) / np.diff(s)
    known, margin = np.isfinite(slopes), 1 / np.abs(x)
    saddles = np.interp(x, slopes[known], (s[1:] + s[:-1])[known] / 2) if known.any() else 0 * x
    saddles = saddles.clip(-np.maximum(lower - margin, 0), np.maximum(upper - margin, 0))
    return saddles, cumulant(saddles)


class LogDensity:
    """ln f at the points x, which are measured from the law's peak. It raises OutOfReach if a sum fails.

    Re ψ(`radius`) is `DAMPED`.
    """

    def __init__(self, psi: Psi, x: Reals, radius: float, rates: Rates) -> None:
        self._table, width = None, 10 / radius

        def exact(u: Reals) -> Reals:
            rays = _Rays(psi, width * np.sinh(u), radius, rates)
            return rays.logs(psi(rays.nodes))

        # The outermost points lie far apart, so a table would need more nodes for them than they are.
        self._is_direct = np.full(x.size, True)
        if x.size > _MOST_DIRECT:
            low, high = np.partition(x, [_OUTERMOST, -_OUTERMOST])[[_OUTERMOST, -_OUTERMOST]]
            self._is_direct = (x < low) | (x > high)
            self._u = np.arcsinh(x[~self._is_direct] / width)
            self._table = tabulated(exact, self._u, 1.2, 1e-8)
        nodes = np.empty(0) if self._table is None else width * np.sinh(self._table.nodes.ravel())
        self._rays = _Rays(psi, np.append(x[self._is_direct], nodes), radius, rates)
        self.nodes = self._rays.nodes

    def __call__(self, at_nodes: Complexes) -> Reals:
        """For the law whose exponent has these values at `nodes`."""
        logs = np.empty(self._is_direct.size)
        logs[self._is_direct], rest = np.split(self._rays.logs(at_nodes), [self._is_direct.sum()])
        if self._table is not None:
            samples = Estimate.exact(rest.reshape(self._table.nodes.shape))
            logs[~self._is_direct] = replace(self._table, samples=samples)(self._u)
        return logs


def tabulated(logs: Callable[[Reals], Reals], points: Reals, panel: float, tol: float) -> Table:
    """A table of a log density that spans these points, to within `tol` times max(1, its size)."""
    if not -700 < (low := points.min()) <= (high := points.max()) < 700:
        raise OutOfReach

    def allowed(table: Table) -> Reals:
        return tol * np.maximum(np.abs(table.samples.value).min(axis=1), 1)

    edges = np.linspace(low, high + 1e-9, int((high - low) / panel) + 2)
    return Table.resolved(lambda u: Estimate.exact(logs(u)), edges, allowed, rounds=5)
