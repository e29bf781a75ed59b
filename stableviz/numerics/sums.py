"""An extremum at an exponential time, as a sum of exponentials: P[M > a] = Σ_k w_k(q) e^(−p_k a)."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stableviz.numerics.arrays import EPSILON, Complexes, Flags, Reals, chunks, exp, expm1
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.vetting import rounding_of
from stableviz.numerics.factors import FactorIntegral, log_ratio
from stableviz.numerics.lattice import FINEST_STEP
from stableviz.numerics.root_check import lacks_a_root, log_probes
from stableviz.numerics.roots import ROOT_REACH, SEARCHES, find_roots, pole_factor, root_range
from stableviz.numerics.scheme import Scheme

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)
# Within this distance of a node in z, four Gauss points give the mean slope of ψ to rounding.
_CLOSE_TO_NODE = 0.05
_ON_NODE = 3e-4  # If a root is nearer than this to a node in z, their two terms cancel by too many digits.
_CIRCLE = 4 * _ON_NODE * np.exp(2j * math.pi * np.arange(6) / 6)


@dataclass(frozen=True)
class ExponentialSums:
    """One sum for each q. The rays' rates are shared; each root is a term of its own q alone."""

    rates: Complexes  # p = iξ on the right ray; the left ray's are their conjugates
    right: Complexes  # weights, a row for each q
    left: Complexes
    root_rows: np.ndarray
    root_rates: Complexes
    root_weights: Complexes

    @property
    def nbytes(self) -> int:
        return self.right.nbytes + self.left.nbytes

    @property
    def all_rates(self) -> Complexes:
        return np.concatenate([self.rates, self.rates.conj(), self.root_rates])

    def all_weights(self) -> Complexes:
        """The weights of `all_rates`, a row for each q."""
        roots = np.zeros((len(self.right), len(self.root_rows)), dtype=complex)
        roots[self.root_rows, np.arange(len(self.root_rows))] = self.root_weights
        return np.hstack([self.right, self.left, roots])

    def summed(self, coefficients: Complexes) -> Complexes:
        """`coefficients @ all_weights()`."""
        roots = coefficients[:, self.root_rows] * self.root_weights
        return np.hstack([coefficients @ self.right, coefficients @ self.left, roots])

    def folded(self, weights: Complexes) -> tuple[Complexes, Complexes]:
        """Weights and rates with the left ray moved onto the right one. A sum keeps its real part."""
        n = len(self.rates)
        rays = weights[:, :n] + weights[:, n : 2 * n].conj()
        return np.hstack([rays, weights[:, 2 * n :]]), np.concatenate([self.rates, self.root_rates])


class _Roots(NamedTuple):
    """Each root's index of q and z = ln ξ₀, the outer node nearest to it, and its offset from that node."""

    rows: np.ndarray
    z: Complexes
    nearest: np.ndarray
    offsets: Complexes

    @classmethod
    def near(cls, nodes: Complexes, rows: np.ndarray, z: Complexes) -> "_Roots":
        nearest = ((nodes.real[1:] + nodes.real[:-1]) / 2).searchsorted(z.real)
        return cls(rows, z, nearest, z - nodes[nearest])


def mirrored_scheme(scheme: Scheme) -> Scheme:
    """The scheme as −X sees it: ξ → −ξ exchanges the upper and lower rays."""
    if scheme.omega_plus == -scheme.omega_minus:
        return scheme
    return replace(scheme, omega_plus=-scheme.omega_minus, omega_minus=-scheme.omega_plus)


def outer_nodes(scheme: Scheme) -> Complexes:
    """ln ξ on the right lower ray. The left ray's nodes are −conj ξ."""
    return scheme.outer.nodes(0.5) + 1j * scheme.omega_minus


def factor_integral(exponent: Exponent, q: Complexes, scheme: Scheme) -> FactorIntegral:
    return FactorIntegral(exponent, q, scheme.inner, scheme.omega_plus, scheme.contour == "wedge")


def exponential_sums(
    exponent: Exponent, q: Complexes, scheme: Scheme, factorised: bool = True, planned: bool = False
) -> ExponentialSums:
    """The upper tail of the supremum at exponential times of rates q; of X itself if not `factorised`.

    A `planned` scheme's sums are checked, and those that lack a root even after the finest search are NaN.
    Any other scheme could fail that check by its own faults, so it just gets a fine search.
    """
    if not planned:
        return _with_roots(exponent, q, scheme, factorised, int(not exponent.is_one_power), checked=False)
    for effort in range(len(SEARCHES)):
        sums = _with_roots(exponent, q, scheme, factorised, effort, checked=True)
        if not np.isnan(sums.right[:, 0]).any():
            break
    return sums


def _with_roots(
    exponent: Exponent, q: Complexes, scheme: Scheme, factorised: bool, effort: int, checked: bool
) -> ExponentialSums:
    z = outer_nodes(scheme)

    def roots_at(q: Complexes) -> _Roots:
        if not scheme.root_correction:
            return _Roots.near(z, np.zeros(0, dtype=int), z[:0])
        return _Roots.near(z, *find_roots(exponent, q, z[-1].real + ROOT_REACH, effort))

    roots = roots_at(q)
    on_node = np.abs(roots.offsets) < _ON_NODE
    if not on_node.any():
        return _sums(exponent, q, scheme, factorised, roots, checked)

    # The tail is analytic in q, so where a root falls on a node it is the mean over a small circle about q.
    moved, first = np.unique(roots.rows[on_node], return_index=True)
    kept = np.delete(np.arange(len(q)), moved)
    owners = np.concatenate([kept, moved.repeat(len(_CIRCLE))])
    around, shares = q[owners], np.ones(len(owners))
    around[len(kept) :] += np.outer(exponent.with_slope(roots.z[on_node][first])[1], _CIRCLE).ravel()
    shares[len(kept) :] /= len(_CIRCLE)
    sums = _sums(exponent, around, scheme, factorised, roots_at(around), checked)
    right, left = np.zeros((2, len(q), len(sums.rates)), dtype=complex)
    np.add.at(right, owners, sums.right * shares[:, None])
    np.add.at(left, owners, sums.left * shares[:, None])
    root_weights = sums.root_weights * shares[sums.root_rows]
    return ExponentialSums(sums.rates, right, left, owners[sums.root_rows], sums.root_rates, root_weights)


def _sums(
    exponent: Exponent, q: Complexes, scheme: Scheme, factorised: bool, roots: _Roots, checked: bool
) -> ExponentialSums:
    z = outer_nodes(scheme)
    rates, small = 1j * np.exp(z), int(z.real.searchsorted(0))
    psi = exponent.on_ray(z.real, scheme.omega_minus)  # on the left ray it is the conjugate
    right, left = np.empty((2, len(z), len(q)), dtype=complex).swapaxes(1, 2)  # laid out as the factors come
    log_at_roots, log_s = np.zeros_like(roots.z), log_probes(root_range(exponent, q, math.inf), z[-1].real)
    transforms = np.empty((len(q), len(log_s)), dtype=complex)
    for rows in chunks(len(q), int(scheme.inner.size + scheme.outer.size)):
        integral = factor_integral(exponent, q[rows], scheme)
        if checked:
            transforms[rows] = integral.laplace_transform(log_s, factorised)
        if factorised:
            log_right, log_left = _log_factors(integral, scheme, z, psi.conj())
            own = slice(*roots.rows.searchsorted([rows.start, rows.stop]))
            log_at_roots[own] = integral.at_own(roots.z[own], roots.rows[own] - rows.start)
        else:
            log_right, log_left = np.zeros_like(right[rows]), -log_ratio(psi.conj(), q[rows])
        # Below |ξ| = 1 the arrays hold φ⁺ − 1, to keep its digits.
        right[rows, :small], right[rows, small:] = expm1(log_right[:, :small]), exp(log_right[:, small:])
        left[rows, :small], left[rows, small:] = expm1(log_left[:, :small]), exp(log_left[:, small:])

    right *= q[:, None]  # φ⁺ = q/((q + ψ)φ⁻) on the right
    right[:, :small] -= psi[:small]
    right /= _denominators(exponent, q, psi, roots)
    regulariser, weights = _regulariser(rates, small), trapezoid_weights(exponent, scheme, len(z))
    right -= regulariser
    right *= weights
    left -= regulariser.conj()
    left *= -weights
    residues = bare_residues(exponent, q[roots.rows], roots.z, log_at_roots)
    shares = pole_factor(roots.offsets / scheme.outer.step)
    sums = ExponentialSums(rates, right, left, roots.rows, 1j * np.exp(roots.z), residues * shares)
    if checked:
        right[_fails_check(sums, scheme, log_s, transforms, rounding_of(exponent))] = np.nan
    return sums


def _fails_check(
    sums: ExponentialSums, scheme: Scheme, log_s: Reals, transforms: Complexes, noise: float
) -> Flags:
    """`transforms` is E exp(−sM) by the factor integral, a row for each q. `noise` is the error of ψ."""
    s, step, p = np.exp(log_s), scheme.outer.step, sums.root_rates[:, None]
    kernel = s / (sums.rates[:, None] + s)
    residuals = transforms - 1 + sums.right @ kernel + sums.left @ kernel.conj()
    np.add.at(residuals, sums.root_rows, sums.root_weights[:, None] * s / (p + s))
    sizes = np.abs(sums.right) + np.abs(sums.left)
    rounding = EPSILON * (1 + np.abs(log_s).max() / 4)  # the factor integral sums logarithms that large
    # The rule errs in proportion to the largest term, and along a long stretch of like terms, to their sum.
    scale = 1 + sizes.max(axis=1) / step + sizes.sum(axis=1)
    error = (math.exp(-(math.pi**2) / 2 / step) + rounding + 10 * noise) * scale
    return lacks_a_root(residuals, log_s, error, sizes[:, -1] / step, math.log(abs(sums.rates[-1])))


def fourier_sum(exponent: Exponent, scheme: Scheme) -> ExponentialSums:
    """The upper tail of X₁ on the rotated ray: the characteristic function stands in for φ⁺."""
    z = outer_nodes(scheme)
    rates, psi, small = 1j * np.exp(z), exponent(z), int(np.searchsorted(z.real, 0))
    transform = np.concatenate([np.expm1(-psi[:small]), np.exp(-psi[small:])]) - _regulariser(rates, small)
    right = transform[None, :] * trapezoid_weights(exponent, scheme, len(z))
    nothing = np.zeros(0, dtype=complex)
    return ExponentialSums(rates, right, right.conj(), np.zeros(0, dtype=int), nothing, nothing)


def bare_residues(exponent: Exponent, q: Complexes, z: Complexes, log_factor: Complexes) -> Complexes:
    """−q/(φ⁻_q(ξ₀)·dψ/dz), the weight of a root that lies well above the ray; `log_factor` is −ln φ⁻."""
    return -q * np.exp(log_factor) / exponent.with_slope(z)[1]


def trapezoid_weights(exponent: Exponent, scheme: Scheme, count: int) -> Complexes:
    """h/2πi for each outer node. With the tail closed, the two lowest stand for all those below.

    Near 0 a stable summand is A·ξ^α + B·ξ (or ξ ln ξ), so its two lowest values fix the sum of the rest.
    """
    step = scheme.outer.step
    weights = np.full(count, step / (2j * math.pi))
    if scheme.tail_closure:
        gaps = -np.expm1(-step * np.array([exponent.power_at_zero, 1]))
        weights[:2] *= np.array([1, gaps.sum() - 1]) / gaps.prod()
    return weights


def _regulariser(rates: Complexes, small: int) -> Complexes:
    """The paper's 1/(1 + p), less 1 at the first `small` nodes.

    Its pole is in the upper half-plane, so subtracting it changes nothing at a level a > 0.
    """
    return np.concatenate([-rates[:small], np.ones(len(rates) - small)]) / (1 + rates)


def _log_factors(
    integral: FactorIntegral, scheme: Scheme, z: Complexes, psi_left: Complexes
) -> tuple[Complexes, Complexes]:
    """−ln φ⁻ on the right ray, and ln φ⁺ on the left one, which may lie on the line."""
    as_planned = scheme.contour == "line" and scheme.omega_plus == -scheme.omega_minus == math.pi / 4
    if as_planned and scheme.inner.step == scheme.outer.step >= FINEST_STEP:
        log_right, log_left = integral.on_rays(z.real)
        return log_right, log_left - log_ratio(psi_left, integral.q) * 0.5
    z_left = z.conj() - 1j * math.pi
    log_right, log_left = np.hsplit(integral.at(np.concatenate([z, z_left])), 2)
    if integral.wedge:
        return log_right, log_left - log_ratio(psi_left, integral.q)
    share = integral.share_below(z.conj())
    crowded = integral.nearer_than_shifted(z.real)
    if crowded.any():  # only when the two grids' steps differ
        shifted = replace(integral, shift=0.5)
        log_left[:, crowded], share[crowded] = (
            shifted.at(z_left[crowded]),
            shifted.share_below(z[crowded].conj()),
        )
    return log_right, log_left - share * log_ratio(psi_left, integral.q)


def _denominators(exponent: Exponent, q: Complexes, psi: Complexes, roots: _Roots) -> Complexes:
    """q + ψ on the ray. Next to a root it is ψ(z) − ψ(z₀), formed from the same offset as the root's weight.

    The node's term and the root's are then both large, and cancel without magnifying the root's rounding.
    """
    sums, close = (psi[:, None] + q).T, np.abs(roots.offsets) < _CLOSE_TO_NODE
    if close.any():
        path = roots.z[close, None] - roots.offsets[close, None] * (1 + _GAUSS_NODES) / 2
        mean_slope = exponent.with_slope(path)[1] @ (_GAUSS_WEIGHTS / 2)
        sums[roots.rows[close], roots.nearest[close]] = -roots.offsets[close] * mean_slope
    return sums
