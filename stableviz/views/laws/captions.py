"""What to look for in the laws of a process."""

from stableviz.app.state import Model


def look_for(law: Model) -> str:
    if law.alpha == 2:
        if law.mu:
            return "With no jumps the tails are light. Set μ to 0, and the supremum’s is twice that of X."
        return "With no jumps the tails are light, and by reflection the supremum’s is twice that of X."
    if law.never_falls:
        return "This process never falls, so it is its own supremum: the two curves are one."
    if law.never_rises:
        return "This process never rises, so its supremum is 0."
    if law.c_plus:
        return "The supremum lies to the right of X, yet their tails merge: one big jump makes both."
    if law.alpha < 1:
        return "Only the drift moves the process up, so neither it nor its supremum gets past μT."
    if law.alpha > 1 and not law.mu:
        return "With no upward jumps the right tails are light, and the supremum’s is α times that of X."
    return "With no upward jumps the right tails are light. Only the left tail is a power law."
