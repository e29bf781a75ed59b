"""The integrand along the chosen ray, against the same along the real axis."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stableviz.diagnostics import geometry
from stableviz.diagnostics.integral import Integral, grids
from stableviz.diagnostics.integrands import Integrand, summands
from stableviz.figures import theme
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.scheme import MAX_LOG_RADIUS, Scheme
from stableviz.views.shared import styling

_DETAIL = 900  # The number of points drawn on the real axis.
# If the phase changes by more radians than this between two points, only the envelope is drawn.
_RESOLVED = 1.2
_VISIBLE = 0.03  # The integrand is visible where its modulus is above this share of the largest.
_MAX_DOTS = 120
_BEYOND = 2 * MAX_LOG_RADIUS


@dataclass(frozen=True, eq=False)
class Undeformed:
    """The integrand on the real axis: all along the grid, and in detail where it is large."""

    y: Reals
    logs: Complexes
    near: Reals
    values: Complexes
    resolved: np.ndarray


@lru_cache(maxsize=4)
def _undeformed(integrand: Integrand, half: int, low: float, high: float) -> Undeformed:
    y = np.linspace(low, high, 240)
    logs = integrand.log_at(half * np.exp(y) + 0j)
    size = np.nan_to_num(logs.real, nan=-np.inf)
    large = y[size >= size.max() + math.log(_VISIBLE)]
    turn = -math.log(integrand.levels[0][1])  # where the oscillation sets in
    end = min(large[-1] + 1, max(turn + 5, large[0] + 4))
    start = max(large[0], end - 14) if turn < end else large[0]
    near = np.linspace(start, end, _DETAIL)
    xi = half * np.exp(near) + 0j
    with np.errstate(all="ignore"):
        resolved = np.abs(np.gradient(integrand.phase(xi))) < _RESOLVED
        return Undeformed(y, logs, near, np.exp(integrand.log_at(xi)), resolved)


def along_figure(integral: Integral, scheme: Scheme, row: int, span: tuple[float, float]) -> Spec:
    """The real part, with the terms that the engine sums; and the modulus, shaded where it is cut off."""
    main = grids(integral)[0]
    ray = next(r for r in geometry.rays(integral, scheme) if r.grid == main and r.half == r.side.sign)
    integrand = Integrand.of(integral, scheme, row)
    integrand = Integrand(integrand.kind, integrand.exponent, integrand.levels[:1], integrand.q)
    real = _undeformed(integrand, ray.half, *span)
    colour = styling.ray_colour(integral.kind, ray.grid, ray.side.sign)
    fine = real.near[::4]
    with np.errstate(all="ignore"):
        logs = integrand.log_at(ray.half * np.exp(np.concatenate([fine, real.y]) + 1j * ray.angle))
        terms = summands(integral, ray.side, row) if main == "outer" else np.exp(integrand.log_at(ray.nodes))
        curve = np.exp(logs[: len(fine)]).real
        height = 1.25 * float(np.nan_to_num(np.abs(real.values), posinf=0).max()) or 1.0

    def bounded(values: Reals) -> Reals:
        return np.clip(values, -50 * height, 50 * height)

    def decades(values: Reals) -> Reals:
        return 10.0 ** np.clip(values, -40, 40)

    blur = ~real.resolved
    envelope = np.abs(real.values[blur])
    band = (
        np.concatenate([real.near[blur], real.near[blur][::-1]]),
        np.concatenate([envelope, -envelope[::-1]]),
    )
    near = np.flatnonzero((real.near[0] <= ray.y) & (ray.y <= real.near[-1]))
    near = near[:: len(near) // _MAX_DOTS + 1]
    right = {"xaxis": "x2", "yaxis": "y2"}
    shade = {"type": "rect", "xref": "x2", "yref": "y2 domain", "y0": 0, "y1": 1, "line": {"width": 0}}
    cut_off = [
        shade | {"x0": end, "x1": beyond, "fillcolor": theme.faint(theme.MUTED, 0.16)}
        for end, beyond in ((ray.y[0], -_BEYOND), (ray.y[-1], _BEYOND))
    ]
    traces = [
        theme.line(*band, "", theme.MUTED, width=0, fill="toself", fillcolor=theme.faint(theme.MUTED, 0.75)),
        theme.line(real.near[~blur], real.values.real[~blur], "", theme.MUTED, width=1.1, meta="undeformed"),
        theme.line(fine, bounded(curve), "", colour, width=2.2, meta="deformed"),
        theme.dots(ray.y[near], bounded(terms.real[near]), "", colour, size=5.5, meta="terms"),
        theme.line(real.y, decades(real.logs.real / math.log(10)), "", theme.MUTED, width=1.5, **right),
        theme.line(real.y, decades(logs.real[len(fine) :] / math.log(10)), "", colour, width=2.2, **right),
    ]
    across = "ln |<i>ξ</i>|"
    return theme.figure(
        [styling.quiet(trace) for trace in traces],
        xaxis=theme.axis(across, domain=[0, 0.57], range=[real.near[0], real.near[-1]], showgrid=False),
        yaxis=theme.axis(
            "real part",
            range=[-height, height],
            nticks=4,
            showgrid=False,
            zeroline=True,
            zerolinecolor=theme.GRID,
        ),
        xaxis2=theme.axis(across, domain=[0.73, 1], anchor="y2", range=list(span), showgrid=False, nticks=3),
        yaxis2=theme.axis(
            "", anchor="x2", type="log", range=[-18, 4], **styling.decade_ticks(range(-16, 1, 8))
        ),
        annotations=[
            styling.corner_label("on the ray", "top left", colour),
            styling.corner_label("on the real axis", "bottom left"),
            styling.label("modulus", 0, 1, xref="x2 domain", yref="y2 domain", xanchor="left", yanchor="top"),
        ],
        shapes=cut_off,
        showlegend=False,
        margin={"l": 54, "r": 8, "t": 6, "b": 42},
    )
