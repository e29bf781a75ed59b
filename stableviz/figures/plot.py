"""Laws, or the curves of a study, as a plotly Figure."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from stableviz.diagnostics import sweeps
from stableviz.figures import laws as figures
from stableviz.figures import theme
from stableviz.figures.axes import LevelAxis, Piece
from stableviz.figures.curves import Curve
from stableviz.figures.joint import Sheet, heatmap_figure
from stableviz.figures.levels import from_zero, level_grid
from stableviz.figures.outline import Outline, axis_of
from stableviz.figures.refinement import refined
from stableviz.figures.text import number
from stableviz.figures.theme import Spec
from stableviz.laws.extrema import Supremum
from stableviz.laws.joint import Joint
from stableviz.laws.law import Law
from stableviz.laws.marginal import Marginal
from stableviz.laws.single import Mirrored
from stableviz.numerics import checks
from stableviz.numerics.arrays import Reals
from stableviz.process import StableProcess
from stableviz.processes.base import LevyProcess

if TYPE_CHECKING:
    import plotly.graph_objects as go

_MOST_LAWS = 24
_COLOURS: dict[type, str] = {Marginal: theme.MARGINAL, Supremum: theme.SUPREMUM, Mirrored: theme.INFIMUM}
_SERIES = (theme.MARGINAL, theme.SUPREMUM, theme.JOINT, theme.INFIMUM, theme.PASSAGE, theme.PAYOFF)
_BY_SHAPE = {"alpha": "α", "beta": "β", "scale": "σ", "mu": "μ"}
_LOOKS = [(colour, dash) for dash in ("solid", "dash", "dot", "dashdot") for colour in _SERIES]
_COSTS = {"nodes": "nodes", "seconds": "time in seconds", "setting": "setting"}

Study = sweeps.Curve | Mapping[str, sweeps.Curve]


def plot(
    law: Law[Any] | Joint[Any] | Iterable[Law[Any]] | Mapping[str, Law[Any]] | Study,
    quantity: Literal["cdf", "sf", "pdf", "crossed", "nodes", "seconds", "setting"] | str | None = None,
    *,
    axis: Literal["auto", "linear", "log", "pieces"] = "auto",
    x: ArrayLike | None = None,
    log_y: bool = False,
) -> "go.Figure":
    """Laws over the levels that matter for them, leaving out any value that is not resolved.

    Parameters
    ----------
    law : a law, a list of laws, or a dict of laws by their names in the legend
        A law with array parameters, such as `X.supremum([1, 2])`, gives a curve for each. One joint law
        gives a heatmap. The result of a study, such as `diagnostics.compare_methods`, gives its errors.
    quantity : {"cdf", "sf", "pdf"}
        By default "cdf". For the joint law, "cdf" or "crossed". For a study, what the error is drawn
        against: "nodes" (the default), "seconds" or "setting".
    axis : {"auto", "linear", "log", "pieces"}
        The first three give one x axis in true levels, so a trace that you add lands on the curves; "auto" is
        logarithmic if positive laws span many decades. "pieces" is the dashboard's axis, which can show
        decades on both sides of 0, but is several plotly axes.
    x : array_like, optional
        The levels or times at which to draw. "auto" is then logarithmic if they are positive and the largest
        is at least 100 times the smallest.
    log_y : bool
        Whether the y axis is logarithmic. With both axes so, a tail that falls like a power is a line.

    Examples
    --------
    >>> import stableviz as sv
    >>> X = sv.StableProcess(0.9, 0.1, 0.2)
    >>> figure = sv.plot([X.marginal(1), X.supremum(1)])
    >>> figure = figure.add_scatter(x=[1], y=[X.supremum(1).cdf(1)], name="mine")
    >>> [trace.name for trace in figure.data]
    ['marginal(1)', 'supremum(1)', 'mine']
    >>> tail = sv.plot(X.supremum(1), "sf", x=[1, 10, 100, 1000], log_y=True)
    >>> tail.layout.xaxis.type, tail.layout.yaxis.type
    ('log', 'log')
    """
    checks.choice("axis", axis, ("auto", "linear", "log", "pieces"))
    log_y = checks.flag("log_y", log_y)
    study = {"error": law} if isinstance(law, sweeps.Curve) else law
    if isinstance(study, Mapping) and study and all(isinstance(c, sweeps.Curve) for c in study.values()):
        if x is not None:
            raise TypeError("x is for laws. A study is drawn at the settings that it ran.")
        against = checks.choice("quantity", "nodes" if quantity is None else quantity, list(_COSTS))
        return theme.standalone(_study(study, against, axis), "")
    quantity = "cdf" if quantity is None else quantity
    if isinstance(law, Joint) and not law._places.ndim:
        if x is not None or log_y:
            raise TypeError("x and log_y are for curves, and a joint law is a heatmap.")
        spec = _heatmap(law, checks.choice("quantity", quantity, ("cdf", "crossed")), axis)
        return theme.standalone(spec, f"{_call(law)}: {quantity}")
    named, quantity = _named(law), checks.choice("quantity", quantity, ("cdf", "sf", "pdf"))
    spec = _curves(named, quantity, axis, None if x is None else _levels(x), log_y)
    return theme.standalone(spec, f"{named[0][0]}: {quantity}" if len(named) == 1 else quantity)


def _study(curves: Mapping[str, Any], against: str, kind: str) -> Spec:
    """A scheme that was not run has no point, and neither has an error of exactly 0."""
    traces = []
    for (name, curve), (colour, dash) in zip(curves.items(), cycle(_LOOKS)):
        shown = curve.error > 0
        line = theme.line(getattr(curve, against)[shown], curve.error[shown], str(name), colour, dash, 1.8)
        traces.append(line | {"mode": "lines+markers"})
    log = kind == "log" or (kind == "auto" and against != "setting")
    return theme.figure(
        traces,
        xaxis=theme.axis(_COSTS[against], type="log" if log else "linear"),
        yaxis=theme.axis("error", type="log"),
        legend={"x": 1.02, "y": 1},
    )


def _levels(x: ArrayLike) -> Reals:
    levels = checks.numbers("x", x)
    if levels.ndim != 1 or not np.isfinite(levels).all() or len(np.unique(levels)) < 2:
        raise ValueError(f"x must be a list of finite numbers, at least two of them different, got {x!r:.80}")
    return np.unique(levels)


def _axis_over(levels: Reals, kind: str) -> LevelAxis:
    low, high = float(levels[0]), float(levels[-1])
    if kind == "pieces" or (kind == "log" and low <= 0):
        raise ValueError('With x, axis must be "auto" or "linear", or "log" if every x is positive.')
    return LevelAxis((Piece(low, high, log=kind == "log" or (kind == "auto" and 0 < 100 * low <= high)),))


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
        if law._places.ndim:
            prefix = f"{key}: " if isinstance(given, Mapping) else ""
            named += [(prefix + name(member), member) for member in law._singles()]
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


def _heatmap(law: Joint[Any], quantity: str, kind: str) -> Spec:
    if kind == "log":
        raise ValueError('axis="log" needs positive levels, and X_T has both signs. Try axis="pieces".')
    kind = "pieces" if kind == "pieces" else "linear"
    across, up = (axis_of([Outline.of(each(law._members[0].horizon))], kind) for each in (Marginal, Supremum))
    sheet = Sheet.of(law, quantity, (across, from_zero(up)), 60)
    return heatmap_figure(sheet, 1.0 if quantity == "cdf" else sheet.top)


def _curves(
    named: list[tuple[str, Law[Any]]], quantity: str, kind: str, x: Reals | None, log_y: bool
) -> Spec:
    laws = [law for _, law in named]
    outlines = [Outline.of(law._members[0]) for law in laws]
    axis = axis_of(outlines, kind) if x is None else _axis_over(x, kind)
    curves = [
        Curve.of(
            law, quantity, outline.levels(level_grid(axis, 300, (0.0, *outline.ends))) if x is None else x
        )
        for law, outline in zip(laws, outlines, strict=True)
    ]
    heights = figures.density_range(axis, curves) if quantity == "pdf" else (0.0, 1.0)
    placing = figures.density_placing(axis, heights) if quantity == "pdf" else figures.cdf_placing(axis)
    traces = []
    for (name, law), outline, rough, look in zip(named, outlines, curves, _looks(laws), strict=False):
        curve = refined(rough, partial(Curve.of, law, quantity), placing) if x is None else rough
        y = figures.density_values(axis, curve, heights) if quantity == "pdf" else curve.on_linear_axis()
        y = curve.on_log_axis() if log_y else y
        traces.append(theme.line(curve.x, y, name, *look, showlegend=len(laws) > 1))
        for at, below, above in outline.atoms * (quantity != "pdf" and x is None):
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
    if log_y:
        spec["layout"]["yaxis"] = theme.axis(type="log", automargin="left")
    return _finished(
        spec, axis, "time <i>t</i>" if all(law._members[0].is_time for law in laws) else "level <i>x</i>"
    )


def _looks(laws: list[Law[Any]]) -> Iterable[tuple[str, str]]:
    """Each kind of law has its own colour, unless two would then look alike."""
    own = [_COLOURS.get(type(law._members[0]), theme.PASSAGE) for law in laws]
    if len(set(own)) == len(own):
        return zip(own, cycle(["solid"]))
    return _LOOKS


def _finished(spec: Spec, axis: LevelAxis, title: str) -> Spec:
    layout = spec["layout"] | axis.layout(title) | {"showlegend": True}
    layout["legend"] = {"x": 1.02, "y": 1, "tracegroupgap": 0}
    layout["margin"] = layout["margin"] | {"t": 12, "l": 62}
    if len(axis.pieces) == 1:  # plotly chooses the range and the ticks, so they follow traces that are added
        layout["xaxis"] = theme.axis(title, type=layout["xaxis"]["type"])
        spec["data"] = [trace | {"legendgroup": None} for trace in spec["data"] if len(trace["x"])]
    return spec | {"layout": layout}
