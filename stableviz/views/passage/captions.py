"""What to look for in each law of the Passage view."""

from stableviz.app.state import Model

MAJORANT = (
    "The majorant’s faces are our sampler’s sticks: the rising ones add up to the rise, and end at the peak."
)


def peak(law: Model) -> str:
    if law.never_rises:
        return "This process never rises, so its maximum is at the start."
    if law.never_falls:
        return "This process never falls, so its maximum is at the end."
    if law.mu:
        way = "earlier" if law.mu > 0 else "later"
        return f"Skew and drift decide when the maximum comes. With μ = 0 it would come {way} than here."
    return "The maximum tends to come very early or very late, seldom in between."


def overshoot(law: Model) -> str:
    if law.never_rises:
        return "This process never rises, so it passes no barrier above its start."
    if not law.c_plus:
        return "With no upward jumps the process creeps over the barrier, so every overshoot is 0."
    if law.alpha < 1 and law.mu > 0:
        return "A jump clears the barrier with an overshoot. The drift can also creep over it, with none."
    return "A barrier is cleared by a jump. Raise α towards 2, and the overshoot shrinks to creeping."


def exit_time(law: Model) -> str:
    if law.never_rises or law.never_falls:
        motion, side = ("rises", "bottom") if law.never_rises else ("falls", "top")
        return f"This process never {motion}, so every exit is at the {side}."
    return "Drag a barrier towards the start: that side takes more of the exits, and they come sooner."


OF_LAW = {"peak": peak, "overshoot": overshoot, "exit": exit_time}
