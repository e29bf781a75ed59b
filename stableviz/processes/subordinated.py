"""A process that runs on a random clock."""

from dataclasses import dataclass

from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.subordinated import on_clock
from stableviz.processes.base import LevyProcess, exponent_of


@dataclass(frozen=True, repr=False)
class Subordinated(LevyProcess):
    """What `process.subordinate(clock)` returns."""

    process: LevyProcess
    clock: LevyProcess

    def __post_init__(self) -> None:
        if not isinstance(self.clock, LevyProcess):
            raise TypeError(f"clock must be a process that never falls, got {self.clock!r:.80}")
        if fault := _fault(exponent_of(self.clock)):
            raise ValueError(
                f"a clock must never fall, and must move, but {self.clock!r} {fault}. A typical clock is a "
                "stable or tempered stable process with alpha < 1, c_minus=0 and mu ≥ 0."
            )

    def __repr__(self) -> str:
        return f"{self.process!r}.subordinate({self.clock!r})"

    def __neg__(self) -> "Subordinated":
        return Subordinated(-self.process, self.clock)

    def _make_exponent(self) -> Exponent:
        return on_clock(exponent_of(self.process), exponent_of(self.clock))


def _fault(clock: Exponent) -> str:
    if clock.jumps_down:
        return "can fall by its downward jumps"
    if not clock.bounded_variation:
        return "can fall, as its paths have unbounded variation"
    if clock.drift < 0:
        return "can fall by its negative drift"
    return "stands still" if clock.never_rises else ""
