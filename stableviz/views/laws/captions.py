"""What to look for in the laws of a process."""

import math

from stableviz.app.model import Model
from stableviz.figures.text import number


def look_for(law: Model) -> str:
    X = law.exponent
    if not X.jumps_up and not X.jumps_down:
        if X.drift:
            return "With no jumps the tails are light. Set μ to 0, and the supremum’s is twice that of X."
        return "With no jumps the tails are light, and by reflection the supremum’s is twice that of X."
    if law.never_falls:
        return "This process never falls, so it is its own supremum: the two curves are one."
    if law.never_rises:
        return "This process never rises, so its supremum is 0."
    if math.isfinite(X.upper_power):
        return "The supremum lies to the right of X, yet their tails merge: one big jump makes both."
    if X.jumps_up:
        return (
            f"Jumps beyond {number(1 / X.upper_rate, 2)} die out exponentially, so the right tails"
            " bend down and end."
        )
    if X.bounded_variation:
        return "Only the drift moves the process up, so neither it nor its supremum gets past μT."
    if X.is_one_power and X.power_at_zero > 1 and not X.drift:
        return "With no upward jumps the right tails are light, and the supremum’s is α times that of X."
    left = " Only the left tail is a power law." * math.isfinite(X.lower_power)
    return f"With no upward jumps the right tails are light.{left}"
