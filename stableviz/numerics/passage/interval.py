"""Leaving an interval before an exponential time: one small linear system for each q.

A passage over the top is an exit there, or an exit at the bottom and then a passage from where that landed.
So the exits at the top have the supremum's sum, with w_k e^(−p_k a) replaced by
w_k (e^(−p_k a) − e^(−p_k L) B(p_k)), where B is the transform of the overshoot at the bottom and L the width.
"""

import copy
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import qr, solve_triangular

from stableviz.numerics.arrays import Complexes, Reals, chunks, exp
from stableviz.numerics.caching import cached_by_size
from stableviz.numerics.cauchy import cauchy_sums
from stableviz.numerics.engine import Engine, depth_of
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.factors import log_ratio
from stableviz.numerics.fronts import FrontQuadrature
from stableviz.numerics.jump_tail import tail_on_rays
from stableviz.numerics.profiles import Profile
from stableviz.numerics.roots import pole_factor
from stableviz.numerics.scheme import Scheme, exact_step
from stableviz.numerics.sums import ExponentialSums, factor_integral, outer_nodes
from stableviz.numerics.terms import LOWER, UPPER

_DISTANCES = 2.0  # The number of sample distances from an end, for each factor e of accuracy.


@dataclass(frozen=True)
class Sum:
    """Σ weights·e^(−rates·a), a row for each q. Rows with fewer roots than others are padded with zeros."""

    rays: Complexes  # in order of modulus
    on_rays: Complexes  # [..., q, ray node]
    roots: Complexes  # [q, root]
    on_roots: Complexes  # [..., q, root]

    @classmethod
    def of(cls, sums: ExponentialSums) -> "Sum":
        count, order = len(sums.right), np.argsort(sums.root_rows, kind="stable")
        rows = sums.root_rows[order]
        columns = np.arange(len(rows)) - np.searchsorted(rows, rows)
        roots = np.ones((count, columns.max(initial=0) + 1), dtype=complex)
        on_roots = np.zeros_like(roots)
        roots[rows, columns], on_roots[rows, columns] = sums.root_rates[order], sums.root_weights[order]
        rays = np.column_stack([sums.rates, sums.rates.conj()]).ravel()
        return cls(rays, np.stack([sums.right, sums.left], axis=2).reshape(count, -1), roots, on_roots)

    def at(self, levels: Reals) -> "Sum":
        """The terms at each level, along a new first axis."""
        a = levels[:, None, None]
        return replace(
            self, on_rays=self.on_rays * exp(-a * self.rays), on_roots=self.on_roots * exp(-a * self.roots)
        )

    def scaled(self, factor: float) -> "Sum":
        return replace(self, on_rays=self.on_rays * factor, on_roots=self.on_roots * factor)

    def times_rates(self) -> "Sum":
        return replace(self, on_rays=self.on_rays * self.rays, on_roots=self.on_roots * self.roots)

    def total(self) -> Complexes:
        return self.on_rays.sum(axis=-1) + self.on_roots.sum(axis=-1)

    def against_roots(self, u: Complexes) -> Complexes:
        """Σ weights·p/(p + u), for rates u of each q's own."""
        rays = (self.on_rays[..., None, :] * (self.rays / (self.rays + u[:, :, None]))).sum(axis=-1)
        return rays + self.roots_against(u)

    def roots_against(self, u: Complexes) -> Complexes:
        """The roots' part of that sum, for any rates u."""
        p = self.roots[:, :, None]
        return (self.on_roots[..., None] * (p / (p + u[..., None, :]))).sum(axis=-2)


@dataclass(frozen=True)
class Skeleton:
    """A few dozen ray nodes, from whose values `interpolation` gives B at all the nodes that reach across.

    An overshoot is a mixture of the laws of one jump, one for each distance from which the jump starts. Their
    transforms span a small space that does not depend on q, and a pivoted QR picks the nodes that fix it.
    """

    nodes: np.ndarray
    interpolation: Complexes  # [ray node, skeleton node], for the lowest ray nodes

    @classmethod
    def of(
        cls,
        exponent: Exponent,
        rays: Complexes,
        widths: tuple[float, float],
        depth: float,
        from_the_top: bool,
    ) -> "Skeleton":
        """For any width between the two. A start at the top weighs the shortest jumps most, so each jump is
        then kept to its own size."""
        narrowest, widest = widths
        p = rays[rays.real * narrowest < depth + 5]
        size, span = np.abs(p), depth / 2 + math.log(widest / narrowest)
        importance = np.minimum(np.abs(exponent(np.log(size) + 0j)) + size, 1) * np.exp(-p.real * narrowest)
        distances = widest * np.exp(-span * np.linspace(0, 1, math.ceil(2 * _DISTANCES * span)) ** 2)
        sides = [exponent] if exponent.is_one_power else [exponent, exponent.mirrored()]
        columns = [(np.ones((len(p), 1)),) * 2, *[(p[:, None], size[:, None])] * from_the_top]
        columns += [
            _one_jump(side, p, distances, depth) for side in sides if side.jumps_up or side.jumps_down
        ]
        family, sizes = (np.hstack(parts) * importance[:, None] for parts in zip(*columns, strict=True))
        if from_the_top:
            family /= np.abs(sizes).max(axis=0).clip(1e-300)
        triangle, order = qr(family.T, mode="r", pivoting=True)
        pivots = np.abs(triangle.diagonal())
        rank = int(np.count_nonzero(pivots > pivots[0] * max(math.exp(-depth - 3), 1e-15)))
        interpolation = np.empty((len(p), rank), dtype=complex)
        interpolation[order] = solve_triangular(triangle[:rank, :rank], triangle[:rank]).T
        return cls(order[:rank], interpolation * importance[order[:rank]] / importance[:, None])


_cached_skeleton = cached_by_size(
    2_000_000,
    size=lambda skeleton: skeleton.interpolation.nbytes,
    key=lambda exponent, rays, *rest: (exponent, rays[0], len(rays), *rest),
)(Skeleton.of)


def _one_jump(
    exponent: Exponent, p: Complexes, distances: Reals, depth: float
) -> tuple[Complexes, Complexes | Reals]:
    """1 − E e^(−pO) for a jump from each distance, times its rough chance; and the size of its terms."""
    ends, power = (math.log(abs(p[0])) - 2, math.log(depth / distances[-1])), exponent.power_at_zero
    if exponent.is_one_power:  # Pareto's tail is a mixture of real exponentials, which needs fewer nodes
        step = 0.9 * math.pi**2 / (2 * depth)
        s = np.exp(np.arange(*ends, step))
        reach = np.outer(s, distances)
        mixtures = step * reach**power * np.exp(-reach)
        mixtures[0] /= -math.expm1(-power * step)  # the lowest rate stands for those below it
        transforms = (p[:, None] / np.add.outer(p, s)) @ mixtures
        return transforms, transforms
    log_s, weights = tail_on_rays(
        exponent, np.arange(ends[0], ends[1] + 1, exact_step(math.pi / 4, depth + 3))
    )
    rates, upper = np.exp(log_s), p[::2, None]
    terms = weights[:, None] * np.exp(-np.outer(rates, distances))
    terms /= np.abs(exponent(-np.log(distances).astype(complex)))
    shape = len(upper), len(distances)
    transforms, sizes = np.empty(shape, dtype=complex), np.empty(shape)
    for rows in chunks(len(upper), len(rates)):
        kernel = upper[rows] / (upper[rows] + rates)
        transforms[rows], sizes[rows] = kernel @ terms, np.abs(kernel) @ np.abs(terms)
    sizes = sizes.repeat(2, axis=0)
    return np.stack([transforms, transforms.conj()], axis=1).reshape(len(p), -1), sizes  # the rays alternate


@dataclass(frozen=True)
class Exits:
    """For each side: the sum of the exits there, and the other side's overshoot transform at its roots."""

    sums: tuple[Sum, Sum]
    at_roots: tuple[Complexes, Complexes]


class System:
    """A side's unknowns are the other side's overshoot transform, at the skeleton and its own roots.

    What is costly to set up serves a range of `widths`. `of_width` then gives a system that can be solved.
    """

    _across: list[Sum]
    _via_rays: list[Complexes]

    def __init__(
        self,
        exponent: Exponent,
        scheme: Scheme,
        q: Complexes,
        sides: tuple[Sum, Sum],
        widths: tuple[float, float],
        from_the_top: bool = False,
    ) -> None:
        self.sides, rays = sides, sides[UPPER].rays
        skeleton = _cached_skeleton(exponent, rays, widths, depth_of(scheme), from_the_top)
        self._probes, self._interpolation = rays[skeleton.nodes], skeleton.interpolation
        self._kernel = rays[:, None] / np.add.outer(rays, self._probes)
        self._gains = [
            _inverse_factor(seen, scheme, q, self._probes, sides[1 - side].roots)
            for side, seen in enumerate((exponent, exponent.mirrored()))
        ]

    @property
    def nbytes(self) -> int:
        return 2 * (self.sides[UPPER].on_rays.nbytes + self._kernel.nbytes)

    def of_width(self, width: float) -> "System":
        system, reaching = copy.copy(self), len(self._interpolation)
        products = (self._kernel[:reaching, :, None] * self._interpolation[:, None, :]).reshape(reaching, -1)
        system._across = [side.at(np.array([width])) for side in self.sides]
        system._via_rays = [system._ray_coupling(side, products) for side in (UPPER, LOWER)]
        system._couple()
        return system

    def _couple(self) -> None:
        self._couplings = [self._coupling(side) for side in (UPPER, LOWER)]
        there_and_back = self._couplings[LOWER] @ self._couplings[UPPER]
        self._inverse = np.linalg.inv(np.eye(there_and_back.shape[-1]) - there_and_back)

    def with_root_term(self, side: int, term: Complexes) -> "System":
        """The same system with more weight on this side's root, at the far end of the interval."""
        system, across = copy.copy(self), self._across[side]
        system._across = list(self._across)
        system._across[side] = replace(across, on_roots=across.on_roots + term)
        system._couple()
        return system

    def exits(self, passages: tuple[Sum, Sum]) -> Exits:
        """From the sums of the two one-sided passages, with a first axis for the starts."""
        return self._solve(passages, *(self._overshoot(side, passages[side]) for side in (UPPER, LOWER)))

    def from_the_top(self) -> Exits:
        """The first-order change in the exits as the start leaves the top: see `drawdown.py`."""
        top, bottom = (side.scaled(0.0) for side in self._across)
        return self._solve((top, bottom), -self._gains[UPPER][None], 0 * self._gains[LOWER][None])

    def _solve(self, passages: tuple[Sum, Sum], over: Complexes, under: Complexes) -> Exits:
        bottom = _apply(self._inverse, under - _apply(self._couplings[LOWER], over))
        unknowns, count = (bottom, over - _apply(self._couplings[UPPER], bottom)), len(self._probes)
        sums = []
        for passage, across, values in zip(passages, self._across, unknowns, strict=True):
            on_rays, reaching = passage.on_rays.copy(), len(self._interpolation)
            on_rays[..., :reaching] -= across.on_rays[..., :reaching] * (
                values[..., :count] @ self._interpolation.T
            )
            on_roots = passage.on_roots - across.on_roots * values[..., count:]
            sums.append(replace(passage, on_rays=on_rays, on_roots=on_roots))
        return Exits((sums[0], sums[1]), (unknowns[0][..., count:], unknowns[1][..., count:]))

    def returned(self, exits: Exits, side: int, distances: Profile) -> Complexes:
        """P[an exit at this side, and an end point further back than each distance], by start and q."""
        out, back = exits.sums[side], self.sides[1 - side]
        rows = (out.on_rays * out.rays).reshape(-1, len(out.rays))
        crossing = cauchy_sums(rows, np.log(out.rays), np.log(-back.rays)).reshape(out.on_rays.shape)
        weights = back.on_rays * (crossing / back.rays + out.roots_against(back.rays))
        rays = distances.table(weights.reshape(rows.shape), back.rays).reshape(*weights.shape[:-1], -1)
        profiles = distances.values(back.roots.ravel()).T.reshape(*back.roots.shape, -1)
        on_roots = back.on_roots * exits.at_roots[1 - side] / self.gains_at_roots(side)
        return rays + (on_roots[..., None] * profiles).sum(axis=-2)

    def gains_at_roots(self, side: int) -> Complexes:
        """1/φ⁺ of this side, at the other side's roots."""
        return self._gains[side][:, len(self._probes) :]

    def _overshoot(self, side: int, passage: Sum) -> Complexes:
        """E exp(−qτ − uO) = Σ w·p/((p + u) φ⁺(iu)), where the other side's unknowns are."""
        at_probes = passage.on_rays @ self._kernel + passage.roots_against(self._probes)
        at_roots = passage.against_roots(self.sides[1 - side].roots)
        return np.concatenate([at_probes, at_roots], axis=-1) * self._gains[side]

    def _ray_coupling(self, side: int, products: Complexes) -> Complexes:
        """The columns of `_coupling` that belong to the skeleton."""
        across, others = self._across[side], self.sides[1 - side].roots
        reaching, count = self._interpolation.shape
        weights, p = across.on_rays[0, :, :reaching], across.rays[:reaching]
        to_probes = (weights @ products).reshape(-1, count, count)
        to_roots = (weights[:, None, :] * (p / (p + others[:, :, None]))) @ self._interpolation
        return np.concatenate([to_probes, to_roots], axis=1)

    def _coupling(self, side: int) -> Complexes:
        """The matrices that take this side's unknowns to what they remove from the other side's."""
        across, others = self._across[side], self.sides[1 - side].roots
        u = np.hstack([np.broadcast_to(self._probes, (len(others), len(self._probes))), others])[:, :, None]
        from_roots = (across.on_roots[0] * across.roots)[:, None, :] / (across.roots[:, None, :] + u)
        return np.concatenate([self._via_rays[side], from_roots], axis=2) * self._gains[side][:, :, None]


def both_sides(exponent: Exponent, scheme: Scheme, q: Complexes) -> tuple[Sum, Sum]:
    """The sums of the supremum and of the drawdown at the rates q, for a planned scheme."""
    engine = Engine(exponent, scheme, planned=True)
    return Sum.of(engine.sums(UPPER, q)), Sum.of(engine.sums(LOWER, q))


def sides_at_front(
    exponent: Exponent, scheme: Scheme, side: int, quadrature: FrontQuadrature
) -> tuple[tuple[Sum, Sum], Complexes]:
    """Both sums at a front's anchors with the bare term of this side's root taken out, and its weight."""
    root, residues = quadrature.rates[:, None], quadrature.residues(scheme, True)[:, None]
    offsets = (np.log(-1j * root) - outer_nodes(scheme)[0]) / scheme.outer.step
    sides = list(both_sides(exponent, quadrature.covering(scheme), quadrature.q))
    sides[side] = replace(sides[side], roots=root, on_roots=-residues * pole_factor(-offsets))
    return (sides[UPPER], sides[LOWER]), residues


def _apply(matrices: Complexes, vectors: Complexes) -> Complexes:
    """Each q's matrix times its vectors, [start, q, unknown]."""
    return (matrices @ vectors.transpose(1, 2, 0)).transpose(2, 0, 1)


def _inverse_factor(
    exponent: Exponent, scheme: Scheme, q: Complexes, probes: Complexes, roots: Complexes
) -> Complexes:
    """1/φ⁺_q(iu) at the probes, and then at each q's own roots of the other side."""
    z, on_line = np.log(probes) + 0.5j * math.pi, probes.imag < 0
    logs = np.empty((len(q), len(z) + roots.shape[1]), dtype=complex)
    for rows in chunks(len(q), int(scheme.inner.size)):
        own = np.log(roots[rows]) + 0.5j * math.pi
        values = factor_integral(exponent, q[rows], scheme).at(np.concatenate([z, own.ravel()]))
        diagonal = np.arange(len(own))
        at_roots = values[:, len(z) :].reshape(len(own), *own.shape)[diagonal, diagonal]
        logs[rows] = np.hstack([values[:, : len(z)], at_roots])
    columns = np.flatnonzero(on_line)[np.argsort(z.real[on_line])]
    logs[:, columns] -= log_ratio(exponent(z[columns]), q) / 2  # Sokhotski-Plemelj, midway between nodes
    return exp(-logs)
