"""The time G at which the supremum over [0, 1] is reached. See docs/explanation/passage.md.

With κ the Laplace exponent of the ladder time, P[G ≤ s] has the double transform
(κ(b)/(b·κ(a)) − 1/a)/(a − b) in s and 1 − s. κ is analytic off the negative axis for every process,
so both inversions run on wide-open hyperbolas, and there are no fronts.
"""

import math
from dataclasses import dataclass, replace
from functools import singledispatch

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals, chunks, expm1, log1p
from stableviz.numerics.estimate import Estimate, unknown
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.laplace import Sinh, open_hyperbola
from stableviz.numerics.problem import Problem
from stableviz.numerics.scheme import Grid, Scheme, exact_step

EARLIEST = 1e-250  # below this share of the horizon, the rates would overflow
_BAND = 6.0  # one hyperbola serves the times within this distance in ln s
_STRETCH_FROM = 250.0  # in ln|η|
_RAY = 3 * math.pi / 8  # midway between the roots of the hyperbolas' rates and the imaginary axis


@dataclass(frozen=True, kw_only=True)
class PeakProblem(Problem):
    """The "cdf", "sf" or "pdf" of G at `times` in [EARLIEST, ½]. The mirrored process has the later ones."""

    quantity: str
    times: Reals

    def plan(self, method: str, depth: float) -> Scheme:
        """The Laplace rule's even nodes serve 1 − s and its odd ones s, so that a ≠ b."""
        rule = open_hyperbola(depth, math.exp(-_BAND))
        grid = Grid(exact_step(math.pi / 2 - _RAY, depth), -depth, depth)  # its ends are those of ln|ψ/q|
        return Scheme(laplace=rule, outer=grid, inner=grid, omega_plus=_RAY, omega_minus=-_RAY)

    def run(self, scheme: Scheme) -> Reals:
        rule = scheme.laplace
        assert isinstance(rule, Sinh)
        late = replace(rule, step=2 * rule.step, count=math.ceil((rule.count - (_BAND - 1) / rule.step) / 2))
        b = late.nodes()
        log_b = log_ladder_ratio(self.exponent, b, 1.0, scheme.inner)
        # Scaling by whole steps keeps the two hyperbolas' nodes staggered.
        stride = late.step * math.floor(_BAND / late.step)
        bands, values = np.floor(-np.log(self.times) / stride), np.empty(len(self.times))
        for band in np.unique(bands):
            scale = math.exp(band * stride)
            a = rule.nodes()[1::2] * scale
            link = log_ladder_ratio(self.exponent, np.array([scale + 0j]), 1.0, scheme.inner)[0].real
            log_a = log_ladder_ratio(self.exponent, a, scale, scheme.inner)
            members = np.flatnonzero(bands == band)
            for part in chunks(len(members), rule.count):
                s = self.times[members[part]]
                early, rest = 2 * rule.weights_at(s * scale)[:, 1::2], late.weights_at(1 - s)
                if self.quantity == "pdf":  # a constant transforms to an atom, and is left out
                    rise = (early @ (a * expm1(-log_a))).real * math.exp(-link)
                    values[members[part]] = rise * (rest @ (b * expm1(log_b - np.log(b)))).real
                else:
                    upper = rest @ self._transform(a, log_a + link, b, log_b)
                    lower = rest.conj() @ self._transform(a, log_a + link, b.conj(), log_b.conj())
                    values[members[part]] = (early * (upper + lower)).real.sum(axis=1) / 2
        return values

    def _transform(self, a: Complexes, log_a: Complexes, b: Complexes, log_b: Complexes) -> Complexes:
        """a·b times the double transform, a row for each b."""
        ratio, gap = log_b[:, None] - log_a, a - b[:, None]
        if self.quantity == "sf":
            return -a * expm1(ratio) / gap
        return b[:, None] * expm1(ratio + np.log(a) - np.log(b)[:, None]) / gap


@singledispatch
def early_peak_logs(exponent: Exponent, quantity: str, times: Reals, rest: Reals) -> Estimate:
    """ln of a small "cdf" or "pdf" of G, if the family knows it. `rest` is 1 − times, with its own digits."""
    return unknown(len(times))


def early_mass(exponent: Exponent, times: Reals) -> Reals:
    """κ(1)/κ(1/s), the size of the terms in P[G ≤ s]. That chance is at most a few times as much."""
    logs, grid = np.unique(np.floor(-np.log(times) / 2) * 2), Grid(0.4, -6, 6)
    ratios = [log_ladder_ratio(exponent, np.array([math.exp(log) + 0j]), 1.0, grid)[0].real for log in logs]
    return np.exp(-np.interp(-np.log(times), logs, ratios))


def log_ladder_ratio(exponent: Exponent, q: Complexes, reference: float, grid: Grid) -> Complexes:
    """ln κ(q) − ln κ(reference), for 0 ≤ arg q ≤ 3π/4.

    ln κ(q) = ½ ln q + (1/2πi) ∫ ln((q + ψ(η))/(q + ψ(−η))) dη/η along a tilted ray, up to a constant.
    """
    sizes = np.append(np.abs(q), reference)
    low, high = (
        _log_radius(exponent, math.log(size) + end)
        for size, end in ((sizes.min(), grid.lower), (sizes.max(), grid.upper))
    )
    y, stretch = _line(exponent, low, high, grid.step)
    z = y + 1j * _RAY
    right, left = _psi(exponent, z), _psi(exponent.mirrored(), z)
    turn = np.sign((right * np.exp(-1j * _RAY)).imag)

    def logs(q: Complexes | float) -> Complexes:
        """Where a drift rules, the ratio is −1 to rounding, and the side of the cut is that of ψ(η)."""
        values = log1p((right - left) / (q + left))
        values.imag = np.where(np.abs(values.imag) > 3.1, turn * np.abs(values.imag), values.imag)
        return values

    common = logs(reference)
    sums = [(logs(q[rows, None]) - common) @ stretch for rows in chunks(len(q), len(z))]
    return np.log(q / reference) / 2 + np.concatenate(sums) * grid.step / (2j * math.pi)


def _line(exponent: Exponent, low: float, high: float, step: float) -> tuple[Reals, Reals]:
    """The nodes in ln|η| from `low` to `high`, and their spacing in steps.

    Where ψ grows like a logarithm or a tiny power α, `high` is astronomical. Far beyond the singularities of
    ψ, the spacing then grows exponentially, up to 1/α steps.
    """
    power, start = exponent.power_at_infinity, math.floor(low / step)
    if power >= 0.1 or exponent.drift or high < _STRETCH_FROM:
        y = step * np.arange(start, math.ceil(high / step))
        return y, np.ones(len(y))
    power = max(power, 1e-290)
    w = step * np.arange(
        start, math.ceil((_STRETCH_FROM + 4 * math.log(high) + min(power * high, 900)) / step)
    )
    growth = np.logaddexp(0, (w - _STRETCH_FROM) / 4 + math.log(power))
    y = w + 4 * growth / power
    return y[y < high], 1 - np.expm1(-growth[y < high]) / power


def _far_jumps(exponent: Exponent) -> tuple[complex, complex, complex]:
    """A z near the end of the floats, and there ψ without its drift and the slope of that."""
    edge = exponent.log_radius_limit - 10 + 0j
    psi, slope = exponent.shifted(-exponent.drift).with_slope(np.array([edge]))
    return edge, psi[0], slope[0]


def _log_radius(exponent: Exponent, log_size: float) -> float:
    """Roughly where ln|ψ| = log_size, also where a small power puts |ξ| beyond the range of floats."""
    y, power = float(exponent.log_radius(np.array([math.exp(log_size)]))[0]), exponent.power_at_infinity
    if y < exponent.log_radius_limit or power >= 1:
        return y
    edge, _, slope = _far_jumps(exponent)
    excess, power = log_size - math.log(max(abs(slope), 1e-300)), max(power, 1e-290)
    by_jumps = edge.real + float(np.logaddexp(0, excess + math.log(power))) / power
    return min(by_jumps, log_size - math.log(abs(exponent.drift))) if exponent.drift else by_jumps


def _psi(exponent: Exponent, z: Complexes) -> Complexes:
    """ψ(e^z), also where e^z overflows and ψ does not. The jumps' part goes on as its leading power."""
    far = z.real > exponent.log_radius_limit
    psi = exponent(np.where(far, 0, z))
    if far.any():
        (edge, at_edge, slope), power = _far_jumps(exponent), exponent.power_at_infinity
        psi[far] = at_edge + slope * (np.expm1(power * (z[far] - edge)) / power if power else z[far] - edge)
    if exponent.drift:
        psi[far] -= 1j * np.sign(exponent.drift) * np.exp(z[far] + math.log(abs(exponent.drift)))
    return psi
