"""The coordinate along which a law is searched, since its levels can span hundreds of decades."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stableviz.numerics.arrays import Reals

LOG_HUGE = 708.0  # ln of nearly the largest float


@dataclass(frozen=True)
class Axis:
    """A coordinate t in which a law varies gently. `level` increases with t, on [lowest, highest]."""

    level: Callable[[Reals], Reals]
    lowest: float
    highest: float
    width: float  # the bulk lies within about this distance of t = 0
    density: int = 17  # points in each stretch of the first search
    marks: tuple[float, ...] = ()  # points that close in on where the law is steep
    span: float = math.inf  # points this near each other cost no more than one

    def steep_levels(self) -> Reals:
        return self.level(np.array(self.marks))

    @classmethod
    def logarithmic(
        cls, unit: float, lowest: float, highest: float, width: float, density: int = 17
    ) -> "Axis":
        log_unit = math.log(unit)
        lowest, highest = max(lowest, -LOG_HUGE - log_unit), min(highest, LOG_HUGE - log_unit)
        return cls(lambda t: unit * np.exp(t / 2) * np.exp(t / 2), lowest, highest, width, density)

    @classmethod
    def of_times(cls, typical: float, lowest: float, highest: float, steep: Reals) -> "Axis":
        """Each octave of times needs a contour of its own, so the search asks for few."""
        axis = cls.logarithmic(typical, lowest, highest, 2.0, density=2)
        return replace(axis, marks=tuple(np.log(steep / typical)), span=math.log(2) / 2)
