"""Exhibits of many samples: sums of steps, rises and falls, outcomes, and running averages."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from stableviz.app.fields import Choice, Number
from stableviz.app.frame import Frame, Handle, Readout
from stableviz.app.model import Model
from stableviz.app.request import Event, Request
from stableviz.figures import theme
from stableviz.figures.curves import Curve
from stableviz.laws.payoffs import Call
from stableviz.numerics.arrays import Reals
from stableviz.process import StableProcess
from stableviz.views.exhibits.exhibit import (
    END,
    TOP,
    Exhibit,
    area,
    chart,
    dots_arriving,
    figure_of,
    growing_counts,
    guide,
    linear,
    share_of,
)
from stableviz.views.shared.gaps import gap_notes
from stableviz.views.shared.sampled import SAMPLES, pairs

MOST_STEPS = 500
RUNS = 20
CAP = 2.0

_BARS = 48
_DOTS = 1500
_CORNER = 0.75
_A1, _A2 = "<i>a</i><sub>1</sub>", "<i>a</i><sub>2</sub>"


class Sums(Exhibit):
    name, title = "sums", f"{SAMPLES:,} sums of <i>n</i> steps, rescaled"
    controls = ("count", "tail")
    options = (
        Number(
            "count",
            "<i>n</i>",
            "How many steps are added.",
            1,
            1,
            MOST_STEPS,
            spacing="log",
            integer=True,
            caption="steps",
        ),
        Choice(
            "tail",
            "Steps",
            "A step is longer than y with probability y⁻⁴, y⁻¹·² or y⁻⁰·⁷.",
            {"4": "light", "1.2": "heavy", "0.7": "very heavy"},
        ),
    )

    def draw(self, request: Request) -> Frame:
        tail, count = float(request.options["tail"]), request.options["count"]
        limit, quartile = _limit_of(tail)
        sums, largest = sums_of_steps(tail, count)
        edges = np.linspace(-5, 5, _BARS + 1) * quartile
        *stages, heights = (
            np.histogram(sums[:seen], edges)[0] / (SAMPLES * (edges[1] - edges[0]))
            for seen in (*growing_counts(SAMPLES), SAMPLES)
        )
        x = np.linspace(edges[0], edges[-1], 241)
        law = limit.marginal(1, tol=1e-6)
        density, deviation = law.pdf(x), quartile / ndtri(0.75)
        bell = np.exp(-((x / deviation) ** 2) / 2) / (deviation * math.sqrt(2 * math.pi))
        traces = [
            area(np.repeat(edges, 2)[1:-1], np.repeat(heights, 2), "sums", theme.SIMULATION),
            theme.line(x, bell, "Gaussian", theme.PASSAGE, "dash" if tail < 2 else "solid"),
            *[theme.line(x, density, f"stable, <i>α</i> = {tail:g}", theme.MARGINAL)] * (tail < 2),
        ]
        misfit = abs(np.mean(sums[:, None] <= edges, axis=0) - law.cdf(edges)).max()
        return self.frame(
            chart(
                traces,
                linear(f"sum / <i>n</i><sup>1/{limit.alpha:g}</sup>", x[0], x[-1]),
                linear("density", 0, 1.1 * max(heights.max(), 1.3 * density.max())),
            ),
            [
                share_of("misfit of the solid curve’s cdf", misfit),
                Readout(
                    "sums off the plot",
                    f"{np.mean(abs(sums) > x[-1]):.1%}",
                    f"Gaussian: {2 * ndtr(-x[-1] / deviation):.1%}",
                ),
                figure_of("longest step ÷ sum, typically", largest),
            ],
            buildup=() if request.dragging else [[{"y": np.repeat(stage, 2)}] for stage in stages],
        )


@lru_cache(maxsize=3)
def _limit_of(tail: float) -> tuple[StableProcess, float]:
    """The process whose X₁ the sums approach, and its upper quartile."""
    if tail > 2:  # the steps have the variance tail/(tail − 2), and Brownian motion has 2σ²
        limit = StableProcess.from_scipy(2, 0, scale=math.sqrt(tail / (tail - 2) / 2))
    else:  # P[step > y] = y^(−α)/2 = c y^(−α)/α
        limit = StableProcess(tail, tail / 2, tail / 2)
    return limit, limit.marginal(1).ppf(0.75)


def sums_of_steps(tail: float, count: int) -> tuple[Reals, float]:
    """Rescaled sums of steps with P[|step| > y] = y^(−tail), and the median of longest step/|sum|."""
    signed = _signed_uniforms()[:count]
    lengths = np.abs(signed) ** np.float32(-1 / tail)
    sums = np.copysign(lengths, signed).sum(axis=0, dtype=float)
    return sums / count ** (1 / min(tail, 2)), float(np.median(lengths.max(axis=0) / abs(sums)))


@lru_cache(maxsize=1)
def _signed_uniforms() -> np.ndarray:
    return np.random.default_rng(0).uniform(-1, 1, (MOST_STEPS, SAMPLES)).astype(np.float32)


class Split(Exhibit):
    name, title = "split", "Each dot is a path: how its rise and its fall rank among all"
    controls = ("clock", "alpha")
    options = (
        Choice(
            "clock",
            "Stop at",
            "Stop every path at time 1, or each at an exponential time of its own, with mean 1.",
            {"fixed": "a fixed time", "exponential": "an exponential time"},
        ),
    )

    def draw(self, request: Request) -> Frame:
        process = self.process(request)
        end, top = pairs(Model.of(process, 1), 0).T
        parts = np.array([top, top - end])
        if request.options["clock"] == "exponential":  # stopping at t stretches a path by t^(1/α)
            parts = parts * np.random.default_rng(1).exponential(size=SAMPLES) ** (1 / process.alpha)
        rise, fall = (parts.argsort().argsort() + 0.5) / SAMPLES
        traces = [
            theme.dots(
                rise[:_DOTS], fall[:_DOTS], "", theme.faint(theme.MARGINAL, 0.6), size=4, hoverinfo="skip"
            ),
            guide([0, 1 - _CORNER, 1 - _CORNER], [1 - _CORNER, 1 - _CORNER, 0], colour=theme.INK),
        ]
        across, up = (
            linear(f"{part}, from least to greatest", 0, 1, tickformat=".0%") for part in ("rise", "fall")
        )
        correlation = f"{np.corrcoef(rise, fall)[0, 1]:.2f}".replace("-0.00", "0.00").replace("-", "−")
        return self.frame(
            chart(traces, across, up),
            [
                Readout("rank correlation", correlation, f"± {2 / math.sqrt(SAMPLES):.2f}"),
                share_of("paths in the dashed corner", np.mean(np.maximum(rise, fall) < 1 - _CORNER)),
            ],
            buildup=() if request.dragging else dots_arriving((rise[:_DOTS], fall[:_DOTS])),
        )


class Outcomes(Exhibit):
    name, title = "outcomes", "Each dot is a path: where it ended, and how high it went"
    controls = ("a1", "a2", "alpha")

    def draw(self, request: Request) -> Frame:
        process, a1, a2 = self.process(request), request.state.a1, request.state.a2
        end, top = pairs(Model.of(process, 1), 0)[:_DOTS].T
        joint = process.joint(1, tol=request.tol)
        stayed, crossed = (joint.evaluate(event, a1, a2) for event in ("cdf", "crossed"))
        below = process.marginal(1, tol=request.tol).evaluate("cdf", a1)
        groups = (
            (end > a1, f"ended above {_A1}", theme.faint(theme.MUTED, 0.45)),
            ((end <= a1) & (top <= a2), f"ended below, stayed under {_A2}", theme.JOINT),
            ((end <= a1) & (top > a2), f"ended below, crossed {_A2}", theme.SUPREMUM),
        )
        traces = [
            *(
                theme.dots(end[kept], top[kept], name, colour, size=4.5, hoverinfo="skip")
                for kept, name, colour in groups
            ),
            guide([a1, a1], [0, 5], colour=theme.MARGINAL),
            guide([-5, 5], [a2, a2], colour=theme.SUPREMUM),
        ]
        return self.frame(
            chart(traces, linear(f"end point {END}", -5, 5), linear(f"supremum {TOP}", -0.1, 5)),
            [
                figure_of(f"P[{END} ≤ {_A1}]", below.value, theme.MARGINAL, below.error),
                figure_of("<i>F</i>: and stayed under", stayed.value, theme.JOINT, stayed.error),
                figure_of("<i>V</i>: and crossed", crossed.value, theme.SUPREMUM, crossed.error),
            ],
            handles=[
                Handle("a1", a1, 4.6, "Drag to move this level.", _A1, theme.MARGINAL, "x"),
                Handle("a2", -4.5, a2, "Drag to move the barrier.", _A2, theme.SUPREMUM, "y"),
            ],
            # Only as the figure opens: a moved level sorts the same dots, which should hold still.
            buildup=dots_arriving(*((end[kept], top[kept]) for kept, _, _ in groups)) * ((a1, a2) == (0, 1)),
        )

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        level = np.clip(event.x, -5, 5) if event.name == "a1" else np.clip(event.y, 0.01, 5)
        return {event.name: round(float(level), 2)} if event.name in ("a1", "a2") else {}


class Averages(Exhibit):
    name, title = "averages", f"{RUNS} simulations of the same expectation"
    controls = ("payoff", "alpha")
    options = (
        Choice(
            "payoff",
            "Payoff",
            f"The end point if it is positive; or the same, but at most {CAP:g}.",
            {"call": "call", "capped": f"call, capped at {CAP:g}"},
        ),
    )

    def draw(self, request: Request) -> Frame:
        process, capped = self.process(request), request.options["payoff"] == "capped"
        cap = CAP if capped else math.inf
        paid = np.clip(process.marginal(1).rvs((RUNS, SAMPLES), random_state=0), 0, cap)
        counts = np.linspace(0, SAMPLES, 161)[1:].astype(int)
        means = paid.cumsum(axis=1)[:, counts - 1] / counts
        if capped:
            result = process.evaluate(lambda x, m: np.clip(x, 0, cap), 1, tol=1e-4)
        else:
            result = process.evaluate(Call(0), 1, tol=request.tol)
        exact = Curve(np.array([0, SAMPLES]), np.full(2, result.value), np.full(2, result.error))
        finite = math.isfinite(result.value)
        runs = [
            np.pad(rows, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
            for rows in (0 * means + counts, means)
        ]
        traces = [
            theme.line(runs[0], runs[1], "average so far", theme.faint(theme.SIMULATION, 0.55), width=1.2)
        ]
        traces += [theme.line(exact.x, exact.on_linear_axis(), "exact", theme.PAYOFF, width=3)] * finite
        last = means[:, -1]
        typical = result.value if finite else np.median(last)
        top = np.clip(1.1 * last.max(), 2 * typical, 4 * typical)
        return self.frame(
            chart(traces, linear("paths simulated", 0, SAMPLES), linear("average payoff", 0, top)),
            [
                figure_of("exact", result.value, theme.PAYOFF, result.error),
                Readout("end over 10% too low", f"{(last < 0.9 * result.value).sum()} of {RUNS}"),
                Readout("over 10% too high", f"{(last > 1.1 * result.value).sum()} of {RUNS}"),
                figure_of("lowest", last.min()),
                figure_of("highest", last.max()),
            ],
            *gap_notes(exact.on_linear_axis()) * finite,
        )
