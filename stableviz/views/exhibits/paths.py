"""Exhibits of one path: its jumps, its running supremum, its mirror image, and what a grid sees of it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from stableviz.app.fields import Choice, Field, Number
from stableviz.app.frame import Frame, Handle, Plot, Readout
from stableviz.app.request import Event, Request
from stableviz.figures import theme
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Reals
from stableviz.process import StableProcess
from stableviz.views.exhibits.exhibit import (
    END,
    TOP,
    Exhibit,
    area,
    chart,
    figure_of,
    guide,
    linear,
    logarithmic,
    share_of,
)
from stableviz.views.exhibits.walks import passing_by_dates
from stableviz.views.shared.dates import tolerance_on_dates
from stableviz.views.shared.sampled import REDRAW, SEED, next_seed

STEPS = 1024
MOST_JUMPS = 2000
GRID_PATHS = 8000
_GRIDS = (1, 2, 4, 8, 16, 32, 64, 256)

_LEVEL = Number("level", "<i>a</i>", "The level to be passed.", 1, 0.1, 2, caption="level")
_VISIBLE = 0.02  # A jump is drawn as a break if it is more than this share of the path's height.
TIMES = np.linspace(0, 1, STEPS + 1)


@dataclass(frozen=True)
class Walk:
    """A path at `TIMES`. `jumps` has the size of each step that stands out as a jump, and 0 elsewhere."""

    values: Reals
    jumps: Reals

    @classmethod
    def of(cls, process: StableProcess, seed: int) -> "Walk":
        paths = process.sample_paths(1, 1, STEPS, seed)
        return cls(paths.values[0], paths.jumps[0])

    @property
    def supremum(self) -> Reals:
        return np.maximum.accumulate(self.values)

    @property
    def visible_jumps(self) -> Reals:
        return np.where(abs(self.jumps) > _VISIBLE * np.ptp(self.values), self.jumps, 0)

    def traces(self, name: str, colour: str, width: float = 1.8, start: int = 0) -> list[Spec]:
        """A line that is broken at each jump, and dotted across it."""
        at = np.flatnonzero(self.visible_jumps[start + 1 :]) + 1
        times, values, gap = TIMES[start:], self.values[start:], np.full(at.size, np.nan)
        leaps = [np.column_stack([each[at - 1], each[at], gap]).ravel() for each in (times, values)]
        broken = [np.insert(each, at, np.nan) for each in (times, values)]
        return [
            theme.line(broken[0], broken[1], name, colour, width=width),
            theme.line(leaps[0], leaps[1], "", colour, "dot", 1.2, hoverinfo="skip"),
        ]


def picture(traces: Sequence[Spec], *heights: Reals | list[float], right: float = 1.0) -> Spec:
    """The axis has to follow the path, so a band from −1 to 1 shows how far it has been stretched."""
    levels = np.concatenate([*heights, [-1.5, 1.5]])
    margin = 0.06 * np.ptp(levels)
    ends = levels.min() - margin, levels.max() + margin
    up = linear("position (shaded: −1 to 1)", *ends, zeroline=True, zerolinecolor=theme.RULE)
    band = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": -1, "y1": 1, "layer": "below"}
    band |= {"fillcolor": theme.faint(theme.MUTED, 0.1), "line": {"width": 0}}
    ticks = np.linspace(0, math.floor(right), 5).tolist()
    return chart(traces, linear("time <i>t</i>", 0, right, tickvals=ticks), up, shapes=[band])


class OnePath(Exhibit):
    options: ClassVar[tuple[Field, ...]] = (REDRAW, SEED)
    controls: ClassVar[tuple[str, ...]] = ("alpha", "beta", "redraw")

    def walk(self, request: Request) -> Walk:
        return Walk.of(self.process(request), request.options["seed"])

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        return next_seed(request) if event.kind == "press" else {}


class Path(OnePath):
    name, title = "path", "One path. A dotted line is a jump"

    def draw(self, request: Request) -> Frame:
        walk = self.walk(request)
        return self.frame(
            picture(walk.traces("", theme.MARGINAL), walk.values),
            [
                Readout("visible jumps up", str((walk.visible_jumps > 0).sum())),
                Readout("visible jumps down", str((walk.visible_jumps < 0).sum())),
                share_of(
                    "largest step ÷ the path’s range",
                    abs(np.diff(walk.values)).max() / np.ptp(walk.values),
                ),
            ],
        )


class RandomWalk(OnePath):
    name, title = "random_walk", "A sum of independent steps"
    controls = ("timing", "count", "redraw")
    options = (
        Choice(
            "timing", "Steps come", "When the steps are taken.", {"even": "evenly", "random": "at random"}
        ),
        Number(
            "count",
            "<i>n</i>",
            "Steps per unit of time.",
            10,
            2,
            1000,
            spacing="log",
            integer=True,
            caption="steps",
        ),
        *OnePath.options,
    )

    def draw(self, request: Request) -> Frame:
        count, rng = request.options["count"], np.random.default_rng(request.options["seed"])
        steps, waits = rng.normal(size=2000) * math.sqrt(2 / count), rng.exponential(size=2000)
        times = np.cumsum(waits if request.options["timing"] == "random" else np.ones(2000)) / count
        taken = int(np.sum(times <= 1))
        heights = np.append(0, steps[:taken].cumsum())
        x, y = np.r_[0, times[:taken].repeat(2), 1], heights.repeat(2)
        readouts = [Readout("steps taken", f"{taken:,}"), figure_of("typical step", math.sqrt(2 / count))]
        return self.frame(picture([theme.line(x, y, "", theme.MARGINAL, width=1.8)], y), readouts)


class Jumps(OnePath):
    name, title = "jumps", "A path, and the sum of its largest jumps"
    controls = ("count", "alpha", "redraw")
    options = (
        Number(
            "count",
            "jumps",
            "How many of the largest jumps to add up.",
            *(1, 1, MOST_JUMPS),
            spacing="log",
            integer=True,
            caption="largest first",
        ),
        *OnePath.options,
    )

    def draw(self, request: Request) -> Frame:
        count = request.options["count"]
        places, sizes, whole = jump_series(self.process(request), request.options["seed"])
        part = np.cumsum(np.bincount(places[:count], sizes[:count], STEPS + 1), dtype=float)
        traces = [
            theme.line(TIMES, whole, "the whole path", theme.faint(theme.MUTED, 0.7), width=1.4),
            theme.line(
                TIMES, part, f"its {count:,} largest" if count > 1 else "its largest jump", theme.MARGINAL
            ),
        ]
        readouts = [
            figure_of("smallest jump used", abs(sizes[count - 1])),
            share_of("widest gap ÷ the path’s range", abs(whole - part).max() / np.ptp(whole)),
        ]
        title = "" if sizes.any() else "Brownian motion has no jumps to add up"
        return self.frame(picture(traces, whole, part), readouts, title=title)


def jump_series(process: StableProcess, seed: int) -> tuple[np.ndarray, Reals, Reals]:
    """A symmetric path's largest jumps in order, as their places in `TIMES` and their sizes, and the path.

    The k-th size is where the expected number of larger jumps equals the k-th arrival of a unit Poisson
    process (LePage's series). The countless smaller ones are a Brownian motion with their variance.
    """
    rng, alpha, rate = np.random.default_rng(seed), process.alpha, process.c_plus + process.c_minus
    sizes = (rate / (alpha * np.cumsum(rng.exponential(size=MOST_JUMPS)))) ** (1 / alpha)
    variance = rate * sizes[-1] ** (2 - alpha) / (2 - alpha) if alpha < 2 else 2 * process.scale**2
    places, sizes = rng.integers(1, STEPS + 1, MOST_JUMPS), sizes * rng.choice([-1, 1], MOST_JUMPS)
    dust = np.append(0, rng.normal(size=STEPS) * math.sqrt(variance / STEPS))
    return places, sizes, np.cumsum(np.bincount(places, sizes, STEPS + 1) + dust)


class Record(OnePath):
    name, title = "record", "A path, and the highest that it has been"

    def draw(self, request: Request) -> Frame:
        walk = self.walk(request)
        traces = [
            theme.line(TIMES, walk.supremum, "running supremum", theme.SUPREMUM, width=3),
            *walk.traces("path", theme.MARGINAL),
        ]
        readouts = [
            figure_of(f"end point {END}", walk.values[-1], theme.MARGINAL),
            figure_of(f"supremum {TOP}", walk.supremum[-1], theme.SUPREMUM),
        ]
        return self.frame(picture(traces, walk.values), readouts)


class RiseAndFall(OnePath):
    name, title = "rise_and_fall", "A path, cut at its highest point"

    def draw(self, request: Request) -> Frame:
        walk = self.walk(request)
        peak = int(walk.values.argmax())
        when, top, end = TIMES[peak], walk.values[peak], walk.values[-1]
        traces = [
            *walk.traces("", theme.MARGINAL),
            guide([when, 1.02], [top, top]),
            theme.line([when, when], [0, top], "rise", theme.SUPREMUM, width=5),
            theme.line([1.02, 1.02], [top, end], "fall", theme.INFIMUM, width=5),
        ]
        readouts = [
            figure_of("rise <i>M</i>", top, theme.SUPREMUM),
            figure_of("fall <i>D</i>", top - end, theme.INFIMUM),
            figure_of("end point <i>M</i> − <i>D</i>", end, theme.MARGINAL),
            figure_of("time of the peak", when),
        ]
        return self.frame(picture(traces, walk.values, right=1.04), readouts)


class Alarm(OnePath):
    name, title = "alarm", "A path, stopped when its clock rings"
    controls = ("waited", "redraw")
    options = (
        Number("waited", "<i>s</i>", "The clock has not rung before this time.", 0, 0, 2, caption="waited"),
        *OnePath.options,
    )

    def draw(self, request: Request) -> Frame:
        waited, seed = request.options["waited"], request.options["seed"]
        # The ring is drawn given that it comes after `waited`, by discarding the clocks that rang before.
        rings = np.random.default_rng(seed).exponential(size=200_000)
        rings = rings[rings > waited]
        times, values = 4 * TIMES, 4 ** (2 / 3) * Walk.of(StableProcess.from_scipy(1.5, 0), seed).values
        ring = rings[rings < 4][0]
        seen = times <= ring
        peak, end = int(values[seen].argmax()), values[seen][-1]
        edges = np.linspace(waited, 4, 41)
        chances = np.histogram(rings, edges)[0] / (rings.size * (edges[1] - edges[0]))
        traces = [
            area(edges.repeat(2)[1:-1], chances.repeat(2), "when clocks ring", theme.PASSAGE)
            | {"yaxis": "y2"},
            theme.line(times[~seen], values[~seen], "", theme.faint(theme.MUTED, 0.4), width=1),
            theme.line(times[seen], values[seen], "", theme.MARGINAL, width=1.8),
            guide([times[peak], ring], [values[peak]] * 2),
            theme.line([times[peak]] * 2, [0, values[peak]], "rise", theme.SUPREMUM, width=5),
            theme.line([ring] * 2, [values[peak], end], "fall", theme.INFIMUM, width=5),
            theme.dots(
                [ring], [0], "this ring", theme.PASSAGE, "triangle-up", 14, yaxis="y2", cliponaxis=False
            ),
        ]
        spec = picture(traces, values, right=4)
        spec["layout"]["yaxis"]["domain"] = [0.27, 1]
        spec["layout"]["xaxis"]["anchor"] = "y2"
        spec["layout"]["yaxis2"] = linear("", 0, 1.05, domain=[0, 0.22], showticklabels=False, ticks="")
        further = Readout(
            "mean wait from <i>s</i> on", f"{np.mean(rings - waited):.1f}", colour=theme.PASSAGE
        )
        return self.frame(spec, [figure_of("this clock rings at", ring), further])


class _WithLevel(OnePath):
    """A path and a level, which can be dragged."""

    options: ClassVar[tuple[Field, ...]] = (_LEVEL, *OnePath.options)

    def level_plot(self, request: Request, traces: list[Spec], *heights: Reals) -> dict[str, Any]:
        """The axis leaves room for any level, so that it holds still under the hand."""
        level = request.options["level"]
        line = guide([0, 1], [level] * 2, "level", theme.SUPREMUM)
        handle = Handle("level", 0.04, level, "Drag to move the level.", "<i>a</i>", theme.SUPREMUM, "y")
        return {"spec": picture([line, *traces], *heights, [_LEVEL.high]), "handles": [handle]}

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        if event.kind == "drag":
            return {"level": round(float(np.clip(event.y, _LEVEL.low, _LEVEL.high)), 2)}
        return super().react(request, event)


class Mirror(_WithLevel):
    name, title = "mirror", "A path, and its mirror image from the moment it passes the level"

    def draw(self, request: Request) -> Frame:
        walk, level = self.walk(request), request.options["level"]
        traces = walk.traces("path", theme.MARGINAL)
        if walk.supremum[-1] <= level:
            plot, none = self.level_plot(request, traces, walk.values), [Readout("overshoot", "none")]
            return self.frame(readouts=none, title="This path never passes the level", **plot)
        at = int(np.argmax(walk.values > level))
        landing = walk.values[at] if walk.jumps[at] else level  # a smaller overshoot is the grid's
        twin = Walk(2 * landing - walk.values, -walk.jumps)
        traces += twin.traces("mirror image", theme.INFIMUM, start=at)
        traces.append(theme.line([TIMES[at], 1], [landing] * 2, "mirror", theme.INK, width=1))
        traces.append(theme.dots([TIMES[at]], [landing], "", theme.INK, size=9))
        readouts = [
            figure_of("overshoot", landing - level) if walk.jumps[at] else Readout("overshoot", "≈ 0"),
            Readout("ends above the level", f"{sum(w.values[-1] > level for w in (walk, twin))} of the 2"),
        ]
        return self.frame(
            readouts=readouts, **self.level_plot(request, traces, walk.values, twin.values[at:])
        )

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        """The next path that passes the level, if one is near."""
        if event.kind != "press":
            return super().react(request, event)
        level = request.options["level"]
        seeds = [(request.options["seed"] + ahead) % int(SEED.high + 1) for ahead in range(1, 30)]
        passing = (seed for seed in seeds if Walk.of(self.process(request), seed).supremum[-1] > level)
        return {"seed": next(passing, seeds[0])}


class GridSimulation(_WithLevel):
    name, title = "grid", "A path, and what a simulation on a grid sees of it"
    controls = ("points", "redraw")
    panels: ClassVar = {"plot": {}, "counts": {}}
    options = (
        Choice(
            "points",
            "Grid points",
            "How often the path is looked at.",
            {n: n for n in ("4", "16", "64", "256")},
        ),
        *_WithLevel.options,
    )

    def process(self, request: Request) -> StableProcess:
        return StableProcess.from_scipy(1.5, 0)

    def draw(self, request: Request) -> Frame:
        walk, points = self.walk(request), int(request.options["points"])
        seen = slice(None, None, STEPS // points)
        traces = [
            *walk.traces("path", theme.faint(theme.MARGINAL, 0.6), 1.4),
            theme.dots(TIMES[seen], walk.values[seen], "seen", theme.INK, size=8 if points < 64 else 4),
        ]
        level, process = request.options["level"], self.process(request)
        shares = {n: np.mean(peaks > level) for n, peaks in _peaks_on_grids(process).items()}
        exact = process.supremum(1).sf(level)
        on_grids = passing_by_dates(process, level, _GRIDS, tolerance_on_dates(request))
        counts = [
            guide([0.8, 320], [exact] * 2, "no grid", theme.SUPREMUM),
            theme.line(on_grids.x, on_grids.on_linear_axis(), "exact", theme.JOINT),
            theme.dots(list(shares), list(shares.values()), "counted", theme.SIMULATION, "circle-open", 9),
        ]
        up = linear("chance", on_grids.value[0] - 0.02, exact + 0.03)
        readouts = [
            figure_of("highest point seen", walk.values[seen].max()),
            figure_of(f"share of {GRID_PATHS:,} paths seen to pass", shares[points]),
            figure_of("exact on this grid", on_grids.value[_GRIDS.index(points)], theme.JOINT),
            figure_of(f"exact P[{TOP} > {level:g}]", exact, theme.SUPREMUM),
        ]
        curve = chart(counts, logarithmic("grid points <i>n</i>", 0.8, 320), up)
        beside = Plot("counts", curve, title="The chance of being seen to pass")
        main, *rest = self.frame(readouts=readouts, **self.level_plot(request, traces, walk.values)).blocks
        return Frame([main, beside, *rest])


@lru_cache(maxsize=1)
def _peaks_on_grids(process: StableProcess) -> dict[int, Reals]:
    """Each path's highest point, by the size of the grid. The same paths serve every grid."""
    rng, counts = np.random.default_rng(0), (4, 16, 64, 256)
    batches = (process.sample_paths(1, GRID_PATHS // 8, 256, rng).values for _ in range(8))
    peaks = np.hstack([[paths[:, :: 256 // n].max(axis=1) for n in counts] for paths in batches])
    return dict(zip(counts, peaks, strict=True))
