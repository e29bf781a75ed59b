"""The heavy upper tail, where one large jump passes the level.

The contour in the level is folded onto the cut ξ = −is, across which ψ jumps by 2iy = 2πi·c₊s^α/Γ(1 + α):

    P[M_t > a] = (1/π) ∫ e^(−sa) y·g(s, t) ds/s,   g = the inverse in time of 1/(|q + ψ|²·E exp(−sD_q)).

So c₊ is a factor of the result, and however faint it is, rounding cannot drown it. The integral stops at the
saddle of e^(−sa − t·Re ψ). Its height there bounds the light part of the tail, which counts as error.
"""

import math
from functools import partial

import numpy as np

from stableviz.numerics.accuracy import confirmed_logs
from stableviz.numerics.arrays import EPSILON, Complexes, Reals, chunks
from stableviz.numerics.estimate import Estimate, log_of_sum, unknown
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.numerics.factors import log_laplace_transform
from stableviz.numerics.planner import vertical_rule
from stableviz.numerics.tails.question import Quantity

_WIDEST = (
    8.0  # a pair of poles q = −ψ further than this from the real axis oscillates too fast, until it is dead
)
_DEAD = -80.0
_RIGHT_OF = 0.25  # poles to the right of this are taken out of the vertical line's sum
_HOPELESS = -12.0  # If ln(light part/heavy part) is above this, the route cannot give enough digits.


def heavy_tail(
    exponent: StableExponent, quantity: Quantity, log_levels: Reals, times: Reals, tol: float
) -> Estimate:
    """For a normalised exponent and times from ½ to 1; unknown where the level is not far enough."""
    return confirmed_logs(partial(_along_the_cut, exponent, quantity, log_levels, times), tol)


def log_asymptote(process: StableExponent, density: bool, levels: Reals, times: Reals) -> Estimate:
    """For X_t, the first term of Bergström's series. Its error is a bound on the second term's share."""
    alpha, log_times = process.alpha, np.log(times)
    log_distance = np.log(levels / 2 - process.drift * times / 2) + math.log(2)
    value = process.log_upward_intensity + log_times - (alpha + density) * log_distance
    modulus = abs(process.coefficient) + abs(process.skew) * np.abs(log_distance) * (alpha == 1)
    ratio = 12 * np.exp(np.log(modulus) + log_times - alpha * log_distance)
    error = np.where(ratio < 1e-5, ratio + 4 * EPSILON * np.abs(value), np.inf)
    return Estimate(value - (0 if density else math.log(alpha)), error)


def _along_the_cut(
    exponent: StableExponent, quantity: Quantity, log_levels: Reals, times: Reals, depth: float
) -> Estimate:
    alpha, small, result = exponent.alpha, min(exponent.alpha, 1), unknown(len(times))
    power, step = alpha + (quantity == "level_density"), 5.5 / depth
    # So far out, the next term of the asymptote is below e^(−depth): the rest is the pure power.
    reached = np.minimum(log_levels, (depth + 3) / small)
    lowest = -max(reached.max(), 0) - (depth + 3) / (alpha + small)
    highest = min(25 - max(reached.min(), -300), exponent.log_radius_limit - 50)
    log_s = step * np.arange(math.floor(lowest / step), math.ceil(highest / step))
    log_weight = exponent.log_upward_intensity - math.lgamma(1 + alpha)
    x, y = -exponent(log_s - 0.5j * math.pi).real, math.pi * np.exp(log_weight + alpha * log_s)
    count = int(np.argmax(np.append((y > _WIDEST) & (x > _DEAD), True)))
    log_s, x, y = log_s[:count], x[:count], y[:count]

    def decay(points: np.ndarray, count: int) -> tuple[Reals, Reals]:
        """sa, and the growth of g."""
        return np.exp(reached[points, None] + log_s[:count]), times[points, None] * np.maximum(x[:count], 0)

    ends, light = np.empty(len(times), dtype=int), np.empty(len(times))
    guess = log_weight - power * np.logaddexp(reached, 0)
    for part in chunks(len(times), count):
        points = np.arange(len(times))[part]
        fall, growth = decay(points, count)
        heights = growth - fall + (power - alpha) * log_s + np.log1p(fall + growth) + 2
        heights = np.where(fall > 1, heights, np.inf)
        enough = heights < guess[points, None] - depth - 3
        ends[points] = np.where(enough.any(axis=1), enough.argmax(axis=1), heights.argmin(axis=1))
        light[points] = np.take_along_axis(heights, ends[points, None], axis=1)[:, 0]
    hopeful = np.flatnonzero(light < guess + _HOPELESS)
    if not len(hopeful):
        return result

    count, (moments, columns) = ends[hopeful].max() + 1, np.unique(times, return_inverse=True)
    g, sizes = _in_time(exponent, quantity, log_s[:count], x[:count], y[:count], moments, depth)
    for part in chunks(len(hopeful), count):
        points = hopeful[part]
        fall, growth = decay(points, count)
        logs = power * (log_s[:count] + reached[points, None]) + growth - fall
        weights = np.where(np.arange(count) <= ends[points, None], step * np.exp(logs), 0)
        weights[:, 0] /= -math.expm1(-power * step)  # the nodes below are a geometric series
        total = (weights * g[columns[points]]).sum(axis=1)
        size = (weights * sizes[columns[points]] * (1 + np.where(weights > 0, growth, 0))).sum(axis=1)
        found = log_of_sum((log_weight - power * reached[points], total, size))
        result.value[points] = found.value - power * (log_levels - reached)[points]
        result.error[points] = found.error + np.exp(light[points] - found.value)
    return result


def _in_time(
    exponent: StableExponent, quantity: Quantity, log_s: Reals, x: Reals, y: Reals, times: Reals, depth: float
) -> tuple[Reals, Reals]:
    """g·e^(−t·max(x, 0)) and the size of its terms, a row for each time. Its poles are x ± iy."""
    rule = vertical_rule(depth, min(times.min(), 1))
    q, weights = rule.nodes()[:, None], rule.weights_at(times) * rule.nodes()

    def numerator(q: Complexes, log_s: Reals) -> Complexes:
        logs = log_laplace_transform(exponent.mirrored(), q, log_s, depth + 2)
        return np.exp(-logs) * (q[:, None] if quantity == "time_density" else 1)

    # The line through the numerator's values at the two poles is inverted exactly.
    at_pole, slope, right = np.zeros(len(x)), np.zeros(len(x)), x > _RIGHT_OF
    if right.any():
        height = np.maximum(y[right], 1e-5 * x[right])
        values = numerator(x[right] + 1j * height, log_s[right]).diagonal()
        at_pole[right], slope[right] = values.real, values.imag / height
    terms = (numerator(q[:, 0], log_s) - at_pole - slope * (q - x)) / (q - x + 1j * y) / (q - x - 1j * y)
    turn, shrink = np.outer(times, y), np.exp(-np.outer(times, np.maximum(x, 0)))
    exact = at_pole * times[:, None] * np.sinc(turn / math.pi) + slope * np.cos(turn)
    size = np.abs(weights) @ np.abs(terms) * shrink + np.abs(at_pole) * (1 + 1e5 / np.maximum(x, _RIGHT_OF))
    return (weights @ terms).real * shrink + exact, size
