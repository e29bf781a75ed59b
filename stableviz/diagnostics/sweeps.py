"""Series of trials that can be watched as they fill in."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from stableviz.diagnostics.integral import Integral, Trial, operations
from stableviz.numerics.arrays import Reals
from stableviz.numerics.scheme import Scheme

MAX_OPERATIONS = 1.5e9  # a study leaves out the schemes that cost more
LONGEST_TRIAL = 5e9  # The limit for a single scheme, whose operations then take a few seconds.

_NOT_RUN = Trial(math.nan, math.nan, 0, math.nan)


@dataclass(frozen=True, eq=False)
class Curve:
    """Trials along one setting. A scheme that was refused, or is too costly, is None and its numbers NaN."""

    setting: Reals
    schemes: Sequence[Scheme | None]
    value: np.ndarray
    error: Reals
    nodes: Reals
    seconds: Reals


@dataclass(frozen=True)
class Sweep:
    """A curve that is still to be run."""

    setting: Sequence[float]
    schemes: Sequence[Scheme | None]
    runs: Sequence[Callable[[], Trial] | None]

    @classmethod
    def of(
        cls,
        integral: Integral,
        settings: Iterable[float],
        make: Callable[[float], Scheme],
        limit: float = MAX_OPERATIONS,
    ) -> "Sweep":
        def affordable(setting: float) -> Scheme | None:
            try:
                scheme = make(setting)
            except ValueError:
                return None
            return scheme if operations(integral, scheme) <= limit else None

        settings = [float(setting) for setting in settings]
        return cls.over(integral, settings, [affordable(setting) for setting in settings])

    @classmethod
    def over(cls, integral: Integral, settings: Sequence[float], schemes: Sequence[Scheme | None]) -> "Sweep":
        return cls(settings, schemes, [partial(integral.trial, s) if s else None for s in schemes])

    def curve(self, trials: Sequence[Trial]) -> Curve:
        value, error, nodes, seconds = (
            np.array([getattr(trial, name) for trial in trials])
            for name in ("value", "error", "nodes", "seconds")
        )
        return Curve(
            np.array(self.setting), self.schemes, value, error, np.where(nodes, nodes, np.nan), seconds
        )


def progressively(sweeps: dict[str, Sweep]) -> Iterator[tuple[float, dict[str, Curve]]]:
    """After each trial, the fraction done and the curves so far. All the curves grow together."""
    trials = {name: [_NOT_RUN] * len(sweep.runs) for name, sweep in sweeps.items()}
    curves = {name: sweep.curve(trials[name]) for name, sweep in sweeps.items()}
    queue = [
        (place / len(sweep.runs), name, place, run)
        for name, sweep in sweeps.items()
        for place, run in enumerate(sweep.runs)
        if run
    ]
    if not queue:
        yield 1.0, curves
    for done, (_, name, place, run) in enumerate(sorted(queue, key=lambda entry: entry[0]), 1):
        trials[name][place] = run()
        curves = curves | {name: sweeps[name].curve(trials[name])}
        yield done / len(queue), curves


def completed(sweeps: dict[str, Sweep]) -> dict[str, Curve]:
    return deque(progressively(sweeps), maxlen=1)[0][1]
