"""From a geometric number of steps back to exactly n, with an error from a second, coarser run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import erfc

from stableviz.numerics.arrays import Complexes, Reals, chunks, nan_as_inf
from stableviz.numerics.caching import cached_by_size
from stableviz.numerics.cauchy import cauchy_sums
from stableviz.numerics.dates.steps import GROWTH, Step, step_of
from stableviz.numerics.dates.sums import Factors, Rays, Sum
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.profiles import Profile
from stableviz.numerics.terms import LOWER, UPPER, Term, rate
from stableviz.numerics.tolerance import DRAFT_TOL

MOST_DATES = 1_000_000
DATES_TOL = 1e-10

_DAMPING = GROWTH + 3  # |z|^n = e^(−_DAMPING), so that |zφ| stays below 1.
_MOST_NODES = 6000  # in z. The whole circle for 2,000 dates has fewer.
_MOST_DRAFT_NODES = 100  # A draft must be quick, and says by its error that it has missed a front.
# Empirical. A run of depth d aims at the error e^(−d), and the run that checks it is _STRIDE less deep.
_MARGIN, _STRIDE, _DEEPEST = 3.5, 2.0, 32.0
_ROUNDING = 5e-14
_LOW_LEVEL = 0.1  # Below this, a density as a plain sum would lose a digit or more.
_NARROWER = 0.75  # The window that checks another has this share of its width.


@dataclass(frozen=True)
class AtZero:
    """A clock that stands for the atom at 0 of this exponent's maximum, or for its density there."""

    exponent: Exponent
    density: bool = False

    def __call__(self, q: Complexes) -> Complexes:
        raise TypeError("Only the solver for dates can evaluate this clock.")


def solve_on_dates(
    exponent: Exponent,
    dates: int,
    terms: Sequence[Term],
    tol: float,
    size: Reals | None,
    summands: Reals | float,
) -> Estimate:
    """The sum of the terms after `dates` steps. `size` and `summands` are as for a `Problem`."""
    magnitude, unit = summands * (1.0 if size is None else size), 1.0 if size is None else size
    depth = _MARGIN - math.log(tol) + math.log(float(np.max(summands, initial=1)))
    depth, band = min(max(depth, 9), _DEEPEST), 1.0
    aim = (math.exp(-depth) + _ROUNDING) * np.maximum(magnitude, unit)
    most = _MOST_DRAFT_NODES if tol >= DRAFT_TOL else _MOST_NODES
    while True:
        # At a front the value changes abruptly with the number of steps, and the window must be wider.
        q, weights = _circle(dates, depth, band)
        value, narrower = _run(exponent, dates, terms, depth, q, weights)
        doubt = np.abs(value - narrower)
        wider = band * (3 if 12 * len(q) < dates * depth / _DAMPING else 7)  # The latter is the whole circle.
        if not np.any(doubt > 8 * aim) or len(_circle(dates, depth, wider)[0]) > most:
            break
        band = wider
    floor = (2 * math.exp(-depth) + _ROUNDING) * np.maximum(magnitude, np.abs(value) * (size is not None))
    if tol >= DRAFT_TOL:
        return Estimate(value, nan_as_inf(doubt + 3 * floor), size=size)
    coarse = _run(exponent, dates, terms, depth - _STRIDE, *_circle(dates, depth - _STRIDE, band))[0]
    return Estimate(value, nan_as_inf(np.maximum(doubt, np.abs(value - coarse)) + floor), size=size)


def _circle(dates: int, depth: float, band: float) -> tuple[Complexes, Complexes]:
    """Nodes q, for z = e^(−q/n), and two rows of weights that give the coefficient of z^n in f(z)/(1 − z).

    They are the trapezoid rule's on the upper half of a circle. For many dates, a smooth window keeps only
    the nodes near z = 1, and the second row has a narrower window.
    """
    half = math.ceil(dates * depth / _DAMPING / 2)
    spacing, width = math.pi * dates / half, band * (4 * depth + 2 * _DAMPING) / _NARROWER
    v = spacing * np.arange(min(half, int(width / spacing)) + 1)
    windows = np.ones((2, len(v)))
    if len(v) > half:
        windows[:, -1] /= 2
    else:
        windows = erfc(math.sqrt(depth) * (np.outer([2, 2 / _NARROWER], v / width) - 1)) / 2
    windows[:, 0] /= 2
    q: np.ndarray = _DAMPING + 1j * v
    return q, windows * np.exp(q) / -np.expm1(-q / dates) / half


def _run(
    exponent: Exponent, dates: int, terms: Sequence[Term], depth: float, q: Complexes, weights: Complexes
) -> Reals:
    step = step_of(exponent, dates)
    along = UPPER if step.drift >= 0 else LOWER  # the side towards which the drift points
    step = step if along == UPPER else step.mirrored()
    rays, total = _rays(exponent, step, along, terms, depth), np.zeros((2, 1))
    for rows in chunks(len(q), int((rays.far - rays.low) / rays.spacing)):
        factors = _factors(step, rays, q[rows])
        for term in terms:
            if isinstance(term.clock, AtZero):
                clock = factors.atom((term.clock.exponent == exponent) == (along == UPPER))
                clock = clock * (factors.density_over_atom() if term.clock.density else 1)
            else:
                clock = term.clock_at(1 / factors.mean_time)
            total = total + term.coefficient * _term(factors, along, term, weights[:, rows] * clock).real
    return total


_factors = cached_by_size(96e6, lambda factors: factors.nbytes, lambda *key: (*key[:2], key[2].tobytes()))(
    Factors
)


def _rays(exponent: Exponent, step: Step, along: int, terms: Sequence[Term], depth: float) -> Rays:
    """The ends are rounded outwards, so that similar levels share their factors."""
    # A kernel that couples the two sums has poles on the drawdown's rays, which the maximum's must avoid.
    share = 1 / 3 if step.drift and any(term.kernel.slope for term in terms) else 1 / 2
    decay = math.log(depth / math.sin(share * step.angle) + depth)  # ln(|ξ|·a) where e^(−iaξ) has died
    high, longest, length = decay, max(1, *(term.extent for term in terms)), 1.0
    for side, profile in (item for term in terms for item in term.profiles.items()):
        levels = np.concatenate([edge[0] for edge in profile.edges()])
        high, longest = max(high, decay - math.log(levels.min())), max(longest, levels.max())
        length = max(length, 1 if profile.length is None else profile.length.max())
        if side == along and step.drift and len(levels := levels[step.passed(levels) < 2 * step.dates]):
            gap = min(step.gaps(levels, ahead).min() for ahead in (0, 1))
            high = max(high, min(decay - math.log(max(gap, 1e-300)), step.log_end, 20 * depth))
    far = high + depth
    if any(isinstance(term.clock, AtZero) for term in terms):  # These need φ until it has died.
        by_drift = decay - math.log(step.drift / step.dates) if step.drift else math.inf
        far = max(far, min(step.log_end + 1, by_drift, 20 * depth))
    smallest = min(float(exponent.log_summand(np.array([-math.log(longest)]))[0]), -math.log(length))
    low = max(exponent.log_summand_radius(smallest - depth + math.log(min(exponent.power_at_zero, 1))), -700)
    spacing = 2 * math.pi * share * step.angle / (depth + 1)
    return Rays(
        spacing, 3 * math.floor(low / 3), min(3 * math.ceil(high / 3), 700), 3 * math.ceil(far / 3), share
    )


def _term(factors: Factors, along: int, term: Term, weights: Complexes) -> Complexes:
    """Σ_z weights·(the term at z), with a column for each point."""
    sides = []
    for side, profile in term.profiles.items():
        is_density = (term.kernel.upper, term.kernel.lower)[side] is rate and not term.kernel.slope
        sums = factors.sums(side == along, is_density and profile.start.min() < _LOW_LEVEL)
        sums = [replace(each, weights=term.kernel.weigh(side, each.weights, each.rates)) for each in sums]
        columns = np.stack([profile.start, *([] if profile.length is None else [profile.length])])
        # Under a coupling kernel each level is costly, so those that differ only by rounding count as one.
        keys = np.log(columns + 1e-300).round(13) if term.kernel.slope else columns
        _, first, places = np.unique(keys, axis=1, return_index=True, return_inverse=True)
        sides.append((side, sums, profile[first], places.ravel()))
    if not sides:
        return weights.sum(axis=1, keepdims=True)
    sides.sort(key=lambda each: len(each[2]))
    (side, sums, profile, places), (_, others, their_profile, their_places) = sides[0], sides[-1]
    if len(sides) == 1:
        return (weights @ _table(sums, profile))[:, places]
    result = np.empty((2, len(places)), dtype=complex)
    if not term.kernel.slope:  # At each z, the term is a product of the two sums.
        one, other = _table(sums, profile), _table(others, their_profile)
        if len(profile) * len(their_profile) <= 8 * len(places):
            return ((weights[:, None] * one.T) @ other)[:, places, their_places]
        for part in chunks(len(places), len(one)):
            result[:, part] = weights @ (one[:, places[part]] * other[:, their_places[part]])
        return result

    # The kernel is 1/(p + shift + slope·r). The side with fewer levels is summed against it, level by level.
    own, theirs = (np.concatenate([each.rates for each in group]) for group in (sums, others))
    shift, slope = term.kernel.shift, term.kernel.slope
    own, theirs = (own + shift, slope * theirs) if side == UPPER else (slope * own, theirs + shift)
    order, cuts = np.abs(own).argsort(kind="stable"), np.cumsum([len(each.rates) for each in others])[:-1]
    for level in range(len(profile)):
        summands = np.hstack([each.summands(profile[level : level + 1]) for each in sums])
        coupling = cauchy_sums(summands[:, order], np.log(-own[order]), np.log(theirs)) / theirs
        parts = zip(others, np.hsplit(coupling, cuts), strict=True)
        coupled = [replace(each, weights=each.weights * part) for each, part in parts]
        result[:, places == level] = weights @ _table(coupled, their_profile[their_places[places == level]])
    return result


def _table(sums: list[Sum], profile: Profile) -> Complexes:
    return sum((each.table(profile) for each in sums[1:]), sums[0].table(profile))
