"""Samples piled up in bars, under the exact chance of a bar."""

import math
from collections.abc import Sequence

import numpy as np

from stableviz.app.fields import rounded
from stableviz.figures import theme
from stableviz.figures.axes import power
from stableviz.figures.text import number
from stableviz.figures.theme import INK, MUTED, SUPREMUM, Spec
from stableviz.numerics.arrays import Reals
from stableviz.views.passage.binned_laws import BARS, ON_LOG_AXIS, BinnedLaw
from stableviz.views.passage.picture import DRAWDOWN, LOWER, OVERSHOOT, PEAK

COLOURS = {
    "peak": PEAK,
    "passage": theme.PASSAGE,
    "overshoot": OVERSHOOT,
    "upper": SUPREMUM,
    "lower": LOWER,
    "drawdown": DRAWDOWN,
}

_PLACES = np.r_[-2.5, np.arange(BARS) + 0.5, BARS + 2.5]  # the two outer bars stand apart
_NOTICEABLE = 5e-4
_BAR_HOVER = "%{customdata} paths<extra></extra>"
_AXIS_TITLES = {
    "peak": "peak time <i>G</i>",
    "passage": "first passage <i>τ</i>",
    "overshoot": "overshoot <i>O</i> (log scale)",
    "drawdown": "maximum drawdown (log scale)",
}
_OUTER_NAMES = {"peak": ("at 0", "at <i>T</i>"), "overshoot": ("≈ 0", "more"), "drawdown": ("less", "more")}


def reach(laws: Sequence[BinnedLaw]) -> tuple[float, float]:
    """The range of shares. Exits at the bottom hang down, and an outer bar may be cut short."""
    tops = {}
    for binned in laws:
        inner = max(np.nan_to_num(binned.shares().on_linear_axis()).max(), _heights(binned, 1)[1:-1].max())
        outer = np.nan_to_num(_outer(binned)).max()
        tops[binned.name] = 1.3 * max(inner, min(outer, 2 * inner) if inner > _NOTICEABLE else outer, 0.004)
    if "lower" in tops:
        least = 0.25 * max(tops.values())
        return -max(tops["lower"], least), max(tops["upper"], least)
    return 0.0, max(tops.values(), default=1.0)


def histogram_figure(
    laws: Sequence[BinnedLaw], share: float, heights: tuple[float, float], own: tuple[str, float]
) -> Spec:
    """`share` of the samples have fallen. `own` is the pile and the value of the path on show."""
    traces: list[Spec] = []
    notes: list[Spec] = []
    for binned in laws:
        colour, sign, curve = COLOURS[binned.name], -1 if binned.name == "lower" else 1, binned.shares()
        shown = np.insert(_outer(binned) > _NOTICEABLE, 1, [True] * BARS)
        bars = {"type": "bar", "x": _PLACES[shown], "y": sign * _heights(binned, share)[shown], "width": 0.88}
        bars |= {"customdata": binned.counts(share)[shown], "marker": {"color": theme.faint(colour, 0.3)}}
        traces.append(bars | {"meta": f"{binned.name}_bars", "hovertemplate": _BAR_HOVER})
        exact: Spec = {"meta": f"{binned.name}_exact", "hovertemplate": "%{y:.4f}<extra></extra>"}
        traces.append(theme.line(curve.x, sign * curve.on_linear_axis(), "exact", colour, **exact))
        for place, chance in zip(_PLACES[[0, -1]], _outer(binned), strict=True):
            if chance > _NOTICEABLE:
                traces.append(
                    theme.line(place + np.array([-0.6, 0.6]), [chance] * 2, "exact", colour, hoverinfo="skip")
                )
                text = f"{100 * chance:.{0 if chance > 0.095 else 1}f}%"
                notes.append(_note(text, colour, x=place, y=min(chance, heights[1]), yanchor="bottom"))
                if chance > heights[1]:
                    traces.append(_break_mark(place, heights[1]))
        if binned.name in ("upper", "lower"):
            corner = {"x": 1, "xref": "paper", "xanchor": "right", "y": int(sign > 0), "yref": "paper"}
            corner["yanchor"] = "top" if sign > 0 else "bottom"
            notes.append(_note("at the top" if sign > 0 else "at the bottom", colour, **corner))
        if binned.name == own[0]:
            marks = theme.dots(_place(binned, own[1]), [0], "this path", INK, "diamond", 10, cliponaxis=False)
            traces.append(marks | {"meta": "this_path", "hovertemplate": "this path<extra></extra>"})
    return theme.figure(
        traces,
        xaxis=_axis(laws[0]),
        yaxis=_share_axis(heights),
        annotations=notes,
        barmode="overlay",
        showlegend=False,
        margin={"l": 62, "r": 8, "t": 20, "b": 48},
    )


def place_of(span: tuple[float, float], value: float) -> float:
    """Where a value lies on a logarithmic axis of bars."""
    return BARS * math.log(value / span[0]) / math.log(span[1] / span[0])


def value_at(span: tuple[float, float], place: float) -> float:
    """The inverse of `place_of`, within the bars and to two digits."""
    return rounded(span[0] * (span[1] / span[0]) ** min(max(place / BARS, 0), 1), 2)


def _break_mark(place: float, top: float) -> Spec:
    """A slanted gap across a bar that is taller than the plot."""
    x, y = place + np.array([-1.1, 1.1, 1.1, -1.1, -1.1]), top * np.array([0.85, 0.89, 0.92, 0.88, 0.85])
    gap = {"fill": "toself", "fillcolor": theme.PAPER, "hoverinfo": "skip", "meta": "break"}
    return theme.line(x, y, "", INK, width=1, **gap)


def _heights(binned: BinnedLaw, share: float) -> Reals:
    return binned.counts(share) / max(binned.trials, 1)


def _outer(binned: BinnedLaw) -> Reals:
    """The chances of the two outer bars. Beyond the horizon there is none: the readouts have that."""
    chances = binned.outside().on_linear_axis()
    return chances if binned.name in _OUTER_NAMES else chances * [1, 0]


def _place(binned: BinnedLaw, value: float) -> list[float]:
    bar = int(binned.bar_of(np.array([value]))[0])
    if bar in (0, BARS + 1):
        return [float(_PLACES[bar]) if _outer(binned)[min(bar, 1)] > _NOTICEABLE else min(bar, BARS)]
    return [float(np.interp(value, binned.cdf.x, np.linspace(0, BARS, len(binned.cdf.x))))]


def _axis(binned: BinnedLaw) -> Spec:
    first, last = binned.edges[[0, -1]].tolist()
    outer = _outer(binned) > _NOTICEABLE
    if binned.name in ON_LOG_AXIS:
        low, high = round(math.log10(first)), round(math.log10(last))
        stride = math.ceil((high - low) / 4)
        powers = range(low + int(outer[0]), high + 1 - int(outer[1]), stride)
        ticks = {BARS * (n - low) / (high - low): power(10.0**n) for n in powers}
        if len(ticks) < 2:  # One number would not give the scale.
            ticks |= {place_of((first, last), 3 * 10.0**n): number(3 * 10.0**n, 1) for n in range(low, high)}
    else:
        shares = [0.5, *([] if outer[0] else [0]), *([] if outer[1] else [1])]
        ticks = {BARS * share: number(share * last, 3) for share in shares}
    names = _OUTER_NAMES.get(binned.name, ("at 0", ""))
    ticks |= {
        float(place): name for place, name, shown in zip(_PLACES[[0, -1]], names, outer, strict=True) if shown
    }
    return theme.axis(
        _AXIS_TITLES.get(binned.name, "exit time"),
        range=[-5 if outer[0] else -0.8, BARS + (5 if outer[1] else 1.5)],
        tickvals=list(ticks),
        ticktext=list(ticks.values()),
        tickangle=0,
        showgrid=False,
        tickfont={"color": MUTED, "size": 13},
    )


def _share_axis(heights: tuple[float, float]) -> Spec:
    least = (heights[1] - heights[0]) / 6
    unit = 10.0 ** math.floor(math.log10(least))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)
    ticks = [step * n for n in range(math.ceil(heights[0] / step), math.floor(min(heights[1], 1) / step) + 1)]
    texts = [f"{abs(100 * tick):.3g}%" for tick in ticks]
    return theme.axis("share of the paths", range=list(heights), tickvals=ticks, ticktext=texts)


def _note(text: str, colour: str, **where: object) -> Spec:
    return {"text": text, "showarrow": False, "font": {"color": colour, "size": 13}, **where}
