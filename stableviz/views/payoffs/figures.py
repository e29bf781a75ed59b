"""A payoff over the (x, m) plane, and its expectation against the start and the horizon."""

from collections.abc import Callable, Sequence

import numpy as np

from stableviz.figures import theme
from stableviz.figures.curves import Curve
from stableviz.figures.simulation import Band, band_dots
from stableviz.figures.theme import MUTED, PAYOFF, SIMULATION, Spec
from stableviz.numerics.arrays import Reals
from stableviz.views.payoffs.plane import Plane, Window
from stableviz.views.shared.styling import corner_label, guide

_CELLS = 110
_SHADES = [[0, theme.faint(PAYOFF, 0.0)], [1, theme.faint(PAYOFF, 0.85)]]
_SIGNED_SHADES = [
    [0, theme.faint(theme.PASSAGE, 0.85)],
    [0.5, theme.faint(theme.PASSAGE, 0.0)],
    [0.5, theme.faint(PAYOFF, 0.0)],
    [1, theme.faint(PAYOFF, 0.85)],
]
_MARGIN = {"l": 62, "r": 16, "t": 22, "b": 48}
WITH_LEGEND: Spec = {"showlegend": True, "margin": _MARGIN}


def payoff_figure(
    payoff: Callable[[Reals, Reals], Reals], plane: Plane, cloud: Reals, guides: Sequence[Spec]
) -> Spec:
    """The payoff where m ≥ x, under a `cloud` of sampled pairs (x, m)."""
    across, up = plane.ranges
    x, m = (np.linspace(*window, 2 * _CELLS + 1)[1::2] for window in (across, up))
    paid = payoff(plane.level(x), plane.level(np.maximum(m[:, None], x)))
    cell = max(x[1] - x[0], m[1] - m[0])
    possible = x <= m[:, None] + cell  # the mask below trims the last cell
    paid = np.where(possible & np.isfinite(paid), paid, np.nan)
    heatmap = {
        "type": "heatmap",
        "meta": "payoff",
        "x": x,
        "y": m,
        "z": paid,
        **_shading(paid),
        "colorbar": theme.COLOUR_BAR | {"exponentformat": "power", "nticks": 6},
        "hoverongaps": False,
        "hovertemplate": "x = %{x:.4g}<br>m = %{y:.4g}<br><b>%{z:.4g}</b><extra></extra>",
    }
    if plane.decades:  # the axes do not hold true levels
        heatmap["hovertemplate"] = "pays <b>%{z:.4g}</b><extra></extra>"
        joins = (("x", plane.across[0]), ("x", plane.across[1]), ("y", plane.up[1]))
        guides = [*guides, *(guide(axis, level, MUTED, "dot") for axis, level in joins)]
    low, high = min(across[0], up[0]), max(across[1], up[1])
    mask = theme.line([low, high, high], [low, high, low], "", theme.RULE, width=1.2)
    mask |= {"fill": "toself", "fillcolor": theme.GRID, "hoverinfo": "skip"}
    places = plane.drawn(cloud)
    places = places[((np.transpose(plane.ranges)[0] <= places) & (places <= up[1])).all(axis=1)]
    dots = theme.dots(
        places[:, 0], places[:, 1], "", theme.faint(SIMULATION, 0.45), size=3.5, hoverinfo="skip"
    )
    return theme.figure(
        [heatmap, mask, dots | {"meta": "cloud"}],
        **plane.axes(),
        shapes=list(guides),
        annotations=[corner_label("<i>x</i> > <i>m</i><br>cannot be", "bottom right")],
        showlegend=False,
        margin={"l": 68, "r": 66, "t": 12, "b": 48},
    )


def _shading(paid: Reals) -> Spec:
    """Clear at 0, with a second hue for a payoff that can be negative."""
    low, high = float(np.nanmin(paid, initial=0)), float(np.nanmax(paid, initial=0))
    if low == 0:
        return {"zmin": 0, "zmax": high or 1.0, "colorscale": _SHADES}
    size = max(-low, high)
    return {"zmin": -size, "zmax": size, "colorscale": _SIGNED_SHADES}


def start_figure(
    curve: Curve,
    previous: Curve | None,
    at_once: tuple[Reals, Reals],
    check: tuple[Reals, Band],
    now: tuple[float, float],
    across: Window,
    span: Window,
) -> Spec:
    """The expectation against the start, beside the payoff that it becomes `at_once`, as T falls to 0."""
    top = span[1] - span[0]
    traces = [
        theme.line(curve.x, curve.on_linear_axis(top), "computed", PAYOFF, meta="by_start"),
        band_dots(*check, "mc_by_start"),
        theme.line(*at_once, "<i>T</i> = 0", MUTED, "dot", 1.4, meta="at_once"),
    ]
    if previous:
        traces.append(_faded(previous, top))
    return _expectation_figure(traces, now, "starting point <i>x</i><sub>1</sub>", across, span, curve)


def horizon_figure(
    curve: Curve,
    previous: Curve | None,
    check: tuple[Reals, Band] | None,
    now: tuple[float, float],
    latest: float,
    span: Window,
) -> Spec:
    """The expectation against T. Each point is a Laplace inversion, so the `previous` curve stands in."""
    top = span[1] - span[0]
    computed = theme.line(curve.x, curve.on_linear_axis(top), "computed", PAYOFF, meta="by_horizon")
    traces = [
        computed
        | {"mode": "markers" if previous else "lines+markers", "marker": {"size": 5, "color": PAYOFF}}
    ]
    if previous:
        traces.append(_faded(previous, top))
    if check:
        traces.append(band_dots(*check, "mc_by_horizon"))
    spec = _expectation_figure(traces, now, "horizon <i>T</i>", (0, latest), span, curve)
    spec["layout"] |= {"showlegend": False, "margin": _MARGIN | {"t": 8}}
    return spec


def _faded(curve: Curve, height: float) -> Spec:
    colour = theme.faint(PAYOFF, 0.25)
    return theme.line(curve.x, curve.on_linear_axis(height), "before this drag", colour, showlegend=False)


def _expectation_figure(
    traces: list[Spec], now: tuple[float, float], title: str, across: Window, span: Window, curve: Curve
) -> Spec:
    point = theme.dots([now[0]], [now[1]], "now", PAYOFF, size=12, showlegend=False)
    point["marker"]["line"] = {"color": theme.PAPER, "width": 2}
    middle = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.85, "showarrow": False}
    infinite = {**middle, "text": "the expectation is infinite", "font": {"color": PAYOFF}}
    return theme.figure(
        [*traces, point],
        xaxis=theme.axis(title, range=list(across), nticks=7, tickangle=0),
        yaxis=theme.axis(range=[span[0] - 0.04 * np.ptp(span), span[1] + 0.06 * np.ptp(span)], nticks=5),
        legend=theme.legend() | theme.LEGEND_ABOVE,
        annotations=[infinite] if np.isinf(curve.value).any() else [],
        margin=_MARGIN,
    )
