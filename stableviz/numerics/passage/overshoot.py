"""The overshoot O at the passage over a level, as a mixture of exponentials. See docs/passage.md.

A jump from a − x lands beyond a + y at the rate c₊(x + y)^(−α)/α, which is an integral of e^(−s(x + y)).
So P[O > y] = ∫ m(s) e^(−sy) ds/s, and the trapezoid rule in ln s gives a few hundred masses.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self, cast

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals, chunks, exp
from stableviz.numerics.at_zero import atom
from stableviz.numerics.engine import Engine, depth_of
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.fronts import front_weights
from stableviz.numerics.laplace import BromwichRule, open_hyperbola
from stableviz.numerics.passage.perpetual import PerpetualFactors
from stableviz.numerics.planner import Reach, plan
from stableviz.numerics.profiles import Profile
from stableviz.numerics.scheme import Grid, Scheme, exact_step
from stableviz.numerics.stable.limits import log_without_drift, supremum_is_bounded
from stableviz.numerics.sums import ExponentialSums, factor_integral
from stableviz.numerics.terms import OfRate, Term

_STRIP = 0.45 * math.pi  # e^(−sy) is bounded for |arg s| < π/2
_NEAR = 0.02  # in natural units; below it, P[M ≤ level] can be lost in the rounding of 1
_DEAD = 45.0  # e^(−sy) is nothing beyond this sy


@dataclass(frozen=True)
class Mixture:
    """Masses at the rates s, and lumps for the overshoots too small and too large for any of them.

    `creeping`, the mass of O = 0, is a part of `small`. Together they are the chance of the passage.
    """

    rates: Reals
    masses: Reals
    small: float
    large: float
    creeping: float
    summands: float  # the size of the terms that cancel in `small`
    blur: float = 0.0  # the size of those that cancel in the masses

    @property
    def total(self) -> float:
        return self.small + self.large + float(self.masses.sum())

    def conditional(self, quantity: str, y: Reals) -> Reals:
        """The "cdf", "sf" or "pdf" of O, given the passage."""
        values = np.empty(len(y))
        for part in chunks(len(y), len(self.rates)):
            decay = np.multiply.outer(-y[part], self.rates)
            if quantity == "cdf":
                values[part] = self.small - np.expm1(decay) @ self.masses
            elif quantity == "sf":
                values[part] = self.large + np.exp(decay) @ self.masses
            else:
                values[part] = np.exp(decay) @ (self.masses * self.rates)
        values[y == 0] = self.creeping if quantity == "cdf" else self.total - self.creeping
        return values / self.total

    def moment(self, order: int, alpha: float) -> float:
        """For masses that go on below the lowest rate as the power α."""
        terms, step = self.masses / self.rates**order, math.log(self.rates[1] / self.rates[0])
        return (
            math.factorial(order) * (terms.sum() + terms[0] / math.expm1((alpha - order) * step)) / self.total
        )


@dataclass(frozen=True)
class Recipe(ABC):
    """How to find the mixture for overshoots with logarithms in `span`; lengths are in the exponent's unit.

    `order` is that of the highest moment wanted.
    """

    exponent: Exponent
    level: float
    span: tuple[float, float]
    with_creeping: bool = False
    order: int = 0

    @classmethod
    def covering(cls, exponent: Exponent, level: float, overshoots: Reals, order: int = 0) -> Self:
        """Rounded outwards, so that nearby overshoots share a mixture."""
        lengths = np.append(overshoots, [level, 1])
        logs = np.log(lengths[lengths > 0])
        span = 4.0 * math.floor(logs.min() / 4), 4.0 * math.ceil(logs.max() / 4)
        creeps = exponent.alpha < 1 and exponent.drift > 0 and bool(np.any(overshoots == 0))
        return cls(exponent, level, span, creeps, order)

    @abstractmethod
    def plan(self, method: str, depth: float) -> Scheme: ...

    @abstractmethod
    def _mixture(self, scheme: Scheme) -> Mixture: ...

    @property
    def _log_cut(self) -> float:
        """ln u. The small lump is E e^(−uO), less what the masses add to that."""
        return math.log(_DEAD) - self.span[0]

    def _log_rates(self, lowest: float, depth: float) -> Reals:
        step = exact_step(_STRIP, depth)
        return step * np.arange(math.floor(lowest / step), math.ceil((self._log_cut + depth) / step))

    def _log_jump_rates(self, log_s: Reals) -> Reals:
        """ln of the trapezoid rule's weights in c₊x^(−α)/α = c₊/Γ(1 + α) ∫ s^α e^(−sx) ds/s."""
        alpha = self.exponent.alpha
        factor = (log_s[1] - log_s[0]) / math.gamma(1 + alpha)
        return alpha * log_s + self.exponent.log_upward_intensity + math.log(factor)

    def _share(self, log_s: Reals, log_u: float) -> Reals:
        """s/(s + u): what a unit mass at the rate s adds to E e^(−uO)."""
        return 1 / (1 + np.exp(log_u - log_s))


@lru_cache(maxsize=16)
def mixture(recipe: Recipe, scheme: Scheme) -> Mixture:
    with np.errstate(all="ignore"):
        return recipe._mixture(scheme)


@dataclass(frozen=True, kw_only=True)
class OvershootProblem:
    """The "cdf", "sf" or "pdf" at `overshoots`, or the recipe's "moment", given the passage."""

    exponent: Exponent
    recipe: Recipe
    quantity: str
    overshoots: Reals
    size: Reals | None = None
    bulk: Reals | float = 1.0

    def plan(self, method: str, depth: float) -> Scheme:
        return self.recipe.plan(method, depth)

    def run(self, scheme: Scheme) -> Reals:
        found = mixture(self.recipe, scheme)
        if self.quantity == "moment":
            return np.array([found.moment(self.recipe.order, self.exponent.alpha)])
        return found.conditional(self.quantity, self.overshoots)


class ByTimeOne(Recipe):
    """Given a passage by time 1.

    At an exponential time, m(s) = c₊s^α/Γ(1 + α) · E[e^(−s(a − M)); M ≤ a] · E[e^(−sD)]/q.
    """

    def plan(self, method: str, depth: float) -> Scheme:
        longest, alpha = math.exp(self.span[1]), self.exponent.alpha
        nearest = self.level * math.exp(-depth) if self.level < _NEAR else self.level
        covered = Term(Profile(np.array([nearest or 1.0, longest])), extent=longest ** min(alpha, 1))
        scheme = plan(self.exponent, method, depth + 1, Reach.of([covered], self.exponent))
        upper = min(self._log_cut + 2 * depth_of(scheme), self.exponent.log_radius_limit)
        return replace(scheme, inner=replace(scheme.inner, upper=max(scheme.inner.upper, upper)))

    def _mixture(self, scheme: Scheme) -> Mixture:
        # Near s = 0 the masses are a geometric series in s^α, up to a share s·y + s^α.
        alpha, depth, longest = self.exponent.alpha, depth_of(scheme), self.span[1]
        order = alpha - self.order
        lowest = min(-(depth + order * longest) / (order + min(alpha, 1)), -longest - depth / (1 + order))
        log_s = self._log_rates(lowest, depth)

        rule = scheme.laplace
        assert isinstance(rule, BromwichRule)
        passed, summands = self._passed(scheme, log_s)
        factors = self._factors(scheme, rule.nodes(), log_s)
        transforms = passed * factors
        transforms[:, -2] += not self.level  # then E e^(−qτ − uO) = 1 − atom/φ⁺(iu)
        totals, summands = (
            rule.weights()[0] @ transforms,
            np.abs(rule.weights()[0] * factors[:, -2]) @ summands,
        )
        if self.level and (front := front_weights(self.exponent, rule, np.array([self.level]), np.ones(1))):
            quadrature, weights = front
            root, residues = quadrature.rates[:, None], quadrature.residues(scheme, True)[:, None]
            passed = residues * _kernels(root, np.exp(log_s), math.exp(self._log_cut))
            totals += weights[0] @ (passed * self._factors(quadrature.covering(scheme), quadrature.q, log_s))

        masses, (damped, creeping) = totals.real[:-2], totals.real[-2:]
        small = damped - masses @ self._share(log_s, self._log_cut)
        large = masses[0] / math.expm1(alpha * (log_s[1] - log_s[0]))
        return Mixture(np.exp(log_s), masses, small, large, creeping, float(summands))

    def _passed(self, scheme: Scheme, log_s: Reals) -> tuple[Complexes, Reals]:
        """The supremum's sums against `_kernels`, by q; and the size of the terms in p/(p + u)."""
        s, u, engine = np.exp(log_s), math.exp(self._log_cut), Engine(self.exponent, scheme)
        if not self.level:  # M ≤ 0 is the atom
            atoms = atom(self.exponent, cast(BromwichRule, scheme.laplace).nodes())
            return np.outer(atoms, np.append(np.ones(len(s)), [-1, 0])), np.abs(atoms)
        sums, level = engine.sums(), self.level
        passed = _against(sums, lambda p: exp(-level * p), s, u)
        passed[:, :-2] += np.exp(-s * level) / (1 + s)  # the sums' regulariser, at the pole p = s
        if level < _NEAR:
            # Those are P[M ≤ a] as 1 − P[M > a]. With 1/(1 + pa) taken out of each term, the low rates drop
            # out, and its own sum is the residue at p = −1/a.
            low = s[s * level < 1]
            integral = factor_integral(self.exponent, cast(BromwichRule, scheme.laplace).nodes(), scheme)
            residues = exp(integral.at(np.array([0.5j * math.pi - math.log(level)]))) / (1 + low * level)
            terms = _against(sums, lambda p: _bracket(p * level), low, u)[:, :-2]
            passed[:, : len(low)] = terms + _bracket(low * level) / (1 + low) + residues

        # A small weight is rounded like the terms that it was made of.
        p = np.abs(sums.rates)
        made_of = np.minimum(np.abs(self.exponent(np.log(p) + 0j)) + p, 1 / p) * scheme.outer.step / math.pi
        sizes = np.abs(sums.right) + np.abs(sums.left) + made_of
        return passed, sizes @ (p / (p + u) * np.exp(-level * sums.rates.real))

    def _factors(self, scheme: Scheme, q: Complexes, log_s: Reals) -> Complexes:
        """What turns the sums against `_kernels` into the masses, E e^(−qτ − uO) and the creeping."""
        targets = np.append(log_s - 0.5j * math.pi, self._log_cut + 0.5j * math.pi)
        factors = np.zeros((len(q), len(log_s) + 2), dtype=complex)
        for rows in chunks(len(q), int(scheme.inner.size)):
            logs = -factor_integral(self.exponent, q[rows], scheme).at(targets)  # ln φ⁻(−is), and −ln φ⁺(iu)
            logs[:, :-1] += self._log_jump_rates(log_s) - np.log(q[rows, None])
            factors[rows, :-1] = exp(logs)
        if self.with_creeping:  # the supremum's density at the level, over its density at 0
            factors[:, -1] = self.exponent.drift * atom(self.exponent.mirrored(), q) / q
        return factors


def _against(sums: ExponentialSums, profile: OfRate, s: Reals, u: float) -> Complexes:
    """Σ w·profile(p)·`_kernels`, a row for each q."""
    totals = np.zeros((len(sums.right), len(s) + 2), dtype=complex)
    for rays, weights in ((sums.rates, sums.right), (sums.rates.conj(), sums.left)):
        shape = profile(rays)
        for part in chunks(int(np.flatnonzero(np.abs(shape) > 1e-20).max(initial=0)) + 1, len(s) // 4):
            totals += (weights[:, part] * shape[part]) @ _kernels(rays[part, None], s, u)
    roots = sums.root_weights * profile(sums.root_rates)
    np.add.at(totals, sums.root_rows, roots[:, None] * _kernels(sums.root_rates[:, None], s, u))
    return totals


def _bracket(x: Any) -> Any:
    """e^(−x) − 1/(1 + x), which is −x²/2 near 0."""
    series = -x * x * np.polyval([-1 / 840, 1 / 144, -1 / 30, 1 / 8, -1 / 3, 1 / 2], x) / (1 + x)
    return np.where(
        np.abs(x) < 0.01,
        series,
        np.where(np.abs(x) < 1, np.expm1(-x) + x / (1 + x), np.exp(-x) - 1 / (1 + x)),
    )


def _kernels(p: Complexes, s: Reals, u: float) -> Complexes:
    """For a column of rates p: p/(s − p) for each s, then p/(p + u), then p."""
    return np.hstack([p / (s - p), p / (p + u), p])


class AtAnyTime(Recipe):
    """Given a passage at any time. At q = 0 no root is in the way, so a hyperbola inverts in the level."""

    def plan(self, method: str, depth: float) -> Scheme:
        """The Laplace rule is for the level. Its odd nodes are used, since none of them is real."""
        # The factors' errors are absolute, and a faint side leaves ln φ⁺ little to vary: hence the margin.
        grid = Grid(exact_step(PerpetualFactors.STRIP, depth + 6), -depth, depth)
        return Scheme(laplace=open_hyperbola(depth), outer=grid, inner=grid)

    def _mixture(self, scheme: Scheme) -> Mixture:
        exponent, rule, depth = self.exponent, scheme.laplace, scheme.inner.upper
        assert isinstance(rule, BromwichRule)
        # The large lump is E[1 − e^(−vO)], less what the masses add to that.
        log_u = self._log_cut
        log_v = max(-depth - max(exponent.alpha, 1) * self.span[1], 2 * depth - exponent.log_radius_limit)
        log_s, (u, v) = self._log_rates(log_v - depth, depth), np.exp([log_u, log_v])
        s, p = np.exp(log_s), rule.nodes()[1::2] / (self.level or 1)
        factors = PerpetualFactors(exponent, scheme.inner.step, log_s[0] - depth, log_s[-1] + depth)
        at_p, (at_u, at_v) = factors.log_plus(np.log(p)), factors.log_plus(np.array([log_u, log_v])).real
        log_masses = self._log_jump_rates(log_s) + factors.log_minus(log_s)
        creeping, summands, blur = 0.0, 0.0, 0.0

        if not self.level:
            at_infinity = at_u - log_without_drift(exponent, log_u)
            masses = np.exp(log_masses + at_infinity)
            damped, undamped = -math.expm1(-log_without_drift(exponent, log_u)), math.exp(at_infinity - at_v)
        else:
            inverse = 2 * rule.weights()[0, 1::2] * p  # of a transform in the level
            heights, kernel = inverse * np.exp(at_p - at_p[0].real), 1 / np.add.outer(p, s)
            scales = np.exp(log_masses + at_p[0].real)
            masses, blur = (heights @ kernel).real * scales, float(np.abs(heights) @ np.abs(kernel) @ scales)
            terms = inverse * np.expm1(at_p - at_u) / (u - p)  # Pecherskii and Rogozin
            damped, summands = float(terms.sum().real), float(np.abs(terms).sum())
            # ln φ⁺_0, which is −∞ unless the level may never be passed
            log_v_factor = log_without_drift(exponent, log_v) if supremum_is_bounded(exponent) else -math.inf
            log_p_factors = at_p - at_v + log_v_factor
            lost = np.expm1(log_p_factors) if math.isfinite(log_v_factor) else -1
            spread = -math.expm1(log_v_factor) * np.exp(at_p - at_v) + lost * v / p
            undamped = float((inverse @ (spread / (p - v))).real)
            if self.with_creeping:
                far = factors.log_minus(np.zeros(1))[0] - log_without_drift(exponent.mirrored(), 0.0)
                creeping = exponent.drift * float((inverse @ np.exp(at_p + far)).real)
        small = damped - masses @ self._share(log_s, log_u)
        large = undamped - masses @ self._share(-log_s, -log_v)
        return Mixture(s, masses, small, large, creeping, summands, blur)


def reach(exponent: Exponent) -> float:
    """The logarithms of the level and of an overshoot must be within this distance of 0, or ψ overflows."""
    return exponent.log_radius_limit - 135
