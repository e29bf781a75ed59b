"""The lower barrier, which the Passage and Payoffs views share."""

from collections.abc import Callable

from stableviz.app.fields import Number
from stableviz.app.request import Request


def lower_barrier(when: Callable[[Request], bool]) -> Number:
    return Number(
        "lower",
        "<i>ℓ</i>",
        "The lower barrier, below the start at 0.",
        *(-0.05, -1, -0.005),
        step=0.005,
        limits=(-1e200, -1e-200),
        caption="lower barrier",
        when=when,
        shared=True,
    )
