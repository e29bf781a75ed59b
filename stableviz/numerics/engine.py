"""The one engine: runs any scheme on any sum of terms.

The rays' rates do not depend on q, so the sum over q comes first, and new levels need no new factors.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals, chunks
from stableviz.numerics.caching import cached_by_size
from stableviz.numerics.cauchy import NEIGHBOURHOOD, cauchy_sums
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.fronts import Front
from stableviz.numerics.laplace import BromwichRule, Vertical
from stableviz.numerics.profiles import Profile
from stableviz.numerics.scheme import MAX_MULTIPLICATIONS, Scheme, refuse_above
from stableviz.numerics.sums import ExponentialSums, exponential_sums, fourier_sum, mirrored_scheme
from stableviz.numerics.terms import LOWER, UPPER, Kernel, Term

CACHE_BYTES = 24_000_000
# The memory that an entry needs besides its weights, for the rates, the roots and the key.
_ENTRY_BYTES = 10_000


@cached_by_size(
    CACHE_BYTES,
    size=lambda sums: sums.nbytes + _ENTRY_BYTES,
    key=lambda exponent, q, *rest: (exponent, q.tobytes(), *rest),
)
def cached_sums(
    exponent: Exponent, q: Complexes, scheme: Scheme, factorised: bool, planned: bool
) -> ExponentialSums:
    return exponential_sums(exponent, q, scheme, factorised, planned)


@dataclass(frozen=True)
class Engine:
    """Without `factorised`, the tails are those of X itself: the paper's Laplace-Fourier route."""

    exponent: Exponent
    scheme: Scheme
    factorised: bool = True
    planned: bool = False  # Whether the scheme is the planner's own, whose sums are checked.

    def run(self, terms: list[Term]) -> Reals:
        """The sum of the terms. A bad scheme gives a wrong number, an infinity or NaN, and no warning."""
        with np.errstate(all="ignore"):
            return np.asarray(sum(term.coefficient * self._invert(term) for term in terms))

    def sums(self, side: int = UPPER, q: Complexes | None = None) -> ExponentialSums:
        """One side's sums at the given rates, or at the scheme's."""
        return self._sums_at(self.q if q is None else q, *self._seen_from(side))

    def _sums_at(self, q: Complexes, exponent: Exponent, scheme: Scheme) -> ExponentialSums:
        if scheme.laplace is None:
            return fourier_sum(exponent, scheme)
        return cached_sums(exponent, q, scheme, self.factorised, self.planned)

    def _seen_from(self, side: int) -> tuple[Exponent, Scheme]:
        if side == UPPER:
            return self.exponent, self.scheme
        return self.exponent.mirrored(), mirrored_scheme(self.scheme)

    @cached_property
    def q(self) -> Complexes:
        return np.ones(1, dtype=complex) if self.scheme.laplace is None else self.scheme.laplace.nodes()

    def _invert(self, term: Term) -> Reals:
        rule, clock = self.scheme.laplace, term.clock_at(self.q)
        if rule is None:
            return self._functionals(term, clock[None, :])[0]
        if term.times is not None and isinstance(rule, BromwichRule):
            transform = clock * self._at_each_rate(term)
            parts = chunks(len(term.times), len(clock))
            value = np.concatenate([rule.weights_at(term.times[part]) @ transform for part in parts]).real
        else:
            value = rule.finish(self._functionals(term, rule.weights() * clock))
        if isinstance(rule, Vertical) and rule.fronts and self.scheme.root_correction:
            for side in term.profiles:
                value = value + self._front_remainder(term, side, rule)
        return value

    def _at_each_rate(self, term: Term) -> Complexes | float:
        for side, profile in term.profiles.items():
            return profile[:1].table(*_weighed(self.sums(side), term.kernel, side))[:, 0]
        return 1.0

    def _functionals(self, term: Term, coefficients: Complexes) -> Reals:
        """Re Σ_q coefficients[j, q]·(the term at rate q), a row for each j."""
        if term.upper is not None and term.lower is not None:
            return self._both_sides(term.kernel, term.upper, term.lower, coefficients)
        for side, profile in term.profiles.items():
            sums = self.sums(side)
            weights, rates = sums.folded(sums.summed(coefficients))
            return profile.table(term.kernel.weigh(side, weights, rates), rates).real
        return coefficients.sum(axis=1, keepdims=True).real

    def _both_sides(self, kernel: Kernel, upper: Profile, lower: Profile, coefficients: Complexes) -> Reals:
        """Sum over q and p for each distinct upper level, then over r at each point."""
        D = self.sums(LOWER)
        (w, p), (u, r) = _weighed(self.sums(UPPER), kernel, UPPER), _weighed(D, kernel, LOWER)
        values = np.empty((len(coefficients), len(upper)))
        distinct, places = upper.distinct()
        groups = _groups(places, len(distinct), len(r) // 4)
        if not kernel.slope:
            mix = _mixer(lower, D, u, len(distinct))
            for part, points, rows in groups:
                by_level = distinct[part].table(w, p).T
                values[:, points] = [mix(by_level * c, points, rows) for c in coefficients]
            return values
        for part, points, rows in groups:
            for value, by_rate in zip(
                values, self._sum_out_upper(kernel, distinct[part], coefficients, w, p, u, r), strict=True
            ):
                value[points] = lower[points].paired(*D.folded(by_rate), rows).real
        return values

    def _sum_out_upper(
        self,
        kernel: Kernel,
        levels: Profile,
        coefficients: Complexes,
        w: Complexes,
        p: Complexes,
        u: Complexes,
        r: Complexes,
    ) -> Iterator[Complexes]:
        """Σ_q Σ_k c[q]·w[q, k]·u[q, l]·levels(p_k)·coupling, by level and l, for each row of coefficients."""
        neighbours = 2 * NEIGHBOURHOOD / self.scheme.outer.step
        if len(levels) * neighbours < len(coefficients) * len(p) / 2:  # each level takes linear time
            order = np.argsort(np.abs(p + kernel.shift))
            p, parts = p[order], list(chunks(len(w), len(p) // 4))  # a few q at a time, to bound the memory
            sources, targets = np.log(p + kernel.shift), np.log(-kernel.slope * r)
            sums = [
                sum(
                    coefficients[:, q] @ (cauchy_sums(w[q][:, order] * row, sources, targets) * u[q])
                    for q in parts
                )
                for row in levels.values(p)
            ]
            yield from np.stack(sums, axis=1) / (kernel.slope * r)
        else:
            refuse_above(
                4 * MAX_MULTIPLICATIONS,
                coefficients.size * len(p) * len(r),
                "multiplications for a joint law",
            )
            for c in coefficients:
                tables = [
                    levels.table(kernel.couple((u[:, some].T * c) @ w, p, r[some, None]), p)
                    for some in chunks(len(r), len(p))
                ]
                yield np.vstack(tables).T

    def _front_remainder(self, term: Term, side: int, rule: Vertical) -> Reals | float:
        """What the window cut off from this side's root, with the other side summed whole."""
        exponent, scheme = self._seen_from(side)
        front = Front.find(exponent, rule)
        if front is None:
            return 0.0
        profile, other = term.profiles[side], term.profiles.get(1 - side)
        times = 1.0 if term.times is None else term.times
        edges = profile.edges()
        events = [np.unique(levels + 1j * times, return_inverse=True) for levels, _, _ in edges]
        wronged, ends = zip(
            *(front.reach(distinct.real, distinct.imag) for distinct, _ in events), strict=True
        )
        if not any(flags.any() for flags in wronged):
            return 0.0

        quadrature = front.quadrature(max(ends))
        q, root = quadrature.q, quadrature.rates
        amplitude = term.kernel.weigh(
            side, quadrature.residues(scheme, self.factorised) * term.clock_at(q), root
        )
        if other is not None:
            far_side = self._sums_at(q, exponent.mirrored(), mirrored_scheme(quadrature.covering(scheme)))
            far_weights, far_rates = _weighed(far_side, term.kernel, 1 - side)
            pair = (root[:, None], far_rates) if side == UPPER else (far_rates, root[:, None])
            far_weights = term.kernel.couple(far_weights, *pair)
            mix = _mixer(other, far_side, far_weights, sum(map(np.count_nonzero, wronged)))

        remainder = np.zeros(len(profile))
        for (_, sign, power), (distinct, places), flags in zip(edges, events, wronged, strict=True):
            distinct, places = distinct[flags], np.where(flags, np.cumsum(flags) - 1, -1)[places]
            for part, points, rows in _groups(places, len(distinct), quadrature.width):
                weights = quadrature.weights(distinct[part].real, distinct[part].imag) * (
                    sign * amplitude * root**power
                )
                remainder[points] += (
                    weights.sum(axis=1).real[rows] if other is None else mix(weights, points, rows)
                )
        return remainder


def depth_of(scheme: Scheme) -> float:
    """−ln of the error of a planned scheme's rays. Whatever a problem adds to the scheme aims at the same."""
    return 2 * math.pi * scheme.omega_plus / scheme.outer.step


def _weighed(sums: ExponentialSums, kernel: Kernel, side: int) -> tuple[Complexes, Complexes]:
    rates = sums.all_rates
    return kernel.weigh(side, sums.all_weights(), rates), rates


def _mixer(
    profile: Profile, sums: ExponentialSums, weights: Complexes, mixtures: int
) -> Callable[[Complexes, np.ndarray, np.ndarray], Reals]:
    """From (shares, points, rows) to Re Σ_q shares[row, q]·Σ_l weights[q, l]·profile(r_l) at each point.

    If the profile has fewer levels than there will be rows of shares, the sum over l comes first.
    """
    distinct, places = profile.distinct()
    if len(distinct) < min(mixtures, len(sums.rates)):
        by_rate = distinct.table(weights, sums.all_rates)
        return lambda shares, points, rows: (shares @ by_rate).real[rows, places[points]]
    return lambda shares, points, rows: profile[points].paired(*sums.folded(shares @ weights), rows).real


def _groups(places: np.ndarray, count: int, width: int) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
    """Chunks of `count` distinct levels, each with its points and their rows in it."""
    order = np.argsort(places, kind="stable")
    in_order = places[order]
    for part in chunks(count, width):
        points = slice(*np.searchsorted(in_order, [part.start, part.stop]))
        yield part, order[points], in_order[points] - part.start
