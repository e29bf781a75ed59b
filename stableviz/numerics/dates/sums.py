"""The walk's Wiener-Hopf factors, and the tails of its maximum and its drawdown as sums of exponentials.

The drift that was split off is not negative here. Then |zφ| < 1 above the real axis, so the factor integral
runs there. Arrays have a row for each z. Their columns alternate between the right ray and the left one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals, chunks, exp, expm1, log1p
from stableviz.numerics.cauchy import cauchy_sums
from stableviz.numerics.dates.steps import Step
from stableviz.numerics.profiles import Profile

# The split is switched on by (1 − e^(−_SWITCH·drift·ξ))⁴, which is 1 to rounding at every root of 1 − zφ.
_SWITCH = 15.0


class Rays(NamedTuple):
    """Nodes in y = ln|ξ| from `low` to `high`. The factor integral's lie halfway between, up to `far`.

    The maximum's upper rays have the angle `share`·angle, and the drawdown's (1 − `share`)·angle.
    """

    spacing: float
    low: float
    high: float
    far: float
    share: float


@dataclass(frozen=True)
class Sum:
    """Σ_k weights[z, k]·e^(−rates[k]·a), or its integral over a, as the profile has it."""

    rates: Complexes
    weights: Complexes

    def table(self, profile: Profile) -> Complexes:
        return profile.table(self.weights, self.rates)

    def summands(self, profile: Profile) -> Complexes:
        """The terms of the sum, for a profile of one point."""
        return self.weights * profile.values(self.rates)


@dataclass(frozen=True)
class SplitSum(Sum):
    """A sum whose terms have the further factor z^(J+1)·φ^(J + `ahead`), where J depends on the level."""

    step: Step
    psi: Complexes
    log_z: Complexes
    ahead: int

    def table(self, profile: Profile) -> Complexes:
        parts = [
            sum(powers * (self.weights @ basis.T) for powers, basis in self._edges(profile[points]))
            for points in chunks(len(profile), len(self.rates))
        ]
        return np.hstack(parts)

    def summands(self, profile: Profile) -> Complexes:
        return self.weights * sum(powers * basis for powers, basis in self._edges(profile))

    def _edges(self, profile: Profile) -> Iterator[tuple[Complexes, Complexes]]:
        """z^(J+1), and the rest. The drift's factor is joined with e^(−pa), since alone it would overflow."""
        step = self.step
        for levels, sign, power in profile.edges():
            passed, gaps = step.passed(levels), step.gaps(levels, self.ahead) * (-1) ** self.ahead
            with np.errstate(over="ignore", invalid="ignore"):
                logs = -np.outer((passed + self.ahead) / step.dates, self.psi) - np.outer(gaps, self.rates)
            basis = np.zeros_like(logs)
            alive = (logs.real > -50) & (passed + self.ahead <= 2 * step.dates)[:, None]
            basis[alive] = exp(logs[alive])
            yield sign * exp(np.outer(self.log_z, passed + 1)), basis * self.rates**power


class Factors:
    """(1 − z)/(1 − zφ) = φ⁺φ⁻ at z = e^(−q/n). Each part is computed when it is first needed."""

    def __init__(self, step: Step, rays: Rays, q: Complexes) -> None:
        self._step, self._rays, self._q, self._log_z = step, rays, q, -q / step.dates
        self._odds = 1 / np.expm1(-self._log_z)[:, None]  # z/(1 − z), the mean number of steps
        self._y = np.arange(rays.low, rays.high, rays.spacing)
        self._inner = np.arange(rays.low, rays.far, rays.spacing) + rays.spacing / 2
        self._logs = self._log_ratio(self._inner, step.angle / 2)
        self._strengths = self._logs * self._weights(self._inner)
        self.nbytes = 8 * self._logs.nbytes

    @property
    def mean_time(self) -> Complexes:
        return self._odds[:, 0] / self._step.dates

    @cached_property
    def drawdown(self) -> list[Sum]:
        y, angle = self._y, (1 - self._rays.share) * self._step.angle
        log_plus, log_ratio = self._log_plus(y, angle)
        return [Sum(-_rates(y, angle), -expm1(-log_ratio - log_plus) * self._weights(y))]

    @cached_property
    def maximum(self) -> list[Sum]:
        """φ⁺ has infinitely many poles below the axis, but φ⁺·(1 − (zφ)^(J+1)) has none.

        So that part goes on the lower rays, and what is left on the upper ones, where it decays. Near ξ = 0
        there are no poles, and φ⁺ − 1 is left whole, which keeps the digits of a far tail.
        """
        step, y, down, up = self._step, self._y, -self._step.angle / 2, self._rays.share * self._step.angle
        psi, log_phi = map(_paired, step.on_ray(y, down))
        inverse_minus = self._integral(y, down)  # −ln φ⁻
        excess = self._excess(log_phi)
        change, inverse = expm1(inverse_minus), 1 / (1 + excess)
        whole = Sum(_rates(y, down), (change - excess) * inverse * self._weights(y))
        y = y[y > -math.log(_SWITCH * step.drift) - 11] if step.drift else y[:0]
        if not len(y):
            return [whole]

        def split(angle: float, weights: Complexes, psi: Complexes, ahead: int) -> SplitSum:
            switch = _paired(np.expm1(-_SWITCH * step.drift * np.exp(np.minimum(y, 600) + 1j * angle)) ** 4)
            weights = weights * (switch * self._weights(y))
            return SplitSum(_rates(y, angle), weights, step, psi, self._log_z, ahead)

        last = np.s_[..., -2 * len(y) :]
        taken = -(1 + change[last]) * inverse[last] * np.exp(log_phi[last])
        returned = exp(self._log_plus(y, up)[0])
        return [
            whole,
            split(down, taken, psi[last], 0),
            split(up, returned, _paired(step.on_ray(y, up)[0]), 1),
        ]

    def sums(self, of_maximum: bool, for_low_density: bool) -> list[Sum]:
        """A density at a low level a needs φ − atom to full relative accuracy near |ξ| = 1/a.

        So φ − atom − (1 − atom)/(1 + p) then stands in for φ − 1, and gives the same sums at any level.
        """
        whole, *split = self.maximum if of_maximum else self.drawdown
        if not for_low_density:
            return [whole, *split]
        far = (self._from_infinity.maximum if of_maximum else self._from_infinity.drawdown)[0]
        atom, p = self.atom(of_maximum, as_if_ended=True)[:, None], whole.rates
        rest = (1 - atom) * (self._weights(self._y) * (1 if of_maximum else -1) / (1 + p))
        return [Sum(p, np.where(np.abs(p) < 1, whole.weights + p * rest, atom * far.weights - rest)), *split]

    @cached_property
    def _from_infinity(self) -> "Factors":
        return _FactorsOverAtoms(self._step, self._rays, self._q)

    def atom(self, of_maximum: bool, as_if_ended: bool = False) -> Complexes:
        """The chance that the maximum, or else the drawdown, is 0: the limit of its factor at infinity.

        Arcs lead from the ends of the contour back to the real axis. Where φ falls too slowly to have ended
        by then, as for a gamma process, L on them is not yet its limit.
        """
        limit = -np.log(-np.expm1(self._log_z))
        on_arcs = limit if as_if_ended else self._logs[:, -2:].mean(axis=1)
        log_plus = self._strengths.sum(axis=1) - limit / 2 - self._step.angle / (2 * math.pi) * on_arcs
        return np.exp(log_plus if of_maximum else -limit - log_plus)

    def density_over_atom(self) -> Complexes:
        """Either density at 0 is its atom times Σ_k (z^k/k)·(the density of k steps at 0), by Spitzer."""
        y, angle = self._inner[self._inner < self._step.log_end], self._step.angle / 2
        logs = np.add.outer(self._log_z, _paired(self._step.on_ray(y, angle)[1]))
        return -log1p(-exp(logs)) @ (_rates(y, angle) * self._weights(y))

    def _weights(self, y: Reals) -> Complexes:
        """Those of the trapezoid rule for dξ/(2πiξ), from left to right."""
        return _paired(np.full(y.shape, self._rays.spacing / (2j * math.pi)))

    def _log_ratio(self, y: Reals, angle: float) -> Complexes:
        """L = ln((1 − zφ)/(1 − z)) above the real axis."""
        return log1p(self._excess(_paired(self._step.on_ray(y, angle)[1])))

    def _excess(self, log_phi: Complexes) -> Complexes:
        """(1 − zφ)/(1 − z) − 1."""
        return -self._odds * np.expm1(log_phi)

    def _integral(self, y: Reals, angle: float) -> Complexes:
        """∫ L(η)·ξ/(ξ − η) dη/(2πiη), which is ln φ⁺ above its contour, and −ln φ⁻ below."""
        return cauchy_sums(self._strengths, _logs(self._inner, self._step.angle / 2), _logs(y, angle))

    def _log_plus(self, y: Reals, angle: float) -> tuple[Complexes, Complexes]:
        """ln φ⁺ and L on upper rays. Near the contour, the trapezoid rule counts a share of the pole."""
        below = (1 - math.tanh(math.pi * (angle - self._step.angle / 2) / self._rays.spacing)) / 2
        log_ratio = self._log_ratio(y, angle)
        return self._integral(y, angle) - below * log_ratio, log_ratio


class _FactorsOverAtoms(Factors):
    """The factors of 1/(1 − zφ) that tend to 1 at infinity. They are φ⁺ and φ⁻, each over its atom."""

    def _excess(self, log_phi: Complexes) -> Complexes:
        return -np.outer(np.exp(self._log_z), np.exp(log_phi))

    def _integral(self, y: Reals, angle: float) -> Complexes:
        """The kernel is η/(ξ − η), which is −(1/ξ)/(1/ξ − 1/η)."""
        sources = -_logs(self._inner, self._step.angle / 2)[::-1]
        return -cauchy_sums(self._strengths[:, ::-1], sources, -_logs(y, angle))


def _paired(right: Complexes) -> Complexes:
    """Values on the right ray, each followed by its conjugate, which is the value on the left ray."""
    return np.stack([right, right.conj()], axis=-1).ravel()


def _rates(y: Reals, angle: float) -> Complexes:
    """p = iξ."""
    return _paired(1j * np.exp(y + 1j * angle))


def _logs(y: Reals, angle: float) -> Complexes:
    """ln p, which serves for ln ξ where only ratios matter."""
    return _paired(y + 1j * (angle + math.pi / 2))
