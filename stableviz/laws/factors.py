"""The Wiener-Hopf factors at one rate q, or at an array of them."""

import math
from functools import cached_property, partial
from typing import TYPE_CHECKING, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stableviz.laws.result import Result, Value, gathered, value_or_warning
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
        self, process: "stableviz.LevyProcess", exponent: Exponent, q: ArrayLike, settings: AccuracySettings
    ) -> None:
        self.process, self._description = process, f"{process!r}.wiener_hopf({q!r})"
        rates = checks.numbers("q", q, real=False).astype(complex)
        if np.any(bad := ~np.isfinite(rates) | (rates == 0) | (np.abs(np.angle(rates)) > _WIDEST_ANGLE)):
            raise ValueError(
                f"q must be finite and nonzero, with |arg q| ≤ π − 0.1, got {complex(rates[bad][0])!r}"
            )
        distinct, places = np.unique(rates, return_inverse=True)
        self._exponent, self._settings, self._places = exponent, settings, places.reshape(rates.shape)
        # For each distinct rate: the exponent and its unit of length for the time 1/|q|, and q/|q|.
        self._members = [
            (*exponent.normalised(1 / abs(each)), each / abs(each)) for each in distinct.tolist()
        ]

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
    def atom_plus(self) -> Value:
        """a⁺_q = P[sup = 0], the limit of φ⁺ at infinity.

        >>> import stableviz as sv
        >>> print(f"{sv.StableProcess(0.5, 1, 0, mu=-2).wiener_hopf(1).atom_plus:.6f}")
        0.122539
        """
        return self._atom("plus")

    @cached_property
    def atom_minus(self) -> Value:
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

        def compute(exponent: Exponent, unit: float, q: complex, xi: Complexes) -> tuple[Estimate, Flags]:
            exponent = exponent if quantity == "plus" else exponent.mirrored()
            largest = 1 / smallest_level(exponent)
            if np.any(huge := np.isfinite(xi) & (np.abs(xi) * unit > largest)):
                raise ValueError(f"|xi| must be at most {largest / unit:.1e} or infinite, got {xi[huge][0]}")
            fine, coarse = (
                _factor(exponent, unit, q, quantity == "minus", xi, depth) for depth in self._depths
            )
            value: Value = fine
            error = np.abs(fine - coarse) + 8 * EPSILON * np.abs(fine) * (xi != 0)
            estimate = Estimate(value, nan_as_inf(error))
            return estimate, estimate.error <= self._settings.tol * np.maximum(np.abs(value), 1)

        xi = checks.numbers("xi", xi, real=False)
        places = checks.broadcast(q=self._places, xi=xi.real)[0]
        return gathered(
            [partial(compute, *member) for member in self._members], places, np.broadcast_to(xi, places.shape)
        )

    @property
    def _depths(self) -> tuple[float, float]:
        depth = min(max(6 - math.log(self._settings.tol), 12), 37)
        return depth + 3, depth

    def _atom(self, quantity: str) -> Value:
        limit = self.evaluate(quantity, math.inf)
        value = value_or_warning(limit, f"atom_{quantity}", self._settings, self._settings.tol)
        value = value if any(q.imag for _, _, q in self._members) else value.real
        return value if np.ndim(value) else value.item()


def _factor(
    exponent: Exponent, unit: float, q: complex, mirrored: bool, xi: Complexes, depth: float
) -> Complexes:
    """φ⁻_q(ξ) is the conjugate of the mirrored process's φ⁺ at conj q and conj ξ."""
    value = np.ones(len(xi), dtype=complex)
    if np.isinf(xi).any():
        limit = atom(exponent, np.array([complex(q.real, abs(q.imag))]), depth)[0]
        value[np.isinf(xi)] = limit.real if q.imag == 0 else limit if q.imag > 0 else limit.conjugate()
    if np.any(regular := np.isfinite(xi) & (xi != 0)):
        flip = np.conj if mirrored else np.asarray
        value[regular] = flip(plus_factor(exponent, complex(flip(q)), flip(xi[regular] * unit), depth))
    return value
