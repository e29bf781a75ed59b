"""Which levels matter for a law: its rough quantiles, and the axis and grid that follow from them."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from stableviz.figures.axes import LevelAxis, Piece
from stableviz.numerics.arrays import Reals
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.jump_tail import log_jump_tail
from stableviz.numerics.tolerance import DRAFT_TOL
from stableviz.processes.base import LevyProcess

PROBABILITIES = np.array(
    [0.002, 0.04, 0.1, 0.175, 0.25, 0.33, 0.42, 0.5, 0.58, 0.67, 0.75, 0.825, 0.9, 0.96, 0.998]
)

TAIL_FLOOR = 1e-7  # the smallest probability on a tail plot

# These were chosen by eye.
_HEAVY = 5.5  # an axis is logarithmic if the middle 80% of the law is this many times wider than its bulk
_WHISKER = 2.0  # a linear axis reaches this many interquartile ranges beyond the quartiles
_FAR = 1.5  # an axis is broken if the gap is this many times wider than the windows on its two sides
_BREAK = 0.05
_LOG_LARGEST_SCALE = 300
_AROUND_ZERO = 0.07

Window = tuple[float, float]


def centre_and_scale(process: LevyProcess, T: float) -> tuple[float, float]:
    """Where X_T is concentrated, and its scale. That is at μT for a low index, else at the S0 location."""
    exponent = process._exponent
    centre, scale = exponent.bulk(T)
    if abs(math.log(scale)) > _LOG_LARGEST_SCALE:
        raise ValueError(f"X_T has a scale of about 1e{math.log10(scale):.0f}, which cannot be drawn.")
    return exponent.drift * T if exponent.bounded_variation and exponent.local_index(
        T
    ) < 0.6 else centre, scale


def _reach(exponent: Exponent, T: float, chance: float) -> float:
    """About the distance from the centre that X_T exceeds with this chance, in the heavier tail."""
    return math.exp(min(-exponent.log_damping_radius(chance / T), 690))


def _probes(process: LevyProcess, T: float, count: int) -> tuple[Reals, Reals]:
    """Distances from the centre that span nearly all of X_T's law, and the levels on both sides."""
    (centre, scale), exponent = centre_and_scale(process, T), process._exponent
    nearest = max(min(0.1 * scale, _reach(exponent, T, 6)), 1e-12 * scale)
    distances = np.geomspace(nearest, max(_reach(exponent, T, 1 / 400), 2 * scale), count)
    return distances, np.unique([centre - distances, centre + distances])


def _invert(levels: Reals, cdf: Reals, probabilities: Reals) -> Reals:
    return np.interp(probabilities, np.maximum.accumulate(np.nan_to_num(cdf)), levels)


@lru_cache(maxsize=16)
def marginal_quantiles(process: LevyProcess, T: float) -> Reals:
    """Read off one coarse curve, which costs far less than `ppf`."""
    levels = _probes(process, T, 32)[1]
    return _invert(levels, process.marginal(T, tol=DRAFT_TOL).evaluate("cdf", levels).value, PROBABILITIES)


def tail_distances(process: LevyProcess, T: float) -> Reals:
    """From inside the bulk to where the heavier tail's asymptote nears the floor of a tail plot."""
    centre, scale = centre_and_scale(process, T)
    exponent, floor = process._exponent, 10 * TAIL_FLOOR
    far, rough = max(30 * scale, 30 * abs(centre)), _reach(exponent, T, floor)
    for side in (exponent, exponent.mirrored()):
        if math.isfinite(side.upper_power):
            excess = float(log_jump_tail(side, np.log([rough])).value[0]) + math.log(T / floor)
            far = max(far, rough * math.exp(np.nan_to_num(excess) / side.upper_power))
        else:
            far = max(far, min(rough, 20 / side.upper_rate))
    return np.geomspace(max(scale * min(0.2, 3 ** (-1 / exponent.local_index(T))), far * 1e-100), far, 50)


def survey_levels(process: LevyProcess, T: float) -> Reals:
    """Where the supremum is first evaluated. A draft curve with the same ends reuses its factors."""
    distances, around_centre = _probes(process, T, 20)
    small = distances[0] * np.geomspace(1e-3, 0.3, 5)
    return np.unique([0, *small, *distances, *around_centre.clip(0), *tail_distances(process, T)[-1::-4]])


@lru_cache(maxsize=16)
def supremum_quantiles(process: LevyProcess, T: float) -> tuple[Reals, Reals]:
    """The quantiles of the supremum, and those given that it is positive."""
    levels = survey_levels(process, T)
    cdf = process.supremum(T, tol=DRAFT_TOL).evaluate("cdf", levels).value
    if 0.99 < cdf[0] < 1:  # a draft cannot resolve the little that is left beside the atom
        cdf = process.supremum(T, tol=1e-8).evaluate("cdf", levels).value
    positive = (cdf[0] + (1 - cdf[0]) * PROBABILITIES) * (cdf[0] < 1)  # all 0 if the atom is everything
    return _invert(levels, cdf, PROBABILITIES), _invert(levels, cdf, positive)


def _at(quantiles: Reals, *probabilities: float) -> list[float]:
    return np.interp(probabilities, PROBABILITIES, quantiles).tolist()


def _is_heavy(quantiles: Reals) -> bool:
    low, first, median, third, high = _at(quantiles, 0.1, 0.25, 0.5, 0.75, 0.9)
    return high - low > _HEAVY * max(third - first, abs(median))


def window(quantiles: Reals) -> Window:
    """The range of a linear axis."""
    lowest, low, first, median, third, high, highest = _at(quantiles, 0, 0.1, 0.25, 0.5, 0.75, 0.9, 1)
    bulk = third - first
    if high - low > _HEAVY * bulk or bulk <= 1e-9 * abs(median):  # a front: a step as seen from the start
        reach = 1.1 * abs(median) or 1.0
        return min(low, median - reach), max(high, median + reach)
    left, right = max(lowest, first - _WHISKER * bulk), min(highest, third + _WHISKER * bulk)
    margin = 0.04 * (right - left)
    return left - margin, right + margin


def _linear(*windows: Window) -> LevelAxis:
    """One piece over all the windows, or two if there is a wide gap among them."""
    lows, highs = np.array(sorted(windows)).T
    reached = np.maximum.accumulate(highs)
    low, high = float(lows[0]), float(reached[-1])
    for before, after in zip(reached.tolist(), lows[1:].tolist(), strict=False):
        if after - before > _FAR * (before - low + high - after):
            return LevelAxis((Piece(low, before, 0, 0.5 - _BREAK), Piece(after, high, 0.5 + _BREAK, 1)))
    return LevelAxis((Piece(low, high),))


def _logarithmic(quantiles: Reals) -> LevelAxis:
    sizes = np.sort(np.abs(quantiles[quantiles != 0]))
    # The very smallest can lie next to 0 by chance.
    inner = math.floor(math.log10(sizes[min(1, len(sizes) - 1)] / 10))
    left, right = (
        max(math.ceil(math.log10(reach)) - inner, 2) if reach > 0 else 0
        for reach in (-quantiles.min(), quantiles.max())
    )
    edge = 10.0**inner
    start = (1 - _AROUND_ZERO) * left / (left + right)
    end = start + _AROUND_ZERO if right else 1
    pieces = [Piece(-edge, edge, start, end)]
    if left:
        pieces.insert(0, Piece(-(10.0 ** (inner + left)), -edge, 0, start, log=True))
    if right:
        pieces.append(Piece(edge, 10.0 ** (inner + right), end, 1, log=True))
    return LevelAxis(tuple(pieces))


def axis_for(quantiles: Reals) -> LevelAxis:
    """The axis for a law with these quantiles at PROBABILITIES."""
    return _logarithmic(quantiles[1:-1]) if _is_heavy(quantiles) else _linear(window(quantiles))


def marginal_axis(process: LevyProcess, T: float) -> LevelAxis:
    return axis_for(marginal_quantiles(process, T))


def supremum_axis(process: LevyProcess, T: float) -> LevelAxis:
    """An axis of barriers, so with no negative levels."""
    quantiles = supremum_quantiles(process, T)[1]
    if not _at(quantiles, 0.5)[0] > 0:  # the process never rises
        quantiles = np.sort(np.abs(marginal_quantiles(process, T)))
    return from_zero(axis_for(quantiles))


def from_zero(axis: LevelAxis) -> LevelAxis:
    """The axis of a positive variable starts at 0, unless its bulk is far from there."""
    first, *rest = axis.pieces
    low = first.low if first.low > first.high / 2 else 0.0
    return LevelAxis((Piece(low, first.high, first.start, first.end), *rest))


def shared_axis(
    process: LevyProcess, T: float, *others: tuple[LevyProcess, float], more: Sequence[Reals] = ()
) -> LevelAxis:
    """An axis for X_T and its supremum together, with room for any `others` (process, T) too.

    `more` are the quantiles of further laws that lie on one side of 0.
    """
    quantiles = [(marginal_quantiles(*law), supremum_quantiles(*law)[0]) for law in ((process, T), *others)]
    if any(_is_heavy(ends) for ends, _ in quantiles):
        sizes = [[*ends[1:-1], *tops[3:-1]] for ends, tops in quantiles]
        return _logarithmic(np.concatenate([*sizes, *(each[3:-3] for each in more)]))
    windows = [window(each) for each in more if _at(np.abs(each), 0.5)[0] > 0]
    for ends, tops in quantiles:
        low, high = window(ends)
        width = high - low
        if _at(tops, 0.75)[0] < 0.02 * width:  # on X_T's scale the supremum is all at 0
            windows += [(low, high), (-0.1 * width, 0.3 * width)]
        else:  # the start is worth seeing unless it is far away
            windows += [(-0.04 * width if 0 < low < _FAR * width else low, high), window(tops)]
    return _linear(*windows)


def level_grid(axis: LevelAxis, count: int, sharp: tuple[float, ...] = ()) -> Reals:
    """Evenly spread levels, and more towards each of the `sharp` ones, where a curve can turn abruptly."""
    offsets = np.geomspace(0.05, 2.5, 6) / count
    places = np.add.outer(axis.position(sharp), [-offsets, offsets]).ravel()
    zero = [0.0] if 0 <= axis.position(0.0) <= 1 else []
    return np.unique([*axis.grid(count), *zero, *axis.level(places[(places > 0) & (places < 1)])])
