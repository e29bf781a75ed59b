"""The randomness of the views with samples. It holds still until the user redraws it."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from stableviz.app.fields import Button, Number, Switch
from stableviz.app.model import Model
from stableviz.app.request import Request
from stableviz.laws.sampling import increments
from stableviz.numerics.arrays import Reals
from stableviz.processes.base import LevyProcess

SAMPLES = 4000
_SEEDS = 10**6
PIECES = 12
_STEPS = 512
# These are in units of a step's spread, which is the median distance of a step from the median step.
_JUMP = 12  # A step that is this far out is one jump.
_LOST_TO_THE_GRID = 1.73  # Brownian motion's top and bottom each lie 0.5826·σ·√step beyond those on a grid.
_RESOLVED = 15  # Four in five of the deepest falls must be this deep.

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
def pairs(law: Model, seed: int, count: int = SAMPLES, dates: int | None = None) -> Reals:
    """Samples of X_T and its supremum, in two columns."""
    return law.process.joint(law.T, dates=dates).rvs(count, random_state=seed)


def pieces(dates: int | None) -> list[tuple[float, int | None]]:
    """The share of the time that each piece of a path takes, and its number of dates."""
    if dates is None:
        return [(1 / PIECES, None)] * PIECES
    return [(len(part) / dates, len(part)) for part in np.array_split(range(dates), min(dates, PIECES))]


@lru_cache(maxsize=8)
def extremes(process: LevyProcess, T: float, count: int, seed: int, dates: int | None = None) -> Reals:
    """Samples of X_T, its supremum and its infimum, in three columns.

    Over each of a few pieces of time, the increment has its exact law with either extremum, though not with
    both. That matters only to a path whose rise and whose fall both come within one piece.
    """
    rng = np.random.default_rng(seed)
    parts = [process.joint(T * share, dates=own).rvs(count, rng).T for share, own in pieces(dates)]
    moves, rises = np.stack(parts, axis=1)
    ends = np.cumsum(moves, axis=0)
    return np.column_stack([ends[-1], (ends - moves + rises).max(axis=0), (ends - rises).min(axis=0)])


@lru_cache(maxsize=4)
def deepest_falls(process: LevyProcess, T: float, count: int, seed: int) -> tuple[Reals, bool]:
    """Samples of the maximum drawdown, and whether their grid of times was fine enough.

    A jump comes at a random moment within its step, so a fall counts even if the drift makes it good at
    once. But where the falls are no single jumps, a strong drift can undo them faster than the grid sees.
    """
    if process._exponent.never_falls:
        return np.zeros(count), True
    rng = np.random.default_rng(seed)
    moves = increments(process._exponent, np.full((_STEPS, count), T / _STEPS), rng)
    centre = np.median(moves[:8])
    spread = np.median(np.abs(moves[:8] - centre))
    fall, deepest = np.zeros((2, count))
    for move in moves:
        drift = centre * (np.abs(move - centre) > _JUMP * spread)
        before = drift * rng.random(count)
        for part in (before, move - drift, drift - before):
            fall = np.maximum(fall - part, 0)
            deepest = np.maximum(deepest, fall)
    resolved = np.quantile(deepest, 0.2) >= _RESOLVED * spread
    return deepest + _LOST_TO_THE_GRID * spread * (deepest > 0), bool(resolved)
