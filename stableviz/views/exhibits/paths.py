"""Exhibits of one path: its jumps, its running supremum, its mirror image, and what a grid sees of it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from stableviz.app.fields import Choice, Field, Number
from stableviz.app.frame import Frame, Readout
from stableviz.app.request import Event, Request
from stableviz.figures import theme
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Reals
from stableviz.process import StableProcess
from stableviz.views.exhibits.exhibit import END, TOP, Exhibit, chart, figure_of, guide, linear, share_of
from stableviz.views.shared.sampled import REDRAW, SEED, next_seed

STEPS = 1024
BARRIER = 1.0
MOST_JUMPS = 2000
GRID_PATHS = 8000

_VISIBLE = 0.02  # of the path's height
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


def _picture(traces: Sequence[Spec], *heights: Reals | list[float], right: float = 1.0) -> Spec:
    levels = np.concatenate(heights)
    margin = 0.06 * np.ptp(levels)
    up = linear(
        "position", levels.min() - margin, levels.max() + margin, zeroline=True, zerolinecolor=theme.RULE
    )
    return chart(traces, linear("time <i>t</i>", 0, right, tickvals=[0, 0.25, 0.5, 0.75, 1]), up)


class _OnePath(Exhibit):
    options: ClassVar[tuple[Field, ...]] = (REDRAW, SEED)
    controls: ClassVar[tuple[str, ...]] = ("alpha", "beta", "redraw")

    def walk(self, request: Request) -> Walk:
        return Walk.of(self.process(request), request.options["seed"])

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        return next_seed(request) if event.kind == "press" else {}


class Path(_OnePath):
    name, title = "path", "One path. A dotted line is a jump"

    def draw(self, request: Request) -> Frame:
        walk = self.walk(request)
        return self.frame(
            _picture(walk.traces("", theme.MARGINAL), walk.values),
            [
                Readout("visible jumps up", str((walk.visible_jumps > 0).sum())),
                Readout("visible jumps down", str((walk.visible_jumps < 0).sum())),
                share_of(
                    "largest step ÷ the path’s range",
                    abs(np.diff(walk.values)).max() / np.ptp(walk.values),
                ),
            ],
        )


class Jumps(_OnePath):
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
        *_OnePath.options,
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
        return self.frame(_picture(traces, whole, part), readouts, title=title)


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


class Record(_OnePath):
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
        return self.frame(_picture(traces, walk.values), readouts)


class RiseAndFall(_OnePath):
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
        return self.frame(_picture(traces, walk.values, right=1.04), readouts)


class Mirror(_OnePath):
    name, title = "mirror", "A path, and its mirror image from the moment it passes the level"

    def draw(self, request: Request) -> Frame:
        walk = self.walk(request)
        traces = [guide([0, 1], [BARRIER] * 2, "level", theme.SUPREMUM), *walk.traces("path", theme.MARGINAL)]
        if walk.supremum[-1] <= BARRIER:
            spec = _picture(traces, walk.values, [BARRIER])
            return self.frame(spec, [Readout("overshoot", "none")], title="This path never passes the level")
        at = int(np.argmax(walk.values > BARRIER))
        landing = walk.values[at] if walk.jumps[at] else BARRIER  # a smaller overshoot is the grid's
        twin = Walk(2 * landing - walk.values, -walk.jumps)
        traces += twin.traces("mirror image", theme.INFIMUM, start=at)
        traces.append(theme.line([TIMES[at], 1], [landing] * 2, "mirror", theme.INK, width=1))
        traces.append(theme.dots([TIMES[at]], [landing], "", theme.INK, size=9))
        readouts = [
            figure_of("overshoot", landing - BARRIER) if walk.jumps[at] else Readout("overshoot", "≈ 0"),
            Readout("ends above the level", f"{sum(w.values[-1] > BARRIER for w in (walk, twin))} of the 2"),
        ]
        return self.frame(_picture(traces, walk.values, twin.values[at:]), readouts)

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        """The next path that passes the level, if one is near."""
        seeds = [(request.options["seed"] + ahead) % int(SEED.high + 1) for ahead in range(1, 30)]
        passing = (seed for seed in seeds if Walk.of(self.process(request), seed).supremum[-1] > BARRIER)
        return {"seed": next(passing, seeds[0])} if event.kind == "press" else {}


class GridSimulation(_OnePath):
    name, title = "grid", "A path, and what a simulation on a grid sees of it"
    controls = ("points", "redraw")
    options = (
        Choice(
            "points",
            "Grid points",
            "How often the path is looked at.",
            {n: n for n in ("4", "16", "64", "256")},
        ),
        *_OnePath.options,
    )

    def process(self, request: Request) -> StableProcess:
        return StableProcess.from_scipy(1.5, 0)

    def draw(self, request: Request) -> Frame:
        walk, points = self.walk(request), int(request.options["points"])
        seen = slice(None, None, STEPS // points)
        traces = [
            guide([0, 1], [BARRIER] * 2, "level", theme.SUPREMUM),
            *walk.traces("path", theme.faint(theme.MARGINAL, 0.6), 1.4),
            theme.dots(TIMES[seen], walk.values[seen], "seen", theme.INK, size=8 if points < 64 else 4),
        ]
        shares, exact = _passing_on_grids(self.process(request))
        readouts = [
            figure_of("highest point seen", walk.values[seen].max()),
            figure_of(f"share of {GRID_PATHS:,} paths seen to pass", shares[points]),
            figure_of(f"exact P[{TOP} > 1]", exact, theme.SUPREMUM),
        ]
        return self.frame(_picture(traces, walk.values, [BARRIER]), readouts)


@lru_cache(maxsize=1)
def _passing_on_grids(process: StableProcess) -> tuple[dict[int, float], float]:
    """The same paths serve every grid, so that only the grid makes the difference."""
    rng, counts = np.random.default_rng(0), (4, 16, 64, 256)
    batches = (process.sample_paths(1, GRID_PATHS // 8, 256, rng).values > BARRIER for _ in range(8))
    shares = np.mean(
        [[above[:, :: 256 // n].any(axis=1).mean() for n in counts] for above in batches], axis=0
    )
    return dict(zip(counts, shares.tolist(), strict=True)), process.supremum(1).sf(BARRIER)
