"""The numbers behind the Payoffs view."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from stableviz.app.model import Model
from stableviz.app.state import Given, State
from stableviz.figures.curves import Curve
from stableviz.figures.levels import centre_and_scale
from stableviz.figures.simulation import Band, frequency_band, mean_band
from stableviz.laws.corridor import Corridor
from stableviz.laws.payoffs import Exchange, Payoff
from stableviz.laws.result import Result
from stableviz.numerics.arrays import Flags, Reals
from stableviz.views.payoffs import own
from stableviz.views.payoffs.catalogue import CATALOGUE, Entry, Terms
from stableviz.views.payoffs.plane import Window
from stableviz.views.shared.dates import TOL_ON_DATES, dates_of
from stableviz.views.shared.sampled import SAMPLES, extremes, pairs

TOL, DRAGGED_TOL = 1e-7, 1e-4
STARTS = 60
# The horizons, in units of T. They are dense near 0, where an expectation moves like T^(1/α).
HORIZONS = np.arange(15) ** 2 / 100
_MOST_POINTS = 32  # The most points of a curve that fills in point by point.
_SLOW_STARTS = 17
_BEND = 0.05  # a corner this far off its chord, as a share of the height, gets another point
_NARROWEST = 0.008
CHECKED_HORIZONS = np.array([0.16, 0.49, 1.0, 1.69])

Points = dict[float, tuple[float, float]]  # a value and its error for each T, or each start


@dataclass(frozen=True)
class Contract:
    """A payoff on a law, from the start x1 with the maximum so far x2 ≥ x1."""

    law: Model
    entry: Entry
    payoff: Payoff = field(hash=False)  # the user's need not be hashable
    x1: float
    x2: float
    levels: tuple[float, ...]  # those at which the payoff bends or jumps
    dates: int | None  # None if it is watched at all times

    @classmethod
    def of(cls, state: State, options: Mapping[str, Any]) -> "Contract":
        chosen, x1 = options["payoff"], options["x1"]
        entry = chosen.value if isinstance(chosen, Given) else CATALOGUE[chosen]
        terms = Terms(state.a1, state.a2, options["leverage"], options["damping"], options["lower"])
        payoff, levels = (
            entry.build(terms),
            tuple(getattr(terms, name) for name in entry.levels) + entry.marks,
        )
        has_two_barriers = isinstance(payoff, Corridor) and np.isfinite([payoff.lower, payoff.upper]).all()
        dates = None if has_two_barriers else dates_of(options)
        return cls(state.law, entry, payoff, x1, max(options["x2"], x1), levels, dates)

    @property
    def tol(self) -> float:
        return TOL_ON_DATES if self.dates else TOL

    def expected(self, T: float, x1: Any, tol: float) -> Result[Any]:
        return self.law.process.evaluate(
            self.payoff, T, x1, np.maximum(self.x2, x1), tol=tol, dates=self.dates
        )

    @property
    def unbounded_jumps(self) -> str:
        """The direction of the jumps that give the payoff a heavy tail, if any do."""
        growth, damped = self.entry.growth, isinstance(self.payoff, Exchange) and self.payoff.damping > 0
        powers = {"upward": self.law.exponent.upper_power, "downward": self.law.exponent.lower_power}
        heavy = [way for way, power in powers.items() if math.isfinite(power)]
        if self.entry.is_own:
            return next((way for way in heavy if 2 * own.growth(self.payoff, way) >= powers[way]), "")
        if growth == "up" and powers["upward"] <= 2 and not damped:
            return "upward"
        return "downward" if growth == "down" and powers["downward"] <= 2 else ""

    @property
    def lower(self) -> float:
        """A path that has been below this level is paid nothing, which its (x, m) does not show."""
        return float(self.payoff.lower) if isinstance(self.payoff, Corridor) else -math.inf

    def outcomes(
        self, seed: int, x1: Reals | float, T: float | None = None, count: int = SAMPLES
    ) -> tuple[Reals, Reals, Flags]:
        """Sampled end points and maxima from the start x1, and whether each path kept above `lower`."""
        law = self.law._replace(T=T or self.law.T)
        if math.isfinite(self.lower):
            end, top, bottom = extremes(law.process, law.T, count, seed, self.dates).T
        else:
            end, top, bottom = *pairs(law, seed, count, self.dates).T, np.zeros(count)
        return x1 + end, np.maximum(self.x2, x1 + top), x1 + bottom >= self.lower

    def paid(self, starts: Reals, seed: int, T: float | None = None) -> Reals:
        """What each sample is paid, in a row for each start."""
        end, top, kept = self.outcomes(seed, starts[:, None], T)
        return np.where(kept, self.payoff(end, top), 0)

    def simulated(self, starts: Reals, seed: int, T: float | None = None) -> Band:
        paid = self.paid(starts, seed, T)
        if self.entry.growth == "indicator":
            return frequency_band(paid.sum(axis=-1), SAMPLES)
        return mean_band(paid, finite_variance=not self.unbounded_jumps)


def windows(state: State, contract: Contract) -> tuple[Window, Window]:
    """The ranges of x and of m: the levels and the start, with room for a typical move."""
    centre, scale = centre_and_scale(state.process, state.T)
    levels = contract.levels
    low, high = min((0, *levels)), max((0, *levels))
    barrier = state.a2 if "a2" in contract.entry.levels else 0
    span = high - low or scale + abs(centre)
    room = float(np.clip(1.5 * scale + abs(centre), 0.6 * span, 2 * span))
    if low == high:  # nothing to close in on, so the window takes in most outcomes
        room *= 2
    left, right = min(low - room, contract.x1 - room / 20), max(high + 0.7 * room, contract.x2 + room / 20)
    return (left, right), (min(-0.3 * room, barrier - room / 10, contract.x2 - room / 20), right)


@lru_cache(maxsize=6)
def by_start(contract: Contract, across: Window, tol: float) -> Curve:
    """Over the window and at the start itself, with more points where the curve can jump.

    That is at each level, and where the bulk of the law carries the start to a level at the time T.
    """
    law, width = contract.law, across[1] - across[0]
    centre, scale = centre_and_scale(law.process, law.T)
    front = np.clip(scale, width / 2000, width / 100) * np.sinh(np.linspace(-2.5, 2.5, 10))
    offsets = [-2e-4 * width, 2e-4 * width, *(front - centre if scale < width / 15 else ())]
    near = np.add.outer(contract.levels, offsets).ravel()
    near = near[(across[0] < near) & (near < across[1])]
    x1 = np.unique([*np.linspace(*across, STARTS), *near, contract.x1])
    result = contract.expected(law.T, x1, tol)
    return Curve(x1, result.value, result.error)


@lru_cache(maxsize=6)
def _start_points(contract: Contract, across: Window) -> Points:
    """As `by_start`, for a slow payoff: at first only the start itself. `fill_starts` adds to it."""
    return {contract.x1: _expectation(contract, contract.law.T, contract.x1)}


def fill_starts(contract: Contract, across: Window) -> Iterator[float]:
    """Computes the missing points, and yields about the fraction done after each."""
    points, narrowest = _start_points(contract, across), _NARROWEST * (across[1] - across[0]) / 4
    beside = np.add.outer(contract.levels[:4], [-narrowest / 10, narrowest / 10]).ravel()
    even = np.linspace(*across, _SLOW_STARTS).tolist()
    fixed = [*even[::4], *beside.clip(*across).tolist(), *even[2::4], *even[1::2]]  # from coarse to fine
    while True:
        missing = [x1 for x1 in fixed if x1 not in points]
        x1 = missing[0] if missing else _at_sharpest_corner(points, narrowest, _BEND / 10)
        if x1 is None:
            return
        points[x1] = _expectation(contract, contract.law.T, x1)
        yield len(points) / max(len(fixed) + 4, len(points) + 2)


def starts_so_far(contract: Contract, across: Window) -> Curve:
    return _as_curve(_start_points(contract, across))


def _expectation(contract: Contract, T: float, x1: float) -> tuple[float, float]:
    result = contract.expected(T, x1, contract.tol)
    return float(result.value), float(result.error)


@lru_cache(maxsize=4)
def _horizon_points(contract: Contract, unit: float) -> Points:
    """The values and errors found so far up to twice the time `unit`. `fill_horizons` adds to it."""
    return {}


def _next_horizon(contract: Contract, unit: float, points: Points) -> float | None:
    """The fixed times and those of the fronts come first; then the curve's sharpest corners are split."""
    law = contract.law
    centre, scale = centre_and_scale(law.process, law.T)
    fronts = [(level - contract.x1) / centre * law.T for level in contract.levels if abs(centre) > 3 * scale]
    around = [T + side * _NARROWEST * unit for T in fronts for side in (-1, 1)]
    for T in [*(HORIZONS * unit).tolist(), *(T for T in around if 0 < T < 2 * unit)]:
        if T not in points:
            return T
    return _at_sharpest_corner(points, _NARROWEST * unit)


def _at_sharpest_corner(points: Points, narrowest: float, bend: float = _BEND) -> float | None:
    curve = _as_curve(points)
    if len(points) >= _MOST_POINTS or not np.isfinite(curve.value).all():
        return None
    widths, rises = np.diff(curve.x), np.diff(curve.value)
    bends = np.abs(rises[:-1] * widths[1:] - rises[1:] * widths[:-1]) / (widths[:-1] + widths[1:])
    wider = np.arange(len(bends)) + (widths[1:] > widths[:-1])
    bends[widths[wider] < 2 * narrowest] = 0
    if bends.max() <= bend * np.abs(curve.value).max() + curve.error.max():
        return None
    split = wider[bends.argmax()]
    return float(curve.x[split] + widths[split] / 2)


def fill_horizons(contract: Contract, unit: float) -> Iterator[float]:
    """Computes the missing points, and yields about the fraction done after each."""
    points = _horizon_points(contract, unit)
    while (T := _next_horizon(contract, unit, points)) is not None:
        points[T] = _expectation(contract, T, contract.x1)
        yield len(points) / max(len(HORIZONS) + 2, len(points) + 2)


def by_horizon(contract: Contract, unit: float) -> Curve:
    """The points found so far."""
    return _as_curve(_horizon_points(contract, unit))


def _as_curve(points: Points) -> Curve:
    rows = [(T, *point) for T, point in sorted(points.copy().items())]
    return Curve(*np.reshape(rows, (-1, 3)).T)


def simulated_by_horizon(contract: Contract, unit: float, seed: int) -> tuple[Reals, Band]:
    times = CHECKED_HORIZONS * unit
    bands = [contract.simulated(np.array([contract.x1]), seed, T) for T in times.tolist()]
    return times, Band(*np.concatenate(bands, axis=-1))
