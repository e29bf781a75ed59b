"""One law on the line: what each law must say of itself, and how its values and logarithms follow."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stableviz.laws.axis import Axis
from stableviz.numerics.arrays import Flags, Reals
from stableviz.numerics.estimate import TIGHTEST_RELATIVE, Estimate
from stableviz.numerics.routes import Route, by_routes
from stableviz.numerics.tolerance import AccuracySettings

OTHER_TAIL = {"cdf": "sf", "sf": "cdf"}


class SingleLaw(ABC):
    """A law for one time or level. Its methods take flat arrays without NaN, and never warn.

    A `quantity` is "cdf", "sf" or "pdf". The public `Law` holds one of these for each entry of its arrays.
    """

    is_time = False
    """Whether the values of the law are times, and not lengths."""

    warns_of_small_values = False
    """Whether a small probability warns if it has few digits, as its logarithm always does."""

    is_cheap = False
    """Whether a tight tolerance costs about the same as a loose one, so that quantiles need no guide."""

    def __init__(self, settings: AccuracySettings) -> None:
        self.settings = settings

    # What a law must give.

    @abstractmethod
    def support(self) -> tuple[float, float]: ...

    @abstractmethod
    def direct(self, quantity: str, x: Reals) -> Estimate:
        """The quantity at finite points of the support, to the absolute tolerance."""

    @abstractmethod
    def axis(self) -> Axis:
        """The coordinate in which its quantiles are sought."""

    @abstractmethod
    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals: ...

    # What a law may give.

    def routes(self, quantity: str) -> Sequence[Route[Reals]]:
        """The routes to the logarithm of a small value. With none, a logarithm that lacks digits warns."""
        return ()

    def moment(self, order: int, about: float) -> Estimate | None:
        """E (· − about)^order if it is finite, by a formula or on fixed nodes. None asks for quadrature."""
        return None

    def tail_powers(self) -> tuple[float, float]:
        """The powers at which the lower and the upper tail fall, mass at infinity aside; inf if light."""
        return math.inf, math.inf

    def log_tail_bound(self, x: Reals) -> Reals | None:
        """A bound on ln P[· > x] from the Lévy measure, which says how far a light tail can have mass."""
        return None

    def at_accuracy(self, settings: AccuracySettings) -> "SingleLaw":
        """The same law at another tolerance. Searches begin on a loose one, which is cheaper."""
        return self

    @property
    def mean_tol(self) -> float:
        """The relative error allowed in the mean."""
        return max(self.settings.tol, TIGHTEST_RELATIVE)

    @property
    def is_defective(self) -> bool:
        """Whether there is mass at +inf. The cdf and the sf of such a law must then accept that point."""
        return False

    def below_top(self, quantity: str) -> float:
        """The "cdf" or "sf" just below the upper end of the support. It leaves out any atom at that end."""
        if self.is_defective:
            return float(self.values(quantity, np.array([math.inf])).value[0])
        return float(quantity == "cdf")

    def is_positive(self, quantity: str, x: Reals) -> Flags:
        """Where the quantity, and for a probability its complement too, is known not to be 0."""
        low, high = self.support()
        return (x > low) & (x < high)

    # What follows from those.

    def plain(self, quantity: str, x: Reals) -> Estimate:
        """The quantity at any points, to the absolute tolerance. Outside the support it is exact."""
        low, high = self.support()
        exact = Estimate.exact({"cdf": x >= high, "sf": x < high, "pdf": np.zeros(x.shape, bool)}[quantity])
        inside = (x >= low) & (x < high) & np.isfinite(x)
        if quantity != "pdf" and self.is_defective:
            inside |= x == math.inf
        return exact.placed(inside, self.direct(quantity, x[inside])) if inside.any() else exact

    def values(self, quantity: str, x: Reals, keep_small: bool = True) -> Estimate:
        """The `plain` values, computed again by the routes where they miss the tolerance.

        With `keep_small` and a tight tolerance, so are the small values that have too few digits.
        """
        plain, settings = self.plain(quantity, x), self.settings
        doubtful = ~plain.meets(settings.tol)
        if keep_small and settings.keeps_small_values:
            doubtful |= ~plain.log(self.is_positive(quantity, x)).is_sharp(settings.relative_tol)
        if quantity != "pdf":
            doubtful &= plain.error != 0  # A probability that is known to underflow is 0 as a float.
        if not doubtful.any():
            return plain
        mended = self.logs(quantity, x[doubtful], plain=plain[doubtful]).exp()
        better = (mended.error <= plain.error[doubtful]) & np.isfinite(mended.error)
        doubtful[doubtful] = better
        return plain.placed(doubtful, mended[better])

    def logs(
        self, quantity: str, x: Reals, near_one: bool = False, plain: Estimate | None = None
    ) -> Estimate:
        """The logarithms of the `plain` values, computed again by the routes where they have too few digits.

        The routes serve small values, so a probability above ½ is taken as 1 less the other tail. Its
        logarithm is about minus that tail, and with `near_one` it is given the digits of that tail too.
        """
        plain = self.plain(quantity, x) if plain is None else plain
        positive, tol = self.is_positive(quantity, x), self.settings.relative_tol
        logs, other = plain.log(positive), (1 - plain).log(positive)
        if not self.settings.is_automatic:
            return logs
        missed, large = ~plain.meets(self.settings.tol), (plain.value > 0.5) & (quantity != "pdf")
        doubtful = missed | ~logs.is_sharp(tol) | (near_one & large & positive & ~other.is_sharp(tol))
        for is_large, known in ((False, logs), (True, other)):
            if np.any(chosen := doubtful & (large == is_large)):
                # A value that misses the absolute tolerance counts as unknown, whatever its relative error.
                known = replace(known, error=np.where(missed, np.inf, known.error))[chosen]
                routes = self.routes(OTHER_TAIL[quantity] if is_large else quantity)
                found = by_routes(routes, x[chosen], known, lambda each: each.is_sharp(tol))
                logs = logs.placed(
                    chosen, logs[chosen].or_better(found.log_complement() if is_large else found)
                )
        return logs


def moment_from_tail(tail: Estimate, x: Reals, weights: Reals, order: int, about: float) -> Estimate:
    """E f(·) = f(0) + ∫ f′(x)·P[· > x] dx for f(x) = (x − about)^order, by a trapezoid rule on the nodes x.

    The rule is checked by its even nodes alone, and its size is that of the moment about 0.
    """
    terms = tail * (order * (x - about) ** (order - 1) * weights)
    fine, coarse = terms.value.sum(keepdims=True), 2 * terms.value[::2].sum()
    size = np.abs(tail.value) @ (order * x ** (order - 1) * weights)
    return Estimate(
        fine + (-about) ** order, np.abs(fine - coarse) + terms.error.sum(), tail.scheme, size[None]
    )


class Mirrored(SingleLaw):
    """The law of minus a quantity that is never negative, such as the infimum."""

    def __init__(self, original: SingleLaw) -> None:
        super().__init__(original.settings)
        self.original, self.warns_of_small_values = original, original.warns_of_small_values

    def support(self) -> tuple[float, float]:
        low, high = self.original.support()
        return 0.0 - high, 0.0 - low

    def plain(self, quantity: str, x: Reals) -> Estimate:
        """At the upper end of the support, the density is its limit from below, and the cdf is 1."""
        return self.direct(quantity, x) if quantity == "pdf" else super().plain(quantity, x)

    def direct(self, quantity: str, x: Reals) -> Estimate:
        return self.original.plain(OTHER_TAIL.get(quantity, quantity), -x)

    def logs(
        self, quantity: str, x: Reals, near_one: bool = False, plain: Estimate | None = None
    ) -> Estimate:
        plain = self.plain(quantity, x) if plain is None else plain
        return self.original.logs(OTHER_TAIL.get(quantity, quantity), -x, near_one, plain)

    def axis(self) -> Axis:
        return self.original.axis()

    def at_accuracy(self, settings: AccuracySettings) -> "Mirrored":
        return Mirrored(self.original.at_accuracy(settings))

    def moment(self, order: int, about: float) -> Estimate | None:
        found = self.original.moment(order, -about)
        return found and found * (-1.0) ** order + 0.0  # which turns −0.0 into 0.0

    def tail_powers(self) -> tuple[float, float]:
        return self.original.tail_powers()[::-1]

    def below_top(self, quantity: str) -> float:
        return float(
            self.original.values(OTHER_TAIL[quantity], np.array([self.original.support()[0]])).value[0]
        )

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        return np.asarray(0.0 - self.original.sample(shape, rng))
