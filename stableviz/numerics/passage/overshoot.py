"""The overshoot O at the passage over a level, as a mixture of exponentials. See docs/explanation/passage.md.

A jump from a − x lands beyond a + y at the rate Σ n(s)·e^(−s(x + y)), so P[O > y] = Σ m(s)·e^(−sy). For a
Pareto tail the rates s are real. For any other they lie on two rays, where n comes from ψ itself.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache, singledispatch
from typing import Any, Self

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals, chunks, exp
from stableviz.numerics.at_zero import atom, log_density_at_zero
from stableviz.numerics.engine import Engine, depth_of
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.factors import log_ratio
from stableviz.numerics.fronts import front_weights
from stableviz.numerics.jump_tail import log_jump_tail, tail_on_rays
from stableviz.numerics.laplace import LaplaceRule
from stableviz.numerics.planner import Reach, plan
from stableviz.numerics.problem import Problem
from stableviz.numerics.profiles import Profile
from stableviz.numerics.scheme import MAX_LOG_RADIUS, Scheme, exact_step
from stableviz.numerics.sums import ExponentialSums, factor_integral
from stableviz.numerics.terms import OfRate, Term

_STRIP = 0.45 * math.pi  # e^(−sy) is bounded for |arg s| < π/2
# Below this level, in natural units, P[M ≤ level] can be lost in rounding when it is taken from 1.
_NEAR = 0.02
_DEAD = 45.0  # For s·y beyond this, e^(−sy) is negligible.


@dataclass(frozen=True)
class Mixture:
    """Masses at the rates s, and lumps for the overshoots too small and too large for any of them.

    `creeping`, the mass of O = 0, is a part of `small`. Together they are the chance of the passage.
    """

    rates: Reals | Complexes
    masses: Reals | Complexes
    small: float
    large: float
    creeping: float
    summands: float  # the size of the terms that cancel in `small`
    blur: float = 0.0  # the size of those that cancel in the masses
    sizes: Reals | None = None  # those of the terms in each complex mass, which cancel in every value

    @property
    def total(self) -> float:
        return self.small + self.large + float(self.masses.sum().real)

    def conditional(self, quantity: str, y: Reals) -> Reals:
        """The "cdf", "sf" or "pdf" of O, given the passage."""
        values = np.empty(len(y))
        for part in chunks(len(y), len(self.rates)):
            decay = np.multiply.outer(-y[part], self.rates)
            if quantity == "cdf":
                values[part] = self.small - (np.expm1(decay) @ self.masses).real
            elif quantity == "sf":
                values[part] = self.large + (np.exp(decay) @ self.masses).real
            else:
                values[part] = (np.exp(decay) @ (self.masses * self.rates)).real
        values[y == 0] = self.creeping if quantity == "cdf" else self.total - self.creeping
        return values / self.total

    def noise(self, quantity: str, y: Reals, values: Reals) -> Reals | float:
        """The size of the complex terms in each value, and of those in the total that divides it."""
        if self.sizes is None:
            return 0.0
        terms = Mixture(self.rates.real, self.sizes, 0.0, 0.0, 0.0, 0.0)
        return terms.total * (values + (1.0 if quantity == "cdf" else terms.conditional(quantity, y)))

    def moment(self, order: int, alpha: float) -> float:
        """For masses that go on below the lowest rate as the power α."""
        terms, step = (self.masses / self.rates**order).real, math.log(abs(self.rates[1] / self.rates[0]))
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
        creeps = exponent.creeps_up and bool(np.any(overshoots == 0))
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
        alpha = self.exponent.upper_power
        factor = (log_s[1] - log_s[0]) / math.gamma(alpha)
        return alpha * log_s + log_jump_tail(self.exponent, np.zeros(1)).value + math.log(factor)

    def _share(self, log_s: Any, log_u: float) -> Any:
        """s/(s + u): what a unit mass at the rate s adds to E e^(−uO)."""
        return 1 / (1 + np.exp(log_u - log_s))


@singledispatch
def recipe_at_rate_zero(exponent: Exponent) -> type[Recipe] | None:
    """The way to the overshoot with no bound on the time, if the family has its factors at q = 0 itself."""
    return None


@lru_cache(maxsize=16)
def mixture(recipe: Recipe, scheme: Scheme) -> Mixture:
    with np.errstate(all="ignore"):
        return recipe._mixture(scheme)


@dataclass(frozen=True, kw_only=True)
class OvershootProblem(Problem):
    """The "cdf", "sf" or "pdf" at `overshoots`, or the recipe's "moment", given the passage."""

    recipe: Recipe
    quantity: str
    overshoots: Reals

    def plan(self, method: str, depth: float) -> Scheme:
        return self.recipe.plan(method, depth)

    def run(self, scheme: Scheme) -> Reals:
        found = mixture(self.recipe, scheme)
        if self.quantity == "moment":
            return np.array([found.moment(self.recipe.order, self.exponent.upper_power)])
        return found.conditional(self.quantity, self.overshoots)


class ByTimeOne(Recipe):
    """Given a passage by time 1, for a Pareto tail.

    At an exponential time, m(s) = n(s) · E[e^(−s(a − M)); M ≤ a] · E[e^(−sD)]/q.
    """

    def plan(self, method: str, depth: float) -> Scheme:
        longest, alpha = math.exp(self.span[1]), self.exponent.power_at_zero
        nearest = self.level * math.exp(-depth) if self.level < _NEAR else self.level
        covered = Term(Profile(np.array([nearest or 1.0, longest])), extent=longest ** min(alpha, 1))
        scheme = plan(self.exponent, method, depth + 1, Reach.of([covered], self.exponent))
        upper = min(self._log_cut + 2 * depth_of(scheme), self.exponent.log_radius_limit)
        return replace(scheme, inner=replace(scheme.inner, upper=max(scheme.inner.upper, upper)))

    def _mixture(self, scheme: Scheme) -> Mixture:
        # Near s = 0 the masses are a geometric series in s^α, up to a share s·y + s^α.
        alpha, depth, longest = self.exponent.upper_power, depth_of(scheme), self.span[1]
        order = alpha - self.order
        lowest = min(-(depth + order * longest) / (order + min(alpha, 1)), -longest - depth / (1 + order))
        log_s = self._log_rates(lowest, depth)
        totals, summands = self._totals(scheme, log_s, self._log_jump_rates(log_s))
        masses, (damped, creeping) = totals.real[:-2], totals.real[-2:]
        small = damped - masses @ self._share(log_s, self._log_cut)
        large = masses[0] / math.expm1(alpha * (log_s[1] - log_s[0]))
        return Mixture(np.exp(log_s), masses, small, large, creeping, summands)

    def _totals(self, scheme: Scheme, log_s: Any, log_weights: Any) -> tuple[Complexes, float]:
        """The masses, then E[e^(−uO); passage] and the creeping; and the size of the terms in the second."""
        rule = scheme.laplace
        assert rule is not None
        passed, summands = self._passed(scheme, rule.nodes(), log_s)
        factors = self._factors(scheme, rule.nodes(), log_s, log_weights)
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
            factors = self._factors(quadrature.covering(scheme), quadrature.q, log_s, log_weights)
            totals += weights[0] @ (passed * factors)
        return totals, float(summands)

    def _at_poles(self, scheme: Scheme, q: Complexes, log_s: Any) -> Any:
        """What the sums lack at the pole p = s, per unit of the profile: here, only their regulariser."""
        return np.broadcast_to(1 / (1 + np.exp(log_s)), (len(q), len(log_s)))

    def _log_minus(self, scheme: Scheme, q: Complexes, log_s: Any) -> Complexes:
        """ln φ⁻(−is), a row for each q."""
        return -factor_integral(self.exponent, q, scheme).at(log_s - 0.5j * math.pi)

    def _passed(self, scheme: Scheme, q: Complexes, log_s: Any) -> tuple[Complexes, Reals]:
        """The supremum's sums against `_kernels`, by q; and the size of the terms in p/(p + u)."""
        s, u, engine = np.exp(log_s), math.exp(self._log_cut), Engine(self.exponent, scheme, planned=True)
        if not self.level:  # M ≤ 0 is the atom
            atoms = atom(self.exponent, q)
            return np.outer(atoms, np.append(np.ones(len(s)), [-1, 0])), np.abs(atoms)
        sums, level = engine.sums(), self.level
        passed = _against(sums, lambda p: exp(-level * p), s, u)
        at_poles = self._at_poles(scheme, q, log_s)
        passed[:, :-2] += np.exp(-s * level) * at_poles
        if level < _NEAR:
            # Those are P[M ≤ a] as 1 − P[M > a]. With 1/(1 + pa) taken out of each term, the low rates drop
            # out, and its own sum is the residue at p = −1/a.
            low = s[np.exp(log_s.real) * level < 1]
            integral = factor_integral(self.exponent, q, scheme)
            residues = exp(integral.at(np.array([0.5j * math.pi - math.log(level)]))) / (1 + low * level)
            terms = _against(sums, lambda p: _bracket(p * level), low, u)[:, :-2]
            passed[:, : len(low)] = terms + _bracket(low * level) * at_poles[:, : len(low)] + residues

        # A small weight is rounded like the terms that it was made of.
        p = np.abs(sums.rates)
        made_of = np.minimum(np.abs(self.exponent(np.log(p) + 0j)) + p, 1 / p) * scheme.outer.step / math.pi
        sizes = np.abs(sums.right) + np.abs(sums.left) + made_of
        return passed, sizes @ (p / (p + u) * np.exp(-level * sums.rates.real))

    def _factors(self, scheme: Scheme, q: Complexes, log_s: Any, log_weights: Any) -> Complexes:
        """What turns the sums against `_kernels` into the masses, E e^(−qτ − uO) and the creeping."""
        factors, cut = (
            np.zeros((len(q), len(log_s) + 2), dtype=complex),
            np.array([self._log_cut + 0.5j * math.pi]),
        )
        for rows in chunks(len(q), int(scheme.inner.size)):
            factors[rows, :-2] = exp(
                self._log_minus(scheme, q[rows], log_s) + log_weights - np.log(q[rows, None])
            )
            factors[rows, -2] = exp(
                -factor_integral(self.exponent, q[rows], scheme).at(cut)[:, 0]
            )  # 1/φ⁺(iu)
        if self.with_creeping:  # the supremum's density at the level, over its density at 0
            factors[:, -1] = exp(-log_density_at_zero(self.exponent, q, depth_of(scheme) + 2))
        return factors


class OnRays(ByTimeOne):
    """For any jumps. The rates s lie on the supremum's own rays, midway between its nodes."""

    def _mixture(self, scheme: Scheme) -> Mixture:
        step, depth = scheme.outer.step, depth_of(scheme)
        lowest = min(self.exponent.log_summand_radius(-depth - 2), -self.span[1] - depth - 2)
        highest = min(self._log_cut + depth, self.exponent.log_radius_limit)
        y = step * np.arange(math.floor(max(lowest, -MAX_LOG_RADIUS) / step), math.ceil(highest / step))
        log_s, weights = tail_on_rays(self.exponent, y)
        totals, summands = self._totals(scheme, log_s, np.log(weights))
        masses, (damped, creeping) = totals[:-2:2] + totals[1:-2:2].conj(), totals.real[-2:]
        small = damped - (masses @ self._share(log_s[::2], self._log_cut)).real
        sizes = np.abs(totals[:-2]).reshape(-1, 2).sum(axis=1)
        return Mixture(np.exp(log_s[::2]), masses, small, 0.0, creeping, summands, sizes=sizes)

    def _at_poles(self, scheme: Scheme, q: Complexes, log_s: Any) -> Any:
        """A pole midway between two nodes is counted by half (Sokhotski-Plemelj)."""
        log_plus = -self._log_minus(scheme, q, log_s) - self._log_ratio(q, log_s)
        return (exp(log_plus) + 1 / (1 + np.exp(log_s))) / 2

    def _log_minus(self, scheme: Scheme, q: Complexes, log_s: Any) -> Complexes:
        """The left ray lies on the factor integral's line, so the line's nodes are moved by half a step."""
        logs = -replace(factor_integral(self.exponent, q, scheme), shift=0.5).at(log_s - 0.5j * math.pi)
        logs[:, 1::2] -= self._log_ratio(q, log_s)[:, 1::2] / 2
        return logs

    def _log_ratio(self, q: Complexes, log_s: Complexes) -> Complexes:
        """ln(1 + ψ(−is)/q)."""
        psi = self.exponent.on_ray(log_s.real[::2], -math.pi / 4)
        return log_ratio(np.column_stack([psi, psi.conj()]).ravel(), q)


class OnRaysAtRandomTime(OnRays):
    """Given a passage by an exponential time of mean 1. For a very low level, that is any passage."""

    def plan(self, method: str, depth: float) -> Scheme:
        return replace(super().plan("vertical", depth), laplace=_RateOne())


@dataclass(frozen=True)
class _RateOne(LaplaceRule):
    """No inversion: the expectation at the exponential time itself."""

    def nodes(self) -> Complexes:
        return np.ones(1, dtype=complex)

    def weights(self) -> Complexes:
        return np.ones((1, 1), dtype=complex)


def _against(sums: ExponentialSums, profile: OfRate, s: Any, u: float) -> Complexes:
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


def _kernels(p: Complexes, s: Any, u: float) -> Complexes:
    """For a column of rates p: p/(s − p) for each s, then p/(p + u), then p."""
    return np.hstack([p / (s - p), p / (p + u), p])


def reach(exponent: Exponent) -> float:
    """The logarithms of the level and of an overshoot must be within this distance of 0, or ψ overflows."""
    return exponent.log_radius_limit - 135
