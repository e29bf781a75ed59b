"""Values that carry their errors through sums, products and logarithms."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stableviz.numerics.arrays import EPSILON, Flags, Reals
from stableviz.numerics.scheme import Scheme

# Densities and expectations are held to tol relative to their size, but to nothing tighter than this.
TIGHTEST_RELATIVE = 1e-10


@dataclass(frozen=True)
class Estimate:
    """Values with absolute errors. `size` is None for probabilities; else the magnitude that counts as 1."""

    value: Reals
    error: Reals
    scheme: Scheme | None = None
    size: Reals | None = None

    __array_ufunc__ = None  # This makes NumPy leave `array * estimate` to the methods of this class.

    @classmethod
    def exact(cls, value: Reals | Flags) -> "Estimate":
        return cls(np.asarray(value, dtype=float), np.zeros(np.shape(value)))

    def meets(self, tol: float) -> Flags:
        """Never where the value or its error is NaN."""
        if self.size is None:
            return (self.error <= tol) & ~np.isnan(self.value)
        allowed = max(tol, TIGHTEST_RELATIVE) * np.maximum(np.abs(self.value), self.size)
        return (self.error <= allowed) & np.isfinite(self.error)

    def log(self, underflowed: Flags | bool = False) -> "Estimate":
        """The logarithms. A value that has overflowed or `underflowed` has lost its digits."""
        value, error = np.maximum(self.value, 0), self.error + underflowed * math.ulp(0)
        share = np.where(error == 0, 0, np.where(np.isinf(value), 1, np.fmin(error / value, 1)))
        return Estimate(np.log(value), -np.log1p(-share), self.scheme)

    def exp(self) -> "Estimate":
        """The values whose logarithms these are."""
        value = np.exp(self.value)
        error = np.exp(self.value + np.log(np.expm1(np.minimum(self.error, 700))))
        return Estimate(value, np.where(np.isinf(self.error), np.inf, np.nan_to_num(error)), self.scheme)

    def log_complement(self) -> "Estimate":
        """From ln p to ln(1 − p)."""
        p = self.exp()
        return Estimate(np.log1p(-p.value), np.nan_to_num(p.error / (1 - p.value), nan=np.inf), self.scheme)

    def meets_as_log(self, tol: float, share: float = 1.0) -> Flags:
        """A large logarithm is held to ten digits."""
        digits = TIGHTEST_RELATIVE * np.where(np.isfinite(self.value), np.abs(self.value), 0)
        return (self.error <= share * (tol + digits)) & ~np.isnan(self.value)

    def is_sharp(self, tol: float) -> Flags:
        """Whether logarithms meet `tol` with room to spare, as quantiles need."""
        return self.meets_as_log(tol, 0.2)

    def or_better(self, other: "Estimate") -> "Estimate":
        """At each point, whichever has the smaller error."""
        better = (other.error < self.error) & ~np.isnan(other.value)
        return self.placed(better, other[better])

    def __add__(self, other: "Estimate | Reals | float") -> "Estimate":
        if not isinstance(other, Estimate):
            return replace(self, value=self.value + other)
        sizes = [size for size in (self.size, other.size) if size is not None]
        size = np.maximum(sizes[0], sizes[-1]) if sizes else None
        return Estimate(self.value + other.value, self.error + other.error, self.scheme or other.scheme, size)

    def __mul__(self, factor: Reals | float) -> "Estimate":
        size = None if self.size is None else self.size * np.abs(factor)
        return Estimate(self.value * factor, self.error * np.abs(factor), self.scheme, size)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return self + other * -1.0

    def __rsub__(self, other: Reals | float) -> "Estimate":
        return self * -1.0 + other

    def __getitem__(self, points: int | slice | np.ndarray) -> "Estimate":
        size = None if self.size is None else self.size[points]
        return Estimate(self.value[points], self.error[points], self.scheme, size)

    def placed(self, chosen: Flags, part: "Estimate") -> "Estimate":
        """This estimate with `part` at the chosen points."""
        value, error = self.value.copy(), self.error.copy()
        value[chosen], error[chosen] = part.value, part.error
        size = self.size
        if part.size is not None:
            size = np.zeros(value.shape) if size is None else size.copy()
            size[chosen] = part.size
        return Estimate(value, error, self.scheme or part.scheme, size)


def unknown(count: int) -> Estimate:
    """Values of which nothing is known yet, so that any other estimate is better."""
    return Estimate(np.full(count, np.nan), np.full(count, np.inf))


def where(chosen: Flags, compute: Callable[[Flags], Estimate], otherwise: Estimate) -> Estimate:
    """`compute(chosen)` at the chosen points, if there are any, and `otherwise` at the rest."""
    return otherwise.placed(chosen, compute(chosen)) if chosen.any() else otherwise


def log_of_sum(*parts: tuple[Reals, Reals, Reals]) -> Estimate:
    """ln Σ e^scale·sum over parts (scale, sum, sum of the terms' sizes), with the error of rounding."""
    top = np.max([scale + np.log(size) for scale, _, size in parts], axis=0)
    total, size = (
        sum(
            np.where(part[2] > 0, part[column] / part[2] * np.exp(part[0] + np.log(part[2]) - top), 0)
            for part in parts
        )
        for column in (1, 2)
    )
    logs = Estimate(np.asarray(total), 4 * EPSILON * np.asarray(size)).log(underflowed=True)
    return logs + top
