"""The largest fall from a running maximum during [0, T]."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from stableviz.laws.extrema import Supremum
from stableviz.laws.horizon import Horizon, clipped, where
from stableviz.laws.marginal import Marginal
from stableviz.laws.means import mean_of
from stableviz.laws.quantiles import LOG_HUGE, Axis
from stableviz.laws.single import LawAtHorizon, SingleLaw
from stableviz.numerics.accuracy import solve
from stableviz.numerics.arrays import Reals
from stableviz.numerics.estimate import Estimate, unknown
from stableviz.numerics.interpolant import LazyInterpolant
from stableviz.numerics.jump_tail import log_jump_tail, total_jump_rate
from stableviz.numerics.passage.drawdown import DrawdownProblem
from stableviz.numerics.planner import smallest_level
from stableviz.numerics.tolerance import TIGHT, AccuracySettings

_SAMPLE_TOL = 1e-6
_SURE = 45.0  # If this many falls of some depth are to be expected, at least one is certain, up to rounding.


def max_drawdown_law(horizon: Horizon) -> SingleLaw:
    """A path that only rises or only falls has its deepest fall at the end."""
    process = horizon.process
    if process.never_falls or process.never_rises or not horizon.T:
        return Supremum(horizon.mirrored())
    return MaxDrawdown(horizon)


class MaxDrawdown(LawAtHorizon):
    """Each depth needs a linear system of its own, so many depths share an interpolant in ln(depth)."""

    def __init__(self, horizon: Horizon) -> None:
        super().__init__(horizon)
        self._falls = horizon.mirrored()

    def support(self) -> tuple[float, float]:
        return 0.0, self._falls.process.support(self._horizon.T)[1]

    def _inside(self, quantity: str, x: Reals) -> Estimate:
        unit = self._horizon.unit
        if quantity == "pdf":
            per_log = where(
                x > 0, lambda some: self._tables[True](np.log(x[some] / unit)), self._at_zero(x, True)
            )
            size = 1 / np.maximum(x, unit * (x == 0))
            return clipped(replace(per_log, size=np.ones(x.shape)) * size, self._settings, math.inf)
        tail = where(x > 0, lambda some: self._tables[False](np.log(x[some] / unit)), self._at_zero(x, False))
        tail = clipped(tail, self._settings)
        return tail if quantity == "sf" else 1 - tail

    def _at_zero(self, x: Reals, density: bool) -> Estimate:
        """There is an atom at 0 if the path falls only by its jumps, and those are finitely many."""
        falls = self._falls.exponent
        if not (falls.supremum_has_atom and falls.upward and falls.upward.activity < 0):
            is_clear = not density or falls.power_at_infinity > 0 or falls.drift > 0
            return Estimate.exact(np.full(x.shape, float(not density))) if is_clear else unknown(len(x))
        rate = total_jump_rate(falls)
        tail = Estimate(-np.expm1(-rate.value), rate.error * np.exp(-rate.value))
        return unknown(len(x)) if density else tail[np.zeros(len(x), dtype=int)]

    @cached_property
    def _tables(self) -> list[Callable[[Reals], Estimate]]:
        """The upper tail and its density in ln(depth), with panels that end at a drift's front."""
        drift = abs(self._horizon.exponent.drift) if self._horizon.process.bounded_variation else 0
        origin, settings = (
            math.log(drift or 1),
            replace(self._settings, tol=max(self._settings.tol / 8, 1e-15)),
        )

        def table(density: bool) -> LazyInterpolant:
            return LazyInterpolant(
                lambda t: self._exactly(np.exp(t), density, settings), self._settings.tol, origin
            )

        return [table(False), table(True)]

    def _exactly(self, depths: Reals, density: bool, settings: AccuracySettings) -> Estimate:
        """The upper tail, or the density times the depth, in natural units."""
        exponent, falls = self._horizon.exponent, replace(self._falls, settings=settings)
        # Far out, the deepest fall is a single jump, wherever it starts.
        far = depths >= falls.asymptote_from * (1 if falls.is_heavy else 2)
        sure = depths < self._surely_passed
        estimate = Estimate(np.where(sure, float(not density), 0), np.where(sure, 1e-17, 0))
        estimate = where(
            far,
            lambda _: falls.tail(depths[far], density) * (np.minimum(depths[far], 1e300) if density else 1),
            estimate,
        )

        def solved(near: np.ndarray) -> Estimate:
            d = np.maximum(depths[near], smallest_level(exponent))
            bulk = falls.summands(d) * (10 if density else 2)
            problem = DrawdownProblem(
                exponent=exponent, depths=d, density=density, size=1 / d if density else None, bulk=bulk
            )
            found = solve(problem, settings) * (d if density else 1)
            return replace(found, error=np.where(d > depths[near], np.inf, found.error))

        return replace(where(~far & ~sure, solved, estimate), size=None)

    @cached_property
    def _surely_passed(self) -> float:
        """A depth below which the cdf is under e^(−45), in natural units.

        No single jump may be that deep. And of n equal stretches of time, which are independent, none may
        end with a fall of that depth.
        """
        log_depths = np.arange(-40.0, 0)
        rates = log_jump_tail(self._falls.exponent, log_depths)
        depth = float(np.exp(log_depths[rates.value - rates.error > math.log(_SURE)]).max(initial=0))
        for share in (4.0**-power for power in range(3, 7)):
            short = Horizon(self._falls.exponent, share, AccuracySettings(1e-6))
            chance = min(-math.expm1(-_SURE * share) * 1.01, 0.6)
            level, found = Marginal(replace(short, factorised=False))._quantiles("isf", np.array([chance]))
            depth = max(depth, float(level.value[0]) if found[0] else 0.0)
        return depth

    def _logs_inside(self, quantity: str, x: Reals, known: Estimate) -> Estimate:
        unit, density = self._horizon.unit, quantity == "pdf"

        def tightly(some: np.ndarray) -> Estimate:
            found = self._exactly(x[some] / unit, density, TIGHT)
            logs = (1 - found if quantity == "cdf" else found).log(underflowed=True)
            return known[some].or_better(logs + -np.log(x[some]) * density)

        return where(x > 0, tightly, known)

    def _sharp(self, quantity: str, x: Reals, small: bool = True) -> Estimate:
        """Plain values are held to the absolute tolerance alone, since each depth is a solve of its own."""
        return self._anywhere(quantity, x)

    def _with(self, settings: AccuracySettings) -> "MaxDrawdown":
        return MaxDrawdown(replace(self._horizon, settings=settings))

    def _integral(
        self, f: Callable[[Reals], Reals], kinks: Reals, least_size: float = 1.0, about: float | None = None
    ) -> Estimate:
        return mean_of(self._for_integrals, f, kinks, least_size, about)

    @cached_property
    def _for_integrals(self) -> "MaxDrawdown":
        return _ForIntegrals(replace(self._horizon, settings=AccuracySettings(self._quadrature_tol / 40)))

    def _axis(self) -> Axis:
        exponent, unit = self._horizon.exponent, self._horizon.unit
        width = 2 / min(exponent.local_index(1), 1)
        axis = Axis.logarithmic(unit, math.log(smallest_level(exponent)), LOG_HUGE, width, density=5)
        return replace(axis, marks=tuple(np.log(self._falls.front_levels() / unit)))

    def _tail_powers(self) -> tuple[float, float]:
        return math.inf, self._horizon.process.lower_power

    def _sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        sampler = self._with(AccuracySettings(_SAMPLE_TOL))
        return np.asarray(sampler.evaluate("isf", 1 - rng.random(shape)).value)


class _ForIntegrals(MaxDrawdown):
    """For a quadrature, which has panels of its own. Each depth is solved once, and is then remembered."""

    @cached_property
    def _tables(self) -> list[Callable[[Reals], Estimate]]:
        return [partial(self._remembered, {}, density) for density in (False, True)]

    def _remembered(self, known: dict[float, tuple[float, float]], density: bool, t: Reals) -> Estimate:
        """A moment multiplies the errors of the far tail by large depths, so those solves are tighter."""
        new = np.setdiff1d(t, list(known))
        for part, share in ((new[new < 0], 1.0), (new[new >= 0], 0.01)):
            found = self._exactly(np.exp(part), density, AccuracySettings(self._settings.tol * share))
            known.update(zip(part.tolist(), zip(found.value, found.error, strict=True), strict=True))
        return Estimate(*np.array([known[each] for each in t.tolist()]).reshape(-1, 2).T)
