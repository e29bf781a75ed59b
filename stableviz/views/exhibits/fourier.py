"""Exhibits of a Fourier integral that is known: the Cauchy density p(x) = Re ∫₀^∞ e^(−ixξ − ξ) dξ/π."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from stableviz.app.fields import Number
from stableviz.app.frame import Frame, Handle, Plot, Readout
from stableviz.app.request import Event, Request
from stableviz.figures import theme
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Reals
from stableviz.views.exhibits.exhibit import Exhibit, area, chart, error_of, figure_of, linear

X = 10.0  # The level x at which the rays' integral is taken.
FIRST, LAST = -32.0, 5.0  # the ends of the sum, in y = ln|ξ|

_WALLS = (-math.atan(X) - math.pi / 2, math.atan(1 / X))  # between these angles, Re (1 + ix)ξ > 0
_OMEGA = Number("omega", "<i>ω</i>", "The ray's angle, in degrees.", 0, -90, 20, step=1, caption="angle (°)")


def _density(x: float) -> float:
    return 1 / (math.pi * (1 + x**2))


def _areas(x: Reals, y: Reals) -> list[Spec]:
    return [
        area(x, np.maximum(y, 0), "", theme.MARGINAL),
        area(x, np.minimum(y, 0), "", theme.SUPREMUM),
        theme.line(x, y, "", theme.INK, width=1.5),
    ]


class Wave(Exhibit):
    name, title = "wave", "The density at <i>x</i> is the blue area less the orange"
    controls = ("x",)
    options = (
        Number("x", "<i>x</i>", "Where the density is wanted.", 1, 0, 30, step=0.1, caption="position"),
    )

    def draw(self, request: Request) -> Frame:
        x, xi = request.options["x"], np.linspace(0, 6, 1501)
        # The half-waves below the axis form a geometric series.
        below = x / (2 * math.pi * (1 + x**2)) / math.sinh(math.pi / (2 * x)) if x > 0.01 else 0.0
        return self.frame(
            chart(
                _areas(xi, np.cos(x * xi) * np.exp(-xi) / math.pi),
                linear("<i>ξ</i>", 0, 6),
                linear("integrand", -0.33, 0.33),
            ),
            [
                figure_of("blue area", _density(x) + below, theme.MARGINAL),
                figure_of("orange area", below, theme.SUPREMUM),
                figure_of("density", _density(x)),
            ],
        )


def on_ray(y: Reals, omega: float) -> Reals:
    """The integrand in y, where ξ = exp(y + iω)."""
    xi = np.exp(y + 1j * omega)
    return (np.exp(-(1 + 1j * X) * xi) * xi).real / math.pi


class _WithRay(Exhibit):
    """An exhibit whose ray can be dragged."""

    def handles(self, request: Request) -> list[Handle]:
        place = np.exp(1j * math.radians(request.options["omega"]))
        return [Handle("omega", place.real, place.imag, "Drag to turn the ray.", "<i>ω</i>")]

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        angle = round(math.degrees(math.atan2(event.y, max(event.x, 0))))
        return {"omega": min(max(angle, _OMEGA.low), _OMEGA.high)} if event.kind == "drag" else {}


class Ray(_WithRay):
    name, title = "ray", f"The integrand along the ray, for <i>x</i> = {X:g}"
    controls: ClassVar[tuple[str, ...]] = ("omega",)
    options: ClassVar[tuple[Number, ...]] = (_OMEGA,)
    panels: ClassVar = {"plane": {}, "plot": {}}

    def draw(self, request: Request) -> Frame:
        omega = math.radians(request.options["omega"])
        y = np.linspace(-6, 2.5, 2500)
        values, inside = on_ray(y, omega), omega < _WALLS[1]
        marks, readouts = self.summed(request, omega)
        top = 1.15 * min(abs(values).max(), 0.3)
        curve = [*_areas(y, np.clip(values, -3 * top, 3 * top)), *marks]
        spare = min(omega - _WALLS[0], _WALLS[1] - omega)
        return self.frame(
            chart(
                curve,
                linear("<i>y</i> = ln|<i>ξ</i>|", y[0], y[-1]),
                linear("integrand (the axis follows it)", -top, top),
            ),
            [
                Readout("angle to spare, <i>d</i>", f"{math.degrees(spare):.1f}°" if inside else "none"),
                *readouts,
            ],
            Plot(
                "plane",
                _plane(omega, inside),
                title="The plane of complex <i>ξ</i>",
                handles=self.handles(request),
            ),
        )

    def summed(self, request: Request, omega: float) -> tuple[list[Spec], list[Readout]]:
        """The blue area and the whole, by a very fine sum."""
        if omega >= _WALLS[1]:
            return [], [Readout("blue less orange", "diverges", colour=theme.BAD)]
        y, step = np.linspace(FIRST, 9, 200_001, retstep=True)
        values = on_ray(y, omega)
        return [], [
            figure_of("blue area", step * np.maximum(values, 0).sum(), theme.MARGINAL),
            figure_of("blue less orange", step * values.sum()),
        ]


class Nodes(Ray):
    name, title = "nodes", "The integrand, and the nodes of the sum"
    controls = ("omega", "step")
    options = (
        replace(_OMEGA, default=-45),
        Number(
            "step",
            "<i>h</i>",
            "The distance between two nodes.",
            0.8,
            0.02,
            1.6,
            spacing="log",
            caption="step",
        ),
    )

    def summed(self, request: Request, omega: float) -> tuple[list[Spec], list[Readout]]:
        step = request.options["step"]
        y = np.arange(FIRST, LAST, step)
        values = on_ray(y, omega)
        marks = theme.dots(y, np.clip(values, -1, 1), "", theme.INK, size=7 if step > 0.1 else 3)
        return [marks], [
            Readout("nodes", f"{y.size:,}"),
            figure_of("sum", step * values.sum()),
            figure_of("exact", _density(X)),
            error_of(abs(step * values.sum() - _density(X))),
        ]


class Walls(_WithRay):
    name, title = "walls", "Where exp(−<i>ixξ</i> − <i>ξ<sup>α</sup></i>) dies out, and where it blows up"
    controls = ("omega", "alpha")
    options = (replace(_OMEGA, default=-30),)

    def draw(self, request: Request) -> Frame:
        alpha, omega = request.state.alpha, math.radians(request.options["omega"])
        # Far out, exp(−ixξ) dies below the real axis, and exp(−ξ^α) dies where |αω| < π/2.
        wall = -min(math.pi / (2 * alpha), math.pi / 2)
        sectors = (
            ((0, math.pi / 2), "exp(−<i>ixξ</i>) grows", theme.SUPREMUM),
            ((wall, 0), "both factors decay", theme.JOINT),
            ((-math.pi / 2, wall), "exp(−<i>ξ<sup>α</sup></i>) grows", theme.INFIMUM),
        )
        traces = [_sector(*sector) for sector in sectors if sector[0][0] < sector[0][1]]
        spare = min(-omega, omega - wall)
        readouts = [
            Readout("lower wall", f"{math.degrees(wall):.0f}°".replace("-", "−")),
            Readout("angle to the nearer wall", f"{math.degrees(spare):.0f}°" if spare > 0 else "none"),
        ]
        return self.frame(_with_ray(traces, omega, spare > 0), readouts, handles=self.handles(request))


def _sector(angles: tuple[float, float], name: str, colour: str) -> Spec:
    edge = np.concatenate([[0], 9 * np.exp(1j * np.linspace(*angles, 12)), [0]])
    shade = {"fill": "toself", "fillcolor": theme.faint(colour, 0.16)}
    return theme.line(edge.real, edge.imag, name, colour, width=1, **shade)


def _plane(omega: float, inside: bool) -> Spec:
    return _with_ray([_sector(_WALLS, "integrand decays", theme.JOINT)], omega, inside)


def _with_ray(sectors: list[Spec], omega: float, inside: bool) -> Spec:
    ray, colour = 9 * np.exp(1j * omega), theme.INK if inside else theme.BAD
    traces = [*sectors, theme.line([0, ray.real], [0, ray.imag], "ray", colour, width=3.5)]
    zero = {"zeroline": True, "zerolinecolor": theme.MUTED}
    across, up = (
        linear("Re <i>ξ</i>", -1, 2, **zero),
        linear("Im <i>ξ</i>", -1.3, 0.7, scaleanchor="x", **zero),
    )
    return chart(traces, across, up)
