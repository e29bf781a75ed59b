"""What the view is asked to show, and the parts of its path: peak, passage, exit, deepest fall, majorant."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stableviz.app.model import Model
from stableviz.numerics.arrays import Flags, Reals

STEPS = 1000


class Scene(NamedTuple):
    """A process between two barriers, of which `lower` may be −inf. `share` of its horizon has run."""

    law: Model
    lower: float
    upper: float
    seed: int
    share: float


@dataclass(frozen=True)
class Path:
    """A path so far, between a barrier `lower`, which may be −inf, and `upper`. Moments are indices."""

    times: Reals
    values: Reals
    jumps: Reals
    lower: float
    upper: float

    @classmethod
    def of(cls, scene: Scene) -> "Path":
        seen = slice(round(scene.share * STEPS) + 1)
        times, values, jumps = (each[seen] for each in _sample(scene.law, scene.seed))
        return cls(times, values, jumps, scene.lower, scene.upper)

    @property
    def supremum(self) -> Reals:
        return np.maximum.accumulate(self.values)

    @property
    def peak(self) -> int:
        return int(self.values.argmax())

    @property
    def deepest_fall(self) -> tuple[int, int]:
        """The moments at which the maximum drawdown starts and ends."""
        end = int((self.supremum - self.values).argmax())
        return int(self.values[: end + 1].argmax()), end

    @property
    def max_drawdown(self) -> float:
        return float((self.supremum - self.values).max())

    @property
    def passage(self) -> int | None:
        return _first(self.values > self.upper)

    @property
    def exit(self) -> int | None:
        return _first((self.values > self.upper) | (self.values < self.lower))

    @property
    def overshoot(self) -> float:
        """NaN without a passage, and 0 if no jump that stands out from the small ones made it."""
        moment = self.passage
        if moment is None:
            return math.nan
        beyond = float(self.values[moment] - self.upper)
        return beyond if self.jumps[moment] > beyond else 0.0

    def majorant(self) -> np.ndarray:
        """The moments at which the least concave function above the path has its corners."""
        from scipy.optimize import isotonic_regression  # slow to import, and only needed here

        moves = np.diff(self.values)
        return isotonic_regression(moves, increasing=False).blocks if len(moves) else np.zeros(1, dtype=int)


@lru_cache(maxsize=4)
def _sample(law: Model, seed: int) -> tuple[Reals, Reals, Reals]:
    paths = law.process.sample_paths(law.T, 1, STEPS, seed)
    return paths.times, paths.values[0], paths.jumps[0]


def _first(flags: Flags) -> int | None:
    return int(flags.argmax()) if flags.any() else None
