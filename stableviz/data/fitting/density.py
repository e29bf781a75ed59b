"""The log density of a law at fixed points, as a sum over fixed nodes ξ that also serves nearby laws.

The density is (1/π)·Re ∫ exp(−ψ(ξ) − iξx) dξ along a ray that turns down for x ≥ 0, and up for x < 0. The
factors exp(−iξx) are kept, so a nearby law costs only its ψ at the nodes and a product with a matrix. Two
such sums differ smoothly, and their difference is the Fourier integral of −(∂ψ/∂θ)·exp(−ψ) on those nodes.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from stableviz.data.fitting.likelihood import OutOfReach
from stableviz.numerics.arrays import EPSILON, Complexes, Reals, exp, expm1, nan_as_inf
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.table import Table

Psi = Callable[[Complexes], Complexes]

DAMPED = 60.0  # A ray ends at the radius where Re ψ has reached this.
_ANGLE, _STEP = math.pi / 8, 0.07
# A density with a larger relative error than the first gets a better ray. One above the second is refused.
_WANTED, _ALLOWED = 1e-9, 1e-5
_MOST_DIRECT = 250  # For more points than this, a table between the nodes and the points saves time.
_TILTS = 1 / (1 + np.exp(np.linspace(14, -8, 150)))  # the tilts that are tried, as shares of a tail's rate
_LOSS = 7.0  # Points share a ray if none of them loses more than a factor of e to this power by it.


class _Ray:
    """The trapezoid rule from the vertex ξ = −i·tilt, for points on one side of 0."""

    def __init__(self, psi: Psi, x: Reals, radius: float, tilt: float) -> None:
        turn = -1j * _ANGLE * (1 if x[0] >= 0 else -1)
        start = -math.log(max(np.abs(x).max(), 1, 1 / radius)) - 3
        t = np.arange(-3.5, math.log(radius + 4 * abs(tilt)) - start + 0.3, _STEP)
        step = np.exp(start + t - np.exp(-t) + turn)  # The terms then die very fast towards the vertex.
        self.nodes = step - 1j * tilt
        self._kernel = exp(np.multiply.outer(-1j * x, step)) * (step * (1 + np.exp(-t)) * _STEP / math.pi)
        # Where the kernel dies by itself, its own integral is imaginary. Taking it out leaves exp(−ψ) − 1,
        # with which a heavy tail keeps its digits.
        self._is_far = np.abs(x * step[-1].imag) > 45
        at_nodes = psi(self.nodes)
        self._at_vertex = at_nodes[0].real if tilt else 0.0
        self._height = -self._at_vertex - tilt * x

        factors = self._factors(at_nodes)
        value, size = self._sum(self._kernel, factors), self._sum(np.abs(self._kernel), np.abs(factors))
        coarse = 2 * self._sum(self._kernel[:, ::2], factors[::2])
        last = self._sum(np.abs(self._kernel[:, -1:]), np.abs(factors[-1:]))
        # Halving the step squares the rule's error, so its even nodes confirm it.
        self.errors = nan_as_inf(((value - coarse) ** 2 / size + 3 * EPSILON * size + last) / value.clip(0))

    def _factors(self, at_nodes: Complexes) -> Complexes:
        return np.stack([exp(self._at_vertex - at_nodes), expm1(self._at_vertex - at_nodes)], axis=1)

    def _sum(self, kernel: np.ndarray, factors: np.ndarray) -> Reals:
        near, far = (kernel @ factors).real.T
        return np.where(self._is_far, far, near)

    def logs(self, at_nodes: Complexes) -> Reals:
        return np.log(self._sum(self._kernel, self._factors(at_nodes))) + self._height


class _Rays:
    """Enough rays for all the points. Far in a light tail, a ray starts near the point's saddle."""

    def __init__(self, psi: Psi, x: Reals, radius: float, rate: Callable[[int], float]) -> None:
        self._rays: list[tuple[np.ndarray, _Ray]] = []
        self._size, errors = x.size, np.full(x.size, np.inf)

        def add(places: np.ndarray, tilt: float) -> None:
            self._rays.append((places, ray := _Ray(psi, x[places], radius, tilt)))
            errors[places] = ray.errors

        for side in (x >= 0, x < 0):
            if side.any():
                add(np.flatnonzero(side), 0.0)
            if not (places := np.flatnonzero(side & (errors > _WANTED))).size:
                continue
            tilts = np.outer(_TILTS, [min(rate(1), 30 * radius), -min(rate(-1), 30 * radius)]).ravel()
            tilts = tilts[np.abs(tilts).argsort()]
            heights = nan_as_inf(
                -psi(1e-30 * (np.abs(tilts) + 1 / radius) - 1j * tilts).real - np.outer(x[places], tilts)
            )
            is_near = heights <= heights.min(axis=1, keepdims=True) + _LOSS
            while places.size:  # The point that needs the most tilt shares it with all that it suits.
                served = is_near[:, chosen := is_near.argmax(axis=1).max()]
                add(places[served], tilts[chosen])
                places, is_near = places[~served], is_near[~served]
        if errors.max() > _ALLOWED:
            raise OutOfReach
        self.nodes = np.concatenate([ray.nodes for _, ray in self._rays])

    def logs(self, at_nodes: Complexes) -> Reals:
        logs, start = np.empty(self._size), 0
        for places, ray in self._rays:  # A later ray replaces the values that an earlier one got wrong.
            logs[places] = ray.logs(at_nodes[start : (start := start + ray.nodes.size)])
        return logs


class LogDensity:
    """ln f at the points x, which are measured from the law's peak. It raises OutOfReach if a sum fails.

    Re ψ(`radius`) is `DAMPED`. `rate` gives the exponential rate of the upper tail (1) or the lower one (−1).
    """

    def __init__(self, psi: Psi, x: Reals, radius: float, rate: Callable[[int], float]) -> None:
        self._table, width = None, 10 / radius
        psi_at = lru_cache(None)(lambda nodes: psi(np.frombuffer(nodes, dtype=complex)))
        rays_at = lru_cache(1)(
            lambda points: _Rays(lambda xi: psi_at(xi.tobytes()), np.frombuffer(points), radius, rate)
        )
        if x.size > _MOST_DIRECT:

            def exact(u: Reals) -> Reals:
                rays = rays_at((width * np.sinh(u)).tobytes())
                return rays.logs(psi(rays.nodes))

            self._u = np.arcsinh(x / width)
            self._table = tabulated(exact, self._u.min(), self._u.max(), 1.2, 1e-8)
            distinct, self._places = np.unique(self._table.nodes, return_inverse=True)
            x = width * np.sinh(distinct)
        self._rays = rays_at(x.tobytes())
        self.nodes = self._rays.nodes

    def __call__(self, at_nodes: Complexes) -> Reals:
        """For the law whose exponent has these values at `nodes`."""
        logs = self._rays.logs(at_nodes)
        if self._table is None:
            return logs
        samples = Estimate.exact(logs[self._places].reshape(self._table.nodes.shape))
        return replace(self._table, samples=samples)(self._u)


def tabulated(
    logs: Callable[[Reals], Reals], low: float, high: float, panel: float, tol: float, rounds: int = 5
) -> Table:
    """A table of a log density, to within `tol` times the larger of its size and 1."""
    if not -700 < low <= high < 700:
        raise OutOfReach

    def allowed(table: Table) -> Reals:
        return tol * np.maximum(np.abs(table.samples.value).min(axis=1), 1)

    edges = np.linspace(low, high + 1e-9, int((high - low) / panel) + 2)
    return Table.resolved(lambda u: Estimate.exact(logs(u)), edges, allowed, rounds=rounds)
