"""More points for a curve, wherever straight lines between the ones it has would misdraw it."""

from collections.abc import Callable

import numpy as np

from stableviz.figures.curves import Curve
from stableviz.numerics.arrays import Flags, Reals

_BEND = 0.008  # a point this far off its neighbours' chord, as a share of the plot, is a visible corner
_SPARE = 1e-3  # A line that breaks off where its relative error is still below this can be continued.
_SPLITS = np.arange(1, 6) / 6
_ROUNDS = 5
_MOST_INTERVALS = 24  # The most intervals that are refined in one round.

# Gives each point's place across and up the plot, from 0 to 1, or NaN if it is not drawn.
Placing = Callable[[Curve], tuple[Reals, Reals]]


def refined(curve: Curve, more: Callable[[Reals], Curve], place: Placing) -> Curve:
    """`more` computes the same curve at other levels."""
    for _ in range(_ROUNDS):
        coarse = np.flatnonzero(_too_coarse(curve, *place(curve)))[:_MOST_INTERVALS]
        levels = np.setdiff1d(_between(curve.x[coarse, None], curve.x[coarse + 1, None]), curve.x)
        if not len(levels):
            break
        curve = curve.merged(more(levels))
    return curve


def _too_coarse(curve: Curve, across: Reals, up: Reals) -> Flags:
    """The intervals beside a corner or a thin peak, and those in which the line breaks off too soon."""
    seen = (up >= 0) & (up <= 1)
    right, rise = np.diff(across), np.diff(np.clip(up, -1, 2))
    twice_area = np.abs(right[:-1] * rise[1:] - right[1:] * rise[:-1])
    chord = np.hypot(right[:-1] + right[1:], rise[:-1] + rise[1:])
    corner = np.zeros(len(up), dtype=bool)
    # A parabola's top can be an eighth of the larger step above its highest point.
    peak = (rise[:-1] > 0) & (rise[1:] < 0) & (np.maximum(rise[:-1], -rise[1:]) > 8 * _BEND)
    corner[1:-1] = (peak | (twice_area > _BEND * chord)) & (seen[:-2] | seen[1:-1] | seen[2:])
    firm, gap = seen & (curve.error < _SPARE * curve.value), np.isnan(up)
    return corner[:-1] | corner[1:] | (firm[:-1] & gap[1:]) | (gap[:-1] & firm[1:])


def _between(low: Reals, high: Reals) -> Reals:
    """Geometrically spaced unless the interval reaches 0, since it can span decades."""
    apart = np.sign(low) * np.sign(high) > 0
    ratio = np.divide(high, low, out=np.ones_like(low), where=apart)
    return np.where(apart, low * ratio**_SPLITS, low + (high - low) * _SPLITS).ravel()
