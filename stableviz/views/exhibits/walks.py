"""Exhibits of a random walk's maximum: Sparre Andersen's theorem, Spitzer's identity, and its slow limit."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from stableviz.app.fields import Number
from stableviz.app.frame import Frame, Note, Readout
from stableviz.app.request import Event, Request
from stableviz.figures import theme
from stableviz.figures.curves import Curve
from stableviz.laws.payoffs import Call, Lookback
from stableviz.process import StableProcess
from stableviz.views.exhibits.exhibit import (
    TOP,
    Exhibit,
    chart,
    figure_of,
    guide,
    linear,
    logarithmic,
    share_of,
)
from stableviz.views.shared.dates import TOL_ON_DATES, tolerance_on_dates
from stableviz.views.shared.sampled import REDRAW, SEED, next_seed

_WALKS, _SHOWN = 4000, 40
_COUNTS = (1, 4, 16, 64, 256, 1024)
_STEPS = Number("count", "<i>n</i>", "The number of steps.", 10, 1, 40, integer=True, caption="steps")


@lru_cache(maxsize=8)
def passing_by_dates(process: StableProcess, level: float, counts: tuple[int, ...], tol: float) -> Curve:
    """The chance that the process is seen above a level by the time 1, against the number of dates."""
    results = [process.supremum(1, tol=tol, dates=count).evaluate("sf", level) for count in counts]
    return Curve(np.array(counts, dtype=float), *np.array([(each.value, each.error) for each in results]).T)


class Survivors(Exhibit):
    name, title = "survivors", f"{_SHOWN} walks. The green ones never rise above their start"
    controls = ("count", "alpha", "beta", "redraw")
    options = (_STEPS, REDRAW, SEED)

    def draw(self, request: Request) -> Frame:
        process, n = self.process(request), request.options["count"]
        walks = process.sample_paths(n, _WALKS, n, request.options["seed"]).values
        stays, reach = walks.max(axis=1) <= 0, 1.5 * float(np.median(np.abs(walks).max(axis=1)))
        traces = [guide([0, n], [0, 0])]
        for chosen, colour, width in (
            (~stays, theme.faint(theme.MUTED, 0.35), 1.0),
            (stays, theme.JOINT, 2.0),
        ):
            # A gap ends each walk, and a browser cannot draw a line that goes too far beyond the plot.
            y = np.pad(walks[:_SHOWN][chosen[:_SHOWN]], ((0, 0), (0, 1)), constant_values=np.nan)
            x = np.broadcast_to(np.arange(n + 2), y.shape)
            traces.append(
                theme.line(x.ravel(), y.clip(-100 * reach, 100 * reach).ravel(), "", colour, width=width)
            )
        exact = process.supremum(n, tol=TOL_ON_DATES, dates=n).evaluate("cdf", 0)
        return self.frame(
            chart(
                traces, linear("step <i>k</i>", 0, n), linear("position <i>S<sub>k</sub></i>", -reach, reach)
            ),
            [
                share_of(f"share of {_WALKS:,} walks", float(stays.mean())),
                figure_of("exact chance", exact.value, theme.JOINT, exact.error),
            ],
        )

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        return next_seed(request) if event.kind == "press" else {}


class Spitzer(Exhibit):
    name, title = "spitzer", "Each bar adds E max(<i>S<sub>k</sub></i>, 0)/<i>k</i> to the one before"
    controls = ("count", "alpha", "beta")
    options = (_STEPS,)

    def draw(self, request: Request) -> Frame:
        process, n = self.process(request), request.options["count"]
        across = linear("step <i>k</i>", 0, n + 1)
        if process.alpha <= 1:
            note = Note("mean", "Raise α above 1, so that a step has a mean.", "warning")
            level = guide([0, n + 1], [0, 0])
            return self.frame(chart([level], across, linear("", 0, 1)), [Readout("mean step", "none")], note)
        k = np.arange(1, n + 1)  # By self-similarity, S_k has the law of k^(1/α)·S_1.
        terms = process.evaluate(Call(0), 1).value * k ** (1 / process.alpha - 1)
        sums, mean = np.cumsum(terms), process.evaluate(Lookback(0), n, tol=TOL_ON_DATES, dates=n)
        bars = {"type": "bar", "x": k, "y": terms, "base": sums - terms, "width": 0.8}
        traces = [
            bars | {"name": "Spitzer’s terms", "marker": {"color": theme.MARGINAL}},
            theme.line([0, n + 1], [mean.value] * 2, "mean of the maximum", theme.JOINT),
        ]
        return self.frame(
            chart(traces, across, linear("height", 0, 1.12 * sums[-1])),
            [
                figure_of("sum of the terms", sums[-1], theme.MARGINAL),
                figure_of("mean of the maximum", mean.value, theme.JOINT, mean.error),
            ],
        )


class Shortfall(Exhibit):
    name, title = "shortfall", f"How much of P[{TOP} > 1] is missed by looking <i>n</i> times"
    controls = ("alpha",)

    def draw(self, request: Request) -> Frame:
        process = self.process(request)
        seen = passing_by_dates(process, 1.0, _COUNTS, tolerance_on_dates(request) / 100)
        missed = Curve(seen.x, process.supremum(1, tol=1e-9).evaluate("sf", 1).value - seen.value, seen.error)
        y, power = missed.on_log_axis(), 1 / max(process.alpha, 1)
        traces = [
            guide(
                seen.x.tolist(),
                (missed.value[-1] * (seen.x / seen.x[-1]) ** -power).tolist(),
                f"slope −{power:.2f}",
            ),
            theme.line(seen.x, y, "missed", theme.JOINT) | {"mode": "lines+markers"},
        ]
        gain = missed.value[-2] / missed.value[-1]
        return self.frame(
            chart(traces, logarithmic("dates <i>n</i>", 0.8, 1300), logarithmic("chance", 1e-5, 1)),
            [
                figure_of("missed on 1,024 dates", missed.value[-1], theme.JOINT),
                Readout("last slope", f"−{math.log(gain, 4):.2f}"),
            ],
        )
