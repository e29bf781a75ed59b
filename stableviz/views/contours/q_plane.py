"""The q-plane: the Bromwich contour with its nodes, and the curves −ψ that it must keep to its left."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stableviz.diagnostics import geometry
from stableviz.diagnostics.conditions import Diagnosis
from stableviz.diagnostics.integral import Integral, sides
from stableviz.figures import theme
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.laplace import Sinh
from stableviz.numerics.rivals import name_of
from stableviz.numerics.scheme import Scheme
from stableviz.views.shared import styling

_LEFT = -36.0  # To the left of this Re q, e^q is lost in rounding.
_FAR = 1e4  # Curves are cut off at this many window sizes, so that the browser can draw them.
_RULE_NAMES: dict[str | None, str] = {
    "sinh": "sinh contour",
    "vertical": "Bromwich line",
    "talbot": "Talbot’s contour",
    "euler": "Euler’s nodes",
    "de_hoog": "de Hoog’s nodes",
}


@dataclass(frozen=True)
class Window:
    left: float
    right: float
    bottom: float
    top: float

    @classmethod
    def of(cls, scheme: Scheme) -> "Window":
        """Sizes move in coarse steps, so that the axes rarely change when a contour is let go."""
        if scheme.laplace is None:
            return cls(-24, 12, -20, 20)
        q = scheme.laplace.nodes()
        right = 12 * math.ceil(max(q[0].real + 2, 1) / 12)
        if not q.imag.any():
            return cls(-12, 6 * math.ceil((q[-1].real + 1) / 6), -12, 12)
        height = np.abs(q[q.real > _LEFT].imag).max(initial=10)
        top = 2 ** (math.ceil(2 * math.log2(min(1.05 * height, 1e6))) / 2)
        return cls(min(_LEFT, 12 * math.floor(q[0].real / 12)), right, -0.3 * top, top)

    def holds(self, q: Complexes) -> tuple[Reals, Reals]:
        far = _FAR * (self.top - self.left)
        kept = np.where(np.abs(q) < far, q, np.nan + 1j * np.nan)
        return kept.real, kept.imag


def hyperbola_at(rule: Sinh, height: Reals | float) -> Reals:
    """Re q on the contour at this Im q."""
    return rule.sigma - rule.b * math.sin(rule.omega) * np.hypot(1, height / (rule.b * math.cos(rule.omega)))


def q_plane_figure(
    integral: Integral, scheme: Scheme, row: int, diagnosis: Diagnosis, window: Window
) -> Spec:
    exponent = geometry.exponent_of(sides(integral, scheme)[0])
    radii = _radii(exponent, window)
    traces = [*_spectrum(exponent, radii, window), *_images(integral, scheme, exponent, radii, window)]
    notes = []
    if scheme.laplace is None:
        x, y = [0, window.right, window.right, 0], [window.bottom] * 2 + [window.top] * 2
        growth = theme.line(
            x, y, "", theme.BAD, width=0, fill="toself", fillcolor=theme.faint(theme.BAD, 0.08)
        )
        traces.insert(0, styling.quiet(growth))
        notes = [styling.corner_label("e<sup>−<i>Tψ</i></sup> grows", "top right", theme.BAD)]
    else:
        traces += _contour(scheme, row, diagnosis, window)
    return theme.figure(
        traces,
        xaxis=theme.axis("Re <i>qT</i>", range=[window.left, window.right], showgrid=False),
        yaxis=theme.axis("Im <i>qT</i>", range=[window.bottom, window.top], showgrid=False, nticks=5),
        annotations=notes,
        legend=styling.side_legend(),
        margin={"l": 54, "r": 138, "t": 6, "b": 42},
        uirevision=repr(window),
    )


def _radii(exponent: Exponent, window: Window) -> Reals:
    """ln|ξ| over which −ψ crosses the window on any ray."""
    low, high = exponent.log_radius(np.array([0.02, 60 * (window.top - window.left)]))
    return np.linspace(low, high, 160)


def _spectrum(exponent: Exponent, radii: Reals, window: Window) -> Iterator[Spec]:
    curve = geometry.image(exponent, 1, 0, radii)
    ends = np.array([complex(2 * window.left, curve[-1].imag)])[: int(curve[-1].real > 2 * window.left)]
    half = np.concatenate([curve, ends])
    outline = theme.line(
        *window.holds(np.concatenate([half[::-1], half.conj()])), "−<i>ψ</i>(ℝ)", theme.INK, width=1
    )
    yield styling.quiet(outline, fill="toself", fillcolor=theme.faint(theme.INK, 0.07), showlegend=True)


def _images(
    integral: Integral, scheme: Scheme, exponent: Exponent, radii: Reals, window: Window
) -> Iterator[Spec]:
    """A q-node on one of these curves has a root on that ray. Dotted, if the root correction allows it."""
    named = set()
    for ray in sorted(geometry.rays(integral, scheme), key=lambda ray: ray.grid == "outer"):
        free = ray.grid == "outer" and ray.half == ray.side.sign and scheme.root_correction and scheme.laplace
        name = "−<i>ψ</i>(factor)" if ray.grid == "inner" else "−<i>ψ</i>(rays)"
        name = "may be crossed" if free else name
        curve = window.holds(geometry.image(exponent, ray.half, ray.angle, radii))
        colour = styling.ray_colour(integral.kind, ray.grid, ray.side.sign)
        trace = theme.line(
            *curve, name, colour, "dot" if free else "solid", 1.5 if ray.grid == "inner" else 2
        )
        yield styling.quiet(trace, showlegend=name not in named)
        named.add(name)


def _contour(scheme: Scheme, row: int, diagnosis: Diagnosis, window: Window) -> Iterator[Spec]:
    rule = scheme.laplace
    assert rule is not None
    q = rule.nodes()
    is_upright = (q.real == q[0].real).all()
    if not is_upright:
        start = max(q[0].real, 0.1)
        line = theme.line(
            [start, start], [window.bottom, window.top], "Bromwich line", theme.MUTED, "dash", 1.2
        )
        yield styling.quiet(line, showlegend=True)
    name = _RULE_NAMES.get(name_of(rule), "Gaver’s nodes" if not q.imag.any() else "your contour")
    if q.imag.any():
        height = window.top * np.linspace(0, 1, 60) ** 2
        curve = hyperbola_at(rule, height) + 1j * height if isinstance(rule, Sinh) else q
        yield styling.quiet(theme.line(*window.holds(curve), "", styling.BROMWICH, width=1.5))
    yield styling.quiet(theme.dots([0], [0], "", theme.INK, "x-thin-open", 8))  # the pole
    hover = "node %{pointNumber}: %{x:.3g} + %{y:.3g}i<extra></extra>"
    size = 7 if len(q) < 60 else 4.5
    yield theme.dots(
        *window.holds(q), name, styling.BROMWICH, size=size, meta="q_nodes", hovertemplate=hover, legendrank=1
    )
    yield styling.quiet(theme.dots(*window.holds(diagnosis.q), "", theme.BAD, "x", 9), meta="offending_nodes")
    yield styling.quiet(styling.ring(*window.holds(q[row : row + 1])), meta="chosen_node")
