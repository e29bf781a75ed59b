"""Exhibits of the paths that survive: their density at a wall, the meander, and the ladder of new maxima."""

import math

import numpy as np

from stableviz.app.fields import Number
from stableviz.app.frame import Frame, Note
from stableviz.app.request import Request
from stableviz.figures import theme
from stableviz.figures.curves import Curve
from stableviz.views.exhibits.exhibit import Exhibit, chart, figure_of, guide, linear, logarithmic, share_of
from stableviz.views.exhibits.paths import TIMES, OnePath, picture

_TOL = 1e-7
_LOGARITHMS = Note("logarithms", "With skew at α = 1, the power holds only up to logarithms.", "warning")
_ONE_WAY = Note(
    "one_way", "This process never rises. It cannot reach a wall above it, or stay on a floor.", "warning"
)


class Wall(Exhibit):
    name, title = "wall", "The survivors’ density next to a wall at 1, on logarithmic axes"
    controls = ("alpha", "beta")

    def draw(self, request: Request) -> Frame:
        X, y = self.process(request), np.geomspace(1e-4, 10, 81)
        law, power = X.conditioned(1, upper=1, tol=_TOL), X.wiener_hopf(1).alpha_minus
        density = Curve.of(law, "pdf", 1 - y).on_log_axis()
        traces = [
            theme.line(y, density, "given survival", theme.JOINT, width=3),
            guide(y.tolist(), (density[0] * (y / y[0]) ** power).tolist(), "predicted power", theme.INK),
        ]
        slope = math.log(density[1] / density[0]) / math.log(y[1] / y[0])
        return self.frame(
            chart(traces, logarithmic("distance from the wall", 1e-4, 10), logarithmic("density", 1e-5, 10)),
            [
                figure_of("slope at the left end", round(slope, 3), theme.JOINT),
                figure_of("predicted power", power),
                figure_of("<i>ρ</i>", X.marginal(1, tol=_TOL).sf(0)),
            ],
            *[_ONE_WAY] * X._exponent.never_rises,
            *[_LOGARITHMS] * (X.alpha == 1 and X.beta != 0),
        )


class Meander(Exhibit):
    name, title = "meander", "Where the paths end that have stayed above a floor"
    controls = ("gap", "alpha", "beta")
    options = (
        Number(
            "gap",
            "<i>b</i>",
            "How far above the floor the paths start.",
            2,
            0.001,
            4,
            spacing="log",
            caption="start",
        ),
    )

    def draw(self, request: Request) -> Frame:
        X, gap, y = self.process(request), request.options["gap"], 8 * np.linspace(0, 1, 121) ** 2
        sinks = X._exponent.never_rises  # then a start just above the floor stands in for the meander
        law, meander = (X.conditioned(1, lower=lower, tol=_TOL) for lower in (-gap, -0.05 * sinks))
        traces = [
            theme.line(
                y, Curve.of(law, "pdf", y - gap).on_linear_axis(), "from the start", theme.JOINT, width=3
            ),
            theme.line(y, Curve.of(meander, "pdf", y).on_linear_axis(), "meander", theme.INK, "dash", 1.6),
        ]
        apart = np.abs(law.evaluate("cdf", y - gap).value - meander.evaluate("cdf", y).value).max()
        survival = X.drawdown(1, tol=_TOL).evaluate("cdf", gap).value
        return self.frame(
            chart(traces, linear("height above the floor", 0, 8), linear("density, given survival", 0, 0.8)),
            [
                figure_of("chance of survival", survival, theme.JOINT),
                share_of("widest gap between the cdfs", apart),
            ],
            *[_ONE_WAY] * sinks,
        )


class Ladder(OnePath):
    name, title = "ladder", "The new maxima of a path, with their times and their heights"

    def draw(self, request: Request) -> Frame:
        walk = self.walk(request)
        records = np.flatnonzero(np.diff(walk.supremum, prepend=-1))
        times, heights = TIMES[records], walk.values[records]
        floor = min(walk.values.min(), -1.5)
        ticks = {"hoverinfo": "skip", "cliponaxis": False}
        traces = [
            *walk.traces("", theme.faint(theme.MARGINAL, 0.6), 1.3),
            theme.dots(times, heights, "new maxima", theme.SUPREMUM, size=6),
            theme.dots(
                times, np.full(len(times), floor), "their times", theme.PAYOFF, "line-ns-open", 12, **ticks
            ),
            theme.dots(
                np.full(len(times), 1.03),
                heights,
                "their heights",
                theme.SUPREMUM,
                "line-ew-open",
                14,
                **ticks,
            ),
        ]
        return self.frame(
            picture(traces, walk.values, right=1.06),
            [
                share_of("longest wait ÷ all the time", np.diff(times, append=1).max(), theme.PAYOFF),
                share_of(
                    "largest gap ÷ all the height",
                    np.diff(heights).max(initial=0) / (heights[-1] or 1),
                    theme.SUPREMUM,
                ),
                figure_of("peak time", times[-1]),
                figure_of("time above 0", float(np.mean(walk.values[1:] > 0))),
            ],
        )
