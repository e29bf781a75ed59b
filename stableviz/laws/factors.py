"""The Wiener-Hopf factors at one rate q."""

import cmath
import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stableviz.laws.result import Result, Value, pointwise, value_or_warning
from stableviz.numerics import checks
from stableviz.numerics.accuracy import Estimate, Settings
from stableviz.numerics.arrays import EPSILON, Complexes, Flags
from stableviz.numerics.exponent import Exponent
from stableviz.numerics.factors import plus_factor
from stableviz.numerics.limits import atom, decay_exponent
from stableviz.numerics.planner import smallest_level

_WIDEST_ANGLE = math.pi - 0.1


class WienerHopf:
    """φ⁺_q(ξ) = E exp(iξ·sup) and φ⁻_q(ξ) = E exp(iξ·inf) at an exponential time of rate q.

    Both are continued to complex q, and to the plane cut along half the imaginary axis: the lower half for
    φ⁺ and the upper half for φ⁻. On its cut a factor takes its limit from the right.
    """

    def __init__(self, process: Exponent, q: object, settings: Settings, description: str = "") -> None:
        rate = checks.numbers("q", q, real=False)  # type: ignore[arg-type]
        if rate.ndim:
            raise TypeError(f"q must be a single number, got an array of shape {rate.shape}")
        q = complex(rate)
        if not cmath.isfinite(q) or q == 0 or abs(cmath.phase(q)) > _WIDEST_ANGLE:
            raise ValueError(f"q must be finite and nonzero, with |arg q| ≤ π − 0.1, got {q!r}")
        self._exponent, self._unit = process.normalised(1 / abs(q))
        self._q, self._settings, self._description = q / abs(q), settings, description

    def __repr__(self) -> str:
        return self._description

    def plus(self, xi: ArrayLike) -> Value:
        return value_or_warning(self.evaluate("plus", xi), "plus", self._settings.tol, automatic=True)

    def minus(self, xi: ArrayLike) -> Value:
        return value_or_warning(self.evaluate("minus", xi), "minus", self._settings.tol, automatic=True)

    @cached_property
    def atom_plus(self) -> float | complex:
        """a⁺_q = P[sup = 0], the limit of φ⁺ at infinity."""
        return self._atom(self._exponent)

    @cached_property
    def atom_minus(self) -> float | complex:
        """a⁻_q = P[inf = 0], the limit of φ⁻ at infinity."""
        return self._atom(self._exponent.mirrored())

    @property
    def alpha_plus(self) -> float:
        """α₊: |φ⁺| decays like |ξ|^(−α₊), up to powers of ln|ξ| when α = 1 and c₊ ≠ c₋."""
        return decay_exponent(self._exponent)

    @property
    def alpha_minus(self) -> float:
        """α₋: the same for φ⁻."""
        return decay_exponent(self._exponent.mirrored())

    def evaluate(self, quantity: str, xi: ArrayLike) -> Result:
        """ "plus" or "minus" at ξ, with each point's error. Never warns."""
        checks.choice("quantity", quantity, ("plus", "minus"))
        exponent = self._exponent if quantity == "plus" else self._exponent.mirrored()
        largest = 1 / smallest_level(exponent)

        def compute(xi: Complexes) -> tuple[Estimate, Flags]:
            if np.any(huge := np.isfinite(xi) & (np.abs(xi) * self._unit > largest)):
                raise ValueError(
                    f"|xi| must be at most {largest / self._unit:.1e} or infinite, got {xi[huge][0]}"
                )
            value, error = (
                np.where(xi == 0, 1 + 0j, self._atom(exponent) if np.isinf(xi).any() else 0),
                np.zeros(len(xi)),
            )
            if np.any(regular := np.isfinite(xi) & (xi != 0)):
                points = xi[regular] * self._unit
                # φ⁻_q(ξ) is the conjugate of the mirrored process's φ⁺ at conj q and conj ξ.
                flip = np.asarray if quantity == "plus" else np.conj
                fine, coarse = (
                    plus_factor(exponent, complex(flip(self._q)), flip(points), d) for d in self._depths
                )
                value[regular], error[regular] = (
                    flip(fine),
                    np.abs(fine - coarse) + 8 * EPSILON * np.abs(fine),
                )
            estimate = Estimate(value, np.nan_to_num(error, nan=np.inf, posinf=np.inf))
            return estimate, estimate.error <= self._settings.tol * np.maximum(np.abs(value), 1)

        return pointwise(compute, checks.numbers("xi", xi, real=False))

    @property
    def _depths(self) -> tuple[float, float]:
        depth = min(max(6 - math.log(self._settings.tol), 12), 37)
        return depth + 3, depth

    def _atom(self, exponent: Exponent) -> float | complex:
        q = self._q
        value = complex(atom(exponent, np.array([complex(q.real, abs(q.imag))]))[0])
        return value.real if q.imag == 0 else value if q.imag > 0 else value.conjugate()
