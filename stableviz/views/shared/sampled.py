"""The randomness of the Paths and Payoffs views. It holds still until the user redraws it."""

from functools import lru_cache

from stableviz.app.fields import Button, Number
from stableviz.app.request import Request
from stableviz.app.state import Law
from stableviz.numerics.arrays import Reals

SAMPLES = 4000
_SEEDS = 10**6

REDRAW = Button("redraw", "Redraw", "Draw new random numbers. They hold still while the sliders move.")
SEED = Number(
    "seed",
    "Seed",
    "The seed of the random numbers, kept in the link.",
    *(0, 0, _SEEDS - 1),
    integer=True,
    when=lambda request: False,
)


def next_seed(request: Request) -> dict[str, object]:
    return {"seed": (request.options["seed"] + 1) % _SEEDS}


@lru_cache(maxsize=8)
def pairs(law: Law, seed: int) -> Reals:
    """Samples of X_T and its supremum, in two columns."""
    return law.process.joint(law.T).rvs(SAMPLES, random_state=seed)
