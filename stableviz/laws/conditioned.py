"""The law of X_T, given that the path has stayed between two barriers, of which either may be infinite."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import cast

import numpy as np
from scipy.special import expit

from stableviz.laws.axis import LOG_HUGE, Axis
from stableviz.laws.horizon import Horizon, clipped
from stableviz.laws.law import Law, unboxed
from stableviz.laws.marginal import Marginal
from stableviz.laws.quantiles import sample_by_quantiles
from stableviz.laws.result import Number, gathered
from stableviz.laws.single import SingleLaw
from stableviz.laws.survivors import Direct, Late, Monotone, Survivors, Tilted
from stableviz.numerics import checks
from stableviz.numerics.arrays import Flags, Reals
from stableviz.numerics.estimate import Estimate, where
from stableviz.numerics.passage.exits import settling_time
from stableviz.numerics.tolerance import AccuracySettings


class ConditionedLaw(Law[Number]):
    """The law of X_T given that the path has survived, from `X.conditioned(T, lower, upper)`.

    >>> import stableviz as sv
    >>> law = sv.BrownianMotion().conditioned(1, upper=1)
    >>> print(f"{law.survival * law.pdf(0):.6f}")  # the propagator with an absorbing wall
    0.344951
    """

    @cached_property
    def survival(self) -> Number:
        """The chance that the path stays between the barriers until T. For a meander it is 0.

        >>> import stableviz as sv
        >>> sv.BrownianMotion().conditioned([1, 4], upper=1).survival.round(6)
        array([0.682689, 0.382925])
        """
        result = gathered([partial(_survival, law) for law in self._members], self._places)
        return cast(Number, unboxed(self._checked(result, "sf")))


def _survival(law: SingleLaw) -> tuple[Estimate, Flags]:
    logs = law.survivors.log_chance if isinstance(law, Conditioned) else Estimate.exact(np.zeros(1))
    chance = clipped(logs.exp(), law.settings)
    return chance, chance.meets(law.settings.tol) & logs.meets_as_log(law.settings.relative_tol)


def conditioned_law(horizon: Horizon, lower: float, upper: float) -> SingleLaw:
    """A barrier that the path cannot pass is left out."""
    process, T = horizon.process, horizon.T
    lower, upper = checks.bound("lower", lower, -math.inf), checks.bound("upper", upper, math.inf)
    if not (lower <= 0 <= upper and lower < upper):
        raise ValueError(
            f"no path can survive, unless the barriers hold the start: lower ≤ 0 ≤ upper and lower < upper, "
            f"got lower={lower!r} and upper={upper!r}"
        )
    distances = []
    for name, seen, distance in (("upper", process, upper), ("lower", process.mirrored(), 0.0 - lower)):
        least, most = seen.support(min(T, 1e300)) if T else (0.0, 0.0)
        if seen.never_falls and T and (least >= distance or (math.isinf(T) and distance < math.inf)):
            raise ValueError(
                f"no path can survive: this process moves one way only, and passes {name} by T={T!r}"
            )
        distances.append(distance if distance < most and not seen.never_rises else math.inf)
    if math.isinf(T) and math.isinf(max(distances)):
        raise ValueError(
            "T=inf needs two barriers that the process can reach; with one, the survivors may drift off"
        )
    return Marginal(horizon) if math.isinf(min(distances)) else Conditioned(horizon, *distances)


class Conditioned(SingleLaw):
    """`above` and `below` are the start's distances from the barriers."""

    def __init__(self, horizon: Horizon, above: float, below: float) -> None:
        super().__init__(horizon.settings)
        self._horizon, self._above, self._below = horizon, above, below

    def support(self) -> tuple[float, float]:
        low, high = self._horizon.process.support(min(self._horizon.T, 1e300))
        return max(low, 0.0 - self._below), min(high, self._above)

    @property
    def survivors(self) -> Survivors:
        return self._chosen[1]

    @cached_property
    def _chosen(self) -> tuple[bool, Survivors]:
        """The first way that keeps the tolerance, or else the best, after whether it mirrors the process."""
        views = [
            (False, self._horizon, self._above, self._below),
            (True, self._horizon.mirrored(), self._below, self._above),
        ]
        flipped, horizon, near, far = views[self._below < self._above]
        if horizon.process.never_falls:
            return flipped, Monotone(horizon, near)
        tried: list[tuple[float, bool, Survivors]] = []

        def is_enough(flipped: bool, way: Survivors, doubt: float) -> bool:
            tried.append((doubt, flipped, way))
            return doubt <= self.settings.tol / 2

        with np.errstate(all="ignore"):
            is_late = math.isfinite(far) and 4 * settling_time(horizon.process, near + far) < horizon.T
            done = not is_late and is_enough(flipped, direct := Direct(horizon, near, far), direct.doubt)
            for mirrored, seen, above, below in views:
                if (
                    not done
                    and math.isfinite(horizon.T + above)
                    and (tilt := Tilted.best_tilt(seen, above))
                    and tilt * (near + far) > 5
                ):
                    with suppress(ValueError):  # the tilted process is beyond the range of floats
                        done = is_enough(mirrored, tilted := Tilted(seen, above, below, tilt), tilted.doubt)
            if not done and math.isfinite(far):
                is_enough(flipped, late := Late(horizon, near, far), late.doubt)
        return min(tried, key=lambda each: each[0])[1:]

    def direct(self, quantity: str, x: Reals) -> Estimate:
        flipped, survivors = self._chosen
        y = self._below + x if flipped else self._above - x
        density = quantity == "pdf"
        known = self._vanishes(x) if density else (x == self._above) | (x == -self._below)
        found = where(
            ~known, lambda rest: survivors.at(y[rest], density), Estimate.exact((y == 0) & (not density))
        )
        if density:
            size = np.minimum(1 / self._length, 1 / np.abs(x))
            return clipped(replace(found, size=size), self.settings, math.inf)
        found = clipped(found, self.settings)
        return found if (quantity == "sf") == flipped else 1 - found

    def plain(self, quantity: str, x: Reals) -> Estimate:
        """At the top barrier, the density is its limit from below."""
        at_top = (x == self._above) & np.isfinite(x) & (quantity == "pdf")
        return where(at_top, lambda _: self.direct(quantity, x[at_top]), super().plain(quantity, x))

    def _vanishes(self, x: Reals) -> Flags:
        """The density is 0 at a barrier, unless a path can end at its own extremum on that side."""
        process = self._horizon.process
        at_top = (x == self._above) & (not process.mirrored().supremum_has_atom)
        return at_top | ((x == -self._below) & (not process.supremum_has_atom))

    @cached_property
    def _length(self) -> float:
        """About the width of the law."""
        if isinstance(self.survivors, Tilted):
            return min(self._above + self._below, 1 / self.survivors.tilt)
        return min(
            self._above + self._below, self._horizon.unit if math.isfinite(self._horizon.T) else math.inf
        )

    def axis(self) -> Axis:
        (low, high), process, length = self.support(), self._horizon.process, self._length
        if math.isfinite(high - low):
            return Axis(
                lambda t: np.where(t < 0, low + (high - low) * expit(t), high - (high - low) * expit(-t)),
                -40,
                40,
                6.0,
            )
        width, limit = 4 / min(process.local_index(self._horizon.T), 1), LOG_HUGE - abs(math.log(length))
        if math.isfinite(low):
            return Axis(lambda t: low + length * np.exp(t), -60, limit, width)
        return Axis(lambda t: high - length * np.exp(-t), -limit, 60, width)

    def tail_powers(self) -> tuple[float, float]:
        process, (low, high) = self._horizon.process, self.support()
        lower = process.lower_power if math.isinf(low) else math.inf
        return lower, process.upper_power if math.isinf(high) else math.inf

    def at_accuracy(self, settings: AccuracySettings) -> "Conditioned":
        # The other ways cost the same at any tolerance, and have been set up already.
        if not isinstance(self.survivors, Direct):
            return self
        return Conditioned(replace(self._horizon, settings=settings), self._above, self._below)

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        return sample_by_quantiles(self, shape, rng)
