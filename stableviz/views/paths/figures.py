"""Sample paths against the two levels, and the law of the first passage below them."""

import numpy as np

from stableviz.figures import theme
from stableviz.figures.axes import LevelAxis, Piece, power
from stableviz.figures.curves import Curve
from stableviz.figures.levels import PROBABILITIES, marginal_quantiles, shared_axis, supremum_quantiles
from stableviz.figures.theme import JOINT, MARGINAL, MUTED, PASSAGE, SUPREMUM, Spec
from stableviz.laws.sampling import Paths
from stableviz.numerics.arrays import Flags, Reals
from stableviz.processes.base import LevyProcess
from stableviz.views.shared.styling import joined

_VISIBLE_JUMP = 0.012  # as a fraction of the plot's height; a smaller jump is part of the line
# A barrier farther than this many heights of the bulk is left off the plot, since it would flatten the paths.
_FARTHEST_BARRIER = 12
_ROOM = 1.04  # the time axis goes on past T, to hold the end points
_MARGIN = {"l": 62, "r": 16, "t": 30, "b": 48}


def path_axis(process: LevyProcess, T: float, barrier: float, linear: bool) -> LevelAxis:
    """From the law's quantiles and never from the sample, so that one huge jump flattens nothing."""
    axis = shared_axis(process, T)
    heavy = any(piece.log for piece in axis.pieces)
    if heavy and not linear:
        return axis
    tail = 0.175 if heavy else 0.1
    low = min(float(np.interp(tail, PROBABILITIES, marginal_quantiles(process, T))), 0.0)
    high = max(float(np.interp(1 - tail, PROBABILITIES, supremum_quantiles(process, T)[0])), 0.0)
    if heavy and high < barrier < _FARTHEST_BARRIER * (high - low):  # the bulk is tiny, but jumps get there
        high = barrier
    margin = 0.1 * (high - low)
    return LevelAxis((Piece(low - margin, high + margin),))


def passage_times(paths: Paths, barrier: float) -> Reals:
    """When each path is first seen above the barrier; NaN if it never is."""
    above = paths.supremum > barrier
    return np.where(above[:, -1], paths.times[above.argmax(axis=1)], np.nan)


def paths_figure(
    paths: Paths, happened: Flags, axis: LevelAxis, horizon: float, levels: tuple[float, float], suprema: bool
) -> Spec:
    """The time axis ends at `horizon`; `levels` are a1 and a2."""
    a1, a2 = _height(axis, np.array(levels)).tolist()
    bottom, top = axis.pieces[0].range if axis.is_plain else (0.0, 1.0)
    T, crossings = float(paths.times[-1]), passage_times(paths, levels[1])
    traces = [
        *_group(paths, ~happened, axis, "missed", "no event", theme.faint(MUTED, 0.7)),
        *_group(paths, happened, axis, "happened", "event", JOINT),
    ]
    if suprema:
        x, y = joined([_records(paths.times, row, axis) for row in paths.supremum])
        look: Spec = {"meta": "running_supremum", "hoverinfo": "skip", "legendrank": 2}
        traces.insert(0, theme.line(x, y, "supremum", theme.faint(SUPREMUM, 0.55), width=1.2, **look))
    traces.append(_passage_marks(crossings, a2) | {"showlegend": False})

    def rule(y: float, colour: str, dash: str) -> Spec:
        line = {"color": colour, "width": 1.6, "dash": dash}
        return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": line}

    def shade(x0: float, x1: float, y0: float, y1: float, colour: str) -> Spec:
        box = {"x0": x0, "x1": x1, "y0": y0, "y1": y1}
        return {"type": "rect", **box, "fillcolor": colour, "line": {"width": 0}, "layer": "below"}

    shapes = [
        shade(0, T, a2, max(top, a2), theme.faint(SUPREMUM, 0.06)),
        shade(T, T * _ROOM, min(bottom, a1), a1, theme.faint(MARGINAL, 0.2)),
        rule(a1, MARGINAL, "dash") | {"layer": "below"},
        rule(a2, SUPREMUM, "solid") | {"layer": "below"},
    ]
    ticks = [] if axis.is_plain else axis.ticks()
    scale = {"tickvals": axis.position(ticks).tolist(), "ticktext": list(map(power, ticks))} if ticks else {}
    return theme.figure(
        traces,
        xaxis=_time_axis(horizon, ""),
        yaxis=theme.axis(range=[bottom, top], showgrid=False, **scale),
        shapes=shapes,
        legend=theme.legend() | theme.LEGEND_ABOVE,
        margin=_MARGIN | {"t": 24, "b": 26},
    )


def seen_on(paths: Paths, dates: int) -> tuple[Reals, Reals]:
    """The times of the drawn grid that are nearest to the dates, and each path's values at them."""
    places = np.unique(np.linspace(0, len(paths.times) - 1, dates + 1).round().astype(int))
    return paths.times[places], paths.values[:, places]


def date_marks(paths: Paths, dates: int, axis: LevelAxis, barrier: float) -> list[Spec]:
    """A dot on each path at each date, and a ring round each crossing that no date sees."""
    times, seen = seen_on(paths, dates)
    missed = passage_times(paths, barrier)[(paths.supremum[:, -1] > barrier) & (seen.max(axis=1) <= barrier)]
    x, y = np.tile(times, len(seen)), _height(axis, seen.ravel())
    rings = missed, _height(axis, np.full(len(missed), barrier))
    size = 5 if dates <= 30 else 3 if dates <= 100 else 1.5
    return [
        theme.dots(x, y, "seen", theme.INK, size=size, meta="dates", hoverinfo="skip"),
        theme.dots(*rings, "missed", theme.BAD, "circle-open", 19, meta="unseen", hoverinfo="skip"),
    ]


def passage_figure(curve: Curve, crossings: Reals, horizon: float, top: float) -> Spec:
    """P[τ ≤ t], on the time axis of the paths, with their own passages marked along it."""
    law = theme.line(curve.x, curve.on_linear_axis(), "P[τ ≤ t]", PASSAGE, meta="passage_cdf")
    marks = _passage_marks(crossings, 0.0) | {"meta": None, "cliponaxis": False}
    return theme.figure(
        [law | {"fill": "tozeroy", "fillcolor": theme.faint(PASSAGE, 0.12)}, marks],
        xaxis=_time_axis(horizon, "time <i>t</i>"),
        yaxis=theme.axis(range=[0, 1.03 * top], tickvals=[0, top / 2, top]),
        showlegend=False,
        margin=_MARGIN | {"t": 8},
    )


def with_named_time(horizon: float) -> Spec:
    """The layout that the paths need without the plot below them, whose axis they share."""
    return {"xaxis": _time_axis(horizon, "time <i>t</i>"), "margin": _MARGIN | {"t": 24}}


def _time_axis(horizon: float, title: str) -> Spec:
    return theme.axis(title, range=[0, horizon * _ROOM], showgrid=False)


def _height(axis: LevelAxis, level: Reals) -> Reals:
    """True levels on a plain axis, as far as a browser can draw them; otherwise fractions of the axis."""
    if not axis.is_plain:
        return axis.position(level)
    low, high = axis.pieces[0].range
    return np.clip(level, low - 100 * (high - low), high + 100 * (high - low))


def _passage_marks(times: Reals, height: float) -> Spec:
    times = times[np.isfinite(times)]
    more: Spec = {"meta": "passages", "hovertemplate": "τ = %{x:.4g}<extra></extra>"}
    marks = theme.dots(times, np.full(len(times), height), "first passage", PASSAGE, "diamond", 9, **more)
    marks["marker"]["line"] = {"color": theme.PAPER, "width": 1}
    return marks


def _group(paths: Paths, chosen: Flags, axis: LevelAxis, meta: str, name: str, colour: str) -> list[Spec]:
    """Lines that break at each jump, dotted risers across the breaks, and the end points."""
    values, left_limits = paths.values[chosen], (paths.values - paths.jumps)[chosen]
    breaks = np.abs(axis.position(values) - axis.position(left_limits)) > _VISIBLE_JUMP
    after, before = _height(axis, values), _height(axis, left_limits)
    times, gaps = np.broadcast_to(paths.times, values.shape), np.full(values.shape, np.nan)

    # Each time has four slots: the left limit, a gap, the value, and a gap that ends the path.
    kept = np.stack([breaks, breaks, np.ones_like(breaks), times == paths.times[-1]], axis=-1)
    x, y = np.stack([times] * 4, axis=-1)[kept], np.stack([before, gaps, after, gaps], axis=-1)[kept]
    risers = np.repeat(times[breaks], 3), np.stack([before, after, gaps], axis=-1)[breaks].ravel()

    places = axis.position(values[:, -1])
    symbols = np.select([places > 1, places < 0], ["triangle-up", "triangle-down"], "circle").tolist()
    inside = np.select([places > 1, places < 0], axis.level([0.985, 0.015]), values[:, -1])
    ends = theme.dots(times[:, -1], _height(axis, inside), name, colour, size=8, customdata=values[:, -1])
    ends["marker"]["symbol"] = symbols
    quiet: Spec = {"legendgroup": meta, "showlegend": False}
    return [
        theme.line(
            x, y, name, colour, width=1.5, meta=meta, legendgroup=meta, legendrank=1, hoverinfo="skip"
        ),
        theme.line(*risers, name, colour, "2px,3px", 1, meta=f"{meta}_jumps", hoverinfo="skip", **quiet),
        ends | quiet | {"meta": f"{meta}_ends", "hovertemplate": "ends at %{customdata:.4g}<extra></extra>"},
    ]


def _records(times: Reals, record: Reals, axis: LevelAxis) -> tuple[Reals, Reals]:
    """A running maximum as a staircase. A tall riser is left out: the path's own jump is drawn there."""
    rises = np.flatnonzero(np.diff(record)) + 1
    before, after = record[rises - 1], record[rises]
    tall = axis.position(after) - axis.position(before) > _VISIBLE_JUMP
    y = np.column_stack([before, np.where(tall, np.nan, before), after]).ravel()
    x = np.r_[times[0], np.repeat(times[rises], 3), times[-1]]
    return x, _height(axis, np.r_[record[0], y, record[-1]])
