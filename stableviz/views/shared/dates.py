"""The controls for watching the process on dates, which the Laws, Paths and Payoffs views share."""

from collections.abc import Mapping
from typing import Any

from stableviz.app.fields import Number, Switch
from stableviz.app.request import Request
from stableviz.numerics.tolerance import DRAFT_TOL

TOL_ON_DATES = 1e-6

ON_DATES = (
    Switch(
        "walk",
        "On dates",
        "Watch the process only on equally spaced dates, as a contract does. It is then a random walk.",
        shared=True,
    ),
    Number(
        "date_count",
        "<i>n</i>",
        "The process is seen at the times 0, T/n, …, T.",
        *(12, 1, 1000),
        spacing="log",
        integer=True,
        caption="dates",
        when=lambda request: request.options["walk"],
        shared=True,
    ),
)


def dates_of(options: Mapping[str, Any]) -> int | None:
    return options["date_count"] if options["walk"] else None


def tolerance_on_dates(request: Request) -> float:
    """A draft follows the hand. While only a level is dragged, the last results still serve."""
    moves_dates = request.dragging and dates_of(request.options) != dates_of(request.fit_options)
    return DRAFT_TOL if request.hurried or moves_dates else TOL_ON_DATES
