"""The data as dots, the fit as a solid line and the Gaussian as a dashed one, in every plot."""

from typing import Any

import numpy as np

from stableviz.figures import theme
from stableviz.figures.axes import power
from stableviz.figures.text import number
from stableviz.figures.theme import Spec, axis, dots, figure, line
from stableviz.numerics.arrays import Reals
from stableviz.views.data.study import Curve, Extreme, Study

Entry = tuple[str, str]

_GAUSSIAN_KEY = ("- - Gaussian", theme.MUTED)
_MOST_TICKS = 5
_EXTREMES = {
    "highs": ("supremum", theme.SUPREMUM, "rise from the period's start"),
    "lows": ("infimum", theme.INFIMUM, "fall from the period's start"),
    "drawdowns": ("drawdown", theme.MARGINAL, "deepest fall within the period"),
}


def density(study: Study) -> Spec:
    bins, fine = study.density
    unit = study.unit
    bars = {
        "type": "bar",
        "x": bins.levels * unit,
        "y": bins.observed / unit,
        "width": (bins.levels[1] - bins.levels[0]) * unit,
        "name": "data",
        "marker": {"color": theme.faint(theme.SIMULATION, 0.28)},
    }
    top = 1.12 * max(bins.observed.max(), min(fine.fitted.max(), 2 * bins.observed.max())) / unit
    return figure(
        [
            bars,
            line(fine.levels * unit, fine.fitted / unit, study.title, theme.MARGINAL, meta="fit_density"),
            _gaussian(fine.levels * unit, fine.gaussian / unit),
        ],
        xaxis=axis(_moves(study), ticksuffix=_suffix(study), range=list(fine.levels[[0, -1]] * unit)),
        yaxis=axis("density", range=[0, top]),
        bargap=0,
        **_key("top", ("▮ data", theme.SIMULATION), (f"— {study.title}", theme.MARGINAL), _GAUSSIAN_KEY),
    )


def tails(study: Study) -> Spec:
    traces: list[Spec] = []
    looks = {"up": (theme.SUPREMUM, "triangle-up"), "down": (theme.INFIMUM, "triangle-down")}
    for name, curve in study.tails.items():
        (colour, symbol), x = looks[name], curve.levels * study.unit
        traces += [
            dots(x, curve.observed, name, colour, symbol, 6),
            line(x, curve.fitted, f"{study.title}, {name}", colour, width=2),
            _gaussian(x, curve.gaussian),
        ]
    levels = np.concatenate([curve.levels for curve in study.tails.values()])
    key = [("▲ up", theme.SUPREMUM), ("▼ down", theme.INFIMUM), (f"— {study.title}", theme.INK)]
    return _log_log(traces, study, "distance from the median", levels, key, study.fit.n)


def quantiles(study: Study) -> Spec:
    """Both axes are linear near the median and logarithmic far from it."""
    curve = study.quantiles
    centre = float(np.median(curve.observed))
    width = max(2 * study.width, 1e-6 * float(np.ptp(curve.observed)))

    def placed(values: Reals) -> Reals:
        return np.arcsinh((values - centre) / width)

    def scale(title: str, values: Reals, gaps: float) -> Spec:
        low, high = float(np.nanmin(placed(values))), float(np.nanmax(placed(values)))
        ticks = _ticks(centre + width * np.sinh(np.linspace(low, high, 200)), placed, (high - low) / gaps)
        labels = [number(tick * study.unit, 6) + _suffix(study) for tick in ticks]
        margin = 0.04 * (high - low)
        return axis(
            title, tickvals=placed(np.array(ticks)), ticktext=labels, range=[low - margin, high + margin]
        )

    def hover(values: Reals) -> dict[str, Any]:
        pairs = zip(curve.observed, values, strict=True)
        return {"text": [f"data {study.size(x)}, fit {study.size(y)}" for x, y in pairs], "hoverinfo": "text"}

    x = placed(curve.observed)
    return figure(
        [
            line(x[[0, -1]], x[[0, -1]], "equal", theme.RULE, width=1.5, hoverinfo="skip"),
            dots(x, placed(curve.fitted), study.title, theme.MARGINAL, size=5, **hover(curve.fitted)),
            dots(
                x, placed(curve.gaussian), "Gaussian", theme.MUTED, "circle-open", 5, **hover(curve.gaussian)
            ),
        ],
        xaxis=scale("quantile of the data", curve.observed, 4),
        yaxis=scale("of the fit", np.concatenate([curve.observed, curve.fitted, curve.gaussian]), 7),
        **_key("top", (f"● {study.title}", theme.MARGINAL), ("○ Gaussian", theme.MUTED)),
    )


def extreme(study: Study, name: str, found: Extreme) -> Spec:
    curve: Curve = found.curve
    x = curve.levels * study.unit
    law, colour, title = _EXTREMES[name]
    traces = [
        dots(x, curve.observed, "data", theme.SIMULATION, size=5, meta=f"observed_{name}"),
        line(x, curve.fitted, f"fitted {law}", colour, meta=f"fitted_{name}"),
        _gaussian(x, curve.gaussian),
    ]
    key = [("● data", theme.SIMULATION), (f"— fitted {law}", colour)]
    if found.recorded is not None:
        key.append(("··· the fit, seen once a step", colour))
        traces.insert(2, line(x, found.recorded, "the fit, seen once a step", colour, "dot", 2))
    return _log_log(traces, study, title, curve.levels, key, found.periods)


def _gaussian(x: Reals, y: Reals, **more: Any) -> Spec:
    return line(x, np.maximum(y, 1e-30), "Gaussian", theme.MUTED, "dash", 1.5, **more)


def _log_log(
    traces: list[Spec], study: Study, title: str, levels: Reals, key: list[Entry], count: int
) -> Spec:
    low, high = np.log10([levels.min() * study.unit, levels.max() * study.unit]) + np.array([-0.03, 0.05])
    decades = np.arange(np.floor(low), np.ceil(high) + 1)[:: int((high - low) / _MOST_TICKS) + 1]
    ticks = np.outer(
        10.0**decades, [1, 2, 5] if high - low < 1.3 else [1, 3] if high - low < 2.6 else [1]
    ).ravel()
    floor = np.log10(0.4 / count)
    shares = 10.0 ** np.arange(0, floor, -1 - int(-floor / _MOST_TICKS))
    labels = [number(tick) + _suffix(study) for tick in ticks]
    return figure(
        traces,
        xaxis=axis(title, type="log", range=[low, high], tickvals=ticks, ticktext=labels),
        yaxis=axis(
            "share beyond", type="log", range=[floor, 0.05], tickvals=shares, ticktext=[*map(power, shares)]
        ),
        **_key("bottom", *key, _GAUSSIAN_KEY),
    )


def _ticks(levels: Reals, placed: Any, gap: float) -> list[float]:
    """The roundest numbers among these levels that lie `gap` apart on the axis."""
    ticks = [0.0] if levels[0] < 0 < levels[-1] else []
    for digits in range(1, 9):
        if len(ticks) > 2:
            break
        rounded = {float(f"{level:.{digits}g}") for level in levels}
        for tick in sorted(rounded, key=lambda tick: ("152".find(f"{abs(tick):e}"[0]) % 4, -abs(tick))):
            if levels[0] <= tick <= levels[-1] and all(abs(placed(tick) - placed(t)) > gap for t in ticks):
                ticks.append(tick)
    return ticks


def _key(edge: str, *entries: Entry) -> Spec:
    """Coloured words at the left edge, in place of a legend, for which these plots are too small."""
    shifts = -15 * np.arange(len(entries)) + (15 * (len(entries) - 1) if edge == "bottom" else 0)
    corner = {"xref": "paper", "yref": "paper", "x": 0.01, "y": int(edge == "top"), "showarrow": False}
    corner |= {"xanchor": "left", "yanchor": edge}
    words = [
        corner | {"text": text, "font": {"size": 12, "color": colour}, "yshift": shift}
        for (text, colour), shift in zip(entries, shifts.tolist(), strict=True)
    ]
    return {"annotations": words, "showlegend": False}


def _moves(study: Study) -> str:
    return "log return" if study.series.kind == "prices" else "increment"


def _suffix(study: Study) -> str:
    return "%" * (study.unit != 1)
