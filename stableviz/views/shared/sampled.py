"""The randomness of the views with samples. It holds still until the user redraws it."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from stableviz.app.fields import Button, Number, Switch
from stableviz.app.request import Request
from stableviz.app.state import Model
from stableviz.numerics.arrays import Reals
from stableviz.process import StableProcess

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
        when=lambda request: applies(request) and (request.state.alpha < 1 or not request.options["linear"]),
    )


def next_seed(request: Request) -> dict[str, object]:
    return {"seed": (request.options["seed"] + 1) % _SEEDS}


@lru_cache(maxsize=8)
def pairs(law: Model, seed: int, count: int = SAMPLES) -> Reals:
    """Samples of X_T and its supremum, in two columns."""
    return law.process.joint(law.T).rvs(count, random_state=seed)


@lru_cache(maxsize=8)
def extremes(process: StableProcess, T: float, count: int, seed: int) -> Reals:
    """Samples of X_T, its supremum and its infimum, in three columns.

    Over each of a few pieces of time, the increment has its exact law with either extremum, though not with
    both. That matters only to a path that crosses both ends of a corridor within one piece.
    """
    moves, rises = process.joint(T / PIECES).rvs((PIECES, count), random_state=seed).transpose(2, 0, 1)
    ends = np.cumsum(moves, axis=0)
    return np.column_stack([ends[-1], (ends - moves + rises).max(axis=0), (ends - rises).min(axis=0)])
