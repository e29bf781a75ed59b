"""Low levels and long survival: P[M_t ≤ a] summed directly, for a level far below the size of X_t.

φ⁺_q(ip) is inverted in time on the vertical line, and in the level on a hyperbola that encloses the roots. It
is split into φ⁺_1, which may be tiny and is kept as a logarithm, and φ⁺_q/φ⁺_1. From both, the factor of a
pure drift is taken out in closed form: where the drift rules, what is left is small, and keeps its digits.
"""

import math
from functools import partial

import numpy as np

from stableviz.numerics.accuracy import confirmed_logs
from stableviz.numerics.arrays import Complexes, Reals, expm1, log1p
from stableviz.numerics.at_zero import log_atom, log_density_at_zero
from stableviz.numerics.cauchy import cauchy_sums
from stableviz.numerics.estimate import Estimate, log_of_sum, unknown
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.in_level import Line, level_rule, log_over_drift
from stableviz.numerics.planner import vertical_rule
from stableviz.numerics.tails.question import Quantity

_BAND = 2.0  # One hyperbola serves the levels that lie within this distance in ln a.
_ROOT_REACH = 4.0  # the hyperbola encloses the roots with |p|·a up to this
_SERIES_BELOW = 1e-4  # For |w| below this, four terms of its series give ln(1 + w).
_FASTEST = 150.0  # about the largest |q| that the window passes


def low_levels(
    exponent: Exponent, quantity: Quantity, log_levels: Reals, times: Reals, tol: float
) -> Estimate:
    """For a normalised exponent and times from ½ to 1; unknown where the level is not low enough."""
    if quantity == "above":
        return low_levels(exponent, "below", log_levels, times, tol).log_complement()
    drift, rate = _reference_drift(exponent), _FASTEST / times.min()
    furthest = max(exponent.log_radius(np.array([rate]))[0], math.log(rate / drift) if drift > 0 else 0)
    highest = math.log(_ROOT_REACH) - furthest
    low = log_levels <= highest
    if not low.any():
        return unknown(len(low))
    tops = highest - _BAND * np.floor((highest - log_levels[low]) / _BAND)
    route = partial(_summed, exponent, drift, quantity, log_levels[low], tops, times[low])
    return unknown(len(low)).placed(low, confirmed_logs(route, tol))


def _reference_drift(exponent: Exponent) -> float:
    """The process's own drift where it rules the bulk or makes an atom. Any other would be exact too."""
    drift = exponent.drift
    if 0.25 < abs(drift) < 4 or (exponent.supremum_has_atom and 1e-20 < -drift < 4):
        return drift
    return math.copysign(1, exponent.bulk(1)[0])


def _summed(
    exponent: Exponent,
    drift: float,
    quantity: Quantity,
    log_levels: Reals,
    tops: Reals,
    times: Reals,
    depth: float,
) -> Estimate:
    rule = vertical_rule(depth, min(times.min(), 1))
    q, (moments, columns) = rule.nodes(), np.unique(times, return_inverse=True)
    in_time = rule.weights_at(moments) * (-q if quantity == "time_density" else 1)
    lower, faded = exponent.log_summand_radius(-depth - 3), np.abs(q[-1:]) * math.exp(depth)
    upper = max(exponent.log_radius(faded)[0], math.log(faded[0] / abs(drift)))
    upper = min(upper, exponent.log_radius_limit - 10)

    # ln φ⁺_q/φ⁺_1 is the drift's own, plus a limit at p = ∞, plus a part that fades there.
    of_rates = Line(exponent, drift, partial(_log_of_rates, q), depth)
    log_eta, strengths = of_rates.sources(lower, upper)
    limit, noise = strengths.sum(axis=1)[:, None], np.abs(strengths).sum(axis=1)[:, None]
    moved = expm1(limit)
    noise = np.abs(moved) + noise * np.abs(1 + moved)
    clock = in_time * (q if drift > 0 else 1)  # the pure drift passes the level at once, or never
    stays = 1.0 * (drift < 0 and quantity != "time_density")
    steady, steady_size = (clock @ moved).real[:, 0] + stays, _rounding(clock, noise)[:, 0] + stays

    scale, total, size = np.zeros(len(tops)), steady[columns], steady_size[columns]
    if np.any(at_zero := np.isinf(log_levels)):
        start = log_density_at_zero if quantity == "level_density" else log_atom
        scale[at_zero] = start(exponent, np.ones(1, dtype=complex), depth)[0].real
    bands = np.unique(tops[~at_zero])
    if not len(bands):
        return log_of_sum((scale, total, size))

    at_one, hyperbola = Line(exponent, drift, _log_at_one, depth), level_rule(depth, math.exp(-_BAND))
    nodes, leaning = hyperbola.nodes(), strengths * np.exp(log_eta - upper / 2)
    for top, anchor in zip(bands, at_one.at(lower, -bands), strict=True):
        points, log_p = np.flatnonzero((tops == top) & ~at_zero), np.log(nodes) - top
        both = np.concatenate([log_p, log_p.conj()])
        fading = np.zeros((len(q), len(both)), dtype=complex)
        if -top < upper - 5:
            targets = both + 0.5j * math.pi
            fading = cauchy_sums(leaning, log_eta, targets) * np.exp(upper / 2 - targets) + of_rates.crossed(
                both
            )
        rest = (1 + moved) * expm1(fading)
        if drift > 0:  # q/(q + μp) is the clock q, times 1/(μp), over 1 + q/(μp)
            delay = q[:, None] / drift * np.exp(-both)
            rest = (rest - moved * delay) / (1 + delay)
        halves = np.hsplit(clock @ rest, 2)
        varying = ((halves[0] + halves[1].conj()) / 2)[columns[points]]
        varying_size = _rounding(clock, rest).max(axis=1)[columns[points], None]

        change, change_size = at_one.variation(-top, log_p)
        scale[points] = anchor
        if drift > 0:
            scale[points], change = anchor + top - math.log(drift), change - np.log(nodes)
        weights = hyperbola.weights_at(np.exp(log_levels[points] - top))
        factor = np.exp(change)
        if quantity == "level_density":  # a constant is the transform of the atom
            weights, factor = weights * nodes, expm1(change)
            scale[points] -= top
        terms = weights * (factor * total[points, None] + np.exp(change) * varying)
        sizes = np.abs(factor) * size[points, None] + np.abs(np.exp(change)) * (
            varying_size + change_size * np.abs(total[points, None])
        )
        total[points], size[points] = terms.real.sum(axis=1), (np.abs(weights) * sizes).sum(axis=1)
    return log_of_sum((scale, total, size))


def _rounding(weights: Complexes, sizes: Complexes | Reals) -> Reals:
    """The size that the rounding of `weights @ values` scales with. Each rate's is independent."""
    top = np.abs(sizes).max(initial=1e-300)
    return np.asarray(2 * top * np.sqrt(np.abs(weights) ** 2 @ np.abs(sizes / top) ** 2))


def _log_of_rates(q: Complexes, exponent: Exponent, drift: float, z: Complexes) -> Complexes:
    """ln (q + ψ)/(1 + ψ), less the same for the drift alone: a row for each q."""
    jumps, pure = exponent.shifted(-drift)(z), -1j * drift * np.exp(z)
    psi = exponent(z)
    excess = jumps / (1 + psi) * ((1 - q[:, None]) / (q[:, None] + pure))
    size = np.abs(excess)
    logs = excess * (1 - excess * (1 / 2 - excess * (1 / 3 - excess / 4)))  # most of the line is far out
    notable = size.max(axis=0) > _SERIES_BELOW
    logs[:, notable] = log1p(excess[:, notable])
    rows, columns = np.nonzero(size > 0.5)
    shifts = q[rows] - 1
    logs[rows, columns] = log1p(shifts / (1 + psi[columns])) - log1p(shifts / (1 + pure[columns]))
    return logs


def _log_at_one(exponent: Exponent, drift: float, z: Complexes) -> Complexes:
    """ln(1 + ψ), less the same for the drift alone."""
    psi, pure = exponent(z), -1j * drift * np.exp(z)
    excess = exponent.shifted(-drift)(z) / (1 + pure)
    logs = np.where(np.abs(excess) < 0.5, log1p(excess), np.log(1 + psi) - np.log(1 + pure))
    return np.where(z.real < exponent.log_radius_limit - 20, logs, log_over_drift(exponent, drift, z))
