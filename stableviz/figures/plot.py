"""A law as a plotly Figure."""

from dataclasses import replace
from functools import partial

import numpy as np
import plotly.graph_objects as go

from stableviz.figures import laws as figures
from stableviz.figures import theme
from stableviz.figures.axes import LevelAxis, Piece
from stableviz.figures.curves import Curve
from stableviz.figures.joint import Sheet, heatmap_figure
from stableviz.figures.levels import PROBABILITIES, axis_for, from_zero, level_grid
from stableviz.figures.refinement import refined
from stableviz.figures.theme import Spec
from stableviz.laws.extrema import Infimum, Supremum
from stableviz.laws.joint import Joint, SingleJoint
from stableviz.laws.law import Law
from stableviz.laws.marginal import Marginal
from stableviz.laws.passage import FirstPassage
from stableviz.numerics import checks
from stableviz.numerics.accuracy import Settings

_ROUGH = Settings(1e-6)
_COLOURS = {Supremum: theme.SUPREMUM, Infimum: theme.INFIMUM, FirstPassage: theme.PASSAGE}


def plot(law: Law | Joint, quantity: str = "cdf") -> go.Figure:
    """A law over the levels that matter for it, leaving out any value that is not resolved.

    `quantity` is "cdf", "sf" or "pdf"; for the joint law, which gives a heatmap, "cdf" or "crossed".
    """
    if isinstance(law, SingleJoint):
        checks.choice("quantity", quantity, ("cdf", "crossed"))
        axes = _axis(Marginal(law._horizon)), from_zero(_axis(Supremum(law._horizon)))
        sheet = Sheet.of(law, quantity, axes, 60)
        spec = heatmap_figure(sheet, 1.0 if quantity == "cdf" else sheet.top)
    elif isinstance(law, Law):
        spec = _curve(law, checks.choice("quantity", quantity, ("cdf", "sf", "pdf")))
    else:
        raise TypeError(f"law must be a law such as X.supremum(T) or X.joint(T), got {law!r:.80}")
    title = {"text": f"{repr(law).rpartition(').')[2]}: {quantity}", "x": 0.01, "font": {"size": 16}}
    return go.Figure(spec).update_layout(
        title=title, margin_t=48, legend_x=1, legend_xanchor="right", template="none"
    )


def _jump_at_zero(law: Law) -> tuple[float, float]:
    """P[· < 0] and P[· ≤ 0]. Any atom is at 0, at an end of the support."""
    if isinstance(law, Infimum):
        return 1 - _jump_at_zero(law._depth)[1], 1.0
    at = float(law.evaluate("cdf", 0.0).value)
    return 0.0 if law.support()[0] == 0 else at, at


def _rough(law: Law) -> Law:
    """The same law by the automatic method at a loose tolerance, which is all that an axis needs."""
    if isinstance(law, FirstPassage):
        return FirstPassage(law._start.process, law._level, _ROUGH)
    if isinstance(law, Infimum):
        return Infimum(replace(law._depth._horizon.mirrored(), settings=_ROUGH))
    assert isinstance(law, Marginal | Supremum)
    return type(law)(replace(law._horizon, settings=_ROUGH))


def _axis(law: Law) -> LevelAxis:
    """Fitted to the mass that is neither in an atom nor infinite."""
    low, high = law.support()
    if low == high:
        at = low if np.isfinite(low) else 1.0
        return LevelAxis((Piece(at - 1, at + 1),))
    law = _rough(law)
    below, at = _jump_at_zero(law)
    first = at if low == 0 else 0.0
    last = below if high == 0 else float(law.evaluate("cdf", np.inf).value)
    quantiles = np.asarray(law.evaluate("ppf", first + (last - first) * PROBABILITIES).value)
    finite = np.isfinite(quantiles)
    axis = axis_for(np.interp(PROBABILITIES, PROBABILITIES[finite], quantiles[finite]))
    return from_zero(axis) if isinstance(law, FirstPassage) else axis


def _curve(law: Law, quantity: str) -> Spec:
    axis, colour = _axis(law), _COLOURS.get(type(law), theme.MARGINAL)
    below, at = _jump_at_zero(law)
    compute = partial(Curve.of, law, quantity)
    curve = compute(level_grid(axis, 300, (0.0,)))
    if quantity == "pdf":
        heights = figures.density_range(axis, [curve])
        curve = refined(curve, compute, figures.density_placing(axis, heights))
        line = theme.line(curve.x, figures.density_values(axis, curve, heights), quantity, colour)
        spec = figures.density_figure(axis, [line], heights)
    else:
        curve = refined(curve, compute, figures.cdf_placing(axis))
        y = curve.on_linear_axis()
        if at > below:  # the two sides of a jump are not joined
            y[np.abs(curve.x).argmin()] = np.nan
        jump = (below, at) if quantity == "cdf" else (1 - below, 1 - at)
        line = theme.line(curve.x, y, quantity, colour, showlegend=False)
        spec = figures.cdf_figure(axis, [line, *figures.atom_traces(colour, *jump)])
    if isinstance(law, FirstPassage):
        spec["layout"] |= axis.layout("time <i>t</i>")
    return spec
