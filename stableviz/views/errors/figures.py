"""Errors as curves and bars: by method, by step, by truncation and by source."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from stableviz.diagnostics.analyticity import Strip
from stableviz.diagnostics.methods import GAVER_METHODS, RIVALS, gaver_stall
from stableviz.diagnostics.sweeps import Curve
from stableviz.figures import theme
from stableviz.figures.text import number
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Reals
from stableviz.numerics.scheme import Scheme
from stableviz.views.shared import styling

METHODS = {
    "sinh": ("sinh", styling.BROMWICH, "circle"),
    "paper_sinh": ("paper’s sinh", styling.BROMWICH, "circle-open"),
    "vertical": ("vertical line", theme.PAYOFF, "square"),
    "gwr": ("Gaver-Wynn-Rho", theme.SUPREMUM, "diamond"),
    "stehfest": ("Gaver-Stehfest", theme.PASSAGE, "triangle-up"),
    "ray": ("rotated ray", theme.MARGINAL, "star"),
    "fft": ("plain FFT", theme.SIMULATION, "x"),
    "talbot": ("Talbot", theme.BAD, "pentagon"),
    "euler": ("Euler", theme.INFIMUM, "triangle-down"),
    "de_hoog": ("de Hoog", theme.ACCENT, "hexagon-open"),
    "flat": ("flat FFT", theme.SIMULATION, "x"),
    "monte_carlo": ("Monte Carlo", theme.MUTED, "cross"),
    "own": ("your contour", theme.INK, "star-diamond"),
    "line": ("tilted line", styling.FACTOR, "circle"),
    "wedge": ("paper’s wedge", theme.PASSAGE, "square"),
}
_SETTINGS = (
    dict.fromkeys(GAVER_METHODS, "N = ")
    | dict.fromkeys((*RIVALS, "own"), "q-nodes: ")
    | {"fft": "points: ", "flat": "points: ", "monte_carlo": "samples: "}
)
_ENDS = {"lower": "small |<i>ξ</i>|", "upper": "large |<i>ξ</i>|"}
_MARGIN = {"l": 62, "r": 12, "t": 8, "b": 46}


def _points(x: Reals, error: Reals, name: str, colour: str, symbol: str = "circle", **more: Any) -> Spec:
    run = ~np.isnan(error)
    trace = theme.line(x[run], styling.on_error_axis(error[run]), name, colour, width=1.8, **more)
    return trace | {"mode": "lines+markers", "marker": {"color": colour, "size": 7, "symbol": symbol}}


def _legend(floor: float) -> Spec:
    """Curves level off at the scheme's own error, so the legend goes above that or below it."""
    corner = {"y": 1, "yanchor": "top"} if floor < 1e-8 else {"y": 0.01, "yanchor": "bottom"}
    return theme.legend("top right") | {"font": styling.SMALL_FONT, "x": 1} | corner


def _floor(doubt: float) -> list[Spec]:
    """The band in which the automatic method itself is not known to be right."""
    top = float(styling.on_error_axis(np.array(doubt)))
    look_of = {"fillcolor": theme.faint(theme.MUTED, 0.09), "line": {"width": 0}, "layer": "below"}
    return [{"type": "rect", "xref": "x domain", "x0": 0, "x1": 1, "y0": 1e-18, "y1": top, **look_of}]


def methods_figure(curves: Mapping[str, Curve], against: str, doubt: float) -> Spec:
    """Error against "nodes" or "seconds". The order at which rounding stops a Gaver rule is ringed."""
    traces = []
    for method, curve in curves.items():
        name, colour, symbol = METHODS[method]
        x = curve.nodes if against == "nodes" else 1000 * curve.seconds
        setting = _SETTINGS.get(method, "digits aimed at: ")
        hover = f"{name}<br>{setting}%{{customdata}}<br>error %{{y:.1e}}<extra></extra>"
        shown = curve.setting[~np.isnan(curve.error)]
        meta = f"{method}_{against}"
        traces.append(
            _points(x, curve.error, name, colour, symbol, meta=meta, customdata=shown, hovertemplate=hover)
        )
        if method in GAVER_METHODS and (stall := gaver_stall(curve)) and stall[1] == "rounding":
            best = [stall[0]]
            traces.append(
                styling.quiet(styling.ring(x[best], styling.on_error_axis(curve.error[best]), colour))
            )
    title = "<i>q</i>-nodes × <i>ξ</i>-nodes" + ", or samples" * ("monte_carlo" in curves)
    title = title if against == "nodes" else "time in ms"
    return theme.figure(
        traces,
        xaxis=theme.axis(title, type="log", **_log_scale(traces, 0.42 if against == "nodes" else 0.2)),
        yaxis=styling.error_axis(),
        shapes=_floor(doubt),
        legend=theme.legend("bottom left") | {"font": styling.SMALL_FONT, "y": 0.01},
        margin=_MARGIN,
    )


def _log_scale(traces: list[Spec], room: float) -> Spec:
    """Ticks at each decade and, if the data span few, at 3 times it. The legend gets `room` on the left."""
    x = np.concatenate([trace["x"] for trace in traces] or [[]])
    low, high = np.log10([x.min(), x.max()]) if len(x) else (0, 1)
    ticks = [
        m * 10.0**k
        for k in range(math.floor(low) - 1, math.ceil(high) + 1)
        for m in ((1, 3) if high - low < 2.6 else (1,))
    ]
    return {
        "range": [low - room * (high - low) - 0.05, high + 0.04 * (high - low) + 0.02],
        "tickvals": ticks,
        "ticktext": [number(tick, 3) if tick >= 1 else f"{tick:.3g}" for tick in ticks],
    }


def steps_figure(
    kind: str,
    curves: Mapping[str, Curve],
    strips: Mapping[str, Strip],
    scheme: Scheme,
    used: float,
    doubt: float,
) -> Spec:
    """A predicted line has its strip's slope and the points' height. `used` is the scheme's own error."""
    traces = []
    for part, curve in curves.items():
        colour, name = styling.ray_colour(kind, part), styling.PART_NAMES[part]
        hover = "1/step = %{x:.3g}<br>error %{y:.1e}<extra></extra>"
        points = _points(
            1 / curve.setting, curve.error, name, colour, meta=f"{part}_step", hovertemplate=hover
        )
        here = styling.ring([1 / getattr(scheme, part).step], styling.on_error_axis(np.array([used])), colour)
        traces += [points | {"mode": "markers"}, styling.quiet(here)]
        if (strip := strips.get(part)) is None:  # nothing is predicted for a user's contour
            continue
        lowest = float(np.nanmin(curve.error, initial=1))
        slope, steep = (
            -2 * math.pi * strip.half_width,
            (10 * max(lowest, doubt) < curve.error) & (curve.error < 1),
        )
        heights = np.log(curve.error[steep]) - slope / curve.setting[steep]
        height = float(np.median(heights)) if steep.any() else min(strip.log_weight, 0)
        x = np.array([0, 1.05 / curve.setting.min()])
        law = theme.line(x, np.exp(height + slope * x), "", colour, "dash", 1.5, meta=f"{part}_predicted")
        traces.insert(0, styling.quiet(law))
    key = theme.line([None], [None], "exp(−2π<i>d</i>/step)", theme.MUTED, "dash", 1.5)
    return theme.figure(
        [*traces, key, theme.dots([None], [None], "in use", theme.MUTED, "circle-open", 12)],
        xaxis=theme.axis("1/step", rangemode="nonnegative"),
        yaxis=styling.error_axis(),
        shapes=_floor(doubt),
        legend=_legend(used),
        margin=_MARGIN,
    )


def source_name(source: str) -> str:
    """Of a step, a truncation or an entry of the budget."""
    part, _, detail = source.partition(".")
    if part not in styling.PART_NAMES:
        return source
    return f"{styling.PART_NAMES[part]}, {_ENDS.get(detail, detail or 'end')}"


def truncation_figure(kind: str, curves: Mapping[str, Curve], used: float, doubt: float) -> Spec:
    traces = []
    for cut, curve in curves.items():
        low = cut.endswith("lower")
        colour, symbol = styling.ray_colour(kind, cut.partition(".")[0]), "circle-open" if low else "circle"
        hover = "%{x:.0%} kept<br>error %{y:.1e}<extra></extra>"
        trace = _points(
            curve.setting, curve.error, source_name(cut), colour, symbol, meta=cut, hovertemplate=hover
        )
        trace["line"]["dash"] = "dot" if low else "solid"
        traces.append(trace)
    traces.append(styling.quiet(styling.ring([1.0], styling.on_error_axis(np.array([used])), theme.MUTED)))
    in_use = {"type": "line", "yref": "y domain", "x0": 1, "x1": 1, "y0": 0, "y1": 1}
    return theme.figure(
        traces,
        xaxis=theme.axis("length kept", range=[0.05, 1.35], tickformat=".0%", dtick=0.25),
        yaxis=styling.error_axis(),
        shapes=[*_floor(doubt), in_use | {"line": {"color": theme.RULE, "width": 1.5}}],
        legend=_legend(used),
        margin=_MARGIN,
    )


def budget_figure(kind: str, budget: Mapping[str, float], rest: str, doubt: float) -> Spec:
    """`rest` names what no refinement removes. Shares that are lost in the noise are drawn pale."""
    sizes = styling.on_error_axis(np.array(list(budget.values())))
    colours = []
    for source, size in zip(budget, sizes, strict=True):
        colour = {"rounding": theme.MUTED, "rest": theme.BAD}.get(source)
        colour = colour or styling.ray_colour(kind, source.partition(".")[0])
        noise = 5 * budget["rounding"] + doubt * (source == "rest")
        colours.append(colour if source == "rounding" or size > noise else theme.faint(colour, 0.3))
    top = 4 * math.ceil(math.log10(np.nanmax(sizes, initial=1e-12)) / 4) + 2.5  # room for the labels
    names = [rest if source == "rest" else source_name(source) for source in budget]
    bars = {
        "type": "bar",
        "meta": "budget",
        "x": [name.replace(", ", "<br>") for name in names],
        "y": sizes,
        "marker": {"color": colours},
        "text": ["" if np.isnan(size) else number(size, 1) for size in budget.values()],
        "textposition": "outside",
        "textfont": styling.SMALL_FONT,
        "constraintext": "both",
        "cliponaxis": False,
        "hovertemplate": "%{y:.1e}<extra></extra>",
    }
    return theme.figure(
        [bars],
        xaxis=theme.axis(
            type="category", ticks="", tickfont={"size": 12, "color": theme.INK}, automargin=True
        ),
        yaxis=styling.error_axis()
        | styling.decade_ticks(range(-16, 1, 4 if top < -4 else 8))
        | {"range": [-17.4, top]},
        showlegend=False,
        margin={"l": 62, "r": 4, "t": 14, "b": 40},
    )
