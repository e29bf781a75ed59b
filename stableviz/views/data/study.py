"""The numbers behind the figures: a series' fit, and its extremes beside those of the fitted process."""

import threading
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from stableviz.data.fitting.families import FAMILIES
from stableviz.data.fitting.fits import Fit, fitting
from stableviz.data.fitting.misfit import misfits
from stableviz.data.fitting.search import finished
from stableviz.data.reading.series import Series, series_of
from stableviz.data.reading.table import Table
from stableviz.figures import curves
from stableviz.figures.text import number
from stableviz.laws.law import Law
from stableviz.numerics.arrays import Reals
from stableviz.numerics.caching import cached_while_alive
from stableviz.process import StableProcess
from stableviz.processes.base import LevyProcess

TOL = 1e-7
DRAWDOWN_TOL = 1e-5
LONGEST_WINDOW = 250
FEWEST_WINDOWS = 10

_LEVELS = 60
_FEWEST_HITS = 400
_SIMULATED_STEPS = 2_000_000


class Curve(NamedTuple):
    """A quantity at some levels: in the data, under the fit with its error, and under a Gaussian."""

    levels: Reals
    observed: Reals
    fitted: Reals
    error: Reals
    gaussian: Reals


class Extreme(NamedTuple):
    """The chance that a period's highest rise, deepest fall or maximum drawdown exceeds a level."""

    curve: Curve
    recorded: Reals | None  # the same for the fitted process if it too is seen only once a step
    recorded_gaussian: Reals | None
    marked: int  # the place of a round level that about a quarter of the periods exceed
    periods: int
    steps: int  # The number of steps in each period.


@dataclass(eq=False)
class Study:
    """One family's fit to a series."""

    series: Series
    family: str
    _outcome: tuple[Fit, list[str]] | str | None = None  # the fit with its doubts, or why there is none
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @cached_property
    def _steps(self) -> Generator[None, None, tuple[Fit, list[str]]]:
        series = self.series
        return fitting(series.increments, family=self.family, is_differenced=series.kind != "increments")

    @property
    def is_searched(self) -> bool:
        return self._outcome is not None

    def search(self) -> Iterator[None]:
        """Takes the steps that are left. If it is given up, the next call goes on from there."""
        while not self.is_searched:
            with self._lock:
                try:
                    next(self._steps)
                except StopIteration as stop:
                    self._outcome = self._outcome or stop.value
                except ValueError as error:
                    self._outcome = str(error)
                except BaseException:
                    del self._steps  # it has ended, so the next call must start again
                    raise
            yield

    @property
    def fitted(self) -> tuple[Fit, list[str]]:
        """Raises ValueError if the series cannot be fitted."""
        for _ in self.search():
            pass
        if not isinstance(self._outcome, tuple):
            raise ValueError(self._outcome)
        return self._outcome

    @property
    def title(self) -> str:
        return FAMILIES[self.family].title

    @property
    def width(self) -> float:
        """The scale of one fitted step."""
        return float(self.fit.process._exponent.bulk(1)[1])

    @property
    def fit(self) -> Fit:
        return self.fitted[0]

    @cached_property
    def gaussian(self) -> StableProcess:
        """The likeliest Brownian motion."""
        return StableProcess.from_scipy(2, 0, float(self._sorted.mean()), self._deviation / 2**0.5)

    @cached_property
    def gain(self) -> float:
        """The log-likelihood beyond the Gaussian's."""
        if self.fit.resolution:
            return self.fit.loglik - finished(fitting(self.series.increments, given={"alpha": 2}))[0].loglik
        return self.fit.loglik + self.fit.n * (np.log(self._deviation) + np.log(2 * np.pi * np.e) / 2)

    @cached_property
    def cautions(self) -> list[str]:
        return [*self.fitted[1], *misfits(self.series.increments, self.fit.process, self.size)]

    @property
    def unit(self) -> float:
        """What a shown number is per unit of the increments: log returns appear in per cent."""
        return 100.0 if self.series.kind == "prices" else 1.0

    def size(self, level: float, digits: int = 3) -> str:
        return number(level * self.unit, digits) + "%" * (self.unit != 1)

    @cached_property
    def density(self) -> tuple[Curve, Curve]:
        """On the middles of a histogram's bins, and on a finer grid, where nothing is observed."""
        low, first, third, high = np.quantile(self._sorted, [0.005, 0.25, 0.75, 0.995])
        low, high = max(low, first - 3.5 * (third - first)), min(high, third + 3.5 * (third - first))
        edges = np.linspace(low, high, int(np.clip(1.2 * self.fit.n**0.45, 8, 70)) + 1)
        if unit := self.fit.resolution:  # Each bin must hold the same number of the possible values.
            step = unit * max(round((edges[1] - edges[0]) / unit), 1)
            edges = np.arange(
                low - unit / 2 - (low - self._sorted[self.fit.n // 2]) % unit, high + step, step
            )
            low, high = edges[[0, -1]]
        heights = np.diff(np.searchsorted(self._sorted, edges)) / np.diff(edges) / self.fit.n
        fine = np.linspace(low, high, 241)
        return (
            self._marginal("pdf", (edges[1:] + edges[:-1]) / 2, heights),
            self._marginal("pdf", fine, np.full(fine.size, np.nan)),
        )

    @cached_property
    def tails(self) -> dict[str, Curve]:
        """The levels are distances from the median."""
        centre, tails = float(np.median(self._sorted)), {}
        for name, quantity, sign in (("up", "sf", 1), ("down", "cdf", -1)):
            distances, shares = _exceedances(sign * (self._sorted - centre), 0.4)
            tails[name] = self._marginal(quantity, centre + sign * distances, shares)._replace(
                levels=distances
            )
        return tails

    @cached_property
    def quantiles(self) -> Curve:
        """The levels are probabilities, which crowd toward 0 and 1."""
        size = self.fit.n
        reach = -logit(0.5 / size)
        ranks = np.unique((size * expit(np.linspace(-reach, reach, 2 * _LEVELS))).astype(int))
        shares = (ranks + 0.5) / size
        fitted = self.fit.process.marginal(1).evaluate("ppf", shares)
        gaussian = self.gaussian.marginal(1).evaluate("ppf", shares)
        return Curve(shares, self._sorted[ranks], fitted.value, fitted.error, gaussian.value)

    def period(self, window: int) -> int:
        """The longest period, up to `window`, of which the series has enough."""
        return next(k for k in range(window, 0, -1) if (self.series.lengths // k).sum() >= FEWEST_WINDOWS)

    @cached_property
    def _sorted(self) -> Reals:
        return np.sort(self.series.increments)

    @cached_property
    def _deviation(self) -> float:
        largest = np.abs(self._sorted).max()
        return float(largest * (self._sorted / largest).std())

    def _marginal(self, quantity: str, levels: Reals, observed: Reals) -> Curve:
        fitted, gaussian = (
            process.marginal(1, tol=TOL).evaluate(quantity, levels)
            for process in (self.fit.process, self.gaussian)
        )
        return Curve(levels, observed, fitted.value, fitted.error, gaussian.value)


@cached_while_alive
def studies_of(
    table: Table, column: str, kind: str | None, label: str | None, every: int
) -> dict[str, Study]:
    """A study for each family. None of them is fitted until it is asked."""
    series = series_of(table, column, kind, label, every)
    return {family: Study(series, family) for family in FAMILIES}


@cached_while_alive
def extremes(study: Study, window: int) -> dict[str, Extreme]:
    """The "highs", the "lows" as depths, and the maximum "drawdowns". One that is seldom seen is absent."""
    series, processes, period = study.series, (study.fit.process, study.gaussian), study.period(window)
    seen = _peaks(_periods(series, period))
    found = {}
    for side, name in enumerate(("highs", "lows", "drawdowns")):
        own = (
            None if series.highs is None or series.lows is None else (series.highs, -series.lows, None)[side]
        )
        sample, steps = (seen[side], period) if own is None else (own, 1)
        sample = np.sort(sample[~np.isnan(sample)])
        levels, _ = _exceedances(sample, 0.75)
        if levels.size < 2:
            continue
        marked = _round(float(np.quantile(sample[sample > 0], 0.75)))
        levels = np.union1d(levels, [marked])
        fitted, gaussian = (_law(each, name, steps).evaluate("sf", levels) for each in processes)
        curve = Curve(levels, _share_from(sample, levels), fitted.value, fitted.error, gaussian.value)
        recorded = [_once_a_step(each, name, steps, levels) if own is None else None for each in processes]
        place = int(np.searchsorted(levels, marked))
        found[name] = Extreme(curve, recorded[0], recorded[1], place, sample.size, steps)
    return found


def _law(process: LevyProcess, name: str, steps: int) -> Law[float]:
    if name == "drawdowns":
        return process.max_drawdown(steps, tol=DRAWDOWN_TOL)
    return (process if name == "highs" else -process).supremum(steps, tol=TOL)


def _periods(series: Series, steps: int) -> Reals:
    """The increments, with a row for each period. Periods do not overlap, and each lies within one series."""
    parts = np.split(series.increments, series.lengths.cumsum()[:-1])
    return np.concatenate([part[: part.size // steps * steps] for part in parts]).reshape(-1, steps)


def _peaks(periods: Reals) -> tuple[Reals, Reals, Reals]:
    """In each period: the highest rise and the deepest fall from its start, and the maximum drawdown."""
    paths = periods.cumsum(axis=1)
    highest = np.maximum.accumulate(np.maximum(paths, 0), axis=1)
    return highest[:, -1], np.maximum(-paths.min(axis=1), 0), (highest - paths).max(axis=1)


def _exceedances(sample: Reals, most: float) -> tuple[Reals, Reals]:
    """Positive values of the sample, evenly spread in log rank, and the share that reaches each."""
    ordered = np.sort(sample)
    sparse = np.geomspace(1, most * ordered.size, _LEVELS).round()
    ranks = np.union1d(sparse, np.linspace(0.1, most, 14) * ordered.size).astype(int).clip(1)
    levels = np.unique(ordered[-ranks])
    levels = levels[levels > 0]
    return levels, _share_from(ordered, levels)


def _share_from(ordered: Reals, levels: Reals) -> Reals:
    return 1 - np.searchsorted(ordered, levels) / ordered.size


def _once_a_step(process: LevyProcess, name: str, steps: int, levels: Reals) -> Reals:
    """The chance of exceeding each level, for a record that is kept once a step.

    The maximum drawdown on dates has no formula here, so it is simulated. It is NaN where so few samples
    reach a level that the noise would exceed the bias that this is to show.
    """
    if name != "drawdowns":
        maximum = (process if name == "highs" else -process).supremum(steps, tol=TOL, dates=steps)
        return curves.Curve.of(maximum, "sf", levels).on_log_axis()
    shape = min(_SIMULATED_STEPS // steps, 40_000), steps
    deepest = _peaks(np.asarray(process.marginal(1).rvs(shape, random_state=0)))[2]
    shares = _share_from(np.sort(deepest), levels)
    return np.where(shares * deepest.size < _FEWEST_HITS, np.nan, shares)


def _round(level: float) -> float:
    """The nearest of 1, 2, 5, 10, …"""
    candidates = 10.0 ** np.floor(np.log10(level)) * np.array([1, 2, 5, 10])
    return float(candidates[np.argmin(np.abs(np.log(candidates / level)))])
