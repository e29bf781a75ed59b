"""The law of X₁ at any level, to relative accuracy in both tails. See docs/explanation/marginal.md."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from stableviz.numerics.arrays import EPSILON, Reals, chunks
from stableviz.numerics.exponents.samplers import offset_from_one
from stableviz.numerics.exponents.stable import NEAR_ONE, StableExponent
from stableviz.numerics.stable.zolotarev import DescentPath, Means

# The table of the path does not reach a side that is fainter than this. There the law is linear in its
# intensity.
_FAINTEST = 1e-40
_TINY = float(np.finfo(float).tiny)


class _Side(NamedTuple):
    """For levels on one side of the drift: the mass farther out, all the other mass, and the density."""

    beyond: Reals
    within: Reals
    density: Reals
    doubt: Reals  # the relative error that the rule's own check finds


def marginal_values(exponent: StableExponent, quantity: str, x: Reals, tol: float) -> tuple[Reals, Reals]:
    """The cdf, sf or pdf of X₁ at the finite levels x, a 1-D array, and each value's absolute error."""
    if exponent.fainter and exponent.fainter < _FAINTEST:
        share = exponent.fainter / _FAINTEST
        without, faint = (
            marginal_values(replace(exponent, fainter=side), quantity, x, tol) for side in (0, _FAINTEST)
        )
        return without[0] + share * (faint[0] - without[0]), without[1] + share * faint[1]
    values, errors = np.empty(x.shape), np.empty(x.shape)
    depth = min(7 - math.log(tol), 37.0)
    above, below = _half_law(exponent), _half_law(exponent.mirrored())
    is_above = above.distance(x) >= 0
    for half, sign, outward, chosen in ((above, 1, "sf", is_above), (below, -1, "cdf", ~is_above)):
        part = "density" if quantity == "pdf" else "beyond" if quantity == outward else "within"
        indices = np.flatnonzero(chosen)
        for rows in chunks(indices.size, 32):
            # Light tails underflow, and a density overflows, only where the true value does.
            with np.errstate(under="ignore", over="ignore"):
                values[indices[rows]], errors[indices[rows]] = half.evaluate(
                    part, sign * x[indices[rows]], depth
                )
    return values, errors


class _HalfLaw:
    """The law at and above the drift. It depends on the distance d through y = |C₊| / d^α alone."""

    def __init__(self, exponent: StableExponent) -> None:
        self.alpha, self.drift = exponent.alpha, exponent.drift
        self.delta, tangent = offset_from_one(self.alpha)
        self.spread = max(exponent.spread, _TINY)
        self.skew = self.spread * exponent.beta * tangent
        self.modulus = math.hypot(self.spread, self.skew)
        self.path = DescentPath.of(self.alpha, self.delta, exponent.beta, exponent.sides, abs(tangent))
        self._means = lru_cache(maxsize=1)(
            self._means_at
        )  # the cdf, sf and pdf at the same levels share them

    def distance(self, x: Reals) -> Reals:
        """x − drift; at α = 1 the drift is that of the neighbouring α with the same S0 location."""
        return x - self.drift + (self.skew if self.alpha == 1 else 0.0)

    def evaluate(self, part: str, x: Reals, depth: float) -> tuple[Reals, Reals]:
        """One field of `_Side`, and its error."""
        if self.path.width == 0:
            return np.full(x.shape, float(part == "within")), np.zeros(x.shape)
        distance = np.maximum(self.distance(x), math.ulp(0))
        log_y, log_y_error = self._log_y(x, distance)
        # Next to the drift, Taylor's second term is Γ(2/α)/Γ(1/α)·y^(−1/α) of the first.
        flat = self.alpha * (45 + math.lgamma(2 / self.alpha) - math.lgamma(1 / self.alpha))
        central = (log_y > flat) | (self.distance(x) == 0)
        far = ~central & (log_y < math.log(0.5 if self.delta < 0 else 1e-4))
        between = ~central & ~far

        fields = np.empty((4, x.size))
        if central.any():
            fields[:, central] = self._at_drift()
        if far.any():
            fields[:, far] = self._tail_series(log_y[far], distance[far])
        if between.any():
            fields[:, between] = self._integral(log_y[between], distance[between], depth)
        side = _Side(*fields)

        # An error in ln y moves the mass by d·pdf/α times as much, and the density in proportion.
        sensitivity = np.where(central, 0, distance * side.density / self.alpha)
        value = getattr(side, part)
        if part == "density":
            tail = np.maximum(np.minimum(side.beyond, side.within), _TINY)
            moved = value * np.where(central, EPSILON, (2 + 4 * sensitivity / tail) * log_y_error)
        else:
            value, moved = np.minimum(value, 1), sensitivity * log_y_error
        rounding = EPSILON * (12 + 8 * np.abs(np.log(value.clip(_TINY, 1 / _TINY))))
        return value, moved + value * (rounding + side.doubt + 4 * math.exp(-depth))

    def _log_y(self, x: Reals, distance: Reals) -> tuple[Reals, Reals]:
        """ln y, and its error from the rounding of the parameters.

        Near α = 1 the bulk lies at d ≈ |C₊| ≈ skew, which is huge, so the difference is formed exactly.
        """
        log_distance, log_modulus = np.log(distance), math.log(self.modulus)
        log_y = log_modulus - self.alpha * log_distance
        error = EPSILON * (2 + abs(log_modulus) + self.alpha * np.abs(log_distance))
        if self.skew <= self.spread or abs(self.delta) > NEAR_ONE:
            return log_y, error
        if self.alpha == 1:
            centred = x - self.drift
        else:
            back = distance - x  # Knuth's two-sum recovers what x − drift rounded off
            centred = (distance - self.skew) + ((x - (distance - back)) - (self.drift + back))
        excess = (centred - self.spread * (self.spread / (self.modulus + self.skew))) / self.modulus
        close = np.abs(excess) < 0.5
        log_ratio, log_power = np.log1p(np.where(close, excess, 0)), self.delta * log_distance
        close_error = EPSILON * 2 * (np.abs(log_ratio) + np.abs(log_power) + (self.alpha != 1))
        return np.where(close, -log_ratio - log_power, log_y), np.where(close, close_error, error)

    def _at_drift(self) -> Reals:
        path = self.path
        sine = math.sin(min(path.width, path.rest))
        peak = np.exp(math.lgamma(1 + 1 / self.alpha) - math.log(self.modulus) / self.alpha)
        return np.array([[path.width], [path.rest], [sine * peak if sine else 0.0], [0.0]]) / math.pi

    def _tail_series(self, log_y: Reals, distance: Reals) -> _Side:
        """Bergström's Σ (−1)^(k+1) Γ(αk)/k! sin(kα·width) y^k / π: convergent for α < 1, else asymptotic."""
        alpha, path = self.alpha, self.path
        k = np.arange(1, 61 if self.delta < 0 else 13)
        opposite = path.gap if self.delta > 0 else alpha * path.rest - math.pi * self.delta  # π − α·width
        sines = np.sin(k * opposite) if opposite < 1 else -((-1.0) ** k) * np.sin(k * alpha * path.width)
        terms = np.exp(gammaln(alpha * k) - gammaln(k + 1)) * sines / math.pi + 0.0
        y = np.exp(log_y)
        powers = np.vander(y, k.size, increasing=True)
        beyond = y * (powers @ terms)
        density = np.exp(log_y - np.log(distance)) * (powers @ (alpha * k * terms))
        last_terms = powers[:, -2:] @ np.abs(alpha * k * terms)[-2:] / max(abs(terms[0]), _TINY)
        return _Side(beyond, 1 - beyond, density, last_terms)

    def _means_at(self, s: bytes, depth: float) -> Means:
        return self.path.means(np.frombuffer(s), depth)

    def _integral(self, log_y: Reals, distance: Reals, depth: float) -> _Side:
        gauge = abs(self.delta)
        before, after, density, doubt = self._means((math.log(gauge) - log_y / self.delta).tobytes(), depth)
        beyond, nearer = (after, before) if self.delta < 0 else (before, after)
        density = density * (self.alpha / gauge) / distance
        return _Side(beyond / math.pi, (self.path.rest + nearer) / math.pi, density / math.pi, doubt)


_half_law = lru_cache(maxsize=4)(_HalfLaw)
