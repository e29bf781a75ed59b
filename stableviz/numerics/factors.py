"""The Wiener-Hopf factors, by the exponential change of variables and the trapezoid rule.

S(ξ) = (1/2πi) ∫ ξ ln(1 + ψ(η)/q) / (η(ξ − η)) dη, over a contour through 0 from left to right, is
ln φ⁺_q(ξ) above the contour and −ln φ⁻_q(ξ) below it.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals, chunks, expm1, log1p, powers
from stableviz.numerics.cauchy import cauchy_sums
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.lattice import ray_sums
from stableviz.numerics.roots import pole_factor
from stableviz.numerics.scheme import MAX_LOG_RADIUS, Grid, exact_step

FULL_PRECISION = 39.0  # −ln of an error that is lost in rounding
# This far beyond the last target, in ln|ξ|, it no longer matters where ψ reaches the size of q.
_STRETCH_BEYOND = 40.0
_SERIES_BELOW = 0.03  # For |w| below this, ten terms of its series give ln(1 + w).
_SERIES = np.array([(-1) ** (n + 1) / n for n in range(1, 11)])


def log_ratio(psi: Complexes, q: Complexes) -> Complexes:
    """The principal ln(1 + ψ/q), a row for each q, for ψ in roughly increasing order of modulus.

    At both ends the logarithm is a short series in ψ/q or q/ψ, which is one matrix product.
    """
    size, rate = np.abs(psi), np.abs(q)
    least, most = rate.min(), rate.max()
    small = int(np.maximum.accumulate(size).searchsorted(_SERIES_BELOW * least))
    large = len(psi) - int((-np.minimum.accumulate(size[::-1])).searchsorted(-most / _SERIES_BELOW))
    logs = np.empty((len(psi), len(q)), dtype=complex)
    np.matmul(*_log_series(psi[:small] / least, least / q), out=logs[:small])
    logs[small:large] = log1p(psi[small:large, None] * (1 / q))
    ends, log_psi, log_q = logs[large:], np.log(psi[large:]), np.log(q)
    columns, rows = _log_series(most / psi[large:], q / most)
    np.matmul(columns, rows, out=ends)
    ends += log_psi[:, None] - log_q
    if len(ends) and max(log_psi.imag.max() - log_q.imag.min(), log_q.imag.max() - log_psi.imag.min()) > 3:
        ends.imag -= 2 * math.pi * np.rint(ends.imag / (2 * math.pi))
    return logs.T


def _log_series(a: Complexes, b: Complexes) -> tuple[Complexes, Complexes]:
    """Two matrices whose product is ln(1 + a·b) for every pair."""
    both = powers(np.concatenate([a, b]), len(_SERIES) + 1)[1:]
    return both[:, : len(a)].T, both[:, len(a) :] * _SERIES[:, None]


@dataclass(frozen=True)
class FactorIntegral:
    """The trapezoid rule for S at the rates q, on the straight line or the wedge of the given angle."""

    exponent: Exponent
    q: Complexes
    grid: Grid
    angle: float = math.pi / 4
    wedge: bool = False
    shift: float = 0.0

    @cached_property
    def _sources(self) -> tuple[Complexes, Complexes]:
        """ln η, and ln(1 + ψ(η)/q) in a row for each q, in order of modulus: the two halves alternate."""
        y, left = self.grid.nodes(self.shift), -self.angle if self.wedge else self.angle
        psi = np.empty((len(y), 2), dtype=complex)
        psi[:, 0], psi[:, 1] = self.exponent.on_ray(y, self.angle), self.exponent.mirrored().on_ray(y, left)
        log_eta = y[:, None] + 1j * np.array([self.angle, left - math.pi])
        return log_eta.ravel(), log_ratio(psi.ravel(), self.q)

    @cached_property
    def _weights(self) -> Complexes:
        weights = np.full(len(self._sources[0]), self.grid.step / (2j * math.pi))
        weights[1::2] *= -1
        return weights

    def at(self, z: Complexes) -> Complexes:
        """S at every ξ = e^z, a row for each q."""
        log_eta, logs = self._sources
        return cauchy_sums(logs * self._weights, log_eta, z)

    def laplace_transform(self, log_s: Reals, factorised: bool) -> Complexes:
        """E exp(−sM) = φ⁺(is) at real s, a row for each q. If not `factorised`, M is max(X, 0) instead."""
        (log_eta, logs), xi = self._sources, 1j * np.exp(log_s)
        kernel = self._weights[:, None] * xi / (xi - np.exp(log_eta)[:, None])
        return np.exp(logs @ kernel) if factorised else 1 - expm1(-logs) @ kernel

    def at_own(self, z: Complexes, rows: np.ndarray | slice = slice(None)) -> Complexes:
        """S for each of the chosen q at a point of its own."""
        if not len(z):
            return z
        (log_eta, logs), xi = self._sources, np.exp(z)
        terms = xi / (xi - np.exp(log_eta)[:, None])
        terms *= logs.T[:, rows]
        return self._weights @ terms

    def on_rays(self, y: Reals) -> Complexes:
        """S on the right and the left ray of a planned scheme, at its nodes y: see `lattice.py`."""
        log_eta, logs = self._sources
        first = math.floor((y[0] - log_eta[0].real) / self.grid.step)
        return ray_sums(logs.T[::2], logs.T[1::2], first, len(y), self.grid.step).swapaxes(1, 2)

    def share_below(self, z: Complexes) -> Complexes:
        """κ in ln φ⁺ = S − κ·ln(1 + ψ/q), for ξ = −e^z near the line's left half.

        It is 0 well above the line, 1 well below, and ½ on it midway between nodes (Sokhotski-Plemelj).
        """
        return pole_factor(np.asarray((z - 1j * self.angle) / self.grid.step - self.shift, dtype=complex))

    def nearer_than_shifted(self, y: Reals) -> np.ndarray:
        """Which y are closer to these nodes than to the nodes half a step along."""
        offset = y / self.grid.step - self.shift
        return np.abs(offset - np.round(offset)) < 0.25


class _LongGrid(Grid):
    """For few targets. Near the negative axis of q the strip is narrow, and at small α the line is long."""

    _most_nodes = 200_000


def _line_for(exponent: Exponent, q: Complexes, y: Reals, depth: float) -> tuple[Grid, float]:
    """The grid and the angle of a line that gives S at the log-moduli y to within e^(−depth), for Im q ≥ 0.

    Rays steeper than arg q − π/2 hold no root, and the line runs midway between that and the imaginary axis.
    """
    angle = max(math.pi / 4, float(np.angle(q).max()) / 2)
    low, high = exponent.log_radius(np.array([np.abs(q).min() * math.exp(-depth), np.abs(q).max()]))
    high = min(high, y.max() + _STRETCH_BEYOND)
    grid = _LongGrid(
        step=exact_step(math.pi / 2 - angle, depth),
        lower=max(min(low, high - depth), -MAX_LOG_RADIUS),
        upper=min(max(high, y.max()) + depth + 3, exponent.log_radius_limit),
    )
    return grid, angle


def plus_factor(exponent: Exponent, q: complex, xi: Complexes, depth: float = FULL_PRECISION) -> Complexes:
    """φ⁺_q at nonzero finite ξ, for |arg q| < π. On the cut, the limit from the right."""
    psi = exponent.at(xi)
    if q.imag < 0:  # φ⁺ at conj q is the conjugate of φ⁺ at −conj ξ
        return _plus_factor(exponent, q.conjugate(), -xi.conj(), psi.conj(), depth).conj()
    return _plus_factor(exponent, q, xi, psi, depth)


def _plus_factor(exponent: Exponent, q: complex, xi: Complexes, psi: Complexes, depth: float) -> Complexes:
    rate, z = np.array([q]), np.log(xi)
    grid, angle = _line_for(exponent, rate, z.real, depth)
    turned = xi * np.exp(-1j * angle)
    on_left = turned.real < 0
    folded = np.log(np.where(on_left, -turned, turned)) + 1j * angle
    near_line = np.abs(folded.imag - angle) < 0.999 * (math.pi / 2 - angle)
    logs = np.log(1 + psi / q)

    result = np.empty(len(xi), dtype=complex)
    use_shifted = FactorIntegral(exponent, rate, grid, angle).nearer_than_shifted(z.real)
    for shift, chosen in ((0.0, ~use_shifted), (0.5, use_shifted)):
        integral = FactorIntegral(exponent, rate, grid, angle, shift=shift)
        share = integral.share_below(folded[chosen])
        share = np.where(on_left[chosen], share, 1 - share)
        share = np.where(near_line[chosen], share, turned.imag[chosen] < 0)
        crossing = np.where(share == 0, 0, share * logs[chosen])
        result[chosen] = np.exp(integral.at(z[chosen])[0] - crossing)
    return result


def log_laplace_transform(
    exponent: Exponent, q: Complexes, log_p: Reals, depth: float = FULL_PRECISION
) -> Complexes:
    """ln E exp(−p·M) = ln φ⁺_q(ip) for real p > 0, a row for each rate with Im q ≥ 0."""
    grid, angle = _line_for(exponent, q, log_p, depth)
    targets = log_p + 0.5j * math.pi
    return np.concatenate(
        [
            FactorIntegral(exponent, q[rows], grid, angle).at(targets)
            for rows in chunks(len(q), int(grid.size))
        ]
    )
