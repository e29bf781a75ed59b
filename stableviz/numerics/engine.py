"""The one engine: runs any scheme on any functional of the supremum M and the drawdown D.

At an exponential time, M and D are independent, with tails Σ w_k e^(−p_k a) and Σ u_l e^(−r_l b). Every
quantity is a sum of `Term`s, each linear in both tails, followed by one Laplace inversion. The rays'
rates do not depend on q, so the sum over q comes first, and new levels need no new factors.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals, chunks
from stableviz.numerics.cache import SizedCache
from stableviz.numerics.exponent import Exponent
from stableviz.numerics.fronts import Front
from stableviz.numerics.laplace import BromwichRule, Vertical
from stableviz.numerics.profiles import Profile
from stableviz.numerics.scheme import MAX_MULTIPLICATIONS, Scheme, refuse_above
from stableviz.numerics.sums import ExponentialSums, exponential_sums, fourier_sum, mirrored_scheme

CACHE: SizedCache[ExponentialSums] = SizedCache(max_bytes=24_000_000, max_entries=64)

_UPPER, _LOWER = 0, 1


@dataclass(frozen=True)
class Term:
    """At each point, coefficient × the inverse of clock(q)·Σ_k Σ_l w_k u_l·kernel(p_k, r_l)·upper(p_k)·lower(r_l).

    A side without a profile is left out, and the kernel then takes the other side's rate alone.
    `times`, for a term with one side and one level, asks for the inverse at those times instead of at 1.
    `extent` is the longest length in the kernel, for the planner.
    """

    upper: Profile | None = None
    lower: Profile | None = None
    kernel: Callable[..., Complexes] | None = None
    clock: Callable[[Complexes], Complexes] | None = None
    coefficient: Reals | float = 1.0
    times: Reals | None = None
    extent: float = 0.0

    @property
    def profiles(self) -> dict[int, Profile]:
        sides = ((_UPPER, self.upper), (_LOWER, self.lower))
        return {side: profile for side, profile in sides if profile is not None}

    def weigh(self, weights: Complexes, *rates: Complexes) -> Complexes:
        return weights if self.kernel is None else weights * self.kernel(*rates)


@dataclass(frozen=True)
class Engine:
    """Without `factorised`, the tails are those of X itself: the paper's Laplace-Fourier route."""

    exponent: Exponent
    scheme: Scheme
    factorised: bool = True

    def run(self, terms: list[Term]) -> Reals:
        """The sum of the terms. A bad scheme gives a wrong number, an infinity or NaN, and no warning."""
        with np.errstate(all="ignore"):
            return np.asarray(sum(term.coefficient * self._invert(term) for term in terms))

    def sums(self, side: int = _UPPER) -> ExponentialSums:
        exponent, scheme = self._seen_from(side)
        if scheme.laplace is None:
            return fourier_sum(exponent, scheme)
        key = (exponent, scheme, self.factorised)
        return CACHE.get(key, lambda: exponential_sums(exponent, self._q, scheme, self.factorised))

    def _seen_from(self, side: int) -> tuple[Exponent, Scheme]:
        if side == _UPPER:
            return self.exponent, self.scheme
        return self.exponent.mirrored(), mirrored_scheme(self.scheme)

    @cached_property
    def _q(self) -> Complexes:
        return np.ones(1, dtype=complex) if self.scheme.laplace is None else self.scheme.laplace.nodes()

    def _invert(self, term: Term) -> Reals:
        rule = self.scheme.laplace
        clock = np.ones_like(self._q) if term.clock is None else term.clock(self._q)
        if term.times is not None and isinstance(rule, BromwichRule):
            transform = clock * self._one_side_each_rate(term)
            pieces = [
                rule.weights_at(term.times[part]) @ transform for part in chunks(len(term.times), len(clock))
            ]
            value = np.concatenate(pieces).real
        elif rule is None:
            value = self._functionals(term, clock[None, :])[0]
        else:
            value = rule.finish(self._functionals(term, rule.weights() * clock))
        if isinstance(rule, Vertical) and rule.fronts and self.scheme.root_correction:
            for side in term.profiles:
                value = value + self._front_remainder(term, side, rule)
        return value

    def _one_side_each_rate(self, term: Term) -> Complexes | float:
        for side, profile in term.profiles.items():
            sums = self.sums(side)
            return profile[:1].table(term.weigh(sums.all_weights(), sums.all_rates), sums.all_rates)[:, 0]
        return 1.0

    def _functionals(self, term: Term, coefficients: Complexes) -> Reals:
        """Re Σ_q coefficients[j, q]·(the term at rate q), a row for each j."""
        if term.upper is not None and term.lower is not None:
            return np.array([self._both_sides(term, term.upper, term.lower, row) for row in coefficients])
        for side, profile in term.profiles.items():
            sums = self.sums(side)
            weights, rates = sums.folded(sums.summed(coefficients))
            return profile.table(term.weigh(weights, rates), rates).real
        return coefficients.sum(axis=1, keepdims=True).real

    def _both_sides(self, term: Term, upper: Profile, lower: Profile, coefficients: Complexes) -> Reals:
        """Sum over q, then over p for each distinct upper level, then over r at each point."""
        M, D = self.sums(_UPPER), self.sums(_LOWER)
        p, r = M.all_rates, D.all_rates
        refuse_above(
            MAX_MULTIPLICATIONS, len(coefficients) * len(p) * len(r), "multiplications for a joint law"
        )
        w, u = M.all_weights() * coefficients[:, None], D.all_weights()
        distinct, places = upper.distinct()
        value = np.empty(len(upper))
        for part in chunks(len(distinct), len(r) // 4):
            levels = distinct[part]
            by_rate = [
                levels.table(term.weigh(u[:, some].T @ w, p, r[some, None]), p)
                for some in chunks(len(r), len(p))
            ]
            points = np.flatnonzero((places >= part.start) & (places < part.stop))
            value[points] = (
                lower[points].paired(*D.folded(np.vstack(by_rate).T), places[points] - part.start).real
            )
        return value

    def _front_remainder(self, term: Term, side: int, rule: Vertical) -> Reals | float:
        """What the window cut off from this side's root, with the other side summed whole."""
        exponent, scheme = self._seen_from(side)
        front = Front.find(exponent, rule)
        if front is None:
            return 0.0
        profile, other = term.profiles[side], term.profiles.get(1 - side)
        times = np.ones(len(profile)) if term.times is None else term.times
        edges = profile.edges()
        wronged, ends = zip(*(front.reach(levels, times) for levels, _, _ in edges), strict=True)
        if not np.any(wronged):
            return 0.0

        quadrature = front.quadrature(max(ends))
        q, root = quadrature.q, quadrature.rates
        amplitude = quadrature.residues(scheme, self.factorised) * (
            1 if term.clock is None else term.clock(q)
        )
        if other is None:
            amplitude = term.weigh(amplitude, root)
        else:
            far_side = exponential_sums(exponent.mirrored(), q, mirrored_scheme(quadrature.widened(scheme)))
            rates = (root[:, None], far_side.all_rates)
            far_weights = term.weigh(far_side.all_weights(), *(rates if side == _UPPER else rates[::-1]))

        remainder = np.zeros(len(profile))
        for (levels, sign, power), chosen in zip(edges, wronged, strict=True):
            points = np.flatnonzero(chosen)
            points = points[np.argsort(levels[points], kind="stable")]
            for part in chunks(len(points), quadrature.width):
                some = points[part]
                distinct, places = np.unique(levels[some] + 1j * times[some], return_inverse=True)
                weights = (quadrature.weights(distinct.real, distinct.imag) * (amplitude * root**power))[
                    places
                ]
                if other is not None:
                    far_levels, far_places = other[some].distinct()
                    weights *= far_levels.table(far_weights, far_side.all_rates).T[far_places]
                remainder[some] += sign * weights.sum(axis=1).real
        return remainder
