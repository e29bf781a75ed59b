"""What all the exhibits share."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from stableviz.app import address
from stableviz.app.export import Columns, stacked
from stableviz.app.frame import Block, Frame, Note, Plot, Readout, Readouts
from stableviz.app.parameters import ANY_PARAMETER
from stableviz.app.request import Request
from stableviz.app.view import View
from stableviz.figures import theme
from stableviz.figures.laws import log_scale
from stableviz.figures.text import number
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Reals
from stableviz.process import StableProcess

END, TOP = "<i>X<sub>T</sub></i>", "<i>M<sub>T</sub></i>"

_ABOVE_THE_PLOT = {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "font": {"size": 13}}
_STAGES = 30
_SHOWN_ERROR = 0.002  # a relative error that would not show in three digits
_NO_NUMBER = {
    "unresolved": "“Unresolved” means that the number is so small that its numerical error hides its digits.",
    "undefined": "A ratio is “undefined” where one of its two numbers is 0, or is too small to be resolved.",
}


class Exhibit(View):
    """A view with one plot, or two, and a few numbers. Its `controls` are all that it responds to."""

    look_for = formula = ""
    controls: ClassVar[tuple[str, ...]]
    panels: ClassVar[Mapping[str, Mapping[str, object]]] = {"plot": {}}

    def ignores(self, request: Request) -> Collection[str]:
        return ANY_PARAMETER.keys() - self.controls

    def process(self, request: Request) -> StableProcess:
        state = request.state
        return StableProcess.from_scipy(state.alpha, state.beta if "beta" in self.controls else 0)

    def frame(
        self, spec: Spec, readouts: Sequence[Readout], *more: Block, title: str = "", **plot: Any
    ) -> Frame:
        """The keywords in `plot` are those of `Plot`, such as its handles."""
        main = Plot("plot", spec, title=title or self.title, **plot)
        values = {readout.value for readout in readouts}
        reasons = [Note(word, text, "warning") for word, text in _NO_NUMBER.items() if word in values]
        return Frame([main, Readouts("numbers", readouts), *reasons, *more])

    def data(self, request: Request) -> Columns:
        """The points of every curve. A curve without a name is given its number."""
        *_, frame = self.frames(request)
        return stacked(
            [
                {"panel": plot.name, "curve": re.sub("<[^>]*>", "", trace.get("name", "")) or str(place)}
                | {axis: np.asarray(trace[axis], dtype=float) for axis in "xy"}
                for plot in frame.blocks
                if isinstance(plot, Plot)
                for place, trace in enumerate(plot.spec["data"], 1)
                if "x" in trace and len(trace["x"]) == len(trace["y"])
            ]
        )

    def script(self, request: Request) -> str:
        return (
            "from stableviz.widgets import Exhibit\n\n"
            f"exhibit = Exhibit({self.name!r}, link={address.write(request.state)!r})\n"
            "figures = exhibit.figures  # plotly figures by panel name; their traces hold the numbers"
        )


def growing_counts(total: int) -> list[int]:
    """How many of `total` samples to show at each stage of a `Plot.buildup`: a few at first, then more."""
    return np.unique(np.geomspace(3, total, _STAGES + 1).astype(int))[:-1].tolist()


def dots_arriving(*groups: tuple[Reals, Reals]) -> list[list[Spec]]:
    """The `Plot.buildup` of a figure whose first traces are these groups of dots."""
    most = max(len(x) for x, _ in groups)
    shares = np.array(growing_counts(most)[::2]) / most
    return [[{"x": x[: int(s * len(x))], "y": y[: int(s * len(y))]} for x, y in groups] for s in shares]


def chart(traces: Sequence[Spec], across: Spec, up: Spec, **layout: Any) -> Spec:
    """A figure whose legend lies above it, clear of the curves. A trace without a name has no entry."""
    traces = [{"showlegend": bool(trace.get("name"))} | trace for trace in traces]
    named = any(trace["showlegend"] for trace in traces)
    return theme.figure(traces, xaxis=across, yaxis=up, legend=_ABOVE_THE_PLOT, showlegend=named, **layout)


def linear(title: str, low: float, high: float, **more: Any) -> Spec:
    return theme.axis(title, range=[float(low), float(high)], **more)


def logarithmic(title: str, low: float, high: float) -> Spec:
    """With a tick at each power of ten, for up to eight decades."""
    ends = math.log10(low), math.log10(high)
    return theme.axis(title, range=list(ends), **log_scale(*ends, count=8))


def guide(x: Sequence[float], y: Sequence[float], name: str = "", colour: str = theme.MUTED) -> Spec:
    return theme.line(list(x), list(y), name, colour, "dash", 1.3, hoverinfo="skip")


def area(x: Any, y: Any, name: str, colour: str) -> Spec:
    """The region between a curve and 0."""
    return theme.line(x, y, name, colour, width=0, fill="tozeroy", fillcolor=theme.faint(colour, 0.3))


def figure_of(label: str, value: float, colour: str = "", error: float = 0.0) -> Readout:
    """Three digits, if the error supports them."""
    padded = f"{value:#.3g}".replace("-", "−") if 1e-3 <= abs(value) < 99.9 else number(float(value), 3)
    return Readout(label, "unresolved" if error > _SHOWN_ERROR * abs(value) else padded, colour=colour)


def share_of(label: str, share: float, colour: str = "") -> Readout:
    return Readout(label, f"{share:.0%}" if share >= 0.095 else f"{share:.1%}", colour=colour)


def error_of(error: float) -> Readout:
    return Readout("error", number(error, 2) if not error < 1e-16 else "below 10⁻¹⁶", colour=theme.BAD)
