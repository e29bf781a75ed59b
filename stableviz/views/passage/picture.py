"""One path, large, with its parts named."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stableviz.figures import theme
from stableviz.figures.axes import power
from stableviz.figures.theme import INFIMUM, INK, MARGINAL, MUTED, PASSAGE, PAYOFF, SUPREMUM, Spec
from stableviz.numerics.arrays import Reals
from stableviz.views.passage.anatomy import Path
from stableviz.views.passage.labels import Labels

PEAK, OVERSHOOT, LOWER, DRAWDOWN = PAYOFF, PASSAGE, INFIMUM, INFIMUM
# The handles' places across the plot. They differ, because the barriers can be close together.
HANDLE_PLACES = {"a2": 0.035, "lower": 0.11}

_ROOM = 1.19  # the time axis goes on past T, to hold the rise and the fall
_DWARFED = 12.0  # A length that is this many times shorter than the axis cannot be seen on it.
_VISIBLE_JUMP = 0.012  # as a fraction of the plot's height; a smaller jump is part of the line
_QUIET: Spec = {"hoverinfo": "skip"}


@dataclass(frozen=True)
class Heights:
    """The axis of levels. With a `knee`, it is linear within that distance of 0 and logarithmic beyond."""

    low: float
    high: float
    knee: float = 0.0

    @classmethod
    def fitting(cls, path: Path, linear: bool) -> "Heights":
        """The whole path, and each barrier that would not dwarf it."""
        low, high = float(path.values.min()), float(path.values.max())
        span = high - low or max(path.upper, 1e-100)
        barriers = [level for level in (path.lower, path.upper) if abs(level) < _DWARFED * span]
        low, high = min([low, *barriers]), max([high, *barriers])
        detail = max(map(abs, barriers), default=0.0)
        knee = detail if not linear and 0 < _DWARFED * detail < high - low else 0.0
        bottom, top = cls(0, 0, knee).drawn([low, high]).tolist()
        margin = (top - bottom) or span
        return cls(bottom - 0.16 * margin, top + 0.16 * margin, knee)

    def drawn(self, level: ArrayLike) -> Reals:
        return np.arcsinh(np.divide(level, self.knee)) if self.knee else np.asarray(level, dtype=float)

    def place(self, level: ArrayLike) -> Reals:
        """The share of the plot's height."""
        return (self.drawn(level) - self.low) / (self.high - self.low)

    def height(self, level: ArrayLike) -> Reals:
        """As far as a browser can draw it."""
        reach = 100 * (self.high - self.low)
        return np.clip(self.drawn(level), self.low - reach, self.high + reach)

    def level(self, place: float) -> float:
        """The level at a share of the height, with no more digits than a pixel needs."""
        heights = self.low + (self.high - self.low) * (place + np.array([-0.001, 0, 0.001]))
        before, level, after = (self.knee * np.sinh(heights) if self.knee else heights).tolist()
        return round(level, -math.floor(math.log10(after - before))) + 0.0

    def barriers(self, lower: float, upper: float, dash: str, **across: object) -> list[Spec]:
        """Each barrier that is in sight, as a line with a shade beyond it. `across` says where it ends."""
        shapes: list[Spec] = []
        for level, edge, colour in ((upper, self.high, SUPREMUM), (lower, self.low, LOWER)):
            if 0 <= self.place(level) <= 1:
                y = float(self.drawn(level))
                start = {"x0": 0, "y0": y, "layer": "below", **across}
                shade = {"y1": edge, "fillcolor": theme.faint(colour, 0.07), "line": {"width": 0}}
                line = {"y1": y, "line": {"color": colour, "width": 1.5, "dash": dash}}
                shapes += [{"type": "rect", **start, **shade}, {"type": "line", **start, **line}]
        return shapes

    def axis(self) -> Spec:
        if not self.knee:
            return theme.axis(range=[self.low, self.high], showgrid=False)
        first = math.ceil(math.log10(self.knee))
        last = math.log10(self.knee * math.sinh(max(-self.low, self.high)))
        powers = [10.0**n for n in range(first, math.ceil(last), math.ceil((last - first) / 5))]
        ticks = [0.0, *powers, *(-level for level in powers)]
        labels = {"tickvals": self.drawn(ticks).tolist(), "ticktext": list(map(power, ticks))}
        return theme.axis(range=[self.low, self.high], showgrid=False, **labels)


class Picture:
    """The time axis ends at `horizon`."""

    def __init__(self, path: Path, heights: Heights, horizon: float) -> None:
        self._path, self._heights, self._horizon = path, heights, horizon
        self._traces: list[Spec] = []
        self._shapes: list[Spec] = []
        self._labels = Labels(right_edge=1 / _ROOM + 0.02)

    def figure(self, majorant: bool) -> Spec:
        self._barriers()
        if majorant:
            self._majorant()
        self._line()
        self._rise_and_fall()
        self._passage()
        self._exit()
        self._peak()
        self._deepest_fall()
        self._lower_barrier()
        ticks = {"tickvals": (self._horizon * np.linspace(0, 1, 6)).tolist(), "tickformat": ".3~g"}
        return theme.figure(
            self._traces,
            xaxis=theme.axis("time <i>t</i>", range=[0, self._horizon * _ROOM], showgrid=False, **ticks),
            yaxis=self._heights.axis(),
            shapes=self._shapes,
            annotations=self._labels.annotations,
            showlegend=False,
            margin={"l": 56, "r": 4, "t": 20, "b": 48},
        )

    def _barriers(self) -> None:
        path = self._path
        self._shapes += self._heights.barriers(path.lower, path.upper, "dash", x1=self._horizon)
        for x, y in zip(HANDLE_PLACES.values(), self._heights.place([path.upper, path.lower]), strict=True):
            if 0 <= y <= 1:
                self._labels.taken.append((x - 0.05, x + 0.05, y - 0.05, y + 0.05))

    def _line(self) -> None:
        """The path breaks at each jump, with a dotted riser across the break."""
        path, heights = self._path, self._heights
        times, left_limits = path.times, path.values - path.jumps
        breaks = np.abs(heights.place(path.values) - heights.place(left_limits)) > _VISIBLE_JUMP
        slots = np.column_stack([left_limits, np.full(len(times), np.nan), path.values])
        kept = np.column_stack([breaks, breaks, np.ones_like(breaks)])
        records = np.flatnonzero(np.diff(path.supremum)) + 1
        stairs = np.r_[0, np.column_stack([records - 1, records]).ravel(), -1]
        self._draw(np.r_[0, times[records].repeat(2), times[-1]], path.supremum[stairs], "running_maximum")
        self._traces[-1]["line"] |= {"color": theme.faint(SUPREMUM, 0.8), "width": 2.4}
        self._draw(times[breaks].repeat(3), slots[breaks][:, [0, 2, 1]].ravel(), "jumps", dash="2px,3px")
        self._draw(times.repeat(3)[kept.ravel()], slots[kept], "path", width=1.5)
        self._dot(-1, "now", MARGINAL)

    def _rise_and_fall(self) -> None:
        """Two arrows beyond the horizon: up from the start to the maximum, and down from there to now."""
        path, T, now = self._path, self._horizon, self._path.times[-1]
        top, end = path.values[path.peak], path.values[-1]
        rise, fall = 1.075 * T, 1.115 * T
        gap = np.nan
        guides = [0, rise, gap, now, fall, gap, now, fall], [0, 0, gap, top, top, gap, end, end]
        self._draw(*guides, "guides", theme.faint(MUTED, 0.55), "1px,3px")
        for name, x, start, stop, colour, anchor in (
            ("rise", rise, 0.0, top, SUPREMUM, "right"),
            ("fall", fall, top, end, INFIMUM, "left"),
        ):
            self._draw([x, x], [start, stop], name, colour, width=2.2)
            first, last = np.clip(self._heights.place([start, stop]), 0, 1).tolist()
            heads = int(abs(last - first) > 0.025)
            head = "triangle-up" if name == "rise" else "triangle-down"
            inside = self._heights.height(stop) - math.copysign(0.01, last - first) * (
                self._heights.high - self._heights.low
            )
            self._traces.append(theme.dots([x] * heads, [inside] * heads, name, colour, head, 10, **_QUIET))
            label = {"x": x, "y": (first + last) / 2, "yref": "paper", "yanchor": "middle", "xanchor": anchor}
            look = {"textangle": -90, "showarrow": False, "font": {"color": colour, "size": 14}}
            self._labels.annotations.append({"text": name, **label, **look})

    def _passage(self) -> None:
        path, moment = self._path, self._path.passage
        if moment is None:
            return
        tau, landing = path.times[moment], path.upper + path.overshoot
        self._draw([tau, tau], [path.upper, landing], "overshoot", OVERSHOOT, width=5)
        self._dot(moment, "passage", PASSAGE, "diamond", path.upper)
        exits_here = math.isfinite(path.lower) and path.exit == moment
        name = "exit <i>τ</i>" if exits_here else "first passage <i>τ</i>"
        self._name(name, PASSAGE, tau, path.upper, ["above left", "below right", "above right"])
        if path.overshoot:
            middle = float(np.clip(self._heights.place([path.upper, landing]), 0, 1).mean())
            places = ["level left", "above left", "level right", "above right"]
            self._labels.add("overshoot <i>O</i>", OVERSHOOT, [(self._across(tau), middle)], places)

    def _exit(self) -> None:
        path, moment = self._path, self._path.exit
        if moment is not None and moment != path.passage:
            self._dot(moment, "exit", LOWER, "diamond", path.lower)
            self._name("exit", LOWER, path.times[moment], path.lower, ["below left", "below right"])

    def _deepest_fall(self) -> None:
        """A shaded box from the high before it to the low that ends it."""
        moments = list(self._path.deepest_fall)
        (start, end), levels = self._path.times[moments], self._path.values[moments]
        if start == end:
            return
        top, bottom = self._heights.height(levels).tolist()
        box = {"x0": start, "x1": end, "y0": top, "y1": bottom, "layer": "below", "line": {"width": 0}}
        self._shapes.append({"type": "rect", **box, "fillcolor": theme.faint(DRAWDOWN, 0.1)})
        self._draw([end, end], levels, "deepest_fall", DRAWDOWN, width=3)
        self._name("deepest fall", DRAWDOWN, end, levels[1], ["below left", "below right"])

    def _lower_barrier(self) -> None:
        if 0 <= (place := float(self._heights.place(self._path.lower))) <= 1:
            points = [(share / _ROOM, place) for share in (1.0, 0.62)]
            self._labels.add("lower barrier", LOWER, points, ["below left", "above left"])

    def _peak(self) -> None:
        path, moment = self._path, self._path.peak
        time, top = path.times[moment], path.values[moment]
        drop = [self._heights.low, float(self._heights.height(top))]
        self._traces.append(theme.line([time, time], drop, "peak time", PEAK, "dot", 1.4, **_QUIET))
        self._dot(moment, "peak", PEAK)
        self._labels.add(
            "peak time <i>G</i>", PEAK, [(self._across(time), 0.03)], ["above right", "above left"]
        )
        # Its name goes over its last stretch, or else over its longest.
        records = np.r_[0, np.flatnonzero(np.diff(path.supremum)) + 1, len(path.times)]
        ends = [-1, records[np.diff(records).argmax() + 1] - 1]
        points = [
            (self._across(path.times[end]), float(self._heights.place(path.supremum[end]))) for end in ends
        ]
        if points := [(x, y) for x, y in points if x <= 1 and 0 <= y <= 1]:
            self._labels.add("running maximum", SUPREMUM, points, ["above left", "above right"])

    def _majorant(self) -> None:
        """Its rising faces end at the peak. Along the time axis lie their lengths, the sticks."""
        path, corners = self._path, self._path.majorant()
        floor = self._heights.low + 0.014 * (self._heights.high - self._heights.low)
        for name, chosen, colour in (
            ("rising", corners[corners <= path.peak], SUPREMUM),
            ("falling", corners[corners >= path.peak], INFIMUM),
        ):
            times = path.times[chosen]
            self._draw(times, path.values[chosen], f"{name}_faces", colour, width=2.2)
            self._traces[-1] |= {"mode": "lines+markers", "marker": {"size": 6, "color": colour}}
            sticks = theme.line(times, np.full(len(times), floor), name, colour, width=7, **_QUIET)
            cuts = {"symbol": "line-ns", "size": 9, "line": {"color": theme.PAPER, "width": 2}}
            self._traces.append(sticks | {"mode": "lines+markers", "marker": cuts, "meta": f"{name}_sticks"})

    def _draw(
        self,
        x: ArrayLike,
        levels: ArrayLike,
        meta: str,
        colour: str = INK,
        dash: str = "solid",
        width: float = 1,
    ) -> None:
        x, y = np.asarray(x, dtype=float), self._heights.height(levels)
        self._traces.append(theme.line(x, y, meta, colour, dash, width, meta=meta, **_QUIET))

    def _dot(
        self, moment: int, meta: str, colour: str, symbol: str = "circle", at: float | None = None
    ) -> None:
        time, value = self._path.times[moment], self._path.values[moment]
        y = self._heights.height([value if at is None else at])
        hover = f"t = {time:.4g}, X = {value:.4g}<extra></extra>"
        dot = theme.dots([time], y, meta, colour, symbol, 11, meta=meta, hovertemplate=hover)
        dot["marker"]["line"] = {"color": theme.PAPER, "width": 1.5}
        self._traces.append(dot)

    def _name(self, text: str, colour: str, time: float, level: float, places: list[str]) -> None:
        """A label for a point, if that is in the picture."""
        if 0 <= (place := float(self._heights.place(level))) <= 1 and self._across(time) <= 1:
            self._labels.add(text, colour, [(self._across(time), place)], places)

    def _across(self, time: float) -> float:
        return float(time / (self._horizon * _ROOM))
