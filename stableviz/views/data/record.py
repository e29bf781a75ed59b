"""The plot of the series itself, by which the user sees what was read."""

from itertools import cycle

import numpy as np

from stableviz.data.reading.series import Series
from stableviz.figures import theme
from stableviz.figures.theme import Spec, axis, figure, line
from stableviz.numerics.arrays import Reals
from stableviz.views.data.reading import inert

MOST_SERIES = 60

_MOST_POINTS = 4000
_MOST_IN_LEGEND = 6
_COLOURS = (theme.MARGINAL, theme.SUPREMUM, theme.JOINT, theme.INFIMUM, theme.PASSAGE, theme.PAYOFF)


def record_plot(series: Series) -> Spec:
    """Each series against its dates, or against the lines of the file if it has none."""
    record, clock = series.record, series.record.clock
    is_dates = bool(clock and clock.is_dates)
    times = clock.readings[0] * (1000 if is_dates else 1) if clock else record.lines.astype(float)
    parts = np.split(np.arange(times.size), np.flatnonzero(np.diff(record.codes)) + 1)[:MOST_SERIES]
    traces = []
    for rows, colour in zip(parts, cycle(_COLOURS if len(parts) > 1 else [theme.SIMULATION])):
        rows = rows[_outline(record.values[rows], _MOST_POINTS // len(parts))]
        name = _shortened(record.labels[record.codes[rows[0]]] if record.labels else record.name, 20)
        traces.append(line(times[rows], record.values[rows], name, colour, width=1.2, meta="record"))
    title = _shortened(clock.names[0], 40) if clock else "row"
    is_wide = series.kind == "prices" and record.values.max() > 30 * record.values.min()
    scale = {"type": "log", "dtick": 1} if is_wide else {"type": "linear"}
    has_legend = 1 < len(parts) <= _MOST_IN_LEGEND
    return figure(
        traces,
        xaxis=axis(type="date", tickangle=0) if is_dates else axis(title, type="linear"),
        yaxis=axis(_shortened(record.name, 14), **scale),
        margin={"l": 62, "r": 16, "t": 26 if has_legend else 6, "b": 28 if is_dates else 48},
        showlegend=has_legend,
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
    )


def _outline(values: Reals, most: int) -> np.ndarray:
    """The places of about `most` values: the ends, and each run's lowest and highest, so no spike is lost."""
    run = -(-2 * values.size // most)
    if run <= 2:
        return np.arange(values.size)
    runs = np.pad(values, (0, -values.size % run), mode="edge").reshape(-1, run)
    starts = run * np.arange(len(runs))
    return np.unique([0, values.size - 1, *(starts + runs.argmin(axis=1)), *(starts + runs.argmax(axis=1))])


def _shortened(name: str, length: int) -> str:
    """A name from a file as a label in a plot, where $ could start a formula."""
    return inert(name if len(name) <= length else f"{name[: length - 1]}…").replace("$", "$\u2060")
