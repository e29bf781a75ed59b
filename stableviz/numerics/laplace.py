"""Rules that invert a Laplace transform in time.

A rule turns G(q), an expectation at an exponential time of rate q, into the expectation at time 1:
`rule.finish((rule.weights() @ G(rule.nodes())).real)`. So every q here is the paper's qT, and the
weights hold the 1/q of the transform G(q)/q. Nodes have Im q ≥ 0; the rest follow by conjugation.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.special import erfc

from stableviz.numerics import checks
from stableviz.numerics.arrays import Complexes, Reals

MAX_NODES = 4000
MAX_GAVER_ORDER = 40
_MAX_SINH_RANGE = 300


def octave_ends(times: Reals) -> Reals:
    """For each time, the end of an octave that holds it. One contour serves an octave.

    Ends lie on quarter octaves, just above the latest time of their group: a narrow group needs fewer nodes.
    """
    quarters, places = np.unique(np.ceil(4 * np.log2(times)), return_inverse=True)
    for index in reversed(range(len(quarters) - 1)):
        if quarters[index] > quarters[index + 1] - 4:
            quarters[index] = quarters[index + 1]
    return 2.0 ** (quarters[places] / 4)


class LaplaceRule(ABC):
    @abstractmethod
    def nodes(self) -> Complexes: ...

    @abstractmethod
    def weights(self) -> Complexes:
        """One row for each linear functional of G that `finish` needs."""

    def finish(self, functionals: Reals) -> Reals:
        return functionals[0]


class BromwichRule(LaplaceRule):
    """The trapezoid rule on a contour. The same nodes serve times somewhat below 1."""

    @abstractmethod
    def _increments(self) -> Complexes:
        """dq/i at each node."""

    def weights(self) -> Complexes:
        return self.weights_at(np.ones(1))

    def weights_at(self, times: Reals) -> Complexes:
        q = self.nodes()
        weights = np.exp(np.multiply.outer(times, q)) * (self._increments() / (math.pi * q))
        weights[:, 0] /= 2  # the real node is its own conjugate
        return weights


@dataclass(frozen=True)
class Sinh(BromwichRule):
    """The hyperbola q = σ + i·b·sinh(iω + y) at y = 0, step, …, count·step.

    Parameters
    ----------
    sigma, b, omega : float
        The centre, the size and the angle from the vertical. The vertex is at σ − b·sin ω.
    step : float
    count : int

    Examples
    --------
    >>> import stableviz as sv
    >>> from dataclasses import replace
    >>> planned = sv.StableProcess(1.5, 1, 1).supremum(1).evaluate("cdf", 1).scheme
    >>> scheme = replace(planned, laplace=sv.Sinh(sigma=3, b=2.7, omega=0.7, step=0.2, count=20))
    >>> print(f"{sv.StableProcess(1.5, 1, 1).supremum(1, scheme=scheme, tol=1e-3).cdf(1):.3f}")
    0.345
    """

    sigma: float
    b: float
    omega: float
    step: float
    count: int

    def __post_init__(self) -> None:
        checks.settle(
            self,
            sigma=checks.number("sigma", self.sigma, -1000, 1000),
            b=checks.number("b", self.b, 0, 1e6, strict=True),
            omega=checks.number("omega", self.omega, -math.pi / 2, math.pi / 2, strict=True),
            step=checks.number("step", self.step, 0, 10, strict=True),
            count=checks.integer("count", self.count, 1, MAX_NODES),
        )
        if self.count * self.step > _MAX_SINH_RANGE:
            raise ValueError(f"count·step is {self.count * self.step:g}; the limit is {_MAX_SINH_RANGE}")

    def _parameter(self) -> Complexes:
        return 1j * self.omega + self.step * np.arange(self.count + 1, dtype=complex)

    def nodes(self) -> Complexes:
        return self.sigma + 1j * self.b * np.sinh(self._parameter())

    def _increments(self) -> Complexes:
        return np.cosh(self._parameter()) * complex(self.b * self.step)


def open_hyperbola(depth: float, earliest: float = 1.0) -> Sinh:
    """For a transform that is analytic off the negative axis, at times from `earliest` to 1.

    It leaves at arg q = 3π/4. Its step is halved: the even nodes are one rule, and the odd ones another.
    """
    sigma, omega = 2.0, math.pi / 4
    step, b = 2 * math.pi * 0.95 * omega / (depth + sigma), 0.9 * sigma
    end = math.acosh((depth + 6) / (earliest * b * math.sin(omega)))
    return Sinh(sigma, b, omega, step / 2, 2 * math.ceil(end / step))


@dataclass(frozen=True)
class Vertical(BromwichRule):
    """The line q = σ + iv at v = 0, step, … up to `length`, under a window that falls smoothly from 1 to 0.

    The window is within exp(−sharpness²) of 1 at v = 0 and of 0 at v = length. With `fronts`, the part
    of the root's term that the window cuts off is added back where it matters.

    Parameters
    ----------
    sigma, step, length : float
        The line's real part, the spacing of its nodes, and where it ends.
    sharpness : float
    fronts : bool

    Examples
    --------
    >>> import stableviz as sv
    >>> from dataclasses import replace
    >>> planned = sv.StableProcess(1.5, 1, 1).supremum(1).evaluate("cdf", 1).scheme
    >>> scheme = replace(planned, laplace=sv.Vertical(length=100))
    >>> print(f"{sv.StableProcess(1.5, 1, 1).supremum(1, scheme=scheme, tol=1e-3).cdf(1):.3f}")
    0.345
    """

    sigma: float = 3.5
    step: float = 2 * math.pi / 10
    length: float = 160.0
    sharpness: float = 6.0
    fronts: bool = True

    def __post_init__(self) -> None:
        checks.settle(
            self,
            sigma=checks.number("sigma", self.sigma, -1000, 1000),
            step=checks.number("step", self.step, 0, 1000, strict=True),
            length=checks.number("length", self.length, 1, 2000),
            sharpness=checks.number("sharpness", self.sharpness, 1, 8),
            fronts=checks.flag("fronts", self.fronts),
        )
        if self.length / self.step > MAX_NODES:
            raise ValueError(
                f"length={self.length!r} and step={self.step!r} give {self.length / self.step:,.0f} nodes; "
                f"the limit is {MAX_NODES:,}"
            )

    def window(self, v: Reals) -> Reals:
        return erfc(self.sharpness * (2 * v / self.length - 1)) / 2

    def nodes(self) -> Complexes:
        return self.sigma + 1j * self.step * np.arange(int(self.length / self.step) + 1)

    def _increments(self) -> Complexes:
        return self.step * self.window(self.nodes().imag).astype(complex)


@dataclass(frozen=True)
class _GaverRule(LaplaceRule):
    order: int = 16

    def __post_init__(self) -> None:
        checks.settle(self, order=checks.integer("order", self.order, 2, MAX_GAVER_ORDER))
        if self.order % 2:
            raise ValueError(f"order is 2M and must be even, got {self.order!r}")

    def nodes(self) -> Complexes:
        return (math.log(2) * np.arange(1, self.order + 1)).astype(complex)

    def _gaver_functionals(self) -> np.ndarray:
        """Exact weights of f_j = j·C(2j, j) Σ_ℓ (−1)^ℓ C(j, ℓ) G((j + ℓ) ln 2)/(j + ℓ), for j = 1 … M."""
        rows = np.full((self.order // 2, self.order), Fraction(0))
        for j in range(1, len(rows) + 1):
            for ell in range(j + 1):
                numerator = (-1) ** ell * j * math.comb(2 * j, j) * math.comb(j, ell)
                rows[j - 1, j + ell - 1] = Fraction(numerator, j + ell)
        return rows


@dataclass(frozen=True)
class GaverWynnRho(_GaverRule):
    """Gaver's functionals at the 2M = `order` real nodes k·ln 2, accelerated by Wynn's rho algorithm.

    Parameters
    ----------
    order : int
        Even, and at most 40. Beyond about 16, rounding outweighs the gain.

    Examples
    --------
    >>> import stableviz as sv
    >>> from dataclasses import replace
    >>> planned = sv.StableProcess(1.5, 1, 1).supremum(1).evaluate("cdf", 1).scheme
    >>> scheme = replace(planned, laplace=sv.GaverWynnRho(order=12))
    >>> print(f"{sv.StableProcess(1.5, 1, 1).supremum(1, scheme=scheme, tol=1e-3).cdf(1):.3f}")
    0.345
    """

    def weights(self) -> Complexes:
        return self._gaver_functionals().astype(complex)

    def finish(self, functionals: Reals) -> Reals:
        """The last entry of the last even column of the rho table; an earlier one where it breaks down."""
        previous, column = np.zeros_like(functionals), functionals
        estimate = column[-1]
        with np.errstate(all="ignore"):
            for k in range(1, len(functionals)):
                previous, column = column, previous[1 : len(column)] + k / np.diff(column, axis=0)
                if k % 2 == 0:
                    estimate = np.where(np.isfinite(column[-1]), column[-1], estimate)
        return estimate


@dataclass(frozen=True)
class GaverStehfest(_GaverRule):
    """Gaver's functionals at the 2M = `order` real nodes k·ln 2, accelerated by Salzer's linear rule.

    Parameters
    ----------
    order : int
        Even, and at most 40. Beyond about 16, rounding outweighs the gain.

    Examples
    --------
    >>> import stableviz as sv
    >>> from dataclasses import replace
    >>> planned = sv.StableProcess(1.5, 1, 1).supremum(1).evaluate("cdf", 1).scheme
    >>> scheme = replace(planned, laplace=sv.GaverStehfest(order=12))
    >>> print(f"{sv.StableProcess(1.5, 1, 1).supremum(1, scheme=scheme, tol=1e-3).cdf(1):.3f}")
    0.345
    """

    def weights(self) -> Complexes:
        M = self.order // 2
        salzer = [
            Fraction((-1) ** (M - j) * j**M * math.comb(M, j), math.factorial(M)) for j in range(1, M + 1)
        ]
        return (np.array([salzer]) @ self._gaver_functionals()).astype(complex)
