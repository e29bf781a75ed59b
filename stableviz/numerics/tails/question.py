"""What a route is asked, and how it sums terms whose sizes lie hundreds of decades apart."""

from typing import Literal

import numpy as np

from stableviz.numerics.accuracy import Estimate
from stableviz.numerics.arrays import EPSILON, Reals

# P[M_t > a], P[M_t ≤ a], and the derivatives of the first in −a and in t
Quantity = Literal["above", "below", "level_density", "time_density"]


def unknown(count: int) -> Estimate:
    return Estimate(np.full(count, np.nan), np.full(count, np.inf))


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
