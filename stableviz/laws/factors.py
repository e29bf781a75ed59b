"""The Wiener-Hopf factors at one rate q."""

import cmath
import math
from functools import cached_property
from typing import TYPE_CHECKING, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stableviz.laws.result import Result, Value, pointwise, value_or_warning
from stableviz.numerics import checks
from stableviz.numerics.arrays import EPSILON, Complexes, Flags, nan_as_inf
from stableviz.numerics.at_zero import atom, decay_exponent
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.factors import plus_factor
from stableviz.numerics.planner import smallest_level
from stableviz.numerics.tolerance import AccuracySettings

if TYPE_CHECKING:
    import stableviz

_WIDEST_ANGLE = math.pi - 0.1


class WienerHopf:
    """φ⁺_q(ξ) = E exp(iξ·sup) and φ⁻_q(ξ) = E exp(iξ·inf) at an exponential time of rate q.

    Both are continued to complex q, and to the plane cut along half the imaginary axis: the lower half for
    φ⁺ and the upper half for φ⁻. On its cut a factor takes its limit from the right.

    >>> import stableviz as sv
    >>> W = sv.BrownianMotion()
    >>> factors = W.wiener_hopf(q=2)
    >>> print(f"{(factors.plus(1) * factors.minus(1)).real:.6f}")  # q/(q + ψ)
    0.800000
    """

    def __init__(
        self, process: "stableviz.LevyProcess", exponent: Exponent, q: object, settings: AccuracySettings
    ) -> None:
        self.process, self._description = process, f"{process!r}.wiener_hopf({q!r})"
        rate = checks.numbers("q", q, real=False)  # type: ignore[arg-type]
        if rate.ndim:
            raise TypeError(f"q must be a single number, got an array of shape {rate.shape}")
        q = complex(rate)
        if not cmath.isfinite(q) or q == 0 or abs(cmath.phase(q)) > _WIDEST_ANGLE:
            raise ValueError(f"q must be finite and nonzero, with |arg q| ≤ π − 0.1, got {q!r}")
        self._exponent, self._unit = exponent.normalised(1 / abs(q))
        self._q, self._settings = q / abs(q), settings

    def __repr__(self) -> str:
        return self._description

    @overload
    def plus(self, xi: complex) -> complex: ...
    @overload
    def plus(self, xi: ArrayLike) -> NDArray[np.complex128]: ...
    def plus(self, xi: ArrayLike) -> Value:
        """φ⁺_q at complex `xi`.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.wiener_hopf(0.5).plus(1):.6f}")
        0.500000+0.500000j
        """
        return value_or_warning(self.evaluate("plus", xi), "plus", self._settings, self._settings.tol)

    @overload
    def minus(self, xi: complex) -> complex: ...
    @overload
    def minus(self, xi: ArrayLike) -> NDArray[np.complex128]: ...
    def minus(self, xi: ArrayLike) -> Value:
        """φ⁻_q at complex `xi`.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.wiener_hopf(0.5).minus(1):.6f}")
        0.500000-0.500000j
        """
        return value_or_warning(self.evaluate("minus", xi), "minus", self._settings, self._settings.tol)

    @cached_property
    def atom_plus(self) -> float | complex:
        """a⁺_q = P[sup = 0], the limit of φ⁺ at infinity.

        >>> import stableviz as sv
        >>> print(f"{sv.StableProcess(0.5, 1, 0, mu=-2).wiener_hopf(1).atom_plus:.6f}")
        0.122539
        """
        return self._atom("plus")

    @cached_property
    def atom_minus(self) -> float | complex:
        """a⁻_q = P[inf = 0], the limit of φ⁻ at infinity.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> W.wiener_hopf(1).atom_minus
        0.0
        """
        return self._atom("minus")

    @property
    def alpha_plus(self) -> float:
        """α₊: |φ⁺| decays like |ξ|^(−α₊), up to powers of ln|ξ| when α = 1 and c₊ ≠ c₋.

        >>> import stableviz as sv
        >>> round(sv.StableProcess(1.5, 1, 0).wiener_hopf(1).alpha_plus, 6)
        0.5
        """
        return decay_exponent(self._exponent)

    @property
    def alpha_minus(self) -> float:
        """α₋: the same for φ⁻.

        >>> import stableviz as sv
        >>> round(sv.StableProcess(1.5, 1, 0).wiener_hopf(1).alpha_minus, 6)
        1.0
        """
        return decay_exponent(self._exponent.mirrored())

    def evaluate(self, quantity: str, xi: ArrayLike) -> Result[Value]:
        """The `quantity` "plus" or "minus" at `xi`, with each point's error. It never warns.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(W.wiener_hopf(1).evaluate("plus", 2).converged)
        True
        """
        checks.choice("quantity", quantity, ("plus", "minus"))
        exponent = self._exponent if quantity == "plus" else self._exponent.mirrored()
        largest = 1 / smallest_level(exponent)

        def compute(xi: Complexes) -> tuple[Estimate, Flags]:
            if np.any(huge := np.isfinite(xi) & (np.abs(xi) * self._unit > largest)):
                raise ValueError(
                    f"|xi| must be at most {largest / self._unit:.1e} or infinite, got {xi[huge][0]}"
                )
            fine, coarse = (self._factor(exponent, quantity == "minus", xi, depth) for depth in self._depths)
            value: Value = fine
            error = np.abs(fine - coarse) + 8 * EPSILON * np.abs(fine) * (xi != 0)
            estimate = Estimate(value, nan_as_inf(error))
            return estimate, estimate.error <= self._settings.tol * np.maximum(np.abs(value), 1)

        return pointwise(compute, checks.numbers("xi", xi, real=False))

    @property
    def _depths(self) -> tuple[float, float]:
        depth = min(max(6 - math.log(self._settings.tol), 12), 37)
        return depth + 3, depth

    def _factor(self, exponent: Exponent, mirrored: bool, xi: Complexes, depth: float) -> Complexes:
        """φ⁻_q(ξ) is the conjugate of the mirrored process's φ⁺ at conj q and conj ξ."""
        q, value = self._q, np.ones(len(xi), dtype=complex)
        if np.isinf(xi).any():
            limit = atom(exponent, np.array([complex(q.real, abs(q.imag))]), depth)[0]
            value[np.isinf(xi)] = limit.real if q.imag == 0 else limit if q.imag > 0 else limit.conjugate()
        if np.any(regular := np.isfinite(xi) & (xi != 0)):
            flip = np.conj if mirrored else np.asarray
            value[regular] = flip(
                plus_factor(exponent, complex(flip(q)), flip(xi[regular] * self._unit), depth)
            )
        return value

    def _atom(self, quantity: str) -> float | complex:
        value = complex(
            value_or_warning(
                self.evaluate(quantity, math.inf), f"atom_{quantity}", self._settings, self._settings.tol
            )
        )
        return value if self._q.imag else value.real
