"""Where any law's mass lies, and the axis that follows from that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stableviz.figures.axes import LevelAxis, Piece
from stableviz.figures.levels import PROBABILITIES, axis_for, from_zero, window
from stableviz.laws.quantiles import quantiles
from stableviz.laws.single import SingleLaw
from stableviz.numerics.arrays import Reals
from stableviz.numerics.tolerance import AccuracySettings

_ROUGH = AccuracySettings(1e-6)
_CRAMPED = 0.01  # a linear axis will not do if a median lies within this share of its start

Atom = tuple[float, float, float]  # a level, and the cdf just below it and at it


@dataclass(frozen=True)
class Outline:
    support: tuple[float, float]
    atoms: list[Atom]
    quantiles: Reals  # at PROBABILITIES, of the mass that is neither in an atom nor infinite
    is_time: bool

    @classmethod
    def of(cls, law: SingleLaw) -> "Outline":
        (low, high), is_time = law.support(), law.is_time
        if low == high:
            at = low if math.isfinite(low) else 1.0
            return cls(
                (low, high), [(low, 0.0, 1.0)] * math.isfinite(low), at + 2 * PROBABILITIES - 1, is_time
            )
        law = law.at_accuracy(_ROUGH)
        with np.errstate(all="ignore"):
            first = float(law.plain("cdf", np.array([low])).value[0]) if math.isfinite(low) else 0.0
            last = law.below_top("cdf")
            levels = quantiles(law, "ppf", first + (last - first) * PROBABILITIES)[0].value
        finite = np.isfinite(levels)
        atoms = [(low, 0.0, first)] * (first > 0) + [(high, last, 1.0)] * (math.isfinite(high) and last < 1)
        return cls(
            (low, high), atoms, np.interp(PROBABILITIES, PROBABILITIES[finite], levels[finite]), is_time
        )

    @property
    def ends(self) -> list[float]:
        return [end for end in self.support if math.isfinite(end)]

    def levels(self, grid: Reals) -> Reals:
        """The grid, with this law's own bulk in case that is narrow on a shared axis."""
        own = np.concatenate([self.quantiles, self.ends])
        return np.union1d(grid, own[(grid[0] <= own) & (own <= grid[-1])])

    def quantile(self, probability: float) -> float:
        return float(np.interp(probability, PROBABILITIES, self.quantiles))


def axis_of(outlines: Sequence[Outline], kind: str) -> LevelAxis:
    """`kind` is "auto", "linear", "log" or "pieces"."""
    positive = all(outline.support[0] >= 0 and outline.quantile(0.04) > 0 for outline in outlines)
    if kind == "log" and not positive:
        raise ValueError('axis="log" needs laws of positive levels. Try axis="pieces".')
    if kind == "pieces":
        pooled = np.quantile([outline.quantiles for outline in outlines], PROBABILITIES)
        axis = axis_for(outlines[0].quantiles if len(outlines) == 1 else pooled)
    else:
        windows = [window(outline.quantiles) for outline in outlines]
        marks = [at for outline in outlines for at, _, _ in outline.atoms]
        low, high = min(*marks, *(low for low, _ in windows), math.inf), max(high for _, high in windows)
        high = max([high, *(at + 0.04 * (at - low) for at in marks)])
        cramped = min(outline.quantile(0.5) for outline in outlines) < _CRAMPED * high
        if kind == "log" or (kind == "auto" and positive and cramped and not marks):
            low, high = (
                min(each.quantile(0.02) for each in outlines),
                max(each.quantile(0.98) for each in outlines),
            )
            return LevelAxis((Piece(low, high, log=True),))
        if all(outline.support[0] >= 0 for outline in outlines) and low < high / 2:
            low = -0.04 * high
        axis = LevelAxis((Piece(low, high),))
    return from_zero(axis) if all(outline.is_time for outline in outlines) else axis
