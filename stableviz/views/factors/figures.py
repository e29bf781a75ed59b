"""The Wiener-Hopf factors: over the plane, along the real axis, and in their identity."""

import math
from dataclasses import dataclass

import numpy as np

from stableviz.figures import theme
from stableviz.figures.curves import Curve
from stableviz.figures.raster import underlay
from stableviz.figures.text import number
from stableviz.figures.theme import INFIMUM, INK, MUTED, SUPREMUM, Spec
from stableviz.numerics.arrays import Complexes, Reals
from stableviz.views.factors.phase import phase_key, phase_pixels

COLOURS = {"plus": SUPREMUM, "minus": INFIMUM}
NAMES = {"plus": "<i>φ</i><sup>+</sup>", "minus": "<i>φ</i><sup>−</sup>"}
RESIDUAL_FLOOR = 1e-17

_WIDTHS = {"plus": 5, "minus": 2.5}  # The widths differ, so that both lines show where they coincide.
_FLAT = 0.005
_HOVER = "ξ = (%{x:.3g}, %{y:.3g})<br>|φ| = %{z:.3g}, arg φ = %{customdata:.2f}<extra></extra>"
_MARGIN = {"l": 62, "r": 16, "t": 8, "b": 48}


@dataclass(frozen=True)
class Decay:
    """|φ| along the positive real axis, with the exponent and the limit that theory predicts."""

    curve: Curve
    exponent: float
    atom: complex

    @property
    def measured(self) -> float:
        """The exponent over the last step of the curve."""
        (x0, x1), (y0, y1) = np.log(self.curve.x[-2:]), np.log(self.curve.value[-2:])
        return float((y0 - y1) / (x1 - x0))

    @property
    def asymptote(self) -> Reals:
        """The atom if there is one, and otherwise the predicted slope through the last point."""
        x = self.curve.x
        return (abs(self.atom) or self.curve.value[-1]) * (x / x[-1]) ** -self.exponent


@dataclass(frozen=True)
class Singularities:
    """Those of one factor. Its cut starts at the distance `cut` from 0. A `constant` factor has none."""

    cut: float | None
    poles: tuple[complex, ...]
    constant: bool


@dataclass(frozen=True)
class Plane:
    """One factor between −`corner` and `corner`: in a picture's pixels, and on a grid for level lines."""

    corner: complex
    pixels: Complexes
    xi: Complexes
    values: Complexes


def plane_figure(which: str, plane: Plane, singular: Singularities, numbered: bool) -> Spec:
    """Hue for the argument, and level lines for the modulus.

    Plotly takes longer to find places for the numbers on `numbered` lines than to draw all the rest.
    """
    xi, values, right, top = plane.xi, plane.values, plane.corner.real, plane.corner.imag
    spread = float(np.ptp(np.quantile(np.abs(values), [0.02, 0.98])))
    spacing = next((step for step in (0.1, 0.05, 0.02) if spread > 4 * step), 0.01)
    flat = np.abs(values - 1).max() < _FLAT  # then level lines would trace nothing but noise
    traces = [phase_key()]
    # Each side of the imaginary axis has its own level lines, so that none is drawn along the cut.
    for side, columns in (("left", xi[0].real < 0), ("right", xi[0].real > 0)):
        part = values[:, columns]
        levels = {"start": spacing, "end": 1.6, "size": spacing, "coloring": "none"}
        levels["showlabels"] = numbered and side == "right" and not flat
        traces.append(
            {
                "type": "contour",
                "meta": f"{which}_{side}",
                "x": xi[0, columns].real,
                "y": xi[:, 0].imag,
                "z": np.abs(part),
                "customdata": np.angle(part),
                "contours": levels | {"labelfont": {"size": 11, "color": INK}},
                "line": {"color": theme.faint(INK, 0.4), "width": 0 if flat else 0.8},
                "hovertemplate": _HOVER,
            }
        )
    end = -top if which == "plus" else top
    labels = []
    if singular.cut is not None and singular.cut < top:
        start = math.copysign(singular.cut, end)
        traces.append(
            theme.line([0, 0], [start, end], "cut", INK, width=2.5, meta=f"{which}_cut", hoverinfo="name")
        )
        labels.append(_label("cut", 0.9j * end))
    elif singular.cut is not None:
        arrow, tip = "↓" if which == "plus" else "↑", number(math.copysign(singular.cut, end), 3)
        labels.append(
            _label(f"{arrow} cut from {tip}<i>i</i>", 0.9j * end) | {"xanchor": "center", "xshift": 0}
        )
    for pole in singular.poles:
        real = pole.real if abs(pole.real) > 1e-12 * abs(pole) else 0.0  # on the axis, up to rounding
        hover = "pole at ξ = (%{x:.3g}, %{y:.3g})<extra></extra>"
        more: Spec = {"meta": f"{which}_pole", "hovertemplate": hover}
        traces.append(theme.dots([real], [pole.imag], "pole", INK, "x", 12, **more))
        traces[-1]["marker"]["line"] = {"color": theme.PAPER, "width": 1}
        labels += [_label("pole", pole)] * (abs(pole.imag) < top and abs(pole.real) < right)
    if flat:
        motion = "rises" if which == "plus" else "falls"
        claim = f"= 1: the process never {motion}" if singular.constant else f"≈ 1: it hardly ever {motion}"
        labels.append({"x": 0, "y": -end / 2, "text": f"{NAMES[which]} {claim}", "showarrow": False})
    look: Spec = {"showgrid": False, "constrain": "domain", "tickangle": 0}
    return theme.figure(
        traces,
        images=[underlay(phase_pixels(plane.pixels), (-right, right), (-top, top))],
        xaxis=theme.axis("Re <i>ξ</i>", range=[-right, right], nticks=6, **look),
        yaxis=theme.axis("Im <i>ξ</i>", range=[-top, top], nticks=5, scaleanchor="x", **look),
        annotations=labels,
        showlegend=False,
        margin=_MARGIN | {"l": 72, "r": 58},
    )


def _label(text: str, at: complex) -> Spec:
    place = {"x": at.real, "y": at.imag, "xanchor": "left", "xshift": 9}
    return {"text": text, **place, "showarrow": False, "bgcolor": theme.faint(theme.PAPER, 0.75)}


def decay_figure(decays: dict[str, Decay], floor: float) -> Spec:
    """Log-log, down to the modulus `floor`."""
    traces = []
    for which, decay in decays.items():
        x, colour = decay.curve.x, COLOURS[which]
        more: Spec = {"meta": f"{which}_predicted", "showlegend": which == "minus", "hoverinfo": "skip"}
        modulus, name = decay.curve.on_log_axis(), f"|{NAMES[which]}|"
        traces += [
            theme.line(x, modulus, name, colour, width=_WIDTHS[which], meta=f"{which}_decay"),
            theme.line(x, decay.asymptote, "predicted", INK, "dash", 1.1, **more),
        ]
    low = math.log10(floor)
    return theme.figure(
        traces,
        xaxis=_frequency_axis(x),
        yaxis=theme.axis(**_decades(low, 0, 4), range=[1.06 * low, -0.12 * low]),
        legend=theme.legend("bottom left") | {"font": {"size": 13}},
        margin=_MARGIN,
    )


def residual_figure(residual: Curve) -> Spec:
    """The identity's relative residual, beside the error that the two factors claim."""
    shown = np.maximum(residual.value, RESIDUAL_FLOOR)
    top = max(-11, math.ceil(math.log10(np.nanmax(shown))) + 1)
    traces = [
        theme.dots(residual.x, shown, "residual", theme.ACCENT, size=5, meta="residual"),
        theme.line(residual.x, residual.error, "estimated error", MUTED, width=1.3, meta="residual_error"),
    ]
    return theme.figure(
        traces,
        xaxis=_frequency_axis(residual.x),
        yaxis=theme.axis(**_decades(-17, top, 4), range=[-17.3, top]),
        legend=theme.legend("top left") | {"orientation": "h", "font": {"size": 13}},
        margin=_MARGIN,
    )


def _decades(low: float, high: float, ticks: int) -> Spec:
    return {"type": "log", "dtick": max(1, math.ceil((high - low) / ticks)), "tick0": 0, "tickangle": 0}


def _frequency_axis(xi: Reals) -> Spec:
    low, high = np.log10(xi[[0, -1]]).tolist()
    return theme.axis("real <i>ξ</i>", **_decades(low, high, 6), range=[low, high])
