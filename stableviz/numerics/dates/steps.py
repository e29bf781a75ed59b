"""The characteristic function φ of one step, split into a drift and a part that decays on rays."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.exponents import Exponent

GROWTH = 2.0  # Within the angle, Re ψ₀ stays above minus this.

_ANGLES = np.geomspace(0.01, 1.45, 40)
_DEAD = 120.0  # Where Re ψ/n is above this on the real axis, φ is below rounding on every ray.
_NOT_WORTH_A_SPLIT = 0.7  # No drift is split off if that leaves this share of the widest angle.


@dataclass(frozen=True)
class Step:
    """φ = exp((i·drift·ξ − ψ₀)/n), for a process at time 1. `rest` is ψ₀.

    Rays may leave the real axis by up to `angle` on either side. Beyond |ξ| = e^`log_end`, φ is taken as 0.
    """

    rest: Exponent
    drift: float
    dates: int
    angle: float
    log_end: float

    def mirrored(self) -> "Step":
        return Step(self.rest.mirrored(), -self.drift, self.dates, self.angle, self.log_end)

    def on_ray(self, y: Reals, angle: float) -> tuple[Complexes, Complexes]:
        """ψ₀ and ln φ at ξ = e^(y + i·angle). Where φ would overflow, its modulus no longer matters."""
        alive = y <= self.log_end
        psi, logs = np.full(y.shape, 1e3 * self.dates + 0j), np.full(y.shape, -1e3 + 0j)
        psi[alive] = self.rest.on_ray(y[alive], angle)
        logs[alive] = (1j * self.drift * np.exp(y[alive] + 1j * angle) - psi[alive]) / self.dates
        logs.real = np.clip(logs.real, -1e3, 200)
        return psi, logs

    def passed(self, levels: Reals) -> Reals:
        """J, the whole steps of the drift that fit below each level. More than 2n make no difference."""
        with np.errstate(over="ignore"):
            return np.floor(np.minimum(levels / self.drift, 2) * self.dates)

    def gaps(self, levels: Reals, ahead: int) -> Reals:
        """The distance from each level down to J steps of the drift, or if `ahead` is 1, up to J + 1."""
        gaps = (levels - self.drift * ((self.passed(levels) + ahead) / self.dates)) * (-1) ** ahead
        return np.maximum(gaps, 0)


@lru_cache(maxsize=64)
def step_of(exponent: Exponent, dates: int) -> Step:
    """Splits off the drift that leaves the widest angle: none, the process's own, or some −Im ψ(ξ)/ξ."""
    log_end = min(exponent.log_damping_radius(_DEAD * dates), 650.0)
    y = -3 + (max(log_end, 0) + 3) * np.linspace(0, 1, 64) ** 2
    y, jumps = y[y <= max(log_end, -3)], exponent.shifted(-exponent.drift)
    seen = exponent.drift - jumps.per_xi(y[::3] + 0j).imag
    drifts = np.concatenate([[0, exponent.drift], seen])
    z = y[:, None, None] + 1j * np.multiply.outer(_ANGLES, [1, -1])
    with np.errstate(over="ignore", invalid="ignore"):
        damping = jumps(z).real + np.multiply.outer(exponent.drift - drifts, np.exp(z).imag)
    allowed = np.logical_and.accumulate((damping > -GROWTH).all(axis=(1, 3)), axis=1)
    angles = _ANGLES[np.maximum(allowed.sum(axis=1) - 1, 0)]
    best = 0 if angles[0] >= _NOT_WORTH_A_SPLIT * angles.max() else int(angles.argmax())
    drift = float(drifts[best])
    return Step(exponent.shifted(-drift), drift, dates, float(angles[best]), log_end)
