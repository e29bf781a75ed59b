"""A light tail of the supremum, by the engine itself on a tilted process for which that tail is typical.

Let φ± and Σ w·e^(−pa) belong to the process tilted by θ, at the rate q, and let Ψ = ln E exp(θX₁). Then

    P[M_t > a] = e^(tΨ − θa) × the inverse in time of Σ w·e^(−pa)·p/(p + θ) / ((q + Ψ)·φ⁺(iθ)).

For θ < 0, the rays enclose the pole p = −θ, which takes 1 away: the same sum then gives −P[M_t ≤ a]. The
divisor is written q/φ⁻(iθ) in that case.
"""

import math
from contextlib import suppress

import numpy as np

from stableviz.numerics.accuracy import solve
from stableviz.numerics.arrays import EPSILON, Complexes, Flags, Reals
from stableviz.numerics.estimate import Estimate, unknown
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.light_tails import highest_rate
from stableviz.numerics.exponents.tilted import TiltedExponent
from stableviz.numerics.factors import log_laplace_transform
from stableviz.numerics.marginal import saddles
from stableviz.numerics.problem import Limit, SumOfTerms
from stableviz.numerics.profiles import Profile
from stableviz.numerics.tails.question import Question
from stableviz.numerics.terms import Kernel, Term
from stableviz.numerics.tolerance import AccuracySettings

_MOST_TILTS = 24  # The most tilts that one call tries. The points that they leave out keep their warning.
# One tilt serves the points at which its Chernoff bound is within the factor e^_LOSS of their best bound.
_LOSS = 7.0
_POLE_WITHIN = 1.0  # the pole q = −Ψ must lie well to the left of every Bromwich contour


def by_tilting(exponent: Exponent, question: Question) -> Estimate:
    """For a normalised exponent and times from ½ to 1; unknown where no light tail makes the value small."""
    levels, times, quantity = question.levels, question.times, question.quantity
    speeds = levels / times
    upper = (
        speeds > exponent.bulk(1)[0]
        if quantity.endswith("density")
        else np.full(len(times), quantity == "above")
    )
    tilts = np.zeros(len(times))
    if upper.any():
        tilts[upper] = _clear_of_the_pole(exponent, saddles(exponent, speeds[upper])[0])
    if not upper.all():
        tilts[~upper] = -saddles(exponent.mirrored(), -speeds[~upper])[0]
    cumulants = exponent.cumulant(tilts)[0].real
    bounds = times * cumulants - tilts * levels
    result, waiting = (
        unknown(len(times)),
        (tilts != 0) & (bounds < 0) & ((tilts < 0) | (cumulants > -_POLE_WITHIN)),
    )
    # Probabilities that a float can hold come first. Among the others, the first failure ends the search.
    in_range = np.exp(bounds) > 0
    for _ in range(_MOST_TILTS):
        if not waiting.any():
            break
        points = np.flatnonzero(waiting & in_range if np.any(waiting & in_range) else waiting)
        pick = points[np.argsort(bounds[points])[len(points) // 2]]
        loss = times * cumulants[pick] - tilts[pick] * levels - bounds
        served = waiting & (loss < _LOSS) & (upper == upper[pick])
        served[pick] = True
        with suppress(ValueError):  # the tilted process is beyond the range of floats, or of the grids
            result = result.placed(served, _tilted(exponent, float(tilts[pick]), question[served]))
        waiting &= ~served & (in_range[pick] | np.isfinite(result.error[pick]))
    return result


def _clear_of_the_pole(exponent: Exponent, tilts: Reals) -> Reals:
    """Where Ψ < 0, the tail falls at the rate of Cramér's root Ψ = 0, so the tilt is raised to it."""
    low = (exponent.cumulant(tilts)[0].real < 0) & (tilts > 0)
    if not low.any():
        return tilts
    return np.where(
        low, np.maximum(tilts, min(highest_rate(exponent, 0.0), 0.999 * exponent.upper_rate)), tilts
    )


def _tilted(exponent: Exponent, tilt: float, question: Question) -> Estimate:
    quantity, cumulant = question.quantity, float(exponent.cumulant(np.array([tilt]))[0][0].real)
    tilted, unit = TiltedExponent.of(exponent, tilt).normalised(1)
    theta, levels, times = tilt * unit, question.levels / unit, question.times
    side, log_rate = tilted if theta > 0 else tilted.mirrored(), np.array([math.log(abs(theta))])

    def log_clock(q: Complexes, depth: float) -> Complexes:
        """q times the transform's factor that does not depend on the level."""
        log_factor = log_laplace_transform(side, q, log_rate, depth)[:, 0]
        logs = np.log(q / (q + cumulant)) - log_factor if theta > 0 else log_factor
        return logs + np.log(q + cumulant) if quantity == "time_density" else logs

    scale = float(log_clock(np.array([4 + 1j]), 8.0)[0].real)
    clock = Limit(lambda q, depth: np.exp(log_clock(q, depth) - scale))
    one_level: Flags | bool = bool(np.ptp(times) > 0 or times[0] != 1)
    profile, at = Profile(levels), times if one_level else None
    weight = max(1, abs(theta))  # the kernel is about 1/θ where θ is large
    sign = -1.0 if quantity == "below" else 1.0
    if quantity == "level_density":
        terms, divisor = [Term(profile, kernel=Kernel(np.asarray), clock=clock, times=at)], unit
    else:
        kernel = Kernel(lambda p: weight * p / (p + theta))
        terms, divisor = [Term(profile, kernel=kernel, clock=clock, times=at)], weight
        if theta < 0:  # the sums' regulariser 1/(1 + p), at the pole
            terms.append(
                Term(clock=clock, coefficient=-weight * np.exp(theta * levels) / (1 - theta), times=at)
            )
    problem = SumOfTerms(tilted, terms, summands=10 * np.minimum(1, 10 / levels))
    logs = (solve(problem, AccuracySettings(max(question.tol * 1e-4, 1e-11))) * sign).log(underflowed=True)
    rounding = 4 * EPSILON * (abs(cumulant) + np.abs(theta * levels))
    return logs + Estimate(scale - math.log(divisor) + times * cumulant - theta * levels, rounding)
