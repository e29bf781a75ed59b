"""What every one-dimensional law offers, in the manner of a frozen scipy.stats distribution."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from stableviz.laws.horizon import where
from stableviz.laws.quantiles import Axis, invert
from stableviz.laws.result import Result, Value, pointwise, value_or_warning
from stableviz.numerics import checks
from stableviz.numerics.accuracy import Estimate, Settings
from stableviz.numerics.arrays import Flags, Reals

Size = int | Sequence[int] | None
RandomState = int | np.random.Generator | np.random.RandomState | None

MAX_SAMPLES = 100_000_000
_QUANTITIES = ("cdf", "sf", "pdf", "ppf", "isf")


class Law(ABC):
    """A law on the line. Methods broadcast, and warn with `AccuracyWarning` where the tolerance is missed."""

    def __init__(self, settings: Settings, description: str) -> None:
        self._settings, self._description = settings, description

    def __repr__(self) -> str:
        return self._description

    def cdf(self, x: ArrayLike) -> Value:
        """P[· ≤ x]."""
        return self._value("cdf", x)

    def sf(self, x: ArrayLike) -> Value:
        """P[· > x], with relative accuracy in a heavy tail."""
        return self._value("sf", x)

    def pdf(self, x: ArrayLike) -> Value:
        """The density, without any atom."""
        return self._value("pdf", x)

    def ppf(self, p: ArrayLike) -> Value:
        """The least x with cdf(x) ≥ p; NaN for p outside [0, 1]."""
        return self._value("ppf", p)

    def isf(self, p: ArrayLike) -> Value:
        """The least x with sf(x) ≤ p; NaN for p outside [0, 1]."""
        return self._value("isf", p)

    def mean(self) -> float:
        """The mean: ±inf where it is infinite, NaN where it is undefined."""
        result = pointwise(lambda _: self._judged(self._mean()), np.zeros(()))
        return float(value_or_warning(result, "mean", self._settings.tol, self._settings.is_automatic))

    def rvs(self, size: Size = None, random_state: RandomState = None) -> Value:
        """Independent samples."""
        return self._sample(sample_shape(size), generator(random_state))[()]

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The ends of the range of values."""

    def evaluate(self, quantity: str, x: ArrayLike) -> Result:
        """ "cdf", "sf", "pdf", "ppf" or "isf" at x, with each point's error. Never warns."""
        checks.choice("quantity", quantity, _QUANTITIES)
        if quantity in ("ppf", "isf"):
            p = checks.numbers("p", x)
            return pointwise(lambda p: self._quantiles(quantity, p), np.where((p < 0) | (p > 1), np.nan, p))
        return pointwise(lambda x: self._judged(self._anywhere(quantity, x)), checks.numbers("x", x))

    def _value(self, quantity: str, x: ArrayLike) -> Value:
        settings = self._settings
        return value_or_warning(self.evaluate(quantity, x), quantity, settings.tol, settings.is_automatic, 4)

    def _judged(self, estimate: Estimate) -> tuple[Estimate, Flags]:
        return estimate, estimate.meets(self._settings.tol)

    def _anywhere(self, quantity: str, x: Reals) -> Estimate:
        """The quantity at any levels; outside the support it is exact."""
        low, high = self.support()
        outside = {"cdf": x >= high, "sf": x < high, "pdf": np.zeros(x.shape, bool)}[quantity].astype(float)
        inside = (x >= low) & (x < high) & np.isfinite(x)
        return where(inside, lambda chosen: self._inside(quantity, x[chosen]), Estimate.exact(outside))

    def _quantiles(self, quantity: str, p: Reals) -> tuple[Estimate, Flags]:
        """Each probability is matched in the tail where it is small."""
        low, high = self.support()
        below, above = (p, 1 - p) if quantity == "ppf" else (1 - p, p)
        estimate, converged = Estimate.exact(np.where(below == 0, low, high)), np.ones(p.shape, dtype=bool)
        for tail, mass, chosen in (("cdf", below, below <= 0.5), ("sf", above, below > 0.5)):
            chosen &= (mass > 0) & (low < high)
            if chosen.any():
                part, converged[chosen] = invert(
                    self._anywhere, self._axis(), tail, mass[chosen], self._settings
                )
                estimate = estimate.placed(chosen, part)
        return estimate, converged

    @abstractmethod
    def _inside(self, quantity: str, x: Reals) -> Estimate:
        """ "cdf", "sf" or "pdf" at finite points of the support."""

    @abstractmethod
    def _axis(self) -> Axis: ...

    @abstractmethod
    def _mean(self) -> Estimate: ...

    @abstractmethod
    def _sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals: ...


def sample_shape(size: Size) -> tuple[int, ...]:
    lengths = () if size is None else size if isinstance(size, tuple | list) else (size,)
    shape = tuple(checks.integer("size", length, 0, MAX_SAMPLES) for length in lengths)
    if np.prod(shape, dtype=float) > MAX_SAMPLES:
        raise ValueError(f"size={size!r} is too many samples; the limit is {MAX_SAMPLES:,} a call")
    return shape


def generator(random_state: RandomState) -> np.random.Generator:
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31, size=4))
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"random_state must be None, a seed (an integer ≥ 0) or a NumPy generator, got {random_state!r}"
        ) from None
