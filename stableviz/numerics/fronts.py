"""What the vertical line's window cuts off at a front.

When a drift carries the process to the level a at about time t, the root's term e^(qt − iaξ₀(q)) stops
oscillating in v = Im q, and the window W removes something real. It is put back by integrating the
root's term times 1 − W on a grid in u = ln v, for as long as the term neither dies nor oscillates fast.
The term's amplitude is smooth in u, so it is computed at a few anchors and interpolated.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from stableviz.numerics.adaptive import gauss_points, interpolation
from stableviz.numerics.arrays import Complexes, Flags, Reals, chunks, exp
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.laplace import LaplaceRule, Vertical
from stableviz.numerics.roots import ROOT_REACH, find_roots, newton, seeds
from stableviz.numerics.scheme import Grid, Scheme
from stableviz.numerics.sums import bare_residues, factor_integral

# The step of the scan in u. Any stretch of slow phase is wider than this, so none is missed.
_SCAN_STEP = 0.5
_PANEL = 3.0  # A panel's width in u. For one power, the amplitude is analytic within π/2 of the line.
_ANCHORS_PER_NEPER = 1.0  # A panel gets this many Chebyshev points for each factor e of accuracy.
_ANCHORS_AT_ONCE = 64
_PROBES = np.linspace(0, 1, 6)  # Interpolation is checked at these shares of a panel's width.
_SMOOTH = 1e-12  # A smaller misfit at the probes is rounding.
_HALVINGS = 4
# Fast phases are removed by W again, as a function of the phase's rate in u. It is delayed by this share of
# its length: if the two windows' edges overlapped, their product would be narrow, and pass fast phases.
_DELAY = 0.5
_STEEPEST = 1.0  # a root further than this from the real axis is damped, and makes no front


@dataclass(frozen=True)
class _Track:
    """The root at points u of the vertical line."""

    exponent: Exponent
    u: Reals
    q: Complexes
    z: Complexes

    def __getitem__(self, points: slice) -> "_Track":
        return _Track(self.exponent, self.u[points], self.q[points], self.z[points])

    def at(self, u: Reals) -> "_Track":
        q = self.q[0].real + 1j * np.exp(u)
        return _Track(self.exponent, u, q, newton(self.exponent, q, np.interp(u, self.u, self.z))[0])

    def phases(self, levels: Reals, times: Reals) -> Complexes:
        """qt − iaξ₀, a row for each level."""
        return self._events(levels, times) @ self._bases[0]

    def rates(self, levels: Reals, times: Reals) -> Reals:
        """The rate in u of the phases' imaginary part."""
        return self._events(levels, times) @ self._bases[1]

    @property
    def z_rate(self) -> Complexes:
        """dz/du."""
        return -1j * self.q.imag / self.exponent.with_slope(self.z)[1]

    @property
    def _drift(self) -> float:
        return self.exponent.drift if abs(self.exponent.drift) < 4 else 0.0  # a larger one cancels inside ψ

    def _events(self, levels: Reals, times: Reals) -> Reals:
        """With q = −ψ(ξ₀), the drift cancels against the level before either is multiplied by ξ₀."""
        return -np.array([times, levels - self._drift * times]).T

    @cached_property
    def _bases(self) -> tuple[Complexes, Reals]:
        xi = np.exp(self.z)
        psi, slope = self.exponent.shifted(-self._drift).with_slope(self.z)
        z_rate = -1j * self.q.imag / (slope - 1j * self._drift * xi)
        return np.array([psi, 1j * xi]), np.array([(slope * z_rate).imag, (xi * z_rate).real])


def _on_panels(ends: Reals, places: Reals) -> Reals:
    """The points at the given shares of each panel's width, a row for each panel."""
    return ends[:-1, None] + np.outer(np.diff(ends), places)


class Front:
    """The high-frequency part of the root's term, on the side where the root nears the real axis."""

    def __init__(self, rule: Vertical, scan: _Track) -> None:
        self._rule, self._scan = rule, scan
        self._depth = rule.sharpness**2 - rule.sigma  # −ln of the rule's own error

    @classmethod
    def find(cls, exponent: Exponent, rule: Vertical) -> "Front | None":
        """The supremum's front. There is none unless the drift is upward where the window falls."""
        middle = rule.length / 2
        if exponent(exponent.log_radius(np.array([middle])) + 0j)[0].imag >= 0:
            return None
        # At a front the term is damped by exp(−t·Re ψ(ξ₀)), so the scan ends where Re ψ is large.
        dead = exponent.log_damping_radius(rule.length)
        top = abs(exponent(np.array([min(dead, exponent.log_radius_limit - 60) + 0j]))[0])
        u = np.arange(
            math.log(rule.length / 32), math.log(max(top, rule.length)) + 2 * _SCAN_STEP, _SCAN_STEP
        )
        q = rule.sigma + 1j * np.exp(u)
        near = q.imag < 4 * rule.length
        start = exponent.log_radius(q.imag) + 0j
        if exponent.is_one_power:
            start[near] = seeds(exponent, q[near])
        else:  # of several roots, a front belongs to the one nearest to the real axis
            rows, roots = find_roots(exponent, q[near], start[near].real.max() + ROOT_REACH, effort=1)
            order = np.argsort(roots.imag)
            start[rows[order]] = roots[order]
        z, settled = newton(exponent, q, start)
        at_middle = int(np.searchsorted(q.imag, middle))
        if not settled[at_middle] or z.imag[at_middle] < -_STEEPEST:
            return None
        lost = np.flatnonzero(~settled[:at_middle])
        kept = slice(lost[-1] + 1 if len(lost) else 0, None)
        return cls(rule, _Track(exponent, u, q, z)[kept])

    def reach(self, levels: Reals, times: Reals) -> tuple[Flags, float]:
        """Which levels the window wrongs, and the u beyond which it wrongs none."""
        rule, scan = self._rule, self._scan
        v = scan.q.imag
        log_cut = np.log(rule.window(rule.length - v))
        wronged, alive = np.empty(len(levels), dtype=bool), np.zeros(len(v), dtype=bool)
        for part in chunks(len(levels), len(v)):
            rate = scan.rates(levels[part], times[part])
            size = scan.phases(levels[part], times[part]).real + log_cut + self._depth
            # The window's edge passes a frequency f = rate/v with gain exp(−(f·length/(4·sharpness))²).
            wronged[part] = np.any(size > (rate / v * rule.length / (4 * rule.sharpness)) ** 2, axis=1)
            slow = np.abs(rate) < (1 + _DELAY) * rule.length
            slow[:, 1:] |= rate[:, 1:] * rate[:, :-1] < 0
            alive |= np.any((size > -2) & slow & wronged[part, None], axis=0)
        return wronged & alive.any(), float(scan.u[alive].max(initial=scan.u[0])) + _SCAN_STEP

    def quadrature(self, end: float) -> "FrontQuadrature":
        return FrontQuadrature(self._rule, self._scan, end, self._depth)


class FrontQuadrature:
    """The remainder at a level is `weights(level, time) @ amplitude(anchors)`."""

    def __init__(self, rule: Vertical, scan: _Track, end: float, depth: float) -> None:
        self._rule, self._depth = rule, depth
        start = scan.u[0]
        step = 2 * math.pi / (3 * rule.length)  # resolves the phase and both windows
        fine = scan.at(np.arange(start, end, step))
        count = max(math.ceil(_ANCHORS_PER_NEPER * depth), 4)
        ends = self._panel_ends(scan, end, count)
        self._anchors = scan.at(_on_panels(ends, gauss_points(count)).ravel())
        panel, place = np.divmod(np.interp(fine.u, ends, np.arange(len(ends))), 1)
        measure = step / math.pi * fine.q.imag / fine.q * rule.window(rule.length - fine.q.imag)
        shares: Complexes = measure[:, None] * interpolation(count, place).astype(complex)
        edges = panel.searchsorted(np.arange(len(ends)))
        self._panels = [(fine[low:high], shares[low:high]) for low, high in pairwise(edges)]
        self.width = len(fine.u)

    def _panel_ends(self, scan: _Track, end: float, count: int) -> Reals:
        """Equal panels, which are halved where the root is not smooth enough to interpolate.

        With several roots, two of them can nearly meet, or one can enter through a cut. The amplitude is
        then as rough as dz/du, which is much cheaper to compute.
        """
        ends = np.linspace(scan.u[0], end, math.ceil((end - scan.u[0]) / _PANEL) + 1)
        points = np.append(gauss_points(count), _PROBES)
        for _ in range(0 if scan.exponent.is_one_power else _HALVINGS):
            rates = scan.at(_on_panels(ends, points).ravel()).z_rate.reshape(-1, len(points))
            misfit = np.abs(rates[:, :count] @ interpolation(count, _PROBES).T - rates[:, count:]).max(axis=1)
            cut_off = self._rule.window(self._rule.length - np.exp(ends[1:]))
            rough = misfit * cut_off > max(math.exp(-self._depth), _SMOOTH)
            if not rough.any():
                break
            ends = np.union1d(ends, (ends[1:] + ends[:-1])[rough] / 2)
        return ends

    @property
    def q(self) -> Complexes:
        return self._anchors.q

    @property
    def rates(self) -> Complexes:
        return 1j * np.exp(self._anchors.z)

    def covering(self, scheme: Scheme) -> Scheme:
        """The scheme with a factor integral that reaches past the furthest root."""
        upper = max(self._inner_grid(scheme, slice(None)).upper, scheme.inner.upper)
        return replace(scheme, inner=replace(scheme.inner, upper=upper))

    def residues(self, scheme: Scheme, factorised: bool) -> Complexes:
        exponent, q, z = self._anchors.exponent, self._anchors.q, self._anchors.z
        log_factor = np.zeros_like(q)
        for start in range(0, len(q) if factorised else 0, _ANCHORS_AT_ONCE):
            rows = slice(start, start + _ANCHORS_AT_ONCE)
            integral = factor_integral(
                exponent, q[rows], replace(scheme, inner=self._inner_grid(scheme, rows))
            )
            log_factor[rows] = integral.at_own(z[rows])
        return bare_residues(exponent, q, z, log_factor)

    def _inner_grid(self, scheme: Scheme, rows: slice) -> Grid:
        """The stretch of the factor integral that matters at these anchors' roots."""
        exponent, depth = self._anchors.exponent, self._depth + 3
        lower = exponent.log_radius(np.abs(self._anchors.q[rows][:1]) * math.exp(-depth))[0]
        upper = min(self._anchors.z.real[rows].max() + depth, exponent.log_radius_limit)
        return Grid(scheme.inner.step, max(lower, scheme.inner.lower), upper)

    def weights(self, levels: Reals, times: Reals) -> Complexes:
        return np.hstack([self._panel_weights(*panel, levels, times) for panel in self._panels])

    def _panel_weights(self, track: _Track, shares: Complexes, levels: Reals, times: Reals) -> Complexes:
        rule, weights = self._rule, np.zeros((len(levels), shares.shape[1]), dtype=complex)
        delayed = np.abs(track.rates(levels, times)) - _DELAY * rule.length
        rows = delayed.min(axis=1) < rule.length  # far along the line, only levels next to the front are left
        if not rows.any():
            return weights
        phase, delayed = track.phases(levels[rows], times[rows]), delayed[rows]
        alive = (delayed < rule.length) & (phase.real > -self._depth - 4)
        terms = np.zeros(phase.shape, dtype=complex)
        terms[alive] = exp(phase[alive])
        fading = alive & (delayed > -_DELAY * rule.length / 2)  # before that, the window is 1 to spare digits
        terms[fading] *= rule.window(delayed[fading])
        weights[rows] = terms @ shares
        return weights


def front_weights(
    exponent: Exponent, rule: LaplaceRule | None, levels: Reals, times: Reals
) -> tuple[FrontQuadrature, Complexes] | None:
    """The quadrature and its weights for each pair of a level and a time; None if the rule wrongs none."""
    front = Front.find(exponent, rule) if isinstance(rule, Vertical) and rule.fronts else None
    if front is None:
        return None
    wronged, end = front.reach(levels, times)
    if not wronged.any():
        return None
    quadrature = front.quadrature(end)
    weights = np.zeros((len(levels), len(quadrature.q)), dtype=complex)
    for part in chunks(int(wronged.sum()), quadrature.width // 4):
        pairs = np.flatnonzero(wronged)[part]
        weights[pairs] = quadrature.weights(levels[pairs], times[pairs])
    return quadrature, weights
