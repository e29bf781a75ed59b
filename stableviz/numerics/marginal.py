"""The law of X₁ for any process, to relative accuracy in both tails. See docs/explanation/marginal.md.

With f(ξ) = ψ(ξ) + iξx, the density at x is (1/π)·Re ∫ e^(−f) dξ, and P[X₁ > x] is (1/π)·Im ∫ e^(−f) dξ/ξ.
Each level has a contour of its own. It starts at a vertex ξ = −iθ on the imaginary axis, next to the saddle,
so the small factor e^(Ψ(θ) − θx) comes out of the sum. From there it bends towards the path of steepest
descent.

Where the tail is made by a single large jump, the saddle lies on the cut. The contour then runs along the cut
first, where the imaginary part of Ψ is the small quantity itself, and nothing cancels.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, singledispatch

import numpy as np
from scipy.special import expit

from stableviz.numerics.arrays import EPSILON, HUGE, Flags, Reals, chunks, exp, log, nan_as_inf
from stableviz.numerics.estimate import Estimate, unknown
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.tolerance import AccuracySettings

# The points of the table. Near 0 they are about 0.3 apart.
_TABLE = 690 * np.sinh(np.linspace(-5.5, 5.5, 201)) / math.sinh(5.5)
_HALVINGS = 3
# A vertex keeps away from a branch point by at least e^(−_NEAR_CUT) times its own distance from 0.
_NEAR_CUT = 25.0
_BEYOND_FLOATS = 1e13  # Where |f| is above this, its rounding error is too large for any sum.

# (points, values of the rule's variable) → terms [tail or density, point, node], and their rounding
_Terms = Callable[[np.ndarray, Reals], tuple[Reals, Reals]]


@dataclass(frozen=True)
class MarginalLogs:
    """ln of the density, and of one tail: P[X₁ > x] where `upper`, and P[X₁ ≤ x] elsewhere."""

    tail: Estimate
    density: Estimate
    upper: Flags

    def logs(self, quantity: str) -> Estimate:
        if quantity == "pdf":
            return self.density
        other = self.upper != (quantity == "sf")
        return self.tail.placed(other, self.tail[other].log_complement())

    def values(self, quantity: str) -> Estimate:
        if quantity == "pdf":
            return self.density.exp()
        tail, other = self.tail.exp(), self.upper != (quantity == "sf")
        tail = Estimate(np.minimum(tail.value, 1), tail.error + EPSILON * other)
        return tail.placed(other, 1 - tail[other])


@singledispatch
def marginal_values(exponent: Exponent, quantity: str, x: Reals, tol: float) -> Estimate:
    """The "cdf", "sf" or "pdf" of X₁ for a normalised exponent, at finite levels inside the support."""
    return marginal_logs(exponent, x, tol, AccuracySettings(tol).relative_tol).values(quantity)


@singledispatch
def small_marginal_logs(process: Exponent, quantity: str, x: Reals, T: float, tol: float) -> Estimate:
    """Their logarithms for X_T, in the user's units, where the values underflow."""
    exponent, unit = process.normalised(T)
    logs = marginal_logs(exponent, (x / unit).clip(-HUGE, HUGE), tol, AccuracySettings(tol).relative_tol)
    found = logs.logs(quantity) + (-math.log(unit) if quantity == "pdf" else 0.0)
    return Estimate(found.value, np.where(np.isinf(x / unit), np.inf, found.error))


def marginal_logs(exponent: Exponent, x: Reals, tol: float, relative_tol: float) -> MarginalLogs:
    """For a normalised exponent, at finite levels inside the support."""
    return _marginal_logs(exponent, np.asarray(x, dtype=float).tobytes(), tol, relative_tol)


@lru_cache(maxsize=2)  # the cdf and the density at the same levels share the work
def _marginal_logs(exponent: Exponent, levels: bytes, tol: float, relative_tol: float) -> MarginalLogs:
    x, depth = np.frombuffer(levels), min(max(4 - math.log(tol), 12), 37)
    if exponent.bounded_variation:  # next to a cusp or an end of the support, only this difference is exact
        x, exponent = x - exponent.drift, exponent.shifted(-exponent.drift)
    tail, density = unknown(len(x)), unknown(len(x))
    upper, wanted = x >= exponent.bulk(1)[0], np.ones(len(x), dtype=bool)
    with np.errstate(all="ignore"):
        for _ in range(2):
            for sign, side, chosen in ((1, exponent, upper), (-1, exponent.mirrored(), ~upper)):
                points = np.flatnonzero(wanted & chosen)
                for part in chunks(len(points), 128):
                    found = _upper_side(side, sign * x[points[part]], depth, relative_tol)
                    for whole, each in zip((tail, density), found, strict=True):
                        whole.value[points[part]], whole.error[points[part]] = each.value, each.error
            wanted = wanted & (tail.value > -1e-3)  # the small tail is the other one after all
            if _ or not wanted.any():
                break
            upper = upper ^ wanted
    if np.any(at_drift := x == 0) and _has_pole_at_drift(exponent):
        density = density.placed(at_drift, Estimate.exact(np.array([np.inf])))
    return MarginalLogs(tail, density, upper)


def _has_pole_at_drift(exponent: Exponent) -> bool:
    """Whether the density is infinite at 0, for a process with no drift.

    If Re ψ grows like k·ln ξ, the density is like |x|^(k − 1). At k = 1, two sides make it a logarithm.
    """
    if exponent.power_at_infinity != 0:
        return False
    k = float(exponent.with_slope(np.array([exponent.log_radius_limit / 2 + 0j]))[1][0].real)
    return k < 1 + (1e-13 if exponent.jumps_up and exponent.jumps_down else -1e-13)


def _upper_side(exponent: Exponent, x: Reals, depth: float, relative_tol: float) -> tuple[Estimate, Estimate]:
    """ln P[X₁ > x] and ln of the density."""
    empty = x >= exponent.support(1)[1]
    vertex, log_width = saddles(exponent, x)
    height = _height(exponent, vertex, x)
    sums = _from_vertex(exponent, x, vertex, log_width, height, depth)
    sums.value[0] += np.where(vertex == 0, 0.5, 0)  # half the residue of the pole at 0
    logs = sums.log(underflowed=True) + height

    far = ~(logs.error < relative_tol / 10).all(axis=0) & ~empty & exponent.jumps_up
    if far.any():
        along = _along_the_cut(exponent, x[far], max(depth, 22))
        # The two contours share no assumption, so the second must lie within the first one's error.
        gap = np.abs(np.exp(along.value - height[far]) - sums.value[:, far])
        contradicts = gap > 4 * sums.error[:, far] + np.expm1(along.error) * np.abs(sums.value[:, far])
        better = (along.error < nan_as_inf(logs.error[:, far])) & ~contradicts
        logs.value[:, far] = np.where(better, along.value, logs.value[:, far])
        logs.error[:, far] = np.where(better, along.error, logs.error[:, far])
    # So deep in a light tail, the saddle's height is the logarithm to ten digits.
    deep = (height < -_BEYOND_FLOATS) & (height > -np.inf)
    value = np.where(empty, -np.inf, np.where(deep, height, logs.value))
    error = np.where(empty, 0, np.where(deep, 1e3 - 2e-11 * height, nan_as_inf(logs.error)))
    return Estimate(value[0], error[0]), Estimate(value[1], error[1])


def _height(exponent: Exponent, vertex: Reals, x: Reals) -> Reals:
    """Re Ψ(θ) − θx, the logarithm of the integrand's size at the vertex."""
    return np.where(vertex == 0, 0, exponent.cumulant(vertex)[0].real - vertex * x)


def saddles(exponent: Exponent, x: Reals) -> tuple[Reals, Reals]:
    """The θ that minimises Ψ(θ) − θx − ln θ short of the cut, and ln of the least length that matters there.

    It is 0 if the cut comes so near to 0 that nothing can be gained.
    """
    rate, (centre, scale) = exponent.upper_rate, exponent.bulk(1)
    log_plain = -np.log(scale + np.abs(x - centre))
    branches = [math.log(each) for each in (rate, exponent.lower_rate) if each > 1e-16]
    at_zero = np.minimum(log_plain, min(branches, default=math.inf))
    if not rate:
        return np.zeros(x.shape), at_zero

    def place(u: Reals) -> Reals:
        return np.exp(u) if math.isinf(rate) else rate * expit(u)

    def level(theta: Reals) -> Reals:
        """The x whose saddle is θ. It increases with θ."""
        return nan_as_inf(exponent.cumulant(theta)[1].real - 1 / theta)

    top = exponent.log_radius_limit - 20 if math.isinf(rate) else _NEAR_CUT
    u = np.append(_TABLE[(top > _TABLE) & (place(_TABLE) > 1e-300)], top)
    table = np.maximum.accumulate(level(place(u)))
    cell = table.searchsorted(x).clip(1, len(u) - 1)
    low, high, at_low, at_high = u[cell - 1], u[cell], table[cell - 1], table[cell]
    inside = x < at_high
    for _ in range(60):  # bisect until a vertex anywhere in the bracket loses less than a factor e
        rough = np.flatnonzero(inside & ((place(high) - place(low)) * (at_high - at_low) > 1))
        if not len(rough):
            break
        middle = (low[rough] + high[rough]) / 2
        above = (value := level(place(middle))) > x[rough]
        high[rough[above]], at_high[rough[above]] = middle[above], value[above]
        low[rough[~above]], at_low[rough[~above]] = middle[~above], value[~above]
    theta = place(low)
    curvature = nan_as_inf((at_high - at_low) / (place(high) - theta))
    # Nearer than 1/x to a branch point there is no more to gain, and the sum would need more nodes.
    if math.isfinite(rate):
        nearest = np.maximum(rate - np.maximum(0.05 * np.exp(log_plain), 1e-14 * rate), 0)
        gains = ~inside & (_height(exponent, nearest, x) < _height(exponent, theta, x))  # it fails at a pole
        theta = np.where(gains, nearest, np.minimum(theta, nearest))
    log_width = np.log(np.minimum(theta, rate - theta).clip(theta * math.exp(-_NEAR_CUT)))
    log_width = np.minimum(
        log_width, np.where(inside & (theta == place(low)), -np.log(curvature) / 2, np.inf)
    )
    useful = (theta > 0.05 * np.exp(log_plain)) | (theta < rate / 2) & (theta > 0)
    return np.where(useful, theta, 0), np.where(useful, np.maximum(log_width, np.log(theta) - 34), at_zero)


def _from_vertex(
    exponent: Exponent, x: Reals, vertex: Reals, log_width: Reals, height: Reals, depth: float
) -> Estimate:
    """The two integrals from the vertex outwards, over e^height.

    With F = f − f(vertex), the contour is ξ = −iθ + e^y·e^(−i·arg(1 + F)/2), where F is taken at the distance
    e^y due right of the vertex. For a Gaussian that is the path of steepest descent, and it turns by π/4
    where a drift rules. The variable y = log_width + t − e^(−t) makes the terms fall very fast at the vertex.
    """
    start = np.where(vertex == 0, 0, -exponent.cumulant(vertex)[0])
    top = exponent.log_radius_limit - 1

    def terms(points: np.ndarray, t: Reals) -> tuple[Reals, Reals]:
        level, theta = x[points, None], vertex[points, None]
        y = np.clip(log_width[points, None] + (t - np.exp(-t)), -700, top)
        radius = np.exp(y)
        psi, derivative = exponent.anywhere(radius - 1j * theta)
        guide = 1 + (psi - start[points, None]) + 1j * level * radius
        step = radius * exp(-0.5j * log(guide).imag)
        speed = (1 - 0.5j * (radius * (derivative + 1j * level) / guide).imag) * (1 + np.exp(-t))
        xi = step - 1j * theta
        psi = exponent.anywhere(xi)[0]
        f = psi - start[points, None].real + 1j * level * step
        of_density = np.where((f.real < 700) & (y > -700), exp(-f), 0) * (step * speed) / math.pi
        both = np.array([-1j * of_density / xi, of_density])
        lost = 2 + np.abs(psi) + np.abs(level * xi) + exponent.cancelling_drift * np.abs(xi)
        sizes = np.abs(both)
        # At the pole the terms are nearly imaginary, and their real parts keep their own digits.
        sizes[0] *= np.where(theta == 0, np.minimum(np.abs(guide - 1) + np.abs(level * xi), 1), 1)
        return both.real, EPSILON * lost * sizes / 2

    lowest = -math.log((depth + 4) / (min(exponent.power_at_zero, 1) if np.any(vertex == 0) else 1))
    return _trapezoid(terms, len(x), lowest, top - log_width, depth)


def _along_the_cut(exponent: Exponent, x: Reals, depth: float) -> Estimate:
    """The logarithms by (1/π)·∫ e^(−sx)·Im e^Ψ(s) ds on the cut, up to where the rest is small."""
    assert exponent.upward
    rate = exponent.upper_rate
    reach = 1 / np.maximum(np.abs(x - exponent.bulk(1)[0]), 1e-300)[:, None]
    gaps = reach * np.exp(np.arange(-2, 7.1, 0.125))
    cumulants = exponent.cumulant(rate + gaps)[0]
    base = _height(exponent, np.full(x.shape, rate), x)
    heights = nan_as_inf(cumulants.real - (rate + gaps) * x[:, None])
    base = np.where(np.isfinite(base), base, heights[:, 0])
    # Stop at the saddle, or where the integrand would oscillate, or once the rest is far below the result.
    small = base + np.log(np.abs(cumulants.imag[:, 16]).clip(1e-300, 1)) - depth - 10
    stop = (np.abs(cumulants.imag) > 2) | (heights < small[:, None]) | (np.diff(heights, append=np.inf) > 0)
    stop |= rate + 1.5 * gaps > exponent.upward.pole  # The values on the cut do not show a pole.
    length = gaps[np.arange(len(x)), stop.argmax(axis=1)]

    def terms(points: np.ndarray, t: Reals) -> tuple[Reals, Reals]:
        """The tanh-sinh rule."""
        angle = math.pi * np.sinh(t)
        gap = length[points, None] * expit(angle)
        s = rate + gap
        cumulant = exponent.cumulant(s)[0]
        size = np.exp(cumulant.real - s * x[points, None] - base[points, None]) * np.sin(cumulant.imag)
        of_density = np.where(s > rate, size * gap * expit(-angle) * np.cosh(t), 0)
        both = np.array([np.where(s > rate, of_density / s, 0), of_density])
        lost = 4 + np.abs(cumulant) + np.abs(s * x[points, None]) + np.minimum(rate / gap, 1 / EPSILON)
        return both, EPSILON * np.nan_to_num(lost * np.abs(both))

    lowest = -math.asinh((depth + 8) / min(exponent.upper_power, 1) / math.pi)
    cut = _trapezoid(terms, len(x), lowest, np.full(x.shape, np.inf), depth)
    vertex = rate + length
    height = _height(exponent, vertex, x)
    log_width = np.log(np.minimum(length, reach[:, 0]))
    rest = _from_vertex(exponent, x, vertex, log_width, height, depth)
    logs = (cut + rest * np.exp(height - base)).log(underflowed=True) + base
    return Estimate(logs.value, np.where(vertex < exponent.upward.pole, logs.error, np.inf))


def _trapezoid(terms: _Terms, count: int, lowest: float, limits: Reals, depth: float) -> Estimate:
    """∫ terms dt from `lowest` until they have died. It is confirmed by its own even nodes.

    Halving a step squares the error of the trapezoid rule, and the estimate allows for the power 3/2 only. A
    point whose terms are still alive at its limit has an unknown remainder.
    """
    step, sums = 3 / depth, np.zeros((4, 2, count))  # the rule, its even nodes, its rounding and its size
    first, ends, active = 2 * math.floor(lowest / step / 2), np.zeros(count), np.arange(count)
    nodes, remainder = np.arange(first, 2 * math.ceil(2 / step)), np.zeros((2, count))
    while len(active):
        values, rounding = terms(active, step * nodes)
        # Beyond the first place at which both have died, a contour may be left for the real axis.
        sizes = sums[3][:, active, None] + np.cumsum(rounding, axis=2)
        dead = (rounding <= sizes * math.exp(-depth - 3)).all(axis=0) & (nodes > 0)
        alive = (np.cumsum(dead, axis=1) == 0) & (step * nodes < limits[active, None])
        values, rounding = np.where(alive, values, 0), np.where(alive, rounding, 0)
        sums[:, :, active] += [
            values.sum(axis=2),
            2 * values[..., ::2].sum(axis=2),
            np.abs(values).sum(axis=2),
            rounding.sum(axis=2),
        ]
        ends[active] = step * (nodes[0] + alive.sum(axis=1))
        remainder[:, active] = np.where(dead.any(axis=1), 0, 1e4 * np.abs(values).max(axis=2))
        active = active[alive[:, -1]]
        nodes = nodes[-1] + 1 + np.arange(2 * min(max((nodes[-1] + 1) // 4, 4), 200))

    value, coarse, size, rounding = sums * step
    start = step * first

    def error() -> Reals:
        return np.where(size == 0, 0, size * (np.abs(value - coarse) / size) ** 1.5)

    doubt = error()
    for _ in range(_HALVINGS):
        allowed = np.maximum(math.exp(-depth + 2) * np.abs(value), rounding)
        rough = np.flatnonzero((doubt > allowed).any(axis=0))
        if not len(rough):
            break
        t = np.arange(start + step / 2, ends[rough].max(), step)
        for part in chunks(len(rough), len(t)):
            points = rough[part]
            midpoints = np.where(t < ends[points, None], terms(points, t)[0], 0).sum(axis=2) * step
            coarse[:, points], value[:, points] = value[:, points], (value[:, points] + midpoints) / 2
        step, doubt = step / 2, np.where(np.isin(np.arange(count), rough), error(), doubt)
    return Estimate(value, nan_as_inf(doubt + 2 * rounding + remainder + size * math.exp(-depth - 1)))


def cumulants(exponent: Exponent, count: int) -> Estimate:
    """The first cumulants of X₁, for two light tails, by Cauchy's formula on a circle between the cuts."""
    radius, orders = min(0.9 * exponent.upper_rate, 0.9 * exponent.lower_rate, 4.0 * count), np.arange(count)
    centred = exponent.shifted(-exponent.mean)
    if not exponent.jumps_up and not exponent.jumps_down:  # ψ(ξ) is ξ²/2 times the variance
        variance = 2 * float(centred.psi(np.ones(1, dtype=complex))[0][0].real)
        return Estimate.exact(np.append([exponent.mean, variance], np.zeros(count))[:count])

    def by_rule(nodes: int) -> tuple[Reals, float]:
        s = radius * np.exp(2j * math.pi * (np.arange(nodes, dtype=complex) + 0.5) / nodes)
        values = -centred.anywhere(-1j * s)[0]
        return (values @ (s[:, None] / radius) ** -(orders + 1)).real / nodes, float(np.abs(values).max())

    (fine, size), coarse = by_rule(512), by_rule(384)[0]
    factors = np.cumprod((orders + 1) / radius)
    value, error = fine * factors, (np.abs(fine - coarse) + 4 * EPSILON * size) * factors
    value[0], error[0] = exponent.mean, 0
    return Estimate(value, error)
