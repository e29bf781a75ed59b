"""An exhibit of a real series, beside what a model of it would have produced."""

from functools import lru_cache

import numpy as np

from stableviz.app.fields import Choice
from stableviz.app.frame import Frame, Readout
from stableviz.app.request import Request
from stableviz.data.fitting.fits import fit
from stableviz.data.reading.example import example
from stableviz.data.reading.series import series_of
from stableviz.figures import theme
from stableviz.numerics.arrays import Reals
from stableviz.views.exhibits.exhibit import Exhibit, chart, linear, share_of

LARGE, HUGE = 5, 10  # The sizes of a large and of a huge move, in per cent.

_SECONDS_IN_A_YEAR = 365.25 * 86400
_TITLES = {
    "oil": "The daily moves of the price of oil, 1986 to 2019",
    "shuffled": "The same moves in a random order",
    "gaussian": "Gaussian moves with the same mean and variance",
    "stable": "Moves of the fitted stable process",
}


class Moves(Exhibit):
    name, title = "moves", _TITLES["oil"]
    controls = ("series",)
    options = (
        Choice(
            "series",
            "",
            "The real moves, the same shuffled, or a simulation of the same length.",
            {"oil": "oil", "shuffled": "shuffled", "gaussian": "Gaussian", "stable": "stable"},
        ),
    )

    def draw(self, request: Request) -> Frame:
        chosen = request.options["series"]
        moves = moves_of(chosen)
        clock = series_of(example()).record.clock
        assert clock is not None
        years = 1970 + clock.readings[0][1:] / _SECONDS_IN_A_YEAR
        large = abs(moves) > LARGE
        colour = theme.MARGINAL if chosen in ("oil", "shuffled") else theme.PAYOFF
        traces = [theme.line(years, np.clip(moves, -99, 99), "", colour, width=0.8)]
        return self.frame(
            chart(traces, linear("year", years[0], years[-1]), linear("move (%)", -43, 43)),
            [
                Readout(f"days beyond ±{HUGE}%", str((abs(moves) > HUGE).sum())),
                Readout("largest move", f"{abs(moves).max():.3g}%"),
                share_of(f"days beyond ±{LARGE}%", large.mean()),
                share_of("the same, right after such a day", large[1:][large[:-1]].mean()),
            ],
            title=_TITLES[chosen],
        )


@lru_cache(maxsize=4)
def moves_of(series: str) -> Reals:
    """100 times the change in the price's logarithm."""
    if series == "oil":
        return 100 * series_of(example()).increments
    oil, rng = moves_of("oil"), np.random.default_rng(0)
    if series == "stable":
        return fit(oil).process.marginal(1).rvs(oil.size, random_state=rng)
    return rng.permutation(oil) if series == "shuffled" else rng.normal(oil.mean(), oil.std(), oil.size)
