"""The controls for watching the process on dates, which the Laws, Paths and Payoffs views share."""

from collections.abc import Mapping
from typing import Any

from stableviz.app.fields import Number, Switch
from stableviz.app.request import Request
from stableviz.numerics.tolerance import DRAFT_TOL

TOL_ON_DATES = 1e-6
_STOPS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 36, 52, 72, 100, 140, 180, 252, 365, 500, 700, 1000]


class _DateCount(Number):
    def describe(self) -> dict[str, Any]:
        """The slider's stops are evenly spaced, so they must be few for its scale to be logarithmic."""
        return super().describe() | {"range": {"stops": _STOPS}}


ON_DATES = (
    Switch(
        "walk",
        "On dates",
        "Watch the process only on equally spaced dates, as a contract does. It is then a random walk.",
        shared=True,
    ),
    _DateCount(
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
