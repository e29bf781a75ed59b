"""Where ψ is singular. Upward jumps put that on the lower imaginary axis, at ξ = −is."""

from typing import NamedTuple

import numpy as np

from stableviz.numerics.arrays import Reals
from stableviz.numerics.exponents import Exponent


class Singularities(NamedTuple):
    """The s at which a cut starts, or None if there is no cut; and the s of each pole before that."""

    cut: float | None
    poles: Reals


def singularities(exponent: Exponent) -> Singularities:
    """Ψ(s) is complex on a cut. Elsewhere it is real, and it drops from +∞ to −∞ at a pole."""
    rate = exponent.upper_rate
    if not exponent.jumps_up or not rate:
        return Singularities(0.0 if exponent.jumps_up else None, np.empty(0))
    s = rate * np.geomspace(1 - 1e-3, 1e4, 2000)
    with np.errstate(all="ignore"):
        values, slopes = exponent.cumulant(s)
    on_cut = np.flatnonzero(np.abs(values.imag) > 1e-9 * np.abs(values))
    real = slice(on_cut[0] if len(on_cut) else None)
    drops = np.flatnonzero(
        (np.diff(values.real[real]) < 0) & (slopes.real[real][:-1] > 0) & (slopes.real[real][1:] > 0)
    )
    places = np.where(drops == 0, rate, (s[drops] + s[drops + 1]) / 2)
    return Singularities(None if not len(on_cut) else rate if on_cut[0] <= 1 else float(s[on_cut[0]]), places)
