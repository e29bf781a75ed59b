"""Tails that fall faster than any power, because the process has no jumps towards them.

Each is an integral along the path of steepest descent of exp(tΨ(s) − as), whose size e^(−L) is factored out.
"""

import math

import numpy as np

from stableviz.numerics.accuracy import confirmed_logs
from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.estimate import Estimate, log_of_sum, unknown
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.numerics.in_level import level_rule
from stableviz.numerics.roots import pole_factor
from stableviz.numerics.stable.cumulant import LOG_STEEPEST, Cumulant, Descent, Saddle
from stableviz.numerics.tails.question import Quantity

_Part = tuple[Reals, Reals, Reals]


def marginal_tail(exponent: StableExponent, density: bool, levels: Reals, times: Reals) -> Estimate:
    """ln P[X_t > a], or ln of the density at a, with no upward jumps."""
    cumulant = Cumulant(exponent)
    saddle = cumulant.saddle(levels, times)
    far = saddle.log_drop >= 0

    def route(depth: float) -> Estimate:
        path = cumulant.descent(saddle.log_drop[far], depth)
        scale = path.log_scale + density * saddle.log_place[far]
        return log_of_sum((scale, *path.sums(np.exp(density * path.z))))

    return _lowered(unknown(len(levels)), far, confirmed_logs(route), saddle)


def upper_tail(exponent: StableExponent, quantity: Quantity, levels: Reals, times: Reals) -> Estimate:
    """With no upward jumps, P[M_t > a] = (1/2πi) ∫ e^(tΨ − as) dΨ/Ψ, and the passage density is Kendall's."""
    if quantity == "time_density":
        return marginal_tail(exponent, True, levels, times) + (np.log(levels) - np.log(times))
    cumulant, density = Cumulant(exponent), quantity == "level_density"
    every = cumulant.saddle(levels, times)
    far = every.log_drop >= 0
    saddle, log_levels, (log_zero, rounding) = every[far], np.log(levels[far]), cumulant.zero
    reach = np.exp(np.minimum(log_levels + saddle.log_place - saddle.log_drop, LOG_STEEPEST))[
        :, None
    ]  # a·s₀/L
    # The root of Ψ is a pole, at the distance √(L·k) from the path in the variable of the trapezoid rule.
    offset = np.clip(log_zero - saddle.log_place, -LOG_STEEPEST, LOG_STEEPEST / 2)
    excess = np.exp(saddle.log_drop + np.log(cumulant.height(offset + 0j).real))
    distance = np.sign(offset) * np.sqrt(excess) if log_zero > -math.inf else np.full(offset.shape, -np.inf)
    passed = distance > 0  # the pole's term e^(−aΦ) is then the larger, and is the one to factor out
    exponents = np.where(passed, log_levels + log_zero, saddle.log_drop)

    def route(depth: float) -> Estimate:
        path = cumulant.descent(saddle.log_drop, depth)
        ratio = (cumulant.slope(path.z) + reach * np.exp(path.z)) / (
            reach - 1 + reach * np.expm1(path.z) - path.u**2
        )
        line = path.log_scale + density * saddle.log_place - np.where(passed, excess, 0)
        pole = np.where(passed, 0, excess) - np.logaddexp(0, -2 * math.pi * distance / path.step)
        counted = 1.0 * (distance > -math.pi / path.step)
        return log_of_sum(
            (line, *path.sums(ratio * np.exp(density * path.z))),
            (np.where(counted, pole + (log_zero if density else 0), 0), counted, counted),
        )

    log_drop, roundings = every.log_drop.copy(), every.rounding.copy()
    log_drop[far], roundings[far] = exponents, np.where(passed, rounding, saddle.rounding)
    return _lowered(
        unknown(len(levels)), far, confirmed_logs(route), Saddle(every.log_place, log_drop, roundings)
    )


def lower_tail(exponent: StableExponent, quantity: Quantity, levels: Reals, times: Reals) -> Estimate:
    """With no downward jumps, P[M_t ≤ a] is the inverse of W_q(a)/Φ(q) around the cut of Φ.

    Here Ψ is that of −X, Φ is its inverse, and W_q is the scale function, whose transform is 1/(Ψ(p) − q).
    At higher levels the two poles of that transform are taken out, and follow a saddle of their own.
    """
    cumulant = Cumulant(exponent.mirrored())
    every = cumulant.saddle(-levels, times)
    far = every.log_drop >= 0
    own, base = every[far], cumulant.saddle(0 * levels[far], times[far])
    if exponent.never_falls:  # Φ has no cut
        base = Saddle(*np.full((3, far.sum()), np.inf))
    delta, log_times = cumulant.delta, np.log(times[far])
    reach = np.exp(np.log(levels[far]) + own.log_place - own.log_drop)  # a·p₀/L
    log_height = np.log(levels[far]) + base.log_place  # ln(a·s₀)
    log_height = np.where(levels[far] > 0, log_height, -40 - 40 / abs(delta))
    lean = -delta / exponent.alpha * np.exp(log_height - base.log_drop)
    shift = np.where(np.abs(lean) < 0.5, np.log1p(lean) / delta, own.log_place - base.log_place)
    gap = np.exp(
        base.log_drop + np.log(-np.expm1(exponent.alpha * shift))
    )  # from one saddle's L to the other's
    split = log_height > 0
    units = {"level_density": 0 * log_times, "time_density": -log_times}.get(quantity)

    def route(depth: float) -> Estimate:
        scale, total, size = _around_the_cut(cumulant, quantity, base, log_height, depth)
        felt = gap < 1e4
        cut = (np.where(felt, scale - gap, 0), np.where(felt, total, 0), np.where(felt, size, 0))
        scale, total, size = _poles(cumulant, quantity, own, shift, reach, depth)
        return log_of_sum(cut, (scale, np.where(split, total, 0), np.where(split, size, 0)))

    logs = confirmed_logs(route)
    return _lowered(unknown(len(levels)), far, logs if units is None else logs + units, every)


def _around_the_cut(
    cumulant: Cumulant, quantity: Quantity, saddle: Saddle, log_height: Reals, depth: float
) -> _Part:
    """The integral over q = Ψ(s) along the cut, without W's poles at levels a above 1/s₀."""
    path, rule = cumulant.descent(saddle.log_drop, depth), level_rule(depth)
    nodes, weights = rule.nodes(), rule.weights()[0] * rule.nodes()
    log_height = np.minimum(log_height, LOG_STEEPEST)[:, None]
    growth = max(cumulant.exponent.alpha, 1) * np.maximum(-log_height, 0)  # k(p) is of the order e^growth
    heights = _scaled_height(cumulant, nodes, log_height, growth)
    power = quantity == "level_density"
    terms = (weights * nodes**power) / (heights[:, None, :] + (path.u**2 * np.exp(-growth))[:, :, None])

    poles = np.exp(log_height + path.z)
    place = np.arcsinh((poles - rule.sigma) / (1j * rule.b)) - 1j * rule.omega
    share = np.where(poles.real > rule.sigma, 1, pole_factor(-place / rule.step)) - (log_height > 0)
    felt = (np.abs(share) > 0) & (log_height > -4)
    residues = np.where(
        felt, 2 * share * np.exp(poles + growth) * poles ** (1 + power) / cumulant.slope(path.z), 0
    )

    # −Im(1/s)·dq is Im(e^(−z))·k′(z)·dz, up to its scale.
    measure = (path.weights * cumulant.slope(path.z)).real * np.exp(-path.z).imag
    scale = path.log_scale - (log_height + growth)[:, 0]
    if quantity == "time_density":
        measure, scale = measure * (1 + path.u**2), scale + saddle.log_drop
    if power:
        scale = scale + saddle.log_place - log_height[:, 0]
    # The measure is of the order u², which the clipped path of a very deep saddle overstates.
    scale = scale - np.maximum(saddle.log_drop - LOG_STEEPEST, 0)
    total = measure * (terms.sum(axis=2) + residues).real
    size = np.abs(measure) * (np.abs(terms).sum(axis=2) + np.abs(residues))
    return scale, total.sum(axis=1), size.sum(axis=1)


def _scaled_height(cumulant: Cumulant, nodes: Complexes, log_height: Reals, growth: Reals) -> Complexes:
    """k(z)·e^(−growth) at z = ln(node/height), where k itself may overflow."""
    z, delta = np.log(nodes) - log_height.astype(complex), cumulant.delta
    if delta > 0:
        leading = nodes ** (1 + delta) * (-np.expm1(-delta * z) / delta - np.exp(-delta * z))
    else:
        leading = nodes * (np.expm1(delta * z) / delta - 1)
    return np.where(log_height < -50, leading, cumulant.height(z) * np.exp(-growth))


def _poles(
    cumulant: Cumulant, quantity: Quantity, saddle: Saddle, shift: Reals, reach: Reals, depth: float
) -> _Part:
    """(1/2πi) ∫ e^(tΨ(p) + ap) (1/p − 1/s) dp, where s is the other root of Ψ(s) = Ψ(p)."""
    path = cumulant.descent(saddle.log_drop, depth)
    f = -np.expm1(shift[:, None] + path.z - _other_roots(cumulant, path, shift))
    if quantity == "level_density":
        return (path.log_scale + saddle.log_place, *path.sums(f * np.exp(path.z)))
    if quantity == "time_density":  # −tΨ(p) = L·(1 + u²) + ap
        f = f * (1 + path.u**2 + reach[:, None] * np.exp(path.z))
        return (path.log_scale + saddle.log_drop, *path.sums(f))
    return (path.log_scale, *path.sums(f))


def _other_roots(cumulant: Cumulant, path: Descent, shift: Reals) -> Complexes:
    """For z = shift + path.z, the root of k(·) = k(z) on the far side of 0, followed from the real axis."""
    alpha, z = cumulant.exponent.alpha, np.maximum(shift, -LOG_STEEPEST)[:, None] + path.z
    heights, roots = cumulant.height(z), np.empty_like(z)
    root: Complexes = np.minimum(-shift, math.log1p(cumulant.delta) / cumulant.delta) + 0j
    for node in range(z.shape[1]):
        near = z[:, node]
        guess = np.where(np.abs(near) < 0.6, -near - (alpha + 1) / 3 * near**2, root)
        root = roots[:, node] = cumulant.solve(heights[:, node], guess)
    return np.where(roots.imag * z.imag < 1e-12, roots, np.nan)


def _lowered(estimate: Estimate, far: np.ndarray, logs: Estimate, saddle: Saddle) -> Estimate:
    """`logs` − L at the far points. A logarithm beyond the range of floats is −inf."""
    drop, rounding = np.exp(saddle.log_drop[far]), 2 * saddle.rounding[far]
    beyond = np.isinf(drop)
    value, error = logs.value - drop, logs.error + (1 + drop) * rounding
    return estimate.placed(far, Estimate(np.where(beyond, -np.inf, value), np.where(beyond, 0, error)))
