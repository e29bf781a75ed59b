"""Four ways to the law of the survivors' end point, as its distance y below the top wall.

Each has `log_chance`, which is ln of the chance of survival, and `at(y, density)`, which is the share of the
survivors that end further than y from the wall, or its density.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import expit, logit

from stableviz.laws.extrema import Supremum, supremum_at
from stableviz.laws.horizon import Horizon
from stableviz.laws.marginal import Marginal, marginal_at
from stableviz.laws.upper_tail import upper_tail
from stableviz.numerics.accuracy import solve
from stableviz.numerics.arrays import Complexes, Reals, expm1, nan_as_inf
from stableviz.numerics.at_zero import decay_exponent
from stableviz.numerics.estimate import Estimate, where
from stableviz.numerics.exponents.light_tails import cumulant_table
from stableviz.numerics.exponents.tilted import TiltedExponent
from stableviz.numerics.factors import log_laplace_transform
from stableviz.numerics.passage.exits import ExitProblem
from stableviz.numerics.passage.survivors import ChangeOfStart, Continuation, Density, log_ladder_time
from stableviz.numerics.planner import smallest_level
from stableviz.numerics.problem import Limit
from stableviz.numerics.profiles import Profile
from stableviz.numerics.table import Table
from stableviz.numerics.terms import LOWER, UPPER, Kernel, OfRate, Term, rate
from stableviz.numerics.tolerance import TIGHT, TIGHTEST_TOL, AccuracySettings

# A start is next to the wall if φ⁺(i/a), about the chance of survival, is below this.
_NEXT_TO_THE_WALL = 3e-3
_FEW_LEFT = 0.01  # The late modes are fitted once no start has a greater chance of survival than this.
_TYPICAL_RATE = 5.0


class Survivors(Protocol):
    @property
    def log_chance(self) -> Estimate: ...

    def at(self, y: Reals, density: bool) -> Estimate: ...


def _ratio(part: Estimate, whole: Estimate) -> Estimate:
    """The share of a `whole` that is an array of one value. It is unknown if the whole may be 0."""
    value = part.value / whole.value
    error = (part.error + np.abs(value) * whole.error) / np.maximum(whole.value - whole.error, 0)
    return Estimate(value, nan_as_inf(error), part.scheme)


@dataclass(frozen=True)
class Direct:
    """By one Laplace inversion. The start is `above` below the top, and `below` ≥ `above` above the bottom.

    The private members work in natural units. They give chances over `_size`, so that those are of order 1.
    """

    horizon: Horizon
    above: float
    below: float

    @cached_property
    def log_chance(self) -> Estimate:
        if not self._starts[1]:
            return self._total.log(underflowed=True)
        own = Supremum(self.horizon.with_share(0.01)).logs("cdf", np.array([self.above]))
        if math.isinf(self.below) or not self.above:
            return own
        # So near the top, the other wall takes the same share of the survivors from any start.
        spared = _ratio(self._total, self._one_wall_total(self.horizon.with_share(0.01)))
        return own + spared.log(underflowed=True)

    @property
    def doubt(self) -> float:
        """The relative error of the sum of all the survivors, which every share inherits."""
        return float(_ratio(self._total, self._total).error[0])

    def at(self, y: Reals, density: bool) -> Estimate:
        horizon, y = self.horizon, y / self.horizon.unit
        tol = horizon.settings.tol * float(np.nan_to_num(self._total.value[0])) / (30 if density else 3)
        tight = replace(horizon, settings=AccuracySettings(min(max(tol, TIGHTEST_TOL), 0.1)))
        # Beyond its asymptote, a heavy tail is that of one jump at any time before the path is absorbed.
        falls = horizon.mirrored()
        far = self._starts[0] + falls.asymptote_from if math.isinf(self.below) else math.inf
        found = _ratio(self._beyond(tight, np.minimum(y, far), density), self._total)
        if np.any(y > far):
            jumps = upper_tail(falls, np.append(y[y > far], far) - self._starts[0], density)
            shares = _ratio(jumps[:-1], jumps[-1:]) if falls.is_heavy else jumps[:-1]
            scaled = found[y > far] * shares.value
            found = found.placed(
                y > far, replace(scaled, error=scaled.error + np.abs(found.value[y > far]) * shares.error)
            )
        found = replace(found, error=found.error + self._left_out * np.abs(found.value))
        return found * (1 / horizon.unit if density else 1.0)

    @cached_property
    def _starts(self) -> tuple[float, float]:
        """The start, and the nearer one that is subtracted from it, or 0 if none is.

        A start on the wall is a limit, which is reached when both a and the time to cross it are negligible.
        """
        exponent, start = self.horizon.exponent, self.above / self.horizon.unit
        if exponent.supremum_has_atom:
            return start, 0.0
        gap = self.horizon.settings.tol * 1e-3
        limit = min(gap * min(self._width, 1), math.exp(-exponent.log_radius(np.array([1 / gap]))[0]))
        limit = max(limit, 1e3 * smallest_level(exponent))
        if start <= limit:
            return limit, limit / 100
        return start, (limit / 100 if self._factor(start) < _NEXT_TO_THE_WALL else 0.0)

    @property
    def _at_wall(self) -> bool:
        """Whether the start is on the wall, or too near to it to tell."""
        return not self.above or self._starts[0] > self.above / self.horizon.unit

    @property
    def _width(self) -> float:
        return (self.above + self.below) / self.horizon.unit

    def _factor(self, start: float) -> float:
        """φ⁺(i/a) at a typical rate. That is about the chance of staying below the top."""
        if start > 0.3:
            return 1.0
        logs = log_laplace_transform(
            self.horizon.exponent, np.array([_TYPICAL_RATE + 0j]), -np.log([start]), 8
        )
        return math.exp(logs[0, 0].real)

    @cached_property
    def _size(self) -> float:
        return self._factor(self._starts[0]) if self._starts[1] else 1.0

    @cached_property
    def _left_out(self) -> float:
        """How far the nearer start's survivors, which are subtracted, may change the shares."""
        (start, nearer), exponent = self._starts, self.horizon.exponent
        if not nearer or (not self.above and math.isinf(self.below)):
            return 0.0
        weight = 1.0 if self._at_wall else (nearer / start) ** decay_exponent(exponent)
        return 3 * weight * (start / min(self._width, 1) + 1 / exponent.pace(start))

    @cached_property
    def _total(self) -> Estimate:
        """It is computed again if it is so small that its error would show in the shares."""
        share = 0.01
        while True:
            horizon = self.horizon.with_share(share)
            total = self._one_wall_total(horizon) if math.isinf(self.below) else self._two_walls(horizon)
            if total.error[0] <= total.value[0] * self.horizon.settings.tol / 6 or share < 0.01:
                return total
            share = max(total.value[0] - total.error[0], 0) / 20 if total.value[0] < 0.1 else 0.005

    def _one_wall_total(self, horizon: Horizon) -> Estimate:
        if self._at_wall and math.isinf(self.below):
            return horizon.solve([Term(clock=self._staying)])
        if not self._starts[1]:
            return supremum_at(horizon, "cdf", np.array([self.above]))
        return horizon.solve([Term(Profile(np.array(self._starts[1:])), kernel=Kernel(self._between_starts))])

    @property
    def _staying(self) -> OfRate:
        """For a start on the wall, a multiple of the chance of staying below it to an exponential time."""
        exponent = self.horizon.exponent
        if exponent.supremum_has_atom:
            return self.horizon.atom
        return Limit(lambda q, depth: np.exp(log_ladder_time(exponent, q, _TYPICAL_RATE, depth)))

    def _between_starts(self, p: Complexes) -> Complexes:
        return -expm1(-p * (self._starts[0] - self._starts[1])) / self._size

    def _beyond(self, horizon: Horizon, y: Reals, density: bool) -> Estimate:
        (start, nearer), falls = self._starts, horizon.mirrored()
        y = horizon.off_zero(y, min(self._width, start or 1))
        if math.isfinite(self.below):
            return self._two_walls(horizon, y, density)
        size, lower = (np.minimum(1, 1 / y) if density else None), (rate if density else None)
        summands = falls.summands(y) * (10 if density else 1)
        if self._at_wall:  # The supremum is 0, so the end point is the drawdown below the wall.
            term = Term(lower=Profile(y), kernel=Kernel(lower=lower), clock=self._staying)
            return horizon.solve([term], size, (1 if nearer else 10) * summands)
        kernel = Kernel((lambda p: -p * self._between_starts(p)) if nearer else rate, lower, slope=1.0)
        crossed = Term(Profile(horizon.resolvable(np.full(y.shape, nearer or start))), Profile(y), kernel)
        return self._free(horizon, y, density) - horizon.solve([crossed], size, summands)

    def _two_walls(self, horizon: Horizon, y: Reals | None = None, density: bool = False) -> Estimate:
        """Without `y`, all the survivors."""
        start, nearer = self._starts
        if not nearer:
            return between_walls(horizon, np.array([start]), self._width, y, density)
        above = np.array([start, nearer])
        returns = _returns(horizon, self._width, np.ones(1) if y is None else y, density)
        problem = ChangeOfStart(
            horizon.exponent,
            above=above,
            below=self._width - above,
            returns=returns,
            clock=lambda q: 0 * q + 1 / self._size,
        )
        gone = _absorbed(problem, horizon.settings, 1, y, density)
        return 0.0 - gone if y is None else self._free(horizon, y, density) - gone

    def _free(self, horizon: Horizon, y: Reals, density: bool) -> Estimate:
        """All the paths that end further than y below the wall, whether they survive or not."""
        start, nearer = self._starts
        if not nearer:
            return _ends_below(horizon, start - y, density)

        def below_both(chosen: np.ndarray) -> Estimate:
            kernel = Kernel(lambda r: self._between_starts(r) * (r if density else 1))
            falls, distances = replace(horizon.mirrored(), factorised=False), y[chosen] - start
            summands = falls.summands(distances) * (10 if density else 1)
            return falls.solve([Term(Profile(distances), kernel=kernel)], None, summands)

        def between(chosen: np.ndarray) -> Estimate:
            high, low = start - y[chosen], nearer - y[chosen]
            change = _ends_below(horizon, high, density) - _ends_below(horizon, low, density)
            if not density:  # Simpson's rule, checked by the midpoint rule
                first, middle, last = (_ends_below(horizon, x, True) for x in (high, (high + low) / 2, low))
                mean = (first + last + middle * 4.0) * (1 / 6)
                simpson = replace(mean, error=mean.error + np.abs(mean.value - middle.value))
                change = change.or_better(simpson * (start - nearer))
            return change * (1 / self._size)

        return where(y <= 2 * start, between, where(y > 2 * start, below_both, Estimate.exact(0 * y)))


def _ends_below(horizon: Horizon, levels: Reals, density: bool) -> Estimate:
    """The cdf or the density of the free process, in natural units."""
    found = marginal_at(horizon, "pdf" if density else "cdf", levels * horizon.unit)
    return found * (horizon.unit if density else 1.0)


def _returns(horizon: Horizon, width: float, y: Reals, density: bool) -> tuple[tuple[int, Profile], ...]:
    kind = Density if density else Profile
    return (UPPER, kind(horizon.off_zero(y, width))), (LOWER, kind(horizon.off_zero(width - y, width)))


def _absorbed(
    problem: ExitProblem, settings: AccuracySettings, starts: int, y: Reals | None, density: bool
) -> Estimate:
    """By start and y, the paths that have left the interval and end further than y below its top."""
    outputs, count = solve(problem, settings), 1 if y is None else len(y)
    first = problem.outputs * np.arange(starts).repeat(count)
    top, bottom, level = outputs[first], outputs[first + 1], np.tile(np.arange(count), starts)
    if y is None:
        return top + bottom
    fallen, risen = outputs[first + 2 + level], outputs[first + 2 + count + level]
    return fallen + risen if density else fallen + bottom - risen


def between_walls(horizon: Horizon, above: Reals, width: float, y: Reals | None, density: bool) -> Estimate:
    """For each start in turn, the survivors that end further than each y below the top, or all of them."""
    returns = () if y is None else _returns(horizon, width, y, density)
    problem = ExitProblem(
        horizon.exponent, above=above, below=width - above, returns=returns, summands=10.0 if density else 1.0
    )
    gone = _absorbed(problem, horizon.with_share(0.3).settings, len(above), y, density)
    return (
        1 - gone if y is None else _ends_below(horizon, np.subtract.outer(above, y).ravel(), density) - gone
    )


class Late:
    """In an interval, from the slowest modes. Two fits on different starts and times check each other."""

    def __init__(self, horizon: Horizon, above: float, below: float) -> None:
        self._width, T = above + below, 0.1 / horizon.process.pace(above + below)
        for _ in range(40):
            if self._from(Horizon(horizon.process, T, AccuracySettings(1e-4)), 8).value.max() < _FEW_LEFT:
                break
            T *= 1.5
        self._fits = [
            self._fit(horizon, min(share * T, horizon.T), count, above)
            for share, count in ((1, 20), (1.2, 23))
        ]
        self._totals = [self._mixed(*fit, None, False) for fit in self._fits]
        first, second = np.log(self._totals) + [[fit.log_scale] for _, _, fit in self._fits]
        error = 2 * np.abs(np.nan_to_num(first - second, nan=0 if math.isinf(horizon.T) else np.inf)) + 1e-12
        self.log_chance = Estimate(second, error + self._start_error)
        self.doubt = float(self.at(self._width * _shares(3), False).error.max())

    def _from(self, horizon: Horizon, count: int, y: Reals | None = None, density: bool = False) -> Estimate:
        """The survivors from `count` starts that crowd towards the walls."""
        unit, width = horizon.unit, self._width / horizon.unit
        found = between_walls(
            horizon, width * _shares(count), width, None if y is None else y / unit, density
        )
        return found * (1 / unit if density else 1.0)

    def _fit(self, horizon: Horizon, T: float, count: int, above: float) -> tuple[Horizon, int, Continuation]:
        early, later = (Horizon(horizon.process, share * T, TIGHT) for share in (1, 1.25))
        levels, own = self._width * _shares(count + 1), Direct(early, above, self._width - above)
        tables = [self._from(each, count, levels).value.reshape(count, -1) for each in (early, later)]
        fit = Continuation.of(tables[0], tables[1], own.at(levels, False).value, 4 * (horizon.T / T - 1))
        self._start_error = own.log_chance.error
        return early, count, replace(fit, log_scale=fit.log_scale + float(own.log_chance.value[0]))

    def _mixed(self, early: Horizon, count: int, fit: Continuation, y: Reals | None, density: bool) -> Reals:
        return fit.weights @ self._from(early, count, y, density).value.reshape(count, -1)

    def at(self, y: Reals, density: bool) -> Estimate:
        fits = zip(self._fits, self._totals, strict=True)
        first, second = (self._mixed(*fit, y, density) / total for fit, total in fits)
        rounding = 1e-12 / (self._width if density else 1)
        return Estimate(second, nan_as_inf(2 * np.abs(first - second)) + rounding)


def _shares(count: int) -> Reals:
    return (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2


class Tilted:
    """For a drift into the top wall, against light downward jumps.

    Under the weights e^(−θX), the process just reaches the wall at the time T, and many paths survive. Their
    density, times e^(θ(a − y) + T·Ψ(−θ)), is that of the true survivors. A table of it gives the shares.
    """

    def __init__(self, horizon: Horizon, above: float, below: float, tilt: float) -> None:
        tilted = Horizon(
            TiltedExponent.of(horizon.process, -tilt), horizon.T, horizon.with_share(0.003).settings
        )
        self.tilt, self._width, self._mirrored = tilt, above + below, below < above
        self._survivors = (
            Direct(tilted.mirrored(), below, above) if self._mirrored else Direct(tilted, above, below)
        )
        self._reach, tol = min(self._width, 45 / tilt), horizon.settings.tol

        def weighed(t: Reals) -> Estimate:
            return self._density(self._reach * expit(t)) * (self._reach * expit(t) * expit(-t))

        edges = np.array([-36, -20, -12, -8, -5.5, -4, -3, -2, -1, 0, 1.5, 3, 6, 12, 24.0])
        self._table = Table.resolved(
            weighed, edges, lambda table: tol / 30 * table.samples.value.max(), points=19, rounds=2
        )
        self._total = self._from(edges[:1])
        self.doubt = float(_ratio(self._total, self._total).error[0])
        growth = horizon.T * float(horizon.process.cumulant(np.array([-tilt]))[0][0].real) + tilt * above
        self.log_chance = self._survivors.log_chance + self._total.log(True) + growth

    @staticmethod
    def best_tilt(horizon: Horizon, above: float) -> float:
        """The θ that makes Chernoff's bound on survival least, or 0 if that bound is not small."""
        if not horizon.process.lower_rate:
            return 0.0
        scale = horizon.process.bulk(horizon.T)[1]
        tilts, cumulants = cumulant_table(horizon.process.rescaled(horizon.T, scale).mirrored())
        bounds = cumulants + tilts * above / scale
        return float(tilts[bounds.argmin()]) / scale if bounds.min() < -4 else 0.0

    def _density(self, y: Reals) -> Estimate:
        return self._survivors.at(self._width - y if self._mirrored else y, True) * np.exp(-self.tilt * y)

    def _from(self, t: Reals) -> Estimate:
        """The table's integral from each point t to its end."""
        table, t = self._table, t.clip(self._table.lows[0], self._table.highs[-1])
        halves, panels = (table.highs - table.lows) / 2, table.panel_of(t)
        series = -chebyshev.chebint(table.coefficients, lbnd=1, axis=1).T * halves
        later = np.append(np.cumsum(chebyshev.chebval(0 * halves - 1, series, tensor=False)[:0:-1])[::-1], 0)
        part = chebyshev.chebval(
            (t - table.lows[panels]) / halves[panels] - 1, series[:, panels], tensor=False
        )
        errors = 2 * halves * (table.roughness + table.samples.error.mean(axis=1))
        return Estimate(part + later[panels], np.cumsum(errors[::-1])[::-1][panels])

    def at(self, y: Reals, density: bool) -> Estimate:
        part = self._density(y) if density else self._from(logit(np.minimum(y / self._reach, 1)))
        return _ratio(part, self._total)


@dataclass(frozen=True)
class Monotone:
    """A process that never falls has survived if it ends below the top."""

    horizon: Horizon
    above: float

    @cached_property
    def log_chance(self) -> Estimate:
        return Marginal(self.horizon).logs("cdf", np.array([self.above]))

    def at(self, y: Reals, density: bool) -> Estimate:
        logs = Marginal(self.horizon).logs("pdf" if density else "cdf", self.above - y)
        return (logs - self.log_chance).exp()
