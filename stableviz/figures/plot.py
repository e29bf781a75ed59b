"""Laws as a plotly Figure."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from stableviz.figures import laws as figures
from stableviz.figures import theme
from stableviz.figures.axes import LevelAxis
from stableviz.figures.curves import Curve
from stableviz.figures.joint import Sheet, heatmap_figure
from stableviz.figures.levels import from_zero, level_grid
from stableviz.figures.outline import TIMES, Outline, axis_of
from stableviz.figures.refinement import refined
from stableviz.figures.text import number
from stableviz.figures.theme import Spec
from stableviz.laws.extrema import Infimum, Supremum
from stableviz.laws.joint import Joint, SingleJoint
from stableviz.laws.law import Law
from stableviz.laws.marginal import Marginal
from stableviz.laws.stack import LawStack
from stableviz.numerics import checks
from stableviz.process import StableProcess
from stableviz.processes.base import LevyProcess

if TYPE_CHECKING:
    import plotly.graph_objects as go

_MOST_LAWS = 24
_COLOURS: dict[type, str] = {Marginal: theme.MARGINAL, Supremum: theme.SUPREMUM, Infimum: theme.INFIMUM}
_SERIES = (theme.MARGINAL, theme.SUPREMUM, theme.JOINT, theme.INFIMUM, theme.PASSAGE, theme.PAYOFF)
_BY_SHAPE = {"alpha": "α", "beta": "β", "scale": "σ", "mu": "μ"}
_DASHES = ("solid", "dash", "dot", "dashdot")


def plot(
    law: Law[Any] | Joint[Any] | Iterable[Law[Any]] | Mapping[str, Law[Any]],
    quantity: Literal["cdf", "sf", "pdf", "crossed"] | str = "cdf",
    *,
    axis: Literal["auto", "linear", "log", "pieces"] = "auto",
) -> "go.Figure":
    """Laws over the levels that matter for them, leaving out any value that is not resolved.

    Parameters
    ----------
    law : a law, a list of laws, or a dict of laws by their names in the legend
        A law with array parameters, such as `X.supremum([1, 2])`, gives a curve for each. One joint law
        gives a heatmap.
    quantity : {"cdf", "sf", "pdf"}
        For the joint law, "cdf" or "crossed".
    axis : {"auto", "linear", "log", "pieces"}
        The first three give one x axis in true levels, so a trace that you add lands on the curves; "auto" is
        logarithmic if positive laws span many decades. "pieces" is the dashboard's axis, which can show
        decades on both sides of 0, but is several plotly axes.

    Examples
    --------
    >>> import stableviz as sv
    >>> X = sv.StableProcess(0.9, 0.1, 0.2)
    >>> figure = sv.plot([X.marginal(1), X.supremum(1)])
    >>> figure = figure.add_scatter(x=[1], y=[X.supremum(1).cdf(1)], name="mine")
    >>> [trace.name for trace in figure.data]
    ['marginal(1)', 'supremum(1)', 'mine']
    """
    checks.choice("axis", axis, ("auto", "linear", "log", "pieces"))
    if isinstance(law, SingleJoint):
        spec = _heatmap(law, checks.choice("quantity", quantity, ("cdf", "crossed")), axis)
        return theme.standalone(spec, f"{_call(law)}: {quantity}")
    named = _named(law)
    spec = _curves(named, checks.choice("quantity", quantity, ("cdf", "sf", "pdf")), axis)
    return theme.standalone(spec, f"{named[0][0]}: {quantity}" if len(named) == 1 else quantity)


def _named(given: Any) -> list[tuple[str, Law[Any]]]:
    laws = list(
        given.values() if isinstance(given, Mapping) else given if isinstance(given, Iterable) else [given]
    )
    for law in laws:
        if isinstance(law, Joint):
            raise TypeError("A joint law is a heatmap, so it must be plotted alone and at a single T.")
        if not isinstance(law, Law):
            raise TypeError(f"law must be a law such as X.supremum(T), or several, got {law!r:.80}")
    differences = _differences([law.process for law in laws])

    def name(law: Law[Any]) -> str:
        return ", ".join([_call(law), *differences[law.process]])

    named = []
    for key, law in zip(given if isinstance(given, Mapping) else map(name, laws), laws, strict=True):
        if isinstance(law, LawStack):
            prefix = f"{key}: " if isinstance(given, Mapping) else ""
            named += [(prefix + name(member), member) for member in law._members]
        else:
            named.append((str(key), law))
    if not 1 <= len(named) <= _MOST_LAWS:
        raise ValueError(f"law must be from 1 to {_MOST_LAWS} laws, got {len(named)}")
    return named


def _differences(processes: list[LevyProcess]) -> dict[LevyProcess, list[str]]:
    """What tells each process from the others: some parameters within a family, and otherwise all of it."""
    if len({type(each) for each in processes}) > 1 or not all(each.parameters for each in processes):
        return {each: [_shortened(repr(each))] * (len(set(processes)) > 1) for each in processes}
    ways = [{each.name: each.symbol for each in processes[0].parameters}] if processes else [{}]
    if all(isinstance(each, StableProcess) for each in processes):  # with c±, or with β and σ
        ways = (
            [_BY_SHAPE] if any(getattr(each, "alpha", 0) == 2 for each in processes) else [_BY_SHAPE, *ways]
        )
    varied = [
        {key: symbol for key, symbol in way.items() if len({number(getattr(X, key)) for X in processes}) > 1}
        for way in ways
    ]
    fewest = min(varied, key=len)
    return {X: [f"{symbol} = {number(getattr(X, key))}" for key, symbol in fewest.items()] for X in processes}


def _shortened(text: str) -> str:
    return re.sub(r"\d+\.\d+", lambda digits: f"{float(digits[0]):.4g}", text)


def _call(law: Law[Any] | Joint[Any]) -> str:
    """Such as "supremum(0.25)"."""
    return _shortened(repr(law).removeprefix(f"{law.process!r}."))


def _heatmap(law: SingleJoint, quantity: str, kind: str) -> Spec:
    if kind == "log":
        raise ValueError('axis="log" needs positive levels, and X_T has both signs. Try axis="pieces".')
    kind = "pieces" if kind == "pieces" else "linear"
    across, up = (axis_of([Outline.of(each(law._horizon))], kind) for each in (Marginal, Supremum))
    sheet = Sheet.of(law, quantity, (across, from_zero(up)), 60)
    return heatmap_figure(sheet, 1.0 if quantity == "cdf" else sheet.top)


def _curves(named: list[tuple[str, Law[Any]]], quantity: str, kind: str) -> Spec:
    laws = [law for _, law in named]
    outlines = [Outline.of(law) for law in laws]
    axis = axis_of(outlines, kind)
    curves = [
        Curve.of(law, quantity, outline.levels(level_grid(axis, 300, (0.0, *outline.ends))))
        for law, outline in zip(laws, outlines, strict=True)
    ]
    heights = figures.density_range(axis, curves) if quantity == "pdf" else (0.0, 1.0)
    placing = figures.density_placing(axis, heights) if quantity == "pdf" else figures.cdf_placing(axis)
    traces = []
    for (name, law), outline, rough, look in zip(named, outlines, curves, _looks(laws), strict=False):
        curve = refined(rough, partial(Curve.of, law, quantity), placing)
        y = figures.density_values(axis, curve, heights) if quantity == "pdf" else curve.on_linear_axis()
        traces.append(theme.line(curve.x, y, name, *look, showlegend=len(laws) > 1))
        for at, below, above in outline.atoms * (quantity != "pdf"):
            y[curve.x == at] = np.nan  # the two sides of a jump are not joined
            jump = (below, above) if quantity == "cdf" else (1 - below, 1 - above)
            traces += [
                t | {"showlegend": len(laws) == 1} for t in figures.atom_traces(look[0], *jump, level=at)
            ]
    spec = (
        figures.density_figure(axis, traces, heights)
        if quantity == "pdf"
        else figures.cdf_figure(axis, traces)
    )
    return _finished(
        spec, axis, "time <i>t</i>" if all(isinstance(law, TIMES) for law in laws) else "level <i>x</i>"
    )


def _looks(laws: list[Law[Any]]) -> Iterable[tuple[str, str]]:
    """Each kind of law has its own colour, unless two would then look alike."""
    own = [_COLOURS.get(type(law), theme.PASSAGE) for law in laws]
    if len(set(own)) == len(own):
        return zip(own, cycle(["solid"]))
    return [(colour, dash) for dash in _DASHES for colour in _SERIES]


def _finished(spec: Spec, axis: LevelAxis, title: str) -> Spec:
    layout = spec["layout"] | axis.layout(title) | {"showlegend": True}
    layout["legend"] = {"x": 1.02, "y": 1, "tracegroupgap": 0}
    layout["margin"] = layout["margin"] | {"t": 12, "l": 62}
    if len(axis.pieces) == 1:  # plotly chooses the range and the ticks, so they follow traces that are added
        layout["xaxis"] = theme.axis(title, type=layout["xaxis"]["type"])
        spec["data"] = [trace | {"legendgroup": None} for trace in spec["data"] if len(trace["x"])]
    return spec | {"layout": layout}
