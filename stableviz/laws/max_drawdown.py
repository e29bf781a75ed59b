"""The largest fall from a running maximum during [0, T]."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from stableviz.laws import means
from stableviz.laws.axis import LOG_HUGE, Axis
from stableviz.laws.extrema import Supremum
from stableviz.laws.horizon import Horizon, LawAtHorizon, clipped
from stableviz.laws.marginal import Marginal
from stableviz.laws.quantiles import sample_by_quantiles
from stableviz.laws.single import SingleLaw
from stableviz.laws.upper_tail import upper_tail
from stableviz.numerics.accuracy import solve
from stableviz.numerics.arrays import EPSILON, Flags, Reals
from stableviz.numerics.estimate import Estimate, unknown, where
from stableviz.numerics.jump_tail import log_jump_tail, total_jump_rate
from stableviz.numerics.passage.drawdown import DrawdownExcess, DrawdownProblem
from stableviz.numerics.planner import smallest_level
from stableviz.numerics.routes import Route
from stableviz.numerics.table import interpolated
from stableviz.numerics.tolerance import TIGHT, AccuracySettings

_SAMPLE_TOL = 1e-6
_BESIDE_FRONT = np.array([-1e-11, -1e-13, -1e-15, 1e-15, 1e-13, 1e-11])
_SURE = 45.0  # If this many falls of some size are to be expected, at least one is certain, up to rounding.


def max_drawdown_law(horizon: Horizon) -> SingleLaw:
    """A path that only rises or only falls has its deepest fall at the end."""
    process = horizon.process
    if process.never_falls or process.never_rises or not horizon.T:
        return Supremum(horizon.mirrored())
    return MaxDrawdown(horizon)


class MaxDrawdown(LawAtHorizon):
    """Each fall d needs a linear system of its own, so many falls share a table in ln d."""

    def __init__(self, horizon: Horizon) -> None:
        super().__init__(horizon)
        self._mirrored = horizon.mirrored()

    def support(self) -> tuple[float, float]:
        return 0.0, self._mirrored.process.support(self.horizon.T)[1]

    def direct(self, quantity: str, x: Reals) -> Estimate:
        unit, density, tol = self.horizon.unit, quantity == "pdf", self.settings.tol
        settings = replace(self.settings, tol=max(tol / 8, 1e-15))
        # The table's panels end just beside a drift's front.
        front = abs(self.horizon.exponent.drift) if self.horizon.process.bounded_variation else 0

        def above_zero(some: Flags) -> Estimate:
            t, origin = np.log(x[some] / unit), math.log(front or 1) + 1e-12
            return interpolated(lambda t: self._without_table(np.exp(t), density, settings), t, tol, origin)

        found = where(x > 0, above_zero, self._at_zero(x, density))
        if density:
            size = 1 / np.maximum(x, unit * (x == 0))
            return clipped(replace(found, size=np.ones(x.shape)) * size, self.settings, math.inf)
        return clipped(found, self.settings) if quantity == "sf" else 1 - clipped(found, self.settings)

    def _at_zero(self, x: Reals, density: bool) -> Estimate:
        """There is an atom at 0 if the path falls only by its jumps, and those are finitely many."""
        falls = self._mirrored.exponent
        if not (falls.supremum_has_atom and falls.upward and falls.upward.activity < 0):
            is_clear = not density or falls.power_at_infinity > 0 or falls.drift > 0
            return Estimate.exact(np.full(x.shape, float(not density))) if is_clear else unknown(len(x))
        rate = total_jump_rate(falls)
        tail = Estimate(-np.expm1(-rate.value), rate.error * np.exp(-rate.value))
        return unknown(len(x)) if density else tail[np.zeros(len(x), dtype=int)]

    def _without_table(self, falls: Reals, density: bool, settings: AccuracySettings) -> Estimate:
        """The upper tail, or the density times the fall, in natural units."""
        exponent, mirrored = self.horizon.exponent, replace(self._mirrored, settings=settings)
        sure = falls < self._surely_passed
        found = Estimate(np.where(sure, float(not density), 0), np.where(sure, 1e-17, 0))
        # Far out, the largest fall is a single jump, wherever it starts.
        if np.any(far := falls >= mirrored.asymptote_from * (1 if mirrored.is_heavy else 2)):
            found = found.placed(far, upper_tail(mirrored, falls[far], density))
        if np.any(near := ~far & ~sure):
            d = np.maximum(falls[near], smallest_level(exponent))
            # Where an upward drift rules at the scale d, the terms are larger than their sum by this ratio.
            psi = exponent(-np.log(d) + 0j)
            cancelling = np.maximum(-psi.imag / (1 + psi.real) / 30, 1)
            summands, size = (
                mirrored.summands(d) * cancelling * (10 if density else 2),
                1 / d if density else None,
            )
            solved = solve(
                DrawdownProblem(exponent, falls=d, density=density, size=size, summands=summands), settings
            )
            found = found.placed(near, replace(solved, error=np.where(d > falls[near], np.inf, solved.error)))
        return replace(found * (np.where(sure, 1, np.minimum(falls, 1e300)) if density else 1), size=None)

    @cached_property
    def _surely_passed(self) -> float:
        """A fall below which the cdf is under e^(−45), in natural units.

        No single jump may be that large. And of n equal stretches of time, which are independent, none may
        end that far below its start.
        """
        log_falls = np.arange(-40.0, 0)
        rates = log_jump_tail(self._mirrored.exponent, log_falls)
        sure = list(np.exp(log_falls[rates.value - rates.error > math.log(_SURE)]))
        for share in (4.0**-power for power in range(3, 7)):
            short = Horizon(self._mirrored.exponent, share, AccuracySettings(1e-4))
            falls = short.unit * 0.73 ** np.arange(-6, 14)
            passed = Marginal(short).plain("sf", falls)
            sure += list(falls[passed.value - passed.error > -math.expm1(-_SURE * share)])
        return float(max(sure, default=0))

    def routes(self, quantity: str) -> Sequence[Route[Reals]]:
        unit, density = self.horizon.unit, quantity == "pdf"

        def tightly(x: Reals) -> Estimate:
            found = self._without_table(x / unit, density, TIGHT)
            return (1 - found if quantity == "cdf" else found).log(underflowed=True) + -np.log(x) * density

        return [lambda x, known: where(x > 0, lambda some: tightly(x[some]), known)]

    def values(self, quantity: str, x: Reals, keep_small: bool = True) -> Estimate:
        """Plain values are held to the absolute tolerance alone, since each fall is a solve of its own."""
        return self.plain(quantity, x)

    @property
    def mean_tol(self) -> float:
        return self.settings.quadrature_tol

    def moment(self, order: int, about: float) -> Estimate:
        """The final drawdown's moment, plus what the maximum adds to it."""
        final, unit, tol = Supremum(self._mirrored), self.horizon.unit, self.settings.quadrature_tol
        base = means.finite_moment(final, order, about)[0]
        typical = (base if order == 1 and not about else means.finite_moment(final, 1, 0.0)[0]).value[0]
        size = abs(float(base.value[0]))
        problem = DrawdownExcess(
            self.horizon.exponent,
            order=order,
            about=about / unit,
            scale=float(np.float64(unit) ** order / size),
            typical=typical / unit,
            sure=self._surely_passed,
            depth=2 - math.log(tol),
        )
        return base + solve(problem, AccuracySettings(min(0.7 * tol, 1e-4))) * size

    def axis(self) -> Axis:
        exponent, unit = self.horizon.exponent, self.horizon.unit
        width = 2 / min(exponent.local_index(1), 1)
        axis = Axis.logarithmic(unit, math.log(smallest_level(exponent)), LOG_HUGE, width, density=5)
        marks, front = self._mirrored.front_levels(), abs(exponent.drift) * unit

        def level(t: Reals) -> Reals:
            """The front itself is stepped over. Its term never oscillates there, and takes long to sum."""
            x = axis.level(t)
            return np.where(np.abs(x - front) < EPSILON * front, np.nextafter(front, np.inf), x)

        marks = np.append(marks, front * (1 + _BESIDE_FRONT)) if len(marks) and front else marks
        return replace(axis, level=level, marks=tuple(np.log(marks / unit)))

    def log_tail_bound(self, x: Reals) -> Reals | None:
        """After a fall of x, a path has a fair chance of rising by less than 8 units before the end."""
        final = self._mirrored.log_tail_bound(x - 8 * self.horizon.unit)
        return None if final is None else np.minimum(final + 1, 0)

    def tail_powers(self) -> tuple[float, float]:
        return math.inf, self.horizon.process.lower_power

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        return sample_by_quantiles(self, shape, rng, _SAMPLE_TOL)
