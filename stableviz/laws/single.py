"""One law on the line: from its values inside the support to logarithms, quantiles and moments."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from stableviz.laws.horizon import Horizon, where
from stableviz.laws.integration import vectorised
from stableviz.laws.law import Law
from stableviz.laws.means import mean_between, mean_of
from stableviz.laws.quantiles import Axis, Tail
from stableviz.laws.result import Floats, Result, Value, pointwise
from stableviz.numerics.arrays import Flags, Reals
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.tolerance import DRAFT_TOL, SMALL_PROBABILITY, AccuracySettings

OTHER_TAIL = {"cdf": "sf", "sf": "cdf"}

_SMALLEST = 1e-300  # Floats smaller than this have too few digits for a relative error to mean anything.
_GUIDE_GAIN = 5e3  # A guide saves too little time unless its tolerance is at least this many times looser.


class SingleLaw(Law[float]):
    """A subclass gives `support`, `_inside`, `_axis`, `_tail_powers` and `_sample`.

    With `_logs_inside` too, its small values keep their digits. Without it, their logarithms warn.
    """

    def __init__(self, settings: AccuracySettings) -> None:
        self._settings = settings

    @abstractmethod
    def _inside(self, quantity: str, x: Reals) -> Estimate:
        """ "cdf", "sf" or "pdf" at finite points of the support, to the absolute tolerance."""

    def _logs_inside(self, quantity: str, x: Reals, known: Estimate) -> Estimate:
        """ln of a density or of the lesser tail, where `known`, from `_inside`, has too few digits."""
        return known

    @abstractmethod
    def _axis(self) -> Axis: ...

    def _mean(self) -> Estimate | None:
        """A formula for the mean, which is asked for only if it is finite. None leaves it to quadrature."""
        return None

    @abstractmethod
    def _tail_powers(self) -> tuple[float, float]:
        """The powers at which the lower and the upper tail fall, mass at infinity aside; inf if light."""

    def _with(self, settings: AccuracySettings) -> "SingleLaw | None":
        """The same law at a looser tolerance, if that is much cheaper. Quantiles are sought on it first."""
        return None

    def _marks(self) -> Reals:
        """Levels that close in on any place where the cdf is very steep."""
        axis = self._axis()
        return axis.level(np.array(axis.marks))

    def _result(self, quantity: str, x: Reals) -> Result[Value]:
        if quantity in ("ppf", "isf"):
            return pointwise(lambda p: self._quantiles(quantity, p), np.where((x < 0) | (x > 1), np.nan, x))
        if quantity.startswith("log"):
            return pointwise(lambda x: self._judged_logs(quantity[3:], x), x)
        return pointwise(lambda x: self._judged(quantity, x), x)

    @property
    def _warns_of_small_values(self) -> bool:
        """Whether a small probability warns if it has few digits, as its logarithm always does."""
        return False

    def _judged(self, quantity: str, x: Reals) -> tuple[Estimate, Flags]:
        estimate, settings = self._sharp(quantity, x), self._settings
        met = estimate.meets(settings.tol)
        if self._warns_of_small_values and settings.keeps_small_values and quantity != "pdf":
            met &= estimate.error <= settings.relative_tol * estimate.value + _SMALLEST
        return estimate, met

    def _judged_logs(self, quantity: str, x: Reals) -> tuple[Estimate, Flags]:
        logs = self._refined(quantity, x, self._anywhere(quantity, x), both_ends=True)
        return logs, logs.meets_as_log(self._settings.relative_tol)

    def _anywhere(self, quantity: str, x: Reals) -> Estimate:
        """The quantity at any levels; outside the support it is exact."""
        low, high = self.support()
        outside = {"cdf": x >= high, "sf": x < high, "pdf": np.zeros(x.shape, bool)}[quantity].astype(float)
        inside = (x >= low) & (x < high) & np.isfinite(x)
        return where(inside, lambda chosen: self._inside(quantity, x[chosen]), Estimate.exact(outside))

    def _plain_logs(self, quantity: str, x: Reals) -> Estimate:
        return self._anywhere(quantity, x).log(underflowed=self._is_positive(quantity, x))

    def _is_positive(self, quantity: str, x: Reals) -> Flags:
        """Where the quantity, and for a probability its complement too, is known not to be 0."""
        low, high = self.support()
        return (x > low) & (x < high)

    def _sharp(self, quantity: str, x: Reals, small: bool = True) -> Estimate:
        """`_anywhere`, mended where it misses the tolerance. A tight one asks for `small` values' digits."""
        plain = self._anywhere(quantity, x)
        doubtful = ~plain.meets(self._settings.tol)
        if small and self._settings.keeps_small_values:
            doubtful |= ~plain.log(self._is_positive(quantity, x)).is_sharp(self._settings.relative_tol)
        if not doubtful.any():
            return plain
        mended = self._refined(quantity, x[doubtful], plain[doubtful], both_ends=False).exp()
        better = (mended.error <= plain.error[doubtful]) & np.isfinite(mended.error)
        doubtful[doubtful] = better
        return plain.placed(doubtful, mended[better])

    def _refined(self, quantity: str, x: Reals, plain: Estimate, both_ends: bool) -> Estimate:
        """The logarithms of `plain`, computed again where they have too few digits.

        With `both_ends`, so are those of probabilities near 1, which are minus the other tail.
        """
        positive, settings = self._is_positive(quantity, x), self._settings
        logs, other = plain.log(positive), (1 - plain).log(positive)
        if not settings.is_automatic:
            return logs
        large = (plain.value > 0.5) & (quantity != "pdf")
        doubtful = ~logs.is_sharp(settings.relative_tol) | ~plain.meets(settings.tol)
        if both_ends:
            doubtful |= large & positive & ~other.is_sharp(settings.relative_tol)
        # What misses the absolute tolerance is computed again, whatever its relative error.
        missed = np.where(plain.meets(settings.tol), 0, np.inf)
        if np.any(chosen := doubtful & ~large):
            known = replace(logs, error=logs.error + missed)[chosen]
            logs = logs.placed(chosen, logs[chosen].or_better(self._logs_inside(quantity, x[chosen], known)))
        if np.any(chosen := doubtful & large):
            other = self._logs_inside(
                OTHER_TAIL[quantity], x[chosen], replace(other, error=other.error + missed)[chosen]
            )
            logs = logs.placed(chosen, logs[chosen].or_better(other.log_complement()))
        return logs

    def _quantiles(self, quantity: str, p: Reals) -> tuple[Estimate, Flags]:
        """Each probability is matched in the tail where it is small."""
        low, high = self.support()
        below, above = (p, 1 - p) if quantity == "ppf" else (1 - p, p)
        estimate, converged = Estimate.exact(np.where(below == 0, low, high)), np.ones(p.shape, dtype=bool)
        for tail, mass, chosen in (("cdf", below, below <= 0.5), ("sf", above, below > 0.5)):
            chosen &= (mass > 0) & (low < high)
            if chosen.any():
                part, converged[chosen] = self._inverted(tail, mass[chosen])
                estimate = estimate.placed(chosen, replace(part, value=part.value.clip(low, high)))
        return estimate, converged

    def _inverted(self, quantity: str, mass: Reals) -> tuple[Estimate, Flags]:
        sign, axis, settings = 1 if quantity == "cdf" else -1, self._axis(), self._settings
        small = mass.min() < SMALL_PROBABILITY * 10
        tail = Tail(partial(self._sharp, quantity, small=small), sign, axis, settings)
        tol = min(float(mass.min()) / 4, DRAFT_TOL)
        # So small a probability is lost in a guide's absolute error, so the guide uses the routes to
        # logarithms.
        by_logs = tol < _GUIDE_GAIN * settings.tol
        law = self._with(AccuracySettings(DRAFT_TOL if by_logs else tol))
        if law is None or not (settings.keeps_small_values if by_logs else settings.is_automatic):
            return tail.quantiles(mass)

        def guide(x: Reals) -> Estimate:
            if by_logs:
                return law._refined(quantity, x, law._anywhere(quantity, x), both_ends=False).exp()
            return law._sharp(quantity, x)

        return tail.quantiles(mass, Tail(guide, sign, axis, law._settings))

    def _moment_result(self, order: int, central: bool) -> Result[Value]:
        low, high = self.support()
        with np.errstate(all="ignore"):
            if order == 0 or (low == high and math.isfinite(low)):
                return _exactly(np.float64(0 if central else low) ** order)
            if (mean := self._divergent(1)) and central:
                return _exactly(abs(mean))
            if moment := self._divergent(order):
                return _exactly(moment)

        def compute(_: Reals) -> tuple[Estimate, Flags]:
            formula = self._mean() if order == 1 or central else None
            if order == 1:
                moment = self._best_mean(formula)
            elif central:  # an error in the mean adds its square to the variance
                mean = self._best_mean(formula)
                moment = self._moment(order, float(mean.value[0]))
                moment = replace(moment, error=moment.error + mean.error**2)
            else:
                moment = self._moment(order, 0.0)
            met = moment.meets(self._quadrature_tol if order > 1 or formula is None else self._settings.tol)
            return moment, met & self._is_relative(moment) if one_sign else met

        one_sign = order % 2 == 0 or low >= 0 or high <= 0  # then nothing can cancel in the moment
        return pointwise(compute, np.zeros(()))

    def _best_mean(self, mean: Estimate | None) -> Estimate:
        """A mean far below the size of the law can drown in the rounding of `_mean`, but not in its tail."""
        if mean is None:
            return self._moment(1, 0.0)
        low, high = self.support()
        if low < 0 < high or not self._settings.is_automatic or self._is_relative(mean)[0]:
            return mean
        return replace(mean.or_better(self._moment(1, 0.0)), size=mean.size)

    def _is_relative(self, moment: Estimate) -> Flags:
        """Whether a moment is right relative to itself, and not just to the size of the law."""
        return moment.error <= self._quadrature_tol * np.abs(moment.value)

    def _divergent(self, order: int) -> float:
        """±inf or NaN if a tail cannot carry a moment of this order, and 0 if both can."""
        lower, upper = (order >= power for power in self._tail_powers())
        return sum([(-1) ** order * math.inf] * lower + [math.inf] * (upper or self._is_defective()))

    def _moment(self, order: int, about: float) -> Estimate:
        """E (· − about)^order, where that is finite. The order 1 is asked for if `_mean` has few digits."""
        return self._integral(lambda x: (x - about) ** order, np.empty(0), 0.0, about)

    def _expect_result(
        self, func: Callable[[Floats], ArrayLike], low: float, high: float, conditional: bool
    ) -> Result[Value]:
        def compute(_: Reals) -> tuple[Estimate, Flags]:
            total = mean_between(self, vectorised(func), low, high, conditional)
            return total, total.meets(self._quadrature_tol)

        return pointwise(compute, np.zeros(()))

    def _is_defective(self) -> bool:
        """Whether there is mass at +inf."""
        return self._at_infinity() > 0

    def _at_infinity(self) -> float:
        return float(self._sharp("sf", np.array([math.inf])).value[0])

    def _integral(
        self, f: Callable[[Reals], Reals], kinks: Reals, least_size: float = 1.0, about: float | None = None
    ) -> Estimate:
        return mean_of(self, f, kinks, least_size, about)


class LawAtHorizon(SingleLaw):
    """A law of the path up to one time."""

    def __init__(self, horizon: Horizon) -> None:
        super().__init__(horizon.settings)
        self._horizon = horizon


def _exactly(value: float) -> Result[Value]:
    return Result(np.float64(value), np.float64(0), np.True_, None)
