"""A process with no upward jumps: its Laplace exponent Ψ(s) = ln E exp(sX₁), and paths of steepest descent.

Ψ(s) = μs + (b/δ)·s^α with δ = α − 1 and b > 0. About its saddle s₀, tΨ(s) − as is L·(k(z) − 1), where
z = ln(s/s₀), L = t·b·s₀^α, and k depends on α alone. All is in logarithms, so no unit of length is needed.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import factorial

from stableviz.numerics.arrays import EPSILON, Complexes, Reals
from stableviz.numerics.exponents.samplers import offset_from_one
from stableviz.numerics.exponents.stable import NEAR_ONE, StableExponent

LOG_STEEPEST = 600.0  # A larger ln L than this changes only the scale of the path.
_SERIES_WITHIN = 0.3
_ORDERS = np.arange(2, 17)


@dataclass(frozen=True)
class Saddle:
    """ln s₀ and ln L at each point, NaN where there is no saddle; and the rounding of both."""

    log_place: Reals
    log_drop: Reals
    rounding: Reals

    def __getitem__(self, points: np.ndarray) -> "Saddle":
        return Saddle(self.log_place[points], self.log_drop[points], self.rounding[points])


@dataclass(frozen=True)
class Cumulant:
    exponent: StableExponent

    @cached_property
    def delta(self) -> float:
        return offset_from_one(self.exponent.alpha)[0]

    @cached_property
    def log_weight(self) -> float:
        """ln b."""
        spread = max(self.exponent.spread, math.ulp(0))
        return math.log(spread) + math.log(self.delta / math.sin(math.pi * self.delta / 2))

    def saddle(self, levels: Reals, times: Reals) -> Saddle:
        """Where tΨ′(s) = a."""
        log_times = np.log(times)
        log_place, rounding = self._log_root(levels, times)
        log_place = log_place - math.log1p(self.delta) / self.delta
        log_drop = log_times + self.log_weight + self.exponent.alpha * log_place
        return Saddle(log_place, log_drop, rounding + EPSILON * (np.abs(log_times) + np.abs(log_drop)))

    @cached_property
    def zero(self) -> tuple[float, float]:
        """ln Φ, the root of Ψ, and its rounding. There is one only if the process drifts to −∞; else −inf."""
        with np.errstate(all="ignore"):
            log_zero, rounding = self._log_root(np.zeros(1), np.ones(1))
        return float(np.where(np.isnan(log_zero), -np.inf, log_zero)[0]), float(rounding[0])

    def _log_root(self, levels: Reals, times: Reals) -> tuple[Reals, Reals]:
        """ln s with tΨ(s) = as, and its rounding. Near α = 1 the drift cancels b/δ first."""
        exponent, delta, log_times = self.exponent, self.delta, np.log(times)
        log_gap = np.log(math.copysign(1, delta) * (levels - exponent.drift * times))
        logs = np.array([log_gap, -log_times, np.full(times.shape, math.log(abs(delta)) - self.log_weight)])
        root, rounding = logs.sum(axis=0) / delta, EPSILON * (2 + np.abs(logs).sum(axis=0)) / abs(delta)
        if abs(delta) < NEAR_ONE:
            weight, skew = math.exp(self.log_weight), 0.0 if exponent.alpha == 1 else exponent.skew
            centre = exponent.drift + skew + exponent.spread * math.tan(math.pi * delta / 4)
            excess = (levels / times - centre) / weight
            close = np.abs(delta * excess) < 0.5
            root = np.where(close, np.log1p(delta * excess) / delta, root)
            slack = 2 * EPSILON * (1 + (np.abs(levels / times) + abs(exponent.drift)) / weight)
            rounding = np.where(close, slack, rounding)
        return root, rounding

    def height(self, z: Complexes) -> Complexes:
        """k(z) = (e^(αz) − α·e^z)/δ + 1, which is αz²/2 near 0."""
        alpha, delta = self.exponent.alpha, self.delta
        series = alpha * np.expm1((_ORDERS - 1) * math.log1p(delta)) / delta / factorial(_ORDERS)
        height = np.exp(z) * np.expm1(delta * z) / delta - np.expm1(z)
        height = np.where(delta * z.real > 30, np.exp(alpha * z) / delta - np.expm1(z), height)
        near = np.abs(z) < _SERIES_WITHIN
        height[near] = z[near] ** 2 * np.polynomial.polynomial.polyval(z[near], series)
        return height

    def slope(self, z: Complexes) -> Complexes:
        """k′(z)."""
        return self.exponent.alpha * np.exp(z) * np.expm1(self.delta * z) / self.delta

    def solve(self, height: Complexes | Reals, z: Complexes) -> Complexes:
        """k(z) = height, by Newton's method from the given points; NaN where that fails."""
        for _ in range(40):
            step = (self.height(z) - height) / self.slope(z)
            z = z - step / np.maximum(2 * np.abs(step), 1)
            if not np.any(unsettled := np.abs(step) > 1e-8 * np.abs(z)):
                break
        return np.where(unsettled, np.nan, z)

    def descent(self, log_drop: Reals, depth: float) -> "Descent":
        """The trapezoid rule on the upper half of each point's path, with an error of about e^(−depth)."""
        step = 2 * math.pi / depth
        w = step * (np.arange(math.ceil(math.sqrt(depth + 6) / step)) + 0.5)
        scale = np.exp(-np.minimum(log_drop, LOG_STEEPEST) / 2)[:, None]
        u = w * scale
        z = self.solve(-u * u, u * np.interp(u, *_path(self.exponent.alpha)))
        log_scale = -log_drop / 2
        return Descent(step, u, z, step / math.pi * np.exp(-w * w) * (-2 * u / self.slope(z)), log_scale)


@dataclass(frozen=True)
class Descent:
    """(1/2πi) ∫ e^(L·k(z)) f(z) dz = e^log_scale · Im Σ weights·f(z), on the path k(z) = −u²."""

    step: float  # in u·√L
    u: Reals
    z: Complexes
    weights: Complexes
    log_scale: Reals

    def sums(self, f: Complexes) -> tuple[Reals, Reals]:
        """Im Σ weights·f, and the sum of the terms' sizes."""
        terms = self.weights * f
        return terms.imag.sum(axis=1), np.abs(terms).sum(axis=1)


@lru_cache(maxsize=8)
def _path(alpha: float) -> tuple[Reals, Complexes]:
    """u and z/u along Zolotarev's path |s/s₀|^δ = α·sin θ/sin αθ, as first guesses."""
    cumulant = Cumulant(StableExponent(alpha, 1.0, -1.0, 0.0))
    delta, angle = cumulant.delta, math.pi / max(alpha, 1) * (1 - np.geomspace(0.999, 1e-4, 200))
    excess = 2 * np.cos((alpha + 1) * angle / 2) * np.sin(delta * angle / 2) / np.sin(angle)
    z = (math.log1p(delta) - np.log1p(excess)) / delta + 1j * angle
    with np.errstate(all="ignore"):
        u = np.sqrt(-cumulant.height(z).real)
    kept = np.cumprod(u < 50).astype(bool)
    return u[kept], z[kept] / u[kept]
