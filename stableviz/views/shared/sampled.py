"""The randomness of the views with samples. It holds still until the user redraws it."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from stableviz.app.fields import Button, Number, Switch
from stableviz.app.model import Model
from stableviz.app.request import Request
from stableviz.numerics.arrays import Reals
from stableviz.processes.base import LevyProcess

SAMPLES = 4000
_SEEDS = 10**6
PIECES = 12

REDRAW = Button("redraw", "Redraw", "Draw new random numbers. They hold still while the sliders move.")
SEED = Number(
    "seed",
    "Seed",
    "The seed of the random numbers, kept in the link.",
    *(0, 0, _SEEDS - 1),
    integer=True,
    when=lambda request: False,
)


def linear_axis(applies: Callable[[Request], bool] = lambda request: True) -> Switch:
    """The switch of a plot of paths. It is offered where levels span decades, or once it is off."""
    return Switch(
        "linear",
        "Linear axis",
        "Off, levels that span decades get a log axis, which bends a drift and magnifies small jumps.",
        True,
        when=lambda request: applies(request) and (_spans_decades(request) or not request.options["linear"]),
    )


def _spans_decades(request: Request) -> bool:
    law = request.state.law
    return not law.has_no_jumps_left and law.exponent.local_index(law.T) < 1


def next_seed(request: Request) -> dict[str, object]:
    return {"seed": (request.options["seed"] + 1) % _SEEDS}


@lru_cache(maxsize=8)
def pairs(law: Model, seed: int, count: int = SAMPLES) -> Reals:
    """Samples of X_T and its supremum, in two columns."""
    return law.process.joint(law.T).rvs(count, random_state=seed)


@lru_cache(maxsize=8)
def extremes(process: LevyProcess, T: float, count: int, seed: int) -> Reals:
    """Samples of X_T, its supremum, its infimum and its maximum drawdown, in four columns.

    Over each of a few pieces of time, the increment has its exact law with either extremum, though not with
    both. That matters only to a path whose rise and whose fall both come within one piece.
    """
    moves, rises = process.joint(T / PIECES).rvs((PIECES, count), random_state=seed).transpose(2, 0, 1)
    ends = np.cumsum(moves, axis=0)
    highest, lows = np.maximum.accumulate(ends - moves + rises), ends - rises
    falls = np.maximum(np.vstack([0 * highest[:1], highest[:-1]]) - lows, highest - ends)
    return np.column_stack([ends[-1], highest[-1], lows.min(axis=0), falls.max(axis=0)])
