"""The ξ-plane: the integrand, what the rays must avoid, and the rays with their nodes."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from stableviz.diagnostics import geometry
from stableviz.diagnostics.analyticity import admissible_angles, strips
from stableviz.diagnostics.conditions import Diagnosis
from stableviz.diagnostics.geometry import Ray
from stableviz.diagnostics.integral import Integral, grids, natural_unit, sides
from stableviz.diagnostics.integrands import Integrand
from stableviz.figures import theme
from stableviz.figures.raster import underlay
from stableviz.figures.theme import Spec
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.singularities import singularities
from stableviz.views.contours.charts import Cartesian, Chart, Logarithmic
from stableviz.views.contours.colouring import integrand_pixels
from stableviz.views.shared import styling

MAX_DRAWN_NODES = 250  # The most nodes that are drawn on one ray. More would only merge into a line.
TRACKS = {"omega_minus": 0.88, "omega_plus": 0.74}  # how far out each ray's handle and cone are drawn
_CUT = math.pi / 2


def chart_for(integral: Integral, scheme: Scheme, logarithmic: bool) -> Chart:
    """Every decade of the main grid; or, in Cartesian coordinates, the square in which the integrand dies."""
    unit = 1 / natural_unit(integral)
    if logarithmic:
        grid = getattr(scheme, grids(integral)[0])
        margin = (grid.upper - grid.lower) / 16
        return Logarithmic(
            unit, max(math.floor(grid.lower - margin), -700), min(math.ceil(grid.upper + margin), 700)
        )
    found = sides(integral, scheme)
    reach = (3 if integral.kind == "factor" else 10) / min(side.level for side in found)
    if integral.kind == "marginal":  # at the law's centre nothing oscillates, and only ψ sets a scale
        extinct = math.exp(found[0].exponent.log_radius(np.array([40.0]))[0])
        reach = min(reach, extinct) if found[0].level > 1e-16 else min(extinct, 20)
    return Cartesian(unit, float(f"{reach * unit:.2g}"))


@lru_cache(maxsize=6)
def _picture(integrand: Integrand, chart: Chart, size: int) -> Spec:
    """The size is a multiple of 16, so no pixel sits on a cut or straddles it."""
    counts = size, size * 5 // 4
    x, y = (np.linspace(*span, 2 * n + 1)[1::2] for span, n in zip(chart.spans, counts, strict=True))
    xi = chart.xi(x, y[:, None])
    return underlay(integrand_pixels(integrand.log_at(xi), integrand.phase(xi)), *chart.spans)


def xi_plane_figure(
    integral: Integral, scheme: Scheme, row: int, diagnosis: Diagnosis, chart: Chart, pixels: int, cones: bool
) -> Spec:
    """The integrand is painted behind the rest, unless `pixels` is 0."""
    rays = geometry.rays(integral, scheme)
    traces = [
        *_axes_and_cuts(geometry.exponent_of(sides(integral, scheme)[0]), chart),
        *_strip(integral, scheme, rays, chart),
        *(_cones(integral, scheme, rays, chart) if cones else ()),
        *_rays(integral, rays, chart, diagnosis),
        *_roots(integral, scheme, row, diagnosis, chart),
    ]
    return theme.figure(
        traces,
        **chart.axes(),
        images=[_picture(Integrand.of(integral, scheme, row), chart, pixels)] if pixels else [],
        legend=styling.side_legend(),
        margin={"l": 68 if isinstance(chart, Logarithmic) else 52, "r": 126, "t": 6, "b": 42},
        uirevision=repr(chart.spans),
    )


def _axes_and_cuts(exponent: Exponent, chart: Chart) -> Iterator[Spec]:
    """Upward jumps cut ψ along the lower half of the imaginary axis, and downward ones along the upper.

    Tempering at the rate λ moves the start of a cut to the distance λ from 0.
    """
    real = styling.joined([chart.ray(half, 0) for half in (1, -1)])
    yield styling.quiet(theme.line(*real, "", theme.INK, width=1))
    below, above = singularities(exponent), singularities(exponent.mirrored())
    cuts, poles = [], []
    for found, half, angle in ((below, 1, -_CUT), (above, 1, _CUT), (above, -1, -_CUT)):
        start = math.log(found.cut) if found.cut else -math.inf
        if found.cut is not None and start < chart.radii[1]:
            cuts.append(chart.ray(half, angle, (start, math.inf)))
        radii = np.log(found.poles)
        poles.append(chart.place(half, radii[chart.shows(radii)] + 1j * angle))
    if cuts:
        name = "cuts" if len(cuts) == 3 else "cut"
        line = theme.line(*styling.joined(cuts), f"{name} of <i>ψ</i>", theme.MUTED, width=4)
        yield styling.quiet(line, showlegend=True, legendrank=2, meta="cuts")
    if any(len(x) for x, _ in poles):
        dots = theme.dots(*styling.joined(poles), "poles of <i>ψ</i>", theme.MUTED, "x", 11)
        yield styling.quiet(dots, showlegend=True, legendrank=2, meta="poles", cliponaxis=False)


def _cones(integral: Integral, scheme: Scheme, rays: list[Ray], chart: Chart) -> Iterator[Spec]:
    """A handle's track spans the cone in which its rays may lie."""
    for place, (omega, angles) in enumerate(admissible_angles(integral, scheme).items()):
        colour, y = colour_of(integral, rays, omega), chart.radius(TRACKS[omega])
        edges = styling.joined([chart.ray(1, angle) for angle in angles])
        yield styling.quiet(theme.line(*edges, "", colour, "dot", 1.2))
        track = theme.line(*chart.arc(1, y, angles), "allowed cone", theme.faint(colour, 0.55), width=6)
        yield styling.quiet(track, showlegend=not place, meta=f"cone_{omega}", legendrank=20)


def colour_of(integral: Integral, rays: list[Ray], omega: str) -> str:
    """The colour of the outer rays at this angle or, if there are none, of the factor contour."""
    ray = min((ray for ray in rays if ray.omega == omega), key=lambda ray: ray.grid != "outer")
    return styling.ray_colour(integral.kind, ray.grid, ray.side.sign)


def _strip(integral: Integral, scheme: Scheme, rays: list[Ray], chart: Chart) -> Iterator[Spec]:
    """Of the main grid, as far as the cut. Beyond that it goes on over the next sheet."""
    grid = grids(integral)[0]
    width = strips(integral, scheme)[grid].half_width
    outlines = []
    for ray in (ray for ray in rays if ray.grid == grid):
        low, high = max(ray.angle - width, -_CUT), min(ray.angle + width, _CUT)
        near, far = (
            chart.arc(ray.half, y, ends)
            for y, ends in zip(chart.radii, ((high, low), (low, high)), strict=True)
        )
        x, y = (np.concatenate([first, second, first[:1]]) for first, second in zip(near, far, strict=True))
        outlines.append((x, y))
    shading = {"fill": "toself", "fillcolor": theme.faint(theme.JOINT, 0.22)}
    strip = theme.line(*styling.joined(outlines), "strip", theme.JOINT, "dash", 1.5, **shading)
    yield styling.quiet(strip, showlegend=True, meta="strip", legendrank=21)


def _rays(integral: Integral, rays: list[Ray], chart: Chart, diagnosis: Diagnosis) -> Iterator[Spec]:
    for grid in grids(integral)[::-1]:
        for sign in (1, -1):
            pair = [ray for ray in rays if ray.grid == grid and ray.side.sign == sign]
            if not pair:
                continue
            main, y = grid == grids(integral)[0], pair[0].y
            colour = styling.ray_colour(integral.kind, grid, sign)
            lines = styling.joined([chart.ray(ray.half, ray.angle, (y[0], y[-1])) for ray in pair])
            if grid == "outer" and diagnosis.omega == pair[0].omega:
                yield styling.quiet(theme.line(*lines, "", theme.faint(theme.BAD, 0.45), width=12))
            name = _ray_name(integral.kind, grid, sign)
            named = grid == "outer" or sign > 0
            line = theme.line(*lines, name, colour, width=2.5 if main else 1.5)
            yield styling.quiet(line, showlegend=named, legendrank=10 + (not main))
            y = y[chart.shows(y)]
            y = y[:: len(y) // MAX_DRAWN_NODES + 1]
            nodes = styling.joined([chart.place(ray.half, y + 1j * ray.angle) for ray in pair])
            size = (7 if main else 5) if len(y) < 60 else (4.5 if main else 3)
            yield styling.quiet(
                theme.dots(*nodes, "", colour, size=size),
                meta=f"{grid}_nodes{'' if sign > 0 else '_mirrored'}",
            )


def _ray_name(kind: str, grid: str, sign: int) -> str:
    if grid == "inner":
        return "factor"
    if kind == "joint":
        return "supremum" if sign > 0 else "drawdown"
    return "Fourier rays"


def _roots(
    integral: Integral, scheme: Scheme, row: int, diagnosis: Diagnosis, chart: Chart
) -> Iterator[Spec]:
    """A root is drawn the smaller, the less its q-node weighs."""
    roots = geometry.roots(integral, scheme)
    shown = roots.visible & chart.shows(roots.z.real)
    if shown.any():
        x, y = chart.place(roots.half[shown], roots.z[shown])
        size = np.interp(roots.log_weight[shown], (-30, 0), (3, 7))
        trace = theme.dots(x, y, "roots", theme.INK, "diamond", meta="roots", legendrank=30)
        trace["marker"] |= {"size": size, "opacity": 0.9, "line": {"width": 0}}
        yield trace | {"customdata": roots.row[shown], "hovertemplate": "q-node %{customdata}<extra></extra>"}
        own = (roots.row[shown] == row) | (integral.kind == "factor")
        yield styling.quiet(styling.ring(x[own], y[own]), meta="chosen_roots")
    if integral.kind == "factor":
        pole = chart.place(1, [_CUT * 1j - math.log(sides(integral, scheme)[0].level)])
        name = "<i>ξ</i> = <i>i</i>/<i>a</i><sub>2</sub>"
        yield styling.quiet(
            theme.dots(*pole, name, theme.SUPREMUM, "star", 13),
            showlegend=True,
            legendrank=31,
            cliponaxis=False,
        )
    if len(diagnosis.xi):
        culprits = theme.dots(*chart.locate(diagnosis.xi), "at fault", theme.BAD, "x", 9)
        yield styling.quiet(
            culprits, showlegend=bool(diagnosis.condition), meta="offending_roots", legendrank=32
        )


def root_rows(integral: Integral, scheme: Scheme, chart: Chart) -> np.ndarray:
    """The q-node of each point of the trace "roots"."""
    roots = geometry.roots(integral, scheme)
    return roots.row[roots.visible & chart.shows(roots.z.real)]
