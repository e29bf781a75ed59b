"""What a route to a small probability is asked."""

from typing import Literal

# P[M_t > a], P[M_t ≤ a], and the derivatives of the first in −a and in t
Quantity = Literal["above", "below", "level_density", "time_density"]
