"""An axis of levels, made of pieces that are each linear or logarithmic.

One linear piece serves most laws. For small α the levels span decades on both sides of 0: two logarithmic
pieces flank a linear one. Near α = 1 the bulk can lie far from 0: two linear pieces flank a break.
Each piece is a plotly axis of its own, so that traces hold true levels.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stableviz.figures import theme
from stableviz.figures.text import number
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Reals

_BEYOND = 0.02  # how far outside the axis a level that is out of range is put
_TICKS = 6


@dataclass(frozen=True)
class Piece:
    """The levels from `low` to `high`, over the fractions of the axis from `start` to `end`."""

    low: float
    high: float
    start: float = 0.0
    end: float = 1.0
    log: bool = False

    @property
    def sign(self) -> int:
        """Plotly has no negative logarithmic axis, so such a piece draws −level on a reversed one."""
        return -1 if self.log and self.high < 0 else 1

    @property
    def range(self) -> tuple[float, float]:
        return (math.log10(abs(self.low)), math.log10(abs(self.high))) if self.log else (self.low, self.high)


@dataclass(frozen=True)
class LevelAxis:
    pieces: tuple[Piece, ...]

    @property
    def is_plain(self) -> bool:
        return len(self.pieces) == 1 and not self.pieces[0].log

    @property
    def _knots(self) -> tuple[list[float], list[float]]:
        levels = [level for piece in self.pieces for level in (piece.low, piece.high)]
        return levels, [place for piece in self.pieces for place in (piece.start, piece.end)]

    def position(self, level: ArrayLike) -> Reals:
        """The fraction of the axis at which a level lies."""
        x = np.asarray(level, dtype=float)
        places = np.interp(x, *self._knots, left=-_BEYOND, right=1 + _BEYOND)
        for piece in self.pieces:
            if piece.log:
                inside = np.clip(x, piece.low, piece.high)
                first, last = piece.range
                along = (np.log10(np.abs(inside)) - first) / (last - first)
                places = np.where(inside == x, piece.start + along * (piece.end - piece.start), places)
        return places

    def level(self, position: ArrayLike) -> Reals:
        u = np.asarray(position, dtype=float)
        levels = np.interp(u, *self._knots[::-1])
        for piece in self.pieces:
            if piece.log:
                decade = np.interp(u, (piece.start, piece.end), piece.range)
                levels = np.where((piece.start < u) & (u < piece.end), piece.sign * 10**decade, levels)
        return levels

    def grid(self, count: int) -> Reals:
        """Evenly spread levels, with the ends of every piece."""
        places = [np.linspace(p.start, p.end, max(3, round(count * (p.end - p.start)))) for p in self.pieces]
        return np.unique(self.level(np.concatenate(places)))

    def source(self, count: int) -> str:
        """Python for about `count` evenly spread levels."""
        spans = []
        for piece in self.pieces:
            share = max(3, round(count * (piece.end - piece.start)))
            spans.append(f"np.{'geom' if piece.log else 'lin'}space({piece.low!r}, {piece.high!r}, {share})")
        return spans[0] if self.is_plain else "np.concatenate([\n    " + ",\n    ".join(spans) + ",\n])"

    def tidy(self, position: float, steps: int = 200) -> float:
        """The level at a position, with no more digits than one of `steps` steps along the axis needs."""
        return self._tidied(np.array([position]), steps)[0]

    def _tidied(self, positions: Reals, steps: int) -> list[float]:
        around = self.level(np.add.outer(positions, np.array([-0.5, 0, 0.5]) / steps)).tolist()
        return [
            round(level, -math.floor(math.log10(after - before))) + 0.0 if after > before else level
            for before, level, after in around
        ]

    def stops(self, count: int = 200) -> list[float]:
        """Round levels for a slider."""
        zero = [0.0] if self.pieces[0].low <= 0 <= self.pieces[-1].high else []
        return sorted({*zero, *self._tidied(np.linspace(0, 1, count), count)})

    def ticks(self) -> list[float]:
        """Zero and whole powers of ten, for an axis with logarithmic pieces."""
        logarithmic = [piece for piece in self.pieces if piece.log]
        decades = sum(abs(piece.range[1] - piece.range[0]) for piece in logarithmic)
        stride = math.ceil(decades / _TICKS)
        ticks = [0.0]
        for piece in logarithmic:
            inner, outer = sorted(round(end) for end in piece.range)
            first = inner + math.ceil(stride / 2)
            ticks += [piece.sign * 10.0**n for n in range(first, outer + (outer == first), stride)]
        return sorted(ticks)

    def layout(self, title: str) -> Spec:
        """The plotly x axes."""
        widest = max(self.pieces, key=lambda piece: round(piece.end - piece.start, 2) + piece.start / 1000)
        ticks = self.ticks() if any(piece.log for piece in self.pieces) else None
        title += " (log scale)" * bool(ticks)
        long_labels = not 1e-3 < max(abs(widest.low), abs(widest.high)) < 1e5
        axes = {}
        for place, piece in enumerate(self.pieces):
            own: Spec = {"nticks": 4, "tickangle": 0} if long_labels or not self.is_plain else {}
            if ticks:
                inside = [tick for tick in ticks if piece.low <= tick <= piece.high]
                own |= {
                    "tickvals": [piece.sign * tick for tick in inside],
                    "ticktext": list(map(power, inside)),
                }
            axes[f"xaxis{_suffix(place)}"] = theme.axis(
                title if piece is widest else "",
                type="log" if piece.log else "linear",
                range=list(piece.range),
                domain=[piece.start, piece.end],
                anchor="y",
                **own,
            )
        return axes

    def split(self, trace: Spec) -> list[Spec]:
        """A trace over true levels as one trace for each piece. The last that has points keeps its `meta`."""
        x, y = np.asarray(trace["x"]), np.asarray(trace["y"])
        parts: list[Spec] = []
        for place, piece in enumerate(self.pieces):
            # Plotly leaves out an axis that has no trace, so empty parts stay.
            inside = (piece.low <= x) & (x <= piece.high)
            hover = f"{'−' if piece.sign < 0 else ''}%{{x:.5g}}, %{{y:.6g}}"
            where = {"x": piece.sign * x[inside], "y": y[inside], "xaxis": f"x{_suffix(place)}"}
            shared = {
                "hovertemplate": None if "hoverinfo" in trace else hover,
                "legendgroup": trace["name"],
                "showlegend": False,
                "meta": None,
            }
            parts.append(trace | where | shared)
        main = next((part for part in reversed(parts) if len(part["x"])), parts[-1])
        main |= {"meta": trace.get("meta"), "showlegend": trace.get("showlegend", True)}
        return parts

    def figure(self, traces: Sequence[Spec], title: str, **layout: Any) -> Spec:
        parts = [part for trace in traces for part in self.split(trace)]
        layout["legend"] = layout.get("legend", theme.legend()) | {"tracegroupgap": 0}
        return theme.figure(parts, **self.layout(title), **layout)


def power(level: float) -> str:
    """The label of a tick at 0 or at a power of ten."""
    if level == 0 or 0.01 <= abs(level) <= 100:
        return number(level)
    exponent = str(round(math.log10(abs(level)))).replace("-", "−")
    return f"{'−' if level < 0 else ''}10<sup>{exponent}</sup>"


def _suffix(place: int) -> str:
    return str(place + 1) if place else ""
