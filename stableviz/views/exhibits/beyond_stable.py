"""Exhibits of what tempering, a Brownian part and a random clock do to a stable process."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from stableviz.app.fields import Choice, Number
from stableviz.app.frame import Frame
from stableviz.app.request import Request
from stableviz.figures import theme
from stableviz.figures.curves import Curve
from stableviz.processes.base import LevyProcess
from stableviz.processes.brownian import BrownianMotion
from stableviz.processes.stable import StableProcess
from stableviz.processes.tempered import TemperedStableProcess
from stableviz.views.exhibits.exhibit import END, Exhibit, chart, figure_of, linear, logarithmic, share_of
from stableviz.views.exhibits.paths import STEPS, TIMES, OnePath, Walk, picture
from stableviz.views.shared.gaps import gap_notes

STABLE = StableProcess.from_scipy(1.2, 0)


def tempered(rate: float) -> LevyProcess:
    return TemperedStableProcess(STABLE.alpha, STABLE.c_plus, STABLE.c_minus, rate, rate)


class Tempering(Exhibit):
    name, title = "tempering", "The chance of ending above <i>x</i>, for <i>α</i> = 1.2"
    controls = ("rate",)
    options = (
        Number(
            "rate",
            "<i>λ</i>",
            "Jumps beyond 1/λ become rare.",
            0.001,
            0.001,
            3,
            spacing="log",
            caption="tempering",
        ),
    )

    def draw(self, request: Request) -> Frame:
        rate, x = request.options["rate"], np.geomspace(0.1, 1000, 81)
        law = tempered(rate).marginal(1, tol=1e-10)
        stable, tail = Curve.of(STABLE.marginal(1, tol=1e-10), "sf", x), Curve.of(law, "sf", x)
        traces = [
            theme.line(x, stable.on_log_axis(), "stable", theme.INK, "dash", 1.5),
            theme.line(x, tail.on_log_axis(), "tempered", theme.MARGINAL, width=3),
            theme.line([1 / rate] * 2, [1e-7, 1.5], "1/<i>λ</i>", theme.MUTED, "dot", 1.5),
        ]
        at_1, at_100 = tail.value[[20, 60]] / stable.value[[20, 60]]
        return self.frame(
            chart(traces, logarithmic("<i>x</i>", 0.1, 1000), logarithmic(f"P[{END} > <i>x</i>]", 1e-7, 1.5)),
            [
                share_of("of the stable tail at <i>x</i> = 1", at_1),
                share_of("at <i>x</i> = 100", at_100),
                figure_of("variance", law.var()),
            ],
        )


class Horizon(Exhibit):
    name, title = "horizon", "The density at time <i>T</i>, rescaled so that its quartiles are ±1"
    controls = ("time", "model")
    options = (
        Number("time", "<i>T</i>", "How long the process runs.", 1, 1e-4, 1e4, spacing="log", caption="time"),
        Choice(
            "model",
            "Process",
            "The stable process with α = 1.2, either tempered at the rate 1 or added to a Brownian motion.",
            {"tempered": "tempered", "mixed": "plus Brownian"},
        ),
    )

    def draw(self, request: Request) -> Frame:
        process = tempered(1) if request.options["model"] == "tempered" else STABLE + BrownianMotion(1)
        law, stable = process.marginal(request.options["time"], tol=1e-8), STABLE.marginal(1, tol=1e-8)
        x, own, theirs, normal = np.linspace(-12, 12, 161), law.ppf(0.75), stable.ppf(0.75), ndtri(0.75)
        density = own * Curve.of(law, "pdf", own * x).on_log_axis()
        bell = normal * np.exp(-((normal * x) ** 2) / 2) / math.sqrt(2 * math.pi)
        traces = [
            theme.line(x, density, "this process", theme.MARGINAL, width=4),
            theme.line(x, theirs * stable.pdf(theirs * x), "stable", theme.INK, "dash", 1.5),
            theme.line(x, bell, "Gaussian", theme.PASSAGE, "dot", 2),
        ]
        cdf = law.cdf(own * x)
        return self.frame(
            chart(traces, linear(f"{END} ÷ its upper quartile", -12, 12), logarithmic("density", 1e-5, 1)),
            [
                share_of("widest gap to the stable cdf", abs(cdf - stable.cdf(theirs * x)).max()),
                share_of("to the Gaussian cdf", abs(cdf - ndtr(normal * x)).max(), theme.PASSAGE),
            ],
            *gap_notes(density[abs(x) < 4]),
        )


class RandomClock(OnePath):
    name, title = "random_clock", "A Brownian motion, read at the time that a random clock shows"
    controls = ("unevenness", "redraw")
    options = (
        Number(
            "unevenness",
            "<i>ν</i>",
            "The variance of the clock’s reading at time 1.",
            *(0.001, 0.001, 0.5),
            spacing="log",
            caption="unevenness",
        ),
        *OnePath.options,
    )

    def draw(self, request: Request) -> Frame:
        nu, rng = request.options["unevenness"], np.random.default_rng(request.options["seed"])
        normals = rng.normal(size=STEPS)
        ticks = rng.gamma(1 / (STEPS * nu), nu, STEPS)  # of a gamma process with mean t and variance νt
        steps = np.append(0, np.sqrt(2 * ticks) * normals)
        path = Walk(steps.cumsum(), np.where(np.append(0, ticks) > 20 / STEPS, steps, 0))
        clock = theme.line(TIMES, np.append(0, ticks.cumsum()), "the clock’s reading", theme.PASSAGE, width=3)
        return self.frame(
            picture([clock, *path.traces("path", theme.MARGINAL)], path.values, clock["y"]),
            [share_of("the clock’s largest leap ÷ its reading", ticks.max() / ticks.sum(), theme.PASSAGE)],
        )
