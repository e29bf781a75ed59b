"""The increments to be fitted: their checks, and their distinct values with counts."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stableviz.data.fitting import rounding
from stableviz.numerics import checks
from stableviz.numerics.arrays import Reals

MIN_POINTS = 20
PERSISTENT = 0.6  # a series whose `persistence` is above this is taken for a path, and not for its increments

# With a share α/(1 + α) of ties, a stable likelihood grows without limit as the scale shrinks. Here α = 0.1.
_MOST_TIES = 1 / 11
_MANY_TIES = 0.03
_MOST_ALONE = 5  # Rounding makes no value this many times as common as both its neighbours together.


_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


class Cells(NamedTuple):
    """The points at which a likelihood needs the density. They are distances from a centre, in a `unit`.

    An exact value needs one point. A rounded value needs an integral, and has a row of `weights` for it.
    """

    points: Reals
    unit: float
    weights: Reals | None = None

    def logs(self, log_densities: Reals) -> Reals:
        """The log-likelihood of each value, from the log density at each point."""
        if self.weights is None:
            return log_densities - math.log(self.unit)
        rows = log_densities.reshape(self.weights.shape)
        top = rows.max(axis=1)
        return top + np.log((self.weights * np.exp(rows - top[:, None])).sum(axis=1))


@dataclass(frozen=True, eq=False)
class Sample:
    """Distinct values in increasing order, how often each occurs, and the unit to which each was rounded."""

    values: Reals
    counts: Reals
    resolutions: Reals | None = None
    # The chance that the values are differences of rounded levels, and were not rounded themselves.
    of_levels: float = 0.0

    @property
    def size(self) -> int:
        return round(self.counts.sum())

    @property
    def median(self) -> float:
        return float(self.quantiles(1)[0])

    def quantiles(self, count: int) -> Reals:
        """Equal values that were rounded are spread evenly over their interval."""
        total = np.cumsum(self.counts)
        places = np.searchsorted(total, ranks := (np.arange(count) + 0.5) / count * total[-1])
        if self.resolutions is None:
            return self.values[places]
        shares = 0.5 - (total[places] - ranks) / self.counts[places]
        return np.sort(self.values[places] + self.resolutions[places] * shares)

    def lengths(self) -> tuple[float, float, float, float]:
        """Those of `families.Sizes`. The gap is the mean one in the tightest run of √n values."""
        ordered, run = self.quantiles(self.size), math.isqrt(self.size)
        distances, width = np.abs(ordered - self.median), float(np.diff(self.quantiles(2))[0]) / 2
        if self.resolutions is None:
            run = min(run, self.values.size - 1)
            gap = (self.values[run:] - self.values[:-run]).min() / run
        else:
            gap = np.median(self.resolutions) / 100
        return width, float(distances.mean()), float(distances.max()), float(gap)

    def thinned(self, count: int) -> "Sample":
        """About `count` values that stand for runs of their neighbours. The runs shorten toward the ends."""
        if (size := self.values.size) <= count:
            return self
        places = size * np.sin(np.linspace(0, np.pi / 2, count)) ** 2
        starts = np.unique([*places.astype(int).clip(0, size - 1), 1, 2, size - 2, size - 1])
        total, counts = np.cumsum(self.counts), np.add.reduceat(self.counts, starts)
        ranks, middles = total - self.counts / 2, np.cumsum(counts) - counts / 2
        resolutions = None if self.resolutions is None else np.interp(middles, ranks, self.resolutions)
        return replace(
            self, values=np.interp(middles, ranks, self.values), counts=counts, resolutions=resolutions
        )

    def excess(self, logs: Reals) -> list[str]:
        """A doubt, if a fit with these log-likelihoods expects far fewer of the commonest rounded value."""
        count, expected = self.counts.max(), self.size * math.exp(min(logs[self.counts.argmax()], 0))
        if self.resolutions is None or np.ptp(self.resolutions) or count < 1.1 * expected + 4 * expected**0.5:
            return []
        value = self.values[self.counts.argmax()] + 0.0
        return [f"{count:,.0f} increments are ties, equal to {value:g}; the fit expects {expected:,.0f}."]

    def cells(self, centre: float, unit: float, peak_width: float) -> Cells:
        """For a law whose density peaks at `centre`, over `peak_width` units.

        A step y that is itself rounded to the unit h is recorded as x if |y − x| < h/2. A step between two
        rounded levels is recorded as x with the chance 1 − |y − x|/h, since the first level lies anywhere in
        its interval. The integral over y is split at x and at the peak, and its nodes crowd toward the peak.
        """
        x = (self.values - centre) / unit
        if self.resolutions is None:
            return Cells(x, unit)
        reach = self.resolutions / unit * (1 if self.of_levels > 0.5 else 0.5)
        ends = np.sort([x - reach, x, x + reach, np.clip(0, x - reach, x + reach)], axis=0).T
        u = np.arcsinh(ends / peak_width)[..., None]
        halves = np.diff(u, axis=1) / 2
        u = u[:, :-1] + halves * (_NODES + 1)
        y, weights = peak_width * np.sinh(u), peak_width * np.cosh(u) * halves * _WEIGHTS
        if self.of_levels > 0.5:
            weights *= 1 - np.abs(y - x[:, None, None]) / reach[:, None, None]
        return Cells(y.ravel(), unit, weights.reshape(x.size, -1))


def checked_sample(
    increments: ArrayLike, resolution: float | None, is_differenced: bool
) -> tuple[Sample, list[str], list[str]]:
    """The sample, any reasons to doubt that a fit of it will mean much, and a remark if it is rounded."""
    numbers = _finite_numbers(increments)
    values, counts = np.unique(numbers, return_counts=True)
    sample, doubts = Sample(values, counts.astype(float)), _path_doubts(numbers, is_differenced)
    # Errors in the last digits do not make two values distinct.
    firsts = np.flatnonzero(np.append(True, np.diff(values) > 1e-11 * np.abs(values[1:])))
    groups = np.add.reduceat(counts, firsts)
    count, total, value = int(groups.max()), numbers.size, values[firsts[groups.argmax()]] + 0.0
    if count == total:
        raise ValueError(f"The data are constant: all {total:,} increments equal {value:g}.")
    are_many, are_too_many = count > max(_MANY_TIES * total, 9), count > max(_MOST_TIES * total, 3)
    unit = rounding.unit_of(numbers) if resolution is None and (are_many or are_too_many) else resolution
    if unit is not None and np.all(unit):
        # Rounding gives the values next to the commonest one their share too. Days without trade do not.
        beside = np.abs(np.abs(numbers - value) / unit - 1) < 0.5
        if resolution or count < _MOST_ALONE * (beside.sum() + 1):
            sample, remark = _rounded(numbers, unit)
            if resolution and not rounding.are_whole((numbers - value) / resolution, 0.1):
                doubts.append(
                    f"The increments are not multiples of resolution={resolution:g}. If they are log returns "
                    "of rounded prices, leave `resolution` out, and the ticks will be found."
                )
            return sample, doubts, [remark]
    ties = f"{count:,} of the {total:,} increments are ties, equal to {value:g}"
    if are_too_many:
        refusal = (
            f"{ties}, which rounding does not explain. A law with a density has no ties, and with so many "
            "its likelihood has no maximum. Leave out the periods when nothing was recorded, or take longer "
            "steps: `every` in read_series and the view, or --every N."
        )
        raise ValueError(" ".join([refusal, *doubts]))
    return sample, doubts + [f"{ties}. A law with a density has none, so the fit may be off."] * are_many, []


def _rounded(numbers: Reals, unit: float | Reals) -> tuple[Sample, str]:
    """Steps that agree to a small part of their unit are counted together, as are units that nearly agree."""
    of_levels, varies = rounding.chance_of_levels(numbers, unit), bool(np.ndim(unit))
    units = np.exp(np.round(np.log(unit) * 50) / 50) if varies else np.full(numbers.size, unit)
    pairs = np.round(numbers / units, 1 if varies else 5) * units + 1j * units
    pairs, counts = np.unique(pairs, return_counts=True)
    size = f"ticks of about {np.median(units):.2g}" if varies else f"a unit of {unit:.6g}"
    remark = (
        f"The increments are taken to be {'differences of levels ' * (of_levels > 0.5)}rounded to {size}. "
        "The likelihood is that of the rounded steps, and the parameters are those before rounding."
    )
    return Sample(pairs.real, counts.astype(float), pairs.imag, of_levels), remark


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


def _path_doubts(numbers: Reals, is_differenced: bool) -> list[str]:
    """Whether the numbers look like a path. A sorted sample passes, because its order says nothing."""
    steps, correlation = np.diff(numbers), persistence(numbers)
    is_sorted = (steps >= 0).all() or (steps <= 0).all()
    # For independent numbers the correlation has a standard deviation of about 1/√n.
    if is_sorted or correlation < max(PERSISTENT, 3 / math.sqrt(numbers.size)):
        return []
    evidence = f"each is close to the one before (a rank correlation of {correlation:.2f})"
    # Numbers on both sides of 0 may well be steps, unless their correlation is as near to 1 as a path's.
    may_be_steps = numbers.min() < 0 < numbers.max() and correlation < min(0.95, 1 - 15 / numbers.size)
    if is_differenced or may_be_steps:
        advice = (
            "Longer steps may have less of it." if is_differenced else "If they are levels, fit their steps."
        )
        return [
            f"The increments are not independent: {evidence}. No Lévy process has such a memory, so the "
            f"standard errors are too small. {advice}"
        ]
    remedy = "np.diff(np.log(x)) for prices, or " * bool((numbers > 0).all()) + "np.diff(x) for levels"
    return [
        f"These numbers look like prices or levels, not increments: {evidence}. Fit their steps instead: "
        f"{remedy}."
    ]
