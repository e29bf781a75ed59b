"""What to look for in each law of the Passage view."""

from stableviz.app.model import Model
from stableviz.views.passage.survivors import is_symmetric
from stableviz.views.passage.waiting import waiting_power

MAJORANT = (
    "The majorant’s faces are our sampler’s sticks: the rising ones add up to the rise, and end at the peak."
)
_NEVER_PASSES = "This process never rises, so it passes no barrier above its start."


def peak(law: Model) -> str:
    if law.never_rises:
        return "This process never rises, so its maximum is at the start."
    if law.never_falls:
        return "This process never falls, so its maximum is at the end."
    if drift := law.exponent.drift:
        way = "earlier" if drift > 0 else "later"
        return f"Skew and drift decide when the maximum comes. With μ = 0 it would come {way} than here."
    return "The maximum tends to come very early or very late, seldom in between."


def passage(law: Model) -> str:
    if law.never_rises:
        return _NEVER_PASSES
    if law.exponent.supremum_is_bounded:
        return "This process drifts down, so some paths never pass a₂, and the survival curve levels off."
    if waiting_power(law):
        return "Every path passes a₂ in the end, but some wait long: the survival curve falls like a power."
    return "This process drifts up, so every path passes a₂, and a long wait is rare."


def survivors(law: Model) -> str:
    if not is_symmetric(law):
        return "A path that crosses a wall is absorbed. Those that are left pile up under the exact density."
    if law.exponent.jumps_up:
        return "The method of images assumes that a path stops on the wall. A jump lands beyond it."
    return "A continuous path stops on the wall, so the method of images is exact."


def overshoot(law: Model) -> str:
    if law.never_rises:
        return _NEVER_PASSES
    if not law.exponent.jumps_up:
        return "With no upward jumps the process creeps over the barrier, so every overshoot is 0."
    if law.exponent.has_gaussian_part or law.exponent.creeps_up:
        creeper = "Brownian part" if law.exponent.has_gaussian_part else "drift"
        return (
            f"A jump clears the barrier with an overshoot. The {creeper} can also creep over it, with none."
        )
    if not law.exponent.is_one_power:
        return "A barrier is cleared by a jump, so the overshoot’s tail follows that of the jumps."
    return "A barrier is cleared by a jump. Raise α towards 2, and the overshoot shrinks to creeping."


def exit_time(law: Model) -> str:
    if law.never_rises or law.never_falls:
        motion, side = ("rises", "bottom") if law.never_rises else ("falls", "top")
        return f"This process never {motion}, so every exit is at the {side}."
    return "Drag a barrier towards the start: that side takes more of the exits, and they come sooner."


def drawdown(law: Model) -> str:
    if law.never_falls:
        return "This process never falls, so its maximum drawdown is 0."
    if law.never_rises:
        return "This process never rises, so its deepest fall is from the start to the end."
    return "The maximum drawdown is the deepest fall from a running maximum, wherever it comes."


OF_LAW = {
    "peak": peak,
    "passage": passage,
    "survivors": survivors,
    "overshoot": overshoot,
    "exit": exit_time,
    "drawdown": drawdown,
}
