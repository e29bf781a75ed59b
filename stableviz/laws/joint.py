"""The joint law of X_T and its supremum M. With the drawdown D = M − X_T, {X_T ≤ a₁} is {D ≥ M − a₁}."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from stableviz.laws.extrema import supremum_at
from stableviz.laws.horizon import Horizon, clipped, where
from stableviz.laws.law import RandomState, Size, generator, sample_shape
from stableviz.laws.marginal import marginal_at
from stableviz.laws.result import Result, Value, pointwise, value_or_warning
from stableviz.laws.sampling import endpoint_and_supremum
from stableviz.numerics import checks
from stableviz.numerics.accuracy import Estimate
from stableviz.numerics.arrays import Flags, Reals
from stableviz.numerics.planner import smallest_level
from stableviz.numerics.profiles import Profile
from stableviz.numerics.terms import Kernel, Term, rate

_UNSEEN = 1e-17  # a probability that is lost in rounding

crossing_kernel = Kernel(rate, slope=1.0)  # p/(p + r) = ∫ p·e^(−pm)·e^(−rm) dm over the overshoot m above a₂


class Joint:
    """Methods broadcast a1 against a2, and warn with `AccuracyWarning` where the tolerance is missed."""

    def __init__(self, horizon: Horizon, description: str = "") -> None:
        self._horizon, self._settings, self._description = horizon, horizon.settings, description

    def __repr__(self) -> str:
        return self._description

    def cdf(self, a1: ArrayLike, a2: ArrayLike) -> Value:
        """P[X_T ≤ a1, sup ≤ a2]."""
        return self._value("cdf", a1, a2)

    def crossed(self, a1: ArrayLike, a2: ArrayLike) -> Value:
        """P[X_T ≤ a1, sup > a2]."""
        return self._value("crossed", a1, a2)

    def pdf(self, a1: ArrayLike, a2: ArrayLike) -> Value:
        """The density where a2 > max(a1, 0), and 0 elsewhere. Mass on that region's edges is left out."""
        return self._value("pdf", a1, a2)

    def rvs(self, size: Size = None, random_state: RandomState = None) -> Reals:
        """Independent samples; the last axis holds X_T and its supremum."""
        horizon = self._horizon
        pair = endpoint_and_supremum(horizon.process, horizon.T, sample_shape(size), generator(random_state))
        return np.stack(pair, axis=-1)

    def evaluate(self, quantity: str, a1: ArrayLike, a2: ArrayLike) -> Result:
        """ "cdf", "crossed" or "pdf" at (a1, a2), with each point's error. Never warns."""
        checks.choice("quantity", quantity, ("cdf", "crossed", "pdf"))

        def compute(a1: Reals, a2: Reals) -> tuple[Estimate, Flags]:
            estimate = joint_at(self._horizon, quantity, a1, a2)
            return estimate, estimate.meets(self._settings.tol)

        return pointwise(compute, *checks.broadcast(a1=a1, a2=a2))

    def _value(self, quantity: str, a1: ArrayLike, a2: ArrayLike) -> Value:
        settings = self._settings
        return value_or_warning(
            self.evaluate(quantity, a1, a2), quantity, settings.tol, settings.is_automatic, 4
        )


def joint_at(horizon: Horizon, quantity: str, a1: Reals, a2: Reals) -> Estimate:
    if quantity == "pdf":
        return _density(horizon, a1, a2)
    levels, places = np.unique(a1, return_inverse=True)
    below = marginal_at(horizon, "cdf", levels)[places]
    nothing = Estimate.exact(np.zeros(a1.shape))
    process = horizon.process

    # Each region yields one of the two probabilities directly; they add up to P[X_T ≤ a1].
    if horizon.T == 0 or process.never_rises:
        return _either(quantity, below, cdf=where(a2 >= 0, lambda chosen: below[chosen], nothing))
    if process.never_falls:
        return _either(quantity, below, cdf=marginal_at(horizon, "cdf", np.minimum(a1, a2)))

    def on_diagonal(chosen: Flags) -> Estimate:
        levels, places = np.unique(a2[chosen], return_inverse=True)
        return _either(quantity, below[chosen], cdf=supremum_at(horizon, "cdf", levels)[places])

    def at_zero(chosen: Flags) -> Estimate:
        return _either(quantity, below[chosen], cdf=_never_above_zero(horizon, -a1[chosen]))

    def inside(chosen: Flags) -> Estimate:
        return _either(
            quantity, below[chosen], crossed=_crossed(horizon, a1[chosen], a2[chosen], below[chosen])
        )

    estimate = where((a2 > 0) & (a1 < a2), inside, _either(quantity, below, cdf=nothing))
    estimate = where((a2 >= 0) & (a1 >= a2), on_diagonal, estimate)
    if process.supremum_has_atom:
        estimate = where((a2 == 0) & (a1 < 0), at_zero, estimate)
    return clipped(estimate, horizon.settings, below.value)


def _either(
    quantity: str, below: Estimate, cdf: Estimate | None = None, crossed: Estimate | None = None
) -> Estimate:
    wanted, other = (cdf, crossed) if quantity == "cdf" else (crossed, cdf)
    return wanted or below - (other or below)


def _beyond_sight(horizon: Horizon) -> float:
    """A level, in natural units, that the supremum passes with a probability lost in rounding."""
    exponent = horizon.exponent
    if exponent.alpha < 1 and exponent.beta == -1:
        return max(exponent.drift, 0.0)
    return max((exponent.upward_intensity / exponent.alpha / _UNSEEN) ** (1 / exponent.alpha), 64.0)


def _in_sight(horizon: Horizon, height: Reals, drop: Reals) -> Flags:
    return (height < _beyond_sight(horizon)) & (drop < _beyond_sight(horizon.mirrored()))


def _crossed(horizon: Horizon, a1: Reals, a2: Reals, below: Estimate) -> Estimate:
    height, drop = a2 / horizon.unit, (a2 - a1) / horizon.unit

    def compute(chosen: Flags) -> Estimate:
        upper, lower = (Profile(horizon.resolvable(levels[chosen])) for levels in (height, drop))
        return horizon.solve([Term(upper, lower, crossing_kernel)])

    crossed = where(_in_sight(horizon, height, drop), compute, Estimate.exact(np.zeros(a1.shape)))
    unreached = height < smallest_level(horizon.exponent)
    if unreached.any():
        crossed = replace(crossed, error=crossed.error + unreached * supremum_at(horizon, "cdf", a2).error)
    return crossed


def _never_above_zero(horizon: Horizon, drop: Reals) -> Estimate:
    """P[M = 0, D ≥ drop]: at an exponential time, the atom times the drawdown's tail."""
    drop = drop / horizon.unit

    def compute(chosen: Flags) -> Estimate:
        term = Term(lower=Profile(horizon.resolvable(drop[chosen])), clock=horizon.atom)
        return horizon.solve([term], bulk=10.0)

    return where(drop < _beyond_sight(horizon.mirrored()), compute, Estimate.exact(np.zeros(drop.shape)))


def _density(horizon: Horizon, a1: Reals, a2: Reals) -> Estimate:
    nothing = Estimate.exact(np.zeros(a1.shape))
    if horizon.T == 0 or horizon.process.never_rises or horizon.process.never_falls:
        return nothing
    height, drop = a2 / horizon.unit, (a2 - a1) / horizon.unit

    def compute(chosen: Flags) -> Estimate:
        a, b = height[chosen], drop[chosen]
        term = Term(Profile(horizon.resolvable(a)), Profile(horizon.resolvable(b)), Kernel(rate, rate))
        density = horizon.solve([term], np.minimum(1, 1 / a) * np.minimum(1, 1 / b))
        unreached = np.minimum(a, b) < smallest_level(horizon.exponent)
        density = replace(density, error=np.where(unreached, np.inf, density.error))
        return clipped(density, horizon.settings, math.inf) * (1 / horizon.unit) * (1 / horizon.unit)

    return where((height > 0) & (drop > 0) & _in_sight(horizon, height, drop), compute, nothing)
