"""The increments to be fitted: their checks, and their distinct values with counts."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stableviz.numerics import checks
from stableviz.numerics.arrays import Reals

MIN_POINTS = 20
PERSISTENT = 0.6  # a series whose `persistence` is above this is taken for a path, and not for its increments

# With a share α/(1 + α) of ties, a stable likelihood grows without limit as the scale shrinks. Here α = 0.1.
_MOST_TIES = 1 / 11
_MANY_TIES = 0.03


@dataclass(frozen=True, eq=False)
class Sample:
    """Distinct values in increasing order, and how often each occurs."""

    values: Reals
    counts: Reals

    @property
    def size(self) -> int:
        return round(self.counts.sum())

    def quantiles(self, count: int) -> Reals:
        total = np.cumsum(self.counts)
        return self.values[np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1])]

    def thinned(self, count: int) -> "Sample":
        """About `count` values that stand for runs of their neighbours. The runs shorten toward the ends."""
        size = self.values.size
        places = size * np.sin(np.linspace(0, np.pi / 2, count)) ** 2
        starts = np.unique(places.astype(int).clip(0, size - 1))
        middles = (starts + np.append(starts[1:], size) - 1) // 2
        return Sample(self.values[middles], np.add.reduceat(self.counts, starts))


def checked_sample(increments: ArrayLike) -> tuple[Sample, list[str]]:
    """The sample, and any reasons to doubt that a fit of it will mean much."""
    numbers = _finite_numbers(increments)
    values, counts = np.unique(numbers, return_counts=True)
    sample = Sample(values, counts.astype(float))
    doubts = _path_doubts(numbers)
    try:
        return sample, doubts + _tie_doubts(sample)
    except ValueError as error:
        raise ValueError(" ".join([str(error), *doubts])) from None


def persistence(values: Reals) -> float:
    """The correlation of neighbours' ranks. It is near 1 in a path, and near 0 in the path's increments."""
    if values.size < 3:
        return 0.0
    ranks = np.searchsorted(np.sort(values), values).astype(float)
    ranks -= ranks.mean()
    return float(ranks[1:] @ ranks[:-1] / max(ranks @ ranks, 1))


def _finite_numbers(increments: ArrayLike) -> Reals:
    numbers = checks.numbers("increments", increments)
    if np.ma.is_masked(increments):
        raise ValueError("increments has masked values. Pass increments.compressed() to leave them out.")
    if sum(length > 1 for length in numbers.shape) > 1:
        raise ValueError(f"increments has the shape {numbers.shape}; pass one column of it.")
    numbers = numbers.ravel()
    if (bad := np.flatnonzero(~np.isfinite(numbers))).size:
        raise ValueError(
            f"increments has NaN or infinite values: {bad.size:,} of {numbers.size:,}, the first at position "
            f"{bad[0]}. Leave them out, with x[np.isfinite(x)] or x.dropna()."
        )
    if numbers.size < MIN_POINTS:
        raise ValueError(f"Too few increments: a fit needs at least {MIN_POINTS}, and got {numbers.size}.")
    if np.abs(numbers).max() > 1e290:
        raise ValueError(f"An increment of size {np.abs(numbers).max():.0e} is too large. Change the unit.")
    return numbers


def _path_doubts(numbers: Reals) -> list[str]:
    """Whether the numbers look like a path. A sorted sample passes, because its order says nothing."""
    steps, correlation = np.diff(numbers), persistence(numbers)
    is_sorted = (steps >= 0).all() or (steps <= 0).all()
    # For independent numbers the correlation has a standard deviation of about 1/√n.
    if is_sorted or correlation < max(PERSISTENT, 3 / math.sqrt(numbers.size)):
        return []
    remedy = "np.diff(np.log(x)) for prices, or " * bool((numbers > 0).all()) + "np.diff(x) for levels"
    return [
        "These numbers look like prices or levels, not increments: each is close to the one before "
        f"(a rank correlation of {correlation:.2f}). Fit their steps instead: {remedy}."
    ]


def _tie_doubts(sample: Sample) -> list[str]:
    """Refuses a large share of equal values, and doubts a smaller one. Rounding errors count as equal."""
    values = sample.values
    firsts = np.flatnonzero(np.append(True, np.diff(values) > 1e-11 * np.abs(values[1:])))
    groups = np.add.reduceat(sample.counts, firsts)
    count, total, value = int(groups.max()), sample.size, values[firsts[groups.argmax()]] + 0.0
    if count == total:
        raise ValueError(f"The data are constant: all {total:,} increments equal {value:g}.")
    ties = f"{count:,} of the {total:,} increments are ties, equal to {value:g}"
    if count > max(_MOST_TIES * total, 3):
        raise ValueError(
            f"{ties}. A law with a density has no ties, and with so many its likelihood has no maximum. "
            "Use longer steps or unrounded values, or leave out the periods when nothing was recorded."
        )
    if count > max(_MANY_TIES * total, 9):
        return [f"{ties}. A law with a density has none, so the fit may be off."]
    return []
