"""The front page's exhibit: a path, its running maximum, and the two laws that many paths pile up into."""

import numpy as np

from stableviz.app.frame import Frame, Plot, Readouts
from stableviz.app.model import Model
from stableviz.app.request import Request
from stableviz.figures import theme
from stableviz.figures.curves import Curve
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Reals
from stableviz.views.exhibits.exhibit import Exhibit, figure_of, growing_counts, linear
from stableviz.views.exhibits.paths import TIMES, Walk
from stableviz.views.shared.gaps import gap_notes
from stableviz.views.shared.sampled import SAMPLES, pairs

_SEED = 0  # This seed gives a path that stays on the plot for most α.
_LOW, _HIGH = -3.0, 4.0
_EDGES = np.linspace(_LOW, _HIGH, 36)
_WIDEST = 0.85  # the density at the right edge of each law's panel
_NEAR_ZERO = np.geomspace(2e-3, 0.3, 30)  # for small α both densities have a narrow peak there
_LEVELS = np.union1d(np.linspace(_LOW, _HIGH, 100), [*_NEAR_ZERO, *-_NEAR_ZERO])


class Overview(Exhibit):
    name, title = "overview", f"One path, and where {SAMPLES:,} such paths end and peak. The curves are exact"
    controls = ("alpha",)

    def draw(self, request: Request) -> Frame:
        process = self.process(request)
        walk, (ends, tops) = Walk.of(process, _SEED), pairs(Model.of(process, 1), 0).T
        panels = (
            (ends, process.marginal, _LEVELS, theme.MARGINAL, "x2"),
            (tops, process.supremum, _LEVELS[_LEVELS > 0], theme.SUPREMUM, "x3"),
        )
        heaps, curves = [], []
        for samples, law, levels, colour, axis in panels:
            density = Curve.of(law(1, tol=1e-5), "pdf", levels).on_linear_axis()
            fill = {"fill": "toself", "fillcolor": theme.faint(colour, 0.35), "hoverinfo": "skip"}
            heaps.append(
                theme.line(_heap(samples), _EDGES.repeat(2), "", colour, width=0, xaxis=axis, **fill)
            )
            curves.append(theme.line(density, levels, "exact density", colour, width=2, xaxis=axis))
        traces = [
            *heaps,
            *curves,
            theme.line(TIMES, walk.supremum, "running maximum", theme.SUPREMUM, width=3),
            *walk.traces("path", theme.MARGINAL),
            _label(walk.supremum[-1], "maximum <i>M</i>", theme.SUPREMUM, "top left"),
            _label(walk.values[-TIMES.size // 5 :].min(), "path <i>X</i>", theme.MARGINAL, "bottom left"),
        ]
        bare = {"showticklabels": False, "ticks": "", "showgrid": False}
        spec = theme.figure(
            traces,
            xaxis=linear("time", 0, 1, domain=[0, 0.6], tickvals=[0, 0.5, 1]),
            xaxis2=linear("final<br><i>X</i>", 0, _WIDEST, domain=[0.63, 0.805], **bare),
            xaxis3=linear("final<br><i>M</i>", 0, _WIDEST, domain=[0.825, 1], **bare),
            yaxis=linear("position", _LOW, _HIGH, zeroline=True, zerolinecolor=theme.RULE),
            showlegend=False,
        )
        stages = [[{"x": _heap(each[:count])} for each in (ends, tops)] for count in growing_counts(SAMPLES)]
        leaves = walk.values.min() < _LOW or walk.values.max() > _HIGH
        title = "The axis holds still, and this path has jumped off it" if leaves else self.title
        plot = Plot("plot", spec, title=title, buildup=() if request.dragging else stages)
        readouts = [
            figure_of("this path’s final <i>X</i>", walk.values[-1], theme.MARGINAL),
            figure_of("its final <i>M</i>", walk.supremum[-1], theme.SUPREMUM),
        ]
        return Frame([plot, Readouts("numbers", readouts), *gap_notes(*(curve["x"] for curve in curves))])


def _heap(samples: Reals) -> Reals:
    """The outline of a histogram on its side. It has the scale of a density once all the samples are in."""
    heights = np.histogram(samples, _EDGES)[0] / (SAMPLES * (_EDGES[1] - _EDGES[0]))
    return np.pad(heights.repeat(2), 1)


def _label(level: float, text: str, colour: str, position: str) -> Spec:
    at = {"x": [1], "y": [float(np.clip(level, _LOW + 0.6, _HIGH - 0.6))]}
    look = {"textposition": position, "textfont": {"color": colour, "size": 15}, "hoverinfo": "skip"}
    return {"type": "scatter", "mode": "text", "text": [text], **at, **look}
