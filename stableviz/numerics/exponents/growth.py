"""How fast ψ grows along the real axis, as a coarse table from which units and grids are read."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from stableviz.numerics.arrays import Reals, nan_as_inf

# The values of y in the table. Near 0 they are about 1.3 apart.
_POINTS = 700 * np.sinh(np.linspace(-4, 4, 161)) / math.sinh(4)
_LOG_TINY = -745.0
_FLAT = 0.15  # If ψ grows at a lower power than this from some point on, it is treated like a logarithm.


@dataclass(frozen=True)
class Growth:
    """ln|ψ| and ln Re ψ at ξ = e^y. Both increase with y."""

    y: Reals
    log_modulus: Reals
    log_damping: Reals

    @cached_property
    def summands(self) -> tuple[Reals, Reals]:
        """y ≤ 0, and ln of the least bound on |ψ| and |ξ| that grows at most in proportion to ξ.

        The two sides' terms in ξ can cancel in ψ, but each is still there in its own Wiener-Hopf factor.
        """
        low = self.y <= 0
        y, ratios = self.y[low], np.maximum(self.log_modulus[low] - self.y[low], 0)
        ratios[-1] = 0
        return y, np.minimum(y + np.maximum.accumulate(ratios[::-1])[::-1], 0)

    @cached_property
    def _powers(self) -> Reals:
        """The slope of ln Re ψ between neighbouring points."""
        return np.diff(self.log_damping) / np.diff(self.y)

    def power_at(self, y: float) -> float:
        return float(np.clip(np.interp(y, (self.y[1:] + self.y[:-1]) / 2, self._powers), 0.1, 2))

    def log_inverse_scale(self, T: float) -> float:
        """The y at which T·Re ψ = 1, so that e^(−y) is the scale of X_T.

        Where ψ grows like a logarithm, that scale is absurdly small at short times. The y at which ψ flattens
        then takes its place, since it is set by the size of the jumps.
        """
        y = float(np.interp(-math.log(T), self.log_damping, self.y, left=-700, right=700))
        steep = np.flatnonzero(self._powers > _FLAT)
        if len(steep) and self._powers[-1] < 0.099:
            y = min(y, float(self.y[steep[-1]]))
        return y


@lru_cache(maxsize=64)
def growth_of(exponent: Any) -> Growth:
    """The table of an `Exponent`."""
    y = np.unique(np.minimum(_POINTS, exponent.log_radius_limit))
    with np.errstate(all="ignore"):
        psi = exponent.on_ray(y, 0.0)
        logs = np.log([np.abs(psi), np.abs(psi.real)])
    # Overflow gives NaN at the upper end, and underflow may give it at the lower one.
    logs = np.where(y < 0, np.fmax(logs, _LOG_TINY), np.minimum(nan_as_inf(logs), -_LOG_TINY))
    return Growth(y, *np.maximum.accumulate(logs, axis=1))
